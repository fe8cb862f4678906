"""Read Python's numbers, arrays and pandas objects as labelled arrays, with no trip through cells."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from xlmvn.api.frames import index_names, is_pandas
from xlmvn.engine.arrays import Floats
from xlmvn.engine.naming import Naming
from xlmvn.errors import InputError
from xlmvn.sheet.reading.grid import date_serial
from xlmvn.sheet.reading.labels import key, order_like
from xlmvn.sheet.reading.matrix import Matrix, assemble
from xlmvn.sheet.reading.normal import Model
from xlmvn.sheet.reading.partial import by_name
from xlmvn.sheet.reading.vector import Vector, fit

__all__ = [
    "as_floats",
    "as_matrix",
    "as_model",
    "as_numbers",
    "as_partial",
    "as_table",
    "as_vector",
    "matrix_labels",
]


def as_floats(argument: str, value: Any) -> Floats:
    """None and pandas' missing values become NaN."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("complex numbers")
        return value.to_numpy(float, na_value=np.nan) if is_pandas(value) else np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        is_frame = is_pandas(value) and value.ndim == 2
        cure = " If a column holds the names, make it the index, as with index_col=0." * is_frame
        raise InputError(
            f"{argument}: must hold only real numbers, in rows of one length ({error}).{cure}"
        ) from None


def _require_finite(argument: str, values: Floats) -> Floats:
    if not np.isfinite(values).all():
        place = ", ".join(map(str, np.argwhere(~np.isfinite(values))[0]))
        raise InputError(f"{argument}: the value at [{place}] is missing or infinite. Give a number.")
    return values


def as_matrix(argument: str, value: Any) -> Matrix:
    values = np.atleast_2d(as_floats(argument, value))
    if value is None or values.ndim != 2 or not values.size:
        raise InputError(f"{argument}: must be a square matrix.")
    if is_pandas(value) and value.ndim == 2:
        return assemble(argument, values, *matrix_labels(value, values))
    return assemble(argument, values, None, None)


def matrix_labels(frame: Any, values: Floats) -> tuple[list[object] | None, list[object] | None]:
    """The top and left labels. Opposite 2, 0, 1, the default 0, 1, 2 are labels too, if the order needs them."""
    top, left = index_names(frame.columns), index_names(frame.index)
    if (
        _are_positions_reordered(top or left)
        and values.shape == values.T.shape
        and (np.abs(values - values.T) > 1e-8 * np.abs(values)).any()
    ):
        return frame.columns.tolist(), frame.index.tolist()
    return top, left


def _are_positions_reordered(labels: Sequence[object] | None) -> bool:
    return labels is not None and set(map(key, labels)) == set(map(str, range(len(labels))))


def _matched(argument: str, value: Any, vector: Vector, matrix: Matrix) -> Vector:
    """Line a vector up with a matrix. In Python, a matrix without labels has the labels 0, 1, 2."""
    labels, names, k = vector.labels, matrix.naming, len(matrix)
    if not labels and is_pandas(value) and len(vector.values) == k and _are_positions_reordered(names.labels):
        vector = Vector(vector.values, range(k))
    elif labels and not names.labels and _point_at_positions(labels, k):
        vector = Vector(vector.values[order_like(Naming(names.argument, range(k)), argument, labels)])
    return fit(argument, vector, matrix)


def _point_at_positions(labels: Sequence[object], k: int) -> bool:
    """Other labels, such as words or years, only name the variables of a matrix that has no names."""
    return _are_positions_reordered(labels) or any(
        isinstance(label, Integral) and int(label) in range(k) for label in labels
    )


def _labelled(argument: str, value: Any) -> Vector:
    """From a number, a sequence, a dict or a Series."""
    labels = None
    if isinstance(value, Mapping):
        labels, value = list(value), list(value.values())
    elif is_pandas(value):
        labels = index_names(value.columns if value.ndim == 2 and value.shape[1] > 1 else value.index)
    values = as_floats(argument, value)
    if sum(side > 1 for side in values.shape) > 1:
        raise InputError(f"{argument}: must be one row or one column, not of shape {values.shape}.")
    return Vector(values.ravel(), labels)


def as_vector(argument: str, value: Any, matrix: Matrix) -> Vector:
    """One value for each of the matrix's variables."""
    vector = _labelled(argument, value)
    _require_finite(argument, vector.values)
    return _matched(argument, value, vector, matrix)


def as_partial(argument: str, value: Any, model: Model, missing: float = np.nan) -> Floats:
    """Values for some of the variables, and NaN for the rest. `missing` also marks one of those."""
    vector = _labelled(argument, None if isinstance(value, dict) and not value else value)
    values = np.where(vector.values == missing, np.nan, vector.values)
    _require_finite(argument, np.where(np.isnan(values), 0.0, values))
    if not vector.labels:
        return _matched(argument, value, Vector(values), Matrix(model.cov.matrix, model.cov.naming)).values
    # In Python, positions count from 0.
    names = model.labels or (None if isinstance(vector.labels[0], str) else range(len(model.mean)))
    return by_name(argument, vector.labels, values, Naming("cov", names), len(model.mean))


def as_numbers(argument: str, value: Any) -> tuple[Floats, bool]:
    """A flat list of numbers, and whether they were dates, which become a sheet's serial numbers."""
    with suppress(TypeError, ValueError):
        items = np.ravel(value)
        items = items.astype("datetime64[us]").astype(object) if items.dtype.kind == "M" else items
        if len(items) and all(isinstance(item, datetime.date) for item in items):
            return _require_finite(argument, np.array([date_serial(item) for item in items])), True
    values = _require_finite(argument, _labelled(argument, value).values)
    if not len(values):
        raise InputError(f"{argument}: is empty.")
    return values, False


def as_model(mean: Any, cov: Any) -> Model:
    matrix = as_matrix("cov", cov)
    return Model.of(as_vector("mean", 0.0 if mean is None else mean, matrix), matrix)


def as_table(argument: str, value: Any, *, series: bool = False) -> tuple[Floats, list[object] | None]:
    """Rows of observations and their columns' labels.

    A flat sequence is one row. With `series` it is one column, and there may be gaps (NaN).
    """
    if series and is_pandas(value) and value.ndim == 1:
        value = value.to_frame()
    values = as_floats(argument, value)
    values = values.reshape(-1, 1) if series and values.ndim < 2 else np.atleast_2d(values)
    if values.ndim != 2 or not values.size:
        raise InputError(
            f"{argument}: must have one row for each observation and one column for each variable."
        )
    _require_finite(argument, np.where(np.isnan(values), 0.0, values) if series else values)
    return values, index_names(value.columns if value.ndim == 2 else value.index) if is_pandas(
        value
    ) else None
