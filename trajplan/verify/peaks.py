"""The peaks of a trajectory's speed and derivatives, bounded over the whole of each piece."""

from math import inf

import numpy as np

from trajplan.motion.limits import Limits
from trajplan.motion.trajectory import ON_VERTEX
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.bernstein import DEPTH, LONGEST, peak
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import (
    LANES,
    At,
    Lanes,
    add_to,
    all_within,
    column,
    entry,
    fma,
    if_used,
    lane,
    largest,
    load,
    root,
    spread,
    store,
    total,
)
from trajplan.numerics.piecewise import MAX_ORDER, Piecewise
from trajplan.verify.forces import force_ratios

ALLOWANCE = 1e-8  # on a ratio to a limit, for rounding
# FALLING[derivative, power] is the factor that differentiation puts on that power.
FALLING = np.array([[np.prod(np.arange(p, p - d, -1)) for p in range(MAX_ORDER)] for d in range(4)], float)
INTEGRALS = 1 / np.arange(1.0, LONGEST)  # of each power, from 0 to 1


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
    varies = False
    for segment in range(1, len(values)):
        varies |= values[segment] != values[0]
    lowest = np.full(len(progress) - 1, inf if varies or not len(values) else values[0])
    for piece in range(len(lowest) if varies else 0):
        first, last = int(progress[piece] + ON_VERTEX), int(progress[piece + 1] - ON_VERTEX)
        if first > last:
            first = last = int((progress[piece] + progress[piece + 1]) / 2)
        for segment in range(first, last + 1):
            lowest[piece] = min(lowest[piece], values[min(segment, len(values) - 1)])
    return lowest


@kernel
def _axis_ratios(spans: Array, coefficients: Array, per_axis: Array) -> Array:
    ratios, records, stack = np.zeros((len(spans) + LANES, 4)), np.zeros(4), np.empty((DEPTH, LONGEST, LANES))
    _, order, axes = coefficients.shape
    for first in range(0, len(spans), LANES):
        at, per_time = (first, len(spans) - 1 - first), spread(1.0)
        for derivative in range(1, min(order, 4)):
            per_time, found = per_time / column(spans, 0, at), spread(0.0)
            for axis in range(axes):
                scale = per_time * (1 / per_axis[derivative - 1, axis])
                if not all_within(_load_derivative(stack, coefficients, at, axis, derivative, scale), found):
                    found = peak(stack, order - derivative, records[derivative], found)
            records[derivative] = max(records[derivative], largest(found))
            for piece in range(LANES):
                ratios[first + piece, derivative] = lane(found, piece)
    return ratios[: len(spans)]


@inline_kernel
def _load_derivative(
    into: Array, coefficients: Array, at: At, axis: int, derivative: int, scale: Lanes
) -> Lanes:
    """Put the power coefficients of some pieces' derivative first in an array. Returns a crude bound."""
    (_, order, axes), crude = coefficients.shape, spread(0.0)
    for power in range(derivative, order):
        term = (
            scale
            * entry(FALLING, derivative * MAX_ORDER + power)
            * column(coefficients, power * axes + axis, at)
        )
        store(into, (power - derivative) * LANES, term)
        crude += abs(term)
    return crude


@kernel
def _magnitude_ratios(
    spans: Array, coefficients: Array, group: Flags, derivative: int, ceilings: Array
) -> Array:
    ratios, record = np.zeros(len(spans) + LANES), 0.0
    stack, terms = np.empty((DEPTH, LONGEST, LANES)), np.empty((coefficients.shape[1], LANES))
    order = coefficients.shape[1] - derivative
    for first in range(0, len(spans) if order > 0 else 0, LANES):
        at = first, len(spans) - 1 - first
        scale = 1 / column(ceilings, 0, at)
        if not all_within(scale, 0.0):
            for _ in range(derivative):
                scale /= column(spans, 0, at)
            for power in range(2 * order - 1):
                store(stack, power * LANES, 0.0)
            for axis in range(len(group)):
                if group[axis] and not all_within(
                    _load_derivative(terms, coefficients, at, axis, derivative, scale), 0.0
                ):
                    _add_square(stack, terms, order)
            squares = peak(stack, 2 * order - 1, record, spread(0.0))
            store(ratios, first, root(squares))
            record = max(record, largest(squares))
    return ratios[: len(spans)]


@inline_kernel
def _add_square(stack: Array, terms: Array, order: int) -> None:
    for i in range(order):
        term = load(terms, i * LANES)
        add_to(stack, 2 * i * LANES, term * term)
        for j in range(i + 1, order):
            add_to(stack, (i + j) * LANES, 2 * term * load(terms, j * LANES))


@kernel
def jerk_integral(spans: Array, coefficients: Array) -> float:
    """The integral over time of the squared jerk, summed over the axes."""
    (_, order, axes), sums = coefficients.shape, spread(0.0)
    terms = np.empty((order, LANES))
    for first in range(0, len(spans), LANES):
        at = first, len(spans) - 1 - first
        span = column(spans, 0, at)
        for axis in range(axes):
            _load_derivative(terms, coefficients, at, axis, 3, if_used(1 / (span * span * root(span)), at))
            for i in range(order - 3):
                for j in range(order - 3):
                    sums = fma(load(terms, i * LANES) * entry(INTEGRALS, i + j), load(terms, j * LANES), sums)
    return total(sums)
