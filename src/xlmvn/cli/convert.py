"""`xlmvn convert`: put MVN_SAMPLE in the place of draws that were correlated by hand."""

import argparse
from pathlib import Path
from typing import Any

from xlmvn.cli.terminal import reported

__all__ = ["register"]


def register(commands: Any) -> None:
    parser = commands.add_parser("convert", help="copy a RAND() workbook, with MVN_SAMPLE for its draws")
    parser.description = (
        "Write a copy in which each block of correlated draws reads an MVN_SAMPLE formula. "
        "A block that is in doubt is left alone and named."
    )
    parser.add_argument(
        "book", metavar="BOOK", type=Path, help="an .xlsx, .xlsm, .xls, .xlsb or .ods workbook; never changed"
    )
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, required=True, help="where to save")
    parser.add_argument(
        "--seed", metavar="S", type=int, help="fix the draws (default: new ones, like RAND())"
    )
    parser.add_argument("--method", metavar="M", default="random", help="as in MVN_SAMPLE (default: random)")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from xlmvn.workbook.convert import convert

    with reported("%") as advance:
        result = convert(args.book, args.output, seed=args.seed, method=args.method, progress=advance)
    for change in result.changes:
        print(change)
    for reason in result.skipped:
        print(f"Left alone: {reason}")
    print(f"Wrote {result.out}" + ("." if result.changes else ", in which no formula has changed."))
    return 0
