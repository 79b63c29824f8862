"""How often the overall test finds planted faults, names their kind, and rejects true models."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import mcviz
from benchmarks import faults
from benchmarks.measure import Row

DATA_SETS, SEED = 200, 2026

# The checks that count as naming each fault: those whose sentence describes what was planted.
NAMED_BY = {
    "small bias": {"bias", "total"},
    "heavy tails": {"tails", "site"},
    "missed trend": {"trend"},
    "missed correlation": {"correlation", "rough"},
    "overdispersed": {"spread"},
    "too tight": {"spread"},
    "extra zeros": {"zeros"},
    "noisy field": {"rough", "joint", "correlation"},
    "one wrong site": {"site given the rest", "site"},
    "early peak": {"timing", "peak", "amplitude", "total"},  # more contact: earlier, higher and larger
    "under-reporting": {"total", "bias"},
    # The wave's source never varies, so noise shows there first; that finding then gives noise as the cause.
    "reporting noise": {"rough", "joint", "correlation", "never produced"},
    "missed barrier": {"trend", "cluster"},
}


def sparse_counts(rng):
    """Most sites are nearly always zero."""
    counts = rng.poisson(np.geomspace(0.001, 0.3, faults.SIDE**2), (faults.RUNS + 1, faults.SIDE**2))
    return counts[0], counts[1:], faults.GRID


@dataclass(frozen=True)
class Trial:
    rejected: bool
    y2_rejected: bool
    first: str


def trials(name, case, runs):
    """A list for each number of runs. Every data set meets fresh runs."""
    rng = np.random.default_rng([SEED, *name.encode()])
    found = [[] for _ in runs]
    for _ in range(DATA_SETS):
        observed, simulated, sites = case(rng)
        for own, count in zip(found, runs, strict=True):
            result = mcviz.assess(observed, simulated[:count], sites=sites)
            first = result.overall.findings[0].check if result.overall.findings else ""
            own.append(Trial(result.overall.p <= 0.05, result.verdict != "consistent", first))
    return found


def rows():
    percent = partial(Row, unit="%")
    power, y2_power, named, detected = [], [], 0, 0
    for name, checks in NAMED_BY.items():
        (found,) = trials(name, faults.CASES[name], [faults.RUNS])
        hits, right = sum(t.rejected for t in found), sum(t.first in checks for t in found)
        power.append(100 * hits / DATA_SETS)
        y2_power.append(100 * np.mean([t.y2_rejected for t in found]))
        named, detected = named + right, detected + hits
        yield percent(
            f"Found: {name}", power[-1], detail=f"Y² {y2_power[-1]:.0f}%; named first in {right} of {hits}"
        )
    yield percent("Mean power", np.mean(power), target=("≥", 72), detail=f"Y² {np.mean(y2_power):.0f}%")
    yield percent("The first finding names the fault", 100 * named / detected, target=("≥", 80))
    yield from false_alarms()


def false_alarms():
    true = {name: case for name, case in faults.CASES.items() if name not in NAMED_BY}
    counts, shares = (19, 99, 499), []
    for name, case in {**true, "true sparse counts": sparse_counts}.items():
        rejected = np.array([[trial.rejected for trial in found] for found in trials(name, case, counts)])
        shares += list(100 * rejected.mean(axis=0))
        for runs, rate in zip(counts, 100 * rejected.mean(axis=1), strict=True):
            # 10% is where the binomial tail passes 0.1%, which allows for there being 18 of these rows.
            yield Row(f"False alarms: {name}, {runs} runs", rate, "%", ("≤", 10))
    # The three run counts share their data sets, so the interval is over data sets.
    mean, margin = np.mean(shares), 1.96 * np.std(shares, ddof=1) / np.sqrt(len(shares))
    yield Row("False alarms in all", mean, "%", detail=f"{mean - margin:.1f}% to {mean + margin:.1f}%")
