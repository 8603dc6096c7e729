"""The places at which the shape is held inside the tube.

The shape is compared with the centre line at equal u, which bounds their distance both ways. Knots and
vertices part u into stretches on which that error is a cubic, and a cubic lies within the hull of its
Bezier points. So the checks are those points: each is linear in the control points, and must lie in a ball.
Long stretches are halved, which brings the hull closer. Only at a vertex, or at a given cut,
does a stretch's end need a check.
"""

from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.planners.optimal.shape.pins import PINNED_SHARE
from trajplan.planners.optimal.shape.tube import Tube

LONG = 0.6  # of a span: a stretch that is halved
SHORT = 0.03  # of a span: a stretch whose inner Bezier points are as good as on its chord


class Checks(NamedTuple):
    firsts: Indices  # (spans + 1,): each span's first check
    basis: Array  # (checks, 4): the weights of the span's control points
    targets: Array  # (checks, axes)
    per_radius: Array
    lengths: Array  # the stretch of u that each check stands for
    parameters: Array  # u, in order
    measured: Array  # (checks, axes): one for the axes that count in a check's distance, else zero

    def by_kind(self, rotary: Flags) -> "Checks":
        """Each check twice, since the linear axes and the rotary ones have a tolerance each."""
        if rotary.all() or not rotary.any():
            return self
        doubled = [values.repeat(2, axis=0) for values in self[1:-1]]
        measured = np.tile([1.0 - rotary, 1.0 * rotary], (len(self.lengths), 1))
        return Checks._make([2 * self.firsts, *doubled, measured])


def place_checks(tube: Tube, knots: Array, basis: Array, aim: float, cuts: Array) -> Checks:
    """`aim` is the share of the tube's radius to allow."""
    placed = _place(
        tube.breaks, tube.centre, aim * tube.radii, tube.pinned, knots, basis, np.append(cuts, np.inf)
    )
    return Checks(*placed, np.ones_like(placed[2]))


@kernel
def _place(
    breaks: Array, centre: Array, radii: Array, pinned: Array, knots: Array, basis: Array, cuts: Array
) -> tuple[Indices, Array, Array, Array, Array, Array]:
    most = 5 * len(knots) + 3 * (len(breaks) + len(cuts))
    firsts, weights, targets = (
        np.zeros(len(knots), np.int64),
        np.empty((most, 4)),
        np.empty((most, centre.shape[2])),
    )
    per_radius, lengths, parameters = np.empty(most), np.empty(most), np.empty(most)
    count = segment = cut = 0
    for span in range(len(knots) - 1):
        start, width = knots[span], knots[span + 1] - knots[span]
        while start < knots[span + 1]:
            while breaks[segment + 1] <= start:
                segment += 1
            checked = start == breaks[segment] or start == cuts[cut]
            while cuts[cut] <= start:
                cut += 1
            stop, reach = (
                min(knots[span + 1], breaks[segment + 1], cuts[cut]),
                breaks[segment + 1] - breaks[segment],
            )
            parts = 2 if stop - start > LONG * width else 1 if stop - start > SHORT * width else 0
            step = (stop - start) / max(parts, 1)
            for point in range(0 if checked else 1, 2 * parts + 1):
                u = start + point // 2 * step
                handle = 0.0 if point == 0 else step / 3 if point % 2 else -step / 3
                _along_tangent(weights, count, basis, span, (u - knots[span]) / width, handle / width)
                _along_tangent(targets, count, centre, segment, (u - breaks[segment]) / reach, handle / reach)
                per_radius[count] = 1 / _radius(radii, pinned, segment, u + handle, step if point else 0.0)
                lengths[count], parameters[count] = (stop - start) / (2 * parts + 1), u + handle
                count += 1
            start = stop
        firsts[span + 1] = count
    return firsts, weights[:count], targets[:count], per_radius[:count], lengths[:count], parameters[:count]


@inline_kernel
def _along_tangent(
    values: Array, row: int, polynomials: Array, piece: int, fraction: float, handle: float
) -> None:
    for column in range(values.shape[1]):
        value = slope = 0.0
        for power in range(polynomials.shape[1] - 1, -1, -1):
            value, slope = value * fraction + polynomials[piece, power, column], slope * fraction + value
        values[row, column] = value + handle * slope


@inline_kernel
def _radius(radii: Array, pinned: Array, segment: int, u: float, step: float) -> float:
    """`step` is the length of the check's stretch, or zero at a vertex, which two segments share."""
    radius = min(radii[segment], radii[max(segment - 1, 0)]) if step == 0 else radii[segment]
    held = pinned[segment, 1] > 0 and pinned[segment, 0] - step / 2 < u < pinned[segment, 1] + step / 2
    return float(radius * (PINNED_SHARE if held else 1.0))
