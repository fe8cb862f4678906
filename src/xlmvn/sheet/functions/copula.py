"""Correlated draws that are not normal."""

from xlmvn.sheet import capabilities
from xlmvn.sheet.cells import Rows
from xlmvn.sheet.declaration import worksheet_function
from xlmvn.sheet.functions import phrases
from xlmvn.sheet.functions.sampling import read_plan
from xlmvn.sheet.reading.grid import Grid
from xlmvn.sheet.reading.known import read_known
from xlmvn.sheet.reading.marginals import read_marginals
from xlmvn.sheet.reports.spills import require_room, table_rows

__all__: list[str] = []


@worksheet_function(
    '=MVN_COPULA({"Cost","pert",8,10,15;"Delay","triangular",0,1,6}, {1,0.6;0.6,1}, 4, 42, "lhs")',
    marginals="A row for each variable: name, distribution (such as pert) and figures, by heading or position.",
    corr=f"Blank for no correlation, or {phrases.SOME_CORR}",
    n=phrases.N,
    seed=phrases.SEED,
    method=phrases.METHOD,
    corr_type="The kind of correlation: spearman (rank, the default), pearson (linear), or normal (the copula's own).",
    df="Degrees of freedom for a Student t copula, with more joint extremes. Blank gives a Gaussian copula. "
    "With yes-or-no variables, set corr_type to normal.",
    headers="FALSE leaves out the row of names on top.",
)
def mvn_copula(
    marginals: Grid,
    /,
    corr: Grid,
    n: Grid,
    seed: Grid,
    method: Grid,
    corr_type: Grid,
    df: Grid,
    headers: Grid,
) -> Rows:
    """Correlated draws from other distributions: lognormal, triangular, PERT, Poisson, your own data and more.

    [Copulas](copulas.md) lists the distributions and their parameters, and the
    [forms of `corr`](copulas.md#giving-the-correlations). With `df` and yes-or-no variables, set `corr_type` to
    `normal`: the other two [cancel their tail dependence](copulas.md#yes-or-no-variables-with-df).
    """
    variables = read_marginals(marginals)
    matrix = read_known(corr, len(variables))
    plan, header = read_plan(n, seed, method), headers.flag(True)
    require_room(plan.n + header, len(variables), advice="Ask for fewer, or use xlmvn.copula in Python.")
    draws = capabilities.copula(variables, matrix, corr_type.scalar("spearman"), df.scalar()).draw(plan)
    return table_rows(draws, list(variables), header)
