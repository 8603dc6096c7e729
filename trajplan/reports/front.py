"""The page for a front: choosing a point shows its motion."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from trajplan.reports.blocks import Block, Chart, Choice, Facts, Json, Notes, Table, View, axis_titles, colour
from trajplan.reports.front_text import (
    EXTRA_TIME,
    OBJECTIVES,
    Objective,
    Summary,
    by_ratio,
    columns,
    findings,
    front_table,
    gain_for_extra_time,
    traded,
)
from trajplan.reports.listing import Quote
from trajplan.reports.page import VIEWS_BYTES, render_page
from trajplan.reports.record import MotionRecord
from trajplan.reports.solve import plan_blocks

MOST_VIEWS = 50  # beyond these each motion would be too thin to read
MOST_LABELS = 30  # points that are numbered on a chart
MEANINGS = {
    "jerk": "Less squared jerk is a smoother motion, which shakes the machine less.",
    "tolerance": "Tolerance is how far the tool may leave the programmed path.",
    "corner_length": "Corner length adds up how far before each corner its rounding begins.",
    "contour_error": "Contour error is the simulated tool's largest distance from the path.",
}


def view_size(points: int) -> int:
    """The bytes that each motion may take on the page of so many points."""
    return int(VIEWS_BYTES / min(points, MOST_VIEWS + 1))


def front_page(
    title: str,
    front: Summary,
    record: Callable[[int], MotionRecord],
    quote: Quote | None = None,
    most_views: int = MOST_VIEWS,
) -> str:
    """`record` gives the motion of the point with an index."""
    points, best = front["points"], front["best"] - 1
    shown = sorted({best, *np.linspace(0, len(points) - 1, min(len(points), most_views)).round().astype(int)})
    chooses = [shown.index(index) if index in shown else None for index in range(len(points))]
    views = [
        View(
            _label(front, index, ", "),
            plan_blocks(points[index], record(index), quote, "slowed for the trade-off"),
        )
        for index in shown
    ]
    header, rows = front_table(front)
    caption = "Changes are from the first point. Click a row to see its motion above."
    if len(shown) < len(points):
        caption += f" The page holds the motions of {len(shown)} points, evenly spread."
    blocks: list[Block] = [
        _facts(front),
        Notes(front["warnings"]),
        *(_chart(front, *pair, chooses) for pair in combinations(traded(front), 2)),
        Choice("Motion of", views, shown.index(best)),
        Table("Points", caption, header, rows, text_columns=(0, len(header) - 1), chooses=chooses),
    ]
    first, *others = (objective.name for objective in traded(front))
    subtitle = f"{first} against {' and '.join(others)}".capitalize()
    return render_page(
        title, f"{subtitle}, planned by trajplan with the method {front['method']}", blocks, quote
    )


def _label(front: Summary, index: int, separator: str) -> str:
    point = front["points"][index]
    figures = [
        f"{objective.name} {objective.figure(point)} {objective.unit}"
        for objective in columns(front["objectives"])
    ]
    return separator.join([f"point {index + 1}" + " (best trade-off)" * point["best"], *figures])


def _facts(front: Summary) -> Facts:
    best = front["points"][front["best"] - 1]
    if len(front["points"]) == 1:
        return Facts([("Front", "one point", " ".join(findings(front)))])
    items = [
        ("Best trade-off", f"point {front['best']}", f"of {len(front['points'])}; the star on the front")
    ]
    for name, share in front["kept"].items():
        objective = OBJECTIVES[name]
        saving = np.ptp([point[objective.key] for point in front["points"]])
        remark = f"keeps {share:.0%} of the {saving:{objective.form}} {objective.unit} that can be saved"
        items.append(
            (f"Its {objective.name}", f"{objective.figure(best)} {objective.unit}", remark if saving else "")
        )
    if gain := gain_for_extra_time(front):
        other, share = gain
        remark = f"{other.name} than the fastest motion, read off the front"
        items.append((f"Taking {EXTRA_TIME:.0%} longer", f"{share:.1%} less", remark))
    return Facts(items)


def _chart(front: Summary, across: Objective, up: Objective, chooses: Sequence[int | None]) -> Chart:
    points, best = front["points"], front["best"] - 1
    third = next((objective for objective in traded(front) if objective not in (across, up)), None)

    def trace(name: str, indices: Sequence[int], **style: object) -> Json:
        return {
            "name": name,
            "x": [points[index][across.key] for index in indices],
            "y": [points[index][up.key] for index in indices],
            "customdata": [chooses[index] for index in indices],
            "hovertext": [_label(front, index, "<br>") for index in indices],
            "hoverinfo": "text",
            **style,
        }

    star = {"color": colour(1), "size": 16, "symbol": "star"}
    traces = [
        trace("planned motions", range(len(points)), **_dots(front, third)),
        trace("best trade-off", [best], mode="markers", marker=star),
    ]
    layout = axis_titles(across.heading, up.heading)
    for axis, objective in (("xaxis", across), ("yaxis", up)):
        layout[axis]["exponentformat"] = _exponents(objective)
        layout[axis]["type"] = "log" if by_ratio(front, objective) else "linear"
    title = f"{up.name} against {across.name}".capitalize()
    return Chart(title, _caption(front, across, up, third), traces, layout, height=400, chooses=True)


def _dots(front: Summary, third: Objective | None) -> Json:
    points = front["points"]
    style = {
        "mode": "markers" + "+text" * (len(points) <= MOST_LABELS),
        "text": [str(number) for number in range(1, len(points) + 1)],
        "textposition": "top right",
        "textfont": {"size": 10},
        "cliponaxis": False,
    }
    if third is None:
        dot, line = {"color": colour(0), "size": 9}, {"color": colour(0), "width": 1}
        return style | {"mode": f"lines+{style['mode']}", "marker": dot, "line": line}
    # A surface seen from one side is a cloud, which a line would only tangle.
    bar = {"title": {"text": third.heading, "side": "right"}, "exponentformat": _exponents(third)}
    levels = np.array([point[third.key] for point in points])
    if by_ratio(front, third):
        levels = np.log10(levels)
        bar["title"] = {"text": f"log₁₀ of {third.heading}", "side": "right"}
    shades = {"color": levels.tolist(), "colorscale": "Viridis", "colorbar": bar}
    return style | {"marker": shades | {"size": 11}}


def _exponents(objective: Objective) -> str:
    return "power" if objective == OBJECTIVES["jerk"] else "none"


def _caption(front: Summary, across: Objective, up: Objective, third: Objective | None) -> str:
    sentences = ["Each dot is a verified motion that cannot gain in one objective without losing in another."]
    if third:
        sentences.append(f"Its colour is its {third.name}: a dot that looks beaten here is better in that.")
    else:
        sentences.append("The star is nearest to having the whole saving in both.")
    wide = [objective.name for objective in (across, up) if by_ratio(front, objective)]
    sentences += [f"The {name} is drawn by ratio, on a logarithmic axis." for name in wide]
    sentences += [meaning for name, meaning in MEANINGS.items() if OBJECTIVES[name] in (across, up)]
    return " ".join([*sentences, "Click a dot to see its motion below."])
