"""Fit an output as a sum of one function of each input.

Each function is a line, plus a square, a broken line and steps where the trials call for them. A term that noise would
explain is dropped, so an input that the output does not use gets no part at all.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import compress, pairwise

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.engine.statistics.correlation import Standardized

__all__ = ["Additive", "Inputs"]

_KNOTS = np.array([0, 0.001, 0.003, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5])
_KNOTS = np.concatenate([_KNOTS, 1 - _KNOTS[-2::-1]])
_FEW_KNOTS = np.array([0, 0.02, 0.2, 0.5, 0.8, 0.98, 1])
_TAIL_RANKS = np.array([0, 1, 2, 4, 8, 16, 32])
_MANY_INPUTS = 40
_SWEEPS, _STEPS = 6, 12
_LEAST_BEND = 2e-5  # of the output's variance
_LEAST_LINE = 1e-18
_DEPENDENT = 1e-9
_MOST_NUMBERS = 30_000_000
_FIRST_BENDS = 100  # columns that skip the shortlist: the first matter most, and the basis is still small
_OFFERED_AT_ONCE = 100  # columns: with so many, a product of matrices no longer waits on the memory

_Recipe = Callable[[], Floats]
"""Makes a term's columns, one a row. All of them at once would take too much memory."""


class Inputs:
    """Columns of trials, sorted once for any number of outputs."""

    def __init__(self, columns: Sequence[Floats]) -> None:
        self.columns = columns
        self.units = [Standardized.of(column[:, None]).unit[:, 0] for column in columns]
        self.orders = [np.argsort(unit) for unit in self.units]
        # Where a step can stand: after this many of the sorted values.
        self.cuts = [
            np.flatnonzero(np.diff(unit[order])) + 1
            for unit, order in zip(self.units, self.orders, strict=True)
        ]

    def step(self, i: int, residual: Floats) -> tuple[int, float]:
        """How many sorted values lie below the best step, and the least that it would explain."""
        cuts, n = self.cuts[i], len(residual)
        sums = residual.take(self.orders[i]).cumsum()
        sums *= sums
        sums[:-1] /= self._balances
        gains = sums[:-1] if len(cuts) == n - 1 else sums[cuts - 1]
        best = gains.argmax()
        return int(cuts[best]), float(gains[best])

    @cached_property
    def _balances(self) -> Floats:
        """The sum of squares of a step after 1, 2 and so on of the sorted values, about its mean."""
        below = np.arange(1, len(self.units[0]))
        return below * (1 - below / len(self.units[0]))

    def square(self, i: int) -> Floats:
        return self.units[i][None] ** 2

    def stair(self, i: int, below: int) -> Floats:
        """0 for so many of the sorted values, and 1 for the rest."""
        column = np.zeros((1, len(self.units[i])))
        column[0, self.orders[i][below:]] = 1
        return column

    def bends(self, i: int, *, tails: bool = False) -> Floats:
        """Hat functions, one a row, with knots at percentiles or among the most extreme values.

        Each distinct value counts once, as one may be in most of the trials.
        """
        unit, cuts, order = self.units[i], self.cuts[i], self.orders[i]
        ordered = unit.take(order)
        levels = ordered if len(cuts) == len(unit) - 1 else ordered[np.append(0, cuts)]
        shares = _FEW_KNOTS if len(self.units) > _MANY_INPUTS else _KNOTS
        shares = shares[(np.minimum(shares, 1 - shares) * len(unit) >= 5) | (shares % 0.5 == 0)]
        if tails:
            ranks = _TAIL_RANKS[len(levels) > _TAIL_RANKS]
            knots = np.unique([levels[ranks], levels[-1 - ranks]])
        elif len(levels) <= len(shares):
            knots = levels
        else:  # their percentiles, which need no sorting
            knots = np.unique(np.interp(shares * (len(levels) - 1), np.arange(len(levels)), levels))
        hats, edges = np.zeros((len(knots), len(unit))), [*np.searchsorted(ordered, knots[:-1]), len(unit)]
        for left, (start, stop) in enumerate(pairwise(edges)):
            rise = (ordered[start:stop] - knots[left]) / (knots[left + 1] - knots[left])
            hats[left + 1][order[start:stop]] = rise
            hats[left][order[start:stop]] = 1 - rise
        for hat, slope in zip(hats, hats @ unit, strict=True):
            hat -= slope * unit
        return hats


@dataclass(frozen=True)
class _Term:
    owner: int
    places: slice
    """Of its columns."""
    is_line: bool


class _Basis:
    """Least squares that grows: the terms' columns are `unit.T @ triangle`."""

    def __init__(self, output: Floats, room: int) -> None:
        self.residual, self.size = output.copy(), 0
        self.unit, self.triangle = np.empty((room, len(output))), np.zeros((room, room))
        self.terms: list[_Term] = []

    @property
    def noise(self) -> float:
        return float(self.residual @ self.residual) / max(1, len(self.residual) - 1 - self.size)

    def offer(self, owner: int, columns: Floats, *, is_line: bool = False) -> bool:
        """A line is taken if it is new, and anything else if it also explains more than noise would."""
        return self.offer_all([(owner, columns)], is_line=is_line)[0]

    def offer_all(self, terms: Sequence[tuple[int, Floats]], *, is_line: bool = False) -> list[bool]:
        """`offer` each in turn, with just two passes over the columns that were taken before."""
        fresh, old = np.concatenate([columns for _, columns in terms]), self.unit[: self.size]
        fresh -= fresh.mean(axis=1, keepdims=True)
        lengths = np.sqrt(np.einsum("ij,ij->i", fresh, fresh))
        fresh *= 1 / np.where(lengths > 0, lengths, 1)[:, None]
        known = _take_away(old, fresh)
        taken, start = [], 0
        for owner, own in terms:
            here = slice(start, start + len(own))
            rest = fresh[here]
            more = _take_away(self.unit[len(old) : self.size], rest)
            taken.append(self._take(owner, np.hstack([known[here], more]).T, rest, is_line))
            start = here.stop
        return taken

    def _take(self, owner: int, known: Floats, fresh: Floats, is_line: bool) -> bool:
        """For columns that are `known` in terms of ours, plus a `fresh` part at right angles to all of ours."""
        squares, turn = np.linalg.eigh(fresh @ fresh.T)
        turn, lengths = turn[:, squares > _DEPENDENT], np.sqrt(squares[squares > _DEPENDENT])
        places = slice(self.size, self.size + len(lengths))
        if not len(lengths) or places.stop > len(self.unit):
            return False
        fresh = (turn / lengths).T.dot(fresh)
        explained = fresh @ self.residual
        residual = self.residual - explained.dot(fresh)
        if not is_line:
            # Noise may be greater just where the term has its weight.
            local = float(np.einsum("ij,ij->j", fresh, fresh) @ (residual * residual)) / len(lengths)
            noise = max(local, float(residual @ residual) / (len(residual) - 1 - places.stop))
            if explained @ explained < max(_LEAST_BEND, noise * _by_chance(len(lengths))):
                return False
        self.triangle[: self.size, places], self.triangle[places, places] = known @ turn, np.diag(lengths)
        self.unit[places], self.residual, self.size = fresh, residual, places.stop
        self.terms.append(_Term(owner, places, is_line))
        return True


def _take_away(units: Floats, columns: Floats) -> Floats:
    """Make `columns` square to `units`, in place. Gives how much of each unit was taken from each."""
    amounts = columns @ units.T
    if len(units):
        columns -= amounts.dot(units)  # `@` is slow for a single row
    return amounts


def _by_chance(columns: int) -> float:
    """A chi-square with these degrees of freedom is above this less than once in 400 (Laurent and Massart, 2000)."""
    return columns + 2 * math.sqrt(6 * columns) + 12


def _promises(inputs: Inputs, i: int, residual: Floats, noise: float) -> bool:
    """Whether input i is worth bending. A bend of any shape would show in some step too."""
    return float(residual @ residual) > _LEAST_BEND and inputs.step(i, residual)[1] > 8 * noise


def _fit_bends(inputs: Inputs, i: int, basis: _Basis) -> list[tuple[_Recipe, Floats]]:
    """Offer input i's square, broken lines and steps. Gives those that were taken, with their columns."""
    taken: list[tuple[_Recipe, Floats]] = []

    def offer(recipe: _Recipe) -> bool:
        if good := basis.offer(i, columns := recipe()):
            taken.append((recipe, columns))
        return good

    if _promises(inputs, i, basis.residual, basis.noise):
        offer(partial(inputs.square, i))
    if _promises(inputs, i, basis.residual, basis.noise):
        if offer(partial(inputs.bends, i)):
            offer(partial(inputs.bends, i, tails=True))
        for _ in range(_STEPS):
            if not offer(partial(inputs.stair, i, inputs.step(i, basis.residual)[0])):
                break
    return taken


class _Shortlist:
    """With many inputs, a term is first tried beside its own input's terms alone, which costs little.

    Those that pass are offered to the whole basis in batches, and there meet the usual test.
    """

    def __init__(self, inputs: Inputs, basis: _Basis) -> None:
        self._inputs, self._basis = inputs, basis
        self._taken: dict[int, list[_Recipe]] = {}
        self._waiting: list[tuple[int, _Recipe, Floats]] = []
        self._residual, self._columns = basis.residual, 0
        """What the waiting terms would leave, and how many columns they have."""

    def consider(self, i: int) -> None:
        inputs, room = self._inputs, len(self._basis.unit) - self._basis.size
        noise = float(self._residual @ self._residual) / len(self._residual)
        if not room or not _promises(inputs, i, self._residual, noise):
            return
        own = [inputs.units[i][None], *(recipe() for recipe in self._taken.get(i, []))]
        most = 1 + len(_FEW_KNOTS) + 2 * len(_TAIL_RANKS) + _STEPS
        alone = _Basis(self._residual, sum(map(len, own)) + min(room, most))
        alone.offer_all([(i, columns) for columns in own], is_line=True)
        before = alone.size
        self._waiting += [(i, *term) for term in _fit_bends(inputs, i, alone)]
        self._residual, self._columns = alone.residual, self._columns + alone.size - before
        if self._columns >= min(room, _OFFERED_AT_ONCE):
            self.settle()

    def settle(self) -> None:
        if self._waiting:
            taken = self._basis.offer_all([(i, columns) for i, _, columns in self._waiting])
            for i, recipe, _ in compress(self._waiting, taken):
                self._taken.setdefault(i, []).append(recipe)
        self._waiting, self._residual, self._columns = [], self._basis.residual, 0


class Additive:
    """`parts[i]` is input i's function in each trial. They and `residual` add up to the output less its mean."""

    def __init__(self, inputs: Inputs, output: Floats) -> None:
        self._inputs, scaled = inputs, Standardized.of(output[:, None])
        unit, n = scaled.unit[:, 0], len(output)
        varying = [i for i, cuts in enumerate(inputs.cuts) if len(cuts)] if unit.any() else []
        bends = min(n // 4, _MOST_NUMBERS // n, 60 * len(varying), 1500)
        basis = _Basis(unit, min(len(varying) + bends, max(0, n - 3)))
        for start in range(0, len(varying), _OFFERED_AT_ONCE):
            some = varying[start : start + _OFFERED_AT_ONCE]
            basis.offer_all([(i, inputs.units[i][None]) for i in some], is_line=True)
        self._bend(basis, [i for i in varying if len(inputs.cuts[i]) > 1])
        weights, triangle = self._pruned(basis, unit), basis.triangle[: basis.size, : basis.size]
        coordinates = np.zeros((len(inputs.units), basis.size))
        for term in basis.terms:
            coordinates[term.owner] += triangle[:, term.places] @ weights[term.places]
        parts = self._shared(coordinates, varying) @ basis.unit[: basis.size]
        self.shares: Floats = parts @ unit + 0.0
        """Cov(part, output) / Var(output). One is negative if its input offsets the others."""
        self.unexplained = max(0.0, 1 - float(self.shares.sum())) if unit.any() else 0.0
        scale = float(scaled.spread[0]) * math.sqrt(n)
        self.mean, self.residual = float(scaled.mean[0]), (unit - parts.sum(axis=0)) * scale
        self.parts: Floats = parts * scale

    def _bend(self, basis: _Basis, bendable: list[int]) -> None:
        inputs = self._inputs
        tried: dict[int, float] = {}  # the noise when each input was last looked at
        shortlist, lines = _Shortlist(inputs, basis), basis.size
        for _ in range(_SWEEPS):
            due = [i for i in bendable if basis.noise < 0.7 * tried.get(i, math.inf)]
            # The most promising is fitted in full first, so that none that it is correlated with stands in for it.
            for i in sorted(due, key=lambda i: -inputs.step(i, basis.residual)[1]):
                if len(inputs.units) > _MANY_INPUTS and basis.size > lines + _FIRST_BENDS:
                    shortlist.consider(i)
                else:
                    _fit_bends(inputs, i, basis)
                tried[i] = basis.noise
            shortlist.settle()

    def _pruned(self, basis: _Basis, output: Floats) -> Floats:
        """The columns' weights, once the terms that the others make needless are dropped, weakest first."""
        inverse = np.linalg.inv(basis.triangle[: basis.size, : basis.size])
        weights, spread = inverse @ (basis.unit[: basis.size] @ output), inverse @ inverse.T
        noise, squares = basis.noise, basis.residual**2

        def least(term: _Term) -> float:
            if term.is_line:  # three standard errors
                return max(_LEAST_LINE, 9 * max(noise, float(self._inputs.units[term.owner] ** 2 @ squares)))
            return max(_LEAST_BEND, noise * _by_chance(term.places.stop - term.places.start))

        def strength(entry: tuple[_Term, float]) -> float:
            at = entry[0].places
            return float(weights[at] @ np.linalg.solve(spread[at, at], weights[at])) / entry[1]

        kept = [(term, least(term)) for term in basis.terms]
        while kept and strength(weakest := min(kept, key=strength)) < 1:
            at = weakest[0].places
            pull = np.linalg.solve(spread[at, at], spread[at]).T
            weights, spread = weights - pull @ weights[at], spread - pull @ spread[at]
            weights[at], spread[at], spread[:, at] = 0, 0, 0
            kept.remove(weakest)
        return weights

    def _shared(self, coordinates: Floats, varying: list[int]) -> Floats:
        """Inputs that are perfectly correlated cannot be told apart, and get equal parts."""
        if len(varying) > 1:
            units = np.array([self._inputs.units[i] for i in varying])
            same = np.abs(units @ units.T) > 1 - _DEPENDENT
            coordinates[varying] = same @ coordinates[varying] / same.sum(axis=1, keepdims=True)
        return coordinates

    def predict(self, columns: Sequence[Floats]) -> Floats:
        """For other trials. Beyond the values seen, a part keeps its overall slope."""
        total = np.full(len(columns[0]), self.mean)
        inputs = self._inputs
        for new, old, unit, order, part in zip(
            columns, inputs.columns, inputs.units, inputs.orders, self.parts, strict=True
        ):
            if part.any():
                slope = (unit @ part) / (unit @ old)
                total += slope * new + np.interp(new, old[order], (part - slope * old)[order])
        return total
