"""Stage 5: name the mistakes of a block. Each is one function, and the lists at the end give their order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from xlmvn.engine.arrays import Floats, Indices
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.factors import gives, parallel
from xlmvn.workbook.audit.linearizing import LinearForms
from xlmvn.workbook.audit.matrices import Matrix
from xlmvn.workbook.audit.stated import Evidence
from xlmvn.workbook.audit.tolerances import SAME_CORRELATION, SAME_WEIGHTS
from xlmvn.workbook.audit.trials import Trial, measure

__all__ = ["Block", "Mistake", "diagnose"]


@dataclass
class Mistake:
    kind: str
    """As in a `Finding`."""
    rule: str
    """The name of the function that found it, by which it is worded."""
    trial: Trial
    """The first that has it."""
    cells: list[int]
    """Those at fault, in all trials."""
    detail: tuple[int, ...] = ()
    """For `unused_variable`: the cell that nothing reads, the cell that is read in its place, and its partner."""


@dataclass(eq=False)
class Block:
    """Variables that are correlated by hand, in all their trials."""

    trial: Trial
    """A typical one."""
    table: Indices
    """The cells, by trial and variable."""
    mistakes: list[Mistake] = field(default_factory=list)
    unproved: Matrix | None = None
    """Cells that would be its stated matrix, if their label said so."""
    is_varied: bool = False
    """Whether some trials have correlations of their own, and no mistake."""
    shares_draws: bool = False
    """Whether some trials have the draws of others, as antithetic pairs do."""
    unused: list[int] = field(default_factory=list)
    """Variables that are of no use in themselves and that nothing reads, though others are read."""
    unchecked: int = 0
    """How many trials could not be measured, or were left for lack of time."""


def diagnose(
    typical: Trial, table: Indices, constants: Constants, evidence: Evidence, may_go_on: Callable[[], bool]
) -> Block:
    """Trials with the same correlations are judged together."""
    forms = constants.forms
    measured = table[forms.known[table].all(axis=1)]
    judged: list[tuple[Trial, Indices]] = []
    for rows in _alike(forms, measured):
        if not judged or may_go_on():
            trial = measure(constants, rows[0].tolist(), with_factor=False)
            judged.append(
                (replace(trial, factor=typical.factor, stated=typical.stated, is_read=typical.is_read), rows)
            )
    block = Block(next((t for t, _ in judged if t.is_right), judged[0][0]), table)
    block.unchecked = len(table) - sum(len(rows) for _, rows in judged)
    for trial, rows in judged:
        if trial is not block.trial and (
            not trial.stated or (not trial.is_right and evidence.restated(trial))
        ):
            block.is_varied |= not np.allclose(
                trial.correlations, block.trial.correlations, 0, SAME_CORRELATION
            )
            trial = replace(trial, stated=None)
        for kind, rule, variables in _mistakes(trial, _Context(block.trial, constants)):
            _record(block, Mistake(kind, rule, trial, rows[:, variables].ravel().tolist()))
    _find_shared_draws(block, forms, measured)
    block.unproved = None if typical.stated else evidence.unproved(block.trial)
    return block


def _alike(forms: LinearForms, table: Indices) -> list[Indices]:
    """The trials in groups that have the same correlations and kinds of draws, the largest first."""
    marks = np.log(forms.fingerprints(table) + 1) + forms.uniforms[table].sum(axis=1) * np.pi
    order = np.argsort(marks, kind="stable")
    groups = np.split(
        order, np.flatnonzero(np.diff(marks[order]) > SAME_CORRELATION / table.shape[1] ** 2) + 1
    )
    return [table[np.sort(rows)] for rows in sorted(groups, key=lambda rows: (-len(rows), rows.min()))]


def _record(block: Block, mistake: Mistake) -> None:
    """One cause is one mistake, however many trials have it."""
    if known := next((each for each in block.mistakes if each.kind == mistake.kind), None):
        known.cells += mistake.cells
    else:
        block.mistakes.append(mistake)


@dataclass(frozen=True)
class _Context:
    typical: Trial
    constants: Constants


def _mistakes(trial: Trial, context: _Context) -> Iterator[tuple[str, str, list[int]]]:
    """Each with its kind, its rule, and the positions of the variables at fault."""
    if trial.uniform.any() and (trial.stated or trial.factor):
        yield "uniform-draws", "uniform_draws", np.flatnonzero(trial.uniform).tolist()
    for kind, rule in _RULES if trial.stated and not trial.is_right else ():
        assert trial.stated
        if variables := rule(trial, trial.stated, context):
            yield kind, rule.__name__.lstrip("_"), variables
            return


def _all(trial: Trial) -> list[int]:
    return list(range(len(trial)))


def _most_missed(trial: Trial) -> list[int]:
    """The last variable that is in every pair that is missed, or else all that are in any."""
    counts = (trial.missed & ~np.eye(len(trial), dtype=bool)).sum(axis=1)
    if 0 < counts.sum() <= 2 * counts.max():
        return [int(np.flatnonzero(counts == counts.max())[-1])]
    return np.flatnonzero(counts).tolist() or _all(trial)


def _sound_factor(trial: Trial, stated: Matrix) -> Floats | None:
    """A factor of the stated matrix that the trial has at hand: its own, either way round, or else Cholesky's."""
    if trial.factor is None:
        return np.linalg.cholesky(stated.values) if np.linalg.eigvalsh(stated.corr)[0] > 0 else None
    return next((turn for turn in trial.turns if gives(turn, stated, trial.is_read)), None)


def _impossible_matrix(trial: Trial, stated: Matrix, _: _Context) -> list[int]:
    """No weights could give it, or it is not symmetric."""
    return [] if stated.is_valid else _all(trial)


def _matrix_as_factor(trial: Trial, stated: Matrix, _: _Context) -> list[int]:
    """The draws are multiplied by the matrix itself."""
    return _all(trial) if trial.factor and trial.factor.cells == stated.cells else []


def _sliding_weights(trial: Trial, _: Matrix, context: _Context) -> list[int]:
    """Variables read other constants than in the trials that are right, as when a $ sign is missing."""
    typical, weighting = context.typical, context.constants.weighting
    if not typical.is_right:
        return []
    originals, found = context.constants.forms.cells.originals, []
    for i, (cell, sound) in enumerate(zip(trial.cells, typical.cells, strict=True)):
        read, meant = weighting([cell]), weighting([sound])
        is_other = read != meant if originals[cell] == originals[sound] else not read <= meant
        found += [i] * (is_other and not parallel(trial.loadings[i], typical.loadings[i]))
    return found


def _wrong_side(trial: Trial, stated: Matrix, _: _Context) -> list[int]:
    """Each variable takes a column of the factor, where it needs a row."""
    factor = _sound_factor(trial, stated)
    if factor is None or np.allclose(factor, factor.T) or trial.has_common_draw:
        return []
    return _all(trial) if all(map(parallel, trial.loadings, factor.T)) else []


def _wrong_draw(trial: Trial, stated: Matrix, _: _Context) -> list[int]:
    """The weights are the factor's, but on other draws, or those of another variable."""
    factor = _sound_factor(trial, stated)
    if factor is None or trial.has_common_draw or not trial.missed.any():
        return []
    odd = [i for i in _all(trial) if not parallel(trial.loadings[i], factor[i])]
    if odd:
        return odd if all(_is_reassigned(trial.loadings[i], factor, i) for i in odd) else []
    # The right weights keep their sum on any draws, so another sum is a wrong sign.
    sums = [np.abs(x.sum(axis=1)) / np.linalg.norm(x, axis=1) for x in (trial.loadings, factor)]
    return _most_missed(trial) if np.allclose(sums[0], sums[1], 0, SAME_WEIGHTS) else []


def _is_reassigned(weights: Floats, factor: Floats, row: int) -> bool:
    """Whether they are another row's, or this row's with two of its weights on one draw."""
    if any(parallel(weights, other) for other in factor) or np.count_nonzero(weights) == 1:
        return True
    own = factor[row]
    if np.count_nonzero(weights) != np.count_nonzero(own) - 1:
        return False
    pairs = combinations(np.flatnonzero(own).tolist(), 2)
    return any(parallel(weights, np.append(np.delete(own, pair), own[list(pair)].sum())) for pair in pairs)


def _missing_draw(trial: Trial, stated: Matrix, _: _Context) -> list[int]:
    """The variables have fewer independent draws than the matrix needs, and the factor is not the cause."""
    ranks = [np.linalg.matrix_rank(corr, SAME_CORRELATION) for corr in (trial.correlations, stated.corr)]
    return _most_missed(trial) if ranks[0] < ranks[1] and not trial.follows_factor else []


def _loading_as_correlation(trial: Trial, stated: Matrix, _: _Context) -> list[int]:
    """A one-factor model, whose correlation is the square of its loading."""
    return _all(trial) if trial.has_common_draw and stated.shape == "cell" else []


def _wrong_factor(trial: Trial, _stated: Matrix, _: _Context) -> list[int]:
    """The product is as it should be, so the factor is wrong."""
    return _most_missed(trial) if trial.follows_factor else []


def _wrong_weights(trial: Trial, _stated: Matrix, _: _Context) -> list[int]:
    """Anything else."""
    return _most_missed(trial)


_RULES = [
    ("invalid-matrix", _impossible_matrix),
    ("wrong-factor", _matrix_as_factor),
    ("wrong-factor", _sliding_weights),
    ("wrong-side", _wrong_side),
    ("wrong-draw", _wrong_draw),
    ("wrong-draw", _missing_draw),
    ("wrong-factor", _loading_as_correlation),
    ("wrong-factor", _wrong_factor),
    ("wrong-factor", _wrong_weights),
]
"""For a trial that misses its stated matrix. The first rule that names any variables is the diagnosis."""


def _find_shared_draws(block: Block, forms: LinearForms, table: Indices) -> None:
    """A trial that takes some of its draws from another, but not all, has a mistake, though its correlations hold."""
    used = forms.weights[table.ravel()].tocoo()
    draws, trials = np.divmod(
        np.unique(used.col.astype(int) * len(table) + used.row // table.shape[1]), len(table)
    )
    is_shared = np.bincount(draws) > 1
    shared = np.bincount(trials, is_shared[draws], len(table))
    partly = (shared > 0) & (shared < np.bincount(trials, minlength=len(table)))
    block.shares_draws, stated = bool(shared.any()), block.trial.stated
    # In a grid of pairs, or of one-factor models, a draw may be common to many by design.
    is_meant = not stated or block.trial.has_common_draw or (stated.shape == "cell" and partly.all())
    if partly.any() and not is_meant and all(each.kind == "uniform-draws" for each in block.mistakes):
        cells = table.ravel()[np.unique(used.row[is_shared[used.col] & partly[used.row // table.shape[1]]])]
        block.mistakes.append(Mistake("wrong-draw", "shared_draw", block.trial, cells.tolist()))
