"""Audit, and Convert."""

from functools import partial

from xlmvn.sheet.macros.asking import ask_seed
from xlmvn.sheet.macros.desk import Desk
from xlmvn.sheet.macros.filing import ask_target, saved_copy
from xlmvn.sheet.macros.waiting import with_progress
from xlmvn.sheet.reports.audit_page import audit_page

__all__ = ["audit", "convert"]


def audit(desk: Desk) -> None:
    copy = saved_copy(desk)
    found = with_progress(desk, "Auditing", partial(desk.files.audit, copy))
    if found.blocks or found.findings or found.notes:
        desk.add_sheet(audit_page(found, desk.name))
    else:
        desk.tell(f"{desk.name} has no block of correlated draws.\n\n{found.checked}")


def convert(desk: Desk) -> None:
    copy = saved_copy(desk)
    seed = ask_seed(desk, "Leave it empty for draws that change as RAND() does.", fresh=False)
    target = ask_target(desk, "converted", copy.suffix)
    changes, skipped = with_progress(desk, "Converting", partial(desk.files.convert, copy, target, seed))
    done = f"Saved {target}. " + (
        "Its last sheet lists each change." if changes else "No block was converted."
    )
    desk.open(target)
    desk.tell("\n\n".join([done, *skipped]), warning=bool(skipped) or not changes)
