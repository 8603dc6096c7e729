"""How several processes share the work of compiling, through numba's cache."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any
from zlib import crc32

SAVING = "saving"  # the turn that is held while any kernel's files are written


class Turns:
    """Locks by name between processes. Each is a byte of one open file, and ends with its process."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    @contextmanager
    def held(self, name: str) -> Iterator[None]:
        import fcntl

        byte = 0 if name == SAVING else 1 + crc32(name.encode()) // 4
        fcntl.lockf(self._descriptor, fcntl.LOCK_EX, 1, byte)
        try:
            yield
        finally:
            fcntl.lockf(self._descriptor, fcntl.LOCK_UN, 1, byte)

    def take(self, before_each: Callable[[], None] = lambda: None) -> None:
        """From now on, wait while another process compiles the same kernel, and then load it.

        A kernel's steps are not cached, so no process waits for one kernel while it holds another.
        """
        if os.name != "posix":
            return
        dispatchers = import_module("numba.core.dispatcher").Dispatcher
        caches = import_module("numba.core.caching").Cache
        compile_alone, save_alone = dispatchers.compile, caches.save_overload

        def compile_in_turn(dispatcher: Any, types: Any) -> Any:
            if not _is_cached(dispatcher):
                return compile_alone(dispatcher, types)
            before_each()
            with self.held(f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}{types}"):
                return compile_alone(dispatcher, types)

        def save_in_turn(*arguments: Any) -> None:
            with self.held(SAVING):  # all versions of a kernel are listed in one file
                save_alone(*arguments)

        dispatchers.compile, caches.save_overload = compile_in_turn, save_in_turn


def is_cached(kernel: Any) -> bool:
    """Whether a kernel is saved once it is compiled."""
    return _is_cached(kernel.dispatcher)


def is_saved(kernel: Any) -> bool:
    """Whether some version of a cached kernel has been compiled."""
    return bool(kernel.dispatcher._cache._cache_file._load_index())


def _is_cached(dispatcher: Any) -> bool:
    return bool(getattr(getattr(dispatcher, "stats", None), "cache_path", None))
