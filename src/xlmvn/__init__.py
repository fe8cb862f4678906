"""Correlated random draws for Excel, LibreOffice, workbooks, files and Python.

Start with `sample` for normal variables, `copula` for other distributions, or `simulate`
for a model in a workbook. Each function's help has an example: try ``help(xlmvn.copula)``.

The functions take lists, NumPy arrays and pandas objects, and match pandas' labels by name.
Input that cannot be used raises `InputError`, whose message says what to do.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from xlmvn import conda

__version__ = "1.2.0"

conda.find_libraries()

if TYPE_CHECKING:
    from xlmvn.api import *  # noqa: F403
    from xlmvn.workbook.audit import audit as audit
    from xlmvn.workbook.calc import calc as calc
    from xlmvn.workbook.convert import convert as convert
    from xlmvn.workbook.simulate import simulate as simulate
else:
    # Names load when first asked for, so that no command, and no formula in Excel, waits for what it does not use.
    _WORKBOOKS = {name: f"xlmvn.workbook.{name}" for name in ("audit", "calc", "convert", "simulate")}

    def __getattr__(name: str) -> object:
        if name in _WORKBOOKS:
            return getattr(import_module(_WORKBOOKS[name]), name)
        if name == "__all__":
            return sorted([*import_module("xlmvn.api").__all__, *_WORKBOOKS])
        if not name.startswith("_") and find_spec(f"xlmvn.{name}"):
            return import_module(f"xlmvn.{name}")
        if name.startswith("_") or name not in __getattr__("__all__"):
            raise AttributeError(f"module 'xlmvn' has no attribute {name!r}")
        globals()[name] = getattr(import_module("xlmvn.api"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})
