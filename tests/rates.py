"""Judging a simulated rejection rate."""

import numpy as np
from scipy import stats


def rejects_at(p_values, rate=0.05, level=0.05):
    """Whether the share of p-values at or under `level` is within chance (99.9%) of `rate`."""
    low, high = stats.binom.interval(0.999, len(p_values), rate)
    return low <= np.sum(np.asarray(p_values) <= level) <= high


def rejects_at_most(p_values, level=0.05):
    return np.sum(np.asarray(p_values) <= level) <= stats.binom.ppf(0.999, len(p_values), level)
