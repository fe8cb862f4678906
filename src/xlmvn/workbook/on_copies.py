"""The `Files` of the macros, for either host. Each part is loaded when a button needs it, as they are slow to load."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from xlmvn.files.pages import write_pages
from xlmvn.sheet.macros.desk import Progress, Survey
from xlmvn.sheet.reports.audit_results import Audit
from xlmvn.sheet.reports.page import Page

__all__ = ["OnCopies"]


@dataclass(frozen=True)
class OnCopies:
    scratch: Path

    def write_pages(self, path: Path, pages: Sequence[Page]) -> None:
        write_pages(path, pages)

    def freeze(self, book: Path, out: Path, *, recalculate: bool) -> tuple[int, list[str]]:
        from xlmvn.workbook.calc import freeze

        return freeze(book, out, recalculate=recalculate)

    def survey(self, book: Path) -> Survey:
        from xlmvn.workbook.survey import survey

        return survey(book)

    def simulate(
        self,
        book: Path,
        name: str,
        n: int | None,
        seed: int | None,
        progress: Progress,
        outputs: Sequence[str] | None = None,
    ) -> list[Page]:
        from xlmvn.workbook.simulate import simulate

        return simulate(book, n=n, seed=seed, progress=progress, outputs=outputs).pages(name)

    def audit(self, book: Path, progress: Progress) -> Audit:
        from xlmvn.workbook.audit import audit

        return audit(book, progress=progress)

    def convert(
        self, book: Path, out: Path, seed: int | None, progress: Progress
    ) -> tuple[list[str], list[str]]:
        from xlmvn.workbook.convert import convert

        done = convert(book, out, seed=seed, progress=progress)
        return done.changes, done.skipped
