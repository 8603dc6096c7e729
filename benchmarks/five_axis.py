"""Planning tool-tip programs through the kinematics, beside planning their words as if they were the joints.

    python -m benchmarks.five_axis [PROGRAM ...]

The programs are for LinuxCNC's xyzac-trt simulator. Each time is the best `planning_s` of three.
"""

import sys
from pathlib import Path

import trajplan
from benchmarks.tables import Row, print_table

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
REAL = (CORPUS / "gcode" / "lcnc_impeller_xyzac.ngc", CORPUS / "five-axis" / "boat-xyzac.ngc")
HEADER = ("program", "programmed without rapids, s", "cycle time, s", "planning cost")
TRUNNION = {"type": "table-ac", "offset": [0, 20, 10], "reversed": True}


def best(program: Path, kinematics: dict) -> dict:
    overrides = {"kinematics": kinematics, "angular_tolerance": 0.05}
    runs = (trajplan.solve(program, machine="mill-5axis", overrides=overrides).summary() for _ in range(3))
    return min(runs, key=lambda run: run["planning_s"])


def row(program: Path) -> Row:
    alone, own = best(program, {"type": "cartesian"}), best(program, TRUNNION)
    cost = own["planning_s"] / alone["planning_s"]
    return f"`{program.name}`", f"{own['programmed_s']:,.1f}", f"{own['duration_s']:,.1f}", f"{cost:.1f}"


if __name__ == "__main__":
    if programs := [*map(Path, sys.argv[1:])] or [file for file in REAL if file.exists()]:
        print_table(HEADER, map(row, programs))
    else:
        print("Skipped: name a program for LinuxCNC's xyzac-trt simulator, which is not ours to ship.")
