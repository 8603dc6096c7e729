"""A plan as the judge sees it: its samples and, between them, its polynomials, read by code of its own."""

from functools import cached_property

import numba
import numpy as np
from numpy.polynomial import legendre, polynomial

from tests import judge

SAMPLES = 1500  # at least; a plan of many pieces gets SAMPLES_PER_PIECE
SAMPLES_PER_PIECE = 2
FRACTIONS = np.linspace(0, 1, 7)


class Motion:
    """Has a column for each of the case's axes, also for those that the plan does not use."""

    def __init__(self, plan, case):
        self.plan, pieces = plan, plan.leg.trajectory.curve
        used = [case.axes.index(axis) for axis in plan.axes]
        self.spans = pieces.spans
        self.coefficients = np.zeros((pieces.coefficients.shape[1], len(pieces), len(case.axes)))
        self.coefficients[0] = case.points[0]
        self.coefficients[:, :, used] = pieces.coefficients.transpose(1, 0, 2)
        self._by_piece = self.coefficients.transpose(1, 0, 2).copy()
        self.rate = np.clip(max(SAMPLES, SAMPLES_PER_PIECE * len(pieces)) / plan.duration, 1e-3, 5e4)
        rows = plan.sample(self.rate)
        self.samples = np.tile(case.points[0], (len(rows), 1))
        self.samples[:, used] = rows[:, 1:]
        self.curve = judge.Curve(self._at, np.arange(len(pieces) + 1.0))

    def values(self, order, fractions=FRACTIONS):
        """A derivative at fractions of each piece: (pieces, fractions, axes)."""
        found = polynomial.polyval(fractions, polynomial.polyder(self.coefficients, order))
        return found.transpose(0, 2, 1) / self.spans[:, None, None] ** order

    @cached_property
    def track(self):
        """The positions at FRACTIONS of each piece: (points, axes)."""
        return self.values(0).reshape(-1, self.samples.shape[1])

    @cached_property
    def track_error(self):
        """How far the motion may be from the chords of `track`."""
        points = self.values(0)
        chords, offsets = points[:, 2:] - points[:, :-2], points[:, 1:-1] - points[:, :-2]
        return judge.to_segments(offsets, 0 * offsets, chords).max()

    def jerk_integral(self):
        nodes, weights = legendre.leggauss(len(self.coefficients))
        return (self.values(3, (nodes + 1) / 2) ** 2).sum(axis=2) @ weights @ self.spans / 2

    def _at(self, places):
        return _positions(self._by_piece, np.asarray(places, float))


@numba.njit(cache=True)
def _positions(coefficients, places):
    pieces, order, axes = coefficients.shape
    positions = np.zeros((len(places), axes))
    for row, place in enumerate(places):
        piece = min(max(int(place), 0), pieces - 1)
        for power in range(order - 1, -1, -1):
            for axis in range(axes):
                positions[row, axis] = (
                    positions[row, axis] * (place - piece) + coefficients[piece, power, axis]
                )
    return positions
