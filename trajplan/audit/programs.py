"""Judges G-code output.

The ends of timed blocks are samples of a motion at uneven times, and are judged as a stream's rows are, from
rest to rest. The controller times the other moves, so those are held only to the travel and to the path. On
the clock they take their programmed time, and dwells take none.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, dropwhile, groupby

import numpy as np

from trajplan.audit.breaches import BreachLog
from trajplan.audit.check import Verdict, finish_judging
from trajplan.audit.kinematics import MotorCheck
from trajplan.audit.limits import MEMORY, SLACK, LimitCheck, Rows
from trajplan.audit.merged import JointCheck
from trajplan.audit.path import PathCheck
from trajplan.audit.route import CHORD_ERROR, FEED, LINE, POINT, ROTARY_FEED, path_batches, step_lengths
from trajplan.geometry.marks import Stretches
from trajplan.geometry.toolpath import ROTARY_AXES, Toolpath
from trajplan.motion.limits import Boundary, Limits
from trajplan.numerics.arrays import Array

SHORTEST_MOVE = 1e-9  # s


@dataclass(frozen=True)
class _Moves:
    """Straight moves in a row, all of one stretch."""

    stretch: int
    timed: bool
    points: Array  # one more than there are moves
    seconds: Array
    lines: Array


def check_program(
    program: Iterable[Toolpath],
    stretches: Stretches,
    standing: dict[str, float],
    limits: Limits,
    paths: Iterable[Toolpath] | None,
    boundary: Boundary,
    resolution: float | None,
    from_first_timed: bool,
) -> Verdict | None:
    """None if nothing moves. `standing` has every axis, and its place if the program lacks it.

    `from_first_timed` leaves out the way to the start of a path that has no such move itself.
    """
    axes, legend, log = tuple(standing), stretches.legend, BreachLog()
    step = legend.step if resolution is None else resolution
    moves = _moves(program, stretches, standing, limits)
    moves = dropwhile(lambda some: from_first_timed and not some.timed, moves)
    if (first := next(moves, None)) is None:
        return None
    by_limits = LimitCheck(axes, limits, log, SLACK)
    by_path = None if paths is None else PathCheck(paths, axes, first.points[0], limits, log, SLACK)
    by_joints = JointCheck(axes, limits, legend, step, log)

    by_motors = MotorCheck(limits.joints, log, SLACK) if limits.joints else None

    def judge_rest(rows: Rows, kind: str) -> None:
        by_limits.judge_rest(rows, kind)
        by_joints.judge_rest(rows, kind)

    rows = Rows(np.zeros(1), np.zeros(1), first.points[:1].T, 1 / legend.rate, step / 2)
    seen = blocks = 0
    for _, stretch in groupby(chain([first], moves), lambda some: some.stretch):
        count = 0  # of the stretch's moves so far
        for some in stretch:
            rows = _extended(rows[-MEMORY:], some)
            old, own = len(rows) - len(some.seconds), rows[-(count + len(some.seconds) + 1) :]
            if not some.timed:
                by_limits.judge_travel(rows[old:])
            else:
                if not count and (blocks or boundary.start.at_rest):
                    judge_rest(own, "rest at the start")
                by_joints.judge(own[-len(some.seconds) - 2 :])
                by_limits.judge(own, len(own) - len(some.seconds))
                if by_motors:
                    by_motors.judge(own, len(own) - len(some.seconds))
                blocks += len(some.seconds)
            if by_path:
                chord = by_path.sagitta(rows.period) + legend.tolerance + CHORD_ERROR
                by_path.judge(rows, old if seen else 0, by_limits.strides(rows), chord)
            else:
                log.name_lines(rows.times[old - 1 :], np.append(some.lines[0], some.lines))
            seen, count = seen + len(some.seconds), count + len(some.seconds)
        if some.timed and boundary.end.at_rest:
            judge_rest(own.backwards(), "rest at the end")
    ratios, deviation, part = finish_judging(by_limits, by_motors, by_path, rows)
    return Verdict(
        blocks, float(rows.times[-1]), legend.rate, step, ratios, deviation, log.count, log.listed, part
    )


def _extended(rows: Rows, moves: _Moves) -> Rows:
    times = np.concatenate([rows.times, rows.times[-1] + np.cumsum(moves.seconds)])
    # Counted afresh, so that a long program loses no digits.
    ticks = np.concatenate([rows.ticks - rows.ticks[-1], np.cumsum(moves.seconds) / rows.period])
    positions = np.concatenate([rows.positions, moves.points[1:].T], axis=1)
    return Rows(times, ticks, positions, rows.period, rows.error)


def _moves(
    program: Iterable[Toolpath], stretches: Stretches, standing: dict[str, float], limits: Limits
) -> Iterator[_Moves]:
    axes: Sequence[str] = tuple(standing)
    rotary = np.array([axis in ROTARY_AXES for axis in axes])
    moving = (piece for piece in program if len(piece))
    for batch in path_batches(moving, axes, np.array(list(standing.values()))):
        points, chords = batch[:, POINT:], batch[:-1]
        seconds = np.maximum(
            step_lengths(points[:, ~rotary]) / chords[:, FEED],
            step_lengths(points[:, rotary]) / chords[:, ROTARY_FEED],
        )
        rapid = (np.abs(np.diff(points, axis=0)) / limits.velocity).max(axis=1)
        seconds = np.where(seconds > 0, seconds, rapid).clip(SHORTEST_MOVE)
        numbers = np.searchsorted(stretches.first_lines, chords[:, LINE], "right") - 1
        starts = np.flatnonzero(np.diff(numbers, prepend=-1))
        for start, stop in zip(starts, [*starts[1:], len(chords)], strict=True):
            number, some = int(numbers[start]), slice(start, stop)
            timed = bool(stretches.timed[number])
            yield _Moves(number, timed, points[start : stop + 1], seconds[some], chords[some, LINE])
