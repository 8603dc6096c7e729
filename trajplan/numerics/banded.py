"""Solvers for symmetric positive definite banded systems, in time linear in their size.

Both factor as L D L'. A pivot that cancellation has eaten is raised to a floor, which turns an
ill-conditioned Newton step into a damped one.
"""

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lanes import LANES, Lanes, entry, fma, following, gather, lane, load, spread, store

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
def solve_block_banded(band: Array, x: Array, points: int, axes: int, factors: Array) -> None:
    """Overwrite the right side `x`, (axes, at least points + 3), with the solution.

    Each point is coupled to the next three by symmetric blocks: band[pair, k, point] is the entry between
    that point and the one k further on, for each pair of axes a <= b in order. It is zero past the end.
    An infinite diagonal holds its unknown at zero.

    `factors`, (points + 3, axes, 2, axes + 1, LANES), is room for each column of L D and of L, with k in the
    lanes and the right side last. Three points of zeros come first.
    """
    for index in range(0, _column(0, 0, axes), LANES):
        store(factors, index, 0.0)
    for point in range(points):
        for a in range(axes):
            _factor_column(band, x, factors, point, a, axes)
    for back in range(points):
        for a in range(axes - 1, -1, -1):
            x[a, points - 1 - back] = _substituted(x, factors, points - 1 - back, a, axes)


@inline_kernel
def _column(point: int, a: int, axes: int) -> int:
    """Where a column of L D starts. That of L is the one `_lower` further on."""
    return ((point + 3) * axes + a) * 2 * _lower(axes)


@inline_kernel
def _lower(axes: int) -> int:
    return (axes + 1) * LANES


@inline_kernel
def _factor_column(band: Array, x: Array, factors: Array, point: int, a: int, axes: int) -> None:
    own, length = _column(point, a, axes), band.shape[2]
    for b in range(axes):
        pair = min(a, b) * (2 * axes - min(a, b) - 1) // 2 + max(a, b)
        given = gather(band, 4 * pair * length + point, length, 3)
        store(factors, own + b * LANES, _eliminated(given, factors, point, a, b, axes))
    right = _eliminated(spread(entry(x, a * x.shape[1] + point)), factors, point, a, axes, axes)
    store(factors, own + axes * LANES, lane(right, 0))
    inverse = 1 / max(entry(factors, own + a * LANES), 1e-300)
    for b in range(axes + 1):
        store(factors, own + _lower(axes) + b * LANES, inverse * load(factors, own + b * LANES))


@inline_kernel
def _eliminated(given: Lanes, factors: Array, point: int, a: int, b: int, axes: int) -> Lanes:
    """A column's entries for axis b, less what all the earlier columns take from them."""
    for k in range(3, -1, -1):
        taken = spread(0.0)
        for c in range(axes if k else a):
            column = _column(point - k, c, axes)
            taken = fma(
                entry(factors, column + _lower(axes) + a * LANES + k),
                load(factors, column + b * LANES),
                taken,
            )
        given = given - following(taken, 0.0, LANES - k)
    return given


@inline_kernel
def _substituted(x: Array, factors: Array, point: int, a: int, axes: int) -> float:
    """The nearest unknowns come last, since they have only just been found."""
    column = _column(point, a, axes) + _lower(axes)
    value = entry(factors, column + axes * LANES)
    for k in range(3, -1, -1):
        for b in range(axes - 1, -1 if k else a, -1):
            value -= entry(factors, column + b * LANES + k) * entry(x, b * x.shape[1] + point + k)
    return value
