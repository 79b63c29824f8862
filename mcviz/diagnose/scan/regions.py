"""The regions that a scan compares with the rest: stretches, patches, blocks, phases and groups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array
from mcviz.core.text import listing, site_name, without_output
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.scan.axes import Axis, Grouping, bins, centred_ranks
from mcviz.diagnose.timeline import Timeline

TIME_CELLS, _CELLS, _MAP_CELLS = 100, 20, 8
_LONGEST_PERIOD = 31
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


@dataclass(frozen=True, eq=False)
class Regions:
    """Sites that no region tells apart share a cell, so that the work is done on the cells' sums."""

    cells: Array  # for each varied site
    weights: Any  # regions × cells, dense or sparse: 1 for a member
    region: Callable[[int], Region]
    # How many like it there are to choose from. The best of many must be further out to count as much.
    rivals: Array | float = 1
    smooth: Array = field(default_factory=lambda: np.empty(0, int))  # rows of `weights` that are curves

    def shape(self, which: int) -> Array:
        """One region's weight at each site."""
        row = self.weights[[which]]
        return np.ravel(row if isinstance(row, np.ndarray) else row.toarray())[self.cells].astype(float)


def _members(listed: Sequence[Array], cells: int) -> Any:
    from scipy.sparse import csr_array

    starts = np.cumsum([0, *map(len, listed)])
    return csr_array((np.ones(starts[-1], np.float32), np.concatenate(listed), starts), (len(listed), cells))


def stretches(axis: Axis, *, with_slope: bool = False) -> Iterator[Regions]:
    """From two sites to half of them. One that reaches an end is a step, of which there are few."""
    cells = bins(axis.values, TIME_CELLS if axis.is_time else _CELLS)
    sizes = np.bincount(cells)
    count, before = len(sizes), np.append(0, sizes.cumsum())
    cuts = np.unique(np.linspace(1, count - 1, 30).round().astype(int))
    spans = {((0, cut) if before[cut] <= len(cells) / 2 else (cut, count)): 5.0 for cut in cuts}
    for length in np.unique(np.geomspace(1, max(1, count // 2), 10).round().astype(int)):
        for start in range(1, count - length, max(1, length // 4)):
            spans.setdefault((start, start + length), 5 + 3 * count / length)
    kept = [span for span in spans if 2 <= before[span[1]] - before[span[0]] <= 0.6 * len(cells)]
    weights = [(start <= np.arange(count)) & (np.arange(count) < stop) for start, stop in kept]
    rivals = [spans[span] for span in kept]
    if with_slope and count > 2:
        weights.append(np.bincount(cells, centred_ranks(axis.values)) / sizes)
        rivals.append(1)

    def region(which: int) -> Region:
        start, stop = kept[which] if which < len(kept) else (count // 2, count)
        inside = (start <= cells) & (cells < stop)
        within, rest = axis.values[inside], axis.values[~inside]
        is_step = start == 0 or stop == count
        elsewhere = axis.where(rest.min(), rest.max()) if is_step else ""
        return Region(axis.where(within.min(), within.max()), elsewhere, axis)

    if weights:
        smooth = np.arange(len(kept), len(weights))
        yield Regions(cells, np.array(weights, np.float32), region, np.array(rivals), smooth)


def bends(axis: Axis) -> Iterator[Regions]:
    """A parabola in the rank, and one in the value, which finds what a straight line on it misses."""
    cells = bins(axis.values, TIME_CELLS if axis.is_time else 2 * _CELLS)
    sizes = np.bincount(cells)
    if len(sizes) < 3:
        return
    curves = []
    for along in (centred_ranks(axis.values), (axis.values - axis.values.min()) / np.ptp(axis.values)):
        middles = np.bincount(cells, along) / sizes
        line = np.polynomial.Polynomial.fit(middles, middles**2, 1, w=np.sqrt(sizes))
        curves.append(middles**2 - line(middles))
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


def patches(pool: Pool, least: int = 0) -> Iterator[Regions]:
    """Each site with its nearest, in space and time."""
    listed = [members for same_size in pool.patches if same_size.shape[1] >= least for members in same_size]
    if listed:
        rivals = 5 + 3 * pool.size / np.array([len(members) for members in listed])
        weights = _members(listed, pool.size)
        yield Regions(np.arange(pool.size), weights, lambda which: _patch(pool, listed[which]), rivals)


def _patch(pool: Pool, members: Array) -> Region:
    if pool.axes != ["time"]:
        return Region(f"in a patch of {pool.terms.count(len(members))} around {_name(pool, members[0])}")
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
    at, weights, rivals = np.column_stack(np.divmod(used, _MAP_CELLS)), [], []
    for side in (1, 2, 3, 4, 5):
        for corner in np.ndindex(_MAP_CELLS - side + 1, _MAP_CELLS - side + 1):
            inside = ((at >= corner) & (at < np.add(corner, side))).all(axis=1)
            if pool.patches[-1].shape[1] < sizes @ inside <= pool.size / 2:
                weights.append(inside)
                rivals.append(5 + 3 * (_MAP_CELLS / side) ** 2)

    def region(which: int) -> Region:
        members = np.flatnonzero(weights[which][cells])
        assert pool.points is not None
        offsets = pool.points[members] - pool.points[members].mean(axis=0)
        return _patch(pool, members[np.argsort((offsets**2).sum(axis=1), kind="stable")])

    if weights:
        yield Regions(cells, np.array(weights, np.float32), region, np.array(rivals))


def groups(grouping: Grouping) -> Iterator[Regions]:
    count = len(grouping.labels)

    def region(which: int) -> Region:
        other = f"in {grouping.labels[1 - which]}" if count == 2 else ""
        return Region(f"in {grouping.labels[which]}", other, cells=grouping)

    yield Regions(grouping.codes, _members(list(np.arange(count)[:, np.newaxis]), count), region)


def phases(pool: Pool) -> Iterator[Regions]:
    """Each phase of each period that comes round at least three times, and runs of phases in a calendar."""
    line = pool.shared(Timeline)
    steps = np.floor(np.round((line.time - line.time.min()) / line.step, 4) + 0.5).astype(int)
    calendars = list(_calendars(pool, line))
    for grouping, preposition in calendars:
        yield _runs_of_phases(grouping, preposition)
    times, cells = np.unique(steps, return_inverse=True)
    periods = [p for p in sorted({*range(2, _LONGEST_PERIOD + 1), *_CALENDAR}) if 3 * p <= len(times)]
    listed, rivals, said = [], [], []
    for period in periods:
        is_kept, phase = period in _CALENDAR, times % period
        if any(len(grouping.labels) == period for grouping, _ in calendars):
            continue
        for width in _widths(period) if is_kept else [1]:
            for start in range(0, period, max(1, width // 3)):
                members = np.flatnonzero((phase - start) % period < width)
                if 0 < len(members) < len(times):
                    listed.append(members)
                    rivals.append(_CALENDAR.get(period, 100 * period))
                    said.append((period, start, width))

    def region(which: int) -> Region:
        period, start, width = said[which]
        firsts = [line.moment(line.time.min() + phase * line.step) for phase in range(period)]
        chosen = [firsts[(start + offset) % period] for offset in range(width)]
        at = (
            f"at {listing(chosen)}"
            if width <= 2
            else f"from {chosen[0]} for {line.duration(width * line.step)}"
        )
        every = line.duration(period * line.step, 3)
        grouping = Grouping("phase", f"place in each {every}, named by the first", steps % period, firsts)
        return Region(f"every {every} ({at}, and so on)", cells=grouping)

    if listed:
        yield Regions(cells, _members(listed, len(times)), region, np.array(rivals))


def _widths(period: int) -> list[int]:
    return sorted({width for width in (1, 2, 3, period // 3, period // 2) if 0 < width <= period / 2})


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

    return Regions(grouping.codes, _members(listed, period), region, _CALENDAR.get(period, 3 * period))
