"""The formulas between a simulation's inputs and its outputs, checked and ready to run."""

import copy
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from xlmvn.engine.arrays import Floats, Indices
from xlmvn.errors import InputError
from xlmvn.files.xlsx.worksheet import Formula
from xlmvn.sheet.address import overlap
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.failures import Failure, as_errors, failed
from xlmvn.workbook.formulas.forms.inputs import Input
from xlmvn.workbook.formulas.links import Links
from xlmvn.workbook.formulas.random_streams import RandomStreams
from xlmvn.workbook.formulas.references import Place, Range
from xlmvn.workbook.formulas.saved_values import is_pure
from xlmvn.workbook.formulas.values import Portable, UnsupportedError
from xlmvn.workbook.simulate.sampling import Sampler, Survey

__all__ = ["Batch", "Model", "require_evaluated"]

_PILOT = 8  # trials that are run first, to learn the order of the formulas and the room that they need
_SURVEYED = 64  # trials that show which calls draw, in all but rare branches
_MOST_TRIALS, _MOST_SLOW_TRIALS = 25_000, 1_000
_MOST_NUMBERS = 10_000_000
"""In the cells of one batch. That is 80 MB for each thread, and Python's own work is then slight."""
_CURE = "Rewrite them, or use Run simulation in Excel with a table of draws."
_CRYSTAL_BALL_SHEET = "cb_data_"
_CRYSTAL_BALL = (
    "This workbook has Crystal Ball's sheet CB_DATA_. Crystal Ball keeps its assumptions there, outside the formulas, "
    "so their cells are plain numbers here and are not drawn. Give each a formula that draws it, or make it an input."
)


@dataclass
class Batch:
    cells: Portable
    """Those collected, by trial."""
    failures: dict[str, str] = field(default_factory=dict)
    """For each formula that failed with a message, the first such."""
    unsettled: Counter[str] = field(default_factory=Counter)
    """Trials in which a circular reference did not converge, by its first cell."""
    slow: dict[tuple[str, str], float] = field(default_factory=dict)
    """Seconds spent on one trial at a time, by cell and cause."""
    seconds: float = 0.0


class Model:
    """It can be pickled, and needs no file."""

    def __init__(
        self,
        base: Calculation,
        inputs: list[Place],
        outputs: list[Place],
        first: Floats,
        also: Sequence[Place] = (),
    ) -> None:
        """`base` is the workbook as it stands, and `first` the first trials' draws, by input.

        The cells in `also` are collected after the outputs, with no warning if they do not vary.
        """
        self.inputs, cells = inputs, [place.cells for place in (*outputs, *also)]
        self.seed, self.sampler = base.streams.seed, Sampler()
        self.followed: list[Input] = []
        """The inputs in formulas whose draws are collected, after the cells."""
        replaced = {formula for place in inputs for formula in base.links.fillers(place.cells)}
        needed = base.links.precedents(cells, replaced)
        base.run(sorted(needed, key=base.program.numbers.__getitem__))
        stale, growing, links = base.change(inputs, cells, redraws=base.streams.held is None)
        needed = links.precedents(cells, replaced)  # spills have their sizes now
        _require_supported(base, needed & stale)
        require_evaluated(base, needed - stale)
        _require_possible(base, needed)
        self.random = [
            f for f in base.program.formulas if f in needed and base.is_random(f, base.streams.held is None)
        ]
        """The formulas that the outputs need, and that draw numbers of their own."""
        traced = not _roams(base, needed)
        self.unreached = _unreached(links, inputs, outputs, needed, stale) if traced else []
        self.warnings = [
            *base.program.warnings,
            *_kept_and_failed(base, needed, stale),
            *(
                f"No output depends on the input {p}."
                for p in _unread(links, inputs, cells, needed)
                if traced
            ),
            *(f"No {'input' if inputs else 'random cell'} reaches the output {p}." for p in self.unreached),
        ]
        self.collected, self.varies = list(cells), bool(needed & stale)
        if _CRYSTAL_BALL_SHEET in base.program.book.sheets:
            if not (inputs or self.varies):
                raise InputError(_CRYSTAL_BALL)
            self.warnings.append(_CRYSTAL_BALL)

        self._start = base.fork(base.streams, np.zeros(1, int))
        self._start.expire(stale | _unproved(base, links, needed, replaced))
        self._start.invoked.clear()  # a second copy of the draws, which each worker would be sent
        self._first, self.room = growing, 0
        pilot, forks = self._what_if(0, first[:, :_PILOT], _PILOT)
        _require_some_result(pilot)
        self._first = growing + self._start.follow(forks[0][0].order)
        self.room = max(fork.store.used for fork, _ in forks)
        self.is_slow = any(outcome.trace.slow for fork, _ in forks for outcome in fork.outcomes.values())

    @property
    def batch_size(self) -> int:
        """From the model alone, never from the workers or the clock, so that every run cuts the trials alike."""
        return max(
            1, min(_MOST_SLOW_TRIALS if self.is_slow else _MOST_TRIALS, _MOST_NUMBERS // (self.room + 1))
        )

    @property
    def rows(self) -> int:
        """How many values each trial gives."""
        return len(self.collected) + len(self.followed)

    def reseeded(self, seed: int, outputs: int) -> "Model":
        """A copy with other random numbers, which collects only that many outputs."""
        twin = copy.copy(self)
        twin.seed, twin.sampler = seed, self.sampler.reseeded(seed)
        twin.collected, twin.followed = self.collected[:outputs], []
        return twin

    def stream_keys(self) -> list[int]:
        """Of the calls that draw in the first trials, in the order in which they do."""
        twin, survey = copy.copy(self), Survey()
        twin.sampler = survey
        twin.run(0, _SURVEYED, np.empty((0, 0)))
        return list(survey.met)

    def run(self, start: int, count: int, draws: Floats) -> Batch:
        """The trials from number `start`. `draws` is by input and trial."""
        began = perf_counter()
        cells, forks = self._what_if(start, draws, count)
        batch = Batch(Portable(cells))
        if any(fork.has_failures for fork, _ in forks):
            batch.cells, batch.failures = Portable(as_errors(cells)), _first_failures(cells, start)
        for fork, trials in forks:
            batch.unsettled.update(
                {formula.address: int(moving.sum()) for formula, moving in fork.unsettled.items()}
            )
            for formula, outcome in {id(o): (f, o) for f, o in reversed(fork.outcomes.items())}.values():
                for problem in outcome.problems[:1]:
                    trial = outcome.trace.errors.get(problem, start + int(trials[0]))
                    batch.failures.setdefault(formula.address, f"first in trial {trial + 1:,}: {problem}")
                for cause, seconds in outcome.trace.slow.items():
                    key = formula.address, cause
                    batch.slow[key] = batch.slow.get(key, 0) + seconds
        batch.seconds = perf_counter() - began
        return batch

    def _what_if(
        self, start: int, draws: Floats, count: int
    ) -> tuple[Floats, list[tuple[Calculation, Indices]]]:
        count = draws.shape[1] if self.inputs else count
        streams = RandomStreams(
            self.seed, np.arange(start, start + count), self._start.streams.held, self.sampler
        )
        given = dict(zip(self.inputs, draws, strict=True))
        try:
            return self._start.what_if(
                given, self.collected, streams, np.zeros(count, int), self._first, self.room, self.followed
            )
        except UnsupportedError as error:
            raise InputError(f"A formula {error}.") from None


def require_evaluated(calculation: Calculation, formulas: set[Formula]) -> None:
    """Refuse a formula that has no result, unless it has a saved value and is provably constant."""
    lost = [f for f in calculation.outcomes if f in formulas and not _is_proved(calculation, f)]
    _require_supported(calculation, set(lost))
    for formula in lost:
        outcome = calculation.outcomes[formula]
        why = " Its saved value cannot be used, as it could differ between trials." * outcome.kept
        raise InputError(f"{formula.address}: {outcome.problems[-1]}{why}")


def _require_possible(base: Calculation, needed: set[Formula]) -> None:
    """Refuse an input whose figures are impossible in the base case."""
    for formula, outcome in base.outcomes.items():
        if outcome.trace.impossible and formula in needed:
            raise InputError(f"{formula.address}: {outcome.trace.impossible}")


def _is_proved(calculation: Calculation, formula: Formula) -> bool:
    outcome = calculation.outcomes[formula]
    return outcome.placed or (outcome.kept and is_pure(calculation.program.template(formula)))


def _roams(base: Calculation, needed: set[Formula]) -> bool:
    return any(base.program.template(formula).roams for formula in needed)


def _unproved(base: Calculation, links: Links, needed: set[Formula], replaced: set[Formula]) -> set[Formula]:
    """The formulas with no proved value that OFFSET or INDIRECT could reach, and their dependants.

    They are left due, so that a trial that does reach one fails.
    """
    lost = [f for f, outcome in base.outcomes.items() if not (outcome.blocked or _is_proved(base, f))]
    if not (lost and _roams(base, needed)):
        return set()
    return links.dependants(lost, (), set(base.program.formulas) - replaced) - replaced


def _require_some_result(pilot: Floats) -> None:
    """Refuse a model with an output that could be evaluated in none of the first trials."""
    for cells in pilot[failed(pilot).all(axis=1)]:
        failure = Failure.of(cells[0])
        raise InputError(
            f"The outputs depend on formulas that cannot be evaluated. {failure.address}: {failure.problem} {_CURE}"
        )


def _first_failures(cells: Floats, start: int) -> dict[str, str]:
    """For each formula whose failure reached an output, when it first did, and why."""
    trials, outputs = np.nonzero(failed(cells).T)
    found = cells[outputs, trials]
    messages: dict[str, str] = {}
    for first in sorted(np.unique(found.view(np.int64), return_index=True)[1].tolist()):
        code, address, problem = Failure.of(found[first])
        messages.setdefault(
            address,
            f"first in trial {start + trials[first] + 1:,}: {problem} The outputs that need it are {code} in such "
            "trials, and the statistics are of the other trials only.",
        )
    return messages


def _require_supported(base: Calculation, formulas: set[Formula]) -> None:
    """Name all that is lacking, also in branches that no trial may take."""
    faults = defaultdict(list)
    for formula in filter(formulas.__contains__, base.program.formulas):
        for fault in base.program.template(formula).lacks:
            faults[fault].append(formula.address)
    if faults:
        lines = [
            f"{cells[0]}{f' (and {len(cells) - 1:,} more)' * (len(cells) > 1)} {fault}."
            for fault, cells in faults.items()
        ]
        raise InputError(
            f"The outputs depend on formulas that cannot be evaluated without Excel. {' '.join(lines)} {_CURE}"
        )


def _kept_and_failed(base: Calculation, needed: set[Formula], stale: set[Formula]) -> list[str]:
    """Warnings of the formulas that have a problem, but are the same in every trial."""
    roams = _roams(base, needed)
    return [
        f"{formula.address}: {outcome.problems[-1]}"
        + " Its saved value is used, as no input reaches it." * outcome.kept
        for formula, outcome in base.outcomes.items()
        if outcome.problems
        and formula not in stale
        and (formula in needed or (roams and outcome.kept and _is_proved(base, formula)))
    ]


def _unread(links: Links, inputs: list[Place], outputs: list[Range], needed: set[Formula]) -> list[Place]:
    """The inputs that no output depends on."""
    read = {*outputs, *(cells for formula in needed for cells in links.reads(formula))} if inputs else set()
    return [
        p for p in inputs if not any(sheet is p.sheet and overlap(area, p.cells.area) for sheet, area in read)
    ]


def _unreached(
    links: Links, inputs: list[Place], outputs: list[Place], needed: set[Formula], stale: set[Formula]
) -> list[Place]:
    """The outputs that depend on no input or, where there are none, on no random cell."""
    reached = links.dependants([], [place.cells for place in inputs], needed) if inputs else stale
    return [p for p in outputs if p not in inputs and reached.isdisjoint(links.fillers(p.cells))]
