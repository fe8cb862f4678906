"""Changes to files and to the registry that can be taken back."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from installer.home import remove_empty
from installer.windows import Value, Windows


class Changes:
    def __init__(self, windows: Windows) -> None:
        self._windows = windows
        self._reversals: list[Callable[[], None]] = []

    def on_undo(self, reversal: Callable[[], None]) -> None:
        self._reversals.append(reversal)

    def remember(self, file: Path) -> None:
        """Before another program writes `file`, and perhaps makes its folder."""
        self.on_undo(partial(remove_empty, missing_folders(file)))
        self.on_undo(partial(_put, file, _content(file)))

    def write(self, file: Path, content: bytes | None) -> None:
        """None deletes the file."""
        self.remember(file)
        _put(file, content)

    def register(self, key: str, name: str, value: Value | None) -> None:
        if (earlier := self._windows.read(key, name)) != value:
            self._windows.write(key, name, value)
            self.on_undo(partial(self._windows.write, key, name, earlier))

    def undo(self) -> bool:
        """Take back as much as possible, the last change first, and say whether that was everything."""
        finished = True
        for reversal in reversed(self._reversals):
            try:
                reversal()
            except OSError:
                finished = False
        return finished


def missing_folders(file: Path) -> list[Path]:
    return [folder for folder in file.parents if not folder.exists()]


def _content(file: Path) -> bytes | None:
    return file.read_bytes() if file.is_file() else None


def _put(file: Path, content: bytes | None) -> None:
    """All at once or not at all."""
    if content == _content(file):
        return
    if content is None:
        file.unlink()
        return
    file.parent.mkdir(parents=True, exist_ok=True)
    scratch = file.with_name(f".{file.name}.part")
    try:
        scratch.write_bytes(content)
        scratch.replace(file)
    finally:
        scratch.unlink(missing_ok=True)
