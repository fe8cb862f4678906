"""Write the example workbooks, with calculated values, and the CSV files: `python workbooks/source/build.py [FOLDER]`."""

import datetime
import importlib
import sys
import tempfile
from pathlib import Path

from csv_files import write_csv_files
from xlsxwriter import Workbook

from xlmvn.workbook.calc import calc

EXAMPLES = [
    "quickstart",
    "profit",
    "from_rand",
    "exact_moments",
    "drawdown",
    "paths",
    "spatial_field",
    "portfolio_var",
    "project_cost",
    "cash_flow",
]


def build(name: str, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "draft.xlsx")
        with Workbook(draft, {"use_future_functions": True}) as book:
            book.set_properties({"author": "xlmvn", "created": datetime.datetime(2026, 1, 1)})
            # Excel recalculates a file from an older Excel on opening, and without the add-in that
            # would turn the saved results into #NAME?.
            book.set_calc_mode("auto", calc_id=191029)
            book.calc_on_load = False
            importlib.import_module(name).write(book)
        report = calc(draft, folder / f"{name}.xlsx")
    if report.problems:
        sys.exit("\n".join(f"{name}: {problem.address}: {problem.message}" for problem in report.problems))


if __name__ == "__main__":
    destination = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1]
    write_csv_files(destination)
    for example in EXAMPLES:
        build(example, destination)
