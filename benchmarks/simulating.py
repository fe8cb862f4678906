"""`simulate` and `calc` beside LibreOffice Calc, on our example and the public models of the reference data."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import seconds
from scale import STREAMED, python

import xlmvn
from xlmvn.sheet.address import Area
from xlmvn.sheet.macros.desk import Cells

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "support"))
from real_calc import Calc, Profile  # noqa: E402
from real_models import rewritten, without_values  # noqa: E402

TRIALS, PEER_TRIALS = 100_000, 500
INPUTS = "Inputs and Outputs"


@dataclass(frozen=True)
class Model:
    name: str
    outputs: list[tuple[str, str]]
    inputs: tuple[str, str] | None = None
    """A column of cells. With none, the workbook's own random cells are drawn."""
    means: tuple[float, ...] = ()
    switch: tuple[str, str] | None = None
    """A cell to set to TRUE first."""

    def arguments(self, trials: int) -> dict[str, Any]:
        outputs = [f"{sheet}!{cells}" for sheet, cells in self.outputs]
        if self.inputs is None:
            return {"outputs": outputs, "n": trials, "seed": 1}
        draws = self.means * np.random.default_rng(1).uniform(0.9, 1.1, (trials, len(self.means)))
        return {"outputs": outputs, "inputs": "!".join(self.inputs), "draws": draws}


def models(folder: Path) -> Iterator[tuple[Model, Path]]:
    example = ROOT / "workbooks" / "cash_flow.xlsx"
    means = tuple(xlmvn.simulate(example).trials.iloc[:, :5].mean())
    yield Model("cash_flow", [("Model", "K6:K8")], ("Model", "C6:C10"), means), example
    if not (data := os.environ.get("XLMVN_REFERENCE_DATA")):
        print("The public models are skipped: XLMVN_REFERENCE_DATA does not name them.", file=sys.stderr)
        return
    for model in (
        Model("company_dcf", [("DCF", "G39")], ("DCF", "G21:G22"), (0.11, 0.04)),
        Model("retirement_rand", [(INPUTS, "B26")]),
        Model("retirement_scenarios", [(INPUTS, "B23")], (INPUTS, "B9:B10"), (0.25, 0.05)),
        Model("survival_bootstrap", [("Extrapolations", "B37:I37")], switch=("Extrapolations", "C7")),
        Model("survival_psa", [("Extrapolations", "C8:P8")], switch=("Extrapolations", "C4")),
    ):
        path = Path(data, "models", f"{model.name}.xlsx")
        if model.switch:
            path = rewritten(path, folder / path.name, partial(_switched_on, model.switch))
        yield model, path


def _switched_on(switch: tuple[str, str], sheet: Any, address: str, xml: str) -> str:
    return re.sub("<v>0</v>", "<v>1</v>", xml) if (sheet.name, address) == switch else xml


def table() -> Iterator[str]:
    yield "| Model | `simulate`, 100,000 trials | LibreOffice, a trial | Speed-up |"
    yield "| --- | --- | --- | --- |"
    ratios = []
    with tempfile.TemporaryDirectory() as name:
        for model, path in models(Path(name)):
            job = partial(xlmvn.simulate, path, **model.arguments(TRIALS))
            ours, peer = _in_turns(model, path, Path(name), job)
            ratios.append(peer * TRIALS / ours)
            yield f"| {model.name} | {ours:.2f} s | {peer * 1e3:.2f} ms | {ratios[-1]:,.0f}× |"
    yield f"| geometric mean | | | {statistics.geometric_mean(ratios):,.0f}× |"


def _in_turns(model: Model, path: Path, folder: Path, job: Callable[[], Any]) -> tuple[float, float]:
    """Our seconds for all the trials, and Calc's for one over UNO. It must give what we do."""
    trials = job().trials.to_numpy()
    # No output reads a data table. They slow Calc down, and with RAND() they leak their cases into its results.
    path = rewritten(path, folder / "peer.xlsx", lambda *cell: re.sub('<f t="dataTable".*?/>', "", cell[2]))
    calc = Calc(Profile(folder))
    try:
        book = calc.open(path, Hidden=True)
        book.model.lockControllers()
        book.model.IsUndoEnabled = False
        (output,) = (book.range(Cells(sheet, Area.parse(cells))) for sheet, cells in model.outputs)
        sheet, cells = model.inputs or (book.sheet_names[0], "AZ1")  # any edit redraws the random cells
        inputs, calls = book.range(Cells(sheet, Area.parse(cells))), []
        for trial, row in enumerate(trials[:PEER_TRIALS, : len(model.means)].tolist()):
            calls += [(inputs, "setDataArray", tuple(zip(row or [float(trial)]))), (output, "getDataArray")]
        theirs = np.array(calc.office.each(calls)[1::2], float).reshape(PEER_TRIALS, -1)
        rounds = [(seconds(job), seconds(partial(calc.office.each, calls))) for _ in range(5)]
    finally:
        calc.quit()
    ours = trials[:, -theirs.shape[1] :]
    if model.inputs:
        np.testing.assert_allclose(theirs, ours[:PEER_TRIALS], rtol=1e-7)
    else:  # the two have their own random numbers
        assert (
            np.abs(theirs.mean(axis=0) - ours.mean(axis=0)) < 5 * ours.std(axis=0) / PEER_TRIALS**0.5
        ).all()
        assert theirs.std(axis=0).all()
    own, peer = map(statistics.median, zip(*rounds, strict=True))
    return own, peer / PEER_TRIALS


def reporting() -> Iterator[str]:
    """The whole command for a model of 200 inputs, beside the `src` folder of another release if one is named."""
    if not (data := os.environ.get("XLMVN_REFERENCE_DATA")):
        print("The report is skipped: XLMVN_REFERENCE_DATA does not name its model.", file=sys.stderr)
        return
    yield "| `xlmvn simulate` with its report | Time | The earlier release | Speed-up |\n| --- | --- | --- | --- |"
    earlier = os.environ.get("XLMVN_EARLIER_SOURCE")
    with tempfile.TemporaryDirectory() as folder:
        book, out = Path(data, "teaching", "sum_of_two.xlsx"), Path(folder, "report.xlsx")
        command = [sys.executable, "-m", "xlmvn", "simulate", book, "--outputs", "Sheet1!L9", "--seed", "1"]
        run = partial(subprocess.run, [*command, "-o", out], check=True, capture_output=True)
        jobs = [run, *([partial(run, env=os.environ | {"PYTHONPATH": earlier})] if earlier else [])]
        rounds = [[seconds(job) for job in jobs] for _ in range(3)]
        ours, *theirs = map(statistics.median, zip(*rounds, strict=True))
    beside = f"{theirs[0]:.1f} s | {theirs[0] / ours:.1f}×" if theirs else " | "
    yield f"| sum_of_two, 200 inputs and 10,000 trials | {ours:.1f} s | {beside} |"


def memory() -> Iterator[str]:
    yield "| Model | Peak memory of `xlmvn simulate`, 1,000,000 trials, with its report |\n| --- | --- |"
    with tempfile.TemporaryDirectory() as name:
        for model, path in models(Path(name)):
            yield f"| {model.name} | {_memory(model, path, Path(name))} |"


def _memory(model: Model, path: Path, folder: Path) -> str:
    """Of the whole command, with its report."""
    import pandas

    arguments = model.arguments(1_000_000) | {"outputs": ",".join(model.arguments(1)["outputs"])}
    if model.inputs:
        pandas.DataFrame(arguments["draws"]).add_prefix("x").to_parquet(folder / "draws.parquet")
        arguments["draws"] = folder / "draws.parquet"
    words = [word for key, value in arguments.items() for word in ("-n" if key == "n" else f"--{key}", value)]
    return python(STREAMED, "simulate", path, "-o", folder / "report.xlsx", *words)


def recalculating() -> Iterator[str]:
    yield "| Model, with no saved values | `xlmvn calc` | LibreOffice converting it | Speed-up |"
    yield "| --- | --- | --- | --- |"
    run = partial(subprocess.run, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for model, path in list(models(folder))[1:]:
            bare = without_values(path, folder / "bare.xlsx")
            office = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
            jobs = (
                partial(run, [sys.executable, "-m", "xlmvn", "calc", bare, "-o", folder / "ours.xlsx"]),
                partial(run, [*office, "--convert-to", "xlsx", "--outdir", folder / "theirs", bare]),
            )
            rounds = [[seconds(job) for job in jobs] for _ in range(6)][1:]  # the first makes Calc's profile
            ours, peer = map(statistics.median, zip(*rounds, strict=True))
            yield f"| {model.name} | {ours:.2f} s | {peer:.2f} s | {peer / ours:.1f}× |"
