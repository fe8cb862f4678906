"""build.py and bundle.py, with no download from anywhere but this machine."""

import hashlib
import os
import shutil
import zipfile

import build
import bundle
import pytest
from bundle import BuildError
from installer.home import MANIFEST

AMD64, X86 = (b"MZ".ljust(0x3C) + b"\x40\0\0\0PE\0\0" + machine for machine in (b"\x64\x86", b"\x4c\x01"))


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def embeddable(path, stem="python314", program=AMD64, folder=""):
    files = {
        "python.exe": program,
        "LICENSE.txt": "",
        f"{stem}.zip": "",
        "python3.dll": "",
    }
    return zipped(path, {folder + name: content for name, content in files.items()})


def test_a_download_is_kept_only_if_its_hash_is_right(tmp_path):
    source, target = embeddable(tmp_path / "source.zip"), tmp_path / "target.zip"
    right = hashlib.sha256(source.read_bytes()).hexdigest()
    with pytest.raises(BuildError, match=f"has the SHA-256 {right}"):
        build.download(source.as_uri(), build.PYTHON_SHA256, target)
    with pytest.raises(BuildError, match="--python-zip"):
        build.download((tmp_path / "missing.zip").as_uri(), right, target)
    assert not target.exists()
    assert build.download(source.as_uri(), right, target).read_bytes() == source.read_bytes()


def test_the_default_build_stops_at_a_python_with_another_hash(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(build, "_check_tools", lambda: None)
    monkeypatch.setattr(build, "PYTHON_URL", embeddable(tmp_path / "source.zip").as_uri())
    assert build.main(["-o", str(tmp_path / "out.exe")]) == 2
    assert f"not {build.PYTHON_SHA256}" in capsys.readouterr().err
    assert not (tmp_path / "out.exe").exists()


@pytest.mark.parametrize(
    ("stem", "folder", "version"), [("python314", "", "3.14"), ("python311", "cp311/", "3.11")]
)
def test_the_version_comes_from_the_zip(tmp_path, stem, folder, version):
    assert (
        bundle.unpack_python(embeddable(tmp_path / "p.zip", stem, folder=folder), tmp_path / "out") == version
    )
    assert (tmp_path / "out" / "python.exe").read_bytes() == AMD64


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: embeddable(path, "python310"), "too old"),
        (lambda path: embeddable(path, program=X86), "not for amd64"),
        (lambda path: zipped(path, {"a.txt": ""}), "not an embeddable Python"),
        (lambda path: path.write_text("<html>"), "Cannot read"),
        (lambda path: None, "Cannot read"),
    ],
)
def test_any_other_file_is_refused(tmp_path, make, cause):
    make(tmp_path / "p.zip")
    with pytest.raises(BuildError, match=cause):
        bundle.unpack_python(tmp_path / "p.zip", tmp_path / "out")


def test_a_missing_makensis_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert build.main(["-o", str(tmp_path / "out.exe"), "--python-zip", "unread.zip"]) == 2
    assert "apt-get install nsis" in capsys.readouterr().err


def test_pip_reads_markers_for_windows_and_for_the_zips_python(tmp_path, monkeypatch):
    markers = {
        "windows": 'sys_platform == "win32" and platform_system == "Windows" and os_name == "nt"',
        "newer": 'python_version >= "3.99"',
        "linux": 'sys_platform == "linux"',
    }
    for name in ["top", *markers]:
        needs = "".join(f"Requires-Dist: {each}; {marker}\n" for each, marker in markers.items()) * (
            name == "top"
        )
        parts = {"METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n{needs}", "RECORD": ""}
        parts["WHEEL"] = "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        zipped(
            tmp_path / f"{name}-1-py3-none-any.whl", {f"{name}-1.dist-info/{k}": v for k, v in parts.items()}
        )
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    bundle.install_for_windows("3.99", tmp_path / "out", "top")
    assert sorted(each.name.split("-")[0] for each in (tmp_path / "out").iterdir()) == [
        "newer",
        "top",
        "windows",
    ]


def test_trimming_keeps_licences_and_code_that_only_looks_like_tests(tmp_path):
    kept = {
        "numpy/testing/a.py",
        "pythonwin/License.txt",
        "pyarrow/parquet.dll",
        "xlmvn/tests/a.py",
        "a/bin/b",
    }
    dropped = {
        "numpy/fft/tests/a.py",
        "pythonwin/a.dll",
        "xlwings/pro/LICENSE",
        "xlwings/pro/a/b.py",
        "bin/a",
    }
    for name in kept | dropped:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    bundle.trim(tmp_path)
    assert {file.relative_to(tmp_path).as_posix() for file in tmp_path.rglob("*") if file.is_file()} == kept
    assert not (tmp_path / "xlwings").exists()


def test_a_package_with_no_licence_stops_the_build(tmp_path):
    (folder := tmp_path / bundle.PACKAGES / "a-1.dist-info").mkdir(parents=True)
    (folder / "METADATA").write_text("Name: a\nVersion: 1\n")
    (folder / "RECORD").write_text("a-1.dist-info/METADATA,,\n")
    with pytest.raises(BuildError, match="a 1 states no licence"):
        bundle.list_licences(tmp_path, "3.14")


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
def test_an_installer_over_the_limit_is_not_written(tmp_path, monkeypatch, capsys):
    def small_bundle(python_zip, folder, scratch):
        folder.mkdir()
        (folder / MANIFEST).touch()
        (folder / "noise").write_bytes(os.urandom(100_000))
        return "1.2.3"

    monkeypatch.setattr(build, "make_bundle", small_bundle)
    words = ["-o", str(output := tmp_path / "out.exe"), "--python-zip", "unread.zip"]
    assert build.main(words) == 0
    first = output.read_bytes()
    monkeypatch.setattr(build, "MOST_BYTES", 100_000)
    assert (build.main(words), output.read_bytes()) == (2, first)
    assert "the limit is 100,000" in capsys.readouterr().err
