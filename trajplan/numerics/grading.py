"""Graded meshes: nodes as far apart as a size function allows, with no abrupt change in spacing."""

from math import log

import numpy as np

from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.jit import inline_kernel, kernel

# Added to a count of spacings before it is rounded down. It is no simple fraction, so that even geometry
# does not fall on a tie, where rounding would decide.
ROUND_UP = 0.613


@kernel
def graded_places(widths: Array, sizes: Array, caps: Array, anchors: Flags, growth: float) -> Array:
    """Nodes along a row of cells, each as a cell's index plus a fraction of it.

    The spacing is about sizes[i] at the start of cell i and at most caps[i] inside it, and grows by no more
    than `growth` per unit of distance. There is a node at each anchor; both ends must be anchors.
    """
    sizes = _limit_growth(widths, sizes, caps, growth)
    counts = np.zeros(len(widths) + 1)  # of spacings, from the first cell's start
    for cell in range(len(widths)):
        rise, flat, fall, _ = _zones(widths[cell], sizes[cell], sizes[cell + 1], caps[cell], growth)
        counts[cell + 1] = counts[cell] + rise + flat + fall
    places = np.zeros(int(counts[-1]) + 2 * len(widths) + 2)
    total = first = 0
    for last in range(1, len(anchors)):
        if anchors[last]:
            parts, cell = max(1, int(counts[last] - counts[first] + ROUND_UP)), first
            for part in range(1, parts):
                count = counts[first] + (counts[last] - counts[first]) * part / parts
                while counts[cell + 1] < count:
                    cell += 1
                zones = _zones(widths[cell], sizes[cell], sizes[cell + 1], caps[cell], growth)
                reach = _reach(count - counts[cell], sizes[cell], zones, growth)
                places[total + part] = cell + min(reach / widths[cell], 1.0)
            total, first = total + parts, last
            places[total] = last
    return places[: total + 1]


@kernel
def _limit_growth(widths: Array, sizes: Array, caps: Array, growth: float) -> Array:
    limited = sizes.copy()
    for cell in range(len(widths)):
        limited[cell] = min(limited[cell], caps[cell])
        limited[cell + 1] = min(limited[cell + 1], caps[cell], limited[cell] + growth * widths[cell])
    for cell in range(len(widths) - 1, -1, -1):
        limited[cell] = min(limited[cell], limited[cell + 1] + growth * widths[cell])
    return limited


@inline_kernel
def _zones(
    width: float, left: float, right: float, cap: float, growth: float
) -> tuple[float, float, float, float]:
    """How many spacings fit where the size rises, stays and falls across a cell; and its top."""
    top = max(min(cap, (left + right + growth * width) / 2), left, right)
    flat = max(width - (2 * top - left - right) / growth, 0.0)
    return log(top / left) / growth, flat / top, log(top / right) / growth, top


@inline_kernel
def _reach(count: float, left: float, zones: tuple[float, float, float, float], growth: float) -> float:
    """The distance into a cell that this many spacings cover."""
    rise, flat, _, top = zones
    if count <= rise:
        return float(left * np.expm1(growth * count) / growth)
    level = (top - left) / growth + top * min(count - rise, flat)
    return float(level - top * np.expm1(-growth * max(count - rise - flat, 0.0)) / growth)


@kernel
def subdivide(places: Array, parts: Indices) -> Array:
    """Split each interval evenly into its number of parts."""
    total = 0
    for count in parts:
        total += count
    finer = np.empty(total + 1)
    node = 0
    for interval in range(len(parts)):
        for part in range(parts[interval]):
            finer[node] = (
                places[interval] + (places[interval + 1] - places[interval]) * part / parts[interval]
            )
            node += 1
    finer[node] = places[-1]
    return finer
