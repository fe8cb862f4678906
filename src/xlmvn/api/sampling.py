"""Normal draws, and the conversions and factors of matrices."""

from __future__ import annotations

from typing import cast, overload

from xlmvn.api.arguments import as_matrix, as_model, as_table, as_vector
from xlmvn.api.frames import is_pandas
from xlmvn.api.results import framed
from xlmvn.api.types import (
    FloatArray,
    FrameLike,
    MatrixLike,
    TableLike,
    VectorLike,
    pd,
)
from xlmvn.engine.draws.plan import Plan
from xlmvn.sheet import capabilities
from xlmvn.sheet.reading.normal import scale

__all__ = ["corr_from_cov", "correlate", "cov_from_corr", "eigen", "factorize", "sample"]


@overload
def sample(
    mean: VectorLike | None,
    cov: FrameLike,
    n: int = 1,
    *,
    seed: int | None = None,
    method: str = "random",
    factor: str = "cholesky",
) -> pd.DataFrame: ...
@overload
def sample(
    mean: VectorLike | None,
    cov: MatrixLike,
    n: int = 1,
    *,
    seed: int | None = None,
    method: str = "random",
    factor: str = "cholesky",
) -> FloatArray: ...
def sample(
    mean: VectorLike | None,
    cov: MatrixLike,
    n: int = 1,
    *,
    seed: int | None = None,
    method: str = "random",
    factor: str = "cholesky",
) -> FloatArray | pd.DataFrame:
    """Draw correlated normal variables with the given means and covariances.

    Parameters
    ----------
    mean : float, array_like, dict or None
        The mean of each variable. One number stands for all, and None means 0. A dict or a
        Series is matched by name to the labels of `cov`.
    cov : array_like or DataFrame
        The covariance matrix of the k variables, k by k. One triangle may be NaN.
    n : int, default 1
        How many draws to make.
    seed : int, optional
        A whole number from 0. The same seed gives the same draws on every machine and in
        every later release. By default, each call gives new draws.
    method : str, default "random"
        How the draws are laid out.

        - "random": every draw is independent of the others.
        - "antithetic": each draw is followed by its mirror image about the mean.
        - "lhs": a Latin hypercube, which spreads the draws more evenly than chance does.
        - "sobol": scrambled Sobol points, which are most even when `n` is a power of 2.
        - "exact" or "exact.s": the draws' own means and covariances (with divisor n - 1)
          equal `mean` and `cov`. It needs more draws than the rank of `cov`.
        - "exact.p": the same, with divisor n.

        Any of the first four can be joined to an exact one, as in "sobol+exact".
    factor : str, default "cholesky"
        How the matrix is factored: "cholesky", "reduced", "spectral", "spectral_corr" or
        "sqrt". `factorize` describes them. All give the same distribution.

    Returns
    -------
    ndarray or DataFrame
        A row for each of the `n` draws, and a column for each variable. It is a DataFrame
        if `cov` is one.

    Raises
    ------
    InputError
        If no variables can have these covariances together (`repair` mends that), or if the
        sizes or labels of `mean` and `cov` disagree.

    See Also
    --------
    copula : Draws that are not normal.
    cov_from_corr : Make `cov` from correlations and standard deviations.

    Examples
    --------
    >>> import numpy as np
    >>> import xlmvn
    >>> xlmvn.sample([10, 20], [[3, 1], [1, 2]], 3, seed=42).round(2)
    array([[ 8.71, 19.02],
           [12.21, 22.45],
           [10.09, 19.31]])

    Random draws miss their covariances by chance. Exact ones meet them:

    >>> draws = xlmvn.sample([10, 20], [[3, 1], [1, 2]], 250, seed=42, method="exact")
    >>> np.cov(draws, rowvar=False).round(6)
    array([[3., 1.],
           [1., 2.]])

    With a DataFrame, the means are matched by name:

    >>> import pandas as pd
    >>> cov = pd.DataFrame([[3, 1], [1, 2]], index=["Oil", "Gas"], columns=["Oil", "Gas"])
    >>> xlmvn.sample({"Gas": 20, "Oil": 10}, cov, 3, seed=42).round(2)
         Oil    Gas
    0   8.71  19.02
    1  12.21  22.45
    2  10.09  19.31
    """
    draws = capabilities.Sample(as_model(mean, cov), Plan.of(n, seed, method), factor).whole()
    return framed(draws, cov, columns=True)


@overload
def correlate(
    draws: TableLike, cov: FrameLike, mean: VectorLike | None = None, *, factor: str = "cholesky"
) -> pd.DataFrame: ...
@overload
def correlate(
    draws: TableLike, cov: MatrixLike, mean: VectorLike | None = None, *, factor: str = "cholesky"
) -> FloatArray: ...
def correlate(
    draws: TableLike, cov: MatrixLike, mean: VectorLike | None = None, *, factor: str = "cholesky"
) -> FloatArray | pd.DataFrame:
    """Give your own independent draws the means and covariances that you want.

    The result is ``mean + draws @ A.T``, where ``A`` is ``factorize(cov, factor)``.

    Parameters
    ----------
    draws : array_like or DataFrame
        Independent draws with mean 0 and variance 1, with a row for each draw and a column
        for each variable. For normal results they must be normal, not uniform. Columns that
        are named after the variables of `cov` are matched by name, and others go in order.
    cov : array_like or DataFrame
        The covariance matrix of the k variables, k by k. One triangle may be NaN.
    mean : float, array_like or dict, optional
        The mean of each variable. One number stands for all, and the default is 0.
    factor : str, default "cholesky"
        How the matrix is factored: "cholesky", "reduced", "spectral", "spectral_corr" or
        "sqrt". `factorize` describes them.

    Returns
    -------
    ndarray or DataFrame
        A row for each row of `draws`, and a column for each variable. It is a DataFrame if
        `cov` is one.

    Examples
    --------
    >>> import xlmvn
    >>> scores = [[1, 0], [0, 1], [-1, -1]]
    >>> xlmvn.correlate(scores, [[4, 1], [1, 1]], mean=[10, 20]).round(2)
    array([[12.  , 20.5 ],
           [10.  , 20.87],
           [ 8.  , 18.63]])
    """
    result = capabilities.correlate(as_model(mean, cov), *as_table("draws", draws), factor)
    return framed(
        result, cov, columns=True, index=draws.index if is_pandas(draws) and draws.ndim == 2 else None
    )


@overload
def cov_from_corr(corr: FrameLike, stdev: VectorLike) -> pd.DataFrame: ...
@overload
def cov_from_corr(corr: MatrixLike, stdev: VectorLike) -> FloatArray: ...
def cov_from_corr(corr: MatrixLike, stdev: VectorLike) -> FloatArray | pd.DataFrame:
    """Make a covariance matrix from correlations and standard deviations.

    Parameters
    ----------
    corr : array_like or DataFrame
        The correlation matrix. One triangle may be NaN. The correlations need not be
        possible together yet, so the result can go to `check` or `repair`.
    stdev : float, array_like or dict
        The standard deviation of each variable. One number stands for all. A dict or a
        Series is matched by name to the labels of `corr`.

    Returns
    -------
    ndarray or DataFrame
        The covariance matrix. It is a DataFrame if `corr` is one.

    Examples
    --------
    >>> import xlmvn
    >>> xlmvn.cov_from_corr([[1, 0.5], [0.5, 1]], [2, 3])
    array([[4., 3.],
           [3., 9.]])
    """
    matrix = as_matrix("corr", corr)
    return framed(scale(matrix, as_vector("stdev", stdev, matrix)).values, corr, columns=True, index=True)


@overload
def corr_from_cov(cov: FrameLike) -> pd.DataFrame: ...
@overload
def corr_from_cov(cov: MatrixLike) -> FloatArray: ...
def corr_from_cov(cov: MatrixLike) -> FloatArray | pd.DataFrame:
    """Work out the correlations in a covariance matrix.

    Parameters
    ----------
    cov : array_like or DataFrame
        The covariance matrix of the k variables, k by k. One triangle may be NaN.

    Returns
    -------
    ndarray or DataFrame
        The correlation matrix. It is a DataFrame if `cov` is one. A variable with no
        variance is shown as uncorrelated with the rest.

    Examples
    --------
    >>> import xlmvn
    >>> xlmvn.corr_from_cov([[4, 3], [3, 9]])
    array([[1. , 0.5],
           [0.5, 1. ]])
    """
    return framed(capabilities.corr_from_cov(as_matrix("cov", cov)), cov, columns=True, index=True)


@overload
def factorize(cov: FrameLike, factor: str = "cholesky") -> pd.DataFrame: ...
@overload
def factorize(cov: MatrixLike, factor: str = "cholesky") -> FloatArray: ...
def factorize(cov: MatrixLike, factor: str = "cholesky") -> FloatArray | pd.DataFrame:
    """Find a matrix A for which ``A @ A.T`` is the covariance matrix.

    Parameters
    ----------
    cov : array_like or DataFrame
        The covariance matrix of the k variables, k by k. One triangle may be NaN.
    factor : str, default "cholesky"
        Which such matrix to give.

        - "cholesky": the lower triangular one. A variable that is fixed by those before it
          has a column of zeros.
        - "reduced": the same, without its columns of zeros.
        - "spectral": the eigenvectors of `cov`, each times the square root of its
          eigenvalue, with the largest first.
        - "spectral_corr": the same for the correlation matrix, with each row then
          multiplied by its variable's standard deviation.
        - "sqrt": the symmetric square root.

    Returns
    -------
    ndarray or DataFrame
        The factor, with a row for each variable. It is k by k, except that "reduced" has as
        many columns as the rank of `cov`. It is a DataFrame if `cov` is one.

    Raises
    ------
    InputError
        If no variables can have these covariances together. `repair` mends that.

    Examples
    --------
    >>> import xlmvn
    >>> lower = xlmvn.factorize([[4, 1], [1, 1]])
    >>> lower.round(3)
    array([[2.   , 0.   ],
           [0.5  , 0.866]])
    >>> (lower @ lower.T).round(6)
    array([[4., 1.],
           [1., 1.]])
    """
    return framed(capabilities.factorize(as_matrix("cov", cov), factor)[0], cov, index=True)


@overload
def eigen(cov: FrameLike) -> tuple[FloatArray, pd.DataFrame]: ...
@overload
def eigen(cov: MatrixLike) -> tuple[FloatArray, FloatArray]: ...
def eigen(cov: MatrixLike) -> tuple[FloatArray, FloatArray | pd.DataFrame]:
    """Find the eigenvalues and eigenvectors of a covariance matrix: its principal components.

    Parameters
    ----------
    cov : array_like or DataFrame
        A covariance or correlation matrix. It need not be valid: a negative eigenvalue
        shows that it is not.

    Returns
    -------
    values : ndarray
        The eigenvalues, largest first. Each is the variance of one component.
    vectors : ndarray or DataFrame
        A column for each eigenvalue, and a row for each variable. The signs are the same on
        every machine. It is a DataFrame if `cov` is one.

    Examples
    --------
    >>> import xlmvn
    >>> values, vectors = xlmvn.eigen([[3, 1], [1, 2]])
    >>> values.round(3)
    array([3.618, 1.382])
    >>> vectors.round(3)
    array([[ 0.851, -0.526],
           [ 0.526,  0.851]])
    """
    values, vectors = capabilities.eigen(as_matrix("cov", cov))
    return cast(FloatArray, values), framed(vectors, cov, index=True)
