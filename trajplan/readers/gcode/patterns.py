"""A pattern of holes: lines under a drilling cycle that give nothing but a place in the plane.

One such hole is interpreted, and what the tracer was told is kept. If it left the tool at the height at which
it found it, the next hole differs only in its first move, so the rest is told again as it was.
"""

from collections.abc import Callable, Iterator
from math import isnan

import numpy as np

from trajplan.geometry.events import Event
from trajplan.numerics.arrays import Array
from trajplan.readers.gcode.cycles import ORDINARY_MOVES
from trajplan.readers.gcode.rows import AXIS_COUNT, KIND, LINE, MOTION, PLAIN, RAPID
from trajplan.readers.gcode.state import CYCLE, PLANE_AXES
from trajplan.readers.gcode.tracer import Tracer

Step = Array | Event


def drill_pattern(tracer: Tracer, rows: Array, interpret_first: Callable[[], None]) -> Iterator[int]:
    """Drill the holes that these rows begin with, if any. Yields the moves that each after the first took."""
    state = tracer.state
    *plane, axis = PLANE_AXES[state["plane"]].tolist()
    if state["transformed"] or state["displaced"] or sum(_is_place(row, plane) for row in rows[:2]) < 2:
        return
    height = float(state["position"][axis])
    tape: list[Step] = []
    tracer.tape = tape
    try:
        interpret_first()
    finally:
        tracer.tape = None
    if state["position"][axis] != height or not _is_straight_down(tape, axis):
        return
    first, *others = steps = _joined(tape)
    tables = [step for step in steps if not isinstance(step, Event)]
    assert not isinstance(first, Event)
    moves = sum(map(len, tables))
    for row in rows[1:]:
        if tracer.ready or not _is_place(row, plane):
            return
        line = tracer.line = int(row[LINE])
        first[0] = row
        first[0, MOTION] = RAPID
        for table in tables:
            table[:, LINE] = line
        tracer.move(first)
        state["motion"] = CYCLE
        for step in others:
            if isinstance(step, Event):
                tracer.note(step.words, step.rest, step.dwell)
            else:
                tracer.move(step)
        yield moves


def _is_place(row: Array, plane: list[int]) -> bool:
    words = [column for column, value in enumerate(row[:LINE].tolist()) if not isnan(value)]
    return bool(words and set(words) <= set(plane) and row[KIND] == PLAIN)


def _is_straight_down(tape: list[Step], axis: int) -> bool:
    """Whether the hole is one level move, and then a moderate number along its axis alone."""
    moves = [step for step in tape if not isinstance(step, Event)]
    if not 0 < len(moves) <= ORDINARY_MOVES or isinstance(tape[0], Event):
        return False
    named = ~np.isnan(np.concatenate(moves)[:, :AXIS_COUNT])
    return not named[0, axis] and not np.delete(named[1:], axis, axis=1).any()


def _joined(tape: list[Step]) -> list[Step]:
    """With one table for the moves between each two events."""
    steps: list[Step] = []
    for step in tape:
        if isinstance(step, Event):
            steps.append(step)
        elif steps and not isinstance(last := steps[-1], Event):
            steps[-1] = np.vstack([last, step])
        else:
            steps.append(step.copy())
    return steps
