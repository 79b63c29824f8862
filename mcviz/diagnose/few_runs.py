"""Approximate tests, for a miss that is overwhelming where the runs are too few for the exact test.

They may reject a model. They can never say that it is consistent.
"""

from dataclasses import dataclass

import numpy as np

from mcviz.core.arrays import Array, batches
from mcviz.diagnose.pool import Pool

LEAST_P = 0.001  # the approximations say nothing finer
_LEAST_RUNS, _ROOM_FOR_AN_ODD_RUN, _MISS_DYING_OUT = 5, 9, 16
_BY_RANK, _BY_VALUE, _WITHOUT_ODD_RUN = 7, 5000, 20  # how many times too small each p may be


@dataclass(frozen=True)
class Approximate:
    p: float
    check: str  # the one that puts it in words
    high: bool


def approximate_tests(pool: Pool) -> list[Approximate]:
    """An average over many sites is nearly normal across the runs, so Student's prediction interval applies.

    Ranks are safe whatever the values' distribution, but see nothing where all the sites move as one. So the
    total is judged too, against a far higher bar. The scatter comes last, since a wrong level widens it too.
    """
    died_out = _may_have_died_out(pool)
    if pool.rows <= _LEAST_RUNS or not pool.size or (died_out and pool.rows < _MISS_DYING_OUT):
        return []

    def judged(values: Array, check: str, allowance: float) -> Approximate:
        p = _student(values)
        if pool.rows > _ROOM_FOR_AN_ODD_RUN and not died_out:
            oddest = 1 + np.abs(values[1:] - np.median(values[1:])).argmax()
            p = min(p, _WITHOUT_ODD_RUN * _student(np.delete(values, oddest)))
        return Approximate(min(1.0, allowance * p), check, bool(values[0] > np.median(values[1:])))

    level, size = _mean_ranks(pool)
    found = [judged(level, "bias", 2 * _BY_RANK)]
    if pool.ranking.tied < 0.2 or pool.totals.min() > 0:  # a count that is mostly 0 is far from normal
        totals = [pool.totals, np.log(pool.totals)] if pool.totals.min() > 0 else [pool.totals]
        found.append(max((judged(own, "total", _BY_VALUE) for own in totals), key=lambda test: test.p))
    return [*found, judged(size, "spread", 2 * _BY_RANK)]


def _mean_ranks(pool: Pool) -> Array:
    """2 × rows: the mean of each row's centred ranks, and of their absolute values."""
    from scipy.special import ndtr

    sums = np.zeros((2, pool.rows))
    for part in batches(pool.size, pool.rows):
        ranks = ndtr(pool.scores[part].astype(float)) - 0.5
        sums += ranks.sum(axis=0), np.abs(ranks).sum(axis=0)
    return sums / pool.size


def _student(values: Array) -> float:
    """The two-sided p of the first value, as one more draw like the others."""
    from scipy.special import stdtr

    values = (values - values[1:].mean()) / (np.ptp(values) or 1)
    runs, sd = len(values) - 1, values[1:].std(ddof=1)
    return float(2 * stdtr(runs - 1, -abs(values[0]) / (sd * np.sqrt(1 + 1 / runs)))) if sd > 1e-12 else 1.0


def _may_have_died_out(pool: Pool) -> bool:
    """Many models die out now and then, and a few runs can all miss that."""
    late = pool.values[len(pool.values) // 2 :, 0]
    is_low = pool.totals[0] < np.median(pool.totals) and pool.ranking.ends.min() >= 0
    return bool(len(late) > 1 and np.ptp(late) == 0 and is_low)


def chances_outside(groups: int, runs: int) -> Array:
    """The chance that 0, 1, … of the groups lie outside the range of their runs, if all move as one.

    They then share one quantile of the model, and only the luck of each group's runs tells them apart.
    """
    from scipy.stats import binom

    quantiles = np.append(0, np.geomspace(1e-3 / (runs * groups), 0.5, 300))
    middles = (quantiles[1:] + quantiles[:-1]) / 2
    outside = (1 - middles) ** runs + middles**runs
    return binom.pmf(np.arange(groups + 1)[:, np.newaxis], groups, outside) @ (2 * np.diff(quantiles))


def outside_p(above: float, below: float, groups: int, runs: int) -> float:
    """For those shares of the values lying above and below all their runs.

    The chance that groups which move as one give so many is doubled, for dependence of other kinds. Many on
    both sides at once would take two blocs of groups, each of them far out.
    """
    from scipy.stats import binom

    def chances(share: float) -> tuple[float, float]:
        least = int(np.floor(share * groups + 1e-9))
        apart = binom.sf(least - 1, groups, 2 / (runs + 1))
        return float(chances_outside(groups, runs)[least:].sum()), float(apart)

    as_one, apart = chances(2 * min(above, below))
    return min(1.0, 2 * max(chances(above + below)), max(2.5 * as_one**2, 10 * apart))
