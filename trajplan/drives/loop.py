"""One tick of the sampled control loop, compiled.

Each tick the controller reads the encoder and sets a force, which it holds until the next. The plant's step
under a steady force is exact. Coulomb friction joins that force: while the axis slides it opposes the
motion, and otherwise it takes whatever value within ±fc leaves the axis at rest, so the axis truly sticks.

Each tick of an axis waits for its last, so the axes take their ticks in turn and the processor overlaps them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajplan.drives.plant import MM_PER_M
from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel

CREEP = 1e-3  # mm/s; a filtered velocity never quite reaches zero, so below this it counts as none
MOST_FALLS = 16

LAW = (  # the controller's constants; gains give newtons from millimetres
    *("resolution", "counts_per_mm", "force_limit", "filter_reference"),
    "smoothing",  # the velocity filter's weight on a new reading
    *("feedforward", "kp", "kd", "ki", "viscous_compensation", "coulomb_compensation"),
)
BODY = ("coulomb", "viscous", "damper", "mass_share")  # the plant's constants beside its step, in SI
STATE = ("position", "velocity", "deflection", "deflection_rate", "reading", "seen", "demand", "integral")
LEDGER = ("motors", "viscous_friction", "coulomb_friction", "structural_damping")  # work, in joules
LOOP = np.dtype(
    [
        ("axis", np.int64),
        ("force", float),  # of the last tick
        ("parked", np.int64),  # whether that tick changed nothing
        ("falls", np.int64),  # how many rows of `force_falls_to` are in use
        ("force_falls_to", float, (MOST_FALLS, 2)),
        ("step", float, (4, 4)),  # Drive.transition
        *((name, float) for name in (*LAW, *BODY, *STATE, *LEDGER)),
    ]
)
Loop = Any  # one record of LOOP
Loops = NDArray[np.void]


@kernel
def run_loops(loops: Loops, rate: float, reference: Array, response: Array) -> None:
    """From (ticks + 2, axes) set-points, fill (4, ticks, axes): tool, force, velocity and acceleration."""
    period = 1 / rate
    for tick in range(len(reference) - 2):
        for index in range(len(loops)):
            loop: Loop = loops[index]
            axis = np.uint64(loop.axis)
            before, now, after = reference[tick, axis], reference[tick + 1, axis], reference[tick + 2, axis]
            response[0, tick, axis] = loop.position + loop.deflection
            velocity = acceleration = 0.0
            standing = before == now == after
            if not (standing and loop.parked):
                was_quiet = standing and _is_quiet(loop)
                loop.force = _command(loop, rate, period, before, now, after)
                velocity, acceleration = _move(loop, rate, period, loop.force)
                loop.parked = was_quiet and _is_quiet(loop)
            response[1, tick, axis] = loop.force
            response[2, tick, axis], response[3, tick, axis] = velocity, acceleration


@inline_kernel
def _is_quiet(loop: Loop) -> bool:
    """Whether nothing moves, fades or builds up. After a tick like that, the next ones are all the same."""
    moving = abs(loop.velocity) + abs(loop.deflection) + abs(loop.deflection_rate)
    return bool(moving + abs(loop.seen) + abs(loop.demand) + loop.ki == 0)


@inline_kernel
def _command(loop: Loop, rate: float, period: float, before: float, now: float, after: float) -> float:
    """The force for this tick, from three set-points and the encoder."""
    reading = encoder_reading(loop, loop.position)
    seen = _flushed(loop.seen + loop.smoothing * ((reading - loop.reading) * rate - loop.seen))
    demand = _flushed(loop.demand + loop.smoothing * ((now - before) * rate - loop.demand))
    loop.reading, loop.seen, loop.demand = reading, seen, demand
    if not loop.filter_reference:
        demand = (after - before) * rate / 2
    error = now - reading
    integral = loop.integral + loop.ki * period * error if loop.ki else 0.0
    force: float = loop.feedforward * ((after - now) - (now - before)) * rate * rate
    force += loop.kp * error + loop.kd * (demand - seen) + integral + loop.viscous_compensation * seen
    if abs(seen) > CREEP:
        force += loop.coulomb_compensation if seen > 0 else -loop.coulomb_compensation
    limit: float = _force_at_speed(loop) if loop.falls else loop.force_limit
    if abs(force) <= limit or force * error < 0:  # no wind-up against the limit
        loop.integral = integral
    return min(max(force, -limit), limit)


@inline_kernel
def _force_at_speed(loop: Loop) -> float:
    slower, limit = 0.0, loop.force_limit
    for row in range(loop.falls):
        speed, force = loop.force_falls_to[row, 0], loop.force_falls_to[row, 1]
        if abs(loop.velocity) < speed:
            return float(limit + (force - limit) * (abs(loop.velocity) - slower) / (speed - slower))
        slower, limit = speed, force
    return float(limit)


@inline_kernel
def encoder_reading(loop: Loop, position: float) -> float:
    resolution = loop["resolution"]  # by name, which also works outside a kernel
    return float(resolution * np.rint(position * loop["counts_per_mm"])) if resolution else position


@inline_kernel
def _move(loop: Loop, rate: float, period: float, force: float) -> tuple[float, float]:
    """Step the plant and its ledger. Gives the mean velocity, and the centre of mass's mean acceleration."""
    v, z, w = loop.velocity, loop.deflection, loop.deflection_rate
    frictionless = _stepped(loop, 1, v, z, w, force)
    friction, stops = _friction(loop.coulomb, v, frictionless, loop.step[1, 3])
    net = force - friction
    moved = 0.0 if stops and v == 0 else _stepped(loop, 0, v, z, w, net)
    loop.position += moved
    loop.velocity = 0.0 if stops else _flushed(frictionless - loop.step[1, 3] * friction)
    gain = loop.velocity - v
    loop.motors += force * moved * (1 / MM_PER_M)
    loop.coulomb_friction += friction * moved * (1 / MM_PER_M)
    loop.viscous_friction += loop.viscous * _square_integral(moved * rate, gain, period)
    if loop.mass_share:
        loop.deflection = _flushed(_stepped(loop, 2, v, z, w, net))
        loop.deflection_rate = _flushed(_stepped(loop, 3, v, z, w, net))
        change = loop.deflection_rate - w
        loop.structural_damping += loop.damper * _square_integral(
            (loop.deflection - z) * rate, change, period
        )
        gain += loop.mass_share * change
    return moved * rate, gain * rate


@inline_kernel
def _stepped(loop: Loop, row: int, v: float, z: float, w: float, force: float) -> float:
    step = loop.step
    return float(step[row, 0] * v + step[row, 1] * z + step[row, 2] * w + step[row, 3] * force)


@inline_kernel
def _friction(coulomb: float, velocity: float, frictionless: float, per_newton: float) -> tuple[float, bool]:
    """The mean Coulomb friction over a tick, and whether the axis ends it at rest.

    `frictionless` is the velocity at the tick's end without it, and each newton takes `per_newton` off that.
    """
    sliding = coulomb if velocity > 0 else -coulomb
    slid = frictionless - per_newton * sliding
    if slid * velocity > 0 or coulomb == 0:
        return sliding, False
    drive = frictionless - velocity
    if abs(drive) <= coulomb * per_newton:
        return frictionless / per_newton, True
    until_stop = velocity / (velocity - slid) if velocity else 0.0
    return until_stop * sliding + (1 - until_stop) * (coulomb if drive > 0 else -coulomb), False


@inline_kernel
def _square_integral(mean: float, change: float, period: float) -> float:
    """The integral over a tick of the square of a speed that changes steadily, in m²/s."""
    return (mean * mean + change * change * (1 / 12)) * period * (1 / MM_PER_M**2)


@inline_kernel
def _flushed(value: float) -> float:
    """Whatever decays would end among the subnormal numbers, where arithmetic is very slow."""
    return 0.0 if abs(value) < 1e-30 else value
