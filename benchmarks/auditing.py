"""The audit beside `calc` of the same workbook with no saved values: two large sheets of ours, and the public ones."""

import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xlsxwriter
from harness import seconds

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from real_models import without_values

_SIZE, _TRIALS, _RUNS = 5, 3000, 3


def write(path: Path) -> None:
    """Five normal draws and five correlated ones in each row."""
    corr = 0.6 ** np.abs(np.subtract.outer(range(_SIZE), range(_SIZE)))
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, (stated, factor) in enumerate(zip(corr, np.linalg.cholesky(corr).round(6), strict=True)):
            sheet.write_row(row, 0, [*stated, None, *factor])
        for row in range(10, 10 + _TRIALS):
            products = [f"=SUMPRODUCT($G${n}:$K${n},$A{row}:$E{row})" for n in range(1, _SIZE + 1)]
            sheet.write_row(row - 1, 0, [*["=NORMSINV(RAND())"] * _SIZE, None, *products])


def write_unlike(path: Path) -> None:
    """13,000 formulas that mix draws, no two alike and none in a block. The search must stop."""
    weights = np.random.default_rng(1).uniform(size=(10_000, 2)).round(4)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, own in enumerate(weights.reshape(1000, 10, 2), 1):
            sums = [f"={a}*A{row}+{b}*{'BC'[n % 2]}{row}" for n, (a, b) in enumerate(own)]
            sheet.write_row(row - 1, 0, [*["=NORMSINV(RAND())"] * 3, *sums])


def _books(folder: Path) -> Iterator[tuple[str, Path]]:
    for name, writer in (
        ("a block of 30,000 formulas", write),
        ("13,000 formulas, all different", write_unlike),
    ):
        writer(path := folder / "ours.xlsx")
        yield name, path
    if data := os.environ.get("XLMVN_REFERENCE_DATA"):
        for path in sorted([*Path(data).glob("teaching/*.xlsx"), *Path(data).glob("models/*.xlsx")]):
            yield path.stem, without_values(path, folder / "bare.xlsx")


def table() -> Iterator[str]:
    def command(*words: object) -> None:
        done = subprocess.run(
            [sys.executable, "-m", "xlmvn", *map(str, words)], capture_output=True, check=False
        )
        assert done.returncode < 2 and b"Traceback" not in done.stderr, done.stderr  # 1 is for findings

    yield "| Workbook | `audit` | `calc` | Ratio |\n| --- | --- | --- | --- |"
    with TemporaryDirectory() as folder:
        for name, book in _books(Path(folder)):
            jobs = (
                partial(command, "audit", book),
                partial(command, "calc", book, "-o", Path(folder, "out.xlsx")),
            )
            rounds = [[seconds(job) for job in jobs] for _ in range(_RUNS)]
            audit, calc = (statistics.median(times) for times in zip(*rounds, strict=True))
            yield f"| {name} | {audit:.2f} s | {calc:.2f} s | {audit / calc:.1f} |"
