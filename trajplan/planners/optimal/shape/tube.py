"""The tube around a run: its centre line, and how far from it the shape may go at each place."""

from dataclasses import dataclass

import numpy as np

from trajplan.geometry.joints import SMOOTH, continuity
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.jit import inline_kernel
from trajplan.planners.optimal.run import Run
from trajplan.planners.optimal.shape.pins import pinned_stretches
from trajplan.planners.straight import limits_along


@dataclass(frozen=True)
class Tube:
    """Lengths are weighed by the path's axis scales. Lines that only continue one another are merged."""

    breaks: Array  # u at the vertices
    centre: Array  # (segments, order, axes): polynomials, as in the path
    smooth: Flags  # at each vertex
    radii: Array
    speeds: Array  # the highest along each segment
    blend_times: Array
    pinned: Array  # (segments, 2): the stretch of u that is held near the centre; empty on most
    free: Array  # from each vertex to the pinned stretch beside it; infinite for none

    @staticmethod
    def around(run: Run) -> "Tube":
        path = run.path
        smooth = np.concatenate(([True], continuity(path) == SMOOTH, [True]))
        goes_on = smooth[1:-1] & path.straight[1:] & path.straight[:-1]
        for values in (path.feeds, path.rotary_feeds, path.tolerances):
            goes_on &= values[1:] == values[:-1]
        ends = np.flatnonzero(np.concatenate(([True], ~goes_on, [True])))
        firsts = ends[:-1]
        straight, radii = path.straight[firsts], path.tolerances[firsts]
        centre = path.curve.coefficients[firsts, : 2 if straight.all() else None]
        centre[straight, 1] = np.diff(path.points[ends], axis=0)[straight]
        breaks, moves = (
            path.curve.breaks[ends],
            limits_along(path, run.limits, ends) / run.strides[firsts, None],
        )
        times = blend_times(radii, run.limits.acceleration * path.scales, run.limits.jerk * path.scales)
        centre, smooth = np.ascontiguousarray(centre * path.scales), smooth[ends]
        pinned, free = pinned_stretches(breaks, centre, straight, smooth, moves, times)
        return Tube(breaks, centre, smooth, radii, moves[:, 1].copy(), times, pinned, free)


def blend_times(tolerances: Array, acceleration: Array, jerk: Array) -> Array:
    """How long the weakest axis takes to move by about the tolerance: the time scale of a blended corner."""
    return np.asarray(np.maximum(np.sqrt(tolerances / acceleration.min()), np.cbrt(tolerances / jerk.min())))


@inline_kernel
def centre_at(breaks: Array, centre: Array, segment: int, u: float, axis: int) -> float:
    fraction = (u - breaks[segment]) / (breaks[segment + 1] - breaks[segment])
    value = 0.0
    for power in range(centre.shape[1] - 1, -1, -1):
        value = value * fraction + centre[segment, power, axis]
    return value


@inline_kernel
def segment_at(breaks: Array, u: float, near: int) -> int:
    """The segment that holds u, by a search that widens from a nearby one."""
    low, high, stride, last = near, near + 1, 1, len(breaks) - 1
    while low > 0 and breaks[low] > u:
        low, high, stride = max(low - stride, 0), low, 2 * stride
    while high < last and breaks[high] <= u:
        low, high, stride = high, min(high + stride, last), 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if breaks[middle] <= u else (low, middle)
    return low
