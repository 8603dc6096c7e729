"""The banded Newton system of `relax`, put together a block of spans at a time."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import (
    LANES,
    Lanes,
    fma,
    following,
    greater,
    lesser,
    load,
    spread,
    store,
    where_less,
)
from trajplan.planners.optimal.shape.checks import WEIGHTS, Checks, blocks_for
from trajplan.planners.optimal.shape.half_spaces import (
    BARRIER,
    EDGE_SIZE,
    FACTOR,
    OFFSET,
    FenceRows,
    Stage,
    follow_row,
)
from trajplan.planners.optimal.shape.loads import Loads, combined, entries

STRONGEST = 1e4  # in barriers: the dual of an edge's row, which may give way to a check
STIFFER = 1 + 1e-14  # on the diagonal; stiff spans would otherwise cancel a pivot away
ROUGHNESS_SIZE = 4 * LANES

Four = tuple[Lanes, Lanes, Lanes, Lanes]  # one for each of a span's control points
Upper = tuple[Lanes, ...]  # the upper triangle of a matrix on them, diagonal by diagonal


class Problem(NamedTuple):
    roughness: (
        Array  # (blocks, 3, 4, LANES): rows on the control points, two for acceleration and one for jerk
    )
    per_limit: Array  # (2, axes): one over the squared limits on those
    checks: Checks
    groups: Array  # as in `Loads`
    fences: FenceRows
    edges: Array  # (blocks, axes, EDGE_SIZE), or with no blocks
    fixed: tuple[int, int]  # control points at each end
    walls: Array  # (2, axes): the machine's travel, which holds the spline if it holds the control points


class System(NamedTuple):
    """Each array runs along the control points, with spare ones that fill the last block."""

    control: Array  # (axes, points)
    walls: Array  # (2, axes, points): both are at a point that is fixed
    change: Array  # (axes, points): in a step; until that is solved for, the direction of descent
    band: Array  # (pairs of axes, 4, points), as `solve_block_banded` takes it
    factors: Array  # likewise


@kernel
def roughness_rows(basis: Array, widths: Array, speeds: Array, points: Array) -> Array:
    """Rows whose squares sum to each span's integrals over time. `speeds` are at the Gauss `points`."""
    rows = np.zeros((blocks_for(len(widths)), 3, 4, LANES))
    for span in range(len(widths)):
        early, late, (block, lane) = (
            speeds[span, 0] / widths[span],
            speeds[span, 1] / widths[span],
            divmod(span, LANES),
        )
        weights = (sqrt(early**3 / 2), sqrt(late**3 / 2), sqrt((early**5 + late**5) / 2))
        for k in range(4):
            twist = 6 * basis[span, 3, k]
            for point in range(2):
                rows[block, point, k, lane] = weights[point] * (2 * basis[span, 2, k] + twist * points[point])
            rows[block, 2, k, lane] = weights[2] * twist
    return rows


@kernel
def system_for(control: Array, problem: Problem) -> System:
    (points, axes), size = control.shape, (len(problem.roughness) + 1) * LANES
    band, factors = (
        np.zeros((axes * (axes + 1) // 2, 4, size)),
        np.empty((points + 3, axes, 2, axes + 1, LANES)),
    )
    system = System(np.empty((axes, size)), np.empty((2, axes, size)), np.zeros((axes, size)), band, factors)
    for axis in range(axes):
        for point in range(size):
            system.control[axis, point] = value = control[min(point, points - 1), axis]
            free = problem.fixed[0] <= point < points - problem.fixed[1]
            for side in range(2):
                system.walls[side, axis, point] = problem.walls[side, axis] if free else value
    return system


@inline_kernel
def move(system: System) -> None:
    """Take the step, as far as the walls allow."""
    for index in range(0, system.control.size, LANES):
        moved = greater(load(system.walls, index), load(system.control, index) + load(system.change, index))
        store(system.control, index, lesser(load(system.walls, system.control.size + index), moved))
        store(system.change, index, 0.0)


@inline_kernel
def add_block(system: System, problem: Problem, loads: Loads, block: int, stage: Stage) -> None:
    axes, size, pair = loads.axes, system.control.shape[1], 0
    for a in range(axes):
        first = a * size + block * LANES
        push, stiffness = _follow_edge(problem.edges, system.control, block, a, stage)
        _put(system.change, first, _descent(problem, loads, system.control, block, a, push))
        for b in range(a, axes):
            upper = _curvature(loads, block, axes + pair)
            if a == b:
                upper = _with_own_terms(upper, problem, block, a, stiffness)
            _put_band(system.band, 4 * pair * size + block * LANES, upper, block)
            pair += 1
        _hold(system, first, 4 * (pair - axes + a) * size + block * LANES)


@inline_kernel
def _follow_edge(edges: Array, control: Array, block: int, axis: int, stage: Stage) -> tuple[Lanes, Lanes]:
    """The slope and curvature in an edge's first point."""
    if not len(edges):
        return spread(0.0), spread(0.0)
    row, first = (block * len(control) + axis) * EDGE_SIZE, axis * control.shape[1] + block * LANES
    factor, offset, barrier = load(edges, row + FACTOR), load(edges, row + OFFSET), load(edges, row + BARRIER)
    value, cap = (
        fma(factor, load(control, first) - load(control, first + 1), offset),
        STRONGEST * stage.previous * barrier,
    )
    push, stiffness = follow_row(edges, row, value, barrier, cap, stage)
    return push * factor, stiffness * factor * factor


@inline_kernel
def _four(table: Array, index: int) -> Four:
    return (
        load(table, index),
        load(table, index + LANES),
        load(table, index + 2 * LANES),
        load(table, index + 3 * LANES),
    )


@inline_kernel
def _plus(sums: Four, factor: Lanes, w: Four) -> Four:
    return (
        fma(factor, w[0], sums[0]),
        fma(factor, w[1], sums[1]),
        fma(factor, w[2], sums[2]),
        fma(factor, w[3], sums[3]),
    )


@inline_kernel
def _descent(problem: Problem, loads: Loads, control: Array, block: int, axis: int, push: Lanes) -> Four:
    """`push` is that of the edge from the span's first control point."""
    checks, sums = loads.checks, (-push, push, spread(0.0), spread(0.0))
    for slot in range(checks.firsts[block], checks.firsts[block + 1]):
        slope = load(loads.table, ((slot - checks.firsts[block]) * entries(loads.axes) + axis) * LANES)
        sums = _plus(sums, -slope, _four(checks.table, slot * checks.table.shape[1] + WEIGHTS))
    for row in range(3):
        index = (3 * block + row) * ROUGHNESS_SIZE
        size = combined(problem.roughness, index, control, axis * control.shape[1] + block * LANES)
        sums = _plus(sums, -problem.per_limit[row // 2, axis] * size, _four(problem.roughness, index))
    return sums


@inline_kernel
def _with_square(upper: Upper, factor: Lanes, w: Four) -> Upper:
    """Add a multiple of the weights' outer product."""
    a, b, c = factor * w[0], factor * w[1], factor * w[2]
    diagonal = (
        fma(a, w[0], upper[0]),
        fma(b, w[1], upper[1]),
        fma(c, w[2], upper[2]),
        fma(factor * w[3], w[3], upper[3]),
    )
    beside = fma(a, w[1], upper[4]), fma(b, w[2], upper[5]), fma(c, w[3], upper[6])
    return (*diagonal, *beside, fma(a, w[2], upper[7]), fma(b, w[3], upper[8]), fma(a, w[3], upper[9]))


@inline_kernel
def _curvature(loads: Loads, block: int, entry: int) -> Upper:
    """The checks' terms between two axes, which have this entry in a load."""
    checks, zero = loads.checks, spread(0.0)
    upper: Upper = (zero, zero, zero, zero, zero, zero, zero, zero, zero, zero)
    for slot in range(checks.firsts[block], checks.firsts[block + 1]):
        curvature = load(loads.table, ((slot - checks.firsts[block]) * entries(loads.axes) + entry) * LANES)
        upper = _with_square(upper, curvature, _four(checks.table, slot * checks.table.shape[1] + WEIGHTS))
    return upper


@inline_kernel
def _with_own_terms(upper: Upper, problem: Problem, block: int, axis: int, stiffness: Lanes) -> Upper:
    """Add an axis's roughness, and the `stiffness` of its edge."""
    for row in range(3):
        weights = _four(problem.roughness, (3 * block + row) * ROUGHNESS_SIZE)
        upper = _with_square(upper, spread(problem.per_limit[row // 2, axis]), weights)
    return _with_square(upper, stiffness, (spread(1.0), spread(-1.0), spread(0.0), spread(0.0)))


@inline_kernel
def _put(line: Array, first: int, terms: Four) -> None:
    """Add each span's terms to its four control points. What reaches into the next block starts that off."""
    own, spilt = load(line, first) + terms[0], spread(0.0)
    for lag in range(1, 4):
        own, spilt = own + following(0.0, terms[lag], lag), spilt + following(terms[lag], 0.0, lag)
    store(line, first, own)
    store(line, first + LANES, spilt)


@inline_kernel
def _put_band(band: Array, first: int, upper: Upper, block: int) -> None:
    size, zero = band.shape[2], spread(0.0)
    for diagonal in range(4 if block == 0 else 0):
        store(band, first + diagonal * size, zero)
    _put(band, first, (upper[0], upper[1], upper[2], upper[3]))
    _put(band, first + size, (upper[4], upper[5], upper[6], zero))
    _put(band, first + 2 * size, (upper[7], upper[8], zero, zero))
    store(band, first + 3 * size, upper[9])


@inline_kernel
def _hold(system: System, first: int, diagonal: int) -> None:
    """An infinite diagonal holds the coordinates that press against a wall."""
    control = load(system.control, first)
    below, above = (
        control - load(system.walls, first),
        load(system.walls, system.control.size + first) - control,
    )
    room = where_less(0.0, load(system.change, first), above, below)
    store(system.band, diagonal, where_less(0.0, room, STIFFER * load(system.band, diagonal), inf))
