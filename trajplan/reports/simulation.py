"""The report of a simulation: the error magnified along the path, and errors, forces and power in time."""

from collections.abc import Mapping
from itertools import compress
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np

from trajplan.drives.simulation import Simulation, Trace
from trajplan.geometry.toolpath import ROTARY_AXES
from trajplan.reports.blocks import (
    LIMIT_COLOUR,
    Block,
    Chart,
    Facts,
    Json,
    Notes,
    Table,
    axis_titles,
    colour,
    line,
    packed,
    time_chart,
)
from trajplan.reports.listing import Quote
from trajplan.reports.loss_tables import LONGEST_QUOTE
from trajplan.reports.page import render_page
from trajplan.reports.series import Series
from trajplan.reports.simulated_backplot import SimulatedBackplot
from trajplan.reports.simulation_text import place_text
from trajplan.reports.spectrum import Spectrum
from trajplan.reports.terminal import clock_time
from trajplan.sampling.thinning import chord_rows, peak_rows

SERIES_POINTS = 12_000
MAP_POINTS = 40_000
ERROR_SHARE = 0.06  # of the path's size, at most, that the largest error takes up once magnified
FINEST_MAP = 1e-4  # mm that the map may leave out at first; it coarsens as points gather
FLAT = 0.1  # of the path's size: if x or y spans less, the view from above shows too little
WORST_LINES = 10
MICRONS = 1000
PATH_STYLE = {"line": {"color": "#c4c9d0", "width": 6}}  # wide, so that it shows beneath the tool


class SimulationRecord:
    """What the page shows, gathered in bounded memory as the trace goes by."""

    def __init__(self, simulation: Simulation, backplot: SimulatedBackplot | None) -> None:
        self._backplot = backplot
        self._simulation, self._axes = simulation, simulation.axes
        self._tracking, self._force = ([Series(SERIES_POINTS) for _ in self._axes] for _ in range(2))
        self._contour, self._power = Series(SERIES_POINTS), Series(SERIES_POINTS)
        self._places = np.empty((0, 3 + 2 * len(self._axes)))  # time, error, line, nearest point, tool
        self._worst = np.empty((0, 3))  # time, error, line
        self._spectrum = Spectrum(simulation.rate, len(self._axes))
        self._coarseness, self._mapped_axes = FINEST_MAP, self._axes

    def add(self, trace: Trace) -> None:
        contour = trace.contour
        self._spectrum.add(trace.tool)
        if self._backplot:
            self._backplot.add(trace)
        curves = [*trace.tracking_error, *trace.force, contour.errors, trace.power]
        for series, values in zip(
            [*self._tracking, *self._force, self._contour, self._power], curves, strict=True
        ):
            if values is not None:
                series.add(trace.times, values)
        self._mapped_axes, tool = contour.on_part or (self._axes, trace.tool)
        places = np.vstack([trace.times, contour.errors, contour.lines, contour.nearest, tool]).T
        self._places = np.vstack([self._places, places])
        if len(self._places) > 8 * MAP_POINTS:
            self._thin(2 * MAP_POINTS)
        ranked = np.vstack([self._worst, places[contour.lines > 0, :3]])
        ranked = ranked[np.argsort(-ranked[:, 1], kind="stable")]
        self._worst = ranked[np.sort(np.unique(ranked[:, 2], return_index=True)[1])[:WORST_LINES]]

    def page(
        self, name: str, summary: Mapping[str, Any], quote: Quote | None, plain: "Uncompensated | None" = None
    ) -> str:
        records = {"without compensation": plain.record, "with": self} if plain else {"": self}
        errors = [
            _curve(name or "contour error", each._contour, 3 - n, MICRONS)
            for n, (name, each) in enumerate(records.items())
        ]
        servos = self._simulation.drives  # None for a stepper, whose force and friction are not simulated
        tracking = "The following error: each axis's commanded position less the tool's. " + (
            "A spike where an axis turns round comes from friction."
            if any(servos)
            else "The motors follow exactly, so this is the frame bending and ringing."
        )
        contour = "How far the tool is from the programmed path. It includes corners that the plan rounds."
        blocks: list[Block] = [
            _facts(summary),
            Notes(summary["warnings"]),
            *([_comparison(summary, plain.summary)] if plain else []),
            *(self._backplot.blocks() if self._backplot else []),
            time_chart("Contour error", contour, errors, "µm"),
            *self._worst_lines(quote),
            self._map(summary["worst_place"]),
            _spectra({name or "tool": each._spectrum for name, each in records.items()}),
            time_chart("Tracking error", tracking, self._curves(self._tracking, MICRONS), "µm"),
        ]
        if any(servos):
            forces = [*compress(self._curves(self._force), servos), *self._force_limits()]
            blocks.append(time_chart("Force", "What each servo pushes with.", forces, "N"))
        if self._simulation.power:
            blocks.append(
                time_chart("Power", "What the machine draws.", [_curve("power", self._power, 2)], "W")
            )
        return render_page(
            name, f"Simulated drives and controller, at {summary['servo_rate_hz']:g} Hz", blocks, quote
        )

    def _curves(self, by_axis: list[Series], scale: float = 1.0) -> list[Json]:
        return [
            _curve(self._axes[index].upper(), series, index, scale) for index, series in enumerate(by_axis)
        ]

    def _force_limits(self) -> list[Json]:
        start, stop = self._places[[0, -1], 0]
        times, signs = [start, stop, stop, start, stop], np.array([1, 1, np.nan, -1, -1])
        return [
            line(f"{axis.upper()} limit", times, signs * drive.force_limit, colour(index), dashed=True)
            for index, (axis, drive) in enumerate(zip(self._axes, self._simulation.drives, strict=True))
            if drive and np.isfinite(drive.force_limit)
        ]

    def _thin(self, most: int) -> None:
        """Keep the path's shape, and the error's peaks."""
        if len(self._places) <= most:
            return
        times, errors = np.ascontiguousarray(self._places[:, :2].T)
        nearest = np.ascontiguousarray(self._places[:, 3 : 3 + len(self._axes)])
        along = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(nearest, axis=0), axis=1)))
        while len(shape := chord_rows(along, nearest, self._coarseness)) > most / 2:
            self._coarseness *= 2
        self._places = self._places[np.union1d(shape, peak_rows(times, errors, most // 2))]

    def _map(self, worst_place: Mapping[str, Any]) -> Chart:
        self._thin(MAP_POINTS)
        times, errors, lines = self._places[:, :3].T
        nearest, tool = np.split(self._places[:, 3:], 2, axis=1)
        sizes = np.ptp(nearest, axis=0)
        if not all(rotary := np.isin(self._axes, ROTARY_AXES)) and np.count_nonzero(sizes[~rotary]) > 1:
            sizes[rotary] = 0  # a view of the part says more than one of its angles
        shown = sorted(np.argsort(-sizes, kind="stable")[:2])
        if len(self._axes) > 2 and sizes[:2].min() > FLAT * sizes.max():
            shown = [0, 1]  # the view from above is the one that people know
        view = np.eye(len(self._axes))[:, shown] @ np.eye(len(shown), 2)
        factor = _round_down(ERROR_SHARE * sizes.max() / max(errors.max(), 1e-6))
        path, magnified = nearest @ view, (nearest + factor * (tool - nearest)) @ view
        hover = "%{customdata[1]:.1f} µm after %{customdata[0]:.3f} s" + ", line %{customdata[2]}" * bool(
            lines.any()
        )
        details = {**packed(np.column_stack([times, MICRONS * errors, lines])), "shape": f"{len(times)}, 3"}
        worst = magnified[errors.argmax()].tolist()
        ring = {"size": 14, "symbol": "circle-open", "color": "#222222", "line": {"width": 2}}
        traces = [
            {**line("programmed path", path[:, 0], path[:, 1], LIMIT_COLOUR, hoverinfo="skip"), **PATH_STYLE},
            line(
                f"tool, error × {factor:g}",
                magnified[:, 0],
                magnified[:, 1],
                colour(1),
                customdata=details,
                hovertemplate=hover + "<extra></extra>",
            ),
            {
                "name": f"worst: {MICRONS * errors.max():.1f} µm",
                "x": worst[:1],
                "y": worst[1:],
                "mode": "markers",
                "marker": ring,
                "hoverinfo": "name",
            },
        ]
        across, up, *_ = [*(f"{self._mapped_axes[axis].upper()} (mm)" for axis in shown), ""]
        caption = (
            f"Where the tool goes, with its distance from the path magnified {factor:g} times. Point at it "
            f"for the true size. It is worst at {place_text(worst_place)}."
        )
        layout = {**axis_titles(across, up, scaleanchor="x"), "hovermode": "closest"}
        return Chart("Error along the path", caption, traces, layout, height=560, seeks=True)

    def _worst_lines(self, quote: Quote | None) -> list[Block]:
        numbers = self._worst[:, 2].astype(int).tolist()
        texts = quote(numbers) if quote and numbers else {}
        rows = [
            [str(number), texts.get(number, "")[:LONGEST_QUOTE], f"{MICRONS * error:.1f}", f"{time:.3f}"]
            for number, (time, error, _) in zip(numbers, self._worst, strict=True)
        ]
        header = ("line", "program", "contour error (µm)", "time (s)")
        caption, times = "Where the tool strays furthest.", self._worst[:, 0].tolist()
        return [Table("Worst lines", caption, header, rows, (1,), lines=numbers, times=times)] if rows else []


class Uncompensated(NamedTuple):
    """The same job, planned and simulated with no compensation."""

    summary: Mapping[str, Any]
    record: SimulationRecord


def _comparison(summary: Mapping[str, Any], plain: Mapping[str, Any]) -> Table:
    rows = [
        [
            name,
            clock_time(each["duration_s"]),
            *(f"{MICRONS * each[f'{kind}_contour_error_mm']:.1f}" for kind in ("max", "rms")),
        ]
        for name, each in (("with", summary), ("without", plain))
    ]
    header = ("compensation", "cycle time", "largest contour error (µm)", "RMS (µm)")
    caption = "Both are simulated, and only as good as the machine's model."
    return Table("What compensation does", caption, header, rows, (0,))


def _spectra(spectra: Mapping[str, Spectrum]) -> Chart:
    traces = [line(name, *each.density(), colour(3 - n)) for n, (name, each) in enumerate(spectra.items())]
    caption = (
        "The tool's acceleration, as an accelerometer on it would show. "
        "A peak at one of the machine's resonances is ringing. Repeated moves make peaks of their own."
    )
    layout = axis_titles("frequency (Hz)", "(mm/s²)² / Hz", type="log", exponentformat="power")
    return Chart("Spectrum", caption, traces, layout)


def _curve(name: str, series: Series, index: int, scale: float = 1.0) -> Json:
    times, values = series.points()
    return line(name, times, scale * values, colour(index))


def _round_down(factor: float) -> float:
    """To 1, 2 or 5 times a power of ten, and at least 1."""
    decade = 10.0 ** floor(log10(max(factor, 1)))
    return decade * next((step for step in (5, 2) if step * decade <= factor), 1)


def _facts(summary: Mapping[str, Any]) -> Facts:
    tracking, forces = summary["max_tracking_error_mm"], summary["max_force_n"]
    lagging, pushing = max(tracking, key=tracking.get), max(forces, key=forces.get)
    largest, usual = (MICRONS * summary[f"{kind}_contour_error_mm"] for kind in ("max", "rms"))
    items = [
        ("Contour error", f"{largest:.1f} µm", f"furthest off the path; RMS {usual:.1f} µm"),
        (
            "Tracking error",
            f"{MICRONS * tracking[lagging]:.1f} µm",
            f"furthest from its command, on {lagging.upper()}",
        ),
        (
            "Cycle time",
            clock_time(summary["duration_s"]),
            f"planned by {summary['method']}" if summary["method"] else "",
        ),
    ]
    if forces[pushing]:
        items.insert(2, ("Force", f"{forces[pushing]:.0f} N", f"highest from a motor, on {pushing.upper()}"))
    if summary["energy_j"] is not None:
        items.append(
            ("Energy", f"{summary['energy_j']:,.2f} J", f"peak power {summary['max_power_w']:,.1f} W")
        )
    return Facts(items)
