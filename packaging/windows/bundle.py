"""Gather what the installer unpacks: Windows Python, with xlmvn and its dependencies, less what is never used."""

import json
import re
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import Distribution, distributions
from pathlib import Path, PurePosixPath

from installer.home import LAUNCHER, MANIFEST

HERE = Path(__file__).resolve().parent
PACKAGES = "Lib/site-packages"
OLDEST_PYTHON = (3, 11)
_LAUNCHER_SOURCE = "distlib>=0.3.9,<0.5"  # its t64.exe is the launcher that pip gives every command

# Patterns under site-packages. A licence is kept even where one of them matches it.
UNUSED = (
    # Tests, and what only compilers and type checkers read.
    *(f"{package}/**/tests" for package in ("numpy", "scipy", "pandas", "pyarrow", "colorama")),
    *(f"**/*.{suffix}" for suffix in ("h", "lib", "a", "pyi", "pxd", "pxi", "pyx", "chm")),
    *("**/__pycache__", "*.whl", "pyarrow/include", "pyarrow/src"),
    # What pip wrote for the machine that builds, and a .pth file, whose job `_set_search_path` does.
    *("bin", "*.dist-info/direct_url.json", "pywin32.pth"),
    # Arrow's network services.
    *("pyarrow/*flight*", "pyarrow/*substrait*", "pyarrow/*_s3*"),
    # pywin32's editor, its links to mail, web and database servers, and its samples.
    *("pythonwin", "adodbapi", "isapi", "win32comext/mapi", "win32*/**/[Dd]emos", "win32*/**/test"),
    "win32com/HTML",
)
# The parts of xlwings that are not under its BSD licence, or that serve only those parts.
NOT_FREE = ("xlwings/pro", "xlwings/xlwingslib*", "xlwings/js", "xlwings/html", "xlwings/addin")
_LICENCE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)

# `pip --platform` chooses wheels for Windows, but reads a requirement's marker for the machine that it runs on.
# This runs pip with Windows' values for the markers, which are its first argument.
_PIP_FOR_WINDOWS = """
import json, runpy, sys
from pip._vendor.packaging import markers
values = markers.default_environment() | json.loads(sys.argv.pop(1))
markers.default_environment = values.copy
runpy.run_module("pip", run_name="__main__")
"""


class BuildError(Exception):
    """The installer cannot be built. The message gives the cause and the cure."""


def make_bundle(python_zip: Path, bundle: Path, scratch: Path) -> str:
    """Fill the new folder `bundle`, and return xlmvn's version."""
    python = unpack_python(python_zip, bundle)
    print(f"Gathering the packages for Python {python} on Windows", flush=True)
    _pip(["-m", "pip"], "wheel", "--no-deps", "--wheel-dir", scratch / "wheel", HERE.parents[1])
    packages = bundle / PACKAGES
    install_for_windows(python, packages, next((scratch / "wheel").glob("*.whl")))
    install_for_windows(python, scratch / "distlib", _LAUNCHER_SOURCE)
    _add_installer(bundle, scratch / "distlib")
    _move_dlls(bundle)
    _set_search_path(bundle, python)
    trim(packages)
    (bundle / "LICENCES.txt").write_text(list_licences(bundle, python), "utf-8", newline="\r\n")
    names = sorted(path.relative_to(bundle).as_posix() for path in bundle.rglob("*") if path.is_file())
    (bundle / MANIFEST).write_text("".join(f"{name}\n" for name in names), "utf-8")
    return next(iter(distributions(name="xlmvn", path=[str(packages)]))).version


def unpack_python(python_zip: Path, bundle: Path) -> str:
    """Unpack an embeddable Python, which may be in a folder of the zip, and return its version, such as "3.11"."""
    cure = "Give the Windows embeddable package (64-bit) of Python 3.11 or later, from python.org."
    try:
        with zipfile.ZipFile(python_zip) as archive:
            paths = {PurePosixPath(name): name for name in archive.namelist() if not name.endswith("/")}
            folder = next((path.parent for path in paths if path.name == "python.exe"), None)
            files = {path.name: archive.read(name) for path, name in paths.items() if path.parent == folder}
    except (OSError, zipfile.BadZipFile) as error:
        raise BuildError(f"Cannot read {python_zip} ({error}). {cure}") from None
    minors = [int(found[1]) for name in files if (found := re.fullmatch(r"python3(\d+)\.zip", name))]
    if len(minors) != 1 or "LICENSE.txt" not in files:
        raise BuildError(f"{python_zip} is not an embeddable Python. {cure}")
    if (3, minors[0]) < OLDEST_PYTHON:
        raise BuildError(f"{python_zip} is Python 3.{minors[0]}, which is too old. {cure}")
    if not _is_amd64(files["python.exe"]):
        raise BuildError(f"{python_zip} is not for amd64. {cure}")
    # From 3.12, `platform` asks WMI through this if it is there. Nothing needs it, and it crashes Wine 8.
    files.pop("_wmi.pyd", None)
    bundle.mkdir()
    for name, content in files.items():
        (bundle / name).write_bytes(content)
    return f"3.{minors[0]}"


def _is_amd64(program: bytes) -> bool:
    """A Windows program gives the place of its header at 0x3C, and the header starts with its processor."""
    header = int.from_bytes(program[0x3C:0x40], "little")
    return program[header : header + 6] == b"PE\0\0\x64\x86"


def install_for_windows(python: str, target: Path, *requirements: str | Path) -> None:
    """Put in `target` what pip would install under that version of Python on 64-bit Windows."""
    markers = {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows"}
    markers |= {"platform_machine": "AMD64", "python_version": python, "python_full_version": f"{python}.0"}
    wheels = ["--platform", "win_amd64", "--python-version", python, "--only-binary=:all:"]
    pip = ["-c", _PIP_FOR_WINDOWS, json.dumps(markers)]
    _pip(pip, "install", "--no-compile", "--no-warn-conflicts", "--target", target, *wheels, *requirements)


def _pip(start: list[str], *arguments: str | Path) -> None:
    command = [sys.executable, "-P", *start, "--quiet", "--disable-pip-version-check", *arguments]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        raise BuildError(f"pip could not gather the packages. It said:\n{done.stderr.strip()}")


def _add_installer(bundle: Path, distlib: Path) -> None:
    shutil.copytree(HERE / "installer", bundle / "installer", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copyfile(distlib / "distlib" / "t64.exe", bundle / LAUNCHER)
    shutil.copyfile(next(distlib.glob("*.dist-info/**/LICENSE*")), bundle / "installer/LICENSE-distlib.txt")


def _move_dlls(bundle: Path) -> None:
    """Beside python.exe, where the add-in looks for xlwings' two DLLs, and Windows for pywin32's two."""
    for pattern in ("xlwings[36][24]-*.dll", "pywin32_system32/*.dll"):
        if len(found := list((bundle / PACKAGES).glob(pattern))) != 2:
            raise BuildError(
                f"pip did not bring the two files {pattern}. Has that package changed its layout?"
            )
        for file in found:
            file.rename(bundle / file.name)


def _set_search_path(bundle: Path, python: str) -> None:
    """A ._pth file is the whole of sys.path. It has no `import site`, which would add `pip install --user`'s folder."""
    stem = f"python{python.replace('.', '')}"
    folders = [f"{stem}.zip", ".", PACKAGES, f"{PACKAGES}/win32", f"{PACKAGES}/win32/lib"]
    (bundle / f"{stem}._pth").write_text("\n".join([*folders, ""]).replace("/", "\\"), "ascii")


def trim(packages: Path) -> None:
    """Delete what is unused or not free, and the folders that this empties."""
    for pattern in (*NOT_FREE, *UNUSED):
        for match in list(packages.glob(pattern)):
            for file in [match, *match.rglob("*")]:
                if file.is_file() and (pattern in NOT_FREE or not _is_licence(file.name)):
                    file.unlink()
    for folder in sorted(packages.rglob("*/"), reverse=True):
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _is_licence(name: str) -> bool:
    return bool(_LICENCE.search(name)) and not name.endswith((".py", ".pyc", ".pyi"))


def list_licences(bundle: Path, python: str) -> str:
    """An index of what is bundled: each package, its version, and the files that hold its licences."""
    parts = [
        "xlmvn comes with the software below. Each part's licence is in the files named under it.",
        f"Python {python}\n    LICENSE.txt",
        "distlib's launcher, from which xlmvn.exe is made\n    installer\\LICENSE-distlib.txt",
    ]
    for package in sorted(distributions(path=[str(bundle / PACKAGES)]), key=lambda each: each.name.lower()):
        if package.name != "xlmvn":
            files = [f"{PACKAGES}/{name}".replace("/", "\\") for name in _licence_files(package)]
            parts.append("\n    ".join([f"{package.name} {package.version}", *files]))
    return "\n\n".join(parts) + "\n"


def _licence_files(package: Distribution) -> list[str]:
    """For a wheel that has no such file, this is its METADATA, if that states the licence."""
    present = [file for file in package.files or () if Path(file.locate()).is_file()]
    found = [file for file in present if _is_licence(file.name) or "licenses" in file.parts]
    if not found and (package.metadata.get_all("License-Expression") or package.metadata.get_all("License")):
        found = [file for file in present if file.name == "METADATA"]
    if not found:
        raise BuildError(f"{package.name} {package.version} states no licence, so it cannot be passed on.")
    return sorted(map(str, found))
