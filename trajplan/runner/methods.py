"""Which methods suit a job, and what each is given."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from trajplan.errors import InputError, PlanningError, UnsuitableError, VerificationError
from trajplan.geometry.features.context import marked_in_blocks
from trajplan.geometry.features.holes import exact_in_holes, with_holes
from trajplan.geometry.setups import AT_TIP
from trajplan.geometry.toolpath import Toolpath
from trajplan.job.job import Job
from trajplan.job.travel import clear_of_the_ends
from trajplan.motion.leg import Leg
from trajplan.motion.limits import JointLimits, Limits
from trajplan.planners.method import Method, Request
from trajplan.planners.registry import METHODS, method_named
from trajplan.runner.swings import with_swing_warning
from trajplan.verify.coverage import Coverage
from trajplan.verify.plan import verify_joints

Result = TypeVar("Result")


def request_for(name: str, job: Job, request: Request) -> Request:
    """The job's options belong to the job's method."""
    with job.placing_errors():
        return _with_options(name, request, request.options if name == job.settings.method.name else {})


def _with_options(name: str, request: Request, options: Mapping[str, Any]) -> Request:
    method = method_named(name)
    limits = request.limits if method.respects_force else request.limits.within_forces()
    limits = replace(limits, inside_only=method.keeps_inside(options))
    if limits.joints and limits.joints.binds_path and not method.knows_kinematics:
        limits = _in_any_direction(limits, limits.joints)
    return replace(request, limits=limits, options=options)


def _in_any_direction(limits: Limits, joints: JointLimits) -> Limits:
    """Limits on the path's axes, no mix of which takes a joint of a linear model past its own."""
    values, linear = np.array([limits.velocity, limits.acceleration, limits.jerk]), joints.map.linear
    gains = np.abs(joints.map.model.inverse(list(np.eye(len(linear))), 0.0)).sum(axis=1)
    values[:, linear] = np.minimum(values[:, linear], (joints.per_axis / gains).min(axis=1, keepdims=True))
    return replace(limits, velocity=values[0], acceleration=values[1], jerk=values[2], joints=joints)


def prepared(method: Method, paths: Iterable[Toolpath], limits: Limits) -> Iterator[Toolpath]:
    """The path with its holes marked, and without the tolerance that this method could not use safely."""
    for path in marked_in_blocks(paths, with_holes):
        if reason := _tilted_tip(method, path):
            raise UnsuitableError(f"the method does not suit this job: {reason}")
        path = path if method.knows_holes else exact_in_holes(path)
        yield path if method.respects_travel else clear_of_the_ends(path, limits.travel)


def verified_legs(method: Method, paths: Iterable[Toolpath], request: Request) -> Iterator[Leg]:
    coverage = Coverage(prepared(method, paths, request.limits), may_loosen=method.bends)
    legs = coverage.checked(method.plan(coverage.paths(), request))
    return verify_joints(with_swing_warning(method, legs, request.limits), request.limits, request.boundary)


def _tilted_tip(method: Method, path: Toolpath) -> str | None:
    if method.knows_kinematics or path.setups is None:
        return None
    turned = (path.points[:-1, path.rotary] != 0).any(axis=1) | path.swivels
    tilted = turned & (path.setups[:, AT_TIP] != 0)
    return "it cannot plan the joints of a tool tip that is tilted or turned" if tilted.any() else None


def conceding(name: str, job: Job, request: Request, attempt: Callable[[Request], Result]) -> Result:
    """The attempt with the job's own options or, failing that, with the first concession that succeeds."""
    try:
        return attempt(request)
    except VerificationError:  # a fault of the method's is no reason to give anything up
        raise
    except PlanningError as error:
        refusal = error
    for concession in method_named(name).concessions:
        options = {**request.options, **concession.options}
        try:
            result = attempt(_with_options(name, request, options))
        except PlanningError as error:
            refusal = error
            continue
        if concession.warning and request.limits.inside_only:
            job.warn(f"{refusal.place or job.name}: {concession.warning}; otherwise {refusal.cause}")
        return result
    raise refusal


def check_kinematics(request: Request, objectives: Iterable[str], place: str) -> None:
    for objective in objectives if request.limits.joints else ():
        if objective in ("energy", "contour_error"):
            cause = f"{objective} cannot be minimised on a machine with kinematics"
            raise InputError(cause, place, remedy="Choose among time, jerk and tolerance.")


def check_goal(job: Job, request: Request) -> None:
    check_kinematics(request, [request.goal.minimize], job.place("objective", "minimize"))
    if request.goal.minimize == "energy" and request.power is None:
        raise InputError(
            "least energy needs a machine with a power model",
            job.place("objective", "minimize"),
            remedy="Give the machine a drives section, as biaxial-table has; `trajplan identify` fits one.",
        )


def why_unsuited_to_job(name: str, job: Job, request: Request) -> str | None:
    """Why a method does not suit this job, whatever its path."""
    objectives = method_named(name).objectives
    if request.goal.minimize not in (*objectives, "contour_error"):  # which only asks it for the least time
        return f"it cannot minimise {request.goal.minimize}, only {', '.join(objectives)}"
    if method_named(name).bends and job.settings.tolerance == 0:
        return "it bends the path, and the tolerance is zero"
    return None


def why_unsuited(name: str, job: Job, path: Toolpath, request: Request) -> str | None:
    request = request_for(name, job, request)
    method = method_named(name)
    return (
        why_unsuited_to_job(name, job, request)
        or _tilted_tip(method, path)
        or method.why_unsuited(path, request)
    )


def with_alternatives(
    error: UnsuitableError, name: str, job: Job, path: Toolpath, request: Request
) -> UnsuitableError:
    """The same complaint, with the methods that do suit."""
    suited = [other for other in METHODS if other != name and not why_unsuited(other, job, path, request)]
    remedy = f"These methods suit it: {', '.join(suited)}." if suited else "No other method suits it either."
    return UnsuitableError(error.cause, error.place or path.source, error.excerpt, remedy)
