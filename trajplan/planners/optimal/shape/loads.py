"""What the tube and the fences ask of each check's point, in a Newton step of `relax`.

The *error* is the point's offset from its target, over the radius. A slot's *load* is the slope of all its
barriers in that error, and then the upper triangle of their curvature, row by row.
"""

from math import inf
from typing import NamedTuple

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lanes import (
    LANES,
    Lanes,
    add_to,
    entry,
    fma,
    greater,
    lesser,
    load,
    root,
    spread,
    store,
    where_less,
)
from trajplan.planners.optimal.shape.checks import BARRIER, PER_RADIUS, TARGET, WEIGHTS, Checks
from trajplan.planners.optimal.shape.half_spaces import (
    KEPT,
    NORMAL,
    OFFSET,
    PER_MARGIN,
    FenceRows,
    Stage,
    follow_row,
)

FIRST_SLACK = 0.4  # of a check, at first; less makes the first steps short
SLACK, DUAL, ERROR = 0, LANES, 2 * LANES  # the state of a check's ball


class Loads(NamedTuple):
    axes: int
    checks: Checks
    fences: FenceRows
    groups: Array  # (groups, axes): one for the axes that count in a distance. Each group has a ball.
    balls: Array  # (slots, groups, ERROR + axes * LANES)
    error: Array  # (axes, LANES): of the slot in hand
    table: Array  # (slots, entries, LANES): of the block in hand


@inline_kernel
def entries(axes: int) -> int:
    """In a load."""
    return axes * (axes + 3) // 2


@inline_kernel
def follow_block(loads: Loads, control: Array, block: int, stage: Stage, inside: float) -> Lanes:
    """Follow the last step, and set the block's loads for the next. `control` is (axes, points).

    Returns each span's worst error. A fence that is crossed by its margin counts as an error of `inside`.
    """
    first, square, crossed = loads.checks.firsts[block], spread(0.0), spread(0.0)
    for slot in range(first, loads.checks.firsts[block + 1]):
        own, barrier = (slot - first) * entries(loads.axes) * LANES, _measure(loads, control, block, slot)
        for field in range(entries(loads.axes)):
            store(loads.table, own + field * LANES, 0.0)
        for group in range(len(loads.groups)):
            square = greater(square, _follow_ball(loads, own, slot, group, barrier, stage))
        for row in range(loads.fences.firsts[slot], loads.fences.firsts[slot + 1]):
            crossed = greater(crossed, _follow_fence(loads, own, row, barrier, stage))
    return greater(where_less(0.0, crossed, fma(inside - 1, crossed, 1.0), 0.0), root(square))


@inline_kernel
def combined(table: Array, weights: int, control: Array, first: int) -> Lanes:
    """The weighted sum of a span's control points, each measured from the first."""
    origin, total = load(control, first), spread(0.0)
    for k in range(1, 4):
        total = fma(load(table, weights + k * LANES), load(control, first + k) - origin, total)
    return total


@inline_kernel
def _measure(loads: Loads, control: Array, block: int, slot: int) -> Lanes:
    """Set the error. Returns the slot's barrier."""
    table = loads.checks.table
    at = slot * table.shape[1]
    for axis in range(loads.axes):
        first = axis * control.shape[1] + block * LANES
        offset = load(control, first) - load(table, at + TARGET + axis * LANES)
        store(
            loads.error,
            axis * LANES,
            fma(offset, load(table, at + PER_RADIUS), combined(table, at + WEIGHTS, control, first)),
        )
    return load(table, at + BARRIER)


@inline_kernel
def _follow_ball(loads: Loads, own: int, slot: int, group: int, barrier: Lanes, stage: Stage) -> Lanes:
    """It asks for (1 - error**2) / 2 = slack > 0, and slack * dual = its barrier. Returns error**2."""
    balls, axes = loads.balls, loads.axes
    at, square, along = (slot * len(loads.groups) + group) * balls.shape[2], spread(0.0), spread(0.0)
    for axis in range(axes):
        error, old = (
            load(loads.error, axis * LANES) * entry(loads.groups, group * axes + axis),
            load(balls, at + ERROR + axis * LANES),
        )
        square, along = fma(error, error, square), fma(old, fma(-0.5, old, error), along)
        store(balls, at + ERROR + axis * LANES, error)
    if stage.previous:
        slack, dual, weight = load(balls, at + SLACK), load(balls, at + DUAL), stage.previous * barrier
        newton = fma(dual, slack - 0.5 + along, weight) / slack
        slack = greater(0.5 * (1 - square), KEPT * greater(slack, lesser(square - 1, 1.0)))
        per_slack = 1 / slack
        dual = greater(newton, KEPT * greater(dual, weight * per_slack))
    else:
        slack, per_slack, dual = (
            spread(FIRST_SLACK),
            spread(1 / FIRST_SLACK),
            stage.scale / FIRST_SLACK * barrier,
        )
    store(balls, at + SLACK, slack)
    store(balls, at + DUAL, dual)
    pull = fma(dual, slack - 0.5 * (1 - square), stage.scale * barrier) * per_slack
    _add_along(loads, own, balls, at + ERROR, pull, dual * per_slack)
    diagonal = own + axes * LANES
    for axis in range(axes):
        add_to(loads.table, diagonal, dual * entry(loads.groups, group * axes + axis))
        diagonal += (axes - axis) * LANES
    return square


@inline_kernel
def _follow_fence(loads: Loads, own: int, row: int, barrier: Lanes, stage: Stage) -> Lanes:
    """Returns the row's value over its margin."""
    table = loads.fences.table
    at = row * table.shape[1]
    value = load(table, at + OFFSET)
    for axis in range(loads.axes):
        value = fma(load(table, at + NORMAL + axis * LANES), load(loads.error, axis * LANES), value)
    push, stiffness = follow_row(table, at, value, barrier, spread(inf), stage)
    _add_along(loads, own, table, at + NORMAL, push, stiffness)
    return value * load(table, at + PER_MARGIN)


@inline_kernel
def _add_along(loads: Loads, own: int, table: Array, direction: int, slope: Lanes, curvature: Lanes) -> None:
    """Add to a load a term that varies along one direction, which is in `table`."""
    axes = loads.axes
    pair = own + axes * LANES
    for a in range(axes):
        component = load(table, direction + a * LANES)
        add_to(loads.table, own + a * LANES, slope * component)
        for b in range(a, axes):
            add_to(loads.table, pair, curvature * component * load(table, direction + b * LANES))
            pair += LANES
