"""Regions that come round: the phases of a period in time, of the calendar, and of a grid's rows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mcviz.core.text import listing
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.scan.axes import Axis, Grouping
from mcviz.diagnose.scan.regions import Region, Regions, members_matrix
from mcviz.diagnose.timeline import Timeline

_PERIODS = (*range(2, 17), 24, 28, 30, 52)  # the check on cycles sees the others
# Periods that people keep get the benefit of the doubt, as if they had this many rivals.
_CALENDAR = {7: 8, 12: 50, 4: 40, 24: 200, 52: 200}


def stripes(axis: Axis) -> Iterator[Regions]:
    """Every second, third or fourth row of a grid."""
    marks, cells = np.unique(axis.values, return_inverse=True)
    kinds = [(period, start) for period in (2, 3, 4) for start in range(period) if 3 * period <= len(marks)]
    if not kinds or len(marks) > len(cells) / 3 or np.ptp(np.diff(marks)) > 0.01 * np.diff(marks).min():
        return

    def region(which: int) -> Region:
        period, start = kinds[which]
        firsts = [axis.say(mark) for mark in marks[:period]]
        grouping = Grouping("phase", f"{axis.title}, in sets of {period}", cells % period, firsts)
        examples = ", ".join(axis.say(mark) for mark in marks[start::period][:3])
        return Region(f"in stripes, where {axis.title} is {examples} and so on", cells=grouping)

    weights = np.array([np.arange(len(marks)) % period == start for period, start in kinds], np.float32)
    yield Regions(cells, weights, region, np.array([(period - 1) ** 2 for period, _ in kinds]))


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
        ("day of the week", 7, days.dt.day_of_week, weekdays, "on"),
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
