"""Running one whole process under a cap on time and memory. Needs a POSIX system."""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from exactvsi.presentation.cli.report import Exit

MOST_SECONDS, MOST_BYTES = 900, 8 * 2**30


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    answer: dict[str, Any]  # the JSON object on the first line of its output, if there is one


def measure(
    command: Sequence[object], environment: Mapping[str, str] | None = None, *, may_stop: bool = False, status: int = 0
) -> Measurement:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=errors,
            env={**os.environ, **(environment or {})},
            start_new_session=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES)),
        )
        (timer := threading.Timer(MOST_SECONDS, os.killpg, (child.pid, signal.SIGKILL))).start()
        try:
            _, ending, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            os.killpg(child.pid, signal.SIGKILL)
            raise
        finally:
            timer.cancel()
        seconds, child.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(ending)
        output.seek(0)
        errors.seek(0)
        if child.returncode != status and not (may_stop and child.returncode == Exit.UNDECIDED):
            raise SystemExit(f"{command} ended with status {child.returncode}:\n{output.read()}{errors.read()}")
        line = output.readline()
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measurement(seconds, megabytes, json.loads(line) if line.startswith("{") else {})


def exactvsi(*arguments: object, environment: Mapping[str, str] | None = None, may_stop: bool = False) -> Measurement:
    return measure([sys.executable, "-m", "exactvsi", *arguments], environment, may_stop=may_stop)


def row(*cells: object) -> None:
    """A line of a Markdown table."""
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")
