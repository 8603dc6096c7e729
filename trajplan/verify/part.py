"""What a motion does to the part: whether it keeps behind the path's fences, and straight in its holes.

A stretch of path is matched to the time between the tool's measured passages of its ends.
"""

from typing import NamedTuple

import numpy as np

from trajplan.geometry.features.fencing import fenced
from trajplan.geometry.features.holes import in_holes
from trajplan.geometry.fences import ALLOWANCE, AT_CORNER, CURVATURE, POINT, START, STOP, Fences
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.leg import Leg
from trajplan.motion.limits import Limits
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.bernstein import DEPTH, LONGEST, halve, to_bernstein
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import load_part
from trajplan.verify.deviation import EXACT
from trajplan.verify.refusal import refusal

BISECTIONS = 36
SAMPLES_PER_PIECE = 2  # a piece turns through well under a right angle, so these find the right one


class _Passage(NamedTuple):
    """A motion beside its path."""

    motion: Array
    segments: Array
    places: Array  # at which the tool passes each vertex: a piece's index plus a fraction of it
    scales: Array
    rotary: Flags


def check_part(leg: Leg, places: Array, limits: Limits) -> None:
    """Refuse a leg that bends a drill or, if it must keep `inside_only`, crosses a fence."""
    path, motion = leg.path, leg.trajectory.curve.coefficients
    if not len(path) or not len(motion):
        return
    places = np.append(places[:-1], len(motion))
    passage = _Passage(motion, path.curve.coefficients, places, path.scales, path.rotary)
    if path.hole_depths is not None:
        segment, distance = _first_off_line(passage, np.flatnonzero(in_holes(path)), path.hole_depths)
        if segment >= 0:
            raise refusal(path, segment, f"the plan moves {distance:.3g} mm sideways in a hole")
    if limits.inside_only and (fences := (fenced(path) if path.fences is None else path).fences):
        _check_fences(path, passage, fences)


def _check_fences(path: Toolpath, passage: _Passage, fences: Fences) -> None:
    fence, beyond = _first_crossed(passage, fences.rows)
    if fence < 0:
        return
    row, axis = fences.rows[fence], int(np.abs(fences.normals[fence]).argmax())
    segment = int((row[START] + row[STOP]) / 2)
    if row[AT_CORNER]:
        raise refusal(path, segment, f"the plan passes {beyond:.3g} mm outside a corner")
    level = f"{path.axes[axis].upper()}{fences.points[fence, axis]:.10g}"
    unit = "°" if path.rotary[axis] else " mm"
    raise refusal(path, segment, f"the plan overshoots {level} by {beyond:.3g}{unit}")


@inline_kernel
def _bracket(passage: _Passage, segment: int, fraction: float) -> tuple[float, float]:
    """Places before and after a point of a segment. On a curve, being ahead of it means nothing far off."""
    low, high = passage.places[segment], passage.places[segment + 1]
    bend = 0.0
    for power in range(2, passage.segments.shape[1]):
        for axis in range(passage.segments.shape[2]):
            bend += abs(passage.segments[segment, power, axis])
    if not bend:
        return low, high
    nearest, least, samples = low, np.inf, int((high - low) * SAMPLES_PER_PIECE) + SAMPLES_PER_PIECE
    for sample in range(samples + 1):
        place, square = low + (high - low) * sample / samples, 0.0
        piece = min(int(place), len(passage.motion) - 1)
        for axis in range(passage.motion.shape[2]):
            point = taylor(passage.segments, segment, axis, fraction)[0]
            square += (
                (taylor(passage.motion, piece, axis, place - piece)[0] - point) * passage.scales[axis]
            ) ** 2
        if square < least:
            nearest, least = place, square
    step = (high - low) / samples
    return max(nearest - step, low), min(nearest + step, high)


@inline_kernel
def _place_of(passage: _Passage, progress: float) -> float:
    """The place at which the tool is abreast of a point of the path."""
    segment, motion = int(progress), passage.motion
    if progress == segment:
        return float(passage.places[segment])
    low, high = _bracket(passage, segment, progress - segment)
    for _ in range(BISECTIONS):
        middle, ahead = (low + high) / 2, 0.0
        piece = min(int(middle), len(motion) - 1)
        for axis in range(motion.shape[2]):
            point, slope, _, _ = taylor(passage.segments, segment, axis, progress - segment)
            offset = taylor(motion, piece, axis, middle - piece)[0] - point
            ahead += offset * slope * passage.scales[axis] ** 2
        low, high = (low, middle) if ahead > 0 else (middle, high)
    return float(low)


@kernel
def _first_crossed(passage: _Passage, fences: Array) -> tuple[int, float]:
    """A fence that is crossed, and a distance beyond it that the tool attains; or -1."""
    motion = passage.motion
    part, stack = np.empty(motion.shape[1:]), np.empty((DEPTH, 1, LONGEST))
    for index in range(len(fences)):
        fence = fences[index]
        allowed, exact = fence[ALLOWANCE] + (EXACT if fence[AT_CORNER] else 0.0), False
        # Its exact ends are dear to find, and matter only if a piece on the whole segments comes near.
        start, stop = passage.places[int(fence[START])], passage.places[int(np.ceil(fence[STOP]))]
        for piece in range(int(start), min(int(np.ceil(stop)), len(motion))):
            if not fence[CURVATURE] and _at_most_beyond(motion, piece, fence) <= allowed:
                continue
            if not exact:
                start, stop, exact = _place_of(passage, fence[START]), _place_of(passage, fence[STOP]), True
            if int(start) <= piece < np.ceil(stop):
                load_part(part, motion, piece, start - piece, stop - piece, fence[POINT:])
                beyond = _above(stack, _load_distance(stack, part, fence, passage.rotary), allowed)
                if beyond:
                    return index, beyond
    return -1, 0.0


@inline_kernel
def _at_most_beyond(motion: Array, piece: int, fence: Array) -> float:
    """A crude bound on how far a piece goes beyond a flat fence."""
    (_, order, axes), bound = motion.shape, 0.0
    for axis in range(axes):
        normal = fence[POINT + axes + axis]
        if normal:
            bound += normal * (motion[piece, 0, axis] - fence[POINT + axis])
            for power in range(1, order):
                bound += max(normal * motion[piece, power, axis], 0.0)
    return bound


@inline_kernel
def _load_distance(stack: Array, part: Array, fence: Array, rotary: Flags) -> int:
    """Put the distance beyond a fence on the stack, and return that polynomial's order."""
    order, axes = part.shape
    whole = 2 * order - 1 if fence[CURVATURE] else order
    for power in range(whole):
        stack[0, 0, power] = 0.0
    for axis in range(axes):
        for i in range(order):
            stack[0, 0, i] += fence[POINT + axes + axis] * part[i, axis]
            for j in range(order if whole > order and not rotary[axis] else 0):
                stack[0, 0, i + j] += fence[CURVATURE] / 2 * part[i, axis] * part[j, axis]
    return int(whole)


@inline_kernel
def _above(stack: Array, order: int, allowed: float) -> float:
    """A value above `allowed` that the polynomial on the stack attains, or zero if there is none."""
    to_bernstein(stack, order)
    top = 0
    while top >= 0:
        hull = ends = max(stack[top, 0, 0], stack[top, 0, order - 1])
        for k in range(1, order - 1):
            hull = max(hull, stack[top, 0, k])
        if hull <= allowed:
            top -= 1
        elif ends > allowed or top == DEPTH - 1:
            return float(ends if ends > allowed else hull)
        else:
            halve(stack, top, order)
            top += 1
    return 0.0


@kernel
def _first_off_line(passage: _Passage, segments: Indices, depths: Array) -> tuple[int, float]:
    """One of these segments whose line the tool leaves below the mouth, and by about how far; or -1."""
    motion = passage.motion
    part = np.empty(motion.shape[1:])
    for segment in segments:
        mouth = depths[segment, 0] / (depths[segment, 0] - depths[segment, 1])
        start = _place_of(passage, segment + (mouth if depths[segment, 0] < 0 else 0.0))
        stop = _place_of(passage, segment + (mouth if depths[segment, 1] < 0 else 1.0))
        for piece in range(int(start), min(int(np.ceil(stop)), len(motion))):
            load_part(part, motion, piece, start - piece, stop - piece, passage.segments[segment, 0])
            distance = _sideways(part, passage.segments[segment, 1])
            if distance > EXACT:
                return segment, distance
    return -1, 0.0


@inline_kernel
def _sideways(part: Array, step: Array) -> float:
    """A bound on a polynomial's distance from the line through the origin along `step`."""
    bound = 0.0
    for power in range(len(part)):
        along = length = square = 0.0
        for axis in range(len(step)):
            along, length = along + part[power, axis] * step[axis], length + step[axis] ** 2
        for axis in range(len(step)):
            square += (part[power, axis] - step[axis] * along / length) ** 2
        bound += np.sqrt(square)
    return bound
