"""`xlmvn audit`: check a workbook's correlated draws."""

import argparse
import json
from pathlib import Path
from typing import Any

from xlmvn.cli.terminal import reported

__all__ = ["register"]

_MOST_CELLS = 12


def register(commands: Any) -> None:
    parser = commands.add_parser("audit", help="check the correlated draws of a RAND() workbook")
    parser.description = (
        "Find each block of correlated draws, and compare what it gives with its stated matrix. "
        "The exit status is 0 with no findings, 1 with some, and 2 if BOOK cannot be read."
    )
    parser.add_argument(
        "book", metavar="BOOK", type=Path, help="an .xlsx, .xlsm, .xls, .xlsb or .ods workbook"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from xlmvn.workbook.audit import audit

    with reported("%") as advance:
        result = audit(args.book, progress=advance)
    if args.json:
        print(json.dumps(result.as_json(), indent=2))
        return 1 if result.findings else 0
    for block in result.blocks:
        print(f"Block {_listed(block.cells)}\n  {block.description}\n")
    for finding in result.findings:
        print(f"Finding ({finding.kind}) at {_listed(finding.cells)}\n  {finding.message}\n")
    for note in result.notes:
        print(f"Note: {note}\n")
    count = len(result.findings)
    print(f"{count or 'No'} finding{'s' * (count != 1)}. {result.checked}")
    return 1 if count else 0


def _listed(cells: list[str]) -> str:
    more = len(cells) - _MOST_CELLS
    return ", ".join(cells[:_MOST_CELLS]) + f" and {more:,} more" * (more > 0)
