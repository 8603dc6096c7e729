"""Where each axis turns back along a path: at vertices, and inside curves."""

import numpy as np

from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel, kernel

SAME_LEVEL = 1e-7  # mm; a smaller change is rounding, or the error of a curve's polynomials
# Fractions of a curved segment, which turns through well under a right angle between them. Those beside its
# ends show which way it goes where its slope is zero at the end itself.
SLOPE_SAMPLES = np.array([1e-3, *np.arange(1, 8) / 8, 1 - 1e-3, 1.0])
BISECTIONS = 30


@kernel
def monotone_nodes(coefficients: Array, straight: Flags, points: Array, axis: int) -> tuple[Array, Array]:
    """The progress and the coordinate at each vertex and each extreme inside a curve, in order.

    Between two of them the axis moves one way, or not at all.
    """
    most = len(points)
    for line in straight:
        most += 0 if line else 2 * len(SLOPE_SAMPLES)
    places, values, count = np.empty(most), np.empty(most), 0
    for segment in range(len(straight)):
        places[count], values[count] = segment, points[segment, axis]
        count += 1
        low, slope = 0.0, coefficients[segment, 1, axis]
        for half in range(0 if straight[segment] else 2 * len(SLOPE_SAMPLES)):
            high = SLOPE_SAMPLES[half // 2]
            high = high if half % 2 else _flattest(coefficients, segment, axis, low, high)
            before, slope = slope, taylor(coefficients, segment, axis, high)[1] if high > low else slope
            if before * slope < 0 or (slope == 0 and before != 0):
                fraction = _sign_change(coefficients, segment, axis, 1, low, high)
                value = taylor(coefficients, segment, axis, fraction)[0]
                if min(abs(value - values[count - 1]), abs(value - points[segment + 1, axis])) > SAME_LEVEL:
                    places[count], values[count] = segment + fraction, value
                    count += 1
            low = high
    places[count], values[count] = len(straight), points[-1, axis]
    return places[: count + 1], values[: count + 1]


@inline_kernel
def _flattest(coefficients: Array, segment: int, axis: int, low: float, high: float) -> float:
    """Where between two samples the slope may have dipped through zero and come back; or else `low`."""
    first, last = taylor(coefficients, segment, axis, low), taylor(coefficients, segment, axis, high)
    near_zero = min(abs(first[1]), abs(last[1])) < 2 * (high - low) * max(abs(first[2]), abs(last[2]))
    return (
        _sign_change(coefficients, segment, axis, 2, low, high)
        if near_zero and first[2] * last[2] < 0
        else low
    )


@inline_kernel
def _sign_change(
    coefficients: Array, segment: int, axis: int, derivative: int, low: float, high: float
) -> float:
    """The fraction at which a derivative loses the sign that it has at `low`."""
    step, first = high - low, taylor(coefficients, segment, axis, low)[derivative]
    for _ in range(BISECTIONS):
        step /= 2
        if taylor(coefficients, segment, axis, low + step)[derivative] * first > 0:
            low += step
    return low


@kernel
def sense(change: float) -> float:
    return 1.0 if change > SAME_LEVEL else -1.0 if change < -SAME_LEVEL else 0.0
