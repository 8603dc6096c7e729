"""A finished front, as the Python interface returns it."""

import os
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import overload

import numpy as np

from trajplan.api.front.files import ROW_NUMBERS, FrontFiles
from trajplan.api.front.streamed import Digest
from trajplan.api.front.study import Point
from trajplan.errors import InputError
from trajplan.job.job import Job
from trajplan.job.outputs import check_outputs
from trajplan.pareto.select import best_tradeoff
from trajplan.reports.front import MOST_VIEWS, front_page, view_size
from trajplan.reports.front_text import OBJECTIVES, columns
from trajplan.reports.record import MotionRecord
from trajplan.runner.arguments import checked
from trajplan.runner.plan import Plan
from trajplan.runner.reporting import program_lines
from trajplan.runner.summary import Summary
from trajplan.runner.swings import SWINGS
from trajplan.writers.atomic import write_text

QUICK_PIECES, QUICK_ROWS = 20_000, 500_000  # a report and a stream of these sizes take under a second
LARGE_VIEWS = 3  # motions in a large front's report, beside the best; each costs a solve and more to draw


class _PlannedAgain(Sequence[Plan]):
    """Plans that are too big to keep. Each is made when it is asked for."""

    def __init__(self, plan: Callable[[int], Plan], count: int) -> None:
        self._plan, self._indices = plan, range(count)

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> Plan: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Plan]: ...
    def __getitem__(self, index: int | slice) -> Plan | Sequence[Plan]:
        if isinstance(index, slice):
            return tuple(map(self._plan, self._indices[index]))
        return self._plan(self._indices[index])


class Front:
    """`plans` are in order of the first objective. Points are numbered from one, as the rows of front.csv."""

    def __init__(
        self,
        job: Job,
        objectives: tuple[str, ...],
        points: Sequence[Point],
        failures: Sequence[str] = (),
        planning_s: float | None = None,
        find: "Callable[[Job], Front] | None" = None,
    ) -> None:
        """A front with no `planning_s` is unfinished. `find` makes it again for another format."""
        self._find = find
        self._counterpart: Front | None = None
        self.job, self.objectives, self.failures = job, objectives, tuple(failures)
        self.planning_s, self.interrupted = planning_s, planning_s is None
        self._points = points
        self.values = np.array([point.values for point in points])
        self._best, self._kept = best_tradeoff(self.values)

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"<Front of {self.job.name} in {', '.join(self.objectives)}: {len(self)} points>"

    @cached_property
    def plans(self) -> Sequence[Plan]:
        if isinstance(self._points[0].motion, Digest):
            return _PlannedAgain(self._plan, len(self))
        return tuple(map(self._plan, range(len(self))))

    @property
    def best_rows(self) -> int:
        """The ticks in the best trade-off's stream."""
        return int(self._summaries[self._best]["samples"])

    @property
    def is_quick_to_write(self) -> bool:
        motions = (point.motion for point in self._points)
        pieces = sum(np.inf if isinstance(each, Digest) else len(each.trajectory) for each in motions)
        return pieces <= QUICK_PIECES and self.best_rows <= QUICK_ROWS

    @cached_property
    def best(self) -> Plan:
        """The best trade-off: the point nearest to having the least of every objective."""
        return self.plans[self._best]

    def summary(self) -> Summary:
        """What `trajplan pareto --summary` writes."""
        unfinished = [f"the run was interrupted; these are the {len(self)} points that it had"]
        return {
            "method": self.job.settings.method.name,
            "objectives": list(self.objectives),
            "scalarization": self.job.settings.pareto.scalarization,
            "planning_s": self.planning_s,
            "interrupted": self.interrupted,
            "best": self._best + 1,
            "kept": dict(zip(self.objectives, self._kept.tolist(), strict=True)),
            "points": [plan | row for plan, row in zip(self._summaries, self._rows(), strict=True)],
            "failures": list(self.failures),
            "warnings": list(
                dict.fromkeys([*self._warnings(), *self.failures, *unfinished * self.interrupted])
            ),
        }

    @checked()
    def write(
        self, folder: str | os.PathLike[str], points: Iterable[int] = (), format: str | None = None
    ) -> list[Path]:
        """Write front.csv, best.csv, report.html and the streams of the numbered points. Gives the files."""
        files = FrontFiles.named(self.job, Path(folder), points, format)
        files.prepare(self.job)
        self.write_files(files)
        return files.all

    def write_files(self, files: FrontFiles) -> None:
        """A point that does not exist is refused last, so that it costs nothing else."""
        self.write_table(files.table)
        if files.report:
            self.report(files.report)
        if files.best:
            self.plans[self._best].write(files.best)
        for number, file in files.points.items():
            if number > len(self):
                cause = f"there is no point {number}: this front has {len(self)}"
                raise InputError(cause, str(files.table), remedy=ROW_NUMBERS)
            self.plans[number - 1].write(file)

    def write_table(self, file: Path) -> None:
        keys = [objective.key for objective in columns(self.objectives)]
        rows = [[*(repr(row[key]) for key in keys), str(int(row["best"]))] for row in self._rows()]
        write_text(file, "".join(",".join(row) + "\n" for row in [[*keys, "best"], *rows]))

    @checked()
    def report(self, file: str | os.PathLike[str]) -> None:
        """Write one self-contained page, on which choosing a point shows its motion."""
        check_outputs(self.job.inputs, Path(file))
        quote = partial(program_lines, self.job)
        views = LARGE_VIEWS if isinstance(self._points[0].motion, Digest) else MOST_VIEWS
        page = front_page(self.job.name, self.summary(), self._record, quote, views)
        write_text(Path(file), page)

    def _plan(self, index: int) -> Plan:
        point = self._points[index]
        legs = point.motion.legs() if isinstance(point.motion, Digest) else [point.motion]
        return Plan(self.job, legs, point.planning_s, replan=self._find and partial(self._replan, index))

    def _record(self, index: int) -> MotionRecord:
        if isinstance(motion := self._points[index].motion, Digest):
            request = motion.source.request
            return MotionRecord.of(motion.legs(), request.limits, request.power, view_size(LARGE_VIEWS + 1))
        plan = self.plans[index]
        return MotionRecord.of(plan.legs, plan.request.limits, plan.request.power, view_size(len(self)))

    def _replan(self, index: int, job: Job) -> Plan:
        """The point that lies as far along the front of a job read for another format."""
        assert self._find
        other = self._counterpart = self._counterpart or self._find(job)
        return other.plans[round(index * (len(other) - 1) / max(len(self) - 1, 1))]

    @cached_property
    def _summaries(self) -> list[Summary]:
        method, warnings = self.job.settings.method.name, self.job.warnings
        return [
            point.motion.tally.summary(method, point.planning_s, warnings)
            if isinstance(point.motion, Digest)
            else self.plans[index].summary()
            for index, point in enumerate(self._points)
        ]

    def _warnings(self) -> list[str]:
        """Each point has its own figure for a swing, so only one is given: the best's, if it has one."""
        every = [warning for summary in self._summaries for warning in summary["warnings"]]
        swings = [each for each in (*self._summaries[self._best]["warnings"], *every) if SWINGS in each]
        return [warning for warning in every if SWINGS not in warning] + swings[:1]

    def _rows(self) -> list[Summary]:
        keys = [OBJECTIVES[name].key for name in self.objectives]
        return [
            {"duration_s": point.duration}
            | dict(zip(keys, point.values.tolist(), strict=True))
            | {"best": index == self._best}
            for index, point in enumerate(self._points)
        ]
