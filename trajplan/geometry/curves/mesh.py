"""A curve given by a function, and the adaptive mesh on which polynomial pieces stand in for it.

A *jet* is a position with its first three derivatives: (4, axes).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trajplan.errors import InputError
from trajplan.geometry.curves.measures import largest_coordinate, may_stop, singular_points
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.jit import kernel

ACCURACY = 1e-8  # mm
LARGEST_COORDINATE = 1e7  # mm
LARGEST_GAP = 1e-5  # mm; a smaller one comes from rounding, as under a root
FRACTIONS = np.linspace(0, 1, 9)  # of a cell, at which it is sampled
MOST_PARTS = 24  # into which one round splits a cell
SPARE_PARTS = 1.1  # times those that an error of the eighth order asks for; fewer often need another round
NARROWEST_CELL = 1e-15  # of the parameter's size
TRIALS = np.linspace(0, 1, 17)  # of a bracket, in each round of a search
CLOSER_LOOKS = 2  # at a slow stretch, to part stops that lie close together; most end after one
SEARCH_ROUNDS = 11  # after those; each gains four bits


class Samples(NamedTuple):
    """Points of a curve, and which of them belong to each of some cells."""

    parameters: Array
    jets: Array  # (points, 4, axes)
    ranges: Indices  # (cells, 2): the first, and one past the last


@dataclass(frozen=True)
class Curve:
    """`function(intervals, parameters)` gives jets. At a break, the interval says which side is meant."""

    function: Callable[[Indices, Array], Array]
    breaks: Array  # rising; the curve is smooth between them, but for a few points
    samples: int  # in each interval: enough to see each of its features
    most_pieces: int
    parameter: str = "u"  # its name in messages

    def jets(self, intervals: Indices, parameters: Array) -> Array:
        """Jets at (cells, samples) parameters: (cells, samples, 4, axes)."""
        flat = parameters.ravel()
        jets = self.function(intervals.repeat(parameters.shape[1]), flat)
        if not largest_coordinate(jets) <= LARGEST_COORDINATE:
            first = int((np.abs(jets[:, 0]) <= LARGEST_COORDINATE).all(axis=1).argmin())
            if np.isnan(jets[first, 0]).any():
                remedy = "Look for 0/0, or for a root or logarithm of a negative number."
                raise self.fault("has no value", flat[first], remedy)
            remedy = "Check its units, and look for a division by zero."
            raise self.fault(f"goes beyond {LARGEST_COORDINATE:,.0f} mm", flat[first], remedy)
        return jets.reshape(parameters.shape + jets.shape[1:])

    def fault(self, what: str, at: float, remedy: str) -> InputError:
        return InputError(f"the curve {what} at {self.parameter} = {at:.6g}", remedy=remedy)

    def jump(self, at: float) -> InputError:
        return self.fault(
            "jumps, or is too steep to follow,",
            at,
            "A path must be in one piece. Join its parts, or plan each alone.",
        )

    @cached_property
    def cells(self) -> "Cells":
        return Cells(np.arange(len(self.breaks) - 1), self.breaks[:-1], self.breaks[1:])

    @cached_property
    def survey(self) -> tuple[Array, Array]:
        """Parameters all along each interval in turn, and the jets there: (points, 4, axes)."""
        parameters = self.cells.at(np.arange(self.samples) / (self.samples - 1))
        jets = self.jets(self.cells.intervals, parameters)
        if len(jets) > 1 and (broken := norms(jets[1:, 0, 0] - jets[:-1, -1, 0]) > LARGEST_GAP).any():
            raise self.jump(self.breaks[broken.argmax() + 1])
        return parameters.ravel(), jets.reshape(parameters.size, 4, -1)

    @cached_property
    def rounding(self) -> float:
        """The noise to expect in a position."""
        return 1e-14 * largest_coordinate(self.survey[1])

    @cached_property
    def accuracy(self) -> float:
        return max(ACCURACY, 10 * self.rounding)

    def sampled(self, cells: "Cells") -> tuple[Array, tuple[Samples, Samples]]:
        """The jets at FRACTIONS of each cell; and those, and the survey's inside the cells, as samples."""
        parameters = cells.at(FRACTIONS)
        jets = self.jets(cells.intervals, parameters)
        own, surveyed = _ranges(self.survey[0], cells.lows, cells.highs)
        flat = jets.reshape(parameters.size, *jets.shape[2:])
        return jets, (Samples(parameters.ravel(), flat, own), Samples(*self.survey, surveyed))

    def singular(self, intervals: Indices, jets: Array) -> Flags:
        """Where the speed along the parameter is zero or unbounded, as far as rounding lets one tell."""
        return singular_points(np.ascontiguousarray(jets), intervals, self.breaks, self.accuracy)

    @cached_property
    def stationary(self) -> tuple[Indices, Array]:
        """The interval and parameter of each point where the speed falls to nothing, as at a cusp."""
        parameters, jets = self.survey
        befores = may_stop(jets, parameters).nonzero()[0]
        brackets = Cells(befores // self.samples, parameters[befores], parameters[befores + 1])
        for done in range(CLOSER_LOOKS + SEARCH_ROUNDS):
            if not len(brackets):
                return brackets.intervals, brackets.highs
            jets = self.jets(brackets.intervals, trials := brackets.at(TRIALS))
            rising = dots(jets[:, :, 1], jets[:, :, 2]) >= 0
            if done >= CLOSER_LOOKS:
                brackets = brackets.narrowed(rising)
                continue
            slow = may_stop(jets.reshape(trials.size, 4, -1), trials.ravel()).reshape(trials.shape)[:, :-1]
            rows, parts = (
                slow if done + 1 < CLOSER_LOOKS else slow & ~rising[:, :-1] & rising[:, 1:]
            ).nonzero()
            brackets = Cells(brackets.intervals[rows], trials[rows, parts], trials[rows, parts + 1])
        stopped = self.singular(brackets.intervals, self.function(brackets.intervals, brackets.highs))
        return brackets.intervals[stopped], brackets.highs[stopped]


@dataclass(frozen=True)
class Cells:
    """Ranges of the parameter, each inside one interval."""

    intervals: Indices
    lows: Array
    highs: Array

    def __len__(self) -> int:
        return len(self.lows)

    def __getitem__(self, which: Flags | Indices) -> "Cells":
        return Cells(self.intervals[which], self.lows[which], self.highs[which])

    def at(self, fractions: Array) -> Array:
        """(cells, fractions), exact at both ends."""
        return _between(self.lows, self.highs, fractions)

    def split(self, counts: Indices) -> "Cells":
        return Cells(self.intervals.repeat(counts), *_split(self.lows, self.highs, counts))

    def narrowed(self, holds: Flags) -> "Cells":
        """To where a test at each cell's TRIALS first holds: never the low end, and at last the high."""
        holds[:, 0], holds[:, -1] = False, True
        trials, rows, firsts = self.at(TRIALS), np.arange(len(self)), holds.argmax(axis=1)
        return Cells(self.intervals, trials[rows, firsts - 1], trials[rows, firsts])


@dataclass(frozen=True)
class FittedCells:
    """Cells in order, with the jets that their pieces have at each end: (cells, 2, 4, axes)."""

    cells: Cells
    ends: Array


class UnresolvedError(Exception):
    """No piece fits at this parameter, however short."""


def refine(curve: Curve, cells: Cells, fit: Callable[[Cells], tuple[Array, Array]]) -> FittedCells:
    """Split cells until each one's piece is accurate. `fit` gives the pieces' end jets and errors.

    The error of a piece of degree seven falls with the eighth power of its length, which tells how many parts
    a cell needs. An infinite error stands for one that cannot be judged, and halves the cell.
    """
    done: list[FittedCells] = []
    while len(cells):
        if len(cells) + sum(len(fitted.cells) for fitted in done) > curve.most_pieces:
            remedy = "Look for a division by zero there, or plan the curve in parts."
            raise curve.fault(
                f"needs more than {curve.most_pieces:,} pieces", cells.lows[len(cells) // 2], remedy
            )
        ends, errors = fit(cells)
        counts = _part_counts(errors, curve.accuracy)
        if not counts.any():
            done.append(FittedCells(cells, ends))
            break
        if not counts.all():
            done.append(FittedCells(cells[good := counts == 0], ends[good]))
        narrow = _first_narrow(cells.lows, cells.highs, counts, curve.breaks[-1] - curve.breaks[0])
        if narrow >= 0:
            raise UnresolvedError(cells.lows[narrow])
        cells = cells.split(counts)
    if len(done) == 1:
        return done[0]
    parts = zip(*((m.cells.intervals, m.cells.lows, m.cells.highs, m.ends) for m in done), strict=True)
    intervals, lows, highs, ends = map(np.concatenate, parts)
    order = np.lexsort((highs, lows))
    return FittedCells(Cells(intervals, lows, highs)[order], ends[order])


def first_true(test: Callable[[Array], Flags], lows: Array, highs: Array) -> Array:
    """Where a test that fails at `lows` and holds at `highs` changes. It is given (brackets, trials)."""
    brackets = Cells(np.arange(len(lows)), lows, highs)
    for _ in range(SEARCH_ROUNDS):
        brackets = brackets.narrowed(test(brackets.at(TRIALS)))
    return brackets.highs


def dots(left: Array, right: Array) -> Array:
    return np.asarray(np.einsum("...k,...k->...", left, right))


def norms(vectors: Array) -> Array:
    return np.sqrt(dots(vectors, vectors))


@kernel
def _between(lows: Array, highs: Array, fractions: Array) -> Array:
    places = np.empty((len(lows), len(fractions)))
    for cell in range(len(lows)):
        for index in range(len(fractions)):
            places[cell, index] = lows[cell] * (1 - fractions[index]) + highs[cell] * fractions[index]
    return places


@kernel
def _split(lows: Array, highs: Array, counts: Indices) -> tuple[Array, Array]:
    total = 0
    for cell in range(len(counts)):
        total += counts[cell]
    starts, stops, part = np.empty(total), np.empty(total), 0
    for cell in range(len(counts)):
        for rank in range(counts[cell]):
            start, stop = rank / counts[cell], (rank + 1) / counts[cell]
            starts[part] = lows[cell] * (1 - start) + highs[cell] * start
            stops[part] = lows[cell] * (1 - stop) + highs[cell] * stop
            part += 1
    return starts, stops


@kernel
def _ranges(surveyed: Array, lows: Array, highs: Array) -> tuple[Indices, Indices]:
    """Of each cell's own samples, and of the survey's. The cells are in order."""
    own, inside = np.empty((len(lows), 2), np.int64), np.empty((len(lows), 2), np.int64)
    point = 0
    for cell in range(len(lows)):
        own[cell, 0], own[cell, 1] = cell * len(FRACTIONS), (cell + 1) * len(FRACTIONS)
        while point < len(surveyed) and surveyed[point] <= lows[cell]:
            point += 1
        inside[cell, 0] = point
        while point < len(surveyed) and surveyed[point] < highs[cell]:
            point += 1
        inside[cell, 1] = point
    return own, inside


@kernel
def _part_counts(errors: Array, accuracy: float) -> Indices:
    """None for a cell that is accurate."""
    counts = np.zeros(len(errors), np.int64)
    for cell in range(len(errors)):
        excess = errors[cell] / accuracy
        if not errors[cell] <= accuracy:
            counts[cell] = min(np.ceil(SPARE_PARTS * excess ** (1 / 8)), MOST_PARTS) if excess < np.inf else 2
    return counts


@kernel
def _first_narrow(lows: Array, highs: Array, counts: Indices, extent: float) -> int:
    """The first cell that is to be split and cannot be, or -1."""
    for cell in range(len(lows)):
        size = max(abs(highs[cell]), NARROWEST_CELL * extent)
        if counts[cell] and highs[cell] - lows[cell] < NARROWEST_CELL * size:
            return cell
    return -1
