"""Programmed feeds, evened out where following them to the letter would only shake the machine."""

from dataclasses import replace

import numpy as np

from trajplan.geometry.blocks import timed
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.limits import Limits
from trajplan.numerics.arrays import Array

MOST_RAMP = 0.05  # of a block's rate, each way; more would change the chip load within the block
LONGEST_RAMP = 0.2  # s; a longer block is cut at one rate, since the step at its end is soon over
LEAST_GAIN = 0.0075  # of the time around a faster stretch; a spurt at full jerk must save more than this
NEARBY = 1.0  # how much of each neighbour counts as that time, in the stretch's own lengths


def with_ramped_rates(path: Toolpath) -> Toolpath:
    """The path with a slope on the rate of each timed block, so that it meets its neighbours' rates.

    A block keeps its mean, and so takes no less than its time. The slope is van Leer's, which is zero on a
    block that is slower or faster than both its neighbours.
    """
    if path.combined_feeds is None or not timed(path).any():
        return path
    rates, lengths = path.combined_feeds.mean(axis=1), path.curve.spans
    steps = np.nan_to_num(np.diff(rates, prepend=np.nan, append=np.nan))
    slopes = steps / np.convolve(lengths, [0.5, 0.5])
    before, after = slopes[:-1], slopes[1:]
    monotone = before * after > 0
    rise = np.abs(monotone * before * after / np.where(monotone, before + after, 1.0)) * lengths
    rise = np.sign(after) * np.minimum(rise, np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])))
    rise = rise.clip(-MOST_RAMP * rates, MOST_RAMP * rates) * (lengths < LONGEST_RAMP * rates)
    return replace(path, combined_feeds=np.column_stack([rates - rise, rates + rise]))


def without_spurts(path: Toolpath, limits: Limits) -> Toolpath:
    """The path with each short, faster stretch held to its neighbours' feed, where that costs little."""
    feeds = path.feeds
    if (feeds == feeds[0]).all():
        return path
    starts = np.flatnonzero(np.diff(feeds.clip(max=1e30), prepend=-1.0))
    if len(starts) < 3:
        return path
    own, lengths = feeds[starts], np.add.reduceat(path.lengths, starts)
    plain = ~np.logical_or.reduceat(timed(path) | np.isfinite(path.rotary_feeds), starts)
    beside = np.maximum(own[:-2], own[2:])
    inner = 1 + np.flatnonzero((own[1:-1] > beside) & plain[:-2] & plain[1:-1] & plain[2:])
    speeds, length = beside[inner - 1], lengths[inner]
    around = length + sum(np.minimum(lengths[inner + side], NEARBY * length) for side in (-1, 1))
    rises = np.minimum(_spurt(length / speeds, limits), 2 * (own[inner] - speeds))
    needless = rises / (2 * speeds) * length < LEAST_GAIN * around
    own[inner[needless]] = speeds[needless]
    return replace(path, feeds=np.repeat(own, np.diff(starts, append=len(path)))) if needless.any() else path


def _spurt(times: Array, limits: Limits) -> Array:
    """The most speed that can be gained, and shed again, in these times."""
    return np.asarray(np.minimum(limits.jerk.max() * (times / 4) ** 2, limits.acceleration.max() * times / 2))
