"""From m on a mesh to polynomials in time.

Each element becomes the polynomial of degree seven that has its position, velocity, acceleration and jerk at
both nodes. Positions are measured from the element's start, so that short elements keep their precision.
"""

from math import sqrt

import numpy as np

from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.hermite import hermite
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.planners.optimal.feed.mesh import Mesh
from trajplan.planners.optimal.feed.rates import node_values
from trajplan.planners.optimal.feed.track import STRETCH, element_duration, warp_row, warped


def timed(mesh: Mesh, rates: Array, times: Array) -> tuple[Trajectory, Array]:
    """The motion, and how far the middle of each piece is from the shape that it stands for."""
    track, nodes = mesh.track, node_values(mesh.widths, rates)
    jets = np.ascontiguousarray(mesh.jets[..., : len(track.run.path.axes)])
    starts, stops = _states(mesh.widths, jets, nodes, rates, np.isfinite(track.run.limits.jerk))
    origins, halfway = _positions(
        mesh.places, track.shape.coefficients, track.warps, nodes, rates, times, mesh.widths, stops
    )
    curve = hermite(times, starts, stops)
    vertices = track.run.path.curve.breaks
    passes = _passes(vertices, mesh.parameters, mesh.places, track.breaks, track.warps, nodes, rates)
    return Trajectory(curve, mesh.progress, passes), _place_and_compare(curve.coefficients, origins, halfway)


@kernel
def _passes(
    vertices: Array, parameters: Array, places: Array, breaks: Array, warps: Array, nodes: Array, rates: Array
) -> Array:
    """The element in which u reaches each vertex, plus the share of its time that has then gone by."""
    passes, element = np.zeros(len(vertices)), 0
    for vertex in range(1, len(vertices) - 1):
        while element < len(places) - 2 and parameters[element + 1] <= vertices[vertex]:
            element += 1
        piece = int(places[element])
        covered = (vertices[vertex] - breaks[piece]) / (breaks[piece + 1] - breaks[piece])
        place = _unwarped(warps, warp_row(piece, len(breaks) - 1), covered) - (places[element] - piece)
        share = min(max(place / (places[element + 1] - places[element]), 0.0), 1.0)
        passes[vertex] = element + _share_of_time(
            nodes[element], rates[element + 1], nodes[element + 1], share
        )
    passes[-1] = len(places) - 1
    return passes


@inline_kernel
def _unwarped(warps: Array, row: int, covered: float) -> float:
    if warps[row, STRETCH] == 1:
        return covered
    low, high = 0.0, 1.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if warped(warps, row, middle)[0] < covered else (low, middle)
    return low


@inline_kernel
def _share_of_time(first: float, middle: float, last: float, share: float) -> float:
    inner = first + share * (middle - first)
    reached = inner + share * (middle + share * (last - middle) - inner)
    return min(
        element_duration(share, first, inner, reached) / element_duration(1.0, first, middle, last), 1.0
    )


@kernel
def _states(widths: Array, jets: Array, nodes: Array, rates: Array, smooth: Flags) -> tuple[Array, Array]:
    """Velocity, acceleration and jerk at each element's start and stop, in rows 1 to 3."""
    count, axes = len(widths), jets.shape[3]
    starts, stops = np.zeros((count, 4, axes)), np.zeros((count, 4, axes))
    for element in range(count):
        rise, fall = rates[element + 1] - nodes[element], nodes[element + 1] - rates[element + 1]
        bend = (fall - rise) / widths[element] ** 2
        for side in range(2):
            states, m = stops if side else starts, nodes[element + side]
            speed, push = sqrt(m), (fall if side else rise) / widths[element]
            for axis in range(axes):
                q1, q2, q3 = (
                    jets[element, side, 0, axis],
                    jets[element, side, 1, axis],
                    jets[element, side, 2, axis],
                )
                states[element, 1, axis], states[element, 2, axis] = q1 * speed, q1 * push + q2 * m
                states[element, 3, axis] = (q1 * bend + 3 * q2 * push + q3 * m) * speed
    for element in range(1, count):  # sharing the nodes' values leaves no jump, even of rounding
        for axis in range(axes):
            for order in range(1, 3 if smooth[axis] else 2):
                if widths[element] < widths[element - 1]:
                    stops[element - 1, order, axis] = starts[element, order, axis]
                else:
                    starts[element, order, axis] = stops[element - 1, order, axis]
    return starts, stops


@kernel
def _positions(
    places: Array,
    shape: Array,
    warps: Array,
    nodes: Array,
    rates: Array,
    times: Array,
    widths: Array,
    stops: Array,
) -> tuple[Array, Array]:
    """Put each element's displacement in row 0 of `stops`. Returns its start, and that at half time."""
    pieces, _, axes = shape.shape
    origins, halfway = np.empty((len(times), axes)), np.empty((len(times), axes))
    for element in range(len(times)):
        piece = int(places[element])
        row, start, whole = (
            warp_row(piece, pieces),
            places[element] - piece,
            places[element + 1] - places[element],
        )
        share = _covered_at_half_time(
            nodes[element], rates[element + 1], nodes[element + 1], times[element] / widths[element]
        )
        g = warped(warps, row, start)[0]
        to_stop, to_half = (
            _warped_step(warps, row, start, whole),
            _warped_step(warps, row, start, whole * share),
        )
        for axis in range(axes):
            origins[element, axis], stops[element, 0, axis] = _value_and_change(
                shape, piece, axis, g, to_stop
            )
            halfway[element, axis] = _value_and_change(shape, piece, axis, g, to_half)[1]
    return origins, halfway


@inline_kernel
def _covered_at_half_time(first: float, middle: float, last: float, time: float) -> float:
    """The share of an element of unit width that is behind when half its time has passed."""
    z = (first - 2 * middle + last) * time**2 / 4
    sine = versine = 1.0
    for k in range(9, 0, -1):
        sine, versine = 1 + z * sine / (2 * k * (2 * k + 1)), 1 + z * versine / ((2 * k + 1) * (2 * k + 2))
    return sqrt(first) * time / 2 * sine + (middle - first) * time**2 / 8 * versine


@inline_kernel
def _warped_step(warps: Array, row: int, start: float, step: float) -> float:
    _, g1, g2, g3 = warped(warps, row, start)
    return float(step * (g1 + step * (g2 / 2 + step * (g3 / 6 + step * warps[row, 4]))))


@inline_kernel
def _value_and_change(shape: Array, piece: int, axis: int, start: float, step: float) -> tuple[float, float]:
    """A coordinate, and its change over a step by a divided difference, which does not cancel."""
    value = slope = 0.0
    for power in range(shape.shape[1] - 1, -1, -1):
        slope = slope * (start + step) + value
        value = value * start + shape[piece, power, axis]
    return value, slope * step


@kernel
def _place_and_compare(coefficients: Array, origins: Array, halfway: Array) -> Array:
    misfits = np.zeros(len(origins))
    for piece in range(len(origins)):
        for axis in range(origins.shape[1]):
            value = 0.0
            for power in range(coefficients.shape[1] - 1, 0, -1):
                value = (value + coefficients[piece, power, axis]) / 2
            misfits[piece] = max(misfits[piece], abs(value - halfway[piece, axis]))
            coefficients[piece, 0, axis] = origins[piece, axis]
    return misfits
