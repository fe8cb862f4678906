"""Stage 4: find the matrix that a group of mixtures is meant to have, and with it the cells of the trial.

A matrix is stated only on evidence: the formulas depend on it, or it is labelled as correlations or covariances and
nearly matches a typed factor. Without evidence the trial is reported as measured, and nothing is claimed of it.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.workbook.audit.blocks import Group
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.factors import gives, parallel, rounding, rounding_slack
from xlmvn.workbook.audit.matrices import Matrices, Matrix, correlations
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
from xlmvn.workbook.formulas.references import Place

__all__ = ["Evidence"]

_PAIRWISE = re.compile(
    r"(?i)pair|asset|default|between|among|equi|uniform|constant|intra|inter\b|average|mutual"
)
_WITH_THE_FACTOR = re.compile(r"(?i)market|factor|index|systematic|loading|econom|\bwith\b|\bto\b")


class Evidence:
    """What a workbook shows of the matrix that its mixtures are meant to have."""

    def __init__(self, constants: Constants, matrices: Matrices) -> None:
        self._constants, self._forms, self._matrices = constants, constants.forms, matrices
        self._behind: dict[frozenset[Place], set[Place]] = {}
        self._measured = lru_cache(maxsize=64)(partial(measure, constants))

    def trial_of(self, group: Group) -> Trial | None:
        """The trial that the group's seed is in, with its stated matrix if it has one. None if it is in no block."""
        if trial := _best(list(self._by_read_matrix(group))):
            return trial
        by_cell, by_label = list(self._by_read_cell(group)), list(self._by_labelled_matrix(group))
        labelled = [trial for trial in by_cell if trial.stated and trial.stated.is_labelled]
        return _best(labelled + by_label + by_cell) or self._as_measured(group.run)

    def restated(self, trial: Trial) -> Trial | None:
        """The trial with a matrix that it reads and gives. Trials of one block may each have their own."""
        behind = self.behind(trial.cells)
        squares = [matrix for matrix in self._matrices.among(behind) if len(matrix) == len(trial)]
        found = [*(trial.stating(m, is_read=True) for m in squares), *self._cells_for(trial, behind)]
        return next((each for each in found if each.is_right), None)

    def unproved(self, trial: Trial) -> Matrix | None:
        """For a trial with no stated matrix: cells that would be one, if their label said so."""
        if trial.has_common_draw:
            places = [p for p in self.behind(trial.cells[:1]) if self._is_loading(trial, p)]
            labels = {p: self._matrices.correlation_label(p) for p in places}
            vague = [p for p, label in labels.items() if label and not _WITH_THE_FACTOR.search(label)]
            return Matrix.of_cell(vague[0], self._constants.value(vague[0]), 2, False) if vague else None
        turns = _turns(trial)
        squares = (m for m in self._beside_factor(trial) if m.shape == "full" or m.is_correlation)
        return next((m for m in squares if any(gives(factor, m, False) for factor in turns)), None)

    def behind(self, cells: Sequence[int]) -> set[Place]:
        """The constants that these cells' weights depend on. For one draw alone, only through its own formula."""
        constants, is_single = self._constants, self._forms.single[list(cells)].all()
        read = (
            constants.read_by(self._forms.cells.formulas(cells)) if is_single else constants.weighting(cells)
        )
        if (key := frozenset(read)) not in self._behind:
            self._behind[key] = constants.behind(read)
        return self._behind[key]

    def _trials(self, group: Group, size: int) -> Iterator[Trial]:
        """The layouts in which some variables are correlated, and none has more draws than there are variables."""
        for cells in group.layouts(size):
            trial = self._measured(cells)
            if (
                np.tril(trial.correlations, -1).any()
                and np.count_nonzero(trial.loadings, axis=1).max() <= size
            ):
                yield trial

    def _depending_on(self, group: Group, places: set[Place]) -> Group:
        """Several blocks may use the same draws. Each has its own matrix."""
        return group.only(
            [c for c in group.mixtures if c == group.seed or not places.isdisjoint(self.behind([c]))]
        )

    def _by_read_matrix(self, group: Group) -> Iterator[Trial]:
        for matrix in self._matrices.among(self.behind([group.seed])):
            own = group if len(group.mixtures) < len(matrix) else self._depending_on(group, matrix.pairs)
            trials = [trial.stating(matrix, is_read=True) for trial in self._trials(own, len(matrix))]
            if matrix.is_evident or not any(_is_factor(trial, matrix) for trial in trials):
                yield from (trial for trial in trials if self._depends_on(trial, matrix))

    def _depends_on(self, trial: Trial, matrix: Matrix) -> bool:
        """Whether it reads a correlation for most pairs. A pair's formulas may look one up in a larger matrix."""
        size = len(matrix)
        if not (matrix.is_evident or matrix.shape == "full" or trial.factor or trial.is_right):
            return False  # any few numbers make a triangle
        if 4 * len(matrix.pairs & self.behind(trial.cells)) < size * (size - 1):
            return False
        singles, whole = [c for c in trial.cells if self._forms.single[c]], set(matrix.cells.places())
        return sum(whole.isdisjoint(self.behind([cell])) for cell in singles) <= 1 or trial.factor is not None

    def _by_read_cell(self, group: Group) -> Iterator[Trial]:
        """One cell may state the correlation of a pair, or that of every pair, as in a one-factor model."""
        run, behind = group.run, self.behind([group.seed])
        if (
            len(run.mixtures) > 1
            and (whole := measure(self._constants, run.mixtures, with_factor=False)).has_common_draw
        ):
            yield from self._cells_for(whole, behind)
            return
        labelled = {place for place in self._possible(behind) if self._matrices.correlation_label(place)}
        own = self._depending_on(run, labelled) if labelled else run
        size = max(2, self._forms.loadings(own.mixtures)[0].shape[1])
        for trial in self._trials(own, size) if size <= len(own.mixtures) + 1 else ():
            yield from self._cells_for(trial, behind)

    def _possible(self, places: set[Place]) -> list[Place]:
        """Those that could hold a correlation, in the sheet's order."""
        found = (place for place in places if 0 < abs(self._constants.value(place)) <= 1)
        return sorted(found, key=lambda place: (place.sheet.name, *place[1:]))

    def _cells_for(self, trial: Trial, behind: set[Place]) -> Iterator[Trial]:
        """A cell that the trial reads is stated if it has that correlation, or if it alone is labelled as one."""
        factor = set(trial.factor.cells.places()) if trial.factor and trial.factor.is_triangle else set()
        labels = {place: self._matrices.correlation_label(place) for place in self._possible(behind - factor)}
        is_alone = len({self._constants.value(place) for place, label in labels.items() if label}) == 1
        for place, label in labels.items():
            stated = Matrix.of_cell(place, self._constants.value(place), len(trial), bool(label))
            found = trial.stating(stated, is_read=True)
            if (found.is_right and (label or (not found.is_converted and abs(stated.corr[0, 1]) < 1))) or (
                label and is_alone and self._is_for_all_pairs(trial, place, label)
            ):
                yield found

    def _is_for_all_pairs(self, trial: Trial, place: Place, label: str) -> bool:
        """A one-factor model's "correlation" may well be that with the factor, unless its label says otherwise."""
        if not trial.has_common_draw:
            return len(trial) == 2
        if any(place not in self.behind([cell]) for cell in trial.cells) or _WITH_THE_FACTOR.search(label):
            return False
        return bool(_PAIRWISE.search(label)) or not self._is_loading(trial, place)

    def _is_loading(self, trial: Trial, place: Place) -> bool:
        """Whether the cell holds each variable's correlation with the common draw."""
        common = trial.loadings[:, trial.loadings.all(axis=0)][:, 0] / np.linalg.norm(trial.loadings, axis=1)
        return bool(np.allclose(common, self._constants.value(place), 0, SAME_CORRELATION))

    @cached_property
    def _labelled(self) -> list[Matrix]:
        return [matrix for matrix in self._matrices.squares if matrix.is_labelled]

    def _by_labelled_matrix(self, group: Group) -> Iterator[Trial]:
        for size in sorted({len(matrix) for matrix in self._labelled}, reverse=True):
            for trial in self._trials(group.run, size):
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
        trials = [trial for size in (count + 1, count) if size > 1 for trial in self._trials(run, size)]
        if factored := next(
            (t for t in trials if t.factor and t.follows_factor and t.factor.is_triangle), None
        ):
            return factored
        whole = measure(self._constants, run.mixtures, with_factor=False)
        led = (trial for trial in trials if len(trial) > count and trial.is_stepped)
        trial = whole if count > 1 and whole.has_common_draw else next(led, whole)
        return (
            trial
            if len(trial) > 1 and not trial.uniform.any() and self._is_meant_to_correlate(trial)
            else None
        )

    def _is_meant_to_correlate(self, trial: Trial) -> bool:
        """Whether cells with no factor are more than sums of independent amounts, or a weighted mean of two."""
        mixtures = [cell for cell in trial.cells if not self._forms.single[cell]]
        if len(mixtures) != 1:
            weights = np.abs(trial.loadings[trial.loadings != 0])
            return bool(mixtures) and (trial.has_common_draw or not parallel(weights, np.ones_like(weights)))
        is_conditional = bool(
            self._forms.cells.functions(mixtures[0]) & RANDOM
        )  # it brings a draw of its own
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
    return any(np.allclose((turn * turn).sum(axis=1), variances, UNIT_VARIANCE, 0) for turn in _turns(trial))


def _turns(trial: Trial) -> list[Floats]:
    """The factor as the product takes it, and its transpose. Without one, the measured weights."""
    turns = [trial.factor.values, trial.factor.values.T] if trial.factor else [trial.loadings]
    return [turn for turn in turns if turn.any(axis=1).all()]


def _is_factor(trial: Trial, matrix: Matrix) -> bool:
    """Whether a square that the formulas depend on is their factor, or a copy of it, and so states nothing."""
    if trial.factor and not matrix.pairs.isdisjoint(trial.factor.cells.places()):
        return True
    rows = matrix.values if matrix.shape == "full" else np.tril(matrix.values)
    return any(all(map(parallel, rows, turn)) for turn in _turns(trial))


def _nearly_gives(trial: Trial, matrix: Matrix) -> bool:
    """Whether typed weights are meant for this matrix, though they may have a slip in them."""
    pairs = np.tril_indices(len(matrix), -1)
    for turn in _turns(trial):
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
