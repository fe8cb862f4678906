"""Check the matrices that correlate a workbook's inputs: MVN_Correlations, and those of RiskCorrmat."""

from typing import NamedTuple

import numpy as np

from xlmvn.engine.naming import enumerate_words
from xlmvn.errors import InputError
from xlmvn.sheet.reports.audit_results import Finding
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.program import Program
from xlmvn.workbook.formulas.random_streams import RandomStreams
from xlmvn.workbook.formulas.values import Split, UnsupportedError
from xlmvn.workbook.simulate.atrisk_cells import using
from xlmvn.workbook.simulate.correlations import CORRELATIONS, correlation_groups, each_matrix
from xlmvn.workbook.simulate.inputs import inputs_in

__all__ = ["CheckedMatrices", "check_matrices"]

_KIND = "invalid-matrix"
_LISTED = 4


class CheckedMatrices(NamedTuple):
    findings: list[Finding]
    notes: list[str]
    checked: str
    """A sentence that names the sound matrices, or nothing."""


def check_matrices(program: Program) -> CheckedMatrices:
    """By the rules of a simulation, so that a matrix is a finding just when a run would refuse it."""
    correlated = using(program, {"RISKCORRMAT"})
    if not correlated and all(name != CORRELATIONS.lower() for _, name in program.book.names):
        return CheckedMatrices([], [], "")
    base = Calculation(program, RandomStreams(0, np.zeros(1, int), 0))
    base.expire(program.formulas)
    try:
        base.run([f for f in program.formulas if f.kind != "dataTable" and not program.is_legacy(f)])
        findings, sound = _judged(base)
        met = {each.place for each in inputs_in(base, correlated) if each.group}
    except (Split, UnsupportedError):
        return CheckedMatrices(
            [], ["The inputs' matrices were not checked: a formula's size never settles."], ""
        )
    unread = [f.address for f in correlated if (f.sheet, f.row, f.column) not in met]
    notes = [f"RiskCorrmat was not checked in {enumerate_words(unread, _LISTED)}, which cannot be evaluated."]
    checked = (
        f"Checked that the correlations in {enumerate_words(sound, _LISTED)} are possible, and fit their inputs. "
        if sound
        else ""
    )
    return CheckedMatrices(findings, notes if unread else [], checked)


def _judged(base: Calculation) -> tuple[list[Finding], list[str]]:
    """A finding for each faulty matrix, and where the others are."""
    findings, sound = [], []
    for where, checks in each_matrix(base):
        try:
            list(checks)
        except InputError as fault:
            findings.append(Finding(_KIND, [where], str(fault)))
        else:
            sound.append(where)
    if not findings and len(sound) > 1:
        try:
            correlation_groups(base)
        except InputError as fault:  # an input is in two of them
            return [Finding(_KIND, sound, str(fault))], []
    return findings, sound
