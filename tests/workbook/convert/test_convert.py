import numpy as np
import openpyxl
import pytest
from manual_sheets import MISTAKES, Form, write
from scipy.special import ndtri

from xlmvn import InputError, audit, convert
from xlmvn.files.xlsx.book import Book
from xlmvn.sheet.address import Area
from xlmvn.workbook.convert import proving
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.program import Program
from xlmvn.workbook.formulas.random_streams import RandomStreams
from xlmvn.workbook.formulas.references import Place, Range
from xlmvn.workbook.formulas.values import FALSE, TRUE

N = 4000


def drawn(path, sheet, cells, switch, setting=TRUE):
    """The cells in N trials of the workbook, with its switch set."""
    book = Book(path)
    outputs = [Range(book.sheets[sheet], Area.parse(cell)) for cell in cells]
    place = Place(book.sheets[switch[0]], *switch[1:])
    calculation = Calculation(Program(book), RandomStreams(1, np.zeros(1, int), None))
    calculation.expire(calculation.change([place], outputs, redraws=True).stale)
    streams = RandomStreams(1, np.arange(N), None)
    return calculation.what_if({place: np.full(N, setting)}, outputs, streams, np.zeros(N, int))[0]


def assert_moments(x, mean, cov):
    stdev = np.sqrt(np.diag(cov))
    assert np.abs((x.mean(axis=1) - mean) / stdev).max() < 5 / N**0.5
    assert np.abs((np.cov(x) - cov) / np.outer(stdev, stdev)).max() < 5 * (2 / N) ** 0.5


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("mistake", MISTAKES[:-1])
def test_a_converted_sheet_has_the_moments_that_were_meant(tmp_path, monkeypatch, mistake, seed):
    monkeypatch.setattr(proving, "_MOST_TRIALS", 1000)  # for speed: the test has a simulation of its own
    form = Form.random(np.random.default_rng([seed, MISTAKES.index(mistake), 1]), mistake)
    form.outer = form.outer.replace("NORMSDIST", "EXP")
    if form.product == "whole" and "IF" in form.outer:
        form.outer = "{}"  # switched off, it would spill into none of the cells that are read
    cells, mean, cov = write(book := tmp_path / "book.xlsx", form, mistake, seed)
    result = convert(book, tmp_path / "out.xlsx")
    assert (result.skipped, audit(result.out).findings) == ([], []), form
    x = drawn(result.out, "model", cells[-1], ("in puts" if form.elsewhere else "model", 1, 1))
    assert_moments(np.log(x) if "EXP" in form.outer else x, mean, cov)


def test_a_copula_keeps_its_distribution_function(tmp_path):
    cells, mean, cov = write(tmp_path / "book.xlsx", Form(outer="NORMSDIST({})", scaled=False))
    out = convert(tmp_path / "book.xlsx", tmp_path / "out.xlsx").out
    assert_moments(ndtri(drawn(out, "model", cells[0], ("model", 1, 1))), mean, cov)


def test_a_switch_before_the_product_still_gives_the_means(tmp_path):
    cells, mean, _ = write(tmp_path / "book.xlsx", Form(normal="switched"))
    out = convert(tmp_path / "book.xlsx", tmp_path / "out.xlsx").out
    assert np.allclose(drawn(out, "model", cells[0], ("model", 1, 1), FALSE).T, mean)


def test_means_stay_references_and_exact_draws_are_saved(tmp_path):
    cells, _, cov = write(tmp_path / "book.xlsx", Form(trials=20))
    out = convert(tmp_path / "book.xlsx", tmp_path / "out.xlsx", seed=3, method="exact").out
    sheet = openpyxl.load_workbook(out)["xlmvn draws"]
    assert (sheet["C3"].value, sheet["C4"].value) == ("='Model'!$C$7", "='Model'!$C$9")
    assert "MVN_COV('Model'!$B$3:$D$5," in sheet["B5"].value.text
    saved = openpyxl.load_workbook(out, data_only=True)["Model"]
    assert np.allclose(np.cov([[saved[cell].value for cell in trial] for trial in cells], rowvar=False), cov)


def test_one_live_trial_is_not_frozen_in_silence(tmp_path):
    write(book := tmp_path / "book.xlsx", Form(trials=1))
    assert "frozen" in " ".join(convert(book, tmp_path / "out.xlsx", seed=1).changes)
    result = convert(book, tmp_path / "out.xlsx", method="exact")
    assert not result.changes and "one live trial" in result.skipped[0]


def test_an_impossible_matrix_is_left_alone_and_the_book_is_never_the_output(tmp_path):
    write(book := tmp_path / "book.xlsx", Form(), "invalid-matrix")
    before = book.read_bytes()
    assert "impossible" in convert(book, tmp_path / "out.xlsx").skipped[0]
    with pytest.raises(InputError, match="never changes"):
        convert(book, tmp_path / "." / "book.xlsx")
    assert book.read_bytes() == before


def test_the_survival_models_get_their_stated_covariances(tmp_path, reference_data):
    result = convert(reference_data / "models" / "survival_psa.xlsx", tmp_path / "out.xlsx")
    assert (result.skipped, audit(result.out).findings) == ([], [])
    values = Book(result.out).sheets["stat. parameters"].values
    for top, size in ((15, 2), (27, 3), (42, 3), (57, 3), (72, 4), (93, 3), (108, 3)):
        x = drawn(result.out, "stat. parameters", [f"D{top}:D{top + size - 1}"], ("extrapolations", 4, 3))
        cov = np.array(values.rows(Area(top, 18, top + size - 1, 17 + size)))
        assert_moments(x, values.column(8, top, top + size - 1), cov)
