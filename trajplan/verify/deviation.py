"""The distance between a trajectory and its path, both ways and in order.

Each vertex is matched to the moment at which the tool is nearest to it, and these moments are put in
order. Between two of them the tool must stay near the one segment that joins their vertices. Being
continuous, it then passes near every point of that segment too. Any ordered matching gives an upper
bound, so the planner's own is only where the search starts, and a wrong one cannot pass a bad plan. Where
the path doubles back, the nearest moments may be out of order, and the planner's are tried as they stand.

Distances are those of `geometry.distance`. That to a straight segment is convex, so the Bernstein hull
bounds it. Beside a curved segment the offset is sampled until its second differences, which bound what lies
between samples, are small.

A *place* in a trajectory is a piece's index plus a fraction of that piece.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from trajplan.geometry.distance import Parabola, balance, balanced_fraction, balanced_place
from trajplan.geometry.projection import nearest_fraction, nearest_place
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.bernstein import DEPTH, allowed_gap, halve, to_bernstein
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import load_part, polynomial_value

EXACT = 1e-6  # mm; what "on the path" allows for rounding and for polynomials in place of curves
FEWEST_SAMPLES, MOST_SAMPLES = 4, 1024  # beside a curve, in each piece; more give a closer bound
NEARLY_SURE = 0.02  # of the tolerance; with less doubt the samples are doubled, and with more quadrupled
LEAP = 0.02  # of a segment; a shorter step of the nearest point is searched only where the path turns round
LEAP_SAMPLES = 32  # of what a longer step left out; more miss less, and cost time
LEAST_GAP = 1e-10  # mm; a bound this near to a distance attained is not refined, as rounding would undo it
LEAST_DOUBT = 0.1 * EXACT  # nor are samples added when no more than this can hide between them
NEARLY_THERE = 1e-4  # mm: what the rounding of progress can leave of a move of 100 m

Part = tuple[int, float, float]  # a piece, and the fractions of it between which it is meant


class _Guess(NamedTuple):
    """Where on a curved segment a piece lies."""

    fraction: float  # at the piece's start, by the planner's word
    rate: float  # of that fraction, by the piece's own
    first: bool  # whether the tool passes the segment's first vertex in this piece
    last: bool


def deviations(path: Toolpath, trajectory: Trajectory) -> tuple[Array, Array]:
    """The largest distance for each segment, and the place at which the tool passes each vertex."""
    if not len(path) or not len(trajectory):
        return np.full(len(path), np.inf), np.zeros(len(path) + 1)
    points, segments, motion = path.points, path.curve.coefficients, trajectory.curve.coefficients
    if path.mm_per_degree != 1:
        points, segments, motion = points * path.scales, segments * path.scales, motion * path.scales
    allowed, given = path.tolerances + EXACT, trajectory.vertex_places()
    if len(given) != len(points) or not (given.min() >= 0 and given.max() <= len(motion)):
        return np.full(len(path), np.inf), np.zeros(len(path) + 1)

    def measured(places: Array) -> tuple[Array, Array]:
        geometry = points, segments, path.straight, path.rotary
        return _distances(motion, trajectory.progress, places, geometry, allowed), places

    distances, places = measured(_in_order(_nearest_places(motion, given, points, path.rotary)))
    if (distances > allowed).any():
        tried = (distances, places), measured(_in_order(np.concatenate(([0.0], given[1:]))))
        distances, places = min(tried, key=lambda result: (result[0] - allowed).max())
    return distances, places


@kernel
def _nearest_places(motion: Array, given: Array, points: Array, rotary: Flags) -> Array:
    """A place for each vertex, which may be out of order."""
    places, turns = given.copy(), _any(rotary)
    places[0] = 0.0
    for vertex in range(1, len(points) - 1):
        piece = max(int(np.ceil(given[vertex])) - 1, 0)
        piece, fraction = nearest_place(motion, piece, given[vertex] - piece, points[vertex])
        if turns:
            piece, fraction = balanced_place(motion, piece, fraction, points[vertex], rotary)
        places[vertex] = piece + fraction
    # On a long move the progress reaches the end, to within rounding, a little before the tool does.
    if LEAST_DOUBT < _miss(motion, places[-1], points, len(points) - 1, rotary) < NEARLY_THERE:
        piece = min(int(places[-1]), len(motion) - 1)
        piece, fraction = nearest_place(motion, piece, places[-1] - piece, points[-1])
        places[-1] = max(places[-1], piece + fraction)
    return places


@inline_kernel
def _any(flags: Flags) -> bool:
    found = False
    for flag in flags:
        found |= flag
    return found


@kernel
def _in_order(values: Array) -> Array:
    """The never-decreasing values that differ least from these, in the worst case."""
    ordered = values.copy()
    for i in range(1, len(values)):
        ordered[i] = max(ordered[i], ordered[i - 1])
    lowest_after = values[-1]
    for i in range(len(values) - 1, -1, -1):
        lowest_after = min(lowest_after, values[i])
        ordered[i] = (ordered[i] + lowest_after) / 2
    return ordered


@kernel
def _distances(
    motion: Array, progress: Array, places: Array, geometry: tuple[Array, Array, Flags, Flags], allowed: Array
) -> Array:
    points, segments, straight, rotary = geometry
    _, order, axes = motion.shape
    distances = np.zeros(len(segments))
    scratch, stack, work = np.empty((order, axes)), np.empty((DEPTH, axes, order)), np.zeros((4, axes))
    record = 0.0
    for segment in range(len(segments)):
        begin, end = places[segment], places[segment + 1]
        worst = max(
            _miss(motion, begin, points, segment, rotary), _miss(motion, end, points, segment + 1, rotary)
        )
        if segment == len(segments) - 1:
            end = len(motion)
            worst = max(worst, _miss(motion, end, points, segment + 1, rotary))
        for piece in range(int(begin), min(int(np.ceil(end)), len(motion))):
            part = piece, max(begin - piece, 0.0), min(end - piece, 1.0)
            record = max(record, worst)
            limits = allowed[segment], record
            if straight[segment]:
                _load_part(stack, scratch, motion, part, points, segment)
                worst = max(worst, _from_line(stack, points, segment, rotary, worst, limits))
            else:
                guess = _Guess(
                    progress[piece] - segment,
                    progress[piece + 1] - progress[piece],
                    piece <= begin,
                    piece + 1 >= end,
                )
                worst = max(
                    worst, _from_curve(work, motion, part, (segments, segment, rotary), guess, limits)
                )
        distances[segment] = worst
    return distances


@inline_kernel
def _miss(motion: Array, place: float, points: Array, vertex: int, rotary: Flags) -> float:
    piece = min(int(place), len(motion) - 1)
    linear = turning = 0.0
    for axis in range(points.shape[1]):
        square = (polynomial_value(motion, piece, axis, place - piece, 0) - points[vertex, axis]) ** 2
        if rotary[axis]:
            turning += square
        else:
            linear += square
    return sqrt(max(linear, turning))


@inline_kernel
def _load_part(stack: Array, scratch: Array, motion: Array, part: Part, points: Array, origin: int) -> None:
    """Put the Bernstein coefficients of part of a piece, measured from a vertex, on the stack."""
    (piece, start, stop), (order, axes) = part, scratch.shape
    load_part(scratch, motion, piece, start, stop, points[origin])
    for axis in range(axes):
        for power in range(order):
            stack[0, axis, power] = scratch[power, axis]
    to_bernstein(stack, order)


@inline_kernel
def _from_line(
    stack: Array, points: Array, segment: int, rotary: Flags, attained: float, limits: tuple[float, float]
) -> float:
    """Bound the distance from the polynomial on the stack to a straight segment."""
    allowed, record = limits
    order, turns = stack.shape[2], _any(rotary)
    top, bound = 0, 0.0
    while top >= 0:
        hull = 0.0
        for k in range(order):
            linear = _parabola(stack, (top, k), points, segment, rotary, False)
            turning = _parabola(stack, (top, k), points, segment, rotary, True) if turns else (0.0, 0.0, 0.0)
            square = balance(linear, turning, 0.0, 1.0)[1]
            hull = max(hull, square)
            if k == 0 or k == order - 1:
                attained = max(attained, sqrt(square))
        if sqrt(hull) > attained + allowed_gap(attained, allowed, record) + LEAST_GAP and top < DEPTH - 1:
            halve(stack, top, order)
            top += 1
        else:
            bound = max(bound, sqrt(hull))
            top -= 1
    return bound


@inline_kernel
def _parabola(
    stack: Array, at: tuple[int, int], points: Array, segment: int, rotary: Flags, turning: bool
) -> Parabola:
    """From a Bernstein coefficient to a straight segment, in one kind of axes."""
    top, k = at
    along = length = least = 0.0
    for axis in range(points.shape[1]):
        if rotary[axis] == turning:
            step = points[segment + 1, axis] - points[segment, axis]
            along, length = along + step * stack[top, axis, k], length + step**2
    along /= max(length, 1e-300)
    for axis in range(points.shape[1]):
        if rotary[axis] == turning:
            least += (stack[top, axis, k] - along * (points[segment + 1, axis] - points[segment, axis])) ** 2
    return length, along, least


@inline_kernel
def _from_curve(
    work: Array,
    motion: Array,
    part: Part,
    curve: tuple[Array, int, Flags],
    guess: _Guess,
    limits: tuple[float, float],
) -> float:
    """Bound the distance from part of a piece to a curved segment, sampling more finely until it is sure."""
    allowed, record = limits
    samples = FEWEST_SAMPLES
    while True:
        attained, between = _sample_offsets(work, motion, part, curve, guess, samples)
        if between <= allowed_gap(attained, allowed, record) + LEAST_DOUBT or samples >= MOST_SAMPLES:
            return attained + between
        samples *= 2 if between < NEARLY_SURE * allowed else 4


@inline_kernel
def _sample_offsets(
    work: Array,
    motion: Array,
    part: Part,
    curve: tuple[Array, int, Flags],
    guess: _Guess,
    samples: int,
) -> tuple[float, float]:
    """The largest sampled distance, and how much further the tool or the path may be between samples."""
    (piece, start, stop), (segments, segment, rotary) = part, curve
    tool, before, offset, slope = work[0], work[1], work[2], work[3]
    attained = between = fraction = moved_before = 0.0
    turns = _any(rotary)
    for sample in range(samples + 1):
        time = start + (stop - start) * sample / samples
        for axis in range(len(tool)):
            before[axis], tool[axis] = tool[axis], polynomial_value(motion, piece, axis, time, 0)
        previous, hint = fraction, min(max(guess.fraction + guess.rate * time, 0.0), 1.0)
        fraction, distance = nearest_fraction(segments, segment, hint, tool)
        if turns:
            fraction, distance = balanced_fraction(segments, segment, fraction, tool, rotary)
        attained = max(attained, distance)
        bend = moved = 0.0
        for axis in range(len(tool)):
            now = tool[axis] - polynomial_value(segments, segment, axis, fraction, 0)
            bend += (now - offset[axis] - slope[axis]) ** 2
            offset[axis], slope[axis] = now, now - offset[axis]
            moved += (tool[axis] - before[axis]) ** 2
        if sample >= 2:  # the offset may leap, but the distance changes no faster than the tool moves
            between = max(between, min(sqrt(bend) / 4, sqrt(max(moved, moved_before))))
        moved_before = moved
        if sample >= 1:
            between = max(between, _skipped(curve, previous, fraction, before, tool) - attained)
        if (sample == 0 and guess.first) or (sample == samples and guess.last):
            # The nearest point need not be the vertex, and what lies between the two may reach further.
            attained = max(attained, _skipped(curve, sample / samples, fraction, tool, tool))
    return attained, between


@inline_kernel
def _skipped(curve: tuple[Array, int, Flags], first: float, last: float, before: Array, tool: Array) -> float:
    """Where the nearest point leaps round a tight bend, how far the part leapt over is from the tool."""
    segments, segment, rotary = curve
    arc = bend = chord = 0.0
    for axis in range(len(tool)):
        _, slope, half_bend, _ = taylor(segments, segment, axis, (first + last) / 2)
        arc, bend = arc + (slope * (last - first)) ** 2, bend + (2 * half_bend * (last - first) ** 2) ** 2
        chord += (tool[axis] - before[axis]) ** 2
    if bend <= arc and (abs(last - first) < LEAP or (arc <= 2 * chord and chord <= 2 * arc)):
        return 0.0
    worst = 0.0
    for step in range(1, LEAP_SAMPLES):
        linear, turning, share = 0.0, 0.0, step / LEAP_SAMPLES
        for axis in range(len(tool)):
            point = polynomial_value(segments, segment, axis, first + (last - first) * share, 0)
            square = (point - before[axis] - (tool[axis] - before[axis]) * share) ** 2
            if rotary[axis]:
                turning += square
            else:
                linear += square
        worst = max(worst, linear, turning)
    return sqrt(worst)
