"""Writes the report of a job, quoting its program's lines."""

from collections.abc import Iterable
from functools import partial

from trajplan.job.job import Job
from trajplan.readers.text import text_blocks
from trajplan.reports.losses import BY_THE_METHOD
from trajplan.reports.record import MotionRecord
from trajplan.reports.solve import solve_page
from trajplan.runner.summary import Summary
from trajplan.writers.atomic import Destination, write_text


def write_plan_report(destination: Destination, job: Job, summary: Summary, record: MotionRecord) -> None:
    quote = partial(program_lines, job)
    write_text(destination, solve_page(job.name, summary, record, quote, _why_held_back(job, summary)))


def _why_held_back(job: Job, summary: Summary) -> str:
    """What slows this plan where it is near no limit."""
    objective = job.settings.objective
    if objective.minimize != "time":
        return f"slowed for less {objective.minimize.replace('_', ' ')}"
    if objective.duration:
        return "slowed to fill the duration"
    if job.machine.compensates:
        return "slowed by compensation"
    return "smoothed by the planner" if summary["method"] == "optimal" else BY_THE_METHOD


def program_lines(job: Job, numbers: Iterable[int]) -> dict[int, str]:
    """The text of these lines, if the path is a program that can be read again.

    One that has changed since it was planned is not quoted: its lines would be the wrong ones.
    """
    file = None if job.program_has_changed else job.source.program_file
    wanted, first = set(numbers), 1
    found: dict[int, str] = {}
    for block in text_blocks(file) if file else ():
        lines = block.split(b"\n")[:-1]
        here = wanted.intersection(range(first, first + len(lines)))
        found |= {number: lines[number - first].decode().strip() for number in here}
        first += len(lines)
    return found
