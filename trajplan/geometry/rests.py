"""Where the path itself requires the motion to rest, whatever the method and the tolerance."""

from math import cos, radians

import numpy as np

from trajplan.geometry.setups import TOOL_AXIS
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Flags

# A retract this near the line of its plunge retraces it. That allows for coordinates rounded to a
# micrometre on a slanted hole; a wider angle would stop at the turns of a narrow zigzag.
RETRACE = cos(radians(0.2))
STEEP = cos(radians(45))  # a move this near to straight down is a plunge; a flatter one is a pass or a ramp


def rests(path: Toolpath) -> Flags:
    """For each vertex, whether a resting event or a hole's bottom is there. The ends rest for events only."""
    resting = hole_bottoms(path)
    resting[[event.vertex for event in path.events if event.rest]] = True
    return resting


def dwells(path: Toolpath) -> Array:
    """How long the motion stands at each vertex."""
    times = np.zeros(len(path) + 1)
    for event in path.events:
        if event.dwell:
            times[event.vertex] += event.dwell
    return times


def rests_between(before: Toolpath, after: Toolpath) -> bool:
    """Whether the motion rests where one piece of a path ends and the next begins."""
    last = before.between(max(len(before) - 1, 0), len(before))
    return bool(rests(Toolpath.join([last, after.between(0, min(len(after), 1))]))[len(last)])


def hole_bottoms(path: Toolpath) -> Flags:
    """For each vertex, whether a plunge turns straight back there: a hole must reach its depth.

    A plunge goes steeply down z or down a tilted tool's axis, or is a feed move in any direction that a rapid
    retraces. Feed moves there and back across the part, as in a raster, are none. Only the two segments at a
    vertex decide, and not their lengths, so any part of a path has the holes that the whole has.
    """
    bottoms = np.zeros(len(path) + 1, bool)
    if not path.straight.any():
        return bottoms
    directions = path.curve.coefficients[:, 1] / path.curve.spans[:, None]
    turns = np.flatnonzero(np.einsum("ij,ij->i", directions[:-1], directions[1:]) <= -RETRACE)
    if len(turns):
        inward, outward = directions[turns], directions[turns + 1]
        plunges = ~path.rapids[turns] & path.rapids[turns + 1]
        if "z" in path.axes:
            plunges |= inward[:, path.axes.index("z")] <= -STEEP
        if path.setups is not None:
            plunges |= (inward[:, :3] * path.setups[turns, TOOL_AXIS]).sum(axis=1) <= -STEEP
        turning = (inward[:, path.rotary] != 0).any(axis=1) | (outward[:, path.rotary] != 0).any(axis=1)
        bottoms[turns + 1] = plunges & ~turning & path.straight[turns] & path.straight[turns + 1]
    return bottoms
