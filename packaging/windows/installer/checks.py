"""Reasons to refuse, looked for before anything is changed."""

from collections.abc import Iterable
from pathlib import Path

from installer.home import UNINSTALL_KEY, Home
from installer.outcome import SetupError, Status
from installer.windows import Windows


def refuse_if_held(windows: Windows, files: Iterable[Path]) -> None:
    """We never end the program that holds one: it may have unsaved work."""
    for file in files:
        if windows.is_held(file):
            raise SetupError(
                f"{file} is in use, or is read-only. Close Excel, LibreOffice and any xlmvn command that is "
                "running, and try again. Nothing has been changed.",
                Status.BUSY,
            )


def refuse_wrong_folder(windows: Windows, home: Home) -> None:
    if ";" in str(home.folder):
        raise SetupError(
            f"{home.folder} cannot go on PATH, because its name holds a ;. Choose another folder."
        )
    if listed := windows.read(UNINSTALL_KEY, "InstallLocation"):
        earlier = Home(Path(str(listed.data)))
        if earlier.folder.resolve() == home.folder.resolve():
            return
        if earlier.uninstaller.exists():
            raise SetupError(
                f"xlmvn is already installed in {earlier.folder}. Install into that folder, or remove it first."
            )
    if home.uninstaller.exists() and not home.record.exists():
        raise SetupError(f"{home.folder} belongs to another program. Choose a folder for xlmvn alone.")
    if home.command.exists() and not home.record.exists():
        raise SetupError(f"{home.command} was not written by Setup. Choose a folder for xlmvn alone.")
