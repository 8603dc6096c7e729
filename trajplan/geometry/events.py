"""What a program asks for between its moves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Frame:
    """A program's own coordinates, on the axes whose places it has determined.

    A position is `origin + units * word`. With no axes, the program's text makes the moves, and not the plan.
    """

    axes: tuple[str, ...] = ()
    origin: tuple[float, ...] = ()
    units: tuple[float, ...] = ()
    dialect: str = "linuxcnc"
    laser: bool = False  # S is a beam's power, which the timed moves set for themselves


@dataclass(frozen=True)
class Event:
    """Something that happens between two segments."""

    vertex: int  # it comes before this segment, and after the one before
    line: int = 0
    rest: bool = True  # the machine stands still for it
    dwell: float = 0.0
    words: str = ""  # what it switches, in normalised words such as "S12000 M3"
    text: str = ""  # lines of the program itself, which G-code output writes here
    frame: Frame | None = None  # for G-code output, how the moves are written from here on

    def at(self, vertex: int) -> "Event":
        """The same event at another vertex. A drilling program moves thousands, and `replace` is slow."""
        if vertex == self.vertex:
            return self
        moved = object.__new__(Event)
        vars(moved).update(vars(self), vertex=vertex)
        return moved
