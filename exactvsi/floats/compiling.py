"""How the inner loops are compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from exactvsi.errors import notify

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which would otherwise dominate their loops.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    specialise = compiled.get_call_template

    def widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """One version for all integers, where Numba would compile one for each width and each literal."""
        return specialise(tuple(numba.int64 if isinstance(a, numba.types.Integer) else a for a in arguments), keywords)

    compiled.get_call_template = widened
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk if any folder allows it."""
    # Numba notices changes to a kernel's own file only, not to the files of what it calls.
    function.__qualname__ += f"_{_source_digest()}"
    try:
        compiled: Function = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    return compiled


@cache
def _source_digest() -> str:
    package = Path(__file__).parents[1]
    sources = (path.read_bytes() for name in ("floats", "search") for path in sorted((package / name).glob("*.py")))
    return hashlib.sha256(b"".join(source for source in sources if b"@inner" in source)).hexdigest()[:8]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("exactvsi."):
            self.given = True
            notify("compiling the search; later runs start at once")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
