"""Draws that are errors, and the impossible matrix behind them if there is one."""

from collections import defaultdict

import numpy as np

from xlmvn.files.xlsx.worksheet import Formula
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.matrices import Matrices, Matrix
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.program import Program, Template
from xlmvn.workbook.formulas.random_streams import RandomStreams
from xlmvn.workbook.formulas.references import Range, place_of
from xlmvn.workbook.formulas.store import Ref
from xlmvn.workbook.formulas.values import ERROR, kinds

__all__ = ["failing_draws"]

_TRIALS = 3  # an error in so many ordinary trials is no chance


def failing_draws(constants: Constants, matrices: Matrices) -> dict[Matrix | None, list[Formula]]:
    """The first formulas at which draws turn into errors, by their cause. None is for any other cause."""
    forms, cells = constants.forms, constants.forms.cells
    failed = (kinds(cells.values) == ERROR).all(axis=1)
    firsts = np.flatnonzero(failed & forms.direct & ~forms.wiring.reading(failed)).tolist()
    outcomes = cells.calculation.outcomes.items()
    calls = [f for f, outcome in outcomes if outcome.trace.errors and cells.program.template(f).gives_tables]
    copies: dict[Template, list[Formula]] = defaultdict(list)
    for formula in dict.fromkeys([*filter(None, (cells.owners[cell] for cell in firsts)), *calls]):
        copies[cells.program.template(formula)].append(formula)
    found: dict[Range | None, tuple[Matrix | None, list[Formula]]] = {}
    for formulas in copies.values():
        cause = _impossible_matrix(formulas[0], constants, matrices)
        found.setdefault(cause.cells if cause else None, (cause, []))[1].extend(formulas)
    if None in found:
        found[None] = None, _failing_as_written(cells.program, found[None][1])
    return {cause: formulas for cause, formulas in found.values() if formulas}


def _impossible_matrix(formula: Formula, constants: Constants, matrices: Matrices) -> Matrix | None:
    read = constants.read_by([formula])
    behind = constants.behind(read)
    # A triangle that the product reads itself is its factor.
    found = [
        m for m in matrices.among(behind) if m.is_evident or (m.shape != "zeros" and read.isdisjoint(m.pairs))
    ]
    found += [
        Matrix.of_cell(place, rho, 2, True)
        for place in behind
        if abs(rho := constants.value(place)) > 1 and matrices.correlation_label(place)
    ]
    return max((m for m in found if not m.is_valid), key=lambda m: (m.is_evident, len(m)), default=None)


def _failing_as_written(instrumented: Program, formulas: list[Formula]) -> list[Formula]:
    """Those that also fail with ordinary random numbers and no instruments, so that the probe is never the cause."""
    program = Program(instrumented.book)
    start = Calculation(program, RandomStreams(0, np.zeros(1, int), 0))
    calculation = start.fork(RandomStreams(0, np.arange(_TRIALS), 0), np.zeros(_TRIALS, int))
    calculation.expire(f for f in program.formulas if f.kind != "dataTable")
    calculation.run(formulas)
    return [f for f in formulas if (kinds(calculation.store.read(Ref.of(*place_of(f).cells))) == ERROR).all()]
