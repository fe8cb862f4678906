"""The formulas that a table keeps in its own part: one to fill each column's new rows with, and one for its total."""

from typing import Any

from xlmvn.sheet.address import Area

__all__ = ["remove_formula", "table_formulas"]


def table_formulas(table: Any) -> list[tuple[Any, Area]]:
    """Each formula's element, and the cells that it is for. A totals row that is not shown has none."""
    area = Area.parse(table.attrib["ref"])
    last_row = area.bottom - int(table.get("totalsRowCount", 0))
    found = []
    for place, column in enumerate(table.iterfind("{*}tableColumns/{*}tableColumn"), area.left):
        body, total = Area(area.top, place, last_row, place), Area(last_row + 1, place, area.bottom, place)
        for tag, cells in (("{*}calculatedColumnFormula", body), ("{*}totalsRowFormula", total)):
            found += [(entry, cells) for entry in column.iterfind(tag) if entry.text]
    return found


def remove_formula(entry: Any) -> None:
    """A new row of that column is then blank."""
    column = entry.getparent()
    column.remove(entry)
    if entry.tag.endswith("totalsRowFormula"):
        column.attrib.pop("totalsRowFunction", None)
