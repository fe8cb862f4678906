"""From a few known correlations: the whole matrix, and the user's own columns reordered to it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import overload

import numpy as np

from xlmvn.api.arguments import as_table
from xlmvn.api.frames import is_pandas
from xlmvn.api.known import as_known
from xlmvn.api.marginals import as_marginals
from xlmvn.api.results import framed
from xlmvn.api.types import (
    Correlations,
    FloatArray,
    FrameLike,
    Names,
    NumberRows,
    Pairs,
    TableLike,
    pd,
)
from xlmvn.errors import InputError
from xlmvn.sheet import capabilities

__all__ = ["complete", "reorder"]


@overload
def complete(known: FrameLike | Pairs, names: Names | None = None) -> pd.DataFrame: ...
@overload
def complete(known: Correlations, names: Names) -> pd.DataFrame: ...
@overload
def complete(known: NumberRows, names: None = None) -> FloatArray: ...
@overload
def complete(known: Correlations, names: Names | None = None) -> FloatArray | pd.DataFrame: ...
def complete(known: Correlations, names: Names | None = None) -> FloatArray | pd.DataFrame:
    """Fill in the correlations that you do not know, from those that you do.

    Every given entry is kept. Of all the valid matrices that have them, the result is the
    one that assumes the least about the rest: the one with the greatest determinant.

    Parameters
    ----------
    known : dict, list, array_like, DataFrame or float
        What is known, in one of these forms:

        - a dict by pair of names, such as ``{("Oil", "Gas"): 0.8}``;
        - a list of (name, name, value);
        - a matrix with NaN or None in its gaps. A 0 is a given entry, not a gap. It may
          hold covariances, if its whole diagonal is given;
        - one number for every pair, together with `names`.
    names : list of str, optional
        All the variables, in the order that you want. It may add variables to those of
        `known`, but not lack any. The `marginals` of `copula` will also do. By default the
        variables come in the order in which `known` first names them.

    Returns
    -------
    DataFrame or ndarray
        The whole matrix. It is an array only if `known` is a plain matrix and there are no
        `names`.

    Raises
    ------
    InputError
        If the given entries cannot hold together. The message names their variables.

    Examples
    --------
    Gas and Power move together through Oil, and in no other way, so they get 0.8 * 0.7:

    >>> import xlmvn
    >>> xlmvn.complete({("Oil", "Gas"): 0.8, ("Oil", "Power"): 0.7}).round(2)
           Oil   Gas  Power
    Oil    1.0  0.80   0.70
    Gas    0.8  1.00   0.56
    Power  0.7  0.56   1.00
    """
    if is_pandas(names) and names.ndim == 2:
        names = names.iloc[:, 0] if names.shape[1] == 1 else list(as_marginals(names))
    if names is not None and (isinstance(names, str) or not isinstance(names, Iterable)):
        raise InputError('names: must be a list of names, such as ["Oil", "Gas"].')
    matrix = capabilities.complete(as_known("known", known), None if names is None else list(names))
    if not (labels := matrix.naming.labels):
        return framed(matrix.values.copy(), known, columns=True, index=True)
    import pandas

    return pandas.DataFrame(matrix.values, index=labels, columns=labels, copy=True)


@overload
def reorder(data: FrameLike, corr: Correlations, *, seed: int | None = None) -> pd.DataFrame: ...
@overload
def reorder(data: TableLike, corr: Correlations, *, seed: int | None = None) -> FloatArray: ...
def reorder(data: TableLike, corr: Correlations, *, seed: int | None = None) -> FloatArray | pd.DataFrame:
    """Shuffle each column of your own values so that the columns have given rank correlations.

    Every column keeps exactly its values, and so its distribution. Only their order changes.

    Parameters
    ----------
    data : array_like or DataFrame
        Your values, with a column for each variable and no gaps.
    corr : float, dict, list, array_like or DataFrame
        The rank (Spearman) correlations, as one number for every pair, a matrix, or only
        the pairs that you know, as for `copula`. Pairs name the columns of an array by
        position, from 0.
    seed : int, optional
        A whole number from 0, which fixes the order. By default each call gives a new one.

    Returns
    -------
    ndarray or DataFrame
        A reordered copy of `data`. It is a DataFrame if `data` is one.

    Raises
    ------
    InputError
        If no order is found that comes close to `corr`, as when there are too few rows.

    Examples
    --------
    >>> import pandas as pd
    >>> import xlmvn
    >>> data = pd.DataFrame({"Cost": [10, 11, 13, 16, 20], "Delay": [1, 2, 3, 5, 8]})
    >>> shuffled = xlmvn.reorder(data, 0.6, seed=42)
    >>> shuffled
       Cost  Delay
    0    13      3
    1    10      1
    2    20      8
    3    11      5
    4    16      2
    >>> shuffled.corr("spearman").round(2)
           Cost  Delay
    Cost    1.0    0.6
    Delay   0.6    1.0
    """
    values, labels = as_table("data", data)
    rows = capabilities.reorder(values, labels, as_known("corr", corr), seed, first=0)
    if not is_pandas(data):
        return np.take_along_axis(values, rows, axis=0)
    result = data.copy()
    for place, order in enumerate(rows.T):
        result.isetitem(place, data.iloc[:, place].array.take(order))
    return result
