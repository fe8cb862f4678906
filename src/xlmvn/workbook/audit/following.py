"""Stage 5, beyond the product: follow each variable to where it is used.

A block may be right, and the model wrong all the same: one asset reads its neighbour's column, or the raw draw, and its
own correlated column is left unused. It takes both signs to make a mistake, since many columns are only for show.
"""

import re
from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from xlmvn.engine.arrays import Indices, Mask
from xlmvn.workbook.audit.constants import Constants
from xlmvn.workbook.audit.diagnosing import Block, Mistake
from xlmvn.workbook.formulas.program import RANDOM

__all__ = ["find_unused_variables"]

_ON_PURPOSE = re.compile(r"(?i)indep|un-?corr|(no|non|not|without|zero|ignor\w*)\W+corr")
_CHOOSING = {"IF", "IFS", "IFERROR", "MAX", "MIN"}
_MOST_STEPS = 4  # from a variable to its use, such as a shock, a return, a price and a payoff


def find_unused_variables(blocks: Sequence[Block], constants: Constants) -> None:
    """Add the mistake to each block that has a stated matrix, and whose product is sound."""
    wiring = constants.forms.wiring
    members = {cell for block in blocks for cell in block.table.ravel().tolist()}
    making = wiring.mask(members | wiring.upstream(members, constants.forms.single))
    for block in blocks:
        if block.trial.is_right and all(each.kind == "uniform-draws" for each in block.mistakes):
            block.mistakes += _Uses(block, constants, making).mistakes()


class _Slip(NamedTuple):
    stand_ins: list[int]
    """The cells that should read an unused variable."""
    unused: int
    read: int
    """What the first of them reads in its place: itself, if it draws afresh."""
    partner: int
    """A variable with which it should be correlated."""


class _Uses:
    """The reads that use a block's variables: not those that make a block, nor those that describe its trials."""

    def __init__(self, block: Block, constants: Constants, making: Mask) -> None:
        self._block, self._constants, self._forms = block, constants, constants.forms
        self._wiring, self._cells = constants.forms.wiring, constants.forms.cells
        self._making, self._reads = making, ~making[self._wiring.readers]

    def mistakes(self) -> list[Mistake]:
        """Follow the variables step by step, as long as each has just one reader of its own."""
        table = self._block.table
        for step in range(_MOST_STEPS):
            self._reads &= ~self._wiring.describing(table)
            counts = self._wiring.times_read(table, self._reads)
            if found := self._in_any_trial(table, counts, step):
                return [found]
            if step == 0 and counts.any():
                idle = table[:, ~counts.any(axis=0)]
                self._block.unused = idle.ravel().tolist() if self._are_shocks(idle[0].tolist()) else []
            readers = [self._readers(cell) for cell in table[0].tolist()]
            following = [own[0] for own in readers if len(set(own)) == 1]
            if len(set(following)) < table.shape[1]:
                break
            table = self._cells.in_each_trial(table, following)
            table = table[(table >= 0).all(axis=1)]
        return []

    def _readers(self, cell: int) -> list[int]:
        return self._wiring.readers_of(cell, self._reads)

    def _in_any_trial(self, table: Indices, counts: Indices, step: int) -> Mistake | None:
        """Trials whose variables are read equally often are taken to be alike."""
        suspect = (counts == 0).any(axis=1)
        _, firsts, groups = np.unique(counts[suspect], axis=0, return_index=True, return_inverse=True)
        found = None
        for group, first in enumerate(firsts.tolist()):
            trials = table[suspect][groups.ravel() == group]
            if slip := self._slip(table[suspect][first].tolist(), table, step):
                cells = self._cells.in_each_trial(trials, slip.stand_ins).T.ravel()
                found = found or Mistake("wrong-draw", "unused_variable", self._block.trial, [], slip[1:])
                found.cells += cells[cells >= 0].tolist()
        return found

    def _slip(self, cells: list[int], table: Indices, step: int) -> _Slip | None:
        readers = [self._readers(cell) for cell in cells]
        unused = [i for i, own in enumerate(readers) if not own]
        raw = [each for i in unused if step == 0 and (each := self._reader_of_raw_draw(cells, i, unused))]
        if len(raw) == len(unused) and (len(unused) < len(cells) or self._are_shocks(cells)):
            at = -1 if unused[0] == 0 else 0  # a first variable differs little from its raw draw
            stand_ins = list(dict.fromkeys([raw[at][0], *(reader for reader, _ in raw)]))
            return _Slip(stand_ins, cells[unused[at]], raw[at][1], cells[unused[at] - 1 if unused[at] else 1])
        for i in sorted(range(len(cells)), key=lambda i: abs(i - unused[0]))[1:] if len(unused) == 1 else ():
            if (second := self._second_reader(cells, readers, i, unused[0], step)) is not None:
                return _Slip([second], cells[unused[0]], cells[i], cells[i])
            if step == 0 and (
                beside := self._reader_beside(cells, readers[i], i, table[:, unused[0]], unused[0])
            ):
                return beside
        return None

    def _reader_beside(
        self, cells: list[int], readers: list[int], i: int, column: Indices, unused: int
    ) -> _Slip | None:
        """The cell beside a reader of variable `i`, if it reads the unused one in another trial, or draws afresh."""
        places, others = self._cells.places, set(column.tolist()) - {cells[unused]}
        _, down, across = places[cells[unused]] - places[cells[i]]
        for reader, steps in product(readers, {(down, across), (np.sign(down), np.sign(across))}):
            if (cell := int(self._cells.moved([reader], *steps)[0])) >= 0 and not self._making[cell]:
                inputs = self._wiring.inputs(cell)
                is_fresh = (
                    not inputs and self._cells.functions(cell) & RANDOM and self._are_shocks([cells[unused]])
                )
                read = (
                    [cell]
                    if is_fresh
                    else sorted(others.intersection(inputs))
                    if len(inputs) < len(column)
                    else []
                )
                if read:
                    return _Slip([cell], cells[unused], read[0], cells[i])
        return None

    def _are_shocks(self, cells: list[int]) -> bool:
        """Whether they have no mean and no wrapper, and so are of no use in themselves."""
        forms, own = self._forms, np.array(cells, int)
        return bool(
            forms.known[own].all() and np.allclose(forms.centre[own], 0) and not forms.wrapped[own].any()
        )

    def _reader_of_raw_draw(self, cells: list[int], i: int, unused: list[int]) -> tuple[int, int] | None:
        """A cell that reads the draw which variable `i` brings in, and that draw's cell.

        One that also reads the raw draw of a variable that is used has some other purpose. So has one labelled so.
        """
        forms, made_of = self._forms, self._wiring.upstream(cells, self._forms.single) - set(cells)
        draws = [cell for cell in forms.sharing(*cells).tolist() if cell in made_of and forms.single[cell]]

        def raw(n: int) -> list[int]:
            own = forms.draws(cells[n]) - forms.draws(*cells[:n])
            return [cell for cell in draws if forms.draws(cell) <= own]

        others = {
            r for n in range(len(cells)) if n not in unused for draw in raw(n) for r in self._readers(draw)
        }
        for draw in raw(i):
            for reader in sorted(set(self._readers(draw)) - others):
                labels = self._constants.labels(self._cells.place(self._cells.originals[reader]))
                if not any(map(_ON_PURPOSE.search, labels)):
                    return reader, draw
        return None

    def _second_reader(
        self, cells: list[int], readers: list[list[int]], i: int, unused: int, step: int
    ) -> int | None:
        """A reader of variable `i` that is evidently meant for the unused one.

        A shock must be there for some use, so any two readers of its neighbour that look alike are a sign. A result
        may be unused with good reason, so the two must also stand as their variables do, or be the only such pair.
        """
        places, functions = self._cells.places, self._cells.functions
        is_shock = step == 0 and self._are_shocks([cells[unused]])
        others = [set(own) for n, own in enumerate(readers) if n not in (i, unused)]
        is_odd_one = {2 * len(own) for own in others} == {len(set(readers[i]))}
        for first, second in combinations(sorted(readers[i], reverse=unused < i), 2):
            if first == second:  # one formula, such as a portfolio's, has it twice
                is_sum = "+" in functions(first) and functions(first).isdisjoint(_CHOOSING)
                is_meant = is_sum and (is_shock or first in set().union(*others))
            else:
                is_placed = (places[second] - places[first] == places[cells[unused]] - places[cells[i]]).all()
                signs = int(is_shock) + int(functions(first) == functions(second)) + int(is_placed)
                is_meant = is_odd_one or (step == 0 and signs >= 2)
            if is_meant:
                return second
        return None
