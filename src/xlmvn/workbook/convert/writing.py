"""Lay out the new sheets, and put the new formulas into the workbook's package."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from xlmvn.files.xlsx.adding import Entry, add_sheet, free_name
from xlmvn.files.xlsx.book import Book
from xlmvn.files.xlsx.formula_text import stored_form
from xlmvn.files.xlsx.metadata import dynamic_array_mark
from xlmvn.files.xlsx.patch import Edit, patched
from xlmvn.files.xlsx.tables import remove_formula, table_formulas
from xlmvn.files.xlsx.worksheet import Worksheet
from xlmvn.sheet.address import Area, overlap, quote_sheet, sheet_address
from xlmvn.workbook.convert.moments import reference
from xlmvn.workbook.convert.planning import Plan
from xlmvn.workbook.convert.replacing import Replacement

__all__ = ["Writer"]


class Writer:
    """The samples stand one below another on a sheet of their own."""

    def __init__(self, book: Book) -> None:
        self.book, self.name = book, free_name(book, "xlmvn draws")
        self._cells: dict[tuple[int, int], Entry] = {}
        self._edits: dict[Worksheet, list[Edit]] = defaultdict(list)
        self.row = 1
        self._mark: int | None = None

    def sample(self, plan: Plan, options: str) -> str:
        """Add an MVN_SAMPLE formula for the block's cells to read, and give its address. `options` follow its n."""
        stated, moments, trials = plan.stated, plan.moments, len(plan.block.table)
        size, cells, top = len(moments.means), self._cells, self.row
        cells[top, 1] = Entry(f"For {plan.address}", style="bold")
        cells.update({(top + 1, 2 + n): Entry(name, style="wrapped") for n, name in enumerate(stated.names)})
        self.row += 2
        means, matrix = self._line("Mean", moments.means), reference(stated.cells)
        if stated.shape == "cell":
            rows = [["1" if i == j else matrix for j in range(size)] for i in range(size)]
            lines = [self._line("" if i else "Correlation", row) for i, row in enumerate(rows)]
            matrix = lines[0]._replace(bottom=lines[-1].bottom).absolute
        elif stated.shape == "zeros":
            matrix = f"{matrix}+TRANSPOSE({matrix})-{matrix}*_xlfn.MUNIT({size})"
        if moments.stdevs:
            matrix = matrix if stated.is_correlation else f"MVN_CORR({matrix})"
            matrix = f"MVN_COV({matrix},{self._line('Standard deviation', moments.stdevs).absolute})"
        # Its size is fixed, as its readers' is: an error then fills it, where a spill would leave them blanks.
        area = Area(self.row, 2, self.row + trials - 1, size + 1)
        cells[self.row, 1] = Entry("Draws")
        cells[self.row, 2] = Entry(f"MVN_SAMPLE({means.absolute},{matrix},{trials}{options})", True, area)
        self.row = area.bottom + 2
        for reader in plan.replacements:
            self._replace(reader, area, means.top)
        return sheet_address(self.name, area)

    def _line(self, label: str, formulas: Sequence[str]) -> Area:
        row, self.row = self.row, self.row + 1
        self._cells[row, 1] = Entry(label)
        self._cells.update({(row, 2 + n): Entry(text, True) for n, text in enumerate(formulas)})
        return Area(row, 2, row, len(formulas) + 1)

    def _replace(self, reader: Replacement, sample: Area, mean_row: int) -> None:
        sheet, area = self.book.sheets[reader.cells.sheet.name.lower()], reader.cells.area
        top, left, bottom, right = reader.taken
        draws = Area(sample.top + top, sample.left + left, sample.top + bottom, sample.left + right)
        texts = [
            f"{quote_sheet(self.name)}!{each}"
            for each in (draws, draws._replace(top=mean_row, bottom=mean_row))
        ]
        text, mean = (f"TRANSPOSE({each})" if reader.turned else each for each in texts)
        if reader.switch:
            rest = mean if top == bottom else f"{mean}+0*{text}"
            test, on = reader.switch
            text = f"IF({test},{text},{rest})" if on else f"IF({test},{rest},{text})"
        old = sheet.formulas.get(area[:2])
        several = area[:2] != area[2:]
        dynamic = old is not None and (old.kind == "dynamic" or (old.kind == "plain" and several))
        if dynamic:
            self._mark = self._mark or dynamic_array_mark(self.book)
        array = several or (old is not None and old.kind != "plain")
        formula = stored_form(reader.frame[0] + text + reader.frame[1])
        self._edits[sheet].append(Edit(area, formula, array=array, mark=self._mark if dynamic else None))

    def save(self, path: Path, changes: list[str], skipped: list[str]) -> None:
        book, package = self.book, self.book.package
        for sheet, edits in self._edits.items():
            self._forget_column_formulas(sheet, edits)
            # Once one cell of a shared formula is rewritten, the others cannot borrow its text.
            done = {edit.area[:2] for edit in edits}
            groups = {formula.group for at in done if (formula := sheet.formulas.get(at))} - {None}
            rest = (f for at, f in sheet.formulas.items() if f.group in groups and at not in done)
            edits += [Edit(formula.area, stored_form(formula.text)) for formula in rest]
            package.put_stream(sheet.part, patched(sheet, sheet.values, edits, sheet.tail))
        for relation in package.relations(book.part, "calcChain"):
            package.detach(book.part, relation)
        if self._cells:
            add_sheet(book, self.name, self._cells, [20, *[14] * (max(c for _, c in self._cells) - 1)])
        lines = []
        for heading, sentences in (
            ("Changed by xlmvn convert", changes or ["Nothing."]),
            ("Left alone", skipped),
        ):
            if sentences:
                lines += [
                    Entry(heading, style="bold"),
                    *(Entry(s, style="wrapped") for s in sentences),
                    Entry(""),
                ]
        add_sheet(book, free_name(book, "xlmvn changes"), {(n, 1): e for n, e in enumerate(lines, 1)}, [100])
        package.save(path, large=False)

    def _forget_column_formulas(self, sheet: Worksheet, edits: list[Edit]) -> None:
        """A table would fill a new row with its old formula, and so mix old draws with new."""
        package = self.book.package
        for relation in package.relations(sheet.part, "table"):
            root = package.xml(relation.part)
            for entry, cells in table_formulas(root):
                if any(overlap(cells, edit.area) for edit in edits):
                    remove_formula(entry)
                    package.put_xml(relation.part, root)
