"""Fences along the outside of sharp corners, so that a corner is cut on the inside only.

Each of a corner's two *arms* is fenced over its nearer half. An arm is the line or arc that leaves the
corner, through however many segments. Rotary axes take no part.
"""

from math import cos, radians, sqrt
from typing import NamedTuple

import numpy as np

from trajplan.geometry.features.context import REACH
from trajplan.geometry.features.extremes import SHORTEST_LEVEL
from trajplan.geometry.fences import ALLOWANCE, AT_CORNER, CURVATURE, POINT, START, STOP
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel, kernel

SWING = 0.1  # of the tolerance: the most by which the tool may pass outside an arm
# 30 to 170 degrees are promised. The extra degree is for a program's rounded coordinates.
SHARP, REVERSAL = cos(radians(29)), cos(radians(171))
GOES_ON = cos(radians(0.5))  # an arm goes on through a smaller kink
ON_FENCE = 0.01  # of the tolerance: an arm ends where the path leaves its line or arc by more
TIGHTEST = 0.2  # curvature times tolerance; the tolerance may round a tighter arc away


class _Path(NamedTuple):
    coefficients: Array  # of the linear axes; zero for the others
    straight: Flags
    lengths: Array
    tolerances: Array


def corner_fences(path: Toolpath) -> Array:
    """Rows of `Fences`."""
    coefficients = path.curve.coefficients * ~path.rotary if path.rotary.any() else path.curve.coefficients
    return _fences(_Path(coefficients, path.straight, path.lengths, path.tolerances))


@kernel
def _fences(path: _Path) -> Array:
    segments, _, axes = path.coefficients.shape
    rows, count = np.zeros((2 * segments, POINT + 2 * axes)), 0
    for vertex in range(1, segments):
        cosine = _turn_cosine(path.coefficients, vertex)
        tolerance = max(path.tolerances[vertex - 1], path.tolerances[vertex])
        if not (REVERSAL <= cosine <= SHARP and tolerance > 0):
            continue
        back, on = rows[count], rows[count + 1]
        _set_surface(back, path, vertex, -1, cosine)
        _set_surface(on, path, vertex, 1, cosine)
        before, after = _arm_length(back, path, vertex, -1), _arm_length(on, path, vertex, 1)
        if min(before, after) <= SHORTEST_LEVEL * min(path.tolerances[vertex - 1], path.tolerances[vertex]):
            continue
        # Just round the corner the tube still reaches outside the other arm.
        lines = path.straight[vertex - 1] and path.straight[vertex]
        beyond = tolerance / sqrt(1 - cosine**2) if lines else 0.0
        back[START], back[STOP] = (
            _along(path, vertex, -1, before / 2),
            _along(path, vertex, 1, min(beyond, after / 2)),
        )
        on[START], on[STOP] = (
            _along(path, vertex, -1, min(beyond, before / 2)),
            _along(path, vertex, 1, after / 2),
        )
        count += 2
    return rows[:count]


@inline_kernel
def _turn_cosine(coefficients: Array, vertex: int) -> float:
    """NaN where the linear axes stand still on either side."""
    product = before = after = 0.0
    for axis in range(coefficients.shape[2]):
        arriving, leaving = taylor(coefficients, vertex - 1, axis, 1.0)[1], coefficients[vertex, 1, axis]
        product, before, after = product + arriving * leaving, before + arriving**2, after + leaving**2
    return product / sqrt(before * after)


@inline_kernel
def _set_surface(row: Array, path: _Path, vertex: int, step: int, cosine: float) -> None:
    """The plane or sphere of the arm before (-1) or after (1) a corner, facing away from the other arm."""
    coefficients, axes = path.coefficients, path.coefficients.shape[2]
    own, other = (vertex, vertex - 1) if step > 0 else (vertex - 1, vertex)
    own_end, other_end = (0.0, 1.0) if step > 0 else (1.0, 0.0)
    own_speed, other_speed = _speed(coefficients, own, own_end), _speed(coefficients, other, other_end)
    curvature = 0.0
    for axis in range(axes):
        _, slope, half_bend, _ = taylor(coefficients, own, axis, own_end)
        across = taylor(coefficients, other, axis, other_end)[1] / other_speed - cosine * slope / own_speed
        normal = step * across / sqrt(1 - cosine**2)
        row[POINT + axis], row[POINT + axes + axis] = coefficients[vertex, 0, axis], normal
        curvature -= 2 * half_bend * normal / own_speed**2
    row[CURVATURE], row[AT_CORNER] = curvature, 1.0
    row[ALLOWANCE] = SWING * path.tolerances[own]


@inline_kernel
def _speed(coefficients: Array, segment: int, fraction: float) -> float:
    square = 0.0
    for axis in range(coefficients.shape[2]):
        square += taylor(coefficients, segment, axis, fraction)[1] ** 2
    return sqrt(square)


@inline_kernel
def _arm_length(row: Array, path: _Path, vertex: int, step: int) -> float:
    first = vertex if step > 0 else vertex - 1
    tolerance, length = path.tolerances[first], 0.0
    if abs(row[CURVATURE]) * tolerance > TIGHTEST:
        return 0.0
    for segment in range(first, min(max(first + step * REACH, -1), len(path.lengths)), step):
        if segment != first:
            joint = segment if step > 0 else segment + 1
            if not _turn_cosine(path.coefficients, joint) > GOES_ON or path.tolerances[segment] != tolerance:
                break
        share = _share_on_surface(row, path.coefficients, segment, step, ON_FENCE * tolerance + 1e-7)
        length += share * path.lengths[segment]
        if share < 1:
            break
    return length


@inline_kernel
def _share_on_surface(row: Array, coefficients: Array, segment: int, step: int, allowed: float) -> float:
    """How much of a segment, from its end nearer the corner, keeps to the fence: a power of a half, or 0."""
    share = 1.0
    while share > 1e-3:
        off = 0.0
        for fraction in (share / 4, share / 2, share):
            off = max(off, abs(_beyond(row, coefficients, segment, fraction if step > 0 else 1 - fraction)))
        if off <= allowed:
            return share
        share /= 2
    return 0.0


@inline_kernel
def _beyond(row: Array, coefficients: Array, segment: int, fraction: float) -> float:
    axes, beyond = coefficients.shape[2], 0.0
    for axis in range(axes):
        offset = taylor(coefficients, segment, axis, fraction)[0] - row[POINT + axis]
        beyond += offset * (row[POINT + axes + axis] + row[CURVATURE] * offset / 2)
    return beyond


@inline_kernel
def _along(path: _Path, vertex: int, step: int, length: float) -> float:
    """The progress at a distance before (-1) or after (1) a vertex, within its arm."""
    segment = vertex if step > 0 else vertex - 1
    while length > path.lengths[segment]:
        length, segment, vertex = length - path.lengths[segment], segment + step, vertex + step
    return float(vertex + step * length / path.lengths[segment])
