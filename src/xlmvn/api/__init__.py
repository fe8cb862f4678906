"""The Python entry points: arrays or pandas objects in, the same kind out.

pandas labels are matched by name, as labels in a sheet are.
"""

from xlmvn.api.completing import complete, reorder
from xlmvn.api.copulas import copula
from xlmvn.api.explaining import explain
from xlmvn.api.history import estimate, fit, returns
from xlmvn.api.orthogonal_matrices import helmert, orthogonal
from xlmvn.api.probability import pdf, prob
from xlmvn.api.processes import asset_paths, condition, kernel, paths
from xlmvn.api.risk import contributions, drivers
from xlmvn.api.sampling import corr_from_cov, correlate, cov_from_corr, eigen, factorize, sample
from xlmvn.api.statistics import compare, histogram, stats
from xlmvn.api.validity import check, repair
from xlmvn.errors import InputError
from xlmvn.notes import InputWarning
from xlmvn.sheet import CellError, call

__all__ = [
    "CellError",
    "InputError",
    "InputWarning",
    "asset_paths",
    "call",
    "check",
    "compare",
    "complete",
    "condition",
    "contributions",
    "copula",
    "corr_from_cov",
    "correlate",
    "cov_from_corr",
    "drivers",
    "eigen",
    "estimate",
    "explain",
    "factorize",
    "fit",
    "helmert",
    "histogram",
    "kernel",
    "orthogonal",
    "paths",
    "pdf",
    "prob",
    "reorder",
    "repair",
    "returns",
    "sample",
    "stats",
]
