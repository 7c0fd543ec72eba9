"""Compiled inner loops that start at once.

Numba compiles each kernel the first time that it is called, and its machine code is kept on disk. Later runs load
that code with llvmlite alone, since importing Numba takes longer than solving a small game.
"""

import ctypes
import hashlib
import os
import struct
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from exactvsi.errors import InputError, notify
from exactvsi.formats.files import write_atomically

Function = TypeVar("Function", bound=Callable[..., Any])
Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

# An entry point takes its arguments as one table of 8-byte words, and a place for its result.
Entry = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
ENTRY_NAME = "enter"
_say_once = cache(notify)
_arrays: dict[int, tuple[bytes, str]] = {}  # by the id of a living array, since asking for its address is slow
_loading = threading.Lock()
_engines: list[llvm.ExecutionEngine] = []  # machine code lives as long as its engine


def inner(function: Function) -> Function:
    """Mark a function that kernels may call. Neither kind may allocate or raise."""
    vars(function)["is_inner"] = True
    return function


class Kernel(Generic[Parameters, Result]):
    """A function of arrays, numbers and named tuples of them, compiled when first called. It may return a flag."""

    def __init__(self, function: Callable[Parameters, Result]) -> None:
        self.function, self.returned = function, function.__annotations__["return"]
        self.entries: dict[str, Any] = {}

    def __call__(self, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        return self.given(*arguments)()

    def given(self, *first: Any) -> Callable[..., Result]:
        """The kernel with its first arguments laid out once and for all, which takes longer than a short call."""
        first_words, first_layout = _flattened(first)

        def call(*rest: Any) -> Any:
            words, layout = _flattened(rest)
            with _loading:
                if (layout := first_layout + layout) not in self.entries:
                    self.entries[layout] = _load(self.function, (*first, *rest), layout)
            self.entries[layout](first_words + words, result := (ctypes.c_int64 * 1)())
            return self.returned and self.returned(result[0])

        return call


def _flattened(argument: Any) -> tuple[bytes, str]:
    """Each array's address and shape, and each number's bits, with a text that tells their types."""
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


def _load(function: Callable[..., Any], arguments: tuple[Any, ...], layout: str) -> Any:
    name = f"{function.__name__}.{hashlib.sha256((_fingerprint() + layout).encode()).hexdigest()[:16]}.kernel"
    code = next(filter(None, (_read(folder / name) for folder in _folders())), None)
    if code is None:
        _say_once("compiling the search, which takes some seconds; later runs start at once")
        from exactvsi.search.compiler import compiled

        module = compiled(function, arguments, _machine(), ENTRY_NAME)
        code = _machine().emit_object(module)
        # Code that calls into Numba, as it would to raise, works only while Numba is loaded.
        if all(f.name.startswith("llvm.") for f in module.functions if f.is_declaration):
            _keep(name, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return Entry(engine.get_function_address(ENTRY_NAME))


def _machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, jit=True)


@cache
def _processor() -> tuple[str, str]:
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every platform
        return llvm.get_host_cpu_name(), ""


@cache
def _fingerprint() -> str:
    """All that the machine code depends on."""
    package = Path(__file__).parents[1]
    sources = (path.read_bytes() for name in ("search",) for path in sorted((package / name).glob("*.py")))
    compiled = b"".join(
        source for source in sources if b"NamedTuple" in source or b"@inner" in source or b"numba" in source
    )
    return repr((hashlib.sha256(compiled).hexdigest(), llvmlite.__version__, llvm.get_process_triple(), _processor()))


def _folders() -> list[Path]:
    if chosen := os.environ.get("EXACTVSI_CACHE"):
        return [Path(chosen)]
    personal = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return [Path(__file__).with_name("__pycache__"), *[personal / "exactvsi"] * personal.is_absolute()]


def _read(path: Path) -> bytes | None:
    """None if the file is missing or damaged."""
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[32:]).digest() == data[:32]:
            return data[32:]
    return None


def _keep(name: str, code: bytes) -> None:
    for folder in _folders():
        with suppress(OSError, InputError):
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / name, hashlib.sha256(code).digest() + code)
            return
    _say_once("no folder can keep the compiled search, so each run compiles it; set EXACTVSI_CACHE to one that can")
