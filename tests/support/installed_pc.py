"""Run xlmvn's installer, command and uninstaller as a user does, and look at what they leave. It imports anywhere."""

import os
import subprocess
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

if sys.platform == "win32":
    import winreg

LISTING = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\xlmvn"


class PC:
    def __init__(self, lane):
        self.lane = Path(lane)
        self.home = Path(os.environ["LOCALAPPDATA"], "Programs", "xlmvn")
        self.addin = Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", "xlmvn.xlam")
        self.menu = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs", "xlmvn")
        self.log = Path(os.environ["TEMP"], "xlmvn-setup.log")

    def run(self, command, cwd=None, **variables):
        """A dialog would never be answered, so it fails the test by this time limit."""
        return subprocess.run(
            command, cwd=cwd, env=os.environ | variables, input=b"", capture_output=True, timeout=300
        )

    def setup(self, switches="", **variables):
        """The exit status and the message."""
        done = self.run(f'"{self.lane / "xlmvn-setup.exe"}" /S {switches}', **variables)
        return done.returncode, self.message()

    def uninstall(self):
        """From a copy, as NSIS does itself, but so that the exit status can be had."""
        copy = self.lane / "remove.exe"
        copy.write_bytes(Path(self.registry(LISTING)["UninstallString"][0].strip('"')).read_bytes())
        return self.run(f'"{copy}" /S _?={self.home}').returncode, self.message()

    def message(self):
        return self.log.read_text("utf-16") if self.log.exists() else ""

    def xlmvn(self, *words, cwd=None, **variables):
        return self.run([self.home / "bin" / "xlmvn.exe", *words], cwd, **variables)

    def put_addin_of(self, release):
        """What that release's `xlmvn install` wrote, for a Python that is not the installer's."""
        self.addin.parent.mkdir(parents=True, exist_ok=True)
        words = [sys.executable, "-m", "xlmvn", "build-addin", "-o", self.addin]
        done = self.run(words, PYTHONPATH=str(self.lane / release / "src"))
        assert done.returncode == 0, done.stderr

    def registry(self, key):
        """Each value of a key of the user's, as (data, type) by name."""
        values = {}
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
            for index in count():
                name, data, kind = winreg.EnumValue(opened, index)
                values[name] = data, kind
        return values

    def set_path(self, text):
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
            winreg.SetValueEx(key, "Path", 0, winreg.REG_EXPAND_SZ, text)

    def state(self):
        """All that Setup may change, short of what is inside a version's own folder."""
        files = [*self.home.glob("*"), *self.home.glob("bin/*"), *self.home.glob("examples/*")]
        files += [*self.addin.parent.glob("*"), *self.menu.glob("*")]
        contents = {str(file): file.is_file() and hash(file.read_bytes()) for file in files}
        return contents, self.registry(LISTING), self.registry("Environment")
