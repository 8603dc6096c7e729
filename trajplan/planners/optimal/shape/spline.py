"""Clamped cubic B-splines on given knots, in the forms that the shape needs."""

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel


@inline_kernel
def _gap(knots: Array, first: int, last: int) -> float:
    return float(knots[min(max(last, 0), len(knots) - 1)] - knots[min(max(first, 0), len(knots) - 1)])


@kernel
def spline_pieces(knots: Array, control: Array) -> Array:
    """Each span's polynomial: (spans, 4, axes).

    They come from differences of control points, so that derivatives stay continuous far from the origin.
    """
    pieces = np.empty((len(knots) - 1, 4, control.shape[1]))
    for span in range(len(pieces)):
        before, width, after = (
            _gap(knots, span - 1, span),
            _gap(knots, span, span + 1),
            _gap(knots, span + 1, span + 2),
        )
        early, mid, late = (
            3 / _gap(knots, span - 2, span + 1),
            3 / (before + width + after),
            3 / _gap(knots, span, span + 3),
        )
        for axis in range(control.shape[1]):
            v0 = (control[span + 1, axis] - control[span, axis]) * early
            v1 = (control[span + 2, axis] - control[span + 1, axis]) * mid
            v2 = (control[span + 3, axis] - control[span + 2, axis]) * late
            a0, a1 = 2 * (v1 - v0) / (before + width), 2 * (v2 - v1) / (width + after)
            slope = v1 - a0 * width / 2
            pieces[span, 0, axis] = control[span + 1, axis] + (v1 * before - slope * width) / 3
            pieces[span, 1, axis] = slope * width
            pieces[span, 2, axis] = a0 * width**2 / 2
            pieces[span, 3, axis] = (a1 - a0) * width**2 / 6
    return pieces


def basis_pieces(knots: Array) -> Array:
    """The polynomials of the four B-splines that are not zero on each span: (spans, power, B-spline)."""
    count = np.arange(len(knots) + 2)
    combs = spline_pieces(knots, np.eye(4)[count % 4])  # comb k is the sum of every fourth B-spline from k
    return np.take_along_axis(combs, (count[:-3, None, None] + np.arange(4)) % 4, axis=2)


@kernel
def control_for(knots: Array, coarse: Array, pieces: Array) -> Array:
    """The control points, on these knots, of a spline whose `coarse` knots are among them: its blossoms."""
    control, piece, last = np.empty((len(knots) + 2, pieces.shape[2])), 0, len(knots) - 1
    for point in range(len(control)):
        low, middle, high = (
            knots[max(point - 2, 0)],
            knots[min(max(point - 1, 0), last)],
            knots[min(point, last)],
        )
        while piece < len(pieces) - 1 and coarse[piece + 1] <= middle:
            piece += 1
        start, width = coarse[piece], coarse[piece + 1] - coarse[piece]
        a, b, c = (low - start) / width, (middle - start) / width, (high - start) / width
        for axis in range(pieces.shape[2]):
            bent = pieces[piece, 2, axis] * (a * b + b * c + c * a) / 3 + pieces[piece, 3, axis] * a * b * c
            control[point, axis] = pieces[piece, 0, axis] + (pieces[piece, 1, axis] * (a + b + c) / 3 + bent)
    return control


def greville(knots: Array) -> Array:
    """The parameter that each control point stands for."""
    padded = np.concatenate((knots[:1], knots[:1], knots, knots[-1:], knots[-1:]))
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3


def end_control(jet: Array, nearest: float, next_nearest: float) -> Array:
    """The three control points, from an end inwards, that give it a value and two derivatives.

    `nearest` and `next_nearest` are the signed distances from the end to the first two knots inside.
    """
    point, slope, bend = jet
    return np.array(
        [
            point,
            point + slope * nearest / 3,
            point + slope * (nearest + next_nearest) / 3 + bend * nearest * next_nearest / 6,
        ]
    )
