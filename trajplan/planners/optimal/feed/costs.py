"""Energy and squared jerk, priced in seconds, as terms in the feed's Newton system.

Both are integrals over each element, taken at Gauss points, so they keep the band. Their Hessians keep only
the convex parts. A drive that cannot regenerate draws max(P, 0), whose kink is rounded over a small width
and carries a dual of its own, between -1 and 1, which stops Newton's steps from leaping to and fro across it.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from trajplan.drives.power import STILL
from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lanes import LANES, Lanes
from trajplan.numerics.lanes import lane as in_lane
from trajplan.planners.optimal.feed.barrier import DESCENT, HESSIAN
from trajplan.planners.optimal.feed.rows import Row, plus

GAUSS_POINTS = (0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15))
GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
KINK_WIDTH = 0.03  # of an axis's losses


class Prices(NamedTuple):
    """Seconds that are worth spending to save a unit of each."""

    energy: float
    jerk: float
    coefficients: Array  # of the power model: (axes, 2, 6)
    standing: float  # power that is priced as time already
    regenerative: bool


class Costs(NamedTuple):
    prices: Prices
    jets: Array  # (elements, GAUSS_POINTS, 3, axes)
    kinks: Array  # (elements, GAUSS_POINTS, axes, 2): the last power there, and its dual

    @staticmethod
    def of(prices: Prices, jets: Array) -> "Costs":
        return Costs(prices, jets, np.zeros((*jets.shape[:2], jets.shape[3], 2)))


@inline_kernel
def add_costs(system: Array, costs: Costs, b: Row, widths: Lanes, first: int) -> None:
    """Add to a block's system the costs of its elements, the first of which has this index."""
    for lane in range(min(LANES, len(costs.jets) - first)):
        width = in_lane(widths, lane)
        rates = (in_lane(b[0], lane), in_lane(b[1], lane), in_lane(b[2], lane))
        for point in range(len(GAUSS_POINTS)):
            f, length = GAUSS_POINTS[point], GAUSS_WEIGHTS[point] * width
            value = ((1 - f) ** 2, 2 * f * (1 - f), f**2)
            push = ((f - 1) / width, (1 - 2 * f) / width, f / width)  # m' / 2
            jets, kinks = costs.jets[first + lane, point], costs.kinks[first + lane, point]
            if costs.prices.jerk > 0:
                _add_jerk(system, lane, jets, rates, value, push, width, costs.prices.jerk * length)
            if costs.prices.energy > 0:
                _add_energy(system, lane, jets, kinks, rates, value, push, costs.prices, length)


@inline_kernel
def _add_jerk(
    system: Array, lane: int, jets: Array, rates: Row, value: Row, push: Row, width: float, price: float
) -> None:
    """The integrand is the square of G m**(1/4)."""
    m, per_square = _dot(value, rates), 1 / width**2
    weight = 2 * price * sqrt(m)
    for axis in range(jets.shape[1]):
        along = jets[0, axis] * per_square
        row = plus(plus((along, -2 * along, along), 3 * jets[1, axis], push), jets[2, axis], value)
        size = _dot(row, rates)
        _add(system, lane, plus(row, size / (4 * m), value), weight * size, weight)


@inline_kernel
def _add_energy(
    system: Array,
    lane: int,
    jets: Array,
    kinks: Array,
    rates: Row,
    value: Row,
    push: Row,
    prices: Prices,
    length: float,
) -> None:
    """The integrand is the power above the standing power, over sqrt(m)."""
    m = _dot(value, rates)
    speed, per_m = sqrt(m), 0.5 / m
    price, drawn, held, heat = prices.energy * length / speed, -prices.standing, -prices.standing, 0.0
    for axis in range(jets.shape[1]):
        row = plus(plus((0.0, 0.0, 0.0), jets[0, axis], push), jets[1, axis], value)
        v, a = jets[0, axis] * speed, _dot(row, rates)
        c = prices.coefficients[axis, 1 if v < -STILL else 0]
        losses = c[0] * a**2 + (c[1] * v + c[2]) * v + c[3]
        power = losses + (c[4] + c[5] * v) * a
        by_a, by_v = 2 * c[0] * a + c[4] + c[5] * v, 2 * c[1] * v + c[2] + c[5] * a
        slope = plus(plus((0.0, 0.0, 0.0), by_a, row), by_v * v * per_m, value)
        share, bend = 1.0, 0.0
        if not prices.regenerative:
            power, share, bend = _rectified(kinks, axis, power, KINK_WIDTH * losses + 1e-30)
        _add(system, lane, slope, price * share, price * bend)
        _add(system, lane, plus(row, -a * per_m, value), 0.0, 2 * price * share * c[0])
        drawn, held, heat = drawn + power, held + share * c[3], heat + share * c[0] * a**2
    _add(system, lane, value, -price * drawn * per_m, price * (heat + 3 * max(held, 0.0)) * per_m**2)


@inline_kernel
def _rectified(kinks: Array, axis: int, power: float, width: float) -> tuple[float, float, float]:
    """The rounded max(power, 0), its slope, and its primal-dual curvature."""
    last, dual = kinks[axis, 0], kinks[axis, 1]
    before, now = sqrt(last**2 + width**2), sqrt(power**2 + width**2)
    if last != 0:
        newton = (last + (1 - dual * last / before) * (power - last)) / before
        dual = min(max(newton, 0.1 * dual - 0.9), 0.1 * dual + 0.9)
    kinks[axis, 0], kinks[axis, 1] = power, dual
    return (power + now) / 2, (1 + power / now) / 2, (1 - dual * power / now) / (2 * now)


@inline_kernel
def _dot(row: Row, other: Row) -> float:
    return float(row[0] * other[0] + row[1] * other[1] + row[2] * other[2])


@inline_kernel
def _add(system: Array, lane: int, row: Row, slope: float, curvature: float) -> None:
    """Add a term that depends on `row . b` with this slope and curvature."""
    for i in range(3):
        system[DESCENT + i * LANES + lane] -= slope * row[i]
        for j in range(i, 3):
            system[HESSIAN + (3 * i + j) * LANES + lane] += curvature * row[i] * row[j]
