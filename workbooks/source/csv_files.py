"""The small CSV files that the manual's commands read. Every figure in them is made up."""

import csv
from pathlib import Path

from portfolio_var import NAMES, made_up_prices
from project_cost import PAIRS, RISKS, WORKS

# Four of the twenty items of project_cost.xlsx: three that are correlated, and one that may not happen.
ITEMS = ["Groundwork", "Foundations", "Site overheads", "Polluted ground"]
KNOWN_PAIRS = [pair for pair in PAIRS if pair[0] in ITEMS and pair[1] in ITEMS]


def _costs() -> list[list[object]]:
    estimates = {name: (*points, None) for name, points in WORKS.items()} | RISKS
    headings = ["Item", "Distribution", "Min", "Most likely", "Max", "Chance"]
    return [headings, *([name, "pert", *estimates[name]] for name in ITEMS)]


def _impossible_correlations() -> list[list[object]]:
    """The known pairs with 0 for all the others, which no variables can have together."""
    known = {frozenset(names): value for *names, value in KNOWN_PAIRS}
    rows = [[a, *(1 if a == b else known.get(frozenset((a, b)), 0) for b in ITEMS)] for a in ITEMS]
    return [["", *ITEMS], *rows]


def write_csv_files(folder: Path) -> None:
    tables = {
        "prices.csv": [["Date", *NAMES], *made_up_prices()],
        "costs.csv": _costs(),
        "pairs.csv": [["Item", "With", "Correlation"], *KNOWN_PAIRS],
        "corr.csv": _impossible_correlations(),
    }
    for name, rows in tables.items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
