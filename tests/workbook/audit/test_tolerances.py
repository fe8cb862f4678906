"""Each threshold, just inside and just outside. The numbers are written out, so that a change to one fails here."""

import numpy as np
import pytest
from manual_sheets import CORR, L, Z, products, rows, write_cells
from scipy.special import ndtri

from xlmvn import audit

RHO = {"A1": "Correlation", "B1": 0.6}
MIX = "=$B$1*A#+SQRT(1-$B$1^2)*B#"
NAMED = {"Correlations": "$A$1:$C$3", "A1": CORR}


@pytest.fixture
def audited(tmp_path):
    return lambda cells: audit(write_cells(tmp_path / "book.xlsx", cells))


def kinds(result):
    return [finding.kind for finding in result.findings]


@pytest.mark.parametrize(("bend", "blocks"), [(2e-7, 1), (4e-6, 0)])
def test_a_sum_may_bend_by_a_millionth(audited, bend, blocks):
    assert len(audited(RHO | rows(Z, Z, f"{MIX}+{bend}*B#^2/4")).blocks) == blocks


@pytest.mark.parametrize(("count", "found"), [(6, []), (5, ["uniform-draws"])])
def test_six_uniform_numbers_pass_for_a_normal_one(audited, count, found):
    draw = f"=({'+'.join(['RAND()'] * count)}-{count / 2})*SQRT({12 / count})"
    result = audited(RHO | rows(Z, f"=$B$1*A#+SQRT(1-$B$1^2)*{draw[1:]}"))
    assert ([block.stated for block in result.blocks] == ["S!B1"] and not kinds(result)) == (not found)


@pytest.mark.parametrize(("error", "found"), [(1.5e-6, 0), (3e-6, 1)])
def test_a_computed_correlation_may_miss_by_two_millionths(audited, error, found):
    mixture = f"=($B$1+{error})*A#+SQRT(1-($B$1+{error})^2)*B#"
    assert len(audited(RHO | rows(Z, Z, mixture)).findings) == found


@pytest.mark.parametrize(("error", "found"), [(5e-6, ["wrong-side"]), (3e-5, ["wrong-factor"])])
def test_weights_are_a_column_of_the_factor_to_five_decimals(audited, error, found):
    sums = f"=$E$1*A#+($E$2+{error})*B#+$E$3*C#", "=$F$2*B#+$F$3*C#", "=$G$3*C#"
    assert kinds(audited(NAMED | {"E1": L.tolist()} | rows(Z, Z, Z, *sums))) == found


@pytest.mark.parametrize(("error", "stated"), [(5e-7, "S!A1:B2"), (2e-6, "S!B1")])
def test_a_matrix_is_symmetric_to_a_millionth(audited, error, stated):
    result = audited({"A1": [[1, 0.6], [0.6 * (1 + error), 1]]} | rows(Z, Z, MIX))
    assert result.blocks[0].stated == stated


@pytest.mark.parametrize(("excess", "found"), [(5e-7, []), (2e-6, ["invalid-matrix"])])
def test_a_matrix_is_impossible_beyond_a_millionth(audited, excess, found):
    assert kinds(audited(RHO | {"B1": 1 + excess} | rows(Z, Z, MIX))) == found


@pytest.mark.parametrize(("stated", "found"), [(0.655, []), (0.665, ["wrong-factor"])])
def test_rounding_excuses_no_more_than_six_hundredths(audited, stated, found):
    """The second row has one figure, which alone would excuse far more."""
    covariance = [[1, stated * 0.05], [stated * 0.05, 0.0025]]
    cells = {"Covariances": "$A$1:$B$2", "A1": covariance, "E1": [[1, 0], [0.03, 0.04]]}
    assert kinds(audited(cells | rows(Z, Z, "=$E$1*A#", "=$E$2*A#+$F$2*B#"))) == found


def test_a_row_of_zeros_excuses_nothing(audited):
    result = audited(NAMED | {"E1": [*L[:2].tolist(), [0, 0, 0]]} | products())
    assert all(block.stated is None for block in result.blocks) or kinds(result)


@pytest.mark.parametrize(("last", "found"), [(0.31, []), (0.315, ["wrong-factor"])])
def test_weights_typed_in_the_formulas_may_miss_by_twelve_thousandths(audited, last, found):
    x, y, z = np.linalg.cholesky([[1, 0.6, last], [0.6, 1, -0.2], [last, -0.2, 1]])[2]
    assert kinds(audited(NAMED | rows(Z, Z, Z, "=A#", "=0.6*A#+0.8*B#", f"={x}*A#+{y}*B#+{z}*C#"))) == found


@pytest.mark.parametrize(("variance", "blocks"), [(1.018, 1), (1.022, 0)])
def test_a_typed_pair_is_a_block_if_its_variance_is_within_two_hundredths_of_one(audited, variance, blocks):
    assert len(audited(rows(Z, Z, f"=0.6*A#+{(variance - 0.36) ** 0.5}*B#")).blocks) == blocks


@pytest.mark.parametrize(("agreeing", "stated"), [(3, "S!A1:D4"), (2, None)])
def test_half_of_the_correlations_tie_a_factor_to_its_matrix(audited, agreeing, stated):
    typed = np.where(np.eye(4), 1, 0.2)
    matrix, pairs = typed.copy(), np.tril_indices(4, -1)
    matrix[pairs] = matrix.T[pairs] = [0.5] * (6 - agreeing) + [0.2] * agreeing
    cells = {
        "Correlations": "$A$1:$D$4",
        "A1": matrix.tolist(),
        "F1": np.linalg.cholesky(typed).round(5).tolist(),
    }
    result = audited(cells | rows(*[Z] * 4, *(f"=SUMPRODUCT($F${n}:$I${n},A#:D#)" for n in range(1, 5))))
    assert result.blocks[0].stated == stated


@pytest.mark.parametrize(("gap", "stated"), [(0.095, "S!A1:C3"), (0.105, None)])
def test_so_do_correlations_that_are_all_within_a_tenth(audited, gap, stated):
    factor = np.linalg.cholesky(np.where(np.eye(3), 1, np.array(CORR) - gap)).round(5)
    assert audited(NAMED | {"E1": factor.tolist()} | products()).blocks[0].stated == stated


@pytest.mark.parametrize(("gap", "first"), [(5, "C"), (6, "A")])
def test_the_first_variable_stands_within_five_columns(audited, gap, first):
    result = audited(RHO | rows(Z, Z, "=2*A#", *[""] * (gap - 1), MIX))
    assert result.blocks[0].cells[0] == f"S!{first}10:{first}17"


@pytest.mark.parametrize(("gap", "blocks"), [(10, 1), (11, 2)])
def test_the_next_trial_stands_within_ten_rows(audited, gap, blocks):
    cells = {f"A{row}": [[Z, Z, MIX.replace("#", str(row))]] for row in (10, 10 + gap)}
    assert len(audited(RHO | cells).blocks) == blocks


@pytest.mark.parametrize(("names", "sizes"), [(250, [250]), (252, [250, 2])])
def test_a_block_has_at_most_250_variables(audited, names, sizes):
    result = audited({"A1": Z, "A2": [["=0.6*$A$1+0.8*NORMSINV(RAND())"]] * names})
    assert sorted((len(block.correlations) for block in result.blocks), reverse=True) == sizes


def pasted(numbers):
    cells = RHO | rows("", "", MIX, count=len(numbers) // 2)
    for line, pair in zip(
        cells["A10"], np.random.default_rng(1).permutation(numbers).reshape(-1, 2).tolist(), strict=True
    ):
        line[:2] = pair
    return cells


@pytest.mark.parametrize(("errors", "blocks"), [(3.8, 1), (4.2, 0)])
def test_pasted_draws_have_a_mean_within_four_standard_errors(audited, errors, blocks):
    assert len(audited(pasted(ndtri((np.arange(400) + 0.5) / 400) + errors / 20)).blocks) == blocks


@pytest.mark.parametrize(("count", "found"), [(30, ["uniform-draws"]), (28, [])])
def test_it_takes_thirty_numbers_to_pass_for_uniform_draws(audited, count, found):
    assert kinds(audited(pasted((np.arange(count) + 0.5) / count))) == found
