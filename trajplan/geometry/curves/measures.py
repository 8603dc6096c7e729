"""Kernels that measure a curve's samples, and the pieces that stand in for it.

A curve of a few pieces is converted in well under a millisecond, which leaves no time for array expressions.
"""

import math

import numpy as np

from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.quadrature import gauss_rule

NODES, WEIGHTS = gauss_rule(10)
NEWTON_STEPS = 3  # towards the nearest point of a piece, from that of its chord


@inline_kernel
def _larger(one: float, other: float) -> float:
    """NaN if either is."""
    return one if one > other or one != one else other


@inline_kernel
def _dot(jets: Array, point: int, one: int, other: int) -> float:
    """Of two of a jet's derivatives. `jets` is (points, 4, axes)."""
    total = 0.0
    for axis in range(jets.shape[2]):
        total += jets[point, one, axis] * jets[point, other, axis]
    return total


@inline_kernel
def _size(jets: Array, point: int, derivative: int) -> float:
    return math.sqrt(_dot(jets, point, derivative, derivative))


@kernel
def largest_coordinate(jets: Array) -> float:
    largest = 0.0
    for point in range(len(jets)):
        for axis in range(jets.shape[2]):
            largest = _larger(largest, abs(jets[point, 0, axis]))
    return largest


@kernel
def speed_range(jets: Array) -> tuple[float, float]:
    least, most = np.inf, 0.0
    for point in range(len(jets)):
        square = _dot(jets, point, 1, 1)
        least, most = min(least, square), _larger(most, square)
    return math.sqrt(least), math.sqrt(most)


@kernel
def leaves_first_tangent(jets: Array, noise: float) -> bool:
    speed = _size(jets, 0, 1)
    for point in range(len(jets)):
        along = 0.0
        for axis in range(jets.shape[2]):
            along += (jets[point, 0, axis] - jets[0, 0, axis]) * (jets[0, 1, axis] / speed)
        for axis in range(jets.shape[2]):
            if abs(jets[point, 0, axis] - jets[0, 0, axis] - along * (jets[0, 1, axis] / speed)) > noise:
                return True
    return False


@kernel
def singular_points(jets: Array, intervals: Indices, breaks: Array, accuracy: float) -> Flags:
    singular = np.empty(len(jets), np.bool_)
    for point in range(len(jets)):
        width = breaks[intervals[point] + 1] - breaks[intervals[point]]
        speed, bend = _size(jets, point, 1), _size(jets, point, 2)
        moving = speed * speed > accuracy * bend and speed * width > accuracy
        bounded = bend * width < 1e10 * speed and speed + _size(jets, point, 3) < np.inf
        singular[point] = not (moving and bounded)
    return singular


@kernel
def may_stop(jets: Array, parameters: Array) -> Flags:
    """Whether the speed may fall to nothing between each point and the next."""
    slow = np.zeros(len(jets), np.bool_)
    for point in range(len(jets) - 1):
        speed, step = (
            min(_size(jets, point, 1), _size(jets, point + 1, 1)),
            parameters[point + 1] - parameters[point],
        )
        bend = _larger(_size(jets, point, 2), _size(jets, point + 1, 2))
        twist = _larger(_size(jets, point, 3), _size(jets, point + 1, 3))
        slow[point] = speed < step * (2 * bend + step * twist / 2)
    return slow


@inline_kernel
def _speed(coefficients: Array, piece: int, fraction: float) -> float:
    square = 0.0
    for axis in range(coefficients.shape[2]):
        slope = taylor(coefficients, piece, axis, fraction)[1]
        square += slope * slope
    return math.sqrt(square)


@kernel
def piece_lengths(coefficients: Array, parts: int) -> Array:
    """By a quadrature on each of so many equal parts."""
    lengths = np.zeros(len(coefficients))
    for piece in range(len(lengths)):
        for part in range(parts):
            for node in range(len(NODES)):
                speed = _speed(coefficients, piece, (part + NODES[node]) / parts)
                lengths[piece] += speed * WEIGHTS[node] / parts
    return lengths


@kernel
def unevenness(spans: Array, coefficients: Array) -> Array:
    """By how much each piece's speed along its parameter differs from one."""
    worst = np.zeros(len(spans))
    for piece in range(len(spans)):
        for node in range(len(NODES)):
            speed = _speed(coefficients, piece, NODES[node]) / spans[piece]
            worst[piece] = _larger(worst[piece], abs(speed - 1))
    return worst


@inline_kernel
def _distance(coefficients: Array, piece: int, fraction: float, jets: Array, point: int) -> float:
    square = 0.0
    for axis in range(coefficients.shape[2]):
        offset = taylor(coefficients, piece, axis, fraction)[0] - jets[point, 0, axis]
        square += offset * offset
    return math.sqrt(square)


@kernel
def errors_at_parameters(
    coefficients: Array, lows: Array, spans: Array, parameters: Array, jets: Array, ranges: Indices
) -> Array:
    """The largest distance from each piece to the points in its range, at their own parameters."""
    errors = np.zeros(len(spans))
    for piece in range(len(spans)):
        for point in range(ranges[piece, 0], ranges[piece, 1]):
            fraction = (parameters[point] - lows[piece]) / spans[piece]
            errors[piece] = _larger(errors[piece], _distance(coefficients, piece, fraction, jets, point))
    return errors


@inline_kernel
def _within_piece(fraction: float) -> float:
    return 0.0 if fraction < 0 else 1.0 if fraction > 1 else fraction


@inline_kernel
def _nearest_fraction(coefficients: Array, piece: int, span: float, jets: Array, point: int) -> float:
    along = square = 0.0
    for axis in range(coefficients.shape[2]):
        chord = 0.0
        for power in range(1, coefficients.shape[1]):
            chord += coefficients[piece, power, axis]
        along += (jets[point, 0, axis] - coefficients[piece, 0, axis]) * chord
        square += chord * chord
    fraction = _within_piece(along / square)
    for _ in range(NEWTON_STEPS):
        step = 0.0
        for axis in range(coefficients.shape[2]):
            value, slope, _, _ = taylor(coefficients, piece, axis, fraction)
            step += (jets[point, 0, axis] - value) * slope
        fraction = _within_piece(fraction + step / (span * span))
    return fraction


@kernel
def errors_by_distance(coefficients: Array, spans: Array, jets: Array, ranges: Indices) -> Array:
    """The largest distance to each piece, whose span is its length, from the points in its range."""
    errors = np.zeros(len(spans))
    for piece in range(len(spans)):
        for point in range(ranges[piece, 0], ranges[piece, 1]):
            fraction = _nearest_fraction(coefficients, piece, spans[piece], jets, point)
            errors[piece] = _larger(errors[piece], _distance(coefficients, piece, fraction, jets, point))
    return errors


@kernel
def errors_from_chords(starts: Array, stops: Array, jets: Array, ranges: Indices) -> Array:
    """The largest distance to each chord, which may be a point, from the points in its range."""
    errors = np.zeros(len(starts))
    for chord in range(len(starts)):
        for point in range(ranges[chord, 0], ranges[chord, 1]):
            along = length = square = 0.0
            for axis in range(starts.shape[1]):
                step = stops[chord, axis] - starts[chord, axis]
                along += (jets[point, 0, axis] - starts[chord, axis]) * step
                length += step * step
            fraction = _within_piece(along / length) if length else 0.0
            for axis in range(starts.shape[1]):
                step = stops[chord, axis] - starts[chord, axis]
                offset = jets[point, 0, axis] - starts[chord, axis] - fraction * step
                square += offset * offset
            errors[chord] = _larger(errors[chord], math.sqrt(square))
    return errors


@kernel
def advances(jets: Array) -> tuple[Array, Array, Array]:
    """Each cell's least and most advance along its chord from one sample to the next, and the chord's length.

    `jets` is (cells, samples, 4, axes).
    """
    cells, samples, _, axes = jets.shape
    least, most, lengths = np.zeros(cells), np.zeros(cells), np.zeros(cells)
    for cell in range(cells):
        for axis in range(axes):
            chord = jets[cell, -1, 0, axis] - jets[cell, 0, 0, axis]
            lengths[cell] += chord * chord
        lengths[cell] = math.sqrt(lengths[cell])
        for sample in range(1, samples if lengths[cell] else 0):
            advance = 0.0
            for axis in range(axes):
                chord = jets[cell, -1, 0, axis] - jets[cell, 0, 0, axis]
                advance += (jets[cell, sample, 0, axis] - jets[cell, sample - 1, 0, axis]) * chord
            advance /= lengths[cell]
            least[cell], most[cell] = min(least[cell], advance), max(most[cell], advance)
    return least, most, lengths
