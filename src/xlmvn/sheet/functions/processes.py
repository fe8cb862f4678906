"""Paths in time and fields in space."""

from xlmvn.sheet import capabilities
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.functions import phrases
from xlmvn.sheet.functions.sampling import read_plan
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.labels import index_labels
from xlmvn.sheet.reading.matrix import read_matrix
from xlmvn.sheet.reading.parameters import read_parameters
from xlmvn.sheet.reading.table import read_table
from xlmvn.sheet.reading.vector import read_numbers
from xlmvn.sheet.reports.spills import headings, matrix_rows, number_rows, require_room

__all__: list[str] = []

_PROCESS = "brownian, bridge, ou, gbm or fbm."
_TIMES = "Increasing times, as a row or a column. For dates, also set the parameter dates to TRUE."
_PATHS = "How many paths. The default is 1."
_FEWER = "Ask for fewer, or use xlmvn.paths in Python."


@worksheet_function(
    '=MVN_PATHS("gbm", {0,0.25,0.5,1}, 3, 42, {"start",100;"volatility",0.2})',
    process=_PROCESS,
    times=_TIMES,
    n=_PATHS,
    seed=phrases.SEED,
    parameters="Names with their values beside them, such as start, drift and volatility.",
    method=phrases.METHOD,
)
def mvn_paths(process: Grid, times: Grid, /, n: Grid, seed: Grid, parameters: Grid, method: Grid) -> Rows:
    """Random paths through time, such as those of a price: one row for each path, one column for each time.

    [Paths and fields](processes.md) lists the processes and their parameters.
    """
    grid, plan = read_numbers(times), read_plan(n, seed, method)
    require_room(plan.n, len(grid), "n and times", _FEWER)
    return number_rows(capabilities.paths(process.scalar(), grid, plan, read_parameters(parameters)))


@worksheet_function(
    '=MVN_ASSET_PATHS("gbm", {0,0.5,1}, {"Oil","Gas";1,0.7;0.7,1}, 1, 42, {"start",80,3;"volatility",0.3,0.5})',
    process=_PROCESS,
    times=_TIMES,
    corr="The correlations of the assets' random steps, full or one triangle, with or without labels.",
    n="How many paths of each asset. The default is 1.",
    seed=phrases.SEED,
    parameters="A table of parameters, with a row or a column for each asset. One value stands for all the assets.",
    method=phrases.METHOD,
)
def mvn_asset_paths(
    process: Grid, times: Grid, corr: Grid, /, n: Grid, seed: Grid, parameters: Grid, method: Grid
) -> Rows:
    """Correlated paths of several assets, ready to chart: a column of times, then a column for each path.

    The columns are headed by the assets' names, and with several paths `Oil 1`, `Oil 2`, …, `Gas 1`, ….
    Paths with the same number belong together. See [Paths and fields](processes.md#several-assets).
    """
    matrix, grid, plan = read_matrix(corr, correlation=True), read_numbers(times), read_plan(n, seed, method)
    require_room(len(grid) + 1, len(matrix) * plan.n + 1, "n and times", _FEWER)
    drawn = capabilities.asset_paths(
        process.scalar(), grid, matrix, plan, read_parameters(parameters, matrix)
    )
    paths = number_rows(drawn.reshape(len(grid), -1))
    names = headings(matrix.naming.labels, len(matrix))
    names = names if plan.n == 1 else [f"{name} {path + 1}" for name in names for path in range(plan.n)]
    return [["Time", *names], *([time, *row] for time, row in zip(grid.tolist(), paths, strict=True))]


@worksheet_function(
    '=MVN_KERNEL("exponential", {0,0;3,4;6,8}, 2, 10)',
    kernel="brownian, exponential (or ou), gaussian, matern or spherical.",
    points="Times, or places with 2 or 3 coordinates: one point a row, with or without names at the left.",
    variance="The variance at each point, apart from the nugget. The default is 1.",
    length="The distance over which correlation fades; for spherical, where it ends. The default is 1.",
    shape="For matern only, the smoothness ν. The default is 1.5.",
    nugget="Independent variance added to each point, such as measurement error. The default is 0.",
)
def mvn_kernel(
    kernel: Grid, points: Grid, /, variance: Grid, length: Grid, shape: Grid, nugget: Grid
) -> Rows:
    """The covariance matrix of places or times, where near ones are more alike, to give to MVN_SAMPLE.

    See [the kernels](processes.md#fields). A single row of numbers is a list of times.
    """
    names, table = read_table(points).split_stub()
    places = table.values()
    if len(places) == 1 and not names and table.header is None:
        places = places.T
    index_labels(points.name, names or ())
    options = variance.scalar(1.0), length.scalar(1.0), shape.scalar(), nugget.scalar(0.0)
    return matrix_rows(capabilities.kernel(kernel.scalar(), places, *options), names)
