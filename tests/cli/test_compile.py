import json
import os
import subprocess
import sys

from tests.command import run
from trajplan.cli import rehearsals


def test_the_rehearsals_call_every_kernel_as_the_commands_do(samples, tmp_path):
    """If not, add a line to trajplan/cli/rehearsals.py, or give the kernel arrays of one layout.

    A small kernel that Python seldom calls can be an `inline_kernel` instead.
    """
    folders = filter(None, [str(samples.parent), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    command = [sys.executable, "-m", "tests.cli.kernel_census"]
    census = json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))
    assert census == {"never called": [], "called with other types": []}


def test_it_rehearses_in_other_processes_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rehearsals, "NEEDING_IPOPT", {})
    monkeypatch.setattr(rehearsals, "REHEARSALS", {"one": ["solve corners.yaml --method ptp -o stops.csv"]})
    result = run("compile")
    assert (result.status, result.out) == (0, "")
    assert result.err.endswith("Every kernel is compiled.\n")
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(rehearsals, "REHEARSALS", {"one": ["solve absent.yaml"]})
    result = run("compile", "--quiet")
    assert result.status == 1
    assert "`trajplan solve absent.yaml` failed" in result.err
