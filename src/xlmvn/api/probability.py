"""Densities and probabilities."""

from __future__ import annotations

import math
from typing import Any, Literal, cast, overload

import numpy as np

from xlmvn.api.arguments import as_model, as_partial, as_table
from xlmvn.api.types import (
    FloatArray,
    MatrixLike,
    TableLike,
    VectorLike,
)
from xlmvn.sheet import capabilities

__all__ = ["pdf", "prob"]


def pdf(x: TableLike, mean: VectorLike | None, cov: MatrixLike, *, log: bool = False) -> FloatArray:
    """Work out the density of a multivariate normal distribution at some points.

    Parameters
    ----------
    x : array_like or DataFrame
        The points, with a row for each point and a column for each variable. A flat list is
        one point, unless there is only one variable.
    mean : float, array_like, dict or None
        The mean of each variable. One number stands for all, and None means 0. A dict or a
        Series is matched by name to the labels of `cov`.
    cov : array_like or DataFrame
        The covariance matrix of the k variables, k by k. One triangle may be NaN.
        If it is singular, the density is that within the values that can occur, and 0 for
        any other point.
    log : bool, default False
        Whether to give the natural logarithm of the density. A point that cannot occur is
        then an error.

    Returns
    -------
    ndarray
        One density for each point.

    Examples
    --------
    >>> import xlmvn
    >>> xlmvn.pdf([[0, 0], [1, 1]], 0, [[3, 1], [1, 2]]).round(4)
    array([0.0712, 0.0527])
    """
    model = as_model(mean, cov)
    points: Any = x
    if len(model.mean) == 1 and np.ndim(points) == 1:
        points = np.reshape(points, (-1, 1))
    return cast(FloatArray, capabilities.pdf(model, *as_table("x", points), log=log))


@overload
def prob(
    lower: VectorLike | None,
    upper: VectorLike | None,
    mean: VectorLike | None,
    cov: MatrixLike,
    error: Literal[False] = False,
) -> float: ...
@overload
def prob(
    lower: VectorLike | None,
    upper: VectorLike | None,
    mean: VectorLike | None,
    cov: MatrixLike,
    error: Literal[True],
) -> tuple[float, float]: ...
@overload
def prob(
    lower: VectorLike | None, upper: VectorLike | None, mean: VectorLike | None, cov: MatrixLike, error: bool
) -> float | tuple[float, float]: ...
def prob(
    lower: VectorLike | None,
    upper: VectorLike | None,
    mean: VectorLike | None,
    cov: MatrixLike,
    error: bool = False,
) -> float | tuple[float, float]:
    """Work out the probability that correlated normal variables all lie between their bounds.

    It is integrated numerically, and is the same on every call. However small the
    probability P is, the result is within 2% of it, and also within 2% of 1 - P.

    Parameters
    ----------
    lower : float, array_like, dict or None
        The lower bound of each variable, or one number for all. None or NaN means no bound.
        A dict names only the variables that have one: by label or, if `cov` has no labels,
        by position from 0.
    upper : float, array_like, dict or None
        The upper bounds, in the same way.
    mean : float, array_like, dict or None
        The mean of each variable. One number stands for all, and None means 0. A dict or a
        Series is matched by name to the labels of `cov`.
    cov : array_like or DataFrame
        The covariance matrix of the k variables, k by k. One triangle may be NaN.
    error : bool, default False
        Whether to give the margin of error too.

    Returns
    -------
    probability : float
        The probability that every variable is within its bounds.
    margin : float
        Only if `error` is true, when the result is a pair. The margin is about 99% sure to
        cover the error of the integration.

    Raises
    ------
    InputError
        If the probability cannot be had to that accuracy in a few seconds. The message gives
        the estimate and its margin.

    Examples
    --------
    Two variables with a correlation of 0.5 are both below their means one time in three:

    >>> import xlmvn
    >>> cov = [[1, 0.5], [0.5, 1]]
    >>> round(xlmvn.prob(None, [0, 0], 0, cov), 4)
    0.3333

    The chance that the first is above 1 while the second is below 0:

    >>> round(xlmvn.prob({0: 1}, {1: 0}, 0, cov), 4)
    0.0313
    """
    model = as_model(mean, cov)
    low, high = as_partial("lower", lower, model, -math.inf), as_partial("upper", upper, model, math.inf)
    value, margin = capabilities.prob(model, low, high)
    return (value, margin) if error else value
