"""Which sites are near which, in a way that depends neither on units nor on the order of the sites."""

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array
from mcviz.core.geometry import on_unit_sphere
from mcviz.core.study import coordinates_in

NOT_DESCRIPTIONS = ("label", "output", "date", "time")
_SINGLE_BLOCK, _BLOCK = 400, 160


def axes_of(sites: pd.DataFrame) -> list[str]:
    """The columns that place the sites, in space and then in time."""
    space = coordinates_in(sites) or ()
    if sites.empty:
        return []
    return [name for name in (*space, "time") if name in sites and np.ptp(filled(sites[name])) > 0]


def filled(column: pd.Series) -> Array:
    """As numbers, with any that are missing put in the middle."""
    values = column.to_numpy(float)
    known = np.isfinite(values)
    return values if known.all() else np.where(known, values, np.median(values[known]) if known.any() else 0)


def series_of(sites: pd.DataFrame) -> Array:
    """A number for each site, shared by those that differ only in time."""
    if "time" in sites and sites["time"].is_unique:
        return np.zeros(len(sites), int)
    if space := [name for name in axes_of(sites) if name != "time"]:
        place = filled(sites[space[0]]) + 1j * filled(sites[space[-1]])  # complex numbers sort as pairs do
        return np.unique(place, return_inverse=True)[1]
    column = _subject_column(sites) or ("group" if "group" in sites else None)
    return group_numbers(sites[column]) if column else np.zeros(len(sites), int)


def _subject_column(sites: pd.DataFrame) -> str | None:
    """One that has each time once for each of its values, whatever it is called."""
    if "time" not in sites:
        return None
    names = [str(name) for name in sites if name not in NOT_DESCRIPTIONS]
    for name in sorted(names, key=lambda name: (name != "group", sites[name].dtype.kind == "f")):
        if sites[name].nunique() <= len(sites) / 2 and not sites.duplicated([name, "time"]).any():
            return name
    return None


def group_numbers(column: pd.Series) -> Array:
    return np.asarray(pd.factorize(column.astype(str), sort=True, use_na_sentinel=False)[0])


def fixed_order(sites: pd.DataFrame, *tie_breaks: Array) -> Array:
    """By series and time, and then by `tie_breaks`."""
    time = [filled(sites["time"])] if "time" in sites else []
    keys = [series_of(sites), *time, *tie_breaks]
    order = np.lexsort(keys[::-1])
    if (np.diff(np.column_stack(keys)[order], axis=0) == 0).all(axis=1).any():
        order = np.lexsort([sites["label"].to_numpy(str), *keys[::-1]])
    return order


def points_of(sites: pd.DataFrame) -> Array | None:
    """Positions on a scale where neighbours are about 1 apart, for sites in their fixed order."""
    axes = axes_of(sites)
    if not axes:
        return None
    space = [name for name in axes if name != "time"]
    columns = []
    if space:
        places = np.column_stack([filled(sites[name]) for name in space])
        columns.append(_in_steps(on_unit_sphere(places) if space == ["lon", "lat"] else places))
    if "time" in axes:
        columns.append(np.unique(filled(sites["time"]), return_inverse=True)[1])
    if not space:
        columns.append(series_of(sites) * float(len(sites)))
    # Sites that share a place are set a hair apart, so that each is its own nearest neighbour.
    return np.column_stack([*columns, np.arange(len(sites)) * (1e-3 / len(sites))])


def _in_steps(places: Array) -> Array:
    from scipy.spatial import KDTree

    distinct = np.unique(places, axis=0)
    spacing = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]) if len(distinct) > 1 else 1
    return np.round((places - places.min(axis=0)) / spacing, 5)


def nearest(points: Array, most: int) -> Array:
    """Sites × `most`: each site, and then the others from the nearest outward."""
    from scipy.spatial import KDTree

    return KDTree(points).query(points, most)[1].reshape(len(points), -1)


def blocks(points: Array | None, sites: int, rows: int = 10**6) -> list[Array]:
    """Sets of nearby sites, small enough that a covariance for each keeps the time in step with the sites."""
    if sites <= _SINGLE_BLOCK:
        return [np.arange(sites)]

    def split(members: Array, parts: int) -> list[Array]:
        if parts == 1:
            return [members]
        if points is not None:
            widest = np.ptp(points[members], axis=0).argmax()
            members = members[np.argsort(points[members, widest], kind="stable")]
        cut = len(members) * (parts // 2) // parts
        return [*split(members[:cut], parts // 2), *split(members[cut:], parts - parts // 2)]

    size = int(np.clip(rows // 4, _BLOCK // 4, _BLOCK))  # few rows show few pairs
    return split(np.arange(sites), -(-sites // size))
