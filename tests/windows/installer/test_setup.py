"""One PC's story: install, use, fail to upgrade, upgrade, remove. Each test starts where the last one ended."""

import json
import os
import re
import shutil
import sys
import tempfile
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from installed_pc import LISTING
from xlwings_dll import Server, as_cells, flattened

import xlmvn
from xlmvn.excel.build import built_for

# Far past the 1,024 characters at which NSIS cuts a string, with a variable that must stay unexpanded.
LONG_PATH = ";".join(rf"%USERPROFILE%\Outils ë\{number}" for number in range(200)) + ";"
EXPANDING = 2
DRAWS = xlmvn.call("MVN_SAMPLE", 0, 4, 3, 42)


@pytest.fixture(scope="module", autouse=True)
def before(pc):
    """Installs, and gives the state of the PC before that."""
    assert (Path.home().name, shutil.which("python")) == ("Zoë Smith", None)
    pc.set_path(LONG_PATH)
    state = pc.state()
    assert pc.setup() == (0, "")
    return state


def python_of(pc):
    return Path(built_for(pc.addin).interpreter)


def start_server(pc):
    """Through a copy of the installed DLL, because this process, like Excel, holds a DLL until it ends."""
    built = built_for(pc.addin)
    folder = tempfile.mkdtemp()
    for dll in Path(built.dll_folders[0]).glob("xlwings*.dll"):
        shutil.copy(dll, folder)
    return Server(replace(built, dll_folders=(folder,)))


def assert_it_works(pc):
    with start_server(pc) as server:
        assert server.call("MVN_SAMPLE", 0.0, 4.0, 3.0, 42.0) == [pytest.approx(row) for row in DRAWS]
        assert Path(server.evaluate("sys", "executable")).parents[1] == pc.home
    assert pc.xlmvn("--version").stdout.split() == [b"xlmvn", xlmvn.__version__.encode()]


def test_it_is_listed_among_the_installed_programs(pc):
    listed = {name: data for name, (data, _) in pc.registry(LISTING).items()}
    assert (listed["DisplayName"], listed["DisplayVersion"]) == ("xlmvn", xlmvn.__version__)
    assert listed["InstallLocation"] == str(pc.home)


def test_the_command_is_put_before_a_long_path_that_is_otherwise_unchanged(pc):
    assert pc.registry("Environment")["Path"] == (f"{pc.home / 'bin'};{LONG_PATH}", EXPANDING)


def test_the_start_menu_leads_to_all_the_examples(pc, tmp_path):
    import pythoncom
    from win32com.shell import shell

    pc.run([sys.executable, "-m", "xlmvn", "examples", tmp_path])
    link = pythoncom.CoCreateInstance(
        shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
    )
    link.QueryInterface(pythoncom.IID_IPersistFile).Load(str(pc.menu / "xlmvn examples.lnk"))
    assert {file.name for file in Path(link.GetPath(0)[0]).iterdir()} == {
        file.name for file in tmp_path.iterdir()
    }


def test_it_carries_every_licence_and_nothing_of_xlwings_pro(pc):
    runtime = python_of(pc).parent
    packages = runtime / "Lib" / "site-packages"
    index = (runtime / "LICENCES.txt").read_text("utf-8")
    bundled = {each.name for each in metadata.distributions(path=[str(packages)])}
    assert {"pywin32", "colorama", "tzdata", "xlwings"} < bundled
    assert [name for name in bundled if f"\n{name} " not in index] == ["xlmvn"]
    assert all((runtime / name).is_file() for name in re.findall(r"^    (.+)", index, re.MULTILINE))
    files = [file for file in (packages / "xlwings").rglob("*") if file.is_file()]
    assert [
        file for file in files if "pro" in file.parts or b"xlwings PRO is dual" in file.read_bytes()
    ] == []


class TestOverCom:
    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, pc):
        with start_server(pc) as server:
            yield server

    def test_every_function_gives_what_the_checkout_gives(self, server, function, example):
        """To rounding, as the installer may have a newer NumPy."""
        found = np.array(server.call(function.name, *map(as_cells, example)), object)
        expected = np.array(flattened(xlmvn.call(function.name, *example)), object)
        assert found.shape == expected.shape
        assert list(found.flat) == [
            pytest.approx(cell, rel=1e-6, abs=1e-9) if type(cell) is float else cell for cell in expected.flat
        ]

    def test_the_server_sees_no_packages_but_its_own(self, pc, server):
        folders = server.evaluate("sys", "'|'.join(path)").split("|")
        assert [each for each in folders if not Path(each).is_relative_to(pc.home)] == []
        assert server.evaluate("sys", "flags.no_site") == "1"

    def test_while_it_runs_nothing_is_upgraded_or_removed_and_it_is_not_ended(self, pc, server):
        state, process = pc.state(), server.evaluate("os", "getpid()")
        for status, message in (pc.setup(), pc.uninstall()):
            assert (status, "python.exe is in use" in message, pc.state()) == (3, True, state)
        assert server.evaluate("os", "getpid()") == process


class TestTheCommand:
    @pytest.fixture
    def run(self, pc, tmp_path):
        """In a folder of examples, with modules that must not be imported there and on PYTHONPATH."""
        shutil.copytree(pc.home / "examples", tmp_path, dirs_exist_ok=True)
        for name in ("xlmvn", "numpy", "argparse"):
            (tmp_path / f"{name}.py").write_text("raise SystemExit(99)")
        (tmp_path / "cov.csv").write_text("a,b\n3,1\n1,2\n")

        def run(*words, status=0):
            done = pc.xlmvn(*words, cwd=tmp_path, PYTHONPATH=str(tmp_path), PYTHONHOME=str(tmp_path))
            assert done.returncode == status, (done.stdout, done.stderr)
            return (done.stdout if status < 2 else done.stderr).decode()

        return run

    def test_a_new_terminal_finds_it_and_keeps_its_status(self, pc):
        path = os.path.expandvars(pc.registry("Environment")["Path"][0])
        done = pc.run("cmd /c xlmvn nonsense", PATH=path)
        assert (done.returncode, b"usage: xlmvn" in done.stderr) == (2, True)

    def test_an_argument_arrives_as_it_was_typed(self, run):
        word = 'Zoë "O Neil" & 100%PATH% ^ Дима !'
        assert word in run(word, status=2)

    @pytest.mark.parametrize(
        ("suffix", "read"), [("parquet", pd.read_parquet), ("csv", pd.read_csv), ("xlsx", pd.read_excel)]
    )
    def test_sample(self, run, tmp_path, suffix, read):
        run("sample", "--cov", "cov.csv", "-n", "5", "--seed", "42", "-o", name := f"R&D 100% é.{suffix}")
        with (tmp_path / name).open("rb") as file:
            np.testing.assert_allclose(read(file), xlmvn.sample(0, [[3, 1], [1, 2]], 5, seed=42))

    def test_fit_from_parquet(self, run, tmp_path):
        pd.DataFrame({"cost": np.random.default_rng(1).lognormal(0, 1, 400)}).to_parquet(
            tmp_path / "costs.parquet"
        )
        assert "lognormal" in run("fit", "costs.parquet")

    def test_calc(self, run, tmp_path):
        run("calc", "quickstart.xlsx", "-o", "out.xlsx", "--values")
        found, saved = (
            pd.read_excel(tmp_path / name, header=None) for name in ("out.xlsx", "quickstart.xlsx")
        )
        pd.testing.assert_frame_equal(found, saved)

    def test_simulate_in_two_processes_with_a_report(self, run, tmp_path):
        run("simulate", "profit.xlsx", "-n", "2000", "--seed", "1", "--workers", "2", "-o", "report.xlsx")
        sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None, header=None)
        assert any((sheet == "Mean").any(axis=None) for sheet in sheets.values())

    def test_audit_and_convert(self, run, tmp_path):
        assert json.loads(run("audit", "from_rand.xlsx", "--json", status=1))
        run("convert", "from_rand.xlsx", "-o", "mended.xlsx")
        assert (tmp_path / "mended.xlsx").stat().st_size

    def test_doctor(self, run):
        assert "can start xlwings' server" in run("doctor")


def test_while_excel_has_the_add_in_open_setup_refuses_in_its_output(pc, held_open):
    state = pc.state()
    with held_open(pc.addin):
        done = pc.run([pc.lane / "xlmvn-setup.exe", "/S"])
    assert (done.returncode, b"xlmvn.xlam is in use" in done.stdout, pc.state()) == (3, True, state)


@pytest.mark.parametrize(
    ("folder", "cause"),
    [(r"{}\below a file", "Cannot install into"), (rf"C:\{'long' * 70}", "Cannot unpack")],
)
def test_a_folder_that_cannot_be_written_changes_nothing(pc, folder, cause):
    state = pc.state()
    status, message = pc.setup(f"/D={folder.format(pc.addin)}")
    assert (status, cause in message, pc.state()) == (2, True, state)


def test_if_the_last_step_fails_the_earlier_version_is_left_working(pc):
    state = pc.state()
    status, message = pc.setup(APPDATA=str(pc.addin))  # a file, so that `xlmvn install` cannot make XLSTART
    assert (status, "Cannot create" in message, pc.state()) == (2, True, state)
    assert_it_works(pc)


def test_an_upgrade_replaces_our_python_and_an_add_in_of_1_1_and_keeps_an_edited_example(pc):
    earlier = python_of(pc).parent
    (pc.home / "examples" / "profit.xlsx").write_text("edited")
    pc.put_addin_of("1.1.0")
    assert built_for(pc.addin).xlmvn_version == "1.1.0"
    status, message = pc.setup()
    assert (status, "profit.xlsx" in message, sys.executable in message) == (0, True, True)
    assert not earlier.exists()
    assert pc.registry("Environment")["Path"] == (f"{pc.home / 'bin'};{LONG_PATH}", EXPANDING)
    assert_it_works(pc)


def test_uninstalling_leaves_only_the_users_own_files(pc, before):
    own = [pc.home / "examples" / "profit.xlsx", python_of(pc).with_name("notes.txt")]
    own[1].write_text("mine")
    status, message = pc.uninstall()
    assert (status, "Files that you added" in message) == (0, True)
    assert {*pc.home.rglob("*")} == {*own, *(file.parent for file in own)}
    shutil.rmtree(pc.home)
    assert (pc.state(), pc.menu.exists(), pc.addin.parent.exists()) == (before, False, False)


def test_it_replaces_an_add_in_of_1_0_and_leaves_one_that_has_gone_back_to_another_python(pc):
    pc.put_addin_of("1.0.0")
    theirs = pc.addin.read_bytes()
    assert (built_for(pc.addin).xlmvn_version, pc.setup()[0]) == ("1.0.0", 0)
    assert python_of(pc).parents[1] == pc.home
    pc.addin.write_bytes(theirs)
    status, message = pc.uninstall()
    assert (status, "runs another Python" in message) == (0, True)
    assert (pc.addin.read_bytes(), pc.home.exists()) == (theirs, False)
