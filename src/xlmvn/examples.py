"""Hand out the example workbooks, and the CSV files that the manual's commands read."""

import shutil
from pathlib import Path

from xlmvn import resources
from xlmvn.atomic import replacing
from xlmvn.errors import InputError

__all__ = ["write_csv_examples", "write_examples"]


def write_examples(folder: Path) -> dict[Path, bool]:
    """Copy the example workbooks to `folder`. A path maps to False if another file was there, and is kept."""
    return _copy("[!~]*.xlsx", folder)  # ~ starts the lock file of a workbook that is open in Excel


def write_csv_examples(folder: Path) -> dict[Path, bool]:
    """Copy the example CSV files to `folder`, as `write_examples` does the workbooks."""
    return _copy("*.csv", folder)


def _copy(pattern: str, folder: Path) -> dict[Path, bool]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        outcome = {}
        for source in sorted(resources.folder("workbooks").glob(pattern)):
            target = folder / source.name
            if not target.exists():
                with replacing(target) as scratch:
                    shutil.copyfile(source, scratch)
            outcome[target] = target.read_bytes() == source.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot write the examples to {folder}: {error.strerror or error}.") from None
    return outcome
