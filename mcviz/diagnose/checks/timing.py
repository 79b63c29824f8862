"""Checks of a series against the model's average curve: whether it is early or late, and how it swings."""

from functools import partial

import numpy as np

from mcviz.core.arrays import Array, ratio
from mcviz.core.text import capital
from mcviz.core.units import Units
from mcviz.diagnose import places
from mcviz.diagnose.checks.level import has_shape, slope
from mcviz.diagnose.declaration import PATTERNS, SYMPTOMS, Account, Case, Check, if_failed
from mcviz.diagnose.patterns import Pattern
from mcviz.diagnose.pool import Pool, cell_averages, in_sds
from mcviz.diagnose.profiles import profile
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.timeline import Timeline, has_series

_STRETCHES, _MOST_SCALING = (1, 0.8, 1.25, 0.6, 1.7), 4
_SAMPLE = 200  # runs whose shifts stand for the rest in a sentence


def _rise(pool: Pool) -> Array:
    """How fast the mean curve rises at each site, in its sds for each unit of time."""
    keys = np.column_stack([pool.series, places.filled(pool.sites["time"])])
    new = np.append(True, np.diff(keys, axis=0).any(axis=1))  # the sites are sorted by these keys
    moment, (series, time) = new.cumsum() - 1, keys[new].T
    curve, steps = cell_averages(moment, pool.mean), np.arange(len(time))
    before = np.where(np.append(False, np.diff(series) == 0), steps - 1, steps)
    after = np.where(np.append(np.diff(series) == 0, False), steps + 1, steps)
    rise = (curve[after] - curve[before]) / np.where(after > before, time[after] - time[before], 1)
    return rise[moment] / pool.sd


def _earliness(pool: Pool) -> Array:
    """Misses along the curve's slope show a small shift, and the centre of mass one as wide as the curve."""
    time = places.filled(pool.sites["time"])
    time = ((time - time.min()) / np.ptp(time)).astype(np.float32)
    scale = pool.sd.max()
    weights = np.array([np.ones(pool.size), time]) * pool.sd / scale
    base = np.array([np.ones(pool.size), time]) @ ((pool.mean - pool.ranking.ends.min()) / scale)
    mass, moment = weights.astype(np.float32) @ pool.z + base[:, np.newaxis]
    centre = np.where(mass > 1e-4 * base[0], ratio(moment, mass, 0), base[1] / base[0])
    parts = np.array(
        [slope(pool, _rise(pool) * np.ptp(places.filled(pool.sites["time"]))), -centre], np.float32
    )
    return in_sds(parts).mean(axis=0)


def _best_shifts(pool: Pool) -> tuple[Array, bool]:
    """The delay at which the mean curve best fits each of the first rows; and whether that is row 0's fault.

    A faster outbreak is also higher and shorter, so the curve may be scaled and stretched as it is moved.
    """
    time, scale, floor = places.filled(pool.sites["time"]), pool.sd.max(), pool.mean.min()
    span, level = np.ptp(time), (pool.mean - floor) / scale
    reach = np.geomspace(span / 2000, span / 2, int(np.clip(2e5 / pool.size, 10, 100)))
    shifts, stretches = (own.ravel() for own in np.meshgrid(np.concatenate([[0], reach, -reach]), _STRETCHES))
    # Series are laid end to end, far apart, so that one interpolation serves them all.
    apart, middle = 1e4 * span * pool.series, np.average(time, weights=level**2)
    moved = (
        middle + (time - middle - shift) / stretch for shift, stretch in zip(shifts, stretches, strict=True)
    )
    curves = np.array([np.interp(apart + own, apart + time, level) for own in moved])
    rows = (pool.values[pool.varied, : _SAMPLE + 1].astype(float) - floor) / scale
    products, squares = curves @ rows, (curves**2).sum(axis=1)[:, np.newaxis]
    heights = np.clip(ratio(products, squares, 1), 1 / _MOST_SCALING, _MOST_SCALING)
    misses = heights**2 * squares - 2 * heights * products + (rows**2).sum(axis=0)
    unmoved, plain = misses[shifts == 0, 0].min(), float(((rows[:, 0] - level) ** 2).sum())
    return shifts[misses.argmin(axis=0)], bool(misses[:, 0].min() < min(0.25 * plain, 0.5 * unmoved))


@if_failed
def _timing(case: Case) -> Account:
    pool, line = case.pool, case.pool.shared(Timeline)
    shifts, is_all = _best_shifts(pool)
    shifts, units = (
        (shifts, Units(f"{line.unit}s")) if line.unit else (shifts / line.step, Units("time steps"))
    )
    early = case.high
    when = " early" if early else " late"
    return Account(
        f"The data run {'ahead of' if early else 'behind'} the model",
        case.quote(Quantity("they fit its average best", -shifts if early else shifts, True, units, when)),
        explains=PATTERNS | SYMPTOMS | {"never produced", "stuck"} if is_all else (),
        pattern=None if is_all else lambda: Pattern([_rise(pool)]),
    )


def _ups_and_downs(pool: Pool) -> Array:
    """The mean curve less its own moving average, in the runs' standard deviations: the seasons, say."""
    from scipy.ndimage import uniform_filter1d

    level = pool.mean / pool.sd.max()
    line = np.polynomial.Polynomial.fit(np.arange(pool.size), level, 1)(np.arange(pool.size))
    slow = line + uniform_filter1d(level - line, pool.size // 12 * 2 + 1, mode="reflect")
    return (level - slow) * (pool.sd.max() / pool.sd)


def _growing_swings(pool: Pool) -> Array:
    wiggles = pool.shared(_ups_and_downs)
    shape = wiggles * np.linspace(-1, 1, pool.size)
    return shape - wiggles * (shape @ wiggles) / (wiggles @ wiggles)


def _does_swing(pool: Pool) -> bool:
    if pool.size < 24 or pool.axes != ["time"] or pool.series.any() or not has_series(pool):
        return False
    wiggles = pool.shared(_ups_and_downs)
    return bool(
        wiggles.std() > max(0.3, 3 / np.sqrt(pool.rows)) and np.count_nonzero(np.diff(wiggles > 0)) >= 6
    )


def _swings(case: Case) -> Account:
    pool, line, wiggles = case.pool, case.pool.shared(Timeline), case.pool.shared(_ups_and_downs)
    fault = f"The regular ups and downs {'grow' if case.high else 'shrink'} over time more than the model's"
    parts = np.array_split(np.arange(pool.size), min(6, pool.size // 12))
    gaps = []
    for part in parts:
        is_up, weights = wiggles[part] > np.median(wiggles[part]), np.zeros(pool.size)
        weights[part] = is_up / max(1, is_up.sum()) - ~is_up / (~is_up).sum()
        gaps.append(weights @ pool.mean + pool.weighted_misses(weights))
    lead = "from the start to the end, the gap between the highs and the lows changes by"
    first, last = (pool.mean[part].mean() for part in (parts[0], parts[-1]))
    follows_level = min(first, last) > 0 and (last > 1.2 * first if case.high else first > 1.2 * last)
    times = np.array([line.time[part].mean() for part in parts])
    return Account(
        fault,
        case.quote(Quantity(lead, gaps[-1] - gaps[0], case.high, case.units)),
        "they follow the level, so effects that multiply would do this" if follows_level else "",
        picture=partial(
            profile, fault, capital(line.title), "Gap between the highs and the lows", times, np.array(gaps)
        ),
        pattern=lambda: Pattern([_growing_swings(pool), wiggles]),
    )


CHECKS = (
    Check(
        "swings",
        statistic=lambda pool: slope(pool, _growing_swings(pool)),
        tail="both",
        describe=_swings,
        question="Do the seasons, or other regular swings, grow or shrink as in the model?",
        measure="Growth of the swings over time",
        needs=_does_swing,
        weight=0.5,
        kin=PATTERNS | SYMPTOMS,
        family="pattern",
        steady=True,
        kind="interaction",
    ),
    Check(
        "timing",
        statistic=_earliness,
        tail="both",
        describe=_timing,
        question="Do the data run early or late?",
        measure="How far ahead of the model's average, in standard deviations",
        topic="sites",
        needs=lambda pool: "time" in pool.axes and pool.sites["time"].nunique() >= 4 and has_shape(pool),
        weight=0.5,
        kin=PATTERNS | SYMPTOMS,
        family="level",
    ),
)
