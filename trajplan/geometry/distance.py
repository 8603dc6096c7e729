"""The distance that the tolerance bounds: the larger of the linear axes' and the rotary axes'.

Both are taken to one and the same point of the path, so neither kind of error uses up the other's tolerance.
Coordinates come already weighed by `Toolpath.scales`. This distance is a norm, so that from a point to a
straight segment is convex, as the Euclidean one is.
"""

from math import inf, sqrt

import numpy as np

from trajplan.geometry.projection import BACKTRACK, LEAST_GAIN, MOST_STEPS, PRECISION
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel

# The squared distance of one kind of axes from a place t on a line is steepness * (t - foot)**2 + least.
Parabola = tuple[float, float, float]  # steepness, foot, least


def distances(offsets: Array, rotary: Flags) -> Array:
    """The size of each offset; the last dimension runs over the axes."""
    squares = offsets**2
    return np.asarray(np.sqrt(np.maximum(squares @ ~rotary, squares @ rotary)))


@inline_kernel
def square_at(parabola: Parabola, place: float) -> float:
    return parabola[0] * (place - parabola[1]) ** 2 + parabola[2]


@inline_kernel
def balance(linear: Parabola, turning: Parabola, low: float, high: float) -> tuple[float, float]:
    """The place between `low` and `high` at which the larger of the two is least, and its value there."""
    first = min(max(linear[1], low), high)
    shortfall = square_at(turning, first) - square_at(linear, first)
    if shortfall <= 0 or turning[0] == 0:
        return first, square_at(linear, first) + max(shortfall, 0.0)
    last = min(max(turning[1], low), high)
    if square_at(linear, last) <= square_at(turning, last):
        return last, square_at(turning, last)
    way = last - first  # along it one rises and the other falls, so they cross once
    slope = 2 * way * (linear[0] * (first - linear[1]) - turning[0] * (first - turning[1]))
    root = sqrt(max(slope**2 + 4 * (linear[0] - turning[0]) * way**2 * shortfall, 0.0))
    place = first + way * min(2 * shortfall / max(slope + root, 1e-300), 1.0)
    return place, max(square_at(linear, place), square_at(turning, place))


@inline_kernel
def _tangent_parabola(
    coefficients: Array, piece: int, fraction: float, point: Array, rotary: Flags, turning: bool
) -> Parabola:
    """For the tangent at a fraction of a piece; its places are steps in that fraction."""
    square = along = steepness = 0.0
    for axis in range(len(point)):
        if rotary[axis] == turning:
            value, slope, _, _ = taylor(coefficients, piece, axis, fraction)
            offset = point[axis] - value
            square, along, steepness = square + offset**2, along + offset * slope, steepness + slope**2
    foot = along / max(steepness, 1e-300)
    return steepness, foot, max(square - foot * along, 0.0)


@inline_kernel
def balanced_fraction(
    coefficients: Array, piece: int, fraction: float, point: Array, rotary: Flags
) -> tuple[float, float]:
    """Descend to the place in one piece that is nearest to a point. Gives fraction and distance."""
    best, step, trial = inf, 0.0, fraction
    for _ in range(MOST_STEPS):
        linear = _tangent_parabola(coefficients, piece, trial, point, rotary, False)
        turning = _tangent_parabola(coefficients, piece, trial, point, rotary, True)
        square = max(square_at(linear, 0.0), square_at(turning, 0.0))
        if square < best:
            best, fraction = square, trial
            step, hoped = balance(linear, turning, -fraction, 1 - fraction)
            if best - hoped <= LEAST_GAIN * best + PRECISION**2:
                break
        else:
            step *= BACKTRACK
        trial = fraction + step
        if trial == fraction:
            break
    return fraction, sqrt(best)


@inline_kernel
def balanced_place(
    coefficients: Array, piece: int, fraction: float, point: Array, rotary: Flags
) -> tuple[int, float]:
    """`balanced_fraction`, going on into neighbouring pieces for as long as they come nearer."""
    fraction, distance = balanced_fraction(coefficients, piece, fraction, point, rotary)
    while distance > PRECISION and (fraction < 1e-12 or fraction > 1 - 1e-12):
        neighbour = piece + (1 if fraction > 0.5 else -1)
        if not 0 <= neighbour < len(coefficients):
            break
        reached, trial = balanced_fraction(coefficients, neighbour, 1.0 - round(fraction), point, rotary)
        if not trial < distance * (1 - 1e-9):
            break
        piece, fraction, distance = neighbour, reached, trial
    return piece, fraction
