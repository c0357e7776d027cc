"""What many tests need."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import xarray as xr

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "thermostats"]


def agrees(result, name, expected, cap, expected_error=0.0):
    """Within four standard errors, and with an error below the cap, so that noise cannot pass."""
    value, error = float(result[name]), float(result[f"{name}_error"])
    assert error <= cap, f"{name} has the error {error}"
    assert abs(value - expected) <= 4 * np.hypot(error, expected_error) + min(1e-11, cap or 1), (
        f"{name} is {value} ± {error}"
    )


def law(result, text):
    """By how many standard errors the two sides of a law differ."""
    return abs(float(result.law_deviation.sel(law=text)))


def same_numbers(one, other):
    assert set(one.data_vars) == set(other.data_vars)
    for name in one.data_vars:
        np.testing.assert_array_equal(one[name].values, other[name].values, err_msg=name)


def launch(*arguments, **environment):
    """Run a program, and insist that it shows no traceback."""
    done = subprocess.run(arguments, env=os.environ | environment, capture_output=True, text=True, timeout=400)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def command(text, **environment):
    return launch(*COMMAND, *text.split(), **environment)


def saved_collisions(path):
    return int(xr.load_dataset(path).collisions.sum()) if path.exists() else 0


def await_saved_work(child, path, before=0):
    """Until a study has saved more collisions than before. Its file is read only when it is new."""
    seen = None
    while True:
        assert child.poll() is None, child.stderr and child.stderr.read()
        if path.exists() and seen != (seen := path.stat().st_mtime_ns) and saved_collisions(path) > before:
            return
        time.sleep(0.02)
