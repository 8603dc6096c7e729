"""`trajplan compile`."""

import os
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import suppress
from tempfile import TemporaryDirectory

from trajplan.cli.options import QuietOption
from trajplan.cli.progress import progress
from trajplan.errors import InputError, PlanningError
from trajplan.reports.terminal import say

SPARE_WORKERS = 1  # beyond the cores, as one often waits for a kernel that another is compiling
MOST_WORKERS = 12  # each takes about 500 MB, and more would only wait


def compile(quiet: QuietOption = False) -> None:
    """Compile every kernel now, on all cores, so that no later command has to.

    It is for installers and container images. Run it again after an upgrade.

    \b
    Example:
      trajplan compile --quiet
    """
    from loky import ProcessPoolExecutor

    from trajplan.cli.rehearsals import NEEDING_IPOPT, REHEARSALS, rehearse
    from trajplan.cli.shared_compiling import is_cached
    from trajplan.numerics.grading import subdivide
    from trajplan.numerics.ipopt import require_ipopt
    from trajplan.numerics.parallel import thread_count

    if not is_cached(subdivide):
        remedy = "Set NUMBA_CACHE_DIR to a folder that you may write to, now and for later commands."
        raise PlanningError("there is no folder in which compiled kernels can be kept", remedy=remedy)
    rehearsals = list(REHEARSALS.values())
    with suppress(InputError):  # without Ipopt, no command can call those kernels
        require_ipopt()
        rehearsals[1:1] = NEEDING_IPOPT.values()
    if not quiet:
        say("Compiling every kernel for this computer. This takes a minute or two.")
    with TemporaryDirectory(prefix="trajplan-") as locks, progress("compiling", quiet) as update:
        can_take_turns = os.name == "posix"
        count = min(thread_count() + SPARE_WORKERS, MOST_WORKERS) if can_take_turns else 1
        workers = ProcessPoolExecutor(count, initializer=_prepare, initargs=(os.getpid(), locks))
        try:
            started = [workers.submit(rehearse, lines) for lines in rehearsals]
            for done, future in enumerate(as_completed(started), 1):
                future.result()
                update(done, len(started))
        except BrokenExecutor:
            remedy = "If memory ran out, set TRAJPLAN_THREADS=1. What has been compiled is kept."
            raise PlanningError("a process that was compiling ended unexpectedly", remedy=remedy) from None
        finally:
            workers.shutdown(kill_workers=True)
    if not quiet:
        say("Every kernel is compiled.")


def _prepare(parent: int, locks: str) -> None:
    from trajplan.api.front.workers import serve
    from trajplan.cli.shared_compiling import Turns

    serve(parent)
    Turns(os.open(os.path.join(locks, "turns"), os.O_RDWR | os.O_CREAT)).take()
