"""Value at risk from a table of made-up prices: returns, a fit, t-copula draws, and each position's part."""

import numpy as np
from page import Page
from xlsxwriter import Workbook

import xlmvn

NAMES = ["Equities", "Bonds", "Airlines", "Oil"]
DAYS, DRAWS = 500, 4096


def write(book: Workbook) -> None:
    page = Page(
        book,
        "Risk",
        "Portfolio value at risk",
        "The Prices sheet becomes returns. Each asset gets the distribution that fits it best, and a t copula joins them.",
        "The Draws sheet turns those into a day's losses. The prices are made up.",
        shown="A1:N37",
    )
    _prices(book)
    page.section("B5:F5", "Portfolio")
    page.headings("B6", ["Asset", "Holding"])
    page.labels("B7", NAMES)
    page.inputs("C7", [[500_000], [300_000], [100_000], [100_000]], "#,##0")
    page.settings("B12", {"Confidence": 0.99}, "0.0%")
    page.settings("B13", {"Seed": 42})

    page.section("B15:F15", "Fitted to the daily returns")
    page.spill(
        "B16:F20", "=MVN_FIT(Prices!H4#)", ["General", "General", "0.00", "0.0000", "0.0000"], header=True
    )
    page.note("B21", "The parameters of t are df, centre and scale.")
    page.spill("B23:F27", '=MVN_FIT(Prices!H4#,"corr")', "0.00", header=True)
    page.shade("C24:F27")
    page.labels("B28", ["Copula's df"])
    page.put("C28", '=MVN_FIT(Prices!H4#,"df")', "0.0")

    losses, histogram = _draws(book)
    page.section("H5:M5", "One day's risk")
    for first, last, title, measure in (
        ("H", "I", "Value at risk", ""),
        ("K", "L", "Expected shortfall", ',"tail"'),
    ):
        page.put(f"{first}6", title, bold=True)
        page.spill(f"{first}7:{last}11", f"=MVN_CONTRIBUTIONS({losses},C12{measure})", "#,##0", header=True)
        page.put(f"{first}12", "Total", bold=True, top=1)
        page.put(f"{last}12", f"=SUM({last}8:{last}11)", "#,##0", bold=True, top=1)
    page.put("H14", "If normal")
    stdev = "SQRT(SUMPRODUCT(C7:C10,MMULT(Prices!N6:Q9,C7:C10)))"
    mean = "SUMPRODUCT(C7:C10,Prices!N12:N15)"
    page.put("I14", f"={stdev}*NORM.S.INV(C12)-{mean}", "#,##0")
    page.put("K14", "If normal")
    page.put("L14", f"={stdev}*NORM.S.DIST(NORM.S.INV(C12),FALSE)/(1-C12)-{mean}", "#,##0")
    axis = {"name": "Loss", "num_format": "#,##0", "interval_unit": 5}
    page.chart("H16:M36", "columns", "Loss in a day", [histogram], axis, {"name": "Draws"})

    page.section("B30:F30", "Stress: fix some returns, and the rest follow as if normal")
    page.headings("B31", ["Asset", "Expected", "Stress", "Loss"])
    page.spill("B32:C35", "=MVN_COND_MEAN(Prices!M12#,Prices!M5#,D32:D35)", "0.0%")
    page.inputs("D32", [[""], [""], [""], [-0.1]], "0%")
    page.rows("E32", [[f"=-C{32 + i}*C{7 + i}"] for i in range(len(NAMES))], "#,##0")
    page.put("B36", "Total", bold=True)
    page.put("E36", "=SUM(E32:E35)", "#,##0", bold=True, top=1)
    page.margins("G")
    page.sheet.set_column_pixels("L:L", 125)


def made_up_prices() -> list[list[object]]:
    """Rows of a date and each asset's price, from a fixed seed. The newest is first, and one price is missing."""
    corr = [[1, -0.2, 0.65, 0.3], [-0.2, 1, -0.1, -0.25], [0.65, -0.1, 1, -0.3], [0.3, -0.25, -0.3, 1]]
    shapes = [(4, 0.0004, 0.008), (6, 0.0001, 0.003), (4, 0.0003, 0.014), (3.5, 0.0002, 0.015)]
    marginals = {name: ("t", *shape) for name, shape in zip(NAMES, shapes, strict=True)}
    returns = xlmvn.copula(marginals, corr, DAYS + 1, seed=7, method="lhs", corr_type="normal", df=4)
    prices = np.round([410, 98, 36, 75] * (1 + returns.to_numpy()).cumprod(axis=0), 2).tolist()
    prices[-9][2] = None
    dates = np.busday_offset("2024-01-02", np.arange(DAYS + 1)).tolist()
    return [[date, *row] for date, row in zip(dates, prices, strict=True)][::-1]


def _prices(book: Workbook) -> None:
    page = Page(
        book,
        "Prices",
        "Daily prices, and their returns",
        "Newest first, as downloads often are. The returns run oldest first, and the missing price leaves two of them blank.",
        shown="A1:Q40",
    )
    rows = made_up_prices()
    page.headings("B4", ["Date", *NAMES])
    page.rows("B5", [row[:1] for row in rows], "d mmm yyyy", align="left")
    page.inputs("C5", [row[1:] for row in rows], "0.00")
    page.spill(f"H4:K{4 + DAYS}", f"=MVN_RETURNS(B4:F{5 + DAYS})", "0.0%", header=True)
    page.put("M4", "Covariances", bold=True)
    page.spill("M5:Q9", "=MVN_ESTIMATE(H4#)", "0.000000", header=True)
    page.put("M11", "Means", bold=True)
    page.spill("M12:N15", '=MVN_ESTIMATE(H4#,"mean")', "0.00%")
    page.margins("G", "L")


def _draws(book: Workbook) -> tuple[str, tuple[str, str, str]]:
    """Where the positions' losses are, and the histogram's series."""
    page, last = (
        Page(book, "Draws", "A day's returns, and what each position loses", shown="A1:R40"),
        4 + DRAWS,
    )
    page.section("B3:E3", "Returns")
    copula = f'=MVN_COPULA(Risk!B16#,Risk!B23#,{DRAWS},Risk!C13,"sobol","normal",Risk!C28)'
    page.spill(f"B4:E{last}", copula, "0.0%", header=True)
    page.section("G3:K3", "Losses")
    page.headings("G4", [*NAMES, "Total"])
    page.spill(f"G5:J{last}", f"=-B5:E{last}*TRANSPOSE(Risk!C7:C10)", "#,##0")
    page.spill(f"K5:K{last}", f"=-MMULT(B5:E{last},Risk!C7:C10)", "#,##0")
    page.section("M3:R3", "Histogram")
    page.spill("M4:R44", f"=MVN_HISTOGRAM(K5:K{last},40)", ["#,##0"] * 4 + ["General"] * 2, header=True)
    page.margins("F", "L")
    return f"Draws!G4:J{last}", ("Loss", page.ref("O5:O44"), page.ref("P5:P44"))
