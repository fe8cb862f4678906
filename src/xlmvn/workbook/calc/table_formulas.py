"""A table keeps its own copy of a column's formula, to fill new rows with, and of the formula of its total."""

from collections.abc import Callable

from xlmvn.files.xlsx.tables import remove_formula, table_formulas
from xlmvn.files.xlsx.worksheet import Formula, Worksheet
from xlmvn.sheet.address import overlap
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.references import Place

__all__ = ["freeze_table_formulas"]


def freeze_table_formulas(
    calculation: Calculation, frozen: set[Formula], pinned: Callable[[str, Worksheet], str]
) -> None:
    """Remove the MVN_ formulas that no cell holds any more, and rewrite the others with `pinned`.

    A new row of a frozen column is then blank, as in any column of values.
    """
    program = calculation.program
    package = program.book.package
    live = [f for f in calculation.extents if f not in frozen and program.template(f).calls_mvn]
    for sheet in program.book.sheets.values():
        for relation in package.relations(sheet.part, "table"):
            root, changed = package.xml(relation.part), False
            for entry, cells in table_formulas(root):
                origin = Place(sheet, cells.top, cells.left)
                in_use = any(formula.sheet is sheet and overlap(formula.area, cells) for formula in live)
                if not in_use and program.compile(entry.text, origin).calls_mvn:
                    remove_formula(entry)
                    changed = True
                elif (text := pinned(entry.text, sheet)) != entry.text:
                    entry.text, changed = text, True
            if changed:
                package.put_xml(relation.part, root)
