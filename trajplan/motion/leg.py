"""A verified stretch of motion: the unit in which a plan flows to writers and reports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from trajplan.geometry.toolpath import Toolpath
from trajplan.kinematics.joint_map import JointMap
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.piecewise import Piecewise

LIMIT_NAMES = ("feed", "velocity", "acceleration", "jerk")
SAME_VERTEX = 0.01  # of a segment: how far summed lengths may drift from a vertex that they stand on


@dataclass(frozen=True)
class ToolFigures:
    """What the simulation of compensated set-points found. Each figure is the largest of its kind."""

    deviation: float  # mm between the modelled tool and the path
    off_model: dict[str, float]  # the same on a machine whose "frequency", "mass" or "friction" differs
    command_ratio: dict[str, float]  # the set-points' peaks over the limits, by LIMIT_NAMES

    @staticmethod
    def largest(figures: Iterable["ToolFigures | None"]) -> "ToolFigures | None":
        known = [each for each in figures if each]
        if not known:
            return None
        return ToolFigures(
            max(each.deviation for each in known),
            {kind: max(each.off_model[kind] for each in known) for kind in known[0].off_model},
            {name: max(each.command_ratio[name] for each in known) for name in LIMIT_NAMES},
        )


@dataclass(frozen=True)
class Leg:
    """A trajectory with its path and what verification measured. Only `verify` makes one.

    The legs of a plan follow one another. A joint between two may be in motion, and may cut a segment.
    """

    path: Toolpath
    trajectory: Trajectory
    ratios: Array  # (pieces, LIMIT_NAMES): each piece's peak over the limit; feed covers programmed feeds
    deviations: Array  # (segments,): the largest distance between the tool and each segment, both ways
    passages: Array  # (segments + 1,): when the tool reaches each vertex, from the leg's start
    jerk_integral: float
    warnings: tuple[str, ...] = ()
    correction: Piecewise | None = None  # in time: what `compensation: drives` adds to the set-points
    tool: ToolFigures | None = None  # if the leg is compensated
    contour_error: float | None = None  # mm, simulated, where that is the objective
    # With kinematics, a finished leg is the joints'. These are the same leg in the coordinates of its
    # program, piece for piece, and the way from those to the joints.
    programmed: "Leg | None" = None
    joint_map: JointMap | None = None

    @property
    def on_part(self) -> "Leg":
        """The leg whose lengths and speeds are those that the program's feeds count."""
        return self.programmed or self

    def tips(self, joints: Array, segments: Indices) -> Array:
        """Where on the part the tool's tip is, at these positions of the joints on these segments."""
        if self.joint_map is None:
            return joints
        return self.joint_map.on_part(joints[:, None], self.joint_map.setups(self.on_part.path, segments))[
            :, 0
        ]

    @property
    def peak_ratio(self) -> dict[str, float]:
        return dict(zip(LIMIT_NAMES, self.ratios.max(axis=0, initial=0).tolist(), strict=True))

    @staticmethod
    def join(legs: Sequence["Leg"]) -> "Leg":
        if len(legs) == 1:
            return legs[0]
        starts = np.cumsum([0.0, *(leg.trajectory.duration for leg in legs[:-1])])
        passages = [leg.passages[1:] + start for leg, start in zip(legs, starts, strict=True)]
        return Leg(
            Toolpath.join([leg.path for leg in legs]),
            Trajectory.join([leg.trajectory for leg in legs]),
            np.vstack([leg.ratios for leg in legs]),
            np.concatenate([leg.deviations for leg in legs]),
            np.concatenate([[0.0], *passages]),
            sum(leg.jerk_integral for leg in legs),
            tuple(warning for leg in legs for warning in leg.warnings),
            Piecewise.join(corrections)
            if (corrections := [leg.correction for leg in legs if leg.correction])
            else None,
            ToolFigures.largest(leg.tool for leg in legs),
            max((leg.contour_error for leg in legs if leg.contour_error is not None), default=None),
            programmed=Leg.join([leg.on_part for leg in legs]) if legs[0].programmed else None,
            joint_map=legs[0].joint_map,
        )


def motion_along(path: Toolpath, legs: Iterable[Leg]) -> Trajectory:
    """The legs' motion, with progress counted along the whole path, whose segments their joints may cut."""
    whole = Leg.join(list(legs))
    cut, motion = whole.path, whole.trajectory
    if len(cut) == len(path):
        return motion
    vertices = path.progress_at(cut.curve.breaks)
    nearest = vertices.round().astype(np.int64)
    original = (cut.points == path.points[nearest]).all(axis=1) & (np.abs(vertices - nearest) < SAME_VERTEX)
    progress = np.interp(motion.progress, np.arange(len(cut) + 1.0), np.where(original, nearest, vertices))
    return Trajectory(motion.curve, progress, motion.vertex_places()[original])
