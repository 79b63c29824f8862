"""Checks on how a series moves. Runs of a cycling model fall out of step, so no site by itself shows this."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mcviz.core.arrays import Array, ratio
from mcviz.core.text import capital
from mcviz.diagnose.declaration import SYMPTOMS, Account, Case, Check
from mcviz.diagnose.patterns import Pattern
from mcviz.diagnose.pool import Pool, mean_square, standardised
from mcviz.diagnose.profiles import Picture, profile
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.regions import members_matrix
from mcviz.diagnose.scan.views import innovations, views
from mcviz.diagnose.timeline import Timeline, has_series

_WIDTHS = (2, 6, 14, 42, 126)  # of a band of frequencies
_BURST_WEIGHTS = 0.85 ** np.arange(8)  # for lags of 1, 2, and so on
_KIN = SYMPTOMS | {"rhythm", "bend", "peak", "zeros"}


def _scores(matrix: Array) -> Array:
    """Each line in standard deviations over the rows, in place."""
    matrix -= matrix.mean(axis=1, keepdims=True)
    return standardised(matrix)


def _autocorrelations(pool: Pool) -> Array:
    """Lags × rows, from lag 0 to half the record, by real time. Lags that no pair of times has are 0."""
    from scipy.fft import dct

    line = pool.shared(Timeline)
    # A spectrum is real and even, so its inverse is a cosine transform.
    sums = dct(line.spectrum(pool.scores), type=1, axis=0, overwrite_x=True)[: line.slots // 2 + 1]
    return sums / np.maximum(sums[0], 1e-6)


def _memories(pool: Pool) -> Array:
    """Lags × rows, from 1 to a quarter of the record, signed. Long lags are many, so they count for less."""
    longest = max(2, pool.shared(Timeline).slots // 4)
    scores = _scores(np.arctanh(0.99 * pool.shared(_autocorrelations)[1 : longest + 1]))
    handicap = np.sqrt(2 * np.log(2 + np.arange(len(scores)), dtype=np.float32))
    return np.abs(scores) - (handicap - handicap[0])[:, np.newaxis]


def _correlations_at(pool: Pool, lag: int) -> Quantity:
    line, values = pool.shared(Timeline), pool.shared(_autocorrelations)[lag]
    lead = f"the correlation of misses {line.duration(lag * line.grid_step)} apart is"
    return Quantity(lead, values, bool(values[0] > np.median(values)))


def _correlogram(pool: Pool, title: str, longest: int) -> Picture:
    line, curves = pool.shared(Timeline), pool.shared(_autocorrelations)[1 : longest + 1]
    lags = np.arange(1, len(curves) + 1) * line.grid_step / (1 if line.unit else line.step)
    return profile(
        title, f"{capital(line.unit or 'time step')}s apart", "Correlation of the misses", lags, curves
    )


def _memory(case: Case) -> Account:
    if not case.failed:
        return Account("", case.quote())
    pool, line = case.pool, case.pool.shared(Timeline)
    if (cycle := _as_a_cycle(case)) is not None:
        return cycle
    lag = int(pool.shared(_memories)[:, 0].argmax()) + 1
    quantity = _correlations_at(pool, lag)
    fault = (
        f"Values {line.duration(lag * line.grid_step)} apart are {'more' if quantity.high else 'less'} alike "
        "than in the model"
    )
    return Account(fault, case.quote(quantity), picture=lambda: _correlogram(pool, fault, max(3 * lag, 12)))


def _band_edges(pool: Pool) -> Array:
    """Bands × 2: the first frequency of each, and its width."""
    line = pool.shared(Timeline)
    slowest = int(np.ceil(2.5 * line.padded / line.slots))  # a cycle must come round a few times
    firsts = [np.arange(max(slowest, 2 * w), line.padded // 2 + 2 - w, max(1, w // 2)) for w in _WIDTHS]
    return np.column_stack([np.concatenate(firsts), np.repeat(_WIDTHS, [len(own) for own in firsts])])


def _bands(pool: Pool) -> Array:
    """Bands × rows: each band's share of the power in the misses given the past, as a score."""
    line, (starts, widths) = pool.shared(Timeline), pool.shared(_band_edges).T
    power = line.spectrum(pool.shared(views)[-1].misses)
    power /= np.maximum(power.sum(axis=0), 1e-6)
    frequencies = np.arange(widths.sum()) + np.repeat(starts - (widths.cumsum() - widths), widths)
    shares = members_matrix(np.split(frequencies, widths.cumsum()[:-1]), len(power)) @ power
    scores = _scores(np.sqrt(np.sqrt(shares, out=shares), out=shares))  # which is nearly normal
    scores -= np.sqrt(2 * np.log(len(power) / widths), dtype=np.float32)[:, np.newaxis]
    return scores


def _period(pool: Pool) -> float:
    """Of the observation's strongest band, in steps of the grid."""
    line = pool.shared(Timeline)
    start, width = pool.shared(_band_edges)[pool.shared(_bands)[:, 0].argmax()]
    frequencies = np.arange(start, start + width)
    power = line.spectrum(pool.scores[:, :1])[frequencies, 0].astype(float) ** 2
    return float(line.padded / np.average(frequencies, weights=power + 1e-30))


def _as_a_cycle(case: Case) -> Account | None:
    """Only where the data do come round: alike after a period, and unlike after half of one."""
    pool, line = case.pool, case.pool.shared(Timeline)
    if not _can_cycle(pool):
        return None
    period, correlations = _period(pool), pool.shared(_autocorrelations)
    whole, half = min(round(period), len(correlations) - 1), max(1, round(period / 2))
    swing = Quantity("", correlations[whole] - correlations[half], True)
    by_chance = 4 / np.sqrt(pool.size)  # the swing that pure noise may give at its best period
    # A slow wander looks like a cycle for a few rounds.
    least = 0 if 5 * period <= line.slots else 0.25 if 3.5 * period <= line.slots else 0.4
    if not (swing.stands_out() and swing.values[0] > max(0.15, by_chance) and correlations[whole, 0] > least):
        return _lost_cycle(case)
    fault = f"The data have a cycle of about {line.duration(period * line.grid_step)} that the model lacks"
    quantities = [
        replace(_correlations_at(pool, lag), high=high) for lag, high in ((whole, True), (half, False))
    ]
    lead = "the correlation after one cycle, less that after half of one, is"
    return Account(
        fault,
        case.quote(quantities, Quantity(lead, swing.values, True)),
        explains=SYMPTOMS - {"site"},
        picture=lambda: _correlogram(pool, fault, round(2.6 * period) + 2),
    )


def _lost_cycle(case: Case) -> Account | None:
    """Where the runs come round, and the data do not."""
    pool, line, correlations = case.pool, case.pool.shared(Timeline), case.pool.shared(_autocorrelations)
    usual = correlations[:, 1:].mean(axis=1)
    half = int(usual[: len(usual) // 2].argmin())
    whole = half + int(usual[half : 3 * half + 1].argmax())
    lead = "the correlation after one cycle, less that after half of one, is"
    swing = Quantity(lead, correlations[whole] - correlations[half], False)
    if usual[half] > -0.15 or usual[whole] < 0.05 or not swing.stands_out():
        return None
    fault = f"The data lack the model's cycle of about {line.duration(whole * line.grid_step)}"
    picture = partial(_correlogram, pool, fault, round(2.6 * whole) + 2)
    return Account(fault, case.quote(swing), explains=SYMPTOMS - {"site"}, picture=picture)


def _cycle(case: Case) -> Account:
    if not case.failed:
        return Account("", case.quote())
    pool, line = case.pool, case.pool.shared(Timeline)
    period = _period(pool)
    fault = f"The data have stronger swings of about {line.duration(period * line.grid_step)} than the model"
    return _as_a_cycle(case) or Account(
        fault, case.quote(), picture=lambda: _correlogram(pool, fault, round(2.6 * period) + 2)
    )


def _can_cycle(pool: Pool) -> bool:
    return has_series(pool, 12) and pool.shared(Timeline).slots >= 12


def _steps(pool: Pool) -> Array:
    return np.diff(pool.scores, axis=0)[pool.shared(Timeline).follows()]


def _step_skew(pool: Pool) -> Array:
    steps = _steps(pool)
    steps -= steps.mean(axis=0)
    squares = np.square(steps)
    third = np.einsum("ij,ij->j", squares, steps) / len(steps)
    return ratio(third, np.maximum(squares.mean(axis=0), 1e-8) ** 1.5, 0).astype(np.float32)


def _describe_steps(case: Case) -> Account:
    quick, slow = ("rise", "fall") if case.high else ("fall", "rise")
    return Account(
        f"The data {quick} more suddenly, and {slow} more gradually, than the model's runs",
        case.quote(Quantity("the skewness of their steps is", case.statistic, case.high)),
        explains={"joint", "rough"},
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
    view, follows = pool.shared(views)[-1], pool.shared(Timeline).follows()
    before = pool.scores[:-1] - pool.scores.mean(axis=0)
    before *= follows[:, np.newaxis]
    found = []
    for weights in (np.maximum(before - 0.4, 0), np.maximum(-0.4 - before, 0)):
        after = np.einsum("ij,ij->j", weights, view.misses[1:]) - weights.sum(axis=0) * view.misses.mean(
            axis=0
        )
        found.append(after / (weights.sum(axis=0) + 1))
    found.append(np.einsum("ij,ij->j", before, view.sizes[1:]) / (np.abs(before).sum(axis=0) + 1))
    return np.array([found[0] + found[1], found[2]], np.float32)


def _feedback(case: Case) -> Account:
    if not case.failed:
        return Account("", case.quote())
    pool, responses = case.pool, case.pool.shared(_responses)
    scores = _scores(responses.copy())[:, 0]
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

    values = responses[1] if is_size else responses[0] / 2
    return Account(fault, case.quote(Quantity(lead, values, high)), picture=picture)


def _dynamic(name: str, **declared: Any) -> Check:
    return Check(name, topic="correlation", kin=_KIN, family="dependence", kind="dynamics", **declared)


def _is_long(pool: Pool) -> bool:
    return pool.size >= 20 and has_series(pool, 4)


CHECKS = (
    _dynamic(
        "memory",
        statistic=lambda pool: pool.shared(_memories).max(axis=0),
        tail="upper",
        describe=_memory,
        question="Are values some time apart as alike as in the model?",
        measure="The most unusual autocorrelation, in standard deviations",
        needs=lambda pool: pool.size >= 12 and has_series(pool, 4),
        weight=1,
        symptom=True,
    ),
    _dynamic(
        "cycle",
        statistic=lambda pool: pool.shared(_bands).max(axis=0),
        tail="upper",
        describe=_cycle,
        question="Do the data have a cycle that the model lacks?",
        measure="Score of the strongest period",
        needs=_can_cycle,
        weight=1,
    ),
    _dynamic(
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
    _dynamic(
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
    _dynamic(
        "bursts",
        statistic=_burstiness,
        tail="both",
        describe=_bursts,
        question="Do large misses come in spells?",
        measure="Correlation between the sizes of nearby misses",
        needs=_is_long,
        weight=1,
    ),
    _dynamic(
        "feedback",
        statistic=lambda pool: np.abs(_scores(pool.shared(_responses).copy())).max(axis=0),
        tail="upper",
        describe=_feedback,
        question="Does each value depend on the last in the same way as in the model?",
        measure="Response to the value before, in standard deviations",
        needs=_is_long,
        weight=0.5,
        symptom=True,
    ),
)
