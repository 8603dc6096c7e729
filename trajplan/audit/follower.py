"""Follows sampled positions along a route, both ways and in order, with no word from a planner.

The samples keep the tolerance if a marker can move along the route, never backwards, and always stay within
it of the tool. Where a route crosses itself or doubles back the marker has several choices, so all are kept:
for each chord, the earliest fraction at which the marker can be now. This is Alt and Godau's test of the
Fréchet distance, a sample at a time. When no choice is left the sample is *lost*, which is a breach. The
marker then restarts at the nearest place a little way ahead, so that later breaches are found too.
"""

from dataclasses import dataclass
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from trajplan.audit.route import (
    ARC,
    CEILINGS,
    CLOSEST,
    EARLIEST,
    FEED,
    LINE,
    PENDING,
    POINT,
    PROGRESS,
    SAG,
    TOLERANCE,
    Route,
    nearest_between,
)
from trajplan.geometry.distance import Parabola, balance, distances
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.verify.deviation import EXACT

MOST_CHOICES = 4096  # chords; beyond this the earliest are given up
# A lost marker skips a vertex that the tool never came near only if staying behind is at least this share as
# bad. With more, it lags for longer after a part that really was left out.
WORTH_SKIPPING = 0.1
FIRST, LAST, FURTHEST, STALLED = range(4)  # the marker: its chords, its best arc, the tool's travel since
# The fields of Matches.
_PLACE, _DISTANCE, _TOLERANCE, _LOST, _LINE, _FIRST_SEGMENT, _LAST_SEGMENT, _CEILINGS = range(8)
Point = tuple[Array, int, int]  # a table, a row of it, and the column of the first coordinate
Spot = tuple[float, float, int]  # on a route: its distance from a sample, its arc and its chord


class _Track(NamedTuple):
    points: Array  # the samples, after the one before them
    rotary: Flags
    slack: float  # the error of a sample
    sagitta: float


@dataclass(frozen=True)
class Matches:
    """One value for each sample."""

    ceilings: Array  # (CEILINGS, samples): the highest of each that can apply since the sample before
    places: Array  # arcs
    distances: Array  # to the route, or from a vertex just left behind to the samples if that is more
    tolerances: Array
    lost: Array  # 1 for a breach
    lines: Array
    first_segments: Array  # of those that the marker can be on; counted from the path's start
    last_segments: Array


class Follower:
    def __init__(self, route: Route, rotary: Flags | None = None) -> None:
        """The `rotary` axes have a tolerance of their own, as `geometry.distance` says."""
        self.route = route
        route.load(0.0)
        self._rotary = np.zeros(route.rows.shape[1] - POINT, bool) if rotary is None else rotary
        route.rows[0, EARLIEST] = 0.0
        self._marker = np.zeros(4)
        self._previous: Array | None = None

    def follow(self, points: Array, rounding: float, sagitta: float) -> Matches:
        """`rounding` is the error of a sample, `sagitta` how far the tool may be from the samples' chords."""
        joined = np.concatenate([points[:1] if self._previous is None else self._previous, points])
        track, self._previous = _Track(joined, self._rotary, rounding + EXACT, sagitta), joined[-1:]
        found = np.zeros((_CEILINGS + CEILINGS, len(points)))
        route, done = self.route, 0
        while True:
            done = _follow(route.rows, route.complete, track, done, self._marker, found)
            if done == len(points):
                return Matches(found[_CEILINGS:], *found[:_CEILINGS])
            dropped = route.dropped
            route.extend()
            self._marker[[FIRST, LAST]] -= route.dropped - dropped

    @property
    def earliest_arc(self) -> float:
        """Where the chords that are still in use begin."""
        return float(self.route.rows[int(self._marker[FIRST]), ARC])

    def finish(self, rounding: float) -> tuple[float, float, int] | None:
        """If the route is unfinished: how far its rest is from the last sample, the tolerance, the line."""
        assert self._previous is not None
        route, worst = self.route, None
        vertex = route.dropped + int(self._marker[LAST])
        while True:
            rest = route.rows[vertex - route.dropped :]
            away = distances(rest[1:, POINT:] - self._previous, self._rotary)
            excess = away - rest[:-1, TOLERANCE] - rest[:-1, SAG] - rounding - EXACT
            if len(excess) and excess.max() > 0 and (worst is None or away.max() > worst[0]):
                line = int(rest[(excess > 0).argmax(), LINE]) if worst is None else worst[2]
                worst = float(away[excess.argmax()]), float(rest[excess.argmax(), TOLERANCE]), line
            if route.complete:
                return worst
            vertex = route.dropped + len(route.rows) - 1
            route.release(route.rows[-1, ARC])
            route.extend()


@kernel
def _follow(rows: Array, complete: bool, track: _Track, done: int, marker: Array, found: Array) -> int:
    """Match samples from number `done` on. Stops early, with nothing half done, for more of the route."""
    for sample in range(done, len(track.points) - 1):
        first, last, looked_to = _advance(rows, track, sample, marker, found)
        if looked_to == len(rows) and not complete:
            return sample
        if last < first:
            first = last = _restart(rows, complete, track, sample, marker, found)
            if first < 0:
                return sample
        for vertex in range(int(marker[FIRST]) + 1, first + 1):
            if rows[vertex, CLOSEST] > found[_DISTANCE, sample]:
                _note(found, sample, rows, vertex - 1, rows[vertex, CLOSEST])
        for chord in range(first, last + 1):
            rows[chord, EARLIEST] = rows[chord, PENDING]
        found[_FIRST_SEGMENT, sample] = int(rows[first, PROGRESS])
        found[_LAST_SEGMENT, sample] = int(rows[last, PROGRESS])
        marker[FIRST], marker[LAST] = max(first, last - MOST_CHOICES), last
        if found[_PLACE, sample] > marker[FURTHEST]:
            marker[FURTHEST], marker[STALLED] = found[_PLACE, sample], 0.0
        else:
            marker[STALLED] += _step_length(track.points, sample)
    return len(track.points) - 1


@kernel
def _advance(rows: Array, track: _Track, sample: int, marker: Array, found: Array) -> tuple[int, int, int]:
    """Note each chord's earliest fraction after this step as PENDING.

    Gives the first and last chord that have one, and `len(rows)` if the marker could go on past the end.
    """
    points, rotary, slack, sagitta = track
    first, last, nearest = len(rows), -1, inf
    chord, entered = int(marker[FIRST]), inf  # when in this step the marker can reach the chord's start
    for column in range(CEILINGS):
        found[_CEILINGS + column, sample] = 0.0
    while chord < len(rows) - 1 and (chord <= marker[LAST] or entered <= 1):
        was = rows[chord, EARLIEST] if chord <= marker[LAST] else inf
        floor = 0.0 if entered <= 1 else was
        rows[chord, PENDING] = inf
        if floor <= 1:
            for column in range(CEILINGS):
                highest = max(found[_CEILINGS + column, sample], rows[chord, FEED + column])
                found[_CEILINGS + column, sample] = highest
            radius = rows[chord, TOLERANCE] + rows[chord, SAG] + slack
            begin, end, fraction, distance = _within(
                (rows, chord, POINT), (points, sample + 1, 0), rotary, radius
            )
            if max(begin, floor) <= end:
                rows[chord, PENDING], first, last = max(begin, floor), min(first, chord), chord
                if distance <= nearest + 1e-9:
                    nearest = distance
                    _note(found, sample, rows, chord, max(distance - rows[chord, SAG], 0.0))
                    found[_PLACE, sample] = rows[chord, ARC] + fraction * (
                        rows[chord + 1, ARC] - rows[chord, ARC]
                    )
            radius = max(radius, rows[chord + 1, TOLERANCE] + rows[chord + 1, SAG] + slack) + sagitta
            begin, end, _, distance = _within((points, sample, 0), (rows, chord + 1, POINT), rotary, radius)
            rows[chord + 1, CLOSEST] = min(rows[chord + 1, CLOSEST], distance - sagitta)
            entered = begin if was <= 1 else max(begin, entered)
            if entered > end:
                entered = inf
        chord += 1
    found[_LOST, sample] = 0.0
    return first, last, chord + int(entered <= 1)


@kernel
def _restart(rows: Array, complete: bool, track: _Track, sample: int, marker: Array, found: Array) -> int:
    """Put a lost marker on the nearest chord not far ahead. Gives -1 if more of the route is needed."""
    points, rotary, _, sagitta = track
    travel = _step_length(points, sample)
    first, last = int(marker[FIRST]), int(marker[LAST])
    fraction = rows[first, EARLIEST] if rows[first, EARLIEST] <= 1 else 0.0
    low = rows[first, ARC] + fraction * (rows[first + 1, ARC] - rows[first, ARC])
    furthest = max(marker[FURTHEST], low)
    astray = nearest_between(rows, points, sample + 1, low, furthest, first)[0]
    high = max(
        furthest + 4 * astray + 2 * (marker[STALLED] + travel), rows[min(last + 2, len(rows) - 1), ARC]
    )
    if high >= rows[-1, ARC] and not complete:
        return -1
    distance, place, chord = nearest_between(rows, points, sample + 1, low, high, last)
    chord = max(chord, first)
    for vertex in range(first + 1, chord + 1):
        passed = _within((points, sample, 0), (rows, vertex, POINT), rotary, 0.0)[3]
        rows[vertex, CLOSEST] = min(rows[vertex, CLOSEST], passed - sagitta)
    distance, place, chord = _without_leaps(rows, points, sample + 1, first, low, (distance, place, chord))
    length = max(rows[chord + 1, ARC] - rows[chord, ARC], 1e-300)
    rows[chord, PENDING] = min(max(max(place - distance, low) - rows[chord, ARC], 0.0) / length, 1.0)
    if rotary.any():  # the search was by the Euclidean distance
        from_chord = _within((rows, chord, POINT), (points, sample + 1, 0), rotary, 0.0)[3]
        distance = min(distance, max(from_chord, distance / sqrt(2)))
    _note(found, sample, rows, chord, distance)
    found[_PLACE, sample], found[_LOST, sample] = place, 1.0
    return chord


@kernel
def _without_leaps(rows: Array, points: Array, row: int, first: int, low: float, nearest: Spot) -> Spot:
    """The nearest spot, or an earlier one that skips far less.

    Where a route doubles back, the way back is as near as the way out, and a marker never returns from it.
    """
    best, (distance, place, chord) = nearest, nearest
    least, vertex = _most_missed(rows, first, chord)
    while vertex > first and distance < WORTH_SKIPPING * least:
        distance, place, chord = nearest_between(rows, points, row, low, rows[vertex, ARC], first)
        chord = min(max(chord, first), vertex - 1)
        missed, vertex = _most_missed(rows, first, chord)
        if max(distance, missed) < WORTH_SKIPPING * least:
            best, least = (distance, place, chord), max(distance, missed)
    return best


@inline_kernel
def _most_missed(rows: Array, first: int, chord: int) -> tuple[float, int]:
    """Of the vertices between two chords, the one that the tool stayed furthest from, and how far."""
    missed, worst = 0.0, first
    for vertex in range(first + 1, chord + 1):
        if rows[vertex, CLOSEST] > missed:
            missed, worst = rows[vertex, CLOSEST], vertex
    return missed, worst


@inline_kernel
def _step_length(points: Array, first: int) -> float:
    square = 0.0
    for axis in range(points.shape[1]):
        square += (points[first + 1, axis] - points[first, axis]) ** 2
    return sqrt(square)


@kernel
def _note(found: Array, sample: int, rows: Array, chord: int, distance: float) -> None:
    found[_DISTANCE, sample], found[_TOLERANCE, sample] = distance, rows[chord, TOLERANCE]
    found[_LINE, sample] = rows[chord, LINE]


@inline_kernel
def _within(start: Point, point: Point, rotary: Flags, radius: float) -> tuple[float, float, float, float]:
    """The fractions between which the step from `start` to the next row is within a radius of a point (inf,
    -inf for none); then its nearest fraction and distance."""
    linear, turning = _parabolas(start, point, rotary)
    fraction, square = balance(linear, turning, 0.0, 1.0)
    begin, end = (0.0, 1.0) if square <= radius**2 else (inf, -inf)
    for steepness, foot, least in (linear, turning):
        if steepness > 0 and begin <= end:
            half = sqrt(max(radius**2 - least, 0.0) / steepness)
            begin, end = min(max(foot - half, begin), fraction), max(min(foot + half, end), fraction)
    return begin, end, fraction, sqrt(square)


@inline_kernel
def _parabolas(start: Point, point: Point, rotary: Flags) -> tuple[Parabola, Parabola]:
    """From a point to a step, in the linear axes and in the rotary ones."""
    (line, first, line_column), (points, row, point_column) = start, point
    along = length = least = turned = angle = least_angle = 0.0
    for axis in range(len(rotary)):
        origin = line[first, line_column + axis]
        step, offset = line[first + 1, line_column + axis] - origin, points[row, point_column + axis] - origin
        if rotary[axis]:
            turned, angle = turned + step * offset, angle + step**2
        else:
            along, length = along + step * offset, length + step**2
    along, turned = along / max(length, 1e-40), turned / max(angle, 1e-40)
    for axis in range(len(rotary)):
        origin = line[first, line_column + axis]
        step, offset = line[first + 1, line_column + axis] - origin, points[row, point_column + axis] - origin
        if rotary[axis]:
            least_angle += (offset - turned * step) ** 2
        else:
            least += (offset - along * step) ** 2
    return (length, along, least), (angle, turned, least_angle)
