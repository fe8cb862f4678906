"""`python -m installer install|uninstall`, as xlmvn.nsi runs it. There is no console: the message goes to the log."""

import argparse
import os
import sys
from pathlib import Path

from installer.home import Home
from installer.install import install
from installer.outcome import Outcome, SetupError, Status
from installer.uninstall import uninstall
from installer.windows import Windows


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("job", choices=["install", "uninstall"])
    parser.add_argument("--home", required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--version")
    parser.add_argument("--libreoffice", action="store_true")
    args = parser.parse_args()
    home = Home(Path(os.path.normpath(args.home)))
    try:
        if args.job == "install":
            runtime = Path(sys.executable).parent
            outcome = install(Windows(), home, runtime, args.version, libreoffice=args.libreoffice)
        else:
            outcome = uninstall(Windows(), home)
    except SetupError as error:
        outcome = Outcome(error.status, [str(error)])
    except Exception as error:  # a traceback would go nowhere
        outcome = Outcome(Status.FAILED, [f"Setup failed ({type(error).__name__}: {error})."])
    try:
        args.log.write_text("\n\n".join(outcome.notes), "utf-16")
    finally:
        sys.exit(outcome.status)  # a log that cannot be written must not turn success into failure


if __name__ == "__main__":
    main()
