"""Checks for values that the model does not produce at all."""

import numpy as np

from mcviz.core.arrays import Array, is_whole
from mcviz.core.text import number
from mcviz.diagnose.checks.scatter import NOISE
from mcviz.diagnose.declaration import Account, Case, Check
from mcviz.diagnose.pool import Pool

_COMMON, _WALL = 30, 50  # times that a value must occur, to mark out a grid or its edge


def _departures(pool: Pool) -> Array:
    """Lone sites × rows: the distance from the value that all the other rows share."""
    return np.abs(pool.values[pool.lone] - pool.ranking.median[pool.lone, np.newaxis])


def _never(case: Case) -> Account:
    pool, departures = case.pool, _departures(case.pool)[:, 0]
    sites = pool.lone[np.argsort(-departures, kind="stable")[: np.count_nonzero(departures)]]
    if len(sites):
        size = (
            f"{case.names(sites[:1])} has {case.units.amount(pool.values[sites[0], 0], 7)}, where every run "
            f"gives {number(pool.ranking.median[sites[0]], 7)}"
        )
    else:
        size = "wherever the runs all agree, so do the data"
    # Small beside the other sites' scatter, in values that are not counts.
    slight = bool(pool.size and 100 * np.median(pool.step) < departures.max() < np.median(pool.sd))
    return Account(
        f"The model never produces the observed value at {case.names(sites)}",
        size,
        NOISE if slight else "",
        sites,
        remedy="noise" if slight else "",
    )


def _off_grid(pool: Pool) -> Array:
    """Sites × rows: values in a gap between common ones, or past the last, where only one row goes."""
    distinct, counts = np.unique(pool.values, return_counts=True)
    grid, off = distinct[counts >= _COMMON], np.zeros(pool.values.shape, bool)
    if not len(grid) or len(grid) == len(distinct):
        return off
    # A gap that holds more values than one row has cannot be one row's.
    between = np.searchsorted(grid, distinct)
    held = np.bincount(between[counts < _COMMON], counts[counts < _COMMON], len(grid) + 1)
    possible = (held > 0) & (held <= len(pool.values))
    possible[[0, -1]] &= counts[counts >= _COMMON][[0, -1]] >= _WALL
    if not possible.any():
        return off
    site, row = np.nonzero(np.isin(pool.values, distinct[(counts < _COMMON) & possible[between]]))
    gap = np.searchsorted(grid, pool.values[site, row])
    first, last = np.full(len(held), pool.rows), np.full(len(held), -1)
    np.minimum.at(first, gap, row)
    np.maximum.at(last, gap, row)
    off[site, row] = (first == last)[gap]
    return off


def _impossible(case: Case) -> Account:
    pool = case.pool
    sites = np.flatnonzero(pool.shared(_off_grid)[:, 0])
    size = "every observed value is of a kind that the runs give"
    is_code = len(np.unique(pool.values[sites, 0])) == 1 and is_whole(pool.values[sites, 0])
    if len(sites):
        value, runs = pool.values[sites[0], 0], pool.values[:, 1:]
        nearest = runs.flat[np.abs(runs - value).argmin()]
        size = (
            f"{case.names(sites[:1])} has {case.units.amount(value, 7)}, where the nearest that any run "
            f"gives anywhere is {number(nearest, 7)}"
        )
    return Account(
        f"The data have a value that the model cannot give at {case.names(sites)}",
        size,
        "check for a code that stands for a missing value" if is_code else "",
        sites,
        explains={"ties", "pile", "heaping"},
    )


def _in_gaps(pool: Pool) -> Array:
    """The sites where one row lies alone between two clumps, further from each than chance allows."""
    ranking = pool.ranking
    clear = ranking.isolation * (ranking.ends[:, 3] - ranking.ends[:, 0]) > 3 * ranking.step
    return np.flatnonzero(clear & (ranking.isolation > max(0.05, 9 / pool.rows)))


def _gaps(pool: Pool) -> Array:
    sites = _in_gaps(pool)
    return np.bincount(pool.ranking.isolated_rows[sites], pool.ranking.isolation[sites], pool.rows)


def _gap(case: Case) -> Account:
    pool, sites = case.pool, _in_gaps(case.pool)
    sites = sites[pool.ranking.isolated_rows[sites] == 0]
    size = "no observed value lies in a gap between the runs"
    if len(sites):
        value, runs = pool.values[sites[0], 0], pool.values[sites[0], 1:]
        size = (
            f"{case.names(sites[:1])} has {case.units.amount(value)}, and no run gives anything between "
            f"{number(runs[runs < value].max())} and {number(runs[runs > value].min())}"
        )
    return Account(f"The data fall between two kinds of run at {case.names(sites)}", size, sites=sites)


def _falls(pool: Pool) -> Array:
    """Steps × rows: whether the value is lower than at the time before."""
    values, same = pool.values[pool.varied], np.diff(pool.series) == 0
    return (values[1:] < values[:-1]) & same[:, np.newaxis]


def _reversal(case: Case) -> Account:
    pool, steps = case.pool, np.flatnonzero(case.pool.shared(_falls)[:, 0])
    sites, size = pool.varied[steps + 1], "the data never fall"
    if len(steps):
        before, after = pool.first_values[steps[0] : steps[0] + 2]
        size = f"at {case.names(sites[:1])} they go from {number(before, 5)} to {case.units.amount(after, 5)}"
    return Account(
        f"The data fall at {case.names(sites)}, and no run ever falls",
        size,
        "a running total that was corrected would do this" if len(steps) <= 2 else NOISE,
        sites,
    )


CHECKS = (
    Check(
        "never produced",
        statistic=lambda pool: _departures(pool).sum(axis=0),
        tail="upper",
        describe=_never,
        question="Do the data differ where all the runs agree?",
        measure="Departure where all the other runs agree",
        topic="sites",
        family="record",
        needs=lambda pool: len(pool.lone) > 0,
        kin={"impossible value", "total"},
    ),
    Check(
        "impossible value",
        statistic=lambda pool: pool.shared(_off_grid).sum(axis=0).astype(float),
        tail="upper",
        describe=_impossible,
        question="Is any value of a kind that the model never gives?",
        measure="Values that no other run gives",
        topic="sites",
        family="record",
        needs=lambda pool: pool.ranking.tied > 0.2,
        kin={"never produced"},
    ),
    Check(
        "gap",
        statistic=_gaps,
        tail="upper",
        describe=_gap,
        question="Do the data lie between two kinds of run?",
        measure="Distance from the nearest run, as a share of their range",
        topic="sites",
        family="record",
        needs=lambda pool: len(_in_gaps(pool)) > 0,
        weight=0.5,
    ),
    Check(
        "reversal",
        statistic=lambda pool: pool.shared(_falls).sum(axis=0).astype(float),
        tail="upper",
        describe=_reversal,
        question="Do the data fall, where runs only rise?",
        measure="Falls from one time to the next",
        topic="sites",
        family="record",
        needs=lambda pool: (
            "time" in pool.axes and pool.size >= 5 and pool.shared(_falls).any(axis=0).sum() == 1
        ),
    ),
)
