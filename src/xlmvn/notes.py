"""Notes on input that could be used, but not all of it or not as it stood.

Python's callers get a note as a warning. A command or a button listens instead, and shows it in its own way.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

__all__ = ["InputWarning", "listening", "note", "unheard"]

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


class InputWarning(UserWarning):
    """The result stands, but numbers were left out or rescaled to get it, or it may mislead.

    To stop at such a warning, call ``warnings.simplefilter("error", xlmvn.InputWarning)``.

    Examples
    --------
    >>> import warnings
    >>> import xlmvn
    >>> history = [[0.02, 0.01], [-0.01, None], [0.03, 0.05], [0.01, -0.01]]
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     cov = xlmvn.estimate(history)
    >>> print(caught[0].message)
    used the 3 of 4 rows that have no blank; variable 2 has the most blanks
    """


def note(message: str) -> None:
    """Tell the user, by whichever way in they came."""
    if listener := _listener.get():
        listener(message)
    else:
        warnings.warn(message, InputWarning, stacklevel=_depth_of_caller())


@contextmanager
def listening(listener: Callable[[str], object]) -> Iterator[None]:
    """Pass notes to `listener` in place of warning of them. The same note is passed once."""
    heard: set[str] = set()

    def once(message: str) -> None:
        if message not in heard:
            heard.add(message)
            listener(message)

    token = _listener.set(once)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def unheard() -> Iterator[None]:
    """Drop notes: for a reading that is only a trial, or a cell, which has no room for them."""
    with listening(lambda _: None):
        yield


def _depth_of_caller() -> int:
    """The `stacklevel` at which a warning points to the user's own line of code."""
    depth, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "xlmvn":
        depth, frame = depth + 1, frame.f_back
    return depth
