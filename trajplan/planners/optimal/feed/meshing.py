"""The first mesh on a track: fine where the shape turns and where the motion starts, coarse elsewhere."""

from math import inf, sqrt

import numpy as np

from trajplan.geometry.features.holes import in_holes
from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.grading import graded_places
from trajplan.numerics.jit import kernel
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.optimal.feed.joints import largest_swivels
from trajplan.planners.optimal.feed.mesh import Mesh
from trajplan.planners.optimal.feed.timed_blocks import elements_for_rates
from trajplan.planners.optimal.feed.track import SHORTEST_LEAD, STRETCH, Track
from trajplan.planners.optimal.run import Run
from trajplan.verify.peaks import lowest_over

LEAD = 3.0  # the length that is warped at a stop, in first phases of a start
WARPED_ELEMENTS = 5  # beside a stop; fewer make the start slower
FEWEST_ELEMENTS = 8  # to a run, to speed up, cruise and slow down
TURN = 0.3  # radians to an element
GROWTH = 0.7  # of the element size, per unit of w; more means a smaller mesh, and more to refine
SMOOTH_ELEMENTS, SMOOTH_GROWTH = 48, 0.3  # the finer mesh on which energy and jerk are minimised


def first_mesh(run: Run, shape: Piecewise, breaks: Array | None = None) -> Mesh:
    """`breaks` are a fitted spline's knots, which are close already where the feed changes, but for holes."""
    fitted = breaks is not None and not in_holes(run.path).any()
    breaks = shape.breaks if breaks is None else breaks
    ramps = [_first_phase(run, end) for end in (0, -1)]
    track = Track.of(run, shape, breaks, (LEAD * ramps[0][0], LEAD * ramps[1][0]))
    caps = _largest_elements(track.shape.coefficients, track.widths, TURN)
    if run.path.combined_feeds is not None:
        progress = run.path.progress_at(track.breaks)
        caps = np.minimum(caps, track.widths / elements_for_rates(run.path, progress).clip(min=0.1))
    if run.limits.joints and run.path.swivels.any():
        caps = np.minimum(caps, largest_swivels(run, track.shape, track.widths))
    sizes = np.full(len(caps) + 1, inf) if fitted else _at_feed_changes(track)
    for end, state in ((0, run.start), (-1, run.end)):
        if track.warps[end, STRETCH] != 1:
            caps[end] = min(caps[end], track.widths[end] / WARPED_ELEMENTS)
        elif state:
            sizes[end] = 0.3 * state.speed * ramps[end][1]
    return Mesh.on(track, graded_places(track.widths, sizes, caps, np.ones(len(sizes), bool), GROWTH))


def _at_feed_changes(track: Track) -> Array:
    """The size of element that each break asks for, to follow a ramp from one feed to another."""
    run, path, sizes = track.run, track.run.path, np.full(len(track.breaks), inf)
    feeds = np.minimum(run.feeds, path.rotary_feeds)
    if (feeds == feeds[0]).all():
        return sizes
    progress = path.progress_at(track.breaks)
    feeds = np.minimum(lowest_over(feeds, progress), 1e30)
    changes = np.flatnonzero(feeds[1:] != feeds[:-1])
    slow, fast = np.sort([feeds[changes], feeds[changes + 1]], axis=0)
    _, acceleration, jerk = run.per_axis.min(axis=1)
    rise = np.minimum(acceleration / jerk, np.sqrt((fast - slow) / jerk))
    ramps = np.maximum(0.5 * slow * rise, 0.1 * np.minimum(slow**2, fast**2 - slow**2) / acceleration)
    sizes[changes + 1] = np.maximum(
        ramps, SHORTEST_LEAD * np.maximum(track.widths[changes], track.widths[changes + 1])
    )
    return sizes


def smoothing_parts(mesh: Mesh, durations: Array) -> Indices:
    """Into how many parts to split each element, so that a slower motion can be smooth all along.

    The jerk ripples within an element, most of all near a stop and at the far end of its warp.
    """
    parts, track = SMOOTH_ELEMENTS * durations / durations.sum(), mesh.track
    middles, steps = (mesh.places[1:] + mesh.places[:-1]) / 2, np.diff(mesh.places)
    for end, inwards in ((0, middles), (-1, mesh.places[-1] - middles)):
        if track.warps[end, STRETCH] != 1:
            distances = np.abs((mesh.parameters[1:] + mesh.parameters[:-1]) / 2 - mesh.parameters[end])
            warped = SMOOTH_ELEMENTS * steps * inwards
            parts = np.maximum(
                parts, np.where(inwards < 1, warped, mesh.widths / (SMOOTH_GROWTH * distances))
            )
    return np.asarray(np.ceil(parts), np.int64)


def _first_phase(run: Run, end: int) -> tuple[float, float]:
    """The length and the time of the first phase of a start from one end."""
    path = run.path
    feed = min(run.feeds[end], path.rotary_feeds[end] / run.strides[end])
    return _ramp(path.curve.coefficients[end], path.curve.spans[end], run.per_axis, feed, path.curve.extent)


@kernel
def _ramp(segment: Array, span: float, per_axis: Array, feed: float, length: float) -> tuple[float, float]:
    speed, acceleration, jerk = feed, inf, inf
    for axis in range(segment.shape[1]):
        share = 1e-12
        for power in range(1, len(segment)):
            share += abs(segment[power, axis]) / span
        speed, acceleration = (
            min(speed, per_axis[0, axis] / share),
            min(acceleration, per_axis[1, axis] / share),
        )
        jerk = min(jerk, per_axis[2, axis] / share)
    speed = min(speed, sqrt(acceleration * length))
    if jerk > 1e12 * acceleration**2 / speed:  # as good as no jerk limit
        return 0.05 * speed**2 / acceleration, speed / acceleration
    time = min(acceleration / jerk, sqrt(speed / jerk), (length / jerk / 2) ** (1 / 3))
    return jerk * time**3 / 6, time


@kernel
def _largest_elements(shape: Array, widths: Array, turn: float) -> Array:
    caps, length = np.empty(len(widths)), 0.0
    for width in widths:
        length += width
    for piece in range(len(widths)):
        slope = bend = 0.0
        for power in range(1, shape.shape[1]):
            square = 0.0
            for axis in range(shape.shape[2]):
                square += shape[piece, power, axis] ** 2
            slope, bend = slope + power * sqrt(square), bend + power * (power - 1) * sqrt(square)
        caps[piece] = min(widths[piece] / max(bend / slope / turn, 0.7), length / FEWEST_ELEMENTS)
    return caps
