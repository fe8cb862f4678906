"""The cells of a workbook that could state correlations: symmetric squares, and single cells with such a label."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.files.xlsx.worksheet import Worksheet
from xlmvn.sheet.address import Area
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.tolerances import IMPOSSIBLE, MOST_VARIABLES, SYMMETRIC
from xlmvn.workbook.formulas.references import Place, Range
from xlmvn.workbook.formulas.values import EMPTY, kinds

__all__ = ["Matrices", "Matrix", "correlations"]

_CORRELATION = (
    r"(?<![a-z])(?:[ck]orr?(?:el(?!ated|iert)[^\W\d_]*|él\w*|mat\w*|s)?|rho)(?![a-z])|ρ|相关|корреляц"
)
_COVARIANCE = r"(?<![a-z])(?:[ckv]?[ck]ov(?:s|mat\w*|ar[^\W\d_]*)?|varcov\w*|vcv)(?![a-z])|协方差|ковариац"
_OF_COVARIANCES = re.compile(f"(?i){_COVARIANCE}")
_OF_A_CORRELATION = re.compile(f"(?i){_CORRELATION}")
_OF_EITHER = re.compile(f"(?i){_CORRELATION}|{_COVARIANCE}")
_OF_SOMETHING_ELSE = re.compile(r"(?i)chol|decompos|root|sqrt|eigen|inverse|serial|\bauto|\blag|squared|\^|²")


def correlations(cov: Floats) -> Floats:
    """A constant is uncorrelated with all, itself included."""
    stdev = np.sqrt(np.abs(cov.diagonal()))
    stdev = np.where(stdev > 0, stdev, 1)
    return np.asarray(cov / stdev[:, None] / stdev)


@dataclass(eq=False)
class Matrix:
    """Correlations or covariances, as the workbook has them."""

    cells: Range
    values: Floats
    """Whole and symmetric."""
    shape: Literal["full", "blank", "zeros", "cell", "list"]
    """What fills the other triangle. A `cell` gives one correlation for all pairs, and a `list` one for each."""
    is_labelled: bool
    unmirrored: tuple[Place, Place] | None = None
    """Two entries that should be equal, and are not."""

    @classmethod
    def of_cell(cls, place: Place, rho: float, size: int, is_labelled: bool) -> "Matrix":
        return cls(place.cells, np.where(np.eye(size), 1.0, rho), "cell", is_labelled)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def corr(self) -> Floats:
        return correlations(self.values)

    @cached_property
    def is_correlation(self) -> bool:
        return bool(np.allclose(self.values.diagonal(), 1))

    @property
    def is_square(self) -> bool:
        return self.shape not in ("cell", "list")

    @property
    def is_evident(self) -> bool:
        """Whether it is surely no factor, as any other triangle or a symmetric root may be."""
        return self.is_labelled or self.is_correlation

    @cached_property
    def is_valid(self) -> bool:
        return not self.unmirrored and bool(np.linalg.eigvalsh(self.corr)[0] > -IMPOSSIBLE)

    @cached_property
    def pairs(self) -> set[Place]:
        """The cells off its diagonal."""
        top, left = self.cells.area[:2]
        return {p for p in self.cells.places() if p.row - top != p.column - left or not self.is_square}

    @property
    def names(self) -> list[str]:
        """Of its variables: the labels at its left or on top."""
        sheet, (top, left, bottom, right) = self.cells
        for side in Area(top, left - 1, bottom, left - 1), Area(top - 1, left, top - 1, right):
            labels = (
                [cell for row in sheet.values.rows(side) for cell in row]
                if min(side) and self.is_square
                else []
            )
            if len(labels) == len(self) and all(isinstance(each, str) and each.strip() for each in labels):
                return list(map(str, labels))
        return self.numbered(len(self))

    @staticmethod
    def numbered(size: int) -> list[str]:
        return [f"variable {number}" for number in range(1, size + 1)]


class Matrices:
    """Those of one workbook."""

    def __init__(self, constants: Constants) -> None:
        self._constants = constants

    @cached_property
    def squares(self) -> list[Matrix]:
        return [matrix for sheet in self._constants.forms.cells.sheets for matrix in self._scan(sheet)]

    @cached_property
    def _by_pair(self) -> dict[Place, Matrix]:
        return {place: matrix for matrix in sorted(self.squares, key=len) for place in matrix.pairs}

    def among(self, places: set[Place]) -> list[Matrix]:
        """The squares that have any of these cells off their diagonal, in the workbook's order."""
        found = {self._by_pair.get(place) for place in places}
        return [matrix for matrix in self.squares if matrix in found]

    def correlation_label(self, place: Place) -> str | None:
        """The words by which a cell is known to hold a correlation. An entry of a correlation matrix needs none."""
        if (matrix := self._by_pair.get(place)) and matrix.is_correlation:
            return "pairwise"
        return _first_label(_OF_A_CORRELATION, self._constants.labels(place))

    def _scan(self, sheet: Worksheet) -> Iterator[Matrix]:
        grid = np.pad(self._constants.grid(sheet), (0, 1), constant_values=np.nan)
        blank = kinds(grid) == EMPTY
        empty = blank | (grid == 0)
        first, above, below, second = grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1], grid[1:, 1:]
        mirrored = np.isclose(above, below, SYMMETRIC, 0) & ~((first == above) & (first == second))
        halved = (empty[:-1, 1:] & ~np.isnan(below)) | (empty[1:, :-1] & ~np.isnan(above))
        unit = (first == 1) & (second == 1) & (np.abs(above) < 1) & (np.abs(below) < 1)
        inner: set[tuple[int, int]] = set()
        for row, column in np.argwhere((first > 0) & (second > 0) & (mirrored | halved | unit)).tolist():
            if (row, column) not in inner:
                size, is_full = _extent(grid[row:, column:], empty[row:, column:])
                inner.update((row + step, column + step) for step in range(size - 1))
                area = Area(row + 1, column + 1, row + size, column + size)
                matrix = self._read(
                    Range(sheet, area), grid[row : row + size, column : column + size], is_full
                )
                if not _is_fragment(grid, row, column, size) and (
                    matrix.is_labelled or size > 2 or not matrix.unmirrored
                ):
                    yield matrix

    def _read(self, cells: Range, marks: Floats, is_full: bool) -> Matrix:
        values, (sheet, (top, left, _, _)) = np.nan_to_num(marks), cells
        titles = self._constants.titles(cells)
        # Numbers that merely stand under a cell labelled "Correlation" have no ones on their diagonal.
        pattern = _OF_EITHER if np.allclose(values.diagonal(), values[0, 0]) else _OF_COVARIANCES
        # A triangle may be a factor that stands under the matrix's title, so no text near it may say so.
        is_labelled = bool(_first_label(pattern, titles)) and (
            is_full or not any(map(_is_of_a_factor, titles))
        )
        if not is_full:
            whole = values + values.T - np.diag(values.diagonal())
            return Matrix(cells, whole, "blank" if (kinds(marks) == EMPTY).any() else "zeros", is_labelled)
        odd = np.argwhere(~np.isclose(values, values.T, SYMMETRIC, 0)).tolist()
        pairs = [(Place(sheet, top + i, left + j), Place(sheet, top + j, left + i)) for i, j in odd]
        return Matrix(
            cells, np.tril(values) + np.tril(values, -1).T, "full", is_labelled, pairs[0] if pairs else None
        )


def _is_fragment(grid: Floats, row: int, column: int, size: int) -> bool:
    """Whether a symmetric square is the corner of a larger one, which a slip has made not quite symmetric."""
    rows, columns = slice(row, row + size), slice(column, column + size)
    for step in (size, -1) if min(row, column) > 0 else (size,):
        border = grid[row + step, columns], grid[rows, column + step]
        is_mirrored = np.isclose(*border, SYMMETRIC, 0) & (border[0] != 0)
        if grid[row + step, column + step] > 0 and is_mirrored.mean() >= 0.5:
            return True
    return False


def _is_of_a_factor(text: str) -> bool:
    return bool(_OF_SOMETHING_ELSE.search(text) or re.search(r"(?i)factor|triang|^[LU]$", text))


def _first_label(pattern: re.Pattern[str], texts: list[str]) -> str | None:
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text) for text in texts)  # as in AssetCorr
    return next(
        (text for text in spaced if pattern.search(text) and not _OF_SOMETHING_ELSE.search(text)), None
    )


def _extent(grid: Floats, empty: np.ndarray) -> tuple[int, bool]:
    """The size of the largest symmetric or triangular square at the grid's corner, and whether it is whole.

    With ones on its diagonal, it is a matrix even if a slip has made it not quite symmetric.
    """
    size, shapes = 1, {"full", "unit", "lower", "upper"}
    while size < min(*grid.shape, MOST_VARIABLES) and grid[size, size] > 0:
        row, column = (size, slice(size)), (slice(size), size)
        fits = {
            "full": np.isclose(grid[row], grid[column], SYMMETRIC, 0).all(),
            "unit": grid[0, 0] == grid[size, size] == 1 and (np.abs([grid[row], grid[column]]) < 1).all(),
            "lower": empty[column].all() and not np.isnan(grid[row]).any(),
            "upper": empty[row].all() and not np.isnan(grid[column]).any(),
        }
        if not (still := {shape for shape in shapes if fits[shape]}):
            break
        size, shapes = size + 1, still
    return size, "full" in shapes or shapes == {"unit"}
