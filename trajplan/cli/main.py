"""The `trajplan` command: finds the subcommand, and turns whatever ends it into a message and a status."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from trajplan.cli.head_start import YOUNG_OBJECTS, HeadStart
from trajplan.errors import TrajplanError
from trajplan.reports.terminal import say

COMMANDS = (  # each is the function of that name in the module of that name
    "solve",
    "compare",
    "pareto",
    "simulate",
    "check",
    "excite",
    "identify",
    "init",
    "schema",
    "compile",
)
SIGNALLED = 128  # a shell reports this plus the signal's number


class Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds as Ctrl-C does."""


def _print_version(asked: bool) -> None:
    if asked:
        print(f"trajplan {import_module('trajplan').__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plans jerk-limited motion for CNC machines, in the least time that their limits allow.

    \b
    Example:
      trajplan solve part.nc -m router -o part.csv --report part.html
    """


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """With only the subcommand that the arguments name, if they name one."""
    app = typer.Typer(
        name="trajplan",
        callback=_root,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name in [name for name in COMMANDS if name in arguments[:1]] or COMMANDS:
        app.command(name)(getattr(import_module(f"trajplan.cli.{name}"), name))
    return app


def run(arguments: Sequence[str]) -> int:
    """Run a command, and give its exit status."""
    try:
        build_app(arguments)(list(arguments), prog_name="trajplan")
    except SystemExit as ending:
        cause = ending.__context__  # typer ends the run itself on Ctrl-C and on a closed pipe
        while cause is not None and not isinstance(cause, KeyboardInterrupt | BrokenPipeError):
            cause = cause.__context__
        return _status_after(cause) if cause else int(ending.code or 0)
    except (KeyboardInterrupt, BrokenPipeError) as cause:
        return _status_after(cause)
    except TrajplanError as error:
        say(str(error))
        return error.status
    except MemoryError:
        say("there is not enough memory for this job\nSplit the path, or use the default method.")
        return 1
    return 0


def _status_after(cause: BaseException) -> int:
    if isinstance(cause, BrokenPipeError):
        return 0
    say("\n".join(["interrupted", *getattr(cause, "__notes__", ())]))
    return SIGNALLED + (signal.SIGTERM if isinstance(cause, Terminated) else signal.SIGINT)


def _terminate(*_: object) -> NoReturn:
    raise Terminated


def main() -> NoReturn:
    signal.signal(signal.SIGTERM, _terminate)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the planner's cores
    gc.set_threshold(YOUNG_OBJECTS)
    HeadStart.allowed = True
    status = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError, ValueError):
            stream.flush()
    if "multiprocessing.util" in sys.modules and status < SIGNALLED:
        sys.exit(status)  # lets it clear away its workers
    os._exit(status)  # every file is closed; this does not wait for planners whose work is no longer wanted
