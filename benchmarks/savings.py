"""The papers' savings beside ours, and what `optimal` saves on their fronts, for docs/papers.md.

python -m benchmarks.savings
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import trajplan
from benchmarks.tables import Row, rewrite_table

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "samples"
AIRFOIL = SAMPLES / "airfoil.yaml"
RIVALS = (
    (SAMPLES / "star-outline.yaml", "kcsia"),
    (SAMPLES / "butterfly.yaml", "kcsia"),
    (SAMPLES / "s-shape.yaml", "bspline"),
    (AIRFOIL, "bspline"),
)


def values(job: Path, method: str, **overrides: object) -> tuple[np.ndarray, np.ndarray]:
    """A front's points, and its best trade-off."""
    front = trajplan.pareto(job, method=method, overrides={"pareto.points": 100, **overrides})
    return front.values, front.values[front.plans.index(front.best)]


def percents(shares: np.ndarray, form: str = ".0%") -> str:
    return ", ".join(format(share, form) for share in np.atleast_1d(shares))


def change(new: np.ndarray, old: np.ndarray, form: str = "+.0%") -> str:
    return percents(new / old - 1, form)


def kept(points: np.ndarray, best: np.ndarray) -> np.ndarray:
    return (points.max(axis=0) - best) / np.ptp(points, axis=0)


def time_against_jerk() -> Iterator[Row]:
    job = SAMPLES / "study-time-jerk.yaml"
    studies = [("Paing, S-shape", job, "3.63 s, 75%"), ("Paing, airfoil", AIRFOIL, "4.52 s, 81%")]
    for name, file, published in studies:
        fronts = [values(file, method) for method in ("bspline", "optimal")]
        ours = (f"{best[0]:.2f} s, {kept(points, best)[1]:.0%}" for points, best in fronts)
        yield name, "best trade-off: its time, and its share of the saving in jerk", published, *ours
        if file == job:
            gains = change(fronts[0][1], values(job, "linear")[1])
            yield "", "its time and squared jerk against the best of `linear`", "-3%, -75%", gains, ""


def energy_against_tolerance() -> Iterator[Row]:
    fronts = [values(SAMPLES / "study-energy-tolerance.yaml", method) for method in ("kcsia", "optimal")]
    savings = (f"{np.ptp(points[:, 1]):.1f} J" for points, _ in fronts)
    yield "Nshama 3", "energy that 0.1 mm of tolerance saves", "1.3 J", *savings
    ours = (f"{1e3 * best[0]:.0f} µm, {kept(points, best)[1]:.0%}" for points, best in fronts)
    yield "", "best trade-off: its tolerance, and its share of that saving", "30 µm, 64%", *ours


def time_against_energy() -> Iterator[Row]:
    methods = ("kcsia", "kcsua", "ptp", "optimal")
    fronts = {method: values(SAMPLES / "study-time-energy.yaml", method) for method in methods}
    overall = np.vstack([fronts[method][0] for method in methods[:3]])  # the thesis's scale
    shares = {method: percents(kept(overall, best)) for method, (_, best) in fronts.items()}
    changes = {method: change(best, fronts["ptp"][1]) for method, (_, best) in fronts.items()}
    figure = "best `kcsia`: shares of the three methods' savings in time and energy"
    yield "Nshama 4", figure, "66%, 72%", shares["kcsia"], shares["optimal"]
    yield "", "the same for `kcsua`", "62%, 65%", shares["kcsua"], ""
    yield "", "the same for `ptp`", "49%, 37%", shares["ptp"], ""
    figure = "best `kcsia`: time and energy against the best of `ptp`"
    yield "", figure, "-8%, -3%", changes["kcsia"], changes["optimal"]
    yield "", "the same for `kcsua`", "-6%, -3%", changes["kcsua"], ""


def time_against_corner_length() -> Iterator[Row]:
    job = SAMPLES / "study-time-corners.yaml"
    points, best = values(job, "kcsia")
    local, optimal = (trajplan.solve(job, method=method).duration for method in ("kcsia-local", "optimal"))
    changes = (change(time, local, "+.1%") for time in (points[0, 0], optimal))
    yield "Nshama 5, star", "least time against `kcsia-local`", "-0.5%", *changes
    figure = "best trade-off: shares of the savings in time and corner length"
    yield "", figure, "53%, 53%", percents(kept(points, best)), ""
    points, best = values(job, "kcsia", **{"path.polyline.file": str(SAMPLES / "butterfly.csv")})
    slowest = change(points[-1, 0], points[0, 0])
    yield "Nshama 5, butterfly", "time that stopping at every corner adds", "+38%", slowest, ""
    figure = "best trade-off: time and corner length against the fastest"
    yield "", figure, "+15%, -60%", change(best, points[0]), ""


def margins() -> Iterator[Row]:
    """`optimal` is given the duration of each point of the other method's front."""
    for job, method in RIVALS:
        front = trajplan.pareto(job, method=method, overrides={"pareto.significance": 0})
        objective = front.objectives[1]
        key = {"energy": "energy_j", "jerk": "jerk_integral"}[objective]
        savings = []
        for time, value in front.values.tolist():
            plan = trajplan.solve(job, overrides={"objective": {"minimize": objective, "max_duration": time}})
            savings.append(1 - plan.summary()[key] / value)
        yield job.stem, f"`{method}`", f"{min(savings):.1%} to {max(savings):.1%} of its {objective}"


def main() -> None:
    studies = (time_against_jerk, energy_against_tolerance, time_against_energy, time_against_corner_length)
    header = ("study", "figure", "published", "ours, same method", "`optimal`")
    rewrite_table("papers.md", header, (row for study in studies for row in study()))
    header = ("job", "method", "in no more time, `optimal` saves")
    rewrite_table("papers.md", header, margins())


if __name__ == "__main__":
    main()
