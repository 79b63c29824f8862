"""Checks on how high the data run: throughout, in all, at the peak, and along a slope."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array
from mcviz.core.text import capital
from mcviz.diagnose import places
from mcviz.diagnose.declaration import PATTERNS, SYMPTOMS, Account, Case, Check
from mcviz.diagnose.patterns import Pattern
from mcviz.diagnose.pool import Pool, cell_sums
from mcviz.diagnose.profiles import Picture, profile, rank_profile
from mcviz.diagnose.quotes import Quantity, quantiles
from mcviz.diagnose.scan.axes import Axis, bins, centred_ranks, expected_axis, placing_axes
from mcviz.diagnose.scan.pictures import along_axis
from mcviz.diagnose.scan.views import View

_KIN = PATTERNS | SYMPTOMS


def _throughout(pool: Pool) -> Pattern:
    return Pattern([np.ones(pool.size)])


def _bias(case: Case) -> Account:
    pool, more = case.pool, case.units.more(case.high)

    def quantities() -> Iterator[Quantity]:
        yield Quantity("the average is", pool.totals / len(pool.values), case.high, case.units)
        beyond = (pool.scores > 0 if case.high else pool.scores < 0).sum(axis=0)
        yield Quantity("", beyond, True, after=f" {case.sites} are {more} than is usual for them")
        yield Quantity("the average miss, in standard deviations, is", case.statistic, case.high)

    side = np.sign(pool.scores[:, 0]) == (1 if case.high else -1)
    is_everywhere = all(part.mean() > 0.5 for part in np.array_split(side, min(3, pool.size)))
    fault = f"The data run {more} than the model {'throughout' if is_everywhere else 'on the whole'}"
    return Account(
        fault,
        case.quote(quantities()),
        explains=case.accounts_for_misses(np.ones(pool.size)),
        pattern=partial(_throughout, pool),
        effect=abs(float(case.statistic[0])),
        picture=partial(rank_profile, fault, case.sites, pool.scores),
    )


def _total(case: Case) -> Account:
    pool, units = case.pool, case.units
    gap = abs(float(pool.totals[0] - pool.totals[1:].mean()))
    averaged = units.arrivals or pool.ranking.ends.min() < 0  # such values are not added up
    if len(pool.values) == 1:
        subject, lead = "The observed value is", "it is"
    elif averaged:
        subject, lead = "On average the data are", "the average is"
    else:
        subject, lead = "The total is", "it is"
    fault = f"{subject} {units.more(case.high)} than the model allows"
    under, are_counts = not (case.high or averaged), pool.size > 1 and pool.ranking.tied > 0.2

    def running_total() -> Picture:
        if pool.axes != ["time"] or averaged:
            return rank_profile(fault, case.sites, pool.scores)
        time = places.filled(pool.table["time"])
        moments = bins(time, 200)
        totals = cell_sums(moments, pool.values).cumsum(axis=0, dtype=float)
        times = pd.Series(time).groupby(moments).max().to_numpy()
        return profile(fault, pool.terms.time, "Total so far", times, totals)

    values = pool.totals / len(pool.values) if averaged else pool.totals
    return Account(
        fault,
        case.quote(Quantity(lead, values, case.high, units)),
        effect=gap / pool.sd.sum() if pool.size else None,
        remedy="noise" if under and are_counts else "",
        picture=running_total,
        pattern=partial(_throughout, pool) if pool.size > 1 else None,
    )


def _peak(case: Case) -> Account:
    top = [int(case.pool.values[:, 0].argmax())]
    what = "peak" if "time" in case.pool.axes else "largest value"
    return Account(
        f"The {what} ({case.names(top)}) is {'higher' if case.high else 'lower'} than the model's",
        case.quote(Quantity("it is", case.statistic, case.high, case.units)),
        sites=top,
        explains={"cluster", "bend", "amplitude"} if what == "peak" and has_shape(case.pool) else (),
    )


def slope(pool: Pool, pattern: Array) -> Array:
    """Each row's normal scores regressed on a pattern over the sites."""
    return (pattern / (pattern @ pattern or 1)).astype(np.float32) @ pool.scores


def along(
    case: Case, title: str, values: Array, missing: str = "", *, in_time: bool = False, name: str = ""
) -> Account:
    """For misses that change with `values`, which has one for each row of the site table.

    `missing` is what the model may lack, where that is known.
    """
    pool, varied = case.pool, values[case.pool.varied]
    ranks = centred_ranks(varied)
    slopes, (lower, upper) = slope(pool, ranks), quantiles(ranks, 1 / 3, 2 / 3)
    bottom, top, high = ranks <= min(lower, -1e-9), ranks >= max(upper, 1e-9), bool(slopes[0] > 0)
    ends = "from the start to the end" if in_time else "from its low values to its high ones"
    over = "over time" if in_time else f"as {title} rises"
    fault = f"Against the model, the data get {case.units.more(high)} {over}"

    def quantities() -> Iterator[Quantity]:
        change = pool.weighted_misses(top / top.sum() - bottom / bottom.sum())
        yield Quantity(f"{ends}, the average miss changes by", change, high, case.units)
        yield Quantity(f"{ends}, the change in standard deviations is", slopes * np.ptp(ranks), high)

    axis = Axis(
        "time" if in_time else name or title,
        title,
        np.where(np.isfinite(varied), varied, np.nanmedian(varied)),
    )
    if in_time:
        axis = pool.shared(placing_axes)[-1]
    return Account(
        fault,
        case.quote(quantities()),
        missing and f"{missing} would do this",
        against=(capital(title), values),
        effect=abs(float(slopes[0])),
        picture=partial(along_axis, case, fault, axis, View(pool.scores)),
        pattern=lambda: Pattern([ranks]),
    )


def _amplitude(case: Case) -> Account:
    pool, ranks = case.pool, centred_ranks(case.pool.level)
    top, bottom = ranks >= np.quantile(ranks, 2 / 3), ranks <= np.quantile(ranks, 1 / 3)
    weights = top / top.sum() - bottom / bottom.sum()
    gaps = weights @ pool.mean + pool.weighted_misses(weights)
    fault = f"Highs and lows are {'sharper' if case.high else 'flatter'} than in the model"
    return Account(
        fault,
        case.quote(
            Quantity(
                f"the {case.sites} that the model puts highest and lowest differ by",
                gaps,
                case.high,
                case.units,
            ),
            Quantity("the slope of the misses against the expected value is", case.statistic, case.high),
        ),
        against=("Expected value", pool.all_means),
        effect=abs(float(case.statistic[0])),
        picture=lambda: along_axis(case, fault, expected_axis(pool), View(pool.scores)),
        pattern=lambda: Pattern([ranks], rivals=3),
    )


def has_shape(pool: Pool) -> bool:
    """The sites' means differ by more than chance."""
    return pool.size >= 6 and np.std(pool.mean / pool.sd.mean()) > max(0.25, 3 / np.sqrt(pool.rows))


CHECKS = (
    Check(
        "bias",
        statistic=lambda pool: slope(pool, np.ones(pool.size)),
        tail="both",
        describe=_bias,
        steady=True,
        question="Do the data run high or low throughout?",
        measure="Average miss, in standard deviations",
        weight=1.5,
        kin=_KIN,
        family="level",
    ),
    Check(
        "total",
        statistic=lambda pool: pool.totals,
        tail="both",
        describe=_total,
        question="Is there too much or too little in all?",
        measure="Total over all {sites}",
        needs=lambda pool: pool.size >= 1,
        weight=2,
        kin=_KIN,
        family="level",
    ),
    Check(
        "peak",
        statistic=lambda pool: pool.values.max(axis=0).astype(float),
        tail="both",
        describe=_peak,
        question="Is the peak too high or too low?",
        measure="Highest value",
        topic="sites",
        needs=lambda pool: pool.size >= 3 and ("time" in pool.axes or (not pool.axes and has_shape(pool))),
        kin=_KIN,
        family="level",
    ),
    Check(
        "amplitude",
        statistic=lambda pool: slope(pool, centred_ranks(pool.level)),
        tail="both",
        describe=_amplitude,
        steady=True,
        question="Are the highs and lows too flat or too sharp?",
        measure="Slope of the misses against the expected value",
        needs=has_shape,
        weight=0.4,
        kin=_KIN,
        family="level",
    ),
)
