"""Paths, fields and conditional distributions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast, overload

import numpy as np

from xlmvn.api.arguments import as_floats, as_matrix, as_model, as_numbers, as_partial, as_vector
from xlmvn.api.frames import is_pandas
from xlmvn.api.results import framed
from xlmvn.api.types import (
    FloatArray,
    FrameLike,
    MatrixLike,
    SeriesLike,
    TableLike,
    Times,
    VectorLike,
    pd,
)
from xlmvn.engine.arrays import Floats
from xlmvn.engine.draws.plan import Plan
from xlmvn.errors import InputError
from xlmvn.sheet import capabilities
from xlmvn.sheet.reading.matrix import Matrix

__all__ = ["asset_paths", "condition", "kernel", "paths"]


def paths(
    process: str,
    times: Times,
    n: int = 1,
    *,
    seed: int | None = None,
    method: str = "random",
    **parameters: float | None,
) -> FloatArray:
    """Draw paths of a random process, such as a share price through the coming year.

    Each value comes from its exact distribution, so the times may be few or uneven.

    Parameters
    ----------
    process : str
        One of these. Each is shown with its parameters and their defaults.

        - "brownian": Brownian motion, a random walk. start=0, drift=0, volatility=1.
        - "gbm": geometric Brownian motion, the usual model of a price. start=1, drift=0,
          volatility=1.
        - "ou": the Ornstein-Uhlenbeck process, which is pulled back to its mean. mean=0,
          rate=1, volatility=sqrt(2 * rate), start. With no start, a path begins at a random
          value from the long-run distribution.
        - "bridge": Brownian motion that must reach the value end at the time horizon.
          start=0, end=0, volatility=1, horizon=the last time.
        - "fbm": fractional Brownian motion, whose moves tend to go on if hurst is above 0.5,
          and to reverse if it is below. hurst=0.5, start=0, drift=0, volatility=1.
    times : array_like
        Increasing times. A path has the value start at time 0, whether or not 0 is among
        them. Dates count in years of 365 days from the first date.
    n : int, default 1
        How many paths to draw.
    seed : int, optional
        A whole number from 0. The same seed gives the same draws on every machine and in
        every later release. By default, each call gives new draws.
    method : str, default "random"
        How the random numbers are laid out: "random", "antithetic", "lhs", "sobol", "exact"
        or "exact.p", as for `sample`. The exact methods need more paths than times.
    **parameters : float
        The parameters of the process, such as ``start=100``. Every process also takes
        these three:

        - origin: the time at which the process starts, as a number. A date's number is the
          one that a spreadsheet gives it. The default is 0, or the first date.
        - unit: the span of time for which drift, volatility and rate are quoted. The default
          is 1, or 365 for dates.
        - dates: True if the times are a spreadsheet's numbers for dates.

    Returns
    -------
    ndarray
        A row for each path, and a column for each time.

    See Also
    --------
    asset_paths : Correlated paths of several assets.

    Examples
    --------
    Three paths of a price that starts at 100, with a volatility of 20% a year:

    >>> import xlmvn
    >>> xlmvn.paths("gbm", [0, 0.25, 0.5, 1], 3, seed=42, start=100, volatility=0.2).round(1)
    array([[100. ,  95.6, 103.3,  88.3],
           [100. , 106.7,  93.4,  75.1],
           [100. ,  98.3, 101.1,  91.9]])
    """
    grid, given = _clock(times, parameters, None)
    return cast(FloatArray, capabilities.paths(process, grid, Plan.of(n, seed, method), given))


def asset_paths(
    process: str,
    times: Times,
    corr: MatrixLike,
    n: int = 1,
    *,
    seed: int | None = None,
    method: str = "random",
    **parameters: VectorLike | None,
) -> FloatArray:
    """Draw paths of several assets whose moves are correlated.

    Parameters
    ----------
    process : str
        "brownian", "gbm", "ou", "bridge" or "fbm". `paths` describes them.
    times : array_like
        Increasing times. Dates count in years of 365 days from the first date.
    corr : array_like or DataFrame
        The correlation matrix of the assets' random moves.
    n : int, default 1
        How many paths to draw of each asset.
    seed : int, optional
        A whole number from 0. The same seed gives the same draws on every machine and in
        every later release. By default, each call gives new draws.
    method : str, default "random"
        How the random numbers are laid out: "random", "antithetic", "lhs", "sobol", "exact"
        or "exact.p", as for `sample`.
    **parameters : float, array_like or dict
        The parameters of the process, as for `paths`. Each is one value for all the assets,
        or one for each. A dict or a Series is matched by name to the labels of `corr`. All
        the assets must have the same rate, hurst, horizon, origin, unit and dates.

    Returns
    -------
    ndarray
        An array of shape (n, times, assets), with the assets in the order of `corr`. So
        ``result[0]`` is one scenario, and ``result[:, -1]`` holds the final values of all.

    Examples
    --------
    Oil starts at 80 and gas at 3. Here is one scenario of 1,000, with a row for each time:

    >>> import xlmvn
    >>> corr = [[1, 0.7], [0.7, 1]]
    >>> prices = xlmvn.asset_paths(
    ...     "gbm", [0, 0.5, 1], corr, 1000, seed=42, start=[80, 3], volatility=[0.3, 0.5]
    ... )
    >>> prices.shape
    (1000, 3, 2)
    >>> prices[0].round(2)
    array([[80.  ,  3.  ],
           [71.82,  3.14],
           [56.4 ,  1.74]])
    """
    matrix = as_matrix("corr", corr)
    grid, given = _clock(times, parameters, matrix)
    drawn = capabilities.asset_paths(process, grid, matrix, Plan.of(n, seed, method), given)
    return cast(FloatArray, drawn.transpose(2, 0, 1))


@overload
def kernel(
    kernel: str,
    points: SeriesLike,
    variance: float = 1.0,
    length: float = 1.0,
    shape: float | None = None,
    nugget: float = 0.0,
) -> FloatArray: ...
@overload
def kernel(
    kernel: str,
    points: FrameLike,
    variance: float = 1.0,
    length: float = 1.0,
    shape: float | None = None,
    nugget: float = 0.0,
) -> pd.DataFrame: ...
@overload
def kernel(
    kernel: str,
    points: TableLike,
    variance: float = 1.0,
    length: float = 1.0,
    shape: float | None = None,
    nugget: float = 0.0,
) -> FloatArray: ...
def kernel(
    kernel: str,
    points: TableLike,
    variance: float = 1.0,
    length: float = 1.0,
    shape: float | None = None,
    nugget: float = 0.0,
) -> FloatArray | pd.DataFrame:
    """Make a covariance matrix in which nearby times or places move together.

    Give the matrix to `sample` to draw a random field, such as ore grades across a site.

    Parameters
    ----------
    kernel : str
        How the correlation fades with d, the distance divided by `length`.

        - "exponential" or "ou": exp(-d), for a rough field.
        - "gaussian": exp(-d**2 / 2), for a very smooth one.
        - "matern": between those two, as `shape` says.
        - "spherical": it falls to exactly 0 at d = 1.
        - "brownian": Brownian motion instead, which is 0 at the origin. The covariance of
          the times s and t is ``variance * min(s, t) / length``.
    points : array_like or DataFrame
        A flat list of times, or a row of 1 to 3 coordinates for each place.
    variance : float, default 1.0
        The variance at each point, apart from the nugget.
    length : float, default 1.0
        The distance over which the correlation fades.
    shape : float, optional
        For "matern" only, the smoothness, from 0.01 to 30. At 0.5 it is "exponential". The
        default is 1.5.
    nugget : float, default 0.0
        Independent variance that is added at each point, such as that of measurement error.

    Returns
    -------
    ndarray or DataFrame
        The covariance matrix, with a row and a column for each point. If `points` is a
        DataFrame, so is the result, with that index as its labels.

    Examples
    --------
    Three places in a line, 5 apart:

    >>> import xlmvn
    >>> xlmvn.kernel("exponential", [[0, 0], [3, 4], [6, 8]], variance=2, length=10).round(3)
    array([[2.   , 1.213, 0.736],
           [1.213, 2.   , 1.213],
           [0.736, 1.213, 2.   ]])
    """
    places = as_floats("points", points)
    if places.ndim not in (1, 2) or not places.size or not np.isfinite(places).all():
        raise InputError("points: must be finite times, or one row of coordinates for each place.")
    matrix = capabilities.kernel(kernel, places.reshape(len(places), -1), variance, length, shape, nugget)
    names = points.index if is_pandas(points) else None
    return framed(matrix, points, columns=names, index=names)


@overload
def condition(
    mean: VectorLike | None, cov: FrameLike, known: VectorLike
) -> tuple[pd.Series, pd.DataFrame]: ...
@overload
def condition(
    mean: VectorLike | None, cov: MatrixLike, known: VectorLike
) -> tuple[FloatArray, FloatArray]: ...
def condition(
    mean: VectorLike | None, cov: MatrixLike, known: VectorLike
) -> tuple[FloatArray, FloatArray] | tuple[pd.Series, pd.DataFrame]:
    """Work out the means and covariances of normal variables, given the values of some.

    Give the result to `sample` to draw a scenario such as "oil falls by 30%".

    Parameters
    ----------
    mean : float, array_like, dict or None
        The mean of each variable. One number stands for all, and None means 0. A dict or a
        Series is matched by name to the labels of `cov`.
    cov : array_like or DataFrame
        The covariance matrix of the k variables, k by k. One triangle may be NaN.
    known : dict or array_like
        The known values. A dict has them by label or, if `cov` has no labels, by position
        from 0. A list has an entry for each variable, with None or NaN for the free ones.

    Returns
    -------
    mean : ndarray or Series
        The means of all k variables. A known variable has its known value.
    cov : ndarray or DataFrame
        Their covariance matrix. A known variable has a row and a column of zeros. Both
        results are pandas objects if `cov` is a DataFrame.

    Raises
    ------
    InputError
        If the known values contradict the matrix, as when a total is not the sum of its parts.

    Examples
    --------
    If oil falls by 30%, gas is expected to fall by 20%, and is less uncertain than before:

    >>> import pandas as pd
    >>> import xlmvn
    >>> names = ["Oil", "Gas"]
    >>> cov = pd.DataFrame([[0.09, 0.06], [0.06, 0.16]], index=names, columns=names)
    >>> new_mean, new_cov = xlmvn.condition(0, cov, {"Oil": -0.3})
    >>> new_mean.round(2).to_dict()
    {'Oil': -0.3, 'Gas': -0.2}
    >>> new_cov.round(2)
         Oil   Gas
    Oil  0.0  0.00
    Gas  0.0  0.12
    >>> xlmvn.sample(new_mean, new_cov, 2, seed=1).round(2)
       Oil   Gas
    0 -0.3 -0.28
    1 -0.3 -0.47
    """
    model = as_model(mean, cov)
    given = capabilities.Conditioned(model, as_partial("known", known, model))
    return (
        framed(given.mean(), cov, index=True),
        framed(given.cov(), cov, columns=True, index=True),
    )


def _clock(
    times: Any, parameters: Mapping[str, Any], assets: Matrix | None
) -> tuple[Floats, dict[str, Floats]]:
    grid, dated = as_numbers("times", times)
    given: dict[str, Floats] = {"dates": np.ones(1)} if dated else {}
    for name, value in parameters.items():
        if value is not None:
            each = assets is not None and (isinstance(value, dict) or np.ndim(value) > 0)
            given[name] = (
                as_vector(name, value, assets).values if assets and each else as_numbers(name, value)[0]
            )
            if not each and len(given[name]) > 1:
                raise InputError(f"{name}: has several values. Give one, or use asset_paths.")
    return grid, given
