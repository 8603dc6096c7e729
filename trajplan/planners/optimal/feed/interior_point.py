"""The least-time m on a mesh, by a primal-dual interior-point method.

An element sees three neighbouring rates, so the Newton matrix has five diagonals and a step takes time
linear in the mesh. Each row's barrier is weighed by its element's duration, so that `barrier` is about the
share of the time that it costs, however the mesh is graded.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.banded import solve_pentadiagonal
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import LANES, Lanes, fma, following, greater, largest, load, spread, store, total
from trajplan.planners.optimal.feed.barrier import (
    DESCENT,
    HESSIAN,
    SHARE,
    STATE_SIZE,
    SYSTEM_SIZE,
    Blocks,
    Stage,
    assemble,
    make_room,
    most_used,
)
from trajplan.planners.optimal.feed.costs import Costs, add_costs
from trajplan.planners.optimal.feed.rates import node_weights
from trajplan.planners.optimal.feed.rows import Row, Rows, three

MOST_STEPS = 150  # a solve that converges needs far fewer
TO_BOUNDARY = 0.95  # the share of a slack that one step may use
POSITIVE = 1.3  # m counts as a slack that is used up this much sooner, since its duration grows without bound
NO_SHIFT = 1e-7  # of a bound: a start that is no further outside counts as inside


class _Line(NamedTuple):
    """Along the mesh, with spare entries that fill the last block."""

    widths: Array
    weights: Array  # as `node_weights` gives them
    rates: Array
    change: Array  # of the rates in a full step; until that is solved for, the direction of descent
    band: Array  # (3, entries): the Newton matrix, from its diagonal outwards


@kernel
def minimise(
    rows: Rows,
    widths: Array,
    rates: Array,
    fixed: tuple[int, int],
    barriers: tuple[float, float],
    costs: Costs | None,
    jerk_price: float,
) -> bool:
    """Improve `rates` in place, but for `fixed` of them at each end, as the barrier falls to its final value.

    `jerk_price` is the share of the time that is worth paying to keep one axis off its full jerk.
    Returns whether they keep the limits.
    """
    (barrier, final), count, size = barriers, len(rows.firsts) // 2, len(rates)
    line, system = _padded(widths, rates), np.empty(SYSTEM_SIZE)
    blocks = Blocks(rows, np.zeros((rows.firsts[-1], 2, LANES)), np.empty((count, STATE_SIZE)))
    shift, stage = 0.0, Stage(barrier, barrier, 0.0, jerk_price)
    for block in range(count):
        b = _bernstein(line.rates, line.weights, block)
        shift = max(shift, make_room(blocks, block, b, min(3 * barrier, 0.3)))
    for _ in range(MOST_STEPS):
        _form_system(line, system, blocks, stage, costs)
        for end in range(fixed[0] + fixed[1]):
            _hold(line, end if end < fixed[0] else size - 1 - end + fixed[0])
        solve_pentadiagonal(line.band, line.change, size)
        step, at_stake = _measure_step(line, blocks)
        if not step > 1e-12:
            break
        for index in range(0, size, LANES):
            store(line.rates, index, fma(step, load(line.change, index), load(line.rates, index)))
        shift *= 1 - step
        if barrier <= final and shift < NO_SHIFT and at_stake < 3 * final:
            break
        if step > 0.3:
            barrier = max(barrier * (0.3 if step > 0.8 else 0.7), final)
        stage = Stage(barrier, stage.barrier, step, jerk_price)
    for index in range(size):
        rates[index] = line.rates[index]
    return shift < NO_SHIFT


@kernel
def _padded(widths: Array, rates: Array) -> _Line:
    size, weights = len(rates) + 2 * LANES, node_weights(widths)
    line = _Line(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size), np.zeros((3, size)))
    for index in range(size):
        line.widths[index] = widths[index] if index < len(widths) else 0.0
        line.weights[index] = weights[index] if index < len(weights) else 0.0
        line.rates[index] = rates[index] if index < len(rates) else 1.0
    return line


@inline_kernel
def _bernstein(rates: Array, weights: Array, block: int) -> Row:
    """A block's Bernstein coefficients, from B-spline coefficients."""
    first = block * LANES
    early, own, late = load(weights, first), load(rates, first + 1), load(weights, first + 1)
    return (
        fma(early, load(rates, first), (1 - early) * own),
        own,
        fma(late, own, (1 - late) * load(rates, first + 2)),
    )


@inline_kernel
def _form_system(line: _Line, system: Array, blocks: Blocks, stage: Stage, costs: Costs | None) -> None:
    zero, count = spread(0.0), len(blocks.states)
    carried = (zero, zero, zero, zero, zero)
    for block in range(count + 1):
        if block < count:
            b, width = _bernstein(line.rates, line.weights, block), load(line.widths, block * LANES)
            assemble(system, blocks, block, b, width, stage)
            if costs is not None:
                add_costs(system, costs, b, width, block * LANES)
        else:  # the last elements reach two rates further
            for entry in range(0, SYSTEM_SIZE, LANES):
                store(system, entry, zero)
        carried = _gather(line, system, block * LANES, carried)


@inline_kernel
def _gather(line: _Line, system: Array, first: int, before: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    """Put a block's system, which is in Bernstein coefficients, into that in the rates.

    Returns its terms on each element's later rates, as `before` has them for the block before.
    """
    a, c = load(line.weights, first), 1 - load(line.weights, first + 1)  # of the outer rates in the two nodes
    (h00, h01, h02), (g0, g1, g2) = three(system, HESSIAN), three(system, DESCENT)
    (_, h11, h12), h22 = three(system, HESSIAN + 3 * LANES), load(system, HESSIAN + 8 * LANES)
    k0 = fma(1 - a, h00, fma(1 - c, h02, h01))
    k1 = fma(1 - a, h01, fma(1 - c, h12, h11))
    k2 = fma(1 - a, h02, fma(1 - c, h22, h12))
    own, last, beside = fma(1 - a, k0, fma(1 - c, k2, k1)), c * c * h22, c * k2
    slope, last_slope, size = fma(1 - a, g0, fma(1 - c, g2, g1)), c * g2, line.band.shape[1]
    store(line.band, first, a * a * h00 + following(before[0], own, 1) + following(before[1], last, 2))
    store(line.band, size + first, a * k0 + following(before[2], beside, 1))
    store(line.band, 2 * size + first, a * c * h02)
    store(line.change, first, a * g0 + following(before[3], slope, 1) + following(before[4], last_slope, 2))
    return own, last, beside, slope, last_slope


@inline_kernel
def _hold(line: _Line, index: int) -> None:
    line.band[0, index], line.band[1, index], line.band[2, index], line.change[index] = 1.0, 0.0, 0.0, 0.0
    for back in range(1, min(index, 2) + 1):
        line.band[back, index - back] = 0.0


@inline_kernel
def _measure_step(line: _Line, blocks: Blocks) -> tuple[float, float]:
    """The share of a full step that may be taken, and by what share that would change the durations."""
    most, shrinking, time, at_stake = TO_BOUNDARY, spread(0.0), spread(0.0), spread(0.0)
    for block in range(len(blocks.states)):
        change = _bernstein(line.change, line.weights, block)
        most = most_used(blocks, block, change, most)
        share = load(blocks.states, block * STATE_SIZE + SHARE)
        relative = change[1] / load(line.rates, block * LANES + 1)
        shrinking = greater(shrinking, -relative)
        time, at_stake = time + share, fma(share, abs(relative), at_stake)
    for end in (0, len(line.rates) - 2 * LANES - 1):
        shrinking = greater(shrinking, -line.change[end] / line.rates[end])
    changed = total(at_stake) / (2 * total(time))
    return TO_BOUNDARY / max(most, POSITIVE * largest(shrinking)) if changed < inf else 0.0, changed
