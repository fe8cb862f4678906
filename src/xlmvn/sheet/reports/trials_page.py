"""The report of a simulation, the same from Excel and from a file."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from xlmvn import limits
from xlmvn.sheet.address import Area
from xlmvn.sheet.reading.setup import Setup
from xlmvn.sheet.reports.charts import band, shortened
from xlmvn.sheet.reports.column_rows import ColumnRows
from xlmvn.sheet.reports.findings import Column, Findings, report_json
from xlmvn.sheet.reports.output_section import LAST_COLUMN, WIDTHS, Section
from xlmvn.sheet.reports.page import HEADING, MARKED, NOTE, TITLE, Page
from xlmvn.sheet.reports.record_section import Record

__all__ = ["constant_outputs", "report_json", "report_pages"]

_CHART_DATA, _DATA_COLUMNS = 18, 9  # where the charts' data start, and how wide each output's are
_PRINTED_WARNING_LINES, _MOST_WARNINGS = 6, 1000
_LINE_CHARACTERS = 180
_ROW_PIXELS, _TITLE_PIXELS = 18, 28
_PAPER_SHAPE = (
    1.55  # width over height inside the margins: 1.50 for A4 and 1.36 for Letter, and a little to spare
)
_WIDEST_COLUMN = 255  # Excel's limit


def report_pages(
    setup: Setup,
    inputs: Sequence[Column],
    results: Sequence[Column],
    source: str,
    warnings: Sequence[str] = (),
) -> list[Page]:
    """The Report and Trials sheets. `inputs` and `results` hold the trials that finished."""
    columns = [*inputs, *results]
    listed = min(len(columns[0]), limits.SHEET_ROWS - 1, limits.SPILL_CELLS // len(columns))
    found, table = Findings(setup, inputs, results), ColumnRows(columns, listed)
    page = Page("Report", widths=dict(WIDTHS), footer=source)
    sections = [
        Section(page, output, _CHART_DATA + _DATA_COLUMNS * place)
        for place, output in enumerate(found.outputs)
    ]
    record, lines = Record(page, found, sections, source), _warning_lines(warnings)
    _heading(page, found, source, len(table))
    left, right = sections[0].write(4, first=True)
    row = max(left, record.write(right + 2))
    if warnings:
        flag = f"{len(warnings):,} warning{'s' * (len(warnings) > 1)}: see row {row + 2}"
        page.add(1, LAST_COLUMN - 1, [[flag, ""]], replace(MARKED, bold=True))
        more = ["… and more, on this sheet below the printed pages."] * (len(lines) > _PRINTED_WARNING_LINES)
        row = _warnings(page, row + 2, "Warnings", lines[:_PRINTED_WARNING_LINES] + more)
    for section in sections[1:]:
        page.breaks.append(row + 1)
        row = max(section.write(row + 2, first=False))
    _fit_to_paper(page, row)
    if rest := lines[_PRINTED_WARNING_LINES:]:
        row = _warnings(page, row + 2, "More warnings", rest)
    record.write_rest(row + 2)
    return [page, _trials(setup, table)]


def constant_outputs(setup: Setup, results: Sequence[Column]) -> list[str]:
    """A warning for each output that never moved."""
    return [
        f"The output {slot.address} was the same in every trial: check that an input reaches it, "
        "and that no switch is off."
        for slot, cells in zip(setup.outputs, results, strict=True)
        if len(cells) > 1 and (len(set(cells)) == 1 if isinstance(cells, list) else not np.ptp(cells))
    ]


def _heading(page: Page, found: Findings, source: str, listed: int) -> None:
    done, planned = found.done, found.planned
    page.add(1, 2, [[f"Simulation of {shortened(source, 80)}"]], TITLE)
    trials = f"{done:,} trials" if done == planned else f"Stopped after {done:,} of {planned:,} trials"
    trials += "" if found.seed is None else f", from seed {found.seed}"
    whose = "Each trial's" if listed == done else f"The first {listed:,} trials'"
    trials += f". {whose} inputs and outputs are on the Trials sheet."
    if len(found.outputs) > 1:
        trials += f" Each of the {len(found.outputs)} outputs has a page below."
    page.add(2, 2, [[trials], [found.sureness.note]], NOTE)
    if failed := sum(bool(output.failures) for output in found.outputs[1:]):
        flag = f"Errors in {failed} output{'s' * (failed > 1)} below"
        page.add(2, LAST_COLUMN - 1, [[flag, ""]], MARKED)


def _fit_to_paper(page: Page, last_row: int) -> None:
    """Print down to this row. The print is scaled to the paper's width, so a margin column shrinks a tall page.

    Asking for a number of pages would do that too, but Excel then drops the page breaks.
    """
    page.row_pixels = dict.fromkeys(range(1, last_row + 1), _ROW_PIXELS) | {1: _TITLE_PIXELS}
    ends = pairwise([0, *page.breaks, last_row])
    width, height = max(page.pixels(Area(above + 1, 1, last, LAST_COLUMN)) for above, last in ends)
    page.widths[LAST_COLUMN + 1] = min(_WIDEST_COLUMN, max(1, round((height * _PAPER_SHAPE - width) / 7)))
    page.printed = Area(1, 1, last_row, LAST_COLUMN + 1)


def _warning_lines(warnings: Sequence[str]) -> list[str]:
    lines = [line for text in warnings[:_MOST_WARNINGS] for line in textwrap.wrap(text, _LINE_CHARACTERS)]
    return lines + [f"… and {len(warnings) - _MOST_WARNINGS:,} more."] * (len(warnings) > _MOST_WARNINGS)


def _warnings(page: Page, row: int, title: str, lines: Sequence[str]) -> int:
    """Gives their last row."""
    band(page, row, title, LAST_COLUMN)
    return page.add(row + 1, 2, [[line, *[""] * (LAST_COLUMN - 2)] for line in lines], MARKED).bottom


def _trials(setup: Setup, table: Any) -> Page:
    names = [*setup.input_names, *setup.output_names]
    widths = {column: min(40, max(13, len(name) + 2)) for column, name in enumerate(names, 1)}
    page = Page("Trials", widths=dict(widths), frozen_rows=1, gridlines=True)
    page.add(1, 1, [[*names]], HEADING)
    if len(table):
        page.add(2, 1, table)
    # A sheet with no print area is printed whole, and one with an empty area is passed over.
    row, column = (1, len(names) + 2) if len(names) + 2 <= limits.SHEET_COLUMNS else (len(table) + 2, 1)
    page.printed = Area(row, column, row, column)
    return page
