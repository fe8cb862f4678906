"""Ordinary use of xlmvn. test_types.py has mypy check it, and then runs it to see that the types are true."""

import datetime
from pathlib import Path
from typing import assert_type

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import xlmvn

Array = NDArray[np.float64]


def with_arrays() -> list[Array]:
    cov = [[3, 1], [1, 2.0]]
    draws = assert_type(xlmvn.sample([10, 20], cov, 250, seed=42), Array)
    days = [datetime.date(2026, 1, 1), datetime.date(2026, 7, 1)]
    value, margin = xlmvn.prob(None, {0: 1.5}, 0, cov, error=True)
    assert value - margin < xlmvn.prob([None, 0], None, 0, cov) + 1
    assert xlmvn.check(cov)["Valid"] and xlmvn.check(cov)["Size"] > 1
    return [
        *(xlmvn.sample(None, np.eye(2), method=method) for method in ["lhs", "sobol"]),
        assert_type(xlmvn.correlate(draws, cov, np.zeros(2)), Array),
        assert_type(xlmvn.cov_from_corr(xlmvn.corr_from_cov(cov), (2, 3)), Array),
        assert_type(xlmvn.factorize(np.cov(draws.T)), Array),
        assert_type(xlmvn.repair(cov, fixed=[[False, True], [False, False]]), Array),
        assert_type(xlmvn.complete([[1, None], [None, 1]]), Array),
        assert_type(xlmvn.reorder(draws, [(0, 1, 0.5)]), Array),
        assert_type(xlmvn.kernel("matern", np.linspace(0, 1, 5)), Array),
        assert_type(xlmvn.estimate(xlmvn.returns(draws), "mean"), Array),
        assert_type(xlmvn.fit(draws, "corr"), Array),
        *assert_type(xlmvn.eigen(cov), tuple[Array, Array]),
        *assert_type(xlmvn.condition(0, cov, [1, None]), tuple[Array, Array]),
        xlmvn.paths("gbm", days, start=100),
        xlmvn.asset_paths("gbm", range(3), np.eye(2), start=[80, 3], volatility=0.2),
        xlmvn.pdf(draws, 0, cov),
        xlmvn.orthogonal(3, 2) @ xlmvn.helmert(2),
    ]


def with_pandas() -> tuple[list[pd.DataFrame], list[pd.Series]]:
    marginals = {"Cost": ("pert", 8, 10, 15), "Delay": ("lognormal", {"p10": 2, "p90": 9})}
    pairs, means = {("Cost", "Delay"): 0.6}, {"Cost": 10, "Delay": 5}
    draws, corr = xlmvn.copula(marginals, pairs, 100, seed=1), xlmvn.complete(pairs, marginals)
    mean, cov = xlmvn.condition(means, corr, {"Cost": 12})
    frames = [
        xlmvn.sample(mean, cov),
        xlmvn.complete([("Cost", "Delay", 0.6)]),
        xlmvn.copula(xlmvn.fit(draws), xlmvn.fit(draws, "corr"), df=xlmvn.fit(draws, "df")),
        xlmvn.estimate(xlmvn.returns(draws, columns=["Cost", "Delay"]), "corr"),
        xlmvn.reorder(draws, 0.3),
        xlmvn.eigen(corr)[1],
        xlmvn.stats(draws, [0.1, 0.9]),
        xlmvn.histogram(draws["Cost"], 10),
        xlmvn.compare(draws, marginals, pairs),
        xlmvn.drivers(draws, draws.sum(axis=1)),
        xlmvn.contributions(draws, 0.8),
        xlmvn.explain(draws, "history"),
    ]
    return frames, [mean, xlmvn.returns(draws["Cost"]), xlmvn.estimate(draws, "stdev")]


def with_workbooks(folder: Path) -> list[str]:
    run = xlmvn.simulate(folder / "profit.xlsx", outputs=["Model!C13"], n=100, percentiles=[0.2])
    audit = xlmvn.audit(folder / "from_rand.xlsx", progress=lambda done, total: done / total)
    conversion = xlmvn.convert(folder / "from_rand.xlsx", str(folder / "right.xlsx"))
    report = xlmvn.calc(folder / "quickstart.xlsx", folder / "values.xlsx", values=True)
    return [
        run.summary("profit.xlsx")["outputs"][0]["name"],
        audit.findings[0].message,
        audit.as_json()["findings"][0]["kind"],
        conversion.changes[0],
        report.results[0].address,
    ]


def mistakes() -> None:
    """Strict mypy fails on an `ignore` that is not needed, so it must catch each of these."""
    xlmvn.pdf([1], 0, {"Oil": 1})  # type: ignore[arg-type]
    xlmvn.copula([("pert", 8, 10, 15)])  # type: ignore[arg-type]
    xlmvn.helmert(2.5)  # type: ignore[arg-type]
    xlmvn.check([[1]])["valid"]  # type: ignore[typeddict-item]
    print(xlmvn.calc("book.xlsx", "out.xlsx").errors)  # type: ignore[attr-defined]
