"""Find what keeps the extension from working, and say how to mend it."""

import json
import os
import sys
import zipfile
from pathlib import Path
from typing import Any

from xlmvn.errors import InputError
from xlmvn.files.soffice import environment_on_path
from xlmvn.findings import Finding
from xlmvn.interpreter import ProbeError, repair_advice, run_python
from xlmvn.libreoffice.build import SETTINGS
from xlmvn.libreoffice.install import find_unopkg, installed_folder

__all__ = ["examine", "examine_extension"]

_REINSTALL = 'Close LibreOffice and run "xlmvn install --libreoffice".'
_PROBE = "import json, xlmvn.libreoffice.build as b; print(json.dumps(b.settings()))"


def examine(*, required: bool) -> list[Finding]:
    """The installed extension. Unless it is `required`, having none is no fault."""
    if not find_unopkg():
        return [
            Finding(
                "LibreOffice was not found.",
                "Install it, or put its unopkg on PATH." * required,
                tested=False,
            )
        ]
    try:
        folder = installed_folder()
    except InputError as error:
        return [Finding(str(error), _REINSTALL)]
    if folder is None:
        text = 'The extension for LibreOffice is not installed; "xlmvn calc" and "xlmvn simulate" do not need it.'
        return [Finding(text, _REINSTALL * required, tested=False)]
    return examine_extension(folder) + _active_environment()


def _active_environment() -> list[Finding]:
    """No fault of the installation: it bears only on a LibreOffice that is started from this shell."""
    if sys.platform != "linux" or not (folder := environment_on_path()):
        return []
    text = (
        f"Starting LibreOffice from this shell, where the environment {folder} is active. Debian's and "
        "Ubuntu's take its Python for their own and cannot find uno there, so MVN_ formulas and the menu are "
        'off. Start LibreOffice from the desktop\'s menu, or run "deactivate" first.'
    )
    return [Finding(text, tested=False)]


def examine_extension(path: Path) -> list[Finding]:
    """An .oxt file, or the folder into which LibreOffice has unpacked one."""
    try:
        built = json.loads(((path if path.is_dir() else zipfile.Path(path)) / SETTINGS).read_bytes())
        python = built["command"][0]
    except (OSError, LookupError, ValueError, zipfile.BadZipFile):
        return [Finding(f"{path} is missing or damaged, or is not an xlmvn extension.", _REINSTALL)]
    found = [Finding(f"The extension for LibreOffice is at {path}.")]
    if not Path(python).is_file():
        return [*found, Finding(f"It runs {python}, which has been moved or deleted.", _REINSTALL)]
    actual = _probe(python)
    if isinstance(actual, str):
        cure = repair_advice(
            python, f"Install xlmvn for that Python, or move the extension to this one. {_REINSTALL}"
        )
        return [*found, Finding(f"It runs {python}, which cannot load xlmvn ({actual}).", cure)]
    other = f" That is not this one, {sys.executable}." * (Path(python) != Path(sys.executable))
    found.append(Finding(f"It runs {python}, with xlmvn {actual['version']}.{other}"))
    if (built["version"], built["functions"]) != (actual["version"], actual["functions"]):
        return [
            *found,
            Finding(
                f"The extension is stale: it was built for another xlmvn, {built['version']}.", _REINSTALL
            ),
        ]
    return [*found, Finding(f"It is up to date, with {len(built['functions'])} functions.")]


def _probe(python: str) -> Any:
    """What an extension built by that Python would hold, or the last line of its complaint."""
    environment = {key: value for key, value in os.environ.items() if not key.endswith("LD_LIBRARY_PATH")}
    try:
        return json.loads(run_python(python, _PROBE, environment))
    except (ProbeError, ValueError) as error:
        return str(error)
