"""From a kernel to machine code, through Numba's documented interface alone.

Numba would pass a named tuple by value and count the references to each array in it, which is slow to compile and to
run. Here one is a pointer into the table of words that `kernels` lays out, and a field is read when it is named.
"""

import ctypes
import dis
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types

OPTIONS = {"error_model": "numpy", "forceinline": True}
WORD = ir.IntType(64)
Fields = tuple[tuple[str, Any], ...]


def load(
    function: Callable[..., Any], arguments: tuple[Any, ...], places: list[Path], announce: Callable[[bool], None]
) -> Callable[[bytes], int] | None:
    """The kernel as a function of its table of words, kept in Numba's cache. None if Numba is switched off."""
    if numba.config.DISABLE_JIT:
        return None

    def compiled(file: Path | None) -> Callable[[bytes], int]:
        entry = _PUBLIC.entry(function, arguments, str(file))
        run = numba.njit("int64(intp)", nogil=True, cache=bool(file), **OPTIONS)(entry)
        return lambda words: run(ctypes.cast(words, ctypes.c_void_p).value)  # type: ignore[arg-type]

    # Numba keeps code beside its source file and watches only that, so each version of a kernel gets an empty one.
    variant = f"{numba.__version__}.{sys.implementation.cache_tag}{'.checked' * bool(numba.config.BOUNDSCHECK)}"
    for folder in (Path(f"{place}.{variant}") for place in places):
        if os.path.exists(folder / "done"):
            with suppress(Exception):
                return compiled(folder / "entry.py")
            shutil.rmtree(folder, ignore_errors=True)  # it is damaged
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "entry.py").open("a").close()
            announce(True)
            run = compiled(folder / "entry.py")
            (folder / "done").touch()
            return run
    announce(False)
    return compiled(None)


class Record(types.Type):  # type: ignore[misc]
    """A named tuple, as the address of its first word. `fields` holds each field's place and type."""

    def __init__(self, name: str, kinds: Fields) -> None:
        super().__init__(name)
        self.fields, self.words = {}, 0
        for field, kind in kinds:
            self.fields[field] = self.words, kind
            self.words += kind.words if isinstance(kind, Record) else 1 + getattr(kind, "ndim", 0)


extending.register_model(Record)(extending.models.OpaqueModel)


class Translator:
    """Makes kernels known to Numba, with `jit` for each function and `expose` for the fields of each record."""

    def __init__(self, jit: Callable[[Any], Any], expose: Callable[[Record], None]) -> None:
        self.jit, self.expose = jit, expose
        self.function, self.record = cache(self._function), cache(self._record)

    def entry(self, function: Callable[..., Any], arguments: tuple[Any, ...], file: str) -> Any:
        """A function that takes the address of the table of words and calls the kernel."""
        names = [f"argument{k}" for k in range(len(arguments))]
        whole = self.record(tuple(zip(names, map(self._kind, arguments))))
        call = f"kernel({', '.join(f'table(address).{name}' for name in names)})"
        result = call if function.__annotations__["return"] else f"({call}, 0)[1]"
        scope = {"__name__": __name__, "kernel": self.function(function), "table": _reader(0, whole)}
        exec(compile(f"def {function.__name__}_entry(address): return {result}", file, "exec"), scope)
        return scope[f"{function.__name__}_entry"]

    def _function(self, function: Any) -> Any:
        """A copy of the function, in which the inner functions that it names are replaced in the same way."""
        scope = dict(function.__globals__)
        named = [step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"]
        scope |= {name: self.function(scope[name]) for name in named if hasattr(scope.get(name), "is_inner")}
        return self.jit(FunctionType(function.__code__, scope))

    def _kind(self, value: Any) -> Any:
        if hasattr(value, "_fields"):
            return self.record(tuple(zip(value._fields, map(self._kind, value))))
        if getattr(value, "ndim", 0):
            return numba.typeof(value)
        return types.float64 if isinstance(value, float) else types.int64

    def _record(self, kinds: Fields) -> Record:
        self.expose(record := Record(f"record{id(self)}_{self.record.cache_info().currsize}", kinds))
        return record


def read(context: Any, builder: Any, record: Any, place: int, kind: Any) -> Any:
    """Code that reads a value of this type, `place` words into a record."""
    address = builder.gep(builder.bitcast(record, WORD.as_pointer()), [WORD(place)], inbounds=True)
    if isinstance(kind, Record):
        return builder.bitcast(address, context.get_value_type(kind))
    loaded = builder.load(builder.bitcast(address, context.get_value_type(kind).as_pointer()))
    loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that loops need not read it again
    return loaded


def _reader(place: int, kind: Any) -> Any:
    """`read` as a function of a record, or of its address."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        record = values[0] if isinstance(signature.args[0], Record) else builder.inttoptr(values[0], WORD.as_pointer())
        return read(context, builder, record, place, kind)

    return extending.intrinsic(lambda context, record: (kind(record), lower))


def _getter(place: int, kind: Any) -> Callable[[Any], Any]:
    if not isinstance(kind, types.Array):
        value = _reader(place, kind)
        return lambda record: lambda record: value(record)
    data, shape = _reader(place, types.CPointer(kind.dtype)), _reader(place + 1, types.UniTuple(types.int64, kind.ndim))
    return lambda record: lambda record: numba.carray(data(record), shape(record))


def _expose(record: Record) -> None:
    for name, (place, kind) in record.fields.items():
        extending.overload_attribute(record, name, jit_options=OPTIONS)(_getter(place, kind))


# Numba optimises each function again inside every caller, so to force them all inline would take it minutes.
_PUBLIC = Translator(extending.register_jitable(**OPTIONS | {"forceinline": False}), _expose)
