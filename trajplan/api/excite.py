"""`trajplan.excite`: the motion to run on a machine while logging it for `trajplan identify`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trajplan.api.streams import AxisNames, axis_names, option_value
from trajplan.config.overrides import Overrides
from trajplan.config.quantities import LENGTH, RATE, Quantity
from trajplan.drives.excitation import PAUSE, Excursion, excursions
from trajplan.drives.sweep import USUAL_BAND, stroke_lengths, strokes, sweep_frequencies
from trajplan.errors import InputError
from trajplan.geometry.events import Event
from trajplan.geometry.toolpath import ROTARY_AXES, Toolpath, chords
from trajplan.job.job import Job
from trajplan.job.load import load_job, load_machine
from trajplan.job.machine import Machine, MachineSource
from trajplan.kinematics.joint_map import JointMap
from trajplan.kinematics.model import FiveAxis
from trajplan.motion.leg import Leg
from trajplan.motion.limits import Boundary, Limits
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array
from trajplan.planners.straight import stop_at_corners_and_rests
from trajplan.runner.arguments import checked
from trajplan.runner.plan import Plan
from trajplan.verify.plan import verify, verify_joints

USUAL_STROKE = 100.0  # mm
SHORTEST_STROKE = 0.01
TICKS_PER_CYCLE = 8  # of a sweep; with fewer, the stream no longer has its shape
FINEST_STROKE = 0.005  # mm; about a stepper's microstep
SETTLING = 1.0  # s at rest around a sweep, in which the ringing dies away
USABLE_TRAVEL = 0.9  # of the room between the start and the further end


@checked()
def excite(
    machine: MachineSource | None = None,
    *,
    overrides: Overrides = (),
    axes: AxisNames = None,
    stroke: float | str | None = None,
    sweep: bool = False,
    band: str | Sequence[float | str] | None = None,
) -> Plan:
    """Plan the identification motion, from the machine's `start` and back. Nothing is written.

    Each of `axes` in turn moves up to `stroke` towards the further end of its travel. With `sweep`, it
    shakes instead, from the lower frequency of `band` to the higher.
    """
    chosen = load_machine(machine, overrides)
    longest = option_value(stroke, Quantity(LENGTH, SHORTEST_STROKE, 1e5), "--stroke") or USUAL_STROKE
    drives = chosen.settings.drives
    known = [*(drives.axes if drives else ()), *chosen.axes, *chosen.settings.travel]
    shared = chosen.kinematics if chosen.kinematics and not isinstance(chosen.kinematics, FiveAxis) else None
    known = list(JointMap.onto(shared, known).axes) if shared else known
    excited = (
        axis_names(axes)
        or tuple(dict.fromkeys(axis for axis in known if axis not in ROTARY_AXES))
        or ("x", "y", "z")
    )
    if turning := [axis for axis in excited if axis in ROTARY_AXES]:
        raise InputError(f"axis {turning[0]} turns", "--axes", remedy="Name linear axes only.")
    moved = tuple(dict.fromkeys((*shared.axes, *excited))) if shared else excited
    chosen = chosen if shared else chosen.without_kinematics()  # five axes are moved joint by joint
    limits = _one_at_a_time(chosen, moved)
    start = np.array([chosen.settings.start.get(axis, 0.0) for axis in moved])
    stand_in = {"path": {"polyline": [[0], [1]]}}  # a Plan takes its settings from a job, which needs a path
    job = replace(load_job(stand_in, machine=machine, overrides=overrides), name="excite")
    frequencies = _frequencies(band, job) if sweep or band is not None else None
    job = job if shared else replace(job, machine=job.machine.without_kinematics())
    legs: list[Leg] = []
    for axis in excited:
        index = moved.index(axis)
        reach = _reach(chosen, axis, start[index], longest)
        way = np.copysign(1, reach) * np.eye(len(moved))[index]
        own = (
            abs(reach),
            min(limits.feed, limits.velocity[index]),
            limits.acceleration[index],
            limits.jerk[index],
        )
        if frequencies is None:
            for move in excursions(*own):
                legs.append(
                    _out_and_back(moved, start, start + move.distance * way, move, limits, first=not legs)
                )
        else:
            lengths = stroke_lengths(frequencies, *own)
            reach = lengths.max()
            legs.append(_shaken(moved, start, np.outer(lengths, way), frequencies, limits))
            if len(faint := frequencies[lengths < FINEST_STROKE]):
                job.warn(
                    f"from {faint[0]:.0f} Hz on, the limits let {axis} move by less than "
                    f"{1000 * FINEST_STROKE:g} µm, which its motor may not follow. To shake it harder, "
                    "--set higher limits of jerk and acceleration."
                )
        if axis not in chosen.settings.travel:
            job.warn(
                f"the machine gives no travel for {axis}: see that it has room to move by +{reach:.3g} mm"
            )
    return Plan(job, verify_joints(legs, limits, Boundary()), method="ptp")


def _one_at_a_time(machine: Machine, axes: tuple[str, ...]) -> Limits:
    """What each axis may do while the others stand. On a CoreXY, both motors then go as fast."""
    limits, drives = machine.planning_limits(axes), machine.settings.drives
    limits = limits.with_forces(drives.force_limits(machine.joints(axes)) if drives else ()).within_forces()
    if limits.joints is None:
        return limits
    values, linear = np.array([limits.velocity, limits.acceleration, limits.jerk]), limits.joints.map.linear
    values[:, linear] = np.minimum(values[:, linear], limits.joints.per_axis.min(axis=1, keepdims=True))
    return replace(limits, velocity=values[0], acceleration=values[1], jerk=values[2])


def _frequencies(band: str | Sequence[float | str] | None, job: Job) -> Array:
    given = (
        USUAL_BAND if band is None else band.split(",") if isinstance(band, str) else np.ravel(band).tolist()
    )
    ends = [option_value(value, Quantity(RATE, 1, 500), "--band") or 0.0 for value in given]
    if len(ends) != 2 or not 0 < ends[0] < ends[1]:
        raise InputError("expected two rising frequencies", "--band", remedy="Write it as in --band 10,80.")
    rate = job.settings.output.rate
    highest = min(ends[1], rate / TICKS_PER_CYCLE)
    if highest <= ends[0]:
        cause = f"a stream at {rate:g} Hz cannot shake an axis at {ends[0]:g} Hz"
        raise InputError(cause, "--band", remedy="Raise output.rate.")
    if highest < ends[1]:
        job.warn(f"the sweep ends at {highest:g} Hz, since the stream has only {rate:g} rows a second")
    return sweep_frequencies(ends[0], highest)


def _shaken(axes: tuple[str, ...], start: Array, steps: Array, frequencies: Array, limits: Limits) -> Leg:
    points = np.tile(start, (2 * len(steps) + 1, 1))
    points[1::2] += steps
    pauses = Event(0, dwell=SETTLING), Event(len(points) - 1, dwell=SETTLING)
    path = replace(Toolpath.from_curve(axes, chords(points), points, tolerance=0.0), events=pauses)
    still = Trajectory.still(start, SETTLING)
    return verify(path, Trajectory.join([still, strokes(points, frequencies), still]), limits)


def _reach(machine: Machine, axis: str, start: float, longest: float) -> float:
    """How far the axis may go from its start, with the sign of the way that has more room."""
    low, high = machine.settings.travel.get(axis, (-np.inf, np.inf))
    room = USABLE_TRAVEL * max(high - start, start - low)
    if not low <= start <= high or room < SHORTEST_STROKE:
        cause = f"axis {axis} starts at {start:g}, with no room in its travel of {low:g} to {high:g}"
        raise InputError(cause, machine.name, remedy=f"Set start.{axis} inside the travel.")
    return float(min(longest, room) * (1 if high - start >= start - low else -1))


def _out_and_back(
    axes: tuple[str, ...], start: Array, end: Array, move: Excursion, limits: Limits, first: bool
) -> Leg:
    pauses = tuple(Event(vertex, dwell=PAUSE) for vertex in range(0 if first else 1, 3))
    path = replace(Toolpath.polyline(axes, [start, end, start], tolerance=0.0), events=pauses)
    gentler = replace(
        limits, feed=move.speed, acceleration=np.minimum(limits.acceleration, move.acceleration)
    )
    return verify(path, stop_at_corners_and_rests(path, gentler), limits)
