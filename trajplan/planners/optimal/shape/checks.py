"""The places at which the shape is held inside the tube.

The shape is compared with the centre line at equal u, which bounds their distance both ways. Knots and
vertices part u into stretches on which that error is a cubic, and a cubic lies within the hull of its
Bezier points. So the checks are those points: each is linear in the control points, and must lie in a ball.
Long stretches are halved, which brings the hull closer. Only at a vertex, or at a given cut,
does a stretch's end need a check.

A *block* is LANES neighbouring spans, which are computed at once. Its first *slot* holds the first check of
each, and so on. Where a span has fewer checks than its neighbours, zeros fill its lane.
"""

from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import LANES, fma, lane, load, store
from trajplan.planners.optimal.shape.pins import PINNED_SHARE
from trajplan.planners.optimal.shape.tube import Tube

LONG = 0.6  # of a span: a stretch that is halved
SHORT = 0.03  # of a span: a stretch whose inner Bezier points are as good as on its chord
# A slot's fields: the weights of the span's four control points, over the radius; one over the radius; the
# barrier; and the point to stay near.
WEIGHTS, PER_RADIUS, BARRIER, TARGET = 0, 4 * LANES, 5 * LANES, 6 * LANES


class Checks(NamedTuple):
    firsts: Indices  # (blocks + 1,): each block's first slot
    table: Array  # (slots, TARGET + axes * LANES)
    # For each check, in order:
    cells: Indices  # its slot times LANES, plus its lane
    parameters: Array  # u
    centres: Array  # (checks, axes): the centre line there


def place_checks(tube: Tube, knots: Array, basis: Array, barriers: Array, aim: float, cuts: Array) -> Checks:
    """`aim` is the share of the tube's radius to allow. `barriers` are per unit of u in each span."""
    line = tube.breaks, tube.centre, aim * tube.radii, tube.pinned
    return _place(line, knots, basis, barriers, np.concatenate((cuts, [np.inf])))


@inline_kernel
def blocks_for(spans: int) -> int:
    """Enough to give each control point a lane too."""
    return (spans + 3 + LANES - 1) // LANES


@kernel
def _place(
    line: tuple[Array, Array, Array, Array], knots: Array, basis: Array, barriers: Array, cuts: Array
) -> Checks:
    breaks, centre, radii, pinned = line
    most, axes, spans = 5 * len(knots) + 3 * (len(breaks) + len(cuts)), centre.shape[2], len(knots) - 1
    firsts, table = np.zeros(blocks_for(spans) + 1, np.int64), np.empty((most, TARGET + axes * LANES))
    checks = Checks(firsts, table, np.empty(most, np.int64), np.empty(most), np.empty((most, axes)))
    count = segment = cut = slots = 0
    for span in range(spans):
        start, width, slot = knots[span], knots[span + 1] - knots[span], firsts[span // LANES]
        while start < knots[span + 1]:
            while breaks[segment + 1] <= start:
                segment += 1
            checked = start == breaks[segment] or start == cuts[cut]
            while cuts[cut] <= start:
                cut += 1
            stop = min(knots[span + 1], breaks[segment + 1], cuts[cut])
            parts = 2 if stop - start > LONG * width else 1 if stop - start > SHORT * width else 0
            step, barrier = (stop - start) / max(parts, 1), barriers[span] * (stop - start) / (2 * parts + 1)
            for point in range(0 if checked else 1, 2 * parts + 1):
                u, handle = (
                    start + point // 2 * step,
                    step * (0.0 if point == 0 else 1 / 3 if point % 2 else -1 / 3),
                )
                slots = _with_slot(table, slots, slot)
                checks.cells[count], checks.parameters[count] = slot * LANES + span % LANES, u + handle
                per_radius = 1 / _radius(radii, pinned, segment, u + handle, step if point else 0.0)
                _set_weights(table, slot, basis, span, (u - knots[span]) / width, handle / width, per_radius)
                _set_target(checks, count, breaks, centre, segment, u, handle)
                table[slot, BARRIER + span % LANES] = barrier
                count, slot = count + 1, slot + 1
            start = stop
        firsts[span // LANES + 1] = firsts[-1] = slots
    return Checks(
        firsts, table[:slots], checks.cells[:count], checks.parameters[:count], checks.centres[:count]
    )


@inline_kernel
def _with_slot(table: Array, slots: int, slot: int) -> int:
    """Clear a slot if it is new. Returns how many are in use."""
    for field in range(0, table.shape[1] if slot == slots else 0, LANES):
        store(table, slot * table.shape[1] + field, 0.0)
    return max(slots, slot + 1)


@inline_kernel
def _set_weights(
    table: Array, slot: int, basis: Array, span: int, fraction: float, handle: float, per_radius: float
) -> None:
    """Here the lanes are the span's four B-splines."""
    value, slope = (
        fma(load(basis, 16 * span + 12), fraction, load(basis, 16 * span + 8)),
        load(basis, 16 * span + 12),
    )
    for power in (1, 0):
        value, slope = fma(value, fraction, load(basis, 16 * span + 4 * power)), fma(slope, fraction, value)
    weights = fma(handle, slope, value) * per_radius
    for k in range(4):
        table[slot, WEIGHTS + k * LANES + span % LANES] = lane(weights, k)
    table[slot, PER_RADIUS + span % LANES] = per_radius


@inline_kernel
def _set_target(
    checks: Checks, check: int, breaks: Array, centre: Array, segment: int, u: float, handle: float
) -> None:
    """The target lies a `handle` along the tangent from u."""
    per_reach, (slot, own) = 1 / (breaks[segment + 1] - breaks[segment]), divmod(checks.cells[check], LANES)
    fraction, handle = (u - breaks[segment]) * per_reach, handle * per_reach
    for axis in range(centre.shape[2]):
        value = slope = there = 0.0
        for power in range(centre.shape[1] - 1, -1, -1):
            term = centre[segment, power, axis]
            value, slope, there = (
                value * fraction + term,
                slope * fraction + value,
                there * (fraction + handle) + term,
            )
        checks.table[slot, TARGET + axis * LANES + own], checks.centres[check, axis] = (
            value + handle * slope,
            there,
        )


@inline_kernel
def _radius(radii: Array, pinned: Array, segment: int, u: float, step: float) -> float:
    """`step` is the length of the check's stretch, or zero at a vertex, which two segments share."""
    radius = min(radii[segment], radii[max(segment - 1, 0)]) if step == 0 else radii[segment]
    held = pinned[segment, 1] > 0 and pinned[segment, 0] - step / 2 < u < pinned[segment, 1] + step / 2
    return float(radius * (PINNED_SHARE if held else 1.0))
