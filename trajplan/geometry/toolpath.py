"""The toolpath: geometry with feeds, stops, tolerances and source lines, held in arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trajplan.geometry.events import Event
from trajplan.geometry.fences import Fences
from trajplan.geometry.setups import AT_TIP, setup_rows
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.piecewise import Piecewise
from trajplan.numerics.quadrature import gauss_rule

ROTARY_AXES = ("a", "b", "c")
SHORTEST_SEGMENT = 1e-9  # mm; a shorter move is a repeated point
PER_SEGMENT = ("feeds", "rotary_feeds", "accelerations", "rapids", "tolerances", "lines")
LENGTH_RULE = gauss_rule(12)
AT_ENDS = ("combined_feeds", "hole_depths")


@dataclass(frozen=True)
class Toolpath:
    """Segments that follow one another without gaps.

    Every segment is a polynomial: a line has degree one, and an arc or any other curve is a few pieces
    of degree up to seven that match it to about 1e-8 mm. A segment's span is close to its length. Along a
    curve with continuous curvature, two derivatives by the parameter are continuous as well.

    A place on the path is named by its *progress*: a segment's index plus the fraction of it covered.
    """

    axes: tuple[str, ...]
    points: Array  # (segments + 1, axes): the exact ends of the segments
    curve: Piecewise
    feeds: Array  # programmed speed of the linear axes, mm/s; inf for none
    rotary_feeds: Array  # programmed speed of the rotary axes, deg/s; inf unless only they move
    accelerations: Array  # programmed ceiling on the acceleration of the linear axes, mm/s²; inf for none
    rapids: Flags
    tolerances: Array  # mm; NaN where the source states none, until the job fills it in
    lines: Indices  # in the source file; 0 for none
    events: tuple[Event, ...] = ()  # in order
    source: str = ""  # the file's name, for messages
    mm_per_degree: float = 1.0  # weighs rotary axes in distances, and so sets their tolerance
    has_angular_tolerance: bool = False  # if not, the plan keeps one distance over all axes together
    # These two are (segments, 2): values at each segment's ends, linear between them. NaN or None for none.
    # The programmed speed of all axes together, with a degree as a millimetre, where a rotary axis turns in
    # inverse time. A motion may keep to this in place of `feeds` and `rotary_feeds`.
    combined_feeds: Array | None = None
    hole_depths: Array | None = None  # mm below the mouth of the hole that is being drilled; negative above
    fences: Fences | None = None  # None until `features.fencing` has worked them out
    setups: Array | None = None  # on a five-axis machine, a row of `geometry.setups` for each segment

    @staticmethod
    def from_curve(
        axes: Sequence[str], curve: Piecewise, points: Array | None = None, tolerance: float = np.nan
    ) -> "Toolpath":
        """A path with no feeds or events. `points` are its exact vertices, where these are known."""
        if points is None:
            points = np.vstack([curve.coefficients[:, 0], curve.coefficients[-1].sum(axis=0)])
        count = len(curve)
        return Toolpath(
            tuple(axes),
            points,
            curve,
            feeds=np.full(count, np.inf),
            rotary_feeds=np.full(count, np.inf),
            accelerations=np.full(count, np.inf),
            rapids=np.zeros(count, bool),
            tolerances=np.full(count, tolerance, float),
            lines=np.zeros(count, np.int64),
        )

    @staticmethod
    def polyline(axes: Sequence[str], points: ArrayLike, tolerance: float = np.nan) -> "Toolpath":
        """Straight moves through the points, without the repeated ones."""
        given = np.array(points, float)
        moved = np.linalg.norm(np.diff(given, axis=0), axis=1) >= SHORTEST_SEGMENT
        kept = given[np.concatenate(([True], moved))]
        if len(kept) > 1:
            kept[-1] = given[-1]
        return Toolpath.from_curve(axes, chords(kept), kept, tolerance)

    def __len__(self) -> int:
        return len(self.curve)

    @cached_property
    def straight(self) -> Flags:
        return np.asarray(~self.curve.coefficients[:, 2:].any(axis=(1, 2)))

    @cached_property
    def rotary(self) -> Flags:
        """Which axes turn."""
        return np.array([axis in ROTARY_AXES for axis in self.axes])

    @cached_property
    def swivels(self) -> Flags:
        """The segments on which the tool turns about its tip. To the joints, even a line is then a curve."""
        if self.setups is None:
            return np.zeros(len(self), bool)
        turning = self.curve.coefficients[:, 1:, self.rotary].any(axis=(1, 2))
        return np.asarray(turning & (self.setups[:, AT_TIP] != 0))

    @cached_property
    def scales(self) -> Array:
        """Each axis's weight in a distance."""
        return np.where(self.rotary, self.mm_per_degree, 1.0)

    @cached_property
    def lengths(self) -> Array:
        """Each segment's length along the linear axes."""
        linear = self.curve.coefficients[:, 1:] * ~self.rotary
        lengths: Array = np.linalg.norm(linear[:, 0], axis=1)
        if not self.straight.all():
            (nodes, weights), powers = LENGTH_RULE, np.arange(linear.shape[1])
            slopes = (powers + 1) * nodes[:, None] ** powers @ linear[~self.straight]
            lengths[~self.straight] = np.sqrt(np.einsum("ijk,ijk->ij", slopes, slopes)) @ weights
        return lengths

    @cached_property
    def weighed_spans(self) -> Array:
        """About each segment's length, with the axes weighed by their `scales`."""
        if self.mm_per_degree == 1:
            return self.curve.spans
        powers = np.arange(1, self.curve.coefficients.shape[1])
        slopes = (powers * 0.5 ** (powers - 1)) @ self.curve.coefficients[:, 1:]
        return np.asarray(np.linalg.norm(slopes * self.scales, axis=1))

    def progress_at(self, parameters: Array) -> Array:
        return np.interp(parameters, self.curve.breaks, self._vertices)

    @cached_property
    def _vertices(self) -> Array:
        return np.arange(len(self) + 1.0)

    def place(self, segment: int) -> str:
        """Where a segment comes from, for a message."""
        line = self.lines[min(segment, len(self) - 1)] if len(self) else 0
        return f"{self.source or 'path'}:{line}" if line else self.source

    def between(self, start: float, stop: float) -> "Toolpath":
        """The part between two values of progress, with the events from `start` up to, but not at, `stop`.

        A part that reaches the path's end takes the events there too.
        """
        first, last = int(start), int(np.ceil(stop))
        curve, points = self.curve[first:last], self.points[first : last + 1]
        if start != first or stop != last:
            starts, stops = np.zeros(len(curve)), np.ones(len(curve))
            starts[0], stops[-1] = start - first, stop - (last - 1)
            curve, points = curve.parts(np.arange(len(curve)), starts, stops), points.copy()
            points[0] = curve.coefficients[0, 0]
            if stop != last:
                points[-1] = curve.coefficients[-1].sum(axis=0)
        bounds = self._event_vertices.searchsorted((start, stop + (stop == len(self))))
        events = tuple(event.at(event.vertex - first) for event in self.events[slice(*bounds)])
        arrays = {name: getattr(self, name)[first:last] for name in PER_SEGMENT}
        for name in AT_ENDS:
            if (values := getattr(self, name)) is not None:
                arrays[name] = _trimmed(values[first:last], start - first, last - stop)
        if self.setups is not None:
            arrays["setups"] = self.setups[first:last]
        fences = None if self.fences is None else self.fences.between(start, stop)
        return replace(self, points=points, curve=curve, events=events, fences=fences, **arrays)

    def split_at(self, cuts: Array) -> "Toolpath":
        """The same path in more segments. `cuts` are rising values of progress, each vertex among them."""
        owners, whole = cuts[:-1].astype(np.int64), cuts % 1 == 0
        curve, points = self.curve.split_at(cuts), np.empty((len(cuts), len(self.axes)))
        points[:-1], points[whole] = curve.coefficients[:, 0], self.points
        vertices = np.flatnonzero(whole).tolist()
        events = tuple(event.at(vertices[event.vertex]) for event in self.events)
        arrays = {name: getattr(self, name)[owners] for name in PER_SEGMENT}
        fractions = np.column_stack([cuts[:-1], cuts[1:]]) - owners[:, None]
        for name in AT_ENDS:
            if (values := getattr(self, name)) is not None:
                arrays[name] = values[owners, :1] * (1 - fractions) + values[owners, 1:] * fractions
        return replace(self, points=points, curve=curve, events=events, fences=None, **arrays)

    @cached_property
    def _event_vertices(self) -> Array:
        return np.array([event.vertex for event in self.events], float)

    @staticmethod
    def join(paths: Sequence["Toolpath"]) -> "Toolpath":
        """One path from several, each of which starts where the one before it ends."""
        if len(paths) == 1:
            return paths[0]
        firsts = list(accumulate(map(len, paths[:-1]), initial=0))
        each = zip(paths, firsts, strict=True)
        events = tuple(event.at(event.vertex + first) for path, first in each for event in path.events)
        points = np.concatenate([paths[0].points[:1], *(path.points[1:] for path in paths)])
        curve = Piecewise.join([path.curve for path in paths])
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(path, name) for path in paths]) for name in PER_SEGMENT
        }
        for name in AT_ENDS:
            if any(getattr(path, name) is not None for path in paths):
                arrays[name] = np.vstack([_or_none(getattr(path, name), len(path)) for path in paths])
        if any(path.setups is not None for path in paths):
            rows = [setup_rows(len(path), False) if path.setups is None else path.setups for path in paths]
            arrays["setups"] = np.vstack(rows)
        known = [path.fences for path in paths if path.fences is not None]
        fences = Fences.join(known, firsts) if len(known) == len(paths) else None
        return replace(paths[0], points=points, curve=curve, events=events, fences=fences, **arrays)


def _trimmed(ends: Array, head: float, tail: float) -> Array:
    """Values at the segments' ends, once these shares are cut off the first segment and the last."""
    if not head and not tail:
        return ends
    trimmed = ends.copy()
    trimmed[0, 0] += head * (ends[0, 1] - ends[0, 0])
    trimmed[-1, 1] -= tail * (ends[-1, 1] - ends[-1, 0])
    return trimmed


def _or_none(ends: Array | None, segments: int) -> Array:
    return np.full((segments, 2), np.nan) if ends is None else ends


def chords(points: Array) -> Piecewise:
    """The straight segments between distinct points."""
    steps = np.diff(points, axis=0)
    return Piecewise(np.linalg.norm(steps, axis=1), np.stack([points[:-1], steps], axis=1))
