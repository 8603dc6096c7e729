"""Distances to polylines, and the order in which a track passes points."""

import numba
import numpy as np
from scipy.spatial import KDTree

EXACT = 2e-6  # mm: twice what the guarantees call exact


@numba.njit(cache=True)
def _to_segment(point, start, step):
    along = length = square = 0.0
    for axis in range(len(point)):
        along, length = along + (point[axis] - start[axis]) * step[axis], length + step[axis] ** 2
    along = min(max(along / max(length, 1e-300), 0.0), 1.0)
    for axis in range(len(point)):
        square += (point[axis] - start[axis] - along * step[axis]) ** 2
    return np.sqrt(square)


@numba.guvectorize("f8[:], f8[:], f8[:], f8[:]", "(n),(n),(n)->()", cache=True)
def to_segments(point, start, step, distance):
    distance[0] = _to_segment(point, start, step)


def to_segments_in_groups(points, starts, steps, group):
    """The larger of two distances, in the axes of `group` and in the others, at each segment's best point."""
    offsets = points - starts
    squares = [  # of each distance, as the coefficients of a t² - 2 b t + c
        [(u * v)[..., axes].sum(-1) for u, v in ((steps, steps), (offsets, steps), (offsets, offsets))]
        for axes in (group, ~group)
    ]
    a, b, c = (first - second for first, second in zip(*squares, strict=True))
    with np.errstate(all="ignore"):
        q = b + np.copysign(np.sqrt(b * b - a * c), b)
        # The best point is the nearest for one group, or one at which the two are equally far.
        alongs = np.nan_to_num([q / a, c / q, *(b / a for a, b, _ in squares)]).clip(0, 1)
    gaps = offsets - alongs[..., None] * steps
    return np.maximum(*(np.linalg.norm(gaps[..., axes], axis=-1) for axes in (group, ~group))).min(axis=0)


def distances(points, line):
    """The exact distance from each point to a polyline."""
    points, line = np.asarray(points, float), np.asarray(line, float)
    if len(line) == 1:
        return np.linalg.norm(points - line, axis=1)
    starts, steps = line[:-1], np.diff(line, axis=0)
    if len(starts) <= 64:
        return np.min([to_segments(points, *segment) for segment in zip(starts, steps, strict=True)], axis=0)
    tree, reach = KDTree(starts + steps / 2), np.linalg.norm(steps, axis=1).max() / 2
    near = tree.query(points, 8)[1]
    found = to_segments(points[:, None], starts[near], steps[near]).min(axis=1)
    exact = 0.0
    for index in np.argsort(-found):  # those below the largest exact one stay upper bounds
        if found[index] <= exact:
            break
        near = tree.query_ball_point(points[index], found[index] + reach + 1e-9)
        found[index] = to_segments(points[index], starts[near], steps[near]).min()
        exact = max(exact, found[index])
    return found


def first_passages(positions, points, within, gap=to_segments):
    """For each point in turn, the track's first chord that comes within a distance of it.

    The result ends before the first point that is missed.
    """
    starts, steps = positions[:-1], np.diff(positions, axis=0)
    if gap is to_segments:  # most of the time that judging takes
        return _first_within(
            *(np.array(each, float, order="C") for each in (starts, steps, points)), float(within)
        )
    found, first = [], 0
    for point in points:
        size = 64
        while True:
            window = slice(first, first + size)
            hits = np.flatnonzero(gap(point, starts[window], steps[window]) <= within)
            if len(hits):
                first += hits[0]
                break
            if first + size >= len(starts):
                return np.array(found, int)
            first, size = first + size, 4 * size
        found.append(first)
    return np.array(found, int)


@numba.njit(cache=True)
def _first_within(starts, steps, points, within):
    """The order holds within a chord too: each point uses it up as far as where it first comes near."""
    found, first = np.zeros(len(points), np.int64), 0
    for index, point in enumerate(points):
        while first < len(starts) and not _to_segment(point, starts[first], steps[first]) <= within:
            first += 1
        if first == len(starts):
            return found[:index]
        found[index], offset, length = first, point - starts[first], (steps[first] ** 2).sum()
        if length:
            along = (offset * steps[first]).sum() / length
            aside = ((offset - along * steps[first]) ** 2).sum()
            used = min(max(along - np.sqrt(max(within**2 - aside, 0.0) / length), 0.0), 1.0)
            starts[first] += used * steps[first]
            steps[first] *= 1 - used
    return found


def passes_in_order(positions, points, within):
    """Whether the track comes within a distance of each of the points, one after another."""
    return len(first_passages(positions, points, within)) == len(points)


def sagitta(positions):
    """How far a motion may be from the chords between its samples, which are evenly spaced in time."""
    return np.linalg.norm(np.diff(positions, 2, axis=0), axis=1).max(initial=0) / 4


def assert_within_tolerance(positions, line, tolerance, line_error=0.0):
    """Both ways and in order. `line_error` is how far the polyline may be from the true path."""
    line = np.asarray(line, float)
    allowed = tolerance + line_error + EXACT
    assert distances(positions, line).max() <= allowed
    if len(positions) > 2:
        checks = np.stack([line[:-1], (line[:-1] + line[1:]) / 2], axis=1).reshape(-1, line.shape[1])
        assert passes_in_order(positions, [*checks, line[-1]], allowed + sagitta(positions))
