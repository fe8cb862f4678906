"""The trials of a finished simulation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from xlmvn.sheet.cells import Cell, CellError
from xlmvn.sheet.reading.setup import (
    Setup,
)
from xlmvn.sheet.reports.findings import Column, report_json
from xlmvn.sheet.reports.page import Page
from xlmvn.sheet.reports.trials_page import report_pages
from xlmvn.workbook.simulate.summary import Summary

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Simulation"]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The trials of one run of `xlmvn.simulate`. ``len(run)`` is how many there were.

    Attributes
    ----------
    trials : DataFrame
        A row for each trial, with a column for each input and then for each output. NaN
        stands for an error.
    outputs : dict of lists
        Each output's cell value in every trial: a number, text, a bool, None or a `CellError`.
    columns : dict
        The same, but with an array in place of each list that holds only numbers.
    errors : int
        How many trials gave an error value in any output.
    warnings : list of str
        What you should know of the run, such as why a formula failed in some trials.
    notes : list of str
        What is worth knowing though nothing is wrong, such as how rare an event the run could
        have missed.
    seed : int
        The seed of the workbook's own random cells. Give it again to repeat the run.
    is_random : bool
        Whether the outputs depend on any such cell.
    method : str
        How those cells were sampled: "random", "antithetic", "lhs" or "sobol".
    percentiles : sequence of float
        The percentiles that were added to the report, from 0 to 1.
    unconverged : int
        The most trials in which any one circular reference did not converge.
    """

    _setup: Setup
    _columns: list[Column]
    """The inputs, and then the outputs."""
    warnings: list[str]
    seed: int
    is_random: bool
    unconverged: int

    _remarks: list[str]
    """The warnings that are about the results, and so belong in the report."""
    notes: list[str]

    def __len__(self) -> int:
        return len(self._columns[-1])

    @property
    def columns(self) -> dict[str, NDArray[np.float64] | list[Cell]]:
        """`outputs`, but an array of floats for one that held only numbers."""
        names = self._setup.output_names
        outputs = cast("list[NDArray[np.float64] | list[Cell]]", self._columns[-len(names) :])
        return dict(zip(names, outputs, strict=True))

    @cached_property
    def outputs(self) -> dict[str, list[Cell]]:
        """Each output's cell value in every trial: a number, text, a bool, None or a `CellError`."""
        return {
            name: cells if isinstance(cells, list) else cells.tolist() for name, cells in self.columns.items()
        }

    @cached_property
    def trials(self) -> pd.DataFrame:
        """As the Trials sheet: a row for each trial, inputs and then outputs.

        A column is of floats, with NaN where the cell held an error, unless some trial gave text.
        """
        import pandas as pd

        def series(cells: Column) -> Column | pd.Series:
            if not isinstance(cells, list):
                return cells
            column = pd.Series(
                [c if isinstance(c, float | bool | str) else None for c in cells], dtype=object
            )
            return column if str in map(type, cells) else column.astype(float)

        names = [*self._setup.input_names, *self._setup.output_names]
        return pd.DataFrame(dict(zip(names, map(series, self._columns), strict=True)), copy=False)

    @cached_property
    def errors(self) -> int:
        """How many trials gave an error value in any output."""
        mixed = [cells for cells in self.columns.values() if isinstance(cells, list)]
        return sum(CellError in map(type, row) for row in zip(*mixed, strict=True))

    @property
    def method(self) -> str:
        """How the workbook's own inputs and random cells were sampled."""
        return self._setup.method

    @property
    def percentiles(self) -> Sequence[float]:
        """Those that were chosen for the report, from 0 to 1."""
        return self._setup.percentiles

    def pages(self, source: str) -> list[Page]:
        """The sheets of the report on the workbook of this name."""
        split = len(self._setup.inputs)
        return report_pages(
            self._setup, self._columns[:split], self._columns[split:], source, self._remarks + self.notes
        )

    def summary(self, source: str) -> Summary:
        """The report's statistics as plain lists and dictionaries, just as `xlmvn simulate --json` prints them.

        `source` is the name by which the summary calls the workbook.
        """
        split = len(self._setup.inputs)
        summary = report_json(
            self._setup, self._columns[:split], self._columns[split:], source, self._remarks + self.notes
        )
        return cast(Summary, summary)

    def __repr__(self) -> str:
        return f"<Simulation of {', '.join(self.columns)}: {len(self):,} trials, {self.errors:,} with errors>"
