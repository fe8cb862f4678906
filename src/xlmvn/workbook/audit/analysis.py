"""Run the audit's stages in turn. Their result, an `Analysis`, is all that `wording` and `convert` take."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from xlmvn.engine.naming import enumerate_words
from xlmvn.errors import InputError
from xlmvn.files.xlsx.book import Book
from xlmvn.files.xlsx.worksheet import Formula
from xlmvn.interrupts import stop_if_asked
from xlmvn.sheet.address import rectangles
from xlmvn.workbook.audit.blocks import Search
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.diagnosing import Block, diagnose
from xlmvn.workbook.audit.errors import failing_draws
from xlmvn.workbook.audit.following import find_unused_variables
from xlmvn.workbook.audit.instrumenting import WRAPPERS, instrument
from xlmvn.workbook.audit.linearizing import ROOT12, LinearForms, linearize
from xlmvn.workbook.audit.matrices import Matrices, Matrix
from xlmvn.workbook.audit.pasted import pasted_draws
from xlmvn.workbook.audit.random_cells import RandomCells, TappedStreams
from xlmvn.workbook.audit.stated import Evidence
from xlmvn.workbook.formulas.program import RANDOM, Program
from xlmvn.workbook.formulas.references import Place, Range
from xlmvn.workbook.formulas.values import Split, UnsupportedError

__all__ = [
    "ROOT12",
    "WRAPPERS",
    "Analysis",
    "Block",
    "Clock",
    "Constants",
    "Matrix",
    "RandomCells",
    "addresses",
    "analyse",
    "listed",
]

_LEAST_SECONDS = 1.0  # twice what `xlmvn calc` takes to start
_FREE_STEPS = 100
"""So many steps of the search are taken whatever the time, so that no small workbook's verdict depends on it."""


class Clock:
    """Gives the search as long as it took to load the workbook and evaluate it once, and reports progress.

    That keeps the audit within three times `calc`. It counts this thread's own time, so a busy machine changes little.
    """

    def __init__(
        self, progress: Callable[[int, int], object] | None = None, *, is_limited: bool = True
    ) -> None:
        self._progress, self._is_limited = progress or (lambda *_: None), is_limited
        self._start, self._deadline = time.thread_time(), 0.0
        self._steps = 0
        self.report(0)

    def has_time(self) -> bool:
        """The first call, which follows the first evaluation, sets the deadline."""
        stop_if_asked()
        now = time.thread_time()
        self._deadline = self._deadline or now + max(_LEAST_SECONDS, now - self._start)
        return now <= self._deadline or not self._is_limited

    def may_go_on(self) -> bool:
        """Whether the search may take another step."""
        self._steps += 1
        return self.has_time() or self._steps <= _FREE_STEPS

    def report(self, share: float) -> None:
        self._progress(round(100 * share), 100)


@dataclass
class Analysis:
    """What the audit found in one workbook. Random cells are known by their numbers in `forms.cells`."""

    constants: Constants
    """The steady cells, and which of them any random cells depend on."""
    pasted: Mapping[Range, bool]
    """The pasted values that were taken as draws, each with whether they are uniform."""
    failing: dict[Matrix | None, list[Formula]]
    """Formulas whose draws are errors, by the impossible matrix behind them."""
    blocks: list[Block] = field(default_factory=list)
    """In the workbook's order, each with its stated matrix and its mistakes."""
    unsearched: list[int] = field(default_factory=list)
    """The mixtures that were left for lack of time."""
    unrecognised: list[int] = field(default_factory=list)
    """Cells that combine draws and depend on a correlation, yet are in no block."""

    @property
    def forms(self) -> LinearForms:
        """Each random cell as a weighted sum of draws, and which reads which."""
        return self.constants.forms

    def where(self, cells: Iterable[int]) -> list[str]:
        return addresses(map(self.forms.cells.place, cells))

    def named(self, cells: Iterable[int]) -> str:
        """Their addresses, as a message has them."""
        return listed(self.where(cells))

    def remeasured(self, given: Mapping[Place, float]) -> Constants:
        """The workbook measured again, with these constants changed."""
        return Constants(linearize(self.forms.cells.program, self.pasted, given))

    def simulated(self, trials: int, seed: int, copy: Book | None = None) -> RandomCells:
        """The workbook, or a copy of it, in random trials. Its switches are on, and pasted draws are redrawn."""
        program = Program(copy) if copy else self.forms.cells.program
        if copy:
            instrument(program)
        sheets = program.book.sheets
        pasted = {
            Range(sheets[cells.sheet.name.lower()], cells.area): kind for cells, kind in self.pasted.items()
        }
        # A pasted draw that the copy has made a formula of is no longer one.
        pasted = {part: kind for cells, kind in pasted.items() for part in _without_formulas(cells)}
        return RandomCells(program, TappedStreams(seed, trials, None), pasted)


def _without_formulas(cells: Range) -> list[Range]:
    typed = (place[1:] for place in cells.places() if place[1:] not in cells.sheet.formulas)
    return [Range(cells.sheet, area) for area in rectangles(typed)]


def listed(words: list[str]) -> str:
    return enumerate_words(words, 4)


def addresses(places: Iterable[Place]) -> list[str]:
    by_sheet: dict[object, list[Place]] = {}
    for place in places:
        by_sheet.setdefault(place.sheet, []).append(place)
    return [
        own[0].sheet.address(area) for own in by_sheet.values() for area in rectangles(p[1:] for p in own)
    ]


def analyse(program: Program, clock: Clock) -> Analysis | None:
    """None if nothing in the workbook is drawn, live or pasted. The program is left instrumented."""
    templates = set(map(program.template, program.formulas))
    instrument(program)
    found = None
    try:
        with np.errstate(all="ignore"):
            if any(template.functions & RANDOM or template.draws for template in templates):
                found = _analysed(program, {}, clock)
            is_bare = not (found and (found.blocks or found.failing or found.unsearched))
            if templates and is_bare and (pasted := pasted_draws(program.book)):
                second = _analysed(program, pasted, clock)
                found = second if second.blocks or any(second.failing) else found
    except (Split, UnsupportedError):
        raise InputError(
            "The workbook cannot be audited: the size of a spilled result depends on its random numbers. "
            "Give that formula a fixed size, in a copy, and audit the copy."
        ) from None
    return found


def _analysed(program: Program, pasted: Mapping[Range, bool], clock: Clock) -> Analysis:
    clock.report(0.2)
    constants = Constants(linearize(program, pasted, None, clock.has_time))
    matrices = Matrices(constants)
    analysis = Analysis(constants, pasted, failing_draws(constants, matrices))
    impossible = {place for matrix in analysis.failing if matrix for place in matrix.pairs}
    search, evidence = Search(constants), Evidence(constants, matrices)
    mixtures = max(1, search.unseen.sum())
    for group in search.groups():
        if not clock.may_go_on():
            analysis.unsearched = np.flatnonzero(search.unseen).tolist()
            break
        clock.report(1 - 0.4 * search.unseen.sum() / mixtures)
        # The first variables of an impossible matrix may still work. They are part of that finding.
        if (trial := evidence.trial_of(group)) and impossible.isdisjoint(constants.depended_on(trial.cells)):
            analysis.blocks.append(diagnose(trial, search.take(trial), constants, evidence, clock.may_go_on))
    analysis.blocks.sort(key=lambda block: block.table.min())
    find_unused_variables(analysis.blocks, constants)
    if not analysis.unsearched and not impossible:
        analysis.unrecognised = _unrecognised(analysis, matrices, clock)
    return analysis


def _unrecognised(analysis: Analysis, matrices: Matrices, clock: Clock) -> list[int]:
    """The first copy of each formula stands for all. It must read a draw that is not one of a block's variables."""
    forms, constants, found = analysis.forms, analysis.constants, []
    members = forms.wiring.mask([cell for block in analysis.blocks for cell in block.table.ravel().tolist()])
    inputs = forms.wiring.input_counts
    reads_draw = forms.wiring.reading(forms.single & ~members & ~forms.wiring.reading(members))
    for template, copies in forms.cells.copies.items():
        own = copies[~members[copies] & ~forms.single[copies]].tolist()
        draws = bool(template and template.functions & RANDOM)
        if own and inputs[own[0]] + draws > 1 and (draws or reads_draw[own[0]]) and clock.may_go_on():
            behind = constants.behind(constants.read_by(forms.cells.formulas(own[:1])))
            found += own * any(
                0 < abs(constants.value(p)) < 1 and matrices.correlation_label(p) for p in behind
            )
    return found
