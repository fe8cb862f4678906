"""Sheets that correlate their draws by hand, in many forms, right or with one mistake."""

from dataclasses import dataclass

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

NORMALS = {
    "inverse": "NORMSINV(RAND())",
    "general": "NORMINV(RAND(),0,1)",
    "polar": "SQRT(-2*LN(RAND()))*COS(2*PI()*RAND())",
    "twelve": "+".join(["RAND()"] * 12) + "-6",
    "switched": "IF(live,NORMSINV(RAND()),0)",
    "pasted": None,
}
PRODUCTS = "sum", "sumproduct", "index", "array", "whole"
MISTAKES = None, "uniform-draws", "wrong-factor", "wrong-side", "wrong-draw", "invalid-matrix"


@dataclass
class Form:
    size: int = 3
    trials: int = 6
    across: bool = False
    normal: str = "inverse"
    product: str = "sum"
    decimals: int | None = None
    covariance: bool = False
    triangle: bool = False
    named: bool = False
    elsewhere: bool = False
    scaled: bool = True
    outer: str = "{}"
    once: bool = False
    """A wrong draw is in one trial only."""

    @classmethod
    def random(cls, rng, mistake):
        def pick(*options):
            return options[rng.integers(len(options))]

        form = cls(
            pick(2, 3, 3, 4, 6),
            pick(1, 5, 12),
            pick(False, True),
            pick(*NORMALS),
            pick(*PRODUCTS),
            pick(None, None, 2, 4, 6),
            *(pick(False, True) for _ in range(5)),
            pick("{}", "{}", "EXP({})", "IF(live,{},0)", "NORMSDIST({})"),
            pick(False, True),
        )
        if form.normal == "pasted":
            form.trials = 40
        if mistake == "invalid-matrix":
            form.size, form.decimals = max(3, form.size), None
        if mistake == "wrong-draw":
            form.product = pick("sum", "index")
        return form


def matrix(rng, size):
    while True:
        corr = np.corrcoef(rng.normal(size=(size, size + 2))).round(2)
        if np.linalg.eigvalsh(corr)[0] > 0.12 and abs(corr[1, 0]) > 0.35 and np.abs(corr).min() > 0.1:
            return (corr + corr.T) / 2


def write(path, form, mistake=None, seed=0):
    """Gives the block's cells by trial and variable, and the means and covariance that they are meant to have."""
    rng, k = np.random.default_rng(seed), form.size
    corr, stdev, mean = matrix(rng, k), rng.integers(11, 30, k) / 10, rng.integers(1, 9, k) / 10
    if mistake == "invalid-matrix":
        corr[:3, :3] = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]
    stated = corr * np.outer(stdev, stdev) if form.covariance else corr
    book = xlsxwriter.Workbook(path)
    model = book.add_worksheet("Model")
    inputs, prefix = (book.add_worksheet("In puts"), "'In puts'!") if form.elsewhere else (model, "")

    def fixed(row, column):
        return xl_rowcol_to_cell(row, column, True, True)

    def s(i, j):
        return fixed(2 + i, 1 + j)

    def el(i, j):
        return fixed(2 + i, k + 3 + j)

    inputs.write(0, 0, False)
    book.define_name("live", f"='{inputs.name}'!$A$1")
    if form.decimals:  # no formula ties a typed factor to its matrix, so it takes a label
        inputs.write(1, 0, "Covariances" if form.covariance else "Correlations")
    inputs.write_row(1, 1, [f"Asset {n + 1}" for n in range(k)])
    inputs.write_row(k + 3, 0, ["Mean", *mean])
    inputs.write_row(k + 5, 0, ["Stdev", *stdev])
    for i, j in np.ndindex(k, k):
        if j <= i or not form.triangle:
            inputs.write(s(i, j), stated[i, j])
        done = "".join(f"-{el(i, m)}*{el(j, m)}" for m in range(j))
        slip = mistake == "wrong-factor" and (i, j) == (1, 1)
        if j > i:
            inputs.write(el(i, j), 0)
        elif form.decimals:
            factor = np.linalg.cholesky(stated)
            inputs.write(el(i, j), round(factor[i, j] * (0.7 if slip else 1), form.decimals))
        elif i == j:
            inputs.write(el(i, j), f"=SQRT({s(i, j)}{'' if slip else done})")
        else:
            inputs.write(el(i, j), f"=({s(i, j)}{done})/{el(j, j)}")
    whole = f"{prefix}{el(0, 0)}:{el(k - 1, k - 1)}"
    if form.named:
        book.define_name("chol", f"='{inputs.name}'!{el(0, 0)}:{el(k - 1, k - 1)}")
        whole = "chol"

    def at(trial, column):
        return (20 + column, 1 + trial) if form.across else (20 + trial, 1 + column)

    def cell(trial, column):
        return xl_rowcol_to_cell(*at(trial, column))

    def finished(text, i=None):
        vectors = [
            prefix + (fixed(row, 1 + i) if i is not None else f"{fixed(row, 1)}:{fixed(row, k)}")
            for row in (k + 3, k + 5)
        ]
        m, d = (f"TRANSPOSE({v})" if i is None and form.across else v for v in vectors)
        if form.scaled:
            text = f"{m}+{text}" if form.covariance else f"{m}+{d}*({text})"
        return "=" + form.outer.format(text)

    def multiplied(z):
        side = mistake == "wrong-side"
        factor = f"TRANSPOSE({whole})" if side == form.across else whole
        return f"MMULT({factor},{z})" if form.across else f"MMULT({z},{factor})"

    x, last = k + int(rng.integers(2)), form.trials - 1
    odd = int(rng.integers(form.trials))
    for t, i in np.ndindex(form.trials, k):
        draw = "RAND()" if mistake == "uniform-draws" else NORMALS[form.normal]
        model.write(*at(t, i), f"={draw}" if draw else rng.normal())
        z = f"{cell(t, 0)}:{cell(t, k - 1)}"
        slip = mistake == "wrong-draw" and i == k - 1 and (t == odd or not form.once)
        if form.product == "sum":
            terms = (
                [(j, el(j, i)) for j in range(i, k)]
                if mistake == "wrong-side"
                else [(j, el(i, j)) for j in range(i + 1)]
            )
            text = "+".join(f"{prefix}{weight}*{cell(t, j - (slip and j == i))}" for j, weight in terms)
            model.write(*at(t, x + i), finished(text, i))
        elif form.product in ("sumproduct", "index"):
            side = mistake == "wrong-side"
            line = f"{prefix}{el(0, i)}:{el(k - 1, i)}" if side else f"{prefix}{el(i, 0)}:{el(i, k - 1)}"
            text = f"SUMPRODUCT({line},{z if side == form.across else f'TRANSPOSE({z})'})"
            text = text if form.product == "sumproduct" else f"INDEX({multiplied(z)},{i + 1 - slip})"
            model.write_array_formula(*at(t, x + i), *at(t, x + i), finished(text, i))
        elif form.product == "array" and not i:
            model.write_array_formula(*at(t, x), *at(t, x + k - 1), finished(multiplied(z)))
        if not i:  # a portfolio, and its path
            model.write(*at(t, x + k + 1), f"=SUM({cell(t, x)}:{cell(t, x + k - 1)})")
            model.write(
                *at(t, x + k + 2), f"={cell(t, x + k + 1)}" + (f"+{cell(t - 1, x + k + 2)}" if t else "")
            )
    if form.product == "whole":
        text = finished(multiplied(f"{cell(0, 0)}:{cell(last, k - 1)}"))
        model.write_dynamic_array_formula(*at(0, x), *at(last, x + k - 1), text)
    book.close()
    cells = [[cell(t, x + i) for i in range(k)] for t in range(form.trials)]
    spread = stdev if form.scaled or form.covariance else np.ones(k)
    return cells, mean * form.scaled, corr * np.outer(spread, spread)


def write_cells(path, cells):
    """A key with no digit is a name, for the cells that its value gives."""
    book = xlsxwriter.Workbook(path, {"use_future_functions": True})
    sheet = book.add_worksheet("S")
    for address, value in cells.items():
        if address.isalpha():
            book.define_name(address, f"=S!{value}")
        elif isinstance(value, list):
            row, column = xlsxwriter.utility.xl_cell_to_rowcol(address)
            for step, line in enumerate(value):
                sheet.write_row(row + step, column, line)
        else:
            sheet.write(address, value)
    book.close()
    return path


Z = "=NORMSINV(RAND())"
CORR = [[1, 0.6, 0.3], [0.6, 1, -0.2], [0.3, -0.2, 1]]
L = np.linalg.cholesky(CORR)


def rows(*formulas, count=8):
    """Filled down from row 10, where `#` is the row's number."""
    return {"A10": [[text.replace("#", str(row)) for text in formulas] for row in range(10, 10 + count)]}


def products(*weights):
    return rows(
        Z,
        Z,
        Z,
        *(f"=SUMPRODUCT({each},A#:C#)" for each in weights or ("$E$1:$G$1", "$E$2:$G$2", "$E$3:$G$3")),
    )
