"""A job that has been read and checked: its path, and what it asks of a planner and a writer."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from trajplan.config.sections.job import JobSettings
from trajplan.config.tree import Keyed, origin_of, place_of
from trajplan.errors import InputError, TrajplanError
from trajplan.geometry.toolpath import Toolpath
from trajplan.job.delays import with_delays
from trajplan.job.kinematics import for_model, on_the_part, within_joint_travel
from trajplan.job.machine import Machine, named_file
from trajplan.job.notices import Warnings
from trajplan.job.paths import PathSource
from trajplan.job.tolerances import with_tolerances
from trajplan.job.travel import within_travel
from trajplan.kinematics.joint_map import JointMap
from trajplan.kinematics.model import FiveAxis
from trajplan.motion.limits import Boundary, PathState
from trajplan.planners.method import Goal, Request
from trajplan.readers.operations import Operations, find_operations
from trajplan.readers.text import text_blocks
from trajplan.writers.formats import FORMATS, OPTIONS, format_for
from trajplan.writers.settings import StreamSettings

SETTING = re.compile(r"(?:method|objective|boundary|output)(?:\.\w+)*")
NO_JERK_LIMIT = (
    "no jerk limit is set, so acceleration will jump. Set limits.jerk; .inf says that this is meant."
)


@dataclass
class Job:
    name: str
    settings: JobSettings
    tree: Keyed
    machine: Machine
    file: Path | None = None
    pipe: BinaryIO | None = None  # holds the path, and can be read once
    warnings: Warnings = field(default_factory=Warnings)
    transcribe: bool = False  # see `for_format`
    stamp: tuple[int, int] | None = None  # of the program's file, when it was first read

    @property
    def source(self) -> PathSource:
        return PathSource(self.settings.path, self.tree, self.machine, self.pipe, self.warn, self.transcribe)

    def for_format(self, format: str | None = None) -> "Job":
        """This job, or a copy that reads its program as the format needs; by default, the job's own format.

        G-code output keeps some of a program's lines as they are, and the plan must rest around those.
        """
        as_gcode = bool(self.settings.path.file) and self.stream_settings(format=format).format == "gcode"
        transcribe = as_gcode and self.source.is_program
        return self if transcribe == self.transcribe else replace(self, transcribe=transcribe)

    @property
    def program_has_changed(self) -> bool:
        """Since its path was read."""
        return self.stamp is not None and self.source.program_stamp != self.stamp

    @property
    def inputs(self) -> tuple[Path, ...]:
        """Every file that the job reads."""
        return tuple(filter(None, (self.file, self.source.file, *self.machine.inputs)))

    @property
    def output_file(self) -> Path | None:
        name = self.settings.output.file
        if name is None or name == "-":
            return Path(name) if name else None
        return named_file(name, origin_of(self.tree, ["output", "file"]))

    @property
    def tool_tolerance(self) -> float:
        """How far a compensated tool may stray where the plan itself is exact, since no real tool is."""
        return self.machine.settings.tolerance if self.settings.tolerance is None else self.settings.tolerance

    @cached_property
    def operations(self) -> Operations:
        """Those that a program's comments name, if it is in a file."""
        file = self.source.program_file
        with suppress(InputError):  # the program's reader says what is wrong, after the moves before it
            return find_operations(text_blocks(file) if file else ())
        return Operations()

    def place(self, *keys: str) -> str:
        return place_of(self.tree, keys)

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Planners and writers know a setting only by its key. Add the file and line that it came from."""
        try:
            yield
        except TrajplanError as error:
            if not SETTING.fullmatch(error.place) or error.place.split(".")[0] not in self.tree:
                raise
            raise type(error)(
                error.cause, self.place(*error.place.split(".")), error.excerpt, error.remedy
            ) from None

    def warn(self, warning: str) -> None:
        self.warnings.add(warning)

    def paths(self) -> Iterator[Toolpath]:
        """The path in pieces, with tolerances. Before an error come the moves ahead of its cause."""
        source, machine = self.source, self.machine.settings
        is_program, self.stamp = source.is_program, self.stamp or source.program_stamp
        model, pieces = self.machine.kinematics, source.pieces()
        if model:
            pieces = for_model(pieces, model, machine.start, is_program)
        for piece in with_delays(pieces, machine.delays):
            self.machine.limits(piece.axes)  # refuses an axis that the machine lacks
            piece = with_tolerances(piece, self.settings.tolerance, machine, is_program)
            if isinstance(model, FiveAxis):
                joint_map = JointMap(model, piece.axes)
                yield from within_joint_travel(on_the_part(piece, joint_map), joint_map, machine.travel)
            else:
                yield from within_travel(piece, machine.travel)

    def path(self) -> Toolpath:
        return Toolpath.join(list(self.paths()))

    def request(self, axes: Sequence[str]) -> Request:
        """For a path on these axes."""
        settings, machine = self.settings, self.machine.settings
        limits = self.machine.planning_limits(axes)
        axes = limits.joints.map.joints if limits.joints else axes  # the drives are the joints'
        if machine.limits.jerk is None:
            self.warn(NO_JERK_LIMIT)
        self.warnings.add(*self.machine.strangers(axes))
        ends = {"start": settings.boundary.start, "end": settings.boundary.end}
        for name, end in ends.items():
            if end.feed > limits.feed:
                cause = f"{end.feed:g} mm/s is above limits.feed, which is {limits.feed:g} mm/s"
                raise InputError(cause, self.place("boundary", name, "feed"), remedy="Lower it.")
        boundary = Boundary(*(PathState(end.feed, end.acceleration) for end in ends.values()))
        goal = Goal(settings.objective.minimize, settings.objective.duration, settings.objective.max_duration)
        power = machine.drives.power_model(axes) if machine.drives else None
        self.warnings.add(*machine.drives.power_warnings(axes) if machine.drives else ())
        if machine.drives:
            limits = limits.with_forces(machine.drives.force_limits(axes))
            self.warnings.add(*machine.drives.force_warnings(axes))
        return Request(limits, boundary, goal, settings.method.options, power)

    def stream_settings(self, file: str | Path | None = None, format: str | None = None) -> StreamSettings:
        """The format is the one given, else that of `file`, else the job's, else that of the job's file.

        A machine's `output` serves all its jobs, so it yields to the job's file, and to another format.
        """
        output, machine = self.settings.output, self.machine
        shared = machine.settings.output
        inherited = {key for key in shared.model_fields_set if getattr(shared, key) == getattr(output, key)}
        named = [output.format, format_for(output.file or "")]
        if "format" in inherited and "file" not in inherited:
            named.reverse()
        chosen = format or format_for(file or "") or named[0] or named[1] or "csv"
        heeded = FORMATS[chosen].options if chosen in FORMATS else OPTIONS
        left_out = {"file", "format", *(key for key in OPTIONS if key in inherited and key not in heeded)}
        return StreamSettings(
            format=chosen,
            start=machine.settings.start,
            machine_axes=machine.joints(machine.all_axes),
            forces=machine.settings.drives.forces if machine.settings.drives else {},
            rate_is_assumed="rate" not in output.model_fields_set,
            **{key: value for key, value in output if key not in left_out},
        )
