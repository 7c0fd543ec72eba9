"""An optional short cut: compile faster than Numba would, and let later runs load the code with llvmlite alone.

Importing Numba takes longer than solving a small game. This file alone uses Numba's private parts, so it compiles only
with the versions that it was tried on. If it raises anything, or is deleted, `compiler.load` does the work.
"""

import ctypes
import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from exactvsi.errors import InputError
from exactvsi.formats.files import write_atomically

TRIED = {(0, minor) for minor in range(62, 69)}
_engines: list[llvm.ExecutionEngine] = []  # machine code lives as long as its engine


def load(
    function: Callable[..., Any], arguments: tuple[Any, ...], places: list[Path], announce: Callable[[bool], None]
) -> Callable[[bytes], int]:
    """The kernel as a function of its table of words."""
    if any(os.environ.get(name, "0") not in ("", "0") for name in ("NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK")):
        raise NotImplementedError("debugging needs Numba itself")
    platform = hashlib.sha256(repr((llvmlite.__version__, llvm.get_process_triple(), _processor())).encode())
    files = [Path(f"{place}.{platform.hexdigest()[:8]}.kernel") for place in places]
    if (code := next((code for code in map(_read, files) if code is not None), None)) is None:
        translator, callback = _compiler()
        announce(True)
        code = b""  # a failure is kept too, so that later runs do not spend their time on it
        with suppress(Exception):
            code = _object_code(callback(translator.entry(function, arguments, __file__)))
        announce(any(_keep(file, code) for file in files))
    if not code:
        raise NotImplementedError("the quick start could not compile this kernel")
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    if not (address := engine.get_function_address("enter")):
        raise LookupError("the machine code has no entry")
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(address)


@cache
def _compiler() -> tuple[Any, Any]:
    """A translator, and what compiles its entries. Numba is imported only here."""
    import numba

    if numba.version_info.short not in TRIED or numba.config.DISABLE_JIT or numba.config.BOUNDSCHECK:
        raise NotImplementedError("the quick start was not tried with this Numba")
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler
    from numba.core.typing.templates import AttributeTemplate

    from exactvsi.search.compiling.compiler import OPTIONS, Record, Translator, read

    class Unoptimised(JITCodeLibrary):  # type: ignore[misc]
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

    class Pipeline(Compiler):  # type: ignore[misc]
        def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
            codegen = copy(target.codegen())
            codegen.set_env = lambda name, environment: None  # it would write into machine code, of which there is none
            super().__init__(typing, target, library or Unoptimised(codegen, "kernel"), *rest)

    def jit(function: Any) -> Any:
        """One version for all integers, where Numba would compile one for each width."""
        dispatcher = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)
        specialise, integer = dispatcher.get_call_template, numba.types.Integer
        dispatcher.get_call_template = lambda kinds, keywords: specialise(
            tuple(numba.int64 if isinstance(kind, integer) else kind for kind in kinds), keywords
        )
        return dispatcher

    def field(context: Any, builder: Any, record: Record, words: Any, name: str) -> Any:
        """Read in place, where the public way compiles a function for each field."""
        place, kind = record.fields[name]
        if not isinstance(kind, numba.types.Array):
            return read(context, builder, words, place, kind)
        data = read(context, builder, words, place, numba.types.CPointer(kind.dtype))
        shape = [read(context, builder, words, place + 1 + k, numba.int64) for k in range(kind.ndim)]
        strides = [size := context.get_constant(numba.intp, kind.dtype.bitwidth // 8)]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = context.make_array(kind)(context, builder)
        context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
        return array._getvalue()

    def expose(record: Record) -> None:
        members = {"key": record, "generic_resolve": lambda self, _, name: record.fields[name][1]}
        numba.extending.infer_getattr(type("Fields", (AttributeTemplate,), members))
        numba.extending.lower_getattr_generic(record)(field)

    options = OPTIONS | {"_nrt": False, "pipeline_class": Pipeline}  # kernels allocate nothing, so count no references
    return Translator(jit, expose), numba.cfunc("int64(intp)", **options)


def _object_code(callback: Any) -> bytes:
    module = llvm.parse_assembly(callback.inspect_llvm())
    for defined in module.functions:
        if defined.name == callback.native_name:
            defined.name = "enter"
        elif not defined.is_declaration:
            defined.linkage = llvm.Linkage.internal
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_unrolling = False  # the loops are short
    builder = llvm.create_pass_builder(machine := _machine(), tuning)
    builder.getModulePassManager().run(module, builder)
    if needed := [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]:
        raise NotImplementedError(f"the code would not run without Numba, since it calls {needed}")
    return bytes(machine.emit_object(module))


def _machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(*_processor(), opt=3, jit=True)


@cache
def _processor() -> tuple[str, str]:
    with suppress(RuntimeError):  # LLVM cannot list the features on every platform
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    return llvm.get_host_cpu_name(), ""


def _read(file: Path) -> bytes | None:
    """None if the file is missing or damaged."""
    with suppress(OSError):
        data = file.read_bytes()
        if hashlib.sha256(data[32:]).digest() == data[:32]:
            return data[32:]
    return None


def _keep(file: Path, code: bytes) -> bool:
    with suppress(OSError, InputError):
        file.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(file, hashlib.sha256(code).digest() + code)
        return True
    return False
