"""A drawing as a toolpath: its strokes chained into contours, each with a rapid to it and rests."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from trajplan.errors import InputError
from trajplan.geometry.curves.arc_length import by_length
from trajplan.geometry.curves.mesh import LARGEST_COORDINATE
from trajplan.geometry.curves.nurbs import bezier_curve
from trajplan.geometry.drawings.strokes import Stroke, polygon, positions, stacked
from trajplan.geometry.events import Event
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Indices
from trajplan.numerics.piecewise import Piecewise

MAX_ELEMENTS = 250_000  # lines, quarter arcs and spans of splines, with every copy counted
MAX_NESTING = 100
BATCH = 2000  # nets that are converted together
DECIMALS = 6  # of a mm, to which two points count as one
MILLIMETRES = {
    "mm": 1.0,
    "cm": 10.0,
    "m": 1e3,
    "um": 1e-3,
    "in": 25.4,
    "ft": 304.8,
    "pt": 25.4 / 72,
    "px": 25.4 / 96,
}


@dataclass(frozen=True)
class DrawingSettings:
    scale: float = 1.0
    units: str | None = None  # of the file's coordinates, in place of what it says
    layers: tuple[str, ...] = ()  # the only ones to take, shown or not; none means all that are shown
    join: float = 0.01  # mm: the widest gap to close between two ends
    reorder: bool = True
    start: tuple[float, float] = (0.0, 0.0)  # where the tool is at first
    feed: float = math.inf  # mm/s along the contours

    def takes(self, layer: str) -> bool:
        return layer.casefold() in map(str.casefold, self.layers)


@dataclass
class Drawing:
    """What a reader has found so far."""

    source: str
    settings: DrawingSettings
    warn: Callable[[str], None]
    strokes: list[Stroke] = field(default_factory=list)  # in mm, on two axes or three
    lines: list[int] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    elements: int = 0

    def place(self, line: int) -> str:
        return f"{self.source}:{line}" if line else self.source

    def stated_unit(self) -> float | None:
        """The mm in a unit of the file, if the settings give it."""
        units = self.settings.units
        if units is not None and units not in MILLIMETRES:
            raise InputError(
                f"the unit {units!r} is unknown", self.source, remedy=f"Use {', '.join(MILLIMETRES)}."
            )
        return None if units is None else MILLIMETRES[units]

    def check_layers(self, present: set[str]) -> None:
        for layer in self.settings.layers:
            if layer.casefold() not in map(str.casefold, present):
                remedy = f"Its layers are: {', '.join(sorted(present)[:30]) or 'none'}."
                raise InputError(f"the drawing has no layer {layer!r}", self.source, remedy=remedy)

    def check_size(self, elements: int) -> None:
        if elements > MAX_ELEMENTS:
            cause = f"the drawing has more than {MAX_ELEMENTS:,} elements, with its copies counted"
            raise InputError(cause, self.source, remedy="Split it up.")

    def add(self, stroke: Stroke, line: int) -> None:
        self.elements += len(stroke)
        self.check_size(self.elements)
        if not stroke:
            return
        lifted = np.concatenate(stroke)
        if not np.abs(lifted[:, :-1] / lifted[:, -1:]).max() <= LARGEST_COORDINATE:
            cause = f"a coordinate is not a number within {LARGEST_COORDINATE:,.0f} mm of the origin"
            raise InputError(cause, self.place(line), remedy="Check the drawing's `units` and `scale`.")
        self.strokes.append(stroke)
        self.lines.append(line)

    def toolpath(self) -> Toolpath:
        from trajplan.geometry.drawings.chaining import chain  # these two load scipy
        from trajplan.geometry.drawings.tour import short_tour

        strokes, lines = self._distinct_flat_strokes()
        self.strokes, self.lines = [], []  # their memory is needed
        omissions = ", ".join(f"{what} ({count})" for what, count in self.left_out.most_common(12))
        if not strokes:
            remedy = (
                f"Left out: {omissions}. " * bool(omissions)
                + "Convert text to outlines, and show its layers."
            )
            raise InputError("the drawing has no lines or curves to follow", self.source, remedy=remedy)
        if omissions:
            self.warn(f"{self.source}: left out: {omissions}")
        start, contours = np.array(self.settings.start, float), chain(strokes, lines, self.settings.join)
        if self.settings.reorder:
            closed = np.array([contour.closed for contour in contours])
            tour = short_tour(start, [contour.entries() for contour in contours], closed)
            contours = [contours[index].entered_at(entry) for index, entry in tour]
        ends = np.empty((2 * len(contours), 2))  # of the rapids
        ends[0], ends[1::2] = start, positions([contour.nets[0] for contour in contours], 0)
        ends[2::2] = positions([contour.nets[-1] for contour in contours], -1)[:-1]
        nets, lines = [], []
        for rapid, contour in zip(polygon(ends)[::2], contours, strict=True):
            nets += [rapid, *contour.nets]
            lines += [0, *contour.lines]
        counts = [count for contour in contours for count in (1, len(contour.nets))]
        return self._assembled(nets, np.array(lines), np.arange(len(counts)).repeat(counts))

    def _distinct_flat_strokes(self) -> tuple[list[Stroke], list[int]]:
        if not self.strokes:
            return [], []
        lifted = np.concatenate([net for stroke in self.strokes for net in stroke])
        points = (lifted[:, :-1] / lifted[:, -1:]).round(DECIMALS) + 0.0
        shapes = np.column_stack([points[:, :2], lifted[:, -1].round(DECIMALS)])
        steps = np.append(0, np.cumsum((points[1:, :2] != points[:-1, :2]).any(axis=1)))
        flat, last = np.ascontiguousarray(lifted[:, [0, 1, -1]]), 0
        kept: dict[bytes, tuple[Stroke, int]] = {}
        for stroke, line in zip(self.strokes, self.lines, strict=True):
            first = last
            nets = [flat[last : (last := last + len(net))] for net in stroke]
            key = min(shapes[first:last].tobytes(), shapes[first:last][::-1].tobytes())
            if steps[first] == steps[last - 1]:
                self.left_out["elements of no length"] += 1
            elif key in kept:
                self.left_out["duplicates"] += 1
            else:
                kept[key] = nets, line
        heights = points[:, 2:]
        if heights.size and np.ptp(heights) > self.settings.join:
            self.warn(
                f"{self.source}: z runs from {heights.min():g} to {heights.max():g} mm, and is left out"
            )
        return [stroke for stroke, _ in kept.values()], [line for _, line in kept.values()]

    def _assembled(self, nets: Stroke, lines: Indices, moves: Indices) -> Toolpath:
        """`moves` counts up from net to net, and is even on rapids and odd on contours."""
        curves, owners = [], []
        for first in range(0, len(nets), BATCH):
            batch = stacked(nets[first : first + BATCH])
            try:
                curve, intervals = by_length(bezier_curve(np.arange(len(batch) + 1.0), batch))
            except InputError:
                cause = "a curve is too irregular to follow"
                raise InputError(cause, self.source, remedy="Export its splines as polylines.") from None
            curves.append(curve)
            owners.append(intervals + first)
        lines, moves = (labels[np.concatenate(owners)] for labels in (lines, moves))
        curve, rapids = Piecewise.join(curves), moves % 2 == 0
        if not curve.coefficients[:, 2:].any():
            curve = Piecewise(curve.spans, curve.coefficients[:, :2].copy())
        return replace(
            Toolpath.from_curve(("x", "y"), curve),
            feeds=np.where(rapids, np.inf, self.settings.feed),
            rapids=rapids,
            lines=lines,
            events=tuple(Event(vertex + 1) for vertex in np.flatnonzero(np.diff(moves)).tolist()),
            source=self.source,
        )
