"""Declare a worksheet function once, and call it by name."""

import difflib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from xlmvn.errors import InputError
from xlmvn.notes import unheard
from xlmvn.sheet.cells import CellError, Rows, shortened
from xlmvn.sheet.reading.grid import Grid

__all__ = ["FUNCTIONS", "Argument", "Function", "call", "spill", "spill_safely", "worksheet_function"]

Body: TypeAlias = Callable[..., Rows]

_REPEATS = 29  # with one argument before them, the 30 that every spreadsheet allows a function


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    optional: bool
    repeats: bool = False
    """Whether it is one more of the argument before it, as figure2 is of figure1."""


@dataclass(frozen=True)
class Function:
    """Everything the UDF, its VBA wrapper, the Function Wizard, `calc` and the manual need to know."""

    name: str
    help: str
    arguments: tuple[Argument, ...]
    example: str
    """A formula that needs no cells."""
    notes: str
    """What the reference page adds to `help`, as Markdown."""
    body: Body

    @property
    def seed_position(self) -> int | None:
        """The 0-based place of `seed`. The function is volatile when that argument is blank or omitted."""
        names = [argument.name for argument in self.arguments]
        return names.index("seed") if "seed" in names else None

    @property
    def signature(self) -> str:
        names = [f"[{a.name}]" if a.optional else a.name for a in self.arguments if not a.repeats]
        if self.arguments and self.arguments[-1].repeats:
            names += ["...", f"[{self.arguments[-1].name}]"]
        return f"{self.name}({', '.join(names)})"


FUNCTIONS: dict[str, Function] = {}


def worksheet_function(example: str, /, **argument_help: str) -> Callable[[Body], Body]:
    """Declare the decorated function, under its name in capitals.

    Its docstring's first paragraph is the help and the rest the notes. Each argument arrives as a `Grid`;
    those after a `/` in its signature are the optional ones. A `*figure` stands for figure1, figure2 and so on.
    """

    def declare(body: Body) -> Body:
        summary, _, notes = inspect.cleandoc(body.__doc__ or "").partition("\n\n")
        parameters = inspect.signature(body).parameters.values()
        arguments = tuple(each for p in parameters for each in _arguments(p, argument_help[p.name]))
        name = body.__name__.upper()
        FUNCTIONS[name] = Function(name, " ".join(summary.split()), arguments, example, notes, body)
        return body

    return declare


def _arguments(parameter: inspect.Parameter, text: str) -> list[Argument]:
    if parameter.kind is parameter.VAR_POSITIONAL:
        return [Argument(f"{parameter.name}{n + 1}", text, True, repeats=n > 0) for n in range(_REPEATS)]
    return [Argument(parameter.name, text, optional=parameter.kind is not parameter.POSITIONAL_ONLY)]


def call(name: str, *values: object) -> Rows:
    """Run a worksheet function, such as MVN_SAMPLE, just as a cell would.

    Use it to try out a formula, or to read cells with their labels as a sheet has them.
    For other work the plain functions, such as `sample`, are more convenient.

    Parameters
    ----------
    name : str
        The name of the worksheet function, in any case.
    *values : float, str, bool, CellError, None or list of lists
        Its arguments, in order. A range is a list of rows. None is a blank cell or an
        omitted argument, and ``CellError("#N/A")`` is a cell that holds an error.

    Returns
    -------
    list of lists
        The rows of the result, even if it is one cell.

    Raises
    ------
    InputError
        If there is no such function, or wherever a sheet would show an error and a message.

    Examples
    --------
    >>> import xlmvn
    >>> xlmvn.call("MVN_COV", [[1, 0.5], [0.5, 1]], [[2, 3]])
    [[4.0, 3.0], [3.0, 9.0]]
    >>> xlmvn.call("MVN_INPUT", "pert", 8, 10, 15)
    [[10.5]]
    """
    function = FUNCTIONS.get(name.strip().upper())
    if function is None:
        close = difflib.get_close_matches(name.upper(), FUNCTIONS, n=1)
        advice = f"Did you mean {close[0]}?" if close else f"The functions are {', '.join(FUNCTIONS)}."
        raise InputError(f"There is no function {name}. {advice}")
    spare = len(function.arguments) - len(values)
    if spare < 0:
        raise InputError(f"Too many arguments: the form is {function.signature}.")
    given = zip(function.arguments, values + (None,) * spare, strict=True)
    return function.body(*(Grid(argument.name, value) for argument, value in given))


def spill(name: str, *values: object) -> Rows:
    """`call` as a sheet shows it: bad input gives an error value, with the message to its right."""
    try:
        return call(name, *values)
    except InputError as error:
        return [[CellError(error.code), shortened(str(error))]]


def spill_safely(name: str, *values: object) -> Rows:
    """For a host, where nothing may be raised."""
    try:
        with unheard():
            return spill(name, *values)
    except MemoryError:
        advice = 'Ask for fewer rows, or use "xlmvn sample" to write a file.'
        return [[CellError("#NUM!"), f"Python ran out of memory. {advice}"]]
    except Exception as error:
        return [[CellError("#VALUE!"), f"{name} met a fault in xlmvn. Please report it: {error!r}"]]
