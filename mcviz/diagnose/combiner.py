"""From many statistics to one verdict, for `assess` and `diff` alike.

Each statistic has a value for every row. Row 0 is what was seen, and the others are exchangeable with it if
nothing is wrong: a model's runs, or random reassignments of two sets of runs. The statistics are put on a
common scale of surprise, and combined by Westfall and Young's step-down.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np

from mcviz.core.arrays import Array
from mcviz.diagnose.ranking import normal_scores
from mcviz.stats.monte_carlo import MonteCarloTest, Tail, Verdict, monte_carlo_test
from mcviz.stats.ranks import last_tied

Source = TypeVar("Source")

_TRUST_IN_LINE = 0.6  # against the rank
_TRUST_IN_SD = 0.9
_MOST_SHIFT = 0.5  # that the line may move a rank's normal score
_UNMATCHED = 8.0  # the normal score of a row that differs where all the others agree


@dataclass(frozen=True, eq=False)
class RowStatistic(Generic[Source]):
    source: Source  # whatever the caller needs to put the result in words
    values: Array
    weight: float  # this and the rest are as in a `Check`
    tail: Tail = "upper"
    ratio: bool = False
    grain: float = 0
    steady: bool = False


@dataclass(frozen=True, eq=False)
class Judgement(Generic[Source]):
    source: Source
    surprise: float  # of row 0, on the common scale
    high: bool  # row 0 is on the high side
    p: float  # allowing for all the statistics
    failed: bool


@dataclass(frozen=True, eq=False)
class Combined(Generic[Source]):
    test: MonteCarloTest  # of each row's highest surprise
    verdict: Verdict
    checks: list[Judgement[Source]]  # in the order given
    bar: float  # the surprise beyond which a check fails


def combine(
    statistics: Iterable[RowStatistic[Source]],
    level: float,
    rows: int,
    *,
    least_p: float = 0,
    break_ties: bool = False,
) -> Combined[Source]:
    """A statistic that does not vary is left out: it cannot fail, so it must not count as passed.

    One with fewer rows than the others goes through them again. `least_p` is the lowest p that the runs
    allow, where the rows do not show it. With `break_ties`, the other checks decide between rows that tie.
    """
    kept = [s for s in statistics if np.ptp(s.values) > max(tolerance(s.values), 1e-5 if s.ratio else 0)]
    rows = max((len(statistic.values) for statistic in kept), default=rows)
    scores, high, firsts = np.zeros((len(kept) or 1, rows)), [], []
    for row, statistic in enumerate(kept):
        values = statistic.values
        values = np.log(np.maximum(values, 1e-6 * values.max())) if statistic.ratio else values
        own, is_high = surprise(values, statistic.tail, statistic.grain)
        own = _carried_on(own, values, statistic.tail) if statistic.steady else own
        firsts.append(own[0] + np.log(statistic.weight))
        own = own if statistic.steady else _held_back(own)
        scores[row] = (own if len(own) == rows else np.resize(own, rows)) + np.log(statistic.weight)
        high.append(is_high)
    if break_ties:
        scores += 1e-5 * np.tanh(scores.mean(axis=0) / 10)
    adjusted, highest = step_down(scores)
    test = monte_carlo_test("Overall", highest[0] - 1e-9, highest[1:], level=level)
    verdict = Verdict.TOO_FEW_RUNS if least_p > level else test.verdict
    checks = [
        Judgement(statistic.source, score, is_high, p, verdict is Verdict.NOT_CONSISTENT and p <= level)
        for statistic, score, is_high, p in zip(kept, firsts, high, adjusted.tolist(), strict=False)
    ]
    return Combined(test, verdict, checks, float(np.quantile(highest, 1 - level, method="higher")))


def _held_back(surprises: Array) -> Array:
    """Past the last run, a statistic that one wild value can carry off is believed less and less.

    So a run with a glitch does not outrank data that are off everywhere.
    """
    ceiling, held = np.log(len(surprises)) + 4, surprises.copy()
    beyond = np.flatnonzero(surprises > ceiling)
    held[beyond] = ceiling + 4 * (1 - 1 / np.sqrt(1 + (surprises[beyond] - ceiling) / 2))
    return held


def _carried_on(surprises: Array, values: Array, tail: Tail) -> Array:
    """A steady statistic is nearly normal, so the last row is also judged by the sd of all the others.

    With a few dozen rows that is far surer than a line through the handful in the tail.
    """
    from scipy.special import stdtr

    rows, surprises = len(values), surprises.copy()
    for sign in {"upper": [1], "lower": [-1], "both": [1, -1]}[tail] if rows >= 10 else []:
        last = np.flatnonzero(sign * values >= (sign * values).max() - tolerance(values))
        others = np.delete(values, last).astype(float)
        if len(last) == 1 and others.std() > tolerance(values):
            distance = _TRUST_IN_SD * abs(values[last[0]] - others.mean()) / others.std(ddof=1)
            chance = stdtr(rows - 2, -distance) * (2 if tail == "both" else 1)
            surprises[last] = np.maximum(surprises[last], -np.log(max(chance, 1e-300)))
    return surprises


def most_surprising_first(checks: Iterable[Judgement[Source]]) -> list[Judgement[Source]]:
    return sorted(checks, key=lambda check: (not check.failed, -check.surprise))


def group_by_cause(
    failures: Iterable[Source], accounts_for: Callable[[list[Source], Source], bool]
) -> list[list[Source]]:
    """Each failure joins the first group that accounts for it, or else leads a group of its own."""
    groups: list[list[Source]] = []
    for failure in failures:
        if group := next((group for group in groups if accounts_for(group, failure)), None):
            group.append(failure)
        else:
            groups.append([failure])
    return groups


def surprise(statistic: Array, tail: Tail, grain: float = 0) -> tuple[Array, bool]:
    """Each row's −log p, and whether row 0 is on the high side.

    Ranks alone are coarse far out, where it matters: with 99 runs they cannot tell 3 sd from a million. So
    a straight line through the tail of the normal quantile plot steadies them, and carries on past the last.
    Any rule that treats the rows alike keeps the test exact, so a poor line costs only power.
    `grain` is the least that a statistic which counts things can be said to vary.
    """
    order = statistic.argsort()
    ordered = statistic[order].astype(float)
    rises = np.diff(ordered) > tolerance(statistic)
    sides = []
    if tail != "lower":
        sides.append(_upper_scores(ordered[::-1], rises[::-1], grain)[::-1])
    if tail != "upper":
        sides.append(_upper_scores(-ordered, rises, grain))
    found = np.empty(len(order))
    found[order] = _minus_log_tail(np.maximum(sides[0], sides[-1])) - np.log(len(sides))
    first = np.flatnonzero(order == 0)[0]
    return found, tail != "lower" and bool(sides[0][first] >= sides[-1][first])


def _minus_log_tail(scores: Array) -> Array:
    """Of the normal distribution, to within 6% of p above 0. Below 0 only the order matters."""
    above = np.maximum(scores, 0)
    mills = (above + np.sqrt(above * above + 8 / np.pi)) * np.sqrt(np.pi / 2)
    return above * above / 2 + np.log(mills) + np.minimum(scores, 0)


def tolerance(statistic: Array) -> float:
    """Values this close are ties that rounding has split."""
    precision = 3e-6 if statistic.dtype == np.float32 else 1e-12
    return precision * float(np.abs(statistic).mean())


@lru_cache(maxsize=4)
def _falling_scores(rows: int) -> Array:
    return -normal_scores(rows)


def _upper_scores(falling: Array, drops: Array, grain: float) -> Array:
    """Normal scores for values sorted from the highest down. `drops` marks where the next is lower."""
    rows, quantiles = len(falling), _falling_scores(len(falling))
    last = np.arange(rows) if drops.all() else last_tied(drops)
    scores = quantiles[last]
    if rows < 10:
        return scores
    start = max(2, rows // 100)
    stop = max(start + 3, rows // 4)
    x, y = quantiles[start:stop], falling[start:stop]
    slope = max(float(y @ (x - x.mean())) / float(x.var() * len(x)), grain) if y[0] > y[-1] else grain
    if slope > 0 and (drops[start : stop - 1].any() or grain):
        top = slice(np.searchsorted(last, start * 4))
        line = x.mean() + (falling[last[top]] - y.mean()) / slope
        scores[top] += np.clip(_TRUST_IN_LINE * (line - scores[top]), -_MOST_SHIFT, _MOST_SHIFT)
        head = scores[: top.stop + 1]
        head[:] = np.maximum.accumulate(head[::-1])[::-1]
    if drops[0]:
        reach = max(slope, (falling[1] - falling[stop]) / (quantiles[1] - quantiles[stop]))
        reach = max(reach, float(falling[1:].std()))  # a handful in the tail may lie close by chance
        varies = grain or drops[1:stop].any()
        beyond = scores[1] + _TRUST_IN_LINE * (falling[0] - falling[1]) / reach if varies else _UNMATCHED
        if grain:  # where the rest all tie, the next score is the lowest, and says nothing of the tail
            beyond = max(beyond, quantiles[0] + _TRUST_IN_LINE * ((falling[0] - falling[1]) / reach - 1.5))
        scores[0] = max(scores[0], min(beyond, 1e6))
    return scores


def step_down(scores: Array) -> tuple[Array, Array]:
    """From checks × rows: each check's adjusted p for row 0, and each row's highest score."""
    order = np.argsort(scores[:, 0], kind="stable")  # the least surprising first
    highest, shares = np.full(scores.shape[1], -np.inf), np.empty(len(order))
    for place, check in enumerate(order):
        np.maximum(highest, scores[check], out=highest)
        shares[place] = np.count_nonzero(highest >= scores[check, 0] - 1e-9) / len(highest)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(shares[::-1])[::-1]
    return adjusted, highest
