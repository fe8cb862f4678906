"""Orthogonal matrices, from which draws with exact moments are built."""

from __future__ import annotations

from typing import cast

from xlmvn.api.types import (
    FloatArray,
)
from xlmvn.engine.draws import orthogonal as matrices

__all__ = ["helmert", "orthogonal"]


def orthogonal(rows: int, columns: int, seed: int | None = None) -> FloatArray:
    """Draw a random matrix whose columns have length 1 and are at right angles.

    Every such matrix is equally likely: this is the Haar distribution.

    Parameters
    ----------
    rows : int
        How many rows.
    columns : int
        How many columns. There can be no more columns than rows.
    seed : int, optional
        A whole number from 0. The same seed gives the same draws on every machine and in
        every later release. By default, each call gives new draws.

    Returns
    -------
    ndarray
        A matrix Q of shape (rows, columns), for which ``Q.T @ Q`` is the identity.

    Examples
    --------
    >>> import xlmvn
    >>> xlmvn.orthogonal(3, 2, seed=42).round(3)
    array([[ 0.572, -0.292],
           [ 0.698,  0.664],
           [-0.43 ,  0.689]])
    """
    return cast(FloatArray, matrices.haar(rows, columns, seed))


def helmert(n: int) -> FloatArray:
    """Make the Helmert matrix, an orthogonal matrix whose first row is constant.

    Each of its other rows adds up to 0.

    Parameters
    ----------
    n : int
        How many rows and columns it has.

    Returns
    -------
    ndarray
        A matrix H of shape (n, n), for which ``H @ H.T`` is the identity.

    Examples
    --------
    >>> import xlmvn
    >>> xlmvn.helmert(3).round(3)
    array([[ 0.577,  0.577,  0.577],
           [ 0.707, -0.707,  0.   ],
           [ 0.408,  0.408, -0.816]])
    """
    return cast(FloatArray, matrices.helmert(n))
