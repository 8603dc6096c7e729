"""Smoothing the shape inside the tube.

Given the speed at which each span is passed, minimise over time

    (jerk / its limit)**2 + (acceleration / its limit)**2 - barrier * log(1 - (error / radius)**2)

summed over the axes, by primal-dual Newton steps on the control points. The matrix is banded. Every step is
taken whole, and only each check's own slack and dual are kept positive, so one hard corner does not hold back
the rest of a long run, and the start need not be inside the tube.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.banded import solve_banded
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.planners.optimal.shape.checks import Checks
from trajplan.planners.optimal.shape.half_spaces import (
    KEPT,
    HalfSpaces,
    add_half_spaces,
    first_state,
    settled,
    step_half_spaces,
)

Axes = tuple[int, ...]  # one entry per axis: its length is known when compiling, so loops over axes unroll
FIRST_SLACK = 0.4  # of a check, at first; less makes the first steps short


class Schedule(NamedTuple):
    scales: Array  # the barrier's multiple at each of the first steps
    for_tube: int  # further steps, at most, to get inside the tube and behind the fences
    for_directions: int  # of those, to stop an axis from turning back needlessly


class Problem(NamedTuple):
    roughness: Array  # (spans, 3, 4): rows on the control points, two for acceleration and one for jerk
    per_limit: Array  # (2, axes): one over the squared limits on those
    checks: Checks
    shares: Array  # the barrier per unit of u in each span
    fixed: tuple[int, int]  # control points at each end
    walls: Array  # (2, axes): the machine's travel, which holds the spline if it holds the control points
    half_spaces: HalfSpaces


@kernel
def roughness_rows(basis: Array, widths: Array, speeds: Array, points: Array) -> Array:
    """Rows whose squares sum to each span's integrals over time. `speeds` are at the Gauss `points`."""
    rows = np.empty((len(widths), 3, 4))
    for span in range(len(widths)):
        early, late = speeds[span, 0] / widths[span], speeds[span, 1] / widths[span]
        weights = (sqrt(early**3 / 2), sqrt(late**3 / 2), sqrt((early**5 + late**5) / 2))
        for k in range(4):
            twist = 6 * basis[span, 3, k]
            for point in range(2):
                rows[span, point, k] = weights[point] * (2 * basis[span, 2, k] + twist * points[point])
            rows[span, 2, k] = weights[2] * twist
    return rows


@kernel
def relax(control: Array, problem: Problem, schedule: Schedule, inside: float, axes: Axes) -> Array:
    """Step until all is `inside`, or the schedule ends. Returns each span's worst error over its radius."""
    scales = schedule.scales
    checks, size, width = problem.checks, len(control) * len(axes), 4 * len(axes)
    band, change = np.empty((size + width) * width), np.empty(size + width)
    errors, worst = np.empty((len(checks.lengths), len(axes))), np.empty(len(problem.shares))
    _move(control, np.zeros(size), problem)
    _measure(errors, control, checks, axes)
    state = _first_state(errors, checks, problem.shares, scales[0])
    bounded = first_state(problem.half_spaces, control, scales[0])
    for step in range(len(scales) + schedule.for_tube):
        scale = scales[min(step, len(scales) - 1)]
        band.fill(0.0)
        change.fill(0.0)
        for span in range(len(worst)):
            start = span * len(axes)
            block, descent = band[start * width : (start + width) * width], change[start : start + width]
            _add_roughness(block, descent, control, problem.roughness, problem.per_limit, span, axes)
            _add_checks(block, descent, checks, errors, state, span, scale * problem.shares[span], axes)
        add_half_spaces(band, change, problem.half_spaces, bounded, scale, axes)
        _hold(band, change, control, problem, axes)
        solve_banded(band, change, size, axes)
        _move(control, change, problem)
        largest = _step_checks(errors, state, worst, change, checks, problem.shares, scale, axes)
        crossed = step_half_spaces(bounded, problem.half_spaces, control, scale, worst, inside)
        extra = step + 1 - len(scales)
        done = max(largest, crossed) < inside and extra >= 0
        if done and (extra >= schedule.for_directions or settled(bounded, problem.half_spaces, scale)):
            break
    return worst


@kernel
def _first_state(errors: Array, checks: Checks, shares: Array, scale: float) -> Array:
    """Each check's slack and dual."""
    state = np.empty((len(errors), 2))
    for span in range(len(shares)):
        for check in range(checks.firsts[span], checks.firsts[span + 1]):
            state[check, 0] = FIRST_SLACK
            state[check, 1] = scale * shares[span] * checks.lengths[check] / FIRST_SLACK
    return state


@inline_kernel
def _move(control: Array, change: Array, problem: Problem) -> None:
    """Move the free control points as far as the walls allow, and leave in `change` how far that was."""
    axes = control.shape[1]
    for point in range(problem.fixed[0], len(control) - problem.fixed[1]):
        for axis in range(axes):
            index = point * axes + axis
            moved = min(
                max(control[point, axis] + change[index], problem.walls[0, axis]), problem.walls[1, axis]
            )
            control[point, axis], change[index] = moved, moved - control[point, axis]


@inline_kernel
def _measure(errors: Array, control: Array, checks: Checks, axes: Axes) -> None:
    """Each check's error over its radius."""
    for span in range(len(checks.firsts) - 1):
        for check in range(checks.firsts[span], checks.firsts[span + 1]):
            for axis in range(len(axes)):
                error = control[span, axis] - checks.targets[check, axis]
                for k in range(1, 4):
                    error += checks.basis[check, k] * (control[span + k, axis] - control[span, axis])
                errors[check, axis] = error * checks.per_radius[check] * checks.measured[check, axis]


@inline_kernel
def _add_roughness(
    block: Array, descent: Array, control: Array, rows: Array, per_limit: Array, span: int, axes: Axes
) -> None:
    count, width = len(axes), 4 * len(axes)
    early = (rows[span, 0, 0], rows[span, 0, 1], rows[span, 0, 2], rows[span, 0, 3])
    late = (rows[span, 1, 0], rows[span, 1, 1], rows[span, 1, 2], rows[span, 1, 3])
    twist = (rows[span, 2, 0], rows[span, 2, 1], rows[span, 2, 2], rows[span, 2, 3])
    for axis in range(count):
        on_bend, on_twist = per_limit[0, axis], per_limit[1, axis]
        first = second = third = 0.0
        for k in range(1, 4):
            offset = control[span + k, axis] - control[span, axis]
            first, second, third = (
                first + early[k] * offset,
                second + late[k] * offset,
                third + twist[k] * offset,
            )
        for i in range(4):
            descent[count * i + axis] -= (
                on_bend * (early[i] * first + late[i] * second) + on_twist * twist[i] * third
            )
            for j in range(i, 4):
                entry = on_bend * (early[i] * early[j] + late[i] * late[j]) + on_twist * twist[i] * twist[j]
                block[(count * i + axis) * width + count * (j - i)] += entry


@inline_kernel
def _add_checks(
    block: Array,
    descent: Array,
    checks: Checks,
    errors: Array,
    state: Array,
    span: int,
    share: float,
    axes: Axes,
) -> None:
    """Each check asks for (1 - error**2) / 2 = slack > 0, and slack * dual = its share of the barrier."""
    count, width = len(axes), 4 * len(axes)
    for check in range(checks.firsts[span], checks.firsts[span + 1]):
        per_slack, dual, per_radius = 1 / state[check, 0], state[check, 1], checks.per_radius[check]
        square = 0.0
        for axis in range(count):
            square += errors[check, axis] ** 2
        pull = (
            (share * checks.lengths[check] + dual * (state[check, 0] - (1 - square) / 2))
            * per_slack
            * per_radius
        )
        dual *= per_radius**2
        weights = (
            checks.basis[check, 0],
            checks.basis[check, 1],
            checks.basis[check, 2],
            checks.basis[check, 3],
        )
        for a in range(count):
            outward = errors[check, a]
            for i in range(4):
                descent[count * i + a] -= pull * weights[i] * outward
            for b in range(count):
                curvature = dual * (
                    per_slack * outward * errors[check, b] + (a == b) * checks.measured[check, a]
                )
                for i in range(4):
                    for j in range(4):
                        if j > i or (j == i and b >= a):
                            block[(count * i + a) * width + count * (j - i) + b - a] += (
                                curvature * weights[i] * weights[j]
                            )


@inline_kernel
def _hold(band: Array, descent: Array, control: Array, problem: Problem, axes: Axes) -> None:
    """Take out of the system the fixed control points, and the coordinates that press against a wall."""
    width = 4 * len(axes)
    for point in range(len(control)):
        fixed = point < problem.fixed[0] or point >= len(control) - problem.fixed[1]
        for axis in range(len(axes)):
            index = point * len(axes) + axis
            band[index * width] *= 1 + 1e-14  # stiff spans would otherwise cancel a pivot away
            if fixed or control[point, axis] == problem.walls[int(descent[index] > 0), axis]:
                band[index * width], descent[index] = 1.0, 0.0
                for k in range(1, width):
                    band[index * width + k] = 0.0
                    if k <= index:
                        band[(index - k) * width + k] = 0.0


@inline_kernel
def _step_checks(
    errors: Array,
    state: Array,
    worst: Array,
    change: Array,
    checks: Checks,
    shares: Array,
    scale: float,
    axes: Axes,
) -> float:
    """Move errors, slacks and duals along with the control points. Returns the largest error."""
    largest = 0.0
    for span in range(len(shares)):
        square = 0.0
        for check in range(checks.firsts[span], checks.firsts[span + 1]):
            before = along = after = 0.0
            for axis in range(len(axes)):
                step = 0.0
                for k in range(4):
                    step += checks.basis[check, k] * change[(span + k) * len(axes) + axis]
                error, step = (
                    errors[check, axis],
                    step * checks.per_radius[check] * checks.measured[check, axis],
                )
                before, along, after = before + error**2, along + error * step, after + (error + step) ** 2
                errors[check, axis] = error + step
            slack, dual, weight = (
                state[check, 0],
                state[check, 1],
                scale * shares[span] * checks.lengths[check],
            )
            newton = (weight + dual * (slack - (1 - before) / 2 + along)) / slack
            slack = max((1 - after) / 2, KEPT * slack, KEPT * min(after - 1, 1.0))
            state[check, 0], state[check, 1] = slack, max(newton, KEPT * dual, KEPT * weight / slack)
            square = max(square, after) if after == after else inf
        worst[span] = sqrt(square)
        largest = max(largest, worst[span])
    return largest
