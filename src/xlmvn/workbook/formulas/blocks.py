"""Formulas that were filled down or across, which are evaluated together."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from xlmvn.engine.arrays import Indices
from xlmvn.files.xlsx.worksheet import Formula
from xlmvn.interrupts import stop_if_asked
from xlmvn.sheet.address import Area
from xlmvn.workbook.formulas.array_draws import drawn_by_cell
from xlmvn.workbook.formulas.failures import Failure, FailureRead
from xlmvn.workbook.formulas.program import Program, Template
from xlmvn.workbook.formulas.scope import Cells, Scope, SomeWait, Trace
from xlmvn.workbook.formulas.serials import date_system
from xlmvn.workbook.formulas.store import Wait
from xlmvn.workbook.formulas.values import ERROR, Split, UnsupportedError, Value, kinds

__all__ = ["Block", "Piece", "grouped"]

_CACHED = 400_000
"""Numbers in one array. A few such fit in the cache, and with smaller ones threads mostly wait for Python."""
_FEW_PIECES = 50  # for each formula; more are as good as one trial at a time


class Piece(NamedTuple):
    """The result for some of a block's formulas, in some trials."""

    members: Indices
    trials: Indices | None
    value: Value


class Block:
    def __init__(self, formulas: list[Formula], template: Template, legacy: bool) -> None:
        self.formulas, self.template, self.legacy = formulas, template, legacy
        self.sheet = formulas[0].sheet
        self.rows, self.columns = np.array([(formula.row, formula.column) for formula in formulas]).T

    def parts(self, *, singly: bool = False) -> list["Block"]:
        """For a block that depends on itself: its rows or columns if it is a table, or else its cells."""
        downward = any(
            r.relative[0] and r.edges[0] and r.sheet in (None, self.sheet) for r in self.template.references
        )
        table = not singly and np.ptp(self.rows) and np.ptp(self.columns)
        key: Callable[[Formula], object] = lambda f: (f.row if downward else f.column) if table else f  # noqa: E731
        return [Block(part, self.template, self.legacy) for part in _by(key, self.formulas).values()]

    def evaluate(self, cells: Cells, trace: Trace, fixed: Area | None = None) -> list[Piece]:
        """In as few pieces as the formula allows: see `Split`. `fixed` is the cells of a Ctrl+Shift+Enter formula."""
        count, trials = len(self.formulas), len(cells.streams.trials)
        step = max(1, _CACHED // trials)
        pending: list[tuple[Indices, Indices | None]] = [
            (np.arange(start, min(count, start + step)), None) for start in range(0, count, step)
        ]
        pieces, start = [], perf_counter()
        while pending:
            stop_if_asked()
            members, chosen = pending.pop()
            scope = Scope(
                cells,
                self.sheet,
                _along(self.rows[members]),
                _along(self.columns[members]),
                chosen,
                trace,
                {},
            )
            try:
                pieces.append(Piece(members, chosen, self._value(scope, fixed)))
            except Split as split:
                pending += _divided(
                    np.atleast_2d(split.keys),
                    members,
                    np.arange(trials) if chosen is None else chosen,
                    chosen,
                )
            except Wait as wait:
                raise _among_all(wait, chosen, trials) from None
        if len(pieces) > _FEW_PIECES * count:
            trace.slow = {"a size or a range that differs between trials": perf_counter() - start}
        return pieces

    def _value(self, scope: Scope, fixed: Area | None) -> Value:
        """In a what-if, the trials that cannot be evaluated are parted from the others, and get a `Failure`."""
        cells, first = scope.cells, self.formulas[0]
        try:
            with date_system(cells.program.book.date1904):
                scope.trace.doubts.clear()
                value = self._result(scope, fixed)
                self._blame_inputs(scope, value)
                return value
        except FailureRead as read:
            failure = read.cell
        except UnsupportedError as lack:
            if not cells.is_what_if or len(self.formulas) > 1:
                raise
            # Any one of the trials may be the cause, so halve them until it is alone.
            if (count := len(cells.streams.trials if scope.chosen is None else scope.chosen)) > 1:
                raise Split(np.arange(count)[None] * 2 // count) from None
            failure = Failure("#NAME?", first.address, f"The formula {lack}.").cell
            cells.has_failures = True
        extent = cells.extents[first]
        return np.full((extent.height, extent.width, 1, 1), failure)

    def _blame_inputs(self, scope: Scope, value: Value) -> None:
        """Report an input with impossible figures, but only where the formula's result is an error too."""
        trace, trials = scope.trace, scope.cells.streams.trials
        while trace.doubts:
            where, why = trace.doubts.pop(0)
            for formula, at in np.argwhere(where & (kinds(value) == ERROR).any(axis=(0, 1)))[:1].tolist():
                if len(self.formulas) > 1:  # they are then evaluated singly, so that the right cell is named
                    raise UnsupportedError("has an input with impossible figures")
                if trace.impossible is None:
                    trace.impossible = why(formula, at)
                    trace.errors[trace.impossible] = int(
                        trials[at if scope.chosen is None else scope.chosen[at]]
                    )

    def _result(self, scope: Scope, fixed: Area | None) -> Value:
        try:
            if fixed and fixed.height * fixed.width > 1 and self.template.single_draws:
                return drawn_by_cell(scope, self.template, fixed)
            return scope.value(self.template.tree)
        except RecursionError:
            raise UnsupportedError("is nested too deeply, or uses a name that refers to itself") from None
        except MemoryError:  # as when a whole column meets a whole row
            raise UnsupportedError("makes an array too large for memory. Give it smaller ranges") from None


def _among_all(wait: Wait, chosen: Indices | None, trials: int) -> Wait:
    """A wait that the `chosen` trials met, as it looks among all the trials."""
    if chosen is None or len(chosen) == trials:
        return wait
    keys = np.zeros(trials, bool)
    keys[chosen] = True
    return SomeWait(wait.numbers, keys)


def grouped(
    program: Program, formulas: Iterable[Formula], extents: dict[Formula, Area] | None = None
) -> list[Block]:
    """In blocks of the formulas that were filled from one another, and that fill one cell each by `extents`."""

    def key(formula: Formula) -> tuple[Template, bool, tuple[str, Formula | None]]:
        template = program.template(formula)
        # Excel stores @RISK's inputs, of which there may be thousands, as array formulas of one cell.
        is_one_input = template.has_inputs and formula.area[:2] == formula.area[2:]
        alone = (
            (formula.kind != "plain" and not is_one_input)
            or (extents is not None and extents[formula] != formula.area)
            or template.gives_tables
            or template.lacks
            or "ANCHORARRAY" in template.functions
        )
        return template, program.is_legacy(formula), (formula.kind, formula if alone else None)

    return [Block(members, template, legacy) for (template, legacy, _), members in _by(key, formulas).items()]


def _by(key: Callable[[Formula], Any], formulas: Iterable[Formula]) -> dict[Any, list[Formula]]:
    groups = defaultdict(list)
    for formula in formulas:
        groups[key(formula)].append(formula)
    return groups


def _along(places: Indices) -> Any:
    return int(places[0]) if len(places) == 1 or places.min() == places.max() else places[:, None]


def _divided(
    keys: Any, members: Indices, trials: Indices, chosen: Indices | None
) -> list[tuple[Indices, Indices | None]]:
    def runs(of: Indices, by: Any) -> list[Indices]:
        order = np.argsort(by, kind="stable")
        return np.split(of[order], np.flatnonzero(by[order][1:] != by[order][:-1]) + 1)[::-1]

    by_trial, by_formula = (keys != keys[:, :1]).any(), (keys != keys[:1]).any()
    if by_formula and len(members) > 1:
        alike = not by_trial and len(keys) == len(members)
        return [(part, chosen) for part in runs(members, keys[:, 0] if alike else members)]
    if by_trial and not by_formula:
        return [(members, part) for part in runs(trials, keys[0])]
    if len(trials) == 1:
        raise UnsupportedError("has an array where calc needs one value")
    return [(members, part) for part in runs(trials, trials)]
