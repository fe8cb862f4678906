"""Add a worksheet to a workbook's package."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import count, groupby

from lxml import etree

from xlmvn.files.xlsx.book import Book
from xlmvn.files.xlsx.package import add_child, parse_xml
from xlmvn.files.xlsx.text import encode, escape
from xlmvn.sheet.address import Area, cell_name

__all__ = ["Entry", "add_sheet", "free_name"]

_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"


@dataclass(frozen=True)
class Entry:
    """A cell of text, or a formula that is yet to be calculated."""

    text: str
    formula: bool = False
    fills: Area | None = None
    """For an array formula."""
    style: str = ""
    """`bold` or `wrapped`."""


def free_name(book: Book, name: str) -> str:
    taken = {
        entry.get("name").lower() for entry in book.package.xml(book.part).iterfind("{*}sheets/{*}sheet")
    }
    return next(each for n in count(1) if (each := f"{name} {n}" if n > 1 else name).lower() not in taken)


def add_sheet(book: Book, name: str, cells: Mapping[tuple[int, int], Entry], widths: Sequence[float]) -> None:
    """After the others, so that no sheet's number changes. It prints one page wide."""
    package, styles, root = book.package, _styles(book), book.package.xml(book.part)
    main = etree.QName(root).namespace  # a Strict workbook has namespaces of its own
    rows = []
    for row, places in groupby(sorted(cells), key=lambda place: place[0]):
        entries = {column: cells[row, column] for _, column in places}
        content = "".join(_cell(cell_name(row, column), entry, styles) for column, entry in entries.items())
        # Not every reader fits a row to its wrapped text.
        lines = max(
            len(e.text) // (0.9 * widths[c - 1]) + 1 if e.style == "wrapped" else 0
            for c, e in entries.items()
        )
        height = f' ht="{min(409, 15 * lines + 5):g}" customHeight="1"' if lines else ""
        rows.append(f'<row r="{row}"{height}>{content}</row>')
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{w}" customWidth="1"/>' for n, w in enumerate(widths, 1)
    )
    xml = (
        f'<worksheet xmlns="{main}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><cols>{columns}</cols>'
        f'<sheetData>{"".join(rows)}</sheetData><pageSetup orientation="landscape" fitToHeight="0"/></worksheet>'
    )
    folder = book.part.rpartition("/")[0]
    part = next(each for n in count(1) if (each := f"{folder}/worksheets/sheet{n}.xml") not in package)
    package.put_xml(part, parse_xml(xml.encode()))
    package.attach(book.part, "worksheet", part, _TYPE)
    link = next(each.id for each in package.relations(book.part, "worksheet") if each.part == part)
    sheets = root.find("{*}sheets")
    number = max(int(entry.get("sheetId", 0)) for entry in sheets) + 1
    key = next(key for key in sheets[0].attrib if key.endswith("}id"))
    add_child(sheets, "sheet", name=name, sheetId=str(number)).set(key, link)
    package.put_xml(book.part, root)


def _cell(address: str, entry: Entry, styles: dict[str, int]) -> str:
    start = f'<c r="{address}"' + (f' s="{styles[entry.style]}"' if entry.style in styles else "")
    if not entry.formula:
        return f'{start} t="inlineStr"><is><t xml:space="preserve">{encode(entry.text)}</t></is></c>'
    if entry.fills:  # with no value, it would be taken for a dynamic array that had lost its mark
        return f'{start}><f t="array" ref="{entry.fills}">{escape(entry.text)}</f><v>0</v></c>'
    return f"{start}><f>{escape(entry.text)}</f></c>"


def _styles(book: Book) -> dict[str, int]:
    """Append our two formats to the workbook's, and give their numbers."""
    for relation in book.package.relations(book.part, "styles"):
        root = book.package.xml(relation.part)
        fonts, formats = root.find("{*}fonts"), root.find("{*}cellXfs")
        if fonts is None or formats is None or not len(fonts):
            break
        fonts.append(font := deepcopy(fonts[0]))
        if font.find("{*}b") is None:
            font.insert(0, add_child(font, "b"))
        plain = {"numFmtId": "0", "fillId": "0", "borderId": "0"}
        add_child(formats, "xf", fontId=str(len(fonts) - 1), applyFont="1", **plain)
        wrapped = add_child(formats, "xf", fontId="0", applyAlignment="1", **plain)
        add_child(wrapped, "alignment", wrapText="1", vertical="top")
        for each in (fonts, formats):
            each.set("count", str(len(each)))
        book.package.put_xml(relation.part, root)
        return {"bold": len(formats) - 2, "wrapped": len(formats) - 1}
    return {}
