"""The installer's logic, on real files, with a stand-in for Windows. tests/windows/installer runs the real thing."""

import json
import re
import shutil
from itertools import count
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from installer import changes, command, home
from installer.home import IN_USE_MARK, LAUNCHER, MANIFEST, UNINSTALL_KEY, UNINSTALLER, Home
from installer.install import install
from installer.outcome import SetupError, Status
from installer.uninstall import uninstall
from installer.windows import EXPANDING_TEXT, NUMBER, TEXT, Value, Windows

from xlmvn.errors import InputError
from xlmvn.excel.install import installed_path
from xlmvn.interpreter import repair_advice
from xlmvn.libreoffice import install as extension
from xlmvn.libreoffice.build import build_extension

FILES = ["python.exe", "xlwings64-1.dll", LAUNCHER, "Lib/site-packages/a.py"]
PIP = "/elsewhere/python.exe"


class PC(Windows):
    """Its add-in is a file that holds its Python's path. `step` is called before each change, and may raise."""

    def __init__(self, folder):
        self.folder, self.home = folder, Home(folder / "Programs" / "xlmvn")
        (folder / "Programs").mkdir(parents=True)
        self.registry, self.held, self.shared_path = (
            {command.PATH: Value("%A%;B;", EXPANDING_TEXT)},
            set(),
            [],
        )
        self.examples = {"a.xlsx": "a", "b.csv": "b"}
        self.has_libreoffice, self.extension, self.libreoffice_fault, self.failing = False, None, None, ()
        self.step = lambda: None

    def addin(self):
        return self.folder / "Excel" / "XLSTART" / "xlmvn.xlam"

    def is_held(self, file):
        return file in self.held

    def machine_path(self):
        return self.shared_path

    def read(self, key, name):
        return self.registry.get((key, name))

    def write(self, key, name, value):
        self.step()
        self.registry = {k: v for k, v in (self.registry | {(key, name): value}).items() if v}

    def delete_key(self, key):
        self.registry = {k: v for k, v in self.registry.items() if k[0] != key}

    def run(self, runtime, module, *words):
        self.step()
        if (module, *words) == self.failing:
            raise SetupError("It failed.")
        python = str(runtime / "python.exe")
        match words:
            case ["examples", folder]:
                for name, text in self.examples.items():
                    Path(folder, name).write_text(text)
            case ["install"]:
                self.put_addin(python)
                self.step()
            case [job, "--libreoffice"]:
                self.extension = python if job == "install" else None
        addin = self.addin().read_text() if self.addin().exists() else None
        listed = None if self.libreoffice_fault else self.extension
        found = {"addin": addin, "extension": listed, "fault": self.libreoffice_fault}
        return json.dumps(found | {"has_libreoffice": self.has_libreoffice})

    def put_addin(self, python):
        self.addin().parent.mkdir(parents=True, exist_ok=True)
        self.addin().write_text(python)

    def unpack(self, version):
        runtime = self.home.folder / version
        for name in [*FILES, UNINSTALLER]:
            (runtime / name).parent.mkdir(parents=True, exist_ok=True)
            (runtime / name).write_text(version)
        (runtime / MANIFEST).write_text("\n".join(FILES))
        return runtime

    def setup(self, version, libreoffice=False):
        return install(self, self.home, self.unpack(version), version, libreoffice=libreoffice)

    def remove(self):
        return uninstall(self, self.home)

    def state(self):
        return {file: file.is_file() and file.read_bytes() for file in self.folder.rglob("*")}, self.registry

    def versions(self):
        return [each.name for each in self.home.runtimes()]


@pytest.fixture
def pc(tmp_path):
    return PC(tmp_path)


def test_installing_upgrading_and_removing_leaves_no_trace(pc):
    before = pc.state()
    assert pc.setup("1").notes == []
    compiled = pc.home.folder / "1/Lib/site-packages/__pycache__/a.cpython-314.pyc"
    compiled.parent.mkdir()
    compiled.touch()
    assert pc.setup("2").notes == []
    assert not (pc.home.folder / "1").exists()
    assert pc.addin().read_text() == str(pc.home.folder / "2" / "python.exe")
    assert f'#!"{pc.addin().read_text()}"\n'.encode() in pc.home.command.read_bytes()
    assert (pc.remove().notes, pc.state()) == ([], before)


def interrupted(tmp_path, monkeypatch, earlier, error):
    """For each step in turn, a PC that will raise `error` there."""
    put = changes._put
    for stop in count():
        pc, steps = PC(tmp_path / str(stop)), count()
        monkeypatch.setattr(changes, "_put", lambda *args, pc=pc: (pc.step(), put(*args)))
        if earlier == "pip":
            pc.put_addin(PIP)
        elif earlier:
            pc.setup("1")

        def step(steps=steps, stop=stop):
            if next(steps) == stop:
                raise error

        pc.examples, pc.step = {"a.xlsx": "newer", "c.csv": "c"}, step
        yield pc
        if next(steps) <= stop:
            assert stop > 10
            return


@pytest.mark.parametrize("earlier", [None, "pip", "setup"])
def test_a_failure_at_any_step_puts_everything_back(tmp_path, monkeypatch, earlier):
    for pc in interrupted(tmp_path, monkeypatch, earlier, OSError(28, "No space left on device")):
        runtime = pc.unpack("2")
        before = pc.state()
        try:
            install(pc, pc.home, runtime, "2", libreoffice=False)
        except (SetupError, OSError):
            assert pc.state() == before
        else:
            assert pc.versions() == ["2"]


def test_killed_at_any_step_everything_points_at_a_whole_python_and_the_next_setup_mends_it(
    tmp_path, monkeypatch
):
    for pc in interrupted(tmp_path, monkeypatch, "setup", KeyboardInterrupt()):
        try:
            pc.setup("2")
        except KeyboardInterrupt:
            pc.step = lambda: None
            launched = re.search(b'#!"(.*)"', pc.home.command.read_bytes())[1].decode()
            listed = pc.home.folder / pc.read(UNINSTALL_KEY, "Runtime").data / "python.exe"
            for python in map(Path, (pc.addin().read_text(), launched, listed)):
                assert all((python.parent / name).exists() for name in [*FILES, IN_USE_MARK])
            assert (pc.setup("3").notes, pc.versions()) == ([], ["3"])
            assert {file.name: file.read_text() for file in pc.home.examples.iterdir()} == pc.examples


def test_an_uninstall_that_is_killed_among_the_packages_can_be_run_again(pc, monkeypatch):
    before, unlink = pc.state(), Path.unlink
    pc.setup("1")

    def killed(file, **options):
        unlink(file, **options)
        if file.name == "a.py":
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "unlink", killed)
        pc.remove()
    assert (pc.home.folder / pc.read(UNINSTALL_KEY, "Runtime").data / "python.exe").exists()
    pc.failing = ("installer.hosts",)  # which needs the packages
    assert (pc.remove().notes, pc.state()) == ([], before)


def test_what_cannot_be_taken_back_keeps_its_python(pc):
    pc.setup("1")

    def fail_once_listed():
        if pc.read(UNINSTALL_KEY, "Runtime").data == "2":
            raise PermissionError(13, "Access is denied")

    pc.step = fail_once_listed
    with pytest.raises(SetupError, match="both versions' files were kept"):
        pc.setup("2")
    assert (pc.home.folder / "2" / IN_USE_MARK).exists()


@pytest.mark.parametrize("name", ["1/python.exe", "1/xlwings64-1.dll", "bin/xlmvn.exe", None])
def test_a_file_in_use_stops_an_upgrade_and_a_removal(pc, name):
    pc.setup("1")
    pc.unpack("2")
    before, pc.held = pc.state(), {pc.home.folder / name if name else pc.addin()}
    for job in (lambda: pc.setup("2"), pc.remove):
        with pytest.raises(SetupError, match="Close Excel") as refusal:
            job()
        assert (refusal.value.status, pc.state()) == (Status.BUSY, before)


def test_the_users_files_outlast_an_upgrade_and_a_removal(pc):
    pc.setup("1")
    names = [
        "model.xlsx",
        "examples/a.xlsx",
        "examples/c.csv",
        "bin/tool.exe",
        "1/Lib/site-packages/b.py",
        "3/x",
    ]
    own = {pc.home.folder / name for name in names}
    for file in own:
        file.parent.mkdir(exist_ok=True)
        file.write_text("mine")
    pc.examples = {"a.xlsx": "newer", "b.csv": "newer", "c.csv": "newer"}
    assert pc.setup("2").notes == ["You have changed these examples, so they were kept: a.xlsx, c.csv."]
    assert (pc.home.examples / "b.csv").read_text() == "newer"
    assert "Files that you added or changed" in pc.remove().notes[0]
    assert {file: text for file, text in pc.state()[0].items() if text} == dict.fromkeys(own, b"mine")


@pytest.mark.parametrize("python", [PIP, "venv/python.exe"])
def test_an_add_in_of_another_python_stays_even_while_excel_has_it_open(pc, python):
    pc.setup("1")
    (pc.home.folder / "venv").mkdir()
    pc.put_addin(str(pc.home.folder / python))
    pc.held = {pc.addin()}
    assert "runs another Python" in pc.remove().notes[0]
    assert pc.addin().exists()


def test_it_names_an_xlmvn_of_pips_that_would_still_run(pc):
    pc.put_addin(PIP)
    (pc.folder / "xlmvn.exe").touch()
    pc.shared_path = ["", "/none", str(pc.folder)]
    addin, typed = pc.setup("1").notes
    assert (PIP in addin, str(pc.folder / "xlmvn.exe") in typed) == (True, True)


def test_a_second_folder_or_another_programs_is_refused(pc):
    other = pc.folder / "other"
    other.mkdir()
    (other / UNINSTALLER).write_text("theirs")
    pc.home, first = Home(other), pc.home
    with pytest.raises(SetupError, match="another program"):
        pc.setup("1")
    pc.home = Home(pc.folder / "a;b")
    with pytest.raises(SetupError, match="PATH"):
        pc.setup("1")
    pc.home = first
    pc.setup("1")
    pc.home = Home(pc.folder / "second")
    with pytest.raises(SetupError, match="already installed"):
        pc.setup("2")


def test_a_damaged_record_takes_nothing_of_the_users(pc):
    pc.setup("1")
    pc.home.record.write_text("[")
    assert pc.remove().status == Status.DONE
    assert sorted(file.name for file in pc.home.folder.rglob("*")) == ["a.xlsx", "b.csv", "examples"]


def test_a_broken_python_removes_nothing_and_asks_for_a_repair(pc):
    pc.setup("1")
    before, pc.failing = pc.state(), ("installer.hosts",)
    with pytest.raises(SetupError, match="repair"):
        pc.remove()
    assert pc.state() == before


class TestLibreOffice:
    def test_the_python_of_even_a_disabled_extension_is_found(self, tmp_path, monkeypatch):
        listing = "Identifier: org.xlmvn\n URL: $UNO_USER_PACKAGES_CACHE/a%20b/xlmvn.oxt\n is registered: no"
        monkeypatch.setattr(extension, "_unopkg", lambda _: listing)
        monkeypatch.setattr(extension, "_caches", lambda: [tmp_path])
        with pytest.raises(InputError, match="missing or damaged"):
            extension.installed_interpreter()
        build_extension(tmp_path / "built.oxt", PIP)
        shutil.unpack_archive(tmp_path / "built.oxt", tmp_path / "a b" / "xlmvn.oxt", "zip")
        assert extension.installed_interpreter() == PIP

    def test_asking_for_the_extension_without_it_changes_nothing(self, pc):
        with pytest.raises(SetupError, match="LibreOffice was not found"):
            pc.setup("1", libreoffice=True)
        assert not pc.addin().exists()

    def test_the_extension_comes_only_when_asked_for_and_then_follows_upgrades(self, pc):
        pc.has_libreoffice = True
        pc.setup("1")
        assert pc.extension is None
        pc.setup("2", libreoffice=True)
        pc.setup("3")
        assert (pc.extension, pc.versions()) == (pc.addin().read_text(), ["3"])
        pc.remove()
        assert pc.extension is None

    def test_an_extension_of_another_python_is_left(self, pc):
        pc.has_libreoffice, pc.extension = True, PIP
        assert PIP in pc.setup("1").notes[0]
        pc.remove()
        assert pc.extension == PIP

    @pytest.mark.parametrize(
        ("name", "fault"), [("failing", ("xlmvn", "install", "--libreoffice")), ("libreoffice_fault", "No.")]
    )
    def test_an_extension_that_cannot_be_upgraded_keeps_its_python_until_it_can(self, pc, name, fault):
        pc.has_libreoffice = True
        pc.setup("1", libreoffice=True)
        setattr(pc, name, fault)
        assert (pc.setup("2").status, pc.versions()) == (Status.PARTLY, ["1", "2"])
        setattr(pc, name, None)
        assert (pc.setup("3").status, pc.versions()) == (Status.DONE, ["3"])


class TestPath:
    FOLDER = r"C:\Users\Zoë Smith\xlmvn\bin"

    @given(
        st.lists(st.sampled_from(["", " ", "%A%", '"C:\\a b"', FOLDER + "2", "ë" * 2000])),
        st.sampled_from([TEXT, EXPANDING_TEXT]),
    )
    def test_adding_and_removing_restores_it_to_the_letter(self, entries, kind):
        path = Value(";".join(entries[:15]), kind) if entries else None
        added = command.with_folder(path, self.FOLDER)
        assert added.data.split(";")[0] == self.FOLDER
        assert command.with_folder(added, self.FOLDER) == added
        assert command.without_folder(added, self.FOLDER) == path

    def test_the_folder_is_known_in_another_spelling_and_place(self):
        path = Value(f'A;"{self.FOLDER.upper()}\\";B')
        assert command.with_folder(path, self.FOLDER) == path
        assert command.without_folder(path, self.FOLDER) == Value("A;B")

    @pytest.mark.parametrize("path", [Value("x" * 32_760), Value(1, NUMBER)])
    def test_one_that_cannot_take_more_is_left_and_reported(self, pc, path):
        pc.registry[command.PATH] = path
        assert (pc.setup("1").status, pc.read(*command.PATH)) == (Status.PARTLY, path)

    def test_an_entry_that_the_user_made_stays(self, pc):
        pc.registry[command.PATH] = path = Value(str(pc.home.command.parent))
        pc.setup("1")
        pc.remove()
        assert pc.read(*command.PATH) == path


def test_the_script_xlmvn_and_the_installer_agree_on_their_names(pc, monkeypatch):
    script = Path(home.__file__).parents[1].joinpath("xlmvn.nsi").read_text()
    defined = dict(re.findall(r'^!define (\w+) "?([^"\n]*)', script, re.MULTILINE))
    shared = {"KEY": UNINSTALL_KEY, "IN_USE_MARK": IN_USE_MARK, "MANIFEST": MANIFEST}
    shared |= {status.name: str(status.value) for status in Status if status}
    assert {name: defined[name] for name in shared} == shared
    monkeypatch.setenv("APPDATA", str(pc.folder))
    assert Windows().addin() == installed_path("win32")
    assert "xlmvn-setup.exe" in repair_advice(str(pc.unpack("1") / "python.exe"), "Use pip.")
    assert repair_advice(PIP, "Use pip.") == "Use pip."
