"""What the Python functions take and give, for type checkers and editors. pandas is not imported for this."""

import datetime
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Columns",
    "Correlations",
    "FloatArray",
    "FrameLike",
    "HistoryLike",
    "Marginals",
    "MatrixFacts",
    "MatrixLike",
    "Names",
    "NumberRows",
    "Numbers",
    "Pairs",
    "SeriesLike",
    "TableLike",
    "Times",
    "VectorLike",
    "pd",
]

if TYPE_CHECKING:
    import pandas as pd
else:

    class _PandasOnDemand:
        """Stands for pandas in annotations, so that `typing.get_type_hints` can evaluate `pd.DataFrame`."""

        def __getattr__(self, name: str) -> type:
            if name not in ("DataFrame", "Series"):
                raise AttributeError(name)
            return getattr(import_module("pandas"), name)

    pd = _PandasOnDemand()


class SupportsArray(Protocol):
    """A NumPy array or number, or a pandas DataFrame, Series or Index."""

    def __array__(self) -> NDArray[np.generic]: ...


# Overloads know pandas objects by these two protocols. Where pandas-stubs is not installed, `pd.DataFrame` matches
# every argument, and so would hide the overload that gives an array.
class FrameLike(SupportsArray, Protocol):
    """A pandas DataFrame."""

    def iterrows(self) -> object: ...


class SeriesLike(SupportsArray, Protocol):
    """A pandas Series. Its overload comes first, because a Series' stubs allow any attribute, even `iterrows`."""

    def to_frame(self) -> object: ...


FloatArray: TypeAlias = NDArray[np.float64]

Numbers: TypeAlias = float | Sequence[float | None] | SupportsArray
"""One number, or a list, array or Series of them."""

VectorLike: TypeAlias = Numbers | Mapping[str, float | None] | Mapping[int, float | None]
"""A value for each variable: in order, or in a dict by name or by position."""

NumberRows: TypeAlias = Sequence[Sequence[float | None] | SupportsArray] | SupportsArray
"""A list of rows of numbers, or an array."""

TableLike: TypeAlias = Numbers | NumberRows | list[object]
"""Numbers with a row for each observation and a column for each variable.

`list[object]` is what mypy makes of `[[1, 0], [0, 0.5]]`, where only some rows are of whole numbers.
"""

MatrixLike: TypeAlias = TableLike
"""A square table, with a row and a column for each variable."""

HistoryLike: TypeAlias = Sequence[object] | SupportsArray
"""A table that may also hold headings, dates and remarks."""

Pairs: TypeAlias = (
    Sequence[tuple[str | int, str | int, float]]
    | Mapping[tuple[str, str], float]
    | Mapping[tuple[int, int], float]
)
"""Correlations by pair of variables, as in `[("Oil", "Gas", 0.8)]` or `{("Oil", "Gas"): 0.8}`."""

Correlations: TypeAlias = MatrixLike | Pairs
"""One number for every pair, a matrix that may have gaps, or only the pairs that are known."""

Marginals: TypeAlias = Mapping[str, Sequence[object]] | FrameLike
"""Each variable's distribution and parameters, as in `{"Cost": ("pert", 8, 10, 15)}`, or a table of them."""

Names: TypeAlias = Sequence[str | int] | SupportsArray | Marginals
"""The variables, in order."""

Columns: TypeAlias = str | int | Sequence[str | int] | SupportsArray
"""One heading of a table, or several."""

Times: TypeAlias = Numbers | Sequence[datetime.date]

MatrixFacts = TypedDict(
    "MatrixFacts",
    {
        "Valid": bool,
        "Size": float,
        "Rank": float | str,
        "Smallest eigenvalue": float | str,
        "Smallest eigenvalue of correlations": float | str,
        "Condition number of correlations": float | str,
        "Distance to nearest valid": float | str,
        "Largest change needed": float | str,
        "Largest change at": str,
        "Problem": str,
        "Variables in conflict": str,
    },
)
