"""The papers' errors beside our simulated ones. Rewrites those tables in docs/papers.md.

    python -m benchmarks.findings

Every motion runs on the model of the thesis's table, under the controller that its paper used.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import trajplan
from benchmarks.tables import Row, rewrite_table

SAMPLES = Path(__file__).resolve().parent.parent / "samples"
MICRONS = 1000


def contour(result: dict[str, Any], kind: str = "max") -> str:
    return f"{MICRONS * result[f'{kind}_contour_error_mm']:.1f}"


def jerk_on_the_trident() -> Iterator[Row]:
    yield "jerk limit, mm/s³", "max tracking error in x, µm", "in y, µm", "max contour error, µm", "mean, µm"
    published = {50_000: (104, 161, 109, 37), 100_000: (151, 207, 146, 40), 200_000: (230, 322, 299, 62)}
    for jerk, theirs in published.items():
        result = trajplan.simulate(
            SAMPLES / "trident.yaml",
            machine="biaxial-table",
            method="radau",
            overrides={"drives.controller.type": "pid", "limits.velocity": 200, "limits.jerk": jerk},
        )
        contours = result["max_contour_error_mm"], result["mean_contour_error_mm"]
        ours = *result["max_tracking_error_mm"].values(), *contours
        yield f"{jerk:,}", *(f"{one}; {MICRONS * other:.0f}" for one, other in zip(theirs, ours, strict=True))


def constant_feed_against_radau() -> Iterator[Row]:
    yield "method", "their error, µm", "ours with `pid`, µm", "with `feedforward`, µm"
    published = {"constant-feed": "161.4", "radau": "42.9", "cvp": "about as `radau`", "optimal": ""}
    by_controller = [
        trajplan.compare(
            SAMPLES / "star.yaml",
            published,
            machine="biaxial-table",
            overrides={"limits.velocity": 100, "drives.controller.type": controller},
            simulate=True,
        ).results
        for controller in ("pid", "feedforward")
    ]
    for (method, theirs), results in zip(published.items(), zip(*by_controller, strict=True), strict=True):
        yield f"`{method}`", theirs, *map(contour, results)


def bspline_against_linear() -> Iterator[Row]:
    yield "motion", "time, s", "mean x, y, µm", "against `linear`", "max x, y, µm", "against `linear`"

    def planned(method: str, **objective: Any) -> trajplan.Plan:
        job, settings = SAMPLES / "s-shape.yaml", {"drives.controller.type": "pd"}
        if objective:
            return trajplan.solve(job, method=method, overrides=settings | {"objective": objective})
        return trajplan.pareto(job, method=method, overrides=settings).best

    linear = planned("linear")
    plans = {
        "`linear`, best trade-off": linear,
        "`bspline`, best trade-off": planned("bspline"),
        "`bspline`, least jerk in the time of `linear`": planned(
            "bspline", minimize="jerk", max_duration=linear.duration
        ),
    }
    results = [trajplan.simulate(plan) for plan in plans.values()]
    for name, result in zip(plans, results, strict=True):
        cells = [name, f"{result['duration_s']:.3f}"]
        for key in ("mean_tracking_error_mm", "max_tracking_error_mm"):
            errors, baseline = (np.array(list(one[key].values())) for one in (result, results[0]))
            changes = ", ".join(f"{change:+.1%}" for change in errors / baseline - 1)
            cells += [
                ", ".join(f"{MICRONS * error:.1f}" for error in errors),
                changes * (result is not results[0]),
            ]
        yield tuple(cells)
    yield "`bspline`, best trade-off, as Paing measured", "", "", "-17.6%, -25.5%", "", ""


def best_of_time_and_energy() -> Iterator[Row]:
    yield "method", "theirs, µm", "ours from the planned curve, µm", "ours from the programmed path, µm"
    measured = {"ptp": "40.5, 8.9", "kcsua": "37.4, 8.3", "kcsia": "33.0, 8.9"}  # Table 4.4
    for method, theirs in measured.items():
        plan = trajplan.pareto(SAMPLES / "study-time-energy.yaml", method=method).best
        own_path = trajplan.simulate(plan.sample(), machine="biaxial-table", axes=plan.axes)
        results = own_path, trajplan.simulate(plan)
        yield f"`{method}`", theirs, *(f"{contour(each)}, {contour(each, 'mean')}" for each in results)


def along_the_corner_length_front() -> Iterator[Row]:
    yield (
        "path",
        "motion",
        "time, s",
        "corners, mm",
        "widest cut, µm",
        "our max, µm",
        "our mean, µm",
        "their max, µm",
        "their mean, µm",
    )
    measured = {  # Tables 5.3 and 5.5: the least time, the best trade-off and the least corner length
        "star-outline": (("197.3", "13.9"), ("104.2", "11.2"), ("55.3", "9.9")),
        "butterfly": (("209.1", "17.6"), ("89.5", "15.3"), ("90.5", "16.8")),
    }
    for path, (fastest, best, sharpest) in measured.items():
        settings = {"path.polyline.file": str(SAMPLES / f"{path}.csv"), "pareto.points": 20}
        front = trajplan.pareto(SAMPLES / "study-time-corners.yaml", overrides=settings)
        lengths = front.values[:, 1]
        quarters = (int(np.abs(lengths - share * lengths[0]).argmin()) for share in (0.75, 0.25))
        points: dict[int, Row] = dict.fromkeys(quarters, ("in between", "", ""))
        points[front.plans.index(front.best)] = "best trade-off", *best
        points |= {0: ("least time", *fastest), len(front) - 1: ("least corner length", *sharpest)}
        for index, (name, *theirs) in sorted(points.items()):
            plan = front.plans[index]
            result, cut = trajplan.simulate(plan), MICRONS * plan.summary()["max_deviation_mm"]
            figures = f"{plan.duration:.3f}", f"{lengths[index]:.1f}", f"{cut:.0f}"
            yield f"`{path}`" * (not index), name, *figures, contour(result), contour(result, "mean"), *theirs


def with_compensation() -> Iterator[Row]:
    yield (
        "motion",
        "controller",
        "max, µm",
        "mean, µm",
        "compensated: added time, s",
        "max, µm",
        "mean, µm",
        "max if wrong, µm",
    )
    corners = {"tolerance": 0.2}
    studies = [
        ("star", "radau", "pid", {"limits.velocity": 100}),
        ("s-shape", "bspline", "pd", {}),
        ("star-outline", "kcsia", "feedforward", corners),
        ("star-outline", "ptp", "feedforward", corners),
        ("butterfly", "kcsia", "feedforward", corners),
        ("butterfly", "ptp", "feedforward", corners),
    ]
    for path, method, controller, settings in studies:
        plans = []
        for name in ("none", "drives"):
            # Wide enough that the plan is the paper's own, and nothing is slowed for the tolerance.
            overrides = {"drives.controller.type": controller, "compensation": name, "machine.tolerance": 0.2}
            plan = trajplan.solve(
                SAMPLES / f"{path}.yaml",
                machine="biaxial-table",
                method=method,
                overrides=settings | overrides,
            )
            plans.append(plan)
        plain, compensated = (
            (contour(result), contour(result, "mean")) for result in map(trajplan.simulate, plans)
        )
        added = f"{plans[1].duration - plans[0].duration:.2f}"
        wrong = f"{MICRONS * max(plans[1].summary()['off_model_deviation_mm'].values()):.1f}"
        yield f"`{path}`, `{method}`", f"`{controller}`", *plain, added, *compensated, wrong


def main() -> None:
    for study in (
        jerk_on_the_trident,
        constant_feed_against_radau,
        bspline_against_linear,
        best_of_time_and_energy,
        along_the_corner_length_front,
        with_compensation,
    ):
        header, *rows = study()
        rewrite_table("papers.md", header, rows)


if __name__ == "__main__":
    main()
