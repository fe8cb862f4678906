"""Put the add-in where Excel loads it, and take it away again."""

import locale
import os
import sys
from pathlib import Path

from xlmvn import atomic
from xlmvn.errors import InputError
from xlmvn.excel.build import build_addin
from xlmvn.excel.mac import launcher, launcher_path, office_folder
from xlmvn.excel.probe import check_start
from xlmvn.excel.runtime import Runtime, current_runtime
from xlmvn.interpreter import repair_advice

__all__ = ["install", "installed_path", "uninstall"]

_MAC_STARTUP = "User Content.localized/Startup.localized/Excel"


def installed_path(platform: str = sys.platform) -> Path:
    """The add-in's place in the user's start-up folder, which Excel opens with no entry in the registry."""
    if platform == "win32":
        roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
        return roaming / "Microsoft" / "Excel" / "XLSTART" / "xlmvn.xlam"
    if platform == "darwin":
        return office_folder() / _MAC_STARTUP / "xlmvn.xlam"
    raise InputError(
        "Excel add-ins can be installed only on Windows and macOS. Here, calculate a workbook with "
        '"xlmvn calc BOOK.xlsx -o OUT.xlsx", or build an add-in for another machine with "xlmvn build-addin".'
    )


def install(platform: str = sys.platform) -> Path:
    """Build the add-in for the running interpreter, in place of any earlier one."""
    path = installed_path(platform)
    runtime = current_runtime()
    if platform == "win32":
        _check_paths(runtime)
        _check_dll(runtime)
        check_start(runtime.interpreter)
    _make_folder(path.parent)
    build_addin(path, runtime)
    if platform == "darwin":
        _make_folder(launcher_path().parent)
        with atomic.replacing(launcher_path()) as scratch:
            scratch.write_text(launcher(runtime), "ascii")
    return path


def uninstall(platform: str = sys.platform) -> Path | None:
    """Remove the add-in, and give the path it had, or None if there was none."""
    path = installed_path(platform)
    try:
        if platform == "darwin":
            launcher_path().unlink(missing_ok=True)
        path.unlink()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(
            f"Cannot remove {path}: {error.strerror or error}. Close Excel and try again."
        ) from error
    return path


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot create {folder}: {error.strerror or error}. "
            'Use "xlmvn build-addin", and add that file in Excel\'s Add-ins dialog.'
        ) from error


def _check_paths(runtime: Runtime) -> None:
    if "WindowsApps\\PythonSoftwareFoundation.Python." in sys.base_prefix:
        raise InputError(
            "Python from the Microsoft Store writes to a private copy of AppData, where Excel would not find "
            "the add-in. Install xlmvn under a Python from python.org."
        )
    try:
        # xlwings starts Python through the ANSI calls of Windows.
        runtime.interpreter.encode(locale.getencoding())
    except UnicodeEncodeError as error:
        raise InputError(
            f"xlwings cannot start {runtime.interpreter}: this system's code page lacks some of its letters. "
            "Install xlmvn in a folder with a plain name, such as C:\\xlmvn."
        ) from error


def _check_dll(runtime: Runtime) -> None:
    # Which of the two is needed depends on Excel, not on Python.
    names = [f"xlwings{bits}-{runtime.xlwings_version}.dll" for bits in (64, 32)]
    if not any(Path(folder, name).is_file() for folder in runtime.dll_folders for name in names):
        cure = repair_advice(
            runtime.interpreter, f'Run "pip install --force-reinstall xlwings=={runtime.xlwings_version}".'
        )
        raise InputError(f"{names[0]} is not in {' or '.join(runtime.dll_folders)}. {cure}")
