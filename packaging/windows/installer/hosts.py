"""Which Python the installed add-in and extension run. xlmvn itself finds out, in a runtime's own Python."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from installer.windows import Windows


@dataclass
class Hosts:
    addin: str | None = None
    """The add-in's Python, or None if there is no add-in or it cannot be read."""
    has_libreoffice: bool = False
    extension: str | None = None
    """The extension's Python, or None if there is no extension."""
    fault: str | None = None
    """Why LibreOffice could not say whether it has the extension."""


def ask(windows: Windows, runtime: Path) -> Hosts:
    return Hosts(**json.loads(windows.run(runtime, "installer.hosts").strip().rpartition("\n")[2]))


def _look() -> Hosts:
    from xlmvn.errors import InputError
    from xlmvn.excel.build import built_for
    from xlmvn.excel.install import installed_path
    from xlmvn.libreoffice.install import find_unopkg, installed_interpreter

    hosts = Hosts(has_libreoffice=bool(find_unopkg()))
    with suppress(InputError):
        hosts.addin = built_for(installed_path()).interpreter
    try:
        hosts.extension = installed_interpreter() if hosts.has_libreoffice else None
    except InputError as error:
        hosts.fault = str(error)
    return hosts


if __name__ == "__main__":
    print(json.dumps(asdict(_look())))
