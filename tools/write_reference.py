"""Write docs/functions.md from the declarations, with each example's result as `calc` gives it."""

import sys
import tempfile
from pathlib import Path

from openpyxl import load_workbook
from xlsxwriter import Workbook

from xlmvn.sheet import FUNCTIONS, Function
from xlmvn.workbook.calc import calc

OPENING = """# Worksheet functions

Type these in a cell like any of Excel's own functions. A result of several cells spills below and to the right of the
formula; [in Calc](libreoffice.md#in-a-sheet), enter the formula with Ctrl+Shift+Enter. Most models need only
[MVN_INPUT](#mvn_input), [MVN_SAMPLE](#mvn_sample) or [MVN_COPULA](#mvn_copula).

You can paste each example into an empty sheet. It has its numbers in braces, where you would normally select
[a range](cells.md): `{1,2;3,4}` has 1 and 2 in its first row, and 3 and 4 in its second. Results are shown to four
digits. Arguments in square brackets are optional.
"""

# Each heading of the index, with the modules of xlmvn.sheet.functions whose functions it lists.
TOPICS = {
    "Draw random values": ("inputs", "sampling", "copula"),
    "Paths, fields and scenarios": ("processes", "conditional"),
    "Read the results": ("statistics", "risk", "probability"),
    "Start from history": ("history",),
    "Check, repair and set correlations": ("validity", "completing"),
    "Matrix algebra": ("matrices",),
}
OTHER_TOPIC = "Other"


def results(functions: list[Function]) -> dict[str, list[list[object]]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "examples.xlsx")
        with Workbook(path) as book:
            for function in functions:
                book.add_worksheet(function.name).write_dynamic_array_formula("A1", function.example)
        if problems := calc(path, path).problems:
            raise ValueError(problems)
        return {sheet.title: list(map(list, sheet.values)) for sheet in load_workbook(path, data_only=True)}


def shown(cell: object) -> str:
    if cell is None:
        return ""
    if type(cell) in (float, int):
        return f"{round(cell, 10) + 0.0:.4g}"
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def section(function: Function, rows: list[list[object]]) -> str:
    cells = [list(map(shown, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    arguments = "\n".join(
        f"| `{argument.name}` | {argument.help} |" for argument in function.arguments if not argument.repeats
    )
    parts = [
        f"## {function.name}",
        function.help,
        f"```\n{function.example}\n```",
        f"```text\n{table}\n```",
        f"`{function.signature}`",
        f"| Argument | Meaning |\n| --- | --- |\n{arguments}",
        function.notes,
    ]
    return "\n\n".join(filter(None, parts))


def topic(function: Function) -> str:
    module = function.body.__module__.rpartition(".")[2]
    return next((title for title, modules in TOPICS.items() if module in modules), OTHER_TOPIC)


def index(functions: list[Function]) -> str:
    """A table of links for each topic that has a function."""
    tables = []
    for title in (*TOPICS, OTHER_TOPIC):
        if rows := [f"| [{f.name}](#{f.name.lower()}) | {f.help} |" for f in functions if topic(f) == title]:
            tables.append("\n".join([f"| {title} | |", "| --- | --- |", *rows]))
    return "\n\n".join(tables)


def page() -> str:
    functions = sorted(FUNCTIONS.values(), key=lambda function: function.name)
    done = results(functions)
    sections = "\n\n".join(section(function, done[function.name]) for function in functions)
    return f"{OPENING}\n{index(functions)}\n\n{sections}\n"


if __name__ == "__main__":
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "docs" / "functions.md"
    target.write_text(page(), encoding="utf-8", newline="\n")
