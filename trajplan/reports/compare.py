"""The page that sets several methods side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from trajplan.motion.leg import LIMIT_NAMES, Leg
from trajplan.motion.limits import Limits
from trajplan.reports.blocks import Block, Choice, Table, View, colour, time_chart
from trajplan.reports.listing import Quote
from trajplan.reports.motion import feed_line
from trajplan.reports.page import VIEWS_BYTES, render_page
from trajplan.reports.record import MotionRecord
from trajplan.reports.solve import Summary, plan_blocks
from trajplan.reports.terminal import broken_limits, left_out

if TYPE_CHECKING:
    from trajplan.drives.power import PowerModel

# Heading, key in a summary, factor and format. A column that no method fills is left out.
FIGURES = (
    ("cycle time (s)", "duration_s", 1, ",.3f"),
    ("longer by", "longer", 1, ".1%"),
    ("planning (s)", "planning_s", 1, ",.3f"),
    *((limit, limit, 1, ".1%") for limit in LIMIT_NAMES),
    ("deviation (µm)", "max_deviation_mm", 1e3, ",.1f"),
    ("squared jerk (mm²/s⁵)", "jerk_integral", 1, ".2e"),
    ("energy (J)", "energy_j", 1, ",.2f"),
    ("simulated contour error (µm)", "max_contour_error_mm", 1e3, ",.1f"),
)


def compare_page(
    title: str,
    results: Sequence[tuple[Summary, Iterable[Leg] | None]],
    limits: Limits,
    power: "PowerModel | None" = None,
    quote: Quote | None = None,
    descriptions: Mapping[str, str] | None = None,
    unsuited: Mapping[str, str] | None = None,
) -> str:
    """A method that failed has no legs, and a summary of just its `method` and its `error`."""
    planned = [(summary, legs) for summary, legs in results if legs is not None]
    failed = [summary for summary, legs in results if legs is None]
    size = int(VIEWS_BYTES / max(len(planned), 1))
    plans = [(summary, MotionRecord.of(legs, limits, power, size)) for summary, legs in planned]
    table = _table([summary for summary, _ in plans], failed, descriptions or {})
    blocks: list[Block] = [replace(table, caption=" ".join([table.caption, *left_out(unsuited or {})]))]
    if plans:
        feeds = [feed_line(record, summary["method"], colour(n)) for n, (summary, record) in enumerate(plans)]
        views = [View(summary["method"], plan_blocks(summary, record, quote)) for summary, record in plans]
        caption = "The line that ends first is the shortest cycle."
        blocks += [time_chart("Feed, by method", caption, feeds, "mm/min"), Choice("Motion of", views)]
    return render_page(title, "Planning methods compared by trajplan", blocks, quote)


def _table(planned: Sequence[Summary], failed: Sequence[Summary], descriptions: Mapping[str, str]) -> Table:
    """A plan that breaks a limit is no yardstick for the others."""
    shortest = min((summary["duration_s"] for summary in planned if not broken_limits(summary)), default=0)
    flat = [
        {
            **summary,
            **{name: ratio or None for name, ratio in summary["peak_ratio"].items()},  # 0 is no limit
            "longer": summary["duration_s"] / shortest - 1
            if shortest and not broken_limits(summary)
            else None,
        }
        for summary in planned
    ]
    figures = [figure for figure in FIGURES if any(row.get(figure[1]) is not None for row in flat)]
    rows = [
        [
            row["method"],
            descriptions.get(row["method"], "") + (", which breaks the limits" if broken_limits(row) else ""),
            *("" if row.get(key) is None else format(row[key] * by, form) for _, key, by, form in figures),
        ]
        for row in flat
    ]
    return Table(
        "Methods",
        "Feed, velocity, acceleration and jerk are peaks, against their limits: over 100% breaks the limit. "
        "Less squared jerk is smoother. Click a row to see its motion below.",
        ["method", "in short", *(figure[0] for figure in figures)] if figures else ["method", "result"],
        [*rows, *([summary["method"], summary["error"]] for summary in failed)],
        text_columns=(0, 1),
        chooses=[*range(len(planned)), *[None] * len(failed)],
    )
