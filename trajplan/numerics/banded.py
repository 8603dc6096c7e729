"""Solvers for symmetric positive definite banded systems, in time linear in their size.

Both factor in place as L D L'. A pivot that cancellation has eaten is raised to a floor, which turns an
ill-conditioned Newton step into a damped one.
"""

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel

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
def solve_banded(band: Array, x: Array, size: int, quarter: tuple[int, ...]) -> None:
    """Overwrite the right side `x` with the solution.

    The band is `width = 4 * len(quarter)` wide: a tuple's length is known when compiling, so loops unroll.
    band[width * i + k] is the entry in row i + k of column i. Both arrays have `width` spare zero columns.
    """
    width = 4 * len(quarter)
    for i in range(size):
        column = band[width * i : width * (i + width)]
        rest = x[i : i + width]
        inverse = 1 / max(column[0], 1e-300)
        for k in range(1, width):
            factor = column[k] * inverse
            rest[k] -= factor * rest[0]
            for j in range(width - k):
                column[width * k + j] -= factor * column[k + j]
        column[0] = inverse
    for i in range(size - 1, -1, -1):
        column = band[width * i : width * (i + 1)]
        rest = x[i : i + width]
        total = rest[0]
        for k in range(width - 1, 0, -1):
            total -= column[k] * rest[k]
        rest[0] = total * column[0]
