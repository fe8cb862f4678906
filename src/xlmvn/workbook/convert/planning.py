"""Choose the blocks to convert. One that is in any doubt is left alone, with the reason."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlmvn.engine.arrays import Mask
from xlmvn.limits import SHEET_ROWS
from xlmvn.sheet import CellError, spill
from xlmvn.workbook.audit.analysis import Analysis, Block, Matrix, listed
from xlmvn.workbook.convert.moments import DoubtError, Moments, moments, second_look
from xlmvn.workbook.convert.replacing import BRANCHING, Replacement, replacements

__all__ = ["Plan", "plans"]

_HEADING_ROWS = 10  # above each sample, for its title, means and standard deviations


@dataclass(frozen=True, eq=False)
class Plan:
    """How one block is to be converted."""

    block: Block
    address: str
    stated: Matrix
    moments: Moments
    replacements: list[Replacement]
    affected: Mask
    """By random cell: whether it is in the block, or depends on it."""


def plans(analysis: Analysis, method: str) -> tuple[list[Plan], list[str]]:
    """The plans, and a sentence on each block that has none."""
    skipped = [
        f"{listed([formula.address for formula in formulas])}: its draws are errors"
        + (f", as the matrix in {stated.cells} is impossible." if stated else ".")
        for stated, formulas in analysis.failing.items()
    ]
    found, wiring, room = [], analysis.forms.wiring, SHEET_ROWS
    hopeful = [block for block in analysis.blocks if block.trial.stated]
    second = second_look(analysis, hopeful) if hopeful else analysis.constants
    for block in analysis.blocks:
        at = analysis.named(block.table.ravel())
        try:
            stated = _sure_matrix(block, method, room)
            _require_no_control(analysis, block, stated)
            affected = wiring.downstream(wiring.mask(block.table))
            _require_no_other_use(analysis, block, affected, hopeful)
            meant = moments(analysis, block, stated, second)
            found.append(Plan(block, at, stated, meant, replacements(analysis, block), affected))
            room -= len(block.table) + len(stated) + _HEADING_ROWS
        except DoubtError as doubt:
            skipped.append(f"{at}: {doubt}.")
    return found, skipped


def _sure_matrix(block: Block, method: str, room: int) -> Matrix:
    trial, stated, trials = block.trial, block.trial.stated, len(block.table)
    if stated is None:
        square = block.unproved if block.unproved and block.unproved.shape != "cell" else None
        cure = (
            f". If {square.cells} is its matrix, type “Correlation” or “Covariance” above it"
            if square
            else ""
        )
        raise DoubtError(f"no matrix is stated for it{cure}")
    rules, kinds = {each.rule for each in block.mistakes}, {each.kind for each in block.mistakes}
    doubts = {
        f"the matrix in {stated.cells} is not a valid one. Correct it first": not stated.is_valid,
        "the model leaves one of its variables unused, which new draws would not mend. Run the audit, and correct "
        "the formula that it names": "unused_variable" in rules,
        f"its correlations in {stated.cells} are a list. Lay them out as a matrix": stated.shape == "list",
        "its variables are built on a common factor, and have no matrix": trial.has_common_draw,
        "its correlations differ from trial to trial": block.is_varied,
        "some of its trials could not be measured": block.unchecked,
        "its trials share draws, as antithetic pairs do": block.shares_draws and "wrong-draw" not in kinds,
        "its trials do not fit on the sheet of draws": trials + len(stated) + _HEADING_ROWS > room,
        "its correlations are converted from those stated": trial.is_converted,
        f'it has one live trial, and the method "{method}" needs a table of them. Use "random"': method
        != "random"
        and trials == 1,
    }
    if reason := next((text for text, holds in doubts.items() if holds), None):
        raise DoubtError(reason)
    tried = spill("MVN_SAMPLE", 0.0, stated.values.tolist(), float(trials), 0.0, method)
    if isinstance(tried[0][0], CellError):
        raise DoubtError(f"MVN_SAMPLE would refuse it ({str(tried[0][1]).rstrip('.')})")
    return stated


def _require_no_control(analysis: Analysis, block: Block, stated: Matrix) -> None:
    """The copy would read the matrix itself, and so lose a choice of scenario that is made on the way to the factor."""
    constants, calculation = analysis.constants, analysis.forms.cells.calculation
    matrix = set(stated.cells.places())
    between = constants.behind(constants.weighting(block.trial.cells), ends=matrix) - matrix
    for formula in {formula for place in between for formula in calculation.links.fillers(place.cells)}:
        template, reads = calculation.program.template(formula), calculation.links.reads(formula)
        if template.functions.isdisjoint(BRANCHING) or matrix.isdisjoint(constants.read_by([formula])):
            continue
        for reference, cells in zip(template.references, reads, strict=True):
            # A row's or a column's number, as a Cholesky formula for any size reads, has one $ sign.
            is_setting = cells.size == 1 and reference.relative[0] == reference.relative[1]
            if is_setting and cells.places()[0] not in matrix and not calculation.links.fillers(cells):
                raise DoubtError(
                    f"{formula.address} chooses its correlations by {cells}, which the copy would lose"
                )


def _require_no_other_use(analysis: Analysis, block: Block, affected: Mask, others: Sequence[Block]) -> None:
    """Cells that read the block's old draws would lose their tie to it. A simulation could miss a weak tie.

    A check of the draws themselves, such as their AVERAGE, may lose it. Beside a block that was wrong, so may any cell
    that never meets the block in a formula, and any other block.
    """
    forms, wiring = analysis.forms, analysis.forms.wiring
    members = wiring.mask(block.table)
    sources = wiring.mask(wiring.upstream(block.table.ravel().tolist(), forms.single)) & ~affected
    stops = wiring.mask(
        np.concatenate([each.table.ravel() for each in (others if block.mistakes else [block])])
    )
    strays = wiring.downstream(sources, stops) & ~sources
    inner = wiring.mask(wiring.upstream(np.flatnonzero(stops).tolist(), forms.single))
    tied = strays & affected & ~members & ~inner
    if not block.mistakes and (first := sorted(wiring.upstream(block.table[0].tolist(), forms.single))):
        draws = forms.cells.in_each_trial(block.table, first[: 4 * len(block.trial)])
        uses = (wiring.covering(sources) > 0) & ~wiring.describing(draws[(draws >= 0).all(axis=1)])
        tied |= wiring.mask(wiring.readers[uses]) & strays & ~inner
    if tied.any():
        raise DoubtError(
            f"{analysis.named(np.flatnonzero(tied))} uses the same draws, and would lose its tie to them"
        )
