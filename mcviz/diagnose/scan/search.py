"""For every data set alike, the region that differs most from the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mcviz.core.arrays import Array, batches
from mcviz.diagnose.pool import cell_sums, standardised
from mcviz.diagnose.scan.regions import Region, Regions
from mcviz.diagnose.scan.views import View

_FEW_CELLS = 200


_FINALISTS = 12


@dataclass(frozen=True, eq=False)
class Found:
    """One region, in which row 0 is among the most unusual."""

    score: float
    regions: Regions
    which: int
    view: View
    contrast: Array  # that region against the rest in each row, in standard deviations

    @property
    def high(self) -> bool:
        return bool(self.contrast[0] > 0)

    @property
    def shape(self) -> Array:
        return self.regions.shape(self.which)

    @property
    def region(self) -> Region:
        return self.regions.region(self.which)

    @property
    def rivals(self) -> float:
        return float(np.broadcast_to(self.regions.rivals, self.regions.weights.shape[0])[self.which])


@dataclass(frozen=True, eq=False)
class Searched:
    statistic: Array  # for each row
    finalists: list[Found]  # the best first


def search(
    choices: Sequence[Regions], views: Sequence[View], *, scatter: bool, pooled: bool = False
) -> Searched:
    """A row scores its largest contrast, less what the choice among so many would give by chance.

    `pooled` takes a fourth-power mean instead, to notice many regions a little off as well as one far off.
    """
    best, scores = [], []
    for view in views:
        for regions in choices:
            if regions.are_small and view is not views[-1]:
                continue
            count = regions.weights.shape[0]
            rivals = np.broadcast_to(regions.rivals, count)
            handicap = (np.sqrt(2 + 2 * np.log(rivals)) - np.sqrt(2)).astype(np.float32)
            score = np.full(view.misses.shape[1], 0 if pooled else -np.inf, np.float32)
            for part, contrasts in _contrasts(regions, view, scatter):
                own = np.round(np.abs(contrasts[:, 0]) - handicap[part], 4)
                for top in np.argsort(-own, kind="stable")[:2].tolist():
                    best.append(Found(own[top], regions, part.start + top, view, contrasts[top].copy()))
                if pooled:
                    score += np.square(np.square(contrasts)).sum(axis=0) / count
                else:
                    np.maximum(score, _largest(contrasts, handicap[part]), out=score)
            scores.append(np.sqrt(np.sqrt(score)) if pooled else score)
    return Searched(np.max(scores, axis=0), sorted(best, key=lambda found: -found.score)[:_FINALISTS])


def _largest(contrasts: Array, handicap: Array) -> Array:
    """Regions of one size come together and share a handicap, which saves a pass over them."""
    np.abs(contrasts, out=contrasts)
    edges = [0, *(np.flatnonzero(np.diff(handicap)) + 1), len(handicap)]
    return np.max(
        [contrasts[start:stop].max(axis=0) - handicap[start] for start, stop in pairwise(edges)], axis=0
    )


def _contrasts(regions: Regions, view: View, scatter: bool) -> Iterator[tuple[slice, Array]]:
    """Regions × rows, a batch at a time: each against the rest, in standard deviations."""
    weights, (sites, rows) = regions.weights, view.misses.shape
    shares = (np.bincount(regions.cells) / sites).astype(np.float32)
    if len(shares) > _FEW_CELLS:
        sums = cell_sums(regions.cells, view.matrix(scatter))
        sums -= np.outer(shares, sums.sum(axis=0))
    else:  # it is quicker to take the rest away in the weights
        sums = view.by_cell(regions.cells, scatter)
        weights = weights if isinstance(weights, np.ndarray) else weights.toarray()
        weights = weights - (weights @ shares)[:, np.newaxis]
    for part in batches(weights.shape[0], rows, max(2**17, 32 * rows)):
        yield part, standardised(weights[part] @ sums)
