"""Answering one question in a forked process, with parts of the package replaced. Needs a POSIX system."""

import json
import os
import pkgutil
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from inspect import isgeneratorfunction
from typing import Any, NamedTuple

from exactvsi.progress import Deadline


class Timing(NamedTuple):
    seconds: float  # of the processor, which other work disturbs less than the clock
    answer: str  # empty if the question was abandoned
    used: list[str]  # the watched functions that did something


def replace_everywhere(name: str, new: object) -> None:
    """A function is also replaced in the modules that import it, and in their lists, unless the name has a colon."""
    owner, _, attribute = name.rpartition(".")
    old = getattr(home := pkgutil.resolve_name(f"exactvsi.{owner}"), attribute)
    setattr(home, attribute, new)
    if ":" in name or not callable(old):
        return
    for module in [module for key, module in sys.modules.items() if key.startswith("exactvsi.")]:
        for key, value in list(vars(module).items()):
            if value is old:
                setattr(module, key, new)
            elif type(value) is tuple and any(item is old for item in value):
                setattr(module, key, tuple(new if item is old else item for item in value))


def watch(name: str, used: set[str]) -> None:
    """Note the name once its function gives anything but nothing."""
    function = pkgutil.resolve_name(f"exactvsi.{name}")

    def noting(result: Any) -> Any:
        if result is not None and not (isinstance(result, int | dict | list) and not result):
            used.add(name)
        return result

    def generator(*arguments: Any, **keywords: Any) -> Any:
        inner = function(*arguments, **keywords)
        try:
            while True:
                yield noting(next(inner))
        except StopIteration as end:
            return end.value

    def plain(*arguments: Any, **keywords: Any) -> Any:
        return noting(function(*arguments, **keywords))

    replace_everywhere(name, wraps(function)(generator if isgeneratorfunction(function) else plain))


def timed(
    ask: Callable[[], str],
    replaced: Mapping[str, object],
    watched: list[str],
    most_seconds: float,
    environment: Mapping[str, str] | None = None,
) -> Timing:
    """Compiling does not count against `most_seconds`. Constants that are compiled need a cache of their own."""
    reading, writing = os.pipe()
    if child := os.fork():
        os.close(writing)
        with os.fdopen(reading) as pipe:
            found = pipe.read()
        os.waitpid(child, 0)
        return Timing(*json.loads(found))
    used: set[str] = set()
    clock = Deadline(most_seconds)

    def end(answer: str) -> None:
        os.write(writing, json.dumps([time.process_time(), answer, sorted(used)]).encode())
        os._exit(0)

    def abandon() -> None:
        while not clock.passed:
            time.sleep(0.1)
        end("")

    try:
        warnings.simplefilter("ignore")
        os.environ.update(environment or {})
        for name, new in replaced.items():
            replace_everywhere(name, new)
        for name in watched:
            watch(name, used)
        threading.Thread(target=abandon, daemon=True).start()
        end(ask())
    except Exception:
        traceback.print_exc()
        end("")
    raise AssertionError("the child has ended")


def nothing(*arguments: object, **keywords: object) -> Iterator[Any]:
    yield from ()
