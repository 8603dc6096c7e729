"""Small runs of every command that, between them, call every kernel with every type that it is given.

numba learns a kernel's types only from a call, so running these is how `trajplan compile` compiles.
"""

import io
import json
import shlex
from contextlib import chdir, redirect_stderr
from pathlib import Path
from tempfile import TemporaryDirectory

from trajplan.cli.main import run
from trajplan.config.quantities import MAX_AXES
from trajplan.errors import PlanningError


def _job_on_axes(count: int) -> str:
    """An array's layout, and so a kernel's types, may differ on one axis and on many."""
    points = [[0] * count, [5] * count, [2 + axis % 2 for axis in range(count)], [4] * count]
    path = {"polyline": points, "axes": [f"q{axis}" for axis in range(count)]}
    return json.dumps(
        {"path": path, "tolerance": 0.1, "limits": {"feed": 50, "acceleration": 1e3, "jerk": 5e4}}
    )


_ZIGZAG = "".join(f"X{20 + 15 * (step % 2)} Y{step}\n" for step in range(400))  # more than one window
_AXIS = "{mass: 80, viscous_friction: 500, coulomb_friction: 40, resonance: {frequency: 30}}"
FILES = {
    "part.nc": "G21 G90 G0 X2 Y2 Z2\nM3 S9000\nG1 Z-1 F600\nX10 F3000\nG3 X15 Y7 J5\nG1 Y10\nX10 Y11\n"
    "G2 X6 Y11 R3\nG4 P0.1\nG1 X2 Y8\nG0 Z2\nG81 X5 Y5 Z-1 R1\nG80\nG0 X0\nM2\n",
    "zigzag.nc": f"G21 G1 F6000\n{_ZIGZAG}",
    "formulas.nc": "G21 G1 F600\n#1=0.5\n" + "".join(f"X[#1*{step}] Y[#1+1]\n" for step in range(200)),
    "rotary.nc": "G21 G0 X1 Y1 Z1\nG93 G1 X3 A5 C5 F300\nX6 Y2 A10 C15 F300\nX8 A12 C20 F200\nG94 A20 F900\n",
    "tip.nc": "G21 G43.4 G0 X1 Y1 Z1\nG1 X3 A5 C5 F900\nX6 Y2 A10 C15\nX8 A12 C20\nG49\n",
    "drawing.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="20mm" height="20mm" viewBox="0 0 20 20">'
    '<path d="M1 1 L9 1 C12 1 12 6 9 6 A4 4 0 0 1 1 6 Z"/><circle cx="15" cy="15" r="2"/></svg>',
    "corners.yaml": "machine: biaxial-table\ntolerance: 0.05\n"
    "path: {polyline: [[0, 0], [10, 0], [10, 8], [4, 9], [0, 5]]}\n",
    "curve.yaml": "machine: biaxial-table\npath: {expression: {x: 10*sin(3*s), y: 5*cos(3*s)}}\n",
    "spline.yaml": "machine: biaxial-table\npath: {via_points: {points: [[0, 0], [4, 2], [7, 0], [9, 4]]}}\n",
    "servo.yaml": "limits: {velocity: 150, acceleration: 1000, jerk: 50000}\ntolerance: 0.2\n"
    f"drives:\n  controller: {{type: pd}}\n  axes: {{x: {_AXIS}, y: {_AXIS}, z: {_AXIS}}}\n",
    "stepper.yaml": "limits: {velocity: 150, acceleration: 1000, jerk: 50000}\ntolerance: 0.2\n"
    "travel: {x: [-50, 50], y: [-50, 50], z: [-50, 50]}\n"
    "drives: {axes: {x: {resonance: {frequency: 30}}, y: {resonance: {frequency: 30}}}}\n",
    **{f"axes-{count}.yaml": _job_on_axes(count) for count in (1, MAX_AXES)},
}
_COLUMNS = "output.columns=position,velocity,acceleration,jerk,feed,line"
_FRONT = "--set pareto.points=3 --workers 1 --set pareto.objectives"

# The lines of one rehearsal run in order, in a folder of their own. Neighbours share few kernels.
REHEARSALS = {
    "the default method": [
        "solve corners.yaml -o corners.csv --report corners.html",
        "solve curve.yaml -o curve.csv",
        "solve spline.yaml -o spline.csv --tolerance 0.01",
        "solve curve.yaml -o moving.csv --set boundary.start.feed=5 --set boundary.end.feed=5",
        "solve zigzag.nc -m router --no-stream",
        "solve drawing.svg -m laser --no-stream",
    ],
    "reading and checking": [
        "solve corners.yaml --method ptp -o stops.csv",
        "check stops.csv --path corners.yaml",
        "solve formulas.nc -m router --no-stream",
        "solve part.nc -m router -o part.csv --report part.html --advise",
        "check part.csv -m router --path part.nc",
    ],
    "the drives": [
        "excite -m biaxial-table --axes x --stroke 10 --set output.rate=1000 -o excite.npy",
        "simulate excite.npy -m biaxial-table --axes x --set drives.controller.rate=1000 -o log.csv",
        "identify log.csv -m router -o fitted.yaml",
        "simulate corners.yaml -o trace.csv --report run.html",
        "simulate part.nc -m servo.yaml",
    ],
    "the published methods": [
        "compare corners.yaml --simulate --report corners.html",
        "compare curve.yaml",
    ],
    "the formats": [
        f"solve corners.yaml -o all.csv --set {_COLUMNS},power",
        f"solve part.nc -m router -o all.npy --set {_COLUMNS},spindle",
        "solve corners.yaml -o stream.hal --rate 1000",
        "solve corners.yaml -o stream.pvt",
        "check stream.pvt -m biaxial-table",
        "solve part.nc -m router -o timed.ngc --rate 250 --set output.tolerance=0.002",
        "check timed.ngc -m router --path part.nc",
    ],
    "the objectives": [
        f"pareto corners.yaml {_FRONT}=time,energy,jerk",
        f"pareto corners.yaml {_FRONT}=time,tolerance",
    ],
    "compensation": [
        "solve part.nc -m stepper.yaml --set compensation=shaper -o shaped.csv",
        "check shaped.csv -m stepper.yaml --set compensation=shaper --path part.nc",
        "solve part.nc -m servo.yaml --set compensation=drives -o driven.csv",
        f"pareto corners.yaml -m servo.yaml {_FRONT}=time,contour_error",
    ],
    "rotary axes": [
        "solve rotary.nc -m mill-5axis -o rotary.csv --report rotary.html",
        "check rotary.csv -m mill-5axis --path rotary.nc",
    ],
    "kinematics": [
        "solve tip.nc -m trunnion -o joints.csv --report joints.html",
        "check joints.csv -m trunnion --path tip.nc",
        "solve corners.yaml -m corexy -o motors.csv",
        "check motors.csv -m corexy --path corners.yaml",
    ],
    "few axes and many": [f"solve axes-{count}.yaml -o axes.csv" for count in (1, MAX_AXES)],
}
NEEDING_IPOPT = {
    "the published methods' objectives": [
        f"pareto corners.yaml --method kcsia {_FRONT}=time,energy,jerk",
        f"pareto corners.yaml --method kcsua {_FRONT}=time,corner_length",
        f"pareto curve.yaml --method bspline {_FRONT}=time,jerk",
    ],
}


def rehearse(lines: list[str]) -> None:
    with TemporaryDirectory(prefix="trajplan-") as folder, chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        for line in lines:
            with redirect_stderr(io.StringIO()) as messages:
                status = run([*shlex.split(line), "--quiet"])
            if status:
                cause = f"the trial run `trajplan {line}` failed: {messages.getvalue().strip()}"
                raise PlanningError(cause, remedy="Please report this.")
