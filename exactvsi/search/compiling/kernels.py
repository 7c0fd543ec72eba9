"""The search's inner loops: plain Python over arrays, which Numba compiles on first use and keeps on disk."""

import hashlib
import logging  # noqa: F401 - the compiler logs, so a fork must take our lock first, and hooks run in reverse order
import os
import struct
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Ints
from exactvsi.errors import Stuck, notify
from exactvsi.progress import Deadline, off_the_clock

Function = TypeVar("Function", bound=Callable[..., Any])
Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

PACKAGE = Path(__file__).parents[2]
_say_once = cache(notify)
_arrays: dict[int, tuple[bytes, str]] = {}  # by the id of a living array, since asking for its address is slow
_loading = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child would inherit the compiler's locks without the thread that holds them
    os.register_at_fork(before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release)


def inner(function: Function) -> Function:
    """Mark a function that kernels may call. Neither kind may allocate or raise."""
    vars(function)["is_inner"] = True
    return function


class Kernel(Generic[Parameters, Result]):
    """A function of arrays, numbers and named tuples of them, which returns nothing, a flag or an integer."""

    def __init__(self, function: Callable[Parameters, Result]) -> None:
        self.function: Callable[..., Any] = function
        self.returned = function.__annotations__["return"]
        self.entries: dict[str, Callable[[bytes], int] | None] = {}  # None where Numba is switched off

    def __call__(self, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        return self.given(*arguments)()

    def given(self, *first: Any) -> Callable[..., Result]:
        """The kernel with its first arguments laid out once and for all, which takes longer than a short call."""
        first_words, first_layout = _flattened(first)

        def call(*rest: Any) -> Any:
            words, layout = _flattened(rest)
            if (layout := first_layout + layout) not in self.entries:
                with _loading, off_the_clock():
                    if layout not in self.entries:
                        self.entries[layout] = _load(self.function, (*first, *rest), layout)
            if entry := self.entries[layout]:
                result = entry(first_words + words)
            else:
                with np.errstate(all="ignore"):  # as in compiled code
                    result = self.function(*first, *rest)
            return self.returned and self.returned(result)

        return call


@contextmanager
def watching(deadline: Deadline, flag: Ints) -> Iterator[None]:
    """Set the flag once the deadline passes, for a kernel that cannot read the clock. Its work is then void."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(tuning.WATCH_SECONDS):
            flag[0] |= deadline.passed

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
    if flag[0]:
        raise Stuck(deadline.reason)


def _flattened(argument: Any) -> tuple[bytes, str]:
    """Each array's address and shape, and each number's bits, as 8-byte words, with a text that tells their types."""
    if isinstance(argument, tuple):
        parts = [_arrays.get(id(part)) or _flattened(part) for part in argument]
        return b"".join([words for words, _ in parts]), "".join([layout for _, layout in parts])
    if not isinstance(argument, np.ndarray):
        return (struct.pack("d", argument), "f") if isinstance(argument, float) else (struct.pack("q", argument), "i")
    assert argument.flags.c_contiguous
    words = struct.pack(f"{1 + argument.ndim}q", argument.ctypes.data, *argument.shape)
    _arrays[id(argument)] = words, f"{argument.dtype.char}{argument.ndim}"
    weakref.finalize(argument, _arrays.pop, id(argument))
    return _arrays[id(argument)]


def _load(function: Callable[..., Any], arguments: tuple[Any, ...], layout: str) -> Callable[[bytes], int] | None:
    digest = hashlib.sha256(_fingerprint(PACKAGE) + f"{function.__module__} {layout}".encode()).hexdigest()
    places = [folder / f"{function.__name__}.{digest[:16]}" for folder in _folders()]
    with suppress(Exception):  # whatever stops the quick start, Numba's own way gives the same answers
        from exactvsi.search.compiling import quick_start

        return quick_start.load(function, arguments, places, _announce)
    from exactvsi.search.compiling import compiler

    return compiler.load(function, arguments, places, _announce)


def _announce(kept: bool) -> None:
    _say_once("compiling the search, which is done once and does not count against a time limit")
    if not kept:
        _say_once("no folder can keep the compiled search, so each run compiles it; set EXACTVSI_CACHE to one that can")


@cache
def _fingerprint(package: Path) -> bytes:
    """Of the files that hold kernels, or constants that are compiled into them."""
    sources = sorted([*package.glob("search/**/*.py"), *package.glob("tuning.py")])
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).digest()


def _folders() -> list[Path]:
    if chosen := os.environ.get("EXACTVSI_CACHE"):
        return [Path(chosen).absolute()]
    personal = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return [Path(__file__).with_name("__pycache__"), *[personal / "exactvsi"] * personal.is_absolute()]
