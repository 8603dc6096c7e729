"""A window as verified legs. Where the optimiser fails, something slower and safe takes its place."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from trajplan.errors import PlanningError
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.leg import Leg
from trajplan.motion.limits import Boundary, Limits
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.parallel import ordered_map
from trajplan.planners.optimal.feed.steady import at_steady_rate
from trajplan.planners.optimal.least_time import least_time
from trajplan.planners.optimal.run import EndState, Run
from trajplan.planners.optimal.stops import followed_exactly, stops
from trajplan.planners.optimal.windows.cutting import Window, windows
from trajplan.planners.optimal.windows.seams import Seam
from trajplan.planners.rests import with_rests
from trajplan.planners.straight import held_by_force, move_ends, stop_at_corners_and_rests
from trajplan.verify.plan import verify

SHORT_RUN = 16  # segments
End = Seam | EndState | None  # a seam, the job's own boundary, or rest


def plan_legs(paths: Iterable[Toolpath], limits: Limits, boundary: Boundary) -> Iterator[Leg]:
    """The least-time motion along a path that arrives in pieces, planned on all cores."""
    cuts = windows(paths, limits)
    first = next(cuts)
    planned = partial(_plan_window, limits=limits, boundary=boundary)
    for legs, error in [planned(first)] if first.last else ordered_map(planned, chain([first], cuts)):
        yield from legs
        if error:
            raise error


def _plan_window(
    window: Window, limits: Limits, boundary: Boundary
) -> tuple[list[Leg], PlanningError | None]:
    """A window that cannot be planned still brings the motion to rest, since a machine may be following."""
    path = window.path
    if not len(path):
        return [verify(path, stop_at_corners_and_rests(path, limits), limits)], None
    start = EndState.on_path(path, 0, boundary.start) if window.first else window.before
    end = EndState.on_path(path, -1, boundary.end) if window.last else window.after
    try:
        return _legs(path, limits, start, end), None
    except PlanningError as error:
        return [_braking(path, limits, start)] if isinstance(start, Seam) else [], error


class _Part(NamedTuple):
    """A run, or any number of lone straight moves between rests, which are `plain`."""

    path: Toolpath
    start: End
    end: End
    plain: bool


def _legs(path: Toolpath, limits: Limits, start: End, end: End) -> list[Leg]:
    """One leg, since verifying many short runs together costs less. If that fails, a leg for each part."""
    parts = list(_parts(path, limits, start, end))
    motions = [_motion(part, limits) for part in parts]
    planned = [motion for motion in motions if isinstance(motion, Trajectory)]
    if len(planned) == len(parts) > 1:
        with suppress(PlanningError):
            return [verify(path, Trajectory.join(planned), limits)]
    return [
        leg for part, motion in zip(parts, motions, strict=True) for leg in _part_legs(part, motion, limits)
    ]


def _parts(path: Toolpath, limits: Limits, start: End, end: End) -> Iterator[_Part]:
    rests = np.flatnonzero(stops(path, limits))
    bends = np.zeros(len(path) + 1, np.int64)
    bends[move_ends(path)] = 1
    bends[rests] = 0
    bends[:-1] += ~path.straight | path.swivels | held_by_force(path, limits)
    plain = np.add.reduceat(bends[:-1], rests[:-1]) == 0
    plain[0] &= start is None
    plain[-1] &= end is None
    for run, after in pairwise(np.flatnonzero(np.concatenate(([True], ~(plain[1:] & plain[:-1]), [True])))):
        first, last = int(rests[run]), int(rests[after])
        part = path if last - first == len(path) else path.between(first, last)
        yield _Part(part, start if first == 0 else None, end if last == len(path) else None, plain[run])


def _motion(part: _Part, limits: Limits) -> Trajectory | PlanningError:
    path, start, end, plain = part
    if plain:
        return stop_at_corners_and_rests(path, limits)
    states = (
        start.leaving if isinstance(start, Seam) else start,
        end.arriving if isinstance(end, Seam) else end,
    )
    try:
        return with_rests(path, lambda run: least_time(Run.along(run, limits, *states)))
    except PlanningError as error:
        return error


def _part_legs(part: _Part, motion: Trajectory | PlanningError, limits: Limits) -> list[Leg]:
    path, start, end, plain = part
    try:
        if isinstance(motion, PlanningError):
            raise motion
        return [verify(path, motion, limits)]
    except PlanningError as error:
        if plain:
            raise
        legs = _fall_back(path, limits, start, end, error)
        if any(leg.warnings for leg in legs):  # they say more exactly where
            return legs
        place = path.place(0) or "path"
        warning = (
            f"{place}: the optimiser failed here ({error.cause}), so this stretch is planned more slowly"
        )
        return [replace(legs[0], warnings=(warning, *legs[0].warnings)), *legs[1:]]


def _fall_back(path: Toolpath, limits: Limits, start: End, end: End, error: PlanningError) -> list[Leg]:
    """Give up the seams; then stop half way, to corner the fault; then the tolerance; then the optimiser."""
    if isinstance(start, Seam):
        return _brake_first(path, limits, start, end)
    if isinstance(end, Seam):
        return _launch_last(path, limits, start, end)
    if len(path) > SHORT_RUN and start is None and end is None:
        halves = path.between(0, len(path) // 2), path.between(len(path) // 2, len(path))
        return [leg for half in halves for leg in _legs(half, limits, None, None)]
    if not followed_exactly(path).all():
        return _legs(replace(path, tolerances=np.zeros(len(path))), limits, start, end)
    if start is None and end is None:
        return [verify(path, with_rests(path, lambda run: at_steady_rate(Run(run, limits))), limits)]
    remedy = "Lower the feed or acceleration in `boundary`, or lengthen the path."
    raise PlanningError(
        f"the boundary cannot be met within the limits: {error.cause}", path.place(0), remedy=remedy
    )


def _brake_first(path: Toolpath, limits: Limits, seam: Seam, end: End) -> list[Leg]:
    vertex = int(seam.brake.progress[-1])
    braking = _braking(path, limits, seam)
    return [
        braking,
        *(_legs(path.between(vertex, len(path)), limits, None, end) if vertex < len(path) else ()),
    ]


def _braking(path: Toolpath, limits: Limits, seam: Seam) -> Leg:
    return _half_overlap(path.between(0, int(seam.brake.progress[-1])), seam.brake, limits)


def _launch_last(path: Toolpath, limits: Limits, start: End, seam: Seam) -> list[Leg]:
    vertex = len(path) - int(seam.launch.progress[-1])
    launching = _half_overlap(path.between(vertex, len(path)), seam.launch, limits)
    return [*(_legs(path.between(0, vertex), limits, start, None) if vertex else ()), launching]


def _half_overlap(path: Toolpath, motion: Trajectory, limits: Limits) -> Leg:
    return verify(path, with_rests(path, lambda _: motion), limits)
