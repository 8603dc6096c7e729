"""Moves and events, collected in batches, and a batch as a toolpath."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from trajplan.geometry.arcs import arc_pieces
from trajplan.geometry.events import Event
from trajplan.geometry.setups import AXIS_ERROR, setup_rows
from trajplan.geometry.toolpath import Toolpath, chords
from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.piecewise import Piecewise
from trajplan.readers.gcode.rows import RAPID, SPLINE
from trajplan.readers.gcode.settings import AXES
from trajplan.readers.gcode.state import PLANE_AXES, Records


class Setup(NamedTuple):
    """On a five-axis machine; see `tool_tip`."""

    at_tip: bool
    tool_length: float


@dataclass
class Batch:
    start: Array
    moves: Records
    turns: list[Array]  # by a move's `turn_number`; all batches share the list
    events: list[Event] = field(default_factory=list)  # their vertices count moves
    splines: dict[int, Piecewise] = field(default_factory=dict)  # in x and y, by move
    setup: Setup | None = None

    def split(self, at: int) -> tuple["Batch", "Batch"]:
        """The moves before this one with the events up to it, and the rest."""
        head = Batch(self.start, self.moves[:at], self.turns, setup=self.setup)
        tail = Batch(np.array(self.moves["stop"][at - 1]) if at else self.start, self.moves[at:], self.turns)
        tail.setup = self.setup
        head.events = [event for event in self.events if event.vertex <= at]
        tail.events = [event.at(event.vertex - at) for event in self.events[len(head.events) :]]
        head.splines = {move: spline for move, spline in self.splines.items() if move < at}
        tail.splines = {move - at: spline for move, spline in self.splines.items() if move >= at}
        return head, tail

    @staticmethod
    def join(batches: list["Batch"]) -> "Batch":
        joined = Batch(batches[0].start, np.concatenate([batch.moves for batch in batches]), batches[0].turns)
        first, joined.setup = 0, batches[-1].setup
        for batch in batches:
            joined.events += [event.at(event.vertex + first) for event in batch.events]
            joined.splines |= {move + first: spline for move, spline in batch.splines.items()}
            first += len(batch.moves)
        return joined

    def toolpath(self, axes: tuple[str, ...], source: str) -> Toolpath:
        columns = [AXES.index(axis) for axis in axes]
        points = np.empty((len(self.moves) + 1, len(axes)))
        points[0], points[1:] = self.start[columns], self.moves["stop"][:, columns]
        curve, owners, events = chords(points), np.arange(len(self.moves)), self.events
        if self.splines or self.moves["sweep"].any():
            curve, owners = self._with_curves(curve, points, columns)
            points = np.vstack([curve.coefficients[:, 0], points[-1:]])
            vertices = np.searchsorted(owners, [event.vertex for event in events]).tolist()
            events = [event.at(vertex) for event, vertex in zip(events, vertices, strict=True)]
        combined = self.moves["combined_feed"][owners]
        path = Toolpath(
            axes,
            points,
            curve,
            feeds=self.moves["feed"][owners],
            rotary_feeds=self.moves["rotary_feed"][owners],
            accelerations=self.moves["acceleration"][owners],
            rapids=self.moves["motion"][owners] == RAPID,
            tolerances=self.moves["tolerance"][owners],
            lines=self.moves["line"][owners],
            events=tuple(events),
            source=source,
            combined_feeds=None if np.isnan(combined).all() else np.column_stack([combined, combined]),
        )
        return self._with_setups(path, owners, self.setup) if self.setup else path

    def _with_setups(self, path: Toolpath, owners: Indices, setup: Setup) -> Toolpath:
        """The tracer's Z counts the tool's length in, and a path at the tip does not."""
        setups = setup_rows(len(path), *setup)
        setups[:, AXIS_ERROR] = self.moves["axis_error"][owners]
        if setup.at_tip:
            path.points[:, 2] -= setup.tool_length
            path.curve.coefficients[:, 0, 2] -= setup.tool_length
        return replace(path, setups=setups)

    def _with_curves(self, lines: Piecewise, points: Array, columns: list[int]) -> tuple[Piecewise, Indices]:
        """The segments with arcs and splines in place of their chords, and the move that each is part of."""
        parts = []
        if self.splines:
            splines = [_raised(spline, points[move]) for move, spline in self.splines.items()]
            parts.append((Piecewise.join(splines), np.repeat(list(self.splines), list(map(len, splines)))))
        curved, turn_numbers = self.moves["sweep"] != 0, self.moves["turn_number"]
        for number in np.unique(turn_numbers[curved]):
            parts.append(self._arcs(np.flatnonzero(curved & (turn_numbers == number)), points, columns))
        straight = np.flatnonzero(~curved & (self.moves["motion"] != SPLINE))
        parts.append((Piecewise(lines.spans[straight], lines.coefficients[straight]), straight))

        counts = sum(np.bincount(owners, minlength=len(lines)) for _, owners in parts)
        firsts, total = np.cumsum(counts) - counts, int(np.sum(counts))
        order = max(part.coefficients.shape[1] for part, _ in parts)
        curve = Piecewise(np.empty(total), np.zeros((total, order, points.shape[1])))
        for part, owners in parts:
            places = firsts[owners] + np.arange(len(owners)) - np.searchsorted(owners, owners)
            curve.spans[places] = part.spans
            curve.coefficients[places, : part.coefficients.shape[1]] = part.coefficients
        return curve, np.repeat(np.arange(len(lines)), counts)

    def _arcs(self, arcs: Indices, points: Array, columns: list[int]) -> tuple[Piecewise, Indices]:
        """The pieces of arcs that share one turn of the coordinates, and the move that each is part of."""
        moves, starts, stops = self.moves[arcs], points[arcs], points[arcs + 1]
        planes, centres, number = PLANE_AXES[moves["plane"], :2], moves["centre"], moves["turn_number"][0]
        if not number:
            centres = np.take_along_axis(centres, planes, axis=1)
            pieces = arc_pieces(starts, stops, centres, np.searchsorted(columns, planes), moves["sweep"])
            return pieces.curve, arcs[pieces.arcs]
        # Each is drawn from the origin along the program's own axes, and then carried to its place.
        turn = np.eye(len(AXES))
        turn[:3, :3] = self.turns[number]
        firsts = np.where(arcs[:, None] > 0, self.moves["stop"][arcs - 1, :3], self.start[:3])
        centres = np.take_along_axis((centres - firsts) @ turn[:3, :3], planes, axis=1)
        steps = (stops - starts) @ turn[columns]
        pieces = arc_pieces(np.zeros_like(steps), steps, centres, planes, moves["sweep"])
        coefficients = pieces.curve.coefficients @ turn[columns].T
        coefficients[:, 0] += starts[pieces.arcs]
        return Piecewise(pieces.curve.spans, coefficients), arcs[pieces.arcs]


def _raised(spline: Piecewise, start: Array) -> Piecewise:
    """A curve in x and y, with the other axes held at its start."""
    coefficients = np.zeros((*spline.coefficients.shape[:2], len(start)))
    coefficients[:, :, :2] = spline.coefficients
    coefficients[:, 0, 2:] = start[2:]
    coefficients[0, 0] = start
    return Piecewise(spline.spans, coefficients)
