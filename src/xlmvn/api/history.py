"""From columns of history to a model."""

from __future__ import annotations

from typing import Any, Literal, cast, overload

import numpy as np

from xlmvn.api.frames import as_history, index_levels, is_pandas
from xlmvn.api.results import framed, table_frame
from xlmvn.api.types import (
    Columns,
    FloatArray,
    FrameLike,
    HistoryLike,
    SeriesLike,
    pd,
)
from xlmvn.sheet import capabilities
from xlmvn.sheet.reading.history import History
from xlmvn.sheet.reading.roles import COLUMN, Role

__all__ = ["estimate", "fit", "returns"]


@overload
def returns(
    prices: SeriesLike, kind: str = "simple", step: int = 1, *, columns: Columns | None = None
) -> pd.Series: ...
@overload
def returns(
    prices: FrameLike, kind: str = "simple", step: int = 1, *, columns: Columns | None = None
) -> pd.DataFrame: ...
@overload
def returns(
    prices: HistoryLike, kind: str = "simple", step: int = 1, *, columns: Columns | None = None
) -> FloatArray: ...
def returns(
    prices: HistoryLike, kind: str = "simple", step: int = 1, *, columns: Columns | None = None
) -> FloatArray | pd.DataFrame | pd.Series:
    """Turn a history of prices into returns, oldest first.

    Parameters
    ----------
    prices : DataFrame, Series or array_like
        The prices, with a column for each variable. Dates may be the index or a column, and
        may run either way. With no dates, the first row is the oldest.
    kind : str, default "simple"
        How a return is measured.

        - "simple": new / old - 1.
        - "log": the natural logarithm of new / old.
        - "change": new - old. Only this kind takes prices of 0 or less.
    step : int, default 1
        How many rows make a period, such as 5 for weekly returns from daily prices. Periods
        do not overlap, and the last one ends at the newest row.
    columns : str or list of str, optional
        The headings of the columns to use, such as "Close". A number that is no heading
        counts the columns from 1. The default is every column of numbers.

    Returns
    -------
    DataFrame, Series or ndarray
        A row for each period, of the same type as `prices`; lists give an array. A pandas
        result is indexed by each period's last date. A missing price gives NaN.

    Warns
    -----
    InputWarning
        If a price jumps as it would in a share split. The jump is not adjusted.

    Examples
    --------
    >>> import pandas as pd
    >>> import xlmvn
    >>> days = pd.to_datetime(["2026-01-05", "2026-01-06", "2026-01-07"])
    >>> prices = pd.DataFrame({"Oil": [64, 80, 78], "Gas": [2.5, 3.0, 3.3]}, index=days)
    >>> xlmvn.returns(prices).round(3)
                  Oil  Gas
    2026-01-06  0.250  0.2
    2026-01-07 -0.025  0.1
    """
    history = as_history("prices", prices, columns)
    result = capabilities.returns(history, kind, step)
    variables = _variables(prices, history)
    if variables is None:
        return result.values[:, 0] if np.ndim(cast(Any, prices)) == 1 else result.values
    index = _row_labels(prices, history)[result.table.rows - 1]  # the table's first row is the headings
    frame = type(variables)(result.values, index, variables.columns)
    return frame.iloc[:, 0].rename(prices.name) if is_pandas(prices) and prices.ndim == 1 else frame


@overload
def estimate(
    data: FrameLike | SeriesLike,
    what: Literal["mean", "stdev"],
    estimator: str = "sample",
    decay: float | None = None,
    *,
    columns: Columns | None = None,
) -> pd.Series: ...
@overload
def estimate(
    data: FrameLike | SeriesLike,
    what: Literal["cov", "corr", "spearman", "count"] = "cov",
    estimator: str = "sample",
    decay: float | None = None,
    *,
    columns: Columns | None = None,
) -> pd.DataFrame: ...
@overload
def estimate(
    data: FrameLike | SeriesLike,
    what: str,
    estimator: str = "sample",
    decay: float | None = None,
    *,
    columns: Columns | None = None,
) -> pd.DataFrame | pd.Series: ...
@overload
def estimate(
    data: HistoryLike,
    what: str = "cov",
    estimator: str = "sample",
    decay: float | None = None,
    *,
    columns: Columns | None = None,
) -> FloatArray: ...
def estimate(
    data: HistoryLike,
    what: str = "cov",
    estimator: str = "sample",
    decay: float | None = None,
    *,
    columns: Columns | None = None,
) -> FloatArray | pd.DataFrame | pd.Series:
    """Estimate covariances, correlations, means or standard deviations from history.

    Give it returns, not prices: the correlations of prices are mostly accidents of trend.

    Parameters
    ----------
    data : DataFrame, Series or array_like
        The history, with a row for each date and a column for each variable. NaN is a gap.
        Dates, names and totals are recognised and left out; `explain` shows which.
    what : str, default "cov"
        What to estimate: "cov", "corr", "spearman" for rank correlations, "mean", "stdev",
        or "count" for the number of rows that each entry rests on.
    estimator : str, default "sample"
        How to estimate it. All but "pairwise" leave out every row that has a gap.

        - "sample": the usual estimate, with divisor n - 1.
        - "population": the same, with divisor n.
        - "pairwise": each pair uses all the rows that it has. The matrix may then be
          invalid, so `check` it.
        - "ewma": newer rows weigh more. With no dates, the last row is the newest.
        - "ledoit-wolf-corr": the correlations are shrunk towards 0, which suits many
          variables with little history.
        - "ledoit-wolf": the variances are also shrunk, towards their mean.
    decay : float, optional
        For "ewma", a row's weight as a share of the next newer row's. The default is 0.94.
    columns : str or list of str, optional
        The headings of the columns to use, such as "Close". A number that is no heading
        counts the columns from 1. The default is every column of numbers.

    Returns
    -------
    DataFrame, Series or ndarray
        A matrix, or for "mean" and "stdev" one value for each variable. It is a DataFrame
        or a Series if `data` is a pandas object.

    Warns
    -----
    InputWarning
        If rows were left out because they have gaps.

    Examples
    --------
    >>> import pandas as pd
    >>> import xlmvn
    >>> moves = pd.DataFrame({"Oil": [0.02, -0.01, 0.03, 0.01], "Gas": [0.01, -0.02, 0.05, -0.01]})
    >>> xlmvn.estimate(moves, "corr").round(3)
           Oil    Gas
    Oil  1.000  0.898
    Gas  0.898  1.000
    >>> xlmvn.estimate(moves, "stdev").round(4).to_dict()
    {'Oil': 0.0171, 'Gas': 0.031}
    """
    history = as_history("data", data, columns)
    result = capabilities.estimate(history, what, estimator, decay)
    return framed(result, _variables(data, history), columns=True, index=True)


@overload
def fit(
    data: HistoryLike,
    what: Literal["marginals", "ranking"] = "marginals",
    distribution: str | None = None,
    *,
    columns: Columns | None = None,
) -> pd.DataFrame: ...
@overload
def fit(
    data: HistoryLike, what: Literal["df"], distribution: str | None = None, *, columns: Columns | None = None
) -> float: ...
@overload
def fit(
    data: FrameLike | SeriesLike,
    what: Literal["corr"],
    distribution: str | None = None,
    *,
    columns: Columns | None = None,
) -> pd.DataFrame: ...
@overload
def fit(
    data: HistoryLike,
    what: Literal["corr"],
    distribution: str | None = None,
    *,
    columns: Columns | None = None,
) -> FloatArray: ...
@overload
def fit(
    data: HistoryLike, what: str, distribution: str | None = None, *, columns: Columns | None = None
) -> pd.DataFrame | FloatArray | float: ...
def fit(
    data: HistoryLike,
    what: str = "marginals",
    distribution: str | None = None,
    *,
    columns: Columns | None = None,
) -> pd.DataFrame | FloatArray | float:
    """Fit a distribution to each column of history, and a copula to them all.

    The results are the arguments of `copula`, to be used with ``corr_type="normal"``.

    Parameters
    ----------
    data : DataFrame, Series or array_like
        The history, with a row for each date and a column for each variable. NaN is a gap.
        Dates, names and totals are recognised and left out; `explain` shows which.
    what : str, default "marginals"
        What to give.

        - "marginals": the distribution that fits each column best, with its parameters.
        - "ranking": every distribution that was tried, with its AIC. Lower is better.
        - "corr": the correlation matrix of the Student t copula that fits best.
        - "df": that copula's degrees of freedom.
    distribution : str, optional
        One distribution to fit to every column: "normal", "t", "uniform", "triangular",
        "pert", "lognormal", "lognormal.log", "gamma", "weibull", "loguniform",
        "exponential", "beta", "poisson", "binomial", "bernoulli", "discrete" or
        "empirical". By default, each column gets the one that fits it best.
    columns : str or list of str, optional
        The headings of the columns to use, such as "Close". A number that is no heading
        counts the columns from 1. The default is every column of numbers.

    Returns
    -------
    DataFrame, ndarray or float
        For "marginals" and "ranking", a DataFrame indexed by variable, with the parameters
        in the order that `copula` lists. For "corr", a matrix, which is a DataFrame if
        `data` is a pandas object. For "df", a number.

    Warns
    -----
    InputWarning
        If the data reject even the best distribution. The warning says what was used.

    Examples
    --------
    Make up some history, and see whether the fit finds what made it:

    >>> import xlmvn
    >>> truth = {"Cost": ("lognormal", 100, 60), "Demand": ("normal", 50, 5)}
    >>> history = xlmvn.copula(truth, 0.5, 500, seed=1)
    >>> marginals = xlmvn.fit(history)
    >>> marginals.round(1)  # doctest: +NORMALIZE_WHITESPACE
           Distribution  Parameter 1  Parameter 2  Parameter 3
    Name
    Cost      lognormal        104.8         62.3          NaN
    Demand       normal         50.1          5.1          NaN

    Then draw from the fitted model:

    >>> corr, df = xlmvn.fit(history, "corr"), xlmvn.fit(history, "df")
    >>> draws = xlmvn.copula(marginals, corr, 1000, seed=2, corr_type="normal", df=df)
    >>> draws.corr("spearman").round(1)
            Cost  Demand
    Cost     1.0     0.5
    Demand   0.5     1.0
    """
    history = as_history("data", data, columns)
    result = capabilities.fit(history, what, distribution)
    if isinstance(result, list):
        return table_frame(result, indexed=True)
    if isinstance(result, float):
        return result
    return framed(result, _variables(data, history), columns=True, index=True)


def _variables(data: Any, history: History) -> Any:
    """For a pandas object, an empty DataFrame of the columns that are variables."""
    if not is_pandas(data):
        return None
    frame = data.to_frame() if data.ndim == 1 else data
    return frame.iloc[:0, history.table.columns - len(index_levels(frame))]


def _row_labels(data: Any, history: History) -> Any:
    """The index, unless it lacks dates and a column holds them, or the rows' names."""
    levels, lines = len(index_levels(data)), list(history.account.lines(COLUMN))
    found = [line.index for role in (Role.DATES, Role.NAMES) for line in lines if line.role == role]
    if not found or found[0] < levels:
        return data.index
    return data.set_index(data.iloc[:, found[0] - levels]).index
