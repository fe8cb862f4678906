"""From a few known correlations: the whole matrix, and the user's own columns reordered to it."""

import numpy as np

from xlmvn.sheet import capabilities
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.functions import phrases
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.known import read_known, read_names
from xlmvn.sheet.reading.table import read_draws
from xlmvn.sheet.reports.spills import matrix_rows, table_rows

__all__: list[str] = []


@worksheet_function(
    '=MVN_COMPLETE({"Oil","Gas",0.8;"Oil","Power",0.7})',
    known="A correlation or covariance matrix with blanks, or a row for each known pair: name, name, value.",
    names="All the variables, in the order wanted: a row or a column of names, or a table of distributions.",
)
def mvn_complete(known: Grid, /, names: Grid) -> Rows:
    """Fills in the correlations that you do not know, keeping those that you give and assuming the least.

    If the given entries cannot hold together, the result is an error that names their variables.
    See [Completing](matrices.md#completing).
    """
    labels = read_names(names)
    given = read_known(known, len(labels) if labels else None, correlation=False)
    matrix = capabilities.complete(given, labels)
    return matrix_rows(matrix.values, matrix.naming.labels)


@worksheet_function(
    '=MVN_REORDER({"Cost","Delay";10,1;11,2;13,3;16,5;20,8}, 0.6, 42)',
    data="Your own values: one column for each variable, with or without a header row.",
    corr=f"The rank correlations: {phrases.SOME_CORR}",
    seed="A whole number from 0 fixes the order. Leave it blank for a new one on every recalculation.",
)
def mvn_reorder(data: Grid, corr: Grid, /, seed: Grid) -> Rows:
    """Your own columns, each with its values in a new order, so that they have a given rank correlation.

    A target that the rows cannot come close to is an error. See [Reordering](copulas.md#reordering-your-own-values).
    """
    table = read_draws(data)
    rows = capabilities.reorder(table.values, table.labels, read_known(corr, len(table.names)), seed.scalar())
    return table_rows(np.take_along_axis(table.values, rows, axis=0), table.labels, bool(table.labels))
