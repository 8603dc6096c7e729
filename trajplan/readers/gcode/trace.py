"""What a line of motion means: rows in, moves out."""

import math

import numpy as np

from trajplan.geometry.toolpath import SHORTEST_SEGMENT
from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.readers.gcode.centres import along, shape_arc
from trajplan.readers.gcode.feeds import set_feeds
from trajplan.readers.gcode.rows import (
    ANTICLOCKWISE,
    AXIS_COUNT,
    CENTRE,
    CLOCKWISE,
    DIRECT,
    DISTANCE,
    FEED,
    FIRST_ROTARY,
    FIRST_SECONDARY,
    KIND,
    LINE,
    MOTION,
    OTHER,
    PLANE,
    RADIUS,
    RAPID,
    SPEED,
    SPLINE,
)
from trajplan.readers.gcode.state import (
    DONE,
    FULL,
    INVERSE_TIME,
    MAX_COORDINATE,
    MISSING_AXIS,
    NEGATIVE_WORD,
    NOT_PLAIN,
    PLANE_AXES,
    STRAY_ARC_WORD,
    TOO_FAR,
    TURNS_PLANE,
    Record,
    Records,
)

SEGMENTS_PER_RADIAN = 2
ROUNDING = 1e-10  # mm or degrees
RESTATED = 1.5e-3  # degrees; a post that repeats the angles of a tilted plane rounds them by less
LONG_WAY = 300  # degrees; a cut this long, and short of a turn, is likely to be meant the other way round


@kernel
def trace(rows: Array, states: Records, moves: Records, speed_changes: Records) -> tuple[int, int]:
    """Follow rows until one cannot be. Returns how many were, and why no more.

    The row that stopped it can be offered again. `moves` has a spare record, in which a move is drafted.
    """
    state = states[0]
    for index in range(len(rows)):
        row = rows[index]
        if row[KIND] == OTHER:
            return index, NOT_PLAIN
        if row[FEED] < 0 or row[SPEED] < 0:
            return index, NEGATIVE_WORD
        motion = state["motion"] if math.isnan(row[MOTION]) else int(row[MOTION])
        _set_modes(row, state)
        moving = _has_word(row, 0, RADIUS + 1)
        if moving and motion < 0:
            return index, NOT_PLAIN
        if row[SPEED] >= 0 and row[SPEED] != state["speed"]:
            _change_speed(row, state, speed_changes[state["speed_changes"]], moving and motion != RAPID)
        if moving:
            move = moves[state["moves"]]
            move["motion"] = motion
            fault = _move(row, state, move)
            if fault != DONE:
                return index, fault
        if row[KIND] != DIRECT:
            state["motion"] = motion
    return len(rows), DONE


@kernel
def aim(row: Array, state: Record, move: Record) -> None:
    """Set the move's stop to where the row's axis words lead."""
    for axis in range(AXIS_COUNT):
        value, here = row[axis], state["position"][axis]
        if math.isnan(value):
            value = here
        else:
            state["used"][axis] = True
            if row[KIND] != DIRECT:
                value *= _unit_of(state, axis)
                value += here if state["incremental"] else state["offset"][axis]
                if state["wraps"][axis] and not state["incremental"]:
                    value = nearest_turn(value, here)
        move["stop"][axis] = value
    if state["transformed"] and row[KIND] != DIRECT:
        _aim_transformed(row, state, move)


@inline_kernel
def nearest_turn(angle: float, here: float) -> float:
    """The same angle in the turn that is nearest. Half a turn keeps its direction."""
    return angle - 360 * math.copysign(
        max(np.ceil(abs(angle - here) / 360 - 0.5 - ROUNDING), 0.0), angle - here
    )


@kernel
def _unit_of(state: Record, axis: int) -> float:
    if FIRST_ROTARY <= axis < FIRST_SECONDARY:
        return 1.0
    return float(state["unit"] * (state["x_scale"] if axis == 0 else 1.0))


@kernel
def _aim_transformed(row: Array, state: Record, move: Record) -> None:
    """In steps along the program's axes, so that a machine's axis that has no part in them stands still."""
    for axis in range(3):
        move["stop"][axis] = state["position"][axis]
    for axis in range(3):
        step = row[axis] * _unit_of(state, axis) * state["scale"][axis]
        if not state["incremental"]:
            step -= along(state, axis, state["offset"], state["position"])
        if abs(step) > ROUNDING:
            for target in range(3):
                move["stop"][target] += state["turn"][target, axis] * step


@kernel
def _has_word(row: Array, first: int, last: int) -> bool:
    found = False
    for column in range(first, last):
        found |= not math.isnan(row[column])
    return found


@kernel
def _set_modes(row: Array, state: Record) -> None:
    if not math.isnan(row[PLANE]):
        state["plane"] = int(row[PLANE]) - 17
    if not math.isnan(row[DISTANCE]):
        state["incremental"] = row[DISTANCE] == 91
    if not math.isnan(row[FEED]) and state["feed_mode"] != INVERSE_TIME:
        state["feed"], state["rotary_feed"] = row[FEED] * state["unit"], row[FEED]


@kernel
def _change_speed(row: Array, state: Record, change: Record, cutting: bool) -> None:
    state["speed"] = change["speed"] = row[SPEED]
    change["vertex"], change["line"], change["cutting"] = state["moves"], int(row[LINE]), cutting
    state["speed_changes"] += 1


@kernel
def _move(row: Array, state: Record, move: Record) -> int:
    aim(row, state, move)
    move["sweep"], move["plane"], move["line"] = 0.0, state["plane"], int(row[LINE])
    move["tolerance"], move["turn_number"] = state["tolerance"], state["turn_number"]
    for axis in range(AXIS_COUNT):
        if not abs(move["stop"][axis]) <= MAX_COORDINATE:
            return TOO_FAR
    fault, main = _length(row, state, move)
    if fault != DONE:
        return fault
    for axis in range(AXIS_COUNT):
        if not state["present"][axis] and moves_axis(state, move, axis):
            return MISSING_AXIS
    secondary, angle = _distance(state, move, FIRST_SECONDARY), _distance(state, move, FIRST_ROTARY)
    if state["indexed"] and angle > RESTATED and row[KIND] != DIRECT:
        return TURNS_PLANE
    length = math.hypot(main, secondary) if secondary else main
    _mark_cutter(row, state, move)
    if max(length, angle) < SHORTEST_SEGMENT and move["leads"]:  # the path stays, but the tool may not
        length = main = state["displaced"]
    if max(length, angle) >= SHORTEST_SEGMENT:
        fault = set_feeds(row, state, move, main, length, angle)
        if fault != DONE:
            return fault
        if state["room"] <= 0:
            return FULL
        if angle > LONG_WAY and move["motion"] != RAPID and not state["incremental"]:
            _note_seam(state, move)
        _keep(state, move)
    for axis in range(AXIS_COUNT):
        state["position"][axis] = move["stop"][axis]
    return DONE


@kernel
def _mark_cutter(row: Array, state: Record, move: Record) -> None:
    move["cutter"], move["contour"], move["leads"] = state["cutter"], 0, False
    if state["displaced"]:
        first, second = PLANE_AXES[state["cutter_plane"], 0], PLANE_AXES[state["cutter_plane"], 1]
        in_plane = move["motion"] >= CLOCKWISE or not (math.isnan(row[first]) and math.isnan(row[second]))
        move["contour"], move["leads"] = state["contour"], in_plane or not state["leads_wait"]


@kernel
def _note_seam(state: Record, move: Record) -> None:
    for axis in range(FIRST_ROTARY, FIRST_SECONDARY):
        step = abs(move["stop"][axis] - state["position"][axis])
        if LONG_WAY < step < 360 - ROUNDING and not state["seam_line"]:
            state["seam_line"] = move["line"]


@inline_kernel
def moves_axis(state: Record, move: Record, axis: int) -> bool:
    if move["motion"] >= CLOCKWISE and axis < 3:
        turn, plane = state["turn"], move["plane"]
        if turn[axis, PLANE_AXES[plane, 0]] or turn[axis, PLANE_AXES[plane, 1]]:
            return True
    return bool(move["stop"][axis] != state["reached"][axis])


@kernel
def _length(row: Array, state: Record, move: Record) -> tuple[int, float]:
    """A fault or DONE, and the move's length in X, Y and Z."""
    if move["motion"] == SPLINE:
        return DONE, row[RADIUS]
    if CLOCKWISE <= move["motion"] <= ANTICLOCKWISE:
        fault, around = shape_arc(row, state, move)
        rise = along(state, PLANE_AXES[state["plane"], 2], state["reached"], move["stop"])
        return fault, math.hypot(around, rise)
    return STRAY_ARC_WORD if _has_word(row, CENTRE, RADIUS + 1) else DONE, _distance(state, move, 0)


@kernel
def _distance(state: Record, move: Record, first: int) -> float:
    """How far three axes go."""
    square = 0.0
    for axis in range(first, first + 3):
        square += (move["stop"][axis] - state["reached"][axis]) ** 2
    return math.sqrt(square)


@kernel
def _keep(state: Record, move: Record) -> None:
    for axis in range(AXIS_COUNT):
        state["used"][axis] |= moves_axis(state, move, axis)
        state["reached"][axis] = move["stop"][axis]
    if move["leads"] and not move["cutter"]:
        state["displaced"] = 0
    state["moves"] += 1
    state["room"] -= 1 + int(SEGMENTS_PER_RADIAN * abs(move["sweep"]))
