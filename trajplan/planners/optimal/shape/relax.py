"""Smoothing the shape inside the tube.

Given the speed at which each span is passed, minimise over time

    (jerk / its limit)**2 + (acceleration / its limit)**2 - barrier * log(1 - (error / radius)**2)

summed over the axes, by primal-dual Newton steps on the control points. The matrix is banded. Every step is
taken whole, and only each check's own slack and dual are kept positive, so one hard corner does not hold back
the rest of a long run, and the start need not be inside the tube.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.banded import solve_block_banded
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import (
    LANES,
    greater,
    largest,
    spread,
    store,
)
from trajplan.planners.optimal.shape.half_spaces import (
    BARRIER,
    DUAL,
    FACTOR,
    OFFSET,
    Stage,
)
from trajplan.planners.optimal.shape.loads import ERROR, Loads, entries, follow_block
from trajplan.planners.optimal.shape.system import STRONGEST, Problem, System, add_block, move, system_for

SETTLED = 11.0  # times what one edge may: how far an axis can run backwards in all, and count as held


class Schedule(NamedTuple):
    scales: Array  # the barrier's multiple at each of the first steps
    for_tube: int  # further steps, at most, to get inside the tube and behind the fences
    for_directions: int  # of those, to stop an axis from turning back needlessly


@kernel
def relax(control: Array, problem: Problem, schedule: Schedule, inside: float) -> Array:
    """Step until all is `inside`, or the schedule ends. Returns each span's worst error over its radius."""
    (points, axes), worst = control.shape, np.empty(len(problem.roughness) * LANES)
    system, loads = system_for(control, problem), _loads_for(problem)
    # With a constant number of axes the loops over them unroll, and run several times as fast.
    if axes == 3:
        _iterate(system, problem, Loads(3, *loads[1:]), schedule, worst, inside)
    elif axes == 2:
        _iterate(system, problem, Loads(2, *loads[1:]), schedule, worst, inside)
    else:
        _iterate(system, problem, loads, schedule, worst, inside)
    for point in range(points):
        for axis in range(axes):
            control[point, axis] = system.control[axis, point]
    return worst[: points - 3]


@inline_kernel
def _iterate(
    system: System, problem: Problem, loads: Loads, schedule: Schedule, worst: Array, inside: float
) -> None:
    stage = Stage(schedule.scales[0], 0.0)
    for extra in range(-len(schedule.scales), schedule.for_tube + 1):
        move(system)
        error = spread(0.0)
        for block in range(len(problem.roughness)):
            errors = follow_block(loads, system.control, block, stage, inside)
            store(worst, block * LANES, errors)
            error = greater(error, errors)
            if extra < schedule.for_tube:
                add_block(system, problem, loads, block, stage)
        done = extra >= 0 and largest(error) < inside
        if done and extra < schedule.for_directions:
            done = _is_settled(problem.edges, system.control, STRONGEST * stage.previous)
        if done or extra == schedule.for_tube:
            return
        solve_block_banded(system.band, system.change, len(system.factors) - 3, loads.axes, system.factors)
        stage = Stage(schedule.scales[min(extra + 1, -1)], stage.scale)


@kernel
def _loads_for(problem: Problem) -> Loads:
    checks, (groups, axes), most = problem.checks, problem.groups.shape, 0
    for block in range(len(checks.firsts) - 1):
        most = max(most, checks.firsts[block + 1] - checks.firsts[block])
    balls, table = (
        np.zeros((len(checks.table), groups, ERROR + axes * LANES)),
        np.empty((most, entries(axes), LANES)),
    )
    return Loads(axes, checks, problem.fences, problem.groups, balls, np.empty((axes, LANES)), table)


@kernel
def _is_settled(edges: Array, control: Array, cap: float) -> bool:
    """Whether each edge holds, pulls as hard as it can, or is part of only a short run backwards."""
    for axis in range(edges.shape[1]):
        back = 0.0
        for edge in range(len(edges) * LANES):
            block, own = divmod(edge, LANES)
            factor, offset = edges[block, axis, FACTOR + own], edges[block, axis, OFFSET + own]
            step = factor * (control[axis, edge + 1] - control[axis, edge]) / offset if factor else -inf
            back = max(back + step, 0.0)
            if (
                step > 1
                and back > SETTLED
                and edges[block, axis, DUAL + own] < cap * edges[block, axis, BARRIER + own] / 2
            ):
                return False
    return True
