"""Read correlations of which only some are known, and the names of all the variables."""

import difflib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from xlmvn.engine.arrays import Floats, Mask, require_order
from xlmvn.engine.naming import Naming, enumerate_words
from xlmvn.engine.options import show
from xlmvn.errors import InputError, NumberError
from xlmvn.notes import unheard
from xlmvn.sheet.reading.account import Account, account_for
from xlmvn.sheet.reading.entries import label_line
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.labels import as_text, index_labels, key
from xlmvn.sheet.reading.marginals import holds_marginals, read_marginals
from xlmvn.sheet.reading.matrix import HoleError, assemble, read_matrix
from xlmvn.sheet.reading.numerals import is_missing
from xlmvn.sheet.reading.pairs import read_pairs
from xlmvn.sheet.reading.roles import COLUMN, ROW, Role
from xlmvn.sheet.reading.surroundings import unscaled, without_footnotes

__all__ = ["Known", "read_known", "read_names"]


@dataclass(frozen=True)
class Known:
    """What is given of a matrix."""

    values: Floats | float
    """NaN at a pair that is not given; or one correlation for every pair."""
    naming: Naming
    listed: bool = False
    """It came as a list of pairs, whose order means nothing."""
    account: Account | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(
        cls,
        argument: str,
        values: Floats,
        top: Sequence[object] | None,
        left: Sequence[object] | None = None,
        account: Account | None = None,
        *,
        listed: bool = False,
    ) -> Self:
        """From a square with NaN for its blanks."""
        try:
            matrix = assemble(argument, values, top, left)
        except HoleError as hole:
            matrix = hole.matrix
        return cls(matrix.values, matrix.naming, listed, account)

    def over(self, names: Sequence[object], owner: str) -> Floats:
        """The square for these variables, which the argument `owner` names, with NaN where nothing is given."""
        argument, labels, k = self.naming.argument, self.naming.labels, len(names)
        require_order(owner, k)
        index_labels(owner, names)
        if isinstance(self.values, float):
            least = -1 / max(1, k - 1)
            if not least - 1e-15 <= self.values <= 1:
                raise NumberError(
                    f"{argument}: one correlation for every pair of {k:,} variables must be from {least:.4g} "
                    f"to 1, not {show(self.values)}."
                    + " If that is the number of draws, it goes in n."
                    * (self.values > 1 and self.values.is_integer())
                )
            return np.where(np.eye(k, dtype=bool), 1.0, self.values)
        if labels:
            places, square = _places(argument, labels, owner, names), np.full((k, k), np.nan)
            square[np.ix_(places, places)] = self.values
        elif len(self.values) == k:
            square = self.values
        else:
            raise InputError(
                f"{argument}: is {len(self.values):,} × {len(self.values):,}, but {owner} has {k:,} variables. "
                "Make them agree, or label the matrix to say which variables it covers."
            )
        diagonal = square.diagonal()
        if (np.abs(diagonal - 1) > 1e-8).any():
            return square
        return np.where(np.diag(np.isnan(diagonal)), 1.0, square)


def _places(argument: str, labels: Sequence[object], owner: str, names: Sequence[object]) -> list[int]:
    places, keys = index_labels(owner, names), set(map(key, labels))
    if strangers := [as_text(label) for label in labels if key(label) not in places]:
        unused = {name: as_text(names[place]) for name, place in places.items() if name not in keys}
        close = difflib.get_close_matches(key(strangers[0]), unused, n=1) or list(unused) * (len(unused) == 1)
        hint = f", and {unused[close[0]]} is not in {argument}" if close else ""
        raise InputError(
            f"{argument}: {enumerate_words(strangers, 4)} {'is' if len(strangers) == 1 else 'are'} not in "
            f"{owner}{hint}. Correct the name, or leave it out."
        )
    return [places[key(label)] for label in labels]


def read_known(grid: Grid, size: int | None = None, *, correlation: bool = True) -> Known:
    """Nothing, one number, a list of pairs, or a matrix that may have blanks. `size` counts the variables."""
    if grid.blank:
        return Known(0.0, Naming(grid.name))
    if grid.size == 1 and grid.is_number.all():
        return Known(float(grid.numbers[0, 0]), Naming(grid.name), account=account_for(grid, [0], [0]))
    grid, factor = unscaled(grid)
    with unheard():
        known = (
            _as_a_matrix(grid, size, correlation) or _as_pairs(grid) or _with_gaps(grid, size, correlation)
        )
    if known.account:
        known.account.announce()
    return replace(known, values=known.values * factor)


def _as_a_matrix(grid: Grid, size: int | None, correlation: bool) -> Known | None:
    """One that has no gaps, or whose labels on both sides place them."""
    try:
        matrix = read_matrix(grid, size, correlation=correlation)
    except HoleError as hole:
        return (
            Known(hole.matrix.values, hole.matrix.naming, account=hole.matrix.account)
            if hole.labelled
            else None
        )
    except InputError:
        return None
    if len(matrix) != size and _by_position(grid, np.zeros(grid.shape, bool)):
        return None
    listed = False
    with suppress(InputError):
        listed = bool(_as_pairs(grid))
    return Known(matrix.values, matrix.naming, listed, matrix.account)


def _as_pairs(grid: Grid) -> Known | None:
    pairs = read_pairs(without_footnotes(grid, unmarked=True))
    return Known.of(grid.name, *pairs, listed=True) if pairs else None


def _with_gaps(grid: Grid, size: int | None, correlation: bool) -> Known:
    def is_gap(text: str) -> bool:
        return text.strip() == "?" or is_missing(text)

    if known := _by_position(grid, grid.text_mask(is_gap)):
        return known
    try:
        matrix = read_matrix(
            grid.retyped(lambda text: "" if is_gap(text) else text), size, correlation=correlation
        )
    except HoleError as hole:
        matrix, diagonal = hole.matrix, hole.matrix.values.diagonal()
        # Blank lines have been passed over, so only labels or the diagonal show that no entry has shifted.
        if not (hole.labelled or (diagonal == 1).all() or (diagonal.min() > 0 and diagonal.max() > 1)):
            raise InputError(
                f"{grid.name}: with these blanks it is not clear which pair each number belongs to. Select "
                "exactly the square, or put the names both on top and at the left."
            ) from None
    return Known(matrix.values, matrix.naming, account=matrix.account)


def _by_position(grid: Grid, gaps: Mask) -> Known | None:
    """A range that is just the square, with labels on one side or none. A blank line in it is a variable."""
    k, words = min(grid.shape), grid.is_text & ~gaps
    top, left = grid.shape[0] - k, grid.shape[1] - k
    if k < 2 or top + left > 1 or words[top:, left:].any() or not _is_in_place(grid.numbers[top:, left:]):
        return None
    labels, lines = None, []
    if top or left:
        side = np.s_[0, :] if top else np.s_[:, 0]
        if not (grid.is_text[side].all() and words[side].any()):
            return None
        labels = [grid.label(i * left, i * top) for i in range(k)]
        lines = label_line(ROW, 0, Role.HEADINGS) if top else label_line(COLUMN, 0, Role.NAMES)
    account = account_for(grid, range(top, top + k), range(left, left + k), lines)
    return Known.of(grid.name, grid.numbers[top:, left:], labels, None, account)


def _is_in_place(values: Floats) -> bool:
    """Whether the diagonal is full, or is blank among correlations."""
    blank = np.isnan(values.diagonal())
    if not blank.all():
        return not blank.any()
    # Ones just beside the diagonal are the true diagonal, of a matrix with a margin.
    shifted = len(values) > 2 and any((values.diagonal(side) == 1).all() for side in (-1, 1))
    return not (shifted or (np.abs(values) > 1).any())


def read_names(grid: Grid) -> list[object] | None:
    """A row or a column of names, or a table of distributions."""
    if grid.blank:
        return None
    if holds_marginals(grid) and min(grid.filled.any(axis=0).sum(), grid.filled.any(axis=1).sum()) > 1:
        return list(read_marginals(grid))
    cells = np.argwhere(grid.filled)
    if np.ptp(cells, axis=0).all():
        raise InputError(f"{grid.name}: must be one row or one column of names, or a table of distributions.")
    return [grid.label(row, column) for row, column in cells.tolist()]
