"""Correlated draws that are not normal."""

from __future__ import annotations

from xlmvn.api.known import as_known
from xlmvn.api.marginals import as_marginals
from xlmvn.api.types import (
    Correlations,
    Marginals,
    pd,
)
from xlmvn.engine.draws.plan import Plan
from xlmvn.sheet import capabilities
from xlmvn.sheet.reports.spills import finite

__all__ = ["copula"]


def copula(
    marginals: Marginals,
    corr: Correlations | None = None,
    n: int = 1,
    *,
    seed: int | None = None,
    method: str = "random",
    corr_type: str = "spearman",
    df: float | None = None,
) -> pd.DataFrame:
    """Draw correlated variables that each have their own distribution.

    Use it for costs, durations, counts and anything else that is not normal. The variables
    are tied together by a Gaussian copula, or by a Student t copula if you give `df`.

    Parameters
    ----------
    marginals : dict or DataFrame
        The distribution of each variable. In a dict, each variable's name has a tuple of a
        distribution and its parameters, as in ``{"Cost": ("pert", 8, 10, 15)}``. These are
        the distributions, with their parameters in order. Those in brackets are optional.
        A list gives several numbers, as in ``("discrete.weights", [1, 5], [3, 1])``.

        ================  ===============================================================
        Distribution      Parameters
        ================  ===============================================================
        normal            mean, stdev
        lognormal         mean, stdev (of the variable itself)
        lognormal.log     mean of ln, stdev of ln
        uniform           min, max
        triangular        min, most likely, max
        pert              min, most likely, max
        beta              alpha, beta, [min, max]
        gamma             shape, scale
        weibull           shape, scale
        t                 df, [centre, scale]
        exponential       mean
        loguniform        min, max
        loglogistic       location, scale, shape
        cumul             min, max, the values, their cumulative probabilities
        general.density   min, max, the values, their relative densities
        metalog           three or more percentiles, [min], [max] (all by name: see below)
        poisson           mean
        binomial          trials, probability
        bernoulli         probability
        discrete          value and probability in turn
        discrete.weights  the values, their weights
        intuniform        min, max (whole numbers)
        empirical         the data (only these values are drawn)
        constant          value
        ================  ===============================================================

        The tuple may end in a dict of figures by name, such as "mean", "stdev", "min",
        "mode", "max", "median" or a percentile like "p10". Any mix that determines the
        distribution will do, as in ``("lognormal", {"p10": 20, "p90": 120})``. Four more
        names change a distribution: "lower" and "upper" cut it off, "shift" is added to it,
        and "chance" is the probability that it happens at all, and is not 0.

        A DataFrame has a row for each variable, under headings such as Name, Distribution,
        Min, Most likely and Max. `fit` makes one from history.
    corr : float, dict, list, array_like or DataFrame, optional
        The correlations, in one of these forms. By default there is no correlation.

        - one number for every pair;
        - a dict by pair of names, such as ``{("Cost", "Delay"): 0.6}``;
        - a list of (name, name, value);
        - a matrix in the order of `marginals`, or a DataFrame, which is matched by name and
          may cover only some of the variables. NaN marks a pair that is not known.

        A pair that is not given is filled in from the others, as `complete` does.
    n : int, default 1
        How many draws to make.
    seed : int, optional
        A whole number from 0. The same seed gives the same draws on every machine and in
        every later release. By default, each call gives new draws.
    method : str, default "random"
        How the draws are laid out.

        - "random": every draw is independent of the others.
        - "antithetic": the draws come in pairs, at opposite percentiles.
        - "lhs": every variable has one draw in each of `n` equally likely slices.
        - "sobol": evenly spread points, which are best when `n` is a power of 2.
        - "exact" or "exact.p": the normal variables behind the draws have exact moments.
          The draws themselves usually do not.

        Any of the first four can be joined to an exact one, as in "sobol+exact".
    corr_type : str, default "spearman"
        What `corr` holds.

        - "spearman": the rank correlations of the draws.
        - "pearson": their ordinary, linear correlations.
        - "normal": the correlations of the normal or t variables behind the draws. Use it
          with the results of `fit`, and for yes-or-no variables with `df`, where the other
          two would cancel the extra joint events.
    df : float, optional
        The degrees of freedom of a Student t copula. A small number, such as 4, makes the
        variables more likely to be extreme together. The default is a Gaussian copula.

    Returns
    -------
    DataFrame
        A row for each of the `n` draws, and a column for each variable. If converting
        `corr` for the copula made it slightly invalid, it is repaired. ``attrs["repair"]``
        is the most that this moved any correlation, and is usually 0.

    Raises
    ------
    InputError
        If a distribution is unknown or its figures are impossible, or if these variables
        cannot have these correlations.

    See Also
    --------
    compare : Check the draws against `marginals` and `corr`.
    stats : Summarize the draws.

    Examples
    --------
    A cost of 8 to 15 that is most likely 10, and a delay that tends to come with it:

    >>> import xlmvn
    >>> marginals = {"Cost": ("pert", 8, 10, 15), "Delay": ("triangular", 0, 1, 6)}
    >>> draws = xlmvn.copula(marginals, {("Cost", "Delay"): 0.6}, 10_000, seed=42)
    >>> draws.head(3).round(2)
        Cost  Delay
    0   9.43   1.14
    1  12.26   4.99
    2  10.45   1.56
    >>> draws.corr("spearman").round(2)
           Cost  Delay
    Cost   1.00   0.59
    Delay  0.59   1.00

    A flood has a chance of 40%. If it comes, its cost has a P10 of 20 and a P90 of 120:

    >>> flood = ("lognormal", {"p10": 20, "p90": 120, "chance": 0.4})
    >>> losses = xlmvn.copula({"Flood": flood}, n=10_000, seed=1, method="lhs")["Flood"]
    >>> float((losses > 0).mean())
    0.4
    >>> losses[losses > 0].quantile([0.1, 0.9]).round().tolist()
    [20.0, 120.0]
    """
    import pandas

    variables, plan = as_marginals(marginals), Plan.of(n, seed, method)
    joint = capabilities.copula(variables, as_known("corr", corr), corr_type, df)
    draws = pandas.DataFrame(finite(joint.draw(plan)), columns=list(variables), copy=False)
    draws.attrs["repair"] = joint.largest_repair[0]
    return draws
