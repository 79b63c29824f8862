"""The misses, or their sizes, averaged along an axis or by group, beside the same for the runs."""

from collections.abc import Iterator, Sequence

import numpy as np

from mcviz.core.arrays import Array
from mcviz.core.text import capital
from mcviz.diagnose.declaration import Case
from mcviz.diagnose.pool import cell_averages, cell_means
from mcviz.diagnose.profiles import Profile, profile
from mcviz.diagnose.scan.axes import Axis, Grouping, bins
from mcviz.diagnose.scan.views import View

_MOST_BINS, _MOST_GROUPS = 9, 31


def along_axis(
    case: Case,
    title: str,
    axis: Axis,
    view: View,
    *,
    scatter: bool = False,
    inside: Array | None = None,
    most_bins: int = 0,
) -> Profile:
    """A region that is `inside` has bins to itself."""
    count = most_bins or int(np.clip(case.pool.size // 12, 4, _MOST_BINS))
    parts = (
        np.zeros(case.pool.size, int)
        if inside is None
        else inside + 2 * (axis.values > axis.values[inside].max())
    )
    cells = count * parts
    for part in np.unique(parts):
        own = parts == part
        cells[own] += bins(axis.values[own], max(1, round(count * own.mean())))
    cells = np.unique(cells, return_inverse=True)[1]
    x = cell_averages(cells, axis.values)
    cells, x = x.argsort().argsort()[cells], np.sort(x)
    is_dated = axis.is_time and "date" in case.pool.sites
    return _clearest(
        case, title, axis.title, [axis.say(at) for at in x] if is_dated else x, cells, view, scatter
    )


def by_group(case: Case, title: str, grouping: Grouping, view: View, *, scatter: bool = False) -> Profile:
    """Of many groups, those furthest out."""
    found = _clearest(case, title, grouping.title, grouping.labels, grouping.codes, view, scatter)
    if len(found.x) <= _MOST_GROUPS or grouping.name == "phase":
        return found
    out = np.abs(found.observed - found.middle) / np.maximum(found.high - found.low, 1e-30)
    return found.select(np.sort(np.argsort(-out, kind="stable")[:_MOST_GROUPS]))


def _clearest(
    case: Case, title: str, x_title: str, x: Array | Sequence[str], cells: Array, view: View, scatter: bool
) -> Profile:
    """The plainest curve among those that leave the band most often."""
    curves = _sizes(case, cells, view) if scatter else _levels(case, cells, view)
    drawn = [profile(title, capital(x_title), y_title, x, curve) for y_title, curve in curves]
    return max(drawn, key=lambda found: found.outside.sum())


def _levels(case: Case, cells: Array, view: View) -> Iterator[tuple[str, Array]]:
    pool = case.pool
    if np.quantile(pool.sd, 0.9) < 3 * np.quantile(pool.sd, 0.1):
        unit = f" ({case.units.unit})" if case.units.unit else ""
        yield f"Average miss{unit}", pool.cell_misses(cells)
    means = cell_means(cells, pool.scores)
    yield "Average miss, in sd", means
    yield "Miss less the overall one, in sd", means - pool.scores.mean(axis=0)
    if view.given:
        yield f"Miss {view.given}, in sd", cell_means(cells, view.misses) - view.misses.mean(axis=0)


def _sizes(case: Case, cells: Array, view: View) -> Iterator[tuple[str, Array]]:
    sizes = np.abs(view.misses)
    means, name = cell_means(cells, sizes), f"Size of a miss {view.given}".strip()
    yield f"{name}, in sd", means
    yield f"{name}, over the average", means / np.maximum(sizes.mean(axis=0), 1e-6)
