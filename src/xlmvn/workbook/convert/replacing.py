"""Decide what takes the place of each of a block's formulas. What surrounds the draws in a formula stays."""

import re
from dataclasses import dataclass

import numpy as np

from xlmvn.files.xlsx.formula_text import argument_spans
from xlmvn.files.xlsx.worksheet import Formula
from xlmvn.sheet.address import Area
from xlmvn.workbook.audit.analysis import WRAPPERS, Analysis, Block
from xlmvn.workbook.convert.moments import DoubtError
from xlmvn.workbook.formulas.program import RANDOM
from xlmvn.workbook.formulas.references import Range, place_of
from xlmvn.workbook.formulas.syntax import Reference, walk

__all__ = ["BRANCHING", "Replacement", "replacements"]

BRANCHING = {"IF", "CHOOSE", "IFS", "SWITCH"}


@dataclass(frozen=True)
class Replacement:
    cells: Range
    taken: Area
    """Of the sample: trials down and variables across, from 0."""
    turned: bool
    """Whether the cells have their trials across."""
    frame: tuple[str, str]
    """What stays of the old formula, before and after the draws."""
    switch: tuple[str, bool] | None
    """A test that was made on the way to these cells, and the answer that turns the draws on."""


def replacements(analysis: Analysis, block: Block) -> list[Replacement]:
    forms, cells = analysis.forms, analysis.forms.cells
    at = {cell: (t, v) for t, row in enumerate(block.table.tolist()) for v, cell in enumerate(row)}
    switch = _switch(analysis, block)
    found = [
        Replacement(cells.place(cell).cells, Area(*place, *place), False, ("", ""), switch)
        for cell, place in at.items()
        if cells.owners[cell] is None
    ]
    for formula in cells.formulas(at):
        filled = Range(formula.sheet, cells.calculation.extents[formula])
        own, (_, area) = cells.within(filled).tolist(), filled
        if len(own) != filled.size or not all(cell in at for cell in own):
            raise DoubtError(f"the array formula in {formula.address} fills other cells too")
        taken = Area(*at[own[0]], *at[own[-1]])
        if taken.height * taken.width != len(own) or min(taken.height, taken.width) < 1:
            raise DoubtError(f"the array formula in {formula.address} has the variables in another order")
        turned = len(own) > 1 and (at[own[1]][0] != taken.top) == (area.width > 1)
        frame = _frame(analysis, formula, bool(forms.wrapped[own].any()))
        found.append(Replacement(filled, taken, turned, frame, switch))
    return found


def _is_random(analysis: Analysis, text: str, formula: Formula) -> bool:
    """Whether this part of the formula's text draws, or reads a random cell."""
    cells, place = analysis.forms.cells, place_of(formula)
    if not text.strip():
        return False
    template = cells.program.compile(text, place)
    return bool(template.functions & RANDOM or any(len(cells.within(each)) for each in template.reads(place)))


def _frame(analysis: Analysis, formula: Formula, is_wrapped: bool) -> tuple[str, str]:
    """A switch or a ROUND around the draws stays, and so does a wrapper with all that is outside it."""
    text, start, end = formula.text, 0, len(formula.text)
    while True:
        part = text[start:end]
        for spans in argument_spans(part, BRANCHING | {"ROUND"} | (WRAPPERS if is_wrapped else set())):
            if random := [span for span in spans if _is_random(analysis, part[slice(*span)], formula)]:
                break
        else:
            return text[:start], text[end:]
        name = re.split(r"[^\w.]", part[: spans[0][0] - 1])[-1].upper().removeprefix("_XLFN.")
        is_whole = (
            re.fullmatch(r"[\s+]*[\w.]+\(", part[: spans[0][0]]) and part[spans[-1][1] :].strip() == ")"
        )
        if len(random) > 1 or not (is_whole or name in WRAPPERS):
            raise DoubtError(f"{formula.address} has {name} in the midst of its draws")
        start, end, is_wrapped = (
            start + random[0][0],
            start + random[0][1],
            is_wrapped and name not in WRAPPERS,
        )


def _switch(analysis: Analysis, block: Block) -> tuple[str, bool] | None:
    """The one test, if any, that sets the block's draws to 0 before they are mixed."""
    forms, cells, members = analysis.forms, analysis.forms.cells, set(block.table.ravel().tolist())
    here, tests = cells.place(block.trial.cells[0]).sheet, set()
    for cell in forms.wiring.upstream(members, forms.single):
        formula = cells.owners[cell]
        if formula is None or not forms.single[cell] or cells.functions(cell).isdisjoint(BRANCHING):
            continue
        test = _test_for_zero(formula.text)
        nodes = walk(cells.program.parse(test[0], place_of(formula))) if test else ()
        is_local = any(isinstance(node, Reference) and not node.sheet for node in nodes)
        has_mean = not np.isclose(forms.centre[cell], 0) and not forms.uniforms[cell]
        if not test or has_mean or (is_local and formula.sheet is not here):
            raise DoubtError(f"its draws pass through a choice in {formula.address}")
        tests.add(test)
    if len(tests) > 1:
        raise DoubtError("its draws pass through several switches")
    return tests.pop() if tests else None


def _test_for_zero(text: str) -> tuple[str, bool] | None:
    """For a formula that is `IF(test, draw, 0)` or `IF(test, 0, draw)`: the test, and the answer that draws."""
    calls = argument_spans(text, {"IF"})
    if len(calls) != 1 or not text.upper().startswith("IF(") or calls[0][-1][1] != len(text) - 1:
        return None
    parts = [text[start:end].strip() for start, end in calls[0]]
    return (parts[0], parts[2] == "0") if len(parts) == 3 and "0" in parts[1:] else None
