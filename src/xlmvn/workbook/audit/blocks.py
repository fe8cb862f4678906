"""Stage 3: find where draws are mixed, which cells may be the variables of one trial, and where its other trials are.

A *mixture* is a cell that is a weighted sum of several draws, and reads no other such sum. A trial's mixtures share
draws, and stand in one row or column. Its first variable is usually no mixture, so which cells make the trial depends
on the size of its matrix: a `Group` lists the possible layouts, and the next stage chooses.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from xlmvn.engine.arrays import Indices, Mask
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.linearizing import PRODUCTS
from xlmvn.workbook.audit.tolerances import (
    MANY_UNIFORMS,
    MOST_SKIPPED,
    MOST_VARIABLES,
    SAME_CORRELATION,
    WIDEST_GAP,
)
from xlmvn.workbook.audit.trials import Trial, measure
from xlmvn.workbook.formulas.program import RANDOM
from xlmvn.workbook.formulas.references import Place

__all__ = ["Group", "Search"]

_ROW, _COLUMN = 1, 2  # where they are in `RandomCells.places`


class Search:
    """Goes through a workbook's mixtures, and keeps track of those that are in a block."""

    def __init__(self, constants: Constants) -> None:
        self.constants, self.forms, self.cells = constants, constants.forms, constants.forms.cells
        forms = self.forms
        self.free: Mask = forms.known & forms.direct & ~np.isnan(forms.centre)
        """The cells that could be variables, and are in no block yet."""
        sums_uniforms = (forms.uniforms >= MANY_UNIFORMS) & forms.wiring.reading(forms.uniforms == 1)
        self._collapsed = forms.single & ~sums_uniforms & self._written_as_mixtures()
        self.unseen: Mask = self.free & (~forms.single | self._collapsed)
        """The mixtures that are still to be looked at."""
        self._taken = np.zeros_like(self.free)
        self.measured = lru_cache(maxsize=64)(partial(measure, constants))

    def _written_as_mixtures(self) -> Mask:
        """Formulas that weight several random cells, though they may have come to one draw by mistake."""
        cells, wiring = self.cells, self.forms.wiring
        weighting = np.zeros(len(cells), bool)
        for template, copies in cells.copies.items():
            functions = template.functions if template else set()
            is_box_muller = {"LN", "SQRT"} <= functions and bool(functions & {"COS", "SIN"})
            weighting[copies] = bool(functions & PRODUCTS or {"*", "+"} <= functions) and not is_box_muller
        return weighting & (wiring.input_counts[wiring.firsts] > 1)

    def groups(self) -> Iterator["Group"]:
        """One for each mixture that `take` has not claimed. The commonest formulas come first, as slips are rare."""
        copies = np.bincount(self.cells.originals, self.unseen, len(self.cells))[self.cells.originals]
        seeds, fruitless = np.flatnonzero(self.unseen), Counter[int]()
        for seed in seeds[np.lexsort((-copies[seeds], self.forms.single[seeds]))].tolist():
            if self.unseen[seed] and not self._is_step(seed) and not self._is_downstream(seed):
                yield Group(self, seed, self._mixtures_beside(seed))
            if self.unseen[seed]:
                fruitless[original := self.cells.originals[seed]] += 1
                # What is no block in two cells is none in the other copies of their formula.
                self.unseen[self.cells.originals == original if fruitless[original] > 1 else seed] = False

    def take(self, trial: Trial) -> Indices:
        """Claim the block of this trial, and give its cells by trial and variable."""
        spread = np.ptp(self.cells.places[list(trial.cells)], axis=0)
        down = self._steps(trial, _ROW, along_variables=bool(spread[_ROW] and not spread[_COLUMN]))
        across = self._steps(trial, _COLUMN, along_variables=bool(spread[_COLUMN] and not spread[_ROW]))
        table = self.cells.moved(trial.cells, *(steps.ravel() for steps in np.meshgrid(down, across)))
        table = table[(table >= 0).all(axis=1)]
        self.free[table], self.unseen[table], self._taken[table] = False, False, True
        return table

    def _is_step(self, seed: int) -> bool:
        """Whether it is a step of a series, as in an autoregression: the next copy of its formula reads it."""
        cells, wiring = self.cells, self.forms.wiring
        nearby = [other for steps in ((0, 1), (1, 0)) if (other := cells.moved([seed], *steps)[0]) >= 0]
        inputs = set(wiring.inputs(seed))
        earlier = [cells.moved([seed], *steps)[0] for steps in ((0, -1), (-1, 0))]
        is_continued = any(
            cells.originals[c] == cells.originals[seed] and seed in wiring.inputs(c) for c in nearby
        )
        return is_continued and not inputs.isdisjoint(earlier) and not self.forms.wrapped[seed]

    def _is_downstream(self, seed: int) -> bool:
        """Whether it reads a product that has come to single draws, by mistake or because its correlations are 0."""
        return bool(self._collapsed[list(self.forms.wiring.upstream([seed], self.forms.single))].any())

    def _mixtures_beside(self, seed: int) -> list[int]:
        """Those linked to the seed by shared draws: in its row, in its column or, failing both, anywhere."""
        places, originals = self.cells.places, self.cells.originals
        mixtures = self.free & ~self.forms.single

        def linked(among: Mask) -> list[int]:
            found = [seed]
            while len(found) < MOST_VARIABLES:
                near = self.forms.sharing(*found)
                if (more := near[among[near] | (near == seed)].tolist()) == found:
                    return found
                found = more
            return [cell for cell in found if cell >= seed][:MOST_VARIABLES]

        lines = [
            linked(mixtures & (places[:, [0, side]] == places[seed, [0, side]]).all(axis=1))
            for side, other in ((_ROW, _COLUMN), (_COLUMN, _ROW))
            if not self.starts_trials(seed, other)
        ]
        if len(best := max(lines, key=len, default=[seed])) > 1 or self.forms.single[seed]:
            return best
        scattered = [
            c
            for c in self.forms.sharing(seed).tolist()
            if mixtures[c] and self.unseen[c] and originals[c] != originals[seed]
        ]
        in_line = (places[scattered, 1:] == places[seed, 1:]).any(axis=1) & (
            places[scattered, 0] == places[seed, 0]
        )
        return [seed] if in_line.any() else sorted([seed, *scattered[:MOST_VARIABLES]])

    def starts_trials(self, seed: int, side: int) -> bool:
        """Whether all that the seed reads is in its own row (or column), and the next one is laid out alike."""
        cells, inputs = self.cells, self.forms.wiring.inputs(seed)
        if (
            not 0 < len(inputs) <= MOST_VARIABLES
            or (cells.places[inputs, side] != cells.places[seed, side]).any()
        ):
            return False
        return bool((cells.moved([seed, *inputs], side == _ROW, side == _COLUMN) >= 0).all())

    def _steps(self, trial: Trial, side: int, *, along_variables: bool) -> list[int]:
        """How far the block's trials are from this one, down or across.

        Along the line of its variables, only exact copies on other draws are trials: that is a grid for each variable.
        """
        found, longest = [0], np.ptp(self.cells.places[:, side]) + 1
        draws = self.forms.draws(*trial.cells)
        for sign in (-1, 1):
            steps, last = sign * np.arange(1, longest), 0
            table = self.cells.moved(trial.cells, steps * (side == _ROW), steps * (side == _COLUMN))
            usable, copied, alike = self._compared(trial, table)
            for place in np.flatnonzero(usable).tolist():
                if place - last >= (1 if along_variables else MOST_SKIPPED):
                    break
                row = table[place]
                if along_variables:
                    is_trial = copied[place].all() and draws.isdisjoint(self.forms.draws(*row))
                else:
                    is_trial = alike[place] or self._reads_alike(trial, row)
                if is_trial:
                    found.append(int(steps[place]))
                    last = place + 1
        return sorted(found)

    def _compared(self, trial: Trial, table: Indices) -> tuple[Mask, Mask, Mask]:
        """By row of cells: whether it could be a trial, which cells copy this trial's, and whether it is alike."""
        forms, own = self.forms, np.array(trial.cells)
        is_mixture = ~forms.single[own]
        open_ = (forms.direct | forms.wrapped)[table] & ~(self._taken[table] & is_mixture)
        usable = ((table >= 0) & open_ & ~np.isin(table, own)).all(axis=1)
        copied = self.cells.originals[table] == self.cells.originals[own]
        alike = (copied & is_mixture).any(axis=1)
        if (rest := usable & ~alike).any():
            marks = forms.fingerprints(np.vstack([own, table[rest]]))
            alike[rest] = np.isclose(marks[1:], marks[0], SAME_CORRELATION, 0)
        return usable, copied, alike

    def _reads_alike(self, trial: Trial, row: Indices) -> bool:
        """Whether cells with other formulas read most of the same constants, as a trial with a slip does."""
        own = self.constants.weighting(trial.cells)
        return 2 * len(own & self.constants.weighting(row.tolist())) > len(own)


class Group:
    """Mixtures that share draws, found from the `seed`. They may be the whole of a trial, part of one, or several."""

    def __init__(self, search: Search, seed: int, mixtures: list[int]) -> None:
        self._search, self._forms, self._places = search, search.forms, search.cells.places
        self.seed, self.mixtures = seed, mixtures

    def only(self, mixtures: list[int]) -> "Group":
        return self if mixtures == self.mixtures else Group(self._search, self.seed, mixtures)

    @cached_property
    def run(self) -> "Group":
        """The mixtures that stand close together with the seed."""
        gaps = np.abs(np.diff(self._places[self.mixtures], axis=0)).max(axis=1, initial=0)
        runs = np.split(self.mixtures, np.flatnonzero(gaps > WIDEST_GAP) + 1)
        return self.only(next(run.tolist() for run in runs if self.seed in run))

    def depending_on(self, places: set[Place]) -> "Group":
        """The mixtures that depend on these constants. Blocks on the same draws each have their own matrix."""
        depended_on = self._search.constants.depended_on
        return self.only(
            [c for c in self.mixtures if c == self.seed or not places.isdisjoint(depended_on([c]))]
        )

    def trials(self, size: int) -> Iterator[Trial]:
        """The layouts in which some variables are correlated, and none has more draws than there are variables."""
        for trial in map(self._search.measured, self._layouts(size)):
            if (
                np.tril(trial.correlations, -1).any()
                and np.count_nonzero(trial.loadings, axis=1).max() <= size
            ):
                yield trial

    def _layouts(self, size: int) -> list[tuple[int, ...]]:
        """Sets of so many cells that may be the seed's trial, the likeliest first."""
        mixtures, draws = self.mixtures, self._forms.draws(*self.mixtures)
        leaders = [
            c for line in self._lines for c in line if c < mixtures[0] and self._forms.draws(c) & draws
        ]
        leaders.sort(key=lambda cell: np.abs(self._places[cell] - self._places[mixtures[0]]).sum())
        may_be_led = self.seed in mixtures[: size - 1] and len(mixtures) >= size - 1
        led = [(first, *mixtures[: size - 1]) for first in leaders or self._first_draws] if may_be_led else []
        windows = [window for line in self._lines for window in _windows(line, self.seed, size)]
        # A seed with one draw may itself be the first variable.
        found = windows + led if self._forms.single[self.seed] else led + windows
        return list(dict.fromkeys([tuple(mixtures)] * (len(mixtures) == size) + found))

    @cached_property
    def _upstream(self) -> set[int]:
        return self._forms.wiring.upstream(self.mixtures, self._forms.single)

    @cached_property
    def _first_draws(self) -> list[int]:
        """The draws that may themselves be the first variable, as z₁ is beside ρ z₁ + √(1−ρ²) z₂.

        Those that something else reads come first, since a variable is there to be used.
        """
        forms, first = self._forms, self.mixtures[0]
        read, own = forms.wiring.inputs(first), set(forms.wiring.firsts[self.mixtures])
        if forms.single[first] and len(read) == len(set(read)):
            return []  # its other weights are 0, and it has not read one draw twice
        inputs = [c for c in np.intersect1d(read, forms.sharing(first)).tolist() if forms.single[c]]
        used = [cell for cell in inputs if not own.issuperset(forms.wiring.readers_of(cell))]
        return list(dict.fromkeys([*used, inputs[0]])) if used else inputs

    @cached_property
    def _lines(self) -> list[list[int]]:
        """The mixtures and the cells that may be variables beside them, in their row or column, or both."""
        places, own = self._places, self._places[self.mixtures]
        lines = []
        for side, along in ((_ROW, _COLUMN), (_COLUMN, _ROW)):
            if not np.ptp(own[:, [0, side]], axis=0).any() and not self._search.starts_trials(
                self.seed, along
            ):
                line = np.flatnonzero(
                    self._search.free & (places[:, [0, side]] == own[0, [0, side]]).all(axis=1)
                )
                lines.append(self._around(line, along))
        return lines

    def _around(self, line: Indices, along: int) -> list[int]:
        """Of a line of cells, those that may be variables and that no wide gap parts from the mixtures."""
        forms, spots = self._forms, self._places[line, along]
        runs = np.split(line, np.flatnonzero(np.diff(spots) > WIDEST_GAP) + 1)
        near = np.concatenate([run for run in runs if np.isin(run, self.mixtures).any()])
        at = int(np.searchsorted(near, self.seed))
        cells = near[max(0, at - MOST_VARIABLES) : at + MOST_VARIABLES].tolist()
        draws = forms.draws(*self.mixtures)
        others = [cell for cell in cells if cell not in self.mixtures and self._may_be_variable(cell, draws)]
        on_draws = {cell for cell in others if forms.draws(cell) & draws}
        # A price that is worked out from the first variable is not that variable.
        return sorted({*self.mixtures, *(c for c in others if on_draws.isdisjoint(forms.wiring.inputs(c)))})

    def _may_be_variable(self, cell: int, draws: set[int]) -> bool:
        """A draw is none, and nor is what the mixtures are made of, or another mixture of the same draws."""
        forms = self._forms
        owner = forms.cells.owners[cell]
        draws_itself = owner is None or (
            forms.cells.functions(cell) & RANDOM and owner is not forms.cells.owners[self.seed]
        )
        is_draw = forms.single[cell] and draws_itself
        is_rival = not forms.single[cell] and not draws.isdisjoint(forms.draws(cell))
        return not (is_draw or is_rival or cell in self._upstream)


def _windows(cells: Sequence[int], seed: int, size: int) -> Iterator[tuple[int, ...]]:
    at = cells.index(seed)
    for start in range(max(0, at - size + 1), min(at, len(cells) - size) + 1):
        yield tuple(cells[start : start + size])
