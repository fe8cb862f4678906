"""From trials to a decision: what drives an output, and what its parts contribute."""

from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.table import read_draws
from xlmvn.sheet.reports.risk_tables import contributions_table, drivers_table

__all__: list[str] = []

_INPUTS = '{"Price","Cost";9,4;11,6;10,7;12,5;8,5;13,7;10,3;9,6;11,4;7,3}'


@worksheet_function(
    f"=MVN_DRIVERS({_INPUTS}, {{22;28;27;29;21;33;23;24;26;17}})",
    inputs="The trials' inputs: one column for each, with or without a header row.",
    output="The output in the same trials: one column.",
)
def mvn_drivers(inputs: Grid, output: Grid, /) -> Rows:
    """Which inputs drive an output: each input's share of its variance, and the share left unexplained.

    The output is fitted as a sum of curves, one for each input. An input's curve, f(x), may bend or jump, and its
    share is Cov(f(x), output) / Var(output). That measure also suits inputs that are correlated, that are rare
    events, or whose effect changes direction. An input that offsets the others, as a hedge does, has a negative
    share. An input whose effect is within noise gets 0, and perfectly correlated inputs get equal shares.
    `Unexplained` holds what inputs do only in combination, as in a product, and any randomness that is not among
    the inputs.

    `Swing` is how far the input moves the output: the span of f(x) from its P1 to its P99, in the output's units.
    `Rank correlation` is with the output, and includes any effect that the input shares with other inputs.
    """
    table, result = read_draws(inputs), read_draws(output).values
    return drivers_table(table.values, table.labels, result.T if len(result) == 1 else result)


@worksheet_function(
    '=MVN_CONTRIBUTIONS(MVN_SAMPLE({10,20}, {"Civil","Plant";3,1;1,2}, 1000, 42), 0.8)',
    parts="The trials of the amounts that add up to a total: one column for each, and none for the total.",
    percentile="The percentile of the total, from 0 to 1. The default is 0.95.",
    measure="percentile (the default), or tail for the total's mean beyond it: the expected shortfall.",
)
def mvn_contributions(parts: Grid, /, percentile: Grid, measure: Grid) -> Rows:
    """Splits a percentile of a total, or the mean beyond that percentile, among the parts of the total.

    Each part gets its average in the trials where the total is at the percentile, or beyond it for `tail`. This is
    Euler's allocation, and the amounts add up to the total's own figure, as `MVN_STATS` gives it. Few trials fall
    exactly at a percentile, so the average there is read from a line through the nearest trials. The tail lies
    above a percentile of 0.5 or more, and below a lower one.
    """
    table = read_draws(parts)
    return contributions_table(
        table.values, table.labels, percentile.scalar(0.95), measure.scalar("percentile")
    )
