"""Densities and probabilities."""

import math

from xlmvn.sheet import capabilities
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.functions import phrases
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.matrix import Matrix
from xlmvn.sheet.reading.normal import read_model
from xlmvn.sheet.reading.partial import read_bounds
from xlmvn.sheet.reading.table import read_table
from xlmvn.sheet.reading.vector import read_vector
from xlmvn.sheet.reports.spills import table_rows

__all__: list[str] = []


@worksheet_function(
    "=MVN_PDF({0,0;1,1}, 0, {3,1;1,2})",
    x="The points: one row for each, with one column for each variable.",
    mean=phrases.MEAN,
    cov=phrases.COV,
    log="TRUE for the natural logarithm of the density. The default is FALSE.",
)
def mvn_pdf(x: Grid, mean: Grid, cov: Grid, /, log: Grid) -> Rows:
    """The multivariate normal density at each row of x.

    A singular matrix gives the density within its own subspace, and 0 off it. If x has a header row, so has
    the result. One point may also be given as a column, or as one number for all the variables.
    """
    model, logarithm = read_model(mean, cov), log.flag(False)
    _, table = read_table(x).split_stub()
    if len(table.columns) == 1 < len(model.mean):
        points, labels = read_vector(x, Matrix(model.cov.matrix, model.cov.naming)).values[None], None
    else:
        points, labels = table.values(), table.labels
    values = capabilities.pdf(model, points, labels, log=logarithm)
    return table_rows(values[:, None], ["Log density" if logarithm else "Density"], labels is not None)


@worksheet_function(
    "=MVN_PROB(, {0,0}, 0, {1,0.5;0.5,1})",
    lower="The lower bounds: a cell for each variable, names with values, or one for all. Blank is −∞.",
    upper="The upper bounds, in the same way. Blank is +∞.",
    mean=phrases.MEAN,
    cov=phrases.COV,
    error="TRUE adds the estimated error, in a second cell to the right. The default is FALSE.",
)
def mvn_prob(lower: Grid, upper: Grid, mean: Grid, cov: Grid, /, error: Grid) -> Rows:
    """The probability that every variable lies between its bounds.

    The probability, P, is integrated numerically on fixed points, so it is the same on every recalculation. It is
    accurate to about 1e-6 for a few bounded variables, and to 1e-4 for hundreds. However far in the tail, its error
    is also within 2% of both P and 1 − P. So you can rely on 1 − P as the chance that any variable leaves its
    bounds.

    If a few seconds are not enough to get within that 2%, and within 0.001, the result is an error whose message
    gives the estimate and its margin. The argument `error` shows the same margin, which is about 99% sure to cover
    the true error.

    A cell's digits set two limits. Numbers just below 1 are 1e-16 apart, so a 1 − P below about 1e-14 has few right
    digits, and bounds that are all but certain to hold, such as ±10 standard deviations, give exactly 1. A
    probability below 2.2e-308 gives 0.
    """
    model, with_error = read_model(mean, cov), error.flag(False)
    sides = ((lower, -math.inf), (upper, math.inf))
    low, high = (read_bounds(grid, model.cov.naming, len(model.mean), infinity) for grid, infinity in sides)
    value, margin = capabilities.prob(model, low, high)
    return [[value, margin] if with_error else [value]]
