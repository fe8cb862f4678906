"""The keys and types of the dictionary that `Simulation.summary` gives. docs/report.md says what each means."""

from typing import TypedDict

__all__ = ["Summary"]


class Statistic(TypedDict):
    value: float | None
    error: float | None
    error_is_bound: bool


class Share(TypedDict):
    input: str
    share: float | None


class OutputSummary(TypedDict):
    name: str
    cell: str
    number_format: str | None
    base: float | None
    trials_used: int
    errors: dict[str, int]
    statistics: dict[str, Statistic]
    trials_needed: dict[str, float | None]
    shares: list[Share]
    unexplained: float | None


class InputSummary(TypedDict):
    name: str
    cell: str
    distribution: str


class CorrelationSummary(TypedDict):
    inputs: list[str]
    asked: float | None
    achieved: float | None


class ComparisonSummary(TypedDict):
    label: str
    cell: str
    saved: float | None
    saved_error: float | None
    ours: float | None
    our_error: float | None


class Summary(TypedDict):
    file: str
    version: str
    seed: int | None
    method: str | None
    trials: int
    trials_planned: int
    error_note: str
    outputs: list[OutputSummary]
    inputs: list[InputSummary]
    correlations: list[CorrelationSummary]
    comparisons: list[ComparisonSummary]
    warnings: list[str]
