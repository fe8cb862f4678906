"""Stage 2: measure each random cell as a constant plus a weighted sum of draws, in a few dozen trials.

The draws are dealt into colours. Each colour is moved in three trials, while the others rest at their median: one step
gives a cell's weight on that colour, a second tells a normal draw from a uniform one, and the size of the third spells
which draw of that colour it was. This is how Curtis, Powell and Reid (1974) compress a sparse Jacobian. Trials in which
every draw moves then check the result. If a cell has two draws of one colour it fails, and more colours are tried.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri

from xlmvn.engine.arrays import Floats, Indices, Mask
from xlmvn.workbook.audit.random_cells import RandomCells, TappedStreams
from xlmvn.workbook.audit.tolerances import MANY_UNIFORMS, STRAIGHT
from xlmvn.workbook.audit.wiring import Wiring
from xlmvn.workbook.formulas.program import Program
from xlmvn.workbook.formulas.references import Place, Range

__all__ = ["PRODUCTS", "ROOT12", "LinearForms", "linearize"]

PRODUCTS = frozenset({"MMULT", "SUMPRODUCT", "MVN_CORRELATE"})
"""The functions that weight a range of draws."""
ROOT12 = 12**0.5
"""A uniform number from 0 to 1 has a standard deviation of one over this."""


class _Colouring(NamedTuple):
    """How many colours go round, and how far a step down, a step across and a further RAND() move among them.

    A few more are kept for draws that stand alone, since one such may be common to a whole column of cells.
    """

    cycle: int
    down: int
    across: int
    further: int
    kept: int

    @property
    def colours(self) -> int:
        return self.cycle + self.kept


_COLOURINGS = [
    _Colouring(13, 6, 1, 4, 1),
    _Colouring(43, 21, 1, 13, 5),
    _Colouring(127, 64, 1, 10, 5),
    _Colouring(127, 1, 64, 10, 5),
    _Colouring(251, 37, 1, 101, 5),
]
_AT_REST, _CHECK, _SECOND_CHECK, _MIRRORED_CHECK, _FIRST_STEP = range(5)  # the numbers of the trials
_UP, _DOWN = 1.0, -2.0  # the normal scores of the first two steps
_LONG_TOTAL = 12  # cells in one range. Twelve uniform numbers may be added to make one draw.
_SMALL = 2000  # random cells, which are so quick to probe again that the clock is not asked
_MOST_NUMBERS = 40_000_000  # in the cells of one probe, which is 320 MB
_FEW_MISSED = 0.005  # of the mixtures, which are then named in a note


def _scattered(draws: Any, trial: int) -> Floats:
    """The draws' normal scores in a checking trial. They follow no pattern that a workbook's weights could cancel."""
    return np.asarray(1.2 * np.sin((draws + 1.0) ** 2 * (0.7548776662 + trial)))


def _uniform(z: Any) -> Floats:
    """The uniform number of that normal score, scaled to mean 0 and variance 1."""
    return np.asarray((ndtr(z) - 0.5) * ROOT12)


class _Probe(TappedStreams):
    """Chosen numbers in the place of random ones. It numbers the draws as it meets them, and has `room` for so many."""

    is_probe = True

    def __init__(self, colouring: _Colouring, room: int, is_roomy: bool) -> None:
        """If `is_roomy`, each draw gets a colour to itself."""
        super().__init__(0, _FIRST_STEP + 3 * colouring.colours, 0)
        self.colouring, self.room, self.is_roomy, self.count = colouring, room, is_roomy, 0
        self._firsts: dict[tuple[int, int, int, int], int] = {}
        self._calls: dict[int, int] = {}
        self._alone: dict[int, int] = {}

    def in_cells(self, key: int, rows: Any, columns: Any, count: int, chosen: Indices | None) -> Floats:
        (cycle, down, across, further, kept), size = self.colouring, self.colouring.colours
        rows, columns = np.broadcast_arrays(np.ravel(rows), np.ravel(columns))
        firsts = []
        for place in zip(rows.tolist(), columns.tolist(), strict=True):
            firsts.append(first := self._firsts.setdefault((key, count, *place), self.count))
            self.count += count * (first == self.count)
        steps = np.arange(count)[:, None]
        draws, call = np.array(firsts) + steps, self._calls.setdefault(key, len(self._calls))
        colours = (
            draws % size
            if self.is_roomy
            else (rows * down + columns * across + call * further + steps) % cycle
        )
        if draws.size == 1 and not self.is_roomy:
            alone = self._alone.setdefault(draws.item(), len(self._alone))
            colours[:] = cycle + alone if alone < kept else colours
        u = np.full((*draws.shape, len(self.trials)), 0.5)
        for trial in (_CHECK, _SECOND_CHECK):
            u[..., trial] = ndtr(_scattered(draws, trial))
        u[..., _MIRRORED_CHECK] = 1 - u[..., _CHECK]
        for part, z in enumerate((_UP, _DOWN, 0.5 + draws[..., None] / self.room)):
            np.put_along_axis(u, (_FIRST_STEP + part * size + colours)[..., None], ndtr(z), 2)
        return u if chosen is None else u[..., chosen]


class _Fit(NamedTuple):
    """By cell, and the last three by colour too. `LinearForms` says what each is."""

    centre: Floats
    known: Mask
    linear: Mask
    weights: Floats
    draws: Indices
    uniform: Mask


class LinearForms:
    """What each random cell is, as a sum of independent draws that have mean 0 and variance 1. Arrays are by cell."""

    def __init__(self, cells: RandomCells, probe: _Probe) -> None:
        self.cells = cells
        fit, self.wrapped = _fit_with_taps(cells, probe)
        """Whether the form is that of a wrapper's argument, as with EXP, and not of the cell's value."""
        self.centre, self.known, self.linear = fit.centre, fit.known, fit.linear
        """Its value with the draws at rest; whether the form is exact; whether it may be a sum of too many draws."""
        used, shape = fit.draws >= 0, (len(cells), probe.count + 1)
        layout = fit.draws[used], np.append(0, used.sum(axis=1).cumsum())
        self.weights = csr_array((fit.weights[used], *layout), shape)
        """By cell and draw."""
        self._is_uniform = fit.uniform[used]  # beside `weights.data`
        self._by_draw = self.weights.tocsc()
        self.uniforms = fit.uniform.sum(axis=1)
        """How many of its draws it takes as uniform numbers."""
        sizes, count = np.abs(fit.weights), used.sum(axis=1)
        equal = np.isclose(sizes.max(axis=1) * count, sizes.sum(axis=1), STRAIGHT, 0)
        self.single = self.known & (
            (count <= 1) | ((self.uniforms == count) & (count >= MANY_UNIFORMS) & equal)
        )
        """Whether it holds one draw at most."""
        self.wiring = Wiring(cells)
        self.direct = ~self.wiring.reading(~self.single & ~np.isnan(self.centre))
        """Whether it reads no cell in which draws are already mixed or bent."""

    @cached_property
    def untold(self) -> Mask:
        """The cells that add up more draws than the colours could tell apart. A total of a column is no block."""
        untold, wiring = self.linear & self.direct & ~self.known, self.wiring
        long = wiring.readers[wiring.breadths > _LONG_TOTAL]
        totals = [
            cell for cell in long[untold[long]].tolist() if self.cells.functions(cell).isdisjoint(PRODUCTS)
        ]
        return untold & ~wiring.mask(totals)

    def draws(self, *cells: int) -> set[int]:
        ends, draws = self.weights.indptr, self.weights.indices
        return {draw for cell in cells for draw in draws[ends[cell] : ends[cell + 1]].tolist()}

    def sharing(self, *cells: int) -> Indices:
        """The cells that have any of these cells' draws."""
        ends, users = self._by_draw.indptr, self._by_draw.indices
        return np.unique(np.concatenate([cells, *(users[ends[d] : ends[d + 1]] for d in self.draws(*cells))]))

    def loadings(self, cells: Sequence[int]) -> tuple[Floats, Mask]:
        """Their weights by cell and draw, and which are on uniform numbers. Many of those make one normal draw."""
        draws = sorted(self.draws(*cells))
        matrix, uniform = np.zeros((len(cells), len(draws))), np.zeros((len(cells), len(draws)), bool)
        for row, cell in enumerate(cells):
            own = slice(*self.weights.indptr[cell : cell + 2])
            columns = np.searchsorted(draws, self.weights.indices[own])
            matrix[row, columns], uniform[row, columns] = self.weights.data[own], self._is_uniform[own]
        flat, keep = uniform.any(axis=0), np.ones(len(draws), bool)
        for column in np.flatnonzero(flat) if flat.sum() >= MANY_UNIFORMS else ():
            alike = flat & keep & np.isclose(matrix, matrix[:, [column]], STRAIGHT, 0).all(axis=0)
            if keep[column] and alike.sum() >= MANY_UNIFORMS:
                keep[alike], keep[column], uniform[:, column] = False, True, False
                matrix[:, column] *= alike.sum() ** 0.5
        return matrix[:, keep], uniform[:, keep]

    def stdevs(self, cells: Indices) -> Floats:
        return np.sqrt(self.weights[cells.ravel()].power(2).sum(axis=1)).reshape(cells.shape)

    def fingerprints(self, table: Indices) -> Floats:
        """A number for each row of cells, which is the same for rows with the same correlations.

        It is the variance of an irregular sum of the standardized cells, which costs far less than the correlations.
        """
        stdevs = self.stdevs(table)
        shares = (2 + _scattered(np.arange(table.shape[1]), 0)) / np.where(stdevs > 0, stdevs, np.inf)
        ends = np.arange(len(table) + 1) * table.shape[1]
        sums = csr_array((shares.ravel(), table.ravel(), ends), (len(table), len(self.cells))) @ self.weights
        return np.asarray(sums.power(2).sum(axis=1))


def linearize(
    program: Program,
    pasted: Mapping[Range, bool],
    given: Mapping[Place, float] | None = None,
    may_go_on: Callable[[], bool] = lambda: True,
) -> LinearForms:
    """Probe an instrumented program, and again with more colours while some cells need them and `may_go_on`."""
    attempts: list[LinearForms] = []
    room, draws = 2**16, 0
    for colouring in _COLOURINGS:
        size = len(attempts[0].cells) if attempts else 0
        if size > _SMALL and not (3 * colouring.colours * size < _MOST_NUMBERS and may_go_on()):
            break
        while True:
            probe = _Probe(colouring, room, 0 < draws <= colouring.colours)
            cells, draws = RandomCells(program, probe, pasted, given), probe.count
            if draws <= room:
                break
            room = draws
        forms = LinearForms(cells, probe)
        attempts = [min([*attempts, forms], key=lambda each: each.untold.sum())]
        if probe.is_roomy or forms.untold.sum() <= _FEW_MISSED * (forms.known & ~forms.single).sum():
            break
    return attempts[0]


def _fit_with_taps(cells: RandomCells, probe: _Probe) -> tuple[_Fit, Mask]:
    """Where a cell is no sum of normal draws but its wrapper's argument is, the form is the argument's."""
    fit, wrapped = _fitted(cells.values, probe), np.zeros(len(cells), bool)
    for tapped, values in cells.tapped():
        # The distribution function of one normal draw is uniform, yet it is the draw that was correlated.
        wanted = ~fit.known[tapped] | fit.uniform[tapped].any(axis=1)
        inner = _fitted(values[wanted], probe)
        better = tapped[wanted][inner.linear]
        for whole, part in zip(fit, inner, strict=True):
            whole[better] = part[inner.linear]
        wrapped[better] = True
    return fit, wrapped


def _fitted(values: Floats, probe: _Probe) -> _Fit:
    size, centre = probe.colouring.colours, values[:, _AT_REST].copy()
    moves = values - centre[:, None]
    up, down, spelt = (moves[:, _FIRST_STEP + part * size :][:, :size] for part in range(3))
    # A weight must stand out from the rounding of the cell's other weights, and of its constant.
    noise = STRAIGHT / 100 * np.abs(up).max(axis=1, initial=0) + 500 * np.spacing(np.abs(centre))
    slack = 100 * noise + STRAIGHT * np.abs(moves[:, :_FIRST_STEP]).max(axis=1, initial=0)
    at = cells, _ = np.nonzero(np.abs(up) > noise[:, None])
    as_normal, as_uniform = (np.abs(down[at] - up[at] * r) for r in (_DOWN, _uniform(_DOWN) / _uniform(_UP)))
    uniform = as_uniform < as_normal
    weights = np.where(uniform, up[at] / _uniform(_UP), up[at])
    z = spelt[at] / weights
    z[uniform] = ndtri(z[uniform] / ROOT12 + 0.5)
    draws = np.nan_to_num(np.rint((z - 0.5) * probe.room)).clip(0, probe.count).astype(int)

    bends = np.bincount(cells, np.minimum(as_normal, as_uniform) > slack[cells], len(values))
    is_mirrored = np.abs(moves[:, _CHECK] + moves[:, _MIRRORED_CHECK]) <= slack
    known = is_mirrored & (bends == 0)
    for trial in (_CHECK, _SECOND_CHECK):
        drawn = np.where(uniform, _uniform(scores := _scattered(draws, trial)), scores)
        known &= np.abs(np.bincount(cells, weights * drawn, len(values)) - moves[:, trial]) <= slack
    # A normal and a uniform draw of one colour look like a bend, so a sum may have a few.
    linear = known | (is_mirrored & (np.bincount(cells, minlength=len(values)) > 2 * bends))
    fit = _Fit(centre, known, linear, np.zeros(up.shape), np.full(up.shape, -1), np.zeros(up.shape, bool))
    fit.weights[at], fit.draws[at], fit.uniform[at] = weights, draws, uniform
    fit.weights[~known], fit.draws[~known], fit.uniform[~known] = 0, -1, False
    return fit
