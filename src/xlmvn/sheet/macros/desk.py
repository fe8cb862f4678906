"""What a macro needs of its host, and of the commands that work on files."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple, Protocol, TypeAlias

from xlmvn.sheet.address import Area, overlap, quote_sheet, sheet_address
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.reports.audit_results import Audit
from xlmvn.sheet.reports.page import Page

__all__ = ["Array", "CancelledError", "Cells", "Desk", "Files", "Progress", "Separators", "Survey"]


Progress: TypeAlias = Callable[[int, int], object]
"""Is told how many steps of a job are done, and of how many."""


class CancelledError(Exception):
    """The user chose Cancel. The macro ends, with nothing more to say."""


class Cells(NamedTuple):
    """A rectangle of the workbook."""

    sheet: str
    area: Area

    @property
    def corner(self) -> "Cells":
        return self.block(1, 1)

    @property
    def size(self) -> int:
        return self.area.height * self.area.width

    def block(self, height: int, width: int, down: int = 0) -> "Cells":
        """A rectangle that starts at the corner, or that far below it."""
        top, left = self.area.top + down, self.area.left
        return Cells(self.sheet, Area(top, left, top + height - 1, left + width - 1))

    def meets(self, other: "Cells") -> bool:
        return self.sheet == other.sheet and overlap(self.area, other.area) is not None

    def reference(self, sheet: str | None = None) -> str:
        """As a formula on `sheet` writes it."""
        cells = self.area.absolute
        return cells if sheet == self.sheet else f"{quote_sheet(self.sheet)}!{cells}"

    def __str__(self) -> str:
        return sheet_address(self.sheet, str(self.area))


class Array(NamedTuple):
    """The cells that one formula fills."""

    cells: Cells
    spills: bool
    """False for one entered with Ctrl+Shift+Enter."""


class Separators(NamedTuple):
    """The marks in a number such as 1,234.5."""

    decimal: str = "."
    thousands: str = ","


class Survey(NamedTuple):
    """What Run simulation must know of a workbook before it asks."""

    has_inputs: bool
    """It calls MVN_INPUT, or is an @RISK model."""
    has_outputs: bool
    """The command would find outputs in it without being told."""
    trials: int | None
    """The number that an @RISK model has stored."""


class Files(Protocol):
    """The commands that work on files, which this package may not import."""

    @property
    def scratch(self) -> Path:
        """A folder that the host may read, which lasts as long as the macro."""

    def write_pages(self, path: Path, pages: Sequence[Page]) -> None: ...

    def freeze(self, book: Path, out: Path, *, recalculate: bool) -> tuple[int, list[str]]:
        """How many formulas became values, and what is wrong with the others."""

    def survey(self, book: Path) -> Survey: ...

    def simulate(
        self,
        book: Path,
        name: str,
        n: int | None,
        seed: int | None,
        progress: Progress,
        outputs: Sequence[str] | None = None,
    ) -> list[Page]:
        """The report of a workbook run as it is. What is None is chosen as by the command."""

    def audit(self, book: Path, progress: Progress) -> Audit: ...

    def convert(
        self, book: Path, out: Path, seed: int | None, progress: Progress
    ) -> tuple[list[str], list[str]]:
        """What was changed, and why any block was left alone."""


class Desk(Protocol):
    """The workbook that was active when the button was pressed, and its user.

    Each question raises `CancelledError` for Cancel. A prompt has at most 255 characters.
    """

    calculates: bool
    """Whether MVN_ formulas work in this host."""
    spills: bool
    """Whether a formula can fill as many cells as its result needs."""
    files: Files

    @property
    def name(self) -> str: ...

    @property
    def location(self) -> str:
        """A path, a URL, or only a name if it was never saved."""

    @property
    def separators(self) -> Separators:
        """How the user types numbers in this host."""

    def selection(self) -> list[Cells]: ...

    def find(self, expression: str, sheet: str | None = None) -> list[Cells]:
        """The cells that a reference or name stands for; none if it is anything else."""

    def array(self, cell: Cells) -> Array | None: ...

    def region(self, cell: Cells) -> Cells:
        """The filled block around a cell."""

    def used(self, sheet: str) -> Area: ...

    def filled(self, cells: Cells) -> int:
        """How many are not empty."""

    def values(self, cells: Cells) -> Rows: ...

    def formula(self, cell: Cells) -> str | None: ...

    def number_format(self, cell: Cells) -> str:
        """In the codes of US English, as a file holds it."""

    def cells_calling(self, function: str) -> list[Cells]:
        """Each cell of the workbook whose formula has this function's name in it."""

    def definition(self, name: str) -> str | None:
        """The formula of a workbook-level name."""

    def define(self, name: str, formula: str) -> None: ...

    def undefine(self, name: str) -> None: ...

    def clear(self, cells: Cells) -> None: ...

    def write(self, corner: Cells, rows: Rows) -> None:
        """Constants. Text stays text."""

    def write_formula(self, cells: Cells, formula: str) -> None:
        """`cells` are those that its result takes."""

    def show(self, cell: Cells) -> None: ...

    def add_sheet(self, page: Page) -> str:
        """After the last one. Gives its name, which is another if its own is taken."""

    def add_workbook(self, pages: Sequence[Page]) -> None: ...

    def open(self, path: Path) -> None: ...

    def save_copy(self, stem: str) -> Path:
        """As an .xlsx or .xlsm file in `files.scratch`."""

    def examine(self) -> tuple[str, bool]:
        """What `xlmvn doctor` says of this host, and whether all is well."""

    def calculate(self) -> None:
        """Bring the workbook up to date, if calculation is manual."""

    def run_trials(
        self, draws: Rows, inputs: list[Cells], outputs: list[Cells], spill: Cells | None
    ) -> tuple[Rows, str]:
        """The outputs of each trial that finished, and what went wrong, if anything did.

        The formula in the cell `spill` keeps its result throughout. All cells are put back afterwards.
        """

    def progress(self) -> AbstractContextManager[Callable[[str, float | None], bool]]:
        """While it lasts, the user sees that a long job is running, and can stop it.

        It gives a function to call a few times a second, with a line of text and the share that is done if that is
        known. The function lets the host repaint, and gives False once the user has asked to stop.
        """

    def tell(self, message: str, *, warning: bool = False) -> None: ...

    def announce(self, message: str) -> None:
        """Show a line that says what was done, and needs no click."""

    def confirm(self, question: str) -> None: ...

    def ask_text(self, prompt: str, suggestion: str, choices: Sequence[str] = ()) -> str:
        """A host that has lists offers the `choices`. The user may still type anything."""

    def ask_cells(self, prompt: str, suggestion: Sequence[Cells]) -> list[Cells]: ...

    def ask_numbers(self, prompt: str, suggestion: str) -> list[Cells] | float:
        """Cells, or one typed number."""

    def ask_path(self, suggestion: Path) -> Path:
        """A file to save."""
