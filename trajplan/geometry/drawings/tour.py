"""An order for contours that keeps the rapids between them short.

An open contour can be entered at either end, and a closed one at any vertex. The tour starts as the better
of the given order and that of nearest neighbours. Then two moves alternate, neither of which can lengthen
it: running a stretch of the tour backwards (2-opt), and entering a closed contour at another vertex.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from trajplan.geometry.curves.mesh import norms
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.jit import inline_kernel, kernel

ROUNDS = 4
LONGEST_REVERSAL = 300  # contours
MOST_IMPROVED = 20_000  # contours; a longer tour is left as it starts
NEIGHBOURS = 16  # doors that a search looks at first; nine times in ten, one of them is still unused
LEAST_GAIN = 1e-9  # mm


@dataclass(frozen=True)
class _Doors:
    """Every point at which a contour can be entered."""

    points: Array
    owners: Indices
    exits: Indices  # the door by which one leaves
    firsts: Indices  # each contour's first door, and then their count

    def rapids(self, start: Array, tour: Indices) -> float:
        return float(norms(self.points[tour] - np.vstack([start, self.points[self.exits[tour[:-1]]]])).sum())


def short_tour(start: Array, entries: list[Array], closed: Flags) -> list[tuple[int, int]]:
    """Each contour's index and the entry to take, in order. An open one's entries are its two ends."""
    counts = [len(points) for points in entries]
    firsts = np.append(0, np.cumsum(counts))
    exits = np.arange(firsts[-1])
    exits[firsts[:-1][~closed]] += 1
    exits[firsts[:-1][~closed] + 1] -= 1
    doors = _Doors(np.concatenate(entries), np.repeat(np.arange(len(counts)), counts), exits, firsts)
    tour = min(firsts[:-1].copy(), _nearest_first(start, doors), key=lambda tour: doors.rapids(start, tour))
    for _ in range(ROUNDS if len(tour) <= MOST_IMPROVED else 0):
        before = tour.copy()
        _reverse_stretches(start, doors.points, exits, tour)
        _move_entries(start, doors.points, exits, tour, doors.owners, firsts, closed)
        if (tour == before).all():
            break
    owners = doors.owners[tour]
    return list(zip(owners.tolist(), (tour - firsts[owners]).tolist(), strict=True))


def _nearest_first(start: Array, doors: _Doors) -> Indices:
    tour, here = np.zeros(len(doors.firsts) - 1, np.int64), start
    visited = np.zeros(len(tour), bool)
    listed, tree, wasted, turn = np.arange(len(doors.points)), KDTree(doors.points), 0, 0
    ranks = list(range(1, min(NEIGHBOURS, len(listed)) + 1))
    distances, neighbours = map(np.asarray, tree.query(doors.points, ranks))
    while turn < len(tour):
        count, near = NEIGHBOURS // 4, listed[:0]
        while not len(near):
            if wasted > len(listed):  # searching among used doors has cost as much as a new tree
                listed = np.flatnonzero(~visited[doors.owners])
                tree, wasted = KDTree(doors.points[listed]), 0
            count = min(4 * count, len(listed))
            near = listed[np.atleast_1d(tree.query(here, count)[1])]
            near = near[~visited[doors.owners[near]]]
            wasted += 0 if len(near) else count
        turn = _walk(tour, turn, near[0], visited, doors.owners, doors.exits, neighbours, distances)
        here = doors.points[doors.exits[tour[turn - 1]]]
    return tour


@kernel
def _walk(
    tour: Indices,
    turn: int,
    door: int,
    visited: Flags,
    owners: Indices,
    exits: Indices,
    neighbours: Indices,
    distances: Array,
) -> int:
    """Take this door, and then others while one unused neighbour is clearly nearest. Gives the next turn."""
    while door >= 0:
        tour[turn], visited[owners[door]] = door, True
        turn, here, door, distance = turn + 1, exits[door], -1, np.inf
        for rank in range(neighbours.shape[1]):
            if distances[here, rank] > distance:
                break
            if distances[here, rank] == distances[here, -1]:  # one that is not listed may be as near
                return turn
            if not visited[owners[neighbours[here, rank]]]:
                if door >= 0:
                    return turn
                door, distance = neighbours[here, rank], distances[here, rank]
    return turn


@inline_kernel
def _distance(points: Array, door: int, x: float, y: float) -> float:
    across, up = points[door, 0] - x, points[door, 1] - y
    return math.sqrt(across * across + up * up)


@inline_kernel
def _before(start: Array, points: Array, exits: Indices, tour: Indices, turn: int) -> tuple[float, float]:
    """Where the tool is before this turn."""
    if turn == 0:
        return start[0], start[1]
    return points[exits[tour[turn - 1]], 0], points[exits[tour[turn - 1]], 1]


@kernel
def _reverse_stretches(start: Array, points: Array, exits: Indices, tour: Indices) -> None:
    for first in range(len(tour)):
        x, y = _before(start, points, exits, tour, first)
        entry, best, most = tour[first], -1, LEAST_GAIN
        approach = _distance(points, entry, x, y)
        for last in range(first, min(first + LONGEST_REVERSAL, len(tour))):
            out = exits[tour[last]]
            gain = approach - _distance(points, out, x, y)
            if last + 1 < len(tour):
                next_x, next_y = points[tour[last + 1], 0], points[tour[last + 1], 1]
                gain += _distance(points, out, next_x, next_y) - _distance(points, entry, next_x, next_y)
            if gain > most:
                best, most = last, gain
        for low in range(first, (first + best) // 2 + 1):
            high = first + best - low
            tour[low], tour[high] = exits[tour[high]], exits[tour[low]]


@kernel
def _move_entries(
    start: Array,
    points: Array,
    exits: Indices,
    tour: Indices,
    owners: Indices,
    firsts: Indices,
    closed: Flags,
) -> None:
    for turn in range(len(tour)):
        owner, least = owners[tour[turn]], np.inf
        x, y = _before(start, points, exits, tour, turn)
        for door in range(firsts[owner], firsts[owner + 1] if closed[owner] else 0):
            cost = _distance(points, door, x, y)
            if turn + 1 < len(tour):
                cost += _distance(points, door, points[tour[turn + 1], 0], points[tour[turn + 1], 1])
            if cost < least:
                tour[turn], least = door, cost
