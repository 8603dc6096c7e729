"""The nearest place on a piecewise polynomial, by descent from a guess."""

from math import sqrt

from trajplan.numerics.arrays import Array
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel

PRECISION = 1e-9  # mm
LEAST_CURVATURE = 0.2  # of a straight piece's; with less, a step near a bend's centre would be too long
LEAST_GAIN = 1e-6  # of the squared distance: a step that promises less is not worth its evaluation
MOST_STEPS = 60  # a few are usual; the rest are for a point near a centre of curvature
BACKTRACK = 0.3  # what is left of a step that led further away


@inline_kernel
def distance_terms(
    coefficients: Array, piece: int, fraction: float, point: Array
) -> tuple[float, float, float]:
    """The squared distance to a point, half its slope by the fraction, and a positive half curvature."""
    square = slope = speed = bend = 0.0
    for axis in range(len(point)):
        value, first, second, _ = taylor(coefficients, piece, axis, fraction)
        offset = value - point[axis]
        square += offset**2
        slope += offset * first
        speed += first**2
        bend += 2 * offset * second
    return square, slope, max(speed + bend, LEAST_CURVATURE * speed, 1e-300)


@inline_kernel
def nearest_fraction(coefficients: Array, piece: int, fraction: float, point: Array) -> tuple[float, float]:
    """Newton's method within one piece, never moving away from the point. Gives fraction and distance."""
    square, slope, curvature = distance_terms(coefficients, piece, fraction, point)
    damping = 1.0
    for _ in range(MOST_STEPS):
        step = damping * (min(max(fraction - slope / curvature, 0.0), 1.0) - fraction)
        if -slope * step <= LEAST_GAIN * square + PRECISION**2:
            break
        trial, trial_slope, trial_curvature = distance_terms(coefficients, piece, fraction + step, point)
        if trial < square:
            fraction, square, slope, curvature = fraction + step, trial, trial_slope, trial_curvature
            damping = 1.0
        else:
            damping *= BACKTRACK
    return fraction, sqrt(square)


@inline_kernel
def nearest_place(coefficients: Array, piece: int, fraction: float, point: Array) -> tuple[int, float]:
    """`nearest_fraction`, going on into neighbouring pieces for as long as they come nearer."""
    fraction, distance = nearest_fraction(coefficients, piece, fraction, point)
    while distance > PRECISION and (fraction < 1e-12 or fraction > 1 - 1e-12):
        neighbour = piece + (1 if fraction > 0.5 else -1)
        if not 0 <= neighbour < len(coefficients):
            break
        trial_fraction, trial = nearest_fraction(coefficients, neighbour, 1.0 - round(fraction), point)
        if not trial < distance * (1 - 1e-9):
            break
        piece, fraction, distance = neighbour, trial_fraction, trial
    return piece, fraction
