"""Decorators that compile inner loops with numba, release the GIL, and cache the result.

A kernel is compiled once per argument type, so give each C-contiguous float64 or int64 arrays.

Arithmetic is IEEE, operation by operation as written. With leave to reorder it, a kernel that was just
compiled rounds differently from the same one loaded from the cache, and a stream's bytes would change.

Some of this reaches into numba's private names. Where a version of numba lacks one, kernels still compile
and give the same results, but may not be cached.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, update_wrapper
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

IMPORTED = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)
# Of numba, with which `pipelines` has been tried. Others take longer to compile.
TRIMMED_RELEASES = ("0.68.",)


class Kernel:
    """Called from Python, it is compiled and cached. Called from a kernel, it becomes a part of that one."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function, self._stamp = function, _source_stamp(function.__module__)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.dispatcher(*arguments, **keywords)

    @cached_property
    def dispatcher(self) -> Any:
        decorate = numba.njit(**_options("KernelCompiler"))
        dispatcher = decorate(self.function)
        if not _enable_cache(dispatcher, self._stamp):
            dispatcher = decorate(self.function)  # afresh: a cache without our stamp could serve stale code
        # Finding the right compiled version is part of loading, which this lock marks for the stopwatch.
        with suppress(ImportError, AttributeError):
            locked = import_module("numba.core.compiler_lock").global_compiler_lock
            dispatcher._compile_for_args = locked(dispatcher._compile_for_args)
        return dispatcher


def kernel(function: Function) -> Function:
    entry = Kernel(function)
    overload(entry, jit_options=_options("StepCompiler"), strict=False)(lambda *_, **__: function)
    return cast(Function, entry)


def inline_kernel(function: Function) -> Function:
    """A step of other kernels, which is built into them. Called from Python, it runs as Python.

    It counts no references, which would cost more than its arithmetic. So it must not make an array, return
    one, or call a kernel that does.
    """
    options = _options("StepCompiler")
    return cast(Function, register_jitable(forceinline=True, _nrt=False, **options)(function))


@cache
def _options(compiler: str) -> dict[str, Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    with suppress(ImportError, AttributeError):
        if hasattr(import_module("numba.core.cpu").CPUTargetOptions, "no_cfunc_wrapper"):
            options["no_cfunc_wrapper"] = True  # no kernel is called from C, and this compiles sooner
        if numba.__version__.startswith(TRIMMED_RELEASES):
            options["pipeline_class"] = getattr(import_module("trajplan.numerics.pipelines"), compiler)
    return options


def _enable_cache(dispatcher: Any, stamp: str) -> bool:
    """Whether the kernel is now cached under `stamp`.

    By its own stamp, numba would keep a kernel whose file is unchanged, with stale copies of the kernels and
    constants that it imports.
    """
    try:
        dispatcher.enable_caching()
        index = dispatcher._cache._cache_file
    except (RuntimeError, AttributeError):  # no folder can be written, or numba has changed
        return False
    if not hasattr(index, "_source_stamp"):
        return False
    index._source_stamp = stamp
    return True


@cache
def _source_stamp(module_name: str) -> str:
    """A digest of a module and of its own project's modules that it imports from, directly or not."""
    source = Path(str(sys.modules[module_name].__file__)).read_bytes()
    digest, project = hashlib.sha256(source), _project_of(module_name)
    for imported in sorted(name.decode() for name in IMPORTED.findall(source)):
        if imported in sys.modules and _project_of(imported) == project:
            digest.update(_source_stamp(imported).encode())
    return digest.hexdigest()


def _project_of(module_name: str) -> str:
    """The top-level package; empty for a lone module that is not in the standard library."""
    top = module_name.partition(".")[0]
    return top if top in sys.stdlib_module_names or hasattr(sys.modules[top], "__path__") else ""
