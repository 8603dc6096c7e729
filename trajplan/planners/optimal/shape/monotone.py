"""Keeping each axis going the way that the path takes it, since every reversal marks the part.

A B-spline turns back no more often than its control points do. So each edge between two control points is
asked not to run against the path, except beside the places where the path itself turns.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trajplan.geometry.features.turns import SAME_LEVEL, monotone_nodes, sense
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import LANES
from trajplan.planners.optimal.shape.checks import blocks_for
from trajplan.planners.optimal.shape.half_spaces import BARRIER, EDGE_SIZE, FACTOR, OFFSET, PER_ROOM, SHARE
from trajplan.planners.optimal.shape.spline import greville
from trajplan.planners.optimal.shape.tube import Tube

BACKWARDS = 3e-5  # mm that one edge may run backwards; dozens together must stay under a micrometre
STEEP = 2.0  # tolerances along an edge, past which the tube itself keeps its direction
NOISE = 0.05  # of the tolerance: a smaller reversal is a program's rounding, and is not followed
NEAR = 0.5  # of the tolerance, from an extreme; about as far as a rounded corner stays below it
SHIFT = 3.0  # blend lengths from an extreme to its turn, at most; further on, a line may be held straight


class Nodes(NamedTuple):
    """One axis at its `monotone_nodes`."""

    parameters: Array
    values: Array
    tolerances: Array  # these two are for the stretch after each node
    straight: Flags


@dataclass(frozen=True)
class Directions:
    """Which way each axis of a path goes."""

    path: Toolpath
    nodes: list[Nodes]
    turns: list[Array]  # for each axis, u where the shape is to turn back
    first: list[float]  # the sense in which it sets out

    @staticmethod
    def of(path: Toolpath, tube: Tube) -> "Directions":
        by_axis, turns, first, vertices = [], [], [], np.arange(len(path) + 1.0)
        for axis, scale in enumerate(path.scales):
            places, values = monotone_nodes(path.curve.coefficients, path.straight, path.points, axis)
            parameters, segments = (
                np.interp(places, vertices, path.curve.breaks),
                places[:-1].astype(np.int64),
            )
            nodes = Nodes(parameters, values * scale, path.tolerances[segments], path.straight[segments])
            extremes, sense = _extremes(nodes)
            at = parameters[extremes[1:-1]]
            reaches = SHIFT * (tube.speeds * tube.blend_times)[tube.breaks[1:-1].searchsorted(at)]
            turns.append(np.maximum.accumulate(_turns(nodes, extremes, reaches)))
            first.append(sense)
            by_axis.append(nodes)
        return Directions(path, by_axis, turns, first)

    def half_spaces(self, tube: Tube, knots: Array, barriers: Array) -> Array:
        """A row for each edge and axis, in blocks. `barriers` are per unit of u in each span."""
        places, scales = greville(knots), self.path.scales
        levels = self.path.curve(places) * scales
        radii = tube.radii[tube.breaks[1:-1].searchsorted(places[:-1], "right")]
        rows = np.zeros((blocks_for(len(barriers)), len(scales), EDGE_SIZE))
        for axis, (turns, first) in enumerate(zip(self.turns, self.first, strict=True)):
            _set_rows(rows, places, levels, axis, turns, first, radii, barriers, BACKWARDS * scales[axis])
        return rows


@kernel
def _extremes(nodes: Nodes) -> tuple[Indices, float]:
    """The nodes at which the axis turns back by more than NOISE, and the two ends; and its first sense."""
    values, found = nodes.values, np.zeros(len(nodes.values) + 1, np.int64)
    count, extreme, first, going = 1, 0, 0.0, 0.0
    for node in range(1, len(values)):
        change = values[node] - values[extreme]
        if going * change > 0:
            extreme = node
        elif abs(change) > NOISE * nodes.tolerances[node - 1]:
            if going:
                found[count] = extreme
                count += 1
            going, extreme = 1.0 if change > 0 else -1.0, node
            first = first or going
    found[count] = len(values) - 1
    return found[: count + 1], first or sense(values[-1] - values[0])


@kernel
def _turns(nodes: Nodes, extremes: Indices, reaches: Array) -> Array:
    """Where the shape is to turn: in the middle of the stretch on which the path is near each extreme.

    Were it made to turn at the extreme itself, it could not round a corner on to a gentle slope.
    """
    turns = np.empty(len(extremes) - 2)
    for index in range(len(turns)):
        before, extreme, after = extremes[index], extremes[index + 1], extremes[index + 2]
        level = nodes.values[extreme]
        depth = min(abs(nodes.values[before] - level), abs(nodes.values[after] - level)) / 2
        depth = min(depth, NEAR * nodes.tolerances[extreme])
        start, stop = _sunk(nodes, extreme, before, depth), _sunk(nodes, extreme, after, depth)
        held = _sunk(nodes, extreme, after, SAME_LEVEL)
        turns[index] = min(
            max((start + stop) / 2, nodes.parameters[extreme] - reaches[index]), held + reaches[index]
        )
    return turns


@inline_kernel
def _sunk(nodes: Nodes, extreme: int, bound: int, depth: float) -> float:
    """u where the path has left an extreme by `depth`, on the way to `bound`; or where a curve begins."""
    step, here = 1 if bound > extreme else -1, 0.0
    for node in range(extreme, bound, step):
        there = abs(nodes.values[node + step] - nodes.values[extreme])
        if there > depth:
            share = (depth - here) / (there - here) if nodes.straight[min(node, node + step)] else 0.0
            return float(
                nodes.parameters[node] + share * (nodes.parameters[node + step] - nodes.parameters[node])
            )
        here = there
    return float(nodes.parameters[bound])


@kernel
def _set_rows(
    rows: Array,
    places: Array,
    levels: Array,
    axis: int,
    turns: Array,
    going: float,
    radii: Array,
    barriers: Array,
    backwards: float,
) -> None:
    passed = 0
    for edge in range(len(places) - 1 if going else 0):
        middle, length = (places[edge] + places[edge + 1]) / 2, places[edge + 1] - places[edge]
        while passed < len(turns) and turns[passed] < middle:
            passed, going = passed + 1, -going
        behind = middle - turns[passed - 1] if passed else np.inf
        ahead = turns[passed] - middle if passed < len(turns) else np.inf
        rise, radius = going * (levels[edge + 1, axis] - levels[edge, axis]), radii[edge]
        free = length + radius if abs(rise) > backwards else length / 2  # a floor must not ripple
        if min(behind, ahead) <= free or rise > STEEP * radius:
            continue
        block, lane = divmod(edge, LANES)
        rows[block, axis, FACTOR + lane], rows[block, axis, OFFSET + lane] = (
            going / radius,
            -backwards / radius,
        )
        rows[block, axis, PER_ROOM + lane] = radius / (max(rise, 0.0) + backwards)
        rows[block, axis, BARRIER + lane] = barriers[min(max(edge - 1, 0), len(barriers) - 1)] * length
        rows[block, axis, SHARE + lane] = min(backwards / radius, 1.0)
