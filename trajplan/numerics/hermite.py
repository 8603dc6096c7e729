"""Polynomial pieces that match given values and derivatives at both ends."""

from math import comb

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import MAX_ORDER, Piecewise

ROUNDING = 4 * float(np.finfo(float).eps)
BINOMIAL = np.array([[comb(n, k) for k in range(2 * MAX_ORDER)] for n in range(2 * MAX_ORDER)], float)


def _closing_matrices() -> Array:
    """For each count of conditions, the map from what the Taylor part misses to the upper coefficients."""
    most = MAX_ORDER // 2
    matrices = np.zeros((most + 1, most, most))
    for count in range(1, most + 1):
        matrices[count, :count, :count] = np.linalg.inv(BINOMIAL[count : 2 * count, :count].T).round()
    return matrices


CLOSING = _closing_matrices()


def hermite(spans: Array, starts: Array, stops: Array) -> Piecewise:
    """`starts` and `stops` are (pieces, k, axes): the value and k - 1 derivatives, with k up to 4."""
    spans, starts, stops = (np.ascontiguousarray(array, float) for array in (spans, starts, stops))
    return Piecewise(spans, _coefficients(spans, starts, stops))


@kernel
def _coefficients(spans: Array, starts: Array, stops: Array) -> Array:
    pieces, count, axes = starts.shape
    coefficients = np.zeros((pieces, 2 * count, axes))
    for piece in range(pieces):
        for axis in range(axes):
            if count == MAX_ORDER // 2:  # the usual count, as a constant that unrolls the loops
                _close(coefficients, spans[piece], (starts, stops), piece, axis, MAX_ORDER // 2)
            else:
                _close(coefficients, spans[piece], (starts, stops), piece, axis, count)
    return coefficients


@inline_kernel
def _close(
    coefficients: Array, span: float, ends: tuple[Array, Array], piece: int, axis: int, count: int
) -> None:
    scale = 1.0
    for k in range(count):
        coefficients[piece, k, axis] = ends[0][piece, k, axis] * scale
        scale *= span / (k + 1)
    scale = 1.0
    for k in range(count):
        missing = _missing(coefficients, piece, axis, k, count, ends[1][piece, k, axis] * scale)
        for upper in range(count):
            coefficients[piece, count + upper, axis] += CLOSING[count, upper, k] * missing
        scale *= span / (k + 1)


@inline_kernel
def _missing(coefficients: Array, piece: int, axis: int, k: int, count: int, target: float) -> float:
    """How far the Taylor part's k-th coefficient at the far end falls short of `target`."""
    missing = target
    for power in range(k, count):
        missing -= BINOMIAL[power, k] * coefficients[piece, power, axis]
    # On a very short piece, closing a gap that is only rounding would take huge derivatives.
    return 0.0 if abs(missing) <= ROUNDING * abs(target) else missing
