"""The least-time motion along one run: in closed form, on the path itself, or on a spline in its tube."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trajplan.errors import PlanningError
from trajplan.geometry.blends import blend_curvature_jumps
from trajplan.geometry.joints import TANGENT, continuity
from trajplan.motion.profile import ramp_length
from trajplan.motion.trajectory import Trajectory
from trajplan.planners.optimal.feed.mesh import Mesh
from trajplan.planners.optimal.feed.meshing import first_mesh
from trajplan.planners.optimal.feed.solve import Feed, best_motion, refined, rough_feed
from trajplan.planners.optimal.rounds import fit_shape
from trajplan.planners.optimal.run import Run
from trajplan.planners.optimal.stops import followed_exactly, passable
from trajplan.planners.straight import held_by_force, limits_along, move_ends, stop_at_corners
from trajplan.verify.plan import verify

WORTH_LEAVING = 0.999  # a shape off the path must take less than this share of the time on it
# What an element must save, as a share of the mean element's duration. On a spline, fine meshes gain little.
SMOOTH_PRICE, SPLINE_PRICE = 1e-3, 7e-3
SMALL_MESH = 1000  # elements; on fewer, accuracy costs too little to save on


class Fastest(NamedTuple):
    motion: Trajectory
    feed: Feed | None  # along a shape through the whole run, unless it is one line


def least_time(run: Run) -> Trajectory:
    """Raises PlanningError if the optimiser fails. The run has no stop inside it."""
    return run.with_still_axes(fastest(run.without_still_axes()).motion)


def fastest(run: Run) -> Fastest:
    """As `least_time`, for a run with no still axis."""
    stopping = _stopping(run)
    if stopping and len(move_ends(run.path)) == 2 and not held_by_force(run.path, run.limits).any():
        return Fastest(stopping, None)
    found, failure = [], None
    for way in _ways(run):
        try:
            found.append(way(run))
        except PlanningError as error:
            failure = error
    if failure and not found:
        raise failure
    if stopping:
        found.insert(0, Fastest(stopping, found[0].feed))
    best = found[0]
    for other in found[1:]:
        if other.motion.duration < WORTH_LEAVING * best.motion.duration:
            best = other
    return best


def _ways(run: Run) -> list[Callable[[Run], Fastest]]:
    """The shapes worth trying, those that spend less tolerance first."""
    path = run.path
    if run.ends_on_path and passable(path, run.limits).all():
        return [_on_path] if followed_exactly(path).any() or path.straight.all() else [_on_path, _on_spline]
    if run.ends_on_path and _has_room(run) and (continuity(path) >= TANGENT).all():
        return [_on_spline, _on_blends]
    return [_on_spline]


def _has_room(run: Run) -> bool:
    """Whether the whole tube lies inside the machine's travel."""
    if run.limits.travel is None:
        return True
    path, (low, high) = run.path, run.limits.travel
    reach = np.abs(path.curve.coefficients[:, 1:]).sum(axis=1) + path.tolerances[:, None] / path.scales
    return bool(((path.points[:-1] - reach >= low) & (path.points[:-1] + reach <= high)).all())


def _on_path(run: Run) -> Fastest:
    return _along(first_mesh(run, run.path.curve), SMOOTH_PRICE)


def _on_blends(run: Run) -> Fastest:
    """Round a tight tip, the terms of the jerk cancel, and a cubic spline's ripple in them costs time."""
    found = _along(first_mesh(run, blend_curvature_jumps(run.path)), SMOOTH_PRICE)
    if run.limits.inside_only:  # this shape knows nothing of fences
        verify(replace(run.path, events=()), found.motion, run.limits)
    return found


def _on_spline(run: Run) -> Fastest:
    mesh = fit_shape(run)
    return _along(mesh, SMOOTH_PRICE + SPLINE_PRICE * len(mesh) / (len(mesh) + SMALL_MESH))


def _along(mesh: Mesh, price: float) -> Fastest:
    return Fastest(*best_motion(refined(rough_feed(mesh), price)))


def _stopping(run: Run) -> Trajectory | None:
    """Seven-phase profiles with a stop at each corner, if the run is straight moves whose ends allow that."""
    path, states = run.path, (run.start, run.end)
    if not path.straight.all() or path.swivels.any() or not run.ends_on_path:
        return None
    moves = limits_along(path, run.limits, move_ends(path))
    speeds = [state.speed * float(np.linalg.norm(state.jet[1])) if state else 0.0 for state in states]
    for end, other in ((0, -1), (-1, 0)):
        length, top, acceleration, jerk = moves[end]
        if (state := states[end]) and abs(state.acceleration) > 1e-12 * acceleration:
            return None
        ramp = ramp_length(speeds[end], speeds[other] if len(moves) == 1 else 0.0, acceleration, jerk)
        if speeds[end] > top * (1 + 1e-9) or ramp > length:
            return None
        speeds[end] = min(speeds[end], top)
    return stop_at_corners(path, run.limits, *speeds)
