"""Show how a table is read."""

from __future__ import annotations

import os
from collections.abc import Mapping

import numpy as np

from xlmvn.api.frames import as_grid, headed_grid, history_grid, is_pandas
from xlmvn.api.types import (
    HistoryLike,
    Marginals,
    VectorLike,
    pd,
)
from xlmvn.files.source import read_source
from xlmvn.sheet import capabilities
from xlmvn.sheet.reading.grid import Grid

__all__ = ["explain"]


def explain(data: HistoryLike | VectorLike | Marginals | str | os.PathLike[str], kind: str) -> pd.DataFrame:
    """Show how xlmvn reads a table: what it takes each column and row to be, and why.

    Use it when a warning says that something was left out, or before you trust a new file.

    Parameters
    ----------
    data : DataFrame, Series, array_like, dict, str or path
        The table, or the name of a file that holds it. Part of a workbook is named as in
        ``"book.xlsx::Sheet1!A1:C9"``.
    kind : str
        What the table holds: "history", "distributions", "matrix" or "vector".

    Returns
    -------
    DataFrame
        The Place, Label and Role of each column and row, and the Reason for any that is
        left out or rescaled. Places count from 1. The headings of a DataFrame are its row 1,
        and an index of dates or names comes before its columns.

    Examples
    --------
    The last row is found to be a total, so it would not be taken for data:

    >>> import xlmvn
    >>> table = [["Site", "Cost"], ["North", 12], ["South", 15], ["West", 11], ["Total", 38]]
    >>> account = xlmvn.explain(table, "history")
    >>> account[["Place", "Label", "Role"]]
          Place  Label      Role
    0  column 1   Site     names
    1  column 2   Cost      data
    2     row 1   Site  headings
    3     row 2  North      data
    4     row 3  South      data
    5     row 4   West      data
    6     row 5  Total   summary
    >>> account["Reason"].iloc[-1]
    'it is the sum of 3 other rows'
    """
    import pandas

    chosen, index = capabilities.kind_of_table(kind), None
    if isinstance(data, str | os.PathLike):
        grid = read_source("data", os.fspath(data))
    elif chosen == "history":
        grid, index = history_grid("data", data)
    elif isinstance(data, Mapping) or (is_pandas(data) and data.ndim == 1):
        grid = Grid(
            "data", [[str(name), *np.atleast_1d(np.array(value, object))] for name, value in data.items()]
        )
    else:
        grid = (headed_grid if chosen == "distributions" and is_pandas(data) else as_grid)("data", data)
    headings, *rows = capabilities.explain(grid, chosen, index=index)
    return pandas.DataFrame(rows, columns=headings)
