"""Run an instrumented workbook for some trials, and number the cells that vary. All later stages use those numbers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from xlmvn.engine.arrays import Floats, Indices
from xlmvn.files.xlsx.worksheet import Formula, Worksheet
from xlmvn.workbook.audit.instrumenting import Tap
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.program import Program, Template
from xlmvn.workbook.formulas.random_streams import RandomStreams, key_of
from xlmvn.workbook.formulas.references import Place, Range, place_of

__all__ = ["RandomCells", "TappedStreams"]


class TappedStreams(RandomStreams):
    """Random numbers for so many trials, and the list in which an instrumented workbook records its taps."""

    def __init__(self, seed: int, trials: int, held: int | None) -> None:
        super().__init__(seed, np.arange(trials), held)
        self.taps: list[Tap] = []


class RandomCells:
    """The cells are numbered by sheet, row and column. A cell that does not vary has the number -1."""

    def __init__(
        self,
        program: Program,
        streams: TappedStreams,
        pasted: Mapping[Range, bool],
        given: Mapping[Place, float] | None = None,
    ) -> None:
        """The `pasted` cells are drawn afresh, as uniform numbers if True. The `given` cells get those values."""
        self.program, self.sheets, self._taps = program, list(program.book.sheets.values()), streams.taps
        self.calculation = _run(program, streams, pasted, given or {})
        self._numbers: dict[Worksheet, Indices] = {}
        places, values, count = [], [], 0
        for number, sheet in enumerate(self.sheets):
            rows, columns, own = self.calculation.store.varying(sheet)
            self._numbers[sheet] = np.full((rows.max(initial=0) + 2, columns.max(initial=0) + 2), -1)
            self._numbers[sheet][rows, columns] = np.arange(count, count := count + len(rows))
            places.append(np.stack([np.full(len(rows), number), rows, columns], axis=1))
            values.append(own)
        self.places: Indices = np.concatenate(places)
        """By cell: its sheet's number, its row and its column."""
        self.values: Floats = np.concatenate(values)
        """By cell and trial."""
        self.calculation.store = self.calculation.store.fork(np.zeros(1, int))  # which frees the second copy

    def __len__(self) -> int:
        return len(self.places)

    def place(self, cell: int) -> Place:
        sheet, row, column = self.places[cell].tolist()
        return Place(self.sheets[sheet], row, column)

    def at(self, sheet: Worksheet, rows: Any, columns: Any) -> Any:
        """The number of a cell, or an array of them."""
        grid = self._numbers[sheet]  # it has a border of steady cells
        return grid[np.clip(rows, 0, len(grid) - 1), np.clip(columns, 0, grid.shape[1] - 1)]

    def moved(self, cells: Iterable[int], down: Any, across: Any) -> Indices:
        """The cells that lie so far from these. With arrays of steps, the result is by step and cell."""
        places = map(self.place, cells)
        return np.stack([self.at(p.sheet, p.row + down, p.column + across) for p in places], axis=-1)

    def in_each_trial(self, table: Indices, cells: Iterable[int]) -> Indices:
        """For cells that go with the first row of a table of trials, those that go with each row."""
        _, down, across = (self.places[table[:, 0]] - self.places[table[0, 0]]).T
        return self.moved(cells, down, across)

    def within(self, cells: Range) -> Indices:
        top, left, bottom, right = cells.area
        found = self._numbers.get(cells.sheet, np.empty((0, 0), int))[top : bottom + 1, left : right + 1]
        return np.asarray(found[found >= 0])

    def ranges_read(self, formula: Formula) -> list[Range]:
        """The ranges that any formula reads, with the whole of a spill that it names by its first cell."""
        ranges = self.calculation.links.reads(formula)
        if "ANCHORARRAY" not in self.program.template(formula).functions:
            return ranges
        spills = [f for sheet, area in ranges if (f := sheet.formulas.get(area[:2]))]
        return [*ranges, *(Range(f.sheet, self.calculation.extents[f]) for f in spills)]

    def tapped(self) -> Iterator[tuple[Indices, Floats]]:
        """Cells that have a wrapper, and the values of its argument by cell and trial."""
        by_sheet = defaultdict(list)
        for tap in self._taps:
            by_sheet[tap.sheet].append(tap[1:])
        for sheet, taps in by_sheet.items():
            rows, columns, values = (np.concatenate(part) for part in zip(*taps, strict=True))
            cells = self.at(sheet, rows, columns)
            yield cells[cells >= 0], values[cells >= 0]

    @cached_property
    def owners(self) -> list[Formula | None]:
        """The formula that fills each cell. A pasted draw has none."""
        owners = [self.sheets[s].formulas.get((row, column)) for s, row, column in self.places.tolist()]
        for formula, area in self.calculation.extents.items():
            for cell in self.within(Range(formula.sheet, area)).tolist() if area[:2] != area[2:] else ():
                owners[cell] = formula
        return owners

    @cached_property
    def copies(self) -> dict[Template | None, Indices]:
        """The cells of the formulas that were filled from one another."""
        groups = defaultdict(list)
        for cell, owner in enumerate(self.owners):
            groups[self.program.template(owner) if owner else None].append(cell)
        return {template: np.array(cells) for template, cells in groups.items()}

    @cached_property
    def originals(self) -> Indices:
        """For each cell, the first of its `copies`."""
        firsts = np.zeros(len(self), int)
        for cells in self.copies.values():
            firsts[cells] = cells[0]
        return firsts

    def functions(self, cell: int) -> set[str]:
        """The functions and operators in the cell's formula."""
        return self.program.template(owner).functions if (owner := self.owners[cell]) else set()

    def formulas(self, cells: Iterable[int]) -> set[Formula]:
        return {owner for cell in cells if (owner := self.owners[cell])}


def _run(
    program: Program, streams: TappedStreams, pasted: Mapping[Range, bool], given: Mapping[Place, float]
) -> Calculation:
    start = Calculation(program, RandomStreams(0, np.zeros(1, int), 0))
    calculation = start.fork(streams, np.zeros(len(streams.trials), int))
    formulas = [f for f in program.formulas if f.kind != "dataTable" and place_of(f) not in given]
    calculation.expire(formulas)
    for place, value in given.items():
        calculation.assign(place, np.array([value]))
    for (sheet, area), is_uniform in pasted.items():
        rows, columns = np.indices((area.height, area.width)).reshape(2, -1)
        u = streams.in_cells(
            key_of(sheet.name), rows[:, None] + area.top, columns[:, None] + area.left, 1, None
        )
        cells = (u if is_uniform else ndtri(u)).reshape(area.height, area.width, -1)
        calculation.store.put(sheet, area.top, area.left, cells)
    calculation.run(sorted(formulas, key=lambda formula: formula.kind == "plain"))  # spills go first
    return calculation
