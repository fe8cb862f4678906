"""Which random cells read which, for all the cells of a workbook at once."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from xlmvn.engine.arrays import Floats, Indices, Mask
from xlmvn.workbook.audit.random_cells import RandomCells
from xlmvn.workbook.formulas.links import reach

__all__ = ["Wiring"]

_SUMMING = {"SUM", "SUMPRODUCT", "PRODUCT", "NPV", "INDEX", "VLOOKUP", "HLOOKUP", "XLOOKUP"}
"""These use a column of trials, as a path's total does. Other functions of such a column only describe it."""


class Wiring:
    """A list of reads: each is one reference in one formula, with the rectangle that it covers."""

    def __init__(self, cells: RandomCells) -> None:
        self._cells = cells
        self._anchors = np.array(
            [cells.places[n, 1:] if f is None else (f.row, f.column) for n, f in enumerate(cells.owners)], int
        ).reshape(-1, 2)
        self.firsts = np.arange(len(cells))
        """For each cell, the first that its formula fills. That one stands for the formula as a reader."""
        for cell in np.flatnonzero((self._anchors != cells.places[:, 1:]).any(axis=1)).tolist():
            sheet = cells.sheets[cells.places[cell, 0]]
            self.firsts[cell] = max(cells.at(sheet, *self._anchors[cell]), 0)
        reads = np.hstack([np.empty((6, 0), int), *self._reads()])
        self.readers, self._sheets, self._top, self._left, self._bottom, self._right = reads
        """By read: the first cell of the formula."""

    def _reads(self) -> Iterable[Indices]:
        cells = self._cells
        numbers = {sheet: number for number, sheet in enumerate(cells.sheets)}
        for template, copies in cells.copies.items():
            readers = copies[self.firsts[copies] == copies]
            here = np.tile(self._anchors[readers].T, (2, 1))
            for reference in template.references if template and len(readers) else ():
                edges = np.array(reference.edges)[:, None] + here * np.array(reference.relative)[:, None]
                sheets = (
                    cells.places[readers, 0] if reference.sheet is None else numbers.get(reference.sheet, -1)
                )
                starts, ends = np.minimum(edges[:2], edges[2:]), np.maximum(edges[:2], edges[2:])
                yield np.vstack([readers, np.broadcast_to(sheets, readers.shape), starts, ends])

    def covering(self, chosen: Mask) -> Indices:
        """By read, how many of the chosen cells it covers."""
        counts, places = np.zeros(len(self.readers), int), self._cells.places[chosen]
        for sheet in np.unique(places[:, 0]).tolist():
            rows, columns = places[places[:, 0] == sheet, 1:].T
            sums = np.zeros((rows.max() + 1, columns.max() + 1), np.int32)
            sums[rows, columns] = 1
            sums, own = sums.cumsum(axis=0).cumsum(axis=1), self._sheets == sheet
            top, bottom = np.clip([self._top[own] - 1, self._bottom[own]], 0, rows.max())
            left, right = np.clip([self._left[own] - 1, self._right[own]], 0, columns.max())
            counts[own] = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
        return counts

    @cached_property
    def breadths(self) -> Indices:
        """By read, how many random cells it covers."""
        return self.covering(np.ones(len(self._cells), bool))

    @property
    def input_counts(self) -> Floats:
        """For the first cell of each formula, how many random cells it reads, once for each reference to them."""
        return np.bincount(self.readers, self.breadths, len(self._cells)).astype(float)

    def reading(self, chosen: Mask) -> Mask:
        """By cell, whether its formula reads any of the chosen."""
        return np.isin(self.firsts, self.readers[self.covering(chosen) > 0])

    def times_read(self, cells: Indices, reads: Any = slice(None)) -> Indices:
        """How many of these reads cover each of the cells. The result has their shape."""
        counts, (sheets, rows, columns) = np.zeros(cells.size, int), self._cells.places[cells.ravel()].T
        for sheet in np.unique(sheets).tolist():
            own, here = np.arange(len(self.readers))[reads], sheets == sheet
            own = own[self._sheets[own] == sheet]
            changes = np.zeros((rows[here].max() + 2, columns[here].max() + 2), np.int32)
            top, bottom = np.clip([self._top[own], self._bottom[own] + 1], 0, len(changes) - 1)
            left, right = np.clip([self._left[own], self._right[own] + 1], 0, changes.shape[1] - 1)
            for corner, sign in (
                ((top, left), 1),
                ((bottom, left), -1),
                ((top, right), -1),
                ((bottom, right), 1),
            ):
                np.add.at(changes, corner, sign)
            counts[here] = changes.cumsum(axis=0).cumsum(axis=1)[rows[here], columns[here]]
        return counts.reshape(cells.shape)

    def readers_of(self, cell: int, reads: Any = True) -> list[int]:
        """Once for each of these reads that covers the cell."""
        sheet, row, column = self._cells.places[cell]
        inside = (self._top <= row) & (row <= self._bottom) & (self._left <= column) & (column <= self._right)
        return list(self.readers[inside & (self._sheets == sheet) & reads].tolist())

    def describing(self, table: Indices) -> Mask:
        """By read, whether it only describes several trials of a table by trial and variable, as CORREL does."""
        cells, several = self._cells, np.zeros(len(self.readers), bool)
        for variable in table.T if len(table) > 1 else ():
            several |= self.covering(self.mask(variable)) > 1
        several &= np.bincount(self.firsts, minlength=len(cells))[self.readers] == 1
        for read in np.flatnonzero(several).tolist():
            several[read] = cells.functions(self.readers[read]).isdisjoint(_SUMMING)
        return several

    def inputs(self, cell: int) -> list[int]:
        """The random cells that its formula reads, once for each reference to them."""
        cells, owner = self._cells, self._cells.owners[cell]
        ranges = cells.ranges_read(owner) if owner else []
        return [other for each in ranges for other in cells.within(each).tolist()]

    def upstream(self, cells: Iterable[int], passable: Mask | None = None) -> set[int]:
        """The random cells that they read, through any number of steps. Only `passable` cells are looked behind."""
        seen: set[int] = set()

        def behind(cell: int) -> list[int]:
            if self._cells.owners[cell] is None:
                return []
            is_new = self.firsts[cell] not in seen  # the cells of an array formula all read the same
            seen.add(self.firsts[cell])
            return self.inputs(cell) if is_new else []

        starts = [other for cell in cells for other in behind(cell)]
        return reach(starts, lambda cell: behind(cell) if passable is None or passable[cell] else ())

    def downstream(self, starts: Mask, stops: Mask | None = None) -> Mask:
        """The starts, and the cells that read them through any number of steps, but not through `stops`."""
        cells, reached = self._cells, starts.copy()
        links = cells.calculation.links
        among = cells.formulas(np.flatnonzero(~starts if stops is None else ~starts & ~stops).tolist())
        first = among & cells.formulas(np.flatnonzero(self.reading(starts)).tolist())
        found = links.dependants(first, (), among)
        return reached | np.array([owner in found for owner in cells.owners], bool)

    def mask(self, cells: Any) -> Mask:
        """By cell, whether it is one of these."""
        chosen = np.zeros(len(self._cells), bool)
        chosen[list(cells) if isinstance(cells, set | tuple) else cells] = True
        return chosen
