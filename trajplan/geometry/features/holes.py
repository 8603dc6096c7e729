"""Drilled holes, in which the tool must keep to one straight line.

A hole is a plunge that turns straight back, with every move before and after it on the same line, such as
pecks and retracts. Its *mouth* is the highest point at which a feed inwards began: a canned cycle's R plane.
"""

from dataclasses import replace
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from trajplan.geometry.rests import RETRACE, hole_bottoms
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.jit import inline_kernel, kernel

OFF_AXIS = (
    5e-3  # mm from a hole's line: the rounding of a slanted hole in inches, and less than a raster's step
)


class _Moves(NamedTuple):
    points: Array
    directions: Array  # unit vectors; zero on a curve and where a rotary axis turns
    rapids: Flags


def with_holes(path: Toolpath) -> Toolpath:
    """The path with its `hole_depths`. Those that it has already are of a hole that began before it."""
    bottoms = hole_bottoms(path)
    if path.hole_depths is None and not bottoms.any():
        return path
    steps = np.diff(path.points, axis=0)
    lines = path.straight & ~steps[:, path.rotary].any(axis=1)
    directions = steps * (lines / np.linalg.norm(steps, axis=1).clip(1e-300))[:, None]
    depths = np.full((len(path), 2), np.nan) if path.hole_depths is None else path.hole_depths.copy()
    _mark(depths, _Moves(path.points, directions, path.rapids), bottoms)
    return replace(path, hole_depths=None if np.isnan(depths).all() else depths)


def in_holes(path: Toolpath) -> Flags:
    """The segments that reach below a hole's mouth."""
    if path.hole_depths is None:
        return np.zeros(len(path), bool)
    return np.asarray((path.hole_depths > 1e-9).any(axis=1))


def exact_in_holes(path: Toolpath) -> Toolpath:
    """For a method that knows no holes: the path with no tolerance in them."""
    if path.hole_depths is None:
        return path
    return replace(path, tolerances=np.where(in_holes(path), 0.0, path.tolerances))


@kernel
def _mark(depths: Array, moves: _Moves, bottoms: Flags) -> None:
    segment = 0
    while segment < len(depths):
        known = not isnan(depths[segment, 0])
        if known or bottoms[segment + 1]:
            inward = -1.0 if depths[segment, 1] < depths[segment, 0] else 1.0
            first, last = _on_line(moves, segment, -1), _on_line(moves, segment, 1)
            mouth = min(
                -depths[segment, 0] if known else inf, _feed_start(moves, segment, inward, first, last)
            )
            if mouth < inf and (known or last > segment):
                for each in range(first, last + 1):
                    for end in range(2):
                        depths[each, end] = inward * _along(moves, segment, each + end) - mouth
            segment = last
        segment += 1


@inline_kernel
def _along(moves: _Moves, segment: int, vertex: int) -> float:
    """A vertex's distance along a segment's line, from the segment's start."""
    along = 0.0
    for axis in range(moves.points.shape[1]):
        along += (moves.points[vertex, axis] - moves.points[segment, axis]) * moves.directions[segment, axis]
    return along


@inline_kernel
def _on_line(moves: _Moves, segment: int, step: int) -> int:
    """The last segment, backwards (-1) or onwards (1), that still lies on a segment's line."""
    last = segment
    while 0 <= last + step < len(moves.rapids):
        far, cosine, square = last + step + (step > 0), 0.0, 0.0
        along = _along(moves, segment, far)
        for axis in range(moves.points.shape[1]):
            direction = moves.directions[segment, axis]
            cosine += direction * moves.directions[last + step, axis]
            square += (moves.points[far, axis] - moves.points[segment, axis] - along * direction) ** 2
        if abs(cosine) < RETRACE or square > OFF_AXIS**2:
            break
        last += step
    return last


@inline_kernel
def _feed_start(moves: _Moves, segment: int, inward: float, first: int, last: int) -> float:
    """The least depth, from a segment's start, at which one of these segments feeds inwards."""
    least = inf
    for each in range(first, last + 1):
        start, stop = inward * _along(moves, segment, each), inward * _along(moves, segment, each + 1)
        if stop > start and not moves.rapids[each]:
            least = min(least, start)
    return least
