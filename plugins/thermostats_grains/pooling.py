"""Errors for results that `describe` makes from the replicas' own sums."""

from typing import Any

import numpy as np

from thermostats.parts import Floats


def ratio(top: Floats, bottom: Floats) -> tuple[Any, Any]:
    """The ratio of the sums over the last axis, and its standard error."""
    mean, count = top.sum(axis=-1) / bottom.sum(axis=-1), top.shape[-1]
    residuals = top - np.expand_dims(mean, -1) * bottom
    return mean, np.sqrt((residuals**2).sum(axis=-1) * np.divide(count, count - 1)) / bottom.sum(axis=-1)


def mean(values: Floats) -> tuple[Any, Any]:
    """The mean over the last axis, and its standard error."""
    return ratio(values, np.ones_like(values))
