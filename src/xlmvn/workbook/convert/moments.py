"""Find the formulas that give a block the means and standard deviations that it was meant to have.

Equal values prove nothing, so the workbook is measured in a second *look*, with each of the block's inputs moved by a
different amount. A formula is a variable's mean only if it is so in both looks. Arrays here are by look and variable.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.sheet.address import Area, quote_sheet
from xlmvn.workbook.audit.analysis import ROOT12, Analysis, Block, Constants, Matrix
from xlmvn.workbook.formulas.references import Place, Range, place_of
from xlmvn.workbook.formulas.syntax import Call, Constant, Name, Node, Reference

__all__ = ["DoubtError", "Moments", "moments", "reference", "second_look"]

TYPED_LENGTH = 0.015
"""How far a row of a factor that is typed to two decimals may miss the standard deviation that it stands for."""
SAME_VALUE = 1e-7
"""A formula gives a measured number if they differ by less than this share. The inputs move by 0.2% or more."""
_MOST_COMBINED = 100  # inputs, of which every pair is tried
_ARITHMETIC: dict[tuple[str, int], tuple[str, Callable[..., Floats]]] = {
    ("+", 2): ("({}+{})", np.add),
    ("-", 2): ("({}-{})", np.subtract),
    ("*", 2): ("({}*{})", np.multiply),
    ("/", 2): ("({}/{})", np.divide),
    ("^", 2): ("({}^{})", np.power),
    ("POWER", 2): ("POWER({},{})", np.power),
    ("u-", 1): ("(-{})", np.negative),
    ("u+", 1): ("{}", np.positive),
    ("SQRT", 1): ("SQRT({})", np.sqrt),
    ("LN", 1): ("LN({})", np.log),
}
_Terms = dict[str, Floats]
"""Formulas, each with its value in the two looks."""


class DoubtError(Exception):
    """Why a block is left alone."""


@dataclass(frozen=True)
class Moments:
    """A formula for each variable, and the numbers that those now give."""

    means: list[str]
    stdevs: list[str] | None
    """None if they are those of the stated covariance matrix."""
    mean_values: Floats
    stdev_values: Floats


def reference(cells: Range) -> str:
    return f"{quote_sheet(cells.sheet.name)}!{cells.area.absolute}"


def _structure(block: Block) -> set[Place]:
    return {
        place for part in (block.trial.stated, block.trial.factor) if part for place in part.cells.places()
    }


def _inputs(analysis: Analysis, block: Block) -> list[Place]:
    """The constants that may be its means and standard deviations: not its matrix, its factor or other weights."""
    constants, stated = analysis.constants, block.trial.stated
    links, matrix = analysis.forms.cells.calculation.links, set(stated.cells.places() if stated else ())
    read = constants.weighting(block.trial.cells)
    typed = {place for place in constants.behind(read, ends=matrix) if not links.fillers(place.cells)}
    pairs = stated.pairs if stated else set()
    places = [p for p in (read | typed) - _structure(block) if pairs.isdisjoint(constants.behind([p]))]
    return sorted(
        (p for p in places if np.isfinite(constants.value(p))), key=lambda p: (p.sheet.name, *p[1:])
    )


def second_look(analysis: Analysis, blocks: Sequence[Block]) -> Constants:
    links, value = analysis.forms.cells.calculation.links, analysis.constants.value
    kept = {place for block in blocks for place in _structure(block)}
    inputs = dict.fromkeys(
        place for block in blocks for place in _inputs(analysis, block) if place not in kept
    )
    places = [p for p in inputs if all(f.area[:2] == f.area[2:] for f in links.fillers(p.cells))]
    steps = np.random.default_rng(0).uniform(0.002, 0.02, len(places)).tolist()
    return analysis.remeasured(
        {p: value(p) * (1 + step) or step for p, step in zip(places, steps, strict=True)}
    )


def moments(analysis: Analysis, block: Block, stated: Matrix, second: Constants) -> Moments:
    trial, looks = block.trial, (analysis.constants, second)
    inputs = {
        reference(p.cells): np.array([look.value(p) for look in looks]) for p in _inputs(analysis, block)
    }
    terms = [_terms(analysis, cell, inputs) for cell in trial.cells]
    members = [list(trial.cells), _same_cells(analysis, block, second)]

    def traced(values: Floats, *, freely: bool) -> list[str]:
        return [_formula(pair, inputs, own, freely) for pair, own in zip(values.T, terms, strict=True)]

    # Uniform numbers may be raw, or centred and scaled, or only centred.
    for scale, shift in ((ROOT12, 0.5), (1.0, 0.0), (ROOT12, 0.0)) if trial.uniform.any() else ((1.0, 0.0),):
        weights, centres = zip(
            *(_as_normal(*each, scale, shift) for each in zip(looks, members, strict=True)), strict=True
        )
        means = traced(np.array(centres), freely=bool(shift) or scale == 1)
        for reading in _readings(block, stated, looks, weights):
            stdevs = traced(reading.sizes, freely=reading.is_sure and not trial.uniform.any())
            if all(means) and all(stdevs) and np.isfinite(reading.sizes).all():
                roots = np.sqrt(stated.values.diagonal()) if reading.is_relative else 1
                formulas = _with_roots(stated, stdevs) if reading.is_relative else stdevs
                return Moments(means, formulas, centres[0], reading.sizes[0] * roots)
    raise DoubtError("its formulas do not show what means and standard deviations were meant")


def _same_cells(analysis: Analysis, block: Block, second: Constants) -> list[int]:
    """The typical trial's cells in the second look. Every trial with no mistake must have its means and spread."""
    cells, forms = analysis.forms.cells, second.forms
    odd = [cell for mistake in block.mistakes if mistake.trial is not block.trial for cell in mistake.cells]
    sound = [block.trial.cells, *block.table[~np.isin(block.table, odd).any(axis=1)].tolist()]
    table = np.array([[forms.cells.at(*cells.place(cell)) for cell in trial] for trial in sound])
    if table.min() < 0 or not forms.known[table].all():
        raise DoubtError("its formulas change their form when its inputs change")
    stdevs = forms.stdevs(table)
    if any(
        (np.ptp(x, axis=0) > 10 * SAME_VALUE * stdevs.max(axis=0)).any()
        for x in (stdevs, forms.centre[table])
    ):
        raise DoubtError("its means or standard deviations differ from trial to trial")
    if block.trial.is_right and block.trial.factor:
        again = forms.loadings(table[0].tolist())[0]
        again /= np.linalg.norm(again, axis=1)[:, None]
        if not np.allclose(again @ again.T, block.trial.correlations, 0, 10 * SAME_VALUE):
            raise DoubtError(
                "its correlations depend on more than the stated matrix, which the copy would lose"
            )
    return list(table[0].tolist())


def _as_normal(look: Constants, cells: list[int], scale: float, shift: float) -> tuple[Floats, Floats]:
    """Their weights and means if each uniform number, less `shift` and times `scale`, were a standard normal one."""
    weights, is_uniform = look.forms.loadings(cells)
    weights = weights * np.where(is_uniform, scale, 1)
    centre = look.forms.centre[cells] - shift * (weights * is_uniform).sum(axis=1)
    return weights, np.where(np.abs(centre) < SAME_VALUE / 100 * np.abs(weights).max(axis=1), 0, centre)


@dataclass(frozen=True)
class _Reading:
    """One account of the standard deviations that were meant."""

    sizes: Floats
    is_relative: bool
    """Whether they are multiples of those on the stated matrix's diagonal."""
    is_sure: bool
    """Whether the weights leave no doubt of them. If not, they must be found in the workbook as they stand."""


def _readings(
    block: Block, stated: Matrix, looks: Sequence[Constants], weights: Sequence[Floats]
) -> Iterator[_Reading]:
    trial, lengths = block.trial, np.array([np.linalg.norm(each, axis=1) for each in weights])
    corner = Place(stated.cells.sheet, *stated.cells.area[:2])
    squares = (
        [look.square(corner, len(stated)) for look in looks]
        if stated.shape != "cell"
        else [stated.values] * 2
    )
    roots = np.sqrt([square.diagonal() for square in squares])
    if trial.factor:
        yield from _by_factor(block, stated, looks, weights, roots)
        return
    if not trial.is_read and np.abs(lengths / roots - 1).max() < TYPED_LENGTH:
        yield _Reading(
            np.ones_like(lengths), True, True
        )  # weights that are typed in the formulas are rounded
    if len(trial) == 2:
        # The second weight is the one that people get wrong, and the first is ρ times the standard deviation.
        rho, shared = stated.corr[0, 1], np.array([np.abs(w[:, w.all(axis=0).argmax()]) for w in weights])
        whole = abs(rho + np.sqrt(1 - rho**2)) if weights[0].shape[1] == 1 else abs(rho)
        first = np.count_nonzero(weights[0], axis=1).argmin()
        lengths, by_length = np.where(np.arange(2) == first, lengths, shared / whole), lengths
        yield from (_Reading(sizes, False, False) for sizes in (lengths, by_length) if stated.is_correlation)
    if np.allclose(lengths, roots, SAME_VALUE, 0):
        yield _Reading(np.ones_like(lengths), True, True)
    yield _Reading(lengths, False, trial.is_right)


def _by_factor(
    block: Block, stated: Matrix, looks: Sequence[Constants], weights: Sequence[Floats], roots: Floats
) -> Iterator[_Reading]:
    """Each variable is a multiple of its row of the factor."""
    trial, factor, size = block.trial, block.trial.factor, len(block.trial)
    assert factor
    rule = next(
        (each.rule for each in block.mistakes if each.trial is trial and each.rule != "uniform_draws"), ""
    )
    squares = (look.square(Place(factor.cells.sheet, *factor.cells.area[:2]), size) for look in looks)
    factors = [replace(factor, values=square.T if factor.is_turned else square) for square in squares]
    lengths = np.array(
        [np.linalg.norm(each.values, axis=0 if rule == "wrong_side" else 1) for each in factors]
    )
    meaning = _row_meaning(block, stated, rule, lengths[0], roots[0])
    unit, is_relative = lengths if meaning == "length" else 1, meaning == "stated"
    pairs = list(zip(factors, weights, strict=True))
    multiples = np.array([[each.multiple(own[i], i) for i in range(size)] for each, own in pairs])
    if rule not in ("wrong_draw", "missing_draw"):
        yield _Reading(multiples * unit, is_relative, (rule, meaning) != ("wrong_factor", "length"))
        return
    # A wrong draw may be another row of the product, or two weights on one draw, which keep their sum.
    sums = np.abs([own.sum(axis=1) / each.values.sum(axis=1) for each, own in pairs])
    for sizes in multiples, np.where(factor.fits(trial.loadings), multiples, sums):
        yield _Reading(sizes * unit, is_relative, False)


def _row_meaning(block: Block, stated: Matrix, rule: str, lengths: Floats, roots: Floats) -> str:
    """What a factor's rows stand for: the `stated` standard deviations, `one`, or their own `length`."""
    if block.trial.is_right and block.trial.is_read and stated.is_correlation:
        return "length"  # which may be worked out from standard deviations that are merely 1 for now
    enough = np.any if rule == "wrong_factor" else np.all  # of a wrong factor, one sound row must do
    if rule == "matrix_as_factor" or enough(np.abs(lengths / roots - 1) < TYPED_LENGTH):
        return "stated"
    return "one" if enough(np.abs(lengths - 1) < TYPED_LENGTH) else "length"


def _with_roots(stated: Matrix, multiples: list[str]) -> list[str] | None:
    if stated.is_correlation:
        return multiples
    if set(multiples) == {"1"}:
        return None
    whole = reference(stated.cells)
    return [f"{each}*SQRT(INDEX({whole},{n},{n}))".removeprefix("1*") for n, each in enumerate(multiples, 1)]


def _terms(analysis: Analysis, cell: int, inputs: _Terms) -> _Terms:
    """The parts of a cell's formula that are arithmetic on numbers and its inputs, such as a drift."""
    program, owner, found = analysis.forms.cells.program, analysis.forms.cells.owners[cell], _Terms()

    def visit(node: Node | None, at: Place, names: frozenset[str]) -> tuple[str, Floats] | None:
        result = None
        if isinstance(node, Constant) and isinstance(node.value, float):
            result = f"{node.value:.15G}", np.full(2, node.value)
        elif isinstance(node, Name) and node.text not in names:
            result = visit(program.definition(node.sheet or at.sheet, node.text), at, names | {node.text})
        elif isinstance(node, Reference):
            edges = np.add(node.edges, np.multiply(node.relative, at[1:] * 2)).tolist()
            text = reference(Range(node.sheet or at.sheet, Area(*edges)))
            result = (text, inputs[text]) if text in inputs else None
        elif isinstance(node, Call):
            parts = [part for each in node.arguments if (part := visit(each, at, names))]
            if len(parts) == len(node.arguments) and (rule := _ARITHMETIC.get((node.name, len(parts)))):
                result = rule[0].format(*(part[0] for part in parts)), rule[1](*(part[1] for part in parts))
        found.update([result] if result else [])
        return result

    if owner:
        visit(program.parse(owner.text, place_of(owner)), place_of(owner), frozenset())
    return found


def _formula(pair: Floats, inputs: _Terms, own: _Terms, freely: bool) -> str:
    """What has these values in the two looks; empty if nothing has. Only if `freely` may it bring in a new number."""
    if np.isclose(pair[0], pair[1], SAME_VALUE, 0) and (
        freely or pair[0] == 0 or abs(pair[0] - 1) < SAME_VALUE
    ):
        return f"{pair[0]:.10g}"
    for terms in inputs, own:
        for text, values in _combinations(terms):
            if np.allclose(values, pair, SAME_VALUE, SAME_VALUE / 100 * np.abs(pair).max()):
                return text
        for text, values in terms.items() if freely else ():
            if values.all() and np.isclose((ratio := pair / values)[0], ratio[1], SAME_VALUE, 0):
                return f"{ratio[0]:.10g}*{text}"
    return ""


def _combinations(terms: _Terms) -> Iterator[tuple[str, Floats]]:
    """The terms, and the usual formulas of one or two of those that moved."""
    yield from terms.items()
    yield from ((f"SQRT({text})", np.sqrt(values)) for text, values in terms.items() if np.ptp(values))
    for (a, x), (b, y) in permutations(terms.items(), 2) if len(terms) < _MOST_COMBINED else ():
        if np.ptp(x) or np.ptp(y):
            yield from ((f"{a}*{b}", x * y), (f"{a}*SQRT({b})", x * np.sqrt(y)), (f"{a}/{b}", x / y))
            yield from (
                (f"{a}/SQRT({b})", x / np.sqrt(y)),
                (f"{a}+{b}", x + y),
                (f"{a}-{b}^2/2", x - y * y / 2),
            )
