"""Vector-valued piecewise polynomials: the form of both paths and trajectories."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel

MAX_ORDER = 8  # degree seven


@dataclass(frozen=True)
class Piecewise:
    """Piece i is the sum of coefficients[i, k] * f**k, where the fraction f runs from 0 to 1 over spans[i].

    Spans are kept, rather than breaks, so that the millionth piece is as precise as the first.
    """

    spans: Array  # (pieces,), all positive
    coefficients: Array  # (pieces, order, axes), order at most MAX_ORDER

    def __post_init__(self) -> None:
        """Kernels need contiguous arrays."""
        if not (self.spans.flags.c_contiguous and self.coefficients.flags.c_contiguous):
            vars(self).update(spans=self.spans.copy(), coefficients=self.coefficients.copy())

    def __len__(self) -> int:
        return len(self.spans)

    def __getitem__(self, pieces: slice) -> "Piecewise":
        return Piecewise(self.spans[pieces], self.coefficients[pieces])

    @cached_property
    def breaks(self) -> Array:
        """The parameter at each piece's start, and at the last one's end."""
        return np.concatenate(([0.0], self.spans.cumsum()))

    @property
    def extent(self) -> float:
        return float(self.breaks[-1])

    def locate(self, parameters: ArrayLike) -> tuple[Indices, Array]:
        """The piece and fraction of each parameter; those outside are moved to the nearer end."""
        at = np.atleast_1d(np.asarray(parameters, float))
        pieces = self.breaks[1:-1].searchsorted(at, "right")
        return pieces, np.minimum(np.maximum((at - self.breaks[pieces]) / self.spans[pieces], 0.0), 1.0)

    def at(self, pieces: Indices, fractions: Array, derivative: int = 0) -> Array:
        """Values, or a derivative by the parameter, inside given pieces: (points, axes)."""
        return _evaluate(self.spans, self.coefficients, pieces, fractions, derivative)

    def __call__(self, parameters: ArrayLike, derivative: int = 0) -> Array:
        return self.at(*self.locate(parameters), derivative)

    def jet(self, end: int) -> Array:
        """The value and two derivatives at the start (0) or the end (-1): (3, axes)."""
        piece, fraction = np.array([end % len(self)]), np.array([-end], float)
        return np.concatenate([self.at(piece, fraction, order) for order in range(3)])

    def parts(self, pieces: Indices, starts: Array, stops: Array) -> "Piecewise":
        """The stretch between two fractions of each listed piece, as pieces of their own."""
        return Piecewise(
            self.spans[pieces] * (stops - starts), _parts(self.coefficients, pieces, starts, stops)
        )

    def split_at(self, places: Array) -> "Piecewise":
        """The same curve in more pieces. A place is a piece's index plus a fraction; each break is one."""
        pieces = places[:-1].astype(np.int64)
        return self.parts(pieces, places[:-1] - pieces, places[1:] - pieces)

    @staticmethod
    def join(curves: Sequence["Piecewise"]) -> "Piecewise":
        order = max(curve.coefficients.shape[1] for curve in curves)
        spans = np.concatenate([curve.spans for curve in curves])
        coefficients = np.zeros((len(spans), order, curves[0].coefficients.shape[2]))
        first = 0
        for curve in curves:
            coefficients[first : first + len(curve), : curve.coefficients.shape[1]] = curve.coefficients
            first += len(curve)
        return Piecewise(spans, coefficients)


@inline_kernel
def polynomial_value(coefficients: Array, piece: int, axis: int, fraction: float, derivative: int) -> float:
    """One coordinate of one piece, or its derivative by the fraction."""
    value = 0.0
    for power in range(coefficients.shape[1] - 1, derivative - 1, -1):
        factor = 1.0
        for k in range(derivative):
            factor *= power - k
        value = value * fraction + factor * coefficients[piece, power, axis]
    return value


@inline_kernel
def restrict(polynomial: Array, start: float, stop: float) -> None:
    """Rewrite (order, axes) coefficients in place so that fractions 0 to 1 cover `start` to `stop`."""
    order, axes = polynomial.shape
    for axis in range(axes):
        scale = 1.0
        for done in range(order):
            for power in range(order - 2, done - 1, -1):
                polynomial[power, axis] += start * polynomial[power + 1, axis]
            polynomial[done, axis] *= scale
            scale *= stop - start


@inline_kernel
def load_part(part: Array, coefficients: Array, piece: int, start: float, stop: float, origin: Array) -> None:
    """As much of a piece as lies between two fractions, measured from a point."""
    for axis in range(part.shape[1]):
        for power in range(len(part)):
            part[power, axis] = coefficients[piece, power, axis]
        part[0, axis] -= origin[axis]
    if start > 0 or stop < 1:
        restrict(part, max(start, 0.0), min(stop, 1.0))


@kernel
def _evaluate(spans: Array, coefficients: Array, pieces: Indices, fractions: Array, derivative: int) -> Array:
    values = np.empty((len(pieces), coefficients.shape[2]))
    for point in range(len(pieces)):
        piece = pieces[point]
        scale = 1 / spans[piece] ** derivative
        for axis in range(coefficients.shape[2]):
            values[point, axis] = scale * polynomial_value(
                coefficients, piece, axis, fractions[point], derivative
            )
    return values


@kernel
def _parts(coefficients: Array, pieces: Indices, starts: Array, stops: Array) -> Array:
    _, order, axes = coefficients.shape
    parts = np.empty((len(pieces), order, axes))
    for part in range(len(pieces)):
        for power in range(order):
            for axis in range(axes):
                parts[part, power, axis] = coefficients[pieces[part], power, axis]
        restrict(parts[part], starts[part], stops[part])
    return parts
