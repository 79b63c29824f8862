"""`mcviz.diff`: false alarms, power, speed and memory, beside per-site KS tests and dcor's energy test."""

import tracemalloc

import numpy as np
from scipy import stats

import mcviz
from benchmarks import faults
from benchmarks.measure import Row, race

TRUE_MODELS = {
    "plain": (faults.plain, faults.GRID),
    "counts": (faults.counts, faults.GRID),
    "field": (faults.field, faults.GRID),
    "epidemic": (faults.epidemic, faults.CALENDAR),
    "spread": (faults.spread, faults.GRID),
}
NULL_TRIALS, POWER_TRIALS, RUNS, PERMUTATIONS = 80, 30, 100, 199
_SITES = np.arange(faults.SIDE**2)


def _then(model, change):
    return model, lambda rng, runs: change(rng, model(rng, runs))


def _tie_two_sites(rng, runs):
    runs[:, 70] = 0.7 * runs[:, 7] + 0.51**0.5 * runs[:, 70]
    return runs


# Each changes one thing and leaves the other two as they were, but for the models' own parameters.
CHANGES = {
    "mean": [
        _then(faults.plain, lambda rng, runs: runs + 0.05),
        _then(faults.plain, lambda rng, runs: runs + 0.1 * rng.choice([-1, 1], len(_SITES))),
        _then(faults.field, lambda rng, runs: runs + 0.2),
        _then(faults.field, lambda rng, runs: runs + 0.6 * (_SITES == 44)),
        (faults.epidemic, lambda rng, runs: faults.epidemic(rng, runs, contact=0.765)),
        (faults.spread, lambda rng, runs: faults.spread(rng, runs, barrier=1.5)),
    ],
    "spread": [
        _then(faults.plain, lambda rng, runs: runs * 1.04),
        _then(faults.field, lambda rng, runs: runs * 1.12),
        _then(faults.plain, lambda rng, runs: runs * (1 + 0.7 * (_SITES == 44))),
    ],
    "correlation": [
        (faults.plain, lambda rng, runs: faults.field(rng, runs, reach=0.4)),
        (faults.field, lambda rng, runs: faults.field(rng, runs, reach=2.7)),
        _then(faults.plain, _tie_two_sites),
    ],
}


def ks_p(before, after):
    return min(1, stats.ks_2samp(before, after, method="asymp").pvalue.min() * before.shape[1])


def energy_p(before, after, permutations=PERMUTATIONS):
    import dcor

    return dcor.homogeneity.energy_test(before, after, num_resamples=permutations, random_state=1).pvalue


def diff_p(before, after, sites=None, seed=1):
    return mcviz.diff(before, after, sites=sites, permutations=PERMUTATIONS, seed=seed).p


def false_alarms(first, second):
    rng, alarms = np.random.default_rng([first, second]), {}
    for name, (model, sites) in TRUE_MODELS.items():
        found = [diff_p(model(rng, first), model(rng, second), sites, seed) for seed in range(NULL_TRIALS)]
        alarms[name] = np.mean(np.array(found) <= 0.05)
    trials, each = NULL_TRIALS * len(alarms), ", ".join(f"{name} {rate:.0%}" for name, rate in alarms.items())
    most = round(100 * stats.binom.ppf(0.975, trials, 0.05) / trials, 1)
    what = f"diff's false alarms, {first} against {second} runs"
    return Row(what, 100 * np.mean(list(alarms.values())), "%", ("≤", most), f"{trials} trials: {each}")


def power(kind):
    """No test is told where the sites are."""
    rng, found = np.random.default_rng(len(kind)), []
    for old, new in CHANGES[kind]:
        for _ in range(POWER_TRIALS):
            before, after = old(rng, RUNS), new(rng, RUNS)
            found.append([test(before, after) <= 0.05 for test in (diff_p, ks_p, energy_p)])
    own, ks, energy = 100 * np.mean(found, axis=0)
    detail = f"KS with Bonferroni {ks:.0f}%, energy {energy:.0f}%; {len(found)} trials of {RUNS} runs each"
    return Row(f"diff's power on a change of {kind}", own, "%", ("≥", round(max(ks, energy), 1)), detail)


def speed():
    before, after = np.random.default_rng(1).normal(size=(2, 1000, 157))
    mcviz.diff(before[:20], after[:20])
    energy_p(before[:20], after[:20])
    own, peer = race(lambda: mcviz.diff(before, after), lambda: energy_p(before, after, 999), rounds=1)
    what = "diff of 1,000 against 1,000 runs at 157 sites, against dcor's energy test"
    return Row(what, peer / own, "×", ("≥", 1), f"{own:.2f} s against {peer:.1f} s, 999 permutations each")


def memory():
    peaks = []
    for runs in (4000, 16000):
        before, after = np.random.default_rng(1).normal(size=(2, runs, 157))
        tracemalloc.start()
        mcviz.diff(before, after)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    detail = f"{peaks[0]:.0f} MB for 4,000 runs a set, {peaks[1]:.0f} MB for 16,000"
    return Row("diff's peak memory for 4 times the runs", peaks[1] / peaks[0], "×", ("≤", 4), detail)


def rows():
    yield from (false_alarms(100, 100), false_alarms(200, 30))
    yield from map(power, CHANGES)
    yield from (speed(), memory())
