"""What many tests need."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import xarray as xr

from thermostats.results.names import total_work

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "thermostats"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def agrees(result, name, expected, cap, expected_error=0.0):
    """Within four standard errors, and with an error below the cap, so that noise cannot pass."""
    value, error = float(result[name]), float(result[f"{name}_error"])
    assert error <= cap, f"{name} has the error {error}"
    assert abs(value - expected) <= 4 * np.hypot(error, expected_error) + min(1e-11, cap or 1), (
        f"{name} is {value} ± {error}"
    )


def law(result, text, cap):
    """By how many standard errors the sides of a law differ. Their errors are capped, or noise would pass."""
    sides = result.sel(law=text)
    error = max(float(sides.law_left_error), float(sides.law_right_error))
    assert error <= cap, f"{text} has the error {error}"
    return abs(float(sides.law_deviation))


def laws_hold(result, caps):
    """The result has just these laws, and each holds within four standard errors."""
    assert set(result.law.values) == set(caps)
    for text, cap in caps.items():
        assert law(result, text, cap) < 4, text


def same_numbers(one, other):
    assert set(one.data_vars) == set(other.data_vars)
    for name in one.data_vars:
        np.testing.assert_array_equal(one[name].values, other[name].values, err_msg=name)


@contextlib.contextmanager
def handled(number, handler):
    usual = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, usual)


@contextlib.contextmanager
def started(*arguments, timeout=400, environment=None, **options):
    """A child process that reacts to signals, whatever this one ignores. It and its children end with the block."""
    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            stack.enter_context(handled(number, signal.default_int_handler))  # only SIG_IGN would be inherited
        variables = os.environ | (environment or {})
        child = subprocess.Popen(arguments, env=variables, text=True, start_new_session=True, **options)

    def kill():
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)

    overdue = threading.Event()
    watchdog = threading.Timer(timeout, lambda: (overdue.set(), kill()))
    with child:
        watchdog.start()
        try:
            yield child
        finally:
            watchdog.cancel()
            kill()
            assert not overdue.is_set(), f"{arguments} was killed after {timeout} s"


def completed(*arguments, **options):
    """The same, run to its end. Its output is kept, unless it is sent elsewhere."""
    with started(*arguments, **PIPES | options) as child:
        output = child.communicate()
    return subprocess.CompletedProcess(arguments, child.returncode, *output)


def launch(*arguments, **environment):
    """Run a program, and insist that it shows no traceback."""
    done = completed(*arguments, environment=environment)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def command(text, **environment):
    return launch(*COMMAND, *text.split(), **environment)


def saved_collisions(path):
    return total_work(xr.load_dataset(path)) if path.exists() else 0


def await_saved_work(child, path, before=0):
    """Until a study has saved more collisions than before. Its file is read only when it is new."""
    seen = None
    while True:
        assert child.poll() is None, child.stderr and child.stderr.read()
        if path.exists() and seen != (seen := path.stat().st_mtime_ns) and saved_collisions(path) > before:
            return
        time.sleep(0.02)
