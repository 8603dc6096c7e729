"""What compensation does for the tool, and what it costs, for docs/compensation.md.

    python -m benchmarks.compensation [PROGRAM ...]

The cost is the processor time of a compensated solve over that of a plain one, each warm and with its CSV
stream.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import trajplan
from benchmarks.tables import Row, print_table

ROOT = Path(__file__).resolve().parent.parent
SAMPLE = ROOT / "samples" / "bracket.nc"
MACHINES = {"gantry": "shaper", "servo": "drives"}
HEADER = (
    "program",
    "compensation",
    "without, µm",
    "with, µm",
    "frequency, µm",
    "mass, µm",
    "friction, µm",
    "cycle",
    "cost",
)


def solved(program: Path, machine: str, name: str) -> tuple[trajplan.Plan, float]:
    file = ROOT / "tests" / "cases" / f"{machine}.yaml"
    with TemporaryDirectory() as folder:
        started = time.process_time()
        plan = trajplan.solve(program, machine=file, tolerance=0.02, overrides={"compensation": name})
        plan.write(Path(folder) / "stream.csv")
        return plan, time.process_time() - started


def rows(programs: list[Path]) -> Iterator[Row]:
    for machine, name in MACHINES.items():
        solved(SAMPLE, machine, name)  # loads the kernels
        for program in programs:
            (plain, plain_s), (plan, plan_s) = (solved(program, machine, each) for each in ("none", name))
            summary = plan.summary()
            wrong = (
                summary["off_model_deviation_mm"].get(kind) for kind in ("frequency", "mass", "friction")
            )
            errors = trajplan.simulate(plain)["max_contour_error_mm"], summary["tool_deviation_mm"], *wrong
            microns = (f"{1000 * error:.1f}" if error else "" for error in errors)
            yield (
                f"`{program.name}`",
                f"`{name}`",
                *microns,
                f"{plan.duration / plain.duration - 1:+.1%}",
                f"{plan_s / plain_s:.1f}",
            )


if __name__ == "__main__":
    print_table(HEADER, rows([*map(Path, sys.argv[1:])] or [SAMPLE]))
