"""Stage 4: find the matrix that a group of mixtures is meant to have, and with it the cells of the trial.

A matrix is stated only on evidence: the formulas depend on it, or it is labelled as correlations or covariances and
nearly matches a typed factor. Without evidence the trial is reported as measured, and nothing is claimed of it.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.workbook.audit.blocks import Group
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.factors import gives, parallel, rounding, rounding_slack
from xlmvn.workbook.audit.matrices import Matrices, Matrix, correlations
from xlmvn.workbook.audit.stated_cells import CellEvidence
from xlmvn.workbook.audit.tolerances import (
    MATCHING_SHARE,
    NEAR_CORRELATION,
    SAME_CORRELATION,
    SAME_WEIGHTS,
    TYPED_WEIGHTS,
    UNIT_VARIANCE,
)
from xlmvn.workbook.audit.trials import Trial, measure
from xlmvn.workbook.formulas.program import RANDOM

__all__ = ["Evidence"]


class Evidence:
    """What a workbook shows of the matrix that its mixtures are meant to have."""

    def __init__(self, constants: Constants, matrices: Matrices) -> None:
        self._constants, self._forms, self._matrices = constants, constants.forms, matrices
        self._cells = CellEvidence(constants, matrices)

    def trial_of(self, group: Group) -> Trial | None:
        """The trial that the group's seed is in, with its stated matrix if it has one. None if it is in no block."""
        trial = _best(list(self._by_read_matrix(group)))
        if trial is None:
            by_cell, by_label = list(self._cells.trials(group.run)), list(self._by_labelled_matrix(group))
            labelled = [trial for trial in by_cell if trial.stated and trial.stated.is_labelled]
            trial = _best(labelled + by_label + by_cell)
        if trial and not trial.is_right and self._is_stressed(trial):
            return replace(trial, stated=None)
        return trial or self._as_measured(group.run)

    def restated(self, trial: Trial) -> Trial | None:
        """The trial with a matrix that it reads and gives. Trials of one block may each have their own."""
        behind = self._constants.depended_on(trial.cells)
        squares = [matrix for matrix in self._matrices.among(behind) if len(matrix) == len(trial)]
        found = [*(trial.stating(m, is_read=True) for m in squares), *self._cells.stating(trial, behind)]
        return next((each for each in found if each.is_right), None)

    def unproved(self, trial: Trial) -> Matrix | None:
        """For a trial with no stated matrix: cells that would be one, if their label said so."""
        if trial.has_common_draw:
            return self._cells.vague_loading(trial)
        squares = (m for m in self._beside_factor(trial) if m.shape == "full" or m.is_correlation)
        return next((m for m in squares if any(gives(turn, m, False) for turn in trial.turns)), None)

    def _is_stressed(self, trial: Trial) -> bool:
        """Whether every correlation is the stated one times, or plus, another number that the formulas read."""
        assert trial.stated
        others = self._constants.depended_on(trial.cells) - set(trial.stated.cells.places())
        others -= self._constants.behind(trial.stated.pairs) | set(
            trial.factor.cells.places() if trial.factor else ()
        )
        pairs = np.tril_indices(len(trial), -1)
        measured, stated = trial.correlations[pairs], trial.stated.corr[pairs]
        typed = [
            p for p in others if p[1:] not in p.sheet.formulas and (x := self._constants.value(p)) and x != 1
        ]
        stresses = ((stated * x, stated * (1 + x), stated + x) for x in map(self._constants.value, typed))
        return any(np.allclose(measured, each, 0, SAME_CORRELATION) for kinds in stresses for each in kinds)

    def _by_read_matrix(self, group: Group) -> Iterator[Trial]:
        for matrix in self._matrices.among(self._constants.depended_on([group.seed])):
            own = group if len(group.mixtures) < len(matrix) else group.depending_on(matrix.pairs)
            trials = [trial.stating(matrix, is_read=True) for trial in own.trials(len(matrix))]
            if matrix.is_evident or not any(_is_factor(trial, matrix) for trial in trials):
                yield from (trial for trial in trials if self._depends_on(trial, matrix))

    def _depends_on(self, trial: Trial, matrix: Matrix) -> bool:
        """Whether it reads a correlation for most pairs. A pair's formulas may look one up in a larger matrix."""
        size, depended_on = len(matrix), self._constants.depended_on
        if not (matrix.is_evident or matrix.shape == "full" or trial.factor or trial.is_right):
            return False  # any few numbers make a triangle
        if 4 * len(matrix.pairs & depended_on(trial.cells)) < size * (size - 1):
            return False
        singles, whole = [c for c in trial.cells if self._forms.single[c]], set(matrix.cells.places())
        return sum(whole.isdisjoint(depended_on([cell])) for cell in singles) <= 1 or trial.factor is not None

    @cached_property
    def _labelled(self) -> list[Matrix]:
        return [matrix for matrix in self._matrices.squares if matrix.is_labelled]

    def _by_labelled_matrix(self, group: Group) -> Iterator[Trial]:
        for size in sorted({len(matrix) for matrix in self._labelled}, reverse=True):
            for trial in group.run.trials(size):
                if trial.factor or self._is_meant_to_correlate(trial):
                    matrices = (
                        m for m in self._beside_factor(trial) if m.is_labelled and _nearly_gives(trial, m)
                    )
                    yield from (trial.stating(matrix, is_read=False) for matrix in matrices)

    def _beside_factor(self, trial: Trial) -> Iterator[Matrix]:
        """The squares of the trial's size, but for its factor, and for L Lᵀ worked out from that as a check."""
        factor = set(trial.factor.cells.places()) if trial.factor else set()
        for matrix in self._matrices.squares:
            if len(matrix) == len(trial) and factor.isdisjoint(self._constants.behind(matrix.pairs)):
                yield matrix

    def _as_measured(self, run: Group) -> Trial | None:
        """The trial of a triangular factor; or else the mixtures, after their first variable if they have one."""
        count = len(run.mixtures)
        trials = [trial for size in (count + 1, count) if size > 1 for trial in run.trials(size)]
        if factored := next(
            (t for t in trials if t.factor and t.follows_factor and t.factor.is_triangle), None
        ):
            return factored
        whole = measure(self._constants, run.mixtures, with_factor=False)
        led = (trial for trial in trials if len(trial) > count and trial.is_stepped)
        trial = whole if count > 1 and whole.has_common_draw else next(led, whole)
        is_block = np.linalg.matrix_rank(trial.loadings) > 1 and not trial.uniform.any()
        return trial if is_block and self._is_meant_to_correlate(trial) else None

    def _is_meant_to_correlate(self, trial: Trial) -> bool:
        """Whether cells with no factor are more than sums of independent amounts, or a weighted mean of two."""
        mixtures = [cell for cell in trial.cells if not self._forms.single[cell]]
        if len(mixtures) != 1:
            weights = np.abs(trial.loadings[trial.loadings != 0])
            return bool(mixtures) and (trial.has_common_draw or not parallel(weights, np.ones_like(weights)))
        # A conditional normal brings a draw of its own.
        is_conditional = not self._forms.cells.functions(mixtures[0]).isdisjoint(RANDOM)
        return is_conditional or abs(trial.stdevs[trial.cells.index(mixtures[0])] ** 2 - 1) < UNIT_VARIANCE


def _best(trials: list[Trial]) -> Trial | None:
    """The first that is right. Failing that, the first of those that follow their factor best."""
    if right := [trial for trial in trials if trial.is_right]:
        same = [trial for trial in right if trial.cells == right[0].cells]
        return max(same, key=_is_in_stated_units)
    return max(trials, key=lambda trial: (trial.fitting, _is_in_stated_units(trial)), default=None)


def _is_in_stated_units(trial: Trial) -> bool:
    """A workbook may have both correlations and covariances. The factor's own lengths tell which it is of."""
    assert trial.stated
    variances = trial.stated.values.diagonal()
    return any(np.allclose((turn * turn).sum(axis=1), variances, UNIT_VARIANCE, 0) for turn in trial.turns)


def _is_factor(trial: Trial, matrix: Matrix) -> bool:
    """Whether a square that the formulas depend on is their factor, or a copy of it, and so states nothing."""
    if trial.factor and not matrix.pairs.isdisjoint(trial.factor.cells.places()):
        return True
    rows = matrix.values if matrix.shape == "full" else np.tril(matrix.values)
    return any(all(map(parallel, rows, turn)) for turn in trial.turns)


def _nearly_gives(trial: Trial, matrix: Matrix) -> bool:
    """Whether typed weights are meant for this matrix, though they may have a slip in them."""
    pairs = np.tril_indices(len(matrix), -1)
    for turn in trial.turns:
        gaps = np.abs(correlations(turn @ turn.T) - matrix.corr)[pairs]
        slack = rounding_slack(turn, matrix, False)[pairs] if trial.factor else TYPED_WEIGHTS
        agreeing = (gaps <= slack)[np.abs(matrix.corr[pairs]) > SAME_WEIGHTS]
        if agreeing.size and agreeing.mean() >= MATCHING_SHARE:
            return True
        if trial.factor and (gaps.max() < NEAR_CORRELATION or _shares_entries(turn, matrix)):
            return True
    return False


def _shares_entries(factor: Floats, matrix: Matrix) -> bool:
    """Whether most of a factor's entries are those of the matrix's Cholesky factor, or that of its correlations."""
    if not np.linalg.eigvalsh(matrix.corr)[0] > 0:
        return False
    for meant in map(np.linalg.cholesky, (matrix.values, matrix.corr)):
        agreeing = np.abs(factor - meant) <= 2 * rounding(factor, 2) + SAME_WEIGHTS * np.abs(meant)
        if agreeing[meant != 0].mean() >= MATCHING_SHARE:
            return True
    return False
