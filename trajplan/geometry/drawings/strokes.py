"""The elements of drawings, all in one form.

A *stroke* is an unbroken list of rational Bézier nets (see `nurbs`). Lines, arcs, ellipses and splines all
have that form exactly, and keep it under any transform.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from trajplan.numerics.arrays import Array

Stroke = list[Array]


def bezier(*points: ArrayLike) -> Array:
    """The net with these control points and no weights. Two points make a line."""
    return _lifted(np.array(points, float))


def polygon(points: Array) -> Stroke:
    """The lines from each point to the next."""
    lifted = _lifted(points)
    return [lifted[index : index + 2] for index in range(len(points) - 1)]


def _lifted(points: Array) -> Array:
    lifted = np.empty((len(points), points.shape[1] + 1))
    lifted[:, :-1], lifted[:, -1] = points, 1
    return lifted


def position(net: Array, index: int) -> Array:
    return np.asarray(net[index, :-1] / net[index, -1])


def positions(nets: list[Array], index: int) -> Array:
    """The same control point of each net."""
    lifted = np.array([net[index] for net in nets])
    return np.asarray(lifted[:, :-1] / lifted[:, -1:])


def conic(centre: ArrayLike, first: ArrayLike, second: ArrayLike, start: float, sweep: float) -> Stroke:
    """The arc of centre + first·cos(angle) + second·sin(angle), in nets of a quarter turn at most."""
    unit = _unit_arc(start, sweep)
    terms = unit * np.array([centre, first, second], float)[:, None]
    lifted = np.concatenate([terms[0] + terms[1] + terms[2], unit[0]], axis=1)
    return [lifted[index : index + 3] for index in range(0, len(lifted) - 1, 2)]


@lru_cache(16)
def _unit_arc(start: float, sweep: float) -> Array:
    """The weights, cosines and sines of the control points: (3, points, 1). Most arcs are whole circles."""
    count = max(math.ceil(abs(sweep) / (math.pi / 2) - 1e-6), 1)
    angles = start + sweep * np.arange(2 * count + 1) / (2 * count)
    weights = np.ones(len(angles))
    weights[1::2] = math.cos(sweep / count / 2)
    return np.array([weights, np.cos(angles), np.sin(angles)])[:, :, None]


def bulged(start: Array, stop: Array, bulge: float) -> Stroke:
    """The circular arc in the first two axes that sweeps four times the arctangent of `bulge`.

    It is built from the chord, because the centre of a nearly straight arc is too far off to be precise.
    """
    if bulge == 0:
        return [bezier(start, stop)]
    middle, across = (start + stop) / 2, np.zeros_like(start)
    across[:2] = (stop[1] - start[1]) / 2, (start[0] - stop[0]) / 2
    half = 2 * math.atan(bulge)
    if abs(half) > math.pi / 4 + 1e-6:
        top, quarter = middle + bulge * across, math.tan(half / 4)
        return bulged(start, top, quarter) + bulged(top, stop, quarter)
    net = bezier(start, middle + math.tan(half) * across, stop)
    net[1] *= math.cos(half)
    return [net]


def transformed(stroke: Stroke, matrix: Array) -> Stroke:
    """`matrix` acts on columns of homogeneous coordinates."""
    return [net @ matrix.T for net in stroke]


def reversed_stroke(stroke: Stroke) -> Stroke:
    return [net[::-1] for net in reversed(stroke)]


def with_end(net: Array, point: Array) -> Array:
    """The net with its end moved, along with any control points that lie on that end."""
    points = net[:, :-1] / net[:, -1:]
    on_end = np.abs(points - points[-1]).max(axis=1) < 1e-9
    on_end[0] = False
    moved = net.copy()
    moved[on_end, :-1] = point * net[on_end, -1:]
    return moved


def stacked(nets: list[Array]) -> Array:
    """The nets in one array, raised to the highest degree among them."""
    sizes = np.array([len(net) for net in nets])
    stack = np.zeros((len(nets), sizes.max(), nets[0].shape[1]))
    stack[np.arange(sizes.max()) < sizes[:, None]] = np.concatenate(nets)
    for size in range(sizes.min(), sizes.max()):
        low = stack[sizes <= size, : size + 1]
        shares = np.arange(1, size + 1)[:, None] / size
        low[:, 1:] = shares * low[:, :-1] + (1 - shares) * low[:, 1:]
        stack[sizes <= size, : size + 1] = low
    return stack
