"""Stage 1: rewrite a workbook's formulas, in memory, so that the sums of draws within them can be measured.

| In the workbook | As it is evaluated |
| --- | --- |
| a switch that turns the draws off, as in `IF(PSA, draw, mean)` | the switch is on |
| a choice on a draw that goes one way in every trial | the same, but it counts as random |
| `EXP(x)`, or a normal distribution function of x | the same, but x is recorded: it is *tapped* |
| `ROUND(x, 2)` | x |
| Box-Muller's radius times its cosine | one normal draw |
| `MMULT` of a factor that has an error | errors that still vary with the draws |
| a statistic of many random cells | a number that follows no rule, which costs nothing |

Box-Muller and statistics change only under the probe, so the same program can be simulated, with its draws on.
"""

import re
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from xlmvn.files.xlsx.worksheet import Worksheet
from xlmvn.workbook.formulas.program import Program, Template
from xlmvn.workbook.formulas.scope import Scope, Term, Use, form
from xlmvn.workbook.formulas.store import Ref
from xlmvn.workbook.formulas.syntax import Call, Constant, Name, Node, Reference, walk
from xlmvn.workbook.formulas.values import ERROR, VALUE, Split, UnsupportedError, Value, kinds, one

__all__ = ["STATISTIC", "WRAPPERS", "Tap", "instrument"]

WRAPPERS = frozenset({"EXP", "NORM.S.DIST", "NORMSDIST", "NORM.DIST", "NORMDIST"})
"""Functions that people put around a correlated draw, to make a price or a copula of it."""
STATISTIC = re.compile(
    "AVERAGEIF|CORREL|COUNTIF|COVAR|FREQUENCY|KURT|LARGE|MEDIAN|PEARSON|PERCENT|QUARTILE|RANK|SKEW|SMALL|STDEV|SUMIF|VAR"
)
"""How the names start of the functions that describe a sample, and are no weighted sum of it."""
_SCALAR = re.compile(r"u[-+]$|(EXP|LN|SQRT|POWER|RAND|IF|ROUND)$|NORM")
_CHOICES = {"IF", "CHOOSE", "IFS", "SWITCH"}
_DEEPEST = 600  # nodes in a formula; rewriting a larger one could exhaust the stack
_SHORT = 20  # cells, of which a statistic is cheap enough to work out


class Tap(NamedTuple):
    """The argument of a wrapper in some cells. `values` is by cell and trial."""

    sheet: Worksheet
    rows: Any
    columns: Any
    values: Any


def instrument(program: Program) -> None:
    """Change the program's trees for good. Taps are recorded in the `taps` of the random streams, if they have any."""
    templates = set(map(program.template, program.formulas))
    polar = any(_is_radius(node) for t in templates if "LN" in t.functions for node in walk(t.tree))
    polar &= any(t.functions & {"COS", "SIN"} for t in templates)

    def rewritten(node: Node, in_radius: bool) -> Node:
        if not isinstance(node, Call) or not node.arguments:
            return node
        in_radius = in_radius or (polar and _is_radius(node))
        call = replace(node, arguments=tuple(rewritten(each, in_radius) for each in node.arguments))
        role = _role(node, polar, in_radius)
        return Call(f"audit {role}", (call,)) if role else call

    for template, formula in {program.template(formula): formula for formula in program.formulas}.items():
        _narrow_references(template, program.is_legacy(formula))
        if sum(1 for _ in walk(template.tree)) < _DEEPEST:
            template.tree = rewritten(template.tree, False)


def _narrow_references(template: Template, is_legacy: bool) -> None:
    """A formula that names a whole column, as with `[@z]` in a table or a named column, may read only its own row."""
    own_rows: dict[Node, Node] = {}
    for node in walk(template.tree):
        if (
            isinstance(node, Call)
            and node.name == " "
            and getattr(node.arguments[-1], "edges", (1,))[::2] == (0, 0)
        ):
            own_rows[node.arguments[0]] = node.arguments[-1]
    is_scalar = is_legacy and all(not name[0].isalpha() or _SCALAR.match(name) for name in template.functions)
    for place, each in enumerate(template.references):
        _, left, _, right = each.edges
        if each in own_rows or (
            is_scalar and left == right and each.edges[0] != each.edges[2] and not any(each.relative)
        ):
            template.references[place] = Reference(
                each.sheet, (0, left, 0, right), (True, False, True, False)
            )
    template.references = [each for each in template.references if each not in own_rows.values()]


def _role(call: Call, polar: bool, in_radius: bool) -> str | None:
    if call.name in _CHOICES:
        return "switch" if _is_switch(call) else "choice"
    if call.name in WRAPPERS:
        return "tap"
    if call.name == "MMULT" and len(call.arguments) == 2:
        return "product"
    if (in_radius and call.name == "LN") or (polar and call.name in ("COS", "SIN")):
        return "polar"
    return "round" if call.name == "ROUND" else "statistic" if STATISTIC.match(call.name) else None


def _is_switch(call: Call) -> bool:
    """Whether it chooses by one setting, as IF(PSA, ...) and IF($B$1="on", ...) do."""
    if call.name not in ("IF", "CHOOSE") or len(call.arguments) < 3:
        return False
    nodes = list(walk(call.arguments[0]))
    settings = sum(isinstance(node, Name | Reference) for node in nodes)
    return settings == 1 and not any(isinstance(n, Call) and n.name in ("ROW", "COLUMN") for n in nodes)


def _is_radius(node: Node) -> bool:
    root = isinstance(node, Call) and node.name in ("SQRT", "^", "POWER")
    return root and any(isinstance(inner, Call) and inner.name == "LN" for inner in walk(node))


def _is_probed(scope: Scope) -> bool:
    return bool(getattr(scope.cells.streams, "is_probe", False))


def _moves(value: Value) -> Any:
    """For each formula, whether it differs between trials, or would but for an error."""
    failed = (kinds(value) == ERROR) & (value.shape[3] > 1)
    return ((np.abs(value - value[..., :1]) > 0) | failed).any(axis=(0, 1, 3))[:, None]


def _choice(use: Use, scope: Scope, _: Call, call: Call) -> Term:
    """A default at one in a thousand may come up in no trial, yet its cell depends on the draw."""
    term = scope.term_for(use, call)
    if isinstance(term, np.ndarray) or (isinstance(term, Ref) and use == "value"):
        value = scope.read(scope.narrowed(term))
        if value.shape[3] == 1 and (trials := scope.value(call.arguments[0]).shape[3]) > 1:
            return np.broadcast_to(value, (*value.shape[:3], trials))
    return term


def _switch(use: Use, scope: Scope, _: Call, call: Call) -> Term:
    """If the option that is chosen is steady, the first that is random."""
    term = _choice(use, scope, _, call)
    test = scope.value(call.arguments[0])
    if test.shape[:2] != (1, 1) or test.shape[3] > 1 or (live := _moves(scope.read(term))).all():
        return term
    if live.any():
        raise Split(live)
    for option in call.arguments[1:]:
        try:
            other = scope.term(option)
        except UnsupportedError:
            continue
        if _moves(scope.read(other)).any():
            return other
    return term


for _use in ("any", "range", "argument", "value"):
    for _name, _function in (("choice", _choice), ("switch", _switch)):
        form(f"audit {_name} {_use}", 1, 1)(partial(_function, _use))


@form("audit tap", 1, 1)
def _tap(scope: Scope, _: Call, call: Call) -> Term:
    inner = scope.value(call.arguments[0])
    taps = getattr(scope.cells.streams, "taps", None)
    if taps is not None and scope.chosen is None and inner.shape[3] > 1:
        down, across = np.indices(inner.shape[:2])[..., None]
        rows, columns, _cells = np.broadcast_arrays(
            down + np.ravel(scope.rows), across + np.ravel(scope.columns), inner[..., 0]
        )
        cells = np.broadcast_to(inner, (*rows.shape, inner.shape[3])).reshape(rows.size, -1)
        taps.append(Tap(scope.sheet, rows.ravel(), columns.ravel(), cells))
    rest = dict(scope.variables, **{"audit argument": inner})
    return scope.but(variables=rest).term(
        replace(call, arguments=(Name("audit argument"), *call.arguments[1:]))
    )


@form("audit product", 1, 1)
def _product(scope: Scope, _: Call, call: Call) -> Term:
    left, right = map(scope.array, call.arguments)
    fails = np.isnan(left).any(axis=(0, 1)) | np.isnan(right).any(axis=(0, 1))
    if not fails.any():
        return scope.apply("MMULT", [left, right])
    return np.where(fails, VALUE, scope.apply("MMULT", [np.nan_to_num(left), np.nan_to_num(right)]))


@form("audit round", 1, 1)
def _round(scope: Scope, _: Call, call: Call) -> Term:
    """Rounding to whole numbers or one decimal stays, as that is part of the model."""
    inner, digits = scope.value(call.arguments[0]), call.arguments[-1]
    fine = isinstance(digits, Constant) and isinstance(digits.value, float) and digits.value >= 2
    return inner if fine and inner.shape[3] > 1 else scope.term(call)


@form("audit polar", 1, 1)
def _polar(scope: Scope, _: Call, call: Call) -> Term:
    """The radius SQRT(-2 LN u) becomes 1, and the cosine or sine a normal number."""
    inner = scope.value(call.arguments[0])
    if inner.shape[3] == 1 or not _is_probed(scope):
        return scope.term(call)
    centre = inner[..., 0]  # the first trial has every uniform number at 1/2
    if call.name == "LN":
        return one(-0.5) if np.allclose(centre, 0.5) else scope.term(call)
    if not np.allclose(centre, np.pi, 1e-3):  # π is often typed, as 3.14
        return scope.term(call)
    u = scope.uniform(call, inner.shape[0] * inner.shape[1])
    return np.asarray(ndtri(u)).reshape(*inner.shape[:2], *u.shape[1:])


@form("audit statistic", 1, 1)
def _statistic(scope: Scope, _: Call, call: Call) -> Term:
    for node in call.arguments if _is_probed(scope) else ():
        cells = scope.term(node) if isinstance(node, Name | Reference) else None
        if isinstance(cells, Ref) and cells.height * cells.width > _SHORT:
            trials = scope.read(cells).shape[3]
            if trials > 1:
                return np.asarray(0.5 + 0.25 * np.sin(np.arange(trials) ** 2.0)).reshape(1, 1, 1, -1)
    return scope.term(call)
