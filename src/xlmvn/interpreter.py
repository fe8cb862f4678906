"""How a host names and starts our Python."""

import subprocess
from collections.abc import Mapping
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath

from xlmvn.errors import InputError

__all__ = ["PYTHON_FLAGS", "ProbeError", "full_path", "repair_advice", "run_python"]

# -E ignores PYTHONPATH and its like. -P keeps the current folder, often a workbook's, off sys.path.
# -I would also hide a `pip install --user`.
PYTHON_FLAGS = ("-E", "-P")
_PATIENCE = 120  # seconds; a virus scanner can make a first start this slow


class ProbeError(Exception):
    """The Python failed. The message is the last line of its complaint."""


def full_path(interpreter: str) -> PurePath:
    """Of this machine or another."""
    path = PurePosixPath(interpreter) if interpreter.startswith("/") else PureWindowsPath(interpreter)
    if not path.is_absolute():
        raise InputError(
            f"The interpreter {interpreter!r} is not a full path. Give one such as C:\\Python313\\python.exe."
        )
    return path


def repair_advice(interpreter: str, with_pip: str) -> str:
    """How to mend a Python that lacks something: `with_pip`, unless it is the Windows installer's, which has no pip."""
    from_installer = (Path(interpreter).parent / "xlmvn-files.txt").exists()
    return "Close Excel and LibreOffice, and run xlmvn-setup.exe again." if from_installer else with_pip


def run_python(interpreter: str, code: str, environment: Mapping[str, str]) -> str:
    """The last line that `code` prints, with the flags that a host gives."""
    try:
        trial = subprocess.run(
            [interpreter, *PYTHON_FLAGS, "-c", code],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.TimeoutExpired:
        raise ProbeError(f"no answer in {_PATIENCE} seconds") from None
    except OSError as error:
        raise ProbeError(error.strerror or str(error)) from None
    if trial.returncode:
        raise ProbeError(_last_line(trial.stderr) or f"exit status {trial.returncode}")
    return _last_line(trial.stdout)


def _last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]
