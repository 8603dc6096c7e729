"""The stretches on which tolerance would buy no time, and the shape is held near the path.

They are the middle of a long line, and an arc that can be run at its feed, away from its ends. Lengths are
counted in *blend lengths*: the top speed times the blend time.
"""

from math import inf, pi, sqrt

import numpy as np

from trajplan.motion.profile import top_speed
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import polynomial_value

PINNED_SHARE = 0.08  # of the tolerance
LONG = 12.0  # blend lengths
BLEND_REACH = 8.0  # blend lengths after which a corner has no more use for the tolerance
CIRCLE = 1.5 * pi  # an arc that turns this far is a hole or a boss, however small
ROUND = 1.1  # the most by which the curvature of an arc varies


@kernel
def pinned_stretches(
    breaks: Array, centre: Array, straight: Flags, smooth: Flags, moves: Array, times: Array
) -> tuple[Array, Array]:
    """For each segment, the two ends in u of the held stretch that it belongs to, or zeros; and for each
    vertex, how far it is from the held stretch that it bounds. `moves` are the limits along each chord.
    """
    pinned, free = np.zeros((len(straight), 2)), np.full(len(breaks), inf)
    first = 0
    while first < len(straight):
        if straight[first]:
            last, reach = (
                first + 1,
                _free_on_line(breaks[first + 1] - breaks[first], moves[first], times[first]),
            )
        else:
            last, reach = _free_on_arc(breaks, centre, straight, smooth, moves, times[first], first)
        if reach < inf:
            for segment in range(first, last):
                pinned[segment, 0], pinned[segment, 1] = breaks[first] + reach, breaks[last] - reach
            free[first], free[last] = min(free[first], reach), reach
        first = last
    return pinned, free


@inline_kernel
def _free_on_line(length: float, move: Array, time: float) -> float:
    blend = top_speed(length, 0.0, 0.0, move[1], move[2], move[3]) * time
    return min(max(BLEND_REACH * blend, 0.26 * length), 0.39 * length) if length > LONG * blend else inf


@inline_kernel
def _free_on_arc(
    breaks: Array, centre: Array, straight: Flags, smooth: Flags, moves: Array, time: float, first: int
) -> tuple[int, float]:
    """The vertex at which the arc that starts at `first` ends, and the length to leave free at its ends."""
    bend, last = _bend(breaks, centre, first), first + 1
    while last < len(straight) and smooth[last] and not straight[last]:
        if not bend / ROUND < _bend(breaks, centre, last) < bend * ROUND:
            break
        last += 1
    speed = acceleration = jerk = inf
    for segment in range(first, last):
        speed, acceleration = min(speed, moves[segment, 1]), min(acceleration, moves[segment, 2])
        jerk = min(jerk, moves[segment, 3])
    length, blend = breaks[last] - breaks[first], speed * time
    if speed**2 * bend > acceleration or speed**3 * bend**2 > jerk:
        return last, inf
    if length * bend > CIRCLE:
        return last, min(BLEND_REACH * blend, 0.2 * length)
    return last, min(BLEND_REACH * blend, 0.39 * length) if length > LONG * blend else inf


@inline_kernel
def _bend(breaks: Array, centre: Array, segment: int) -> float:
    square = 0.0
    for axis in range(centre.shape[2]):
        square += polynomial_value(centre, segment, axis, 0.5, 2) ** 2
    return float(sqrt(square) / (breaks[segment + 1] - breaks[segment]) ** 2)
