"""Measurements that stay fair on a machine whose speed wanders: rivals take turns, and ratios are medians."""

import os
import statistics
import subprocess
import sys
import time
import warnings

import thermostats as th


def rate(thermostat, collisions=2e7, **options):
    """Collisions per second of a whole call, with its burn-in left out and its estimates included."""
    options = {"field": 1.0, "threads": 1, "burn_in": 0, "seed": 1, "progress": False} | options
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=th.RunWarning):
        th.run(thermostat, collisions=collisions, **options)
    return collisions / (time.perf_counter() - began)


def in_turns(one, other, rounds=7):
    """The median of one measurement, and of its ratio to another. A first round, which may compile, is left out."""
    pairs = [(one(), other()) for _ in range(rounds + 1)][1:]
    return statistics.median(a for a, _ in pairs), statistics.median(a / b for a, b in pairs)


def process(*arguments, **environment):
    """The seconds, the peak memory in MB and the output of a new Python process."""
    began = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, *map(str, arguments)], env=os.environ | environment, **pipes) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    return time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output


def command(text, **environment):
    return process("-m", "thermostats", *text.split(), **environment)
