"""The three papers' figures beside ours, each with the reason for the difference.

    python -m benchmarks.published [geminism.dat]

Prints the table, and rewrites it in docs/papers.md. The points of Paing's airfoil are not ours to ship.
Given their file, it writes that airfoil's table instead.
"""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import trajplan
from benchmarks.tables import Row, rewrite_table
from trajplan.geometry.curves.via_points import fit_via_points
from trajplan.readers.tables.points import read_points

SAMPLES = Path(__file__).resolve().parent.parent / "samples"
COLUMNS = ("case", "method", "published", "ours", "`optimal`", "why they differ")
AIRFOIL_COLUMNS = (
    "`via_points.parameters`",
    "squared error of the fit in x and y, mm²",
    "best trade-off of `bspline`, s",
)
CHORD, CONTROL_POINTS = 100, 12  # of Paing's airfoil: its length in mm, and its fit


@cache
def seconds(job: str, method: str, jerk: float | None = None, **options: str) -> str:
    """The cycle time of the sample with this name."""
    file = SAMPLES / f"{job}.yaml"
    overrides = {"method": {"name": method, **options}} | ({"limits.jerk": jerk} if jerk else {})
    return f"{trajplan.solve(file, overrides=overrides).duration:.3f} s"


def zhao() -> Iterator[Row]:
    def radau(case: str, problem: str, published: str, reason: str) -> Row:
        optimal = seconds(case, "optimal", float("inf") if problem == "pmttp" else None)
        return (
            f"Zhao, {case}",
            f"`{problem}`",
            published,
            seconds(case, "radau", problem=problem),
            optimal,
            reason,
        )

    yield radau("ellipse", "pmttp", "2.705 s", "The paper's mesh is coarse here, and its feed ripples.")
    yield radau("ellipse", "npstg", "2.780 s", "Theirs is shorter than the limits allow (1).")
    yield radau("ellipse", "ppstg", "2.812 s", "Ours is conservative beside a stop (2).")
    yield radau("star", "ppstg", "1.079 s", "See (1) and (2).")
    yield radau("star", "npstg", "none", "")
    reason = "Both have 151 steps. Ours probably gain at the ends, where the parameter is warped."
    yield "Zhao, star", "`cvp`", "1.133 s", seconds("star", "cvp"), seconds("star", "optimal"), reason
    yield _constant_feed()
    for jerk, published in ((50_000, "0.842 s"), (100_000, "0.767 s"), (200_000, "0.721 s")):
        times = seconds("trident", "radau", jerk), seconds("trident", "optimal", jerk)
        reason = "See (2) and (3)."
        yield "Zhao, trident", f"`ppstg`, jerk {jerk:,}", published, *times, reason


def _constant_feed() -> Row:
    time = trajplan.compare(SAMPLES / "star.yaml", ["constant-feed"]).results[0]["duration_s"]
    reason = "Ours is L/F + F/A + A/J. The paper's is one A/J more; it does not give its ramps."
    return "Zhao, star", "`constant-feed`, as published", "0.626 s", f"{time:.3f} s", "", reason


def paing() -> Iterator[Row]:
    for job in ("s-shape", "airfoil"):
        for figure, method, options, remark in (
            ("`bspline`", "bspline", {}, ""),
            ("`bspline`, `hull: spans`", "bspline", {"hull": "spans"}, ""),
            ("`linear`", "linear", {}, "It leaves the path."),
        ):
            times = seconds(job, method, **options), seconds(job, "optimal")
            yield f"Paing, {job}", figure, "none", *times, remark


def airfoil(file: Path) -> Iterator[Row]:
    yield "as published", "123.34, 8.17", "4.52"
    points = CHORD * read_points(file).points
    for rule in ("chord", "auto"):
        errors = fit_via_points(points, CONTROL_POINTS, rule).squared_errors
        curve = {"file": str(file), "scale": CHORD, "control_points": CONTROL_POINTS, "parameters": rule}
        settings = {"path.via_points": curve, "pareto.points": 100}
        front = trajplan.pareto(SAMPLES / "airfoil.yaml", method="bspline", overrides=settings)
        yield f"`{rule}`", ", ".join(f"{error:.2f}" for error in errors), f"{front.best.duration:.2f}"


def nshama() -> Iterator[Row]:
    methods = ("ptp", "kcsia-local", "kcsia", "kcsua")
    for job, published in (
        ("star-outline", ("3.739 s", "3.513 s", "3.496 s", "none")),
        ("butterfly", ("6.306 s", "none", "4.580 s", "none")),
    ):
        for method, theirs in zip(methods, published, strict=True):
            yield f"Nshama, {job}", f"`{method}`", theirs, seconds(job, method), seconds(job, "optimal"), ""


def main() -> None:
    if len(sys.argv) > 1:
        rewrite_table("papers.md", AIRFOIL_COLUMNS, airfoil(Path(sys.argv[1]).resolve()))
    else:
        rewrite_table("papers.md", COLUMNS, (*zhao(), *paing(), *nshama()))


if __name__ == "__main__":
    main()
