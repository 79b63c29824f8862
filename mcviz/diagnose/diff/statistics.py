"""The statistics that compare two sets of runs. Each has a value for every shuffle, large if they differ.

All are computed from the pooled runs by rules that cannot tell which set a run is in, so the test is exact.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from mcviz.core.arrays import Array, batches
from mcviz.core.text import uncapital
from mcviz.diagnose import places
from mcviz.diagnose.checks import checks_for
from mcviz.diagnose.combiner import tolerance
from mcviz.diagnose.declaration import Check
from mcviz.diagnose.diff.sets import Part
from mcviz.diagnose.diff.shuffles import Shuffles
from mcviz.diagnose.pool import Pool, side_by_side, sum_over

ChangeKind = Literal["gaps", "mean", "spread", "dependence", "shape"]
_Features = Callable[[slice], Array]  # features × runs, for some sites, pairs or patches

_CUTS = np.array([-2, -1.2, -0.5, 0, 0.5, 1.2, 2], np.float32)  # normal scores at which shares are compared
_BATCH = 2**19  # values


@dataclass(frozen=True, eq=False)
class Measured:
    name: str
    kind: ChangeKind
    question: str
    weight: float  # its share of the false alarms, against the other checks'
    statistic: Array


def pool_of(part: Part) -> tuple[Pool, Array]:
    """With each gap filled by its site's pooled median; and how many gaps each run had."""
    values = side_by_side([part.before, part.after])
    missing = np.isnan(values)
    for site in np.flatnonzero(missing.any(axis=1)):
        values[site, missing[site]] = np.median(values[site, ~missing[site]])
    return Pool(values, part.table.reset_index(drop=True), part.terms, part.output), missing.sum(axis=0)


def measure(part: Part, pool: Pool, gaps: Array, pairs: Array, shuffles: Shuffles) -> Iterator[Measured]:
    if part.is_link:
        yield from _pairs(
            pool, pairs, shuffles, "outputs together", "Do the outputs move together as before?"
        )
        return
    if gaps.any():
        found = np.abs(shuffles.gaps(gaps[np.newaxis])[0])
        yield Measured("gaps", "gaps", "Are as many values missing?", 1, found)
    if not pool.size:
        return
    yield from _sites(pool, shuffles)
    yield from _overall_checks(pool, shuffles)
    distance = shuffles.distances(partial(_closeness, pool))
    yield Measured("energy", "shape", "Are whole runs alike, by energy distance?", 1, distance)
    if pool.size >= 2:
        yield from _pairs(
            pool, pairs, shuffles, "pair", "Does any pair of {sites} move together differently?"
        )
        yield from _correlations(pool, pairs, shuffles)
    if pool.size >= 6 and pool.axes:
        largest = [_gap_sizes(len(p), partial(_patch_sums, pool, p), shuffles)[0] for p in pool.patches]
        yield Measured("cluster", "mean", "Has any patch or period moved?", 1, np.max(largest, axis=0))


def _patch_sums(pool: Pool, patches: Array, at: slice) -> Array:
    return sum_over(patches[at], pool.scores)


def _gap_sizes(items: int, features: _Features, shuffles: Shuffles) -> tuple[Array, Array]:
    """The largest gap and the mean squared gap. The one finds a change in one place, the other a thin one."""
    largest, squares = np.zeros(shuffles.number + 1, np.float32), np.zeros(shuffles.number + 1)
    for part in batches(items, 1, max(64, _BATCH // max(shuffles.units, shuffles.number))):
        found = shuffles.gaps(features(part))
        np.maximum(largest, np.abs(found).max(axis=0), out=largest)
        squares += np.einsum("ij,ij->j", found, found)
    return largest, (squares / max(items, 1)).astype(np.float32)


def _sites(pool: Pool, shuffles: Shuffles) -> Iterator[Measured]:
    def below(at: slice) -> Array:
        scores = pool.scores[at]
        return (scores[:, np.newaxis] < _CUTS[:, np.newaxis]).reshape(-1, pool.rows).astype(np.float32)

    def aspect(name: str, kind: ChangeKind, weight: float, features: _Features) -> Iterator[Measured]:
        largest, squares = _gap_sizes(pool.size, features, shuffles)
        yield Measured(f"site {name}", kind, f"Has the {name} changed at any one {{site}}?", weight, largest)
        if pool.size >= 2:
            yield Measured(f"{name}s", kind, f"Has the {name} changed at many {{sites}}?", weight, squares)

    yield from aspect("mean", "mean", 3, lambda at: pool.scores[at])
    yield from aspect("spread", "spread", 1.5, lambda at: np.square(pool.scores[at]))
    yield from aspect("distribution", "shape", 0.5, below)


def _overall_checks(pool: Pool, shuffles: Shuffles) -> Iterator[Measured]:
    """The overall test's statistics, where they have a direction in which the runs' average can move."""
    for check in (check for check in checks_for(pool) if check.tail == "both"):
        values = check.statistic(pool)
        if np.ptp(values) > tolerance(values):
            standard = (values - values.mean(dtype=float)) / values.std(dtype=float)
            question = f"Has this changed: {uncapital(check.measure)}?"
            found = np.abs(shuffles.gaps(standard[np.newaxis])[0])
            yield Measured(check.name, _kind_of(check), question, check.weight, found)
    pool.forget()


def _kind_of(check: Check) -> ChangeKind:
    if check.topic == "correlation":
        return "dependence"
    if check.name == "spread":
        return "spread"
    return "shape" if check.symptom or check.name == "zeros" else "mean"


def _closeness(pool: Pool, rows: Array) -> Array:
    """Minus the distances between runs, in standard deviations: the kernel of the energy distance."""
    z = pool.z[:, rows]
    found = z.T @ z
    lengths = found.diagonal().copy()
    found *= -2
    found += lengths
    found += lengths[:, np.newaxis]
    np.sqrt(np.maximum(found, 0, out=found), out=found)
    return np.negative(found, out=found)


def _products(pool: Pool, rows: Array) -> Array:
    """The kernel whose distance is the sum of squared changes in correlation, over all pairs of sites."""
    scores = pool.scores[:, rows]
    found = np.square(scores.T @ scores)
    squares = np.square(scores)
    found -= squares.T @ squares
    return found


def related_pairs(part: Part, pool: Pool) -> Array:
    """Pairs × 3: two of the pool's varied sites, and their correlation. The strongest, two for each site."""
    found = [np.empty((0, 3))]
    for block in places.blocks(pool.points, pool.size) if pool.size >= 2 else []:
        scores = pool.scores[block]
        related = scores @ scores.T / pool.rows
        first, second = np.triu_indices(len(block), 1)
        if part.is_link:
            outputs = pool.sites["output"].to_numpy()[block]
            first, second = (ends[outputs[first] != outputs[second]] for ends in (first, second))
        chosen = np.argsort(-np.abs(related[first, second]), kind="stable")[: max(30, 2 * len(block))]
        first, second = first[chosen], second[chosen]
        found.append(np.column_stack([block[first], block[second], related[first, second]]))
    return np.concatenate(found)


def _pair_terms(pool: Pool, pairs: Array) -> Array:
    """Pairs × rows: what each run adds to a pair's correlation, beyond what it adds to their spreads."""
    first, second = (pool.scores[pairs[:, end].astype(int)] for end in (0, 1))
    return first * second - (pairs[:, 2:] / 2).astype(np.float32) * (first**2 + second**2)


def _pairs(pool: Pool, pairs: Array, shuffles: Shuffles, name: str, question: str) -> Iterator[Measured]:
    largest, _ = _gap_sizes(len(pairs), lambda at: _pair_terms(pool, pairs[at]), shuffles)
    yield Measured(name, "dependence", question, 1, largest)


def _correlations(pool: Pool, pairs: Array, shuffles: Shuffles) -> Iterator[Measured]:
    signs = np.sign(pairs[:, 2]).astype(np.float32)
    strength = sum(signs[at] @ _pair_terms(pool, pairs[at]) for at in batches(len(pairs), pool.rows, _BATCH))
    swing = np.square(pool.scores.sum(axis=0)) - np.einsum("ij,ij->j", pool.scores, pool.scores)
    found = np.abs(shuffles.gaps(np.array([strength / len(pairs), swing / pool.size])))
    yield Measured("related pairs", "dependence", "Are the closest ties as strong?", 1, found[0])
    yield Measured(
        "common swing", "dependence", "Do all {sites} rise and fall together as much?", 1, found[1]
    )
    distance = shuffles.distances(partial(_products, pool))
    yield Measured("correlations", "dependence", "Is the pattern of correlations the same?", 1, distance)
