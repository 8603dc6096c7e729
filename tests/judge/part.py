"""What a motion does to the part: swings outside corners, overshoots, moves inside holes, and reversals."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tests.judge.polylines import EXACT, first_passages, sagitta

SHARP_DEGREES = (30, 170)  # a slighter corner has no clear outside, nor has a reversal
SHORTEST_ARM = 10  # tolerances
ALLOWED_SWING = 0.1  # tolerances
NOTICED = 1e-3  # mm: a smaller overshoot or reversal does not count
STILL = 1e-9  # mm: rounding


class Finding(NamedTuple):
    size: float  # mm
    place: tuple = ()


class Part:
    """A track of positions beside its program, both as (points, linear axes).

    The program's points lie on its path, and its chords within `line_error` of it. `track_error` is the same
    for the track; by default it is estimated, for samples at a steady rate. `rapids` flags the program's
    chords, and `joints` the points that may be corners, as against those that divide a curve.
    """

    def __init__(self, track, line, tolerance, *, line_error=0.0, track_error=None, rapids=None, joints=None):
        line = np.asarray(line, float)
        moves = np.diff(line, axis=0).any(axis=1)
        kept = np.insert(moves, 0, True)
        self.track, self.line = np.asarray(track, float), line[kept]
        self.steps = np.diff(self.line, axis=0)
        self.rapids = np.zeros(moves.sum(), bool) if rapids is None else np.asarray(rapids, bool)[moves]
        self.joints = np.ones(kept.sum(), bool) if joints is None else np.asarray(joints, bool)[kept]
        self.tolerance, self.line_error = tolerance, line_error
        track_error = sagitta(self.track) if track_error is None else track_error
        self.reach = 1.01 * tolerance + EXACT + line_error + track_error

    def swing(self):
        """The furthest that the tool passes outside a move, over the half of it next to a sharp corner."""
        found = [Finding(0.0)]
        for corner, own, other, offsets in self._arms:
            inward = other - own * (own @ other)
            found.append(_worst(-offsets @ inward / np.linalg.norm(inward), offsets + corner))
        return max(found)

    def overshoot(self):
        """The furthest that an axis passes a value at which the program turns it back or holds it.

        An axis may leave a hold early to cut the next corner, so going further counts where the axis comes
        back again, and on the nearer half of a hold that meets a sharp corner.
        """
        found = [Finding(0.0)]
        for axis in range(self.line.shape[1]):
            turns, senses = turning_points(self.track[:, axis])
            for sense in (1, -1):
                ticks = turns[senses == sense]
                ceilings = self._ceilings(sense * self.line[:, axis], ticks)
                found.append(_worst(sense * self.track[ticks, axis] - ceilings, self.track[ticks]))
        for corner, own, other, offsets in self._arms:
            for axis in np.flatnonzero((own == 0) & (other != 0)):
                found.append(_worst(-np.sign(other[axis]) * offsets[:, axis], offsets + corner))
        return max(found)

    def sideways_in_holes(self, axis=2):
        """The furthest that another axis moves while the tool is in a hole that is drilled down `axis`."""
        found = [Finding(0.0)]
        for bottoms, tops in self._holes(axis):
            first, last = self._nearest_tick(bottoms[0]), self._nearest_tick(bottoms[-1])
            heights = self.track[:, axis]
            entry = first - _ticks_rising(heights[first::-1], tops[0])
            exit = last + _ticks_rising(heights[last:], tops[1])
            inside = self.track[entry : exit + 1][heights[entry : exit + 1] < tops[0]]
            aside = np.delete(inside - self.track[first], axis, axis=1)
            found.append(_worst(np.linalg.norm(aside, axis=1), inside))
        return max(found)

    def short_of_depth(self, axis=2):
        """The furthest that the tool stays from the bottom of a hole."""
        bottoms = [vertex for vertices, _ in self._holes(axis) for vertex in vertices]
        nearest = self.track[[self._nearest_tick(vertex) for vertex in bottoms]]
        return _worst(np.linalg.norm(nearest - self.line[bottoms], axis=1), self.line[bottoms])

    def reversals(self):
        """How often the axes turn back: in the track, and in the program."""
        return reversals(self.track), reversals(self.line)

    @cached_property
    def _earliest(self):
        """For each of the program's points, the last tick before the tool can have passed it."""
        return self._passages(self.track, self.line)

    @cached_property
    def _latest(self):
        """The first tick by which the tool must have passed it."""
        return len(self.track) - 1 - self._passages(self.track[::-1], self.line[::-1])[::-1]

    def _passages(self, track, line):
        ticks = first_passages(np.vstack([track, track[-1]]), line, self.reach)
        assert len(ticks) == len(line), f"the tool misses {line[len(ticks)]}"
        return ticks

    @cached_property
    def _arms(self):
        """For both moves at each sharp corner: the corner, the directions from it along this move and the
        other, and the offsets from it of the positions beside this move's nearer half."""
        lengths = np.linalg.norm(self.steps, axis=1)
        headings = self.steps / lengths[:, None]
        turns = np.degrees(np.arccos((headings[:-1] * headings[1:]).sum(axis=1).clip(-1, 1)))
        sharp = (turns >= SHARP_DEGREES[0]) & (turns <= SHARP_DEGREES[1]) & self.joints[1:-1]
        sharp &= np.minimum(lengths[:-1], lengths[1:]) >= SHORTEST_ARM * max(self.tolerance, EXACT)
        arms = []
        for vertex in np.flatnonzero(sharp) + 1:
            corner, back, ahead = self.line[vertex], -headings[vertex - 1], headings[vertex]
            offsets = self.track[self._earliest[vertex - 1] + 1 : self._earliest[vertex + 1] + 1] - corner
            for own, other, length in ((back, ahead, lengths[vertex - 1]), (ahead, back, lengths[vertex])):
                along = offsets @ own
                arms.append((corner, own, other, offsets[(along >= offsets @ other) & (2 * along <= length)]))
        return arms

    def _ceilings(self, values, ticks):
        """How high the program takes an axis before it turns or holds, on any move that a tick may be on."""
        if len(values) == 1:
            return values
        senses = np.sign(np.diff(values))
        runs = np.flatnonzero(np.diff(senses, prepend=np.nan, append=np.nan))
        tops = np.repeat(np.maximum(values[runs[:-1]], values[runs[1:]]), np.diff(runs))
        firsts = np.searchsorted(self._latest[1:], ticks).clip(None, len(tops) - 1)
        ends = np.maximum(np.searchsorted(self._earliest[:-1], ticks, "right"), firsts + 1)
        moves = (self._widened(*each) for each in zip(firsts, ends, self.track[ticks].tolist(), strict=True))
        return np.array([max(tops[a:b].max(), self._ripple_top(values, a, b)) for a, b in moves])

    def _ripple_top(self, values, first, end):
        """The top of a ripple beside these moves, lower than the tolerance. The tool may meet it early."""
        level, found = values[first : end + 1].max(), -np.inf
        for beyond in (values[end:], values[first::-1]):
            left = np.flatnonzero(np.abs(beyond - level) > self.tolerance)
            if len(left) and beyond[left[0]] < level:
                found = max(found, beyond[: left[0]].max(initial=-np.inf))
        return found

    def _widened(self, first, end, position):
        """These moves, and those that begin or end within SHORTEST_ARM: a shorter step is no level."""

        def near(vertex):
            return math.dist(self.line[vertex].tolist(), position) < SHORTEST_ARM * self.tolerance

        while first > 0 and near(first):
            first -= 1
        while end < len(self.steps) and near(end):
            end += 1
        return first, end

    def _holes(self, axis):
        """Each hole's bottoms, one for each peck, and the heights below which it is entered and left."""
        if axis >= self.line.shape[1]:
            return
        upright = ~np.delete(self.steps, axis, axis=1).any(axis=1)
        falls, heights = self.steps[:, axis] < 0, self.line[:, axis]
        for first, end in np.flatnonzero(np.diff(upright, prepend=False, append=False)).reshape(-1, 2):
            feeds = first + np.flatnonzero(falls[first:end] & ~self.rapids[first:end])
            if not len(feeds):
                continue
            bottoms = feeds[0] + 1 + np.flatnonzero(falls[feeds[0] : end - 1] & ~falls[feeds[0] + 1 : end])
            if len(bottoms) and heights[feeds[0]] - heights[bottoms].min() > EXACT:  # not a cusp's rounding
                top, retract = heights[feeds[0]], heights[bottoms[-1] : end + 1].max()
                # A program that leaves sideways below the top may round that corner.
                tops = np.array([top, top if retract >= top else retract - 2 * self.reach])
                yield bottoms, tops - self.line_error - STILL

    def _nearest_tick(self, vertex):
        first = self._earliest[vertex]
        offsets = self.track[first : max(self._latest[vertex], first + 1) + 1] - self.line[vertex]
        return first + np.linalg.norm(offsets, axis=1).argmin()


def _worst(sizes, places):
    if not len(sizes):
        return Finding(0.0)
    return Finding(float(sizes.max()), tuple(places[sizes.argmax()].tolist()))


def _ticks_rising(heights, top):
    """For how many ticks after the first the heights are below `top`, and not yet at a summit."""
    ended = (heights[1:] >= top) | (np.diff(heights[1:], append=-np.inf) < -STILL)
    return int(ended.argmax()) if len(ended) else 0


def turning_points(values):
    """Where values turn back by more than NOTICED; and for each, 1 at a summit and -1 at a trough."""
    moves = np.flatnonzero(np.diff(values))
    senses = np.sign(values[moves + 1] - values[moves])
    turns, sense, extreme, low, high = [], 0, 0, values[0], values[0]
    for index in [*moves[1:][senses[1:] != senses[:-1]], len(values) - 1]:
        if not sense:
            low, high = min(low, values[index]), max(high, values[index])
            if high - low > NOTICED:
                sense, extreme = (1 if values[index] == high else -1), index
        elif sense * (values[index] - values[extreme]) > 0:
            extreme = index
        elif sense * (values[extreme] - values[index]) > NOTICED:
            turns.append((extreme, sense))
            sense, extreme = -sense, index
    return np.array(turns, int).reshape(-1, 2).T


def reversals(positions):
    return sum(turning_points(axis).shape[1] for axis in np.asarray(positions, float).T)


def assert_good_part(track, line, tolerance, *, swing=False, drill_axis=2, reversal_ratio=None, **known):
    """Promises 8, 9 and 10. `swing` lifts the first two, as in a job; `known` are the keywords of `Part`."""
    part = Part(track, line, tolerance, **known)
    if not swing:
        found = part.swing()
        assert found.size <= 1.01 * ALLOWED_SWING * tolerance + EXACT + part.line_error, f"swing: {found}"
        found = part.overshoot()
        assert found.size <= NOTICED + EXACT + part.line_error, f"overshoot: {found}"
    if drill_axis is not None:
        found = part.sideways_in_holes(drill_axis)
        assert found.size <= STILL, f"sideways in a hole: {found}"
    if reversal_ratio is not None:
        made, programmed = part.reversals()
        assert made <= reversal_ratio * programmed, f"{made} reversals for {programmed} in the program"
