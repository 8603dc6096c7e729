"""Batches of programmed moves in, and batches of the tool's moves out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from trajplan.errors import InputError
from trajplan.geometry.toolpath import SHORTEST_SEGMENT
from trajplan.numerics.arrays import Array, Flags
from trajplan.readers.gcode.batches import Batch, Setup
from trajplan.readers.gcode.cutter.offsets import MisfitError, Stroke, tool_path
from trajplan.readers.gcode.rows import RAPID, STRAIGHT
from trajplan.readers.gcode.state import PLANE_AXES, Records
from trajplan.readers.gcode.tracer import BATCH

MAX_CONTOUR_MOVES = 1_000_000  # they are all held in memory


class ContourError(InputError):
    """It is found after the reader has passed its line."""

    line = 0


class Compensation:
    def __init__(self, start: Array, fanuc: bool) -> None:
        self._tool = start  # where the last move that was let through ends
        self._fanuc = fanuc
        self._setup: Setup | None = None
        self._held: list[Batch] = []  # a contour that may go on

    def follow(self, batch: Batch) -> Iterator[Batch]:
        """All that is certain once this batch is known. After an error, that is what precedes the contour."""
        moves = batch.moves
        if batch.setup != self._setup:
            if any(setup and setup.at_tip for setup in (batch.setup, self._setup)):  # no offset is left on
                self._tool = batch.start
            self._setup = batch.setup
        if not (len(moves) and moves["cutter"][-1]):
            if len(moves) or not self._held:
                yield from self._release(batch)
            else:
                self._held.append(batch)
            return
        start = int(np.argmax(moves["contour"] == moves["contour"][-1]))
        if not self._held or self._held[0].moves["contour"][0] != moves["contour"][-1]:
            head, batch = batch.split(start)
            if start or self._held or head.events:
                yield from self._release(head)
        self._held.append(batch)
        if sum(len(held.moves) for held in self._held) > MAX_CONTOUR_MOVES:
            cause = f"cutter compensation stays on for more than {MAX_CONTOUR_MOVES:,} moves"
            raise _error(self._held[0].moves[0], cause, "Turn it off with G40 between the passes.")

    def finish(self) -> Iterator[Batch]:
        """The program has ended, perhaps with compensation still on."""
        if self._held:
            yield from self._release(self._held.pop())

    def _release(self, batch: Batch) -> Iterator[Batch]:
        if self._held:
            batch, self._held = Batch.join([*self._held, batch]), []
        failure = None
        if batch.moves["contour"].any():
            batch, failure = self._compensated(batch)
        batch.start = self._tool
        if len(batch.moves):
            self._tool = np.array(batch.moves["stop"][-1])
        while len(batch.moves) > 2 * BATCH:
            head, batch = batch.split(BATCH)
            yield head
        if len(batch.moves) or not failure:
            yield batch
        if failure:
            raise failure

    def _compensated(self, batch: Batch) -> tuple[Batch, ContourError | None]:
        """Each move gets a slot for a corner's arc before it. Those that go nowhere are then dropped."""
        moves, failure = batch.moves, None
        starts = np.vstack([batch.start[:3], moves["stop"][:-1, :3]])
        slots = np.repeat(moves, 2).reshape(-1, 2)
        slots["sweep"][:, 0] = 0
        keys = 2 * moves["contour"] + (moves["cutter"] != 0)
        bounds = [0, *(np.flatnonzero(np.diff(keys)) + 1).tolist(), len(moves)]
        tool = self._tool
        for first, last in pairwise(bounds):
            run = slots[first:last]
            try:
                corners = self._shift(run, starts[first:last], tool[:3], batch.turns)
            except ContourError as error:
                batch, slots, failure = batch.split(first)[0], slots[:first], error
                break
            _start_corners(run, tool, corners)
            tool = run["stop"][-1, 1]
        return _without_idle_slots(batch, slots, self._tool), failure

    def _shift(self, run: Records, starts: Array, tool: Array, turns: list[Array]) -> dict[int, Array]:
        """Move a run of slots to where the tool goes. Returns the ends of the corners' arcs, by move."""
        moves = run[:, 1]
        if not moves["contour"][0]:
            return {}
        lead = int(np.argmax(moves["leads"])) if moves["leads"].any() else len(moves)
        if np.abs(tool - starts[0]).max() >= SHORTEST_SEGMENT:
            if len(arcs := np.flatnonzero(moves["sweep"][: lead + 1])):
                cause = "an arc comes before the tool is back on the path after cutter compensation"
                raise _error(moves[arcs[0]], cause, "Lead out with G0 or G1, to a point in the plane.")
            moves["stop"][:lead, :3] = _beside(moves["stop"][:lead, :3], starts[0], tool)
        if lead == len(moves) or not moves["cutter"][0]:
            return {}
        corners = _follow_contour(run[lead:], starts[lead:], tool, turns, self._fanuc)
        return {lead + index: end for index, end in corners.items()}


def _follow_contour(
    run: Records, starts: Array, tool: Array, turns: list[Array], fanuc: bool
) -> dict[int, Array]:
    moves = run[:, 1]
    axes = _plane_of(moves, turns)
    flat = axes[:, 0] + 1j * axes[:, 1]
    begins, stops = starts @ flat, moves["stop"][:, :3] @ flat
    in_plane = (np.abs(stops - begins) >= SHORTEST_SEGMENT) | (moves["sweep"] != 0)
    in_plane[0] = True
    indices = np.flatnonzero(in_plane)
    columns = (begins, stops, moves["centre"] @ flat, moves["sweep"])
    strokes = list(map(Stroke, *(column[indices].tolist() for column in columns)))
    try:
        corners, paths = zip(
            *tool_path(strokes, float(moves["cutter"][0]), complex(tool @ flat), fanuc), strict=True
        )
    except MisfitError as misfit:
        raise _error(moves[indices[misfit.index]], misfit.cause, misfit.remedy) from None

    def placed(points: list[complex], like: Array) -> Array:
        """Points in the plane, at the heights of others."""
        planar = np.array(points).reshape(-1, 1)
        return np.asarray(
            planar.real * axes[:, 0] + planar.imag * axes[:, 1] + like @ axes[:, 2:] * axes[:, 2]
        )

    owners = (np.cumsum(in_plane) - 1).tolist()  # a move across the plane stays where the one before it ends
    moves["stop"][:, :3] = placed([paths[owner].stop for owner in owners], moves["stop"][:, :3])
    moves["centre"][indices] = placed([path.centre for path in paths], starts[indices])
    moves["sweep"][indices] = [path.sweep for path in paths]
    arcs = [corner for corner in corners if corner]
    turning = indices[[corner is not None for corner in corners]]
    run["centre"][turning, 0] = starts[turning]
    run["sweep"][turning, 0] = [arc.sweep for arc in arcs]
    return dict(zip(turning.tolist(), placed([arc.stop for arc in arcs], starts[turning]), strict=True))


def _plane_of(moves: Records, turns: list[Array]) -> Array:
    """The directions of a contour's two axes and of its normal, as columns."""
    axes = turns[moves["turn_number"][0]][:, PLANE_AXES[moves["plane"][0]]]
    for index in np.flatnonzero(np.diff(moves["turn_number"]) | np.diff(moves["plane"])) + 1:
        move = moves[index]
        if not np.allclose(turns[move["turn_number"]][:, PLANE_AXES[move["plane"], 2]], axes[:, 2]):
            raise _error(move, "the plane changes while cutter compensation is on", "Put G40 before it.")
    return np.asarray(axes)


def _beside(stops: Array, start: Array, tool: Array) -> Array:
    """Stops that keep the tool's offset from the path. An axis that stands still does so exactly."""
    return np.where(stops == start, tool, stops + (tool - start))


def _start_corners(run: Records, tool: Array, corners: dict[int, Array]) -> None:
    """A slot before a move ends where the last move did, unless it goes round a corner."""
    run["stop"][0, 0], run["stop"][1:, 0] = tool, run["stop"][:-1, 1]
    for index, end in corners.items():
        run["stop"][index, 0, :3] = end
    slots = run[:, 0]
    slots["motion"] = np.where(slots["motion"] == RAPID, RAPID, STRAIGHT)
    slots["combined_feed"] = np.nan


def _without_idle_slots(batch: Batch, slots: Records, tool: Array) -> Batch:
    moves = slots.reshape(-1)
    kept = _moving(moves, tool)
    kept[[2 * move + 1 for move in batch.splines]] = True
    before = np.concatenate([[0], np.cumsum(kept)]).tolist()
    events = [event.at(before[2 * event.vertex]) for event in batch.events]
    splines = {before[2 * move + 1]: spline for move, spline in batch.splines.items()}
    return replace(batch, moves=moves[kept], events=events, splines=splines)


def _moving(moves: Records, tool: Array) -> Flags:
    steps = np.diff(moves["stop"], axis=0, prepend=tool[None])
    return np.asarray((np.linalg.norm(steps, axis=1) >= SHORTEST_SEGMENT) | (moves["sweep"] != 0))


def _error(move: Records, cause: str, remedy: str) -> ContourError:
    error = ContourError(cause, remedy=remedy)
    error.line = int(move["line"])
    return error
