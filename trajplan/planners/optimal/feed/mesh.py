"""A track, sampled on a mesh.

A mesh is an array of *places*, each a piece's index plus a fraction of its width in w. Every break between
pieces is a node, and the stretch between two nodes is an *element*.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.lanes import (
    LANES,
    Lanes,
    column,
    entry,
    fma,
    greater,
    lane,
    load,
    spread,
    store,
    where_less,
)
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.optimal.feed.joints import only_joints, run_ratios, with_joints
from trajplan.planners.optimal.feed.timed_blocks import element_rates
from trajplan.planners.optimal.feed.track import Track, warp_row, warped
from trajplan.verify.peaks import curve_ratios, lowest_over, magnitude_ratios

SPEED_SAMPLES = 5  # to an element: three fix a quadratic, and two more show how far it misses
SPEED_SHARES = np.linspace(0, 1, SPEED_SAMPLES)
BOTH_ENDS = np.array([0.0, 1.0])


class _SpeedLimits(NamedTuple):
    feeds: Array  # for each element
    rotary_feeds: Array
    rates: Array  # as `element_rates` gives them
    spans: Array  # of the pieces, in u
    velocity: Array  # for each axis
    rotary: Flags


@dataclass(frozen=True)
class Mesh:
    """What the limits need to know of each element."""

    track: Track
    places: Array  # (elements + 1,)
    widths: Array  # in w
    parameters: Array  # u at the nodes
    progress: Array  # along the run's path, at the nodes
    feeds: Array
    rotary_feeds: Array
    combined_feeds: Array  # on timed blocks, in place of the programmed feeds; empty for a path with none
    jets: Array  # (elements, 2, 3, columns of `Run.per_jet`): q', q'' and q''' at each element's two ends
    ceilings: Array  # (elements, SPEED_SAMPLES): the largest m that the speed limits allow, evenly spaced

    @staticmethod
    def on(track: Track, places: Array) -> "Mesh":
        run = track.run
        widths, parameters = _measure(places, track.widths, track.warps, track.breaks)
        progress = run.path.progress_at(parameters)
        feeds, rotary_feeds = lowest_over(run.feeds, progress), lowest_over(run.path.rotary_feeds, progress)
        rates, combined = element_rates(run, progress)
        if len(rates):
            feeds[combined < inf], rotary_feeds[combined < inf] = run.limits.feed, inf
        shape = track.shape.coefficients
        jets = _jets(places, shape, track.widths, track.warps, BOTH_ENDS)
        speed_limits = _SpeedLimits(
            feeds, rotary_feeds, rates, track.shape.spans, run.per_axis[0], run.path.rotary
        )
        ceilings = _ceilings(places, shape, track.widths, track.warps, speed_limits)
        if joints := run.limits.joints:
            sampled = _jets(places, shape, track.widths, track.warps, SPEED_SHARES)
            jets, ceilings = with_joints(run, joints, track.points(places, SPEED_SHARES), sampled, ceilings)
        return Mesh(
            track, places, widths, parameters, progress, feeds, rotary_feeds, combined, jets, ceilings
        )

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def accelerations(self) -> Array:
        """The programmed ceiling in each element."""
        return lowest_over(self.track.run.path.accelerations, self.progress)

    def ratios(self, motion: Piecewise) -> Array:
        """A motion's peak feed, velocity, acceleration and jerk on each element, over their limits."""
        run = self.track.run
        ratios = curve_ratios(motion, run.path.rotary, self.feeds, self.rotary_feeds, run.limits)
        if run.path.combined_feeds is not None:
            together = magnitude_ratios(motion, np.ones_like(run.path.rotary), 1, self.combined_feeds)
            ratios[:, 0] = np.maximum(ratios[:, 0], together)
        accelerated = magnitude_ratios(motion, ~run.path.rotary, 2, self.accelerations)
        ratios[:, 2] = np.maximum(ratios[:, 2], accelerated)
        if joints := run.limits.joints:
            ratios = np.maximum(ratios, run_ratios(run, joints, motion))
        return ratios

    def jets_at(self, fractions: tuple[float, ...]) -> Array:
        """The jets of what the motors move, at other fractions of each element."""
        track, run = self.track, self.track.run
        jets = _jets(self.places, track.shape.coefficients, track.widths, track.warps, np.array(fractions))
        if joints := run.limits.joints:
            return only_joints(run, joints, track.points(self.places, np.array(fractions)), jets)
        return jets


@kernel
def _measure(places: Array, piece_widths: Array, warps: Array, breaks: Array) -> tuple[Array, Array]:
    widths, parameters = np.empty(len(places) - 1), np.empty(len(places))
    for element in range(len(widths)):
        piece = int(places[element])
        widths[element] = (places[element + 1] - places[element]) * piece_widths[piece]
        covered = warped(warps, warp_row(piece, len(piece_widths)), places[element] - piece)[0]
        parameters[element] = breaks[piece] + covered * (breaks[piece + 1] - breaks[piece])
    parameters[-1] = breaks[-1]
    return widths, parameters


@inline_kernel
def _warped_at(places: Array, element: int, pieces: int, warps: Array, shares: Lanes) -> tuple[Lanes, ...]:
    """`warped` at several shares of an element."""
    piece = int(places[element])
    start, stop = places[element] - piece, places[element + 1] - piece
    fractions = where_less(shares, 1.0, start + shares * (stop - start), stop)
    return warped(warps, warp_row(piece, pieces), fractions)


@kernel
def _jets(places: Array, shape: Array, piece_widths: Array, warps: Array, fractions: Array) -> Array:
    pieces, order, axes = shape.shape
    jets = np.empty((len(places) - 1, len(fractions), 3, axes))
    for first in range(0, len(fractions), LANES):
        shares = column(fractions, 0, (first, len(fractions) - 1 - first))
        for element in range(len(jets)):
            piece = int(places[element])
            (g, g1, g2, g3), scale = (
                _warped_at(places, element, pieces, warps, shares),
                1 / piece_widths[piece],
            )
            g1, g2, g3 = g1 * scale, g2 * scale**2, g3 * scale**3
            for axis in range(axes):
                p0 = p1 = p2 = p3 = spread(0.0)
                for power in range(order - 1, -1, -1):
                    term = entry(shape, (piece * order + power) * axes + axis)
                    p0, p1, p2, p3 = fma(p0, g, term), fma(p1, g, p0), fma(p2, g, p1), fma(p3, g, p2)
                jet = p1 * g1, 2 * p2 * g1 * g1 + p1 * g2, 6 * g1 * (p3 * g1 * g1 + p2 * g2) + p1 * g3
                for side in range(LANES):
                    for k in range(3 if first + side < len(fractions) else 0):
                        jets[element, first + side, k, axis] = lane(jet[k], side)
    return jets


@kernel
def _ceilings(places: Array, shape: Array, piece_widths: Array, warps: Array, limits: _SpeedLimits) -> Array:
    count = len(places) - 1
    ceilings, per_velocity = np.empty((count, SPEED_SAMPLES)), np.empty(len(limits.velocity))
    for axis in range(len(per_velocity)):
        per_velocity[axis] = 1 / limits.velocity[axis] ** 2
    for element in range(count):
        piece = int(places[element])
        for first in (0, SPEED_SAMPLES - LANES):
            shares = load(SPEED_SHARES, first)
            g, g1, _, _ = _warped_at(places, element, len(shape), warps, shares)
            fastest, linear, turning = _squared_slopes(shape, piece, g, per_velocity, limits.rotary)
            used = greater(
                linear * (1 / limits.feeds[element] ** 2), turning * (1 / limits.rotary_feeds[element] ** 2)
            )
            if len(limits.rates) and limits.rates[element, 0, 0] < inf:
                used = greater(used, (linear + turning) / _squared_rate(limits.rates, element, 0, shares))
                used = greater(
                    used, limits.spans[piece] ** 2 / _squared_rate(limits.rates, element, 1, shares)
                )
            used = greater(greater(used, fastest) * g1 * g1, 1e-100)
            store(ceilings, element * SPEED_SAMPLES + first, piece_widths[piece] ** 2 / used)
    return ceilings


@inline_kernel
def _squared_slopes(
    shape: Array, piece: int, g: Lanes, per_velocity: Array, rotary: Flags
) -> tuple[Lanes, ...]:
    """The largest of any axis over its limit; the sum of the linear axes; and that of the rotary ones."""
    _, order, axes = shape.shape
    fastest = linear = turning = spread(0.0)
    for axis in range(axes):
        slope = spread(0.0)
        for power in range(order - 1, 0, -1):
            slope = fma(slope, g, power * entry(shape, (piece * order + power) * axes + axis))
        square = slope * slope
        fastest = greater(fastest, square * per_velocity[axis])
        linear, turning = (linear, turning + square) if rotary[axis] else (linear + square, turning)
    return fastest, linear, turning


@inline_kernel
def _squared_rate(rates: Array, element: int, kind: int, shares: Lanes) -> Lanes:
    rate = rates[element, kind, 0] + (rates[element, kind, 1] - rates[element, kind, 0]) * shares
    return rate * rate
