"""One cubic spline through a run, inside its tolerance, as smooth as the planned speeds make worth while.

The spline starts with its control points on the path, and is relaxed at estimated speeds. A rough feed along
it then shows which spans are slow because they bend. Those are split, and it is relaxed again at the planned
speeds. Spans that still leave the tube are split until none does, and any dent is fenced off.
"""

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from trajplan.errors import PlanningError
from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.grading import subdivide
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.optimal.feed.mesh import Mesh
from trajplan.planners.optimal.feed.meshing import first_mesh
from trajplan.planners.optimal.feed.solve import Feed, rough_feed
from trajplan.planners.optimal.feed.speeds import SpeedProfile
from trajplan.planners.optimal.holes import in_hole
from trajplan.planners.optimal.run import EndState, Run
from trajplan.planners.optimal.shape.checks import place_checks
from trajplan.planners.optimal.shape.dents import dent_fences
from trajplan.planners.optimal.shape.fence_rows import RunFences
from trajplan.planners.optimal.shape.half_spaces import EDGE_SIZE, FenceRows
from trajplan.planners.optimal.shape.knots import choose_knots
from trajplan.planners.optimal.shape.monotone import Directions
from trajplan.planners.optimal.shape.relax import Schedule, relax
from trajplan.planners.optimal.shape.spline import (
    basis_pieces,
    control_for,
    end_control,
    greville,
    spline_pieces,
)
from trajplan.planners.optimal.shape.system import Problem, roughness_rows
from trajplan.planners.optimal.shape.tube import Tube
from trajplan.planners.straight import limits_along

BARRIER, CRUISING_BARRIER = 0.03, 0.3  # tolerance buys no time where the feed limit binds
# Only the last spline must be inside the tube. The others just show where the motion is slow.
FIRST = Schedule(np.array([100.0, 10.0, 1.0]), 0, 0)
MIDDLE = Schedule(np.array([10.0, 4.0, 2.0, 1.0, 1.0]), 3, 0)
LAST = Schedule(MIDDLE.scales, 25, 15)
ROUNDS = (MIDDLE, LAST)  # after one round, equal passes still differ by a tenth of the tolerance
AIM = 0.993  # of the tolerance
INSIDE = 1.003  # of the aim; the rest is left for the polynomials in time
SPAN_TIME = 0.25  # in blend times, where bends set the speed
MOST_PARTS = 8  # that a span is split into; more follow a bend better, and make each step dearer
PROFILE_BARRIER = 2e-3  # of the feed that weighs the shape; a rougher one varies from window to window
AMPLE = 2.0  # this times speed**2 / tolerance takes any corner at full speed
MOST_RETRIES = 8  # halvings of the spans that leave the tube, before the run falls back
GAUSS_POINTS = np.array([0.5 - sqrt(1 / 12), 0.5 + sqrt(1 / 12)])


def fit_shape(run: Run) -> Mesh:
    """The run's shape, with a first mesh on it."""
    path, (start, end) = run.path, (_inner_end(run, 0), _inner_end(run, -1))
    head, tail = (state and state.borrowed for state in (start, end))
    if not head and not tail:
        return _fitted(run).mesh()
    first, last = head.extent if head else 0.0, tail.extent if tail else 0.0
    cuts = path.progress_at(np.array([first, path.curve.extent - last]))
    cuts = np.where(np.abs(cuts - cuts.round()) < 1e-7, cuts.round(), cuts)
    if not cuts[0] < cuts[1]:
        raise PlanningError("a seam is too near a hole")
    inner = _fitted(Run(path.between(*cuts), run.limits, start, end))
    shape = Piecewise.join([part for part in (head, inner.curve(), tail) if part])
    return first_mesh(run, shape, shape.breaks * (path.curve.extent / shape.extent))


def _inner_end(run: Run, end: int) -> EndState | None:
    """Where the run's own spline begins (0) or ends (-1), with the shape beyond. The speed is a guide."""
    state = run.end if end else run.start
    if state is not None and state.borrowed is not None:
        return EndState(state.borrowed.jet(-1 - end), state.speed, 0.0, state.borrowed)
    if line := in_hole(run.path, end):
        segment = len(run.path) - len(line) if end else len(line) - 1
        speed = limits_along(run.path, run.limits, np.array([segment, segment + 1]))[0, 1]
        return EndState(line.jet(-1 - end), float(speed), 0.0, line)
    return state


def _fitted(run: Run) -> "_Shape":
    tube = Tube.around(run)
    knots = choose_knots(run, tube)
    fences = RunFences.of(run.path, tube) if run.limits.inside_only else None
    directions = Directions.of(run.path, tube) if run.limits.inside_only else None
    shape = _Shape(run, tube, fences, directions, knots, run.path.curve(greville(knots))).with_ends()
    shape, _ = shape.relaxed(SpeedProfile.of(Feed.estimated(shape.mesh())), FIRST)
    for schedule in ROUNDS:
        profile = SpeedProfile.of(rough_feed(shape.mesh(), PROFILE_BARRIER))
        shape, errors = shape.split(shape.parts_for(profile)).relaxed(profile, schedule)
    for _ in range(MOST_RETRIES):
        if errors.max() < INSIDE:
            if not (fenced := shape.with_dents_fenced()):
                return shape
            shape = fenced
        parts = 1 + (np.convolve(errors >= INSIDE, np.ones(3), "same") > 0)
        shape, errors = shape.split(parts).relaxed(profile, LAST)
    raise PlanningError("no spline was found inside the tolerance")


@dataclass(frozen=True)
class _Shape:
    run: Run
    tube: Tube
    fences: RunFences | None
    directions: Directions | None
    knots: Array
    control: Array

    def curve(self) -> Piecewise:
        return Piecewise(np.diff(self.knots), spline_pieces(self.knots, self.control))

    def mesh(self) -> Mesh:
        return first_mesh(self.run, self.curve(), self.knots)

    def with_ends(self) -> "_Shape":
        """Set the control points that the run's ends fix."""
        run, knots, control = self.run, self.knots, self.control.copy()
        control[0], control[-1] = run.path.points[0], run.path.points[-1]
        if run.start:
            control[:3] = end_control(run.start.jet, *(knots[1:3] - knots[0]))
        if run.end:
            control[:-4:-1] = end_control(run.end.jet, *(knots[-2:-4:-1] - knots[-1]))
        return replace(self, control=control)

    def with_dents_fenced(self) -> "_Shape | None":
        """None if it has no dent."""
        if not self.fences or not self.directions:
            return None
        path, scales = self.run.path, self.run.path.scales
        stride = max(float((path.lengths / path.curve.spans).max()), 1.0)
        pieces, each = spline_pieces(self.knots, self.control * scales), enumerate(self.directions.nodes)
        rows = np.concatenate(
            [dent_fences(self.knots, pieces, axis, nodes, scales[axis], stride) for axis, nodes in each]
        )
        if not len(rows):
            return None
        return replace(self, fences=replace(self.fences, rows=np.concatenate([self.fences.rows, rows])))

    def parts_for(self, profile: SpeedProfile) -> Indices:
        segments = np.searchsorted(self.tube.breaks[1:-1], (self.knots[1:] + self.knots[:-1]) / 2)
        parts = profile.times(self.knots)[2] / (SPAN_TIME * self.tube.blend_times[segments])
        return np.asarray(parts.clip(1, MOST_PARTS).round().astype(np.int64))

    def split(self, parts: Indices) -> "_Shape":
        """The same spline on more knots."""
        knots = subdivide(self.knots, parts)
        control = control_for(knots, self.knots, self.curve().coefficients)
        return replace(self, knots=knots, control=control).with_ends()

    def relaxed(self, profile: SpeedProfile, schedule: Schedule) -> tuple["_Shape", Array]:
        """The smoothed shape, and each span's largest error over the aim."""
        scales = self.run.path.scales
        control = self.control * scales
        errors = relax(control, self._problem(profile), schedule, INSIDE)
        if not np.isfinite(control.sum() + errors.max()):
            raise PlanningError("the spline's equations have no solution in floating point")
        return replace(self, control=control / scales).with_ends(), errors

    def _usable_limits(self) -> Array:
        """Acceleration and jerk limits. What the motion has no use for must not sway the shape."""
        velocity, acceleration, jerk = self.run.per_axis
        speed, radius = self.tube.speeds.max(), self.tube.radii.min() / self.run.path.scales
        jerk = np.where(np.isinf(jerk), jerk, np.minimum(jerk, AMPLE**2 * speed**3 / radius**2))
        by_speed = np.minimum(np.sqrt(jerk * np.minimum(velocity, speed)), AMPLE * speed**2 / radius)
        by_length = np.cbrt(jerk**2 * self.knots[-1] / 2)
        return np.array([np.minimum(acceleration, np.minimum(by_speed, by_length)), jerk])

    def _problem(self, profile: SpeedProfile) -> Problem:
        run, knots, scales = self.run, self.knots, self.run.path.scales
        widths, basis = np.diff(knots), basis_pieces(knots)
        speeds = profile.speeds_at(knots[:-1, None] + widths[:, None] * GAUSS_POINTS)
        times, cruising, _ = profile.times(knots)
        travel = np.array([[-np.inf], [np.inf]]) if run.limits.travel is None else run.limits.travel
        barriers = (BARRIER * times + CRUISING_BARRIER * cruising) / widths
        cuts = self.fences.cuts if self.fences else np.zeros(0)
        checks, rotary = place_checks(self.tube, knots, basis, barriers, AIM, cuts), run.path.rotary
        # The linear axes and the rotary ones may have a tolerance each.
        apart = run.path.has_angular_tolerance and rotary.any() and not rotary.all()
        return Problem(
            roughness_rows(basis, widths, speeds, GAUSS_POINTS),
            1 / (self._usable_limits() * scales) ** 2,
            checks,
            np.array([~rotary, rotary], float) if apart else np.ones((1, len(scales))),
            self.fences.half_spaces(checks) if self.fences else FenceRows.none(len(checks.table)),
            self.directions.half_spaces(self.tube, knots, barriers)
            if self.directions
            else np.zeros((0, 0, EDGE_SIZE)),
            (3 if run.start else 1, 3 if run.end else 1),
            travel * scales,
        )
