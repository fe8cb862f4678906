"""Build the Windows installer, on Linux: `python packaging/windows/build.py -o xlmvn-setup.exe`.

It needs Python 3.11 or later with pip, and NSIS 3. `bundle.py` gathers the files, `xlmvn.nsi` is the program that
unpacks them, and the package `installer` is what that program then runs on the user's PC.
"""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from http.client import HTTPException
from importlib.util import find_spec
from pathlib import Path

from bundle import BuildError, make_bundle

PYTHON_URL = "https://www.python.org/ftp/python/3.14.8/python-3.14.8-embed-amd64.zip"
PYTHON_SHA256 = "a93abe456ab01bd96d7a085b3cdb6566b3063f4241360d114142fbdb07f0a310"
MOST_BYTES = 70_000_000  # the download that the manual promises


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Build xlmvn's installer for Windows.")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help="the .exe to write")
    parser.add_argument(
        "--python-zip",
        type=Path,
        metavar="FILE",
        help=f"Python's embeddable zip for amd64, 3.11 or later (default: download {PYTHON_URL})",
    )
    parser.add_argument(
        "--uncompressed", action="store_true", help="for tests: minutes quicker, and four times the size"
    )
    args = parser.parse_args(argv)
    try:
        build(args.output, args.python_zip, compress=not args.uncompressed)
    except (BuildError, OSError) as error:
        print(f"build.py: {error}", file=sys.stderr)
        return 2
    print(f"Wrote {args.output}: {args.output.stat().st_size:,} bytes. It is not signed.")
    return 0


def build(output: Path, python_zip: Path | None, *, compress: bool) -> None:
    """Write the installer. A build that fails leaves any earlier file at `output` as it was."""
    _check_tools()
    if output.is_dir() or not output.parent.is_dir():
        raise BuildError(f"Cannot write {output}. Give a file's name, in a folder that exists.")
    with tempfile.TemporaryDirectory(prefix="xlmvn-build-") as name:
        scratch = Path(name)
        python_zip = python_zip or download(PYTHON_URL, PYTHON_SHA256, scratch / "python.zip")
        version = make_bundle(python_zip, scratch / "bundle", scratch)
        _compile(scratch / "bundle", version, built := scratch / "built.exe", compress=compress)
        if compress and (size := built.stat().st_size) > MOST_BYTES:
            raise BuildError(
                f"The installer would be {size:,} bytes, and the limit is {MOST_BYTES:,}. "
                "Find the dependency that has grown, and add what xlmvn does not use to UNUSED in bundle.py."
            )
        shutil.move(built, output)


def download(url: str, sha256: str, target: Path) -> Path:
    """Fetch `url` to `target`, which is written only if the content has that hash."""
    print(f"Downloading {url}", flush=True)
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            content = response.read()
    except (OSError, HTTPException) as error:
        raise BuildError(
            f"Cannot download {url} ({error}). Fetch it some other way, and give it as --python-zip FILE."
        ) from None
    if (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise BuildError(f"{url} has the SHA-256 {found}, not {sha256}. It was not used.")
    target.write_bytes(content)
    return target


def _check_tools() -> None:
    if not shutil.which("makensis"):
        raise BuildError("makensis was not found. Install NSIS 3: on Debian or Ubuntu, apt-get install nsis.")
    if not find_spec("pip"):
        raise BuildError(
            f"{sys.executable} has no pip. Run this in a virtual environment, or install python3-pip."
        )


def _compile(bundle: Path, version: str, output: Path, *, compress: bool) -> None:
    print("Compressing, which takes a few minutes" if compress else "Packing", flush=True)
    settings = {"BUNDLE": bundle, "VERSION": version, "OUTPUT": output, "COMPRESS": int(compress)}
    defines = [f"-D{name}={value}" for name, value in settings.items()]
    script = Path(__file__).resolve().with_name("xlmvn.nsi")
    if subprocess.run(["makensis", "-V2", "-WX", *defines, script], stdin=subprocess.DEVNULL).returncode:
        raise BuildError("makensis failed, for the reason above. It must be NSIS 3, with its amd64 target.")


if __name__ == "__main__":
    raise SystemExit(main())
