"""The ends of a run that lie in a hole, where the shape is the path itself."""

import numpy as np

from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Flags
from trajplan.numerics.piecewise import Piecewise

BELOW_MOUTH = 1e-9  # mm; a smaller depth is the rounding of a point at the mouth
CLEAR = 5.0  # tolerances above a mouth; a corner nearer than this gains nothing from being rounded


def at_holes(path: Toolpath) -> Flags:
    """The interior vertices that are in a hole, or just above its mouth."""
    if path.hole_depths is None:
        return np.zeros(max(len(path) - 1, 0), bool)
    near = path.hole_depths > -CLEAR * path.tolerances[:, None]
    return np.asarray(near[:-1, 1] | near[1:, 0])


def in_hole(path: Toolpath, end: int) -> Piecewise | None:
    """The path from its start (0) or its end (-1) to the mouth of the hole that it is in there, if any."""
    if path.hole_depths is None or not path.hole_depths[end, end] > BELOW_MOUTH:
        return None
    depths = path.hole_depths[::-1, ::-1] if end else path.hole_depths
    outside = np.flatnonzero(~(depths[:, 1] > BELOW_MOUTH))
    if not len(outside):
        return path.curve
    last = int(outside[0])
    covered = last + min(np.nan_to_num(depths[last, 0] / (depths[last, 0] - depths[last, 1])), 1.0)
    covered = round(covered) if abs(covered - round(covered)) < 1e-7 else covered
    if not covered:
        return None
    return (path.between(len(path) - covered, len(path)) if end else path.between(0, covered)).curve
