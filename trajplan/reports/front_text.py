"""A front in words and figures, for the terminal and the page alike. It reads the front's summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajplan.pareto.scalarize import spans_decades
from trajplan.pareto.select import NEGLIGIBLE

Summary = Mapping[str, Any]

EXTRA_TIME = 0.05  # "what do I gain if this part may take 5% longer?"
WIDEST_GAP = 0.3  # of an objective's range; across a wider one a straight line is no guide to the front


@dataclass(frozen=True)
class Objective:
    key: str  # in a summary, and its column in front.csv
    name: str
    unit: str
    form: str
    vanishes: bool = False  # any motion that stops at every corner has none

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})"

    def figure(self, point: Summary) -> str:
        return format(point[self.key], self.form)


OBJECTIVES = {
    "time": Objective("duration_s", "cycle time", "s", ",.3f"),
    "energy": Objective("energy_j", "energy", "J", ",.3f"),
    "jerk": Objective("jerk_integral", "squared jerk", "mm²/s⁵", ".3g"),
    "tolerance": Objective("tolerance_mm", "tolerance", "mm", ".6f", vanishes=True),
    "corner_length": Objective("corner_length_mm", "corner length", "mm", ",.3f", vanishes=True),
    "contour_error": Objective("contour_error_mm", "contour error", "mm", ".4f"),
}


def traded(front: Summary) -> list[Objective]:
    return [OBJECTIVES[name] for name in front["objectives"]]


def by_ratio(front: Summary, objective: Objective) -> bool:
    """Whether the objective spans decades on this front."""
    values = np.array([[point[objective.key]] for point in front["points"]])
    return bool(spans_decades(values, [0] * objective.vanishes)[0])


def columns(objectives: Sequence[str]) -> list[Objective]:
    """The objectives, and the cycle time even where it is not one."""
    return [value for name, value in OBJECTIVES.items() if name == "time" or name in objectives]


def front_table(front: Summary) -> tuple[list[str], list[list[str]]]:
    """The header and a row a point. Beside a figure stands its change from the first point's."""
    first, several = front["points"][0], len(front["points"]) > 1
    # A change from a figure that reads as zero would mean nothing.
    compared = [each for each in traded(front) if several and each.figure(first).strip("0.")]
    header = ["point"]
    for objective in columns(front["objectives"]):
        header += [objective.heading, *["change"] * (objective in compared)]
    rows = []
    for number, point in enumerate(front["points"], 1):
        row = [str(number)]
        for objective in columns(front["objectives"]):
            row.append(objective.figure(point))
            if objective in compared:
                row.append(_change(point[objective.key] / first[objective.key]) if number > 1 else "")
        rows.append([*row, "best" if several and point["best"] else ""])
    return [*header, ""], rows


def _change(ratio: float) -> str:
    """Beyond a factor of ten, percentages all look alike."""
    if ratio > 10:
        return f"{ratio:,.0f} times"
    return f"1/{1 / ratio:,.0f}" if 1e-15 < ratio < 0.1 else f"{ratio - 1:+.1%}"


def findings(front: Summary) -> list[str]:
    if len(front["points"]) == 1:
        is_whole = not (front["interrupted"] or front["failures"])
        *others, last = (objective.name for objective in traded(front))
        least = f"the least {', '.join(others)} and {last}, to within {NEGLIGIBLE:.1%}"
        return [f"There is nothing to gain: one motion has {least}."] * is_whole
    shares = [
        f"{share:.0%} of the saving in {OBJECTIVES[name].name}" for name, share in front["kept"].items()
    ]
    kept = f"{', '.join(shares[:-1])} and {shares[-1]}"
    lines = [f"Point {front['best']} is the best trade-off: it keeps {kept}."]
    if gain := gain_for_extra_time(front):
        other, share = gain
        lines.append(
            f"Taking {EXTRA_TIME:.0%} longer than the fastest lowers the {other.name} by about {share:.1%}."
        )
    return lines


def gain_for_extra_time(front: Summary) -> tuple[Objective, float] | None:
    """The other objective and the share of it saved, read off the front between its points."""
    if len(front["objectives"]) != 2 or "time" not in front["objectives"]:
        return None
    other = columns(front["objectives"])[1]
    times, values = np.array(sorted((point["duration_s"], point[other.key]) for point in front["points"])).T
    later = (1 + EXTRA_TIME) * times[0]
    after, in_ratios = int(np.searchsorted(times, later)), by_ratio(front, other)
    levels = np.log(values) if in_ratios else values
    if after == len(times) or levels[after - 1] - levels[after] > WIDEST_GAP * np.ptp(levels):
        return None
    # A front is steepest at the least time, and close to straight against the root of the time lost.
    level = np.interp(np.sqrt(later - times[0]), np.sqrt(times - times[0]), levels)
    return other, float(1 - (np.exp(level) if in_ratios else level) / values[0])
