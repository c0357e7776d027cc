"""Measurements that stay fair on a machine whose speed wanders: rivals take turns, and each figure is a median."""

import os
import statistics
import subprocess
import sys
import time
import warnings

import thermostats as th

#: A child inherits its parent's peak memory, so a small process stands in between.
LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""

#: A shorter call than this many seconds would mostly time its start. It is given more collisions from then on.
SHORTEST = 0.5
_enough = {}


def _seconds(thermostat, collisions, options):
    options = {"field": 1.0, "threads": 1, "burn_in": 0, "seed": 1, "progress": False} | options
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=th.RunWarning):
        th.run(thermostat, collisions=collisions, **options)
    return time.perf_counter() - began


def rate(thermostat, collisions=2e7, **options):
    """Collisions per second of a whole call, with its burn-in left out and its estimates included."""
    case = repr((thermostat, options))
    collisions = max(collisions, _enough.get(case, 0))
    found = collisions / _seconds(thermostat, collisions, options)
    _enough[case] = max(collisions, round(SHORTEST * found))
    return found


def rate_once_set_up(thermostat, collisions, **options):
    """The same, less the time of a call that makes next to no collisions."""
    return collisions / (_seconds(thermostat, collisions, options) - _seconds(thermostat, 1e4, options))


def in_turns(one, other, rounds=12):
    """The medians of two measurements, and their ratio. A first round, which may compile, is left out."""
    pairs = [(one(), other()) if turn % 2 else (other(), one())[::-1] for turn in range(rounds + 1)][1:]
    first, second = map(statistics.median, zip(*pairs, strict=True))
    return first, second, first / second


def process(*arguments, **environment):
    """The seconds, the peak memory in MB and the output of a new Python process."""
    launch = [sys.executable, "-S", "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    output = subprocess.run(launch, env=os.environ | environment, capture_output=True, text=True, check=True)
    seconds, peak = map(float, output.stderr.split()[-2:])
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), output.stdout


def command(text, **environment):
    return process("-m", "thermostats", *text.split(), **environment)
