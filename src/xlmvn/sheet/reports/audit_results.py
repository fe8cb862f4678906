"""What an audit found, for whoever asked for it."""

from dataclasses import asdict, dataclass, field
from typing import TypedDict, cast

__all__ = ["Audit", "Block", "Finding"]


@dataclass(frozen=True)
class Block:
    """A set of cells that hold correlated draws, in all their trials.

    Attributes
    ----------
    cells : list of str
        Their addresses, such as "Model!D12:D14".
    description : str
        What the block is meant to give, and what it really gives.
    correlations : list of lists of float
        The correlations as measured in a typical trial, with a row for each variable. It is
        empty if the draws are errors.
    stated : str or None
        The address of the matrix, or of the one cell, that states its correlations.
    """

    cells: list[str]
    description: str
    correlations: list[list[float]] = field(default_factory=list)
    stated: str | None = None


@dataclass(frozen=True)
class Finding:
    """A mistake that the audit found. One cause is one finding, however many rows repeat it.

    Attributes
    ----------
    kind : str
        One of these:

        - "uniform-draws": uniform numbers go where normal ones belong.
        - "wrong-factor": the weights miss the stated correlations.
        - "wrong-side": the factor is used the wrong way round.
        - "wrong-draw": a formula reads the wrong draw.
        - "invalid-matrix": the matrix is impossible or malformed.
    cells : list of str
        The addresses of the cells concerned.
    message : str
        What is wrong, and what to do.
    """

    kind: str
    cells: list[str]
    message: str


class BlockJson(TypedDict):
    cells: list[str]
    description: str
    correlations: list[list[float]]
    stated: str | None


class FindingJson(TypedDict):
    kind: str
    cells: list[str]
    message: str


class AuditJson(TypedDict):
    blocks: list[BlockJson]
    findings: list[FindingJson]
    notes: list[str]
    checked: str


@dataclass(frozen=True)
class Audit:
    """What `xlmvn.audit` found in a workbook.

    Attributes
    ----------
    blocks : list of Block
        The sets of correlated draws, whether right or wrong.
    findings : list of Finding
        The mistakes. It is empty if none was found.
    notes : list of str
        What was assumed, or left unchecked.
    checked : str
        What the audit covered, and what it did not.
    """

    blocks: list[Block]
    findings: list[Finding]
    notes: list[str]
    checked: str

    def as_json(self) -> AuditJson:
        """The same as plain lists and dictionaries, for `json.dumps`."""
        return cast(AuditJson, asdict(self))
