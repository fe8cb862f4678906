"""Read the results: statistics, histograms and comparisons."""

from xlmvn.sheet import capabilities
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.known import read_known
from xlmvn.sheet.reading.marginals import holds_marginals, read_marginals
from xlmvn.sheet.reading.normal import read_model
from xlmvn.sheet.reading.table import read_table
from xlmvn.sheet.reading.vector import read_numbers
from xlmvn.sheet.reports.statistics_tables import (
    histogram_table,
    statistics_table,
)

__all__: list[str] = []

_DRAWS = "The draws: one column for each variable, with or without a header row."


@worksheet_function(
    "=MVN_STATS(MVN_SAMPLE({10,20}, {3,1;1,2}, 1000, 42), {0.05,0.95})",
    draws=_DRAWS,
    percentiles="The percentiles to show, from 0 to 1. The default is 1%, 5%, 25%, 50%, 75%, 95% and 99%.",
)
def mvn_stats(draws: Grid, /, percentiles: Grid) -> Rows:
    """A table of statistics, percentiles and tail means, with a column for each variable.

    The statistics are those of Excel's STDEV.S, SKEW, KURT and PERCENTILE.INC. "Mean above P95" is the mean of
    the highest 5% of the draws, also called a tail mean or expected shortfall. The standard error of the mean
    assumes independent rows, as the method `random` gives. Blanks are left out of their column, and a statistic
    that is not defined shows `n/a`.
    """
    _, table = read_table(draws).split_stub()
    shares = None if percentiles.blank else read_numbers(percentiles)
    return statistics_table(table.values(blanks=True), table.labels, shares)


@worksheet_function(
    "=MVN_HISTOGRAM(MVN_SAMPLE(0, 1, 1000, 42), {-4,-2,0,2,4})",
    values="A row or a column of values, or several columns to count over the same bins.",
    bins="How many bins, or their edges. By default there are up to about 40, with round edges.",
)
def mvn_histogram(values: Grid, /, bins: Grid) -> Rows:
    """A table of bins and counts, ready to chart.

    A bin includes its upper edge, as in FREQUENCY, and the first also its lower one. Values beyond your own
    edges get a further bin, so none is lost. Several columns get a column of counts each.
    """
    _, table = read_table(values).split_stub()
    numbers, labels = table.values(blanks=True), table.labels
    if len(numbers) == 1:
        numbers, labels = numbers.T, None
    return histogram_table(numbers, labels, None if bins.blank else read_numbers(bins))


@worksheet_function(
    "=MVN_COMPARE(MVN_SAMPLE(0, {3,1;1,2}, 250, 42), 0, {3,1;1,2})",
    draws=_DRAWS,
    mean="The means; or, for draws of MVN_COPULA, its table of distributions.",
    cov="The covariance matrix; or, with a table of distributions, the copula's corr, in any of its forms.",
    corr_type="As in MVN_COPULA. The default is spearman with a table of distributions, else pearson.",
    df="The degrees of freedom, if the draws are from a Student t copula.",
)
def mvn_compare(draws: Grid, mean: Grid, /, cov: Grid, corr_type: Grid, df: Grid) -> Rows:
    """Whether the draws have the means, standard deviations and correlations that you asked for, apart from chance.

    Chance alone could put the achieved figure anywhere from `Noise from` to `Noise to`. The row `All` is TRUE if
    every figure is within its range. Correct, independent normal draws pass that test about 99 times in 100,
    however many figures are compared. Draws with fat tails vary more, and so fail it more often.

    With a table of distributions, `corr_type` or `df`, a last row gives the
    [largest repair](copulas.md#repair) of the copula's converted matrix.
    """
    if holds_marginals(mean):
        variables, table = read_marginals(mean), read_table(draws)
        matrix = read_known(cov, len(variables))
        copula = capabilities.copula(variables, matrix, corr_type.scalar("spearman"), df.scalar())
        return capabilities.compare_copula(table.values(), table.labels, copula)
    model, table = read_model(mean, cov), read_table(draws)
    return capabilities.compare(table.values(), table.labels, model, corr_type.scalar(), df.scalar())
