"""The seven-phase profile: the least-time straight move under speed, acceleration and jerk limits.

Speed ramps from `entry` to a top speed, cruises, and ramps to `leave`. A ramp is three phases: jerk,
constant acceleration, and opposite jerk. It is symmetric, so it covers its mean speed times its duration.
"""

from math import sqrt

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel

PHASES = 7
DURATION, DISTANCE, SPEED, ACCELERATION, JERK = range(5)  # a phase's columns; the state is at its start


@inline_kernel
def ramp_duration(change: float, acceleration: float, jerk: float) -> float:
    """Time to change speed by this much, starting and ending with no acceleration."""
    if change <= acceleration**2 / jerk:  # the acceleration limit is never reached
        return 2 * sqrt(change / jerk)
    return change / acceleration + acceleration / jerk


@kernel
def ramp_length(first: float, second: float, acceleration: float, jerk: float) -> float:
    """Distance covered in ramping from one speed to another."""
    return (first + second) / 2 * ramp_duration(abs(second - first), acceleration, jerk)


@inline_kernel
def top_speed(
    length: float, entry: float, leave: float, speed: float, acceleration: float, jerk: float
) -> float:
    """The highest speed from which both ramps fit in the length."""
    if entry == 0 and leave == 0:
        knee = acceleration**2 / jerk
        top: float = (length**2 * jerk / 4) ** (1 / 3)
        if top > knee:
            top = 2 * acceleration * length / (sqrt(knee**2 + 4 * acceleration * length) + knee)
        return min(top, speed)
    low = max(entry, leave)
    top = high = min(speed, sqrt(low**2 + 2 * acceleration * length))
    for _ in range(60):
        if (
            ramp_length(entry, top, acceleration, jerk) + ramp_length(top, leave, acceleration, jerk)
            <= length
        ):
            low = top
        else:
            high = top
        top = (low + high) / 2
    return low


@kernel
def seven_phase(
    length: float, entry: float, leave: float, speed: float, acceleration: float, jerk: float
) -> Array:
    """The phases, a row each; unused ones last no time. A ramp from `entry` to `leave` must fit."""
    top = top_speed(length, entry, leave, speed, acceleration, jerk)
    phases = np.zeros((PHASES, 5))
    rise, fall = ramp_length(entry, top, acceleration, jerk), ramp_length(top, leave, acceleration, jerk)
    _fill_ramp(phases, 0, 0.0, (entry, top), acceleration, jerk)
    _fill_ramp(phases, 4, length - fall, (top, leave), acceleration, jerk)
    cruise = length - rise - fall
    phases[3, DURATION] = cruise / top if cruise > 1e-14 * length else 0.0
    phases[3, DISTANCE], phases[3, SPEED] = rise, top
    return phases


@inline_kernel
def _fill_ramp(
    phases: Array, first: int, distance: float, speeds: tuple[float, float], acceleration: float, jerk: float
) -> None:
    speed, target = speeds
    change, sign = abs(target - speed), np.sign(target - speed)
    if change == 0:
        return
    peak = min(acceleration, sqrt(change * jerk))
    edge = peak / jerk
    hold = max(change / peak - edge, 0.0) if peak == acceleration else 0.0
    for phase in range(3):
        duration = hold if phase == 1 else edge
        a = sign * peak if phase else 0.0
        j = sign * jerk * (1 - phase) if edge else 0.0
        row = first + phase
        phases[row, DURATION], phases[row, DISTANCE], phases[row, SPEED] = duration, distance, speed
        phases[row, ACCELERATION], phases[row, JERK] = a, j
        distance += duration * (speed + duration * (a / 2 + duration * j / 6))
        speed += duration * (a + duration * j / 2)
