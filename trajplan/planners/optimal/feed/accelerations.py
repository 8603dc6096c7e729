"""Each axis's acceleration limit in each element, where the program or a motor's force asks for less.

A ceiling on the acceleration's magnitude is a ball, and the rows can only hold a box. So each element gets a
box inside the ball, whose corner points the way that the latest feed accelerates there.
"""

import numpy as np

from trajplan.numerics.arrays import Array, Indices
from trajplan.planners.optimal.feed.mesh import Mesh
from trajplan.planners.optimal.feed.rates import node_values

# Shares of the ceiling that turn the box towards the path's tangent and normal, and towards every axis. More
# lets the next feed differ more from the last, and wastes more where it does not.
TOWARDS_PATH, TOWARDS_ALL = 0.15, 0.02
BENDING = 0.2  # with this share of the ceiling across the path, the normal counts in full


def allowed_accelerations(mesh: Mesh, rates: Array) -> Array:
    """(elements, columns of `Run.per_jet`)"""
    run = mesh.track.run
    allowed, reach = run.per_jet[1:2].repeat(len(mesh), axis=0), run.linear_acceleration
    if run.path.accelerations.min() < reach:
        linear = np.flatnonzero(~run.path.rotary)
        ceilings = mesh.accelerations
        bound = np.flatnonzero(ceilings < reach)
        box = np.ix_(bound, linear)
        allowed[box] = np.minimum(allowed[box], _boxes(mesh, rates, bound, linear, ceilings[bound, None]))
    return within_force(allowed, mesh, rates)


def within_force(allowed: Array, mesh: Mesh, rates: Array) -> Array:
    """No more than each motor can give at the highest speed that this feed has in the element."""
    for axis, force in enumerate(mesh.track.run.limits.forces):
        if force:
            speeds = np.abs(mesh.jets[:, :, 0, axis]) * np.sqrt(_at_ends(mesh, rates).clip(0))
            allowed[:, axis] = np.minimum(allowed[:, axis], force.acceleration(speeds.max(axis=1)))
    return allowed


def _at_ends(mesh: Mesh, rates: Array) -> Array:
    nodes = node_values(mesh.widths, rates)
    return np.column_stack([nodes[:-1], nodes[1:]])


def _boxes(mesh: Mesh, rates: Array, elements: Indices, axes: Indices, ceilings: Array) -> Array:
    m = _at_ends(mesh, rates)[elements, :, None]
    pushes = (rates[1:-1][elements, None, None] - m) * [[1], [-1]] / mesh.widths[elements, None, None]
    slopes, bends = (mesh.jets[elements, :, order][..., axes] for order in (0, 1))
    tangents = slopes / _sizes(slopes)
    across = m * (bends - tangents * (bends * tangents).sum(axis=2, keepdims=True))
    latest, tangent, across = (
        np.abs(each).max(axis=1) for each in (slopes * pushes + bends * m, tangents, across)
    )
    normal = across / np.maximum(_sizes(across), BENDING * ceilings)
    corner = latest / np.maximum(_sizes(latest), ceilings) + TOWARDS_PATH * (tangent + normal) + TOWARDS_ALL
    return np.asarray(ceilings * corner / _sizes(corner))


def _sizes(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300))
