"""`trajplan check`."""

from collections import defaultdict
from itertools import chain, zip_longest
from typing import Annotated, Any

import typer

from trajplan.cli.options import MachineOption, QuietOption, SetOption, SummaryOption, ToleranceOption
from trajplan.cli.stream_options import AxesOption, PathOption, RateOption
from trajplan.reports.terminal import print_table, say, warn

SHOWN = 20  # breaches
PER_TIME = {
    "acceleration": "/s²",
    "programmed acceleration": "/s²",
    "jerk": "/s³",
    "travel": "",
    "tolerance": "",
    "start of path": "",
    "end of path": "",
}


def check(
    stream: Annotated[
        str,
        typer.Argument(
            metavar="STREAM",
            help="A CSV, npy, hal or pvt stream, G-code that trajplan wrote, or - for standard input.",
            show_default=False,
        ),
    ],
    machine: MachineOption = None,
    path: PathOption = None,
    tolerance: ToleranceOption = None,
    overrides: SetOption = None,
    axes: AxesOption = None,
    rate: RateOption = None,
    resolution: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH",
            help="The step that positions were rounded to. By default it is read from their digits.",
        ),
    ] = None,
    strict: Annotated[
        bool,
        typer.Option("--strict", help="Also fail on swings, overshoots and badly drilled holes."),
    ] = False,
    summary: SummaryOption = None,
    quiet: QuietOption = False,
) -> None:
    """Judge anyone's stream against a machine and a path.

    From its positions alone: the limits, the travel and rest at both ends; and with --path, the tolerance
    both ways and the programmed feeds. The exit status is 1 if there is a breach.

    With --path it also warns of what the stream does to corners, floors and holes, and counts reversals.

    \b
    Example:
      trajplan check part.csv -m router --path part.nc
    """
    from trajplan.api.check import judge, open_checked
    from trajplan.api.streams import StreamOptions
    from trajplan.cli.progress import progress
    from trajplan.job.outputs import check_folders, check_outputs, write_json

    with progress("checking", quiet):
        opened = open_checked(stream, StreamOptions(machine, path, tolerance, overrides or (), axes, rate))
        check_outputs(opened.inputs, summary)
        check_folders(summary)
        verdict = judge(opened, resolution, strict)
    for warning in verdict["warnings"]:
        warn(warning)
    if not quiet or not verdict["passed"]:
        _print_verdict(opened.name, verdict)
    if summary:
        write_json(summary, verdict)
    raise typer.Exit(0 if verdict["passed"] else 1)


def _print_verdict(name: str, verdict: dict[str, Any]) -> None:
    count = verdict["breach_count"]
    outcome = f"{count:,} breach{'es' * (count > 1)}" if count else "no breach"
    if flaws := verdict["part"] and verdict["part"]["flaw_count"]:
        outcome += f" {'and' if count else 'but'} {flaws:,} flaw{'s' * (flaws > 1)}"
    say(f"{name}: {outcome} in {verdict['samples']:,} rows at {verdict['rate_hz']:.6g} Hz")
    peaks = ", ".join(f"{limit} at {ratio:.1%}" for limit, ratio in verdict["peak_ratio"].items() if ratio)
    say(f"  peaks       {peaks or 'none'}")
    if verdict["max_deviation_mm"] is not None:
        say(f"  deviation   {verdict['max_deviation_mm']:.6f} mm")
    if verdict["tool_deviation_mm"] is not None:
        say(f"  tool        {verdict['tool_deviation_mm']:.6f} mm from the path, simulated")
    say(f"  rounding    {verdict['rounding_mm']:.1g} mm, allowed for")
    if part := verdict["part"]:
        _print_part(part)
    _print_findings("breach", verdict["breaches"], count)
    if part:
        _print_findings("flaw", part["flaws"], part["flaw_count"])


def _print_part(part: dict[str, Any]) -> None:
    say(f"  corners     swing of {part['swing']:.1%} of the tolerance")
    say(f"  overshoot   {part['overshoot_mm']:.6f} mm")
    sideways, short = part["sideways_in_holes_mm"], part["short_of_depth_mm"]
    if sideways or short:
        say(f"  holes       {sideways:.6f} mm sideways, {short:.6f} mm short of depth")
    made, programmed = (sum(part[key].values()) for key in ("reversals", "programmed_reversals"))
    say(f"  reversals   {made:,}; the program has {programmed:,}")


def _print_findings(heading: str, listed: list[dict[str, Any]], count: int) -> None:
    if count:
        say("")
        headings = heading, "axis", "worst at (s)", "lasts (s)", "found", "allowed", "line"
        print_table(headings, map(_row, _worst_of_each_kind(listed)))
    if count > SHOWN:
        say(f"These are the worst of each kind. There are {count - SHOWN:,} more; see --summary.")


def _worst_of_each_kind(listed: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """In order of time. Kinds and axes take turns, so that many slight breaches cannot hide a grave one."""
    by_kind = defaultdict(list)
    for breach in sorted(listed, key=lambda breach: -abs(breach["value"] - breach["limit"])):
        by_kind[breach["kind"], breach["axis"]].append(breach)
    in_turn = list(filter(None, chain.from_iterable(zip_longest(*by_kind.values()))))
    return sorted(in_turn[:SHOWN], key=lambda breach: breach["time_s"])


def _row(breach: dict[str, Any]) -> list[str]:
    from trajplan.audit.part import HARMS
    from trajplan.geometry.toolpath import ROTARY_AXES

    unit = "°" if breach["axis"] in ROTARY_AXES else " mm"
    unit += "" if breach["kind"] in HARMS else PER_TIME.get(breach["kind"], "/s")
    unit = " s" if breach["kind"] == "block time" else unit
    return [
        breach["kind"],
        breach["axis"] or "all",
        f"{breach['time_s']:.4f}",
        f"{breach['end_s'] - breach['start_s']:.4f}",
        f"{breach['value']:.6g}{unit}",
        f"{breach['limit']:.6g}{unit}",
        str(breach["line"] or "-"),
    ]
