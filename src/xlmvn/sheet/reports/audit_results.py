"""What an audit found, for whoever asked for it."""

from dataclasses import asdict, dataclass, field
from typing import Any

__all__ = ["Audit", "Block", "Finding"]


@dataclass(frozen=True)
class Block:
    cells: list[str]
    description: str
    """What it is meant to give, and what it really gives."""
    correlations: list[list[float]] = field(default_factory=list)
    """As measured in a typical trial: a row for each variable. It is empty if the draws are errors."""
    stated: str | None = None
    """The address of the matrix, or of the one cell, that states its correlations."""


@dataclass(frozen=True)
class Finding:
    kind: str
    cells: list[str]
    message: str


@dataclass(frozen=True)
class Audit:
    blocks: list[Block]
    findings: list[Finding]
    notes: list[str]
    checked: str
    """What was checked, and what was not."""

    def as_json(self) -> dict[str, Any]:
        """Plain lists and dictionaries, for `json.dumps`."""
        return asdict(self)
