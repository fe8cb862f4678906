"""The cells' values in all the trials in hand."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlmvn.engine.arrays import Floats, Indices
from xlmvn.files.xlsx.worksheet import Worksheet
from xlmvn.limits import SHEET_COLUMNS, SHEET_ROWS, SPILL_CELLS
from xlmvn.sheet.address import Area
from xlmvn.workbook.formulas.texts import TEXTS
from xlmvn.workbook.formulas.values import (
    BLANK,
    PENDING,
    SLOT,
    Portable,
    Split,
    UnsupportedError,
    Value,
    boxed,
    is_plain,
    kinds,
    payloads,
    tag_of,
    tagged,
)

__all__ = ["Ref", "Store", "Wait"]

_AT_ONCE = 8_000_000  # numbers in one value; more are read for fewer formulas or trials at a time
_CACHED = 1_000_000
"""Numbers. Ranges that come to more are read for a few formulas at a time, within the cache."""
_NONE = np.full(1, BLANK)


@dataclass(slots=True)
class Ref:
    """A rectangle of one size. Its corner is numbers, or arrays by formula and trial."""

    sheet: Worksheet
    top: Any
    left: Any
    height: int
    width: int

    @classmethod
    def of(cls, sheet: Worksheet, area: Area) -> "Ref":
        return cls(sheet, area.top, area.left, area.height, area.width)

    @property
    def area(self) -> Area:
        """Of one whose corner is numbers."""
        return Area(self.top, self.left, self.top + self.height - 1, self.left + self.width - 1)


class Wait(Exception):
    """The formulas with these numbers must be evaluated first."""

    def __init__(self, numbers: Iterable[int]) -> None:
        self.numbers = numbers


class Store:
    """An array for each column, indexed by row. A cell that differs between trials points to a row of `_slots`,
    and a cell whose formula is yet to be evaluated points to that formula."""

    def __init__(self, sheets: Iterable[Worksheet]) -> None:
        self._lease = TEXTS.lease()
        self._columns = {
            (sheet, column): boxed([None, *cells])
            for sheet in sheets
            for column, cells in sheet.values.lists.items()
        }
        self._own = set(self._columns)
        self._bottom = max(map(len, self._columns.values()), default=2) - 1
        self._right = max((column for _, column in self._columns), default=1)
        self._slots, self.used = np.empty((0, 1)), 0
        self.blank_reads: list[tuple[Worksheet, Area]] = []
        """Where a blank may have been read, and a spill that lands later would have changed that."""
        self.memo: dict[Any, Any] = {}
        """What has been worked out from cells that were read, for all trials. It is emptied when any could change."""

    def __getstate__(self) -> object:
        columns = {key: Portable(cells) for key, cells in self._columns.items()}
        return {**vars(self), "_columns": columns, "memo": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _columns={key: each.cells for key, each in state["_columns"].items()})

    def fork(self, trials: Indices, room: int = 0) -> "Store":
        """A copy that holds these of our trials, with room for that many more cells that vary."""
        twin = object.__new__(Store)
        vars(twin).update(vars(self), _columns=self._columns.copy(), _own=set(), blank_reads=[], memo={})
        self._own = set()
        twin._slots = np.empty((self.used + room, len(trials)))
        twin._slots[: self.used] = self._slots[: self.used, trials] if self.used else 0
        return twin

    def in_use(self, ref: Ref) -> Ref:
        """With whole columns and rows cut where the workbook's values end, so that all match."""
        if ref.height < SHEET_ROWS and ref.width < SHEET_COLUMNS:
            return ref
        height = self._bottom if ref.height == SHEET_ROWS else ref.height
        return Ref(
            ref.sheet, ref.top, ref.left, height, self._right if ref.width == SHEET_COLUMNS else ref.width
        )

    def marks(self, sheet: Worksheet, area: Area) -> Floats:
        """The cells as they are kept, pointers and all."""
        cells = np.full((area.height, area.width), BLANK, order="F")
        for column in range(area.left, area.right + 1):
            part = self._columns.get((sheet, column), _NONE)[area.top : area.bottom + 1]
            cells[: len(part), column - area.left] = part
        return cells

    def varying(self, sheet: Worksheet) -> tuple[Indices, Indices, Floats]:
        """The rows and columns of the cells that are kept for each trial, and their values by cell and trial."""
        marks = self.marks(sheet, self.span(sheet))
        rows, columns = np.nonzero(kinds(marks) == SLOT)
        return rows + 1, columns + 1, self._slots[payloads(marks[rows, columns])]

    def span(self, sheet: Worksheet) -> Area:
        """From A1, over all the cells in use."""
        sizes = {column: len(cells) for (owner, column), cells in self._columns.items() if owner is sheet}
        return Area(1, 1, max(sizes.values(), default=1), max(sizes, default=1))

    def read(self, ref: Ref, chosen: Indices | None = None) -> Value:
        """In the `chosen` trials, or all. Raises `Wait` for cells that are not ready."""
        sheet, top, left = ref.sheet, ref.top, ref.left
        if ref.height == ref.width == 1 and type(top) is type(left) is int:
            column = self._columns.get((sheet, left), _NONE)
            if top < len(column):
                cell = column[top : top + 1]
                if (number := cell.item()) == number:
                    return cell.reshape(1, 1, 1, 1).copy()
                if (tag := tag_of(number))[0] == SLOT:
                    return self._slots[tag[1], slice(None) if chosen is None else chosen].reshape(1, 1, 1, -1)
        return self._resolved(self._gathered(ref), chosen)

    def _gathered(self, whole: Ref) -> Floats:
        ref = self.in_use(whole)
        top, left = ref.top, ref.left
        if moves := not (type(top) is type(left) is int):
            top, left = np.broadcast_arrays(top, left)
            corners = int(top.min()), int(left.min()), int(top.max()), int(left.max())
        else:
            corners = top, left, top, left
        box = Area(corners[0], corners[1], corners[2] + ref.height - 1, corners[3] + ref.width - 1)
        if moves and max(box.height * box.width, top.size * ref.height * ref.width) > _AT_ONCE:
            raise Split(_halves(*top.shape))
        if box.height * box.width > SPILL_CELLS:
            raise UnsupportedError(f"reads more than {SPILL_CELLS:,} cells at once. Give it a smaller range")
        cells = self.marks(ref.sheet, box)
        if ref is not whole:
            box = box._replace(
                bottom=box.bottom + whole.height - ref.height, right=box.right + whole.width - ref.width
            )
        if ref is not whole or not is_plain(cells):
            self.blank_reads.append((ref.sheet, box))
        if not moves:
            return cells[:, :, None, None]
        rows = np.arange(ref.height).reshape(-1, 1, 1, 1) + (top - box.top)
        return cells[rows, np.arange(ref.width).reshape(-1, 1, 1) + (left - box.left)]

    def _resolved(self, cells: Floats, chosen: Indices | None) -> Value:
        if is_plain(cells):
            return cells
        kind = kinds(cells)
        if kind.max() < PENDING:
            return cells
        if (waiting := kind == PENDING).any():
            raise Wait(np.unique(payloads(cells[waiting])).tolist())
        varying, trials = kind == SLOT, self._slots.shape[1] if chosen is None else len(chosen)
        slots = payloads(cells[varying])
        if cells.shape[3] > 1:
            places = np.nonzero(varying)[3]
            cells[varying] = self._slots[slots, places if chosen is None else chosen[places]]
            return cells
        if cells.shape[2] > 1 and cells.size * trials > _CACHED:
            together = max(1, _CACHED // (cells[:, :, 0].size * trials))
            raise Split(np.arange(cells.shape[2])[:, None] // together)
        if cells.size * trials > _AT_ONCE:
            raise Split(_halves(cells.shape[2], trials))
        if len(slots) == cells.size:
            return self._in_slots(slots, chosen).reshape(*cells.shape[:3], trials)
        # The cells that do not vary borrow a slot, so that all are copied just once.
        found = self._in_slots(np.where(varying, payloads(cells), slots[0]).ravel(), chosen)
        found[~varying.ravel()] = cells[~varying][:, None]
        return found.reshape(*cells.shape[:3], trials)

    def _in_slots(self, slots: Indices, chosen: Indices | None) -> Floats:
        """By slot and trial. Slots that follow one another are not copied."""
        if chosen is not None:
            return self._slots[np.ix_(slots, chosen)]
        if slots[-1] - slots[0] == len(slots) - 1 and (np.diff(slots) == 1).all():
            return self._slots[slots[0] : slots[-1] + 1]
        return self._slots.take(slots, axis=0)

    def put(self, sheet: Worksheet, top: int, left: int, cells: Floats) -> None:
        """A rectangle, by row, column and trial."""
        height, width, _ = cells.shape
        kept = self._kept(
            cells.reshape(height * width, -1),
            lambda: self.marks(sheet, Area(top, left, top + height - 1, left + width - 1)).ravel(),
        )
        for column in range(width):
            self._write(sheet, left + column, slice(top, top + height), top + height - 1, kept[column::width])

    def scatter(self, sheet: Worksheet, rows: Indices, columns: Indices, cells: Floats) -> None:
        """Single cells that hold nothing yet, by cell and trial."""
        kept = self._kept(cells, None)
        if len(rows) == 1:
            self._write(sheet, columns.item(), slice(row := rows.item(), row + 1), row, kept)
            return
        if rows.min() == rows.max():
            for column, mark in zip(columns.tolist(), kept, strict=True):
                self._write(sheet, column, slice(row := rows.item(0), row + 1), row, mark)
            return
        for column in np.unique(columns).tolist():
            here = columns == column
            self._write(sheet, column, rows[here], int(rows[here].max()), kept[here])

    def fill(self, sheet: Worksheet, area: Area, mark: float) -> None:
        for column in range(area.left, area.right + 1):
            self._write(sheet, column, slice(area.top, area.bottom + 1), area.bottom, mark)

    def _kept(self, cells: Floats, present: Any) -> Floats:
        """What the columns are to hold for these cells. Slots that `present()` points to are used again."""
        count, trials = cells.shape
        if trials == 1:
            return cells[:, 0]
        if present and (kinds(marks := present()) == SLOT).all():
            self._slots[payloads(marks)] = cells
            return marks
        start, self.used = self.used, self.used + count
        if self.used > len(self._slots):
            earlier, self._slots = self._slots, np.empty((self.used * 3 // 2, trials))
            self._slots[:start] = earlier[:start]
        self._slots[start : self.used] = cells
        return tagged(SLOT, np.arange(start, self.used))

    def _write(self, sheet: Worksheet, column: int, rows: slice | Indices, bottom: int, marks: Any) -> None:
        cells = self._writable(sheet, column, bottom)
        if self.memo and (kinds(cells[rows]) != PENDING).any():  # a cell that was due cannot have been read
            self.memo.clear()
        cells[rows] = marks

    def _writable(self, sheet: Worksheet, column: int, bottom: int) -> Floats:
        key = sheet, column
        cells = self._columns.get(key, _NONE)
        if key not in self._own or bottom >= len(cells):
            more = bottom + 1 - len(cells)
            cells = np.append(cells, np.full(more + bottom // 4, BLANK)) if more > 0 else cells.copy()
            self._columns[key] = cells
            self._own.add(key)
        self._bottom, self._right = max(self._bottom, bottom), max(self._right, column)
        return cells


def _halves(formulas: int, trials: int) -> Any:
    if formulas == trials == 1:
        raise UnsupportedError("reads too many cells at once. Give it a smaller range")
    return (
        np.arange(formulas)[:, None] * 2 // formulas
        if formulas > 1
        else np.arange(trials)[None] * 2 // trials
    )
