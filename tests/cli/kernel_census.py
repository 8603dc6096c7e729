"""Run as a script: rehearses, and prints what `trajplan compile` would have left uncompiled, as JSON."""

import ast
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


def kernels():
    """Those that Python code names. The others are compiled as parts of these."""
    modules = [each.name for each in pkgutil.walk_packages(trajplan.__path__, "trajplan.")]
    found = set()
    for module in (import_module(name) for name in modules if "__main__" not in name):
        for statement in ast.parse(inspect.getsource(module)).body:
            if not any("kernel" in ast.unparse(each) for each in getattr(statement, "decorator_list", ())):
                nodes = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
                assigned = {node.id for node in nodes if isinstance(node.ctx, ast.Store)}
                named = {node.id for node in nodes} - assigned
                found |= {value for value in map(vars(module).get, named) if isinstance(value, Kernel)}
    return found


def names(some):
    return sorted(f"{kernel.__module__}.{kernel.__name__}" for kernel in some)


def main():
    every = kernels()
    for lines in (REHEARSALS | NEEDING_IPOPT).values():
        rehearse(lines)
    rehearsed = {kernel: len(kernel.dispatcher.signatures) for kernel in every}
    for stage in STAGES:
        plan_stage(stage)
    shutil.copytree(FILES, ".", dirs_exist_ok=True)
    for line in (line for session in SESSIONS.values() for line in session):
        result = run(*shlex.split(line.replace("out/", "out-").replace("--workers 2", "--workers 1")))
        assert result.status == 0, result.err
    never = [kernel for kernel in every if not rehearsed[kernel]]
    new_types = [kernel for kernel in every if len(kernel.dispatcher.signatures) > rehearsed[kernel]]
    print(json.dumps({"never called": names(never), "called with other types": names(new_types)}))


if __name__ == "__main__":
    main()
