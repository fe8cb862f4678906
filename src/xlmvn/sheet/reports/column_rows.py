"""A long table that is kept by column, and read by row."""

from collections.abc import Iterator, Sequence

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.sheet.cells import Cell

__all__ = ["ColumnRows"]

_ROWS_AT_ONCE = 1000


class ColumnRows:
    """The first `height` rows of these columns, made as they are read: all at once they could fill the memory."""

    def __init__(self, columns: Sequence[Floats | list[Cell]], height: int) -> None:
        self._columns = [cells[:height] for cells in columns]
        self.is_numeric = not any(isinstance(cells, list) for cells in columns)

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, row: int) -> list[Cell]:
        return [cells[row] for cells in self._columns]

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            parts = (cells[start : start + _ROWS_AT_ONCE] for cells in self._columns)
            yield from zip(
                *(part if isinstance(part, list) else part.tolist() for part in parts), strict=True
            )

    def numbers(self, start: int, stop: int) -> Floats:
        """These rows of a table that `is_numeric`."""
        return np.column_stack([np.asarray(cells[start:stop], float) for cells in self._columns])
