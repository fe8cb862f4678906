"""Check the draws that a workbook correlates by hand, from what its formulas compute.

The audit is a pipeline, which `analysis` runs:

| Stage | Module | Gives |
| --- | --- | --- |
| 1. Instrument the draws | `instrumenting` | formulas whose sums of draws can be seen |
| 2. Linearize | `linearizing` | each random cell as a weighted sum of draws |
| 3. Find blocks | `blocks` | the cells that may be one trial, and then all the trials like it |
| 4. Find the stated matrix | `stated` | the trial, with the matrix for which there is evidence |
| 5. Diagnose | `diagnosing`, `following` | the mistakes in the product, and in its use |
| 6. Word | `wording` | blocks, findings and notes |

`tolerances` has every threshold that decides a verdict. `input_matrices` checks the matrices of inputs in cells.
"""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from xlmvn.sheet.reports.audit_results import Audit, Block, Finding
from xlmvn.workbook.audit import wording
from xlmvn.workbook.audit.analysis import Clock, analyse
from xlmvn.workbook.audit.input_matrices import check_matrices
from xlmvn.workbook.formulas.program import Program
from xlmvn.workbook.opening import open_book

__all__ = ["Audit", "Block", "Finding", "audit"]

_NOT_CHECKED = (
    "Not checked: whether the matrix, means and standard deviations are the right ones, draws made by macros or "
    "correlated other than by a weighted sum, and the rest of the model."
)


def audit(book: str | PathLike[str], *, progress: Callable[[int, int], object] | None = None) -> Audit:
    """Look for mistakes in a workbook that correlates its random draws by hand.

    The audit finds each block of correlated draws, such as RAND() times a Cholesky factor.
    It measures what the formulas really give, and compares that with the matrix that the
    workbook states. It needs no Excel, and never changes the workbook.

    Parameters
    ----------
    book : str or path
        The workbook, as an .xlsx or .xlsm file. An .xls, .xlsb or .ods file is read too, if
        LibreOffice is installed.
    progress : callable, optional
        It is called as ``progress(done, 100)`` from time to time, with how much of the work
        is done, in percent. By default nothing is reported.

    Returns
    -------
    Audit
        Its `findings` are the mistakes, each with a `kind`, `cells` and a `message`. Its
        `blocks` describe the correlated draws, `notes` say what was assumed or passed over,
        and `checked` says what the audit covered.

    Raises
    ------
    InputError
        If the file cannot be read as a workbook.

    See Also
    --------
    convert : Write a copy in which the mistakes are mended.

    Examples
    --------
    One of the example workbooks uses RAND() where it needs NORM.S.INV(RAND()):

    >>> import pathlib, tempfile, xlmvn
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = xlmvn.examples.write_examples(folder)  # as the command "xlmvn examples" does
    >>> result = xlmvn.audit(folder / "from_rand.xlsx")
    >>> for finding in result.findings:
    ...     print(finding.kind, finding.cells)
    uniform-draws ['Model!C12:C14', 'Model!D12:D14']
    >>> result.blocks[0].correlations
    [[1.0, 0.7, 0.4], [0.7, 1.0, 0.3], [0.4, 0.3, 1.0]]
    """
    clock = Clock(progress)
    program = Program(open_book(Path(book)))
    matrices = check_matrices(program)
    analysis = analyse(program, clock)
    blocks = list(wording.blocks(analysis)) if analysis else []
    findings = list(wording.findings(analysis)) if analysis else []
    notes = list(wording.notes(analysis)) if analysis else []
    count = f"{len(blocks) or 'no'} block{'s' * (len(blocks) != 1)} of correlated draws"
    checked = f"Searched {len(program.formulas):,} formulas and found {count}. "
    if analysis and analysis.unsearched:
        checked += "The search did not finish. "
    if blocks:
        checked += (
            "Checked that their draws are normal and, where a matrix is stated, that they give it and that the "
            "model uses them. "
        )
    clock.report(1)
    return Audit(
        blocks,
        findings + matrices.findings,
        notes + matrices.notes + program.warnings,
        checked + matrices.checked + _NOT_CHECKED,
    )
