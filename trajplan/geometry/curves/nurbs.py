"""NURBS and Bézier curves of any degree.

A *net* holds the control points of one rational Bézier curve, each as (weight · point, weight).
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from trajplan.errors import InputError
from trajplan.geometry.curves.mesh import LARGEST_COORDINATE, LARGEST_GAP, Curve, norms
from trajplan.geometry.curves.pieces import curve_pieces
from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import MAX_ORDER, Piecewise

MAX_DEGREE = 100
MAX_CONTROL_POINTS = 500_000  # over all the nets, which each have one more than the degree
MAX_WORK = 4e6  # control points times the squared degree, as the cost of splitting at the knots grows
MAX_WEIGHT_RATIO = 1e8
SAME_KNOT = 1e-12  # of the knots' range


def nurbs_curve(
    degree: int, knots: ArrayLike, control_points: ArrayLike, weights: ArrayLike | None = None
) -> Piecewise:
    """The knots need not be clamped, nor run from 0 to 1."""
    breaks, nets = bezier_nets(degree, knots, control_points, weights)
    exact = None
    if degree < MAX_ORDER and (weights is None or np.ptp(np.asarray(weights)) == 0):
        exact = Piecewise(breaks[1:] - breaks[:-1], _power_form(nets))
    return curve_pieces(bezier_curve(breaks, nets), exact)


def bezier_nets(
    degree: int, knots: ArrayLike, control_points: ArrayLike, weights: ArrayLike | None = None
) -> tuple[Array, Array]:
    """The distinct knots, and the net between each two: (intervals, degree + 1, axes + 1)."""
    points = _checked_points(degree, control_points)
    values = _checked_knots(degree, knots, len(points))
    scales = _checked_weights(weights, len(points))[:, None]
    firsts = (values[degree + 1 : len(points) + 1] > values[degree : len(points)]).nonzero()[0]
    breaks = np.append(values[firsts + degree], values[firsts[-1] + degree + 1])
    nets = _nets(degree, values, np.concatenate([points * scales, scales], axis=1), firsts)
    gaps = norms(nets[1:, 0, :-1] / nets[1:, 0, -1:] - nets[:-1, -1, :-1] / nets[:-1, -1, -1:])
    if (gaps > LARGEST_GAP).any():
        raise InputError(
            f"the curve jumps at the knot {breaks[gaps.argmax() + 1]:g}",
            remedy=f"Repeat an inner knot {degree} times at most.",
        )
    return breaks, nets


def bezier_curve(breaks: Array, nets: Array) -> Curve:
    """The curve that runs along each net in turn."""
    nets, breaks = np.ascontiguousarray(nets), np.ascontiguousarray(breaks)
    samples = 4 * nets.shape[1] + 1
    return Curve(partial(_jets, breaks, nets), breaks, samples, most_pieces=100_000 + 100 * len(nets))


@kernel
def _nets(degree: int, knots: Array, lifted: Array, firsts: Indices) -> Array:
    """`firsts` has each interval's first control point.

    De Boor's triangle at an interval's left knot, read along one side, makes that knot fully multiple.
    The triangle of the result at the right knot, read along the other side, is the net.
    """
    nets = np.empty((len(firsts), degree + 1, lifted.shape[1]))
    level = np.empty(degree + 1)
    for interval in range(len(firsts)):
        first = firsts[interval]
        left, right = knots[first + degree], knots[first + degree + 1]
        for column in range(lifted.shape[1]):
            for k in range(degree + 1):
                level[k] = lifted[first + k, column]
            for depth in range(degree):
                for k in range(degree - depth):
                    low, high = knots[first + 1 + depth + k], knots[first + 1 + degree + k]
                    level[k] += (left - low) / (high - low) * (level[k + 1] - level[k])
            for depth in range(degree + 1):
                nets[interval, depth, column] = level[0]
                for k in range(degree - depth):
                    share = (right - left) / (knots[first + 1 + degree + k] - left)
                    level[k] += share * (level[k + 1] - level[k])
    return nets


@kernel
def _power_form(nets: Array) -> Array:
    """The coefficients of nets whose weights are all the same."""
    count, order, columns = nets.shape
    coefficients, level = np.empty((count, order, columns - 1)), np.empty(order)
    for net in range(count):
        for axis in range(columns - 1):
            for k in range(order):
                level[k] = nets[net, k, axis] / nets[net, k, -1]
            binomial = 1.0
            for power in range(order):
                coefficients[net, power, axis] = binomial * level[0]
                binomial = binomial * (order - 1 - power) / (power + 1)
                for k in range(order - 1 - power):
                    level[k] = level[k + 1] - level[k]
    return coefficients


@kernel
def _jets(breaks: Array, nets: Array, intervals: Indices, parameters: Array) -> Array:
    _, order, columns = nets.shape
    jets = np.empty((len(parameters), 4, columns - 1))
    hodographs, bases = np.zeros((columns, 4, order)), np.zeros((4, order))
    loaded = -1
    for point in range(len(parameters)):
        net = intervals[point]
        width = breaks[net + 1] - breaks[net]
        if net != loaded:
            _load_hodographs(hodographs, nets, net, width)
            loaded = net
        _load_bases(bases, min(max((parameters[point] - breaks[net]) / width, 0.0), 1.0))
        w0, w1, w2, w3 = _weighted_sums(hodographs, columns - 1, bases)
        for axis in range(columns - 1):
            p0, p1, p2, p3 = _weighted_sums(hodographs, axis, bases)
            q0 = p0 / w0
            q1 = (p1 - w1 * q0) / w0
            q2 = (p2 - w2 * q0 - 2 * w1 * q1) / w0
            jets[point, 3, axis] = (p3 - w3 * q0 - 3 * w2 * q1 - 3 * w1 * q2) / w0
            jets[point, 1, axis], jets[point, 2, axis] = q1, q2
            jets[point, 0, axis] = q0 + nets[net, 0, axis] / nets[net, 0, -1]
    return jets


@inline_kernel
def _load_hodographs(hodographs: Array, nets: Array, net: int, width: float) -> None:
    """Derivatives of a quotient lose digits far from the origin, so the net is taken from its first point."""
    _, order, columns = nets.shape
    for column in range(columns):
        origin = nets[net, 0, column] / nets[net, 0, -1] if column < columns - 1 else 0.0
        for k in range(order):
            hodographs[column, 0, k] = nets[net, k, column] - origin * nets[net, k, -1]
        for lower in range(3):
            for k in range(order - 1 - lower):
                step = hodographs[column, lower, k + 1] - hodographs[column, lower, k]
                hodographs[column, lower + 1, k] = step * (order - 1 - lower) / width


@inline_kernel
def _load_bases(bases: Array, fraction: float) -> None:
    """The Bernstein polynomials of the net's degree, and of the three below it."""
    order = bases.shape[1]
    bases[0, 0] = 1.0
    for degree in range(1, order):
        carried = 0.0
        for k in range(degree):
            lower = bases[0, k]
            if order - degree < 4:
                bases[order - degree, k] = lower
            bases[0, k] = carried + lower * (1 - fraction)
            carried = lower * fraction
        bases[0, degree] = carried


@inline_kernel
def _weighted_sums(hodographs: Array, column: int, bases: Array) -> tuple[float, float, float, float]:
    value = first = second = third = 0.0
    for k in range(bases.shape[1]):
        value += bases[0, k] * hodographs[column, 0, k]
        first += bases[1, k] * hodographs[column, 1, k]
        second += bases[2, k] * hodographs[column, 2, k]
        third += bases[3, k] * hodographs[column, 3, k]
    return value, first, second, third


def _checked_points(degree: int, control_points: ArrayLike) -> Array:
    if not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"the degree is {degree}", remedy=f"Give a degree from 1 to {MAX_DEGREE}.")
    points = checked_points(control_points, "control point")
    if len(points) <= degree:
        raise InputError(
            f"a curve of degree {degree} needs {degree + 1} control points, and there are {len(points)}",
            remedy="Add control points, or lower the degree.",
        )
    if (len(points) - degree) * (degree + 1) > MAX_CONTROL_POINTS or len(points) * degree**2 > MAX_WORK:
        raise InputError(
            f"{len(points):,} control points are too many for degree {degree}",
            remedy="Plan the curve in parts.",
        )
    return points


def checked_points(points: ArrayLike, noun: str) -> Array:
    """Points as (points, axes), each with the same number of coordinates, all in range."""
    try:
        array = np.array(points, float, order="C")
    except ValueError:
        array = np.zeros(0)
    if array.ndim != 2 or not array.size:
        raise InputError(
            f"the {noun}s are not rows of equal length", remedy="Give each one a number for every axis."
        )
    usable = (np.abs(array) <= LARGEST_COORDINATE).all(axis=1)
    if not usable.all():
        raise InputError(
            f"{noun} {usable.argmin() + 1} is {array[usable.argmin()].tolist()}",
            remedy=f"Coordinates must be numbers within {LARGEST_COORDINATE:,.0f} mm of the origin.",
        )
    return array


def _checked_knots(degree: int, knots: ArrayLike, count: int) -> Array:
    values = np.array(knots, float)
    if len(values) != count + degree + 1:
        raise InputError(
            f"there are {len(values)} knots, and {count} control points of degree {degree} "
            f"need {count + degree + 1}",
            remedy=f"A curve that ends on its control points has its first and last knot {degree + 1} times.",
        )
    if not (np.abs(values) < 1e15).all():
        raise InputError("a knot is not a number of ordinary size", remedy="Knots usually run from 0 to 1.")
    steps, extent = values[1:] - values[:-1], values[count] - values[degree]
    distinct = np.abs(steps) > SAME_KNOT * abs(extent)
    if (falls := distinct & (steps < 0)).any():
        raise InputError(
            f"knot {falls.argmax() + 2} is less than the one before it",
            remedy="Give the knots in rising order.",
        )
    if not extent > 1e-15:
        raise InputError("the knots leave the curve no range", remedy="Knots usually run from 0 to 1.")
    values[1:][~distinct] = -np.inf
    return np.asarray(np.maximum.accumulate(values))


def _checked_weights(weights: ArrayLike | None, count: int) -> Array:
    if weights is None:
        return np.ones(count)
    values = np.array(weights, float)
    if len(values) != count:
        raise InputError(
            f"there are {len(values)} weights for {count} control points",
            remedy="Give one for each, or none.",
        )
    if not (np.isfinite(values).all() and values.min() > values.max() / MAX_WEIGHT_RATIO > 0):
        raise InputError(
            f"the weights run from {values.min():g} to {values.max():g}",
            remedy=f"Weights must be positive, and within a factor of {MAX_WEIGHT_RATIO:,.0f} of each other.",
        )
    return np.asarray(values / values.max())
