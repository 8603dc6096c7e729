"""`trajplan.compare`: one job, planned by several methods."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

from trajplan.api.solve import plan_job
from trajplan.config.overrides import Overrides
from trajplan.config.sections.job import method_name
from trajplan.errors import InputError, PlanningError, TrajplanError
from trajplan.geometry.toolpath import Toolpath
from trajplan.job.job import Job
from trajplan.job.load import JobSource, load_job
from trajplan.job.machine import MachineSource
from trajplan.job.outputs import check_outputs
from trajplan.numerics.ipopt import require_ipopt
from trajplan.planners.method import Request
from trajplan.planners.registry import METHODS, method_named
from trajplan.runner.arguments import checked
from trajplan.runner.methods import check_goal, request_for, why_unsuited
from trajplan.runner.plan import Plan
from trajplan.runner.stopwatch import Stopwatch
from trajplan.runner.summary import Summary
from trajplan.writers.atomic import write_text


@dataclass(frozen=True)
class Comparison:
    job: Job
    results: list[Summary]  # a method that failed has only `method` and `error`
    plans: dict[str, Plan]  # the verified ones
    unsuited: dict[str, str]  # why each of the other methods was left out
    _request: Request
    _shown: dict[str, Plan]

    def summary(self) -> Summary:
        """What `trajplan compare --summary` writes."""
        return {"results": self.results, "unsuited": self.unsuited}

    @checked()
    def report(self, file: str | PathLike[str]) -> None:
        """Write one self-contained page of plots."""
        from trajplan.reports.compare import compare_page
        from trajplan.runner.reporting import program_lines

        check_outputs(self.job.inputs, Path(file))
        legs = {name: plan.legs for name, plan in self._shown.items()}
        rows = [(result, legs.get(result["method"])) for result in self.results]
        quote = partial(program_lines, self.job)
        limits, power = self._request.limits, self._request.power
        descriptions = {name: method_named(name).description for name in legs}
        page = compare_page(self.job.name, rows, limits, power, quote, descriptions, self.unsuited)
        write_text(Path(file), page)


@checked()
def compare(
    job: JobSource,
    methods: Iterable[str] | None = None,
    *,
    machine: MachineSource | None = None,
    tolerance: float | str | None = None,
    overrides: Overrides = (),
    simulate: bool = False,
) -> Comparison:
    """Plan with the named methods, or with all that suit. A method's failure is one of the results."""
    return compare_job(
        load_job(job, machine=machine, tolerance=tolerance, overrides=overrides), methods, simulate
    )


def compare_job(
    job: Job, methods: Iterable[str] | None, simulate: bool, update: Callable[[float, float], object] = max
) -> Comparison:
    listed = methods if isinstance(methods, str) else ",".join(() if methods is None else methods)
    named = [method_name(name) for name in listed.replace(",", " ").split()]
    if simulate:
        from trajplan.api.simulate import require_drives

        require_drives(job.machine)
    paths = list(job.paths())
    path = Toolpath.join(paths)
    request = job.request(path.axes)
    check_goal(job, request)
    reasons = {name: why_unsuited(name, job, path, request) for name in named or METHODS}
    chosen = [name for name, reason in reasons.items() if named or not reason]
    if not chosen:
        listed = "\n".join(f"{name}: {reason}" for name, reason in reasons.items())
        raise InputError("no method suits this job", path.source, remedy=listed)
    if request.goal.minimize != "time" or any(method_named(name).needs_ipopt for name in chosen):
        with suppress(InputError):
            require_ipopt()  # or the first method to use it would be timed with its loading
    results, shown = [], {}
    for done, name in enumerate(chosen):
        update(done, len(chosen))
        try:
            if reasons[name]:
                raise PlanningError(f"does not suit this job: {reasons[name]}")
            shown[name] = _published(name, job, path, request) or plan_job(job, name, paths)
            results.append(_result(shown[name], simulate))
        except TrajplanError as error:
            results.append({"method": name, "error": str(error)})
    plans = {name: plan for name, plan in shown.items() if not method_named(name).as_published}
    unsuited = {name: reason for name, reason in reasons.items() if reason and not named}
    return Comparison(job, results, plans, unsuited, request, shown)


def _published(name: str, job: Job, path: Toolpath, request: Request) -> Plan | None:
    """Measured, and not verified: `solve` slows such a method until the limits hold."""
    if not (as_published := method_named(name).as_published):
        return None
    stopwatch = Stopwatch()
    with stopwatch.running():
        leg = as_published(path, request_for(name, job, request))
    return Plan(job, [leg], stopwatch.seconds, name)


def _result(plan: Plan, simulate: bool) -> Summary:
    summary = plan.summary()
    if not simulate:
        return summary
    from trajplan.api.simulate import simulate_plan

    try:
        simulated = simulate_plan(plan)
    except PlanningError as error:
        return summary | {"warnings": [*summary["warnings"], f"the simulation failed: {error}"]}
    errors = {key: value for key, value in simulated.items() if key.endswith("_error_mm")}
    return summary | errors | {"simulation": simulated}
