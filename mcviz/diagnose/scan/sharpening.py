"""A scan tries only some regions, and goes by rank. To put a fault in words, the best region is fitted."""

import numpy as np

from mcviz.core.arrays import Array, ratio
from mcviz.diagnose.patterns import Pattern, best_of
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.scan.axes import Axis
from mcviz.diagnose.scan.regions import Region, patch, stretch
from mcviz.diagnose.scan.search import Found

_MOST_SITES = 5000  # with more, whitening each trial shape would be slow


def best_fitting(pool: Pool, finalists: list[Found]) -> Found:
    strong = [found for found in finalists if abs(found.contrast[0]) >= min(3, abs(finalists[0].contrast[0]))]
    if len(strong) == 1 or pool.size > _MOST_SITES:
        return finalists[0]
    return strong[best_of(pool, [Pattern([found.shape], found.rivals) for found in strong])]


def sharpened(pool: Pool, found: Found) -> tuple[Region, Array]:
    """The region, and its weight at each site."""
    region, shape = found.region, found.shape
    if region.is_fixed or not np.isin(shape, (0, 1)).all():
        return region, shape
    if region.axis:
        search = _best_stretch if pool.size <= _MOST_SITES else _widest_gap
        inside = search(pool, region.axis, shape > 0)
        return stretch(region.axis, inside), inside.astype(float)
    if region.centre is not None and shape.sum() <= pool.nearest.shape[1] and pool.size <= _MOST_SITES:
        members = _best_patch(pool, region.centre, int(shape.sum()))
        return patch(pool, members), np.isin(np.arange(pool.size), members).astype(float)
    return region, shape


def _best_stretch(pool: Pool, axis: Axis, inside: Array) -> Array:
    """Moves each edge that is not an end of the axis."""
    marks = np.unique(axis.values)
    edges = np.searchsorted(marks, [axis.values[inside].min(), axis.values[inside].max()])
    moves, last = (
        np.unique(np.round(np.linspace(-1, 1, 13) * max(3, len(marks) / 20)).astype(int)),
        len(marks) - 1,
    )

    def between(low: int, high: int) -> Array:
        return (marks[low] <= axis.values) & (axis.values <= marks[high])

    for end in np.flatnonzero(edges != [0, last]):
        tried = [edges + move * (np.arange(2) == end) for move in moves]
        tried = [(low, high) for low, high in tried if 0 <= low <= high <= last and high - low < last]
        edges = np.array(tried[best_of(pool, [Pattern([1.0 * between(*own)]) for own in tried])])
    return between(*edges)


def _widest_gap(pool: Pool, axis: Axis, inside: Array) -> Array:
    """The same by running sums, which try every edge at once but ignore how the sites are related."""
    marks, cells = np.unique(axis.values, return_inverse=True)
    misses = np.clip(pool.first_z, -20, 20)
    misses = misses - misses.mean()
    sums, counts = (np.append(0, np.bincount(cells, weights).cumsum()) for weights in (misses, None))
    edges = np.array([cells[inside].min(), cells[inside].max() + 1])
    side = np.sign(misses[inside].sum())
    for end in (0, 1, 0, 1):
        tried = np.arange(edges[0] + 1, len(marks) + 1) if end else np.arange(edges[1])
        gaps, held = sums[tried] - sums[edges[1 - end]], counts[tried] - counts[edges[1 - end]]
        scores = side * ratio(gaps * np.sign(held), np.sqrt(abs(held) * (1 - abs(held) / pool.size)), 0)
        reaches_end = np.isin(tried, (0, len(marks)))  # which is the simpler thing to say
        edges[end] = tried[np.argmax(scores * abs(scores) + 10 * misses.var() * reaches_end)]
    return (edges[0] <= cells) & (cells < edges[1])


def _best_patch(pool: Pool, centre: int, size: int) -> Array:
    """Moves the centre, and then the edge, and then both again."""

    def best(tried: list[Array]) -> Array:
        shapes = [np.isin(np.arange(pool.size), members).astype(float) for members in tried]
        return tried[best_of(pool, [Pattern([shape]) for shape in shapes])]

    members, most = pool.nearest[centre, :size], min(pool.nearest.shape[1], max(size, pool.size // 2))
    for _ in range(2):
        members = best([pool.nearest[near, : len(members)] for near in pool.nearest[members[0], :9]])
        members = best([pool.nearest[members[0], :count] for count in range(3, most + 1, 2)])
    return members
