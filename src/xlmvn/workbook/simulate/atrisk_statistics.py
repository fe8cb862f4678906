"""The results that @RISK saved in a workbook's cells, set beside those of our run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlmvn.engine.arrays import Floats
from xlmvn.engine.statistics.descriptive import percentile_name
from xlmvn.files.xlsx.worksheet import Formula
from xlmvn.sheet.reading.setup import Comparison
from xlmvn.workbook.formulas.atrisk_names import ACTIVE_SIMULATION, STATISTICS
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.references import Place, place_of
from xlmvn.workbook.formulas.store import Ref
from xlmvn.workbook.formulas.syntax import Call, Constant, Node
from xlmvn.workbook.formulas.values import Split, UnsupportedError
from xlmvn.workbook.simulate.atrisk_cells import marked_outputs, setting, shown, using

__all__ = ["CAVEAT", "SavedStatistic", "compared", "saved_statistics"]

CAVEAT = (
    "The results that @RISK saved may be of an earlier state of the model, or of some trials only: it keeps its "
    "filters outside the formulas. The errors beside them are those of independent trials, and so are on the "
    "large side for a Latin hypercube. They are too small where a few extreme trials decide a mean."
)

_MOMENTS = {"RISKMEAN": "Mean", "RISKSTDDEV": "Stdev"}
_FROM_BELOW, _FROM_ABOVE = ("RISKPERCENTILE", "RISKPTOX"), ("RISKPERCENTILED", "RISKQTOX")
_CHANCES = {"RISKTARGET": "≤", "RISKXTOP": "≤", "RISKTARGETD": ">", "RISKXTOQ": ">"}
_WITH_A_FIGURE = {*_FROM_BELOW, *_FROM_ABOVE, *_CHANCES}
_Z95 = 1.96


@dataclass(frozen=True)
class SavedStatistic:
    cell: Place
    target: Place
    """The cell whose trials it describes."""
    function: str
    figure: float
    """A percentile's share, counted from below, or the value whose chance is asked for."""
    value: float
    trials: int | None
    """How many the workbook's settings ask for."""

    @property
    def label(self) -> str:
        if self.function in _CHANCES:
            return f"Chance {_CHANCES[self.function]} {self.figure:.6g}"
        return _MOMENTS.get(self.function) or percentile_name(self.figure)


def saved_statistics(base: Calculation) -> list[SavedStatistic]:
    """The cells that hold one statistic and nothing else, with a saved number, of a cell that can be simulated."""
    program = base.program
    statistics = using(program, STATISTICS)
    if not statistics or program.book.uncalculated:
        return []
    named = {name.casefold(): place for place, name in reversed(marked_outputs(base)) if name}
    lacking = [formula for formula in program.formulas if program.template(formula).lacks]
    unknown = base.links.dependants(lacking, (), program.formulas)
    found = (_saved(base, formula, named) for formula in statistics)
    return [each for each in found if each and unknown.isdisjoint(base.links.fillers(each.target.cells))]


def _saved(base: Calculation, formula: Formula, named: Mapping[str, Place]) -> SavedStatistic | None:
    call, place = base.program.template(formula).tree, place_of(formula)
    while isinstance(call, Call) and call.name in ("u+", "SINGLE"):
        call = call.arguments[0]
    value = formula.sheet.values.get(formula.row, formula.column)
    if not (
        isinstance(call, Call) and call.name in {*_MOMENTS, *_WITH_A_FIGURE} and isinstance(value, float)
    ):
        return None
    figures = _figures(base, call, place)
    if figures is None or (target := _target(base, call.arguments[0], place, named)) is None:
        return None
    figure, simulation = figures
    if simulation != (setting(base.program, ACTIVE_SIMULATION) or 1):
        return None
    trials = setting(base.program, "RiskNumIterations") or 0
    return SavedStatistic(place, target, call.name, figure, value, trials if trials > 0 else None)


def _figures(base: Calculation, call: Call, place: Place) -> tuple[float, float] | None:
    """Its percentile or target value, and its simulation's number. None if it has a property, such as a cut."""
    given = [
        [1.0] if isinstance(node, Constant) and node.value is None else shown(base, node, place)
        for node in call.arguments[1:]
    ]
    figures = [cells[0] for cells in given if len(cells) == 1 and isinstance(cells[0], float)]
    needed = int(call.name in _WITH_A_FIGURE)
    if not call.arguments or len(figures) != len(given) or not needed <= len(figures) <= needed + 1:
        return None
    figure, simulation = [*[0.0] * (1 - needed), *figures, 1.0][:2]
    if call.name not in _CHANCES and not 0 <= figure <= 1:
        return None
    return 1 - figure if call.name in _FROM_ABOVE else figure, simulation


def _target(base: Calculation, node: Node, place: Place, named: Mapping[str, Place]) -> Place | None:
    """The one cell that is meant, by its address or by an output's name."""
    cells = shown(base, node, place)
    if len(cells) == 1 and isinstance(cells[0], str):
        return named.get(cells[0].strip().casefold())
    try:
        term = base.term(node, place)
    except (Split, UnsupportedError):
        return None
    return (
        Place(term.sheet, term.area.top, term.area.left)
        if isinstance(term, Ref) and len(cells) == 1
        else None
    )


def compared(saved: Sequence[SavedStatistic], trials: Mapping[Place, Floats]) -> list[Comparison]:
    """`trials` has each target's cells. Those that are no numbers are left out, as @RISK leaves out errors."""
    described = {each.target for each in saved}
    ordered = {
        place: np.sort(cells[np.isfinite(cells)]) for place, cells in trials.items() if place in described
    }
    found = []
    for each in saved:
        if len(values := ordered.get(each.target, np.empty(0))) < 2:
            continue
        ours, error = _estimate(each, values, len(values))
        usable = len(values) / len(trials[each.target])
        theirs = _estimate(each, values, each.trials * usable)[1] if each.trials else None
        found.append(
            Comparison(f"{each.label} of {each.target}", str(each.cell), each.value, theirs, ours, error)
        )
    return found


def _estimate(statistic: SavedStatistic, ordered: Floats, n: float) -> tuple[float, float | None]:
    """The statistic of these values, and the standard error that it would have from n independent trials."""
    if statistic.function in _CHANCES:
        below = float(np.searchsorted(ordered, statistic.figure, "right")) / len(ordered)
        chance = below if _CHANCES[statistic.function] == "≤" else 1 - below
        return chance, math.sqrt(chance * (1 - chance) / n)
    if statistic.function in _MOMENTS:
        stdev = float(ordered.std(ddof=1))
        if statistic.function == "RISKMEAN":
            return float(ordered.mean()), stdev / math.sqrt(n)
        squares = (ordered - ordered.mean()) ** 2
        return stdev, float(squares.std()) / (2 * stdev * math.sqrt(n)) if stdev else 0.0
    # The values at the ends of the share's 95% interval give the slope of the quantile function there.
    share, fewer = statistic.figure, min(n, len(ordered))
    reach = _Z95 * math.sqrt(share * (1 - share) / fewer)
    low, middle, high = np.quantile(ordered, np.clip([share - reach, share, share + reach], 0, 1))
    if not reach < share < 1 - reach:  # too few trials lie beyond it to show how far it could move
        return float(middle), None
    return float(middle), float(high - low) / (2 * _Z95) * math.sqrt(fewer / n)
