"""Copy a workbook, with MVN_SAMPLE in the place of the draws that it correlates by hand.

It starts from the audit's `Analysis`. `planning` chooses the blocks, with `moments` and `replacing`; `writing` makes a
copy; and `proving` simulates it. A block that fails is dropped and the copy made again, until all that remain hold.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from xlmvn.engine.draws import plan as sampling
from xlmvn.errors import InputError
from xlmvn.files.xlsx.book import Book
from xlmvn.workbook.audit.analysis import Analysis, Clock, analyse, listed
from xlmvn.workbook.calc import calc, require_same_kind
from xlmvn.workbook.convert.planning import Plan, plans
from xlmvn.workbook.convert.proving import Proof
from xlmvn.workbook.convert.writing import Writer
from xlmvn.workbook.formulas.program import Program
from xlmvn.workbook.formulas.values import Split, UnsupportedError
from xlmvn.workbook.opening import open_book

__all__ = ["Conversion", "convert"]

_MENDED = {
    "uniform-draws": "the draws were uniform",
    "wrong-factor": "the weights missed the stated correlations",
    "wrong-side": "the factor was taken from the wrong side",
    "wrong-draw": "one draw stood for another",
}
_LONGEST_QUOTE = 200  # characters of an old formula


@dataclass(frozen=True)
class Conversion:
    """What `xlmvn.convert` did to the copy of a workbook.

    Attributes
    ----------
    out : Path
        The copy.
    changes : list of str
        What was done to each block, how the copy compared with the workbook, and what became
        of the model's results.
    skipped : list of str
        The blocks that were left alone, each with the reason. It also names any cells of the
        copy that could not be recalculated.
    """

    out: Path
    changes: list[str]
    skipped: list[str]


def convert(
    book: str | PathLike[str],
    out: str | PathLike[str],
    *,
    seed: int | None = None,
    method: str = "random",
    progress: Callable[[int, int], object] | None = None,
) -> Conversion:
    """Copy a workbook, with MVN_SAMPLE in place of the draws that it correlates by hand.

    Both workbooks are simulated first. A block of draws is replaced only if it then has its
    stated correlations, so its mistakes are mended. Any other block is left alone, with the
    reason. This needs no Excel, and never changes `book`. The copy opens with its values,
    and needs the add-in to recalculate.

    Parameters
    ----------
    book : str or path
        The workbook, as an .xlsx or .xlsm file. An .xls, .xlsb or .ods file is read too, if
        LibreOffice is installed.
    out : str or path
        Where to write the copy. It must end as `book` does, or in .xlsx if that is an .xls,
        .xlsb or .ods file. A file of that name is replaced.
    seed : int, optional
        A whole number from 0, which fixes the draws: the blocks take it and the numbers after
        it. By default the draws are new at each recalculation, like RAND(). Give no seed if
        you will simulate the copy, because its draws could then not vary between trials.
    method : str, default "random"
        The method of MVN_SAMPLE: "random", "antithetic", "lhs", "sobol", "exact" or
        "exact.p", as for `sample`. Any but "random" needs a block with a table of trials.
    progress : callable, optional
        It is called as ``progress(done, 100)`` from time to time, with how much of the work
        is done, in percent. By default nothing is reported.

    Returns
    -------
    Conversion
        Its `changes` say what was done, `skipped` says what was left alone and why, and
        `out` is the path of the copy.

    Raises
    ------
    InputError
        If `book` cannot be read, or if `out` cannot be written or is `book` itself.

    See Also
    --------
    audit : Only find the mistakes.

    Examples
    --------
    The example workbook has one mistake, and its copy has none:

    >>> import pathlib, tempfile, xlmvn
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = xlmvn.examples.write_examples(folder)  # as the command "xlmvn examples" does
    >>> len(xlmvn.audit(folder / "from_rand.xlsx").findings)
    1
    >>> result = xlmvn.convert(folder / "from_rand.xlsx", folder / "right.xlsx")
    >>> print(result.changes[0].split(",")[0])
    Model!D12:D14 now reads MVN_SAMPLE in 'xlmvn draws'!B5:D5
    >>> result.skipped
    []
    >>> xlmvn.audit(result.out).findings
    []
    """
    source, target = Path(book), Path(out)
    loaded = open_book(source)
    if target.exists() and target.samefile(source):
        raise InputError(f"{target} is the workbook itself, which convert never changes. Give another name.")
    require_same_kind(source, target)
    sampling.Plan.of(1000, seed, method)
    method, advance = method.strip().lower(), progress or (lambda *_: None)
    with TemporaryDirectory() as folder, np.errstate(all="ignore"):
        original, draft = Path(folder, f"original{target.suffix}"), Path(folder, f"draft{target.suffix}")
        loaded.package.save(original, large=False)
        analysis = analyse(Program(loaded), Clock(lambda done, _: advance(done // 4, 100), is_limited=False))
        planned, skipped = plans(analysis, method) if analysis else ([], [])
        proved, results = (
            _proved(analysis, planned, original, draft, skipped) if analysis and planned else ({}, [])
        )
        advance(90, 100)
        writer, changes = Writer(Book(original)), []
        for number, (plan, comparison) in enumerate(proved.items()):
            assert analysis
            sample = writer.sample(plan, _options(None if seed is None else int(seed) + number, method))
            changes += [_described(analysis, plan, sample), comparison]
        changes += results + (_consequences(analysis, list(proved), seed) if analysis and proved else [])
        writer.save(draft, changes, skipped)
        report = calc(draft, target)
    advance(100, 100)
    if report.problems:
        skipped.append(
            f"{listed([each.address for each in report.problems])} could not be recalculated here, so open the "
            f"copy with the add-in before you use its values. {report.problems[0].message}"
        )
    return Conversion(target, changes, skipped)


def _proved(
    analysis: Analysis, planned: list[Plan], original: Path, draft: Path, skipped: list[str]
) -> tuple[dict[Plan, str], list[str]]:
    """The plans that hold, each with its comparison; and what they do to the results. The others join `skipped`.

    The copy that is tried has no seed, so that it draws anew in each trial.
    """
    try:
        proof = Proof(analysis)
        while planned:
            writer = Writer(Book(original))
            for plan in planned:
                writer.sample(plan, "")
            writer.save(draft, [], [])
            verdicts = dict(zip(planned, proof.verdicts(Book(draft), planned), strict=True))
            if all(verdict.holds for verdict in verdicts.values()):
                return {plan: verdict.text for plan, verdict in verdicts.items()}, proof.results(planned)
            skipped += [f"{plan.address}: {each.text}." for plan, each in verdicts.items() if not each.holds]
            planned = [plan for plan in planned if verdicts[plan].holds]
    except (Split, UnsupportedError):
        why = "the copy cannot be simulated to check it, as the size of a spilled result depends on the draws"
        skipped += [f"{plan.address}: {why}." for plan in planned]
    return {}, []


def _options(seed: int | None, method: str) -> str:
    """MVN_SAMPLE's arguments after n."""
    return (
        f',{"" if seed is None else seed},"{method}"'
        if method != "random"
        else f",{seed}" * (seed is not None)
    )


def _described(analysis: Analysis, plan: Plan, sample: str) -> str:
    old, mistakes = analysis.forms.cells.owners[plan.block.trial.cells[-1]], plan.block.mistakes
    text = f"{plan.address} now reads MVN_SAMPLE in {sample}, with the correlations in {plan.stated.cells}."
    text += f" {old.address} was ={old.text[:_LONGEST_QUOTE]}." if old else ""
    return text + (
        f" Its results change, as {listed([_MENDED[m.kind] for m in mistakes])}." if mistakes else ""
    )


def _consequences(analysis: Analysis, done: Sequence[Plan], seed: int | None) -> list[str]:
    forms, found = analysis.forms, []
    draws = {block: forms.draws(*block.table.ravel().tolist()) for block in analysis.blocks}
    sharing = [
        p.address for p in done if sum(not draws[p.block].isdisjoint(own) for own in draws.values()) > 1
    ]
    if sharing:
        found.append(
            f"{listed(sharing)} shared random numbers with other blocks. Each now has its own, so they are "
            "independent of one another."
        )
    if seed is not None:
        found.append(
            "The draws have a seed, so they no longer change when the workbook recalculates."
            + any(len(plan.block.table) == 1 for plan in done)
            * " A block with one live trial is thereby frozen: a data table, a macro or xlmvn simulate gets the same "
            "draw in every trial. To simulate it, convert with no seed."
        )
    elif analysis.pasted:
        found.append(
            "The draws were pasted values, and are now new at each recalculation. A seed fixes them."
        )
    found.append(
        "Any other old random cells and factors are still there, but these blocks no longer read them. A cell that "
        "does is now independent of the blocks."
    )
    return found
