"""A1 addresses. Rows and columns count from 1, as in a sheet."""

import re
from collections.abc import Iterable
from typing import NamedTuple, Self

from xlmvn.errors import InputError
from xlmvn.limits import SHEET_COLUMNS, SHEET_ROWS

__all__ = [
    "OPAQUE",
    "QUOTED",
    "Area",
    "cell_name",
    "column_letters",
    "column_number",
    "overlap",
    "quote_sheet",
    "rectangles",
    "sheet_address",
    "split_sheet",
]

QUOTED = r"'(?:[^']|'')*'"
OPAQUE = rf'"(?:[^"]|"")*"|{QUOTED}|\[(?:\'.|[^\[\]]|\[(?:\'.|[^\[\]])*\])*\]'
"""The parts of a formula within which no sign has its usual meaning: strings, sheets' names, table columns."""

_CORNER = re.compile(r"(?:\$?([A-Za-z]{1,3}))?(?:\$?([0-9]{1,9}))?")


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, place = divmod(column - 1, 26)
        letters = chr(ord("A") + place) + letters
    return letters


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def quote_sheet(name: str) -> str:
    """A sheet's name as a formula writes it. Quotes are always allowed, so they are always there."""
    return "'" + name.replace("'", "''") + "'"


def sheet_address(sheet: str, cells: object) -> str:
    """`Sheet!A1`, for people to read."""
    return f"{sheet if sheet.isidentifier() else quote_sheet(sheet)}!{cells}"


def split_sheet(reference: str) -> tuple[str | None, str]:
    """`'My sheet'!A1` as `("My sheet", "A1")`; the sheet is None when there is none."""
    sheet, mark, rest = reference.rpartition("!")
    if not mark:
        return None, reference
    if len(sheet) > 1 and sheet[0] == sheet[-1] == "'":
        sheet = sheet[1:-1].replace("''", "'")
    return sheet, rest


class Area(NamedTuple):
    """A rectangle of cells, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `B2`, `$B$2:D4`, `B:D` or `2:4`."""
        matches = [_CORNER.fullmatch(part.strip()) for part in text.split(":")]
        corners = [match.groups() for match in matches if match and match.group()]
        forms = {(bool(letters), bool(digits)) for letters, digits in corners}
        whole_cell = forms == {(True, True)}
        if len(corners) != len(matches) or len(forms) != 1 or len(corners) not in (2, 2 - whole_cell):
            raise InputError(f"“{text}” is not a range. Write one like A1:C3.")
        rows = [int(digits) for _, digits in corners if digits] or [1, SHEET_ROWS]
        columns = [column_number(letters) for letters, _ in corners if letters] or [1, SHEET_COLUMNS]
        if min(rows) < 1 or max(rows) > SHEET_ROWS or max(columns) > SHEET_COLUMNS:
            raise InputError(f"{text} is off the sheet, which runs from A1 to XFD{SHEET_ROWS}.")
        return cls(min(rows), min(columns), max(rows), max(columns))

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def absolute(self) -> str:
        """`$B$2:$D$4`."""
        return re.sub(r"([A-Z]+)([0-9]+)", r"$\1$\2", str(self))

    def cells(self) -> list["Area"]:
        """Row by row."""
        columns = range(self.left, self.right + 1)
        return [
            Area(row, column, row, column) for row in range(self.top, self.bottom + 1) for column in columns
        ]

    def __str__(self) -> str:
        first, last = cell_name(self.top, self.left), cell_name(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"


def overlap(a: Area, b: Area) -> Area | None:
    both = Area(max(a.top, b.top), max(a.left, b.left), min(a.bottom, b.bottom), min(a.right, b.right))
    return both if both.top <= both.bottom and both.left <= both.right else None


def rectangles(cells: Iterable[tuple[int, int]]) -> list[Area]:
    """Cells, each a row and a column, as runs down the columns. Equal runs that stand side by side are joined."""
    columns: dict[int, set[int]] = {}
    for row, column in cells:
        columns.setdefault(column, set()).add(row)
    runs: dict[tuple[int, int], set[int]] = {}
    for column, rows in columns.items():
        for run in _runs(rows):
            runs.setdefault(run, set()).add(column)
    return [
        Area(top, left, bottom, right) for (top, bottom), own in runs.items() for left, right in _runs(own)
    ]


def _runs(numbers: set[int]) -> Iterable[tuple[int, int]]:
    firsts, lasts = (sorted(n for n in numbers if n + step not in numbers) for step in (-1, 1))
    return zip(firsts, lasts, strict=True)
