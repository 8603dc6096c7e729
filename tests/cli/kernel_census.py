"""Run as a script: rehearses, and prints what `trajplan compile` would have left uncompiled, as JSON."""

import inspect
import json
import pkgutil
import shlex
import shutil
from importlib import import_module

import trajplan
from tests.command import run
from tests.release.interface import FILES, SESSIONS
from trajplan.cli.head_start import STAGES, plan_stage
from trajplan.cli.rehearsals import NEEDING_IPOPT, REHEARSALS, rehearse
from trajplan.numerics.jit import Kernel

MOST_AXES = 3  # the rehearsals on more differ from these in a number alone, and take long to compile


def kernels():
    modules = [each.name for each in pkgutil.walk_packages(trajplan.__path__, "trajplan.")]
    values = (
        value for name in modules if "__main__" not in name for value in vars(import_module(name)).values()
    )
    return {value for value in values if isinstance(value, Kernel)}


def with_callees(called):
    """The kernels that these call, also through inline ones, are a part of them."""
    found, waiting = set(), list(called)
    while waiting:
        if (kernel := waiting.pop()) not in found:
            found.add(kernel)
            function = inspect.unwrap(kernel)
            values = map(function.__globals__.get, function.__code__.co_names)
            waiting += [value for value in values if isinstance(value, Kernel) or inspect.isfunction(value)]
    return found


def names(some):
    return sorted(f"{kernel.__module__}.{kernel.__name__}" for kernel in some)


def main():
    every, skipped = kernels(), [f"{count} axes" for count in range(MOST_AXES + 1, 100)]
    for name, lines in (REHEARSALS | NEEDING_IPOPT).items():
        if name not in skipped:
            rehearse(lines)
    rehearsed = {kernel: len(kernel.dispatcher.signatures) for kernel in every}
    for stage in STAGES:
        plan_stage(stage)
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    for line in (line for session in SESSIONS.values() for line in session):
        result = run(*shlex.split(line.replace("out/", "out-").replace("--workers 2", "--workers 1")))
        assert result.status == 0, result.err
    never = every - with_callees(kernel for kernel in every if rehearsed[kernel])
    new_types = [kernel for kernel in every if len(kernel.dispatcher.signatures) > rehearsed[kernel]]
    print(json.dumps({"never called": names(never), "called with other types": names(new_types)}))


if __name__ == "__main__":
    main()
