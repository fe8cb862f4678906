"""The folder that xlmvn is installed in, and which of the files there are ours."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

UNINSTALL_KEY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\xlmvn"

# Files in a runtime.
MANIFEST = "xlmvn-files.txt"  # lists the others; xlmvn.interpreter knows our Python by it
IN_USE_MARK = "xlmvn-in-use"  # something may point at this runtime, so a failed Setup must not delete it
LAUNCHER = "installer/launcher.bin"
UNINSTALLER = "uninstall.exe"


@dataclass
class Record:
    """What was written outside the runtimes. Later releases read it, so a field keeps its meaning."""

    examples: dict[str, list[str]] = field(default_factory=dict)
    """By name, the SHA-256 of each version of an example that we have written."""
    folders: list[str] = field(default_factory=list)
    """Those on the way to the add-in that we had to make."""
    added_to_path: bool = False

    def to_bytes(self) -> bytes:
        return json.dumps(asdict(self), indent=1).encode()


class Home:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.command = folder / "bin" / "xlmvn.exe"
        self.examples = folder / "examples"
        self.uninstaller = folder / UNINSTALLER
        self.record = folder / "xlmvn-installed.json"

    def read_record(self) -> Record:
        """A missing or damaged one claims nothing, so nothing of the user's can be taken for ours."""
        try:
            saved = json.loads(self.record.read_bytes())
            return Record(dict(saved["examples"]), list(saved["folders"]), bool(saved["added_to_path"]))
        except (OSError, ValueError, LookupError, TypeError):
            return Record()

    def runtimes(self) -> list[Path]:
        """Every version that is here, with any that a killed Setup left half unpacked."""
        return sorted(manifest.parent for manifest in self.folder.glob(f"*/{MANIFEST}"))

    def owns(self, interpreter: str | None) -> bool:
        """Whether that is the Python of a runtime here, even one that has since been deleted."""
        if not interpreter:
            return False
        runtime = Path(interpreter).parent
        return runtime.parent.resolve() == self.folder.resolve() and (
            (runtime / MANIFEST).exists() or not runtime.exists()
        )

    def unedited_examples(self, record: Record) -> list[Path]:
        files = {self.examples / name: written for name, written in record.examples.items()}
        return [
            file for file, hashes in files.items() if file.is_file() and digest(file.read_bytes()) in hashes
        ]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def programs_of(runtimes: Iterable[Path]) -> list[Path]:
    """The files that are held while a runtime is in use: Python by its own process, and xlwings' DLL by Excel."""
    return [file for each in runtimes for name in ("python*.exe", "xlwings*.dll") for file in each.glob(name)]


def remove_runtime(runtime: Path) -> bool:
    """Delete the files of its manifest, and what Python compiled from them. False if some would not go."""
    names = (runtime / MANIFEST).read_text("utf-8", "replace").splitlines()
    files = {runtime / name for name in [*names, UNINSTALLER, IN_USE_MARK]}
    folders = {runtime / parent for name in names for parent in Path(name).parents}
    caches = {folder / "__pycache__" for folder in folders}
    compiled = [
        file
        for cache in caches
        for file in cache.glob("*.pyc*")
        if cache.with_name(file.name.partition(".cpython-")[0] + ".py") in files
    ]
    # The packages take the time. They go first and the manifest last, so that another run can finish the job.
    ordered = sorted(files, key=lambda file: not file.is_relative_to(runtime / "Lib"))
    finished = remove_files([*compiled, *ordered]) and remove_files([runtime / MANIFEST])
    remove_empty([*folders, *caches, runtime])
    return finished


def remove_files(files: Iterable[Path]) -> bool:
    """Delete as many as possible, and say whether all are gone."""
    finished = True
    for file in files:
        try:
            file.unlink(missing_ok=True)
        except OSError:
            finished = False
    return finished


def remove_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(folders, reverse=True):  # each before its parent
        with suppress(OSError):
            folder.rmdir()
