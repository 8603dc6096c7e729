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
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

IMPORTED = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)


def inline_kernel(function: Function) -> Function:
    """A step of other kernels, which is built into them. Called from Python, it runs as Python.

    It counts no references, which would cost more than its arithmetic. So it must not make an array, return
    one, or call a kernel that does.
    """
    return cast(Function, register_jitable(forceinline=True, _nrt=False, **_options())(function))


def kernel(function: Function) -> Function:
    decorate = numba.njit(**_options())
    dispatcher = decorate(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT
        return function
    if not _enable_cache(dispatcher, _source_stamp(function.__module__)):
        dispatcher = decorate(function)  # afresh: a cache without our stamp could serve stale code
    # Finding the right compiled version is part of loading a kernel, which this lock marks for the stopwatch.
    with suppress(ImportError, AttributeError):
        locked = import_module("numba.core.compiler_lock").global_compiler_lock
        dispatcher._compile_for_args = locked(dispatcher._compile_for_args)
    return cast(Function, dispatcher)


@cache
def _options() -> dict[str, Any]:
    options = {"nogil": True, "error_model": "numpy"}
    with suppress(ImportError, AttributeError):
        if hasattr(import_module("numba.core.cpu").CPUTargetOptions, "no_cfunc_wrapper"):
            options["no_cfunc_wrapper"] = True  # no kernel is called from C, and this compiles sooner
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
