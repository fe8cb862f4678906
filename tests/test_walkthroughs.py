"""Do what the manual says, in a folder that `xlmvn examples` wrote, and compare with what it shows."""

import csv
import re
import shlex
import sys
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from addin_fixtures import addin, runtime  # noqa: F401
from desktop_stand_in import Desktop

import xlmvn
from xlmvn.cli import main
from xlmvn.workbook.calc import calc

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
WALKTHROUGHS = ["profit.md", "value-at-risk.md", "project-cost.md"]

NEVER_RUN = {"install", "uninstall", "doctor", "build-addin"}  # they change or examine the machine
MAY_HAVE_FINDINGS = {"check", "audit", "convert"}  # and then exit with status 1
MOST_DRAWS = 200_000  # a command that asks for more is about size, and would be slow
FILE = re.compile(r".+\.(csv|tsv|txt|json|parquet|xls[xmb]?|ods)")
PLACEHOLDER = re.compile(r"\[.*|[A-Z]+(\.\w+)?|\.\.\.|…")  # as in: xlmvn calc BOOK.xlsx [--values]


@pytest.fixture(autouse=True)
def in_the_examples_folder(tmp_path, monkeypatch, capsys):
    assert main(["examples", str(tmp_path / "examples")]) == 0
    monkeypatch.chdir(tmp_path / "examples")
    capsys.readouterr()


def text(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks(page):
    """Each fenced block's tag and text, and the `text` block that comes straight after it, if one does."""
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```(?:\s*```text\n(.*?)^ *```)?", text(page), re.M | re.S)
    assert (
        len(found) + sum(bool(shown) for *_, shown in found) == len(re.findall("(?m)^ *```", text(page))) / 2
    )
    return found


def commands(block):
    """The arguments of each `xlmvn` line, up to any comment, pipe or redirection."""
    lines = re.findall(r"^ *(?:\$ )?xlmvn (.*)", block.replace("\\\n", " "), re.MULTILINE)
    return [shlex.split(re.split(r" (?:\||2?>|&&)", line)[0], comments=True) for line in lines]


def can_run(words):
    """Whether it is a whole command, quick and harmless, that reads only files which are in this folder."""
    pairs = list(zip([None, *words], words, strict=False))
    read = [word.split("::")[0] for option, word in pairs if option not in ("-o", "--output")]
    written = [word for option, word in pairs if option in ("-o", "--output", "examples")]
    return not (
        words[0] in NEVER_RUN
        or any(map(PLACEHOLDER.fullmatch, words))
        or any(option == "-n" and float(word) > MOST_DRAWS for option, word in pairs)
        or any(FILE.fullmatch(word) and not Path(word).is_file() for word in read)
        or not all(re.fullmatch(r"\.|\w[\w .-]*", word) for word in written)
        or {"--help", "-h", "--version"} & set(words)
    )


def run(words):
    with redirect_stderr(sys.stdout):  # notes and results in the order that a terminal shows them
        status = main(words)
    assert status in ((0, 1) if words[0] in MAY_HAVE_FINDINGS else (0,)), words


def comparable(output):
    """With single spaces, and without the last digits of long numbers, which differ between machines."""
    rounded = re.sub(r"\d+\.\d{10,}", lambda number: f"{float(number[0]):.8g}", output)
    return f" {' '.join(rounded.split())} "


def assert_shown(shown, printed):
    """Lines may be wrapped differently, and something may be left out at a blank line or at [...]."""
    rest = comparable(printed)
    for part in filter(str.strip, re.split(r"\[\.\.\.\]|\n\n", shown)):
        wanted = comparable(part)
        assert wanted in rest
        rest = " " + rest.partition(wanted)[2]


def follow_commands(page, capsys):
    """Run what can be run, in the page's order. Gives the commands that were passed over."""
    passed_over = []
    for tag, block, shown in blocks(page):
        if tag not in ("", "sh"):
            continue
        listed, before = commands(block), len(passed_over)
        for words in listed:
            if can_run(words):
                run(words)
            else:
                passed_over.append(words)
        printed = capsys.readouterr().out
        if shown and listed and len(passed_over) == before:
            assert_shown(shown, printed)
    return passed_over


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_on_the_examples_succeed_and_print_what_is_shown(page, capsys):
    examples = {path: path.read_bytes() for path in Path().iterdir()}
    passed_over = follow_commands(page, capsys)
    assert [path for path, content in examples.items() if path.read_bytes() != content] == []
    if page.name in WALKTHROUGHS:
        assert passed_over == []
        assert set(Path().iterdir()) > set(examples)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("xlmvn check corr.csv  # a comment", True),
        ("$ xlmvn simulate profit.xlsx --json > out.json", True),
        ('xlmvn sample --cov "quickstart.xlsx::B12:E15" -n 10 -o new.csv', True),
        ("xlmvn examples .", True),
        ("xlmvn examples ~/elsewhere", False),
        ("xlmvn check mine.csv", False),
        ("xlmvn check SRC", False),
        ("xlmvn calc profit.xlsx -o out.xlsx [--values]", False),
        ("xlmvn sample --cov corr.csv -n 100000000", False),
        ("xlmvn uninstall", False),
    ],
)
def test_which_commands_are_run(line, expected):
    assert [can_run(words) for words in commands(line)] == [expected]


def tables(page):
    """Each table, as rows of text with the headings first."""
    return [
        [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines() if "---" not in line]
        for table in re.findall(r"(?:^\|.*\n)+", text(page), re.MULTILINE)
    ]


def to_type(page):
    """From the tables that say what to type: each cell's address, its content, and the remark on it."""
    rows = (row for headings, *rows in tables(page) if headings[:2] == ["Cell", "Type"] for row in rows)
    return [(cell.strip("`"), content.strip("`"), remark) for cell, content, remark in rows]


def csv_rows(name):
    return list(csv.reader(Path(name).read_text(encoding="utf-8").splitlines()))


def calculated_sheet(page, filled):
    """Type the page's cells into a sheet that has the rows of `filled`, and check each figure in bold."""
    with xlsxwriter.Workbook(
        "typed.xlsx", {"use_future_functions": True, "strings_to_numbers": True}
    ) as book:
        sheet = book.add_worksheet()
        for top, rows in filled.items():
            for line, row in enumerate(rows, top):
                sheet.write_row(f"A{line}", row)
        for cell, content, _ in to_type(page):
            if content.startswith("="):
                stored = re.sub(r"([A-Z]+\d+)#", r"ANCHORARRAY(\1)", content)
                sheet.write_dynamic_array_formula(f"{cell}:{cell}", stored, None, "")
            else:
                sheet.write(cell, content)
    assert not calc(Path("typed.xlsx"), Path("calculated.xlsx")).problems
    sheet = openpyxl.load_workbook("calculated.xlsx", data_only=True).active
    bold = {
        cell: found[1] for cell, _, remark in to_type(page) if (found := re.search(r"\*\*(.+)\*\*", remark))
    }
    assert bold
    assert {cell: f"{sheet[cell].value:,.{len(bold[cell].partition('.')[2])}f}" for cell in bold} == bold
    return sheet


def values(sheet, cells):
    return [[cell.value for cell in row] for row in sheet[cells]]


def assert_calc_ranges_are_the_spills(page, sheet):
    """Users of Calc are told which range to write for each `A1#`."""
    ranges = {corner: cells for cells, corner in re.findall(r"`([\w:]+)` for `(\w+)#`", text(page))}
    assert set(ranges) == set(re.findall(r"(\w+)#", " ".join(content for _, content, _ in to_type(page))))
    formulas = openpyxl.load_workbook("calculated.xlsx")[sheet.title]
    assert {corner: formulas[corner].value.ref for corner in ranges} == ranges


def assert_quoted(page, *phrases):
    prose = " ".join(text(page).split())
    assert [phrase for phrase in phrases if phrase not in prose] == []


def run_the_program(page, capsys):
    """Gives its variables."""
    ((program, shown),) = [(block, shown) for tag, block, shown in blocks(page) if tag == "python"]
    names = {}
    exec(program, names)
    assert capsys.readouterr().out.split() == shown.split()
    return names


def test_the_value_at_risk_is_the_same_in_a_sheet_a_command_python_and_the_example(capsys):
    page = "value-at-risk.md"
    sheet = calculated_sheet(page, {1: csv_rows("prices.csv")})
    assert_calc_ranges_are_the_spills(page, sheet)
    follow_commands(page, capsys)
    for days in (pd.read_csv("days.csv"), run_the_program(page, capsys)["days"]):
        np.testing.assert_allclose(days, values(sheet, "Q2:T4097"), atol=1e-6)
    example = openpyxl.load_workbook("portfolio_var.xlsx", data_only=True)["Risk"]
    assert np.ravel(values(sheet, "AB2:AB5")) == pytest.approx(np.ravel(values(example, "I8:I11")), abs=0.5)
    figure = {cell: f"{example[cell].value:,.0f}" for cell in ("I8", "I12", "L12", "I14", "L14")}
    assert_quoted(
        page,
        "the value at risk is {I12}, of which Equities contribute {I8}.".format(**figure),
        "is {L12}. Assuming normal returns would understate both, at {I14} and {L14}.".format(**figure),
        f"has {len(csv_rows('prices.csv')) - 1} days",
    )


def test_the_budget_is_the_same_in_a_sheet_a_command_and_python(capsys):
    page = "project-cost.md"
    costs, pairs, _ = tables(page)
    assert (costs, pairs) == (csv_rows("costs.csv"), csv_rows("pairs.csv"))
    sheet = calculated_sheet(page, {1: costs, 8: pairs})
    assert_calc_ranges_are_the_spills(page, sheet)
    follow_commands(page, capsys)
    for draws in (pd.read_csv("draws.csv"), run_the_program(page, capsys)["draws"]):
        np.testing.assert_allclose(draws, values(sheet, "H2:K2001"))
    example = openpyxl.load_workbook("project_cost.xlsx", data_only=True)["Cost"]
    assert_quoted(
        page,
        f"add up to {example['K12'].value:,.0f}, but the P80 is {example['K14'].value:,.0f}.",
        f"so they get {xlmvn.call('MVN_COMPLETE', values(sheet, 'A8:C10'))[2][3]:.2f}.",
    )


def test_the_profit_figures_are_the_examples():
    profit = xlmvn.simulate("profit.xlsx", seed=42).summary("profit.xlsx")["outputs"][0]
    mean, loss = (profit["statistics"][label] for label in ("Mean", "Chance below 0"))
    driver = profit["shares"][0]
    assert_quoted(
        "profit.md",
        f"a profit of {profit['base']:,.0f}.",
        f"only {mean['value']:,.0f}, and there is a {loss['value']:.1%} chance of a loss.",
        f"The {driver['input'].lower()} matters most: it accounts for {driver['share']:.0%} of",
    )
    assert_quoted("report.md", f"{mean['value']:,.0f} ± {mean['error']:,.0f}", f"is {loss['value']:.1%},")


def test_the_methods_have_the_standard_errors_that_are_shown():
    (rows,) = [rows for headings, *rows in tables("simulation.md") if headings[0] == "Method"]
    for name, _, error, *_ in rows:
        summary = xlmvn.simulate("profit.xlsx", seed=42, method=name.split("`")[1]).summary("profit.xlsx")
        assert f"{summary['outputs'][0]['statistics']['Mean']['error']:.0f}" == error


def test_the_profit_buttons_give_the_examples_trials(addin, tmp_path):  # noqa: F811
    desktop = Desktop(addin, tmp_path)
    desktop.book = desktop.com.Workbooks.Open(str(Path("profit.xlsx").resolve()))
    desktop["C5"] = [[12000], [50], [31], [180000]]
    desktop.select("C5:C8")
    assert desktop.press("make_uncertain", "pert ±20%") == []
    assert_quoted("profit.md", f"`C5` is now `{desktop.cells('C5').Formula2}`")
    for cell, formula, _ in to_type("profit.md"):
        desktop[cell] = formula
    desktop.select("C5:C6")
    assert desktop.press("correlate_inputs") == []
    desktop.com.Selection.Value = -0.5
    desktop.select("C13:C14")
    assert desktop.press("add_output") == []
    assert desktop.press("run_simulation", "200 seed 42") == []  # the first 200 of the page's 10,000
    trials = pd.read_excel(desktop.files[-1], sheet_name="Trials")
    np.testing.assert_allclose(
        trials["Profit"], xlmvn.simulate("profit.xlsx", seed=42).trials["Profit"][:200]
    )


@pytest.mark.parametrize("page", ["simulation.md", "atrisk.md"])
def test_the_model_that_opens_a_page_gives_what_is_shown(page, capsys):
    _, *rows = tables(page)[0]
    with xlsxwriter.Workbook("model.xlsx") as book:
        sheet = book.add_worksheet("Model")
        for line, label, formula, *_ in rows:
            sheet.write_row(f"A{line}", [label, formula.strip("`")])
        if page == "simulation.md":
            sheet.write_row("A6", ["Price", "Volume", -0.5])
            book.define_name("MVN_Correlations", "=Model!$A$6:$C$6")
    _, block, shown = blocks(page)[0]
    run(*commands(block))
    assert shown
    assert_shown(shown, capsys.readouterr().out)


def test_every_example_is_described():
    described = {row[0].strip("`") for _, *rows in tables("examples.md") for row in rows}
    assert described == {path.name for path in Path().iterdir()}
