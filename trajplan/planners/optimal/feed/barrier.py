"""One block of elements' part in an interior-point step.

A row has two slacks, `bound + shift -/+ row . b`. The bound of a jerk row, 1 / sqrt(b_k), is convex, so its
tangent lies below it: a step that keeps the linearised slack positive keeps the true one positive. The
shift makes room for a start that breaks the limits, and each step removes its own share of it.
"""

from typing import NamedTuple

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lanes import (
    LANES,
    Lanes,
    add_to,
    all_within,
    fma,
    greater,
    largest,
    lesser,
    load,
    root,
    spread,
    store,
)
from trajplan.planners.optimal.feed.rows import CONSTANT, Row, Rows, dot, row_at, three

# What a block keeps from step to step: each kind of row's bound and shift, m's coefficients, and its time.
BOUNDS, SHIFTS, COEFFICIENTS, SHARE, STATE_SIZE = (LANES * field for field in (0, 4, 8, 11, 12))
# Its Newton system in (b0, b1, b2): the Hessian, row by row, and the direction of descent.
HESSIAN, DESCENT, SYSTEM_SIZE = 0, 9 * LANES, 12 * LANES
KEPT = 0.1  # the share of a dual that one step must leave


class Blocks(NamedTuple):
    rows: Rows
    duals: Array  # (rows, 2, LANES)
    states: Array  # (blocks, STATE_SIZE)


class Stage(NamedTuple):
    """Where the method stands."""

    barrier: float
    previous: float  # the barrier that the last step was found for
    step: float  # the share of it that was taken
    jerk_price: float


@inline_kernel
def _of_kind(rows: Rows, block: int, kind: int) -> tuple[int, int, int]:
    """A block's first row of a kind, the row before which they end, and the stride."""
    first_jerk = rows.firsts[2 * block + 1]
    if kind == CONSTANT:
        return rows.firsts[2 * block], first_jerk, 1
    return first_jerk + kind, rows.firsts[2 * block + 2], 3


@inline_kernel
def make_room(blocks: Blocks, block: int, b: Row, room: float) -> float:
    """Shift the bounds until every row has a slack of at least `room` times its bound, or its excess.

    Returns the largest shift, relative to its bound.
    """
    state, most = block * STATE_SIZE, 0.0
    for kind in range(4):
        bound, worst = 1 / root(b[kind]) if kind < CONSTANT else spread(1.0), spread(0.0)
        row, end, stride = _of_kind(blocks.rows, block, kind)
        while row < end:
            worst, row = greater(worst, abs(dot(row_at(blocks.rows.values, row), b))), row + stride
        shift = greater(0.0, worst - bound + greater(room * bound, worst - bound))
        store(blocks.states, state + BOUNDS + kind * LANES, bound)
        store(blocks.states, state + SHIFTS + kind * LANES, shift)
        most = max(most, largest(shift / bound))
    for k in range(3):
        store(blocks.states, state + COEFFICIENTS + k * LANES, b[k])
    return most


@inline_kernel
def assemble(system: Array, blocks: Blocks, block: int, b: Row, width: Lanes, stage: Stage) -> None:
    """Follow the last step, which has led to `b`, with the duals; and form the block's next Newton system."""
    states, state = blocks.states, block * STATE_SIZE
    before, bounds = three(states, state + COEFFICIENTS), (1 / root(b[0]), 1 / root(b[1]), 1 / root(b[2]))
    share = width * (1 / 3) * (bounds[0] + bounds[1] + bounds[2])
    weights = stage.previous * (load(states, state + SHARE) if stage.step else share), stage.barrier * share
    _start_with_time(system, width, bounds)
    _add_kind(system, blocks, block, CONSTANT, (before, b), spread(1.0), weights, spread(0.0), stage.step)
    price = stage.jerk_price / 3 * share  # three rows stand for an axis's jerk
    for kind in range(3):
        _add_kind(system, blocks, block, kind, (before, b), bounds[kind], weights, price, stage.step)
        store(states, state + COEFFICIENTS + kind * LANES, b[kind])
    store(states, state + SHARE, share)


@inline_kernel
def _start_with_time(system: Array, width: Lanes, bounds: Row) -> None:
    """An element's duration is a third of its width over each sqrt(b_k)."""
    for entry in range(9):
        store(system, HESSIAN + entry * LANES, 0.0)
    for k in range(3):
        slope = width * (1 / 6) * bounds[k] * bounds[k] * bounds[k]
        store(system, DESCENT + k * LANES, slope)
        store(system, HESSIAN + 4 * k * LANES, 1.5 * slope * bounds[k] * bounds[k])


@inline_kernel
def _add_kind(
    system: Array,
    blocks: Blocks,
    block: int,
    kind: int,
    points: tuple[Row, Row],
    bound: Lanes,
    weights: tuple[Lanes, Lanes],
    price: Lanes,
    step: float,
) -> None:
    """Add both sides of each row of a kind, and a price on the square of its load over its bound.

    `points` are b, and `weights` the barrier's, before the last step and after it. The two sides' slopes are
    the bound's fall plus and minus the row, so the system needs only their sums and differences.
    """
    (before, b), field, zero = points, block * STATE_SIZE + kind * LANES, spread(0.0)
    old_bound, old_shift = load(blocks.states, field + BOUNDS), load(blocks.states, field + SHIFTS)
    shift = old_shift * (1 - step)
    store(blocks.states, field + BOUNDS, bound)
    store(blocks.states, field + SHIFTS, shift)
    old_reach, reach, fallen = old_bound + old_shift, bound + shift, old_shift * step
    if kind != CONSTANT:
        fallen += 0.5 * old_bound * old_bound * old_bound * (b[kind] - before[kind])
        price = 2 * price / (reach * reach * reach)
    hessian, descent, across = (zero, zero, zero, zero, zero, zero), (zero, zero, zero), (zero, zero, zero)
    stiffness = force = zero
    row, end, stride = _of_kind(blocks.rows, block, kind)
    while row < end:
        terms = row_at(blocks.rows.values, row)
        old_load, used = dot(terms, before), dot(terms, b)
        up, down = _step_duals(blocks.duals, row, old_reach, old_load, fallen, used - old_load, weights[0])
        per_slacks = 1 / ((reach - used) * (reach + used))
        up, down = up * (reach + used) * per_slacks, down * (reach - used) * per_slacks
        both, apart, pull = up + down, up - down, 2 * weights[1] * per_slacks
        push = fma(apart, shift, pull * used)
        if kind != CONSTANT:
            force += fma(both, shift, fma(price * used, used, pull * reach))
            both, push = fma(price, reach, both), fma(price * reach, used, push)
            stiffness, across = stiffness + both, _scaled_sum(fma(price, used, apart), terms, across)
        hessian, descent = _with_square(hessian, both, terms), _scaled_sum(push, terms, descent)
        row += stride
    _add_sums(system, hessian, descent)
    if kind != CONSTANT:
        _add_fall(system, kind, 0.5 * bound * bound * bound, across, stiffness, force)


@inline_kernel
def _step_duals(
    duals: Array, row: int, reach: Lanes, used: Lanes, fallen: Lanes, risen: Lanes, weight: Lanes
) -> tuple[Lanes, Lanes]:
    """Newton's step for a row's two duals, kept positive row by row so that none holds the others back."""
    per_slacks, index = 1 / ((reach - used) * (reach + used)), 2 * row * LANES
    up = _stepped(load(duals, index), per_slacks * (reach + used), fallen + risen, weight)
    down = _stepped(load(duals, index + LANES), per_slacks * (reach - used), fallen - risen, weight)
    store(duals, index, up)
    store(duals, index + LANES, down)
    return up, down


@inline_kernel
def _stepped(dual: Lanes, per_slack: Lanes, spent: Lanes, weight: Lanes) -> Lanes:
    return greater(fma(dual, spent, weight) * per_slack, KEPT * lesser(dual, weight * per_slack))


@inline_kernel
def _scaled_sum(factor: Lanes, row: Row, sums: Row) -> Row:
    return fma(factor, row[0], sums[0]), fma(factor, row[1], sums[1]), fma(factor, row[2], sums[2])


@inline_kernel
def _with_square(upper: tuple[Lanes, ...], factor: Lanes, row: Row) -> tuple[Lanes, ...]:
    """Add a multiple of a row's outer product to a matrix's upper triangle."""
    first, second, third = _scaled_sum(factor * row[0], row, (upper[0], upper[1], upper[2]))
    middle, last = factor * row[1], fma(factor * row[2], row[2], upper[5])
    return first, second, third, fma(middle, row[1], upper[3]), fma(middle, row[2], upper[4]), last


@inline_kernel
def _add_sums(system: Array, upper: tuple[Lanes, ...], descent: Row) -> None:
    """Only the Hessian's upper triangle is kept."""
    for k in range(3):
        add_to(system, HESSIAN + k * LANES, upper[k])
        add_to(system, DESCENT + k * LANES, -descent[k])
    add_to(system, HESSIAN + 4 * LANES, upper[3])
    add_to(system, HESSIAN + 5 * LANES, upper[4])
    add_to(system, HESSIAN + 8 * LANES, upper[5])


@inline_kernel
def _add_fall(system: Array, kind: int, fall: Lanes, across: Row, stiffness: Lanes, force: Lanes) -> None:
    """The terms that come from a bound's fall with its own coefficient."""
    for k in range(3):
        add_to(system, HESSIAN + (3 * min(k, kind) + max(k, kind)) * LANES, fall * across[k])
    add_to(system, HESSIAN + 4 * kind * LANES, fall * fma(fall, stiffness, across[kind]))
    add_to(system, DESCENT + kind * LANES, -fall * force)


@inline_kernel
def most_used(blocks: Blocks, block: int, change: Row, most: float) -> float:
    """The largest share of a slack that a full step would use up, or `most` if that is more."""
    state, trial = block * STATE_SIZE, 1 / most
    b = three(blocks.states, state + COEFFICIENTS)
    reached = _scaled_sum(spread(trial), change, b)
    for kind in range(4):
        bound = load(blocks.states, state + BOUNDS + kind * LANES)
        shift = load(blocks.states, state + SHIFTS + kind * LANES)
        fall = fma(0.5 * bound * bound * bound, change[kind], shift) if kind < CONSTANT else shift
        reach = bound + shift
        left = fma(-trial, fall, reach)
        row, end, stride = _of_kind(blocks.rows, block, kind)
        while row < end:
            terms, row = row_at(blocks.rows.values, row), row + stride
            if not all_within(abs(dot(terms, reached)), left):  # seldom, which spares the divisions
                used, rise = dot(terms, b), dot(terms, change)
                shares = greater((fall + rise) / (reach - used), (fall - rise) / (reach + used))
                most = max(most, largest(shares))
    return most
