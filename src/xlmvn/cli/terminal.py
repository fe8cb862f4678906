"""What the commands share: options for text files, the standard streams, tables, notes and progress bars."""

import argparse
import errno
import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlmvn.errors import InputError
from xlmvn.sheet import Cell, Rows
from xlmvn.sheet.reading.grid import Grid

__all__ = [
    "SOURCE_HELP",
    "add_output",
    "add_text_options",
    "keep_every_letter",
    "note",
    "print_table",
    "progress_bar",
    "read_argument",
    "reader_has_left",
    "reported",
]

SOURCE_HELP = (
    "SRC is FILE, FILE::Sheet!A1:C3 or FILE::DefinedName. FILE is CSV or other delimited text, "
    "xlsx, xlsm, xlsb, xls, ods or Parquet."
)


def add_text_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--encoding", help="of text files that are not Unicode, such as cp1251")
    parser.add_argument(
        "--delimiter", help="of text files, if it is not found by itself: a character, or 'tab'"
    )


def add_output(parser: argparse.ArgumentParser) -> None:
    formats = ".csv, .xlsx or .parquet (default: CSV on standard output)"
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help=formats)


def keep_every_letter() -> None:
    """Windows gives a pipe or a file its legacy code page. Write UTF-8 there, as our CSV is.

    Where another encoding stays, a letter that it lacks is shown as an escape, and never as "?".
    """
    legacy = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="backslashreplace")


def reader_has_left(error: OSError) -> bool:
    """Whether standard output is a pipe that was closed. Windows calls that an invalid argument."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


def print_table(rows: Rows, *, indent: str = "", align: bool = True) -> None:
    """With `align`, a column that holds numbers is set to the right."""

    def shown(cell: Cell) -> str:
        return (
            f"{cell:.6g}"
            if isinstance(cell, float)
            else str(cell).upper()
            if isinstance(cell, bool)
            else str(cell)
        )

    formats = [
        f"{'>' if align and float in map(type, column) else '<'}{max(map(len, map(shown, column)))}"
        for column in zip(*rows, strict=True)
    ]
    for row in rows:
        print((indent + "  ".join(map(format, map(shown, row), formats))).rstrip())


def note(message: str) -> None:
    print(f"xlmvn: {message}", file=sys.stderr)


def read_argument(args: argparse.Namespace, argument: str, source: str) -> Grid:
    from xlmvn.files.delimited import TextOptions
    from xlmvn.files.source import read_source

    delimiter = "\t" if args.delimiter in ("tab", "\\t") else args.delimiter
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"--delimiter: must be one character, or tab, not “{delimiter}”.")
    return read_source(argument, source, TextOptions(args.encoding, delimiter, note))


@contextmanager
def reported(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A function by which a job says how much it has done, and of how much. It moves a `progress_bar`."""
    with progress_bar(0, unit) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance


def progress_bar(total: int, unit: str, *, shown: bool = True) -> Any:
    """A bar on standard error, if that is a terminal and the job takes over half a second."""
    from tqdm import tqdm

    return tqdm(
        total=total, unit=f" {unit}", unit_scale=True, delay=0.5, leave=False, disable=None if shown else True
    )
