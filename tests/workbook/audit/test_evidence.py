"""The audit reports what it measured, and claims a stated matrix only on evidence."""

import json
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from manual_sheets import CORR, L, Z, products, rows, write_cells

from xlmvn import audit
from xlmvn.cli import main
from xlmvn.workbook.audit import analysis

INPUTS = Path(__file__).parents[2] / "inputs" / "audit"
RHO = {"A1": "Correlation", "B1": 0.6}
MIX = "=$B$1*A#+SQRT(1-$B$1^2)*B#"


@pytest.fixture
def audited(tmp_path):
    return lambda cells: audit(write_cells(tmp_path / "book.xlsx", cells))


def kinds(result):
    return [finding.kind for finding in result.findings]


@pytest.mark.parametrize(
    ("name", "found", "stated", "correlation"),
    [
        ("conditional_normal_wrong", ["wrong-factor"], "M!B1", 0.6 / 0.96**0.5),
        ("copied_first_draw", [], "M!B2:C3", 0.8),
        ("draws_also_averaged", [], None, 0.6),
        ("mixed_draw_unused", ["wrong-draw"], "M!B1", 0.8),
        ("one_factor_loading", [], None, 0.25),
        ("one_factor_rho_as_loading", ["wrong-factor"], "M!B1", 0.04),
        ("rand_strict", [], "M!G1:H2", 0.6),
        ("rand_table", [], "M!G1:H2", 0.6),
    ],
)
def test_a_block_reports_its_measured_correlations_in_words_and_json(
    name, found, stated, correlation, capsys
):
    assert main(["audit", str(INPUTS / f"{name}.xlsx"), "--json"]) == bool(found)
    result = json.loads(capsys.readouterr().out)
    (block,) = result["blocks"]
    assert ([finding["kind"] for finding in result["findings"]], block["stated"]) == (found, stated)
    assert block["correlations"][1][:2] == pytest.approx([correlation, 1])
    assert f"{correlation:.4g}" in block["description"]
    assert ("is as stated" in block["description"]) == bool(stated and not found)


@pytest.mark.parametrize("name", ["independent_sum", "rescaled_by_range"])
def test_nothing_is_said_of_draws_that_are_not_correlated(name):
    result = audit(INPUTS / f"{name}.xlsx")
    assert (result.blocks, result.findings, result.notes) == ([], [], [])


def test_an_unused_variable_is_named_with_the_correlation_that_the_model_gets():
    (finding,) = audit(INPUTS / "mixed_draw_unused.xlsx").findings
    assert finding.cells == ["M!E4:E53"]
    assert "M!C4" in finding.message and "correlation of 0 with M!A4, not 0.8" in finding.message


@pytest.mark.parametrize(
    "title", ["Correlation", "Korrelationsmatrix", "Matriz de correlación", "CorrMatrix", "ρ"]
)
def test_a_label_makes_a_matrix_the_stated_one_of_a_typed_factor(audited, title):
    result = audited(
        {"I1": title, "I2": CORR, "E1": (L + np.diag([0, 0.2, 0])).round(4).tolist()} | products()
    )
    assert (result.blocks[0].stated, kinds(result)) == ("S!I2:K4", ["wrong-factor"])


@pytest.mark.parametrize("title", ["", "Correlated returns", "Inputs", "Autocorrelation", "Recovery"])
@pytest.mark.parametrize("slip", [0, 0.2])
def test_resemblance_alone_states_nothing(audited, title, slip):
    result = audited(
        {"I1": title, "I2": CORR, "E1": (L + np.diag([0, slip, 0])).round(4).tolist()} | products()
    )
    assert (result.blocks[0].stated, kinds(result)) == (None, [])
    assert ("S!I2:K4" in result.notes[0]) == (not slip)


def test_a_labelled_matrix_that_is_unlike_the_factor_is_not_its_matrix(audited):
    other = [[1, -0.4, 0], [-0.4, 1, 0.5], [0, 0.5, 1]]
    result = audited({"I1": "Correlation", "I2": other, "E1": L.tolist()} | products())
    assert (result.blocks[0].stated, kinds(result)) == (None, [])
    np.testing.assert_allclose(result.blocks[0].correlations, CORR, atol=1e-8)


def test_a_check_that_is_worked_out_from_the_factor_hides_no_mistake(audited):
    check = [[f"=SUMPRODUCT($E${i}:$G${i},$E${j}:$G${j})" for j in (1, 2, 3)] for i in (1, 2, 3)]
    cells = {"I1": "Correlation", "I2": CORR, "M1": "Correlation achieved", "M2": check}
    result = audited(cells | {"E1": (L + np.diag([0, 0.2, 0])).round(4).tolist()} | products())
    assert (result.blocks[0].stated, kinds(result)) == ("S!I2:K4", ["wrong-factor"])


def test_a_factor_that_is_transposed_by_formulas_is_not_taken_for_a_matrix(audited):
    turned = [[f"={'IJK'[i]}{j + 1}" for j in range(3)] for i in range(3)]
    result = audited({"I1": (2 * L.T).round(4).tolist(), "E1": turned} | products())
    assert (result.blocks[0].stated, kinds(result)) == (None, [])


@pytest.mark.parametrize(
    ("label", "weights", "stated", "found"),
    [
        ("Asset correlation", ("$B$1", "SQRT(1-$B$1^2)"), "S!B1", ["wrong-factor"]),
        ("Asset correlation", ("SQRT($B$1)", "SQRT(1-$B$1)"), "S!B1", []),
        ("Correlation with the market", ("$B$1", "SQRT(1-$B$1^2)"), None, []),
        ("Correlation", ("$B$1", "SQRT(1-$B$1^2)"), None, []),
        ("Correlation", ("SQRT($B$1)", "(1-$B$1)"), "S!B1", ["wrong-factor"]),
    ],
)
def test_a_loading_is_not_a_correlation(audited, label, weights, stated, found):
    result = audited(
        {"A1": label, "B1": 0.6} | rows(Z, *[f"={weights[0]}*$A#+{weights[1]}*NORMSINV(RAND())"] * 4)
    )
    assert ([block.stated for block in result.blocks], kinds(result)) == ([stated], found)
    assert any("pairwise" in note for note in result.notes) == (label == "Correlation" and not found)


THREE = {"Correlations": "$A$1:$C$3", "A1": CORR, "E1": L.tolist()}
THREE_SHOCKS = Z, Z, Z, *(f"=SUMPRODUCT($E${n}:$G${n},A#:C#)" for n in (1, 2, 3))


@pytest.mark.parametrize(
    ("cells", "at"),
    [
        (RHO | rows(Z, Z, MIX, "=9*EXP(A#)", "=7*EXP(A#)"), "S!E10:E17"),
        (RHO | rows(Z, Z, MIX, "=IF(A#<-2,1,0)", "=IF(B#<-1,1,0)"), "S!E10:E17"),
        (RHO | rows(Z, Z, MIX, "=0.4*A#+0.6*B#"), "S!D10:D17"),
        (RHO | rows(Z, Z, MIX, "=9*EXP(A#)", "=7*EXP(B#)") | {"H1": "=CORREL(A10:A17,C10:C17)"}, "S!E10:E17"),
        (RHO | rows(Z, Z, MIX, "=9*EXP(A#)", "=7*EXP(C#)") | {"E13": "=7*EXP(B13)"}, "S!E13"),
        (THREE | rows(*THREE_SHOCKS, "=2*D#", "=3*F#", "=4*F#"), "S!H10:H17"),
        (THREE | rows(*THREE_SHOCKS, "=2*A#+1", "=3*B#+1", "=4*C#+1"), "S!G10:I17"),
        (THREE | rows(*THREE_SHOCKS, "=2*D#", "=3*E#", "=4*$F$10"), "S!I11:I17"),
        (THREE | rows(*THREE_SHOCKS, "=2*D#", "=3*E#", "=NORMINV(RAND(),0,4)"), "S!I10:I17"),
        (
            THREE | rows(*THREE_SHOCKS, "=2*D#", "=3*E#", "=4*F#", "=EXP(G#)", "=EXP(H#)", "=EXP(H#)"),
            "S!L10:L17",
        ),
        (THREE | rows(*THREE_SHOCKS, "=0.2*D#+0.3*E#+0.5*E#"), "S!G10:G17"),
    ],
)
def test_a_wrong_column_after_the_product_is_a_wrong_draw(audited, cells, at):
    assert [(finding.kind, finding.cells) for finding in audited(cells).findings] == [("wrong-draw", [at])]


@pytest.mark.parametrize(
    "cells",
    [
        RHO | rows(Z, Z, MIX),
        RHO | rows(Z, Z, MIX, "=9*EXP(A#)"),
        RHO | rows(Z, Z, MIX, "=9*EXP(A#)", "=7*EXP(C#)", "=7*EXP(B#)"),
        RHO | {"E9": "Price 2, uncorrelated"} | rows(Z, Z, MIX, "=9*EXP(A#)", "=7*EXP(B#)"),
        RHO | rows(Z, Z, MIX, "=9*EXP(A#)", "=7*EXP(C#)", "=MAX(D#-9,0)", "=MAX(9-D#,0)"),
        RHO | rows(Z, Z, MIX) | {"H1": "=AVERAGE(A10:A17)", "H2": "=AVERAGE(B10:B17)"},
        THREE | rows(*THREE_SHOCKS, "=D#+E#"),
        THREE | rows(*THREE_SHOCKS, "=SUM(A#:C#)", "=SUM(D#:F#)"),
    ],
)
def test_a_column_that_is_only_shown_or_compared_is_no_mistake(audited, cells):
    result = audited(cells)
    assert (kinds(result), len(result.blocks)) == ([], 1)


def test_grids_of_paths_are_one_block_with_every_step(audited):
    steps = [
        [Z, Z, f"=C{r - 1}*EXP(0.1*A{r})", f"=D{r - 1}*EXP(0.2*($B$1*A{r}+SQRT(1-$B$1^2)*B{r}))"]
        for r in range(10, 30)
    ]
    result = audited(
        RHO | {"C9": 100, "D9": 50, "A10": steps, "D25": "=D24*EXP(0.2*($B$1*A25+(1-$B$1)*B25))"}
    )
    assert [block.cells for block in result.blocks] == [["S!C10:D29"]]
    assert [(finding.kind, finding.cells) for finding in result.findings] == [("wrong-factor", ["S!D25"])]


def test_a_grid_for_each_variable_is_one_block(audited):
    mixed = [
        [f"=$B$1*{a}{r}+SQRT(1-$B$1^2)*{b}{r}" for a, b in zip("ABCD", "FGHI", strict=True)]
        for r in range(10, 16)
    ]
    result = audited(RHO | {"A10": [[Z] * 4] * 6, "F10": [[Z] * 4] * 6, "K10": mixed})
    assert ([block.cells for block in result.blocks], kinds(result)) == ([["S!A10:D15", "S!K10:N15"]], [])


def test_pairs_on_the_same_draws_each_have_their_own_correlation(audited):
    cells = {"B1": "rho", "C1": [[0.2, 0.5, 0.9]]} | rows(
        Z, Z, *(f"={c}$1*$A#+SQRT(1-{c}$1^2)*$B#" for c in "CDE")
    )
    result = audited(cells)
    assert [(b.stated, b.correlations[0][1]) for b in result.blocks] == [
        ("S!C1", 0.2),
        ("S!D1", 0.5),
        ("S!E1", 0.9),
    ]
    assert kinds(result) == []


def test_an_error_is_reported_only_if_the_workbook_has_it(audited):
    guarded = audited({"B1": 0} | rows(Z, "=IF($B$1=0,0,A#/$B$1)"))
    failing = audited({"B1": 0} | rows(Z, "=A#/$B$1"))
    assert guarded.notes == [] and "S!B10" in failing.notes[0]


def test_a_search_that_runs_out_of_time_says_what_it_left(audited, monkeypatch):
    monkeypatch.setattr(analysis.Clock, "may_go_on", lambda _: False)
    result = audited(RHO | rows(Z, Z, "=$B$1*A#+(1-$B$1)*B#"))
    assert "S!C10:C17" in result.notes[0] and "did not finish" in result.checked


def test_progress_is_reported_to_the_end():
    seen = []
    audit(INPUTS / "rand_table.xlsx", progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen) and seen[0] == 0 and seen[-1] == 1 and len(set(seen)) > 2


@pytest.mark.parametrize(("root", "found"), [("1-$F$1^2", []), ("1-$F$1", ["wrong-factor"])])
def test_a_table_with_structured_references_is_audited(tmp_path, root, found):
    formulas = {
        "za": Z,
        "zb": Z,
        "y": f"=$F$1*[@[za]]+SQRT({root})*[@[zb]]",
        "price": "=EXP([@[za]])+EXP([@[y]])",
    }
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet("S")
        sheet.write_row("E1", ["Correlation", 0.6])
        sheet.add_table(
            "A3:D23", {"columns": [{"header": name, "formula": text} for name, text in formulas.items()]}
        )
    result = audit(tmp_path / "book.xlsx")
    assert ([block.cells for block in result.blocks], kinds(result)) == ([["S!A4:A23", "S!C4:C23"]], found)


def test_named_columns_are_read_row_by_row(audited):
    names = {"first": "$A$10:$A$17", "second": "$B$10:$B$17"}
    result = audited(RHO | names | rows(Z, Z, "=$B$1*first+SQRT(1-$B$1)*second"))
    assert ([block.cells for block in result.blocks], kinds(result)) == (
        [["S!A10:A17", "S!C10:C17"]],
        ["wrong-factor"],
    )


@pytest.mark.parametrize("rho", [0.6, -0.7])
@pytest.mark.parametrize(("root", "found"), [("1-$B$1^2", []), ("1-$B$1", ["wrong-factor"])])
def test_a_correlation_above_the_means_makes_no_matrix_with_them(audited, rho, root, found):
    cells = {"A1": [["Correlation", rho], ["mu", 10, 20], ["sd", 2, 5]]}
    result = audited(cells | rows(Z, Z, "=$B$2+$B$3*A#", f"=$C$2+$C$3*($B$1*A#+SQRT({root})*B#)"))
    assert ([block.stated for block in result.blocks], kinds(result)) == (["S!B1"], found)


CHOLESKY = [[1, 0, 0], ["=A2*{}", "=SQRT(1-E2^2)", 0], ["=A3*{}", "=(B3*{}-E2*E3)/F2", "=SQRT(1-E3^2-F3^2)"]]


def stressed(matrix, stress):
    factor = [[cell.format("$I$1") if isinstance(cell, str) else cell for cell in row] for row in CHOLESKY]
    uses = "=1+2*D#", "=2+3*E#", "=3+4*F#", "=0.5*G#+0.3*H#+0.2*I#"
    return {"A1": matrix, "E1": factor, "I1": stress} | rows(*THREE_SHOCKS, *uses)


@pytest.mark.parametrize(("matrix", "stress"), [(np.eye(3).tolist(), 1), (CORR, 0), (CORR, 1.2)])
def test_correlations_that_are_zero_switched_off_or_stressed_are_no_mistake(audited, matrix, stress):
    result = audited(stressed(matrix, stress))
    assert kinds(result) == [] and [block.stated for block in result.blocks] == [None] * (stress > 1)


def test_a_matrix_that_is_not_symmetric_is_named_as_such(audited):
    (finding,) = audited(stressed(CORR, 1) | {"B1": 0.06}).findings
    assert finding.kind == "invalid-matrix" and "S!B1 and S!A2 differ" in finding.message


def test_a_rate_called_r_is_no_correlation(audited):
    result = audited({"A1": "r", "B1": 0.05} | rows(Z, "=A#*(1+$B$1)+NORMINV(RAND(),0,10)"))
    assert kinds(result) == [] and not any(block.stated for block in result.blocks)


@pytest.mark.parametrize(("weight", "found"), [("$D$1", []), ("$B$3", ["wrong-factor"])])
def test_three_labelled_cells_state_three_correlations(audited, weight, found):
    cells = {"A1": [["rho12", 0.6], ["rho13", 0.3], ["rho23", 0.5]], "D1": "=(B3-B1*B2)/SQRT(1-B1^2)"}
    result = audited(cells | rows(Z, Z, Z, "=A#", MIX, f"=$B$2*A#+{weight}*B#+SQRT(1-$B$2^2-{weight}^2)*C#"))
    assert ([(block.stated, block.cells) for block in result.blocks], kinds(result)) == (
        [("S!B1:B3", ["S!D10:F17"])],
        found,
    )


def test_a_variable_in_a_form_that_is_not_known_gets_a_note(audited):
    cells = stressed(CORR, 1) | rows(Z, Z, Z, "=A#", "=$E$2*A#+$F$2*B#", "=$E$3*D#+$F$3*E#+$G$3*C#")
    assert any(note.startswith("S!F10:F17 combines draws") for note in audited(cells).notes)


def test_a_high_correlation_on_one_draw_is_not_taken_for_kendalls(audited):
    cells = {"Correlations": "$A$1:$B$2", "A1": [[1, 0.92], [0.92, 1]], "E1": [[1, 0], [0.92, 0.39]]}
    assert kinds(audited(cells | rows(Z, Z, "=$E$1*A#", "=$E$2*A#+$F$2*A#"))) == ["wrong-draw"]


def test_a_matrix_amid_other_numbers_is_still_a_matrix(audited):
    cells = {"A1": [[1, 0.6, 0.2], [0.6, 1, 0.3], [0.08, 0.05, 10]]}
    assert audited(cells | rows(Z, Z, MIX)).blocks[0].stated == "S!A1:B2"
