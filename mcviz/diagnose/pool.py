"""Data sets side by side, prepared by rules that cannot tell one from another.

That is what makes the overall test exact: if the model is true, the observation is one more run, so any
statistic computed from a Pool is as likely to be extreme for a run as for it. A statistic may use whatever
is here except the members named `first_…`, which are for putting row 0, the observation, into words.
"""

import copy
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array, batches, evenly_spaced, row_dot
from mcviz.core.lazy import lazy
from mcviz.core.study import Terms
from mcviz.diagnose import places
from mcviz.diagnose.ranking import rank
from mcviz.diagnose.whitening import Whitened, whiten

Result = TypeVar("Result")

NEIGHBOURHOODS = (3, 5, 9, 17, 33)
_LEAST_SKEW = 0.2  # that logs must remove, or they would only ask the same questions again


def side_by_side(parts: Sequence[Array]) -> Array:
    """Rows × sites matrices as one sites × rows matrix, in single precision if any of them is."""
    single = any(part.dtype == np.float32 for part in parts) and all(
        part.dtype == np.float32 or np.abs(part).max() < 1e37 for part in parts
    )
    values = np.empty((parts[0].shape[1], sum(map(len, parts))), np.float32 if single else float)
    start = 0
    for part in parts:
        for rows in batches(len(part), part.shape[1], max(2**15, 64 * part.shape[1])):
            values[:, start + rows.start : start + rows.stop] = part[rows].T
        start += len(part)
    return values


class Pool:
    """`values` is sites × rows, for every site. The other arrays cover only the sites in `varied`."""

    def __init__(self, values: Array, table: pd.DataFrame, terms: Terms, output: str = "") -> None:
        self.values, self.table, self.terms, self.output = values, table, terms, output
        self.rows, self.labels = values.shape[1], table["label"].to_numpy(object)
        self.ranking = ranking = rank(values)
        low, next_low, next_high, high = ranking.ends.T
        # At a lone site, one row differs and all the others agree.
        self.lone = np.flatnonzero((low < high) & ((low == next_high) | (next_low == high)))
        varied = np.setdiff1d(np.flatnonzero(low < high), self.lone)
        self.all_means = values.mean(axis=1, dtype=float)
        # Relative to the values' range, and rounded, so that a change of units leaves ties as they are.
        level = np.round((self.all_means - low.min()) / (high.max() - low.min() or 1), 9)
        width = np.round((high - low) / (high.max() - low.min() or 1), 9)
        self.varied = varied[places.fixed_order(table.iloc[varied], level[varied], width[varied])]
        self.sites = table.iloc[self.varied].reset_index(drop=True)
        self.size = len(self.varied)
        self.mean, self.level, self.step = (a[self.varied] for a in (self.all_means, level, ranking.step))
        self.z, self.sd = self._standardise((high - low)[self.varied])
        self.is_logs = False
        self._shared: dict[Any, Any] = {}

    def shared(self, compute: Callable[["Pool"], Result]) -> Result:
        """`compute` of this pool, done once for all the statistics and sentences that need it."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def forget(self) -> None:
        """What is shared refers back to the pool, and would keep its memory until a garbage collection."""
        self._shared.clear()

    def _standardise(self, ranges: Array) -> tuple[Array, Array]:
        z, sd = np.empty((self.size, self.rows), np.float32), np.empty(self.size)
        for part in batches(self.size, self.rows):
            deviation = self.values[self.varied[part]] - self.mean[part, np.newaxis]
            deviation *= 1 / ranges[part, np.newaxis]  # keeps the squares finite in any units
            relative = np.sqrt(row_dot(deviation, deviation) / self.rows)
            np.multiply(deviation, 1 / relative[:, np.newaxis], out=z[part], casting="same_kind")
            sd[part] = relative * ranges[part]
        return z, sd

    @lazy
    def in_logs(self) -> "Pool | None":
        """The same pool with z and sd taken from the logs. None if a value is negative, or logs do not help.

        Most simulators multiply, and then errors and correlations are simple only in logs.
        """
        lowest = self.ranking.ends[self.varied, 0]
        if not self.size or self.ranking.ends.min() < 0:
            return None
        offset = np.where(lowest > 0, 0, np.maximum(self.step / 2, self.mean / 20))

        def logs(sites: Array | slice) -> tuple[Array, Array]:
            """Standardised, and their sd."""
            found = self.values[self.varied[sites]] + offset[sites, np.newaxis]
            found = np.log(np.maximum(found, 1e-300, out=found), out=found)
            found -= found.mean(axis=1, keepdims=True)
            sd = np.maximum(np.sqrt(row_dot(found, found) / self.rows), 1e-300)
            return found / sd[:, np.newaxis], sd

        sample = evenly_spaced(self.size, max(24, 20_000 // self.rows))
        if _skew(logs(sample)[0]) > _skew(self.z[sample]) - _LEAST_SKEW:
            return None
        twin = copy.copy(self)
        twin.damping = self.damping  # from the step between values, which is in the data's own units
        twin.z, twin.sd, twin.is_logs, twin._shared = np.empty_like(self.z), np.empty(self.size), True, {}
        for part in batches(self.size, self.rows):
            twin.z[part], twin.sd[part] = logs(part)
        for name in ("damped", "contrasts", "squares", "whitened", "first_z"):  # those that follow from z
            vars(twin).pop(name, None)
        return twin

    @lazy
    def scores(self) -> Array:
        """Normal scores: what z would be if each site's values were normal. No outlier can sway them."""
        are_all = np.array_equal(self.varied, np.arange(len(self.values)))
        return self.ranking.scores if are_all else self.ranking.scores[self.varied]

    @lazy
    def damping(self) -> Array:
        """Adds half a step to each sd, so that one case where the mean is 0.01 is no outlier."""
        return (self.sd / (self.sd + self.step / 2)).astype(np.float32)

    @lazy
    def damped(self) -> Array:
        return self.z * self.damping[:, np.newaxis]

    @lazy
    def extremes(self) -> Array:
        """Sites × 2: the damped z of each site's lowest and highest value, against the other rows alone."""
        ends = self.ranking.ends[self.varied]
        z = (ends[:, [0, 3]] - self.mean[:, np.newaxis]) / self.sd[:, np.newaxis]
        others = np.maximum(self.rows - z**2 * self.rows / (self.rows - 1), 1e-12) / (self.rows - 2)
        apart = z * self.rows / (self.rows - 1) / (np.sqrt(others) + (self.step / self.sd / 2)[:, np.newaxis])
        return np.where(ends[:, [0, 3]] == ends[:, [1, 2]], 0, apart)  # a shared extreme is no one row's

    @lazy
    def totals(self) -> Array:
        return self.values.sum(axis=0, dtype=float)

    @lazy
    def axes(self) -> list[str]:
        return places.axes_of(self.sites)

    @lazy
    def series(self) -> Array:
        return places.series_of(self.sites)

    @lazy
    def points(self) -> Array | None:
        return places.points_of(self.sites)

    @lazy
    def nearest(self) -> Array:
        assert self.points is not None
        return places.nearest(self.points, min(NEIGHBOURHOODS[-1], self.size))

    @lazy
    def patches(self) -> list[Array]:
        """For each size of patch, patches × members. Large ones overlap, so a few cover the ground."""
        return [self.nearest[:: max(1, size // 4), :size] for size in NEIGHBOURHOODS if size <= self.size / 2]

    @lazy
    def neighbours(self) -> Array:
        """Each site's two nearest along a line, or four on a map."""
        return self.nearest[:, 1 : 1 + 2 * min(len(self.axes), 2)]

    @lazy
    def contrasts(self) -> Array:
        """z less the mean of the neighbours' z."""
        contrasts = sum_over(self.neighbours, self.z)
        contrasts *= -1 / self.neighbours.shape[1]
        contrasts += self.z
        return contrasts

    @lazy
    def squares(self) -> Array:
        """Each row's mean of z²."""
        return mean_square(self.z)

    @lazy
    def whitened(self) -> Whitened:
        return whiten(self.z, places.blocks(self.points, self.size, self.rows))

    def weighted_misses(self, weights: Array) -> Array:
        """For each row, the sum over the varied sites of weight × miss, in the data's units."""
        scale = self.sd.max()  # keeps single precision finite in any units
        return scale * ((weights * self.sd / scale).astype(np.float32) @ self.z).astype(float)

    def cell_misses(self, cells: Array) -> Array:
        """Cells × rows: the average miss in each cell of the varied sites, in the data's units."""
        scale = self.sd.max()
        return scale * cell_means(cells, self.z * (self.sd / scale).astype(np.float32)[:, np.newaxis])

    def average_size(self, z: Array, shares: Array | float = 1) -> Array:
        """For each row, the mean over the varied sites of share × |z|, in the data's units."""
        scale, total = self.sd.max(), np.zeros(z.shape[1])
        weights = (shares * self.sd / scale).astype(np.float32)
        for part in batches(self.size, z.shape[1]):
            total += np.einsum("i,ij->j", weights[part], np.abs(z[part]))
        return scale / self.size * total

    @lazy
    def first_values(self) -> Array:
        return self.values[self.varied, 0].astype(float)

    @lazy
    def first_expected(self) -> Array:
        """The mean of the other rows."""
        return self.mean - (self.first_values - self.mean) / (self.rows - 1)

    @property
    def first_misses(self) -> Array:
        return self.first_values - self.first_expected

    @lazy
    def first_z(self) -> Array:
        """Damped, and not held down by row 0's own part in the sd."""
        own = np.where(self.ranking.end_rows[self.varied] == 0, self.extremes, 0).sum(axis=1)
        return np.where(np.abs(own) > np.abs(self.damped[:, 0]), own, self.damped[:, 0])


def _skew(z: Array) -> float:
    return float(np.abs((z * z * z).mean(axis=1, dtype=float)).mean())


def mean_square(matrix: Array) -> Array:
    """Down each column."""
    total = np.zeros(matrix.shape[1])
    for part in batches(len(matrix), 1, 256):  # single precision drifts over long sums
        total += np.einsum("ij,ij->j", matrix[part], matrix[part])
    return (total / len(matrix)).astype(matrix.dtype)


def sum_over(members: Array, matrix: Array) -> Array:
    """For each row of `members`, the sum of those rows of `matrix`."""
    from scipy.sparse import csr_array

    starts = np.arange(len(members) + 1) * members.shape[1]
    ones = np.ones(members.size, matrix.dtype)
    return csr_array((ones, members.ravel(), starts), (len(members), len(matrix))) @ matrix


def cell_sums(cells: Array, matrix: Array, weights: Array | None = None) -> Array:
    """Cells × rows, where `cells` puts each line of the matrix in one."""
    from scipy.sparse import csc_array

    count, lines = cells.max() + 1, np.arange(len(cells))
    weights = np.ones(len(cells), matrix.dtype) if weights is None else weights.astype(matrix.dtype)
    if count <= 40:  # a dense product is quicker
        return np.where(cells == np.arange(count)[:, np.newaxis], weights, 0) @ matrix
    return csc_array((weights, cells, np.append(lines, len(cells))), (count, len(cells))) @ matrix


def cell_means(cells: Array, matrix: Array) -> Array:
    return cell_sums(cells, matrix) / np.maximum(np.bincount(cells), 1)[:, np.newaxis]


def cell_averages(cells: Array, values: Array) -> Array:
    """`cell_means` for one number a site."""
    return np.bincount(cells, values) / np.bincount(cells)


def in_sds(matrix: Array) -> Array:
    """Each line in standard deviations about its own mean, in place."""
    matrix -= matrix.mean(axis=1, keepdims=True)
    return standardised(matrix)


def standardised(matrix: Array) -> Array:
    """Each line of a matrix with mean 0 along it, scaled in place to variance 1."""
    sd = np.sqrt(row_dot(matrix, matrix) / matrix.shape[1])
    matrix *= 1 / np.maximum(sd, 1e-4)[:, np.newaxis]  # what is left below that is rounding
    return matrix
