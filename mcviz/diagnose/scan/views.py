"""The views that a scan looks at: the misses, and each miss given the rest. Each has a level and a size."""

import numpy as np

from mcviz.core.arrays import Array, row_dot
from mcviz.core.lazy import lazy
from mcviz.diagnose.pool import Pool, cell_sums
from mcviz.diagnose.timeline import Timeline, has_series

_FAR, _WILD = 5, 3.5  # a miss given the rest counts as no larger, so that one site cannot make a region
_UNRELATED = 0.97  # the correlation of the two views above which the second adds nothing


class View:
    """Sites × rows, with mean 0 over the rows."""

    def __init__(self, misses: Array, given: str = "") -> None:
        self.misses, self.given = misses, given  # `given` is such as "given the values before"
        self._by_cell: dict[tuple[bytes, bool], Array] = {}

    @lazy
    def sizes(self) -> Array:
        sizes = np.abs(self.misses)
        sizes -= sizes.mean(axis=1, keepdims=True)
        return sizes

    def matrix(self, scatter: bool) -> Array:
        return self.sizes if scatter else self.misses

    def by_cell(self, cells: Array, scatter: bool) -> Array:
        """Cells × rows of sums. Several scans use the same cells."""
        key = (cells.tobytes(), scatter)
        if key not in self._by_cell:
            matrix = self.matrix(scatter)
            are_sites = np.array_equal(cells, np.arange(len(cells)))
            self._by_cell[key] = matrix if are_sites else cell_sums(cells, matrix)
        return self._by_cell[key]


def innovations(pool: Pool) -> Array:
    """Sites × rows: each value given those before it, in logs where they help."""
    return pool.shared(Timeline).given_the_past(np.clip((pool.in_logs or pool).z, -_FAR, _FAR))


def views(pool: Pool) -> list[View]:
    """The misses' normal scores; and where sites are related, each miss given the past or the other sites."""
    plain = View(pool.scores)
    simplest = pool.in_logs or pool
    if has_series(pool):
        given, words = pool.shared(innovations), "given the values before"
        alike = row_dot(given, simplest.z).mean(dtype=float) / pool.rows
    else:
        given, words = simplest.whitened.misses, f"given the other {pool.terms.sites}"
        alike = np.mean(simplest.whitened.given_sd)
    if alike > _UNRELATED:
        return [plain]
    tamed = np.clip(given, -_WILD, _WILD)
    tamed -= tamed.mean(axis=1, keepdims=True)
    return [plain, View(tamed, words)]
