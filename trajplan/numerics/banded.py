"""Solvers for symmetric positive definite banded systems, in time linear in their size.

Both factor as L D L'. A pivot that cancellation has eaten is raised to a floor, which turns an
ill-conditioned Newton step into a damped one.
"""

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lanes import LANES, Lanes, fma, following, gather, lane, load, spread, store

PIVOT_FLOOR = 1e-15  # relative to the diagonal


@inline_kernel
def solve_pentadiagonal(band: Array, x: Array, size: int) -> None:
    """Overwrite the right side `x` with the solution. band[k, i] is the entry in row i + k of column i."""
    near = far = far_before = carried = carried_next = coupling = x_near = x_far = 0.0
    for i in range(size):
        inverse = 1 / max(band[0, i] - carried, PIVOT_FLOOR * band[0, i])
        below, further = band[1, i] - coupling, band[2, i]
        value = x[i] - far_before * x_far - near * x_near
        near, far, far_before = below * inverse, further * inverse, far
        carried, carried_next, coupling = carried_next + near * below, far * further, near * further
        band[0, i], band[1, i] = far, near
        x[i], x_near, x_far = value * inverse, value, x_near
    x_near = x_far = 0.0
    for back in range(size):
        i = size - 1 - back
        x_near, x_far = x[i] - band[0, i] * x_far - band[1, i] * x_near, x_near
        x[i] = x_near


@inline_kernel
def solve_block_banded(band: Array, x: Array, points: int, factors: Array) -> None:
    """Overwrite the right side `x`, (axes, at least points + 3), with the solution.

    Each point is coupled to the next three by symmetric blocks: band[pair, k, point] is the entry between
    that point and the one k further on, for each pair of axes a <= b in order. It is zero past the last point.
    An infinite diagonal holds its unknown at zero.

    `factors`, (2, points + 3, axes, axes + 1, LANES), is room for the columns of L D and of L, with k in the
    lanes. They follow three points of zeros, and each ends with its entry of the right side.
    """
    axes, lower = len(x), factors.size // 2
    size = (axes + 1) * LANES
    for index in range(0, 3 * axes * size, LANES):
        store(factors, index, 0.0)
        store(factors, lower + index, 0.0)
    for point in range(points):
        for a in range(axes):
            _factor_column(band, x, factors, point, a)
    for back in range(points):
        point = points - 1 - back
        for a in range(axes - 1, -1, -1):
            near = far = 0.0
            for b in range(axes - 1, -1, -1):
                far += (
                    factors[1, point + 3, a, b, 3] * x[b, point + 3]
                    + factors[1, point + 3, a, b, 2] * x[b, point + 2]
                )
                near += factors[1, point + 3, a, b, 1] * x[b, point + 1]
            value = factors[1, point + 3, a, axes, 0] - far - near
            for b in range(axes - 1, a, -1):
                value -= factors[1, point + 3, a, b, 0] * x[b, point]
            x[a, point] = value


@inline_kernel
def _factor_column(band: Array, x: Array, factors: Array, point: int, a: int) -> None:
    axes, lower, length = len(x), factors.size // 2, band.shape[2]
    size = (axes + 1) * LANES
    own, value = ((point + 3) * axes + a) * size, x[a, point]
    for b in range(axes):
        low, high = min(a, b), max(a, b)
        pair = low * axes - low * (low + 1) // 2 + high
        column = gather(band, 4 * pair * length + point, length, 3) - _from_earlier(factors, point, a, b)
        for c in range(a):
            column = fma(
                -factors[1, point + 3, c, a, 0], load(factors, own + (c - a) * size + b * LANES), column
            )
        store(factors, own + b * LANES, column)
    for c in range(axes):
        for k in range(3, 0, -1):
            value -= factors[1, point + 3 - k, c, a, k] * factors[0, point + 3 - k, c, axes, 0]
    for c in range(a):
        value -= factors[1, point + 3, c, a, 0] * factors[0, point + 3, c, axes, 0]
    store(factors, own + axes * LANES, value)
    inverse = 1 / max(lane(load(factors, own + a * LANES), 0), 1e-300)
    for index in range(own, own + size, LANES):
        store(factors, lower + index, inverse * load(factors, index))


@inline_kernel
def _from_earlier(factors: Array, point: int, a: int, b: int) -> Lanes:
    """What eliminating the three points before takes from a column's entries for axis b."""
    axes = factors.shape[2]
    size, first, second, third = (axes + 1) * LANES, spread(0.0), spread(0.0), spread(0.0)
    for c in range(axes):
        index = (point * axes + c) * size + b * LANES
        third = fma(factors[1, point, c, a, 3], load(factors, index), third)
        second = fma(factors[1, point + 1, c, a, 2], load(factors, index + axes * size), second)
        first = fma(factors[1, point + 2, c, a, 1], load(factors, index + 2 * axes * size), first)
    return following(third, 0.0, 1) + following(second, 0.0, 2) + following(first, 0.0, 3)
