"""For every data set alike, the region that differs most from the rest."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mcviz.core.arrays import Array, batches
from mcviz.diagnose.pool import standardised
from mcviz.diagnose.scan.regions import Regions
from mcviz.diagnose.scan.views import View


@dataclass(frozen=True, eq=False)
class Found:
    statistic: Array  # for each row
    regions: Regions  # this and the rest are row 0's best
    which: int
    view: View
    contrast: Array  # that region against the rest in each row, in standard deviations

    @property
    def high(self) -> bool:
        return bool(self.contrast[0] > 0)


def search(
    choices: Iterable[Regions], views: Iterable[View], *, scatter: bool, pooled: bool = False
) -> Found:
    """A row scores its largest contrast, less what the choice among so many would give by chance.

    `pooled` takes a fourth-power mean instead, which notices many regions a little off as well as one far off.
    """
    choices, best, scores = list(choices), [], []
    for view in views:
        matrix = view.matrix(scatter)
        for regions in choices:
            count = regions.weights.shape[0]
            handicap = np.sqrt(2 * np.log(np.e * np.broadcast_to(regions.rivals, count)), dtype=np.float32)
            score = np.full(matrix.shape[1], 0 if pooled else -np.inf, np.float32)
            for part, contrasts in _contrasts(regions, matrix):
                own = np.round(np.abs(contrasts[:, 0]) - handicap[part], 4)
                top = int(own.argmax())
                best.append((own[top], regions, part.start + top, view, contrasts[top].copy()))
                if pooled:
                    score += np.square(np.square(contrasts)).sum(axis=0) / count
                else:
                    np.abs(contrasts, out=contrasts)
                    contrasts -= handicap[part, np.newaxis] - np.sqrt(2, dtype=np.float32)
                    np.maximum(score, contrasts.max(axis=0), out=score)
            scores.append(np.sqrt(np.sqrt(score)) if pooled else score)
    return Found(np.max(scores, axis=0), *max(best, key=lambda entry: entry[0])[1:])


def _contrasts(regions: Regions, matrix: Array) -> Iterator[tuple[slice, Array]]:
    sums = cell_sums(regions.cells, matrix)
    sums -= np.outer((np.bincount(regions.cells) / len(matrix)).astype(np.float32), sums.sum(axis=0))
    for part in batches(regions.weights.shape[0], matrix.shape[1], 2**18):
        yield part, standardised(regions.weights[part] @ sums)


def cell_sums(cells: Array, matrix: Array, weights: Array | None = None) -> Array:
    """Cells × rows."""
    from scipy.sparse import csc_array

    weights = np.ones(len(cells), matrix.dtype) if weights is None else weights.astype(matrix.dtype)
    return csc_array((weights, cells, np.arange(len(cells) + 1)), (cells.max() + 1, len(cells))) @ matrix


def cell_means(cells: Array, matrix: Array) -> Array:
    return cell_sums(cells, matrix) / np.maximum(np.bincount(cells), 1)[:, np.newaxis]
