"""Clamped cubic B-splines on given knots, in the forms that the shape needs."""

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import Lanes, load, store

UNIT = np.eye(4)


@inline_kernel
def _gap(knots: Array, first: int, last: int) -> float:
    return float(knots[min(max(last, 0), len(knots) - 1)] - knots[min(max(first, 0), len(knots) - 1)])


@inline_kernel
def _spacing(knots: Array, span: int) -> tuple[float, ...]:
    """What a span's polynomial needs to know of the knots around it."""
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
    return before, width, early, mid, late, 2 / (before + width), 2 / (width + after)


@inline_kernel
def _piece(spacing: tuple[float, ...], points: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    """From differences of the control points, so that derivatives stay continuous far from the origin."""
    before, width, early, mid, late, per_first, per_second = spacing
    v0, v1, v2 = (
        (points[1] - points[0]) * early,
        (points[2] - points[1]) * mid,
        (points[3] - points[2]) * late,
    )
    a0, a1 = (v1 - v0) * per_first, (v2 - v1) * per_second
    slope, square = (v1 - a0 * (width / 2)) * width, width * width
    return (
        points[1] + (v1 * before - slope) * (1 / 3),
        slope,
        a0 * (square / 2),
        (a1 - a0) * (square * (1 / 6)),
    )


@kernel
def spline_pieces(knots: Array, control: Array) -> Array:
    """Each span's polynomial: (spans, 4, axes)."""
    pieces = np.empty((len(knots) - 1, 4, control.shape[1]))
    for span in range(len(pieces)):
        spacing = _spacing(knots, span)
        for axis in range(control.shape[1]):
            points = (
                control[span, axis],
                control[span + 1, axis],
                control[span + 2, axis],
                control[span + 3, axis],
            )
            terms = _piece(spacing, points)
            for power in range(4):
                pieces[span, power, axis] = terms[power]
    return pieces


@kernel
def basis_pieces(knots: Array) -> Array:
    """The polynomials of the four B-splines that are not zero on each span: (spans, power, B-spline)."""
    pieces = np.empty((len(knots) - 1, 4, 4))
    for span in range(len(pieces)):
        terms = _piece(_spacing(knots, span), (load(UNIT, 0), load(UNIT, 4), load(UNIT, 8), load(UNIT, 12)))
        for power in range(4):
            store(pieces, 16 * span + 4 * power, terms[power])
    return pieces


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
