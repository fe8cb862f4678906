"""Stage 4, where single cells state the correlations: one for a pair or a one-factor model, or a list of them."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from xlmvn.sheet.address import Area
from xlmvn.workbook.audit.blocks import Group
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.matrices import Matrices, Matrix
from xlmvn.workbook.audit.tolerances import SAME_CORRELATION, SAME_WEIGHTS
from xlmvn.workbook.audit.trials import Trial, measure
from xlmvn.workbook.formulas.references import Place, Range

__all__ = ["CellEvidence"]

_PAIRWISE = re.compile(
    r"(?i)pair|asset|default|between|among|equi|uniform|constant|intra|inter\b|average|mutual"
)
_WITH_THE_FACTOR = re.compile(r"(?i)market|factor|index|systematic|loading|econom|\bwith\b|\bto\b")
_MOST_LABELLED = (
    1000  # cells whose labels are read. So many weights are a factor, not a list of correlations.
)


class CellEvidence:
    """Only cells that the formulas depend on count."""

    def __init__(self, constants: Constants, matrices: Matrices) -> None:
        self._constants, self._label = constants, matrices.correlation_label

    def trials(self, run: Group) -> Iterator[Trial]:
        """The seed's possible trials, each with a cell or a list that may state its correlations."""
        whole = measure(self._constants, run.mixtures, with_factor=False)
        if len(whole) > 1 and whole.has_common_draw:
            yield from self.stating(whole, self._constants.depended_on([run.seed]))
            return
        if listed := list(self._by_list(run)):
            yield from listed
            return
        behind = self._constants.depended_on([run.seed])
        own = run.depending_on(set(labelled)) if (labelled := self._labelled(behind)) else run
        size = max(2, self._constants.forms.loadings(own.mixtures)[0].shape[1])
        for trial in own.trials(size) if size <= len(own.mixtures) + 1 else ():
            yield from self.stating(trial, behind)

    def stating(self, trial: Trial, behind: set[Place]) -> Iterator[Trial]:
        """A cell is stated if the trial has that correlation or a textbook slip in it, or if it alone is labelled."""
        factor = set(trial.factor.cells.places()) if trial.factor and trial.factor.is_triangle else set()
        value = self._constants.value
        is_alone = len(set(map(value, self._labelled(behind - factor)))) == 1
        for place in self._possible(behind - factor):
            label = self._label(place)
            found = trial.stating(Matrix.of_cell(place, value(place), len(trial), bool(label)), is_read=True)
            if label:
                is_stated = found.is_right or (is_alone and self._is_for_all_pairs(trial, place, label))
            else:
                is_stated = (
                    not found.is_converted if found.is_right else self._has_slip(trial, value(place), behind)
                )
            if is_stated:
                yield found

    def vague_loading(self, trial: Trial) -> Matrix | None:
        """A one-factor model's loading whose label says only "correlation", and so may be meant as that of a pair."""
        for place in self._labelled(self._constants.depended_on(trial.cells[:1])):
            if self._is_loading(trial, place) and not _WITH_THE_FACTOR.search(self._label(place) or ""):
                return Matrix.of_cell(place, self._constants.value(place), 2, False)
        return None

    def _possible(self, places: set[Place]) -> list[Place]:
        """Those that could hold a correlation, in the sheet's order."""
        found = (place for place in places if 0 < abs(self._constants.value(place)) < 1)
        return sorted(found, key=lambda place: (place.sheet.name, *place[1:]))

    def _labelled(self, places: set[Place]) -> list[Place]:
        """Without those that are worked out from another, since a helper cell may stand in a correlation's row."""
        found = list(filter(self._label, self._possible(places))) if len(places) <= _MOST_LABELLED else []
        return [p for p in found if self._constants.behind([p]).isdisjoint(set(found) - {p})]

    def _by_list(self, run: Group) -> Iterator[Trial]:
        """A labelled cell for each pair of three or more variables, in the order 12, 13, 14, 23 or 12, 13, 23, 14."""
        size, places = len(run.mixtures) + 1, self._labelled(self._constants.depended_on(run.mixtures))
        pairs = list(combinations(range(size), 2))
        if size < 3 or len(places) != len(pairs) or len({place.sheet for place in places}) > 1:
            return
        rows, columns = zip(*(place[1:] for place in places), strict=True)
        cells = Range(places[0].sheet, Area(min(rows), min(columns), max(rows), max(columns)))
        # The third order, 12, 23, 13, goes round three variables.
        for order in (
            pairs,
            sorted(pairs, key=lambda pair: pair[::-1]),
            sorted(pairs, key=lambda p: p[1] - p[0]),
        ):
            values = np.eye(size)
            for (i, j), place in zip(order, places, strict=True):
                values[i, j] = values[j, i] = self._constants.value(place)
            stated = Matrix(cells, values, "list", True)
            yield from (trial.stating(stated, is_read=True) for trial in run.trials(size) if trial.is_stepped)

    def _has_slip(self, trial: Trial, rho: float, behind: set[Place]) -> bool:
        """Whether a pair is ρ z₁ + √(1−ρ²) z₂ but for a lost square or root, a wrong sign, or z₁ in the place of z₂."""
        if len(trial) != 2 or trial.has_common_draw:
            return False
        first, second = sorted(np.abs(trial.loadings), key=np.count_nonzero)
        if len(second) == 1:
            stdevs = np.array([1, *map(self._constants.value, behind)]) * abs(rho + np.sqrt(1 - rho**2))
            return bool(np.isclose(trial.stdevs[:, None], stdevs, SAME_WEIGHTS, 0).any())
        root = abs(rho) * second[first.argmin()] / second[first.argmax()]
        return bool(
            np.isclose(root, [np.sqrt(1 - rho), 1 - rho**2, np.sqrt(1 + rho**2)], SAME_WEIGHTS, 0).any()
        )

    def _is_for_all_pairs(self, trial: Trial, place: Place, label: str) -> bool:
        """A one-factor model's "correlation" may well be that with the factor, unless its label says otherwise."""
        if not trial.has_common_draw:
            return len(trial) == 2
        if any(place not in self._constants.depended_on([c]) for c in trial.cells) or _WITH_THE_FACTOR.search(
            label
        ):
            return False
        return bool(_PAIRWISE.search(label)) or not self._is_loading(trial, place)

    def _is_loading(self, trial: Trial, place: Place) -> bool:
        """Whether the cell holds each variable's correlation with the common draw."""
        common = trial.loadings[:, trial.loadings.all(axis=0)][:, 0] / np.linalg.norm(trial.loadings, axis=1)
        return bool(np.allclose(common, self._constants.value(place), 0, SAME_CORRELATION))
