"""A finished, verified plan, as the Python interface returns it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from trajplan.config.section import validated
from trajplan.config.sections.output import OutputSettings
from trajplan.config.tree import Origin, from_python
from trajplan.errors import InputError
from trajplan.job.job import Job
from trajplan.job.notices import Warnings
from trajplan.job.outputs import check_outputs
from trajplan.motion.leg import Leg
from trajplan.numerics.arrays import Array
from trajplan.planners.method import Request
from trajplan.runner.arguments import FILE, WHOLE, WRITABLE, checked
from trajplan.runner.summary import Summary, Tally
from trajplan.sampling.evaluation import evaluated
from trajplan.verify.kinematics import legs_in_joints
from trajplan.writers.atomic import Destination
from trajplan.writers.live import Interrupt
from trajplan.writers.output import Written
from trajplan.writers.setpoints import sample_table
from trajplan.writers.settings import StreamSettings
from trajplan.writers.stream import write_stream


class Plan:
    def __init__(
        self,
        job: Job,
        legs: Iterable[Leg],
        planning_s: float = 0.0,
        method: str | None = None,
        replan: "Callable[[Job], Plan] | None" = None,
    ) -> None:
        """`replan` makes this plan's counterpart for the same job read for another format."""
        self._replan = replan
        self.job, self.planning_s, given = job, planning_s, tuple(legs)
        self.method = method or job.settings.method.name
        self.request = job.request(given[0].on_part.path.axes)
        self.legs = tuple(legs_in_joints(given, self.request.limits))
        self.advice: list[dict[str, Any]] | None = None  # if it was asked for

    def __repr__(self) -> str:
        return f"<Plan of {self.job.name} by {self.method}: {self.duration:.6g} s>"

    @property
    def axes(self) -> tuple[str, ...]:
        return self.legs[0].path.axes

    @property
    def duration(self) -> float:
        return sum(leg.trajectory.duration for leg in self.legs)

    @cached_property
    def leg(self) -> Leg:
        """The whole motion in one piece."""
        return Leg.join(self.legs)

    def summary(self) -> Summary:
        """What `trajplan solve --summary` writes."""
        tally = Tally(self.request, self.job.settings.output.rate, self.job.operations)
        for leg in self.legs:
            tally.add(leg)
        summary = tally.summary(self.method, self.planning_s, self.job.warnings)
        return summary if self.advice is None else summary | {"advice": self.advice}

    @checked(derivative=WHOLE)
    def at(self, times: ArrayLike, derivative: int = 0) -> Array:
        """Position (0), velocity (1), acceleration (2) or jerk (3) of each of `axes`, at times in any order.

        The result has the shape of `times`, and then one entry for each axis. Before the start and after the
        end, the machine stands still.
        """
        return evaluated(self.legs, self.request.boundary, times, derivative)

    __call__ = at

    @checked()
    def sample(self, rate: float | str | None = None, columns: Iterable[str] | None = None) -> Array:
        """A row for each tick: the time, each of `axes` or of `output.axes`, and then any further columns."""
        settings = self._settings(None, rate=rate, columns=columns)
        self.check_rate(settings.rate)
        return sample_table(self.legs, settings, self.request.power, not self.request.boundary.end.at_rest)[1]

    @checked(file=FILE | WRITABLE)
    def write(self, file: Destination | PathLike[str], **output: Any) -> Written:
        """Write the stream to a file, whose extension picks the format. Keywords are those of `output`."""
        if not isinstance(file, str | PathLike):
            return self._write(file, self._settings(None, **output))
        check_outputs(self.job.inputs, Path(file))
        return self._write(Path(file), self._settings(Path(file), **output))

    @checked()
    def report(self, file: str | PathLike[str]) -> None:
        """Write one self-contained page of plots."""
        from trajplan.reports.record import MotionRecord
        from trajplan.runner.reporting import write_plan_report

        check_outputs(self.job.inputs, Path(file))
        record = MotionRecord.of(self.legs, self.request.limits, self.request.power)
        write_plan_report(Path(file), self.job, self.summary(), record)

    def check_rate(self, rate: float) -> None:
        if self.duration * rate >= (most := self.job.settings.output.max_rows):
            cause = f"{self.duration:g} s at {rate:g} Hz is more than {most:,} rows"
            raise InputError(cause, "rate", remedy="Lower the rate, or raise output.max_rows.")

    @property
    def has_path(self) -> bool:
        """Whether its job's path can be read again. A pipe cannot, and the motion of `excite` has none."""
        return self._replan is not None and self.job.pipe is None

    def job_again(self) -> Job:
        """The job, to be read once more."""
        source = self.legs[0].path.source
        if not self.has_path:
            raise InputError("the path of this plan cannot be read again", source, remedy="Plan from a file.")
        if self.job.program_has_changed:
            raise InputError("the program has changed since it was planned", source, remedy="Plan it again.")
        return replace(self.job, warnings=Warnings())

    def for_format(self, format: str | None) -> "Plan":
        """A program is planned differently for G-code output, so a change of format may mean a new plan."""
        job, source = self.job.for_format(format), self.legs[0].path.source
        if job is self.job:
            return self
        if not (self._replan and self.job.stamp):
            raise InputError(
                f"this plan was not made for the {format} format, and its program cannot be read again",
                source,
                remedy=f"Set output.format to {format} before planning.",
            )
        return self._replan(self.job_again().for_format(format))

    def _write(self, destination: Destination, settings: StreamSettings) -> Written:
        plan = self.for_format(settings.format)
        written = write_legs(plan.legs, destination, settings, plan.request)
        added = (warning for warning in plan.job.warnings if warning not in self.job.warnings)
        return replace(written, warnings=(*added, *written.warnings))

    def _settings(self, file: Path | None, **output: Any) -> StreamSettings:
        given = validated(OutputSettings, from_python(output, Origin("output")))
        changes = {key: getattr(given, key) for key in given.model_fields_set - {"file"}}
        settings = self.job.stream_settings(file, given.format)
        assumed = settings.rate_is_assumed and "rate" not in changes
        return replace(settings, rate_is_assumed=assumed, **changes)


def write_legs(
    legs: Iterable[Leg],
    destination: Destination,
    settings: StreamSettings,
    request: Request,
    warn: Callable[[str], object] = bool,
    interrupt: Interrupt | None = None,
) -> Written:
    ends_moving = not request.boundary.end.at_rest
    return write_stream(
        legs,
        destination,
        settings,
        limits=request.limits,
        power=request.power,
        ends_moving=ends_moving,
        warn=warn,
        interrupt=interrupt,
    )
