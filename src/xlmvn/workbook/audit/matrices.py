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
_OF_A_MATRIX = re.compile(f"(?i){_CORRELATION}|{_COVARIANCE}")
_OF_A_CELL = re.compile(f"(?i){_CORRELATION}|^r$")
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
    shape: Literal["full", "blank", "zeros", "cell"]
    """What fills the other triangle. A `cell` gives one correlation for all pairs."""
    is_labelled: bool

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
    def is_evident(self) -> bool:
        """Whether it is surely no factor, as any other triangle or a symmetric root may be."""
        return self.is_labelled or self.is_correlation

    @cached_property
    def is_valid(self) -> bool:
        return bool(np.linalg.eigvalsh(self.corr)[0] > -IMPOSSIBLE)

    @cached_property
    def pairs(self) -> set[Place]:
        """The cells off its diagonal."""
        top, left = self.cells.area[:2]
        return {p for p in self.cells.places() if p.row - top != p.column - left or self.shape == "cell"}

    @property
    def names(self) -> list[str]:
        """Of its variables: the labels at its left or on top."""
        sheet, (top, left, bottom, right) = self.cells
        for side in Area(top, left - 1, bottom, left - 1), Area(top - 1, left, top - 1, right):
            labels = [cell for row in sheet.values.rows(side) for cell in row] if min(side) else []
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
        return _first_label(_OF_A_CELL, self._constants.labels(place))

    def _scan(self, sheet: Worksheet) -> Iterator[Matrix]:
        grid = np.pad(self._constants.grid(sheet), (0, 1), constant_values=np.nan)
        blank = kinds(grid) == EMPTY
        empty = blank | (grid == 0)
        first, above, below, second = grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1], grid[1:, 1:]
        mirrored = np.isclose(above, below, SYMMETRIC, 0) & ~((first == above) & (first == second))
        halved = (empty[:-1, 1:] & ~np.isnan(below)) | (empty[1:, :-1] & ~np.isnan(above))
        inner: set[tuple[int, int]] = set()
        for row, column in np.argwhere((first > 0) & (second > 0) & (mirrored | halved)).tolist():
            if (row, column) in inner:
                continue
            size, is_full = _extent(grid[row:, column:], empty[row:, column:])
            inner.update((row + step, column + step) for step in range(size - 1))
            at = slice(row, row + size), slice(column, column + size)
            values = np.nan_to_num(grid[at])
            cells = Range(sheet, Area(row + 1, column + 1, row + size, column + size))
            yield Matrix(
                cells,
                values if is_full else values + values.T - np.diag(values.diagonal()),
                "full" if is_full else "blank" if blank[at].any() else "zeros",
                self._is_titled(cells, is_full),
            )

    def _is_titled(self, cells: Range, is_full: bool) -> bool:
        """A triangle may be a factor that stands under the matrix's title, so no text near it may say so."""
        titles = self._constants.titles(cells)
        return bool(_first_label(_OF_A_MATRIX, titles)) and (is_full or not any(map(_is_of_a_factor, titles)))


def _is_of_a_factor(text: str) -> bool:
    return bool(_OF_SOMETHING_ELSE.search(text) or re.search(r"(?i)factor|triang|^[LU]$", text))


def _first_label(pattern: re.Pattern[str], texts: list[str]) -> str | None:
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text) for text in texts)  # as in AssetCorr
    return next(
        (text for text in spaced if pattern.search(text) and not _OF_SOMETHING_ELSE.search(text)), None
    )


def _extent(grid: Floats, empty: np.ndarray) -> tuple[int, bool]:
    """The size of the largest symmetric or triangular square at the grid's corner, and whether it is symmetric."""
    size, shapes = 1, {"full", "lower", "upper"}
    while size < min(*grid.shape, MOST_VARIABLES) and grid[size, size] > 0:
        row, column = (size, slice(size)), (slice(size), size)
        fits = {
            "full": np.isclose(grid[row], grid[column], SYMMETRIC, 0).all(),
            "lower": empty[column].all() and not np.isnan(grid[row]).any(),
            "upper": empty[row].all() and not np.isnan(grid[column]).any(),
        }
        if not (still := {shape for shape in shapes if fits[shape]}):
            break
        size, shapes = size + 1, still
    return size, "full" in shapes
