"""Run a workbook's simulation without Excel.

`preparing` settles what to run: `names` finds the set-up, `inputs` and `correlations` what the formulas draw, and
`model` the formulas between inputs and outputs. `sampling` lays out the random numbers, `workers` shares the trials
out, and `results` holds them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from xlmvn.atomic import replacing
from xlmvn.engine.arrays import Floats
from xlmvn.errors import InputError
from xlmvn.workbook.formulas.calculation import Calculation
from xlmvn.workbook.formulas.program import Program
from xlmvn.workbook.formulas.values import UnsupportedError, is_plain, unboxed
from xlmvn.workbook.opening import open_book
from xlmvn.workbook.simulate.atrisk_statistics import CAVEAT, compared
from xlmvn.workbook.simulate.cautions import own_trials, running_totals, unvarying
from xlmvn.workbook.simulate.model import Model
from xlmvn.workbook.simulate.other_seeds import measured_errors
from xlmvn.workbook.simulate.preparing import Prepared, Request, prepared
from xlmvn.workbook.simulate.results import Simulation
from xlmvn.workbook.simulate.sampling import STRATIFIED
from xlmvn.workbook.simulate.stopping import could_have_missed, read_precision, run_to_precision
from xlmvn.workbook.simulate.workers import Tally, processes, run_trials

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd


__all__ = ["Simulation", "simulate"]


def simulate(
    book: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    outputs: str | Sequence[str] | None = None,
    inputs: str | Sequence[str] | None = None,
    draws: str
    | PathLike[str]
    | Sequence[object]
    | NDArray[np.generic]
    | pd.DataFrame
    | pd.Series
    | None = None,
    n: int | None = None,
    seed: int | None = None,
    percentiles: str | Sequence[float | str] | None = None,
    precision: float | str | None = None,
    method: str | None = None,
    simulation: int | None = None,
) -> Simulation:
    """Run a Monte Carlo simulation of a workbook, without Excel.

    The model is recalculated once for each trial, and its output cells are collected. The
    chance comes from the workbook's own MVN_INPUT cells, RAND() and @RISK's functions, or
    from a table of draws, whose rows go to the input cells in turn. The workbook is never
    changed.

    Parameters
    ----------
    book : str or path
        The workbook, as an .xlsx or .xlsm file. An .xls, .xlsb or .ods file is read too, if
        LibreOffice is installed.
    out : str or path, optional
        An .xlsx file in which to write the report, with its charts. By default none is written.
    workers : int, default 1
        How many processes share the trials. The result is the same for any number. With more
        than 1, a script must make this call under ``if __name__ == "__main__":``.
    executor : concurrent.futures.Executor, optional
        Your own pool to run the trials on, such as a Dask cluster's, in place of `workers`.
        Its workers need xlmvn but not the file. It is left open.
    progress : callable, optional
        It is called as ``progress(done, total)`` at the start and as trials finish. With
        `precision`, the total is 0 at first, and then an estimate that may change.
    outputs : str or list of str, optional
        The cells to collect, as addresses or defined names, such as "Model!C13". The default
        is the workbook's name MVN_Outputs, or else the outputs that it marks for @RISK or
        collects in a data table.
    inputs : str or list of str, optional
        The cells that take the table of draws, one for each of its columns. The default is
        the workbook's name MVN_Inputs.
    draws : DataFrame, array_like, str or path, optional
        A table of draws with a row for each trial: the numbers themselves, a file, or an
        address or name in the workbook. If its headings are the input cells' labels, they are
        matched by name, and otherwise by position. The default is the workbook's name
        MVN_Draws. With no table at all, the workbook's own random cells are drawn.
    n : int, optional
        How many trials to run. The default is 10,000, or the number that a workbook for @RISK
        has saved. Leave it out with a table of draws, which has a trial in each row.
    seed : int, optional
        A whole number from 0, which fixes the workbook's own random cells. By default one is
        chosen, and the result's `seed` says which.
    percentiles : list of float, or str, optional
        Percentiles to add to the report, as in ``[0.2, 0.975]`` or ``"P20, P97.5"``. The
        default is the workbook's name MVN_Percentiles, if it has one.
    precision : float or str, optional
        With 0.01 or "1%", the run stops when each output's mean is within 1% of the truth, 95
        times in 100. It runs at least 5,000 trials, but never more than `n`, which is then a
        million by default. It cannot go with a table of draws, or any method but "random".
    method : str, optional
        How the trials are laid out: "random", "antithetic", "lhs" or "sobol". The last three
        usually give a surer mean, and cannot go with a table of draws. The default is
        "random", or the method that a workbook for @RISK has saved.
    simulation : int, optional
        Which case of @RISK's RiskSimtable to run, from 1. The default is the first.

    Returns
    -------
    Simulation
        Its `trials` are a DataFrame of the inputs and outputs, with a row for each trial.
        `errors` counts the trials in which an output was an error, and `warnings` says what
        you should know before you use the results. ``help(result)`` lists the rest.

    Raises
    ------
    InputError
        If the workbook cannot be read, if it has no outputs and none are given, or if an
        output needs a formula that cannot be evaluated.

    Examples
    --------
    One of the example workbooks is a profit model with four uncertain cells:

    >>> import pathlib, tempfile, xlmvn
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = xlmvn.examples.write_examples(folder)  # as the command "xlmvn examples" does
    >>> run = xlmvn.simulate(folder / "profit.xlsx", seed=1)
    >>> run
    <Simulation of Profit, Margin: 10,000 trials, 0 with errors>
    >>> list(run.trials.columns)
    ['Units sold', 'Price', 'Unit cost', 'Fixed costs', 'Profit', 'Margin']
    >>> run.trials["Profit"].quantile([0.05, 0.5, 0.95]).round(-2).tolist()
    [-23300.0, 33900.0, 93100.0]

    The chance of a loss:

    >>> round(float((run.trials["Profit"] < 0).mean()), 3)
    0.166
    """
    source = Path(book)
    if isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1:
        raise InputError(f"workers: must be a whole number from 1, not {workers!r}.")
    if executor is not None and workers != 1:
        raise InputError("Give workers or an executor, not both: an executor has its own workers.")
    share = None if precision is None else read_precision(precision)
    program = Program(open_book(source))
    if out is not None:
        _require_target(Path(out), source)
    request = Request(source, outputs, inputs, draws, n, seed, percentiles, share, method, simulation)
    try:
        ready = prepared(program, request)
    except UnsupportedError as error:
        raise InputError(f"A formula {error}.") from None
    is_shared = workers > 1 and len(ready.setup.draws) > ready.model.batch_size
    with processes(int(workers)) if is_shared else nullcontext(executor) as pool:
        tally = _run(ready, share, pool, progress or (lambda *_: None))
    run = _finished(ready, tally)
    if out is not None:
        from xlmvn.files.pages import write_pages  # XlsxWriter is slow to import

        write_pages(Path(out), run.pages(source.name))
    return run


def _run(
    ready: Prepared, precision: float | None, pool: Executor | None, advance: Callable[[int, int], object]
) -> Tally:
    """Run the trials, and bring the set-up and the notes up to date."""
    model, setup, total = ready.model, ready.setup, len(ready.setup.draws)
    tally = Tally(model.rows, total)
    advance(0, total if precision is None else 0)
    if precision is not None:
        setup.notes.extend(run_to_precision(model, tally, setup.output_names, precision, pool, advance))
        ready.setup = replace(setup, draws=setup.draws[: tally.done])
        ready.notes.append(could_have_missed(tally.done))
        return tally
    run_trials(
        model, np.ascontiguousarray(setup.draws.T), tally, total, pool, lambda done: advance(done, total)
    )
    if setup.method in STRATIFIED:
        errors = measured_errors(model, len(setup.outputs), total, setup.percentiles, pool)
        ready.setup = replace(setup, measured_errors=errors)
    return tally


def _finished(ready: Prepared, tally: Tally) -> Simulation:
    model, setup, cells = ready.model, ready.setup, tally.cells[:, : tally.done]
    count, table = len(setup.outputs), np.ascontiguousarray(setup.draws.T)
    results, drawn = (
        [row if is_plain(row) else unboxed(row) for row in rows]
        for rows in (cells[:count], cells[len(ready.targets) :])
    )
    setup = replace(setup, comparisons=compared(ready.saved, dict(zip(ready.targets, cells, strict=False))))
    warnings = (
        setup.notes + _cautions(ready.base, model, cells[:count], table) + model.warnings + tally.warnings()
    )
    return Simulation(
        setup,
        [*table, *drawn, *results],
        warnings + tally.slow_paths(),
        model.seed,
        bool(model.random or model.followed),
        max(tally.unconverged.values(), default=0),
        warnings,
        ready.notes + [CAVEAT] * bool(setup.comparisons),
    )


def _cautions(base: Calculation, model: Model, results: Floats, draws: Floats) -> list[str]:
    """`results` is by output and trial, and `draws` by input and trial."""
    outputs = [cells.places()[0] for cells in model.collected[: len(results)]]
    bits = results.view(np.int64)
    steady = [place for place, row in zip(outputs, bits, strict=True) if len(row) > 1 and not np.ptp(row)]
    found = unvarying(base, [place for place in steady if place not in model.unreached], model.inputs, draws)
    if model.random:
        needed = base.links.precedents(place.cells for place in outputs)
        varying = base.links.dependants(model.random, (), needed)
        found += running_totals(base, needed, varying) + own_trials(base, outputs, varying)
    return found


def _require_target(target: Path, source: Path) -> None:
    """Before the run, which may be long."""
    if target.exists() and target.samefile(source):
        raise InputError(f"The report would replace the workbook {source}. Give it another name.")
    if target.suffix.lower() != ".xlsx":
        raise InputError(f"{target} must end in .xlsx: the report is a workbook.")
    with suppress(_Rehearsed), replacing(target):
        raise _Rehearsed


class _Rehearsed(Exception):
    """Leaves `replacing` with the file as it was."""
