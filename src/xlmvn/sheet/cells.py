"""What a cell can hold."""

from dataclasses import dataclass
from typing import TypeAlias

from xlmvn import limits

__all__ = ["Cell", "CellError", "Rows", "shortened"]


@dataclass(frozen=True)
class CellError:
    """An error value in a cell, such as #N/A.

    `call` takes it for a cell that holds an error, and a simulation's `outputs` have it for
    a trial that gave one.

    Attributes
    ----------
    code : str
        The error as Excel shows it, such as "#N/A" or "#DIV/0!".

    Examples
    --------
    >>> import xlmvn
    >>> print(xlmvn.CellError("#N/A"))
    #N/A
    """

    code: str

    def __str__(self) -> str:
        return self.code


Cell: TypeAlias = float | str | bool | CellError | None
Rows: TypeAlias = list[list[Cell]]


def shortened(text: str) -> str:
    """`text` within Excel's limit in UTF-16 units. Both ends stay: a message ends with its cure."""
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * limits.MESSAGE_CHARACTERS:
        return text
    kept = 2 * ((limits.MESSAGE_CHARACTERS - 1) // 2)
    return "…".join(end.decode("utf-16-le", "ignore") for end in (units[:kept], units[-kept:]))
