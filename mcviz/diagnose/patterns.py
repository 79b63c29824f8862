"""Which shapes in the observation's misses are really there, and which only echo another fault.

A gross fault fails most of the checks, and the most surprising is seldom the best description: a step is
also a trend, a bend and a low total. So the shapes that failed checks propose are fitted to the misses, and
taken away one at a time, the best first. This only chooses the words. It has no part in the p-value.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcviz.core.arrays import Array, batches, evenly_spaced
from mcviz.diagnose import places
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.whitening import whitening_matrix

_CLEAR, _CLEAR_AT_FIRST = 5.0, 4.5  # −log p, after allowing for the search and for the scatter that is left
_HEAVY_TAILS = 0.4  # the median miss over the sd is under this; for normal values it is 0.67
_WORTH_SAYING = 0.15  # of the misfit, for a second shape
_MOST_COLUMNS, _MOST_RUNS, _MOST_SHAPES = 40, 1000, 4


@dataclass(frozen=True, eq=False)
class Pattern:
    """Shapes over the varied sites. The fault is some mixture of them."""

    shapes: Sequence[Array]
    rivals: float = 1  # how many like it were searched
    freedom: int = 0  # numbers that were fitted to make the shapes, if more than there are shapes


def in_cells(pool: Pool, cells: Array, along: Array | None = None) -> Pattern:
    """A level for each cell, or with `along` a slope. Many cells are fitted here, to make one shape."""
    weights, count = np.ones(len(cells)) if along is None else along, int(cells.max()) + 1
    if count <= _MOST_COLUMNS:
        return Pattern([weights * (cells == cell) for cell in range(count)])
    fitted = np.bincount(cells, weights * pool.first_z) / np.maximum(np.bincount(cells, weights**2), 1e-12)
    return Pattern([weights * fitted[cells]], freedom=count)


@dataclass(frozen=True)
class Explanation:
    clear: list[int]  # the patterns that stand, the best first
    is_whole: bool  # with them taken away, little is left of the misfit
    plain: int | None  # failing that, one that makes up most of the misses if the sites' ties are ignored
    is_unsteady: bool  # what is left is so wide, or so smooth, that it makes patterns by chance


def best_of(pool: Pool, patterns: Sequence[Pattern]) -> int:
    """The one that fits the misses best. Ranks cannot say, once the data are beyond every run."""
    misses = pool.shared(_Misses)
    options = [option for place, own in enumerate(patterns) for option in misses.ways_to_fit(place, own)]
    return max(
        options, key=lambda option: option.surprise(misses.deviance - _deviance(misses.without([option])))
    ).place


def explain(pool: Pool, patterns: Sequence[Pattern]) -> Explanation:
    misses = pool.shared(_Misses)
    options = [option for place, own in enumerate(patterns) for option in misses.ways_to_fit(place, own)]
    excess = misses.white @ misses.white - pool.size

    def surprise(option: _Option, others: list[_Option], *, wary: bool = False) -> float:
        before, after = misses.without(others), misses.without([*others, option])
        gain = _deviance(before) - _deviance(after)
        if wary and others and before @ before - after @ after < _WORTH_SAYING * excess:
            return 0.0  # it only trims what another shape left
        return option.surprise(gain / misses.inflation(after, before - after) if wary else gain)

    taken: list[_Option] = []
    while options and len(taken) < _MOST_SHAPES:
        best = max(options, key=lambda option: surprise(option, taken))
        if surprise(best, taken, wary=True) < (_CLEAR if taken else _CLEAR_AT_FIRST):
            break
        # A later shape may hold an earlier one.
        taken = [*(option for option in taken if surprise(option, [best], wary=True) >= _CLEAR), best]
        options = [option for option in options if option.place != best.place]
    left, chance = misses.without(taken), 1 / np.sqrt(pool.size)
    removed = misses.white @ misses.white - left @ left
    is_whole = removed > 0.65 * excess and (excess > np.sqrt(2 * pool.size) or removed > pool.size / 2)
    is_unsteady = np.mean(left**2) > 1.15 + 4 * chance or misses.smoothness(left) > 0.05 + 2.5 * chance
    return Explanation(
        [option.place for option in taken],
        bool(is_whole),
        None if is_whole else _plainest(pool, patterns),
        bool(is_unsteady),
    )


def _plainest(pool: Pool, patterns: Sequence[Pattern]) -> int | None:
    """A rate that is far off also changes how the sites move together, but a reader still sees a shape."""
    misses, ones, found = pool.scores[:, 0].astype(float), np.ones(pool.size), []
    squares = float(misses @ misses)
    for place, pattern in enumerate(patterns if squares > 1.8 * pool.size else []):
        freedom = max(pattern.freedom, len(pattern.shapes))
        for extra in ([], [ones]):
            left = float(np.sum(_without(misses, np.column_stack([*pattern.shapes, *extra])) ** 2))
            if squares - left > max(0.75 * (squares - pool.size), squares / 2) and freedom < pool.size / 10:
                # Each number fitted must take away about a third of what is left.
                cost = 0.4 * (freedom + len(extra)) + 0.1 * np.log(pattern.rivals)
                found.append((np.log(left + pool.size / 20) + cost, place))
    return min(found)[1] if found else None


@dataclass(frozen=True, eq=False)
class _Option:
    place: int
    columns: Array  # whitened
    freedom: int
    rivals: float

    def surprise(self, gain: float) -> float:
        """About −log p for a drop in deviance, by Chernoff's bound on the χ² tail."""
        gain = max(gain, self.freedom)
        return float((gain - self.freedom * (1 + np.log(gain / self.freedom))) / 2 - np.log(self.rivals))


class _Misses:
    """The observation against the runs alone, whitened so that a true model's misses would be independent."""

    def __init__(self, pool: Pool) -> None:
        self._pool, runs = pool, slice(1, 1 + _MOST_RUNS)
        simplest = pool.in_logs or pool
        z, sd = simplest.z, simplest.sd
        centre, spread = np.empty((2, pool.size))
        for part in batches(pool.size, pool.rows):
            centre[part], spread[part] = (
                z[part, runs].mean(axis=1),
                np.maximum(z[part, runs].std(axis=1), 1e-3),
            )
        first = (z[:, 0] - centre) / spread * pool.damping
        sample = evenly_spaced(pool.size, 50)
        if np.median(np.abs(z[sample, runs] - centre[sample, None]) / spread[sample, None]) < _HEAVY_TAILS:
            # An sd says little of such runs. Go by rank, and by distance only beyond them all.
            beyond = np.where(pool.ranking.end_rows[pool.varied] == 0, pool.extremes, 0).sum(axis=1)
            first = pool.scores[:, 0] + np.sign(beyond) * np.log1p(np.abs(beyond) / 3)
            z, sd, centre, spread = pool.scores, np.ones(pool.size), np.zeros(pool.size), np.ones(pool.size)
        self._blocks = [
            (block, whitening_matrix((z[block, runs] - centre[block, None]) / spread[block, None]))
            for block in places.blocks(pool.points, pool.size, pool.rows)
        ]
        sd = sd * spread
        # A fault may be so many standard deviations, so many units, or in proportion to the value.
        self._scales = [np.ones(pool.size), np.median(sd) / np.maximum(sd, np.median(sd) / 20)]
        if pool.ranking.ends.min() >= 0:
            self._scales.append(pool.mean / pool.sd)
        self.white = self._whiten(first[:, np.newaxis])[:, 0]
        self.deviance = _deviance(self.white)

    def without(self, options: Sequence[_Option]) -> Array:
        return (
            _without(self.white, np.hstack([option.columns for option in options])) if options else self.white
        )

    def _whiten(self, columns: Array) -> Array:
        white = np.empty(columns.shape)
        for block, matrix in self._blocks:
            white[block] = matrix @ columns[block]
        return white

    def ways_to_fit(self, place: int, pattern: Pattern) -> list[_Option]:
        """On each scale, and with or without a shift of all the sites."""
        shapes = np.column_stack([*pattern.shapes, np.ones(self._pool.size)])
        freedom, found = max(pattern.freedom, len(pattern.shapes)), []
        for scale in self._scales:
            white = self._whiten(shapes * scale[:, np.newaxis])
            found.append(_Option(place, white[:, :-1], freedom, pattern.rivals))
            found.append(_Option(place, white, freedom + 1, 3 * pattern.rivals))
        return found

    def smoothness(self, white: Array) -> float:
        """The correlation between each site and its nearest."""
        if self._pool.points is None or self._pool.size < 6:
            return 0.0
        return float(white @ white[self._pool.nearest[:, 1]] / max(white @ white, 1e-12))

    def inflation(self, rest: Array, shape: Array) -> float:
        """A shape looks surer than it is where the misses are wider, or smoother, than elsewhere."""
        widening = (rest**2 @ shape**2) / max(shape @ shape, 1e-12) / max(1, np.mean(rest**2))
        shared = float(np.clip(self.smoothness(rest) * self.smoothness(shape), 0, 0.8))
        return float(max(1, widening) * (1 + shared) / (1 - shared))


def _without(misses: Array, columns: Array) -> Array:
    columns = columns / np.maximum(np.abs(columns).max(axis=0), 1e-300)
    return misses - columns @ np.linalg.lstsq(columns.T @ columns, columns.T @ misses, rcond=1e-10)[0]


def _deviance(misses: Array) -> float:
    """Normal, with a variance that is 1 as in the model, or whatever more the misses need."""
    squares, sites = float(misses @ misses), len(misses)
    return squares if squares <= sites else sites * (1 + float(np.log(squares / sites)))
