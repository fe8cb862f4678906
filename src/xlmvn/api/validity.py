"""Check and repair matrices."""

from __future__ import annotations

from typing import Any, cast, overload

from xlmvn.api.arguments import as_matrix
from xlmvn.api.frames import as_grid
from xlmvn.api.results import framed
from xlmvn.api.types import (
    FloatArray,
    FrameLike,
    MatrixFacts,
    MatrixLike,
    pd,
)
from xlmvn.sheet import capabilities
from xlmvn.sheet.reading.overlay import read_fixed, read_weights
from xlmvn.sheet.reports.check_table import check_table

__all__ = ["check", "repair"]


def check(matrix: MatrixLike) -> MatrixFacts:
    """Check whether a correlation or covariance matrix is possible, and if not, say why.

    Correlations that were set one pair at a time often cannot hold together. Such a matrix
    raises no error here: "Valid" is False.

    Parameters
    ----------
    matrix : array_like or DataFrame
        The correlation or covariance matrix. One triangle may be NaN.

    Returns
    -------
    dict
        These facts. One that does not apply is "n/a" or "none".

        - "Valid": True if `sample` accepts the matrix.
        - "Size" and "Rank": the number of variables, and of independent ones.
        - "Smallest eigenvalue" and "Smallest eigenvalue of correlations": they are negative
          if the correlations cannot hold together.
        - "Condition number of correlations": the largest eigenvalue over the smallest, or
          "singular".
        - "Distance to nearest valid": the root of the sum of the squared changes that
          `repair` would make to the correlations.
        - "Largest change needed" and "Largest change at": the largest of those changes, and
          its pair of variables.
        - "Problem": what is wrong, in words.
        - "Variables in conflict": a set whose correlations cannot hold together.

    Examples
    --------
    Gas and Power both follow Oil closely, so they cannot have as little as 0.3 in common:

    >>> import pandas as pd
    >>> import xlmvn
    >>> names = ["Oil", "Gas", "Power"]
    >>> corr = pd.DataFrame([[1, 0.9, 0.9], [0.9, 1, 0.3], [0.9, 0.3, 1]], names, names)
    >>> facts = xlmvn.check(corr)
    >>> facts["Valid"]
    False
    >>> facts["Variables in conflict"]
    'Oil, Gas, Power'
    """
    facts: dict[str, Any] = {}
    for fact, value in check_table(as_matrix("matrix", matrix)):
        facts[str(fact)] = f"{facts[str(fact)]}, {value}" if fact in facts else value
    return cast(MatrixFacts, facts)


@overload
def repair(
    matrix: FrameLike,
    fixed: MatrixLike | None = None,
    weights: MatrixLike | None = None,
    min_eigenvalue: float = 0.0,
    *,
    correlation: bool = False,
) -> pd.DataFrame: ...
@overload
def repair(
    matrix: MatrixLike,
    fixed: MatrixLike | None = None,
    weights: MatrixLike | None = None,
    min_eigenvalue: float = 0.0,
    *,
    correlation: bool = False,
) -> FloatArray: ...
def repair(
    matrix: MatrixLike,
    fixed: MatrixLike | None = None,
    weights: MatrixLike | None = None,
    min_eigenvalue: float = 0.0,
    *,
    correlation: bool = False,
) -> FloatArray | pd.DataFrame:
    """Find the valid matrix that is nearest to an impossible one.

    The correlations move as little as they can, by least squares, and the variances stay.
    A repair changes your assumptions, so look at how far they moved.

    Parameters
    ----------
    matrix : array_like or DataFrame
        The correlation or covariance matrix. One triangle may be NaN.
    fixed : array_like or DataFrame, optional
        A matrix of the same size, with 1 or True for each entry that must not move. A mark
        on one side of the diagonal is enough. By default every correlation may move.
    weights : array_like or DataFrame, optional
        A matrix of the same size. An entry with a larger weight moves less. By default every
        weight is 1.
    min_eigenvalue : float, default 0.0
        The least eigenvalue that the correlation matrix may have, from 0 to below 1. Use
        about 0.01 for a result that you will round or retype, so that it stays valid.
    correlation : bool, default False
        Whether to set the diagonal to 1 first, for correlations whose diagonal is wrong.

    Returns
    -------
    ndarray or DataFrame
        A matrix that `sample` accepts. It is a DataFrame if `matrix` is one. A matrix that
        already meets these conditions comes back unchanged.

    Raises
    ------
    InputError
        If the fixed entries cannot hold together.

    Examples
    --------
    >>> import xlmvn
    >>> corr = [[1, 0.9, 0.9], [0.9, 1, 0.3], [0.9, 0.3, 1]]
    >>> xlmvn.repair(corr).round(3)
    array([[1.   , 0.821, 0.821],
           [0.821, 1.   , 0.348],
           [0.821, 0.348, 1.   ]])

    Keep the correlation of the first two variables, and let the others give way:

    >>> xlmvn.repair(corr, fixed=[[0, 1, 0], [0, 0, 0], [0, 0, 0]]).round(3)
    array([[1.   , 0.9  , 0.759],
           [0.9  , 1.   , 0.4  ],
           [0.759, 0.4  , 1.   ]])
    """
    given = as_matrix("matrix", matrix)
    marks, weighed = (
        read_fixed(as_grid("fixed", fixed), given),
        read_weights(as_grid("weights", weights), given),
    )
    result = capabilities.repair(given, marks, weighed, min_eigenvalue, correlation=correlation)
    return framed(result, matrix, columns=True, index=True)
