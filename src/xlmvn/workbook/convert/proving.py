"""Simulate a workbook and its copy, and compare them.

Every converted block must have its stated moments in the copy. A cell that depends on blocks that were right, and on
none that was wrong, must keep its distribution (by Kolmogorov and Smirnov's test) and its rank correlations with the
others. The seeds are fixed, so a workbook always gets the same verdict.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, SupportsFloat

import numpy as np
from scipy.special import ndtri

from xlmvn.engine.arrays import Floats, Indices, Mask
from xlmvn.engine.statistics.correlation import correlations
from xlmvn.files.xlsx.book import Book
from xlmvn.workbook.audit.analysis import Analysis, RandomCells
from xlmvn.workbook.convert.moments import DoubtError
from xlmvn.workbook.convert.planning import Plan
from xlmvn.workbook.simulate.names import labelled

__all__ = ["Proof", "Verdict"]

FALSE_ALARM = 1e-5
"""The chance that one comparison fails for a copy that is right, however many cells it takes in."""
_MOST_NUMBERS = 4_000_000  # in the random cells of one workbook, which sets the number of trials
_FEWEST_TRIALS, _MOST_TRIALS = 100, 10_000
_MOST_CORRELATED = 150  # cells, of which every pair is compared
_MOST_TIED = (
    0.9  # of a cell's trials may have one value. Beyond that its correlations are too unsteady to compare.
)
_MOST_RESULTS = 5
_WORTH_SHOWING = 0.01  # a result is listed if chance would move it so far less often than this


class Verdict(NamedTuple):
    holds: bool
    text: str
    """What the comparison showed, or why the block must be left alone."""


class Proof:
    """The workbook is simulated once, and each copy of it that is tried."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._cells = analysis, analysis.forms.cells
        self.trials = int(np.clip(round(_MOST_NUMBERS // len(self._cells), -2), _FEWEST_TRIALS, _MOST_TRIALS))
        self._before = self._after = self._in_our_order(analysis.simulated(self.trials, 1))

    def _in_our_order(self, run: RandomCells) -> tuple[Floats, Floats]:
        """By the analysis' cell and by trial: the values; and the same, but a wrapper's argument where it has one."""
        values, found = np.empty((len(self._cells), self.trials)), np.full(len(self._cells), -1)
        for number in range(len(self._cells.sheets)):
            own = self._cells.places[:, 0] == number
            found[own] = run.at(run.sheets[number], *self._cells.places[own, 1:].T)
        values[:] = np.where(found[:, None] >= 0, run.values[found], np.nan) if len(run) else np.nan
        inner, wrapped = run.values, np.zeros(len(run) + 1, bool)
        wrapped[found[self._analysis.forms.wrapped]] = True
        for cells, arguments in run.tapped():
            inner[cells[wrapped[cells]]] = arguments[wrapped[cells]]
        return values, inner[found] if wrapped[:-1].any() else values

    def verdicts(self, copy: Book, plans: Sequence[Plan]) -> list[Verdict]:
        self._after = self._in_our_order(self._analysis.simulated(self.trials, 2, copy))
        repaired, found = self._repaired(plans), []
        for plan in plans:
            try:
                text = self._stated_moments(plan)
                self._require_no_new_errors(plan)
                if not plan.block.mistakes:
                    text += " " + self._unchanged(self._held(plan) & ~repaired, repaired)
                found.append(Verdict(True, f"Checked in {self.trials:,} trials of each workbook. {text}"))
            except DoubtError as doubt:
                found.append(Verdict(False, f"in {self.trials:,} trials of a converted copy, {doubt}"))
        return found

    def _repaired(self, plans: Sequence[Plan]) -> Mask:
        """The cells that are meant to change."""
        return np.any(
            [np.zeros(len(self._cells), bool), *(p.affected for p in plans if p.block.mistakes)], axis=0
        )

    def _held(self, plan: Plan) -> Mask:
        """The cells that a right block must leave as they were.

        The copy has the stated matrix, which a rounded factor only came near. A statistic of many trials may show that.
        """
        wiring, trial = self._analysis.forms.wiring, plan.block.trial
        if np.allclose(trial.correlations, plan.stated.corr) and np.allclose(
            trial.stdevs, plan.moments.stdev_values
        ):
            return plan.affected
        statistics = wiring.readers[wiring.covering(plan.affected) > 2 * len(trial)]
        return plan.affected & ~wiring.downstream(wiring.mask(statistics) & ~wiring.mask(plan.block.table))

    def _stated_moments(self, plan: Plan) -> str:
        table, meant, names = plan.block.table, plan.moments, plan.stated.names
        before, after = (
            inner[table.T].reshape(table.shape[1], -1).T for _, inner in (self._before, self._after)
        )
        if np.isnan(after).any():
            raise DoubtError("some of its cells were not numbers")
        scores = (after - meant.mean_values) / meant.stdev_values
        # The product of two standard normal numbers has a variance of 2 at most.
        limit = _deviations(len(names) ** 2) * math.sqrt(2 / len(scores))
        gaps = np.abs([*(scores.T @ scores / len(scores) - plan.stated.corr), scores.mean(axis=0)]).max(
            axis=0
        )
        if not gaps.max() <= limit:
            raise DoubtError(f"{names[int(gaps.argmax())]} did not get its stated moments")
        was, now = (correlations(np.nan_to_num(draws)) for draws in (before, after))
        i, j = np.unravel_index(
            np.triu(np.abs(np.nan_to_num(was) - plan.stated.corr) + 1, 1).argmax(), was.shape
        )
        k = int(np.abs(np.nanstd(before, axis=0) / meant.stdev_values - 1).argmax())
        return (
            f"The block has its stated moments: {names[i]} and {names[j]} had a correlation of {was[i, j]:.3f} and "
            f"now have {now[i, j]:.3f}, for a stated {plan.stated.corr[i, j]:.3f}. The standard deviation of "
            f"{names[k]} was {_figure(np.nanstd(before[:, k]))} and is now {_figure(after[:, k].std())}, where "
            f"{_figure(meant.stdev_values[k])} was meant."
        )

    def _require_no_new_errors(self, plan: Plan) -> None:
        """The model may count on the mistake, as when it takes uniform draws for probabilities."""
        cells = np.flatnonzero(plan.affected)
        before, after = (np.isnan(values[cells]).mean(axis=1) for values, _ in (self._before, self._after))
        excess = after - before - _deviations(len(cells)) * np.sqrt((before + after) / self.trials)
        if excess[worst := excess.argmax()] > 0:
            raise DoubtError(
                f"{self._cells.place(cells[worst])} gave an error or no number in {after[worst]:.1%} of the trials, "
                f"where it did in {before[worst]:.1%} before"
            )

    def _unchanged(self, held: Mask, repaired: Mask) -> str:
        cells = np.flatnonzero(held)
        if not len(cells):
            return ""
        gaps, limit = self._distribution_gaps(cells)
        if gaps.max() > limit:
            cell = int(cells[gaps.argmax()])
            raise DoubtError(f"{self._change(cell)}. It must keep its distribution")
        moved, most = self._correlations_kept(held, repaired)
        return (
            f"The {len(cells):,} cells that hold it or depend on it keep their distributions and correlations. No "
            f"percentile rank moved by more than {gaps.max():.1%} and no correlation by more than {moved:.2f}, "
            f"where chance allows {limit:.1%} and {most:.2f}."
        )

    def _correlations_kept(self, held: Mask, repaired: Mask) -> tuple[float, float]:
        """Among the first and last copies of each formula: the largest change, and the most that chance allows."""
        wiring = self._analysis.forms.wiring
        ends = wiring.mask(
            [cell for copies in self._cells.copies.values() for cell in (*copies[:2], copies[-1])]
        )
        # The old draws, and what only describes them, are left behind on purpose.
        old = (
            wiring.mask(wiring.upstream(np.flatnonzero(held & ends).tolist(), self._analysis.forms.single))
            & ~held
        )
        others = ends & ~held & ~repaired & ~wiring.downstream(old & self._analysis.forms.single, held)
        cells = np.concatenate([np.flatnonzero(own)[:_MOST_CORRELATED] for own in (held & ends, others)])
        before, after = (_comparable(values[cells]) for values, _ in (self._before, self._after))
        steady = (before == np.median(before, axis=1)[:, None]).mean(axis=1) <= _MOST_TIED
        was, now = (
            np.nan_to_num(correlations(x[steady].T.astype(float), "spearman")) for x in (before, after)
        )
        gaps, limit = np.abs(was - now), _deviations(len(cells) ** 2) * math.sqrt(3 / self.trials)
        gaps[~held[cells[steady]]] = 0  # two other cells are another block's concern
        if gaps.max(initial=0) > limit:
            i, j = np.unravel_index(gaps.argmax(), gaps.shape)
            first, second = (self._cells.place(cell) for cell in cells[steady][[i, j]])
            raise DoubtError(
                f"the correlation of {first} and {second} went from {was[i, j]:.2f} to {now[i, j]:.2f}"
            )
        return float(gaps.max(initial=0)), limit

    def _change(self, cell: int) -> str:
        before, after = (values[cell] for values, _ in (self._before, self._after))
        name = labelled(self._cells.calculation, self._cells.place(cell))
        if np.isnan(before).all() or np.isnan(after).all():
            return f"{name} changed, and is no number in one of the two"
        return (
            f"{name} had a mean of {_figure(np.nanmean(before))} and a standard deviation of "
            f"{_figure(np.nanstd(before))}, and now has {_figure(np.nanmean(after))} and {_figure(np.nanstd(after))}"
        )

    def results(self, plans: Sequence[Plan]) -> list[str]:
        """What the repairs did to the cells that nothing reads. Those that stand alone come first, as totals do."""
        ends = np.flatnonzero(self._repaired(plans))
        if not len(ends):
            return []
        ends = ends[self._analysis.forms.wiring.times_read(ends) == 0]
        lasts = np.array(list({self._cells.originals[cell]: cell for cell in ends.tolist()}.values()), int)
        gaps, limit = self._distribution_gaps(lasts)[0], math.sqrt(math.log(2 / _WORTH_SHOWING) / self.trials)
        is_filled = np.bincount(self._cells.originals)[self._cells.originals[lasts]] > 1
        moved = [int(lasts[n]) for n in np.lexsort((-gaps, is_filled)) if gaps[n] > limit]
        return [f"With the repair, {self._change(cell)}." for cell in moved[:_MOST_RESULTS]] or [
            f"No result's own distribution moved by more than chance does in {self.trials:,} trials."
        ]

    def _distribution_gaps(self, cells: Indices) -> tuple[Floats, float]:
        """For each cell, the largest gap between its two distribution functions; and the most that chance allows."""
        before, after = (np.sort(_comparable(values[cells])) for values, _ in (self._before, self._after))
        gaps = np.zeros(len(cells))
        for row, (old, new) in enumerate(zip(before, after, strict=True)):
            both = np.concatenate([old, new])
            gaps[row] = np.abs(old.searchsorted(both, "right") - new.searchsorted(both, "right")).max()
        return gaps / self.trials, math.sqrt(math.log(2 * max(1, len(cells)) / FALSE_ALARM) / self.trials)


def _figure(value: SupportsFloat) -> str:
    """To four figures, with no exponent unless it is tiny."""
    number = float(value)
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _deviations(comparisons: int) -> float:
    """How many standard errors chance allows the worst of so many."""
    return float(-ndtri(FALSE_ALARM / 2 / comparisons))


def _comparable(values: Floats) -> Floats:
    """Numbers without their last digits, which two ways of working them out would not share. The rest sort last."""
    with np.errstate(over="ignore"):
        return np.where(np.isnan(values), np.finfo(np.float32).max, values.round(12).astype(np.float32))
