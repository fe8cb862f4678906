"""Small models that correlate their draws by hand, each laid out as a different analyst or textbook would."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import xlsxwriter
from openpyxl.formula.translate import Translator
from openpyxl.utils import get_column_letter, range_boundaries

CORR = np.array([[1, 0.6, -0.3], [0.6, 1, 0.25], [-0.3, 0.25, 1]])
IMPOSSIBLE = np.array([[1, 0.9, -0.6], [0.9, 1, 0.7], [-0.6, 0.7, 1]])
FOUR = np.array([[1, 0.5, 0.3, 0.2], [0.5, 1, 0.4, 0], [0.3, 0.4, 1, 0.6], [0.2, 0, 0.6, 1]])
MEANS, STDEVS = np.array([0.08, 0.05, 0.11]), np.array([0.2, 0.1, 0.3])
NORMAL = "=NORMSINV(RAND())"
chol = np.linalg.cholesky


def cov(stdevs, corr=CORR):
    return (corr * np.outer(stdevs, stdevs)).round(10)


@dataclass
class Model:
    trial: str
    """The cells of one trial's variables."""
    cov: np.ndarray | None
    """What they should have once converted; None if it is to be left alone."""
    means: np.ndarray | float = 0.0
    logs: bool = False
    """The moments are those of their logarithms."""
    cells: dict = field(default_factory=dict)
    names: dict = field(default_factory=dict)

    def put(self, at, rows):
        sheet, left, top, _, _ = _split(at)
        for r, row in enumerate(rows.tolist() if isinstance(rows, np.ndarray) else rows):
            for c, value in enumerate(row):
                if value is not None:
                    self.cells[sheet, top + r, left + c] = value
        return self

    def fill(self, at, *formulas):
        """One formula filled both ways, or one for each column filled down. In braces it is an array."""
        sheet, left, top, right, bottom = _split(at)
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                offset = column - left if len(formulas) > 1 else 0
                text = formulas[offset]
                moved = Translator(text.strip("{}"), "A1").translate_formula(
                    row_delta=row - top, col_delta=column - left - offset
                )
                self.cells[sheet, row, column] = (moved, 1, 1, False) if text[0] == "{" else moved
        return self

    def array(self, at, formula, *, each_row=False, spill=False):
        sheet, left, top, right, bottom = _split(at)
        for row in range(top, bottom + 1) if each_row else [top]:
            text = Translator(formula, "A1").translate_formula(row_delta=row - top)
            self.cells[sheet, row, left] = text, 1 if each_row else bottom - top + 1, right - left + 1, spill
        return self

    def named(self, **names):
        self.names |= names
        return self

    @property
    def outputs(self):
        sheet, left, top, right, bottom = _split(self.trial)
        return [
            f"{sheet}!{get_column_letter(c)}{r}"
            for r in range(top, bottom + 1)
            for c in range(left, right + 1)
        ]

    def save(self, path, decorate=None):
        with xlsxwriter.Workbook(path, {"use_future_functions": True}) as book:
            sheets = {name: book.add_worksheet(name) for name in dict.fromkeys(at[0] for at in self.cells)}
            style = book.add_format({"num_format": "0.00%", "bg_color": "#FFFF00"})
            for (name, row, column), value in self.cells.items():
                if isinstance(value, tuple):
                    text, height, width, spill = value
                    write = getattr(sheets[name], f"write_{'dynamic_' * spill}array_formula")
                    write(row - 1, column - 1, row + height - 2, column + width - 2, text, style)
                else:
                    sheets[name].write(row - 1, column - 1, value, style)
            for name, target in self.names.items():
                book.define_name(name, "=" + re.sub(r"([A-Z])(\d+)", r"$\1$\2", target))
            total = "+".join(f"{0.2 + n / 10:.1f}*{cell}" for n, cell in enumerate(self.outputs))
            book.add_worksheet("Summary").write_column("B1", [f"={total}", "=MAX(B1,0)"])
            if decorate:
                decorate(book)
        return path


def _split(at):
    sheet, _, area = at.rpartition("!")
    return sheet or "Model", *range_boundaries(area)


def inputs(matrix, factor, expected, trial="F14:H14", means=0.0, sheet=""):
    """The matrix in B2:D4, its factor in G2:I4, the means in B7:D7 and the standard deviations below them."""
    model, labels = Model(trial, expected, means), ["Stocks", "Bonds", "Gold"]
    title = "Correlation" if matrix[1][1] == 1 else "Covariance"
    model.put(f"{sheet}A1", [[title, *labels], *([each] for each in labels)]).put(f"{sheet}B2", matrix)
    model.put(f"{sheet}F1", [["Cholesky"]]).put(f"{sheet}G2", factor)
    return model.put(f"{sheet}A7", [["Mean", *MEANS.tolist()], ["Volatility", *STDEVS.tolist()]])


def computed(l21="=B3/G2", l22="=SQRT(C3-G3^2)", l32="=(C4-G4*G3)/H3", l33="=SQRT(D4-G4^2-H4^2)"):
    return [["=SQRT(B2)", 0, 0], [l21, l22, 0], ["=B4/G2", l32, l33]]


def changed(matrix, at, value):
    matrix = matrix.copy()
    matrix[at] = value
    return matrix


def drawn(model, draw=NORMAL):
    return model.fill("A12:A31", "=ROW()-11").fill("B12:D31", draw)


def rows(model, draw=NORMAL, factor="TRANSPOSE($G$2:$I$4)"):
    return drawn(model, draw).array("F12:H31", f"=MMULT(B12:D12,{factor})", each_row=True)


def sums(model, draw=NORMAL, last="=$G$4*B12+$H$4*C12+$I$4*D12"):
    return drawn(model, draw).fill("F12:H31", "=$G$2*B12", "=$G$3*B12+$H$3*C12", last)


def typed(matrix, digits, slip=None):
    factor = chol(matrix).round(digits)
    return inputs(matrix, changed(factor, *slip) if slip else factor, matrix)


def pair(second="=$B$1*A6+SQRT(1-$B$1^2)*B6", rho=0.7, draw=NORMAL, label="Correlation"):
    model = Model("C8:D8", np.array([[1, rho], [rho, 1]]) if abs(rho) < 1 else None)
    model.put("A1", [[label, rho]]).put("A5", [["z1", "z2", "x", "y"]])
    return model.fill("A6:B25", draw).fill("C6:D25", "=A6", second)


def scaled_pair(mix, name="rho"):
    """With no column for the first variable's standard score."""
    model = Model("C8:D8", cov([15, 4], np.array([[1, -0.4], [-0.4, 1]])), np.array([100, 20]))
    model.put("A1", [["Mean", 100, 20], ["SD", 15, 4], ["r", -0.4]]).named(**{name: "Model!B3"})
    return model.fill("A6:B25", NORMAL).fill("C6:D25", "=$B$1+$B$2*A6", f"=$C$1+$C$2*({mix})")


def behind_names(factor, product="TRANSPOSE(Lower)"):
    model = inputs(cov(STDEVS), factor, cov(STDEVS), means=MEANS, sheet="Inputs!")
    model.named(Lower="Inputs!G2:I4", Mu="Inputs!B7:D7", Shocks="Model!B12:D31")
    return drawn(model, "=NORMINV(RAND(),0,1)").array("F12:H31", f"=Mu+MMULT(Shocks,{product})")


def factor_elsewhere(factor):
    model = inputs(CORR, [], CORR, sheet="Inputs!").put("Chol!B3", factor)
    return rows(model, factor="TRANSPOSE(Chol!$B$3:$D$5)")


def across(factor="$G$2:$I$4"):
    model = inputs(CORR, computed(), CORR, "D17:D19").fill("B12:U14", NORMAL)
    for column in map(get_column_letter, range(2, 22)):
        model.array(f"{column}17:{column}19", f"=MMULT({factor},{column}12:{column}14)")
    return model


def switched(draw=NORMAL, picks=(1, 2, 3)):
    model = inputs(cov(STDEVS), computed(), cov(STDEVS), "E12:E14", MEANS).put("A10", [["PSA", 0]])
    model.put("B12", MEANS[:, None]).fill("C12:C14", draw).named(PSA="Model!B10")
    model.put("D12", [[f"=INDEX(MMULT($G$2:$I$4,$C$12:$C$14),{n})"] for n in picks])
    return model.fill("E12:E14", "=IF(PSA=1,B12+D12,B12)")


def sumproducts(model, frame="={}", draw=NORMAL):
    texts = [frame.format(f"SUMPRODUCT($B12:$D12,$G${n}:$I${n})", c=c) for n, c in enumerate("BCD", 2)]
    return drawn(model, draw).fill("F12:H31", *texts)


def with_moments(factor, trial="F14:H14"):
    return inputs(CORR, factor, cov(STDEVS), trial, MEANS)


def prices(factor, draw=NORMAL):
    model = inputs(CORR, factor, cov(STDEVS * 0.5), means=np.log(100) + (MEANS - STDEVS**2 / 2) / 4)
    model.put("A9", [["Spot", 100, 100, 100], ["Years", 0.25]]).logs = True
    return sumproducts(model, "={c}$9*EXP(({c}$7-0.5*{c}$8^2)*$B$10+{c}$8*SQRT($B$10)*{})", draw)


def pasted(numbers):
    return rows(typed(CORR, 4)).put("B12", numbers)


def triangle(matrix, upper=False):
    return [
        [v if (j >= i if upper else j <= i) else None for j, v in enumerate(r)] for i, r in enumerate(matrix)
    ]


def four(factor):
    model = Model("G14:J14", FOUR).put("B1", [["Correlations"]]).put("B2", FOUR).put("B7", factor)
    model.fill("B12:E31", NORMAL)
    return model.array("G12:J31", "=TRANSPOSE(MMULT(B7:E10,TRANSPOSE(B12:E31)))")


def independent():
    model = inputs(CORR, [], None, "B14:D14").put("A9", [["Weight", 0.5, 0.3, 0.2]])
    model.fill("B12:D31", "=NORMINV(RAND(),B$7,B$8)").fill("E12:E31", "=SUMPRODUCT($B$9:$D$9,B12:D12)")
    return model.fill("F12:G31", "=0.6*B12+0.4*C12", "=0.2*B12+0.3*C12+0.5*D12")


def spilled(draw):
    model = inputs(CORR, computed(), CORR).array("B12:D31", draw, spill=True)
    return model.array("F12:H31", "=MMULT(ANCHORARRAY(B12),TRANSPOSE(G2:I4))", spill=True)


def basket(second="$B$5*A9+SQRT(1-$B$5^2)*B9"):
    """Two stocks at expiry, as in a text on options."""
    expected, means = (
        cov([0.1, 0.15], np.array([[1, 0.5], [0.5, 1]])),
        np.log([100, 80]) + np.array([0.005, -0.00375]),
    )
    model = Model("C11:D11", expected, means, True).fill("A9:B28", NORMAL)
    model.put(
        "A1", [["Spot", 100, 80], ["Vol", 0.2, 0.3], ["Yield", 0.01, 0.02], ["Rate", 0.05], ["Rho", 0.5]]
    )
    price = "={c}$1*EXP((Rate-{c}$3-{c}$2^2/2)*$B$6+{c}$2*SQRT($B$6)*({z}))"
    model.put("A6", [["Years", 0.25]]).named(Rate="Model!B4")
    return model.fill("C9:D28", price.format(c="$B", z="A9"), price.format(c="$C", z=second))


def helper_cell(root):
    return pair("=$B$1*A6+$B$2*B6").put("A2", [["Residual", root]])


def ranked_pair():
    model = pair("=$B$2*A6+SQRT(1-$B$2^2)*B6").put("A2", [["Adjusted", "=2*SIN(PI()*B1/6)"]])
    return replace(model, cov=None)


def uniforms_first():
    return sums(inputs(CORR, chol(CORR).round(3), CORR), "=NORM.S.INV(K12)").fill("K12:M31", "=RAND()")


def from_volatilities(**slip):
    """The covariances are worked out from correlations, and the factor from them."""
    model = inputs(CORR, computed(**slip), cov(STDEVS)).put("K2", CORR).put("O2", STDEVS[:, None])
    return sumproducts(model.fill("B2:D4", "=K2*$O2*B$8"))


def models():
    """By name: the kind of mistake planted, if any, and the model."""
    rng, low, unit, large = np.random.default_rng(5), chol(CORR), cov([1, 2, 3]), cov([120, 45, 8])
    small, upper = cov(STDEVS), "$G$2:$I$4"
    indexed = "{=INDEX(MMULT($B12:$D12,TRANSPOSE($G$2:$I$4)),F$11)}"
    by_kind = {
        "": {
            "correlations to 2 decimals": sums(typed(CORR, 2)),
            "covariances to 2 decimals": rows(typed(small, 2)),
            "small covariances to 3 decimals": rows(typed(cov([0.05, 0.012, 0.03]), 3)),
            "large covariances to 2 decimals": sumproducts(typed(large, 2)),
            "first variance of 1": sums(typed(unit, 3)),
            "names": behind_names(chol(small).round(4)),
            "factor on its own sheet": factor_elsewhere(low.round(3)),
            "upper factor": rows(inputs(CORR, low.T.round(4), CORR), factor=upper),
            "pair": pair(),
            "scaled pair": scaled_pair("rho*A6+SQRT(1-rho^2)*B6"),
            "pair with its draw inline": pair("=$B$1*A6+(1-$B$1*$B$1)^0.5*NORMSINV(RAND())"),
            "across": across(),
            "switch off": switched(),
            "index": drawn(typed(CORR, 3)).put("F11", [[1, 2, 3]]).fill("F12:H31", indexed),
            "moments in the cell": sumproducts(with_moments(low.round(2)), "={c}$7+{c}$8*{}"),
            "moments later": rows(with_moments(computed(), "J14:L14")).fill("J12:L31", "=B$7+B$8*F12"),
            "prices": prices(computed()),
            "randarray": spilled("=NORM.S.INV(RANDARRAY(20,3))"),
            "pasted normals": pasted(rng.normal(size=(20, 3)).round(4)),
            "lower triangle": sums(inputs(triangle(small), computed(), small)),
            "upper triangle": sums(inputs(triangle(CORR, True), triangle(low.round(3)), CORR)),
            "four": four(chol(FOUR).round(2)),
            "basket": basket(),
            "pair from a rank correlation": ranked_pair(),
            "helper cell": helper_cell("=SQRT(1-B1^2)"),
            "rounded helper cell": helper_cell(0.714),
            "covariances from volatilities": from_volatilities(),
            "monthly": sumproducts(
                inputs(CORR, computed(), small / 12, means=MEANS / 12), "={c}$7/12+{c}$8/SQRT(12)*{}"
            ),
            "growth": sumproducts(inputs(CORR, computed(), small, means=1 + MEANS), "=1+{c}$7+{c}$8*{}"),
            "independent": independent(),
            "portfolio": sums(typed(small, 4)).fill("I12:J31", "=0.5*F12+0.3*G12+0.2*H12", "=100*(1+I12)"),
        },
        "uniform-draws": {
            "raw": sums(typed(CORR, 3), "=RAND()"),
            "pair": pair(draw="=RAND()"),
            "switch off": switched("=RAND()"),
            "randarray": spilled("=RANDARRAY(20,3)"),
            "pasted": pasted(rng.random((20, 3))),
            "prices": prices(low.round(4), "=RAND()"),
            "skips the normals": uniforms_first().fill(
                "F12:H31", *(f"=SUMPRODUCT($K12:$M12,$G${n}:$I${n})" for n in (2, 3, 4))
            ),
            "one variable skips the normals": uniforms_first().fill("F12:F31", "=$G$2*K12"),
            "one row": sums(typed(CORR, 4)).put("C20", [["=RAND()"]]),
        },
        "wrong-factor": {
            "mistyped": sums(typed(CORR, 4, ((2, 1), 0.3575))),
            "mistyped first column": rows(typed(CORR, 2, ((1, 0), 0.06))),
            "lost sign": rows(typed(small, 3, ((2, 0), 0.09))),
            "mistyped first entry": rows(typed(large, 2, ((0, 0), 210))),
            "mistyped with first variance of 1": sums(typed(unit, 3, ((1, 1), 1.06))),
            "mistyped on its own sheet": factor_elsewhere(changed(low.round(3), (2, 2), 0.877)),
            "mistyped of four": four(changed(chol(FOUR).round(3), (3, 1), 0.115)),
            "no division": rows(inputs(small, computed(l32="=C4-G4*G3"), small)),
            "no square": sums(inputs(unit, computed(l22="=SQRT(C3-G3)"), unit)),
            "no root": prices(computed(l33="=D4-G4^2-H4^2")),
            "the matrix itself": rows(inputs(CORR, [], CORR), factor="$B$2:$D$4"),
            "pair with no square": pair("=$B$1*A6+SQRT(1-$B$1)*B6"),
            "pair with no root": pair("=$B$1*A6+(1-$B$1^2)*B6", label="r"),
            "scaled pair with no root": scaled_pair("rho*A6+(1-rho^2)*B6"),
            "basket": basket("$B$5*A9+SQRT(1-$B$5)*B9"),
            "helper cell": helper_cell("=1-B1^2"),
            "covariances from volatilities": from_volatilities(l21="=B3*G2"),
            "mistyped at 2 decimals": rows(typed(CORR, 2, ((2, 2), 0.87))),
            "term left out": sums(typed(CORR, 4), last="=$G$4*B12+$I$4*D12"),
            "first row": sums(typed(CORR, 4)).put("H12", [["=$G$4*B12-$H$4*C12+$I$4*D12"]]),
            "one row": sums(typed(CORR, 4)).put("H20", [["=$G$4*B20+$H$3*C20+$I$4*D20"]]),
            "pair in one row": pair().put("D15", [["=$B$1*A15+SQRT(1-$B$1)*B15"]]),
        },
        "wrong-side": {
            "rows": rows(typed(CORR, 2), factor=upper),
            "first variance of 1": rows(typed(unit, 4), factor=upper),
            "names": behind_names(computed(), "Lower"),
            "across": across("TRANSPOSE($G$2:$I$4)"),
            "upper factor": sumproducts(with_moments(low.T.round(3)), "={c}$7+{c}$8*{}"),
        },
        "wrong-draw": {
            "pair": pair("=$B$1*A6+SQRT(1-$B$1^2)*A6"),
            "scaled pair": scaled_pair("rho*A6+SQRT(1-rho^2)*A6"),
            "sum": sums(typed(small, 4), last="=$G$4*B12+$H$4*C12+$I$4*C12"),
            "basket": basket("$B$5*A9+SQRT(1-$B$5^2)*A9"),
            "scaled pair with no name": scaled_pair("$B$3*A6+SQRT(1-$B$3^2)*A6", name="Link"),
            "helper cell": pair("=$B$1*A6+$B$2*A6").put("B2", [["=SQRT(1-B1^2)"]]),
            "anchored draw": sums(typed(CORR, 3), last="=$G$4*B12+$H$4*C12+$I$4*$D$12"),
            "index": switched(picks=(1, 2, 2)),
            "one row": sums(typed(CORR, 3)).put("G20", [["=$G$3*B20+$H$3*B20"]]),
            "the row above": sums(typed(CORR, 3)).put("G20", [["=$G$3*B19+$H$3*C20"]]),
            "pair in one row": pair().put("D15", [["=$B$1*A15+SQRT(1-$B$1^2)*A15"]]),
        },
        "invalid-matrix": {
            "computed": rows(inputs(IMPOSSIBLE, computed(), None)),
            "floored": sums(inputs(IMPOSSIBLE, computed(l33="=SQRT(MAX(0,D4-G4^2-H4^2))"), None)),
            "typed": sums(inputs(IMPOSSIBLE, [[1, 0, 0], [0.9, 0.436, 0], [-0.6, 0.8, 0]], None)),
            "typed before an edit": rows(inputs(changed(CORR, ([1, 2], [2, 1]), 0.95), low.round(4), None)),
            "pair": pair(rho=1.2),
        },
    }
    return {
        f"{kind or 'right'}: {name}": (kind, m) for kind, each in by_kind.items() for name, m in each.items()
    }
