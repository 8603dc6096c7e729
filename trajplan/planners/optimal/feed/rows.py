"""The limits as rows on m's Bernstein coefficients (b0, b1, b2) in each element.

    squared speed   |q'|**2 m
    acceleration    q' m' / 2 + q'' m
    jerk            G sqrt(m), where G = q' m'' / 2 + 3 q'' m' / 2 + q''' m is the acceleration's slope in w

On a cubic shape the acceleration is a cubic in w and G a quadratic, so bounding their Bernstein
coefficients bounds them between the nodes too. On other shapes that holds to high order. A row reads
|row . b| <= 1, or for jerk |row . b| <= 1 / sqrt(b_k), with k its *kind*.

A *block* is LANES neighbouring elements, which are computed at once. It holds no rows for an axis that cannot
come near its limit there.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import (
    LANES,
    At,
    Lanes,
    all_within,
    column,
    fma,
    following,
    greater,
    if_used,
    lesser,
    load,
    root,
    spread,
    store,
    where_less,
)
from trajplan.planners.optimal.feed.mesh import SPEED_SAMPLES

CONSTANT = 3  # the kind of a row whose bound is one
SPEED, ACCELERATION, JERK = range(3)
SPEED_ROWS = 2
ROW_SIZE = 3 * LANES
OUT_OF_REACH = 0.2  # of a limit: rows that stay under this at any allowed speed hardly sway the result

Row = tuple[Lanes, Lanes, Lanes]  # or three plain numbers


class Rows(NamedTuple):
    """In a block come the rows for speed, each axis's for acceleration, and each axis's three for jerk."""

    values: Array  # (rows, 3, LANES)
    firsts: Indices  # (2 * blocks + 1,): each block's first row, and its first for jerk
    to_an_axis: int  # rows for acceleration


@kernel
def limit_rows(
    widths: Array, jets: Array, ceilings: Array, limits: tuple[Array, Array], margins: Array, nodes: Array
) -> Rows:
    """`margins`, (elements, 3), tighten speed, acceleration and jerk.

    `limits` are the accelerations, (elements, axes), and the jerks, (axes,).
    """
    blocks, jerks = (len(widths) + LANES - 1) // LANES, limits[1]
    # With a jerk limit the acceleration is continuous, so an element's last row is the next one's first.
    to_an_axis = 3
    for axis in range(len(jerks)):
        to_an_axis = to_an_axis if jerks[axis] < inf else 4
    values = np.empty((blocks * (SPEED_ROWS + (to_an_axis + 3) * len(jerks)), 3, LANES))
    rows, hulls = (
        Rows(values, np.zeros(2 * blocks + 1, np.int64), to_an_axis),
        np.empty((4 * len(jerks), 3, LANES)),
    )
    carried = spread(inf)
    for block in range(blocks):
        at = block * LANES, len(widths) - 1 - block * LANES
        first, middle, last = _under_ceiling(ceilings, at)
        tight, row = column(margins, SPEED, at) * column(margins, SPEED, at), rows.firsts[2 * block]
        carried, lowest = last / tight, lesser(first / tight, following(carried, last / tight, 1))
        _put(values, row, (spread(1.0), spread(0.0), spread(0.0)), if_used(1 / lowest, at))
        _put(values, row + 1, (spread(0.0), spread(1.0), spread(0.0)), if_used(tight / middle, at))
        # No row bounds m at the very end.
        most = greater(greater(first, middle), last) if block < blocks - 1 else spread(1e100)
        for axis in range(len(jerks)):
            _put_hull(hulls, jets, axis, column(widths, 0, at), at)
        row = _put_accelerations(rows, row + SPEED_ROWS, hulls, limits[0], margins, most, at)
        rows.firsts[2 * block + 1] = row
        scale = if_used(3 * column(margins, JERK, at) / column(widths, 0, at), at)
        rows.firsts[2 * block + 2] = _put_jerks(values, row, hulls, jerks, scale, _sag(nodes, at), most)
    return rows


@inline_kernel
def three(array: Array, index: int) -> Row:
    return load(array, index), load(array, index + LANES), load(array, index + 2 * LANES)


@inline_kernel
def row_at(values: Array, row: int) -> Row:
    return three(values, row * ROW_SIZE)


@inline_kernel
def _put(values: Array, row: int, terms: Row, scale: Lanes) -> Lanes:
    """Returns the sum of the row's magnitudes."""
    first, middle, last = terms[0] * scale, terms[1] * scale, terms[2] * scale
    store(values, row * ROW_SIZE, first)
    store(values, row * ROW_SIZE + LANES, middle)
    store(values, row * ROW_SIZE + 2 * LANES, last)
    return abs(first) + abs(middle) + abs(last)


@inline_kernel
def plus(row: Row, factor: Lanes, other: Row) -> Row:
    return row[0] + factor * other[0], row[1] + factor * other[1], row[2] + factor * other[2]


@inline_kernel
def dot(row: Row, other: Row) -> Lanes:
    return fma(row[2], other[2], fma(row[1], other[1], row[0] * other[0]))


@inline_kernel
def _put_accelerations(
    rows: Rows, row: int, hulls: Array, limits: Array, margins: Array, most: Lanes, at: At
) -> int:
    """Returns the next free row. `most` is the largest m allowed."""
    margin, axes = if_used(column(margins, ACCELERATION, at), at), limits.shape[1]
    for axis in range(axes):
        limit = column(limits, axis, at)
        before = following(spread(limits[max(at[0] - 1, 0), axis]), limit, 1)
        scale, size = margin / (limit if rows.to_an_axis == 4 else lesser(limit, before)), spread(0.0)
        for k in range(rows.to_an_axis):
            size = greater(size, _put(rows.values, row + k, row_at(hulls, 4 * axis + k), scale))
            scale = margin / limit if k == 0 else scale
        row += 0 if all_within(size * most, OUT_OF_REACH) else rows.to_an_axis
    return row


@inline_kernel
def _put_jerks(
    values: Array, row: int, hulls: Array, limits: Array, scale: Lanes, sag: Lanes, most: Lanes
) -> int:
    """Returns the next free row."""
    reach = most * root(most)
    for axis in range(len(limits)):
        size = spread(0.0)
        for kind in range(3 if limits[axis] < inf else 0):
            slope = plus(row_at(hulls, 4 * axis + kind + 1), -1.0, row_at(hulls, 4 * axis + kind))
            factor = (scale * sag if kind == 1 else scale) * (1 / limits[axis])
            size = greater(size, _put(values, row + kind, slope, factor))
        row += 0 if all_within(size * reach, OUT_OF_REACH) else 3
    return row


@inline_kernel
def _sag(nodes: Array, at: At) -> Lanes:
    """1 / sqrt(m) sags below the quadratic through the three bounds, by about this factor."""
    first, last = column(nodes, 0, at), column(nodes, 1, at)
    rise = (last - first) / (last + first)
    return 1 + lesser(0.4 * rise * rise, 0.1)


@inline_kernel
def _put_hull(hulls: Array, jets: Array, axis: int, width: Lanes, at: At) -> None:
    """The four Bernstein coefficients of one axis's acceleration, from its values and slopes at the nodes."""
    q1, q2, q3 = _jet(jets, 0, axis, width, at)
    start = (q2 - q1, q1, spread(0.0))
    _put(hulls, 4 * axis, start, 1.0)
    _put(hulls, 4 * axis + 1, plus(start, 1 / 3, (q1 - 3 * q2 + q3, 3 * q2 - 2 * q1, q1)), 1.0)
    q1, q2, q3 = _jet(jets, 1, axis, width, at)
    end = (spread(0.0), -q1, q2 + q1)
    _put(hulls, 4 * axis + 2, plus(end, -1 / 3, (q1, -3 * q2 - 2 * q1, q1 + 3 * q2 + q3)), 1.0)
    _put(hulls, 4 * axis + 3, end, 1.0)


@inline_kernel
def _jet(jets: Array, side: int, axis: int, width: Lanes, at: At) -> Row:
    axes = jets.shape[3]
    first = 3 * side * axes + axis
    slope, twist = column(jets, first, at), column(jets, first + 2 * axes, at)
    return slope * (1 / width), column(jets, first + axes, at), twist * width


@inline_kernel
def _under_ceiling(ceilings: Array, at: At) -> Row:
    """The Bernstein coefficients of a quadratic that stays below the five samples of the largest m."""
    lowest = spread(inf)
    for sample in range(SPEED_SAMPLES):
        lowest = lesser(lowest, column(ceilings, sample, at))
    cap = 3 * lowest  # next to a stop the ceiling is endless
    first, last = lesser(column(ceilings, 0, at), cap), lesser(column(ceilings, 4, at), cap)
    middle = 2 * lesser(column(ceilings, 2, at), cap) - (first + last) / 2
    early = (9 * first + 6 * middle + last) / 16 - lesser(column(ceilings, 1, at), cap)
    late = (first + 6 * middle + 9 * last) / 16 - lesser(column(ceilings, 3, at), cap)
    drop = 1.1 * greater(greater(early, late), 0.0) + 0.1 * greater(abs(early), abs(late))
    least, floor, level = lesser(lesser(first, middle), last) - drop, 0.6 * lowest, 0.98 * lowest
    return (
        where_less(least, floor, level, first - drop),
        where_less(least, floor, level, middle - drop),
        where_less(least, floor, level, last - drop),
    )


def release_end(rows: Rows, element: int, unused: int) -> None:
    """Drop an end element's rows that only see its two fixed coefficients; `unused` is the third."""
    block, lane = divmod(element, LANES)
    own = rows.values[rows.firsts[2 * block] : rows.firsts[2 * block + 2], :, lane]
    own[own[:, unused] == 0] = 0.0
