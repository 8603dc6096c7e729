"""A 20-point front of a large program, beside one least-time solve; and how soon a signal ends it.

    python -m benchmarks.large_front [PROGRAM]

Both are whole runs of the command with no stream. The program is by default one from ../shared.
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.command import SOLVE, cost_of, print_heading, print_rows
from benchmarks.programs import PROGRAMS

PARETO = [sys.executable, "-m", "trajplan", "pareto", "--quiet"]


def seconds_to_end(command: list[str], ending: signal.Signals, after: float) -> float:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        time.sleep(after)
        start = time.perf_counter()
        process.send_signal(ending)
    return time.perf_counter() - start


def main(program: Path) -> None:
    if not program.exists():
        print(f"Skipped: {program} is absent.")
        return
    with tempfile.TemporaryDirectory() as folder:
        job = [str(program), "-m", "router", "--no-stream"]
        front = [*PARETO, *job, "-o", folder]
        cost_of([sys.executable, "-m", "trajplan", "compile", "--quiet"])
        solve, whole = cost_of([*SOLVE, *job]), cost_of(front)
        print_heading()
        print_rows({f"one solve of `{program.name}`": solve, "its front": whole})
        print(f"\nIn processor time, the front is {whole.processor / solve.processor:.1f} solves.")
        for ending, share in ((signal.SIGINT, 0.1), (signal.SIGTERM, 0.5)):
            seconds = seconds_to_end(front, ending, share * whole.passed)
            print(f"{ending.name}, {share:.0%} of the way through, ended it in {seconds:.2f} s.", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else PROGRAMS / "surf_gsender_850k.nc")
