"""The motion with the least weighted sum of time, energy and squared jerk.

Each run keeps the shape and the mesh of its least-time motion, and its feed is solved again with energy and
jerk priced in seconds. All runs share the prices, so a spare second goes where it saves most.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from trajplan.drives.power import PowerModel
from trajplan.errors import PlanningError
from trajplan.geometry.toolpath import Toolpath
from trajplan.kinematics.curves import joint_curve
from trajplan.motion.leg import motion_along
from trajplan.motion.limits import Boundary, PathState
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array
from trajplan.numerics.parallel import Item, Result, ordered_map
from trajplan.planners.method import Request
from trajplan.planners.optimal.feed.costs import Prices
from trajplan.planners.optimal.feed.mesh import Mesh
from trajplan.planners.optimal.feed.meshing import first_mesh, smoothing_parts
from trajplan.planners.optimal.feed.solve import COLD, WARM, Feed, best_motion
from trajplan.planners.optimal.feed.track import Track
from trajplan.planners.optimal.least_time import fastest
from trajplan.planners.optimal.run import EndState, Run
from trajplan.planners.optimal.stops import stops
from trajplan.planners.optimal.windows.cutting import is_one_window
from trajplan.planners.optimal.windows.legs import plan_legs
from trajplan.planners.rests import with_rests
from trajplan.verify.joint_peaks import piece_setups
from trajplan.verify.peaks import jerk_integral

PARALLEL_FROM = 200  # segments; below this, threads cost more than they save
Start = tuple[Array, Array]  # a run's places and rates, from an earlier solve


@dataclass(frozen=True)
class _Part:
    """What is kept of a run's least-time motion. Its polynomials and its mesh would take eight times more."""

    run: Run
    ends: tuple[int, int]  # vertices of the path
    start: tuple[Track, Start] | Trajectory  # where the optimiser failed, the motion that stands in


@dataclass
class WeightedSumPlanner:
    path: Toolpath
    request: Request
    warnings: dict[str, None] = field(default_factory=dict)  # an ordered set
    _known_parts: list[_Part] | None = None

    def minimise(self, weights: Array, warm: list[Start | None] | None) -> tuple[Trajectory, Array, object]:
        """`weights` on time, energy and jerk make a second of standing still cost one."""
        if not weights[1:].any():
            return self._fastest, self._values(self._fastest), None
        starts = warm or [None] * len(self._parts)
        solved = self._each(partial(self._solved, weights), list(zip(self._parts, starts, strict=True)))
        motion = self._joined([motion for motion, _ in solved])
        return motion, self._values(motion), [start for _, start in solved]

    @property
    def standing_power(self) -> float:
        return float(self._floors.sum() + self.request.power.idle) if self.request.power else 0.0

    @cached_property
    def _floors(self) -> Array:
        """The least that each axis draws when it barely moves, in the directions that it takes."""
        assert self.request.power
        forwards, backwards = self.request.power.coefficients[:, :, 3].T
        steps = np.diff(self.path.points, axis=0)
        least = np.where((steps < 0).any(axis=0), np.minimum(forwards, backwards), forwards)
        return np.asarray(np.where((steps < 0).all(axis=0), backwards, least))

    @cached_property
    def _fastest(self) -> Trajectory:
        if is_one_window(self.path):
            return self._joined(self._plan_parts())
        return self._planned(self.path, self.request.boundary)

    @property
    def _parts(self) -> list[_Part]:
        if self._known_parts is None:
            self._plan_parts()
        return self._known_parts or []

    def _plan_parts(self) -> list[Trajectory]:
        """Find the parts, and give their least-time motions."""
        ends = pairwise(np.flatnonzero(stops(self.path, self.request.limits)).tolist())
        planned = self._each(self._part, list(ends))
        self._known_parts = [part for part, _ in planned]
        return [motion for _, motion in planned]

    def _part(self, ends: tuple[int, int]) -> tuple[_Part, Trajectory]:
        path, given = replace(self.path.between(*ends), events=()), self.request.boundary
        start = given.start if ends[0] == 0 else PathState()
        end = given.end if ends[1] == len(self.path) else PathState()
        run = Run.along(
            path, self.request.limits, EndState.on_path(path, 0, start), EndState.on_path(path, -1, end)
        )
        moving = run.without_still_axes()
        try:
            motion, feed = fastest(moving)
        except PlanningError:
            motion = self._planned(path, Boundary(start, end))
            return _Part(run, ends, motion), motion
        feed = feed or Feed.estimated(first_mesh(moving, moving.path.curve))
        feed = feed.subdivided(smoothing_parts(feed.mesh, feed.durations))
        return _Part(run, ends, (feed.mesh.track, (feed.mesh.places, feed.rates))), run.with_still_axes(
            motion
        )

    def _planned(self, path: Toolpath, boundary: Boundary) -> Trajectory:
        legs = list(plan_legs([path], self.request.limits, boundary))
        self.warnings.update({warning: None for leg in legs for warning in leg.warnings})
        return motion_along(path, legs)

    def _solved(self, weights: Array, task: tuple[_Part, Start | None]) -> tuple[Trajectory, Start | None]:
        part, start = task
        if isinstance(part.start, Trajectory):
            return part.start, None
        track, first = part.start
        places, rates = start or first
        feed = Feed(Mesh.on(track, places), rates)
        try:
            motion, feed = best_motion(feed, self._prices(weights, part.run), COLD if start is None else WARM)
        except PlanningError as error:
            place = part.run.path.place(0) or "path"
            self.warnings[
                f"{place}: the optimiser failed here ({error.cause}), so this stretch saves nothing"
            ] = None
            return self._part(part.ends)[1], None
        return part.run.with_still_axes(motion), (feed.mesh.places, feed.rates)

    def _prices(self, weights: Array, run: Run) -> Prices:
        power = self.request.power or PowerModel(np.zeros((len(run.moving), 2, 6)))
        floors = self._floors if self.request.power else np.zeros(len(run.moving))
        coefficients = power.coefficients.copy()
        coefficients[:, :, 3] = np.maximum(coefficients[:, :, 3], floors[:, None])
        standing = floors.sum() - coefficients[~run.moving, 0, 3].sum()
        return Prices(
            float(weights[1]),
            float(weights[2]),
            coefficients[run.moving],
            float(standing),
            power.regenerative,
        )

    def _joined(self, motions: list[Trajectory]) -> Trajectory:
        """The runs' motions, with the dwells between them."""
        pending = iter(motions)

        def up_to_rest(stretch: Toolpath) -> Trajectory:
            parts, covered = [], 0
            while covered < len(stretch):
                parts.append(next(pending))
                covered += round(parts[-1].progress[-1])
            return Trajectory.join(parts)

        return with_rests(self.path, up_to_rest)

    def _values(self, motion: Trajectory) -> Array:
        energy = self.request.power.energy(motion) if self.request.power else np.nan
        curve = motion.curve
        if joints := self.request.limits.joints:
            curve = joint_curve(joints.map, curve, piece_setups(self.path, motion, joints.map))[0]
        return np.array([motion.duration, energy, jerk_integral(curve.spans, curve.coefficients)])

    def _each(self, function: Callable[[Item], Result], items: list[Item]) -> list[Result]:
        parallel = len(items) > 1 and len(self.path) >= PARALLEL_FROM
        return list((ordered_map if parallel else map)(function, items))
