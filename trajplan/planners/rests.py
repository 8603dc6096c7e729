"""Planning a path run by run, between the places where the machine must stand still."""

from collections.abc import Callable
from itertools import pairwise

from trajplan.geometry.rests import dwells, rests
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.trajectory import Trajectory


def with_rests(path: Toolpath, plan_run: Callable[[Toolpath], Trajectory]) -> Trajectory:
    """Plan each run between the path's rests, in order, and put the dwells between them."""
    vertices, waits = sorted({0, *rests(path).nonzero()[0].tolist(), len(path)}), dwells(path)
    parts = [Trajectory.still(path.points[0], waits[0])] if waits[0] or not len(path) else []
    for start, stop in pairwise(vertices):
        parts.append(plan_run(path if stop - start == len(path) else path.between(start, stop)))
        if waits[stop]:
            parts.append(Trajectory.still(path.points[stop], waits[stop]))
    return Trajectory.join(parts)
