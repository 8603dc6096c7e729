"""Messages and tables on standard error. Text from the user's files is never taken as markup."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from trajplan.reports.advice import CAUTION, HEADER, NO_ADVICE, advice_rows
from trajplan.reports.time_tables import time_tables

BINDING = 0.99  # a limit that the motion comes this near is one that holds it back
MOST_TIME_ROWS = 10
BROKEN = 1 + 1e-6
WRONG_BY = {"frequency": "the frequency 5% off", "mass": "the mass 10% off", "friction": "20% more friction"}
COMPARED: dict[str, tuple[Callable[[Mapping[str, Any]], float | None], str]] = {  # each value and its format
    "cycle s": (lambda result: result["duration_s"], ".4f"),
    "planning s": (lambda result: result["planning_s"], ".3f"),
    "feed": (lambda result: result["peak_ratio"]["feed"] or None, ".3f"),
    "vel": (lambda result: result["peak_ratio"]["velocity"] or None, ".3f"),
    "acc": (lambda result: result["peak_ratio"]["acceleration"], ".3f"),
    "jerk": (lambda result: result["peak_ratio"]["jerk"] or None, ".3f"),
    "deviation mm": (lambda result: result["max_deviation_mm"], ".4f"),
    "jerk² mm²/s⁵": (lambda result: result["jerk_integral"], ".3e"),
    "energy J": (lambda result: result["energy_j"], ".2f"),
    "tracking mm": (
        lambda result: max(result.get("max_tracking_error_mm", {}).values(), default=None),
        ".4f",
    ),
    "contour mm": (lambda result: result.get("max_contour_error_mm"), ".4f"),
}


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer the terminal."""
    return "".join(c if c.isprintable() or c in "\n\t" else repr(c)[1:-1] for c in text)


def say(text: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):  # nobody is listening
            print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"warning: {text}")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Columns of figures go to the right. The last cell of a short row runs on across the rest."""
    lines = [[printable(" ".join(str(cell).split())) for cell in row] for row in [headers, *rows]]
    cells = [line if len(line) == len(headers) else line[:-1] for line in lines]
    columns = [[line[index] for line in cells if index < len(line)] for index in range(len(headers))]
    widths = [max(map(len, column)) for column in columns]
    figures = [all(re.match(r"[+-]?(\d|$)", cell) for cell in column[1:]) for column in columns]
    figures[0] = False
    for line, aligned in zip(lines, cells, strict=True):
        padded = (
            c.rjust(w) if right else c.ljust(w) for c, w, right in zip(aligned, widths, figures, strict=False)
        )
        say("  ".join([*padded, *line[len(aligned) :]]).rstrip())


def clock_time(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.4f} s" if seconds < 10 else f"{seconds:.3f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{seconds:,.2f} s ({minutes // 60}:{minutes % 60:02}:{rest:02})"


def broken_limits(summary: Mapping[str, Any]) -> list[str]:
    return [name for name, ratio in summary["peak_ratio"].items() if ratio > BROKEN]


def print_summary(title: str, summary: Mapping[str, Any], files: Mapping[str, str]) -> None:
    duration, programmed, ratios = summary["duration_s"], summary["programmed_s"], summary["peak_ratio"]
    binding = [name for name, ratio in ratios.items() if BINDING <= ratio <= BROKEN]
    others = [f"{name} at {ratio:.0%}" for name, ratio in ratios.items() if ratio > 0 and name not in binding]
    cycle, length = clock_time(duration), f"{summary['feed_length_mm']:,.1f} mm at feed"
    if programmed:
        cycle += f"; at the programmed feed, {clock_time(programmed)}"
    if summary["rapid_length_mm"]:
        cycle += " without the rapids" if programmed else ""
        length += f", {summary['rapid_length_mm']:,.1f} mm of rapids"
    facts = {
        "cycle time": cycle,
        "length": length,
        "limited by": "; ".join(filter(None, [", ".join(binding) or "none", ", ".join(others)])),
        "deviation": f"at most {summary['max_deviation_mm']:.4f} mm",
    }
    if "contour_error_mm" in summary:
        facts["contour"] = f"error of at most {summary['contour_error_mm']:.4f} mm, in simulation"
    if summary["tool_deviation_mm"] is not None:
        facts |= _tool_facts(summary)
    if summary["energy_j"] is not None:
        facts["energy"] = f"{summary['energy_j']:,.2f} J"
    say(f"{title}: planned by {summary['method']} in {summary['planning_s']:.3g} s, and verified")
    for name, fact in {**facts, **files}.items():
        say(f"  {name:<11} {fact}")
    for table in time_tables(summary, MOST_TIME_ROWS):
        if len(table.rows) > 1:
            say("")
            print_table(table.header, table.rows)
    _print_advice(summary)


def _print_advice(summary: Mapping[str, Any], title: str = "") -> None:
    if "advice" not in summary:
        return
    say(title and f"\n{title}:")
    if summary["advice"]:
        print_table(HEADER, advice_rows(summary["advice"], summary["duration_s"]))
    say(CAUTION if summary["advice"] else NO_ADVICE)


def _tool_facts(summary: Mapping[str, Any]) -> dict[str, str]:
    facts = {"tool": f"at most {summary['tool_deviation_mm']:.4f} mm off, in simulation"}
    if wrong := summary["off_model_deviation_mm"]:
        facts["if wrong"] = "; ".join(f"{wrong[kind]:.4f} mm with {WRONG_BY[kind]}" for kind in wrong)
    if over := [
        f"{name} {ratio:.0%}" for name, ratio in summary["command_peak_ratio"].items() if ratio > BROKEN
    ]:
        facts["set-points"] = f"pass the limits that the plan keeps: {', '.join(over)}"
    return facts


def print_batch(results: Sequence[Mapping[str, Any]]) -> None:
    rows = [
        [result["input"], "failed"]
        if "error" in result
        else [
            result["input"],
            clock_time(result["duration_s"]),
            clock_time(result["programmed_s"]) if result["programmed_s"] else "-",
            f"{result['max_deviation_mm']:.4f} mm",
            result["stream"] or "-",
        ]
        for result in results
    ]
    total = sum(result.get("duration_s", 0) for result in results)
    print_table(
        ["input", "cycle time", "programmed", "deviation", "stream"],
        [*rows, ["total", clock_time(total), "", "", ""]],
    )
    for result in results:
        _print_advice(result, result["input"])


def print_comparison(results: Sequence[Mapping[str, Any]], unsuited: Mapping[str, str]) -> None:
    planned = [result for result in results if "error" not in result]
    columns = {
        header: (value, form)
        for header, (value, form) in COMPARED.items()
        if any(value(result) is not None for result in planned)
    }
    rows = []
    for result in results:
        if "error" in result:
            rows.append([result["method"], "failed: see above"])
            continue
        cells = [
            "-" if value(result) is None else format(value(result), form) for value, form in columns.values()
        ]
        broken = ", ".join(broken_limits(result))
        rows.append([result["method"], *cells, broken and f"breaks {broken}"])
    if planned:
        print_table(["method", *columns, ""], rows)
        say("Feed, vel, acc and jerk are peaks as shares of their limits.")
    for sentence in left_out(unsuited):
        say(sentence)


def left_out(unsuited: Mapping[str, str]) -> Iterator[str]:
    """A sentence for each reason why methods do not suit."""
    for reason in dict.fromkeys(unsuited.values()):
        names = [name for name in unsuited if unsuited[name] == reason]
        each = re.sub("^it ", "each ", reason) if len(names) > 1 else reason
        yield f"Left out {', '.join(names)}: {each}."
