"""An uncertain input, typed in the cell where the model needs it."""

import math
from functools import lru_cache
from typing import Any

from xlmvn.errors import NumberError
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.input_call import InputCall, read_input
from xlmvn.sheet.reading.input_distribution import Distribution

__all__: list[str] = []


@worksheet_function(
    '=MVN_INPUT("pert", 8, 10, 15, "Name", "Cost")',
    distribution="Its name, such as normal, lognormal, uniform, triangular, pert, poisson or discrete.",
    figure='The parameters in order, then any pairs of a heading and its value, such as "P90", 120. '
    "Other headings include Lower, Upper, Chance, Name and Base. A range may hold several figures.",
)
def mvn_input(distribution: Grid, /, *figure: Grid) -> Rows:
    """An uncertain input: one steady number on the sheet, and a new draw in each trial of a simulation.

    The steady number is the value after `"Base"`, or else the mean, or the median where there is no mean. `"Name"`
    names the input in the report and in `MVN_Correlations`. The other figures mean what they mean in a
    [table of distributions](copulas.md#one-distribution-in-a-cell), and may be other inputs.
    """
    call: Any = read_input(
        [_cells(grid) for grid in (distribution, *figure)]
    )  # with no arrays, so it is hashable
    return [[_steady(call.family, tuple(call.figures), call.name, call.base)]]


def _cells(grid: Grid) -> list[Any]:
    if grid.value is None or type(grid.value) in (float, str):  # without the work of sorting
        return [grid.value]
    return grid.cells.ravel().tolist()


@lru_cache(maxsize=4096)
def _steady(family: str, figures: tuple[Any, ...], name: str | None, base: float | None) -> float:
    distribution = Distribution(InputCall(family, list(figures), name, base))
    if not math.isfinite(value := float(distribution.steady())):
        raise NumberError(distribution.problem or "input: is beyond what a number can hold. Use other units.")
    return value
