"""Nshama's methods, as the registry takes them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from trajplan.errors import InputError, UnsuitableError
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.leg import Leg
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array
from trajplan.planners.method import Goal, Method, Request, Subproblem, Tradeoff
from trajplan.planners.objectives.duration import duration_bounds
from trajplan.planners.objectives.tolerance import least_tolerance
from trajplan.planners.options import Number, read_options
from trajplan.planners.papers.nshama.chain import Chain
from trajplan.planners.papers.nshama.optimiser import Optimiser
from trajplan.planners.papers.nshama.pieces import trajectory_of
from trajplan.planners.straight import stop_at_corners_and_rests
from trajplan.verify.plan import verify

MOST_SEGMENTS = 100_000  # in one of Ipopt's programs, at about 30 kB each
MOST_FOR_ENERGY = 10_000  # at about 200 kB each
EVERY_OBJECTIVE = ("time", "energy", "jerk", "tolerance", "corner_length")


@dataclass(frozen=True)
class CornerMethod:
    name: str
    objectives: tuple[str, ...]
    uninterrupted: bool = False
    stops: bool = False  # at every corner
    local: bool = False  # each corner alone, with no optimiser

    def described(self, description: str) -> Method:
        optimises = not (self.stops or self.local)
        return Method(
            self.plan, self.why_unsuited, self.objectives, self.tradeoff, description, needs_ipopt=optimises
        )

    def why_unsuited(self, path: Toolpath, request: Request) -> str | None:
        if not path.straight.all():
            place = path.place(int(path.straight.argmin())) if path.lines.any() else ""
            return f"it takes straight moves only, and this path has a curve{place and ' at '}{place}"
        if not request.boundary.at_rest:
            return "it starts and ends at rest, and the job's `boundary` does not"
        if request.goal.minimize not in self.objectives:
            return f"it cannot minimise {request.goal.minimize}, only {' or '.join(self.objectives)}"
        closed_form = self.local or (self.stops and request.goal.minimize == "time")
        most = MOST_FOR_ENERGY if request.goal.minimize == "energy" else MOST_SEGMENTS
        if len(path) > most and not closed_form:
            return f"it optimises at most {most:,} segments at once, and this path has {len(path):,}"
        return None

    def plan(self, paths: Iterable[Toolpath], request: Request) -> Iterator[Leg]:
        path, goal = Toolpath.join(list(paths)), request.goal
        self._check(path, request, (goal.minimize,))
        bounds = duration_bounds(goal)
        warnings = self._overruled(path, request)
        if not len(path) or (self.stops and goal.minimize == "time" and bounds[1] == np.inf):
            trajectory = stop_at_corners_and_rests(path, request.limits)
        elif goal.minimize == "tolerance":
            path, trajectory = least_tolerance(
                path, goal, lambda part: self._fastest(part, request, warnings)
            )
        else:
            if goal.minimize == "jerk" and bounds[1] == np.inf:
                cause = "squared jerk has no least value: it falls for as long as the motion slows"
                raise InputError(cause, "objective", remedy="Give it a `duration` or a `max_duration`.")
            objectives = tuple(dict.fromkeys(("time", goal.minimize)))
            optimiser = self._optimiser(path, request, objectives)
            problem = Subproblem.unconstrained(np.eye(len(objectives))[-1]).bounded(0, *bounds)
            trajectory = optimiser.solve(problem).trajectory
            warnings += optimiser.warnings
        yield verify(path, trajectory, request.limits, dict.fromkeys(warnings))

    def tradeoff(self, path: Toolpath, request: Request, objectives: tuple[str, ...]) -> Tradeoff:
        self._check(path, request, objectives)
        if not len(path):
            raise UnsuitableError("there is nothing to trade: the path has no moves", path.source)
        if "jerk" in objectives and np.isinf(request.limits.jerk).any():
            cause = "with no jerk limit the quickest plan's squared jerk is infinite, so the front has no end"
            raise UnsuitableError(cause, "limits.jerk", remedy="Give every axis a jerk limit.")
        return replace(self._optimiser(path, request, objectives), for_front=True)

    def _check(self, path: Toolpath, request: Request, objectives: tuple[str, ...]) -> None:
        for objective in objectives:
            if reason := self.why_unsuited(path, replace(request, goal=Goal(objective))):
                cause = f"{self.name} does not suit this job: {reason}"
                raise UnsuitableError(cause, path.source, remedy="Try the method `optimal`.")
        if "energy" in objectives and request.power is None:
            remedy = "Use a machine with `drives`, such as biaxial-table."
            raise InputError(
                "energy needs the power model of the machine's drives", "objective", remedy=remedy
            )

    def _ceilings(self, path: Toolpath, request: Request) -> Array:
        """The option `tolerances` at each of the path's vertices, infinite where it gives none."""
        known = {} if self.stops else {"tolerances": Number(None, 0, np.inf)}
        options, ceilings = dict(request.options), np.full(len(path) + 1, np.inf)
        given = options.pop("tolerances", None) if known else None
        read_options(self.name, options, known)
        if given is not None:
            wanted = len(ceilings[1:-1])
            if not isinstance(given, list | tuple) or len(given) != wanted:
                cause = f"{self.name} needs a list of {wanted} tolerances for this path"
                remedy = "Give one in mm for each point but the first and last. A repeated point counts once."
                raise InputError(cause, "method.tolerances", remedy=remedy)
            ceilings[1:-1] = [
                read_options(self.name, {"tolerances": each}, known)["tolerances"] for each in given
            ]
        return ceilings

    def _overruled(self, path: Toolpath, request: Request) -> list[str]:
        ceilings = self._ceilings(path, request)[1:-1]
        looser = np.isfinite(ceilings) & (ceilings > np.minimum(path.tolerances[:-1], path.tolerances[1:]))
        message = (
            f"`tolerances` cannot loosen the path's tolerance, which rules at {looser.sum()} of its corners"
        )
        return [message] if looser.any() else []

    def _optimiser(self, path: Toolpath, request: Request, objectives: tuple[str, ...]) -> Optimiser:
        ceilings = self._ceilings(path, request)
        chain = Chain.of(
            path, request.limits, uninterrupted=self.uninterrupted, stops=self.stops, ceilings=ceilings
        )
        return Optimiser(chain, objectives, request.power, local_only=self.local)

    def _fastest(self, path: Toolpath, request: Request, warnings: list[str]) -> Trajectory:
        optimiser = self._optimiser(path, request, ("time",))
        trajectory = trajectory_of(optimiser.chain, optimiser.fastest)
        warnings += optimiser.warnings
        return trajectory


KCSIA = CornerMethod("kcsia", EVERY_OBJECTIVE).described(
    "rounded corners, with no acceleration at their ends"
)
KCSUA = CornerMethod("kcsua", EVERY_OBJECTIVE, uninterrupted=True).described(
    "rounded corners, braking and speeding up through them"
)
KCSIA_LOCAL = CornerMethod("kcsia-local", ("time", "tolerance"), local=True).described(
    "as kcsia, each corner on its own"
)
