"""The factor by which a trial multiplies its draws, and how far its rounding may move the correlations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xlmvn.engine.arrays import Floats, Mask
from xlmvn.sheet.address import Area
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.matrices import Matrix, correlations
from xlmvn.workbook.audit.tolerances import MOST_ROUNDING, SAME_CORRELATION, SAME_WEIGHTS
from xlmvn.workbook.formulas.references import Place, Range

__all__ = [
    "Factor",
    "find_factor",
    "gives",
    "misses",
    "parallel",
    "rounding",
    "rounding_slack",
]

_DIGITS = 13  # a number with more significant figures was not typed


@dataclass(frozen=True)
class Factor:
    cells: Range
    values: Floats
    """With a row for each variable, as the product takes it."""
    is_turned: bool
    """Whether the cells hold the transpose of `values`."""

    @property
    def is_triangle(self) -> bool:
        return not (np.triu(self.values, 1).any() and np.tril(self.values, -1).any())

    def fits(self, loadings: Floats) -> list[bool]:
        """For each variable, whether its weights are a multiple of its own row."""
        return [parallel(weights, row) for weights, row in zip(loadings, self.values, strict=True)]

    def multiple(self, weights: Floats, row: int) -> float:
        """What a variable's weights are of its row, or of another row that it takes by mistake. NaN if of none.

        If one weight is wrong, two others that agree still show it.
        """
        own = self.values[row]
        if (
            taken := next((each for each in (own, *self.values) if parallel(weights, each)), None)
        ) is not None:
            return float(np.linalg.norm(weights) / np.linalg.norm(taken))
        ratios = np.sort(np.divide.outer(*(np.unique(np.abs(x[x != 0])) for x in (weights, own))), None)
        agreed = ratios[1:][np.isclose(ratios[1:], ratios[:-1], SAME_WEIGHTS, 0)]
        return float(agreed[0]) if agreed.size and np.allclose(agreed, agreed[0], SAME_WEIGHTS, 0) else np.nan


def parallel(a: Floats, b: Floats) -> bool:
    """Whether the weights of one are a multiple of the other's, in any order and but for their signs."""
    a, b = (np.sort(np.abs(x)) / (np.abs(x).max(initial=0) or 1) for x in (a, b))
    a, b = a[a > SAME_WEIGHTS], b[b > SAME_WEIGHTS]
    return len(a) == len(b) > 0 and bool(np.abs(a - b).max() < SAME_WEIGHTS)


def find_factor(constants: Constants, loadings: Floats, reads: Sequence[set[Place]]) -> Factor | None:
    """The square that accounts for most of a trial's weights. `reads` has the constants that each variable reads."""
    read = set().union(*reads)
    size, scored = len(loadings), []
    for corner, values, used in _squares(constants, size, read):
        area = Area(corner.row, corner.column, corner.row + size - 1, corner.column + size - 1)
        for is_turned, rows in enumerate((values, values.T)):
            factor = Factor(Range(corner.sheet, area), rows, bool(is_turned))
            fits = np.array(factor.fits(loadings))
            fits_a_mixture = (np.count_nonzero(rows[fits], axis=1) > 1).any()
            is_read_whole = factor.is_triangle and rows.diagonal().all() and used == size * (size + 1) // 2
            diagonal = (Place(corner.sheet, corner.row + i, corner.column + i) for i in range(size))
            is_read_whole = is_read_whole and all(
                place in own for place, own in zip(diagonal, reads, strict=True)
            )
            if rows.any(axis=1).all() and (fits_a_mixture or is_read_whole):
                scored.append(((fits.sum(), factor.is_triangle, used), factor))
    return max(scored, key=lambda each: each[0])[1] if scored else None


def _squares(constants: Constants, size: int, read: set[Place]) -> Iterator[tuple[Place, Floats, int]]:
    """Squares of numbers that are nearly all read, each with its corner and how many are. One row may go unread."""
    tops = [p for p in read if p._replace(row=p.row - 1) not in read]
    corners = {p._replace(row=p.row - up) for p in tops for up in (0, 1) if p.row > up}
    for corner in sorted(corners, key=lambda place: (place.sheet.name, *place[1:])):
        values, (sheet, top, left) = constants.square(corner, size), corner
        if not np.isnan(values).any() and values.any(axis=0).sum() >= size - 1:
            used = [Place(sheet, top + r, left + c) in read for r, c in np.argwhere(values).tolist()]
            if sum(used) >= max(2, len(used) - size):
                yield corner, values, sum(used)


def rounding(numbers: Floats, least_figures: int) -> Floats:
    """How far each number may have been rounded: half a unit in its last place.

    They may all be typed to so many decimals, or to so many figures, so the coarser counts. Trailing zeros do not show,
    so they are taken to have at least `least_figures`. The zeros of an empty triangle are exact.
    """
    filled, sizes = numbers != 0, np.abs(numbers[numbers != 0])
    if not sizes.size:
        return np.zeros_like(numbers)
    powers = np.floor(np.log10(sizes))
    shifted = sizes * 10.0 ** (np.arange(_DIGITS)[:, None] - powers)
    is_whole = np.abs(shifted - np.rint(shifted)) < 10.0**-_DIGITS * shifted
    places = np.where(is_whole.any(axis=0), is_whole.argmax(axis=0), _DIGITS + 1)  # after the first figure
    decimals = max((places - powers).max(), least_figures - np.ceil(np.log10(sizes.max())))
    result = np.full(numbers.shape, 0.5 * 10.0**-decimals)
    result[filled] = np.maximum(result[filled], 0.5 * 10.0 ** (powers - max(places.max(), least_figures)))
    if numbers.ndim == 2 and not np.triu(numbers, 1).any():
        return np.tril(result)
    return np.triu(result) if numbers.ndim == 2 and not np.tril(numbers, -1).any() else result


def rounding_slack(factor: Floats, stated: Matrix, is_read: bool) -> Floats:
    """How far rounding can move each correlation; on the diagonal, each variance as a share of it.

    If the factor is not worked out from the matrix (`is_read`), the matrix may have been rounded too.
    """
    error, size = rounding(factor, 2), np.abs(factor)
    stdevs = np.linalg.norm(size, axis=1)
    moved = (size @ error.T + error @ size.T + error @ error.T) / np.outer(stdevs, stdevs)
    if not is_read:
        moved += rounding(stated.values, 3) / np.sqrt(np.outer(*[stated.values.diagonal()] * 2))
    own = moved.diagonal()
    slack = np.where(np.eye(len(own)), own, moved + np.abs(stated.corr) * (own[:, None] + own) / 2)
    return np.asarray(np.fmin(slack + SAME_CORRELATION, np.where(np.eye(len(own)), 2, 1) * MOST_ROUNDING))


def misses(weights: Floats, stated: Matrix, slack: Floats | float) -> Mask:
    """Which correlations these weights get wrong. None are, if all are right as converted from those of ranks.

    Kendall's lie far from the normal draws' own, so a match with those must be exact to be more than chance.
    """
    measured, corr = correlations(weights @ weights.T), stated.corr
    readings = (
        (corr, slack),
        (2 * np.sin(np.pi * corr / 6), slack),
        (np.sin(np.pi * corr / 2), SAME_CORRELATION),
    )
    return min((np.abs(measured - meant) > allowed for meant, allowed in readings), key=np.any)


def gives(factor: Floats, stated: Matrix, is_read: bool) -> bool:
    """Whether the factor is one of that matrix, to within its rounding."""
    slack = rounding_slack(factor, stated, is_read)
    if misses(factor, stated, slack).any():
        return False
    # It may be of the correlations alone, or in other units, such as percent or per month.
    variances, spread = (factor * factor).sum(axis=1), slack.diagonal()
    units = variances, variances / stated.values.diagonal()
    return stated.is_correlation or any((u * (1 - spread)).max() <= (u * (1 + spread)).min() for u in units)
