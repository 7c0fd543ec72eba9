"""Ways to run the command line."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from exactvsi.presentation.cli.main import main

PROGRAM = [sys.executable, "-m", "exactvsi"]


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def data(self):
        return json.loads(self.out)


def run(*arguments):
    """In this process."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:  # argparse's way out
            code = stop.code
    return Run(code, out.getvalue(), err.getvalue())


def run_apart(*arguments):
    """In a process of its own."""
    done = subprocess.run([*PROGRAM, *map(str, arguments)], capture_output=True, text=True, check=False)
    return Run(done.returncode, done.stdout, done.stderr)
