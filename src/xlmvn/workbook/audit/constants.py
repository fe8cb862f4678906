"""The cells that are not random: their values and labels, and which of them a block's formulas depend on."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.files.xlsx.worksheet import Formula, Worksheet
from xlmvn.sheet.address import Area
from xlmvn.workbook.audit.instrumenting import STATISTIC
from xlmvn.workbook.audit.linearizing import LinearForms
from xlmvn.workbook.audit.tolerances import MOST_VARIABLES
from xlmvn.workbook.formulas.references import Place, Range
from xlmvn.workbook.formulas.values import EMPTY, ERROR, LOGICAL, NUMBER, TEXT, kinds, unbox

__all__ = ["Constants"]

_LABEL_REACH = 12  # cells to the left of a number or above it, since one label may head a row of numbers
_TITLE_REACH = 3  # rows above a matrix, for its title, a blank row and its variables' names


class Constants:
    def __init__(self, forms: LinearForms) -> None:
        self.forms, self._calculation = forms, forms.cells.calculation
        self._grids: dict[Worksheet, Floats] = {}
        self._reads: dict[Formula, set[Place]] = {}
        self._weighting: dict[frozenset[Formula], set[Place]] = {}
        self._behind: dict[frozenset[Place], set[Place]] = {}
        self._names: dict[str, str] = {}
        for (_, name), text in self._calculation.program.book.names.items():
            self._names[re.sub("['$]", "", text)] = re.sub("[_.]", " ", name)

    def grid(self, sheet: Worksheet) -> Floats:
        """By row and column from 0. Whatever is not a steady number is a NaN."""
        if sheet not in self._grids:
            store = self._calculation.store
            self._grids[sheet] = store.marks(sheet, store.span(sheet))
        return self._grids[sheet]

    def value(self, place: Place) -> float:
        return float(self.square(place, 1).item())

    def square(self, corner: Place, size: int) -> Floats:
        """With 0 for a blank."""
        area = Area(corner.row, corner.column, corner.row + size - 1, corner.column + size - 1)
        marks = self._calculation.store.marks(corner.sheet, area)
        return np.where(kinds(marks) == EMPTY, 0, marks)

    def read_by(self, formulas: Iterable[Formula]) -> set[Place]:
        """The constants that these formulas name themselves."""
        return set().union(*map(self._read_by, formulas))

    def weighting(self, cells: Collection[int]) -> set[Place]:
        """The constants that these random cells read, and those of the single draws that they are made of."""
        forms, key = self.forms, frozenset(self.forms.cells.formulas(cells))
        if key not in self._weighting:
            singles = (cell for cell in forms.wiring.upstream(cells, forms.single) if forms.single[cell])
            self._weighting[key] = self.read_by(key | forms.cells.formulas(singles))
        return self._weighting[key]

    def depended_on(self, cells: Collection[int]) -> set[Place]:
        """All the constants behind these cells' weights. For single draws, only those behind their own formulas."""
        is_single = self.forms.single[list(cells)].all()
        read = self.read_by(self.forms.cells.formulas(cells)) if is_single else self.weighting(cells)
        if (key := frozenset(read)) not in self._behind:
            self._behind[key] = self.behind(read)
        return self._behind[key]

    def behind(self, places: Iterable[Place], ends: Collection[Place] = ()) -> set[Place]:
        """These constants, and those that they are worked out from. It stops at statistics, and at `ends`."""
        found, pending, seen = set(places), list(places), set[Formula]()
        links, template = self._calculation.links, self._calculation.program.template
        while pending:
            place = pending.pop()
            for formula in set() if place in ends else set(links.fillers(place.cells)) - seen:
                seen.add(formula)
                if not any(map(STATISTIC.match, template(formula).functions)):
                    pending += (new := self._read_by(formula) - found)
                    found |= new
        return found

    def _read_by(self, formula: Formula) -> set[Place]:
        if formula not in self._reads:
            self._reads[formula] = set()
            for sheet, (top, left, bottom, right) in self.forms.cells.ranges_read(formula):
                part = self.grid(sheet)[top - 1 : bottom, left - 1 : right]
                if max(part.shape) <= MOST_VARIABLES:  # a longer range is data, and holds no weights
                    kind = kinds(part)
                    held = np.argwhere((kind == NUMBER) | (kind == LOGICAL) | (kind == ERROR)).tolist()
                    self._reads[formula].update(Place(sheet, top + r, left + c) for r, c in held)
        return self._reads[formula]

    def labels(self, place: Place) -> list[str]:
        """A cell's defined name, the nearest text to its left, and the nearest above it."""
        sheet, row, column = place
        left = Area(row, max(1, column - _LABEL_REACH), row, column)
        above = Area(max(1, row - _LABEL_REACH), column, row, column)
        return [*self._name(place.cells), *self._texts(sheet, left)[-1:], *self._texts(sheet, above)[-1:]]

    def titles(self, cells: Range) -> list[str]:
        """A range's defined name, its sheet's name, and the texts just above it and to its left."""
        sheet, (top, left, bottom, right) = cells
        around = Area(max(1, top - _TITLE_REACH), max(1, left - 2), bottom, right)
        return [*self._name(cells), sheet.name, *self._texts(sheet, around)]

    def _name(self, cells: Range) -> list[str]:
        return list(filter(None, [self._names.get(str(cells).replace("'", ""))]))

    def _texts(self, sheet: Worksheet, area: Area) -> list[str]:
        marks = self._calculation.store.marks(sheet, area).ravel()
        return [text for mark in marks[kinds(marks) == TEXT] if (text := str(unbox(mark)).strip(" =:"))]
