import os
import subprocess
import sys
from tempfile import TemporaryFile

import pytest

from trajplan.cli.shared_compiling import SAVING, Turns

pytestmark = pytest.mark.skipif(os.name != "posix", reason="elsewhere, one process compiles alone")

# A command that compiles one small kernel, and then prints its helpers' ids and whether they are running.
COMMAND = """
import os, subprocess, sys
from trajplan.cli import head_start
from trajplan.cli.progress import progress
from trajplan.motion.profile import ramp_length

helpers, start = [], subprocess.Popen
subprocess.Popen = lambda *given, **named: helpers.append(start(*given, **named)) or helpers[-1]
head_start.HeadStart.allowed, head_start.MEMORY_EACH = True, 1
with progress("planning", quiet=True):
    ramp_length(*[1.0] * ramp_length.function.__code__.co_argcount)
    print([helper.poll() for helper in helpers])
print([helper.poll() for helper in helpers])
"""


@pytest.mark.parametrize(("threads", "printed"), [("1", "[] []"), ("2", "[None] [-9]")])
def test_an_empty_cache_brings_a_helper_for_each_further_core_until_the_command_ends(
    threads, printed, tmp_path
):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "TRAJPLAN_THREADS": threads}
    assert subprocess.check_output([sys.executable, "-c", COMMAND], env=environment, text=True).split() == (
        printed.split()
    )


def test_a_helper_whose_command_was_killed_compiles_nothing_more(tmp_path):
    with TemporaryFile() as locks:
        command = [sys.executable, "-m", "trajplan.cli.head_start", str(locks.fileno()), "0"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        subprocess.run(command, input=b"", env=environment, pass_fds=[locks.fileno()], check=True)
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_turn_keeps_another_process_from_that_name_alone():
    code = (
        "import sys; from trajplan.cli.shared_compiling import Turns\n"
        "for name in sys.argv[2:]:\n"
        "    with Turns(int(sys.argv[1])).held(name): print(name, flush=True)"
    )
    with TemporaryFile() as locks:
        with Turns(locks.fileno()).held(SAVING):
            command = [sys.executable, "-c", code, str(locks.fileno()), "other", SAVING]
            other = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, pass_fds=[locks.fileno()])
            assert other.stdout.readline() == "other\n"
            with pytest.raises(subprocess.TimeoutExpired):
                other.wait(0.3)
        assert other.communicate()[0] == f"{SAVING}\n"
