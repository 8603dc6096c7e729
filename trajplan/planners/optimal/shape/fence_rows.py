"""A run's fences, as half-spaces on the Bezier points of its checks."""

from dataclasses import dataclass

import numpy as np

from trajplan.geometry.features.fencing import fenced
from trajplan.geometry.features.turns import monotone_nodes
from trajplan.geometry.fences import ALLOWANCE, AT_CORNER, CURVATURE, POINT, START, STOP
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.planners.optimal.shape.checks import Checks
from trajplan.planners.optimal.shape.half_spaces import BARRIER, BOUND, MARGIN, ROOM, SHARE, TERMS, HalfSpaces
from trajplan.planners.optimal.shape.tube import Tube, centre_at, segment_at

# Shares of a fence's allowance: the bound that is set, and the result that is accepted. A corner leaves more
# over, for those who judge it against a program's rounded coordinates.
AIM, ACCEPTED, ACCEPTED_AT_CORNER = 0.2, 0.7, 0.35
HUG = 1.0  # how strongly a fence draws the shape, in barriers; more gives straighter walls and slower corners


@dataclass(frozen=True)
class RunFences:
    rows: Array  # as in `Fences`, but in u and weighed by the axes' scales
    cuts: Array  # values of u at which a stretch of checks must end

    @staticmethod
    def of(path: Toolpath, tube: Tube) -> "RunFences":
        path = fenced(path) if path.fences is None else path
        assert path.fences is not None
        rows, vertices = path.fences.rows.copy(), np.arange(len(path) + 1.0)
        # At equal u the tool may be a tolerance ahead or behind, and fences are judged by where it is.
        segments = rows[:, : STOP + 1].astype(np.int64).clip(max=len(path) - 1)
        lags = (path.tolerances * path.curve.spans / path.weighed_spans)[segments] * [-1, 1]
        rows[:, : STOP + 1] = np.interp(rows[:, : STOP + 1], vertices, path.curve.breaks) + lags
        if path.mm_per_degree != 1:
            rows[:, ALLOWANCE] *= np.where(
                path.fences.normals[:, path.rotary].any(axis=1), path.mm_per_degree, 1
            )
            rows[:, POINT : POINT + len(path.axes)] *= path.scales
        cuts = [_binding_ends(rows, tube.breaks, tube.centre, tube.radii)]
        for axis in range(0 if path.straight.all() else len(path.axes)):
            places = monotone_nodes(path.curve.coefficients, path.straight, path.points, axis)[0]
            cuts.append(np.interp(places[places % 1 != 0], vertices, path.curve.breaks))
        return RunFences(rows, np.sort(np.concatenate(cuts)))

    def half_spaces(self, tube: Tube, checks: Checks, barriers: Array) -> HalfSpaces:
        """`barriers` are per unit of u in each span."""
        firsts, lasts = (checks.parameters.searchsorted(self.rows[:, end]) for end in (START, STOP))
        spans = np.repeat(np.arange(len(barriers)), np.diff(checks.firsts))
        at, normals, terms = _rows(self.rows, firsts, lasts, checks, tube.breaks, tube.centre)
        terms[:, BARRIER] = barriers[spans[at]] * checks.lengths[at]
        return HalfSpaces(spans[at], checks.basis[at], normals, terms)


@inline_kernel
def _centre_beyond(fence: Array, breaks: Array, centre: Array, segment: int, u: float) -> float:
    axes, beyond = centre.shape[2], 0.0
    for axis in range(axes):
        offset = centre_at(breaks, centre, segment, u, axis) - fence[POINT + axis]
        beyond += offset * (fence[POINT + axes + axis] + fence[CURVATURE] * offset / 2)
    return beyond


@kernel
def _binding_ends(fences: Array, breaks: Array, centre: Array, radii: Array) -> Array:
    """The fences' ends at which the tube reaches across them."""
    ends, count, segment = np.empty(2 * len(fences)), 0, 0
    for fence in fences:
        for u in (fence[START], fence[STOP]):
            if 0 < u < breaks[-1]:
                segment = segment_at(breaks, u, segment)
                if _centre_beyond(fence, breaks, centre, segment, u) > -radii[segment]:
                    ends[count] = u
                    count += 1
    return ends[:count]


@kernel
def _rows(
    fences: Array, firsts: Indices, lasts: Indices, checks: Checks, breaks: Array, centre: Array
) -> tuple[Indices, Array, Array]:
    """The check, normal and terms of each row. A check that cannot reach a fence needs none."""
    most = 0
    for index in range(len(fences)):
        most += lasts[index] - firsts[index] + 1
    at, normals, terms = np.empty(most, np.int64), np.empty((most, centre.shape[2])), np.empty((most, TERMS))
    count = segment = 0
    for index in range(len(fences)):
        fence, last = fences[index], lasts[index]
        if last < len(checks.parameters) and checks.parameters[last] == fence[STOP]:
            last += 1
        for check in range(firsts[index], last):
            segment = segment_at(breaks, checks.parameters[check], segment)
            beyond = _centre_beyond(fence, breaks, centre, segment, checks.parameters[check])
            allowed = fence[ALLOWANCE] * (ACCEPTED_AT_CORNER if fence[AT_CORNER] else ACCEPTED)
            # Where the lag has carried a fence on to a place at which the path crosses it, it gives way.
            if allowed - 1 / checks.per_radius[check] < beyond < AIM * fence[ALLOWANCE] * 0.6:
                at[count] = check
                _set_row(normals[count], terms[count], fence, checks, check, beyond, allowed)
                count += 1
    return at[:count], normals[:count], terms[:count]


@inline_kernel
def _set_row(
    normal: Array, terms: Array, fence: Array, checks: Checks, check: int, beyond: float, allowed: float
) -> None:
    """A sphere is replaced by its tangent plane beside the check."""
    axes, per_radius, aim = len(normal), checks.per_radius[check], AIM * fence[ALLOWANCE]
    bound = (aim - beyond if fence[CURVATURE] else aim) * per_radius
    for axis in range(axes):
        target, point = checks.targets[check, axis], fence[POINT + axis]
        normal[axis] = (fence[POINT + axes + axis] + fence[CURVATURE] * (target - point)) * per_radius
        bound += normal[axis] * (target if fence[CURVATURE] else point)
    terms[BOUND], terms[ROOM] = bound, (aim - beyond) * per_radius
    terms[SHARE], terms[MARGIN] = min(HUG * aim * per_radius, 1.0), (allowed - aim) * per_radius
