"""Linear reparameterization (Paing VI-D): u = t / T, on a path refitted to start and end at rest.

The refit is the sixth-order spline through evenly spaced points of the path, with no first or second
derivative at its ends. That bends the shape. More points bend it less, and start it more abruptly, which
makes the whole motion slower; so the fewest are taken that keep the tolerance. A smooth curve with no
tolerance cannot be kept, and is bent by up to a share of its size, with a warning.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from trajplan.errors import PlanningError, VerificationError
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.leg import Leg
from trajplan.motion.limits import Limits
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.method import Goal, Method, Request, Subproblem
from trajplan.planners.options import Whole, read_options
from trajplan.planners.papers.paing import tradeoff
from trajplan.planners.papers.paing.basis import spline_pieces
from trajplan.planners.papers.paing.hull import Rows
from trajplan.planners.papers.paing.program import OBJECTIVES, TimeJerkProgram, Timing
from trajplan.planners.papers.smooth_runs import count_runs, slowed_to_limits, suitable_path
from trajplan.verify.ceilings import peak_ratios
from trajplan.verify.deviation import deviations
from trajplan.verify.peaks import jerk_integral
from trajplan.verify.plan import POWERS_OF_TIME, measure, verify
from trajplan.verify.travel import check_travel

NAME = "linear"
PAPERS_POINTS, MOST_POINTS = 9, 5000
OPTIONS = {"points": Whole(None, 3, MOST_POINTS)}
FREE_BEND = 0.02  # of the diagonal of the path's bounding box
TRIES = 60  # counts of points; more come nearer to the fewest that do, and each is a fit
MARGIN = 1 + 1e-6  # on the least duration, for the solver's rounding
NO_CONTROL = np.empty(0)
NO_ROOM = "Move the path away from the end of the travel, or use a method that follows it, such as optimal."


@dataclass(frozen=True)
class _FixedRoughness:
    integral: float

    def value(self, control: Array) -> float:
        return self.integral

    def gradient(self, control: Array) -> Array:
        return NO_CONTROL

    def hessian(self, control: Array) -> Array:
        return np.empty((0, 0))


class _LinearTimer:
    """Only the duration is free."""

    name = NAME

    def __init__(self, run: Toolpath, request: Request) -> None:
        self.refit = _refit(run, read_options(NAME, request.options, OPTIONS)["points"], request.limits)
        peaks = peak_ratios(run, self.refit, request.limits).max(axis=0)
        self.shortest = float((peaks ** (1 / POWERS_OF_TIME)).max()) * MARGIN

    def best(self, problem: Subproblem, warm: Timing | None) -> Timing:
        roughness = _FixedRoughness(jerk_integral(self.refit.curve.spans, self.refit.curve.coefficients))
        guess = np.array([warm.duration / self.shortest if warm else 1.0])
        no_rows = Rows.of((np.empty((0, 0)),), {}, 0)
        bounds = NO_CONTROL, NO_CONTROL
        timing = TimeJerkProgram(problem, no_rows, roughness, bounds, self.shortest, guess, least=1.0).solve()
        timing.solution.or_raise()
        return timing

    def motion(self, control: Array, duration: float) -> Trajectory:
        return self.refit.stretched(duration)


def _why_unsuited(path: Toolpath, request: Request) -> str | None:
    reason = tradeoff.why_unsuited(path, request)
    if not reason and not path.tolerances.all() and not _bends_freely(path, request):
        return "it bends the shape, and this path has moves with no tolerance"
    return reason


def _bends_freely(path: Toolpath, request: Request) -> bool:
    """Whether the path is one smooth curve without a tolerance, and not from a program, which has its own."""
    exact = not (path.tolerances.any() or path.lines.any() or path.straight.all())
    return exact and count_runs(path, request.limits) == 1


def _plan(paths: Iterable[Toolpath], request: Request) -> Iterator[Leg]:
    def fastest(run: Toolpath) -> Trajectory:
        timer = _LinearTimer(run, request)
        return timer.motion(NO_CONTROL, timer.shortest)

    given = suitable_path(NAME, _why_unsuited, paths, request)
    path = _with_room_to_bend(given, request)
    motion, warnings = slowed_to_limits(path, request, NAME, lambda run: fastest(run.path))
    leg = verify(path, motion, request.limits, warnings)
    if path is not given:
        warning = (
            f"{NAME} bends the path by up to {leg.deviations.max():.3g} mm; give a tolerance to bound that"
        )
        leg = replace(leg, warnings=(*warnings, warning))
    yield leg


def _tradeoff(path: Toolpath, request: Request, objectives: tuple[str, ...]) -> tradeoff.TimeJerkTradeoff:
    suitable_path(NAME, _why_unsuited, [path], replace(request, goal=Goal("jerk")))
    path = _with_room_to_bend(path, request)
    return tradeoff.TimeJerkTradeoff(path, _LinearTimer(path, request), objectives)


def _with_room_to_bend(path: Toolpath, request: Request) -> Toolpath:
    if not _bends_freely(path, request):
        return path
    outline = path.curve(np.linspace(0, path.curve.extent, 1000)) * path.scales
    room = FREE_BEND * float(np.linalg.norm(np.ptp(outline, axis=0)))
    return replace(path, tolerances=np.full(len(path), room))


def _refit(run: Toolpath, count: int | None, limits: Limits) -> Trajectory:
    """The refitted run, inside the tolerance and the travel, taking one second."""
    growing = np.unique(np.geomspace(PAPERS_POINTS, MOST_POINTS, TRIES).round().astype(int)).tolist()
    no_room = None
    for tried in [count] if count else growing:
        parameters = np.linspace(0, run.curve.extent, tried)
        points = np.vstack([run.points[0], run.curve(parameters[1:-1]), run.points[-1]])
        progress = run.progress_at(parameters)
        refit = Trajectory(_from_rest_to_rest(points), progress)
        distances = deviations(run, refit)[0]
        if not (distances <= run.tolerances).all():
            continue
        try:
            check_travel(measure(run, refit, limits), limits)
        except VerificationError as error:
            cause = f"{NAME} bends the path by {distances.max():.3g} mm, which takes it out of the travel"
            no_room = PlanningError(cause, error.place, remedy=NO_ROOM)
        else:
            return refit
    if no_room:
        raise no_room
    worst = int((distances - run.tolerances).argmax())
    cause = (
        f"through {tried} points, {NAME} bends the path by {distances[worst]:.3g} mm, "
        f"and may bend it by {run.tolerances[worst]:.3g} mm"
    )
    raise PlanningError(cause, run.place(worst), remedy="Give more `points` or a wider tolerance.")


def _from_rest_to_rest(points: Array) -> Piecewise:
    from trajplan.geometry.curves.via_points import fit_via_points

    spline = fit_via_points(points - points[0], parameters="uniform", still_ends=True).spline
    pieces = spline_pieces(spline.t, spline.c)
    pieces.coefficients[:, 0] += points[0]
    return pieces


LINEAR = Method(
    _plan,
    _why_unsuited,
    OBJECTIVES,
    _tradeoff,
    "the curve, bent to start and end at rest",
    bends=True,
    respects_travel=True,
)
