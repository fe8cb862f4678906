"""Public workbooks get the right verdict as they are, and with each kind of mistake planted in them."""

import numpy as np
import openpyxl
import pytest

from xlmvn import audit

LOGS, PSA = "Por-Perm-Logs", "Stat. Parameters"
PAIRS = {"basic_statistics": 16, "chi_square_plot": 16, "linear_regression": 20}
"""The first row of each one's 105 trials. Their inputs are four to nine rows above it."""
VERDICTS = {
    "basic_statistics": (1, ["wrong-factor"]),
    "chi_square_plot": (1, []),
    "linear_regression": (1, []),
    "survival_psa": (7, ["uniform-draws", "wrong-draw"]),
}


def test_every_public_workbook_gets_its_verdict(reference_data):
    paths = [
        path
        for folder in ("teaching", "models", "workbooks", "atrisk")
        for path in (reference_data / folder).glob("*.xlsx")
    ]
    found = {path.stem: audit(path) for path in paths}
    verdicts = {
        name: (len(result.blocks), [f.kind for f in result.findings]) for name, result in found.items()
    }
    assert verdicts == dict.fromkeys(found, (0, [])) | VERDICTS
    assert found["survival_psa"].findings[1].cells == [f"'{PSA}'!AC75"]
    assert all(block.stated for result in found.values() for block in result.blocks)
    failing = [
        name for name, result in found.items() if any("gives an error" in note for note in result.notes)
    ]
    assert failing == ["poultry"]  # which has NA() in some cells, and saved them so


def pair_formulas(top, row):
    """Each mistake, as the column and the formula that it puts in that row."""
    mean, sd, mean2, sd2, rho = (f"$K${top - up}" for up in (9, 8, 6, 5, 4))

    def conditional(x=f"J{row}", weight=rho, spread=f"SQRT(1-{rho}^2)"):
        return "K", f"=_xlfn.NORM.INV(RAND(),{mean2}+{weight}*({sd2}/{sd})*({x}-{mean}),{sd2}*{spread})"

    return {
        "": [conditional()],
        "uniform-draws": [("J", "=RAND()"), ("K", f"={rho}*J{row}+SQRT(1-{rho}^2)*RAND()")],
        "wrong-factor": [
            conditional(spread=f"SQRT(1-{rho})"),
            conditional(spread=f"(1-{rho}^2)"),
            conditional(weight=f"{rho}^2"),
        ],
        "wrong-draw": [
            ("K", f"={rho}*J{row}+SQRT(1-{rho}^2)*J{row}"),
            conditional(x=f"J${top}"),
        ],
        "downstream": [
            ("M", f"=J{row}*$M${top - 5}+$M${top - 6}"),
            ("L", f"=K{row}*$M${top - 8}+$M${top - 9}"),
        ],
    }


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "kind", ["uniform-draws", "wrong-factor", "wrong-draw", "downstream", "invalid-matrix"]
)
@pytest.mark.parametrize("name", PAIRS)
def test_a_mistake_planted_in_a_conditional_normal_is_found(reference_data, tmp_path, name, kind, seed):
    book, top = openpyxl.load_workbook(reference_data / "teaching" / f"{name}.xlsx"), PAIRS[name]
    sheet, rng = book[LOGS], np.random.default_rng([seed, len(name), len(kind)])
    every, variant = range(top, top + 105), rng.integers(6)
    spoilt = [int(rng.choice(every[1:]))] if seed else every
    for row in every:
        formulas = pair_formulas(top, row)
        planted = formulas.get(kind) if row in spoilt else None
        for column, text in [*formulas[""], *([planted[variant % len(planted)]] if planted else [])]:
            sheet[f"{column}{row}"] = text
    if kind == "invalid-matrix":
        sheet[f"K{top - 4}"] = rng.choice([-1, 1]) * rng.uniform(1.05, 2)
    book.save(tmp_path / "book.xlsx")
    result = audit(tmp_path / "book.xlsx")
    assert [finding.kind for finding in result.findings] == [kind.replace("downstream", "wrong-draw")], result
    assert len(result.blocks) == 1
    if seed and kind != "invalid-matrix":
        assert str(spoilt[0]) in result.findings[0].cells[-1]


SURVIVAL = {27: "matTweib", 42: "matTlnor", 57: "matTgam", 93: "matTllog", 108: "matTgomp"}
"""The first row of each block of three, and its factor."""


def survival_formulas(top, row):
    n, factor = row - top + 1, SURVIVAL[top]
    return {
        "": {},
        "uniform-draws": {"D6": "=RAND()"},
        "wrong-factor": {f"X{top + 1}": f"=SQRT(S{top + 1}+W{top + 1}^2)"},
        "wrong-side": {
            f"AC{top + i}": f"=H{top + i}+INDEX(MMULT(TRANSPOSE({factor}),rvec_3),{i + 1},1)"
            for i in range(3)
        },
        "wrong-draw": {f"AC{row}": f"=H{row}+INDEX(MMULT({factor},rvec_3),{n - 1},1)"},
        "downstream": {f"D{row}": f"=IF(PSA,AC{row - 1}, H{row})"},
        "invalid-matrix": dict.fromkeys([f"R{top + 2}", f"T{top}"], f"=0.999*SQRT(R{top}*T{top + 2})"),
    }


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", survival_formulas(27, 28))
def test_a_mistake_planted_in_the_mended_survival_model_is_found(reference_data, tmp_path, kind, seed):
    book, rng = (
        openpyxl.load_workbook(reference_data / "models" / "survival_psa.xlsx"),
        np.random.default_rng(seed),
    )
    top = int(rng.choice(list(SURVIVAL)))
    mended = {f"{column}6": "=NORMSINV(RAND())" for column in "CDEF"} | {
        "AC75": "=H75+INDEX(MMULT(matTggam,rvec_4),4,1)"
    }
    for address, text in (mended | survival_formulas(top, top + int(rng.integers(1, 3)))[kind]).items():
        book[PSA][address] = text
    book.save(tmp_path / "book.xlsx")
    result = audit(tmp_path / "book.xlsx")
    assert [finding.kind for finding in result.findings] == [kind.replace("downstream", "wrong-draw")] * bool(
        kind
    ), result
    assert len(result.blocks) == 7
