"""How often the overall test finds planted faults, names their kind, and rejects true models."""

import importlib
from dataclasses import dataclass
from functools import partial

import numpy as np

import mcviz
from benchmarks import faults
from benchmarks.kinds import NAMED_BY
from benchmarks.measure import Row, on_all_cores

DATA_SETS, SEED = 200, 2026
POWER_WANTED = {"faults": 73, "record_faults": 80, "blind_faults": None}  # by module of this folder


def sparse_counts(rng):
    """Most sites are nearly always zero."""
    counts = rng.poisson(np.geomspace(0.001, 0.3, faults.SIDE**2), (faults.RUNS + 1, faults.SIDE**2))
    return counts[0], counts[1:], faults.GRID


def cases_in(module):
    cases = importlib.import_module(f"benchmarks.{module}").CASES
    return {**cases, "true sparse counts": sparse_counts} if module == "faults" else cases


@dataclass(frozen=True)
class Trial:
    rejected: bool
    y2_rejected: bool
    first: str


def trials(module, name, runs=None):
    """Every data set meets fresh runs: all that the case makes, or the first `runs`."""
    rng, found = np.random.default_rng([SEED, runs or 0, *name.encode()]), []
    for _ in range(DATA_SETS):
        observed, simulated, sites = cases_in(module)[name](rng)
        result = mcviz.assess(observed, simulated[:runs], sites=sites)
        first = result.overall.findings[0].check if result.overall.findings else ""
        found.append(Trial(result.overall.p <= 0.05, result.verdict != "consistent", first))
    return found


def rows():
    for module, wanted in POWER_WANTED.items():
        yield from power(module, wanted)
    yield from false_alarms()


def power(module, wanted):
    percent = partial(Row, unit="%")
    names = [name for name in cases_in(module) if not name.startswith("true")]
    every = on_all_cores(trials, [(module, name) for name in names])
    named = 0
    for name, found in zip(names, every, strict=True):
        hits, detail = (
            sum(t.rejected for t in found),
            f"Y² {100 * np.mean([t.y2_rejected for t in found]):.0f}%",
        )
        if name in NAMED_BY:
            right = sum(t.first in NAMED_BY[name] for t in found)
            named, detail = named + right, f"{detail}; named first in {100 * right / hits:.0f}%"
        yield percent(f"Found: {name}", 100 * hits / DATA_SETS, detail=detail)
    rejected, by_y2 = np.sum([(t.rejected, t.y2_rejected) for found in every for t in found], axis=0)
    tries = DATA_SETS * len(names)
    target, detail = wanted and ("≥", wanted), f"Y² {100 * by_y2 / tries:.0f}%"
    yield percent(f"Mean power on {module}.py", 100 * rejected / tries, target=target, detail=detail)
    if wanted:
        yield percent("The first finding names the fault", 100 * named / rejected, target=("≥", 80))


def false_alarms():
    true = [(module, name) for module in POWER_WANTED for name in cases_in(module) if name.startswith("true")]
    tasks = [(module, name, runs) for module, name in true for runs in (19, None)]
    rates = [100 * np.mean([trial.rejected for trial in found]) for found in on_all_cores(trials, tasks)]
    for (_, name, runs), rate in zip(tasks, rates, strict=True):
        # 10% is where the binomial tail passes 0.1%, which allows for there being many of these rows.
        yield Row(f"False alarms: {name}, {runs or 'all'} runs", rate, "%", ("≤", 10))
    mean, margin = np.mean(rates), 196 * np.sqrt(0.05 * 0.95 / DATA_SETS / len(rates))
    yield Row("False alarms in all", mean, "%", detail=f"{mean - margin:.1f}% to {mean + margin:.1f}%")
