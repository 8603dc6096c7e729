"""The page for one plan."""

from collections.abc import Mapping
from typing import Any

from trajplan.reports.advice import CAUTION, HEADER, NO_ADVICE, advice_rows
from trajplan.reports.blocks import Block, Facts, Notes, Table
from trajplan.reports.listing import Quote
from trajplan.reports.losses import BY_THE_METHOD
from trajplan.reports.motion import motion_blocks
from trajplan.reports.page import render_page
from trajplan.reports.record import MotionRecord
from trajplan.reports.terminal import WRONG_BY
from trajplan.reports.time_tables import time_tables

Summary = Mapping[str, Any]
MOST_TIME_ROWS = 30


def solve_page(
    title: str,
    summary: Summary,
    record: MotionRecord,
    quote: Quote | None = None,
    held_back: str = BY_THE_METHOD,
) -> str:
    subtitle = f"Motion planned by trajplan with the method {summary['method']}"
    return render_page(title, subtitle, plan_blocks(summary, record, quote, held_back), quote)


def plan_blocks(
    summary: Summary, record: MotionRecord, quote: Quote | None = None, held_back: str = BY_THE_METHOD
) -> list[Block]:
    """A plan's headline figures, its warnings and its motion. `held_back` is that of `loss_tables`."""
    return [
        _facts(summary),
        Notes(summary["warnings"]),
        *motion_blocks(record, quote, [*_advice(summary), *_time_tables(summary)], held_back),
    ]


def clock_time(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.3f} s"
    minutes, tenths = divmod(round(10 * seconds), 600)
    if minutes < 60:
        return f"{minutes} min {tenths / 10:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60} h {minutes % 60} min {rest} s"


def _advice(summary: Summary) -> list[Table]:
    if "advice" not in summary:
        return []
    rows = advice_rows(summary["advice"], summary["duration_s"]) or [[NO_ADVICE]]
    return [Table("What would save most time", CAUTION, HEADER, rows, (0, 3))]


def _time_tables(summary: Summary) -> list[Table]:
    caption = "Waiting is dwells and the machine's delays. A wait for the operator is not counted."
    return [
        Table(
            f"Time by {table.of}",
            caption,
            table.header,
            table.rows,
            range(len(table.header) - 5),
            lines=table.lines,
        )
        for table in time_tables(summary, MOST_TIME_ROWS)
        if len(table.rows) > 1 or summary["rapid_length_mm"]
    ]


def _facts(summary: Summary) -> Facts:
    programmed, rapids = summary.get("programmed_s"), summary.get("rapid_length_mm")
    besides = ", without rapids" if rapids else ""
    items = [
        (
            "Cycle time",
            clock_time(summary["duration_s"]),
            f"{clock_time(programmed)} at the programmed feeds{besides}" if programmed else "",
        ),
        (
            "Length at feed",
            f"{summary['feed_length_mm']:,.1f} mm",
            f"and {rapids:,.1f} mm of rapids" if rapids else "",
        ),
        ("Largest deviation", f"{1e3 * summary['max_deviation_mm']:,.1f} µm", "from the programmed path"),
        _limits_fact({name: ratio or 0.0 for name, ratio in summary["peak_ratio"].items()}),
    ]
    if summary.get("tool_deviation_mm") is not None:
        wrong = summary["off_model_deviation_mm"]
        besides = "".join(f"; {1e3 * wrong[kind]:,.1f} µm with {WRONG_BY[kind]}" for kind in wrong)
        items.append(
            ("Modelled tool", f"{1e3 * summary['tool_deviation_mm']:,.1f} µm", f"from the path{besides}")
        )
    if summary.get("energy_j") is not None:
        items.append(("Energy", f"{summary['energy_j']:,.1f} J", f"{summary['energy_j'] / 3600:,.3g} Wh"))
    return Facts(items)


def _limits_fact(ratios: Mapping[str, float]) -> tuple[str, str, str]:
    broken = [f"{name} {ratio:.1%}" for name, ratio in ratios.items() if ratio > 1 + 1e-6]
    if broken:
        return "Machine limits", "exceeded", ", ".join(broken)
    reached = [name for name, ratio in ratios.items() if ratio >= 0.99]
    return "Machine limits", "all kept", f"reached: {', '.join(reached)}" if reached else "none is reached"
