"""A run: a stretch of path that is planned as one, and the states at its ends."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import hypot

import numpy as np

from trajplan.geometry.setups import AT_TIP
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.limits import Limits, PathState
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.optimal.steady_feeds import without_spurts
from trajplan.verify.deviation import EXACT


@dataclass(frozen=True)
class EndState:
    """The motion at an end of a run that is not at rest."""

    jet: Array  # (3, axes): the shape and two derivatives by u
    speed: float  # du/dt
    acceleration: float  # its rate of change
    # At a seam: the shape to take next to this end, on which the state is known to be within reach.
    borrowed: Piecewise | None = None

    def on_axes(self, keep: Indices) -> "EndState":
        return replace(
            self, jet=self.jet.take(keep, 1), borrowed=self.borrowed and _columns(self.borrowed, keep)
        )

    @staticmethod
    def on_path(path: Toolpath, end: int, state: PathState) -> "EndState | None":
        """The state at the start (0) or the end (-1) of a path, for a feed and acceleration along it."""
        if state.at_rest:
            return None
        jet = _jet(by_weighed_length(path), end)
        stride = float(np.linalg.norm(jet[1]))
        speed = state.feed / stride
        return EndState(jet, speed, (state.acceleration - speed**2 * (jet[1] @ jet[2]) / stride) / stride)


def by_weighed_length(path: Toolpath) -> Toolpath:
    """The path with a u that counts rotary axes by their weight in the tolerance.

    The shape is compared with the path at equal u. Were a degree to count in full, noise in an angle with a
    wide tolerance would shift u along the linear axes, and use up their tolerance.
    """
    if path.mm_per_degree == 1:
        return path
    pieces = np.arange(len(path))
    slopes = [path.curve.at(pieces, np.full(len(path), end), 1) for end in (0.0, 1.0)]
    first, last = (np.linalg.norm(slope * path.scales, axis=1) for slope in slopes)
    turning = path.curve.coefficients[:, 1:, path.rotary].any(axis=(1, 2))
    weighed = turning & np.isclose(first, last, rtol=1e-6, atol=0) & (path.tolerances > EXACT)
    spans = np.where(weighed, path.weighed_spans, path.curve.spans)
    return replace(path, curve=Piecewise(spans, path.curve.coefficients))


def _in_mode(path: Toolpath, limits: Limits) -> Limits:
    """The limits for a run. On five axes, its coordinates are either the joints or the tip's."""
    joints = limits.joints
    if joints is None or joints.binds_path:
        return limits
    if path.setups is None or not path.setups[0, AT_TIP]:
        return replace(limits, joints=None)
    # The joints bind. The tip may go any way on the part as fast as the linear ones together.
    values = np.array([limits.velocity, limits.acceleration, limits.jerk])
    values[:, joints.map.linear] = np.linalg.norm(joints.per_axis, axis=1, keepdims=True)
    return replace(limits, velocity=values[0], acceleration=values[1], jerk=values[2])


def _columns(curve: Piecewise, keep: Indices) -> Piecewise:
    return Piecewise(curve.spans, curve.coefficients.take(keep, 2))


def _jet(path: Toolpath, end: int) -> Array:
    return np.vstack([path.points[end], path.curve.jet(end)[1:]])


@dataclass(frozen=True)
class Run:
    path: Toolpath
    limits: Limits
    start: EndState | None = None  # None for at rest
    end: EndState | None = None

    @staticmethod
    def along(
        path: Toolpath, limits: Limits, start: EndState | None = None, end: EndState | None = None
    ) -> "Run":
        """The run for a stretch of the program."""
        path = by_weighed_length(without_spurts(path, limits) if limits.calm else path)
        return Run(path, _in_mode(path, limits), start, end)

    @property
    def between_rests(self) -> bool:
        return self.start is None and self.end is None

    @cached_property
    def ends_on_path(self) -> bool:
        """Whether the states at the ends are those of a motion along the path itself."""
        for end, state in ((0, self.start), (-1, self.end)):
            if state is not None:
                sizes = 1 + np.abs(state.jet).max(axis=1, keepdims=True)
                if (np.abs(state.jet - _jet(self.path, end)) > sizes * [[1e-13], [1e-11], [1e-9]]).any():
                    return bool(self.path.tolerances[end] <= EXACT)
        return True

    @cached_property
    def feeds(self) -> Array:
        return np.minimum(self.path.feeds, self.limits.feed)

    @cached_property
    def strides(self) -> Array:
        """Each segment's length over all axes, with a degree as a millimetre, per unit of u."""
        if self.path.mm_per_degree == 1:
            return np.ones(len(self.path))
        slopes = self.path.curve.at(np.arange(len(self.path)), np.full(len(self.path), 0.5), 1)
        return np.asarray(np.linalg.norm(slopes, axis=1))

    @cached_property
    def per_axis(self) -> Array:
        """Velocity, acceleration and jerk limits: (3, axes)."""
        per_axis = np.array([self.limits.velocity, self.limits.acceleration, self.limits.jerk])
        for axis, force in enumerate(self.limits.forces):
            if force:
                per_axis[:2, axis] = np.minimum(
                    per_axis[:2, axis], [force.top_speed, float(force.acceleration(0.0))]
                )
        linear = ~self.path.rotary
        per_axis[1, linear] = per_axis[1, linear].clip(max=self.path.accelerations.max())
        return per_axis

    @cached_property
    def linear_acceleration(self) -> float:
        """The most that the linear axes give together."""
        return hypot(*self.per_axis[1, ~self.path.rotary])

    @cached_property
    def per_jet(self) -> Array:
        """`per_axis`, for the columns of a mesh's jets: the axes, and then any linear joints."""
        joints = self.limits.joints
        return np.hstack([self.per_axis, joints.per_axis]) if joints else self.per_axis

    @cached_property
    def moving(self) -> Flags:
        """The axes that take part."""
        moving = self.path.curve.coefficients[:, 1:].any(axis=(0, 1))
        for end, state in ((0, self.start), (-1, self.end)):
            if state is not None:
                moving |= state.jet[1:].any(axis=0) | (state.jet[0] != self.path.points[end])
                if state.borrowed:
                    moving |= state.borrowed.coefficients[:, 1:].any(axis=(0, 1))
        return np.asarray(moving)

    def without_still_axes(self) -> "Run":
        if self.moving.all():
            return self
        path, limits, keep = self.path, self.limits, np.flatnonzero(self.moving)
        curve = _columns(path.curve, keep)
        path = replace(
            path,
            axes=tuple(path.axes[axis] for axis in keep),
            points=path.points.take(keep, 1),
            curve=curve,
            fences=None if path.fences is None else path.fences.on_axes(keep),
        )
        travel = None if limits.travel is None else limits.travel.take(keep, 1)
        velocity, acceleration, jerk = self.per_axis.take(keep, 1)
        limits = replace(limits, velocity=velocity, acceleration=acceleration, jerk=jerk, travel=travel)
        limits = replace(limits, forces=limits.forces and tuple(limits.forces[axis] for axis in keep))
        if limits.joints:
            limits = replace(limits, joints=replace(limits.joints, still=self.path.points[0], columns=keep))
        return Run(path, limits, *(state and state.on_axes(keep) for state in (self.start, self.end)))

    def with_still_axes(self, motion: Trajectory) -> Trajectory:
        """A motion planned for `without_still_axes`, on all the axes."""
        return replace(motion, curve=self.widened(motion.curve))

    def widened(self, curve: Piecewise) -> Piecewise:
        if self.moving.all():
            return curve
        coefficients = np.zeros((*curve.coefficients.shape[:2], len(self.moving)))
        coefficients[:, 0] = self.path.points[0]
        coefficients[:, :, self.moving] = curve.coefficients
        return Piecewise(curve.spans, coefficients)
