"""The interpreter's side of the compiled tracer: it owns the state, and fills batches."""

from collections import deque

import numpy as np

from trajplan.errors import InputError
from trajplan.geometry.events import Event, Frame
from trajplan.numerics.arrays import Array
from trajplan.numerics.piecewise import Piecewise
from trajplan.readers.gcode.batches import Batch, Setup
from trajplan.readers.gcode.dialects import Dialect
from trajplan.readers.gcode.faults import explain
from trajplan.readers.gcode.rows import AXIS_COUNT, DIRECT, KIND, MOTION, RAPID, SPLINE, row_of
from trajplan.readers.gcode.settings import AXES, ROTARY, Position, ReaderSettings
from trajplan.readers.gcode.state import (
    DONE,
    FULL,
    MOVE,
    NO_MOTION,
    PER_MINUTE,
    SPEED_CHANGE,
    STATE,
    Record,
)
from trajplan.readers.gcode.syntax import spell
from trajplan.readers.gcode.trace import aim, nearest_turn, trace

FIRST_BATCH, BATCH = 1024, 4096  # segments
MAX_EVENTS = 200_000  # in one batch
SPLINE_EFFORT = 100
INCH = 25.4


def point_of(position: Position) -> Array:
    return np.array([position.get(axis, 0.0) for axis in AXES], float)


def units_of(length: float) -> Array:
    """A unit for each axis: this length, or a degree."""
    return np.array([1.0 if axis in ROTARY else length for axis in AXES])


class Tracer:
    def __init__(self, settings: ReaderSettings, dialect: Dialect) -> None:
        self._states = np.zeros(1, STATE)
        self._moves = np.zeros(BATCH + 1, MOVE)
        self._speed_changes = np.zeros(BATCH, SPEED_CHANGE)
        self._turns, self._turn_numbers = [np.eye(3)], {np.eye(3).tobytes(): 0}
        self._batch = Batch(point_of(settings.start), self._moves, self._turns)
        self.ready: deque[Batch] = deque()
        self.held: list[Batch] | None = None  # in place of `ready`, while their angles are still open
        self.line = 0  # the one being interpreted
        self.laser = dialect.laser
        self.spindle = "M5"
        self.coolant: tuple[str, ...] = ()
        self.effort = 0  # about how many lines' worth of work single moves have taken
        self.tape: list[Array | Event] | None = None  # takes a copy of each single move and note

        state = self.state = self._states[0]
        state["position"] = state["reached"] = self._batch.start
        state["present"] = [axis in settings.axes for axis in AXES]
        state["unit"], state["x_scale"] = INCH if settings.inches else 1, 1
        state["default_feed"] = settings.default_feed or 0
        state["motion"], state["feed_mode"], state["tolerance"] = NO_MOTION, PER_MINUTE, np.nan
        state["absolute_centres"], state["stretch_radii"] = settings.absolute_centres, settings.stretch_radii
        state["scale"], state["turn"] = 1, self._turns[0]
        state["feed_factor"], state["accelerations"] = 1, np.inf
        state["wraps"] = [axis in (settings.wrap or ()) for axis in AXES]
        state["combined_feed"] = (
            dialect.combines_feed if settings.combined_feed is None else settings.combined_feed
        )
        state["rapids_take_feed"], state["leads_wait"] = dialect.printer, dialect.fanuc
        state["room"] = FIRST_BATCH

    @property
    def position(self) -> Array:
        return np.array(self.state["position"])

    @property
    def started(self) -> bool:
        """Whether the program has named an axis yet."""
        return bool(self.state["used"].any())

    @property
    def scales(self) -> Array:
        """What one unit of each axis word moves the axis."""
        scales = units_of(self.state["unit"])
        scales[0] *= self.state["x_scale"]
        return scales

    def place(self, origin: Array, turn: Array, scale: Array) -> None:
        """Say where the program's coordinates are: a point p in them is at `origin + turn @ (scale * p)`."""
        state = self.state
        number = self._turn_numbers.setdefault((turn + 0.0).tobytes(), len(self._turns))
        if number == len(self._turns):
            self._turns.append(turn)
        state["offset"], state["turn"], state["scale"], state["turn_number"] = origin, turn, scale, number
        state["transformed"] = bool(number or (scale != 1).any())

    def in_program(self, point: Array) -> Array:
        """Machine coordinates as a parameter holds them, in which X is never a diameter."""
        relative = np.asarray(point - self.state["offset"])
        relative[:3] = relative[:3] @ self.state["turn"] / self.state["scale"]
        return np.asarray(relative / units_of(self.state["unit"]))

    def follow(self, rows: Array) -> tuple[int, int]:
        """Trace rows up to the end of a batch. Returns how many were, and a fault or DONE."""
        count, fault = trace(rows[:BATCH], self._states, self._moves, self._speed_changes)
        if self.state["speed_changes"]:
            self._note_speed_changes()
        if fault == FULL:
            self.close_batch()
            return count, DONE
        return count, fault

    def move(self, rows: Array) -> None:
        """Trace the rows of one line, or say what is wrong with it."""
        self.effort += len(rows)
        if self.tape is not None:
            self.tape.append(rows)
        done = 0
        while done < len(rows):
            count, fault = self.follow(rows[done:])
            if fault != DONE:
                raise explain(fault, self.state, self._draft)
            done += count

    def go(self, point: Array, motion: int = RAPID, words: dict[str, float] | None = None) -> None:
        """Move to machine coordinates, whatever the modes."""
        self.move(self._row_to(point, motion, words or {}))

    def step(self, motion: int, words: dict[str, float]) -> None:
        """Move by words that count from where the tool is, whatever the modes."""
        modes = {name: self.state[name] for name in ("motion", "incremental", "absolute_centres", "x_scale")}
        for name, value in zip(modes, (motion, True, False, 1), strict=True):
            self.state[name] = value
        self.move(row_of(words, self.line))
        for name, value in modes.items():
            self.state[name] = value

    def go_over(self, point: Array) -> None:
        """A rapid that also takes off what is left of a cutter's offset, even if the path stays."""
        self.move(self._row_to(point, RAPID, {}, forced=3 if self.state["displaced"] else 0))

    def _row_to(self, point: Array, motion: int, words: dict[str, float], forced: int = 0) -> Array:
        """It names the axes that move, and the first `forced` ones in any case."""
        row = row_of(words, self.line)
        row[0, :AXIS_COUNT] = np.where(point == self.state["position"], np.nan, point)
        row[0, :forced] = point[:forced]
        row[0, MOTION], row[0, KIND] = motion, DIRECT
        return row

    def go_along(self, spline: Piecewise, stop: Array, words: dict[str, float]) -> None:
        self.go(stop, SPLINE, words | {"R": spline.extent})
        self._batch.splines[int(self.state["moves"]) - 1] = spline
        self.state["room"] -= len(spline) - 1
        self.effort += SPLINE_EFFORT

    def target(self, words: dict[str, float]) -> Array:
        """Where axis words lead, in machine coordinates."""
        aim(row_of(words, self.line)[0], self.state, self._draft)
        return np.array(self._draft["stop"])

    def nearest(self, point: Array) -> Array:
        """The same place, with each axis that wraps in the turn that is nearest."""
        for axis in np.flatnonzero(self.state["wraps"]):
            point[axis] = nearest_turn(point[axis], self.state["position"][axis])
        return point

    def note(self, words: str = "", rest: bool = True, dwell: float = 0.0) -> None:
        """Add an event where the tool now is."""
        event = Event(int(self.state["moves"]), self.line, rest, dwell, words)
        if self.tape is not None:
            self.tape.append(event)
        self._add([event])

    def write(self, text: str, rest: bool = False, frame: Frame | None = None) -> None:
        """Add text for G-code output, where the tool now is."""
        self._add([Event(int(self.state["moves"]), self.line, rest, text=text, frame=frame)])

    def close_batch(self) -> None:
        self._batch.moves = self._moves[: self.state["moves"]]
        (self.ready if self.held is None else self.held).append(self._batch)
        self._moves = np.zeros_like(self._moves)
        self._batch = Batch(np.array(self.state["reached"]), self._moves, self._turns, setup=self.setup)
        self.state["moves"], self.state["room"] = 0, BATCH

    @property
    def setup(self) -> Setup | None:
        return self._batch.setup

    def start_batch(self, position: Array, setup: Setup) -> None:
        """Give the same place other coordinates. The batch has no moves yet."""
        self.state["position"] = self.state["reached"] = self._batch.start = position.copy()
        self._batch.setup, self.state["at_tip"] = setup, setup.at_tip

    def speed_needs_rest(self, cutting: bool) -> bool:
        """A laser's power changes on the fly. S on a feed move under M4 is how grbl drives one."""
        return not (cutting and self.spindle == "M4" if self.laser is None else self.laser)

    @property
    def _draft(self) -> Record:
        return self._moves[self.state["moves"]]

    def _note_speed_changes(self) -> None:
        changes = self._speed_changes[: self.state["speed_changes"]].tolist()
        self.state["speed_changes"] = 0
        words = {speed: spell("S", speed) for speed in {change[0] for change in changes}}
        rests = [self.speed_needs_rest(False), self.speed_needs_rest(True)]
        self._add(
            [
                Event(vertex, line, rests[cutting], 0.0, words[speed])
                for speed, vertex, line, cutting in changes
            ]
        )

    def _add(self, events: list[Event]) -> None:
        self._batch.events += events
        if len(self._batch.events) > MAX_EVENTS:
            raise InputError(
                f"more than {MAX_EVENTS:,} M, S and T words and dwells come with hardly a move between them",
                remedy="Check for a loop that never ends.",
            )
