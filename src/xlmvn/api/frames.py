"""Know a pandas object and its labels, and turn one into cells where only the cell readers can read it."""

from __future__ import annotations

import datetime
import sys
from itertools import chain
from numbers import Number
from typing import Any, TypeGuard

import numpy as np

from xlmvn.api.types import pd
from xlmvn.sheet.cells import CellError
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.history import History, read_history

__all__ = ["as_grid", "as_history", "headed_grid", "history_grid", "index_levels", "index_names", "is_pandas"]

_CELL = (str, Number, datetime.date, CellError, type(None))


def is_pandas(value: object) -> TypeGuard[pd.DataFrame | pd.Series]:
    pandas = sys.modules.get("pandas")  # if it was never imported, nobody holds one of its objects
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def index_names(index: Any) -> list[object] | None:
    """pandas' default 0, 1, 2, … are positions, not names."""
    labels = index.tolist()
    return None if labels == list(range(len(labels))) else labels


def as_grid(argument: str, value: Any) -> Grid:
    """As cells, for what only the cell readers know how to read. A DataFrame brings its labels."""
    if not (is_pandas(value) and value.ndim == 2):
        return Grid(argument, value)
    rows = _rows(value)
    top, left = index_names(value.columns), index_names(value.index)
    if left:
        rows = [[str(label), *row] for label, row in zip(left, rows, strict=True)]
    return Grid(argument, [[None] * bool(left) + [str(label) for label in top], *rows] if top else rows)


def as_history(argument: str, value: Any, columns: Any = None) -> History:
    chosen = [] if columns is None else [columns] if np.isscalar(columns) else columns
    if is_pandas(value) and value.ndim == 2 and value.columns.nlevels > 1:  # any level may choose
        chosen = [label for name in chosen for label in [c for c in value.columns if name in c] or [name]]
    grid, index = history_grid(argument, value)
    return read_history(grid, list(map(str, chosen)), index=index)


def history_grid(argument: str, value: Any) -> tuple[Grid, int | None]:
    """The cells and, for a pandas object, how many of their first columns are its index."""
    if not is_pandas(value):
        flat = np.iterable(value) and not isinstance(value, str) and np.ndim(next(iter(value), 0)) == 0
        return Grid(argument, [[cell] for cell in value] if flat else value), None
    frame = value.to_frame() if value.ndim == 1 else value
    levels = index_levels(frame)
    headings = [*(level.name for level in levels), *frame.columns]
    stubs = [_rows(level.to_frame()) for level in levels]
    rows = [list(chain(*parts)) for parts in zip(*stubs, _rows(frame), strict=True)]
    return Grid(argument, [[None if name is None else str(name) for name in headings], *rows]), len(levels)


def index_levels(frame: Any) -> list[Any]:
    """Nothing for pandas' default 0, 1, 2, …, which says no more than the order of the rows does."""
    if frame.index.name is None and index_names(frame.index) is None:
        return []
    return [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]


def headed_grid(argument: str, frame: Any) -> Grid:
    """A table under its headings. An index of words, or one with a name, is a column too."""
    headed = frame.columns.tolist() != list(range(frame.shape[1]))
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    levels = [frame.columns.get_level_values(level).tolist() for level in range(frame.columns.nlevels)]
    top = [[None if str(label).startswith("Unnamed: ") else label for label in level] for level in levels]
    rows = _rows(frame)
    return Grid(argument, top * headed + rows)


def _rows(frame: Any) -> list[list[Any]]:
    """A missing value is a blank, and what no cell can hold, such as a period or a duration, is text."""
    cells = frame.astype(object).where(frame.notna(), None).to_numpy(copy=True)
    for column, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufM":
            cells[:, column] = [cell if isinstance(cell, _CELL) else str(cell) for cell in cells[:, column]]
    return cells.tolist()
