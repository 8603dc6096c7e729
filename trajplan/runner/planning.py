"""Plans a job as its path is read, and hands on the legs as they are verified.

A machine may be following the legs. So when a line turns out to be bad after some have gone out, the
planner is told only that the path has ended. It brings the motion to rest on the last good move, and the
error follows the last leg. An error that is known before then stops everything at once. The first moves
are read before any planning, so that a small program is either planned whole or not at all.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

from trajplan.errors import PlanningError, TrajplanError, UnsuitableError, VerificationError
from trajplan.geometry.toolpath import Toolpath
from trajplan.job.job import Job
from trajplan.motion.leg import Leg
from trajplan.numerics.parallel import ahead
from trajplan.planners.method import Request
from trajplan.planners.registry import method_named
from trajplan.runner.methods import (
    check_goal,
    conceding,
    request_for,
    verified_legs,
    why_unsuited_to_job,
    with_alternatives,
)
from trajplan.runner.stopwatch import Stopwatch
from trajplan.runner.summary import Summary, Tally
from trajplan.verify.kinematics import legs_in_joints
from trajplan.verify.refusal import WITHHELD

SMALL_PATH = 5000  # segments
PIECES_AHEAD, LEGS_AHEAD = 2, 2  # read and planned in advance; more hide a slow moment, and cost memory
DURATION_ALLOWANCE, DURATION_SHORTFALL = 1e-6, 1e-4  # of a duration: a solver's error, over it and under it


class Planning:
    def __init__(self, job: Job, method: str | None = None, paths: Iterable[Toolpath] | None = None) -> None:
        """`method` and `paths` stand in for the job's own."""
        self.job, self.method = job, method or job.settings.method.name
        self._paths = iter(job.paths() if paths is None else paths)
        self._head: list[Toolpath] = []
        self._small = self._read_head()
        with job.placing_errors():
            self.request = request_for(self.method, job, job.request(self._head[0].axes))
        check_goal(job, self.request)
        if self._small and not any(map(len, self._head)):
            job.warn(f"{self._head[0].source}: the path has no moves")
        self.stopwatch = Stopwatch()
        self._tally = Tally(self.request, job.settings.output.rate, job.operations)
        self._failure: TrajplanError | None = None
        self._followed = False

    def legs(self, live: bool = False, interrupted: Callable[[], bool] | None = None) -> Iterator[Leg]:
        """Read and plan on other threads. `live` says that each leg leaves as soon as it is given.

        Once `interrupted`, the path ends with what has been read, so that braking never waits for input.
        """
        rest = () if self._small else ahead(self._until_failure(), PIECES_AHEAD, interrupted)
        for leg in ahead(self._planned(rest), LEGS_AHEAD):
            was_followed, self._followed = self._followed, live
            if self._failure and not was_followed:  # after the line above, so the planner cannot miss both
                raise self._failure
            with self.stopwatch.aside():
                self._tally.add(leg)
                yield leg
        if self._failure:
            raise self._failure

    def all_legs(self) -> list[Leg]:
        """Read the whole path, and then plan it."""
        with self.job.placing_errors():
            return list(self._planned(list(self._paths)))

    def summary(self) -> Summary:
        """Of what `legs` has given."""
        return self._tally.summary(self.method, self.stopwatch.seconds, self.job.warnings)

    def _read_head(self) -> bool:
        """Read the first pieces, and say whether they are all that there is."""
        for piece in self._paths:
            self._head.append(piece)
            if len(self._head) > 1 and sum(map(len, self._head)) > SMALL_PATH:
                return False
        return True

    def _until_failure(self) -> Iterator[Toolpath]:
        try:
            while True:
                with self.stopwatch.aside():
                    piece = next(self._paths, None)
                if piece is None:
                    return
                yield piece
        except TrajplanError as error:
            self._failure = error
            if not self._followed:
                raise

    def _planned(self, rest: Iterable[Toolpath]) -> Iterator[Leg]:
        request, latest = self.request, self._head[-1:]

        def remembered() -> Iterator[Toolpath]:
            for piece in rest:
                if latest[0].straight.all():  # a curve is what most methods cannot take
                    latest[0] = piece
                yield piece

        try:
            if reason := why_unsuited_to_job(self.method, self.job, request):
                raise UnsuitableError(f"{self.method} does not suit this job: {reason}")
            paths = chain(self._head, remembered())
            allowed = request.goal.duration or request.goal.max_duration
            if allowed or (self._small and not request.boundary.at_rest):
                yield from conceding(self.method, self.job, request, partial(self._in_time, list(paths)))
            else:
                legs = self._verified(paths, request)
                is_short = self._small and sum(map(len, self._head)) <= SMALL_PATH  # a drawing is one piece
                yield from list(legs) if is_short else legs
        except UnsuitableError as error:
            seen = Toolpath.join(self._head) if latest[0].straight.all() or self._small else latest[0]
            raise with_alternatives(error, self.method, self.job, seen, request) from None

    def _verified(self, paths: Iterable[Toolpath], request: Request) -> Iterator[Leg]:
        plan = partial(verified_legs, method_named(self.method))
        if self.job.machine.compensates or request.goal.minimize == "contour_error":
            from trajplan.runner.compensating import for_the_tool

            plan = partial(for_the_tool, self.job, plan)
        try:
            with self.stopwatch.running():
                yield from legs_in_joints(plan(paths, request), request.limits)
        except (ArithmeticError, LookupError, ValueError, RuntimeError) as error:
            # A fault of ours, but one that must not end a comparison or a batch.
            cause = f"{self.method} failed: {type(error).__name__}: {error}"
            raise PlanningError(cause, self._head[0].source, remedy=WITHHELD) from error

    def _in_time(self, paths: list[Toolpath], request: Request) -> list[Leg]:
        legs, allowed = (
            list(self._verified(paths, request)),
            request.goal.duration or request.goal.max_duration,
        )
        duration = sum(leg.trajectory.duration for leg in legs)
        if allowed and duration > allowed * (1 + DURATION_ALLOWANCE):
            key = "duration" if self.request.goal.duration else "max_duration"
            raise PlanningError(
                f"{allowed:g} s cannot be met: {self.method} needs {duration:.6g} s",
                self.job.place("objective", key),
                remedy="Allow that long, or raise the limits or the tolerance.",
            )
        if allowed and self.request.goal.duration and duration < allowed * (1 - DURATION_SHORTFALL):
            cause = f"the plan takes {duration:.6g} s, and not the {allowed:g} s that were asked for"
            raise VerificationError(cause, self.job.place("objective", "duration"), remedy=WITHHELD)
        return legs
