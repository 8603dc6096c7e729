"""A job's front as a problem that `pareto` can solve: subproblems in, verified motions out."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from time import perf_counter
from typing import Any
from uuid import UUID, uuid4

import numpy as np

from trajplan.api.front.streamed import Digest, StandIn, StreamedTradeoff, Streaming
from trajplan.config.tree import place_of
from trajplan.errors import InputError, UnsuitableError
from trajplan.geometry.toolpath import Toolpath
from trajplan.job.job import Job
from trajplan.motion.leg import Leg
from trajplan.numerics.arrays import Array
from trajplan.planners.method import Goal, Method, Outcome, Request, Subproblem, Tradeoff
from trajplan.planners.objectives.duration import too_short
from trajplan.planners.objectives.tolerance import ToleranceTradeoff, narrowed
from trajplan.planners.objectives.weighted import HORIZON
from trajplan.planners.registry import METHODS, method_named
from trajplan.reports.front_text import OBJECTIVES
from trajplan.runner.methods import check_kinematics, prepared, request_for, why_unsuited, with_alternatives
from trajplan.runner.swings import with_swing_warning
from trajplan.verify.kinematics import in_joints
from trajplan.verify.plan import verify, verify_joints

MOST_SEGMENTS = 5_000_000  # times the number of points, as most methods keep every point's motion in memory
# The default method keeps no motion, each of about 3 kB a segment, beyond either of these.
MOST_KEPT_SEGMENTS, MOST_KEPT_IN_ALL = 2500, 50_000
OVERRUN = 1e-6  # of the longest duration, for a solver's rounding
BENT = "{} may bend the path by up to {:.3g} mm; give a tolerance to bound that"


@dataclass(frozen=True)
class Point:
    motion: Leg | Digest
    values: Array  # of the study's objectives, measured on the verified motion
    multipliers: Array
    warm: Any
    planning_s: float

    @property
    def duration(self) -> float:
        return self.motion.duration if isinstance(self.motion, Digest) else self.motion.trajectory.duration


@dataclass(frozen=True)
class Study:
    """All that a worker needs. Time is held between `shortest` and `longest`, objective or not."""

    method: str = field(compare=False)
    path: Toolpath = field(compare=False)
    request: Request = field(compare=False)
    objectives: tuple[str, ...] = field(compare=False)
    streaming: Streaming | None = field(default=None, compare=False)  # if the motions are too big to keep
    shortest: float = field(default=-np.inf, compare=False)
    longest: float = field(default=np.inf, compare=False)
    identity: UUID = field(default_factory=uuid4)  # lets a worker know a copy that it has already set up

    @property
    def planned(self) -> tuple[str, ...]:
        """The objectives as the planners take them: time first and tolerance last."""
        names = dict.fromkeys(("time", *self.objectives))
        return tuple(sorted(names, key=lambda name: name == "tolerance"))

    def for_request(self, request: Request) -> "Study":
        return replace(self, request=request, identity=uuid4())

    def begun(self, goal: Goal) -> tuple["Study", Point]:
        """The study with its bounds on time, and the least-time point that sets them."""
        fastest = self._solve(Subproblem.unconstrained(np.eye(len(self.planned))[0]), None)
        least = fastest.duration
        longest = goal.duration or goal.max_duration or HORIZON * least
        if least > longest * (1 + OVERRUN):
            raise too_short(longest, least)
        return replace(self, shortest=goal.duration or -np.inf, longest=max(longest, least)), fastest

    def solve(self, problem: Subproblem, warm: Any) -> Point:
        selection = np.array([[name == other for other in self.planned] for name in self.objectives], float)
        point = self._solve(problem.mapped(selection).bounded(0, self.shortest, self.longest), warm)
        return replace(point, multipliers=point.multipliers[:-1])

    def _solve(self, problem: Subproblem, warm: Any) -> Point:
        started = perf_counter()
        legs: list[Leg] = []
        if "tolerance" in self.objectives:
            replanning = ToleranceTradeoff(self.path, lambda path: self._tradeoff(path, legs))
            outcome = replanning.solve(problem, warm)
            path, warnings = narrowed(self.path, outcome.values[-1]), []
        else:
            tradeoff = _resident_tradeoff(self)
            outcome = tradeoff.solve(problem, warm)
            path = getattr(tradeoff, "path", self.path)  # a method that `bends` may have loosened it
            bent = path.tolerances.max() > self.path.tolerances.max()
            warnings = [BENT.format(self.method, path.tolerances.max())] if bent else []
        trajectory, values = outcome.trajectory, dict(zip(self.planned, outcome.values, strict=True))
        if trajectory.duration > self.longest * (1 + OVERRUN):
            raise too_short(self.longest, trajectory.duration)
        motion: Leg | Digest
        if isinstance(trajectory, StandIn):
            motion = trajectory.settled()
            tally = motion.tally
            values |= {"time": tally.duration, "jerk": tally.jerk_integral, "energy": tally.energy}
        else:
            leg = next((leg for leg in legs if leg.trajectory is trajectory), None)
            motion = self._whole(
                leg or verify(path, trajectory, self.request.limits, [*warnings, *outcome.warnings])
            )
            values |= {"time": trajectory.duration, "jerk": motion.jerk_integral}
            if "energy" in values and self.request.power is not None:
                values["energy"] = self.request.power.energy(trajectory)
        measured = np.array([values[name] for name in self.objectives])
        return Point(motion, measured, outcome.multipliers, outcome.warm, perf_counter() - started)

    def _whole(self, leg: Leg) -> Leg:
        """The leg as a plan of its own."""
        method, limits = method_named(self.method), self.request.limits
        (leg,) = verify_joints(with_swing_warning(method, [leg], limits), limits, self.request.boundary)
        knows = method.knows_kinematics  # the others trade the jerk of the path's own axes
        return in_joints(leg, limits) if knows else leg

    def _tradeoff(self, path: Toolpath, legs: list[Leg]) -> Tradeoff:
        method = method_named(self.method)
        objectives = tuple(name for name in self.planned if name != "tolerance")
        if self.streaming:
            return StreamedTradeoff(self.method, path, self.request, objectives, self.streaming)
        if len(objectives) == 1 or method.tradeoff is None:
            return _LeastTime(method, path, self.request, legs)
        return method.tradeoff(path, self.request, objectives)


@lru_cache(maxsize=1)
def _resident_tradeoff(study: Study) -> Tradeoff:
    return study._tradeoff(study.path, [])


@dataclass(frozen=True)
class _LeastTime:
    """Any method, as a Tradeoff with time alone. It adds its plan to `legs`, verified, with its warnings."""

    method: Method
    path: Toolpath
    request: Request
    legs: list[Leg]

    @cached_property
    def leg(self) -> Leg:
        self.legs.append(Leg.join(list(self.method.plan([self.path], self.request))))
        return self.legs[-1]

    def solve(self, problem: Subproblem, warm: Any = None) -> Outcome:
        trajectory = self.leg.trajectory
        return Outcome(trajectory, np.array([trajectory.duration]), np.zeros(len(problem.rows)))


def study_of(job: Job) -> tuple[Study, Goal]:
    """A job's study, checked, and the goal that bounds its durations."""
    settings, name = job.settings.pareto, job.settings.method.name
    path = job.path()
    with job.placing_errors():
        request = request_for(name, job, job.request(path.axes))
    goal, request = request.goal, replace(request, goal=Goal())
    if not len(path):
        raise InputError("this path does not move, so it has no front", path.source, remedy="Add a move.")
    if len(path) * settings.points > MOST_SEGMENTS:
        cause = f"{settings.points} points on {len(path):,} segments are more than a front can hold"
        remedy = f"Keep points times segments under {MOST_SEGMENTS:,}: ask for fewer, or study a part."
        raise InputError(cause, job.place("pareto", "points"), remedy=remedy)
    path = Toolpath.join(list(prepared(method_named(name), [path], request.limits)))
    objectives = settings.objectives or _default_objectives(job, request, goal)
    _check_objectives(job, objectives, path, request)
    if reason := why_unsuited(name, job, path, request):
        error = UnsuitableError(f"{name} does not suit this job: {reason}")
        raise with_alternatives(error, name, job, path, request)
    # A fixed duration is for `solve` alone where time is to be traded.
    duration = None if "time" in objectives else goal.duration
    bounds = Goal(duration=duration, max_duration=settings.max_duration or goal.max_duration)
    # Each end of a front starts from the one before, so a fixed order keeps the job's out of the answer.
    searched = tuple(sorted(objectives, key=lambda name: (OBJECTIVES[name].vanishes, name != "time", name)))
    return Study(name, path, request, searched, _streaming(job, path)), bounds


def _streaming(job: Job, path: Toolpath) -> Streaming | None:
    """The methods that are not `threaded` solve the whole path as one program, in few pieces."""
    settings = job.settings
    is_large = len(path) > min(MOST_KEPT_SEGMENTS, MOST_KEPT_IN_ALL / settings.pareto.points)
    if is_large and method_named(settings.method.name).threaded:
        return Streaming(settings.output.rate, job.operations)
    return None


def _offered(name: str) -> tuple[str, ...]:
    method = method_named(name)
    replanned = () if method.bends else ("tolerance",)  # it cannot come down to the path itself
    return tuple(
        dict.fromkeys(("time", *(method.objectives if method.tradeoff else ()), *replanned, "contour_error"))
    )


def _default_objectives(job: Job, request: Request, goal: Goal) -> tuple[str, ...]:
    if goal.minimize != "time":
        return "time", goal.minimize
    if job.machine.compensates:
        return "time", "contour_error"
    method = job.settings.method.name
    metered = bool(request.power and not request.limits.joints)
    wishes = ["energy"] * metered + ["jerk", "corner_length", "tolerance"]
    return "time", next(name for name in wishes if name in _offered(method))


def _check_objectives(job: Job, objectives: tuple[str, ...], path: Toolpath, request: Request) -> None:
    name, place = job.settings.method.name, job.place("pareto", "objectives")
    for objective in objectives:
        if objective not in _offered(name):
            other = next(each for each in METHODS if objective in _offered(each))
            remedy = f"Choose among {', '.join(_offered(name))}, or use --method {other}."
            raise UnsuitableError(f"{name} cannot trade {objective}", place, remedy=remedy)
    if "contour_error" in objectives and set(objectives) != {"time", "contour_error"}:
        raise InputError("contour error is traded against time alone", place, remedy="Name just those two.")
    if job.machine.compensates and "contour_error" not in objectives:
        raise InputError(
            "only the front of time against contour_error can be compensated",
            place_of(job.machine.tree, ["compensation"]),
            remedy="Add --set compensation=none.",
        )
    check_kinematics(request, objectives, place)
    if "energy" in objectives and request.power is None:
        remedy = (
            "Use a machine with power coefficients, such as biaxial-table or one from `trajplan identify`."
        )
        raise InputError("energy needs a power model for every axis of the path", place, remedy=remedy)
    if "tolerance" in objectives and not path.tolerances.any():
        remedy = "Give the widest that you would accept, as in --tolerance 0.1."
        raise InputError("the tolerance is zero, so there is none to trade", place, remedy=remedy)
