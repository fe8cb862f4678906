"""Recalculate a workbook's MVN_ formulas without Excel.

Loading (`Book`), evaluating (`recalculated`) and writing (`save`) are separate steps.
"""

from os import PathLike
from pathlib import Path

from xlmvn.errors import InputError
from xlmvn.files.xlsx.book import Book
from xlmvn.sheet.cells import CellError
from xlmvn.workbook.calc.findings import Report, report
from xlmvn.workbook.calc.saving import save
from xlmvn.workbook.calc.updating import adopted, recalculated
from xlmvn.workbook.formulas.references import place_of
from xlmvn.workbook.formulas.values import unbox
from xlmvn.workbook.opening import open_book

__all__ = ["Report", "calc", "freeze", "require_same_kind"]

_SUFFIXES = ".xlsx", ".xlsm", ".xltx", ".xltm"


def calc(book: str | PathLike[str], out: str | PathLike[str], values: bool = False) -> Report:
    """Recalculate a workbook's MVN_ formulas without Excel, and save the result.

    The formulas that feed them or depend on them are recalculated too. Formats, charts and
    macros stay as they were.

    Parameters
    ----------
    book : str or path
        The workbook, as an .xlsx or .xlsm file. An .xls, .xlsb or .ods file is read too, if
        LibreOffice is installed.
    out : str or path
        Where to write the result, which may be `book` itself. It must end as `book` does, or
        in .xlsx if that is an .xls, .xlsb or .ods file. A file of that name is replaced.
    values : bool, default False
        Whether to replace each formula that uses an MVN_ function by its result, for a reader
        who has no add-in. Other formulas stay live.

    Returns
    -------
    Report
        Its `results` say where each MVN_ result went, and `problems` lists the formulas that
        failed. Always look at `problems`: such a formula raises no error, and `out` is written
        all the same. The report also has `warnings`, `kept`, `formulas` and `out`.

    Raises
    ------
    InputError
        If `book` cannot be read, or `out` cannot be written. No file has then changed.

    Examples
    --------
    Make a copy of an example workbook for someone who has no add-in:

    >>> import pathlib, tempfile, xlmvn
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = xlmvn.examples.write_examples(folder)  # as the command "xlmvn examples" does
    >>> report = xlmvn.calc(folder / "quickstart.xlsx", folder / "to_send.xlsx", values=True)
    >>> for result in report.results:
    ...     print(result.function, result.address)
    MVN_SAMPLE Quickstart!J7:L1007
    >>> report.problems
    []
    """
    source, target = Path(book), Path(out)
    loaded = open_book(source)
    require_same_kind(source, target)
    calculation = recalculated(loaded)
    summary = report(calculation, target)
    save(calculation, target, values=values)
    return summary


def require_same_kind(source: Path, target: Path) -> None:
    suffix = source.suffix.lower() if source.suffix.lower() in _SUFFIXES else ".xlsx"
    if target.suffix.lower() != suffix:
        reason = (
            "the same kind of file as" if source.suffix.lower() in _SUFFIXES else "an Excel workbook made of"
        )
        raise InputError(f"{target} must end in {suffix}: it is {reason} {source}.")


def freeze(book: Path, out: Path, *, recalculate: bool) -> tuple[int, list[str]]:
    """Write `book` with values for its MVN_ formulas: those that were saved, so that unseeded draws stay as seen.

    Gives the number of formulas replaced, and a line for each that has no proper result.
    """
    calculation = (recalculated if recalculate else adopted)(Book(book))
    problems = []
    for formula, outcome in calculation.outcomes.items():
        value = unbox(calculation.read(place_of(formula).cells).item())
        if outcome.problems:
            problems.append(f"{formula.address} is still a formula. {outcome.problems[0]}")
        elif isinstance(value, CellError) and calculation.program.template(formula).calls_mvn:
            problems.append(f"{formula.address} is the error {value}.")
    return save(calculation, out, values=True), problems
