"""Time laws: a path's parameter as a function of time, and the trajectory that one gives along a curve.

A law is a Piecewise with one axis that never decreases. A curve composed with a law is a polynomial of
high degree between their breaks, so it is matched by quintic pieces, halved until they fit. Jerk divides
an error in position by the cube of a duration, so a piece's displacement is the integral of its velocity,
not the difference of two rounded positions.
"""

from collections.abc import Sequence

import numpy as np

from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.hermite import hermite
from trajplan.numerics.piecewise import Piecewise
from trajplan.numerics.quadrature import gauss_rule

POSITION_ERROR = 1e-7  # mm
JERK_ERROR = 5e-5  # as a share of the largest third derivative nearby
SAME_BREAK = 1e-5  # a piece this much shorter than its neighbour is merged into it
SLIVER = 1e-3  # one this much shorter is a cubic: a quintic's jerk would be mostly rounding
MOST_HALVINGS = 14  # of a piece that is not yet accurate; this bounds the work beside a singularity
STEADY = 1.2  # the range of the squared rate within one piece of its law
UNFELT = 1e-10  # of the speed: a change within one piece that is as small as rounding
MEANT_JUMP = 1e-4  # of a derivative's peak: a larger jump between pieces is the planner's, and is kept

NODES, WEIGHTS = gauss_rule(8)
ENDS = np.array([0.0, 1.0])
PROBES = np.array([0.0, 0.3, 0.5, 1.0])


def chain(outer: Sequence[Array], inner: Sequence[Array]) -> list[Array]:
    """The first three derivatives of f(g), from the first three of f and of g."""
    (f1, f2, f3), (g1, g2, g3) = outer, inner
    return [f1 * g1, f2 * g1**2 + f1 * g2, f3 * g1**3 + 3 * f2 * g1 * g2 + f1 * g3]


def follow(path: Toolpath, curve: Piecewise, law: Piecewise) -> Trajectory:
    """The motion along `curve`: the path's own, or one near it with the same parameter."""
    motion, parameters = compose(curve, law, path.points[[0, -1]])
    progress = path.progress_at(parameters)
    progress[0], progress[-1] = 0, len(path)
    return Trajectory(motion, np.maximum.accumulate(progress))


def compose(curve: Piecewise, law: Piecewise, ends: Array) -> tuple[Piecewise, Array]:
    """curve(law(t)), from ends[0] to ends[1] exactly, and the law's value at each of its breaks."""
    times = without_slivers(np.union1d(law.breaks, invert(law, curve.breaks[1:-1])), SAME_BREAK)
    for _ in range(MOST_HALVINGS):
        composition = _Composition(curve, law, times)
        states = composition.end_states()
        misfits = composition.misfits(hermite(composition.spans, states[:, 0], states[:, 1]))
        if not misfits.any():
            break
        times = np.union1d(times, (times[:-1] + times[1:])[misfits] / 2)
    return _laid_end_to_end(composition.spans, states, ends), law(composition.times)[:, 0]


def invert(law: Piecewise, values: Array) -> Array:
    """When the law reaches each value, by bisection: its slope may vanish."""
    pieces = np.searchsorted(law.coefficients[1:, 0, 0], values, "right")
    fractions = np.zeros(len(values))
    for step in 0.5 ** np.arange(1, np.finfo(float).nmant + 2):
        fractions += step * (law.at(pieces, fractions + step)[:, 0] <= values)
    return law.breaks[pieces] + fractions * law.spans[pieces]


def without_slivers(breaks: Array, share: float) -> Array:
    """The same breaks, less one end of each span that is shorter than this share of a neighbour."""
    slivers = np.flatnonzero(_slivers(np.diff(breaks), share))
    return np.delete(breaks, np.minimum(slivers + 1, len(breaks) - 2))


def _slivers(spans: Array, share: float) -> Flags:
    padded = np.pad(spans, 1)
    return np.asarray(spans < share * np.maximum(padded[:-2], padded[2:]))


def law_from_squared_rate(squared: Piecewise) -> Piecewise:
    """The law w(t) whose squared rate is this positive function of w, with a continuous slope."""
    counts = np.full(len(squared), 4)
    for _ in range(2 * MOST_HALVINGS):
        squared = divided(squared, counts)
        every = np.arange(len(squared))
        samples = inside(squared, every, NODES)[..., 0]
        counts = 1 + (samples.max(axis=1) > STEADY * samples.min(axis=1))
        if counts.max() == 1:
            break
    m, slope, bend = (inside(squared, every, ENDS, k) for k in range(3))
    covered = (squared.spans[:, None] * ENDS)[..., None]
    states = np.stack([covered, np.sqrt(m), slope / 2, np.sqrt(m) * bend / 2], axis=2)
    law = hermite(squared.spans * (samples**-0.5 @ WEIGHTS), states[:, 0], states[:, 1])
    law.coefficients[:, 0, 0] = squared.breaks[:-1]
    return law


def divided(curve: Piecewise, counts: Indices) -> Piecewise:
    """The same curve, with each piece in so many equal parts."""
    pieces = np.repeat(np.arange(len(curve)), counts)
    places = np.arange(len(pieces)) - (np.cumsum(counts) - counts)[pieces]
    return curve.parts(pieces, places / counts[pieces], (places + 1) / counts[pieces])


def inside(curve: Piecewise, pieces: Indices, fractions: Array, derivative: int = 0) -> Array:
    """Values at one row of fractions, or a row for each listed piece: (pieces, fractions, axes)."""
    grid = np.broadcast_to(fractions, (len(pieces), fractions.shape[-1]))
    return curve.at(np.repeat(pieces, grid.shape[1]), grid.flatten(), derivative).reshape(*grid.shape, -1)


class _Composition:
    """A curve and a law between times, each two of which have one piece of either between them."""

    def __init__(self, curve: Piecewise, law: Piecewise, times: Array) -> None:
        self.curve, self.law, self.times, self.spans = curve, law, times, np.diff(times)
        middles = times[:-1] + self.spans / 2
        self.law_pieces, self.curve_pieces = law.locate(middles)[0], curve.locate(law(middles)[:, 0])[0]

    def jets(self, fractions: Array) -> list[Array]:
        """The value and three derivatives, each (pieces, fractions, axes)."""
        offsets = self.times[:-1] - self.law.breaks[self.law_pieces]
        within = (offsets[:, None] + self.spans[:, None] * fractions) / self.law.spans[self.law_pieces, None]
        inner = [inside(self.law, self.law_pieces, within, k) for k in range(4)]
        along = inner[0][..., 0] - self.curve.breaks[self.curve_pieces, None]
        along /= self.curve.spans[self.curve_pieces, None]
        outer = [inside(self.curve, self.curve_pieces, along, k) for k in range(4)]
        return [outer[0], *chain(outer[1:], inner[1:])]

    def end_states(self) -> Array:
        """Displacement, velocity and acceleration at both ends of each piece: (pieces, 2, 3, axes)."""
        *lower, jerks = self.jets(ENDS)
        states = np.stack(lower, axis=2)
        states[:, 0, 0] = 0
        states[:, 1, 0] = self.spans[:, None] * (WEIGHTS @ self.jets(NODES)[1])
        short = _slivers(self.spans, SLIVER)
        v, a, j, t = (
            states[short, 0, 1],
            states[short, 0, 2],
            jerks[short].mean(axis=1),
            self.spans[short, None],
        )
        states[short, 1] = np.stack(
            [t * (v + t * (a + t * j / 3) / 2), v + t * (a + t * j / 2), a + t * j], 1
        )
        return states

    def misfits(self, pieces: Piecewise) -> Flags:
        position, velocity, _, jerk = self.jets(PROBES)
        every = np.arange(len(pieces))
        strays = np.abs(inside(pieces, every, PROBES) - (position - position[:, :1])).max(axis=(1, 2))
        # A jerk too small to change the speed noticeably within the piece is rounding, or as harmless.
        negligible = UNFELT * np.abs(velocity).max(axis=(1, 2)) / self.spans**2
        sizes = np.abs(jerk).max(axis=(1, 2))
        allowed = JERK_ERROR * np.maximum(sizes, np.median(sizes)) + negligible
        jolts = np.abs(inside(pieces, every, PROBES, 3) - jerk).max(axis=(1, 2))
        return np.asarray((strays > POSITION_ERROR / 4) | (jolts > allowed))


def _laid_end_to_end(spans: Array, states: Array, ends: Array) -> Piecewise:
    """Close the gaps that rounding leaves, each on the side, or in the share, that adds least jerk."""
    before, after = states[:-1, 1, 1:], states[1:, 0, 1:]
    meant = np.abs(before - after) > MEANT_JUMP * np.abs(states[:, :, 1:]).max(axis=(0, 1, 3))[:, None]
    shared = np.where((spans[:-1] < spans[1:])[:, None, None], before, after)
    before[:], after[:] = np.where(meant, before, shared), np.where(meant, after, shared)
    steps = states[:, 1, 0]
    steps += (spans**3 / (spans**3).sum())[:, None] * (ends[1] - ends[0] - steps.sum(axis=0))
    laid = hermite(spans, states[:, 0], states[:, 1])
    laid.coefficients[:, 0] = ends[0] + (np.cumsum(steps, axis=0, dtype=np.longdouble) - steps)
    return laid
