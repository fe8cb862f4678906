"""Every public function has NumPy-style help that is complete, and agrees with what the function takes."""

import dataclasses
import inspect
import re
import typing
from concurrent.futures import Executor
from functools import cached_property

import numpy as np
import pandas as pd
import pytest

import xlmvn
from xlmvn.engine.copula.families import FAMILIES
from xlmvn.engine.processes.paths import PARAMETERS
from xlmvn.sheet.reports.audit_results import Audit, Block, Finding
from xlmvn.workbook.calc.findings import Problem, Report, Result
from xlmvn.workbook.convert import Conversion
from xlmvn.workbook.simulate import Simulation

FUNCTIONS = [getattr(xlmvn, name) for name in xlmvn.__all__ if inspect.isfunction(getattr(xlmvn, name))]
RESULTS = [Audit, Block, Finding, Conversion, Report, Result, Problem, Simulation, xlmvn.CellError]
COV = [[1, 0.5], [0.5, 1]]
HISTORY = [[1.0, 2.5], [2.5, 1.0], [1.5, 3.5], [3.5, 2.0]]
MARGINALS = {"a": ("normal", 0, 1)}


def sections(documented):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(documented, section):
    """Each name's type and description."""
    found = re.findall(r"^\**(\w+) : (.+)\n((?: {4}.*\n?|\n)*)", sections(documented)[section], re.MULTILINE)
    return {name: (kind, text.strip()) for name, kind, text in found}


def holds_any(hint):
    if typing.get_origin(hint) is np.ndarray:  # NumPy's own way to leave the shape open is Any
        return holds_any(typing.get_args(hint)[1])
    if typing.is_typeddict(hint):
        return any(map(holds_any, typing.get_type_hints(hint).values()))
    parts = hint if isinstance(hint, list) else typing.get_args(hint)
    return hint is typing.Any or any(map(holds_any, parts))


def hints(annotated):
    return typing.get_type_hints(annotated, localns={"pd": pd, "Executor": Executor})


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_has_a_summary_parameters_returns_and_examples(function):
    assert inspect.getdoc(function).split("\n")[0].endswith(".")
    found = sections(function)
    assert found["Returns"].strip()
    assert f"xlmvn.{function.__name__}(" in found["Examples"]
    assert re.search(r"^(>>>|\.\.\.) .*\n(?!>>>|\.\.\.).", found["Examples"], re.MULTILINE), (
        "no result is shown"
    )


@pytest.mark.parametrize("function", FUNCTIONS)
def test_each_parameter_is_described_in_order_with_its_default(function):
    parameters, described = inspect.signature(function).parameters, entries(function, "Parameters")
    assert list(described) == list(parameters)
    for name, (kind, text) in described.items():
        default = parameters[name].default
        assert text, name
        if default is inspect.Parameter.empty:
            assert not re.search("optional|default", kind), name
        else:
            ending = ", optional" if default is None else f", default {default!r}".replace("'", '"')
            assert kind.endswith(ending), name


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_signature_has_real_types(function):
    for form in [function, *typing.get_overloads(function)]:
        found = hints(form)
        assert list(found) == [*inspect.signature(function).parameters, "return"]
        assert [name for name, hint in found.items() if holds_any(hint)] == []


@pytest.mark.parametrize("result", RESULTS)
def test_a_result_describes_each_attribute_and_gives_it_a_real_type(result):
    types = {field.name: hints(result)[field.name] for field in dataclasses.fields(result)}
    methods = []
    for name, member in vars(result).items():
        if isinstance(member, property | cached_property):
            types[name] = hints(member.fget if isinstance(member, property) else member.func)["return"]
        elif inspect.isfunction(member) and not name.startswith("_"):
            methods.append(member)
    public = {name: hint for name, hint in types.items() if not name.startswith("_")}
    assert {name for name, (_, text) in entries(result, "Attributes").items() if text} == set(public)
    assert [name for name, hint in public.items() if holds_any(hint)] == []
    assert all(method.__doc__ and not holds_any(list(hints(method).values())) for method in methods)


def test_copula_names_just_the_distributions_that_it_takes_each_with_its_parameters():
    _, text = entries(xlmvn.copula, "Parameters")["marginals"]
    table = re.split(r"^ *=+ +=+$", text, flags=re.MULTILINE)[2]
    listed = dict(line.split(maxsplit=1) for line in table.strip().splitlines())
    assert listed.keys() == FAMILIES.keys()
    for name, family in FAMILIES.items():
        # The family's own words for its parameters, less a hint that is for a sheet.
        assert listed[name].startswith(family.usage.removesuffix(", along the row")), name


def test_paths_names_every_parameter_of_a_process():
    assert [name for name in PARAMETERS if not re.search(rf"\b{name}[=:]", xlmvn.paths.__doc__)] == []


@pytest.mark.parametrize(
    ("function", "option", "arguments"),
    [
        (xlmvn.sample, "method", {"mean": 0, "cov": COV}),
        (xlmvn.sample, "factor", {"mean": 0, "cov": COV}),
        (xlmvn.correlate, "factor", {"draws": HISTORY, "cov": COV}),
        (xlmvn.factorize, "factor", {"cov": COV}),
        (xlmvn.copula, "corr_type", {"marginals": MARGINALS}),
        (xlmvn.compare, "corr_type", {"draws": HISTORY, "mean": 0, "cov": COV}),
        (xlmvn.paths, "process", {"times": [1]}),
        (xlmvn.asset_paths, "process", {"times": [1], "corr": COV}),
        (xlmvn.kernel, "kernel", {"points": [1, 2]}),
        (xlmvn.returns, "kind", {"prices": HISTORY}),
        (xlmvn.estimate, "what", {"data": HISTORY}),
        (xlmvn.estimate, "estimator", {"data": HISTORY}),
        (xlmvn.fit, "what", {"data": HISTORY}),
        (xlmvn.fit, "distribution", {"data": HISTORY}),
        (xlmvn.explain, "kind", {"data": HISTORY}),
        (xlmvn.contributions, "measure", {"parts": HISTORY}),
    ],
)
def test_an_option_names_every_choice_that_its_error_offers(function, option, arguments):
    with pytest.raises(xlmvn.InputError, match="one of: ") as caught:
        function(**arguments, **{option: "unheard of"})
    offered = re.search(r"one of: (.*?)(, or |\.$)", str(caught.value))[1].split(", ")
    _, text = entries(function, "Parameters")[option]
    assert [word for word in offered if f'"{word}"' not in text] == []
