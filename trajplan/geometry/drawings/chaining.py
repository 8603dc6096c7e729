"""Loose strokes joined end to end into contours.

Ends are paired nearest first, each at most once, so that neither a junction nor a run of strokes shorter
than the allowed gap leads a contour astray. Equally near ends pair by their closeness in the file.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from trajplan.geometry.curves.mesh import norms
from trajplan.geometry.drawings.strokes import Stroke, position, positions, reversed_stroke, with_end
from trajplan.numerics.arrays import Array

NEIGHBOURS = 8  # that an end may pair with
SAME_POINT = 1e-6  # mm


@dataclass(frozen=True)
class Contour:
    nets: Stroke
    lines: list[int]  # where each net is in the file
    closed: bool

    def entries(self) -> Array:
        if self.closed:
            return positions(self.nets, 0)
        return np.array([position(self.nets[0], 0), position(self.nets[-1], -1)])

    def entered_at(self, entry: int) -> "Contour":
        if self.closed:
            return Contour(
                self.nets[entry:] + self.nets[:entry], self.lines[entry:] + self.lines[:entry], True
            )
        return Contour(reversed_stroke(self.nets), self.lines[::-1], False) if entry else self


def chain(strokes: list[Stroke], lines: list[int], gap: float) -> list[Contour]:
    """Each contour runs the way that its first stroke in the file does, and they come in that order."""
    partners = _partners(strokes, max(gap, SAME_POINT))
    contours, used = [], set()
    for seed in range(len(strokes)):
        if seed in used:
            continue
        # Stroke i has the ends 2i and 2i + 1. Walk back to a free end, or right round to the seed.
        first = 2 * seed
        while first in partners and (first := partners[first] ^ 1) != 2 * seed:
            pass
        nets: Stroke = []
        numbers, end = [], first
        while end >= 0 and end // 2 not in used:
            used.add(end // 2)
            stroke = reversed_stroke(strokes[end // 2]) if end % 2 else strokes[end // 2]
            nets += stroke
            if len(nets) > len(stroke):
                _weld(nets, len(nets) - len(stroke))
            numbers += [lines[end // 2]] * len(stroke)
            end = partners.get(end ^ 1, -1)
        if end >= 0:
            _weld(nets, 0)
        contours.append(Contour(nets, numbers, closed=end >= 0))
    return contours


def _partners(strokes: list[Stroke], gap: float) -> dict[int, int]:
    both = [positions([stroke[end] for stroke in strokes], end) for end in (0, -1)]
    ends = np.stack(both, axis=1).reshape(2 * len(strokes), -1)
    closed = np.flatnonzero(norms(ends[::2] - ends[1::2]) <= SAME_POINT)
    partners = {end: end ^ 1 for stroke in closed.tolist() for end in (2 * stroke, 2 * stroke + 1)}
    distances, others = map(
        np.asarray, KDTree(ends).query(ends, NEIGHBOURS, distance_upper_bound=gap * 1.001)
    )
    distances[2 * closed] = distances[2 * closed + 1] = np.inf
    ones, ranks = np.nonzero(np.isfinite(distances))
    distances, others = distances[ones, ranks], others[ones, ranks]
    order = np.lexsort((ones, np.abs(ones - others), np.round(distances / SAME_POINT)))
    for one, other in zip(ones[order].tolist(), others[order].tolist(), strict=True):
        if one == other or one in partners or other in partners:
            continue
        if one ^ 1 != other or _reach(strokes[one // 2]) > 2 * gap:
            partners[one], partners[other] = other, one
    return partners


def _reach(stroke: Stroke) -> float:
    points = np.vstack(stroke)
    return float(norms(points[:, :-1] / points[:, -1:] - position(stroke[0], 0)).max())


def _weld(nets: Stroke, after: int) -> None:
    """Close the gap before a net. A line gives way rather than a curve, which would lose its radius."""
    left, right = nets[after - 1], nets[after]
    if left[-1].tolist() == right[0].tolist() or (position(left, -1) == position(right, 0)).all():
        return
    if len(right) < len(left):
        nets[after] = with_end(right[::-1], position(left, -1))[::-1]
    else:
        nets[after - 1] = with_end(left, position(right, 0))
