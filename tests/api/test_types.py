"""Ordinary programs pass mypy, and the declared types are those of the real results."""

import runpy
import subprocess
import sys
import typing
from pathlib import Path
from types import UnionType

import numpy as np
import pandas as pd
import pytest

import xlmvn
from xlmvn.api.types import MatrixFacts
from xlmvn.examples import write_examples
from xlmvn.sheet.reports.audit_results import AuditJson
from xlmvn.workbook.simulate.summary import Summary

PROGRAM = Path(__file__).with_name("typed_program.py")


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    write_examples(folder)
    return folder


def require_type(value, hint):
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if typing.is_typeddict(hint):
        fields = typing.get_type_hints(hint)
        assert value.keys() == fields.keys()
        for key, field in fields.items():
            require_type(value[key], field)
    elif origin in (list, dict):
        assert isinstance(value, origin)
        for item in value.values() if origin is dict else value:
            require_type(item, parts[-1])
    else:
        assert isinstance(value, parts if origin is UnionType else hint)


def test_mypy_accepts_an_ordinary_program_and_catches_its_mistakes():
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", PROGRAM]
    result = subprocess.run(command, cwd=PROGRAM.parents[2], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_that_program_gets_the_types_that_mypy_was_told(examples):
    program = runpy.run_path(str(PROGRAM))
    assert {(type(each), each.dtype) for each in program["with_arrays"]()} == {(np.ndarray, np.dtype(float))}
    frames, series = program["with_pandas"]()
    require_type(frames, list[pd.DataFrame])
    require_type(series, list[pd.Series])
    require_type(program["with_workbooks"](examples), list[str])


@pytest.mark.parametrize(
    "matrix", [[[1, 0], [0, 1]], [[1, 1], [1, 1]], [[1, 2], [2, 1]], [[1, 0.8], [0.1, 1]]]
)
def test_the_facts_of_a_matrix_are_as_declared(matrix):
    require_type(xlmvn.check(matrix), MatrixFacts)


@pytest.mark.parametrize("book", ["profit.xlsx", "cash_flow.xlsx"])
def test_a_simulations_summary_is_as_declared(examples, book):
    require_type(xlmvn.simulate(examples / book, seed=1).summary(book), Summary)


def test_an_audits_json_is_as_declared(examples):
    require_type(xlmvn.audit(examples / "from_rand.xlsx").as_json(), AuditJson)


def test_an_annotation_that_names_pandas_can_be_evaluated():
    assert typing.get_type_hints(xlmvn.copula)["return"] is pd.DataFrame
