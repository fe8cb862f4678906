"""Stage 6: say what the analysis found, in an analyst's words."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.engine.matrix.conflict import find_conflict
from xlmvn.engine.naming import enumerate_words
from xlmvn.files.xlsx.worksheet import Formula
from xlmvn.sheet import spill
from xlmvn.sheet.reports import audit_results
from xlmvn.sheet.reports.audit_results import Finding
from xlmvn.workbook.audit.analysis import Analysis, addresses, listed
from xlmvn.workbook.audit.diagnosing import Block, Mistake
from xlmvn.workbook.audit.matrices import Matrix, correlations
from xlmvn.workbook.audit.trials import Trial
from xlmvn.workbook.formulas.program import RANDOM
from xlmvn.workbook.formulas.references import Range

__all__ = ["blocks", "findings", "notes"]

_SHOWN = 5e-5  # four figures show no smaller gap between two correlations
_MOST_PAIRS = 6


def _numbers(values: Floats) -> str:
    if len(values) > 2 and len({f"{value:.4g}" for value in values}) == 1:
        return f"all {values[0]:.4g}"
    return enumerate_words([f"{value:.4g}" for value in values], 6)


def _rows(corr: Floats) -> list[list[float]]:
    return list((corr.round(9) + 0.0).tolist())


def _target(stated: Matrix) -> str:
    what = (
        "correlation"
        if stated.shape == "cell"
        else "correlations"
        if stated.is_correlation
        else "covariances"
    )
    return f"the {what} in {stated.cells}"


def _gap(trial: Trial) -> str:
    """The worst miss."""
    assert trial.stated
    stated, measured = trial.stated, correlations(trial.loadings @ trial.loadings.T)
    gaps, names = np.triu(np.abs(measured - stated.corr), 1), stated.names
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    if gaps[i, j] < _SHOWN or not trial.missed.any():
        meant = np.sqrt(stated.values.diagonal())
        return f"the standard deviations are {_numbers(trial.stdevs)}, not {_numbers(meant)}"
    return f"{names[i]} and {names[j]} have a correlation of {measured[i, j] + 0:.4g}, not {stated.corr[i, j]:.4g}"


def blocks(analysis: Analysis) -> Iterator[audit_results.Block]:
    for block in analysis.blocks:
        cells, stated = analysis.where(block.table.ravel()), block.trial.stated
        text = _described(analysis, block)
        yield audit_results.Block(
            cells, text, _rows(block.trial.correlations), str(stated.cells) if stated else None
        )
    calculation = analysis.forms.cells.calculation
    for stated, formulas in analysis.failing.items():
        if stated:
            cells = addresses(p for f in formulas for p in Range(f.sheet, calculation.extents[f]).places())
            text = f"Meant to have {_target(stated)}. It gives errors."
            yield audit_results.Block(cells, text, [], str(stated.cells))
    for formula, outcome in calculation.outcomes.items():
        for call in outcome.trace.invocations if not outcome.problems else ():
            if call.name == "MVN_SAMPLE":
                yield _sample(analysis, formula, call.arguments[1], call.value.shape[1])
                break


def _sample(analysis: Analysis, formula: Formula, matrix: object, size: int) -> audit_results.Block:
    """A block that one of our own formulas draws."""
    rows = [row[-size:] for row in spill("MVN_CORR", matrix)[-size:]]  # without any labels
    is_numeric = all(isinstance(cell, float) for row in rows for cell in row) and len(rows) == size
    corr, calculation = np.array(rows if is_numeric else [], float), analysis.forms.cells.calculation
    ranges = calculation.links.reads(formula)
    squares = [cells for cells in ranges if min(cells.area.height, cells.area.width) >= max(size, 2)]
    text = "Drawn by MVN_SAMPLE, which checks its matrix and gives normal draws that have it."
    text += f" {_measured(corr, Matrix.numbered(size))}" if is_numeric and size > 1 else ""
    cells = [formula.sheet.address(calculation.extents[formula])]
    return audit_results.Block(cells, text, _rows(corr), str(squares[0]) if squares else None)


def _measured(corr: Floats, names: list[str]) -> str:
    rows, columns = np.triu_indices(len(corr), 1)
    values = corr[rows, columns].round(9) + 0.0
    if len(values) == 1 or np.ptp(values) < _SHOWN:
        return f"{'Its' if len(values) == 1 else 'For every pair, the'} correlation is {values[0]:.4g}."
    if len(values) > _MOST_PAIRS:
        return f"Its correlations run from {values.min():.4g} to {values.max():.4g}."
    short = [name.removeprefix("variable ") for name in names]
    pairs = [
        f"{value:.4g} ({short[i]}–{short[j]})" for i, j, value in zip(rows, columns, values, strict=True)
    ]
    return f"Its correlations are {enumerate_words(pairs)}."


def _described(analysis: Analysis, block: Block) -> str:
    trial, (trials, size) = block.trial, block.table.shape
    meant = f"meant to have {_target(trial.stated)}" if trial.stated else "with no stated matrix"
    inner = ", before the function around them," * bool(analysis.forms.wrapped[list(trial.cells)].any())
    law = "made of uniform numbers" if trial.uniform.any() else "normal"
    sentences = [
        f"{size} variables in {f'{trials:,} trials' if trials > 1 else 'one live trial'}, {meant}.",
        _measured(trial.correlations, trial.stated.names if trial.stated else Matrix.numbered(size)),
        _verdict(block),
        "Some trials have other correlations." * block.is_varied,
        f"The draws{inner} are {law}, with standard deviations {_numbers(trial.stdevs)}.",
    ]
    return " ".join(filter(None, sentences))


def _verdict(block: Block) -> str:
    trial, rules = block.trial, {mistake.rule for mistake in block.mistakes} - {"uniform_draws"}
    if trial.stated is None:
        return ""
    if "unused_variable" in rules:
        return "The model does not get that, as one variable is left unused."
    if not trial.stated.is_valid:
        return "No draws could have what is stated."
    if not trial.is_right or (trial.measured != trial.loadings).any():
        return "That is not what is stated."
    if rules:
        return "Some trials have a mistake."
    if trial.uniform.any():
        return "That matches what is stated."
    return (
        "That is as stated, if those are rank correlations." if trial.is_converted else "That is as stated."
    )


def findings(analysis: Analysis) -> Iterator[Finding]:
    """One cause is one finding, however many blocks have it."""
    yield from (_impossible(stated, "so the draws are errors") for stated in analysis.failing if stated)
    causes: dict[tuple[str, Range | None], Mistake] = {}
    for mistake in (mistake for block in analysis.blocks for mistake in block.mistakes):
        stated = None if mistake.kind == "uniform-draws" else mistake.trial.stated
        key = mistake.kind, stated.cells if stated else None
        causes.setdefault(key, replace(mistake, cells=[])).cells += mistake.cells
    for mistake in causes.values():
        yield _finding(analysis, mistake)


def _finding(analysis: Analysis, mistake: Mistake) -> Finding:
    trial, at = mistake.trial, analysis.where(mistake.cells)
    if mistake.rule == "uniform_draws":
        return _uniform(analysis, mistake.cells)
    assert trial.stated
    if mistake.rule == "impossible_matrix":
        return _impossible(trial.stated, f"and in {listed(at)} {_gap(trial)}")
    if mistake.rule == "unused_variable":
        return Finding(mistake.kind, at, _unused(analysis, mistake, listed(at)))
    factor = str(trial.factor.cells) if trial.factor else ""
    cure = "A weight ρ on one draw needs SQRT(1-ρ^2) on the other." if len(trial) == 2 else _CHECK_WEIGHTS
    words = {"at": listed(at), "gap": _gap(trial), "target": _target(trial.stated), "cure": cure}
    text = _MESSAGES[mistake.rule].format(**words, factor=f" in {factor}" * bool(factor))
    return Finding(mistake.kind, [factor, *at] if mistake.rule == "wrong_factor" else at, text)


_CHECK_WEIGHTS = "Check the weights that it refers to, and their $ signs."
_CHECK_DRAWS = "Check which row of the product, and which random cells, the formula refers to."
_MESSAGES = {
    "matrix_as_factor": "{at} multiplies the draws by {target} themselves, so {gap}. Multiply by the Cholesky factor, "
    "which MVN_CHOLESKY gives.",
    "sliding_weights": "{at} reads other weights than the trials that are right, so {gap}. " + _CHECK_WEIGHTS,
    "wrong_side": "{at} takes the factor{factor} from the wrong side, which gives Lᵀ L for L Lᵀ: {gap}. Transpose the "
    "factor in the product.",
    **dict.fromkeys(
        ["wrong_draw", "missing_draw"],
        "{at} uses one draw in the place of another, so {gap}. " + _CHECK_DRAWS,
    ),
    "shared_draw": "{at} uses one draw in the place of another, so trials that should be independent share a draw. "
    + _CHECK_DRAWS,
    "loading_as_correlation": "The weights in {at} do not give {target}: {gap}. For a correlation ρ between any two, "
    "the common draw needs the weight SQRT(ρ), and each variable's own draw SQRT(1-ρ).",
    "wrong_factor": "The factor{factor} does not give {target}, by more than its rounding explains: {gap} in {at}. "
    "Work it out again; MVN_CHOLESKY gives it.",
    "wrong_weights": "The weights in {at} do not give {target}: {gap}. {cure}",
}


def _unused(analysis: Analysis, mistake: Mistake, at: str) -> str:
    forms, (unused, read, partner) = analysis.forms, mistake.detail
    does = "draws a number of its own" if read == mistake.cells[0] else f"reads {forms.cells.place(read)}"
    text = f"{forms.cells.place(mistake.cells[0])} {does}, and nothing uses {forms.cells.place(unused)}"
    text += f". The like holds throughout {at}" * (len(mistake.cells) > 1)
    if forms.known[list(mistake.detail)].all():
        weights = forms.loadings(mistake.detail)[0]
        meant, got, _ = correlations(weights @ weights.T)[2].round(9) + 0.0
        text += f". So the model gets a correlation of {got:.4g} with {forms.cells.place(partner)}, not {meant:.4g}"
    return f"{text}. Make it read the correlated variable that is left unused."


def _uniform(analysis: Analysis, cells: list[int]) -> Finding:
    forms = analysis.forms
    inputs = np.setdiff1d(forms.sharing(*cells), cells)
    inputs = inputs[forms.single[inputs] & (forms.uniforms[inputs] > 0)]
    raw = inputs[np.isclose(forms.centre[inputs], 0.5)].tolist()
    sources = [c for c in raw if forms.cells.owners[c] is None or forms.cells.functions(c) & RANDOM]
    effect = (
        "They are scaled to variance 1, so the covariances hold, but the results are not normal and lack its tails"
        if np.isclose(forms.stdevs(inputs), 1).any()
        else "RAND() has mean 0.5 and variance 1/12, so unless it is rescaled the standard deviations are 0.29 of "
        "the right ones and the means are shifted; nor are the results normal"
    )
    origin, at = analysis.where(sources), analysis.where(cells)
    text = (
        f"Uniform numbers{f' from {listed(origin)}' if origin else ''} go where normal ones belong, in "
        f"{listed(at)}. {effect}. Use NORM.S.INV(RAND())."
    )
    return Finding("uniform-draws", origin + at, text)


def _impossible(stated: Matrix, effect: str) -> Finding:
    if stated.unmirrored:
        above, below = stated.unmirrored
        text = f"{stated.cells} is not symmetric: {above} and {below} differ. Make them equal."
        return Finding("invalid-matrix", [str(stated.cells)], text)
    conflict = [stated.names[i] for i in find_conflict(stated.corr, *np.linalg.eigh(stated.corr))]
    if len(conflict) == 2:
        text = f"{stated.cells} gives {listed(conflict)} a correlation beyond ±1, {effect}. Correct it."
    else:
        text = (
            f"{enumerate_words(conflict, 12)} cannot have the correlations in {stated.cells} together, {effect}. "
            "Correct them; MVN_REPAIR gives the nearest valid matrix."
        )
    return Finding("invalid-matrix", [str(stated.cells)], text)


def notes(analysis: Analysis) -> Iterator[str]:
    """What was assumed, and what was left unchecked."""
    forms = analysis.forms
    for block in analysis.blocks:
        yield from _notes_on(block, analysis.named(block.table.ravel()))
    outcomes = forms.cells.calculation.outcomes.items()
    subjects = {
        "The draws in {} are pasted values, so they are the same at every recalculation. They were taken as "
        "independent draws, by the look of their numbers.": list(map(str, analysis.pasted)),
        "{} gives an error, so its draws are not checked.": [
            f.address for f in analysis.failing.get(None, [])
        ],
        "{} adds up too many draws to tell apart, and is not checked.": analysis.where(
            np.flatnonzero(forms.untold)
        ),
        "{} combines draws and depends on a correlation, but not in a form that the audit knows, so it is not "
        "checked.": analysis.where(analysis.unrecognised),
        "Nothing uses the correlated draws in {}, though it uses others of their block.": analysis.where(
            cell for block in analysis.blocks for cell in block.unused
        ),
        "The search stopped, as it was taking too long. {} mixes draws, and is not checked. Audit a copy with fewer "
        "sheets or rows.": analysis.where(analysis.unsearched),
        "{} could not be evaluated, so any draws that pass through are not checked.": [
            formula.address for formula, outcome in outcomes if not outcome.placed and not outcome.kept
        ],
    }
    yield from (text.format(listed(cells)) for text, cells in subjects.items() if cells)


def _notes_on(block: Block, at: str) -> Iterator[str]:
    if (unproved := block.unproved) and unproved.shape == "cell":
        yield (
            f"In {at}, {unproved.cells} is each variable's correlation with the common draw. Between two variables it "
            f"is {block.trial.correlations[0, 1]:.4g}. If the cell is meant for that, label it “pairwise correlation”."
        )
    elif unproved:
        yield (
            f"The weights of {at} are a factor of {unproved.cells}, but no formula or label says that it is their "
            "matrix, so they are not checked against it. If it is, type “Correlation” or “Covariance” above it."
        )
    elif not block.trial.stated:
        yield f"{at} mixes draws, but no matrix is stated for it, so its correlations are only measured."
    if block.unchecked:
        yield f"{block.unchecked:,} of the trials in {at} could not be measured, or were left for lack of time."
