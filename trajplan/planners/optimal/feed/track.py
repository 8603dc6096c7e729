"""The shape as the feed planner sees it: a function of the warped parameter w.

The piece next to a stop is warped, as `motion.warps` tells, so that any positive m is at rest there.
"""

from dataclasses import dataclass
from functools import cache
from math import inf, sqrt

import numpy as np
from numpy.polynomial.polynomial import polyval

from trajplan.motion.warps import FROM_REST, FROM_STANDSTILL, mirrored, width_ratio
from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lanes import Lanes
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.optimal.run import EndState, Run

# A piece's fraction of u as a polynomial in its fraction of w, and the ratio of the two widths.
NO_WARP = (0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
STRETCH = 5  # the ratio's column
SHORTEST_LEAD = 1e-6  # of its piece; a shorter one would save no time, and be lost in rounding


@dataclass(frozen=True)
class Track:
    run: Run
    shape: Piecewise
    breaks: Array  # u at the shape's breaks, equal to the path's own where they coincide
    warps: Array  # (3, 6): of the first piece, the inner ones and the last
    widths: Array  # of the pieces, in w

    @staticmethod
    def of(run: Run, shape: Piecewise, breaks: Array, leads: tuple[float, float]) -> "Track":
        """`leads` are the lengths of u to warp at each end that stands still."""
        smooth = bool(np.isfinite(run.limits.jerk).any())
        first = _warp(run.start, smooth, arriving=False)
        last = _warp(run.end, smooth, arriving=True)
        shape, breaks = _with_leads(
            shape, breaks, inf if first is NO_WARP else leads[0], inf if last is NO_WARP else leads[1]
        )
        widths = shape.spans.copy()
        widths[0] *= first[STRETCH]
        widths[-1] *= last[STRETCH]
        return Track(run, shape, breaks, np.array([first, NO_WARP, last]), widths)

    def points(self, places: Array, fractions: Array) -> Array:
        """The shape at these fractions of each element: (elements, fractions, axes)."""
        pieces = places[:-1].astype(np.int64)
        shares = (places[:-1] - pieces)[:, None] + np.diff(places)[:, None] * fractions
        for row, piece in ((0, 0), (2, len(self.shape) - 1)):
            shares[pieces == piece] = polyval(shares[pieces == piece], self.warps[row, :STRETCH])
        return self.shape.at(pieces.repeat(len(fractions)), shares.ravel()).reshape(*shares.shape, -1)


def _warp(state: EndState | None, smooth: bool, arriving: bool) -> tuple[float, ...]:
    if state is not None and state.speed > 0:
        return NO_WARP
    return _warp_at_stop(state is None and smooth, arriving)


@cache
def _warp_at_stop(from_rest: bool, arriving: bool) -> tuple[float, ...]:
    warp = FROM_REST if from_rest else FROM_STANDSTILL
    return (*(mirrored(warp) if arriving else warp), width_ratio(warp))


def _with_leads(shape: Piecewise, breaks: Array, lead_in: float, lead_out: float) -> tuple[Piecewise, Array]:
    """Split the first and last pieces, where they are much longer than the leads."""
    places = np.arange(len(shape) + 1.0)
    first, last = max(lead_in / shape.spans[0], SHORTEST_LEAD), max(lead_out / shape.spans[-1], SHORTEST_LEAD)
    if len(shape) == 1:
        cuts = [min(first, 1 / 3), 1 - min(last, 1 / 3)]
    else:
        cuts = [cut for share, cut in ((first, first), (last, len(shape) - last)) if share < 0.6]
    if not cuts:
        return shape, breaks
    finer = np.sort(np.concatenate((places, cuts)))
    return shape.split_at(finer), np.interp(finer, places, breaks)


@inline_kernel
def warp_row(piece: int, pieces: int) -> int:
    return 0 if piece == 0 else 2 if piece == pieces - 1 else 1


@inline_kernel
def warped(warps: Array, row: int, f: Lanes) -> tuple[Lanes, ...]:
    """The fraction of u at a fraction of w, and its three derivatives."""
    c1, c2, c3, c4 = warps[row, 1], warps[row, 2], warps[row, 3], warps[row, 4]
    value = f * (c1 + f * (c2 + f * (c3 + f * c4)))
    return (
        value,
        c1 + f * (2 * c2 + f * (3 * c3 + 4 * f * c4)),
        2 * c2 + f * (6 * c3 + 12 * f * c4),
        6 * c3 + 24 * f * c4,
    )


@inline_kernel
def element_duration(width: float, first: float, middle: float, last: float) -> float:
    """The time across an element, from m's Bernstein coefficients: there d2w/dt2 is linear in w."""
    speeds = sqrt(first) + sqrt(last)
    bend = (first - 2 * middle + last) / speeds**2
    root = sqrt(abs(bend))
    if root < 1e-2:
        factor = 1 + bend * (1 / 3 + bend * (1 / 5 + bend / 7))
    else:
        factor = (np.arctanh(root) if bend > 0 else np.arctan(root)) / root
    return 2 * width / speeds * factor
