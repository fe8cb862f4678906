"""Find what keeps the add-in from working, and say how to mend it."""

import json
import re
import site
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from xlmvn.errors import InputError
from xlmvn.excel import defender
from xlmvn.excel.bridge import own_excel
from xlmvn.excel.build import built_for
from xlmvn.excel.install import installed_path
from xlmvn.excel.mac import REFUSED, is_refusal, launcher, launcher_path
from xlmvn.excel.probe import check_start, run_as_excel
from xlmvn.excel.runtime import Runtime
from xlmvn.findings import Finding
from xlmvn.interpreter import ProbeError, repair_advice
from xlmvn.sheet import call

__all__ = ["examine", "round_trip"]

_REINSTALL = 'Close Excel and run "xlmvn install".'
_PROBE = "import json, xlmvn.excel.runtime as r; print(json.dumps(vars(r.current_runtime())))"
_COUNT_BOOKS = """
from xlmvn.excel.bridge import import_xlwings
try:
    app = import_xlwings().apps.active
    print(app and len(app.books))
except Exception as error:  # its number is not on its last line
    raise SystemExit(" ".join(str(error).split()))
"""


def examine(platform: str = sys.platform, addin: Path | None = None, *, live: bool = False) -> list[Finding]:
    """Check the installed add-in, or the file `addin`, and the Python that it names.

    With `live`, Excel itself shows whether it may start Python, so Defender's setting is not read.
    """
    blocked = defender.child_process_rule() if platform == "win32" and not live else None
    return [*_findings(platform, addin), *([blocked] if blocked else [])]


def _findings(platform: str, addin: Path | None) -> Iterator[Finding]:
    try:
        path = addin or installed_path(platform)
    except InputError:
        yield Finding(
            'This system has no Excel, so there is no add-in to check. Use "xlmvn calc" and "xlmvn simulate".'
        )
        return
    if not path.exists():
        yield Finding(f"The add-in is missing: there is no {path}.", _REINSTALL)
        return
    try:
        built = built_for(path)
    except InputError:
        yield Finding(f"{path} is damaged, or is not an xlmvn add-in.", _REINSTALL)
        return
    yield Finding(f"The add-in is at {path}.")
    if (
        platform == "win32"
        and (twin := path.parents[1].with_name("AddIns") / path.name).exists()
        and twin != path
    ):
        yield Finding(
            f"There is a second copy at {twin}, and Excel opens only one.",
            "Close Excel and delete that copy.",
        )

    if not Path(built.interpreter).is_file():
        yield Finding(f"The add-in runs {built.interpreter}, which has been moved or deleted.", _REINSTALL)
        return
    actual = _probe(built.interpreter)
    if isinstance(actual, str):
        yield Finding(
            f"The add-in runs {built.interpreter}, which cannot load xlmvn ({actual}).",
            repair_advice(
                built.interpreter,
                f"Install xlmvn for that Python, or move the add-in to this one. {_REINSTALL}",
            ),
        )
        return
    other = f" That is not this one, {sys.executable}." * (Path(built.interpreter) != Path(sys.executable))
    yield Finding(f"It runs {built.interpreter}, with xlmvn {actual.xlmvn_version}.{other}")
    yield _freshness(built, actual)
    if platform == "darwin":
        yield _launcher(built)
        yield _permission(built)
    if platform == "win32":
        yield _dll(built, actual)
        try:
            check_start(built.interpreter)
            yield Finding("That Python can start xlwings' server.")
        except InputError as error:
            fault, _, cure = str(error).rpartition("). ")
            yield Finding(f"{fault}).", cure)


def _probe(interpreter: str) -> Runtime | str:
    """What that Python has when started as Excel starts it, or the last line of its complaint."""
    try:
        fields = json.loads(run_as_excel(interpreter, _PROBE))
        return Runtime(**fields | {name: tuple(fields[name]) for name in ("dll_folders", "signatures")})
    except (ProbeError, ValueError, TypeError, KeyError) as error:
        return str(error)


def _freshness(built: Runtime, actual: Runtime) -> Finding:
    for package, then, now in (
        ("xlwings", built.xlwings_version, actual.xlwings_version),
        ("xlmvn", built.xlmvn_version, actual.xlmvn_version),
    ):
        if then != now:
            return Finding(
                f"The add-in is stale: it was built for {package} {then}, but Python has {now}.", _REINSTALL
            )
    if changed := sorted({text.partition("(")[0] for text in set(built.signatures) ^ set(actual.signatures)}):
        return Finding(f"The add-in is stale: it differs from Python in {', '.join(changed)}.", _REINSTALL)
    return Finding(
        f"It is up to date, with {len(built.signatures)} functions and xlwings {built.xlwings_version}."
    )


def _launcher(built: Runtime) -> Finding:
    path = launcher_path()
    if not path.is_file():
        return Finding(f"The script that starts Python is missing: there is no {path}.", _REINSTALL)
    if path.read_text("ascii", "replace") != launcher(built):
        return Finding(f"{path} was written for another Python or version.", _REINSTALL)
    return Finding("The script that starts Python is in place.")


def _permission(built: Runtime) -> Finding:
    """Send Excel one Apple event, as a button does. macOS may ask the user first."""
    question = "Whether Python may control Excel"
    try:
        books = run_as_excel(built.interpreter, _COUNT_BOOKS)
    except ProbeError as error:
        return (
            Finding(*REFUSED) if is_refusal(str(error)) else Finding(f"{question} ({error}).", tested=False)
        )
    if books == "None":
        return Finding(f'{question}. Open Excel, and run "xlmvn doctor" again.', tested=False)
    return Finding("Python, started from here, may control Excel.")


def _dll(built: Runtime, actual: Runtime) -> Finding:
    name = f"xlwings64-{built.xlwings_version}.dll"  # its 32-bit twin is installed beside it
    searched = list(map(Path, built.dll_folders))
    for folder in searched:
        if (folder / name).is_file():
            return Finding(f"xlwings' DLL is in {folder}.")
    home = Path(built.interpreter).parent
    likely = [*searched, *map(Path, actual.dll_folders), Path(site.getuserbase())]
    likely += [base / below for base in (home, home.parent) for below in ("Scripts", "Lib/site-packages")]
    found = [file for folder in likely for file in sorted(folder.glob("xlwings64-*.dll"))]
    for file in found:
        if file.name == name:
            return Finding(
                f"{name} is in {file.parent}, where the add-in does not look.",
                f"Copy it and its 32-bit twin to {home}.",
            )
    mend = f'Run: "{built.interpreter}" -m pip install --force-reinstall --no-deps xlwings=={actual.xlwings_version}'
    mend = repair_advice(built.interpreter, mend)
    if not found:
        return Finding(f"{name} is not in {' or '.join(built.dll_folders)}.", mend)
    version = re.sub(r"^xlwings64-", "", found[0].stem)
    return Finding(
        f"The add-in needs {name}, but {found[0].parent} has the DLL of version {version}.",
        _REINSTALL if version == actual.xlwings_version else mend,
    )


def round_trip(platform: str = sys.platform, addin: Path | None = None) -> Finding:
    """Calculate one formula in a hidden Excel of our own, and compare it with Python's answer."""
    if platform != "win32":
        return Finding(
            "The live test needs Excel for Windows.", 'Leave out --excel; use "xlmvn calc" for formulas here.'
        )
    expected = call("MVN_SAMPLE", 0, [[3, 1], [1, 2]], 2, 42)
    try:
        with own_excel() as app:
            app.api.Workbooks.Open(str((addin or installed_path(platform)).absolute()))  # COM skips XLSTART
            with closing(app.books.add()) as book:
                book.sheets[0]["A1"].formula2 = "=MVN_SAMPLE(0,{3,1;1,2},2,42)"
                app.calculate()
                shown: Any = book.sheets[0]["A1:B2"].options(ndim=2, err_to_str=True).value
    except Exception as error:  # COM has many, and each means the same here
        return Finding(
            f"Excel could not run the test ({error}).",
            "Check that Excel 2021 or Microsoft 365 is installed and has no dialog open.",
        )
    if shown == expected:
        return Finding("Excel calculated MVN_SAMPLE, and its draws equal Python's.")
    if shown[0][0] == "#NAME?":
        return Finding(
            "Excel opened the add-in but does not run its macros.",
            "In File > Options > Trust Center, allow trusted locations and unsigned add-ins.",
        )
    if defender.RULE in str(shown[0]):
        return Finding(str(shown[0][1]).removesuffix(' Run "xlmvn doctor".'), defender.CURE)
    return Finding(f"Excel gave {shown[0]} for MVN_SAMPLE, not {expected[0]}.", _REINSTALL)
