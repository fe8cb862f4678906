"""`xlmvn examples`: write the example workbooks and CSV files."""

import argparse
from pathlib import Path
from typing import Any

from xlmvn.examples import write_csv_examples, write_examples

__all__ = ["register"]


def register(commands: Any) -> None:
    parser = commands.add_parser("examples", help="write the example workbooks and CSV files to a folder")
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if need be; no file in it is replaced")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    for path, current in (write_examples(args.folder) | write_csv_examples(args.folder)).items():
        print(path if current else f"{path}: kept your own file of this name; delete it to get the example")
    return 0
