"""The feed along a track: solve roughly, refine the mesh where time is lost, solve closely, and measure."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from trajplan.errors import PlanningError
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.grading import subdivide
from trajplan.planners.optimal.feed.accelerations import allowed_accelerations, within_force
from trajplan.planners.optimal.feed.costs import GAUSS_POINTS, Costs, Prices
from trajplan.planners.optimal.feed.interior_point import minimise
from trajplan.planners.optimal.feed.loads import idleness_and_ripple
from trajplan.planners.optimal.feed.mesh import Mesh
from trajplan.planners.optimal.feed.pieces import timed
from trajplan.planners.optimal.feed.rates import durations, estimated_rates, node_values, subdivided_rates
from trajplan.planners.optimal.feed.rows import JERK, limit_rows, release_end
from trajplan.verify.deviation import EXACT
from trajplan.verify.plan import stretch_needed

# Barriers, each about the share of the time that it costs.
COLD, WARM, ROUGH, CLOSE = 0.1, 1e-2, 3e-3, 1e-4
MARGINS = (1 + 1e-5, 1 + 1e-4, 1 + 1e-3)  # on speed, acceleration and jerk, for what the rows leave out
JERK_PRICE = 0.04  # the share of the time that one axis at full jerk counts for; more is calmer, and slower
RIPPLE = 0.07  # of the jerk limit, each way within an element; less is calmer, on a larger mesh
MISFIT = 0.002  # of the tolerance, that the polynomials in time may be off the shape; less takes more of them
FENCED_MISFIT = 2e-4  # mm: what the shape leaves of the micrometre that an axis may overshoot
MOST_PARTS = 4  # that an element is split into at once; more may refine what the next solve would not
MOST_REFINEMENTS = 3  # each costs a solve, and gains less than the last
WORTH_REFINING = 0.4  # times the root of the price: the share of the time that another solve must save
MOST_REPAIRS = 12  # before the run falls back
NEGLIGIBLE_STRETCH = 1 + 1e-4  # slowing a whole run by this is cheaper than solving again


class Bounds(NamedTuple):
    """By element: factors that tighten speed, acceleration and jerk, and each axis's acceleration limit."""

    margins: Array
    accelerations: Array


@dataclass(frozen=True)
class Feed:
    """m on a mesh."""

    mesh: Mesh
    rates: Array
    idle: Array | None = None  # of each element, once solved for
    ripples: Array | None = None  # likewise

    @staticmethod
    def estimated(mesh: Mesh) -> "Feed":
        run = mesh.track.run
        first, last = (state.speed**2 if state and state.speed else inf for state in (run.start, run.end))
        return Feed(mesh, estimated_rates(mesh.widths, mesh.jets, mesh.ceilings, run.per_jet, first, last))

    @cached_property
    def durations(self) -> Array:
        return durations(self.mesh.widths, self.rates)

    def subdivided(self, parts: Indices) -> "Feed":
        mesh = Mesh.on(self.mesh.track, subdivide(self.mesh.places, parts))
        return Feed(mesh, subdivided_rates(self.mesh.widths, self.rates, parts))

    def scaled(self, factor: float) -> "Feed":
        return Feed(self.mesh, self.rates * factor)


def rough_feed(mesh: Mesh, barrier: float = ROUGH) -> Feed:
    """Close to the least time on this mesh. Moving ends are not held yet: a coarse mesh may not allow it."""
    return solve(Feed.estimated(mesh).scaled(0.7), COLD, barrier, loose_ends=True)


def refined(feed: Feed, price: float) -> Feed:
    """Split the elements of a rough feed where they lose time, for as long as that gains much."""
    for level in range(MOST_REFINEMENTS):
        assert feed.idle is not None
        times = feed.durations
        losses = times * feed.idle
        parts = np.sqrt(losses / (price * times.mean())).clip(1, MOST_PARTS).round().astype(np.int64)
        if feed.ripples is not None:
            parts = np.maximum(
                parts, np.ceil(feed.ripples / (RIPPLE + price)).clip(1, MOST_PARTS).astype(np.int64)
            )
        feed = feed.subdivided(parts)
        if (
            level == MOST_REFINEMENTS - 1
            or (losses / parts).sum() < WORTH_REFINING * price**0.5 * times.sum()
        ):
            break
        feed = solve(feed.scaled(0.98), WARM, ROUGH, loose_ends=True)
    return feed


def best_motion(feed: Feed, prices: Prices | None = None, barrier: float = WARM) -> tuple[Trajectory, Feed]:
    """Solve closely, and repair the solution until its polynomials keep the limits and the shape."""
    run = feed.mesh.track.run
    bounds = Bounds(np.full((len(feed.mesh), 3), MARGINS), allowed_accelerations(feed.mesh, feed.rates))
    allowed_misfit = MISFIT * run.path.tolerances.min()
    allowed_misfit = EXACT / 5 + min(allowed_misfit, FENCED_MISFIT if run.limits.inside_only else inf)
    try:
        feed = solve(feed.scaled(0.98), barrier, CLOSE, bounds, prices)
    except PlanningError:  # a warm start can be stuck against the limits
        feed = solve(feed.scaled(0.3), COLD, CLOSE, bounds, prices)
    for _ in range(MOST_REPAIRS):
        mesh = feed.mesh
        motion, misfits = timed(mesh, feed.rates, feed.durations)
        ratios = mesh.ratios(motion.curve)
        if misfits.max() <= allowed_misfit:
            stretch = stretch_needed(ratios)
            if stretch <= 1 + 1e-9:
                return motion, feed
            if run.between_rests and stretch < NEGLIGIBLE_STRETCH:
                return motion.stretched(stretch * (1 + 1e-9)), feed
        feed, bounds = _repaired(feed, bounds, ratios, misfits > allowed_misfit)
        feed = solve(feed.scaled(0.998), 10 * CLOSE, CLOSE, bounds, prices)
    raise PlanningError("the limits could not be made to hold between the mesh's nodes")


def _repaired(feed: Feed, bounds: Bounds, ratios: Array, misfit: Flags) -> tuple[Feed, Bounds]:
    """Tighten the rows of elements that are a little over a limit, and halve those that are far off."""
    excess = np.column_stack([ratios[:, :2].max(axis=1), ratios[:, 2:]]) - 1
    # Where a higher speed has left a motor less force than it was given, that is the excess to mend.
    accelerations = within_force(bounds.accelerations.copy(), feed.mesh, feed.rates)
    excess[:, 1] -= (bounds.accelerations / accelerations).max(axis=1) - 1
    split = misfit | (excess.max(axis=1) > 0.01)
    margins = bounds.margins * np.where((excess > 0) & ~split[:, None], 1 + 1.5 * excess + 1e-4, 1)
    if not split.any():
        return feed, Bounds(margins, accelerations)
    parts = split.astype(np.int64) + 1
    return feed.subdivided(parts), Bounds(margins.repeat(parts, axis=0), accelerations.repeat(parts, axis=0))


def solve(
    feed: Feed,
    barrier: float,
    final: float,
    bounds: Bounds | None = None,
    prices: Prices | None = None,
    loose_ends: bool = False,
) -> Feed:
    """One run of the interior-point method from a feed, as the barrier falls to `final`."""
    mesh, rates, per_axis = feed.mesh, feed.rates.copy(), feed.mesh.track.run.per_jet
    first, last = (_end_rates(mesh, end, loose_ends) for end in (0, -1))
    rates[: len(first)], rates[len(rates) - len(last) :] = first, last[::-1]
    if min(first + last, default=1) <= 0:
        raise PlanningError("an end's acceleration turns the motion round")
    margins, accelerations = bounds or Bounds(np.ones((len(mesh), 3)), allowed_accelerations(mesh, rates))
    limits = accelerations, per_axis[JERK]
    rows = limit_rows(mesh.widths, mesh.jets, mesh.ceilings, limits, margins, node_values(mesh.widths, rates))
    if len(first) == 2:
        release_end(rows, 0, unused=2)
    if len(last) == 2:
        release_end(rows, len(mesh) - 1, unused=0)
    costs = prices and Costs.of(prices, mesh.jets_at(GAUSS_POINTS))
    fixed, jerk_price = (len(first), len(last)), JERK_PRICE if mesh.track.run.limits.calm else 0.0
    if not minimise(rows, mesh.widths, rates, fixed, (barrier, final), costs, jerk_price):
        raise PlanningError("the optimiser found no feed within the limits")
    if final <= CLOSE:
        return Feed(mesh, rates)
    idle, ripples = idleness_and_ripple(rows, node_values(mesh.widths, rates), rates, mesh.ceilings)
    return Feed(mesh, rates, idle, ripples if jerk_price else None)


def _end_rates(mesh: Mesh, end: int, loose: bool) -> list[float]:
    """The rates that the state at the start (0) or the end (-1) fixes, from there inwards."""
    state = mesh.track.run.end if end else mesh.track.run.start
    if state is None:
        return []
    push = -state.acceleration if end else state.acceleration
    if state.speed == 0:  # the warp is 1.5 f**2 there, over 1.5 times the span
        return [push * 0.75 * mesh.track.shape.spans[end]]
    return [] if loose else [state.speed**2, state.speed**2 + push * mesh.widths[end]]
