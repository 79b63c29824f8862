"""The regions that a scan compares with the rest: stretches, patches, blocks, phases and groups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array
from mcviz.core.text import listing, site_name, without_output
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.scan.axes import Axis, Grouping, bins
from mcviz.diagnose.timeline import Timeline

_MAP_CELLS = 6
# Each square of the map's grid: its column, its row and its side.
_SQUARES = np.array([(*at, side) for side in range(1, 5) for at in np.ndindex((_MAP_CELLS - side + 1,) * 2)])
_PERIODS = (*range(2, 17), 24, 28, 30, 52)  # the check on cycles sees the others
# Periods that people keep get the benefit of the doubt, as if they had this many rivals.
_CALENDAR = {7: 8, 12: 50, 4: 40, 24: 200, 52: 200}
_LAST_FEW = (1, 3, 6, 10)


@dataclass(frozen=True, eq=False)
class Region:
    """One of them, in words."""

    where: str  # such as "from week 40 on"
    elsewhere: str = ""  # the rest, where that is as easy to say
    axis: Axis | None = None  # to draw the misses along
    cells: Grouping | None = None  # or to draw them by
    centre: int | None = None  # of a patch of the map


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


def members_matrix(listed: Sequence[Array], cells: int) -> Any:
    """Sparse, with a row for each of the lists and a 1 for each cell in it."""
    from scipy.sparse import csr_array

    starts = np.cumsum([0, *map(len, listed)])
    return csr_array((np.ones(starts[-1], np.float32), np.concatenate(listed), starts), (len(listed), cells))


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


def last_few(axis: Axis) -> Iterator[Regions]:
    """The latest count for most, as the reports that are not yet in do."""
    times = np.unique(axis.values)
    counts = np.array([count for count in _LAST_FEW if count <= len(times) / 4])
    if len(counts):
        cells = np.minimum(len(times) - 1 - np.searchsorted(times, axis.values), counts[-1])  # from the last
        weights = np.maximum(1 - np.arange(counts[-1] + 1) / counts[:, np.newaxis], 0).astype(np.float32) ** 2
        yield Regions(cells, weights, lambda i: Region(axis.where(times[-counts[i]], times[-1]), axis=axis))


def patches(pool: Pool, least: int, most: float = np.inf) -> Iterator[Regions]:
    """Each site with its nearest, in space and time."""
    listed = [
        members for same_size in pool.patches if least <= same_size.shape[1] <= most for members in same_size
    ]
    if listed:
        rivals = 5 + 3 * pool.size / np.array([len(members) for members in listed])
        weights = members_matrix(listed, pool.size)
        yield Regions(np.arange(pool.size), weights, lambda i: patch(pool, listed[i]), rivals, are_small=True)


def patch(pool: Pool, members: Array) -> Region:
    if pool.axes != ["time"]:
        return Region(
            f"in a patch of {pool.terms.count(len(members))} around {_name(pool, members[0])}",
            centre=int(members[0]),
        )
    if pool.series.any():
        return Region(f"from {_name(pool, members.min())} to {_name(pool, members.max())}")
    line = pool.shared(Timeline)
    axis = Axis("time", line.title, line.time, line.moment)
    return Region(axis.where(line.time[members].min(), line.time[members].max()), axis=axis)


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
        other = f"in {grouping.labels[1 - which]}" if count == 2 else ""
        return Region(f"in {grouping.labels[which]}", other, cells=grouping)

    yield Regions(grouping.codes, members_matrix(list(np.arange(count)[:, np.newaxis]), count), region)


def phases(pool: Pool, *, calendar_only: bool = False) -> Iterator[Regions]:
    """Each phase of each period that comes round at least three times, and runs of phases in a calendar."""
    line = pool.shared(Timeline)
    steps = np.floor(np.round((line.time - line.time.min()) / line.step, 4) + 0.5).astype(int)
    calendars = list(_calendars(pool, line))
    for grouping, preposition in calendars:
        yield _runs_of_phases(grouping, preposition)
    times, cells = np.unique(steps, return_inverse=True)
    if np.mean(np.diff(times) == 1) < 0.6:  # times so uneven have no phases
        return
    periods = [p for p in (_CALENDAR if calendar_only else _PERIODS) if 3 * p <= len(times)]
    listed, rivals, said = [], [], []
    for period in periods:
        is_kept, phase = period in _CALENDAR, times % period
        if any(len(grouping.labels) == period for grouping, _ in calendars):
            continue
        of_phase = [np.flatnonzero(phase == start) for start in range(period)]
        for width in _widths(period) if is_kept else [1]:
            for start in range(0, period, max(1, width // 2)):
                members = np.concatenate([of_phase[(start + offset) % period] for offset in range(width)])
                if 0 < len(members) < len(times):
                    listed.append(members)
                    rivals.append(_CALENDAR.get(period, 100 * period))
                    said.append((period, start, width))

    def region(which: int) -> Region:
        period, start, width = said[which]
        firsts = [line.moment(line.time.min() + phase * line.step) for phase in range(period)]
        chosen = [firsts[(start + offset) % period] for offset in range(width)]
        at = listing(chosen) if width <= 2 else f"{chosen[0]} to {chosen[-1]}"
        every = line.duration(period * line.step, 3)
        grouping = Grouping("phase", f"place in each {every}, named by the first", steps % period, firsts)
        share = f"in {width} of " if line.step == 1 or not line.unit else ""
        return Region(f"{share}every {every} ({at}, and so on)", cells=grouping)

    if listed:
        yield Regions(cells, members_matrix(listed, len(times)), region, np.array(rivals))


def _widths(period: int) -> list[int]:
    return sorted({width for width in (1, 2, period // 4, period // 2) if 0 < width <= period / 2})


def _calendars(pool: Pool, line: Timeline) -> Iterator[tuple[Grouping, str]]:
    """Where the sites have real dates: the hour, the day of the week and the month."""
    if "date" not in pool.sites:
        return
    text = pool.sites["date"].astype(str)
    days = pd.to_datetime(text.str[:10], errors="coerce", format="%Y-%m-%d")
    if days.isna().any():
        return
    span, hours = np.ptp(line.time), pd.to_numeric(text.str[11:13], errors="coerce").fillna(0)
    weekdays = [f"{name}days" for name in ("Mon", "Tues", "Wednes", "Thurs", "Fri", "Satur", "Sun")]
    months = [pd.Timestamp(2001, month, 1).month_name() for month in range(1, 13)]
    for title, length, codes, labels, preposition in (
        ("hour of the day", 1, hours, [f"{hour:02}:00" for hour in range(24)], "at"),
        ("day of the week", 7, days.dt.dayofweek, weekdays, "on"),
        ("month of the year", 365, days.dt.month - 1, months, "in"),
    ):
        used, numbers = np.unique(codes.to_numpy(int), return_inverse=True)
        if span >= 1.9 * length and len(used) > 2:
            yield Grouping("phase", title, numbers, [labels[code] for code in used]), preposition


def _runs_of_phases(grouping: Grouping, preposition: str) -> Regions:
    period = len(grouping.labels)
    listed = [(start + np.arange(width)) % period for width in _widths(period) for start in range(period)]

    def region(which: int) -> Region:
        names = [grouping.labels[phase] for phase in listed[which]]
        where = f"{preposition} {listing(names)}" if len(names) <= 3 else f"from {names[0]} to {names[-1]}"
        return Region(where, cells=grouping)

    return Regions(grouping.codes, members_matrix(listed, period), region, _CALENDAR.get(period, 3 * period))
