"""Read distributions from a dict or a DataFrame."""

from collections.abc import Mapping, Sequence
from typing import Any

from xlmvn.api.frames import headed_grid, is_pandas
from xlmvn.engine.copula.marginals import Marginal
from xlmvn.engine.options import number, show
from xlmvn.errors import InputError
from xlmvn.notes import note
from xlmvn.sheet.reading.marginal_row import listed_entries, read_row
from xlmvn.sheet.reading.marginals import holds_marginals, read_marginals

__all__ = ["as_marginals", "is_marginals"]


def is_marginals(value: Any) -> bool:
    """Whether these are distributions, and not means."""
    if isinstance(value, Mapping):
        return any(
            isinstance(spec, list | tuple) and spec and isinstance(spec[0], str) for spec in value.values()
        )
    return is_pandas(value) and value.ndim == 2 and holds_marginals(headed_grid("marginals", value))


def as_marginals(marginals: Any) -> dict[str, Marginal]:
    if is_pandas(marginals) and marginals.ndim == 2:
        return read_marginals(headed_grid("marginals", marginals))
    if not isinstance(marginals, Mapping):
        raise InputError('marginals: must be a dict, such as {"Cost": ("pert", 8, 10, 15)}, or a DataFrame.')
    return {name: _marginal(str(name), spec) for name, spec in marginals.items()}


def _marginal(name: str, spec: Sequence[Any]) -> Marginal:
    argument = f"marginals, {name}"
    if not isinstance(spec, list | tuple) or not spec:
        raise InputError(
            f'{argument}: must be a distribution and its parameters, such as ("pert", 8, 10, 15).'
        )
    family, *parameters = spec
    named = parameters.pop() if parameters and isinstance(parameters[-1], Mapping) else {}
    parameters = [value for each in parameters for value in (each if _is_list(each) else [each])]
    keys = [key if isinstance(key, str) else number(argument, key) for key in named]
    values = [number(argument, value) for value in (*parameters, *named.values())]
    entries = listed_entries([*[""] * len(parameters), *keys], values)
    made, _ = read_row(name, family, [entry for entry in entries if entry.heading.term != "remark"])
    for entry in entries:
        if entry.heading.term == "remark":
            note(
                f"{argument}: left out {show(entry.value)} under {show(entry.heading.text)}, "
                "which marks a remark or an ID."
            )
    return made


def _is_list(value: Any) -> bool:
    """A list, an array or a Series gives several figures, as a range does in a cell."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
