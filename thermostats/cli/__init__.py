"""The ``thermostats`` command. Each subcommand imports what it needs only when it runs."""

import atexit
import gc
import os
import sys
import warnings
from typing import Any

from thermostats.cli.streams import tolerant
from thermostats.errors import InputError, Interrupted, RunError, from_plugin


def main() -> None:
    """Exit with 2 for bad input, 1 for a failure and 128 plus the signal for an interruption."""
    gc.set_threshold(100_000)  # the collector would otherwise take a sixth of the start and of the exit
    atexit.register(gc.freeze)
    os.environ["MPLBACKEND"] = "agg"
    warnings.formatwarning = _plainly
    with tolerant():
        _dispatch()


def _plainly(message: Warning | str, category: type[Warning], filename: str, lineno: int, line: Any = None) -> str:
    """A warning to the user, as about a file, needs no place in the code."""
    place = "" if category is UserWarning else f"{filename}, line {lineno}: {category.__name__}: "
    return f"Warning: {place}{message}\n"


def _dispatch() -> None:
    from thermostats.cli.commands import app

    try:
        app(prog_name="thermostats")
    except Exception as error:
        if os.environ.get("THERMOSTATS_TRACEBACK"):
            raise
        print(f"Error: {error if isinstance(error, RunError | InputError) else from_plugin(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def exit_at_once(interruption: Interrupted) -> None:
    """Exit at once. Python would first wait for the threads, of which one may be in the middle of compiling."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(128 + interruption.signal)
