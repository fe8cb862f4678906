"""The examples in the docstrings and in docs/python.md run, and give what they show."""

import doctest
import re
import tempfile
from importlib import import_module
from pathlib import Path

import pytest

import xlmvn
from xlmvn.examples import write_examples

SOURCE = Path(xlmvn.__file__).parent
PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
MODULES = [
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(SOURCE.rglob("*.py"))
    if re.search(r"^ *>>> ", path.read_text(encoding="utf-8"), re.MULTILINE)
]
DOCTESTS = [t for name in MODULES for t in doctest.DocTestFinder().find(import_module(name)) if t.examples]
PUBLIC = {f"{getattr(xlmvn, name).__module__}.{name}" for name in xlmvn.__all__}

NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"


def pieces(text):
    """Numbers, words and signs, without the spacing and the type names that NumPy and pandas are free to change."""
    text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)
    text = re.sub(r",?\s*dtype(: |=)\w+", "", text)
    return re.findall(rf"{NUMBER}|\w+|\S", text)


def slack(number):
    """A decimal of three digits or more may round the other way. A shorter one is too coarse to be let off."""
    digits, _, exponent = number.partition("e")
    whole, _, decimals = digits.partition(".")
    is_fine = decimals and len((whole + decimals).lstrip("-0")) >= 3
    return 1.01 * 10.0 ** (int(exponent or 0) - len(decimals)) if is_fine else 1e-12


def agree(shown, printed):
    def same(one, other):
        if re.fullmatch(NUMBER, one) and re.fullmatch(NUMBER, other):
            return abs(float(one) - float(other)) <= slack(one)
        return one == other

    shown, printed = pieces(shown), pieces(printed)
    return len(shown) == len(printed) and all(map(same, shown, printed))


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return agree(want, got) or super().check_output(want, got, optionflags)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    ("shown", "printed", "is_same"),
    [
        ("array([0.  , 75.1])", "array([-0., 75.2], dtype=float64)", True),
        ("[0.7]", "[np.float64(0.7000000000000001)]", True),
        ("75.1", "75.3", False),
        ("0.5", "0.6", False),
        ("1000", "1001", False),
        ("-0.25", "0.25", False),
        ("Oil 1", "Gas 1", False),
        ("[1, 2]", "[[1], [2]]", False),
        ("", "1", False),
    ],
)
def test_only_a_last_digit_and_the_style_of_printing_may_differ(shown, printed, is_same):
    assert agree(shown, printed) == is_same


def test_every_public_name_has_its_examples_run():
    assert {test.name for test in DOCTESTS} >= PUBLIC


@pytest.mark.filterwarnings("error::xlmvn.notes.InputWarning")
@pytest.mark.parametrize("example", DOCTESTS, ids=lambda example: example.name)
def test_a_docstring_gives_what_it_shows(example, folder):
    if example.name in PUBLIC:
        example.globs = {}  # as when it is pasted into a new Python
    report = []
    failed, _ = doctest.DocTestRunner(Checker(), verbose=False).run(example, out=report.append)
    assert not failed, "".join(report)


@pytest.mark.filterwarnings("error::xlmvn.notes.InputWarning")
def test_the_manual_gives_what_it_shows(folder, capsys):
    write_examples(folder)
    blocks, names = re.findall(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", PAGE, re.DOTALL), {}
    assert any(shown for _, shown in blocks)
    for code, shown in blocks:
        exec(code, names)
        printed = capsys.readouterr().out
        assert not shown or agree(shown, printed), printed


def test_the_manual_names_every_public_function_and_class():
    assert [name for name in xlmvn.__all__ if not re.search(rf"`(xlmvn\.)?{name}[(`]", PAGE)] == []
