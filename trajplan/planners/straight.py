"""Straight moves in closed form: a seven-phase profile from each corner to the next."""

from dataclasses import replace
from math import inf, sqrt

import numpy as np

from trajplan.geometry.joints import SMOOTH, continuity
from trajplan.geometry.rests import dwells, rests
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.limits import JointLimits, Limits
from trajplan.motion.profile import ACCELERATION, DISTANCE, DURATION, JERK, PHASES, SPEED, seven_phase
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import Piecewise
from trajplan.verify.deviation import EXACT

WORTH_VARYING = 0.95  # with more of its acceleration left at speed, a profile loses under 2% of a ramp


def move_ends(path: Toolpath, resting: Flags | None = None) -> Indices:
    """The vertices that part the path into moves: stretches with no corner, one feed and one acceleration."""
    same_feed = (path.feeds[1:] == path.feeds[:-1]) & (path.rotary_feeds[1:] == path.rotary_feeds[:-1])
    same_feed &= path.accelerations[1:] == path.accelerations[:-1]
    same_kind = path.straight[1:] == path.straight[:-1]
    goes_on = (continuity(path) == SMOOTH) & same_feed & same_kind
    if resting is not None:
        goes_on &= ~resting[1:-1]
    ends = np.concatenate(([True], ~goes_on, [True]))
    if goes_on.any():
        _end_where_bowed(ends, path.points * path.scales, path.straight)
    return np.flatnonzero(ends)


@kernel
def _end_where_bowed(ends: Flags, points: Array, straight: Flags) -> None:
    """Kinks too slight to count may add up. End such a move where it is farthest from its chord."""
    first = 0
    while first < len(straight):
        last = first + 1
        while not ends[last]:
            last += 1
        farthest, most = first, (EXACT / 2) ** 2
        for vertex in range(first + 1, last if straight[first] else 0):
            square = _squared_offset(points, vertex, first, last)
            if square > most:
                farthest, most = vertex, square
        ends[farthest] = True
        first = last if farthest == first else first


@inline_kernel
def _squared_offset(points: Array, vertex: int, first: int, last: int) -> float:
    along = length = square = 0.0
    for axis in range(points.shape[1]):
        step = points[last, axis] - points[first, axis]
        along, length = along + step * (points[vertex, axis] - points[first, axis]), length + step**2
    for axis in range(points.shape[1]):
        step = points[last, axis] - points[first, axis]
        square += (points[vertex, axis] - points[first, axis] - step * along / length) ** 2
    return square


def limits_along(path: Toolpath, limits: Limits, ends: Indices) -> Array:
    """Length, and speed, acceleration and jerk limits, of the chord between each two ends: (moves, 4)."""
    feeds = np.minimum(path.feeds[ends[:-1]], limits.feed)
    per_axis = np.array([limits.velocity, limits.acceleration, limits.jerk])
    ceilings = feeds, path.rotary_feeds[ends[:-1]], path.accelerations[ends[:-1]]
    if limits.joints and not limits.joints.binds_path:
        per_axis[:, [axis in limits.joints.map.model.axes[:3] for axis in path.axes]] = inf
    moves = _limits_along(path.points[ends], path.rotary, ceilings, per_axis)
    if limits.joints:
        return _within_joints(moves, path, ends, limits.joints)
    return _within_forces(moves, np.diff(path.points[ends], axis=0), limits) if limits.forces else moves


def _within_joints(moves: Array, path: Toolpath, ends: Indices, joints: JointLimits) -> Array:
    """Exact unless the tool swivels, when it holds at the chord's middle."""
    steps, setups = np.diff(path.points[ends], axis=0), joints.map.setups(path, ends[:-1])
    steps = joints.derivatives(path.points[ends[:-1]] + steps / 2, steps[:, None], setups)
    with np.errstate(divide="ignore"):
        moves[:, 1:] = np.minimum(moves[:, 1:], moves[:, :1] * (joints.per_axis / np.abs(steps)).min(axis=2))
    return moves


def _within_forces(moves: Array, steps: Array, limits: Limits) -> Array:
    """A profile has one acceleration, so it gets what the motors have left at its top speed."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.abs(steps) / moves[:, :1]
        motors = [(force, shares[:, axis]) for axis, force in enumerate(limits.forces) if force]
        for force, share in motors:
            moves[:, 1] = np.fmin(moves[:, 1], force.top_speed / share)
        for force, share in motors:
            moves[:, 2] = np.fmin(moves[:, 2], force.acceleration(moves[:, 1].clip(max=1e12) * share) / share)
    return moves


def held_by_force(path: Toolpath, limits: Limits) -> Flags:
    """The segments on which a motor could give much more at low speed than a profile would ask of it."""
    if not limits.forces:
        return np.zeros(len(path), bool)
    ends = np.arange(len(path) + 1)
    at_rest = tuple(force and force.at_rest() for force in limits.forces)
    lowest, highest = (
        limits_along(path, each, ends)[:, 2] for each in (limits, replace(limits, forces=at_rest))
    )
    return np.asarray(lowest < WORTH_VARYING * highest)


def stop_at_corners(path: Toolpath, limits: Limits, entry: float = 0.0, leave: float = 0.0) -> Trajectory:
    """Plan straight segments with a stop at each corner and each change of feed. Events are not heeded.

    `entry` and `leave` are the speeds at the path's ends; the moves there must be long enough for them.
    """
    return _profiles(path, limits, move_ends(path), (entry, leave), np.zeros(len(path) + 1))


def stop_at_corners_and_rests(path: Toolpath, limits: Limits) -> Trajectory:
    """`stop_at_corners` from rest to rest, which also stops and dwells where the path asks for that."""
    if not len(path):
        return Trajectory.still(path.points[0], dwells(path)[0])
    return _profiles(path, limits, move_ends(path, rests(path)), (0.0, 0.0), dwells(path))


def _profiles(
    path: Toolpath, limits: Limits, ends: Indices, speeds: tuple[float, float], waits: Array
) -> Trajectory:
    moves = limits_along(path, limits, ends)
    spans, coefficients, parameters = _pieces(
        path.points[ends], path.curve.breaks[ends], moves, *speeds, waits[ends]
    )
    progress = path.progress_at(parameters)
    return Trajectory(Piecewise(spans, coefficients), progress)


@kernel
def _limits_along(
    points: Array, rotary: Flags, ceilings: tuple[Array, Array, Array], per_axis: Array
) -> Array:
    feeds, rotary_feeds, accelerations = ceilings
    moves = np.full((len(feeds), 4), inf)
    for move in range(len(feeds)):
        linear = turning = 0.0
        for axis in range(len(rotary)):
            step = abs(points[move + 1, axis] - points[move, axis])
            if rotary[axis]:
                turning += step**2
            else:
                linear += step**2
            for limit in range(3):
                moves[move, limit + 1] = min(moves[move, limit + 1], per_axis[limit, axis] / step)
        moves[move, 1] = min(moves[move, 1], feeds[move] / sqrt(linear), rotary_feeds[move] / sqrt(turning))
        moves[move, 2] = min(moves[move, 2], accelerations[move] / sqrt(linear))
        moves[move, 0] = sqrt(linear + turning)
        for limit in range(3):
            moves[move, limit + 1] *= moves[move, 0]
    return moves


@kernel
def _pieces(
    points: Array, breaks: Array, moves: Array, entry: float, leave: float, waits: Array
) -> tuple[Array, Array, Array]:
    """Durations and coefficients of all the phases and dwells, and the path's parameter at their breaks."""
    most = PHASES * len(moves) + len(waits)
    spans, parameters = np.empty(most), np.empty(most + 1)
    coefficients = np.zeros((most, 4, points.shape[1]))
    count = 0
    for move in range(len(waits)):
        if waits[move] > 0:
            for axis in range(points.shape[1]):
                coefficients[count, 0, axis] = points[move, axis]
            spans[count], parameters[count] = waits[move], breaks[move]
            count += 1
        if move == len(moves):
            break
        length = moves[move, 0]
        first, last = entry if move == 0 else 0.0, leave if move == len(moves) - 1 else 0.0
        phases = seven_phase(length, first, last, moves[move, 1], moves[move, 2], moves[move, 3])
        for phase in range(PHASES):
            time, covered = phases[phase, DURATION], min(phases[phase, DISTANCE] / length, 1.0)
            if time == 0:
                continue
            for axis in range(points.shape[1]):
                step = points[move + 1, axis] - points[move, axis]
                coefficients[count, 0, axis] = points[move, axis] + step * covered
                coefficients[count, 1, axis] = step / length * phases[phase, SPEED] * time
                coefficients[count, 2, axis] = step / length * phases[phase, ACCELERATION] * time**2 / 2
                coefficients[count, 3, axis] = step / length * phases[phase, JERK] * time**3 / 6
            spans[count], parameters[count] = time, breaks[move] + covered * (breaks[move + 1] - breaks[move])
            count += 1
    parameters[count] = breaks[-1]
    return spans[:count], coefficients[:count], parameters[: count + 1]
