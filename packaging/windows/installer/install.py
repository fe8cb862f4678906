"""Point the add-in, the command and the registry at a runtime that has just been unpacked."""

import os
import tempfile
from functools import partial
from pathlib import Path

from installer import command, hosts
from installer.changes import Changes, missing_folders
from installer.checks import refuse_if_held, refuse_wrong_folder
from installer.home import IN_USE_MARK, UNINSTALL_KEY, UNINSTALLER, Home, digest, programs_of, remove_runtime
from installer.outcome import Outcome, SetupError
from installer.windows import NUMBER, Value, Windows


def install(windows: Windows, home: Home, runtime: Path, version: str, *, libreoffice: bool) -> Outcome:
    """Raises SetupError, with everything put back, if xlmvn cannot be installed."""
    earlier = [each for each in home.runtimes() if not each.samefile(runtime)]
    refuse_wrong_folder(windows, home)
    refuse_if_held(windows, [windows.addin(), home.command, *programs_of(earlier)])
    found = hosts.ask(windows, runtime)
    if libreoffice and not found.has_libreoffice:
        raise SetupError("LibreOffice was not found. Install it first, or leave out its extension.")

    outcome, changes = Outcome(), Changes(windows)
    try:
        changes.write(runtime / IN_USE_MARK, b"")
        _switch(windows, changes, home, runtime, version, outcome)
    except Exception as error:
        raise SetupError(f"{_reason(error)}\n\n{_take_back(changes, runtime)}") from error
    windows.announce_path()
    outcome.notes += _other_copies(windows, home, found)

    if _update_extension(windows, home, runtime, found, outcome, wanted=libreoffice):
        for each in earlier:
            if not remove_runtime(each):
                outcome.notes.append(f"Some files of the earlier version are still in {each}. Delete them.")
    return outcome


def _switch(
    windows: Windows, changes: Changes, home: Home, runtime: Path, version: str, outcome: Outcome
) -> None:
    record = home.read_record()
    examples = _examples(windows, runtime)
    replaceable = home.unedited_examples(record)
    kept = [
        name
        for name, content in examples.items()
        if (file := home.examples / name).exists() and file not in replaceable and not _holds(file, content)
    ]
    if kept:
        outcome.notes.append(f"You have changed these examples, so they were kept: {', '.join(kept)}.")
    path = new_path = windows.read(*command.PATH)
    try:
        new_path = command.with_folder(path, str(home.command.parent))
    except SetupError as error:
        outcome.fell_short(str(error))

    # The record goes first, so that it covers all that a killed Setup may have written.
    for name, content in examples.items():
        record.examples[name] = sorted({*record.examples.get(name, []), digest(content)})
    record.folders = sorted({*record.folders, *map(str, missing_folders(windows.addin()))})
    record.added_to_path |= new_path != path
    changes.write(home.record, record.to_bytes())
    for name in sorted({*examples, *(file.name for file in replaceable)} - {*kept}):
        changes.write(home.examples / name, examples.get(name))
    changes.write(home.uninstaller, (runtime / UNINSTALLER).read_bytes())
    _list_as_installed(windows, changes, home, runtime, version)
    changes.write(home.command, command.launcher(runtime))
    changes.register(*command.PATH, new_path)
    changes.remember(windows.addin())
    windows.run(runtime, "xlmvn", "install")


def _examples(windows: Windows, runtime: Path) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        windows.run(runtime, "xlmvn", "examples", folder)
        return {file.name: file.read_bytes() for file in sorted(Path(folder).iterdir())}


def _holds(file: Path, content: bytes) -> bool:
    return file.is_file() and file.read_bytes() == content


def _list_as_installed(windows: Windows, changes: Changes, home: Home, runtime: Path, version: str) -> None:
    """The entry under Settings > Apps."""
    if not windows.read(UNINSTALL_KEY, "DisplayName"):
        changes.on_undo(partial(windows.delete_key, UNINSTALL_KEY))
    size = sum(file.stat().st_size for file in runtime.rglob("*.*"))
    values = {
        "Runtime": Value(runtime.name),  # where the uninstaller finds its Python
        "InstallLocation": Value(str(home.folder)),
        "UninstallString": Value(f'"{home.uninstaller}"'),
        "QuietUninstallString": Value(f'"{home.uninstaller}" /S'),
        "DisplayIcon": Value(str(home.uninstaller)),
        "DisplayVersion": Value(version),
        "DisplayName": Value("xlmvn"),
        "EstimatedSize": Value(size // 1024, NUMBER),
        "NoModify": Value(1, NUMBER),
        "NoRepair": Value(1, NUMBER),
    }
    for name, value in values.items():
        changes.register(UNINSTALL_KEY, name, value)


def _reason(error: Exception) -> str:
    if isinstance(error, OSError):
        place = error.filename2 or error.filename or "a file or the registry"
        return f"Cannot write {place}: {error.strerror or error}."
    return str(error)


def _take_back(changes: Changes, runtime: Path) -> str:
    if changes.undo():
        return "xlmvn was not installed. Any earlier version is as it was."
    (runtime / IN_USE_MARK).touch()
    return "Some changes could not be taken back, so both versions' files were kept. Run Setup again."


def _other_copies(windows: Windows, home: Home, found: hosts.Hosts) -> list[str]:
    """Notes on an xlmvn that pip installed, which could otherwise give its older results unnoticed."""
    notes = []
    if found.addin and not home.owns(found.addin):
        notes.append(
            f"The earlier add-in ran {found.addin}. Excel no longer uses that Python, which is unchanged."
        )
    for other in (Path(folder, "xlmvn.exe") for folder in windows.machine_path() if folder):
        if os.path.isfile(other):  # noqa: PTH113 (Path's raises for a folder that we may not read)
            notes.append(
                f'Typing "xlmvn" still runs {other}, which is earlier on PATH. Remove that one with pip.'
            )
    return notes


def _update_extension(
    windows: Windows, home: Home, runtime: Path, found: hosts.Hosts, outcome: Outcome, *, wanted: bool
) -> bool:
    """Install it if it is wanted, or was ours. False if it may still need an earlier runtime."""
    ours = home.owns(found.extension)
    fault = found.fault
    if wanted or ours:
        try:
            windows.run(runtime, "xlmvn", "install", "--libreoffice")
            return True
        except SetupError as error:
            fault = str(error)
    elif not fault or len(home.runtimes()) == 1:
        if found.extension:
            outcome.notes.append(f"The extension for LibreOffice was left alone. It runs {found.extension}.")
        return True
    outcome.fell_short(
        "xlmvn is installed, but its extension for LibreOffice was not. An earlier extension goes on using "
        f"the earlier version until you run Setup again.\n\n{fault}"
    )
    return not (ours or found.fault)
