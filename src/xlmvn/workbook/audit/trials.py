"""One trial of a block: its variables, their measured weights, and the matrix that they are meant to have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlmvn.engine.arrays import Floats, Mask
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.factors import Factor, find_factor, gives, misses, rounding, rounding_slack
from xlmvn.workbook.audit.linearizing import ROOT12
from xlmvn.workbook.audit.matrices import Matrix, correlations
from xlmvn.workbook.audit.tolerances import MOST_ROUNDING, SAME_CORRELATION, TYPED_WEIGHTS

__all__ = ["Trial", "measure"]


@dataclass(frozen=True)
class Trial:
    cells: tuple[int, ...]
    """Its variables, by their numbers among the random cells."""
    measured: Floats
    """Their weights, by variable and draw."""
    loadings: Floats
    """The same, but as they would be if no raw RAND() stood among normal draws, which is a mistake of its own."""
    uniform: Mask
    """Which variables take uniform numbers."""
    factor: Factor | None = None
    stated: Matrix | None = None
    is_read: bool = False
    """Whether its formulas depend on the stated matrix. If not, the matrix is labelled and the factor typed."""

    def __len__(self) -> int:
        return len(self.cells)

    def stating(self, stated: Matrix, *, is_read: bool) -> "Trial":
        return replace(self, stated=stated, is_read=is_read)

    @cached_property
    def correlations(self) -> Floats:
        return correlations(self.measured @ self.measured.T)

    @property
    def stdevs(self) -> Floats:
        return np.asarray(np.linalg.norm(self.measured, axis=1))

    @cached_property
    def fitting(self) -> int:
        """How many variables are multiples of their own row of the factor."""
        return sum(self.factor.fits(self.loadings)) if self.factor else 0

    @property
    def turns(self) -> list[Floats]:
        """The factor as the product takes it, and its transpose. Without one, the measured weights."""
        turns = [self.factor.values, self.factor.values.T] if self.factor else [self.loadings]
        return [turn for turn in turns if turn.any(axis=1).all()]

    @property
    def follows_factor(self) -> bool:
        return self.fitting == len(self)

    @property
    def has_common_draw(self) -> bool:
        """Whether it is a one-factor model: the variables share one draw, and each has another of its own."""
        used = self.loadings != 0
        users = sorted(used.sum(axis=0).tolist())
        return bool((used.sum(axis=1) == 2).all() and users == [*[1] * len(self), len(self)])

    @property
    def is_stepped(self) -> bool:
        """Whether the first variable has one draw, the second two, and all have as many as there are variables."""
        counts = np.count_nonzero(self.loadings, axis=1)
        return counts[:2].tolist() == [1, 2] and self.loadings.shape[1] == len(self)

    @cached_property
    def missed(self) -> Mask:
        """Which of the stated correlations it misses by more than rounding explains."""
        assert self.stated
        return misses(self.loadings, self.stated, self._slack(self.stated))

    @cached_property
    def is_right(self) -> bool:
        """Whether it gives the stated matrix. That says nothing of uniform draws, or of other trials."""
        if self.stated is None or self.stated.unmirrored or self.missed.any():
            return False
        return not (self.factor and self.follows_factor) or gives(
            self.factor.values, self.stated, self.is_read
        )

    @property
    def is_converted(self) -> bool:
        """Whether it is right only if the stated correlations are those of ranks."""
        assert self.stated
        gaps = np.abs(correlations(self.loadings @ self.loadings.T) - self.stated.corr)
        return self.is_right and bool((gaps > self._slack(self.stated)).any())

    def _slack(self, stated: Matrix) -> Floats | float:
        if self.factor:
            return rounding_slack(self.factor.values, stated, self.is_read)
        if not self.is_read:
            return TYPED_WEIGHTS
        return SAME_CORRELATION + (self._typed_root(stated.corr[0, 1]) if len(self) == 2 else 0)

    def _typed_root(self, rho: float) -> float:
        """For a pair whose second weight is √(1−ρ²) as typed to a few decimals, how far that may be rounded."""
        measured = correlations(self.loadings @ self.loadings.T)[0, 1]
        if not 0 < abs(measured) < 1 or abs(rho) >= 1:
            return 0
        root = np.round([abs(rho) * np.sqrt(1 / measured**2 - 1)], 8)  # which clears the error of measuring
        error = min(rounding(root, 2).item(), MOST_ROUNDING)
        return error if abs(root.item() - np.sqrt(1 - rho**2)) <= error else 0


def measure(constants: Constants, cells: Sequence[int], *, with_factor: bool = True) -> Trial:
    forms = constants.forms
    measured, is_uniform = forms.loadings(cells)
    loadings, flat = measured, is_uniform.any(axis=0)
    if flat.any() and not flat.all():
        sources = [c for c in forms.sharing(*cells).tolist() if forms.single[c] and forms.uniforms[c]]
        is_scaled = np.isclose(forms.stdevs(np.array(sources, int)), 1).any()
        loadings = measured if is_scaled else measured * np.where(is_uniform, ROOT12, 1)
    # A copula may take its first variable straight from RAND(), and the normal score of that for the others.
    inputs = forms.wiring.upstream(cells[1:], forms.single) if is_uniform[0].any() else set()
    uniform = is_uniform.any(axis=1) & np.array([cell not in inputs for cell in cells])
    factor = (
        find_factor(constants, loadings, [constants.weighting([cell]) for cell in cells])
        if with_factor
        else None
    )
    return Trial(tuple(cells), measured, loadings, uniform, factor)
