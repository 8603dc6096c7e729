"""Places where the shape takes an axis past a level of the path, and then brings it back.

Fences leave an axis free to quit a level early, so as to cut the next corner, and the rows that keep its
direction may give way. On rare paths it then strays and returns, which would dent a wall.
"""

from math import inf, sqrt

import numpy as np

from trajplan.geometry.features.extremes import OVERSHOOT, SHORTEST_LEVEL
from trajplan.geometry.features.turns import sense
from trajplan.geometry.fences import ALLOWANCE, POINT, START, STOP
from trajplan.numerics.arrays import Array
from trajplan.numerics.horner import taylor
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.planners.optimal.shape.monotone import Nodes
from trajplan.planners.optimal.shape.tube import segment_at

NOTICED = 0.8  # of the overshoot that is allowed; the polynomials in time may add the rest


@kernel
def dent_fences(knots: Array, pieces: Array, axis: int, nodes: Nodes, scale: float, stride: float) -> Array:
    """A row of `RunFences` across each of an axis's dents.

    `pieces` and `nodes` are weighed by the scales. `stride` is the most that a unit of u covers of the path.
    """
    axes, noticed, count = pieces.shape[2], NOTICED * OVERSHOOT * scale, 0
    turns = _turns(knots, pieces, axis, noticed)
    rows = np.zeros((len(turns), POINT + 2 * axes))
    for turn in range(1, len(turns) - 1):
        u, value = turns[turn, 0], turns[turn, 1]
        outward = sense(value - turns[turn - 1, 1])
        level = _highest(nodes, u, outward, SHORTEST_LEVEL / stride)
        if outward * value > level + noticed:
            rows[count, START], rows[count, STOP] = turns[turn - 1, 0], turns[turn + 1, 0]
            rows[count, ALLOWANCE] = OVERSHOOT * scale
            rows[count, POINT + axis], rows[count, POINT + axes + axis] = outward * level, outward
            count += 1
    return rows[:count]


@kernel
def _turns(knots: Array, pieces: Array, axis: int, noticed: float) -> Array:
    """u and the value at both ends, and wherever the axis turns back by more than `noticed`."""
    turns, count, going = np.empty((3 * len(pieces) + 2, 2)), 1, 0.0
    turns[0, 0] = turns[1, 0] = knots[0]
    turns[0, 1] = turns[1, 1] = pieces[0, 0, axis]
    for span in range(len(pieces)):
        for fraction in _candidates(pieces, span, axis):
            value = taylor(pieces, span, axis, fraction)[0]
            change = value - turns[count, 1]
            if going * change > 0 or abs(change) > noticed:
                count, going = count + (going * change < 0), 1.0 if change > 0 else -1.0
                turns[count, 0], turns[count, 1] = (
                    knots[span] + fraction * (knots[span + 1] - knots[span]),
                    value,
                )
    turns[count, 0] = knots[-1]
    return turns[: count + 1]


@inline_kernel
def _candidates(pieces: Array, span: int, axis: int) -> tuple[float, float, float]:
    """The fractions at which a cubic may have an extreme, in order, with its end in place of any others."""
    c, b, a = pieces[span, 1, axis], pieces[span, 2, axis], 3 * pieces[span, 3, axis]
    if b * b <= a * c:
        return 1.0, 1.0, 1.0
    q = -b - (1.0 if b > 0 else -1.0) * sqrt(b * b - a * c)
    first, second = q / a if 0 < q / a < 1 else 1.0, c / q if 0 < c / q < 1 else 1.0
    return min(first, second), max(first, second), 1.0


@inline_kernel
def _highest(nodes: Nodes, u: float, outward: float, reach: float) -> float:
    """How far outward the path goes within `reach` tolerances of u, until it turns or holds there."""
    node = segment_at(nodes.parameters, u, 0)
    tolerance, highest = nodes.tolerances[node], -inf
    for step in (-1, 1):
        near = segment_at(nodes.parameters, u + step * reach * tolerance, node)
        for each in range(node, near + step, step):
            highest = max(highest, outward * nodes.values[each], outward * nodes.values[each + 1])
        highest = max(highest, _top(nodes.values, near + (step > 0), step, outward, tolerance))
    return highest


@inline_kernel
def _top(values: Array, first: int, step: int, outward: float, tolerance: float) -> float:
    """The top of the slope that a node is on, or of the ripples after it if the path then falls away."""
    node = first
    while 0 <= node + step < len(values) and outward * sense(values[node] - values[node - step]) > 0:
        if outward * sense(values[node + step] - values[node]) <= 0:
            break
        node += step
    top = ripple = outward * values[node]
    while 0 <= node < len(values) and abs(outward * values[node] - top) <= tolerance:
        ripple, node = max(ripple, outward * values[node]), node + step
    return float(ripple if 0 <= node < len(values) and outward * values[node] < top else top)
