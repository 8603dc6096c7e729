"""Any curve as the polynomial pieces of a toolpath.

A curve keeps its own parameter, scaled so that its whole range is the length, if it has two continuous
derivatives by it and never comes to a halt. That takes the fewest pieces, and is exact for a polynomial
spline. Any other curve is given by length, which is as smooth as its shape allows.
"""

import numpy as np

from trajplan.errors import InputError
from trajplan.geometry.curves.arc_length import by_length
from trajplan.geometry.curves.measures import (
    errors_at_parameters,
    leaves_first_tangent,
    piece_lengths,
    speed_range,
)
from trajplan.geometry.curves.mesh import FRACTIONS, Cells, Curve, UnresolvedError, refine
from trajplan.geometry.joints import SMOOTH, continuity
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Flags
from trajplan.numerics.hermite import hermite
from trajplan.numerics.piecewise import Piecewise

WIDEST_SPEED_RANGE = 1e4  # beyond it, spans would say little about lengths
LENGTH_ERROR = 1e-5  # of a piece's usual length


@np.errstate(all="ignore")
def curve_pieces(curve: Curve, exact: Piecewise | None = None) -> Piecewise:
    """`exact` is the curve itself, one piece to an interval, where it is a polynomial of low degree."""
    if _runs_steadily(curve):
        pieces = _by_own_parameter(curve) if exact is None else exact
        if pieces is not None and _is_smooth(pieces):
            return _scaled_to_length(pieces)
    pieces, _ = by_length(curve)
    if not len(pieces):
        raise InputError("the curve stays at one point", remedy="Give a curve that moves.")
    return pieces


def _runs_steadily(curve: Curve) -> bool:
    """Whether the curve bends, at a speed that is neither nothing nor unbounded."""
    jets = curve.survey[1]
    least, most = speed_range(jets)
    if not most < WIDEST_SPEED_RANGE * least:
        return False
    ends = jets.reshape(len(curve.cells), curve.samples, -1)[:, :: curve.samples - 1]
    if curve.singular(curve.cells.intervals.repeat(2), ends.reshape(-1, *jets.shape[1:])).any():
        return False
    return not len(curve.stationary[0]) and leaves_first_tangent(jets, curve.rounding)


def _by_own_parameter(curve: Curve) -> Piecewise | None:
    try:
        mesh = refine(curve, curve.cells, lambda cells: _fit(curve, cells))
    except UnresolvedError:
        return None
    return hermite(mesh.cells.highs - mesh.cells.lows, mesh.ends[:, 0], mesh.ends[:, 1])


def _fit(curve: Curve, cells: Cells) -> tuple[Array, Array]:
    jets, samples = curve.sampled(cells)
    pieces = hermite(cells.highs - cells.lows, jets[:, 0], jets[:, -1])
    if not np.isfinite(pieces.coefficients).all():
        raise UnresolvedError
    own, surveyed = (errors_at_parameters(pieces.coefficients, cells.lows, pieces.spans, *s) for s in samples)
    return jets[:, :: len(FRACTIONS) - 1], np.maximum(own, surveyed)


def _is_smooth(pieces: Piecewise) -> bool:
    axes = ("",) * pieces.coefficients.shape[2]
    ends, starts = pieces.coefficients[:-1].sum(axis=1), pieces.coefficients[1:, 0]
    meet = np.abs(ends - starts).max(initial=0) <= 1e-12 * np.abs(pieces.coefficients).max()
    return bool(meet and (continuity(Toolpath.from_curve(axes, pieces)) == SMOOTH).all())


def _scaled_to_length(pieces: Piecewise) -> Piecewise:
    """Also halves the pieces that turn too sharply for a quadrature to find their length."""
    while True:
        lengths = piece_lengths(pieces.coefficients, 1)
        length = lengths.sum()
        rough = np.abs(piece_lengths(pieces.coefficients, 2) - lengths) > LENGTH_ERROR * length / len(lengths)
        if not rough.any():
            return Piecewise(pieces.spans * (length / pieces.spans.sum()), pieces.coefficients)
        pieces = _halved(pieces, rough)


def _halved(pieces: Piecewise, which: Flags) -> Piecewise:
    parts = Cells(np.arange(len(pieces)), np.zeros(len(pieces)), np.ones(len(pieces))).split(which + 1)
    return pieces.parts(parts.intervals, parts.lows, parts.highs)
