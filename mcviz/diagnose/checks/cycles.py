"""Checks on a series' autocorrelations and cycles. Runs fall out of step, so no one site shows these."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mcviz.core.arrays import Array
from mcviz.core.text import capital
from mcviz.diagnose.checks.dynamics import dynamic_check
from mcviz.diagnose.declaration import SYMPTOMS, Account, Case, if_failed
from mcviz.diagnose.pool import Pool, in_sds
from mcviz.diagnose.profiles import Picture, profile
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.regions import members_matrix
from mcviz.diagnose.scan.views import views
from mcviz.diagnose.timeline import Timeline, has_series

_WIDTHS = (2, 6, 14, 42, 126)  # of a band of frequencies
_SIGNS_OF_A_CYCLE = SYMPTOMS - {"site"} | {"zeros", "peak"}


def _autocorrelations(pool: Pool) -> Array:
    """Lags × rows, from lag 0 to half the record, by real time. Lags that no pair of times has are 0."""
    from scipy.fft import dct

    line = pool.shared(Timeline)
    # A spectrum is real and even, so its inverse is a cosine transform.
    sums = dct(line.spectrum(pool.scores), type=1, axis=0, overwrite_x=True)[: line.slots // 2 + 1]
    return sums / np.maximum(sums[0], 1e-6)


class _Highest(NamedTuple):
    scores: Array  # each row's
    place: int  # of row 0's


def _highest(scores: Array) -> _Highest:
    return _Highest(scores.max(axis=0), int(scores[:, 0].argmax()))


def _memories(pool: Pool) -> _Highest:
    """Over lags from 1 to a quarter of the record. Long lags are many, so they count for less."""
    longest = max(2, pool.shared(Timeline).slots // 4)
    scores = in_sds(np.arctanh(0.99 * pool.shared(_autocorrelations)[1 : longest + 1]))
    handicap = np.sqrt(2 * np.log(2 + np.arange(len(scores)), dtype=np.float32))
    return _highest(np.abs(scores) - (handicap - handicap[0])[:, np.newaxis])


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


@if_failed
def _memory(case: Case) -> Account:
    pool, line = case.pool, case.pool.shared(Timeline)
    if (cycle := _as_a_cycle(case)) is not None:
        return cycle
    lag = pool.shared(_memories).place + 1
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


def _bands(pool: Pool) -> _Highest:
    """Over the bands, by each one's share of the power in the misses given the past."""
    line, (starts, widths) = pool.shared(Timeline), pool.shared(_band_edges).T
    power = line.spectrum(pool.shared(views)[-1].misses)
    power /= np.maximum(power.sum(axis=0), 1e-6)
    frequencies = np.arange(widths.sum()) + np.repeat(starts - (widths.cumsum() - widths), widths)
    shares = members_matrix(np.split(frequencies, widths.cumsum()[:-1]), len(power)) @ power
    scores = in_sds(np.sqrt(np.sqrt(shares, out=shares), out=shares))  # which is nearly normal
    scores -= np.sqrt(2 * np.log(len(power) / widths), dtype=np.float32)[:, np.newaxis]
    return _highest(scores)


def _period(pool: Pool) -> float:
    """Of the observation's strongest band, in steps of the grid."""
    line = pool.shared(Timeline)
    start, width = pool.shared(_band_edges)[pool.shared(_bands).place]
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
        explains=_SIGNS_OF_A_CYCLE,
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
    return Account(fault, case.quote(swing), explains=_SIGNS_OF_A_CYCLE, picture=picture)


@if_failed
def _cycle(case: Case) -> Account:
    pool, line = case.pool, case.pool.shared(Timeline)
    period = _period(pool)
    fault = f"The data have stronger swings of about {line.duration(period * line.grid_step)} than the model"
    return _as_a_cycle(case) or Account(
        fault, case.quote(), picture=lambda: _correlogram(pool, fault, round(2.6 * period) + 2)
    )


def _can_cycle(pool: Pool) -> bool:
    return has_series(pool, 12) and pool.shared(Timeline).slots >= 12


CHECKS = (
    dynamic_check(
        "memory",
        statistic=lambda pool: pool.shared(_memories).scores,
        tail="upper",
        describe=_memory,
        question="Are values some time apart as alike as in the model?",
        measure="The most unusual autocorrelation, in standard deviations",
        needs=lambda pool: pool.size >= 12 and has_series(pool, 4),
        weight=1,
        symptom=True,
    ),
    dynamic_check(
        "cycle",
        statistic=lambda pool: pool.shared(_bands).scores,
        tail="upper",
        describe=_cycle,
        question="Do the data have a cycle that the model lacks?",
        measure="Score of the strongest period",
        needs=_can_cycle,
        weight=1,
    ),
)
