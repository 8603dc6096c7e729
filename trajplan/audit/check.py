"""Judges anyone's stream from its positions alone, a block of rows at a time."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from trajplan.audit.breaches import Breach, BreachLog
from trajplan.audit.kinematics import MotorCheck, PlacedCheck
from trajplan.audit.limits import MEMORY, SLACK, LimitCheck, Rows
from trajplan.audit.part import PartReport
from trajplan.audit.path import PathCheck
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.limits import Boundary, Limits
from trajplan.sampling.rounding import Rounding, Timebase
from trajplan.sampling.ticks import Samples

FROM_REST_TO_REST = Boundary()


@dataclass(frozen=True)
class Verdict:
    samples: int
    duration_s: float
    rate_hz: float
    rounding_mm: float  # the coarsest step allowed for
    peak_ratio: dict[str, float]  # the least that the samples prove
    max_deviation_mm: float | None
    breach_count: int
    breaches: list[Breach]
    part: PartReport | None


def check_stream(
    blocks: Iterable[Samples],
    limits: Limits,
    paths: Iterable[Toolpath] | None = None,
    boundary: Boundary = FROM_REST_TO_REST,
    resolution: float | None = None,
    lifted: Collection[str] = (),
) -> Verdict:
    """The blocks' axes include the path's. `resolution` is the positions' step, if it is known.

    The `lifted` kinds of breach are measured, but not counted. With `limits.joints`, the axes are joints.
    """
    blocks = iter(blocks)
    opening = next(blocks)
    timebase, log = Timebase(opening.times), BreachLog(lifted)
    slack = SLACK + 3 * timebase.uncertainty
    axes, start, placed = opening.axes, opening.values[0][0], None
    if limits.joints:
        placed = PlacedCheck(limits, limits.joints, paths, start, log, slack)
        axes, paths = limits.joints.map.axes, placed.paths
    by_limits = LimitCheck(opening.axes, placed.joint_limits if placed else limits, log, slack)
    by_path = None if paths is None else PathCheck(paths, axes, start, limits, log, slack)
    samples, error = 0, 0.0
    for rows, seen in _overlapping(chain([opening], blocks), timebase, Rounding(resolution)):
        if not seen and boundary.start.at_rest:
            by_limits.judge_rest(rows, "rest at the start")
        by_limits.judge(rows, seen)
        on_path = placed.judge(rows, seen) if placed else rows
        if by_path:
            by_path.judge(on_path, seen, by_limits.strides(on_path), placed.sagitta(rows) if placed else None)
        samples, error = samples + len(rows) - seen, max(error, rows.error)
    if boundary.end.at_rest:
        by_limits.judge_rest(rows.backwards(), "rest at the end")
    ratios, deviation, part = finish_judging(by_limits, placed, by_path, on_path)
    duration = float(rows.times[-1] - opening.times[0])
    return Verdict(
        samples, duration, 1 / timebase.period, 2 * error, ratios, deviation, log.count, log.listed, part
    )


def finish_judging(
    by_limits: LimitCheck, by_joints: PlacedCheck | MotorCheck | None, by_path: PathCheck | None, last: Rows
) -> tuple[dict[str, float], float | None, PartReport | None]:
    """The highest peak ratios that any judge saw, the deviation, and the report on the part."""
    if by_path:
        by_path.finish(last)
    seen = [judge.peak_ratio for judge in (by_limits, by_joints, by_path) if judge]
    ratios = {kind: max(each.get(kind, 0.0) for each in seen) for kind in by_limits.peak_ratio}
    return (ratios, by_path.max_deviation, by_path.part.report()) if by_path else (ratios, None, None)


def _overlapping(
    blocks: Iterable[Samples], timebase: Timebase, rounding: Rounding
) -> Iterator[tuple[Rows, int]]:
    """Each block after the last rows before it, and how many those are."""
    kept: Rows | None = None
    for block in blocks:
        times, positions = block.times, np.ascontiguousarray(block.values[0].T)
        if kept is not None:
            times = np.concatenate([kept.times, times])
            positions = np.concatenate([kept.positions, positions], axis=1)
        steps, doubt = timebase.steps(times)
        error = rounding.step(positions) / 2
        if doubt:
            error += doubt * float(np.abs(np.diff(positions) / steps).max()) / timebase.period
        rows = Rows(times, np.concatenate([[0.0], np.cumsum(steps)]), positions, timebase.period, error)
        yield rows, len(rows) - len(block)
        kept = rows[-MEMORY:]
