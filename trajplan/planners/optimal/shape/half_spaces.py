"""Linear bounds on the shape, and their part in a Newton step of `relax`.

Each row asks that a value g be negative, in units of the tube's radius. A plain barrier would push the shape
off a wall that it should follow. So each row also pulls the shape towards itself, with just the force that
its barrier has when the shape is on the path.

Rows are kept LANES at a time, for neighbouring spans. One that is all zeros has no effect.
"""

from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lanes import LANES, Lanes, fma, greater, lesser, load, store

# A row's fields: the constant in g; its share of a check's barrier; one over -g on the path; and its state.
OFFSET, SHARE, PER_ROOM, SLACK, DUAL = range(0, 5 * LANES, LANES)
# A fence's row adds one over the g that is still accepted, and a normal: g = normal . error + offset.
PER_MARGIN, NORMAL = 5 * LANES, 6 * LANES
# An edge's row adds its barrier, and a factor: g = factor * (its first point - its second) + offset.
BARRIER, FACTOR, EDGE_SIZE = 5 * LANES, 6 * LANES, 7 * LANES
FIRST_SLACK = 0.1  # the least that a row starts with, so that it does not pin the first steps
KEPT = 0.1  # the share of a slack or a dual that one step must leave


class FenceRows(NamedTuple):
    firsts: Indices  # (slots + 1,): the first row of each slot of checks
    table: Array  # (rows, NORMAL + axes * LANES)

    @staticmethod
    def none(slots: int) -> "FenceRows":
        return FenceRows(np.zeros(slots + 1, np.int64), np.zeros((0, NORMAL)))


class Stage(NamedTuple):
    """The barrier's multiple for the next step, and for the last one; zero before the first."""

    scale: float
    previous: float


@inline_kernel
def follow_row(
    table: Array, row: int, value: Lanes, barrier: Lanes, cap: Lanes, stage: Stage
) -> tuple[Lanes, Lanes]:
    """Follow the last step, which has led to this g, with a dual of at most `cap`.

    `row` is an index into the flat table. Returns the row's slope and curvature in g for the next step.
    """
    share = load(table, row + SHARE)
    if stage.previous:
        slack, dual, weight = (
            load(table, row + SLACK),
            load(table, row + DUAL),
            stage.previous * barrier * share,
        )
        newton = fma(dual, slack + value, weight) / slack
        slack = greater(-value, KEPT * greater(slack, lesser(2 * value, 1.0)))
        per_slack = 1 / slack
        dual = lesser(greater(newton, KEPT * greater(dual, weight * per_slack)), cap)
    else:
        slack = greater(-value, FIRST_SLACK)
        per_slack = 1 / slack
        dual = stage.scale * barrier * per_slack * greater(share, FIRST_SLACK**2 * per_slack)
    store(table, row + SLACK, slack)
    store(table, row + DUAL, dual)
    stiffness, pull = dual * per_slack, per_slack - load(table, row + PER_ROOM)
    return fma(stiffness, slack + value, stage.scale * barrier * share * pull), stiffness
