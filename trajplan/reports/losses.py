"""Where a program loses time against its feeds, grouped by the cause.

The tool loses time in two ways. It slows down for something in the path, or an axis cannot reach the
programmed feed at all. Each moment loses the share by which it falls short, less what a rounded corner
gains by being shorter. So the losses add up to the planned time less the programmed time.
"""

from collections import Counter
from dataclasses import dataclass, field
from math import inf

import numpy as np

from trajplan.motion.leg import Leg
from trajplan.motion.limits import Limits
from trajplan.numerics.arrays import Array, Indices, Records
from trajplan.reports.moments import MOMENT, Moments
from trajplan.reports.slowdowns import (
    CORNER,
    CURVE,
    EXACT_CORNER,
    FEED_STEP,
    REVERSAL,
    STOP,
    allowed_share,
    slowdown_starts,
    slowdowns,
)

LEAST_LOSS = 5e-4  # s
MOST_LINES = 2000  # that a cause remembers; past twice as many, those that have lost least are forgotten
LONGEST_SLOWDOWN = 200_000  # moments that may wait for their slowdown to end
ANGLES = (20, 60, 120)  # degrees that part one group of corners from the next
RADII = (0.1, 1, 10)  # mm, likewise for curves
TOO_FAST = -1  # in place of a slowdown's reason
BY_THE_METHOD = "slowed by the method"  # in place of a limit, where the motion is near none
Key = tuple[int, ...]  # whether rapids, the reason, the class of its size, and the limit


@dataclass
class _Group:
    lost: float = 0.0
    places: int = 0
    least: float = inf  # of the sizes
    most: float = 0.0
    lines: Counter[int] = field(default_factory=Counter)  # seconds lost


@dataclass(frozen=True)
class Loss:
    cause: str  # such as "90° corner, Y jerk"
    lost: float  # s
    places: int  # slowdowns; for a feed that is too high, lines
    lines: tuple[int, ...]  # the worst first


class Losses:
    """Rapids are kept apart from moves at feed. Moves that come from no line count for nothing."""

    def __init__(self, limits: Limits) -> None:
        self._moments = Moments(limits)
        self._waiting = np.zeros(0, MOMENT)  # the last slowdown, which the next leg may carry on
        self._groups: dict[Key, _Group] = {}

    def add(self, leg: Leg) -> None:
        for moments in self._moments.of(leg):
            moments = np.concatenate([self._waiting, moments])
            starts = slowdown_starts(moments)
            end = starts[-1] if len(moments) - starts[-1] < LONGEST_SLOWDOWN else len(moments)
            self._count(moments[:end], starts[starts < end])
            self._waiting = moments[end:]

    def worst(self, rapids: bool, count: int, held_back: str = BY_THE_METHOD) -> tuple[list[Loss], float]:
        """The causes that lose most, the worst first, and the balance of all. The motion is over.

        `held_back` says what slows the motion where it is near no limit.
        """
        self._waiting["stop"][-1:] = np.maximum(self._waiting["stop"][-1:], 1)
        self._count(self._waiting, np.zeros(1, np.int64))
        self._waiting = self._waiting[:0]
        groups = {key: group for key, group in self._groups.items() if key[0] == rapids}
        ranked = sorted(groups, key=lambda key: -groups[key].lost)[:count]
        losses = [
            Loss(
                self._cause(key, group, held_back),
                group.lost,
                group.places,
                tuple(dict(group.lines.most_common())),
            )
            for key in ranked
            if (group := groups[key]).lost >= LEAST_LOSS
        ]
        return losses, sum(group.lost for group in groups.values())

    def _count(self, moments: Records, starts: Indices) -> None:
        if not moments["line"].any():
            return
        found, shares = slowdowns(moments, starts), allowed_share(moments)
        owners = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(moments)))
        classes = np.select(
            [found.reasons == STOP, found.reasons == CURVE],
            [found.sizes, np.digitize(found.sizes, RADII)],
            np.digitize(found.sizes.round(), ANGLES),
        )
        keys = np.column_stack([found.reasons, classes, found.limits]).astype(np.int64)[owners]
        self._add(
            moments, keys, moments["span"] * (1 - shares) - moments["gain"], owners, found.sizes[owners]
        )

        short = moments[moments["of_top"] > moments["of_feed"]]
        keys = np.column_stack([np.full(len(short), TOO_FAST), np.zeros(len(short), int), short["top"]])
        lost = short["span"] * (short["of_top"] - short["of_feed"])
        self._add(short, keys, lost, short["line"], np.zeros(len(short)))

    def _add(self, moments: Records, keys: Indices, lost: Array, places: Indices, sizes: Array) -> None:
        """The arrays have an entry for each moment."""
        keys = np.column_stack([moments["rapid"], keys])
        codes = keys @ (1 << 16) ** np.arange(4)  # one number sorts much faster than a row
        known = moments["line"] > 0
        for code in np.unique(codes[known]):
            rows = np.flatnonzero((codes == code) & known)
            group = self._groups.setdefault(tuple(keys[rows[0]].tolist()), _Group())
            group.lost += float(lost[rows].sum())
            group.places += len(np.unique(places[rows]))
            group.least, group.most = min(group.least, sizes[rows].min()), max(group.most, sizes[rows].max())
            lines, owners = np.unique(moments["line"][rows], return_inverse=True)
            group.lines.update(
                dict(zip(lines.tolist(), np.bincount(owners, lost[rows]).tolist(), strict=True))
            )
            if len(group.lines) > 2 * MOST_LINES:
                group.lines = Counter(dict(group.lines.most_common(MOST_LINES)))

    def _cause(self, key: Key, group: _Group, held_back: str) -> str:
        rapid, reason, size, limit = key
        name = self._moments.limit_names[limit] if limit >= 0 else held_back
        if reason == TOO_FAST:
            return f"feed too high for {name}"
        if reason == FEED_STEP:
            what = "change between rapid and feed" if rapid else "change of feed"
        elif reason == STOP:
            what = self._moments.stop_names[size]
        elif reason in (CORNER, EXACT_CORNER):
            angles = " to ".join(
                dict.fromkeys(f"{max(angle, 1):.0f}°" for angle in (group.least, group.most))
            )
            what = f"{angles} corner" + (" with no tolerance" if reason == EXACT_CORNER else "")
        elif reason == CURVE:
            radii = (f"{float(f'{radius:.2g}'):g}" for radius in (group.least, group.most))
            what = f"curve of radius {' to '.join(dict.fromkeys(radii))} mm"
        else:
            what = "reversal" if reason == REVERSAL else "straight move"
        return f"{what}, {name}"
