"""A simulation's result, in words and as a table."""

from collections.abc import Mapping
from typing import Any

from trajplan.reports.terminal import clock_time, print_table, say


def place_text(place: Mapping[str, Any]) -> str:
    position = " ".join(f"{axis.upper()}{value:z.3f}" for axis, value in place["position_mm"].items())
    line = f"line {place['line']}, " if place["line"] else ""
    return f"{line}{position}, after {place['time_s']:.4f} s"


def print_simulation(name: str, result: Mapping[str, Any]) -> None:
    largest, usual = (1000 * result[f"{kind}_contour_error_mm"] for kind in ("max", "rms"))
    say(f"{name}: simulated {clock_time(result['duration_s'])} at {result['servo_rate_hz']:g} Hz")
    say(f"  contour error  at most {largest:.1f} µm; RMS {usual:.1f} µm")
    say(f"  worst place    {place_text(result['worst_place'])}")
    if result["energy_j"] is not None:
        say(f"  energy         {result['energy_j']:,.2f} J; peak power {result['max_power_w']:,.1f} W")
    say("")
    header = ["axis", "max tracking error (µm)", "RMS (µm)", "max force (N)", "saturated (s)"]
    rows = [
        [
            axis,
            f"{1000 * result['max_tracking_error_mm'][axis]:.1f}",
            f"{1000 * result['rms_tracking_error_mm'][axis]:.1f}",
            *([f"{force:.1f}", f"{result['saturated_s'][axis]:.3f}"] if force else ["-", "-"]),
        ]
        for axis, force in result["max_force_n"].items()
    ]
    shown = len(header) if any(result["max_force_n"].values()) else 3  # a stepper's force is not simulated
    print_table(header[:shown], [row[:shown] for row in rows])
