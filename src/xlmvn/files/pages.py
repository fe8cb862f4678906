"""Write pages to a new xlsx workbook, with native charts."""

import io
import operator
import re
import zipfile
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
import xlsxwriter

from xlmvn import limits
from xlmvn.atomic import replacing
from xlmvn.engine.arrays import Floats
from xlmvn.engine.threads import for_each
from xlmvn.errors import InputError
from xlmvn.files.xlsx.text import encode
from xlmvn.sheet.address import Area, column_letters
from xlmvn.sheet.cells import Cell, CellError
from xlmvn.sheet.reports.column_rows import ColumnRows
from xlmvn.sheet.reports.page import COLORS, Block, Chart, Look, Page

__all__ = ["write_pages", "write_workbook"]

_STORED_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"}
_CHART_TYPES = {
    "columns": {"type": "column"},
    "bars": {"type": "bar"},
    "lines": {"type": "scatter", "subtype": "straight"},
    "dots": {"type": "scatter"},
}
_AXIS_FONT = {"size": 9, "color": "#595959", "bold": False}
_CELLS_AT_ONCE = 20_000
# Where Calibri is missing, its substitute makes columns a third wider. Arial has one of equal width everywhere.
_EXACT_FONT = {"font_name": "Arial", "font_size": 10}


def write_pages(path: Path, pages: Sequence[Page]) -> None:
    """Atomically. A plain table that ends the last page may be of any length."""
    *others, last = pages
    *top, table = last.blocks or [Block(1, 1, [[None]])]
    streamed = table.look == Look() and table.column == 1 and not last.charts
    streamed = streamed and all(block.area.bottom < table.row for block in top)
    with replacing(path) as scratch, scratch.open("wb") as file:
        if streamed:
            write_workbook(file, [*others, Page(**{**vars(last), "blocks": top})], table.area, table.rows)
        else:
            write_workbook(file, pages)


def write_workbook(
    file: BinaryIO, pages: Sequence[Page], area: Area | None = None, rows: Iterable[Sequence[Cell]] = ()
) -> None:
    """The pages, and then `rows` in `area`, which starts in column A below all else on the last page.

    Those rows go straight into the sheet's XML. That is several times faster than XlsxWriter, takes
    constant memory, and keeps the 17th digit and error values, which XlsxWriter cannot write.
    """
    draft = io.BytesIO()
    font = {"default_format_properties": _EXACT_FONT} if pages[0].row_pixels else {}
    with xlsxwriter.Workbook(draft, {"in_memory": True, **font}) as book:
        for page in pages:
            _draw(book, page)
    last_sheet = f"xl/worksheets/sheet{len(pages)}.xml"
    with (
        zipfile.ZipFile(draft) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            if area is None or name != last_sheet:
                target.writestr(name, source.read(name))
                continue
            xml = source.read(name).decode().replace("<sheetData/>", "<sheetData></sheetData>")
            head, end, tail = xml.rpartition("</sheetData>")
            head = re.sub(r'(?<=<dimension ref=")[^"]*', str(area._replace(top=1)), head, count=1)
            with target.open(name, "w") as part:
                part.write(head.encode())
                _write_overlapped(part, _row_xml(area, rows))
                part.write((end + tail).encode())


def _write_overlapped(part: IO[bytes], pieces: Iterator[bytes]) -> None:
    """Each piece is compressed, on another core if there is one, while the next is made."""
    ready = deque(islice(pieces, 1))
    while ready:
        piece = ready.popleft()
        jobs: list[Any] = [lambda: ready.extend(islice(pieces, 1)), partial(part.write, piece)]
        for_each(operator.call, jobs, len(piece))


def _row_xml(area: Area, rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    letters = tuple(column_letters(column + 1) for column in range(area.width))
    top = area.top
    for batch in _batches(rows, 1 + _CELLS_AT_ONCE // area.width, area.width):
        if isinstance(batch, np.ndarray):
            yield _numbers_xml(letters, top, batch)
        else:
            yield "".join(_mixed_xml(letters, *row) for row in enumerate(batch, top)).encode()
        top += len(batch)


def _batches(
    rows: Iterable[Sequence[Cell]], height: int, width: int
) -> Iterator[Floats | list[Sequence[Cell]]]:
    """So many rows at a time: as an array if they are whole, and hold nothing but numbers."""
    if isinstance(rows, ColumnRows) and rows.is_numeric:
        yield from (rows.numbers(start, start + height) for start in range(0, len(rows), height))
        return
    remaining = iter(rows)
    while batch := list(islice(remaining, height)):
        cells = list(chain.from_iterable(batch))
        is_numeric = set(map(len, batch)) == {width} and set(map(type, cells)) == {float}
        yield np.fromiter(cells, float, len(cells)).reshape(-1, width) if is_numeric else batch


def _numbers_xml(letters: tuple[str, ...], top: int, cells: Floats) -> bytes:
    """Whole rows of numbers. Arrow finds each one's shortest exact digits several times as fast as `repr`."""
    import pyarrow.compute

    openings, starts, rows, ends = _layout(letters, len(cells))
    numbers = range(top, top + len(cells))
    row_tags = _arrow_texts(["", *(f'<row r="{number}">' for number in numbers)])
    joined = pyarrow.compute.binary_join_element_wise(
        row_tags.take(openings),
        starts,
        _arrow_texts([f'{number}"><v>' for number in numbers]).take(rows),
        _arrow_numbers(cells.ravel()).cast(pyarrow.string()),
        ends,
        row_tags[0],  # no separator
    )
    _, offsets, text = joined.buffers()
    return text[: int(np.frombuffer(offsets, np.int32)[cells.size])].to_pybytes()


@lru_cache(maxsize=1)
def _layout(letters: tuple[str, ...], height: int) -> tuple[Any, Any, Any, Any]:
    """What all batches of this size share. For each cell: the row that it opens, counted from 1, or else 0; the text
    before its row's number; its row, counted from 0; and the text after its value."""
    rows, columns = np.divmod(np.arange(height * len(letters)), len(letters))
    return (
        _arrow_numbers(np.where(columns, 0, rows + 1)),
        _arrow_texts([f'<c r="{letter}' for letter in letters]).take(_arrow_numbers(columns)),
        _arrow_numbers(rows),
        _arrow_texts(["</v></c>"] * (len(letters) - 1) + ["</v></c></row>"]).take(_arrow_numbers(columns)),
    )


def _arrow_numbers(values: Any) -> Any:
    """An Arrow array on the same memory. `pyarrow.array` would import pandas, which is slow to load."""
    import pyarrow

    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, len(values), [None, pyarrow.py_buffer(values)])


def _arrow_texts(texts: list[str]) -> Any:
    """The same for texts in ASCII."""
    import pyarrow

    ends = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    return pyarrow.StringArray.from_buffers(
        len(texts), *map(pyarrow.py_buffer, (ends, "".join(texts).encode()))
    )


def _mixed_xml(letters: Sequence[str], number: int, row: Sequence[Cell]) -> str:
    cells = (_cell_xml(f"{letter}{number}", cell) for letter, cell in zip(letters, row, strict=True))
    return f'<row r="{number}">{"".join(cells)}</row>'


def _cell_xml(place: str, cell: Cell) -> str:
    if cell is None or cell == "":
        return ""
    if isinstance(cell, str):
        return f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{encode(_text(cell))}</t></is></c>'
    if isinstance(cell, CellError):
        return f'<c r="{place}" t="e"><v>{cell.code if cell.code in _STORED_ERRORS else "#VALUE!"}</v></c>'
    return (
        f'<c r="{place}" t="b"><v>{cell:d}</v></c>'
        if isinstance(cell, bool)
        else f'<c r="{place}"><v>{float(cell)!r}</v></c>'
    )


def _text(text: str) -> str:
    if len(text) > limits.CELL_CHARACTERS:
        raise InputError(
            f"“{text[:30]}…” is longer than the {limits.CELL_CHARACTERS:,} characters that a cell holds."
        )
    return text


def _draw(book: Any, page: Page) -> None:
    sheet = book.add_worksheet(page.name)
    sheet.hide_gridlines(2 if not page.gridlines else 1 if page.printed else 0)
    for column, width in page.widths.items():
        sheet.set_column(column - 1, column - 1, width)
    if page.frozen_rows:
        sheet.freeze_panes(page.frozen_rows, 0)
    for row, pixels in page.row_pixels.items():
        sheet.set_row_pixels(row - 1, pixels)
    _set_up_printing(sheet, page)
    styles = {look: book.add_format(_format(look)) for look in {block.look for block in page.blocks}}
    for (row, column), cells in page.links.items():
        sheet.write_url(row - 1, column - 1, f"internal:{cells}")
    for block in page.blocks:
        _write_block(sheet, block, styles[block.look])
    for chart in page.charts:
        over = chart.over
        drawn = _chart(book, page, chart)
        width, height = page.pixels(over)
        drawn.set_size({"width": width - 4, "height": height - 4})
        sheet.insert_chart(over.top - 1, over.left - 1, drawn, {"description": chart.title})


def _set_up_printing(sheet: Any, page: Page) -> None:
    sheet.set_landscape()
    if not page.printed:
        return
    sheet.print_area(*(edge - 1 for edge in page.printed))
    sheet.set_h_pagebreaks(page.breaks)
    if page.footer is not None:
        sheet.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.6)
        sheet.center_horizontally()
        text = "".join(filter(str.isprintable, page.footer[:100])).replace("&", "&&")
        sheet.set_footer(f"&L&8 {text}&R&8Page &P of &N", {"margin": 0.3})
    sheet.fit_to_pages(1, 0)


def _format(look: Look) -> dict[str, Any]:
    properties = {
        "num_format": look.number_format,
        "bold": look.bold,
        "font_size": look.size,
        "font_color": look.color,
        "bg_color": look.fill,
        "align": look.right and "right",
        "bottom": int(look.rule),
        "underline": int(look.underlined),
    }
    return {name: value for name, value in properties.items() if value}


def _write_block(sheet: Any, block: Block, style: Any) -> None:
    for row, cells in enumerate(block.rows, block.row - 1):
        for column, cell in enumerate(cells, block.column - 1):
            if cell is None or cell == "":
                sheet.write_blank(row, column, None, style)
            elif isinstance(cell, str | CellError):
                text = _text(str(cell))
                if text.startswith("<r>") and text.endswith(
                    "</r>"
                ):  # XlsxWriter would take it for its own XML
                    sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
                else:
                    sheet.write_string(row, column, text, style)
            else:
                sheet.write(row, column, cell, style)


def _chart(book: Any, page: Page, chart: Chart) -> Any:
    face = {"name": _EXACT_FONT["font_name"]} if page.row_pixels else {}
    font = _AXIS_FONT | face

    def cells(area: Area) -> list[object]:
        return [page.name, *(edge - 1 for edge in area)]

    def name(text: str) -> str:
        # XlsxWriter takes a name such as Model!C5 for a reference, unless an invisible character breaks it.
        return text.replace("!", "!\u2060")

    def axis(title: str, shape: str, span: tuple[float, float] | None) -> dict[str, Any]:
        look = {"name_font": font, "num_font": font, "line": {"color": "#BFBFBF"}}
        ends = {"min": span[0], "max": span[1]} if span else {}
        return {
            "name": name(title),
            "num_format": shape,
            "label_position": "low",
            "major_tick_mark": "none",
            **look,
            **ends,
        }

    drawn = book.add_chart(_CHART_TYPES[chart.kind])
    for place, series in enumerate(chart.series):
        color = COLORS[place % len(COLORS)]
        looks: dict[str, dict[str, Any]] = {
            "columns": {"fill": {"color": color}, "gap": 15},
            "bars": {"fill": {"color": color}, "gap": 50},
            "lines": {"line": {"color": color, "width": 1.75}},
            "dots": {
                "marker": {"type": "circle", "size": 3, "fill": {"color": color}, "border": {"none": True}}
            },
        }
        places = {"categories": cells(series.x), "values": cells(series.y)}
        look = looks[chart.kind]
        if chart.marked:
            look["points"] = [{"fill": {"color": COLORS[1]}}] * chart.marked
        if chart.labelled:
            look["data_labels"] = {"value": True, "num_format": chart.y_format, "font": font}
        drawn.add_series({"name": name(series.name), **places, **look})
    x, y = (
        axis(chart.x_title, chart.x_format, chart.x_range),
        axis(chart.y_title, chart.y_format, chart.y_range),
    )
    y["major_gridlines"] = {"visible": True, "line": {"color": "#E8E8E8"}}
    if chart.x_step:
        x["major_unit"] = chart.x_step
    if chart.labelled:
        y |= {"visible": False, "major_gridlines": {"visible": False}}
    if chart.kind == "bars":  # XlsxWriter names these axes by where they lie
        x, y = {**y, "label_position": "high"}, {**x, "reverse": True}
    drawn.set_x_axis(x)
    drawn.set_y_axis(y)
    drawn.set_title({"name": name(chart.title), "name_font": {"size": 11, "color": "#1F3864", **face}})
    drawn.set_legend({"position": "bottom"} if len(chart.series) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": "#D9D9D9"}})
    return drawn
