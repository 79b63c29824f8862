"""The regions that a scan compares with the rest: stretches, patches, blocks and groups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from mcviz.core.arrays import Array
from mcviz.core.text import number, site_name, without_output
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.scan.axes import Axis, Grouping, bins, placing_axes

_MAP_CELLS = 6
# Each square of the map's grid: its column, its row and its side.
_SQUARES = np.array([(*at, side) for side in range(1, 5) for at in np.ndindex((_MAP_CELLS - side + 1,) * 2)])
MEMBER = 0.2  # the weight above which a site is said to be in a region
_LAST_FEW = (1, 3, 6, 10)


@dataclass(frozen=True, eq=False)
class Region:
    """One of them, in words."""

    where: str  # such as "from week 40 on"
    elsewhere: str = ""  # the rest, where that is as easy to say
    axis: Axis | None = None  # to draw the misses along
    cells: Grouping | None = None  # or to draw them by
    centre: int | None = None  # of a patch of the map
    is_fixed: bool = False  # its words do not follow from the ends of a stretch


@dataclass(frozen=True, eq=False)
class Regions:
    """Sites that no region tells apart share a cell, so that the work is done on the cells' sums."""

    cells: Array  # for each varied site
    weights: Any  # regions × cells, dense or sparse: 1 for a member
    region: Callable[[int], Region]
    # How many like it there are to choose from. The best of many must be further out to count as much.
    rivals: Array | float = 1
    smooth: Array = field(default_factory=lambda: np.empty(0, int))  # rows of `weights` that are curves
    are_small: bool = False  # each miss given the rest shows these better, so only that view is searched

    def shape(self, which: int) -> Array:
        """One region's weight at each site."""
        row = self.weights[[which]]
        return np.ravel(row if isinstance(row, np.ndarray) else row.toarray())[self.cells].astype(float)


def members_matrix(listed: Sequence[Array] | Array, cells: int) -> Any:
    """Sparse, with a row for each of the lists and a 1 for each cell in it."""
    from scipy.sparse import csr_array

    is_table = isinstance(listed, np.ndarray)
    starts = np.cumsum([0, *([len(listed[0])] * len(listed) if is_table else map(len, listed))])
    members = np.ravel(listed) if is_table else np.concatenate(listed)
    return csr_array((np.ones(starts[-1], np.float32), members, starts), (len(listed), cells))


def stretch(axis: Axis, inside: Array) -> Region:
    within, rest = axis.values[inside], axis.values[~inside]
    is_step = rest.min() > within.max() or rest.max() < within.min()
    elsewhere = axis.where(rest.min(), rest.max()) if is_step else ""
    return Region(axis.where(within.min(), within.max()), elsewhere, axis)


@lru_cache(maxsize=16)
def _spans(sizes: tuple[int, ...], least: int) -> Array:
    """Stretches × 2: the first cell of each and the one after its last, for cells that hold so many sites."""
    count, before = len(sizes), np.append(0, np.cumsum(sizes))
    cuts = np.unique(np.linspace(1, count - 1, 30).round().astype(int))
    is_early = before[cuts] <= before[-1] / 2
    found = [np.column_stack([np.where(is_early, 0, cuts), np.where(is_early, cuts, count)])]
    for length in np.unique(np.geomspace(1, max(1, count // 2), 9).round().astype(int)):
        starts = np.arange(1, count - length, max(1, (length + 1) // 3))
        found.append(np.column_stack([starts, starts + length]))
    spans = np.concatenate(found)
    held = before[spans[:, 1]] - before[spans[:, 0]]
    return spans[(held >= least) & (held <= 0.6 * before[-1])]


def stretches(axis: Axis, *, least: int = 2, with_slope: bool = False) -> Iterator[Regions]:
    """From `least` sites to half of them. One that reaches an end is a step, of which there are few."""
    cells, sizes = axis.cells, np.bincount(axis.cells)
    count, kept = len(sizes), _spans(tuple(sizes.tolist()), least)
    weights = ((kept[:, :1] <= np.arange(count)) & (np.arange(count) < kept[:, 1:])).astype(np.float32)
    rivals = np.where((kept[:, 0] == 0) | (kept[:, 1] == count), 5, 5 + 3 * count / np.diff(kept)[:, 0])
    if with_slope and count > 2:
        weights = np.vstack([weights, np.bincount(cells, axis.ranks) / sizes], dtype=np.float32)
        rivals = np.append(rivals, 1)

    def region(which: int) -> Region:
        start, stop = kept[which] if which < len(kept) else (count // 2, count)
        return stretch(axis, (start <= cells) & (cells < stop))

    if len(weights):
        yield Regions(cells, weights, region, rivals, smooth=np.arange(len(kept), len(weights)))


def bends(axis: Axis) -> Iterator[Regions]:
    """A parabola in the rank, and one in the value, which finds what a straight line on it misses."""
    cells = axis.cells
    sizes = np.bincount(cells)
    if len(sizes) < 3:
        return
    curves = []
    for along in (axis.ranks, (axis.values - axis.values.min()) / np.ptp(axis.values)):
        middles = np.bincount(cells, along) / sizes
        middles -= np.average(middles, weights=sizes)
        curve = middles**2 - np.average(middles**2, weights=sizes)
        curves.append(curve - middles * (sizes @ (curve * middles)) / (sizes @ middles**2))
    ends = "at the start and the end" if axis.is_time else f"at both ends of the range of {axis.title}"
    said = Region(ends, "in the middle", axis)
    yield Regions(cells, np.array(curves, np.float32), lambda _: said, smooth=np.arange(2))


def rings(axis: Axis | None) -> Iterator[Regions]:
    """The sites that are nearest the edge of a map: a few, more, and up to half."""
    if axis is None:
        return
    held = np.bincount(axis.cells).cumsum() / len(axis.cells)
    depths = np.unique(np.searchsorted(held, (0.1, 0.2, 0.35, 0.5)))
    depths = depths[held[depths] < 0.7]
    if len(depths):
        weights = (np.arange(len(held)) <= depths[:, np.newaxis]).astype(np.float32)
        said = Region("near the edge of the map", "in the middle of the map", axis, is_fixed=True)
        yield Regions(axis.cells, weights, lambda _: said)


def last_few(axis: Axis) -> Iterator[Regions]:
    """The latest count for most, as the reports that are not yet in do."""
    times = np.unique(axis.values)
    counts = np.array([count for count in _LAST_FEW if count <= len(times) / 4])
    if len(counts):
        cells = np.minimum(len(times) - 1 - np.searchsorted(times, axis.values), counts[-1])  # from the last
        weights = np.maximum(1 - np.arange(counts[-1] + 1) / counts[:, np.newaxis], 0).astype(np.float32) ** 2
        yield Regions(
            cells,
            weights,
            lambda i: Region(axis.where(times[-(weights[i] > MEMBER).sum()], times[-1]), axis=axis),
        )


def patches(pool: Pool, least: int, most: float = np.inf) -> Iterator[Regions]:
    """Each site with its nearest, in space and time."""
    from scipy.sparse import vstack

    by_size = [members for members in pool.patches if least <= members.shape[1] <= most]
    if not by_size:
        return
    counts = np.array([len(members) for members in by_size])
    size_of, firsts = np.repeat(np.arange(len(counts)), counts), counts.cumsum() - counts
    rivals = np.repeat([5 + 3 * pool.size / members.shape[1] for members in by_size], counts)
    weights = vstack([members_matrix(members, pool.size) for members in by_size], format="csr")

    def region(which: int) -> Region:
        return patch(pool, by_size[size_of[which]][which - firsts[size_of[which]]])

    yield Regions(np.arange(pool.size), weights, region, rivals, are_small=True)


def patch(pool: Pool, members: Array) -> Region:
    if pool.axes != ["time"]:
        middle = _name(pool, members[0])
        if pool.labels[pool.varied[members[0]]].isdigit():  # a bare number does not say where it is
            at = [f"{name} {number(pool.sites[name].iat[members[0]], 4)}" for name in pool.axes]
            middle += f" ({', '.join(at)})"
        return Region(
            f"in a patch of {pool.terms.count(len(members))} around {middle}", centre=int(members[0])
        )
    if pool.series.any():
        return Region(f"from {_name(pool, members.min())} to {_name(pool, members.max())}")
    axis = pool.shared(placing_axes)[-1]
    return Region(axis.where(axis.values[members].min(), axis.values[members].max()), axis=axis)


def _name(pool: Pool, site: int) -> str:
    return site_name(without_output(pool.labels[pool.varied[site]], pool.output), pool.terms.site)


def blocks(pool: Pool, across: Axis, up: Axis) -> Iterator[Regions]:
    """Squares of a coarse grid on the map, for patches too large to be a site's nearest."""
    column, row = bins(across.values, _MAP_CELLS), bins(up.values, _MAP_CELLS)
    used, cells, sizes = np.unique(column * _MAP_CELLS + row, return_inverse=True, return_counts=True)
    at = np.column_stack(np.divmod(used, _MAP_CELLS))
    corners, sides = _SQUARES[:, np.newaxis, :2], _SQUARES[:, 2]
    weights = ((at >= corners) & (at < corners + sides[:, np.newaxis, np.newaxis])).all(axis=2)
    kept = (weights @ sizes > pool.patches[-1].shape[1]) & (weights @ sizes <= pool.size / 2)
    weights, rivals = weights[kept], 5 + 3 * (_MAP_CELLS / sides[kept]) ** 2

    def region(which: int) -> Region:
        members = np.flatnonzero(weights[which][cells])
        assert pool.points is not None
        offsets = pool.points[members] - pool.points[members].mean(axis=0)
        return patch(pool, members[np.argsort((offsets**2).sum(axis=1), kind="stable")])

    if len(weights):
        yield Regions(cells, weights.astype(np.float32), region, rivals)


def groups(grouping: Grouping) -> Iterator[Regions]:
    count = len(grouping.labels)

    def region(which: int) -> Region:
        other = grouping.where(1 - which) if count == 2 else ""
        return Region(grouping.where(which), other, cells=grouping)

    yield Regions(grouping.codes, members_matrix(np.arange(count)[:, np.newaxis], count), region)
