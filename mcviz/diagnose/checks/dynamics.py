"""Checks on how a series moves from one value to the next: its steps, jumps, spells and feedback."""

from functools import partial
from typing import Any

import numpy as np

from mcviz.core.arrays import Array, batches, ratio
from mcviz.diagnose.checks.scatter import shape_of
from mcviz.diagnose.declaration import SYMPTOMS, Account, Case, Check, if_failed
from mcviz.diagnose.patterns import Pattern
from mcviz.diagnose.pool import Pool, in_sds, mean_square
from mcviz.diagnose.profiles import Picture, profile, sorted_profile
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.views import innovations, views
from mcviz.diagnose.timeline import Timeline, has_series

_UNUSUAL = 0.4  # the normal score beyond which a value starts to count as high or low
_BURST_WEIGHTS = 0.85 ** np.arange(8)  # for lags of 1, 2, and so on
_KIN = SYMPTOMS | {"rhythm", "bend", "peak", "zeros"}


def _step_skew(pool: Pool) -> Array:
    steps, follows = np.diff(pool.scores, axis=0), pool.shared(Timeline).follows()
    return shape_of(steps if follows.all() else steps[follows])[0]


def _describe_steps(case: Case) -> Account:
    quick, slow = ("rise", "fall") if case.high else ("fall", "rise")
    is_gross = abs(case.statistic[0] - np.median(case.statistic)) > 2
    return Account(
        f"The data {quick} more suddenly, and {slow} more gradually, than the model's runs",
        case.quote(Quantity("the skewness of their steps is", case.statistic, case.high)),
        explains={"joint", "rough", "dynamics"} if is_gross else {"joint", "rough"},
        picture=lambda: "single runs",
    )


def _largest_jumps(pool: Pool) -> Array:
    jumps = pool.shared(innovations)
    return np.maximum(jumps.max(axis=0), -jumps.min(axis=0))


def _jump(case: Case) -> Account:
    pool, line, jumps = case.pool, case.pool.shared(Timeline), case.pool.shared(innovations)
    site = int(np.abs(jumps[:, 0]).argmax())
    is_up, row = bool(jumps[site, 0] > 0), pool.varied[site]
    quantities = [Quantity("given the values before, its miss in standard deviations is", jumps[site], is_up)]
    if line.position[site]:
        change = pool.values[row].astype(float) - pool.values[pool.varied[site - 1]]
        quantities.insert(0, Quantity("the change from the value before is", change, is_up, case.units))
    at = case.names([row]) if pool.series.any() else line.moment(line.time[site])
    after = (line.series == line.series[site]) & (line.position >= line.position[site])
    return Account(
        f"The data jump {'up' if is_up else 'down'} at {at}",
        case.quote(quantities),
        sites=[row],
        pattern=lambda: Pattern([after.astype(float)], rivals=pool.size),
    )


def _shock_shapes(pool: Pool) -> Array:
    return shape_of(pool.shared(innovations))


def _shocks(case: Case) -> Account:
    shapes, jumps = case.pool.shared(_shock_shapes), case.pool.shared(innovations)
    scores = in_sds(shapes.copy())[:, 0]
    is_skew = abs(scores[0]) > abs(scores[1])
    high = bool(scores[0 if is_skew else 1] > 0)
    if is_skew:
        way = "up" if high else "down"
        fault = f"The large changes that the past does not explain go {way} more than in the model"
        quantity = Quantity("their skewness is", shapes[0], high)
    else:
        how = "mostly small, with a few large ones" if high else "all of much the same size"
        fault = f"The changes that the past does not explain are {how}, unlike the model's"
        quantity = Quantity("the ratio of their standard deviation to their average size is", shapes[1], high)
    titles = ("The changes, from the lowest to the highest", "Miss given the values before, in sd")
    return Account(fault, case.quote(quantity), picture=partial(sorted_profile, fault, *titles, jumps))


def _burstiness(pool: Pool) -> Array:
    """The correlation between the size of a miss and that of the few before it."""
    line, sizes = pool.shared(Timeline), pool.shared(views)[-1].sizes
    sizes = sizes - sizes.mean(axis=0)
    total, weight = np.zeros(pool.rows, np.float32), 0.0
    for lag, share in enumerate(_BURST_WEIGHTS[: int(np.median(line.lengths)) // 3 + 1], 1):
        follows = line.follows(lag)
        later = sizes[lag:] if follows.all() else sizes[lag:] * follows[:, np.newaxis]
        total += share * np.einsum("ij,ij->j", later, sizes[:-lag])
        weight += share * follows.sum()
    return ratio(total / weight, np.maximum(mean_square(sizes), 1e-8), 0).astype(np.float32)


def _bursts(case: Case) -> Account:
    return Account(
        "The data have calm and wild spells, more than the model's runs"
        if case.high
        else "The model's runs have calm and wild spells, more than the data",
        case.quote(
            Quantity("the correlation between the sizes of nearby misses is", case.statistic, case.high)
        ),
        explains={"tails", "site", "site given the rest"} if case.high else (),
        picture=lambda: "single runs",
    )


def _responses(pool: Pool) -> Array:
    """2 × rows: the next miss after high or low values, and its size after high ones against low."""
    view, follows = pool.shared(views)[-1], pool.shared(Timeline).follows().astype(np.float32)
    level, usual, sums = pool.scores.mean(axis=0), view.misses.mean(axis=0), np.zeros((4, pool.rows))
    for part in batches(pool.size - 1, pool.rows):
        before = (pool.scores[:-1][part] - level) * follows[part, np.newaxis]
        sizes = np.abs(before)
        unusual = np.maximum(sizes - _UNUSUAL, 0)
        sums[0] += np.einsum("ij,ij->j", unusual, view.misses[1:][part])
        sums[1] += np.einsum("ij,ij->j", before, view.sizes[1:][part])
        sums[2:] += unusual.sum(axis=0), sizes.sum(axis=0)
    sums[0] -= usual * sums[2]
    return (sums[:2] / (sums[2:] + 1)).astype(np.float32)


@if_failed
def _feedback(case: Case) -> Account:
    pool, responses = case.pool, case.pool.shared(_responses)
    scores = in_sds(responses.copy())[:, 0]
    is_size = abs(scores[1]) > abs(scores[0])
    high = bool(scores[int(is_size)] > 0)
    if is_size:
        fault = f"The data are {'noisier' if high else 'calmer'} after high values than the model implies"
        lead = "the change in the next miss's size, in standard deviations, is"
    else:
        fault = f"After unusually high or low values, the next is {case.units.more(high)} than in the model"
        lead = "the next miss, in standard deviations, averages"

    def picture() -> Picture:
        view, follows = pool.shared(views)[-1], pool.shared(Timeline).follows()
        after = (np.abs(view.misses) if is_size else view.misses - view.misses.mean(axis=0))[1:][follows]
        ordered = np.take_along_axis(after, pool.scores[:-1][follows].argsort(axis=0), axis=0)
        curves = np.array([part.mean(axis=0) for part in np.array_split(ordered, 5)])
        fifths = ["Lowest fifth", "Low", "Middle", "High", "Highest fifth"]
        return profile(
            fault, "The value before", f"{'Size of the n' if is_size else 'N'}ext miss, in sd", fifths, curves
        )

    return Account(fault, case.quote(Quantity(lead, responses[int(is_size)], high)), picture=picture)


def dynamic_check(name: str, **declared: Any) -> Check:
    return Check(name, topic="correlation", kin=_KIN, family="dependence", kind="dynamics", **declared)


def _is_long(pool: Pool) -> bool:
    return pool.size >= 20 and has_series(pool, 4)


CHECKS = (
    dynamic_check(
        "steps",
        statistic=_step_skew,
        tail="both",
        describe=_describe_steps,
        question="Do the data rise and fall as quickly as the runs?",
        measure="Skewness of the steps",
        needs=_is_long,
        weight=0.4,
        symptom=True,
    ),
    dynamic_check(
        "jump",
        statistic=_largest_jumps,
        tail="upper",
        describe=_jump,
        question="Do the data jump at any one time?",
        measure="The largest miss given the values before, in standard deviations",
        needs=lambda pool: _is_long(pool) and len(pool.shared(views)) > 1,
        weight=0.4,
        symptom=True,
    ),
    dynamic_check(
        "shocks",
        statistic=lambda pool: np.abs(in_sds(pool.shared(_shock_shapes).copy())).max(axis=0),
        tail="upper",
        describe=_shocks,
        question="Do the changes that the past does not explain have the model's shape?",
        measure="Skewness or tails of the misses given the past, in standard deviations",
        needs=lambda pool: _is_long(pool) and len(pool.shared(views)) > 1,
        weight=0.4,
        symptom=True,
    ),
    dynamic_check(
        "bursts",
        statistic=_burstiness,
        tail="both",
        describe=_bursts,
        question="Do large misses come in spells?",
        measure="Correlation between the sizes of nearby misses",
        needs=_is_long,
        weight=1,
    ),
    dynamic_check(
        "feedback",
        statistic=lambda pool: np.abs(in_sds(pool.shared(_responses).copy())).max(axis=0),
        tail="upper",
        describe=_feedback,
        question="Does each value depend on the last in the same way as in the model?",
        measure="Response to the value before, in standard deviations",
        needs=_is_long,
        weight=0.5,
        symptom=True,
    ),
)
