"""The tool must not run back along a segment, which no distance from that segment would show.

Where a segment only advances along its chord, a tool that follows it in order and within the tolerance cannot
fall back along the chord by more than the tube's width.
"""

from math import inf

import numpy as np

from trajplan.motion.leg import Leg
from trajplan.numerics.arrays import Array
from trajplan.numerics.bernstein import DEPTH, halve, to_bernstein
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import MAX_ORDER, restrict
from trajplan.verify.deviation import EXACT
from trajplan.verify.refusal import refusal

CLOSE = 0.05  # of the width: how closely the furthest point is found; less takes more halvings


def check_retreat(leg: Leg, places: Array) -> None:
    """`places` are those measured for the vertices."""
    path = leg.path
    chords = np.diff(path.points, axis=0) * path.scales
    squares = chords**2
    widths = (
        2 * (path.tolerances + EXACT) * (np.sqrt(squares @ ~path.rotary) + np.sqrt(squares @ path.rotary))
    )
    motion, segments = leg.trajectory.curve.coefficients, path.curve.coefficients
    segment = _first_retreat(motion, places, segments, chords * path.scales, widths)
    if segment >= 0:
        raise refusal(path, segment, "the plan runs back along the path")


@kernel
def _first_retreat(motion: Array, places: Array, segments: Array, chords: Array, widths: Array) -> int:
    """The first segment on which the product of position and chord falls by more than its width; or -1."""
    along, shape = np.empty((motion.shape[1], 1)), np.empty((segments.shape[1], 1))
    stack = np.empty((DEPTH, 1, MAX_ORDER))
    for segment in range(len(segments)):
        if not _project(shape, segments, segment, segments, segment, chords):
            continue
        begin, end = places[segment], places[segment + 1] if segment < len(segments) - 1 else len(motion)
        furthest = -inf
        for piece in range(int(begin), min(int(np.ceil(end)), len(motion))):
            advances = _project(along, motion, piece, segments, segment, chords)
            start, stop = max(begin - piece, 0.0), min(end - piece, 1.0)
            if start > 0 or stop < 1:
                restrict(along, start, stop)
            if advances:
                furthest = max(furthest, along.sum())
            else:
                furthest = _furthest(stack, along, furthest, widths[segment])
            if furthest == inf:
                return segment
    return -1


@inline_kernel
def _project(into: Array, curve: Array, piece: int, segments: Array, segment: int, chords: Array) -> bool:
    """A piece's product with a chord, from the segment's start. Says whether it plainly never falls."""
    least_slope = 0.0
    for power in range(len(into)):
        term = 0.0
        for axis in range(chords.shape[1]):
            origin = segments[segment, 0, axis] if power == 0 else 0.0
            term += (curve[piece, power, axis] - origin) * chords[segment, axis]
        into[power, 0] = term
        least_slope += term if power == 1 else power * min(term, 0.0)
    return least_slope >= 0


@inline_kernel
def _furthest(stack: Array, along: Array, furthest: float, width: float) -> float:
    """The highest value so far, or inf if the polynomial falls below that by more than `width`."""
    order, top = len(along), 0
    for power in range(order):
        stack[0, 0, power] = along[power, 0]
    to_bernstein(stack, order)
    while top >= 0:  # the earlier half is always on top
        first, last = stack[top, 0, 0], stack[top, 0, order - 1]
        furthest = max(furthest, first)
        if furthest - min(first, last) > width:
            return inf
        highest, fall = furthest, 0.0
        for k in range(order):
            highest = max(highest, stack[top, 0, k])
            fall = max(fall, highest - stack[top, 0, k])
        if (fall > width or highest - max(furthest, last) > CLOSE * width) and top < DEPTH - 1:
            halve(stack, top, order)
            top += 1
        else:
            furthest, top = max(furthest, last), top - 1
    return furthest
