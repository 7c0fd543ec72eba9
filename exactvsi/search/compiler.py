"""From a kernel to an LLVM module that needs neither Numba nor Python to run.

Numba would pass a named tuple by value, a word at a time, and take long over it. Here one is a pointer into the table
of words that `compiling` lays out, and a field is read from there when it is named.
"""

import dis
from collections.abc import Callable
from copy import copy
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import extending, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import AttributeTemplate


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """Numba would optimise and assemble each function again for every caller. Once, at the end, is far quicker."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 1  # never called


class _Pipeline(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        codegen = copy(target.codegen())
        codegen.set_env = lambda name, environment: None  # it would write into machine code, of which there is none
        super().__init__(typing, target, library or _Unoptimised(codegen, "kernel"), *rest)


# Kernels allocate nothing, so they can do without reference counts, which would otherwise dominate their loops.
OPTIONS = {"_nrt": False, "error_model": "numpy", "forceinline": True, "pipeline_class": _Pipeline}
WORDS = types.CPointer(types.int64)


def compiled(
    function: Callable[..., Any], arguments: tuple[Any, ...], machine: llvm.TargetMachine, name: str
) -> llvm.ModuleRef:
    body, whole = _jitted(function), types.Tuple([_kind(argument) for argument in arguments])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_read(context, builder, values[0], _width(whole[:k]), kind) for k, kind in enumerate(whole)]
        return context.make_tuple(builder, whole, parts)

    read = extending.intrinsic(lambda context, words: (whole(words), lower))

    def without_result(words: Any, result: Any) -> None:
        body(*read(words))

    def with_result(words: Any, result: Any) -> None:
        result[0] = body(*read(words))

    enter = with_result if function.__annotations__["return"] else without_result
    entry = numba.cfunc(types.void(WORDS, WORDS), **OPTIONS)(enter)
    module = llvm.parse_assembly(entry.inspect_llvm())
    for defined in module.functions:
        if defined.name == entry.native_name:
            defined.name = name
        elif not defined.is_declaration:
            defined.linkage = llvm.Linkage.internal
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_unrolling = False  # the loops are short
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return module


@cache
def _jitted(function: Any) -> Any:
    """The function for Numba, with the inner functions that it names replaced in the same way."""
    scope = dict(function.__globals__)
    named = [step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"]
    scope |= {name: _jitted(scope[name]) for name in named if hasattr(scope.get(name), "is_inner")}
    twin = FunctionType(function.__code__, scope)
    dispatcher = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(twin)
    specialise = dispatcher.get_call_template

    def widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """One version for all integers, where Numba would compile one for each width and each literal."""
        return specialise(tuple(types.int64 if isinstance(a, types.Integer) else a for a in arguments), keywords)

    dispatcher.get_call_template = widened
    return dispatcher


class _Record(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(name)

    @property
    def key(self) -> object:
        return self.name, tuple(self.fields.items())


@extending.register_model(_Record)
class _RecordModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, record: _Record) -> None:
        super().__init__(manager, record, manager.lookup(WORDS).get_value_type())


@extending.infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Record

    def generic_resolve(self, record: _Record, name: str) -> Any:
        return record.fields.get(name)


@extending.lower_getattr_generic(_Record)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, record: _Record, words: Any, name: str) -> Any:
    earlier = list(record.fields.values())[: list(record.fields).index(name)]
    return _read(context, builder, words, _width(earlier), record.fields[name])


def _kind(value: Any) -> Any:
    if hasattr(value, "_fields"):
        return _Record(type(value).__name__, dict(zip(value._fields, map(_kind, value))))
    return numba.typeof(value)


def _width(kinds: Any) -> int:
    return sum(
        _width(kind.fields.values()) if isinstance(kind, _Record) else 1 + getattr(kind, "ndim", 0) for kind in kinds
    )


def _read(context: Any, builder: Any, words: Any, place: int, kind: Any) -> Any:
    def address(offset: int) -> Any:
        return builder.gep(words, [context.get_constant(types.int64, place + offset)], inbounds=True)

    def word(offset: int) -> Any:
        loaded = builder.load(address(offset))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that loops need not read it again
        return loaded

    if isinstance(kind, _Record):
        return address(0)
    if isinstance(kind, types.Float):
        return builder.bitcast(word(0), context.get_value_type(kind))
    if not isinstance(kind, types.Array):
        return context.cast(builder, word(0), types.int64, kind)
    array, shape = context.make_array(kind)(context, builder), [word(1 + k) for k in range(kind.ndim)]
    strides = [size := context.get_constant(types.intp, kind.dtype.bitwidth // 8)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word(0), array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()
