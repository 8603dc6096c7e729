"""The peaks of a trajectory's speed and derivatives, bounded over the whole of each piece."""

from math import inf, sqrt

import numpy as np

from trajplan.motion.limits import Limits
from trajplan.motion.trajectory import ON_VERTEX
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.bernstein import DEPTH, LONGEST, peak
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import MAX_ORDER, Piecewise
from trajplan.verify.forces import force_ratios

ALLOWANCE = 1e-8  # on a ratio to a limit, for rounding
# FALLING[derivative, power] is the factor that differentiation puts on that power.
FALLING = np.array([[np.prod(np.arange(p, p - d, -1)) for p in range(MAX_ORDER)] for d in range(4)], float)


def curve_ratios(curve: Piecewise, rotary: Flags, feeds: Array, rotary_feeds: Array, limits: Limits) -> Array:
    """Each piece's peak feed, velocity, acceleration and jerk, over its feeds and the limits: (pieces, 4)."""
    ratios = axis_ratios(curve, limits)
    ratios[:, 0] = feed_ratios(curve, rotary, feeds, rotary_feeds)
    return ratios


def axis_ratios(curve: Piecewise, limits: Limits) -> Array:
    """`curve_ratios` with no feeds."""
    per_axis = np.array([limits.velocity, limits.acceleration, limits.jerk])
    ratios = _axis_ratios(curve.spans, curve.coefficients, per_axis)
    for axis, force in enumerate(limits.forces):
        if force:  # it limits the acceleration
            ratios[:, 2] = np.maximum(ratios[:, 2], force_ratios(curve, axis, force, 1 + ALLOWANCE / 20))
    return ratios


def feed_ratios(curve: Piecewise, rotary: Flags, feeds: Array, rotary_feeds: Array) -> Array:
    ratios = magnitude_ratios(curve, ~rotary, 1, feeds)
    return np.maximum(ratios, magnitude_ratios(curve, rotary, 1, rotary_feeds)) if rotary.any() else ratios


def magnitude_ratios(curve: Piecewise, group: Flags, derivative: int, ceilings: Array) -> Array:
    """Each piece's peak magnitude of a derivative of a group of axes, over that piece's ceiling."""
    return _magnitude_ratios(
        curve.spans, curve.coefficients, group, derivative, np.ascontiguousarray(ceilings)
    )


@kernel
def lowest_over(values: Array, progress: Array) -> Array:
    """The lowest of the segments' values between each two steps of progress."""
    lowest = np.full(len(progress) - 1, inf)
    for piece in range(len(lowest) if len(values) else 0):
        first, last = int(progress[piece] + ON_VERTEX), int(progress[piece + 1] - ON_VERTEX)
        if first > last:
            first = last = int((progress[piece] + progress[piece + 1]) / 2)
        for segment in range(first, last + 1):
            lowest[piece] = min(lowest[piece], values[min(segment, len(values) - 1)])
    return lowest


@kernel
def _axis_ratios(spans: Array, coefficients: Array, per_axis: Array) -> Array:
    ratios, records = np.zeros((len(spans), 4)), np.zeros(4)
    stack = np.empty((DEPTH, 1, LONGEST))
    order = coefficients.shape[1]
    for piece in range(len(spans)):
        per_time = 1.0
        for derivative in range(1, min(order, 4)):
            per_time /= spans[piece]
            for axis in range(coefficients.shape[2]):
                scale = per_time / per_axis[derivative - 1, axis]
                found = ratios[piece, derivative]
                if _load_derivative(stack, coefficients, piece, axis, derivative, scale) > found:
                    ratios[piece, derivative] = max(
                        found, peak(stack, order - derivative, records[derivative])
                    )
        for limit in range(4):
            records[limit] = max(records[limit], ratios[piece, limit])
    return ratios


@inline_kernel
def _load_derivative(
    stack: Array, coefficients: Array, piece: int, axis: int, derivative: int, scale: float
) -> float:
    """Put a derivative on the stack, and return a crude bound on it."""
    crude = 0.0
    for power in range(derivative, coefficients.shape[1]):
        term = scale * FALLING[derivative, power] * coefficients[piece, power, axis]
        stack[0, 0, power - derivative] = term
        crude += abs(term)
    return crude


@kernel
def _magnitude_ratios(
    spans: Array, coefficients: Array, group: Flags, derivative: int, ceilings: Array
) -> Array:
    ratios, record = np.zeros(len(spans)), 0.0
    stack = np.empty((DEPTH, 1, LONGEST))
    terms = coefficients.shape[1] - derivative
    for piece in range(len(spans) if terms > 0 else 0):
        if ceilings[piece] < inf:
            scale = (ceilings[piece] * spans[piece] ** derivative) ** -2
            _load_square(stack, coefficients, piece, group, derivative, scale)
            ratios[piece] = sqrt(peak(stack, 2 * terms - 1, record**2))
            record = max(record, ratios[piece])
    return ratios


@inline_kernel
def _load_square(
    stack: Array, coefficients: Array, piece: int, group: Flags, derivative: int, scale: float
) -> None:
    """Put the squared magnitude of a derivative on the stack."""
    order = coefficients.shape[1]
    for power in range(2 * (order - derivative) - 1):
        stack[0, 0, power] = 0.0
    for axis in range(len(group)):
        if group[axis]:
            for i in range(derivative, order):
                term = scale * FALLING[derivative, i] * coefficients[piece, i, axis]
                for j in range(derivative, order):
                    stack[0, 0, i + j - 2 * derivative] += (
                        term * FALLING[derivative, j] * coefficients[piece, j, axis]
                    )


@kernel
def jerk_integral(spans: Array, coefficients: Array) -> float:
    """The integral over time of the squared jerk, summed over the axes."""
    total = 0.0
    for piece in range(len(spans)):
        square = 0.0
        for i in range(3, coefficients.shape[1]):
            for j in range(3, coefficients.shape[1]):
                weight = FALLING[3, i] * FALLING[3, j] / (i + j - 5)
                for axis in range(coefficients.shape[2]):
                    square += weight * coefficients[piece, i, axis] * coefficients[piece, j, axis]
        total += square / spans[piece] ** 5
    return total
