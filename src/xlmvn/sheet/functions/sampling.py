"""Draws from a multivariate normal."""

from collections.abc import Sequence

import numpy as np

from xlmvn.engine.draws.plan import Plan
from xlmvn.engine.statistics.comparison import compare
from xlmvn.sheet import capabilities
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.functions import phrases
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.normal import read_model
from xlmvn.sheet.reading.table import read_table
from xlmvn.sheet.reports.spills import headings, require_room, table_rows

__all__ = ["moments_beside_target", "read_plan"]


def read_plan(n: Grid, seed: Grid, method: Grid) -> Plan:
    return Plan.of(n.scalar(1), seed.scalar(), method.scalar("random"))


@worksheet_function(
    '=MVN_SAMPLE({10,20}, {3,1;1,2}, 4, 42, "exact")',
    mean=phrases.MEAN,
    cov=phrases.COV,
    n=phrases.N,
    seed=phrases.SEED,
    method=phrases.METHOD,
    factor=phrases.FACTOR,
    headers=phrases.HEADERS,
)
def mvn_sample(
    mean: Grid, cov: Grid, /, n: Grid, seed: Grid, method: Grid, factor: Grid, headers: Grid
) -> Rows:
    """Correlated normal draws: one row for each draw, one column for each variable.

    [Sampling](sampling.md) explains the methods, the factors and what a seed promises.
    """
    model = read_model(mean, cov)
    plan = read_plan(n, seed, method)
    header = headers.flag(model.labels is not None)
    require_room(plan.n + header, len(model.mean))
    return table_rows(
        capabilities.Sample(model, plan, factor.scalar("cholesky")).whole(), model.labels, header
    )


@worksheet_function(
    "=MVN_CORRELATE({1,0;0,1;-1,-1}, {4,1;1,1}, {10,20})",
    draws="Your own independent draws with mean 0 and variance 1, one row for each draw.",
    cov=phrases.COV,
    mean=phrases.MEAN,
    factor=phrases.FACTOR,
)
def mvn_correlate(draws: Grid, cov: Grid, /, mean: Grid, factor: Grid) -> Rows:
    """Gives your own independent draws a mean and a covariance, with no need for a Cholesky factor and MMULT.

    Each row z becomes mean + z Lᵀ, where L is the factor. Make the draws with `NORM.S.INV(RAND())`, not with
    `RAND()`, which is uniform with variance 1/12. Headings that name the variables of `cov` are matched by name.
    Other headings, such as `z1` and `z2`, are taken in order.
    """
    model = read_model(mean, cov)
    table = read_table(draws)
    labels = table.labels
    result = capabilities.correlate(model, table.values(), labels, factor.scalar("cholesky"))
    names = model.labels or (labels if labels and len(labels) == len(model.mean) else None)
    return table_rows(result, names, names is not None)


def moments_beside_target(arguments: Sequence[object], result: Rows, most: int = 6) -> Rows:
    """A few of an MVN_SAMPLE result's moments beside those asked for."""
    model = read_model(Grid("mean", arguments[0]), Grid("cov", arguments[1]))
    draws = np.array([row[:most] for row in result[isinstance(result[0][0], str) :]], dtype=float)
    if len(draws) < 2:
        return []
    ddof = Plan.of(method=Grid("method", arguments[4] if len(arguments) > 4 else None).scalar("random")).ddof
    names = headings(model.labels, len(model.mean))[:most]
    moments = compare(draws, model.mean[:most], model.cov.matrix[:most, :most], 1 if ddof is None else ddof)
    rows: Rows = [[f"{m.kind.lower()} {m.of(names)}", m.target, m.achieved] for m in moments[: 3 * most]]
    return [["moment", "target", "achieved"], *rows]
