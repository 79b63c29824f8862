"""Ensembles of ordinary size: how often a true model is rejected approximately, and a gross misfit found."""

from dataclasses import replace
from functools import partial

import numpy as np

import mcviz
from benchmarks import faults, record_faults
from benchmarks.measure import Row, on_all_cores

DATA_SETS, SEED = 400, 19
_YEARS = {"time": np.arange(60.0)}


def outbreaks(rng, n):
    """From one case, so that about a third die out."""
    well, ill, cases = np.full(n, 762), np.ones(n, int), np.zeros((n, 25))
    for day in range(25):
        cases[:, day] = new = rng.binomial(well, -np.expm1(-ill / 763))
        well, ill = well - new, ill + new - rng.binomial(ill, 0.45)
    return cases


def walks(rng, n):
    return rng.normal(size=(n, 60)).cumsum(axis=1)


def climate(rng, n):
    """Years that remember the last few."""
    years = rng.normal(size=(n, 80))
    for year in range(1, 80):
        years[:, year] = 0.7 * years[:, year - 1] + 0.71 * years[:, year]
    return 15 + years[:, 20:]


TRUE = {
    **{
        model.__name__: (model, faults.GRID)
        for model in (faults.plain, faults.counts, faults.field, faults.spread)
    },
    "epidemic": (faults.epidemic, faults.CALENDAR),
    **{
        model.__name__: (model, record_faults.DAYS)
        for model in (record_faults.admissions, record_faults.flows)
    },
    **{
        model.__name__: (model, record_faults.YEARS) for model in (record_faults.cycles, record_faults.ricker)
    },
    "nitrate": (record_faults.nitrate, record_faults.WELLS),
    "outbreaks": (outbreaks, {"time": np.arange(25.0)}),
    "walks": (walks, _YEARS),
    "one heavy-tailed value": (lambda rng, n: rng.standard_t(2, (n, 1)), None),
    "three skewed values": (lambda rng, n: rng.lognormal(0, 2, (n, 3)), None),
    "sparse counts": (lambda rng, n: rng.poisson(0.05, (n, 20)), None),
}


def approximate_rejections(name, runs):
    (model, sites), rng = TRUE[name], np.random.default_rng([SEED, runs, *name.encode()])
    drawn = (model(rng, runs + 1) for _ in range(DATA_SETS))
    return 100 * np.mean([not mcviz.assess(rows[0], rows[1:], sites=sites).overall.exact for rows in drawn])


def grouped(rng, runs, correlation, groups=50, weeks=4):
    """Each group's runs are its own, but the observations share a shock."""
    own = np.repeat(rng.normal(size=(runs + 1, groups)), weeks, axis=1)
    values = np.sqrt(0.7) * own + np.sqrt(0.3) * rng.normal(size=own.shape)
    shared = np.sqrt(0.7) * rng.normal() + np.sqrt(0.3) * np.tile(rng.normal(size=weeks), groups)
    observed = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * values[0]
    sites = {
        "group": np.repeat([f"g{n}" for n in range(groups)], weeks),
        "time": np.tile(range(weeks), groups),
    }
    return replace(mcviz.assess(observed, values[1:], sites=sites).study, joint_within_groups=True)


def group_rejections(runs, correlation):
    """Approximate ones, and all."""
    rng = np.random.default_rng([SEED, runs, round(100 * correlation)])
    found = [mcviz.assess(grouped(rng, runs, correlation)).overall for _ in range(DATA_SETS // 2)]
    return 100 * np.mean([(not overall.exact, bool(overall.findings)) for overall in found], axis=0)


ODD_RUNS = {
    "no odd run": lambda run: run,
    "a run with one wild value": lambda run: np.where(np.arange(60) == 17, 1e6, run),
    "a run that blew up": lambda run: run * np.geomspace(1, 100, 60),
}


def gross_misfits_found(odd, runs):
    rng, found = np.random.default_rng([SEED, runs, *odd.encode()]), []
    for _ in range(DATA_SETS // 4):
        rows = climate(rng, runs + 1)
        rows[1] = ODD_RUNS[odd](rows[1])
        found.append(mcviz.assess(rows[0] - 3, rows[1:], sites=_YEARS).overall.verdict == "not consistent")
    return 100 * np.mean(found)


def rows():
    percent = partial(Row, unit="%")
    for runs in (5, 11, 18):
        rates = dict(
            zip(TRUE, on_all_cores(approximate_rejections, [(name, runs) for name in TRUE]), strict=True)
        )
        detail = f"{max(rates, key=rates.get)}; {np.mean(list(rates.values())):.1f}% over all {len(TRUE)}"
        what = f"Approximate rejections with {runs} runs, for the worst true model"
        yield percent(what, max(rates.values()), target=("≤", 2.5), detail=detail)
    settings = [(runs, correlation) for runs in (10, 100) for correlation in (0.5, 1)]
    for (runs, correlation), rates in zip(settings, on_all_cores(group_rejections, settings), strict=True):
        what = f"Approximate rejections, 50 groups of {runs} runs with correlation {correlation}"
        yield percent(what, rates[0], target=("≤", 5), detail=f"{rates[1]:.1f}% with the exact ones")
    settings = [(odd, runs) for odd in ODD_RUNS for runs in (10, 19, 34, 50)]
    for (odd, runs), rate in zip(settings, on_all_cores(gross_misfits_found, settings), strict=True):
        yield percent(f"Data 3 sd low throughout are found: {runs} runs, {odd}", rate)
