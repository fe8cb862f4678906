"""`xlmvn simulate`: run a workbook's simulation without Excel."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xlmvn.cli.terminal import note, print_table, reported
from xlmvn.errors import InputError
from xlmvn.sheet import Rows
from xlmvn.sheet.reading.grid import Grid

__all__ = ["register"]

_STATISTICS = {"Mean": "Mean", "Stdev": "Standard deviation"}
_PERCENTILES = (0.05, 0.5, 0.95)
_MOST_WARNINGS = 10


def register(commands: Any) -> None:
    parser = commands.add_parser("simulate", help="run a workbook's model many times, without Excel")
    parser.description = (
        "Recalculate a workbook for each trial, and report on its outputs. Each row of a table of draws goes to the "
        "inputs; with no table, the workbook's own inputs and random cells are drawn. REFS are addresses or names, "
        "joined by commas."
    )
    parser.add_argument(
        "book",
        metavar="BOOK",
        type=Path,
        help="an .xlsx, .xlsm, .xls, .xlsb or .ods workbook; it is not changed",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="REPORT",
        type=Path,
        help="an .xlsx file to write; needed unless --json is given",
    )
    parser.add_argument(
        "--outputs", metavar="REFS", help="the cells to collect (default: the name MVN_Outputs)"
    )
    parser.add_argument(
        "--inputs", metavar="REFS", help="the cells that the draws go to (default: MVN_Inputs)"
    )
    parser.add_argument("--draws", metavar="SRC", help="a file, or cells of BOOK (default: MVN_Draws)")
    parser.add_argument("-n", help="how many trials, with no table of draws (default: 10,000)")
    parser.add_argument("--seed", metavar="S", help="a whole number from 0, to fix the random cells")
    parser.add_argument("--method", metavar="M", help="random (the default), lhs, sobol or antithetic")
    parser.add_argument("--simulation", metavar="K", help="the case of @RISK's RiskSimtable (default: 1)")
    parser.add_argument(
        "--json", action="store_true", help="print the report's statistics as JSON, and nothing else"
    )
    parser.add_argument("--percentiles", metavar="LIST", help="to add to the report, as in 20,80,97.5")
    parser.add_argument(
        "--precision",
        metavar="P",
        help="stop when each output's mean is this sure, as in 1%%; -n is then the most",
    )
    parser.add_argument(
        "--workers",
        metavar="N",
        type=int,
        default=1,
        help="processes to use; the result is the same (default: 1)",
    )
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from xlmvn.workbook.simulate import simulate

    if args.output is None and not args.json:
        raise InputError("Give -o REPORT.xlsx for the report, or --json for its statistics.")
    with reported("trials") as advance:
        cells = {
            name: getattr(args, name)
            for name in ("outputs", "inputs", "draws", "percentiles", "precision", "method")
        }
        numbers = {name: Grid(name, getattr(args, name)).scalar() for name in ("n", "seed", "simulation")}
        run = simulate(args.book, args.output, workers=args.workers, progress=advance, **cells, **numbers)
    if args.json:
        print(json.dumps(run.summary(args.book.name), indent=2, allow_nan=False), flush=True)
    else:
        _tell(run, args.output)
    for warning in run.warnings[:_MOST_WARNINGS]:
        note(warning)
    if len(run.warnings) > _MOST_WARNINGS:
        note(f"... and {len(run.warnings) - _MOST_WARNINGS:,} more warnings.")
    return 0


def _tell(run: Any, report: Path) -> None:
    print_table(_summary(run.columns, run.percentiles))
    trials = len(run)
    print(
        f"\nWrote {report}: {trials:,} trial{'s' * (trials != 1)}, {run.errors:,} with errors.",
        flush=True,
    )
    if run.is_random:
        how = "" if run.method == "random" else f", with the method {run.method}"
        print(f"The random cells were drawn from seed {run.seed}{how}.", flush=True)
    for remark in run.notes:
        print(remark, flush=True)


def _summary(outputs: dict[str, Any], percentiles: Sequence[float]) -> Rows:
    import numpy as np

    from xlmvn.engine.statistics.descriptive import percentile_name
    from xlmvn.engine.statistics.precision import estimates
    from xlmvn.sheet.reports.findings import as_numbers

    shown = _STATISTICS | {name: name for name in map(percentile_name, sorted({*_PERCENTILES, *percentiles}))}
    rows: Rows = [["Output", *shown, "No number"]]
    for name, cells in outputs.items():
        values = as_numbers(cells)
        values = values[~np.isnan(values)]
        table = estimates(values, percentiles) if len(values) else {}
        figures = (table[key][0] if table else None for key in shown.values())
        rows.append(
            [name, *("n/a" if x is None else float(x) for x in figures), float(len(cells) - len(values))]
        )
    return rows
