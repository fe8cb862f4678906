"""What drives an output, and what its parts contribute. The tables are those of the worksheet functions."""

from __future__ import annotations

from typing import Any

from xlmvn.api.arguments import as_numbers, as_table
from xlmvn.api.frames import is_pandas
from xlmvn.api.results import table_frame
from xlmvn.api.types import (
    Numbers,
    TableLike,
    pd,
)
from xlmvn.errors import InputError
from xlmvn.sheet.reports.risk_tables import contributions_table, drivers_table

__all__ = ["contributions", "drivers"]


def drivers(inputs: TableLike, output: Numbers) -> pd.DataFrame:
    """Find which inputs drive an output, as shares of its variance.

    The output is fitted as a sum of one curve for each input. So the shares also hold for
    inputs that are correlated, or rare, or whose effect is not a straight line.

    Parameters
    ----------
    inputs : array_like or DataFrame
        The inputs, with a row for each trial and a column for each input, and no gaps.
    output : array_like or Series
        The output in the same trials, in the same order.

    Returns
    -------
    DataFrame
        A row for each input, with these columns:

        - Share: its part of the output's variance. It is negative for a hedge, and 0 if the
          input's effect cannot be told from noise.
        - Rank correlation: that of the input with the output.
        - Swing: how far the input's effect ranges, from its P1 to its P99, in the output's
          units.

        The last row, Unexplained, is the share that is left. It holds what inputs do only
        together, as in a product, and any chance that is not among the inputs.

    Examples
    --------
    >>> import xlmvn
    >>> marginals = {"Price": ("normal", 10, 2), "Cost": ("normal", 6, 1)}
    >>> trials = xlmvn.copula(marginals, n=5000, seed=1)
    >>> margin = trials["Price"] - trials["Cost"]
    >>> xlmvn.drivers(trials, margin).round(2)  # doctest: +NORMALIZE_WHITESPACE
                 Share  Rank correlation  Swing
    Input
    Price          0.8              0.89   9.31
    Cost           0.2             -0.42   4.57
    Unexplained    0.0               NaN    NaN
    """
    if is_pandas(inputs) and is_pandas(output) and not inputs.index.equals(output.index):
        raise InputError(
            "output: its index is not that of inputs. Give the same rows of both, in the same order."
        )
    values, labels = _columns("inputs", inputs)
    return table_frame(drivers_table(values, labels, as_numbers("output", output)[0][:, None]), indexed=True)


def contributions(parts: TableLike, percentile: float = 0.95, measure: str = "percentile") -> pd.DataFrame:
    """Split a percentile of a total, such as a P80 budget, among the parts that add up to it.

    A part's amount is its average in the trials where the total is at that percentile, or
    beyond it. The amounts add up to the total's figure, as the parts' own percentiles do not.

    Parameters
    ----------
    parts : array_like or DataFrame
        A row for each trial and a column for each part. Leave out the total itself.
    percentile : float, default 0.95
        The percentile of the total, from 0 to 1.
    measure : str, default "percentile"
        What to split: "percentile" for the percentile itself, or "tail" for the total's mean
        beyond it, which is the expected shortfall. The tail lies above a percentile of 0.5
        or more, and below a lower one.

    Returns
    -------
    DataFrame
        A row for each part, and one column of amounts.

    Examples
    --------
    >>> import xlmvn
    >>> marginals = {"Civil": ("pert", 80, 100, 150), "Plant": ("pert", 40, 50, 80)}
    >>> costs = xlmvn.copula(marginals, 0.5, 10_000, seed=1)
    >>> xlmvn.contributions(costs, 0.8).round(1)  # doctest: +NORMALIZE_WHITESPACE
             P80
    Part
    Civil  115.3
    Plant   58.1
    >>> round(float(costs.sum(axis=1).quantile(0.8)), 1)
    173.4
    """
    values, labels = _columns("parts", parts)
    return table_frame(contributions_table(values, labels, percentile, measure), indexed=True)


def _columns(argument: str, value: Any) -> Any:
    values, labels = as_table(argument, value, series=True)
    return as_table(argument, values)[0], labels  # which refuses a gap
