"""The points of a large program, whose motions are too big to keep.

Each motion is planned, verified and added up a stretch at a time. What is kept is its `Digest`, which can
plan it again for its stream or the report. No solve starts from another, so that gives the very same motion.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any
from uuid import UUID, uuid4

import numpy as np

from trajplan.geometry.features.context import marked_in_blocks
from trajplan.geometry.features.fencing import fenced
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.leg import Leg
from trajplan.motion.limits import Boundary, PathState
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array
from trajplan.numerics.parallel import ordered_map
from trajplan.planners.method import Outcome, Request, Subproblem
from trajplan.planners.objectives.duration import moving_time, slowed_by
from trajplan.planners.objectives.stretches import stretches
from trajplan.planners.objectives.weighted import WeightedTradeoff
from trajplan.planners.registry import method_named
from trajplan.readers.operations import Operations
from trajplan.runner.methods import prepared
from trajplan.runner.summary import Tally
from trajplan.verify.coverage import Coverage
from trajplan.verify.kinematics import legs_in_joints
from trajplan.verify.plan import verify, verify_joints

_Stretch = tuple[Toolpath, WeightedTradeoff]


@dataclass(frozen=True)
class Digest:
    """All that the table and the summary say of a motion, and how it is made."""

    source: "StreamedTradeoff"
    weights: Array | None  # on time, energy and jerk; None for the least time
    slowing: float  # the share that is added to the time spent moving
    moving_s: float
    tally: Tally

    @property
    def duration(self) -> float:
        return self.tally.duration

    def legs(self) -> Iterator[Leg]:
        return self.source.legs(self.weights, self.slowing)


@dataclass(frozen=True)
class StandIn(Trajectory):
    """Takes a motion's place in a search, which asks only for its duration, and may lengthen that."""

    digest: Digest = field(kw_only=True)

    @staticmethod
    def of(digest: Digest) -> "StandIn":
        still = Trajectory.still(np.zeros(1), digest.duration)
        return StandIn(still.curve, still.progress, digest=digest)

    def settled(self) -> Digest:
        """The digest of the motion, slowed evenly to the duration that the search has left here."""
        digest, spare = self.digest, self.duration - self.digest.duration
        return digest.source.digest(digest.weights, spare / digest.moving_s) if spare > 0 else digest


@dataclass(frozen=True)
class Streaming:
    """What a digest is made for."""

    rate: float  # of the stream, whose rows the summary counts
    operations: Operations


@dataclass(frozen=True)
class StreamedTradeoff:
    """A Tradeoff whose outcomes hold a `StandIn`, for a method that minimises weighted sums."""

    method: str = field(compare=False)
    path: Toolpath = field(compare=False)
    request: Request = field(compare=False)
    objectives: tuple[str, ...] = field(compare=False)
    streaming: Streaming = field(compare=False)
    identity: UUID = field(default_factory=uuid4)

    def solve(self, problem: Subproblem, warm: Any = None) -> Outcome:
        if self.objectives == ("time",):
            return Outcome(
                StandIn.of(self._fastest), np.array([self._fastest.duration]), np.zeros(len(problem.rows))
            )
        return WeightedTradeoff(self._minimise, self.objectives, self._standing_power).solve(problem, warm)

    def digest(self, weights: Array | None, slowing: float = 0.0) -> Digest:
        tally, moving = Tally(self.request, self.streaming.rate, self.streaming.operations), 0.0
        for leg in self.legs(weights, slowing):
            tally.add(leg)
            moving += moving_time(leg.trajectory)
        return Digest(self, weights, slowing, moving, tally)

    def legs(self, weights: Array | None, slowing: float) -> Iterator[Leg]:
        request, method = self.request, method_named(self.method)
        coverage = Coverage(prepared(method, [self.path], request.limits))
        legs: Iterable[Leg]
        if weights is None:
            legs = method.plan(coverage.paths(), request)
        else:
            list(coverage.paths())
            legs = ordered_map(partial(self._leg, weights, self._standing_power), _stretches(self))
        if slowing:
            legs = (self._slowed(leg, slowing) for leg in legs)
        return legs_in_joints(
            verify_joints(coverage.checked(legs), request.limits, request.boundary), request.limits
        )

    @cached_property
    def _fastest(self) -> Digest:
        return self.digest(None)

    @cached_property
    def _standing_power(self) -> float:
        return min(tradeoff.standing_power for _, tradeoff in _stretches(self))

    def _minimise(self, weights: Array, warm: None) -> tuple[Trajectory, Array, None]:
        digest = self.digest(weights) if weights[1:].any() else self._fastest
        tally = digest.tally
        return StandIn.of(digest), np.array([tally.duration, tally.energy, tally.jerk_integral]), None

    def _leg(self, weights: Array, standing_power: float, stretch: _Stretch) -> Leg:
        path, tradeoff = stretch
        second = 1 + weights[1] * (tradeoff.standing_power - standing_power)  # its cost on this stretch
        motion = tradeoff.minimise(weights / second, None)[0]
        return verify(path, motion, self.request.limits, tradeoff.warnings)

    def _slowed(self, leg: Leg, slowing: float) -> Leg:
        motion = slowed_by(leg.trajectory, slowing * moving_time(leg.trajectory))
        return verify(leg.path, motion, self.request.limits, leg.warnings)


@lru_cache(maxsize=1)
def _stretches(source: StreamedTradeoff) -> list[_Stretch]:
    """Each stretch keeps its shape from one solve to the next. That is most of a front's memory."""
    path, request, set_up = source.path, source.request, method_named(source.method).tradeoff
    assert set_up
    if request.limits.inside_only:  # before it is cut, or the corners at the cuts would have no fences
        path = Toolpath.join(list(marked_in_blocks([path], fenced)))
    parts, result = stretches(path), []
    for part in parts:
        start = request.boundary.start if part is parts[0] else PathState()
        end = request.boundary.end if part is parts[-1] else PathState()
        tradeoff = set_up(part, replace(request, boundary=Boundary(start, end)), source.objectives)
        assert isinstance(tradeoff, WeightedTradeoff)
        result.append((part, tradeoff))
    return result
