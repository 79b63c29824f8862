"""A planted fault for each check."""

import numpy as np

import mcviz
from benchmarks import faults, record_faults

X, Y = faults.GRID["x"], faults.GRID["y"]
ONE = np.arange(100) == 44
DESCRIBED = {"height": np.random.default_rng(0).random(100), "group": np.array(list("abcd") * 25)}
HEIGHT, DAY = DESCRIBED["height"], np.arange(120)
SERIES, DAYS, WELLS = {"time": DAY}, record_faults.DAYS, record_faults.WELLS
SUBJECTS = {"time": DAY % 8, "subject": [f"s{day // 8}" for day in DAY]}
RAIN = np.random.default_rng(99).exponential(size=120)
SEASON = np.sin(DAY * np.pi / 6)
SHAPE = 5 * np.exp(-(((np.arange(30) - 15) / 5) ** 2))


def bump(rng, runs):
    return SHAPE + 0.5 * rng.standard_normal((runs, 30))


def varied_peak(rng, runs):
    """One day in each run, a different one each time, is high."""
    return rng.standard_normal((runs, 30)) + 30 * np.eye(30)[rng.integers(30, size=runs)]


def all_or_nothing(rng, runs):
    return np.where(
        rng.random((runs, 1)) < 0.6, rng.normal(800, 20, (runs, 1)), rng.geometric(0.3, (runs, 1))
    ).round()


def running_total(rng, runs):
    return rng.poisson(3, (runs, 30)).cumsum(axis=1)


def echoes(rng, runs, lag=1, strength=0.6):
    values = rng.standard_normal((runs, 160))
    for day in range(lag, 160):
        values[:, day] += strength * values[:, day - lag]
    return values[:, 40:]


def white(rng, runs):
    return rng.standard_normal((runs, 120))


def walks(rng, runs):
    return white(rng, runs).cumsum(axis=1)


def subjects(rng, runs):
    """Each has a level of its own."""
    return np.repeat(rng.standard_normal((runs, 15)), 8, axis=1) + white(rng, runs)


def growing(rng, runs, tied=False):
    """Each subject has a level and a slope, which are unrelated unless `tied`."""
    levels, slopes = np.repeat(rng.standard_normal((2, runs, 15)), 8, axis=2)
    return 3 * levels + (levels if tied else slopes) * (DAY % 8 - 3.5) / 3 + white(rng, runs) / 2


def skewed_field(rng, runs):
    return np.exp(faults.field(rng, runs, reach=6))


def folding(rng):
    """Each value follows the size of the last, whatever its sign."""
    values = white(rng, 1)[0]
    for day in range(1, 120):
        values[day] = 0.6 * values[day] + min(abs(values[day - 1]), 2) * 1.3 - 1.05 - 0.25 * values[day - 1]
    return values


def streaks(rng):
    apart = np.hypot((X[:, None] - X) / 1.5, (Y[:, None] - Y) * 5)
    return np.linalg.cholesky(np.exp(-apart / 3)) @ rng.standard_normal(100)


def in_spells(values, rng):
    """The same values, with those of like size put together."""
    return rng.permutation(values[np.abs(values).argsort()].reshape(24, 5)).ravel()


def recorded(name):
    return lambda x, r: record_faults.CASES[name](r)[0]


def scattered(where):
    return lambda x, r: x * np.where(where, 2.2, 0.6)


# A check's name: the model, its sites, and what is done to one of its runs.
PLANTED = {
    "bias": (lambda r, n: r.standard_t(1, (n, 100)), None, lambda x, r: x + 2),
    "total": (faults.epidemic, faults.CALENDAR, lambda x, r: np.round(0.85 * x)),
    "peak": (varied_peak, faults.CALENDAR, lambda x, r: np.where(x == x.max(), 22, x + 8 / 29)),
    "zeros": (faults.counts, None, lambda x, r: x * (r.random(100) > 0.2)),
    "amplitude": (lambda r, n: faults.plain(r, n) + X + Y / 10, None, lambda x, r: x + 0.3 * (X - 4.5)),
    "timing": (bump, faults.CALENDAR, lambda x, r: np.roll(x, -2)),
    "spread": (faults.plain, faults.GRID, lambda x, r: 1.6 * x),
    "joint": (faults.field, None, lambda x, r: x + 0.7 * r.standard_normal(100)),
    "skew": (faults.plain, None, lambda x, r: r.exponential(1, 100) - 1),
    "tails": (
        faults.plain,
        None,
        lambda x, r: np.where(np.arange(100) < 12, 2.7 * np.sign(x) + x / 10, 0.3 * x),
    ),
    "site": (faults.plain, faults.GRID, lambda x, r: x + 1e6 * ONE),
    "site given the rest": (faults.field, faults.GRID, lambda x, r: x - x[44] * ONE + 3.5 * ONE - x[44]),
    "cluster": (faults.plain, faults.GRID, lambda x, r: x + 2 * (np.hypot(X - 5, Y - 5) < 2.1)),
    "trend": (faults.plain, faults.GRID, lambda x, r: x + 0.25 * (X - 4.5)),
    "rough": (faults.field, faults.GRID, lambda x, r: x + 0.7 * r.standard_normal(100)),
    "correlation": (faults.plain, faults.GRID, lambda x, r: np.sin(X * 1.26) + np.sin(Y * 1.26) + x / 20),
    "never produced": (lambda r, n: faults.plain(r, n) * ~ONE, None, lambda x, r: x + 0.01 * ONE),
    "impossible value": (faults.counts, None, lambda x, r: x + 0.5 * ONE),
    "gap": (all_or_nothing, None, lambda x, r: np.array([400.0])),
    "reversal": (running_total, faults.CALENDAR, lambda x, r: np.where(np.arange(30) == 20, x[19] - 1, x)),
    "covariate: height": (faults.plain, DESCRIBED, lambda x, r: x + 3 * (DESCRIBED["height"] - 0.5)),
    "groups": (faults.plain, DESCRIBED, lambda x, r: x + (DESCRIBED["group"] == "c") * 1.6 - 0.4),
    "joint in logs": (skewed_field, None, lambda x, r: x * r.lognormal(0, 0.4, 100)),
    "rough in logs": (skewed_field, faults.GRID, lambda x, r: x * r.lognormal(0, 0.4, 100)),
    "site given the rest in logs": (skewed_field, faults.GRID, lambda x, r: np.where(ONE, x / 12, x)),
    "bend": (white, SERIES, lambda x, r: x + 2.5 * (((DAY - 60) / 60) ** 2 - 1 / 3)),
    "bend: height": (faults.plain, DESCRIBED, lambda x, r: x + 12 * ((HEIGHT - 0.5) ** 2 - 1 / 12)),
    "stretch: height": (faults.plain, DESCRIBED, lambda x, r: x + 2.5 * (abs(HEIGHT - 0.3) < 0.08)),
    "scatter: height": (faults.plain, DESCRIBED, scattered(HEIGHT > 0.6)),
    "scatter: group": (faults.plain, DESCRIBED, scattered(DESCRIBED["group"] == "c")),
    "scatter: time": (white, SERIES, scattered(DAY > 80)),
    "scatter: place": (faults.plain, faults.GRID, scattered(X > 6)),
    "scatter: rhythm": (white, SERIES, scattered(DAY % 7 >= 5)),
    "interaction: height × group": (
        faults.plain,
        DESCRIBED,
        lambda x, r: x + 4 * (HEIGHT - 0.5) * np.tile([1, -1, 0.5, -0.5], 25),
    ),
    "groups: subject": (subjects, SUBJECTS, lambda x, r: x + np.repeat(2.5 * r.standard_normal(15), 8)),
    "synchrony": (subjects, SUBJECTS, lambda x, r: x + np.tile([1, -1, -1, 1, -1, 1, 1, -1], 15)),
    "rhythm": (
        record_faults.admissions,
        DAYS,
        lambda x, r: np.round(x * np.where(DAY[:84] % 7 >= 5, 0.6, 1)),
    ),
    "latest": (
        record_faults.admissions,
        DAYS,
        lambda x, r: np.round(x * (1 - 0.8 * np.exp(DAY[:84] / 4 - 20.75))),
    ),
    "direction": (faults.field, faults.GRID, lambda x, r: streaks(r)),
    "memory": (white, SERIES, lambda x, r: 0.75 * echoes(r, 1, lag=17, strength=-0.7)[0]),
    "cycle": (echoes, SERIES, lambda x, r: x + 2 * np.sin(DAY * 2 * np.pi / 19)),
    "steps": (record_faults.flows, DAYS, lambda x, r: x[::-1]),
    "shocks": (walks, SERIES, lambda x, r: np.cumsum(np.sign(np.diff(x, prepend=0)) + white(r, 1)[0] / 5)),
    "edge": (
        faults.plain,
        faults.GRID,
        lambda x, r: x + 1.5 * (np.maximum(abs(X - 4.5), abs(Y - 4.5)) > 4) - 0.5,
    ),
    "lag: rain": (echoes, {**SERIES, "rain": RAIN}, lambda x, r: x + np.roll(RAIN, 2) - 1),
    "fanning": (growing, SUBJECTS, lambda x, r: growing(r, 1, tied=True)[0]),
    "bunching": (white, None, lambda x, r: np.where((x > -0.55) & (x < 0), -x / 4, x)),
    "swings": (lambda r, n: white(r, n) + 3 * SEASON, SERIES, lambda x, r: x + SEASON * (DAY - 60) / 25),
    "stripes": (faults.field, faults.GRID, lambda x, r: x + 0.7 * (X % 2)),
    "jump": (walks, SERIES, lambda x, r: x + 9 * (DAY >= 50)),
    "bursts": (white, SERIES, in_spells),
    "feedback": (white, SERIES, lambda x, r: folding(r)),
    "lower limit": (record_faults.nitrate, WELLS, lambda x, r: np.maximum(x, np.quantile(x, 0.15))),
    "upper limit": (record_faults.nitrate, WELLS, lambda x, r: np.minimum(x, np.quantile(x, 0.85))),
    "ties": (echoes, SERIES, lambda x, r: np.where(DAY % 8 == 3, x.mean(), x)),
    "stuck": (record_faults.admissions, DAYS, recorded("a stuck record")),
    "heaping": (record_faults.admissions, DAYS, recorded("heaped on tens")),
}


def planted(name, runs=499):
    (model, sites, fault), rng = PLANTED[name], np.random.default_rng(1)
    rows = model(rng, runs + 1)
    return mcviz.assess(fault(rows[0], rng), rows[1:], sites=sites)
