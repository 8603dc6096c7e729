"""G43.5: the moves of a whole stretch get the angles that `kinematics.orientation` chooses for their axes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trajplan.errors import InputError
from trajplan.geometry.toolpath import SHORTEST_SEGMENT
from trajplan.kinematics.model import FiveAxis
from trajplan.kinematics.orientation import Moves, Orientation, OrientationError, angles_between, orient
from trajplan.numerics.arrays import Array
from trajplan.readers.gcode.batches import Batch
from trajplan.readers.gcode.rows import RAPID, STRAIGHT
from trajplan.readers.gcode.settings import AXES
from trajplan.readers.gcode.tracer import Tracer

# A cut is worth a warning if the turn runs over this many degrees while the tool's axis hardly moves.
SPIN, SPIN_RATIO = 60.0, 30.0


def with_chosen_angles(
    held: list[Batch],
    model: FiveAxis,
    travel: Array,
    tolerance: float,
    tracer: Tracer,
    warn: Callable[..., None],
) -> Batch:
    """The held moves have any angles that give their tool axes. An error moves the tracer to its line."""
    batch, columns = Batch.join(held), [AXES.index(axis) for axis in model.axes[3:]]
    if not len(batch.moves):
        return batch
    points, motions = np.vstack([batch.start, batch.moves["stop"]]), batch.moves["motion"]
    directions = model.tool_axis(*points[:, columns].T)
    moves = Moves(directions, np.diff(points[:, :3], axis=0), motions == RAPID, motions <= STRAIGHT)
    try:
        chosen = orient(model, moves, batch.start[columns], travel, tolerance)
    except OrientationError as error:
        tracer.line = int(batch.moves["line"][error.move])
        raise InputError(error.cause, remedy=error.remedy) from None
    if (move := _spinning_cut(model, moves, chosen)) is not None:
        warn(
            f"{model.axes[4].upper()} spins round in the cut here, while the tip crawls, because the tool "
            "passes close to upright. Tilt the part or the tool, or widen angular_tolerance.",
            int(batch.moves["line"][move]),
        )
    return _divided(batch, points, columns, chosen)


def _divided(batch: Batch, points: Array, columns: list[int], chosen: Orientation) -> Batch:
    owners = chosen.places[:-1].astype(np.int64)
    moves = batch.moves[owners]
    short = (owners + 1 - chosen.places[1:])[:, None]
    stops = points[owners + 1] - short * np.diff(points, axis=0)[owners]
    stops[:, columns] = chosen.angles[1:]
    moves["stop"], moves["axis_error"], moves["combined_feed"] = stops, chosen.spent, np.nan
    # A pivot that is too slight to need the angles leaves a move that goes nowhere.
    steps = np.abs(np.diff(stops, axis=0, prepend=batch.start[None])).max(axis=1)
    kept = (steps >= SHORTEST_SEGMENT) | (moves["motion"] > STRAIGHT)
    firsts = np.searchsorted(owners[kept], np.arange(len(points))).tolist()
    return replace(
        batch,
        moves=moves[kept],
        events=[event.at(firsts[event.vertex]) for event in batch.events],
        splines={firsts[move]: spline for move, spline in batch.splines.items()},
    )


def _spinning_cut(model: FiveAxis, moves: Moves, chosen: Orientation) -> int | None:
    """The move in which the first such spin has gone far enough."""
    owners, axes = chosen.places[:-1].astype(np.int64), model.tool_axis(*chosen.angles.T)
    turned, swung = np.abs(np.diff(chosen.angles[:, 1])), angles_between(axes[:-1], axes[1:])
    travelled = np.linalg.norm(moves.steps, axis=1)[owners] * np.diff(chosen.places)
    spins = (turned > SPIN_RATIO * np.maximum(swung, travelled)) & ~moves.rapids[owners]
    totals = np.cumsum(turned * spins)
    totals -= np.maximum.accumulate(np.where(spins, 0.0, totals))
    return int(owners[(totals > SPIN).argmax()]) if (totals > SPIN).any() else None
