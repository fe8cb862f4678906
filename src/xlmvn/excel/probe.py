"""Try a Python as Excel would start it: with the add-in's flags, and none of the shell's settings."""

import os
import sys
from contextlib import suppress

from xlmvn.errors import InputError
from xlmvn.interpreter import ProbeError, repair_advice, run_python

__all__ = ["check_start", "run_as_excel"]

_SERVE = """
import xlmvn.excel.server, xlmvn.excel.udfs, xlwings.com_server
xlmvn.call("MVN_SAMPLE", 0, [[2, 1], [1, 2]], 9)
"""


def run_as_excel(interpreter: str, code: str) -> str:
    """The last line that `code` prints."""
    return run_python(interpreter, code, _login_environment())


def check_start(interpreter: str) -> None:
    """Fail now, with the cause, on what would show in Excel only as a process that exited.

    It also draws, since a BLAS may load its libraries only when it is first used.
    """
    try:
        run_as_excel(interpreter, _SERVE)
    except ProbeError as error:
        cure = repair_advice(
            interpreter,
            "Install xlmvn and pywin32 for it with pip; "
            "Excel sees neither PYTHONPATH nor what this shell has added to PATH.",
        )
        raise InputError(f"Excel could not use {interpreter} ({error}). {cure}") from None


def _login_environment() -> dict[str, str]:
    """What a program gets when it is started from the Start menu or the Dock."""
    if sys.platform != "win32":
        kept = {name: os.environ[name] for name in ("HOME", "USER", "TMPDIR") if name in os.environ}
        return kept | {"PATH": "/usr/bin:/bin:/usr/sbin:/sbin"}
    with suppress(ImportError):  # the trial itself then says that pywin32 is missing
        import win32api
        import win32profile
        import win32security

        access = win32security.TOKEN_QUERY | win32security.TOKEN_DUPLICATE
        token = win32security.OpenProcessToken(win32api.GetCurrentProcess(), access)
        return dict(win32profile.CreateEnvironmentBlock(token, False))
    return dict(os.environ)
