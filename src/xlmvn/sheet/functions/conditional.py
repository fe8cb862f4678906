"""Fix some variables and describe the rest."""

from xlmvn.sheet import capabilities
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.functions import phrases
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.normal import Model, read_model
from xlmvn.sheet.reading.partial import read_partial
from xlmvn.sheet.reports.spills import matrix_rows

__all__: list[str] = []

_KNOWN = (
    "The known values: a cell for each variable, blank where it is not known; or names with their values."
)


def _given(model: Model, known: Grid) -> capabilities.Conditioned:
    return capabilities.Conditioned(model, read_partial(known, model.cov.naming, len(model.mean)))


@worksheet_function(
    '=MVN_COND_MEAN(0, {"Oil","Gas";0.09,0.06;0.06,0.16}, {"Oil",-0.3})',
    mean=phrases.MEAN,
    cov=phrases.COV,
    known=_KNOWN,
)
def mvn_cond_mean(mean: Grid, cov: Grid, known: Grid, /) -> Rows:
    """The means of all the variables, as a column, given the values of some.

    See [Conditional scenarios](processes.md#conditional-scenarios).
    """
    model = read_model(mean, cov)
    return matrix_rows(_given(model, known).mean()[:, None], model.labels, ())


@worksheet_function(
    '=MVN_COND_COV({"Oil","Gas";0.09,0.06;0.06,0.16}, {"Oil",-0.3})', cov=phrases.COV, known=_KNOWN
)
def mvn_cond_cov(cov: Grid, known: Grid, /) -> Rows:
    """The covariance matrix of all the variables, given the values of some.

    A known variable has a row and a column of zeros. The result depends on which variables are known, but not
    on their values.
    """
    model = read_model(Grid("mean", None), cov)
    return matrix_rows(_given(model, known).cov(), model.labels)
