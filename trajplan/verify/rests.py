"""The motion rests where the path does, dwells there for as long as asked, and has the job's boundary."""

import numpy as np

from trajplan.geometry.distance import distances
from trajplan.geometry.rests import dwells, rests
from trajplan.motion.leg import Leg
from trajplan.motion.limits import Limits, PathState
from trajplan.motion.trajectory import ON_VERTEX
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.piecewise import Piecewise
from trajplan.verify.continuity import allowed_jumps
from trajplan.verify.deviation import EXACT
from trajplan.verify.refusal import refusal

STILL = 100  # allowed jumps: a speed or acceleration that adds a thousandth of a limit to a finite difference
ROUNDED = 1e-9  # of a dwell, or in mm/s and mm/s²
BOUNDARY_ERROR = 1e-3  # of the boundary's feed, and of the acceleration limit


def check_rests(leg: Leg, places: Array, limits: Limits) -> None:
    """`places` are those measured for the vertices. A leg's own ends are left to `check_end`."""
    path, curve = leg.path, leg.trajectory.curve
    waits, resting = dwells(path), rests(path)
    resting[[0, -1]] = False
    vertices = np.flatnonzero(resting | (waits > 0))
    if not len(vertices):
        return
    owners, breaks = _standstills(leg, places, vertices, limits)
    rested = np.bincount(owners, minlength=len(path) + 1) > 0
    if (resting & ~rested).any():
        raise refusal(
            path, int((resting & ~rested).argmax()), "the plan does not rest where the program does"
        )
    owners, pieces = owners[breaks < len(curve)], breaks[breaks < len(curve)]
    standing = curve.spans[pieces] * ~curve.coefficients[pieces, 1:].any(axis=(1, 2))
    short = np.bincount(owners, standing, len(path) + 1) < waits * (1 - ROUNDED)
    if short.any():
        raise refusal(path, int(short.argmax()), "the plan leaves out a dwell")


def check_end(leg: Leg, end: int, state: PathState, limits: Limits) -> None:
    """`end` is 0 for the start of the motion and -1 for its end."""
    path, curve = leg.path, leg.trajectory.curve
    if state.at_rest or not len(path):
        still = _is_still(curve, np.array([len(curve) if end else 0]), path.points[[end]], limits)
        as_asked = state.at_rest and bool(still[0])
    else:
        (position, velocity, acceleration), (_, slope, bend) = curve.jet(end), path.curve.jet(end)
        tangent = slope / np.linalg.norm(slope)
        curvature = (bend - (bend @ tangent) * tangent) / (slope @ slope)
        asked = state.acceleration * tangent + state.feed**2 * curvature
        # With no jerk limit an axis's acceleration may jump at once, and so is free.
        allowed = BOUNDARY_ERROR * limits.acceleration + allowed_jumps(limits)[2]
        as_asked = bool(
            np.abs(position - path.points[end]).max() <= EXACT
            and np.linalg.norm(velocity - state.feed * tangent) <= BOUNDARY_ERROR * state.feed + ROUNDED
            and (np.abs(acceleration - asked) <= allowed).all()
        )
    if not as_asked:
        cause = f"the plan does not {'end' if end else 'start'} on its point as asked"
        raise refusal(path, len(path) if end else 0, cause)


def _standstills(leg: Leg, places: Array, vertices: Indices, limits: Limits) -> tuple[Indices, Indices]:
    """Pairs of one of these vertices and a break at which the tool stands on it, on the right visit.

    The planner's progress only says where to look. The last phases of a stop may be too short to move it, so
    there may be several breaks to try.
    """
    curve, progress = leg.trajectory.curve, leg.trajectory.progress
    if not len(curve):
        return vertices[:0], vertices[:0]
    firsts = np.searchsorted(progress, vertices - ON_VERTEX)
    counts = np.searchsorted(progress, vertices + ON_VERTEX) - firsts
    owners = np.repeat(vertices, counts)
    breaks = np.repeat(firsts, counts) + np.arange(len(owners)) - np.searchsorted(owners, owners)
    found = _is_still(curve, breaks, leg.path.points[owners], limits)
    neighbours = np.concatenate([[0.0], places, [len(curve)]])
    for out_of_order in np.flatnonzero(
        found & ((breaks < neighbours[owners]) | (breaks > neighbours[owners + 2]))
    ):
        vertex = owners[out_of_order]
        found[out_of_order] = _stays_at(leg, vertex, *sorted((breaks[out_of_order], places[vertex])))
    return owners[found], breaks[found]


def _stays_at(leg: Leg, vertex: int, begin: float, end: float) -> bool:
    """Whether the tool keeps close to a vertex between two places, as it does among very short segments."""
    path = leg.path
    cuts = np.union1d([begin, end], np.arange(np.ceil(begin), end))
    terms = leg.trajectory.curve.split_at(cuts).coefficients
    offsets = np.abs(terms[:, 0] - path.points[vertex]) + np.abs(terms[:, 1:]).sum(axis=1)
    tolerance = path.tolerances[max(vertex - 1, 0) : vertex + 1].max()
    return bool((distances(offsets * path.scales, path.rotary) <= 2 * (tolerance + EXACT)).all())


def _is_still(curve: Piecewise, breaks: Indices, points: Array, limits: Limits) -> Flags:
    """Whether the tool stands on each point at each break."""
    pieces, fractions = np.maximum(breaks - 1, 0), (breaks > 0).astype(float)
    allowed = STILL * allowed_jumps(limits) + ROUNDED
    off = np.abs(curve.at(pieces, fractions) - points) > EXACT
    for derivative in (1, 2):
        off |= np.abs(curve.at(pieces, fractions, derivative)) > allowed[derivative]
    return np.asarray(~off.any(axis=1))
