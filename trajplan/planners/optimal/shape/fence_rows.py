"""A run's fences, as half-spaces on the Bezier points of its checks."""

from dataclasses import dataclass

import numpy as np

from trajplan.geometry.features.fencing import fenced
from trajplan.geometry.features.turns import monotone_nodes
from trajplan.geometry.fences import ALLOWANCE, AT_CORNER, CURVATURE, POINT, START, STOP
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import LANES
from trajplan.planners.optimal.shape.checks import PER_RADIUS, TARGET, Checks
from trajplan.planners.optimal.shape.half_spaces import NORMAL, OFFSET, PER_MARGIN, PER_ROOM, SHARE, FenceRows
from trajplan.planners.optimal.shape.tube import Tube, centre_at, segment_at

# Shares of a fence's allowance: the bound that is set, and the result that is accepted. A corner leaves more
# over, for those who judge it against a program's rounded coordinates.
AIM, ACCEPTED, ACCEPTED_AT_CORNER = 0.2, 0.7, 0.35
GIVES_WAY = 0.6 * AIM  # where the lag has carried a fence on to a place that the path is this far across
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

    def half_spaces(self, checks: Checks) -> FenceRows:
        firsts = checks.parameters.searchsorted(self.rows[:, START])
        return _rows(self.rows, firsts, checks.parameters.searchsorted(self.rows[:, STOP], "right"), checks)


@inline_kernel
def _beyond(fences: Array, fence: int, points: Array, point: int) -> float:
    axes, beyond = points.shape[1], 0.0
    for axis in range(axes):
        offset = points[point, axis] - fences[fence, POINT + axis]
        beyond += offset * (fences[fence, POINT + axes + axis] + fences[fence, CURVATURE] * offset / 2)
    return beyond


@kernel
def _binding_ends(fences: Array, breaks: Array, centre: Array, radii: Array) -> Array:
    """The fences' ends at which the tube reaches across them."""
    ends, point, count, segment = np.empty(2 * len(fences)), np.empty((1, centre.shape[2])), 0, 0
    for fence in range(len(fences)):
        for u in (fences[fence, START], fences[fence, STOP]):
            if 0 < u < breaks[-1]:
                segment = segment_at(breaks, u, segment)
                for axis in range(centre.shape[2]):
                    point[0, axis] = centre_at(breaks, centre, segment, u, axis)
                if _beyond(fences, fence, point, 0) > -radii[segment]:
                    ends[count] = u
                    count += 1
    return ends[:count]


@kernel
def _rows(fences: Array, firsts: Indices, lasts: Indices, checks: Checks) -> FenceRows:
    """A row for each fence and each of its checks that can reach it."""
    most = count = 0
    for fence in range(len(fences)):
        most += max(lasts[fence] - firsts[fence], 0)
    found, distances = np.empty((most, 3), np.int64), np.empty(most)
    taken, starts = np.zeros(len(checks.cells), np.int64), np.zeros(len(checks.table) + 1, np.int64)
    for fence in range(len(fences)):
        allowed = _accepted(fences, fence)
        for check in range(firsts[fence], lasts[fence]):
            beyond, (slot, lane) = (
                _beyond(fences, fence, checks.centres, check),
                divmod(checks.cells[check], LANES),
            )
            reaches = (allowed - beyond) * checks.table[slot, PER_RADIUS + lane] < 1
            if reaches and beyond < GIVES_WAY * fences[fence, ALLOWANCE]:
                found[count, 0], found[count, 1], found[count, 2], distances[count] = (
                    fence,
                    check,
                    taken[check],
                    beyond,
                )
                taken[check], count = taken[check] + 1, count + 1
                starts[slot + 1] = max(starts[slot + 1], taken[check])
    for slot in range(len(checks.table)):
        starts[slot + 1] += starts[slot]
    rows = FenceRows(starts, np.zeros((starts[-1], NORMAL + checks.centres.shape[1] * LANES)))
    for index in range(count):
        _set_row(rows, found[index, 2], fences, found[index, 0], checks, found[index, 1], distances[index])
    return rows


@inline_kernel
def _accepted(fences: Array, fence: int) -> float:
    return float(fences[fence, ALLOWANCE] * (ACCEPTED_AT_CORNER if fences[fence, AT_CORNER] else ACCEPTED))


@inline_kernel
def _set_row(
    rows: FenceRows, rank: int, fences: Array, fence: int, checks: Checks, check: int, beyond: float
) -> None:
    """Set one of a check's rows. A sphere is replaced by its tangent plane beside the check."""
    (slot, lane), axes, table = divmod(checks.cells[check], LANES), checks.centres.shape[1], rows.table
    row, per_radius, aim = (
        rows.firsts[slot] + rank,
        checks.table[slot, PER_RADIUS + lane],
        AIM * fences[fence, ALLOWANCE],
    )
    curvature, from_plane = fences[fence, CURVATURE], 0.0
    for axis in range(axes):
        offset = checks.table[slot, TARGET + axis * LANES + lane] - fences[fence, POINT + axis]
        table[row, NORMAL + axis * LANES + lane] = fences[fence, POINT + axes + axis] + curvature * offset
        from_plane += fences[fence, POINT + axes + axis] * offset
    table[row, OFFSET + lane] = ((beyond if curvature else from_plane) - aim) * per_radius
    table[row, SHARE + lane] = min(HUG * aim * per_radius, 1.0)
    table[row, PER_ROOM + lane] = 1 / ((aim - beyond) * per_radius)
    table[row, PER_MARGIN + lane] = 1 / ((_accepted(fences, fence) - aim) * per_radius)
