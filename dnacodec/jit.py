"""Decorators that compile functions with Numba, and the cache of the compiled code.

A *kernel* is a compiled function that Python calls. A *helper* is one that only compiled code
calls. Neither allocates memory: the caller passes in every array. That lets Numba omit reference
counting, which would otherwise cost more than the work of a short helper.
"""

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import llvmlite
import numba
import numpy
from llvmlite import binding, ir
from numba import config, njit
from numba.core.caching import NullCache
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import register_jitable

from dnacodec import caches

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Some shortcuts below use Numba's internals, so they apply only to the release that they were
# tested on. Other releases work too, but compile and load more slowly.
_IS_TRIED = numba.version_info.short == (0, 68)


def _defining(names: Iterable[str]) -> Any:
    """Return an LLVM module that defines these symbols as placeholders, with no code."""
    stub, word = ir.Module(), ir.IntType(64)
    for name in names:
        variable = ir.GlobalVariable(stub, word, name)
        variable.linkage, variable.initializer = "common", word(0)
    return binding.parse_assembly(str(stub))


class _LinkedOnly(Compiler):
    """Compiles a helper only as far as is needed to link it into a kernel.

    By default Numba optimises each helper with all that it calls, and generates machine code that
    is never run. That repeats at every level of calls, and takes most of the compile time.
    """

    _results: ClassVar[dict[Any, Any]] = {}

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        library = self.state.library = self.state.targetctx.codegen().create_library("helper")

        def finish() -> None:
            # Numba goes on to store a pointer in the helper's environment, so that must exist.
            names = [variable.name for variable in library._final_module.global_variables]
            library.codegen._add_module(_defining(name for name in names if "NumbaEnv" in name))
            library._finalize_dynamic_globals()
            library._finalized = True

        library._optimize_final_module = lambda: None
        library._finalize_final_module = finish

    def compile_extra(self, function: Any) -> Any:
        """Reuse earlier results. Numba would compile a helper again for each kind of caller."""
        key = function, tuple(self.state.args), self.state.return_type, self.state.flags.copy()
        if key not in self._results:
            self._results[key] = super().compile_extra(function)
        return self._results[key]._replace(metadata={})  # Numba adds its timings to each result


class _PlainWrapper(Compiler):
    """Compiles a kernel without optimising the wrapper that unpacks its Python arguments.

    The wrapper runs once for each call, but is often longer than the kernel itself.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        library = self.state.library = self.state.targetctx.codegen().create_library("kernel")
        library.enable_object_caching()
        add_module = library.add_ir_module

        def add(module: Any) -> None:
            if module.name == "wrapper":
                for function in module.functions:
                    if not function.is_declaration and "alwaysinline" not in function.attributes:
                        function.attributes.add("noinline")
                        function.attributes.add("optnone")
            add_module(module)

        library.add_ir_module = add


_HELPER_OPTIONS = _OPTIONS | {"pipeline_class": _LinkedOnly if _IS_TRIED else Compiler}
_KERNEL_OPTIONS = _OPTIONS | {"pipeline_class": _PlainWrapper if _IS_TRIED else Compiler}


def helper(function: F) -> F:
    """Mark a function that only compiled code calls."""
    return cast(F, register_jitable(**_HELPER_OPTIONS)(function))


def inlined(function: F) -> F:
    """Mark a small helper of an inner loop, which LLVM must inline."""
    return cast(F, register_jitable(forceinline=True, **_HELPER_OPTIONS)(function))


def view(function: F) -> F:
    """Mark a helper that returns a slice of an array, which Numba allows only if it is inlined."""
    return cast(F, register_jitable(inline="always", _nrt=True)(function))


def kernel(function: F) -> F:
    """Compile a function that only Python calls. It is cached on disk and releases the GIL."""
    if config.DISABLE_JIT:
        return function
    compiled = njit(nogil=True, **_KERNEL_OPTIONS)(function)
    cache = compiled._cache = _KernelCache(function)
    load_or_compile = compiled.compile

    def compile_and_unlock(signature: Any) -> Any:
        with global_compiler_lock, cache.locks:
            return _call_with_large_stack(load_or_compile, signature)

    compiled.compile = compile_and_unlock
    return cast(F, compiled)


def _call_with_large_stack(function: Callable[[Any], Any], argument: Any) -> Any:
    """Call a function that makes many deeply nested calls, as Numba's compiler does.

    CPython keeps frames in blocks of 16 kB. It maps a new block for each call that crosses the end
    of one, and unmaps it on return, which can take a tenth of the compile time. This function
    claims a frame of 1 MB, so it gets a block of 2 MB, and the calls below it fit into the rest.
    """
    return function(argument)


_call_with_large_stack.__code__ = _call_with_large_stack.__code__.replace(co_stacksize=2**17)


class _KernelCache(NullCache):
    """Replaces Numba's cache, which notices changes to the kernel's own file only."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.locks = contextlib.ExitStack()  # held from a miss until compiling ends or fails

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Cached code needs Numba's runtime, but not the slow import of its compiler's registry.
        if _IS_TRIED:
            rtsys.initialize(context)
        else:
            context.refresh()
        entry = self._entry(signature, context.codegen())
        if not (content := entry.read()):
            for listener in caches.compile_listeners:
                listener()
            self.locks.enter_context(entry.locked())
            content = entry.read()  # another process may have compiled it meanwhile
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # addresses valid in this process only
            self._entry(signature, compiled.codegen).write(dumps(_machine_code(compiled)))

    def _entry(self, signature: Any, codegen: Any) -> caches.Entry:
        """Return the cache entry for one signature, processor and set of compiler settings.

        Those are in the file's name, so variants coexist. Library versions are only in the stamp,
        so an upgrade overwrites the old entry.
        """
        function = self._function
        source = Path(function.__code__.co_filename)
        form = (
            [_described(argument) for argument in getattr(signature, "args", signature)],
            codegen.magic_tuple(),  # the processor and its features
            sys.implementation.cache_tag,
            (config.BOUNDSCHECK, config.OPT, sys.flags.optimize),
        )
        tag = hashlib.sha256(repr(form).encode()).hexdigest()[:16]
        name = f"{source.stem}.{function.__name__}.{tag}.nbc"
        toolchain = f"{name} {numba.__version__} {llvmlite.__version__} {numpy.__version__}"
        return caches.Entry(function.__module__, source, name, toolchain)


def _machine_code(compiled: Any) -> tuple[Any, ...]:
    """Serialise a kernel without its LLVM bitcode, which only compiled callers would need."""
    library, *rest = compiled._reduce()
    if _IS_TRIED:
        name, kind, (code, _) = library
        entries = compiled.fndesc.llvm_func_name, compiled.fndesc.llvm_cpython_wrapper_name
        library = name, kind, (code, _defining(entries).as_bitcode())
    return (library, *rest)


def _described(argument: Any) -> str:
    """Describe a type in full, because Numba's name for a named tuple omits its fields."""
    if not isinstance(argument, numba.types.BaseTuple):
        return str(argument)
    members = [_described(member) for member in argument.types]
    return f"{getattr(argument, 'instance_class', '')}{getattr(argument, 'fields', '')}{members}"
