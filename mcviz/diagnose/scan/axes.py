"""The ways of arranging a pool's sites that its table offers: along a number, or in groups."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array
from mcviz.core.lazy import lazy
from mcviz.core.text import number, shorten
from mcviz.diagnose import places
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.timeline import Timeline

EXPECTED = "expected value"
TIME_CELLS, _CELLS = 160, 16
_TITLES = {"lon": "longitude", "lat": "latitude", "x": "the x coordinate", "y": "the y coordinate"}


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    title: str  # as it reads in a sentence
    values: Array  # for the varied sites
    say: Callable[[float], str] = lambda value: number(value, 4)

    @lazy
    def ranks(self) -> Array:
        return centred_ranks(self.values)

    @lazy
    def cells(self) -> Array:
        """The bins that stretches are made of. In a short record each time has one, to date a step."""
        if not self.is_time:
            return bins(self.values, _CELLS)
        return bins(self.values, TIME_CELLS if len(np.unique(self.values)) <= TIME_CELLS else 2 * _CELLS)

    @property
    def is_time(self) -> bool:
        return self.name == "time"

    def where(self, low: float, high: float) -> str:
        """The words for a stretch of it, such as 'from week 40 on'."""
        first, last = self.say(low), self.say(high)
        if low == high:
            return f"at {first}" if self.is_time else f"where {self.title} is {first}"
        if low <= self.values.min():
            return f"up to {last}" if self.is_time else f"where {self.title} is {last} or less"
        if high >= self.values.max():
            return f"from {first} on" if self.is_time else f"where {self.title} is {first} or more"
        return f"from {first} to {last}" if self.is_time else f"where {self.title} is {first} to {last}"


@dataclass(frozen=True, eq=False)
class Grouping:
    name: str
    title: str
    codes: Array  # for the varied sites, from 0
    labels: list[str]

    def where(self, code: int) -> str:
        label = self.labels[code]
        if label.startswith("where "):
            return label
        return (
            f"in {label}"
            if self.name in ("group", "place") or label.startswith(self.title)
            else f"where {self.title} is {label}"
        )


def placing_axes(pool: Pool) -> list[Axis]:
    """The coordinates, and then time."""
    found = []
    for name in pool.axes:
        values = places.filled(pool.sites[name])
        if name == "time":
            line = pool.shared(Timeline)
            found.append(Axis(name, line.title, values, line.moment))
        else:
            found.append(Axis(name, _TITLES[name], values))
    return found


def inward_axis(pool: Pool) -> Axis | None:
    """How far each site is from the edge of the map, where models often go wrong."""
    from scipy.spatial import ConvexHull, QhullError

    across, up = pool.shared(placing_axes)[:2]
    shrink = np.cos(np.radians(up.values.mean())) if across.name == "lon" else 1
    points = np.column_stack([shrink * across.values, up.values])
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
    try:
        sides = ConvexHull(points).equations
    except QhullError:  # they lie on a line
        return None
    depth = np.full(pool.size, np.inf)
    for side in sides:
        np.minimum(depth, -(points @ side[:2] + side[2]), out=depth)
    return Axis("edge", "distance from the edge, as a share of the map's width", np.round(depth, 6) + 0.0)


def expected_axis(pool: Pool) -> Axis:
    """Sites whose means differ only by rounding get the same value."""
    _, first, kind = np.unique(pool.level, return_index=True, return_inverse=True)
    return Axis(EXPECTED, "the expected value", pool.mean[first][kind], number)


def covariates(pool: Pool) -> list[Axis]:
    return [
        Axis(name, shorten(name, 40), places.filled(pool.sites[name]))
        for name in pool.shared(_descriptions)
        if _is_numeric(pool, name)
    ]


def groupings(pool: Pool) -> list[Grouping]:
    """The text columns; and on a map that is followed over time, the places."""
    found = []
    for name in pool.shared(_descriptions):
        column = pool.sites[name]
        if not _is_numeric(pool, name) and column.nunique() <= pool.size / 2:
            found.append(_grouping(name, places.group_numbers(column), column))
    is_followed = len(pool.axes) > 1 and "time" in pool.axes and 0 < pool.series.max() < pool.size / 2
    if is_followed and not any(np.array_equal(_in_order(g.codes), _in_order(pool.series)) for g in found):
        points = pool.sites[pool.axes[:-1]].to_numpy(float)
        firsts = np.unique(pool.series, return_index=True)[1]
        labels = [f"the place at {', '.join(number(part, 4) for part in points[site])}" for site in firsts]
        found.append(Grouping("place", "place", pool.series, labels))
    return found


def _grouping(name: str, codes: Array, column: pd.Series) -> Grouping:
    labels = [shorten(label, 40) for label in column.iloc[np.unique(codes, return_index=True)[1]]]
    title = shorten(name, 40)
    return Grouping(
        name,
        title,
        codes,
        [f"{title} {one}" if one.isdigit() or (len(one) < 4 and name == "group") else one for one in labels],
    )


def _in_order(codes: Array) -> Array:
    return np.asarray(pd.factorize(codes)[0])


def _descriptions(pool: Pool) -> list[str]:
    names = [name for name in pool.sites if name not in (*places.NOT_DESCRIPTIONS, *pool.axes)]
    return [name for name in names if pool.sites[name].nunique() > 1]


def _is_numeric(pool: Pool, name: str) -> bool:
    return name != "group" and pd.api.types.is_numeric_dtype(pool.sites[name])


def centred_ranks(values: Array) -> Array:
    """With mean 0 and variance 1. Missing values count as the middle."""
    known, ranks = np.isfinite(values), np.zeros(len(values))
    _, kind, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    ranks[known] = (counts.cumsum() - counts / 2)[kind] - known.sum() / 2
    return ranks / (ranks.std() or 1)


def bins(values: Array, most: int) -> Array:
    """A number from 0 for each value, for up to `most` bins of about equal size. Equal values share one."""
    distinct, kind, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) <= most:
        return kind
    middles = (2 * counts.cumsum() - counts) * most // (2 * len(values))
    return np.unique(middles, return_inverse=True)[1][kind]
