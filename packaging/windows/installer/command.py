"""The `xlmvn` command: its program, and its folder's place on the user's PATH."""

import io
import ntpath
import zipfile
from pathlib import Path

from installer.home import LAUNCHER
from installer.outcome import SetupError
from installer.windows import EXPANDING_TEXT, TEXT, Value

PATH = ("Environment", "Path")  # the key and the name in the registry
_LONGEST_VARIABLE = 32_766  # Windows' limit, in characters
_SCRIPT = 'if __name__ == "__main__":\n    from xlmvn.cli import main\n\n    raise SystemExit(main())\n'


def launcher(runtime: Path) -> bytes:
    """xlmvn.exe, made as pip makes a command: distlib's launcher, a line that names Python, and a zipped script.

    The launcher hands its command line to Python as it is, with no shell between, and returns Python's status.
    """
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr(zipfile.ZipInfo("__main__.py"), _SCRIPT)
    return (runtime / LAUNCHER).read_bytes() + f'#!"{runtime / "python.exe"}"\n'.encode() + script.getvalue()


def with_folder(path: Value | None, folder: str) -> Value:
    """PATH with `folder` in front, ahead of any `xlmvn` that pip installed. The rest is kept to the letter."""
    if path is None:
        return Value(folder, EXPANDING_TEXT)
    if path.kind not in (TEXT, EXPANDING_TEXT) or len(f"{folder};{path.data}") > _LONGEST_VARIABLE:
        raise SetupError(f"Your PATH is too long, or is not text, so {folder} was not added to it.")
    if any(_is_same(entry, folder) for entry in str(path.data).split(";")):
        return path
    return Value(f"{folder};{path.data}", path.kind)


def without_folder(path: Value | None, folder: str) -> Value | None:
    """The reverse of `with_folder`, wherever in PATH the folder has since been moved."""
    if path is None or path.kind not in (TEXT, EXPANDING_TEXT):
        return path
    others = [entry for entry in str(path.data).split(";") if not _is_same(entry, folder)]
    return Value(";".join(others), path.kind) if others else None


def _is_same(entry: str, folder: str) -> bool:
    return ntpath.normcase(entry.strip('"')).rstrip("\\") == ntpath.normcase(folder)
