"""Where each axis turns back along a path: at vertices, and inside curves."""

import numpy as np

from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel, kernel

SAME_LEVEL = 1e-7  # mm; a smaller change is rounding, or the error of a curve's polynomials
SLOPE_SAMPLES = 8  # to a curved segment, which turns through well under a right angle between them
BISECTIONS = 30


@kernel
def monotone_nodes(coefficients: Array, straight: Flags, points: Array, axis: int) -> tuple[Array, Array]:
    """The progress and the coordinate at each vertex and each extreme inside a curve, in order.

    Between two of them the axis moves one way, or not at all.
    """
    most = len(points)
    for line in straight:
        most += 0 if line else SLOPE_SAMPLES
    places, values, count = np.empty(most), np.empty(most), 0
    for segment in range(len(straight)):
        places[count], values[count] = segment, points[segment, axis]
        count += 1
        slope = coefficients[segment, 1, axis]
        for sample in range(0 if straight[segment] else SLOPE_SAMPLES):
            before, slope = slope, taylor(coefficients, segment, axis, (sample + 1) / SLOPE_SAMPLES)[1]
            if before * slope < 0 or (slope == 0 and before != 0):
                fraction = _level_at(coefficients, segment, axis, sample / SLOPE_SAMPLES, before)
                value = taylor(coefficients, segment, axis, fraction)[0]
                if min(abs(value - values[count - 1]), abs(value - points[segment + 1, axis])) > SAME_LEVEL:
                    places[count], values[count] = segment + fraction, value
                    count += 1
    places[count], values[count] = len(straight), points[-1, axis]
    return places[: count + 1], values[: count + 1]


@inline_kernel
def _level_at(coefficients: Array, segment: int, axis: int, low: float, slope: float) -> float:
    """The fraction, within one sample after `low`, at which the slope loses the sign that it has there."""
    step = 1 / SLOPE_SAMPLES
    for _ in range(BISECTIONS):
        step /= 2
        if taylor(coefficients, segment, axis, low + step)[1] * slope > 0:
            low += step
    return low


@kernel
def sense(change: float) -> float:
    return 1.0 if change > SAME_LEVEL else -1.0 if change < -SAME_LEVEL else 0.0
