"""Remove what Setup wrote, and nothing else."""

from pathlib import Path

from installer import command, hosts
from installer.checks import refuse_if_held
from installer.home import (
    IN_USE_MARK,
    UNINSTALL_KEY,
    Home,
    programs_of,
    remove_empty,
    remove_files,
    remove_runtime,
)
from installer.outcome import Outcome, SetupError
from installer.windows import Windows

_REPAIR = "Run xlmvn-setup.exe to repair xlmvn, and then remove it."


def uninstall(windows: Windows, home: Home) -> Outcome:
    """Raises SetupError, with xlmvn still listed among the installed programs, if it cannot be removed."""
    if not (listed := windows.read(UNINSTALL_KEY, "Runtime")):
        raise SetupError(f"xlmvn is not listed as installed. {_REPAIR}")
    runtime, record, outcome = home.folder / str(listed.data), home.read_record(), Outcome()
    refuse_if_held(windows, [home.command, *programs_of(home.runtimes())])
    examples = home.unedited_examples(record)
    refuse_if_held(windows, examples)
    if (runtime / IN_USE_MARK).exists():  # if not, an earlier run has done this, and was then stopped
        _leave_hosts(windows, home, runtime, outcome)
        (runtime / IN_USE_MARK).unlink()
    if record.added_to_path:
        path = windows.read(*command.PATH)
        windows.write(*command.PATH, command.without_folder(path, str(home.command.parent)))
        windows.announce_path()
    # The listed Python and its entry go last, so that a run that is stopped can be started again.
    runtimes = sorted(home.runtimes(), key=lambda each: each == runtime)
    removed = [remove_files([home.command, *examples]), *map(remove_runtime, runtimes)]
    windows.delete_key(UNINSTALL_KEY)
    # Started with _?= the uninstaller runs in place and cannot go. The record then stays, to show whose it is.
    if remove_files([home.uninstaller]):
        remove_files([home.record])
    remove_empty([home.command.parent, home.examples, home.folder, *map(Path, record.folders)])

    if not all(removed):
        outcome.fell_short(f"Some of xlmvn's files could not be deleted. They are in {home.folder}.")
    elif {*home.folder.glob("*")} - {home.uninstaller, home.record}:
        outcome.notes.append(f"Files that you added or changed are still in {home.folder}.")
    return outcome


def _leave_hosts(windows: Windows, home: Home, runtime: Path, outcome: Outcome) -> None:
    """Remove the extension and the add-in, unless they now run another Python."""
    try:
        found = hosts.ask(windows, runtime)
    except SetupError as error:
        raise SetupError(
            f"Cannot tell whether the add-in is this installation's ({error}). {_REPAIR}"
        ) from None
    refuse_if_held(windows, [windows.addin()] * home.owns(found.addin))
    if home.owns(found.extension):
        windows.run(runtime, "xlmvn", "uninstall", "--libreoffice")
    elif found.fault:
        outcome.fell_short(
            f"If LibreOffice has xlmvn's extension, remove it under Tools > Extension Manager. {found.fault}"
        )
    if home.owns(found.addin):
        windows.addin().unlink()
    elif windows.addin().exists():
        why = f"it runs another Python, {found.addin}" if found.addin else "it cannot be read"
        outcome.notes.append(f"The add-in {windows.addin()} was kept, because {why}.")
