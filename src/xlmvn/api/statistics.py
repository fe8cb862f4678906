"""Statistics. The tables are those of the worksheet functions, as DataFrames."""

from __future__ import annotations

from xlmvn.api.arguments import as_model, as_numbers, as_table
from xlmvn.api.known import as_known
from xlmvn.api.marginals import as_marginals, is_marginals
from xlmvn.api.results import table_frame
from xlmvn.api.types import (
    Correlations,
    Marginals,
    Numbers,
    TableLike,
    VectorLike,
    pd,
)
from xlmvn.sheet import capabilities
from xlmvn.sheet.reports.statistics_tables import (
    histogram_table,
    statistics_table,
)

__all__ = ["compare", "histogram", "stats"]


def stats(draws: TableLike, percentiles: Numbers | None = None) -> pd.DataFrame:
    """Summarize draws: their mean, spread, shape, percentiles and tails.

    Parameters
    ----------
    draws : array_like, DataFrame or Series
        A row for each draw and a column for each variable. A flat list is one variable. NaN
        is left out of its column.
    percentiles : float or array_like, optional
        The percentiles to show, from 0 to 1. The default is 0.01, 0.05, 0.25, 0.5, 0.75,
        0.95 and 0.99.

    Returns
    -------
    DataFrame
        A row for each statistic and a column for each variable, with NaN where one is not
        defined. They are those of Excel's STDEV.S, SKEW, KURT and PERCENTILE.INC. "Mean above
        P95" is the mean of the highest 5%. The standard error is that of the mean, and
        assumes that the draws are independent.

    Examples
    --------
    >>> import xlmvn
    >>> draws = xlmvn.sample([10, 20], [[3, 1], [1, 2]], 1000, seed=42)
    >>> xlmvn.stats(draws, [0.05, 0.95]).round(2)  # doctest: +NORMALIZE_WHITESPACE
                             X1       X2
    Statistic
    Count               1000.00  1000.00
    Mean                  10.05    19.97
    Standard error         0.05     0.05
    Standard deviation     1.70     1.45
    Skewness               0.05    -0.07
    Kurtosis              -0.33    -0.23
    Minimum                4.97    15.81
    P5                     7.34    17.48
    P95                   12.89    22.34
    Maximum               14.91    24.00
    Mean below P5          6.73    16.94
    Mean above P95        13.47    22.86
    """
    shares = None if percentiles is None else as_numbers("percentiles", percentiles)[0]
    return table_frame(statistics_table(*as_table("draws", draws, series=True), shares), indexed=True)


def histogram(values: TableLike, bins: int | Numbers | None = None) -> pd.DataFrame:
    """Count values in bins, ready to chart.

    Parameters
    ----------
    values : array_like, Series or DataFrame
        The values. Several columns are counted over the same bins. NaN is left out.
    bins : int or array_like, optional
        How many bins, or their edges. Values beyond your edges get a further bin, so that
        none is lost. By default there are up to about 40 bins, with round edges.

    Returns
    -------
    DataFrame
        A row for each bin, with the columns From, To, Middle, Count, Share and Cumulative.
        For several columns of values, the last three give way to a column of counts for each.
        A bin includes its upper edge, as in Excel and unlike in NumPy. The first bin also
        includes its lower edge.

    Examples
    --------
    >>> import xlmvn
    >>> draws = xlmvn.sample(0, 1, 1000, seed=42)
    >>> xlmvn.histogram(draws, [-4, -2, 0, 2, 4])
       From   To  Middle  Count  Share  Cumulative
    0  -4.0 -2.0    -3.0   14.0  0.014       0.014
    1  -2.0  0.0    -1.0  489.0  0.489       0.503
    2   0.0  2.0     1.0  480.0  0.480       0.983
    3   2.0  4.0     3.0   17.0  0.017       1.000
    """
    edges = None if bins is None else as_numbers("bins", bins)[0]
    return table_frame(histogram_table(*as_table("values", values, series=True), edges), indexed=False)


def compare(
    draws: TableLike,
    mean: VectorLike | Marginals | None,
    cov: Correlations | None = None,
    *,
    corr_type: str | None = None,
    df: float | None = None,
) -> pd.DataFrame:
    """Check whether draws have the means, spreads and correlations that they should.

    Draws always miss their targets a little, by chance. This says whether chance is enough
    to explain the gaps. Right, independent normal draws pass about 99 times in 100.

    Parameters
    ----------
    draws : array_like or DataFrame
        A row for each draw and a column for each variable.
    mean : float, array_like, dict, DataFrame or None
        For draws of `sample`, the means that it was given. For draws of `copula`, its
        `marginals`.
    cov : array_like, DataFrame, float, dict or list, optional
        For draws of `sample`, the covariance matrix, which is then required. For draws of
        `copula`, its `corr` in any form; the default is then no correlation.
    corr_type : str, optional
        "spearman", "pearson" or "normal", as for `copula`. The default is "spearman" with
        marginals, and "pearson" with means.
    df : float, optional
        The degrees of freedom, if the draws are from a Student t copula. By default they are
        taken to be from a Gaussian one.

    Returns
    -------
    DataFrame
        A row for each mean, standard deviation and correlation. The columns are Target,
        Achieved, the range that chance allows (Noise from and Noise to), and Within noise.
        The first row, All, has the verdict on them all. With marginals, `corr_type` or `df`,
        a last row has the size of any repair of the copula's matrix.

    Examples
    --------
    >>> import xlmvn
    >>> cov = [[3, 1], [1, 2]]
    >>> draws = xlmvn.sample(0, cov, 250, seed=42)
    >>> xlmvn.compare(draws, 0, cov).round(2)  # doctest: +NORMALIZE_WHITESPACE
                Target  Achieved  Noise from  Noise to  Within noise
    Moment
    All            NaN       NaN         NaN       NaN          True
    Mean X1       0.00      0.11       -0.34      0.34          True
    Mean X2       0.00     -0.01       -0.28      0.28          True
    Stdev X1      1.73      1.68        1.50      1.97          True
    Stdev X2      1.41      1.42        1.22      1.61          True
    Corr X1–X2    0.41      0.45        0.23      0.56          True

    The same draws do not pass for uncorrelated ones:

    >>> bool(xlmvn.compare(draws, 0, [[3, 0], [0, 2]]).loc["All", "Within noise"])
    False
    """
    values, labels = as_table("draws", draws)
    if is_marginals(mean):
        copula = capabilities.copula(as_marginals(mean), as_known("corr", cov), corr_type or "spearman", df)
        return table_frame(capabilities.compare_copula(values, labels, copula), indexed=True)
    return table_frame(capabilities.compare(values, labels, as_model(mean, cov), corr_type, df), indexed=True)
