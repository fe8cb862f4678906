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
    """Find each block of correlated draws in `book`, and compare what it gives with its stated matrix.

    A file that cannot be read raises `InputError`.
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
