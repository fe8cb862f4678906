"""All that the installer asks of Windows, beyond reading and writing files. Tests put a stand-in in its place."""

import ctypes
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from installer.outcome import SetupError

if sys.platform == "win32":
    import winreg

# The registry's types.
TEXT, EXPANDING_TEXT, NUMBER = 1, 2, 4


class Value(NamedTuple):
    data: str | int
    kind: int = TEXT


class Windows:
    """The registry here is always the user's own, HKEY_CURRENT_USER."""

    def addin(self) -> Path:
        """Where `xlmvn install` puts the add-in."""
        roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
        return roaming / "Microsoft" / "Excel" / "XLSTART" / "xlmvn.xlam"

    def is_held(self, file: Path) -> bool:
        """Windows lets nobody write to a program that is running, or a file that Excel has open."""
        try:
            if file.is_file():
                file.open("rb+").close()
        except PermissionError:
            return True
        return False

    def run(self, runtime: Path, module: str, *arguments: str) -> str:
        """Run a module with that runtime's Python, and return its output."""
        try:
            done = subprocess.run(
                [runtime / "python.exe", "-m", module, *arguments],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise SetupError(f"Cannot run {runtime / 'python.exe'}: {error.strerror}.") from None
        if done.returncode:
            reason = done.stderr.strip().rpartition("\n")[2].removeprefix("xlmvn: ")
            raise SetupError(reason or f"Python ended with status {done.returncode}.")
        return done.stdout

    def read(self, key: str, name: str) -> Value | None:
        if sys.platform == "win32":
            with suppress(FileNotFoundError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
                return Value(*winreg.QueryValueEx(opened, name))
        return None

    def write(self, key: str, name: str, value: Value | None) -> None:
        """None deletes the value."""
        if sys.platform == "win32":
            with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as opened:
                if value is not None:
                    winreg.SetValueEx(opened, name, 0, value.kind, value.data)
                elif self.read(key, name):
                    winreg.DeleteValue(opened, name)

    def delete_key(self, key: str) -> None:
        if sys.platform == "win32":
            with suppress(FileNotFoundError):
                winreg.DeleteKey(winreg.HKEY_CURRENT_USER, key)

    def machine_path(self) -> list[str]:
        """The folders of the PATH that all users share, which Windows searches before the user's."""
        if sys.platform == "win32":
            key = r"SYSTEM\CurrentControlSet\Control\Session Manager\Environment"
            with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as opened:
                return winreg.ExpandEnvironmentStrings(winreg.QueryValueEx(opened, "Path")[0]).split(";")
        return []

    def announce_path(self) -> None:
        """Have Explorer read PATH again, so that new terminals get it without a new login."""
        if sys.platform == "win32":
            every_window, setting_changed, unless_hung, milliseconds = 0xFFFF, 0x1A, 2, 1000
            ctypes.windll.user32.SendMessageTimeoutW(
                every_window, setting_changed, None, "Environment", unless_hung, milliseconds, None
            )
