"""Upper bounds on polynomials that hold everywhere, not only at samples.

A polynomial lies within the hull of its Bernstein coefficients and passes through the first and the
last. Halving its interval brings the hull four times closer, so a few halvings bound it as tightly as asked.
"""

from math import comb, inf

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lanes import (
    LANES,
    Lanes,
    all_within,
    entry,
    fma,
    greater,
    lane,
    lesser,
    load,
    spread,
    store,
    where_less,
)
from trajplan.numerics.piecewise import MAX_ORDER

DEPTH = 24  # of halving
LONGEST = 2 * MAX_ORDER  # room for a square
# How far a bound may lie above a value that is attained. Smaller shares take more halvings.
HEADROOM_SHARE = 0.3  # of the way from that value to the limit, or to the record
RECORD_ACCURACY = 2e-4  # of a value that may be the record, and so is reported
LIMIT_ACCURACY = 1e-10  # of the limit, for a value that is on it

# TO_BERNSTEIN[order, k, power] weighs a power's coefficient in Bernstein coefficient k.
TO_BERNSTEIN = np.zeros((LONGEST, LONGEST, LONGEST))
for _order in range(1, LONGEST):
    for _k in range(_order):
        TO_BERNSTEIN[_order, _k, : _k + 1] = [
            comb(_k, power) / comb(_order - 1, power) for power in range(_k + 1)
        ]


@inline_kernel
def allowed_gap(attained: float, limit: float, record: float) -> float:
    return lane(allowed_gaps(spread(attained), limit, record), 0)


@inline_kernel
def allowed_gaps(attained: Lanes, limit: float, record: float) -> Lanes:
    """How far a bound may lie above an attained value and still serve.

    It must tell on which side of the limit the value is, and be close where it may be a new record.
    """
    for_record = greater(RECORD_ACCURACY * attained, HEADROOM_SHARE * (record - attained))
    return lesser(HEADROOM_SHARE * abs(limit - attained), for_record) + LIMIT_ACCURACY * limit


@inline_kernel
def halve(stack: Array, top: int, order: int) -> None:
    """Split the polynomials in stack[top], (axes, order), into their halves at `top` and `top + 1`."""
    for axis in range(stack.shape[1]):
        for done in range(order):
            stack[top + 1, axis, done] = stack[top, axis, 0]
            for k in range(order - 1 - done):
                stack[top, axis, k] = 0.5 * (stack[top, axis, k] + stack[top, axis, k + 1])


@inline_kernel
def to_bernstein(stack: Array, order: int) -> None:
    """Turn the power coefficients in stack[0] into Bernstein coefficients."""
    for axis in range(stack.shape[1]):
        for k in range(order - 1, 0, -1):
            total = 0.0
            for power in range(k + 1):
                total += TO_BERNSTEIN[order, k, power] * stack[0, axis, power]
            stack[0, axis, k] = total


@inline_kernel
def peak(stack: Array, order: int, record: float, found: Lanes) -> Lanes:
    """Bound the magnitudes of LANES polynomials, whose limit is one; or give `found` where that is more.

    `stack` is (DEPTH, LONGEST, LANES), starts with their power coefficients, and is used up. `record` is the
    largest peak found elsewhere.
    """
    top, attained, crude = 0, spread(0.0), _lanes_to_bernstein(stack, order)
    while top >= 0:
        first, hull = top * LONGEST * LANES, spread(0.0)
        ends = greater(abs(load(stack, first)), abs(load(stack, first + (order - 1) * LANES)))
        attained = greater(attained, ends)
        for k in range(order):
            hull = greater(hull, abs(load(stack, first + k * LANES)))
        close = greater(found, attained + allowed_gaps(attained, 1.0, record))
        if (
            all_within(where_less(crude, inf, hull, 0.0), where_less(crude, inf, close, 0.0))
            or top == DEPTH - 1
        ):
            found, top = greater(found, hull), top - 1
        else:
            _halve_lanes(stack, first, order)
            top += 1
    return where_less(crude, inf, found, inf)


@inline_kernel
def _lanes_to_bernstein(stack: Array, order: int) -> Lanes:
    """Returns the sum of the coefficients' magnitudes, which is finite only if they all are."""
    crude = abs(load(stack, 0))
    for k in range(order - 1, 0, -1):
        total = load(stack, 0)
        for power in range(1, k + 1):
            total = fma(
                entry(TO_BERNSTEIN, (order * LONGEST + k) * LONGEST + power),
                load(stack, power * LANES),
                total,
            )
        store(stack, k * LANES, total)
        crude += abs(total)
    return crude


@inline_kernel
def _halve_lanes(stack: Array, first: int, order: int) -> None:
    for done in range(order):
        left = load(stack, first)
        store(stack, first + (LONGEST + done) * LANES, left)
        for k in range(order - 1 - done):
            right = load(stack, first + (k + 1) * LANES)
            store(stack, first + k * LANES, 0.5 * (left + right))
            left = right
