"""Shows that long work is going on: a bar on a terminal, and a note when kernels are being compiled."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock, Timer
from typing import TYPE_CHECKING, Any

from trajplan.reports.terminal import printable, say

if TYPE_CHECKING:
    from rich.progress import Progress

Update = Callable[[float, float | None], None]  # how much is done, and of how much if that is known

PATIENCE = 1.0  # s of work before a bar appears
COMPILING = (
    "Compiling what this job needs for the first time, which can take a minute or two. "
    "`trajplan compile` does that for every job at once."
)


class _CompileNote:
    given = False

    def notify(self, _: Any) -> None:
        if not _CompileNote.given:
            _CompileNote.given = True
            say(COMPILING)


class _Bar:
    def __init__(self, label: str) -> None:
        self._label, self._lock, self._closed = label, Lock(), False
        self._state: tuple[float, float | None] = (0, None)
        self._shown: Progress | None = None

    def show(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        label = TextColumn("{task.description}", markup=False)
        columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
        with self._lock:
            if not self._closed:
                shown = Progress(
                    *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
                )
                shown.add_task(printable(self._label), completed=int(self._state[0]), total=self._state[1])
                shown.start()
                self._shown = shown

    def update(self, done: float, total: float | None) -> None:
        self._state = done, total
        if self._shown:
            self._shown.update(self._shown.task_ids[0], completed=done, total=total)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._shown:
                self._shown.stop()


def shows_bar(quiet: bool) -> bool:
    return not quiet and sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def progress(label: str, quiet: bool = False) -> Iterator[Update]:
    from numba.core import event

    from trajplan.cli.head_start import HeadStart

    bar = _Bar(label)
    timer = Timer(PATIENCE, bar.show)
    if shows_bar(quiet):
        timer.start()
    with HeadStart() as stack:
        stack.callback(bar.close)
        stack.callback(timer.cancel)
        for listener in [stack] if quiet else [stack, _CompileNote()]:
            event.Listener.register(type(listener))
            stack.enter_context(event.install_listener("numba:compile", listener))
        yield bar.update
