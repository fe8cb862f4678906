"""Add the extension to LibreOffice, and take it away again, with LibreOffice's own `unopkg`."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

from xlmvn.errors import InputError
from xlmvn.files.soffice import find_program, office_environment
from xlmvn.libreoffice.build import IDENTIFIER, SETTINGS, build_extension

__all__ = ["find_unopkg", "for_everyone", "install", "installed_folder", "installed_interpreter", "uninstall"]

_NO_PYTHON = (
    "This LibreOffice cannot run Python extensions. Install python3-uno (Debian and Ubuntu) or "
    'libreoffice-pyuno (Fedora), and run "xlmvn install --libreoffice" again.'
)


def find_unopkg() -> str | None:
    return find_program("unopkg")


def for_everyone() -> bool:
    """LibreOffice installs nothing for root alone."""
    return sys.platform != "win32" and os.geteuid() == 0


def install() -> None:
    """For the running interpreter, in place of any earlier one."""
    with tempfile.TemporaryDirectory() as folder:
        build_extension(path := Path(folder, "xlmvn.oxt"))
        _unopkg("add", "--force", str(path))


def uninstall() -> bool:
    """Whether there was one."""
    if found := bool(find_unopkg()) and _listed() is not None:
        try:
            _run("remove", IDENTIFIER)
        except InputError:
            if _listed():
                raise
    return found


def installed_folder() -> Path | None:
    """Where LibreOffice has unpacked the extension."""
    if not (found := _listed()):
        return None
    if found[2] != "yes":
        raise InputError("LibreOffice has the extension, but it is disabled, or could not be loaded.")
    return _unpacked(found[1])


def installed_interpreter() -> str | None:
    """The Python that the extension runs, even if it is disabled. None if there is no extension."""
    if not (found := _listed()):
        return None
    settings = _unpacked(found[1]) / SETTINGS
    try:
        return json.loads(settings.read_bytes())["command"][0]
    except (OSError, LookupError, ValueError):
        raise InputError(f"LibreOffice has the extension, but {settings} is missing or damaged.") from None


def _unpacked(address: str) -> Path:
    """The folder at that address in LibreOffice's cache, which unopkg names only by a variable."""
    caches = list(_caches())
    return next(
        (path for cache in caches if (path := cache / unquote(address)).exists()), caches[0] / address
    )


def _listed() -> re.Match[str] | None:
    entry = rf"Identifier: {re.escape(IDENTIFIER)}\s.*?URL: \S*?_CACHE/(\S+)\s+is registered: (\w+)"
    return re.search(entry, _unopkg("list"), re.DOTALL)


def _caches() -> Iterator[Path]:
    def setting(name: str, below: str = "") -> list[Path]:
        url = os.environ.get(name, "")
        return [Path(url2pathname(urlparse(url).path), below)] if url.startswith("file:") else []

    if for_everyone():
        yield from setting("UNO_SHARED_PACKAGES_CACHE")
        yield Path("/var/spool/libreoffice/uno_packages/cache")
        for home in Path(find_unopkg() or "").resolve().parents:
            yield from (home / below / "uno_packages/cache" for below in ("share", "Resources"))
        return
    yield from setting("UserInstallation", "user/uno_packages/cache")
    home = {
        "win32": Path(os.environ.get("APPDATA", "")) / "LibreOffice",
        "darwin": Path.home() / "Library/Application Support/LibreOffice",
    }.get(sys.platform, Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "libreoffice")
    yield home / "4/user/uno_packages/cache"


def _unopkg(command: str, *arguments: str) -> str:
    """That of 7.4 crashes now and then, at times with its work done. Adding and listing can safely be repeated."""
    for _ in range(2):
        with suppress(InputError):
            return _run(command, *arguments)
    return _run(command, *arguments)


def _run(command: str, *arguments: str) -> str:
    if not (program := find_unopkg()):
        raise InputError("LibreOffice was not found. Install it, or put the folder of its unopkg on PATH.")
    try:
        done = subprocess.run(
            [program, command, *["--shared"] * for_everyone(), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=90,
            env=office_environment(),
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"Cannot run {program}: {error}.") from None
    output, complaint = (
        data.replace(b"\0", b"").decode(errors="replace") for data in (done.stdout, done.stderr)
    )
    if done.returncode:
        said = " ".join((complaint.strip() or output).split())
        if "loader" in said.lower() or "python" in said.lower():
            raise InputError(_NO_PYTHON)
        raise InputError(f"LibreOffice's unopkg failed. Close LibreOffice and try again. It said: {said}")
    return output
