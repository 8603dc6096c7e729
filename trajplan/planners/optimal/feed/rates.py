"""The squared rate m over a mesh: its forms, a first estimate, and the time that it takes.

`rates` are B-spline coefficients, one per element and one more at each end. Within an element m is the
quadratic whose Bernstein coefficients are the values at its two nodes and, between them, its own rate.
"""

from math import inf, sqrt

import numpy as np

from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.planners.optimal.feed.mesh import SPEED_SAMPLES
from trajplan.planners.optimal.feed.track import element_duration


@kernel
def node_weights(widths: Array) -> Array:
    """At node i, m is rates[i] weighed by this plus rates[i + 1] weighed by the rest."""
    weights = np.empty(len(widths) + 1)
    weights[0], weights[-1] = 1.0, 0.0
    for node in range(1, len(widths)):
        weights[node] = widths[node] / (widths[node - 1] + widths[node])
    return weights


@kernel
def node_values(widths: Array, rates: Array) -> Array:
    values = node_weights(widths)
    for node in range(len(values)):
        values[node] = values[node] * rates[node] + (1 - values[node]) * rates[node + 1]
    return values


@kernel
def durations(widths: Array, rates: Array) -> Array:
    nodes, times = node_values(widths, rates), np.empty(len(widths))
    for element in range(len(widths)):
        times[element] = element_duration(
            widths[element], nodes[element], rates[element + 1], nodes[element + 1]
        )
    return times


@kernel
def subdivided_rates(widths: Array, rates: Array, parts: Indices) -> Array:
    """The same m, on the mesh whose elements are split evenly into these parts."""
    nodes, total = node_values(widths, rates), 0
    for count in parts:
        total += count
    finer = np.empty(total + 2)
    finer[0], finer[-1] = rates[0], rates[-1]
    index = 1
    for element in range(len(parts)):
        for part in range(parts[element]):
            a, b = part / parts[element], (part + 1) / parts[element]
            middle = (a * (1 - b) + b * (1 - a)) * rates[element + 1]
            finer[index] = (1 - a) * (1 - b) * nodes[element] + middle + a * b * nodes[element + 1]
            index += 1
    return finer


@kernel
def estimated_rates(
    widths: Array, jets: Array, ceilings: Array, per_axis: Array, first: float, last: float
) -> Array:
    """A rough m: what each element allows at a steady rate, lowered to what its neighbours can reach.

    `first` and `last` are m at the ends, or infinite where they are free.
    """
    count = len(widths)
    rates, pushes, jolts = np.empty(count + 2), np.zeros(count + 2), np.zeros(count + 2)
    for element in range(count):
        rates[element + 1], pushes[element + 1], jolts[element + 1] = _allowed(
            jets, ceilings, per_axis, element
        )
    rates[0], rates[-1] = min(first, rates[1]), min(last, rates[-2])
    _sweep(widths, rates, pushes, jolts, 0, count + 1, 1)
    _sweep(widths, rates, pushes, jolts, count + 1, 0, -1)
    return rates


@inline_kernel
def _allowed(jets: Array, ceilings: Array, per_axis: Array, element: int) -> tuple[float, float, float]:
    """An element's steady m, and the acceleration and jerk of w that it allows."""
    slope_a = slope_j = bend = twist = 1e-100
    for side in range(2):
        for axis in range(jets.shape[3]):
            per_acceleration, per_jerk = 1 / per_axis[1, axis], 1 / per_axis[2, axis]
            slope = abs(jets[element, side, 0, axis])
            slope_a, slope_j = max(slope_a, slope * per_acceleration), max(slope_j, slope * per_jerk)
            bend = max(bend, abs(jets[element, side, 1, axis]) * per_acceleration)
            twist = max(twist, abs(jets[element, side, 2, axis]) * per_jerk)
    steady = 1 / bend
    for sample in range(SPEED_SAMPLES):
        steady = min(steady, ceilings[element, sample])
    if steady**3 * twist**2 > 1:
        steady = twist ** (-2 / 3)
    return steady, 1 / slope_a, 1 / slope_j


@inline_kernel
def _sweep(
    widths: Array, rates: Array, pushes: Array, jolts: Array, start: int, stop: int, step: int
) -> None:
    """Accelerate as hard as allowed from element to element, starting anew from any that holds it back."""
    push = 0.0
    for index in range(start, stop, step):
        after, gap, most, jolt = index + step, 0.0, inf, inf
        for each in (index, after):
            if 0 < each <= len(widths):
                gap, most, jolt = gap + widths[each - 1] / 2, min(most, pushes[each]), min(jolt, jolts[each])
        time = gap / sqrt(rates[index])
        if push == 0 and time**3 * jolt > 6 * gap:
            time = (6 * gap / jolt) ** (1 / 3)
        raised = min(push + 0.7 * jolt * time, 0.9 * most)
        reach = rates[index] + gap * (push + raised)
        push = raised if reach < rates[after] else 0.0
        rates[after] = min(rates[after], reach)
