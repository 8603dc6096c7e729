"""What the rows say of a feed that has been solved for: where a finer mesh would be faster, or calmer."""

from math import inf

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import LANES, Lanes, column, greater, lesser, root, spread, store, where_less
from trajplan.planners.optimal.feed.rows import SPEED_ROWS, Row, Rows, dot, row_at

LEAST_TIGHT = 0.9  # of a limit: an element that is further than this from all of them counts as idle


@kernel
def idleness_and_ripple(rows: Rows, nodes: Array, rates: Array, ceilings: Array) -> tuple[Array, Array]:
    """How far each element is from running against one limit all the way across; and the furthest that an
    axis's jerk swings through zero each way within it, over its limit.

    The least-time motion is always against some limit, so the first times the element's duration is what a
    finer mesh could gain. The slack that the barrier leaves even at the tightest row is not counted. Jerk is
    about linear across an element, so coarse elements make it a sawtooth.
    """
    count, values = len(ceilings), rows.values
    idle, ripples = np.empty(count + LANES), np.empty(count + LANES)
    for block in range(len(rows.firsts) // 2):
        at, first = (block * LANES, count - 1 - block * LANES), rows.firsts[2 * block]
        b = column(nodes, 0, at), column(rates, 1, at), column(nodes, 1, at)
        ends = lesser(b[0] / column(ceilings, 0, at), b[2] / column(ceilings, 4, at))
        steadiest = root(lesser(ends, (b[0] + 2 * b[1] + b[2]) / (4 * column(ceilings, 2, at))))
        tightest = root(greater(dot(row_at(values, first), b), dot(row_at(values, first + 1), b)))
        for row in range(first + SPEED_ROWS, rows.firsts[2 * block + 1], rows.to_an_axis):
            low, high = _acceleration_range(rows, row, b)
            steadiest, tightest = _widened(steadiest, tightest, low, high)
        roots, ripple = (root(b[0]), root(b[1]), root(b[2])), spread(0.0)
        for row in range(rows.firsts[2 * block + 1], rows.firsts[2 * block + 2], 3):
            early, late = dot(row_at(values, row), b) * roots[0], dot(row_at(values, row + 2), b) * roots[2]
            middle = dot(row_at(values, row + 1), b) * roots[1]
            low, high = lesser(lesser(early, middle), late), greater(greater(early, middle), late)
            steadiest, tightest = _widened(steadiest, tightest, low, high)
            ripple = greater(ripple, where_less(early * late, 0.0, abs(late - early) / 2, 0.0))
        store(idle, at[0], greater(greater(tightest, LEAST_TIGHT) - steadiest, 0.0))
        store(ripples, at[0], ripple)
    return idle[:count], ripples[:count]


@inline_kernel
def _acceleration_range(rows: Rows, first: int, b: Row) -> tuple[Lanes, Lanes]:
    low, high = spread(inf), spread(-inf)
    for row in range(first, first + rows.to_an_axis):
        share = dot(row_at(rows.values, row), b)
        low, high = lesser(low, share), greater(high, share)
    return low, high


@inline_kernel
def _widened(steadiest: Lanes, tightest: Lanes, low: Lanes, high: Lanes) -> tuple[Lanes, Lanes]:
    """The most of any limit that is used all the way across, and that is used anywhere."""
    return greater(steadiest, greater(low, -high)), greater(tightest, greater(high, -low))
