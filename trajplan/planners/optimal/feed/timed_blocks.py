"""The ceiling that timed blocks (see `geometry.blocks`) put on the speed of all axes together."""

from math import inf

import numpy as np

from trajplan.geometry.blocks import BLOCK_HASTE, timed
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.trajectory import ON_VERTEX
from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.planners.optimal.run import Run
from trajplan.verify.peaks import lowest_over

RATE_STEP = 0.01  # of the rate, across an element; more leaves steps in the speed, and less a larger mesh
HASTE = 1 + 0.75 * BLOCK_HASTE  # du/dt may be this much over the rate, so that it seldom binds
PER_BLOCK = 2  # elements, at most; more cannot follow the rate any better


def element_rates(run: Run, progress: Array) -> tuple[Array, Array]:
    """The ceilings at each element's two ends, (elements, 2, 2), on the speed of all axes and on du/dt; and
    the highest speed that the verifier allows on it. All are infinite unless the whole element is timed.
    A path with no timed block gets no rows.

    A shape that cuts a corner is shorter than the path, so its speed alone would not keep a block's time.
    """
    path = run.path
    if path.combined_feeds is None:
        return np.empty((0, 2, 2)), np.empty(0)
    rates, breaks = np.nan_to_num(path.combined_feeds), path.curve.breaks
    means = np.pad(rates.mean(axis=1), 1)
    highest = np.maximum(np.maximum(means[:-2], means[2:]), rates.max(axis=1)) * timed(path)
    allowed = lowest_over(highest, progress)
    speeds = np.minimum(_chords_below(rates, breaks, progress), allowed[:, None])
    advances = _chords_below(HASTE * rates / run.strides[:, None], breaks, progress)
    ends = np.stack([speeds, advances], axis=1)
    return np.where(allowed[:, None, None] > 0, ends, inf), np.where(allowed > 0, allowed, inf)


def elements_for_rates(path: Toolpath, progress: Array) -> Array:
    """How many elements each stretch between these places needs, to follow the changing rate."""
    assert path.combined_feeds is not None
    logs = np.log(path.combined_feeds)
    changes = np.nan_to_num(np.abs(np.diff(logs.ravel())))
    places = np.repeat(np.arange(len(path) + 1.0), 2)[1:-1] + np.tile([ON_VERTEX, -ON_VERTEX], len(path))
    wanted = np.diff(np.interp(progress, places, np.append(0, np.cumsum(changes)))) / RATE_STEP
    return np.asarray(np.minimum(wanted, PER_BLOCK * np.diff(progress)))


@inline_kernel
def _rate_at(rates: Array, segment: int, progress: float) -> float:
    return float(rates[segment, 0] + (progress - segment) * (rates[segment, 1] - rates[segment, 0]))


@kernel
def _chords_below(rates: Array, breaks: Array, progress: Array) -> Array:
    """The ends of the rate's chord over each element, lowered until it is nowhere above the rate."""
    ends = np.empty((len(progress) - 1, 2))
    for element in range(len(ends)):
        start, stop = progress[element], progress[element + 1]
        last = max(int(stop - ON_VERTEX), 0)
        first = min(int(start + ON_VERTEX), last)
        early, late = _rate_at(rates, first, start), _rate_at(rates, last, stop)
        low = breaks[first] + (start - first) * (breaks[first + 1] - breaks[first])
        high = breaks[last] + (stop - last) * (breaks[last + 1] - breaks[last])
        share = 1.0
        for vertex in range(first + 1, last + 1):
            chord = early + (late - early) * (breaks[vertex] - low) / (high - low)
            share = min(share, min(rates[vertex - 1, 1], rates[vertex, 0]) / chord)
        ends[element, 0], ends[element, 1] = share * early, share * late
    return ends
