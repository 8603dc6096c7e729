"""Linear bounds on the shape, and their part in a Newton step of `relax`.

Each row asks that g = normal . (weights . control points) - bound be negative, in units of the tube's
radius. A plain barrier would push the shape off a wall that it should follow. So each row also pulls the
shape towards itself, with just the force that its barrier has when the shape is on the path.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel

# The columns of `HalfSpaces.terms`: the bound; -g on the path; the barrier of a check of the same length,
# and this row's share of that; and the g that is still accepted, infinite for a row that may give way.
BOUND, ROOM, BARRIER, SHARE, MARGIN, TERMS = range(6)
SLACK, DUAL, VALUE = range(3)
FIRST_SLACK = 0.1  # the least that a row starts with, so that it does not pin the first steps
KEPT = 0.1  # the share of a slack or a dual that one step must leave
SETTLED = 10.0  # times its own bound: how far a row that may give way can be crossed and count as held
STRONGEST = 1e4  # in barriers: the dual of a row that may give way, which a check's must be able to outgrow


class HalfSpaces(NamedTuple):
    spans: Indices
    weights: Array  # (rows, 4): of the span's control points
    normals: Array  # (rows, axes)
    terms: Array  # (rows, TERMS)

    @staticmethod
    def none(axes: int) -> "HalfSpaces":
        return HalfSpaces(np.zeros(0, np.int64), np.zeros((0, 4)), np.zeros((0, axes)), np.zeros((0, TERMS)))

    def __add__(self, other: "HalfSpaces") -> "HalfSpaces":  # type: ignore[override]
        return HalfSpaces(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


@inline_kernel
def _value(rows: HalfSpaces, row: int, control: Array) -> float:
    span, value = rows.spans[row], -rows.terms[row, BOUND]
    for axis in range(control.shape[1]):
        if rows.normals[row, axis]:
            point = 0.0
            for k in range(4):
                point += rows.weights[row, k] * control[span + k, axis]
            value += rows.normals[row, axis] * point
    return float(value)


@kernel
def first_state(rows: HalfSpaces, control: Array, scale: float) -> Array:
    """Each row's slack, dual and g."""
    state = np.empty((len(rows.spans), 3))
    for row in range(len(state)):
        value = _value(rows, row, control)
        slack = max(-value, FIRST_SLACK)
        state[row, SLACK], state[row, VALUE] = slack, value
        state[row, DUAL] = (
            scale * rows.terms[row, BARRIER] * max(rows.terms[row, SHARE] / slack, FIRST_SLACK**2 / slack**2)
        )
    return state


@inline_kernel
def add_half_spaces(
    band: Array, descent: Array, rows: HalfSpaces, state: Array, scale: float, axes: tuple[int, ...]
) -> None:
    count, width = len(axes), 4 * len(axes)
    for row in range(len(state)):
        weight = scale * rows.terms[row, BARRIER] * rows.terms[row, SHARE]
        slack, dual = state[row, SLACK], state[row, DUAL]
        push = (weight + dual * (slack + state[row, VALUE])) / slack - weight / rows.terms[row, ROOM]
        start = rows.spans[row] * count
        weights = (rows.weights[row, 0], rows.weights[row, 1], rows.weights[row, 2], rows.weights[row, 3])
        for a in range(count):
            outward = rows.normals[row, a]
            if not outward:
                continue
            for i in range(4):
                descent[start + count * i + a] -= push * weights[i] * outward
            for b in range(count):
                curvature = dual / slack * outward * rows.normals[row, b]
                if not curvature:
                    continue
                for i in range(4):
                    for j in range(4):
                        if j > i or (j == i and b >= a):
                            entry = (start + count * i + a) * width + count * (j - i) + b - a
                            band[entry] += curvature * weights[i] * weights[j]


@inline_kernel
def settled(state: Array, rows: HalfSpaces, scale: float) -> bool:
    """Whether each row that may give way either holds, or pulls as hard as it can."""
    for row in range(len(state)):
        crossed = rows.terms[row, MARGIN] == inf and state[row, VALUE] > SETTLED * rows.terms[row, BOUND]
        if crossed and state[row, DUAL] < STRONGEST * scale * rows.terms[row, BARRIER] / 2:
            return False
    return True


@inline_kernel
def step_half_spaces(
    state: Array, rows: HalfSpaces, control: Array, scale: float, worst: Array, inside: float
) -> float:
    """Follow the control points. A row at its margin counts in `worst` as an error of `inside`.

    Returns the largest such error.
    """
    largest = 0.0
    for row in range(len(state)):
        value, barrier = _value(rows, row, control), scale * rows.terms[row, BARRIER]
        slack, dual, weight = state[row, SLACK], state[row, DUAL], barrier * rows.terms[row, SHARE]
        newton = (weight + dual * (slack + value)) / slack
        slack = max(-value, KEPT * slack, KEPT * min(2 * value, 1.0))
        dual = max(newton, KEPT * dual, KEPT * weight / slack)
        if rows.terms[row, MARGIN] == inf:
            dual = min(dual, STRONGEST * barrier)
        elif value > 0:
            error = 1 + (inside - 1) * value / rows.terms[row, MARGIN]
            worst[rows.spans[row]], largest = max(worst[rows.spans[row]], error), max(largest, error)
        state[row, SLACK], state[row, DUAL], state[row, VALUE] = slack, dual, value
    return largest
