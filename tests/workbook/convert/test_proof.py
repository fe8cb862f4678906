"""Convert simulates its copy, and keeps only the blocks that hold."""

import zipfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from manual_sheets import CORR, L, Z, products, rows, write_cells

from xlmvn import audit, convert, simulate

planning = import_module("xlmvn.workbook.convert.planning")

INPUTS = Path(__file__).parents[2] / "inputs" / "audit"
RHO = {"A1": "Correlation", "B1": 0.6}
MIX = "=$B$1*A#+SQRT(1-$B$1^2)*B#"
THREE = {"Correlations": "$A$1:$C$3", "A1": CORR, "E1": L.tolist()}


@pytest.fixture
def converted(tmp_path):
    return lambda cells: convert(write_cells(tmp_path / "book.xlsx", cells), tmp_path / "out.xlsx")


def drawn(path, outputs, n=4000):
    return simulate(path, outputs=outputs, n=n, seed=1).trials.iloc[:, -len(outputs) :].to_numpy(float).T


def test_a_first_variable_that_is_a_copy_of_its_draw_keeps_its_correlation(tmp_path):
    result = convert(INPUTS / "copied_first_draw.xlsx", tmp_path / "out.xlsx")
    assert result.skipped == [] and "keep their distributions and correlations" in result.changes[1]
    assert drawn(result.out, ["M!I1"], 50).mean() == pytest.approx(0.8, abs=0.02)


def test_a_first_variable_that_is_its_raw_draw_is_converted_too(converted):
    result = converted(RHO | rows(Z, Z, MIX, "=5+2*A#", "=7+3*C#", "=NORMSDIST(A#)"))
    x = drawn(result.out, ["S!D12", "S!E12"])
    assert result.skipped == []
    assert [np.corrcoef(x)[0, 1], *x.std(axis=1) / [2, 3]] == pytest.approx([0.6, 1, 1], abs=0.05)


def assert_mended_pair(result, sheet, cells):
    x = drawn(result.out, [f"{sheet}!{cell}" for cell in cells], 10_000)
    assert (result.skipped, audit(result.out).findings) == ([], [])
    assert [np.corrcoef(x)[0, 1], *x.std(axis=1) / [0.5, 3.5]] == pytest.approx([0.6, 1, 1], abs=0.02)
    (block,) = audit(result.out).blocks
    assert block.correlations == [[1, 0.6], [0.6, 1]]


def test_a_wrong_conditional_normal_is_mended(tmp_path):
    result = convert(INPUTS / "conditional_normal_wrong.xlsx", tmp_path / "out.xlsx")
    assert_mended_pair(result, "M", ["C6", "D6"])


def test_the_public_conditional_normal_is_mended_and_its_results_are_shown(reference_data, tmp_path):
    result = convert(reference_data / "teaching" / "basic_statistics.xlsx", tmp_path / "out.xlsx")
    assert_mended_pair(result, "Por-Perm-Logs", ["L16", "M16"])
    assert any("With the repair, 'Por-Perm-Logs'!O8" in change for change in result.changes)


ALSO_USED = {
    "averaged in a result": THREE | products() | {"H1": "=MAX(0,AVERAGE(A10:C10))", "H2": "=MAX(0,D10)*H1"},
    "a weak tie": RHO | rows(Z, Z, "=A#", MIX, "=C#+D#+0.01*B#"),
    "an output of its own": RHO | rows(Z, Z, "=A#", MIX, "=9*EXP(A#)", "=C#+D#"),
    "another block": RHO | {"A2": "Correlation", "B2": 0.3} | rows(Z, Z, MIX, MIX.replace("$1", "$2")),
    "a wrong block that it meets": RHO | rows(Z, Z, "=A#", "=$B$1*A#+(1-$B$1)*B#", "=A#+C#+D#"),
}


@pytest.mark.parametrize("name", ALSO_USED)
def test_a_block_whose_draws_are_used_elsewhere_is_left_alone(converted, name):
    result = converted(ALSO_USED[name])
    assert result.changes == [] and "uses the same draws" in result.skipped[0]


@pytest.mark.parametrize("name", ["averaged in a result", "another block"])
def test_the_simulation_finds_a_lost_tie_by_itself(converted, monkeypatch, name):
    monkeypatch.setattr(planning, "_require_no_other_use", lambda *_: None)
    result = converted(ALSO_USED[name])
    assert result.changes == [] and "trials of a converted copy" in result.skipped[0]
    assert "xlmvn draws" not in openpyxl.load_workbook(result.out).sheetnames


def test_a_check_of_the_raw_draws_stops_nothing(converted):
    result = converted(THREE | products() | {"H1": "=AVERAGE(A10:A17)", "H2": "=CORREL(A10:A17,B10:B17)"})
    assert result.changes and result.skipped == []


@pytest.mark.parametrize(("stdev", "is_kept"), [("1.005", True), ("1.03", False)])
def test_a_copy_that_misses_the_stated_moments_is_not_written(converted, monkeypatch, stdev, is_kept):
    traced = planning.moments
    monkeypatch.setattr(planning, "moments", lambda *given: replace(traced(*given), stdevs=["1", stdev]))
    result = converted(RHO | rows(Z, Z, "=$B$1*A#+(1-$B$1)*B#"))
    assert (bool(result.changes), any("stated moments" in line for line in result.skipped)) == (
        is_kept,
        not is_kept,
    )


def test_one_block_that_fails_leaves_the_others_converted(converted, monkeypatch):
    monkeypatch.setattr(planning, "_require_no_other_use", lambda *_: None)
    second = "=$B$2*F#+SQRT(1-$B$2^2)*G#"
    result = converted(RHO | {"A2": "rho", "B2": 0.3} | rows(Z, Z, MIX, "=C#*B#", "", Z, Z, second))
    assert "S!H10:H17" in result.changes[0] and "C10:C17" in result.skipped[0]


def test_a_pair_with_the_root_of_rho_gets_the_standard_deviation_that_it_had(converted):
    result = converted(RHO | {"A2": "sd", "B2": 3} | rows(Z, Z, "=$B$2*(SQRT($B$1)*A#+SQRT(1-$B$1)*B#)"))
    x = drawn(result.out, ["S!A12", "S!C12"])
    assert [np.corrcoef(x)[0, 1], x[1].std() / 3] == pytest.approx([0.6, 1], abs=0.04)


@pytest.mark.parametrize(("length", "stdev"), [(1.013, "=1"), (1.017, "=1.017")])
def test_a_typed_row_within_fifteen_thousandths_of_one_stands_for_one(converted, length, stdev):
    result = converted(THREE | {"E1": (L * length).tolist()} | products())
    assert openpyxl.load_workbook(result.out)["xlmvn draws"]["C4"].value == stdev


@pytest.mark.parametrize(("error", "mean"), [(5e-8, "='S'!$B$2"), (5e-7, "=1.0000005*'S'!$B$2")])
def test_a_mean_is_a_cell_if_it_is_so_to_seven_figures(converted, error, mean):
    result = converted(RHO | {"A2": "Mean", "B2": 4} | rows(Z, Z, f"{MIX}+$B$2+$B$2*{error}"))
    assert openpyxl.load_workbook(result.out)["xlmvn draws"]["C3"].value == mean


def test_a_path_keeps_its_steps(converted):
    steps = [
        [Z, Z, f"=C{r - 1}*EXP(0.1*A{r})", f"=D{r - 1}*EXP(0.2*($B$1*A{r}+SQRT(1-$B$1^2)*B{r}))"]
        for r in range(10, 19)
    ]
    result = converted(RHO | {"C9": 1, "D9": 1, "A10": steps})
    x = np.log(drawn(result.out, ["S!C18", "S!D18"]))
    assert result.skipped == []
    assert [np.corrcoef(x)[0, 1], *x.std(axis=1)] == pytest.approx([0.6, 0.3, 0.6], abs=0.04)


def test_a_strict_workbook_keeps_one_family_of_namespaces(tmp_path):
    result = convert(INPUTS / "rand_strict.xlsx", tmp_path / "out.xlsx")
    with zipfile.ZipFile(result.out) as package:
        text = b"".join(package.read(name) for name in package.namelist() if name.startswith("xl/"))
    assert result.changes and b"openxmlformats.org/spreadsheetml" not in text
    assert b"openxmlformats.org/officeDocument" not in text


def test_a_table_forgets_the_formulas_of_converted_columns(tmp_path):
    result = convert(INPUTS / "rand_table.xlsx", tmp_path / "out.xlsx")
    columns = openpyxl.load_workbook(result.out)["M"].tables["T"].tableColumns
    assert [column.calculatedColumnFormula is None for column in columns] == [False, False, True, True]


def test_a_repair_that_would_turn_results_into_errors_is_not_made(converted):
    result = converted(RHO | rows("=RAND()", "=RAND()", MIX, "=NORMINV(A#,10,2)", "=NORMINV(C#,20,5)"))
    assert result.changes == [] and "gave an error" in result.skipped[0]


@pytest.mark.parametrize("entry", ["=CHOOSE($H$1,B1,0.2)", "=B1*$H$1"])
def test_a_setting_that_changes_the_correlations_is_not_lost(converted, entry):
    cells = {"A1": [[1, 0.6], [0.6, 1]], "H1": 1, "E1": [[1, 0], [entry, "=SQRT(1-E2^2)"]]}
    result = converted(cells | rows(Z, Z, "=$E$1*A#", "=$E$2*A#+$F$2*B#"))
    assert result.changes == [] and "the copy would lose" in result.skipped[0]
