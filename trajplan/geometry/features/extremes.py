"""Fences at the levels where an axis turns back or is held, so that it never goes further.

A fence runs along the path, each way from its extreme, until the path is more than the tolerance away from
the level. If the path crosses the level before that, as on a stair, the fence ends half way there. A level
that is crossed within a few tolerances is no feature of the part, and gets none.
"""

from math import isnan, nan
from typing import NamedTuple

import numpy as np

from trajplan.geometry.features.context import REACH
from trajplan.geometry.features.turns import SAME_LEVEL, monotone_nodes, sense
from trajplan.geometry.fences import ALLOWANCE, POINT, START, STOP
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.jit import inline_kernel, kernel

OVERSHOOT = 1e-3  # mm, or degrees: the most by which an axis may pass its level
SHORTEST_LEVEL = 9.5  # tolerances; ten are promised, and a length of just ten must not hang on rounding


class _Nodes(NamedTuple):
    """One axis at its `monotone_nodes`."""

    places: Array
    values: Array
    lengths: Array  # along the path, weighed by the axes' scales
    tolerances: Array  # the larger of the two beside each node
    resting: Flags
    scale: float


def extreme_fences(path: Toolpath, resting: Flags) -> Array:
    """Rows of `Fences`. `resting` flags the vertices at which the tool stands on the path."""
    coefficients = path.curve.coefficients
    return _fences(
        coefficients, path.straight, path.points, path.weighed_spans, path.tolerances, resting, path.scales
    )


@kernel
def _fences(
    coefficients: Array,
    straight: Flags,
    points: Array,
    spans: Array,
    tolerances: Array,
    resting: Flags,
    scales: Array,
) -> Array:
    axes = len(scales)
    rows = np.zeros((0, POINT + 2 * axes))
    for axis in range(axes):
        places, values = monotone_nodes(coefficients, straight, points, axis)
        levels = _levels(_nodes(places, values, spans, tolerances, resting, scales[axis]))
        before, rows = rows, np.zeros((len(rows) + len(levels), rows.shape[1]))
        for row in range(len(before)):
            for column in range(rows.shape[1]):
                rows[row, column] = before[row, column]
        for level in range(len(levels)):
            row = len(before) + level
            rows[row, START], rows[row, STOP], rows[row, ALLOWANCE] = (
                levels[level, 0],
                levels[level, 1],
                OVERSHOOT,
            )
            rows[row, POINT + axis], rows[row, POINT + axes + axis] = levels[level, 2], levels[level, 3]
    return rows


@kernel
def _nodes(
    places: Array, values: Array, spans: Array, tolerances: Array, resting: Flags, scale: float
) -> _Nodes:
    lengths, widest, rests = np.zeros(len(places)), np.zeros(len(places)), np.zeros(len(places), np.bool_)
    for node in range(len(places) - 1):
        segment = int(places[node])
        lengths[node + 1] = lengths[node] + (places[node + 1] - places[node]) * spans[segment]
        widest[node], widest[node + 1] = max(widest[node], tolerances[segment]), tolerances[segment]
        rests[node] = places[node] == segment and resting[segment]
    rests[0] = rests[-1] = True
    return _Nodes(places, values, lengths, widest, rests, scale)


@kernel
def _levels(nodes: _Nodes) -> Array:
    """Each fence's start, stop, level and outward sense."""
    values, last = nodes.values, len(nodes.values) - 1
    levels, count = np.empty((3 * len(values), 4)), 0
    held_since = 0
    for node in range(last + 1):
        arriving = sense(values[node] - values[max(node - 1, 0)])
        leaving = sense(values[min(node + 1, last)] - values[node])
        rests = nodes.resting[node]
        held_since = node if arriving else held_since
        if leaving or rests:
            count = _add_long_hold(levels, count, nodes, held_since, node)
            held_since = node
        if arriving and (rests or leaving != arriving):
            stop = nodes.places[node] if rests else _fence_end(nodes, node, 1, arriving)
            count = _add(levels, count, _fence_end(nodes, node, -1, arriving), stop, values[node], arriving)
        if leaving and (rests or not arriving):
            start = nodes.places[node] if rests else _fence_end(nodes, node, -1, -leaving)
            count = _add(levels, count, start, _fence_end(nodes, node, 1, -leaving), values[node], -leaving)
    return levels[:count]


@inline_kernel
def _fence_end(nodes: _Nodes, extreme: int, step: int, outward: float) -> float:
    """The progress at which a fence ends, on one side of its extreme; or NaN if it is not to be."""
    node, here = extreme, nodes.places[extreme]
    while abs(nodes.places[node + step] - here) <= REACH:
        depth = outward * (nodes.values[extreme] - nodes.values[node + step])
        if depth < -SAME_LEVEL:
            return _half_way(nodes, extreme, node, step)
        node += step
        if nodes.resting[node] or depth * nodes.scale > nodes.tolerances[node]:
            return float(nodes.places[node])
    return float(here + step * REACH / 2)


@inline_kernel
def _half_way(nodes: _Nodes, extreme: int, far: int, step: int) -> float:
    lengths, places = nodes.lengths, nodes.places
    if abs(lengths[far] - lengths[extreme]) <= SHORTEST_LEVEL * nodes.tolerances[extreme]:
        return nan
    middle, node = (lengths[extreme] + lengths[far]) / 2, extreme
    while (lengths[node + step] - middle) * step < 0:
        node += step
    share = (middle - lengths[node]) / (lengths[node + step] - lengths[node])
    return float(places[node] + share * (places[node + step] - places[node]))


@inline_kernel
def _add_long_hold(levels: Array, count: int, nodes: _Nodes, first: int, last: int) -> int:
    """Beyond the reach of the fences at its ends, a hold is fenced on both sides."""
    start, stop = nodes.places[first] + REACH / 2, nodes.places[last] - REACH / 2
    if start < stop:
        for outward in (-1.0, 1.0):
            count = _add(levels, count, start, stop, nodes.values[last], outward)
    return count


@inline_kernel
def _add(levels: Array, count: int, start: float, stop: float, level: float, outward: float) -> int:
    """Add a fence, or lengthen a recent one that it overlaps: noise returns to one level again and again."""
    if isnan(start + stop):
        return count
    for known in range(max(count - 4, 0), count):
        same = levels[known, 2] == level and levels[known, 3] == outward
        if same and start < levels[known, 1] and stop > levels[known, 0]:
            levels[known, 0], levels[known, 1] = min(levels[known, 0], start), max(levels[known, 1], stop)
            return count
    levels[count, 0], levels[count, 1], levels[count, 2], levels[count, 3] = start, stop, level, outward
    return count + 1
