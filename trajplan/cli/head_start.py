"""On an empty cache, the other cores compile the later stages of a plan while the command is in the first.

numba compiles on one core, and learns a kernel's types only from a call. So each further process plans tiny
paths that go straight to one stage. These processes end with the command.
"""

import gc
import io
import os
import select
import subprocess
import sys
from contextlib import ExitStack, suppress
from tempfile import TemporaryFile
from typing import Any

from trajplan.cli.shared_compiling import SAVING, Turns, is_cached, is_saved

YOUNG_OBJECTS = 100_000  # between two looks for garbage; numba makes objects by the million
MEMORY_EACH = 1e9  # bytes that the computer must have for each process, which takes a third of that
_LIMITS = {"feed": 50, "acceleration": 1e3, "jerk": 5e4}
_PARABOLA = [[[0, 0], [9, 0], [0, 9]]]
_CORNER = [[[0, 0], [5, 5]], [[5, 5], [-3, 1]]]
_SWINGING = {"name": "optimal", "swing": True}  # which looks for no features
# Coefficients of a path's segments, its tolerance and its method. The first goes on to verifying and writing.
STAGES = {
    "the feed": (_PARABOLA, 0.0, _SWINGING),
    "verifying": (_CORNER, 0.0, "ptp"),
    "the shape": (_CORNER, 0.1, _SWINGING),
}


class HeadStart(ExitStack):
    """Listens for numba's first compilation."""

    allowed = False  # by a program that owns its process, and only once

    def notify(self, _: Any) -> None:
        if HeadStart.allowed:
            HeadStart.allowed = False
            with suppress(OSError, AttributeError, ValueError):  # the command can do without
                if count := _helpers_wanted():
                    self._start(count)

    def _start(self, count: int) -> None:
        with TemporaryFile() as file:
            locks = os.dup(file.fileno())
        turns = Turns(locks)
        turns.take()
        for first in range(count):
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(locks), str(first)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[locks],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                process_group=0,  # out of Ctrl-C's reach
            )
            self.callback(_stop, helper, turns)


def _helpers_wanted() -> int:
    from trajplan.numerics.parallel import thread_count
    from trajplan.verify.peaks import jerk_integral  # every plan needs it, near its end

    if os.name != "posix" or not is_cached(jerk_integral) or is_saved(jerk_integral):
        return 0
    room = int(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / MEMORY_EACH)
    return max(min(thread_count() - 1, room - 1, len(STAGES)), 0)


def _stop(helper: "subprocess.Popen[bytes]", turns: Turns) -> None:
    with turns.held(SAVING), helper:  # half of a kernel's files would be worse than none
        helper.kill()


def plan_stage(name: str) -> None:
    import numpy as np

    from trajplan.api.solve import plan_job
    from trajplan.geometry.toolpath import Toolpath
    from trajplan.job.load import load_job
    from trajplan.numerics.piecewise import Piecewise

    segments, tolerance, method = STAGES[name]
    coefficients = np.array(segments, float)
    curve = Piecewise(np.linalg.norm(coefficients[:, 1:].sum(axis=1), axis=1), coefficients)
    path = Toolpath.from_curve("xy", curve, tolerance=tolerance)
    job = load_job({"path": {"polyline": path.points}, "limits": _LIMITS, "method": method})
    plan_job(job, paths=[path]).write(io.BytesIO())


def _end_if_orphaned() -> None:
    """The command holds the other end of standard input, and never writes to it."""
    if select.select([sys.stdin], [], [], 0)[0]:
        os._exit(0)


def _help(locks: int, first: int) -> None:
    gc.set_threshold(YOUNG_OBJECTS)
    Turns(locks).take(_end_if_orphaned)
    names = list(STAGES)
    for name in names[first:] + names[:first]:
        plan_stage(name)


if __name__ == "__main__":
    _help(*map(int, sys.argv[1:]))
