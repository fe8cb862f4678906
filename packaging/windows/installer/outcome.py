"""How a run ends: its exit status, and what the user is told."""

from dataclasses import dataclass, field
from enum import IntEnum


class Status(IntEnum):
    """NSIS itself gives 1 when the user cancels."""

    DONE = 0
    FAILED = 2
    BUSY = 3
    """A program is using the files. Nothing was changed, and it is worth trying again."""
    PARTLY = 4
    """xlmvn was installed or removed, but a step that the notes name was not done."""


@dataclass
class Outcome:
    status: Status = Status.DONE
    notes: list[str] = field(default_factory=list)

    def fell_short(self, note: str) -> None:
        self.status = Status.PARTLY
        self.notes.append(note)


class SetupError(Exception):
    """The work cannot go on. The message gives the cause and the cure."""

    def __init__(self, message: str, status: Status = Status.FAILED) -> None:
        super().__init__(message)
        self.status = status
