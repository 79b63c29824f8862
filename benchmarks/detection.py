"""How often the overall test finds planted faults, names their kind, and rejects true models."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import mcviz
from benchmarks import faults
from benchmarks.measure import Row
from mcviz.checks.intervals import wilson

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
    true = {name: case for name, case in faults.CASES.items() if name not in NAMED_BY}
    alarms = []
    for name, case in {**true, "true sparse counts": sparse_counts}.items():
        for runs, found in zip((19, 99, 499), trials(name, case, [19, 99, 499]), strict=True):
            alarms.append(sum(t.rejected for t in found))
            # 10% is where the binomial tail passes 0.1%, which allows for there being 18 of these rows.
            yield percent(
                f"False alarms: {name}, {runs} runs", 100 * alarms[-1] / DATA_SETS, target=("≤", 10)
            )
    low, high = wilson(sum(alarms), DATA_SETS * len(alarms))
    yield percent("False alarms in all", 100 * np.mean(alarms) / DATA_SETS, detail=f"{low:.1%} to {high:.1%}")
