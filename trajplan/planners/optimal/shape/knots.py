"""Where the shape's knots go: close together only where the path bends sharply for its tolerance.

A uniform cubic B-spline with spacing h, whose control points lie on a path, misses it by a sixth of the
path's second difference over h. So each vertex asks for the spacing at which that is about the tolerance.
Noise in short segments cancels in the difference, and asks for nothing. A sharp corner gets its own knot.
"""

from math import inf, sqrt

import numpy as np

from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.grading import graded_places
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import polynomial_value
from trajplan.planners.optimal.run import Run
from trajplan.planners.optimal.shape.tube import Tube, centre_at, segment_at

STEP = 0.4  # of the second difference: a step in the path of this size needs knots, though it grows no more
MISS = 0.45  # of the tolerance; more means fewer knots, and a shape that shows where they fell
GROWTH = 0.5  # of the spacing, per unit of u; more means fewer knots, and slower corners
ARC = 0.2  # radians to a span, on a curve
APART = 0.6  # of their spacing, between two corners with a knot each
FREE_SPANS = 3.0  # between a corner and a pinned stretch
FEWEST_SPANS = 5.9  # a little under six, so that the count does not hang on rounding


def choose_knots(run: Run, tube: Tube) -> Array:
    """Values of u, from the run's start to its end."""
    widths = np.diff(tube.breaks)
    misses = MISS * tube.radii
    sizes, anchors = _vertex_sizes(tube.breaks, tube.centre, tube.smooth, misses)
    feeds = run.feeds[np.searchsorted(run.path.curve.breaks, tube.breaks[:-1])]
    _add_feed_changes(sizes, anchors, tube.speeds, tube.blend_times, feeds)
    for end, state in ((0, run.start), (-1, run.end)):
        if state is not None and state.speed > 0:
            sizes[end] = 2 * state.speed * tube.blend_times[end]
            # A borrowed shape may end in a tight bend, which a long span would carry far out of the tube.
            if state.borrowed and (bend := np.linalg.norm(state.jet[2] * run.path.scales)):
                sizes[end] = min(sizes[end], sqrt(6 * misses[end] / bend))
    sizes = np.minimum(sizes, tube.free / FREE_SPANS)
    _thin(tube.breaks, sizes, anchors, APART)
    caps = np.minimum(_curve_sizes(widths, tube.centre, misses, ARC), tube.breaks[-1] / FEWEST_SPANS)
    places = graded_places(widths, sizes, caps, anchors, GROWTH)
    return np.interp(places, np.arange(len(tube.breaks), dtype=float), tube.breaks)


@kernel
def _vertex_sizes(breaks: Array, centre: Array, smooth: Flags, misses: Array) -> tuple[Array, Flags]:
    """The spacing that each vertex asks for, and whether its own corner is the main cause."""
    sizes, sharp = np.full(len(breaks), inf), np.zeros(len(breaks), np.bool_)
    for vertex in range(1, len(breaks) - 1):
        if not smooth[vertex]:
            allowed = 6 * min(misses[vertex - 1], misses[vertex])
            sizes[vertex] = _spacing(breaks, centre, vertex, STEP * allowed, allowed)
            sharp[vertex] = _kink(breaks, centre, vertex) * sizes[vertex] > 0.4 * allowed
    return sizes, sharp


@inline_kernel
def _spacing(breaks: Array, centre: Array, vertex: int, noticed: float, allowed: float) -> float:
    """The least spacing whose second difference about a vertex reaches `allowed`.

    Once it has reached `noticed`, it is taken to grow at least in proportion.
    """
    low, below, high, most = 0.0, 0.0, 0.43 * noticed, inf
    while high < breaks[-1] and low < most:
        above = _second_difference(breaks, centre, vertex, high)
        run = (high - low) / (above - below)
        if above >= noticed > below:
            most = min(most, (low + run * (noticed - below)) * allowed / noticed)
        if above >= allowed:
            return min(low + run * (allowed - below), most)
        low, below = high, above
        high *= min(max(sqrt(allowed / max(above, 1e-300)), 1.5), 3.0)
    return most


@inline_kernel
def _second_difference(breaks: Array, centre: Array, vertex: int, spacing: float) -> float:
    """Past the run's ends, the chord to the end is carried on."""
    u = breaks[vertex]
    before, after = max(u - spacing, 0.0), min(u + spacing, breaks[-1])
    first, second = segment_at(breaks, before, vertex - 1), segment_at(breaks, after, vertex)
    square = 0.0
    for axis in range(centre.shape[2]):
        here = centre[vertex, 0, axis]
        back = (centre_at(breaks, centre, first, before, axis) - here) / (u - before)
        square += (back + (centre_at(breaks, centre, second, after, axis) - here) / (after - u)) ** 2
    return spacing * sqrt(square)


@inline_kernel
def _kink(breaks: Array, centre: Array, vertex: int) -> float:
    square = 0.0
    for axis in range(centre.shape[2]):
        arriving = polynomial_value(centre, vertex - 1, axis, 1.0, 1) / (breaks[vertex] - breaks[vertex - 1])
        square += (centre[vertex, 1, axis] / (breaks[vertex + 1] - breaks[vertex]) - arriving) ** 2
    return sqrt(square)


@kernel
def _add_feed_changes(sizes: Array, anchors: Flags, speeds: Array, times: Array, feeds: Array) -> None:
    """An element keeps the lowest feed that it covers, so a change of feed needs a knot, or short spans."""
    for vertex in range(1, len(speeds)):
        slow, fast = min(speeds[vertex - 1], speeds[vertex]), max(speeds[vertex - 1], speeds[vertex])
        if feeds[vertex - 1] != feeds[vertex] and fast > slow:
            sizes[vertex] = min(sizes[vertex], 2 * slow * times[vertex] / sqrt(1 - slow / fast))
            anchors[vertex] = anchors[vertex] or fast > 1.02 * slow


@kernel
def _thin(breaks: Array, sizes: Array, anchors: Flags, apart: float) -> None:
    """Of two anchors much closer than their spacing, keep the one that asks for less; the ends stay."""
    last = 0
    for vertex in range(1, len(breaks) - 1):
        if not anchors[vertex]:
            continue
        size = min(sizes[vertex], breaks[-1] / FEWEST_SPANS)
        if min(breaks[vertex], breaks[-1] - breaks[vertex]) < apart * size:
            anchors[vertex] = False
        elif last == 0 or breaks[vertex] - breaks[last] >= apart * min(size, sizes[last]):
            last = vertex
        elif sizes[vertex] < 0.99 * sizes[last]:
            anchors[last], last = False, vertex
        else:
            anchors[vertex] = False
    anchors[0] = anchors[-1] = True


@kernel
def _curve_sizes(widths: Array, centre: Array, misses: Array, arc: float) -> Array:
    """The largest spacing inside each segment: on a curve, a fitted spline misses by about h**4 / r**3."""
    caps = np.full(len(widths), inf)
    for segment in range(len(widths) if centre.shape[1] > 2 else 0):
        bend = 0.0
        for sample in range(3):
            square = 0.0
            for axis in range(centre.shape[2]):
                square += polynomial_value(centre, segment, axis, sample / 2, 2) ** 2
            bend = max(bend, sqrt(square) / widths[segment] ** 2)
        if bend > 0:
            fitted = min(arc / bend, (2 * misses[segment] / bend**3) ** 0.25)
            caps[segment] = max(sqrt(6 * misses[segment] / bend), fitted, 4 * misses[segment])
    return caps
