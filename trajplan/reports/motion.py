"""The figures of one motion: its path, its curves against their limits, and where its time goes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trajplan.reports.blocks import (
    LIMIT_COLOUR,
    Block,
    Chart,
    Json,
    Notes,
    Table,
    axis_titles,
    colour,
    line,
    time_chart,
)
from trajplan.reports.causes import CAUSES, DERIVATIVES
from trajplan.reports.listing import Quote
from trajplan.reports.loss_tables import loss_tables
from trajplan.reports.losses import BY_THE_METHOD
from trajplan.reports.record import MotionRecord

CAUSE_STYLES = {
    "feed": ("at full feed", "#009e73"),
    "velocity": ("axis speed limit", "#0072b2"),
    "acceleration": ("acceleration limit", "#e69f00"),
    "jerk": ("jerk limit", "#c1272d"),
    "none": ("no limit reached", "#9b7fc4"),
    "dwell": ("dwell", "#222222"),
}
PER_TIME = {"velocity": "/s", "acceleration": "/s²", "jerk": "/s³"}
CAPTIONS = {
    "velocity": "The speed of each axis.",
    "acceleration": "How hard each axis speeds up or brakes.",
    "jerk": "How abruptly each axis's acceleration changes, which is what shakes the machine.",
}
HEADROOM = 1.2  # a feed chart's top over the highest cutting feed, where rapids would dwarf it
ALL_RAPID = 0.99  # of the time; with more in rapids there is no cutting feed to show


def motion_blocks(
    record: MotionRecord,
    quote: Quote | None = None,
    tables: Sequence[Table] = (),
    held_back: str = BY_THE_METHOD,
) -> list[Block]:
    """`tables` go with those of the lost time."""
    if not record.duration:
        return [Notes(["Nothing moves in this plan."])]
    return [
        record.backplot.block(limits_legend(record)),
        _feed_chart(record),
        *tables,
        *loss_tables(record.losses, record.duration, quote, held_back),
        *(_axis_chart(record, name) for name in DERIVATIVES),
        _deviation_chart(record),
        *([_power_chart(record)] if record.power else []),
    ]


def feed_line(record: MotionRecord, name: str, line_colour: str) -> Json:
    times, feeds = record.series["feed"].points()
    return line(name, times, 60 * feeds, line_colour)


def _unit(record: MotionRecord, axis: int) -> str:
    return "°" if record.rotary[axis] else "mm"


def limits_legend(record: MotionRecord) -> Json:
    """For a backplot: each cause's name, colour and share of the cycle time."""
    shares = zip(CAUSES, record.time_by_cause / record.duration, strict=True)
    causes = [
        {"name": CAUSE_STYLES[cause][0], "share": f"{share:.0%}", "colour": CAUSE_STYLES[cause][1]}
        for cause, share in shares
    ]
    return {"causes": causes, "rapid_share": f"{record.rapid_time / record.duration:.0%}"}


def _feed_chart(record: MotionRecord) -> Chart:
    traces = [feed_line(record, "planned feed", colour(0))]
    times, allowed = record.series["allowed feed"].points()
    if allowed.any():
        gapped = np.where(allowed > 0, 60 * allowed, np.nan)
        traces.append(line("programmed feed or feed limit", times, gapped, colour(1), dashed=True))
    caption = "The speed of the tool along the path."
    if record.series["feed"].is_thinned:
        caption += " These charts keep the peaks and dips, but not the finest detail."
    chart = time_chart("Feed", caption, traces, "mm/min")
    top = HEADROOM * record.backplot.track.top_feed
    if record.rapid_time > ALL_RAPID * record.duration or record.series["feed"].points()[1].max() < 2 * top:
        return chart
    caption = f"{chart.caption} Rapids run off the top: double-click to see them whole."
    return replace(chart, caption=caption, layout=axis_titles("time (s)", "mm/min", range=[0, 60 * top]))


def _axis_chart(record: MotionRecord, name: str) -> Chart:
    """One line an axis, and one pair of dashed lines for each different limit."""
    units = [_unit(record, axis) + PER_TIME[name] for axis in range(len(record.axes))]
    traces = [
        line(axis.upper(), *record.series[f"{name} {axis}"].points(), colour(index), opacity=0.8)
        for index, axis in enumerate(record.axes)
    ]
    limits = getattr(record.limits, name)
    for limit in np.unique(limits[np.isfinite(limits)]):
        sharing = np.flatnonzero(limits == limit)
        label = f"{', '.join(record.axes[axis].upper() for axis in sharing)} limit, {limit:,.6g}"
        times, levels = record.duration * np.array([0, 1, 1, 0, 1]), limit * np.array([1, 1, np.nan, -1, -1])
        traces.append(
            line(label, times, levels, colour(sharing[0]) if len(sharing) == 1 else LIMIT_COLOUR, dashed=True)
        )
    peak = record.peaks[CAUSES.index(name)]
    verdict = f"The peak is {peak:.1%} of its limit." if np.isfinite(limits).any() else "It has no limit."
    unit = " or ".join(dict.fromkeys(units))
    return time_chart(f"Axis {name}", f"{CAPTIONS[name]} {verdict}", traces, unit)


def _deviation_chart(record: MotionRecord) -> Chart:
    (times, deviations), (marks, tolerances) = (record.series[n].points() for n in ("deviation", "tolerance"))
    traces = [
        line("deviation", times, 1e3 * deviations, colour(0)),
        line("tolerance", marks, 1e3 * tolerances, colour(1), dashed=True),
    ]
    caption = (
        "How far the plan leaves the programmed path, or cuts a corner, to save time. "
        "The servo's own error comes on top."
    )
    return time_chart("Deviation from the path", caption, traces, "µm")


def _power_chart(record: MotionRecord) -> Chart:
    trace = line("power", *record.series["power"].points(), colour(2))
    return time_chart("Power", "Electrical power, by the machine file's model of the drives.", [trace], "W")
