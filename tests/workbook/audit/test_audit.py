import json

import numpy as np
import pytest
from manual_sheets import CORR, MISTAKES, Form, L, Z, products, rows, write, write_cells

from xlmvn import audit
from xlmvn.cli import main


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_sheet_gets_exactly_the_planted_finding(tmp_path, mistake, seed):
    form = Form.random(np.random.default_rng([seed, MISTAKES.index(mistake)]), mistake)
    write(tmp_path / "book.xlsx", form, mistake, seed)
    result = audit(tmp_path / "book.xlsx")
    assert [finding.kind for finding in result.findings] == [mistake] * bool(mistake), form
    assert len(result.blocks) == 1, form
    assert "meant to have" in result.blocks[0].description.lower(), form


def test_the_totals_of_a_pair_on_one_draw_are_no_second_block(tmp_path):
    form = Form(size=2, trials=5, decimals=6, covariance=True, scaled=False)
    write(tmp_path / "book.xlsx", form, "wrong-draw", 11063)
    result = audit(tmp_path / "book.xlsx")
    assert ([finding.kind for finding in result.findings], len(result.blocks)) == (["wrong-draw"], 1)


RHO = {"A1": "Correlation", "B1": 0.6}
ROOT = np.linalg.eigh(CORR)[1] * np.sqrt(np.linalg.eigvalsh(CORR))
NAMED = {"Correlations": "$A$1:$C$3"}
MATRICES = NAMED | {"A1": CORR, "E1": L.tolist()}
CASES = {
    "pair": (RHO | rows(Z, Z, "=$B$1*A#+SQRT(1-$B$1^2)*B#"), 1, []),
    "pair inline": (RHO | rows(Z, "=$B$1*A#+SQRT(1-$B$1^2)*NORMSINV(RAND())"), 1, []),
    "pair unsquared": (RHO | rows(Z, Z, "=$B$1*A#+SQRT(1-$B$1)*B#"), 1, ["wrong-factor"]),
    "pair unrooted": (RHO | rows(Z, Z, "=$B$1*A#+(1-$B$1^2)*B#"), 1, ["wrong-factor"]),
    "pair uniform": (RHO | rows("=RAND()", "=RAND()", "=$B$1*A#+SQRT(1-$B$1^2)*B#"), 1, ["uniform-draws"]),
    "pair beyond one": (RHO | {"B1": 1.2} | rows(Z, Z, "=$B$1*A#+SQRT(1-$B$1^2)*B#"), 1, ["invalid-matrix"]),
    "pair from a matrix": ({"A1": [[1, 0.6], [0.6, 1]]} | rows(Z, Z, "=$B$1*A#+SQRT(1-$B$1^2)*B#"), 1, []),
    "pair on one draw": (RHO | rows(Z, Z, "=$B$1*A#+SQRT(1-$B$1^2)*A#"), 1, ["wrong-draw"]),
    "pair scaled later": (
        RHO | rows(Z, Z, "=$B$1*A#+SQRT(1-$B$1^2)*B#", "=5+2*A#", "=7+3*C#", "=D#+E#"),
        1,
        [],
    ),
    "pair of prices": (RHO | rows(Z, Z, "=9*EXP(0.2*A#)", "=8*EXP(0.3*($B$1*A#+SQRT(1-$B$1^2)*B#))"), 1, []),
    "pair beside independents": (RHO | rows(Z, Z, "=$B$1*A#+SQRT(1-$B$1^2)*B#", "=2*B#"), 1, []),
    "own loadings": (
        {"A1": [[0.3, 0.5, 0.7]]}
        | rows(Z, *(f"=${c}$1*A#+SQRT(1-${c}$1^2)*NORMSINV(RAND())" for c in "ABC")),
        1,
        [],
    ),
    "uniform costs": (MATRICES | rows("=10+5*RAND()", "=3*RAND()", "=A#+B#", "=A#-B#"), 0, []),
    "two portfolios": (MATRICES | rows(Z, Z, Z, "=0.2*A#+0.3*B#+0.5*C#", "=0.6*A#+0.4*B#"), 1, []),
    "two steps": (
        MATRICES
        | rows(
            "=RAND()",
            "=RAND()",
            "=RAND()",
            *(f"=NORMSINV({c}#)" for c in "ABC"),
            *(f"=SUMPRODUCT($E${n}:$G${n},D#:F#)" for n in (1, 2, 3)),
        ),
        1,
        [],
    ),
    "weights in the formulas": (
        NAMED | {"A1": CORR} | rows(Z, Z, Z, "=A#", "=0.6*A#+0.8*B#", "=0.3*A#-0.475*B#+0.827*C#"),
        1,
        [],
    ),
    "one uniform column": (
        MATRICES | rows(Z, "=RAND()", Z, *(f"=SUMPRODUCT($E${n}:$G${n},A#:C#)" for n in (1, 2, 3))),
        1,
        ["uniform-draws"],
    ),
    "one independent variable": (
        NAMED
        | {"A1": [[1, 0, 0.6], [0, 1, 0], [0.6, 0, 1]], "E1": [[1, 0, 0], [0, 1, 0], [0.6, 0, 0.8]]}
        | products(),
        1,
        [],
    ),
    "autoregression": (RHO | {"B9": 0, "A10": [[Z, f"=$B$1*B{r - 1}+A{r}"] for r in range(10, 20)]}, 0, []),
    "first variable on the second draw": (
        MATRICES | rows(Z, Z, Z, "=$E$1*B#", "=$E$2*A#+$F$2*B#", "=$E$3*A#+$F$3*B#+$G$3*C#"),
        1,
        ["wrong-draw"],
    ),
    "one factor": (RHO | rows(Z, *["=SQRT($B$1)*A#+SQRT(1-$B$1)*NORMSINV(RAND())"] * 4), 1, []),
    "one market draw": (RHO | {"D1": Z} | rows(Z, "=$B$1*$D$1+SQRT(1-$B$1^2)*A#"), 1, []),
    "independent": (MATRICES | rows(Z, Z, "=RAND()", "=A#+B#+C#"), 0, []),
    "weighted mix": ({"A1": "Weight", "B1": 0.6} | rows(Z, Z, "=$B$1*A#+(1-$B$1)*B#"), 0, []),
    "random walk": (rows(Z, "=SUM(A$10:A#)"), 0, []),
    "eigen root": (NAMED | {"A1": CORR, "E1": ROOT.round(4).tolist()} | products(), 1, []),
    "symmetric root": (
        NAMED | {"A1": CORR, "E1": (ROOT @ np.linalg.eigh(CORR)[1].T).round(5).tolist()} | products(),
        1,
        [],
    ),
    "percent": (NAMED | {"A1": CORR, "E1": (100 * L).round(1).tolist()} | products(), 1, []),
    "decoy": (MATRICES | {"I1": [[1, 0.55, 0.3], [0.55, 1, -0.1], [0.3, -0.1, 1]]} | products(), 1, []),
    "unrelated matrix": (
        {"E1": L.tolist(), "I1": [[1, -0.4, 0], [-0.4, 1, 0.5], [0, 0.5, 1]]} | products(),
        1,
        [],
    ),
    "matrix as factor": ({"E1": CORR} | products(), 1, ["wrong-factor"]),
    "sliding factor": (
        MATRICES
        | {
            "A10": [
                [Z, Z, Z, *(f"=SUMPRODUCT(E{t + i}:G{t + i},A{t + 9}:C{t + 9})" for i in range(3))]
                for t in range(1, 7)
            ]
        },
        1,
        ["wrong-factor"],
    ),
    "next row's draw": (MATRICES | products() | {"F12": "=E3*A12+F3*B12+G3*C13"}, 1, ["wrong-draw"]),
    "correlate": ({"A1": CORR} | {"A10": [[Z] * 3] * 5, "E10": "=MVN_CORRELATE(A10:C14,A1:C3)"}, 1, []),
    "correlate uniform": ({"A1": CORR, "E10": "=MVN_CORRELATE(RANDARRAY(50,3),A1:C3)"}, 1, ["uniform-draws"]),
    "one spill": (MATRICES | {"A10": "=MMULT(NORM.S.INV(RANDARRAY(500,3)),TRANSPOSE(E1:G3))"}, 1, []),
    "sample": ({"A1": CORR, "A10": "=MVN_SAMPLE(0,A1:C3,20)"}, 1, []),
    "forced": (
        {"A1": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]}
        | {
            "E1": [
                [1, 0, 0],
                ["=A2", "=SQRT(1-E2^2)", 0],
                ["=A3", "=(B3-E2*E3)/F2", "=SQRT(MAX(0,1-E3^2-F3^2))"],
            ]
        }
        | products(),
        1,
        ["invalid-matrix"],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_other_forms(tmp_path, name):
    cells, blocks, expected = CASES[name]
    result = audit(write_cells(tmp_path / "book.xlsx", cells))
    assert ([finding.kind for finding in result.findings], len(result.blocks)) == (expected, blocks), result


def test_the_exit_status_tells_findings_from_an_unreadable_file(tmp_path, capsys):
    write(tmp_path / "right.xlsx", Form())
    write(tmp_path / "wrong.xlsx", Form(), "wrong-side")
    assert main(["audit", str(tmp_path / "right.xlsx")]) == 0
    assert "Not checked" in capsys.readouterr().out
    assert main(["audit", str(tmp_path / "wrong.xlsx"), "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["findings"][0]["kind"] == "wrong-side"
    assert main(["audit", str(tmp_path / "missing.xlsx")]) == 2
