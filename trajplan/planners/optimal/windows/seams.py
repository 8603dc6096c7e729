"""Seams: places where one window hands over to the next at full speed.

A stretch of path around the place, the *overlap*, is planned from rest to rest with a little in reserve.
Far from its ends that motion is as good as the true one, and its state there is prescribed to both windows,
which can then be planned independently. Each also borrows the overlap's shape for as far as it takes to slow
down, since a shape of its own might not allow that state. The overlap's two halves are a proven way to reach
the state from rest and to stop from it, whatever the rest of the program holds.
"""

from dataclasses import dataclass, replace

import numpy as np

from trajplan.errors import PlanningError
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.limits import Limits
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.grading import subdivide
from trajplan.planners.optimal.feed.mesh import Mesh
from trajplan.planners.optimal.least_time import fastest
from trajplan.planners.optimal.run import EndState, Run
from trajplan.planners.optimal.shape.pins import BLEND_REACH
from trajplan.planners.optimal.shape.tube import blend_times
from trajplan.planners.optimal.stops import followed_exactly
from trajplan.verify.ceilings import peak_ratios
from trajplan.verify.plan import verify

RESERVE = 0.97  # of acceleration and jerk
CEILING_RESERVE = 0.7  # of a programmed acceleration or a force, which a window holds less exactly
BORROWED = 0.5  # of the settling time
SLOWING = 1.001  # so that a seam at the feed limit is just under it, whatever the rounding
CRUISE_PARTS = 7  # odd, so that the places on offer lie evenly about the middle of a line


@dataclass(frozen=True)
class Seam:
    progress: float  # along the overlap
    arriving: EndState
    leaving: EndState
    launch: Trajectory  # from rest at the overlap's first vertex to the seam
    brake: Trajectory  # from the seam to rest at its last vertex


def seam_in(overlap: Toolpath, limits: Limits) -> Seam | None:
    """The easiest place to hand over, or None if the overlap is too short to have one."""
    cautious = replace(limits, acceleration=RESERVE * limits.acceleration, jerk=RESERVE * limits.jerk)
    forces = tuple(force and replace(force, mass=force.mass / CEILING_RESERVE) for force in limits.forces)
    narrowed = replace(overlap, accelerations=CEILING_RESERVE * overlap.accelerations)
    joints = limits.joints and limits.joints.scaled(RESERVE)
    run = Run.along(narrowed, replace(cautious, forces=forces, joints=joints))
    try:
        motion, feed = fastest(run.without_still_axes())
        motion = _with_cruise_split(overlap, run.with_still_axes(motion)).stretched(SLOWING)
        # A lone closed form needs no proof here: its halves are verified if they are ever used.
        ratios = verify(overlap, motion, limits).ratios if feed else peak_ratios(overlap, motion, limits)
    except PlanningError:
        return None
    mesh = feed.mesh if feed and motion.passes is not None else None  # a closed form has none
    node = _easiest(motion, ratios, _candidates(overlap, motion, limits), mesh)
    if node is None:
        return None
    if mesh is None or followed_exactly(overlap).any():
        arriving = leaving = _state_at(run.path, motion, node)
    else:
        arriving, leaving = _borrowing_states(run, mesh, motion, node)
    return Seam(float(motion.progress[node]), arriving, leaving, *_halves(motion, node))


def _easiest(motion: Trajectory, ratios: Array, candidates: Flags, mesh: Mesh | None) -> int | None:
    """The inner break that is nearest to cruising, and then to the middle."""
    loads = ratios[:, 2:].max(axis=1) + 5 * (1 - ratios[:, :2].max(axis=1))
    off_centre = np.abs(motion.curve.breaks[1:-1] / motion.duration - 0.5)
    costs = np.where(candidates, loads[1:] + loads[:-1] + 0.1 * off_centre, np.inf)
    if mesh:
        first, last = _unwarped(mesh)
        costs[:first] = costs[last - 1 :] = np.inf
    return int(costs.argmin()) + 1 if np.isfinite(costs.min(initial=np.inf)) else None


def settling_times(path: Toolpath, limits: Limits, speeds: Array) -> Array:
    """A generous time for reaching each speed from rest, and for a corner's blend to die away."""
    acceleration, jerk = (
        min(limits.within_forces().acceleration.min(), path.accelerations.min()),
        limits.jerk.min(),
    )
    ramp = speeds / acceleration + np.minimum(acceleration / jerk, 2 * np.sqrt(speeds / jerk))
    blend = blend_times(path.tolerances.max(), limits.acceleration, limits.jerk)
    return np.asarray(1.5 * ramp + BLEND_REACH * blend)


def _with_cruise_split(overlap: Toolpath, motion: Trajectory) -> Trajectory:
    """A closed-form move cruises in one piece. Splitting it offers places inside."""
    cruises = ~motion.curve.coefficients[:, 2:].any(axis=(1, 2))
    if motion.passes is not None or not cruises.any():
        return motion
    nodes, vertices, breaks = (
        np.arange(len(motion) + 1.0),
        np.arange(len(overlap) + 1.0),
        overlap.curve.breaks,
    )
    places = subdivide(nodes, np.where(cruises, CRUISE_PARTS, 1))
    parameters = np.interp(places, nodes, np.interp(motion.progress, vertices, breaks))
    return Trajectory(motion.curve.split_at(places), np.interp(parameters, breaks, vertices))


def _candidates(overlap: Toolpath, motion: Trajectory, limits: Limits) -> Flags:
    """The inner breaks that are beyond the reach of the overlap's ends, and leave no sliver of a segment."""
    times, progress = motion.curve.breaks[1:-1], motion.progress[1:-1]
    speeds = np.linalg.norm(motion.curve.coefficients[1:, 1], axis=1) / motion.curve.spans[1:]
    settled = np.minimum(times, motion.duration - times) > settling_times(overlap, limits, speeds)
    fractions = progress % 1
    on_curve = (followed_exactly(overlap) & ~overlap.straight).any()
    placed = (fractions == 0) | ((np.abs(fractions - 0.5) < 0.45) & ~on_curve)
    if motion.passes is None and overlap.combined_feeds is not None:  # a closed form ignores a ramped rate
        placed &= ~(np.abs(np.diff(overlap.combined_feeds)) > 0).any()
    return np.asarray(settled & placed & (speeds > 0.5 * np.median(speeds)))


def _state_at(overlap: Toolpath, motion: Trajectory, node: int) -> EndState:
    """The state at a break of a motion that keeps to the path."""
    segment, fraction = divmod(motion.progress[node], 1)
    place = np.array([int(segment)]), np.array([fraction])
    return _state_along(np.vstack([overlap.curve.at(*place, order) for order in range(3)]), motion, node)


def _state_along(jet: Array, motion: Trajectory, node: int) -> EndState:
    position, velocity, acceleration = motion.curve[node:].jet(0)
    _, slope, bend = jet
    speed = float(velocity @ slope / (slope @ slope))
    push = float((acceleration - bend * speed**2) @ slope / (slope @ slope))
    return EndState(np.array([position, slope, bend]), speed, push)


def _borrowing_states(run: Run, mesh: Mesh, motion: Trajectory, node: int) -> tuple[EndState, EndState]:
    """The state at a node of the mesh, with the shape before it and with the shape after it.

    That shape has a piece for each element, so the windows' meshes on it are at least as fine.
    """
    shape, times = run.widened(mesh.track.shape.split_at(mesh.places)), motion.curve.breaks
    state = _state_along(shape[node:].jet(0), motion, node)
    reach = BORROWED * float(settling_times(run.path, run.limits, np.array(state.speed)))
    first, last = np.searchsorted(times, [times[node] - reach, times[node] + reach]).clip(*_unwarped(mesh))
    before, after = shape[min(first, node - 1) : node], shape[node:last]
    return replace(state, borrowed=before), replace(state, borrowed=after)


def _unwarped(mesh: Mesh) -> Indices:
    """The first and the last node that lie between the warped pieces."""
    return np.searchsorted(mesh.places, [1, mesh.places[-1] - 1])


def _halves(motion: Trajectory, node: int) -> tuple[Trajectory, Trajectory]:
    """The motion up to a break and from it, each counting progress along its own part of the path."""
    seam, places = motion.progress[node], motion.vertex_places()
    before, after = np.arange(np.ceil(seam), dtype=np.int64), np.arange(int(seam) + 1, len(places))
    early = np.interp(motion.progress[: node + 1], np.append(before, seam), np.arange(len(before) + 1))
    late = np.interp(motion.progress[node:], np.append(seam, after), np.arange(len(after) + 1))
    return (
        Trajectory(motion.curve[:node], early, np.append(places[before], node).clip(max=node)),
        Trajectory(motion.curve[node:], late, np.append(0, places[after] - node).clip(min=0)),
    )
