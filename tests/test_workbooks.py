import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import xlmvn
from xlmvn.workbook.calc import calc

FOLDER = Path(__file__).parents[1] / "workbooks"
BOOKS = sorted(path.name for path in FOLDER.glob("[!~]*.xlsx"))
CSV_FILES = sorted(path.name for path in FOLDER.glob("*.csv"))
RANDOM = ["C16", *(f"{column}{row}" for column in "CDE" for row in (12, 13, 14))]


def cells(path, *, saved):
    book = openpyxl.load_workbook(path, data_only=saved)
    filled = (cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None)
    filled = (cell for cell in filled if not cell.is_date)  # inputs, which approx cannot compare
    return {(cell.parent.title, cell.coordinate): getattr(cell.value, "text", cell.value) for cell in filled}


def errors(values):
    return {place: value for place, value in values.items() if str(value).startswith(("#", "Err:"))}


def test_the_script_writes_the_committed_examples(tmp_path):
    subprocess.run([sys.executable, FOLDER / "source" / "build.py", tmp_path], check=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(BOOKS + CSV_FILES)
    for name in CSV_FILES:
        assert (tmp_path / name).read_text() == (FOLDER / name).read_text()
    for name in BOOKS:
        assert cells(tmp_path / name, saved=False) == pytest.approx(
            cells(FOLDER / name, saved=False), abs=1e-9
        )


@pytest.mark.parametrize("name", BOOKS)
def test_recalculating_gives_the_committed_values_and_no_error(name, tmp_path):
    report = calc(FOLDER / name, tmp_path / name)
    assert report.formulas
    assert not report.problems
    fresh = cells(tmp_path / name, saved=True)
    assert not errors(fresh)
    assert fresh == pytest.approx(cells(FOLDER / name, saved=True), abs=1e-9)
    if name != "profit.xlsx":  # an ordinary model: it has no table of draws, and its charts are in its report
        assert report.results
        assert "xl/charts/chart1.xml" in zipfile.ZipFile(FOLDER / name).namelist()


@pytest.mark.parametrize("name", BOOKS)
def test_libreoffice_agrees_with_a_frozen_copy(name, tmp_path, libreoffice):
    calc(FOLDER / name, tmp_path / name, values=True)
    theirs, ours = cells(libreoffice(tmp_path / name, "xlsx"), saved=True), cells(FOLDER / name, saved=True)
    assert not errors(theirs)
    live = {("Model", cell) for cell in RANDOM} if name == "from_rand.xlsx" else set()
    numbers = {
        place: value for place, value in ours.items() if isinstance(value, float) and place not in live
    }
    assert {place: theirs[place] for place in numbers} == pytest.approx(numbers, abs=1e-8)


def test_the_rand_example_is_simulated_audited_and_converted(tmp_path):
    wrong, right = FOLDER / "from_rand.xlsx", tmp_path / "right.xlsx"
    exposure = np.array([15 * 1000, 6 * -1800, 12 * -350])
    stdev = np.sqrt(exposure @ [[1, 0.7, 0.4], [0.7, 1, 0.3], [0.4, 0.3, 1]] @ exposure)
    assert [finding.kind for finding in xlmvn.audit(wrong).findings] == ["uniform-draws"]
    xlmvn.convert(wrong, right)
    assert not xlmvn.audit(right).findings
    before, after = (xlmvn.simulate(book, outputs="Margin", seed=1).trials.Margin for book in (wrong, right))
    assert (before.std(), after.std()) == pytest.approx((stdev / np.sqrt(12), stdev), rel=0.03)
    assert after.mean() == pytest.approx(11_500, abs=400)


def test_the_quickstarts_own_checks_meet_its_inputs():
    sheet = openpyxl.load_workbook(FOLDER / "quickstart.xlsx", data_only=True).active
    for target, achieved in (("C23:C25", "D23:D25"), ("E23:E25", "F23:F25"), ("C28:C30", "D28:D30")):
        assert [row[0].value for row in sheet[achieved]] == pytest.approx(
            [row[0].value for row in sheet[target]]
        )


@pytest.mark.parametrize("factor", ["cholesky", "spectral"])
def test_the_drawdown_model_has_its_known_moments_at_large_n(factor):
    n = 2_000_000
    cov = xlmvn.cov_from_corr([[1, 0.5], [0.5, 1]], [0.01, 0.005])
    permeability, storage = xlmvn.sample([0.1, 0.05], cov, n, seed=1, factor=factor).T
    table = xlmvn.stats(91.563 * storage / permeability)["X1"]
    # Four standard errors, and half of the figure's last digit.
    assert table["Mean"] == pytest.approx(46.02, abs=4 * 4.68 / np.sqrt(n) + 0.005)
    assert table["Standard deviation"] == pytest.approx(4.68, abs=4 * 4.68 / np.sqrt(2 * n) + 0.005)
    assert table["Skewness"] == pytest.approx(0.325, abs=4 * np.sqrt(6 / n) + 0.0005)


def test_the_profit_example_gives_what_the_same_table_of_distributions_does():
    run = xlmvn.simulate(FOLDER / "profit.xlsx", n=100_000, seed=1)
    table = {
        "Units sold": ("pert", 9000, 12000, 15000),
        "Price": ("pert", 44, 50, 56),
        "Unit cost": ("triangular", 28, 31, 37),
        "Fixed costs": ("normal", 180_000, 12_000),
    }
    units, price, cost, fixed = xlmvn.copula(table, [["Units sold", "Price", -0.5]], 100_000, seed=2).T.values
    expected, profit = units * (price - cost) - fixed, run.trials["Profit"]
    assert not run.warnings
    assert profit.mean() == pytest.approx(expected.mean(), abs=4 * expected.std() * np.sqrt(2 / 100_000))
    assert profit.std() == pytest.approx(expected.std(), rel=0.015)
    assert run.trials["Units sold"].corr(run.trials["Price"], "spearman") == pytest.approx(-0.5, abs=0.01)
