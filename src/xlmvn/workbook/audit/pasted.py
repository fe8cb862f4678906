"""Know draws that were pasted as values, by the look of their numbers."""

from collections.abc import Iterator

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.files.xlsx.book import Book
from xlmvn.files.xlsx.worksheet import Worksheet
from xlmvn.sheet.address import Area
from xlmvn.workbook.audit.linearizing import ROOT12
from xlmvn.workbook.audit.tolerances import FEWEST_PASTED, PASTED_ERRORS
from xlmvn.workbook.formulas.references import Range

__all__ = ["pasted_draws"]

_FARTHEST = 6  # no standard normal draw is so far from 0
_TYPED_DECIMALS = 3  # a few numbers with no more were typed, not drawn


def pasted_draws(book: Book) -> dict[Range, bool]:
    """Tables of numbers that look like independent draws, each with whether they are uniform.

    Those of less than half the length of the longest are left out, as the draws of one model have one length.
    """
    found = {}
    for sheet in book.sheets.values():
        for area in _tables(sheet):
            numbers = np.array(sheet.values.rows(area), float)
            if (is_uniform := _kind_of_draws(numbers)) is not None and not _is_in_a_triangle(sheet, area):
                found[Range(sheet, area)] = is_uniform
    lengths = {cells: max(cells.area.height, cells.area.width) for cells in found}
    return {cells: found[cells] for cells, length in lengths.items() if 2 * length > max(lengths.values())}


def _tables(sheet: Worksheet) -> Iterator[Area]:
    """Rectangles of small numbers that are not whole, and that no formula fills."""
    filled = {cell[:2] for f in sheet.formulas.values() if f.kind != "plain" for cell in f.area.cells()}
    runs: dict[tuple[int, int], list[int]] = {}
    for column, cells in sorted(sheet.values.lists.items()):
        numbers = np.array([cell if type(cell) is float else np.inf for cell in [None, *cells, None]])
        small = np.abs(numbers) < _FARTHEST
        small[
            [
                row
                for row in np.flatnonzero(small).tolist()
                if (row, column) in sheet.formulas or (row, column) in filled
            ]
        ] = False
        flags = small & (numbers != np.rint(numbers))
        flags[6:-6] |= small[6:-6] & flags[:-12] & flags[12:]  # amid many, a rounded draw may be whole
        for top, end in (np.flatnonzero(np.diff(flags)) + 1).reshape(-1, 2).tolist():
            runs.setdefault((top, end - 1), []).append(column)
    for (top, bottom), columns in runs.items():
        for part in np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1):
            yield Area(top, int(part[0]), bottom, int(part[-1]))


def _is_in_a_triangle(sheet: Worksheet, area: Area) -> bool:
    """A few numbers with a zero beside them are more likely part of a factor."""
    beside = [sheet.values.get(area.top, column) for column in (area.left - 1, area.right + 1)]
    return area.height * area.width < FEWEST_PASTED and any(type(c) is float and c == 0 for c in beside)


def _kind_of_draws(x: Floats) -> bool | None:
    """True for uniform draws, False for standard normal ones, and None for anything else."""
    is_matrix, is_few = x.shape[0] == x.shape[1] < 10, x.size < FEWEST_PASTED
    if (
        x.size < 2 or is_matrix or len(np.unique(x)) < min(0.8 * x.size, 2 * FEWEST_PASTED)
    ):  # draws seldom repeat
        return None
    noise = PASTED_ERRORS / x.size**0.5
    if x.min() >= 0 and x.max() <= 1:
        is_flat = abs(x.mean() - 0.5) * ROOT12 < noise and abs(x.std() * ROOT12 - 1) < noise / 2
        return True if is_flat and not is_few else None
    is_standard = abs(x.mean()) < noise and abs(np.log(np.mean(x * x))) < noise * 2**0.5
    return False if is_standard and not (is_few and (x.round(_TYPED_DECIMALS) == x).any()) else None
