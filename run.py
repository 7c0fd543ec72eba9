"""Run exactvsi from a checkout, in an environment of its own that is set up on first use.

python3 run.py solve dilemma    any exactvsi command
python3 run.py test             the tests; further arguments go to pytest
"""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = Path(os.environ.get("EXACTVSI_VENV", ROOT / ".venv"))
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """A stamp remembers the project file that was installed, so a change to the dependencies is noticed."""
    stamp, wanted = HOME / f"installed{extras}.toml", (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(f"installing exactvsi{extras} into {HOME}", file=sys.stderr)
    if not any(HOME.glob("installed*.toml")):
        venv.create(HOME, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
    pip += ["--editable", f".{extras}"]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("the installation failed; see pip's message above")
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit("exactvsi needs Python 3.11 or later")
    testing = arguments[:1] == ["test"]
    install("[test,lint]" if testing else "")
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the child's to answer
    if testing:
        return subprocess.call([PYTHON, "-m", "pytest", "-q", "-n", "2", "--dist=worksteal", *arguments[1:]], cwd=ROOT)
    return subprocess.call([PYTHON, "-m", "exactvsi", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
