"""Upper bounds on polynomials that hold everywhere, not only at samples.

A polynomial lies within the hull of its Bernstein coefficients and passes through the first and the
last. Halving its interval brings the hull four times closer, so a few halvings bound it as tightly as asked.
"""

from math import comb

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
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
    """How far a bound may lie above an attained value and still serve.

    It must tell on which side of the limit the value is, and be close where it may be a new record.
    """
    for_record = max(RECORD_ACCURACY * attained, HEADROOM_SHARE * (record - attained))
    return min(HEADROOM_SHARE * abs(limit - attained), for_record) + LIMIT_ACCURACY * limit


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
def peak(stack: Array, order: int, record: float) -> float:
    """Bound the magnitude of the polynomial with power coefficients stack[0, 0], whose limit is one.

    `stack` is (DEPTH, 1, LONGEST) and is used up. `record` is the largest peak found elsewhere.
    """
    to_bernstein(stack, order)
    top, attained, bound = 0, 0.0, 0.0
    while top >= 0:
        attained = max(attained, abs(stack[top, 0, 0]), abs(stack[top, 0, order - 1]))
        hull = 0.0
        for k in range(order):
            hull = max(hull, abs(stack[top, 0, k]))
        if hull > attained + allowed_gap(attained, 1.0, record) and top < DEPTH - 1:
            halve(stack, top, order)
            top += 1
        else:
            bound = max(bound, hull)
            top -= 1
    return bound
