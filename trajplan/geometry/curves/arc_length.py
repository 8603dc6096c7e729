"""A curve as polynomial pieces whose parameter is length.

A piece takes the curve's position, tangent, curvature and change of curvature at both ends. Its span is
its own length, found by iteration, and its error is its distance from points of the curve. None of that
depends on how the curve's parameter runs, so it holds where the speed is zero or unbounded. Only the jet
at such a point is unknown: there the piece is the quartic that continues from its other end.
"""

import numpy as np

from trajplan.geometry.curves.measures import (
    advances,
    errors_by_distance,
    errors_from_chords,
    piece_lengths,
    unevenness,
)
from trajplan.geometry.curves.mesh import (
    LARGEST_GAP,
    Cells,
    Curve,
    Samples,
    UnresolvedError,
    dots,
    norms,
    refine,
)
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.hermite import hermite
from trajplan.numerics.piecewise import MAX_ORDER, Piecewise

SPAN_ROUNDS = 8  # of making each span its piece's length; a piece drops out once it is
SPECK = 10  # times the accuracy: a stretch this short is left out
STRAIGHTNESS = 1e-11  # mm
SLIGHT_JUMP = 1e-4  # in the tangent, or in curvature times span
LONGEST_ADVANCE = 0.75  # of a cell's chord, between two samples; a longer one may hide a detour
EVEN_SPEED = 1e-2  # by which a piece's parameter may run off its length; less takes more pieces


@np.errstate(all="ignore")
def by_length(curve: Curve) -> tuple[Piecewise, Indices]:
    """The pieces, and the interval that each came from. A straight interval is one piece of degree one."""
    cells = _between_stops(curve)
    jets, samples = curve.sampled(cells)
    points = jets[:, [0, -1], 0]
    straight = _off_chords(points[:, 0], points[:, 1], samples) <= STRAIGHTNESS + curve.rounding
    straight &= advances(jets)[0] >= -curve.accuracy
    lines, ends = cells[straight], _chord_ends(points[straight])
    intervals, lows = lines.intervals, lines.lows
    if not straight.all():
        try:
            mesh = refine(curve, cells[~straight], lambda cells: _fit(curve, cells))
        except UnresolvedError as error:
            raise curve.jump(error.args[0]) from None
        intervals, lows = np.append(intervals, mesh.cells.intervals), np.append(lows, mesh.cells.lows)
        ends = np.concatenate([ends, mesh.ends])
    kept = np.flatnonzero(norms(ends[:, 1, 0] - ends[:, 0, 0]) > SPECK * curve.accuracy)
    kept = kept[np.argsort(lows[kept])]
    ends, straight = ends[kept], kept < len(lines)
    if len(kept):
        _close_gaps(curve, ends, lows[kept])
        ends[straight] = _chord_ends(ends[straight, :, 0])
        _level_joints(ends, straight, curve.accuracy)
    pieces = _pieces(ends, np.zeros((len(ends), 2), bool))
    pieces.coefficients[straight, 1] = ends[straight, 1, 0] - ends[straight, 0, 0]
    pieces.coefficients[straight, 2:] = 0
    return pieces, intervals[kept]


def _between_stops(curve: Curve) -> Cells:
    """The intervals, split at their stationary points."""
    intervals, stops = curve.stationary
    lows = np.insert(curve.cells.lows, intervals + 1, stops)
    owners = np.insert(curve.cells.intervals, intervals + 1, intervals)
    return Cells(owners, lows, np.append(lows[1:], curve.breaks[-1]))


def _off_chords(starts: Array, stops: Array, samples: tuple[Samples, Samples]) -> Array:
    starts, stops = np.ascontiguousarray(starts), np.ascontiguousarray(stops)
    return np.asarray(np.maximum(*(errors_from_chords(starts, stops, s.jets, s.ranges) for s in samples)))


def _fit(curve: Curve, cells: Cells) -> tuple[Array, Array]:
    jets, samples = curve.sampled(cells)
    singular = np.column_stack([curve.singular(cells.intervals, jets[:, end]) for end in (0, -1)])
    ends, blind = _unit_speed(jets[:, [0, -1]]), singular[:, 0] & singular[:, 1]
    ends[blind] = _chord_ends(ends[blind, :, 0])
    pieces = _pieces(ends, singular & ~blind[:, None])

    own, surveyed = (errors_by_distance(pieces.coefficients, pieces.spans, s.jets, s.ranges) for s in samples)
    errors = np.maximum(own, surveyed)
    least, most, chords = advances(jets)
    seen = (most <= LONGEST_ADVANCE * chords) & (least >= -curve.accuracy)
    even = unevenness(pieces.spans, pieces.coefficients) < EVEN_SPEED
    # Next to a singular point the error does not fall with the eighth power, so such cells are halved.
    errors[~(seen & even) | (singular.any(axis=1) & (errors > curve.accuracy))] = np.inf
    errors[_off_chords(jets[:, 0, 0], jets[:, 0, 0], samples) <= SPECK * curve.accuracy] = 0
    return ends, errors


def _unit_speed(jets: Array) -> Array:
    """Jets by length, from jets by any parameter."""
    position, first, second, third = np.moveaxis(jets, -2, 0)
    speed = norms(first)[..., None]
    tangent = first / speed
    speeding = dots(tangent, second)[..., None]
    bend = (second - speeding * tangent) / speed**2
    across = third - dots(tangent, third)[..., None] * tangent - 3 * speed * speeding * bend
    return np.stack([position, tangent, bend, across / speed**3 - dots(bend, bend)[..., None] * tangent], -2)


def _chord_ends(points: Array) -> Array:
    """End jets of the straight pieces between (pieces, 2, axes) points."""
    ends = np.zeros((len(points), 2, 4, points.shape[2]))
    chords = points[:, 1] - points[:, 0]
    ends[:, :, 0], ends[:, :, 1] = points, (chords / norms(chords)[:, None])[:, None]
    return ends


def _pieces(ends: Array, unknown: Flags) -> Piecewise:
    """Pieces whose spans are their lengths. Fills in the derivatives at the ends that are `unknown`."""
    chords = norms(ends[:, 1, 0] - ends[:, 0, 0])
    spans, rows = chords.copy(), np.arange(len(ends))
    pieces = Piecewise(np.empty(len(ends)), np.empty((len(ends), MAX_ORDER, ends.shape[3])))
    for _ in range(SPAN_ROUNDS):
        for end, direction in enumerate((-1, 1)):
            if len(some := rows[unknown[rows, end]]):
                ends[some, end] = _continued(ends[some, 1 - end], ends[some, end, 0], direction * spans[some])
        trial = hermite(spans[rows], ends[rows, 0], ends[rows, 1])
        pieces.spans[rows], pieces.coefficients[rows] = trial.spans, trial.coefficients
        spans[rows] = np.minimum(piece_lengths(trial.coefficients, 1), 2 * chords[rows])
        rows = rows[np.abs(spans[rows] - trial.spans) > 1e-14 * chords[rows]]
        if not len(rows):
            break
    return pieces


def _continued(jets: Array, targets: Array, steps: Array) -> Array:
    """The jets, a step away, of the quartics that have these jets and reach the targets there."""
    step = steps[:, None]
    position, first, second, third = np.moveaxis(jets, 1, 0)
    fourth = 24 * (targets - position - step * (first + step * (second + step * third / 3) / 2)) / step**4
    derivatives = [
        first + step * (second + step * (third + step * fourth / 3) / 2),
        second + step * (third + step * fourth / 2),
        third + step * fourth,
    ]
    return np.stack([targets, *derivatives], axis=1)


def _close_gaps(curve: Curve, ends: Array, lows: Array) -> None:
    """Make the pieces meet, and reach the curve's ends, by moving the end of the longer one at each gap."""
    surveyed = curve.survey[1]
    chords = norms(ends[:, 1, 0] - ends[:, 0, 0])
    befores = np.vstack([surveyed[0, 0], ends[:, 1, 0]])
    afters = np.vstack([ends[:, 0, 0], surveyed[-1, 0]])
    broken = norms(afters - befores) > LARGEST_GAP
    if broken.any():
        raise curve.jump(np.append(lows, curve.breaks[-1])[broken.argmax()])
    joints = np.where((np.append(0, chords) > np.append(chords, 0))[:, None], afters, befores)
    ends[:, 0, 0], ends[:, 1, 0] = joints[:-1], joints[1:]


def _level_joints(ends: Array, straight: Flags, accuracy: float) -> None:
    """Remove jumps in tangent and curvature that are too slight to move the curve, but would be stops."""
    chords = norms(ends[:, 1, 0] - ends[:, 0, 0])
    later = ~straight[1:] & (straight[:-1] | (chords[1:] < chords[:-1]))  # which piece gives way
    spans = np.where(later, chords[1:], chords[:-1])
    slight = ~(straight[1:] & straight[:-1])
    for derivative, influence in ((1, 0.25), (2, 0.025)):  # the peaks of the Hermite basis
        left, right = ends[:-1, 1, derivative], ends[1:, 0, derivative]
        jumps = norms(left - right) * spans ** (derivative - 1)
        slight &= (jumps < SLIGHT_JUMP) & (influence * jumps * spans < SPECK * accuracy)
        right[slight & later] = left[slight & later]
        left[slight & ~later] = right[slight & ~later]
