"""Fences: surfaces that the tool must not cross while it is on a given stretch of the path.

The tolerance is a tube around the path, and on one side of the path is the part. A fence closes that side.
It passes through a point p of the path with the outward normal n, and is flat, or a sphere of curvature k
that follows an arc. A position x is beyond it by

    n . (x - p) + k / 2 * |x - p|**2

where the second term counts the linear axes only.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trajplan.numerics.arrays import Array, Indices

# The columns of a fence: its stretch in progress, how far the tool may be beyond it, k, whether it guards a
# corner's outside rather than an axis's extreme, and from POINT on p and then n.
START, STOP, ALLOWANCE, CURVATURE, AT_CORNER, POINT = range(6)


@dataclass(frozen=True)
class Fences:
    rows: Array  # (fences, POINT + 2 * axes), in order of START

    def __len__(self) -> int:
        return len(self.rows)

    @staticmethod
    def of(parts: Sequence[Array]) -> "Fences":
        rows = np.concatenate(parts)
        return Fences(rows[np.argsort(rows[:, START], kind="stable")])

    @property
    def points(self) -> Array:
        return self.rows[:, POINT : (POINT + self.rows.shape[1]) // 2]

    @property
    def normals(self) -> Array:
        return self.rows[:, (POINT + self.rows.shape[1]) // 2 :]

    @cached_property
    def _reached(self) -> Array:
        return np.maximum.accumulate(self.rows[:, STOP])

    def between(self, start: float, stop: float) -> "Fences":
        """The fences of `Toolpath.between`."""
        near = self.rows[self._reached.searchsorted(start, "right") : self.rows[:, START].searchsorted(stop)]
        rows = near[near[:, STOP] > start]
        first, last = int(start), int(np.ceil(stop))
        inner = [first + 1, last - 1] if last - first > 1 else []
        progress = [0, *(vertex - first for vertex in inner), last - first]
        rows[:, : STOP + 1] = np.interp(rows[:, : STOP + 1], [start, *inner, stop], progress)
        return Fences(rows)

    @staticmethod
    def join(parts: Sequence["Fences"], firsts: Sequence[int]) -> "Fences":
        """The fences of `Toolpath.join`. `firsts` are the parts' first segments."""
        rows = np.concatenate([part.rows for part in parts])
        rows[:, : STOP + 1] += np.repeat(firsts, [len(part) for part in parts])[:, None]
        return Fences(rows)

    def on_axes(self, keep: Indices) -> "Fences":
        """For a stretch on which the other axes stand still."""
        points, normals = self.points[:, keep], self.normals[:, keep]
        rows = np.hstack([self.rows[:, :POINT], points, normals])
        return Fences(rows[normals.any(axis=1)])
