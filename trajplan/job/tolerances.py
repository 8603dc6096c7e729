"""Decides each segment's tolerance.

A tolerance in the job or on the command line is a ceiling, which the program can only tighten. Without one
the program rules, and where it says nothing the machine does; but a curve whose curvature is continuous
needs no rounding, and is followed exactly. Each contour of a drawing is such a curve or not, by itself.
"""

from dataclasses import replace

import numpy as np

from trajplan.config.sections.machine import DEFAULT_TOLERANCE, MachineSettings
from trajplan.geometry.joints import SMOOTH, continuity
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Flags


def with_tolerances(
    path: Toolpath, ceiling: float | None, machine: MachineSettings, is_program: bool
) -> Toolpath:
    if ceiling is not None:
        tolerances = np.fmin(path.tolerances, ceiling)
    else:
        tolerances = np.where(np.isnan(path.tolerances), machine.tolerance, path.tolerances)
        if not is_program and len(path):
            tolerances[_on_smooth_contour(path)] = 0.0
    if machine.angular_tolerance is None or not path.rotary.any():
        return replace(path, tolerances=tolerances)
    # One weight makes the angular tolerance count as the linear one, so a looser G64 P would loosen both.
    linear = ceiling or machine.tolerance or DEFAULT_TOLERANCE
    weight = linear / machine.angular_tolerance
    return replace(
        path, tolerances=np.minimum(tolerances, linear), mm_per_degree=weight, has_angular_tolerance=True
    )


def _on_smooth_contour(path: Toolpath) -> Flags:
    """For each segment, whether the curvature is continuous from the rest before it to the rest after it."""
    starts = np.zeros(len(path) + 1, bool)
    starts[[event.vertex for event in path.events if event.rest]] = True
    contours = np.cumsum(starts[:-1])
    rough = (continuity(path) != SMOOTH) & ~starts[1:-1]
    smooth = np.ones(contours[-1] + 1, bool)
    smooth[contours[1:][rough]] = False
    return np.asarray(smooth[contours] & ~path.rapids)
