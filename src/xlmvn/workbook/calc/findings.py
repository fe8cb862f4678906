"""What a calculation did, for whoever asked for it."""

from dataclasses import dataclass, field
from pathlib import Path

from xlmvn.sheet.cells import CellError, Rows
from xlmvn.sheet.functions.sampling import moments_beside_target
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.values import unbox, unboxed

__all__ = ["Problem", "Report", "Result", "report"]

_COMPARED = 6


@dataclass(frozen=True)
class Result:
    """Where the result of a formula with an MVN_ function went.

    Attributes
    ----------
    function : str
        The function, such as "MVN_SAMPLE".
    address : str
        The cells that the result fills, such as "Quickstart!J7:L1007".
    rows : int
        How many rows it fills, with any row of headings.
    columns : int
        How many columns it fills.
    moments : list of lists
        For draws of MVN_SAMPLE, a table of the target and achieved means, standard deviations
        and correlations of the first six variables. Otherwise it is empty.
    """

    function: str
    address: str
    rows: int
    columns: int
    moments: Rows


@dataclass(frozen=True)
class Problem:
    """A formula that failed, or could not be evaluated.

    Attributes
    ----------
    address : str
        The formula's cell.
    message : str
        What went wrong.
    """

    address: str
    message: str


@dataclass(frozen=True)
class Report:
    """What `xlmvn.calc` did to a workbook.

    Attributes
    ----------
    out : Path
        The file that was written.
    formulas : int
        How many formulas were evaluated.
    results : list of Result
        Where the result of each formula with an MVN_ function went.
    problems : list of Problem
        The formulas that failed, and whose cells now hold an error.
    kept : list of Problem
        The formulas that could not be evaluated, but keep their saved values because nothing
        that they read has changed.
    warnings : list of str
        Anything else to know, such as a circular reference that did not converge.
    """

    out: Path
    formulas: int
    results: list[Result]
    problems: list[Problem]
    kept: list[Problem]
    warnings: list[str] = field(default_factory=list)


def report(calculation: Calculation, out: Path) -> Report:
    results: list[Result] = []
    problems: list[Problem] = []
    kept: list[Problem] = []
    for formula, area in calculation.extents.items():
        outcome = calculation.outcomes.get(formula)
        if outcome is None:
            continue
        (kept if outcome.kept else problems).extend(
            Problem(formula.address, text) for text in outcome.problems
        )
        if outcome.placed and outcome.trace.invocations and not outcome.problems:
            name, arguments, value = outcome.trace.invocations[-1]
            # The table is about the cells, so draws that the formula went on to change get none.
            shown = (
                name == "MVN_SAMPLE" and outcome.unaltered and not isinstance(unbox(value.flat[0]), CellError)
            )
            moments = (
                moments_beside_target(arguments, unboxed(value[:, :_COMPARED, 0, 0]), _COMPARED)
                if shown
                else []
            )
            results.append(Result(name, formula.sheet.address(area), area.height, area.width, moments))
    warnings = calculation.program.warnings + [
        f"{formula.address}: the circular reference did not converge, so it has the values of the last iteration."
        for formula in calculation.unsettled
    ]
    placed = sum(each.placed for each in calculation.outcomes.values())
    return Report(out, placed, results, problems, kept, warnings)
