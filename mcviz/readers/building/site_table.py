"""What is known about the sites: from their labels, from other columns, and from a site table."""

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.readers.building.reshape import MEASURE, Reshaped
from mcviz.readers.cells import names
from mcviz.readers.cells.dates import ISO
from mcviz.readers.cells.labels import SEPARATOR, find_column, match, name_key
from mcviz.readers.cells.numbers import is_missing, is_plain_number
from mcviz.readers.roles.layout import holds_values
from mcviz.readers.table import UNNAMED, Table
from mcviz.text import count, listing, shorten

_ROLES = {
    "lon": names.LONGITUDE,
    "lat": names.LATITUDE,
    "x": names.X,
    "y": names.Y,
    "time": names.TIME,
    "group": names.GROUP,
}
NO_GROUP = "(none)"


def sites_from_labels(runs: Reshaped) -> pd.DataFrame:
    """A label such as 'Ohio · 2022-11-19' holds a group and a time."""
    parts = runs.parts
    sites = pd.DataFrame({"label": runs.labels})
    timed = [c for c in parts if name_key(c) in names.TIME or all(ISO.fullmatch(label) for label in parts[c])]
    if timed and (time := _times(list(parts[timed[0]]))) is not None:
        sites = sites.assign(**time)
    others = [column for column in parts if column not in timed[:1]]
    if runs.sampled_by:
        sites["group"] = parts[runs.sampled_by].to_numpy()
    elif parts.shape[1] > 1:
        grouping = others if "time" in sites else others[:1]
        sites["group"] = [SEPARATOR.join(row) for row in parts[grouping].itertuples(index=False)]
    return sites


def describe_from_rows(sites: pd.DataFrame, table: Table, rows: Array, skip: set[str]) -> pd.DataFrame:
    """Add coordinates, time and group from a table that has a row for each site (−1 where it has none)."""
    columns = [column for column in table.columns if column not in skip and column != UNNAMED]
    found = {role: column for role, keys in _ROLES.items() if (column := find_column(columns, keys))}
    for pair in (("lon", "lat"), ("x", "y")):
        if not set(pair) <= set(found):
            found = {role: column for role, column in found.items() if role not in pair}
    sites = sites.copy()
    for role, column in found.items():
        if role == "group":
            sites[role] = _spread(np.array(table.labels(column), object), rows, NO_GROUP)
            sites[role] = sites[role].replace("", NO_GROUP)
        elif role != "time" or holds_values(table, column):
            sites[role] = _spread(table.numbers(column), rows, np.nan)
        elif time := _times(table.labels(column)):
            sites = sites.drop(columns="date", errors="ignore")
            sites = sites.assign(
                **{k: _spread(v, rows, np.nan if k == "time" else "") for k, v in time.items()}
            )
    if "lat" in found and ((sites["lat"].abs() > 90).any() or (sites["lon"].abs() > 360).any()):
        raise InputError(
            f"{table.name} has latitudes beyond ±90 or longitudes beyond ±360. Swap the two columns, or call "
            "them x and y if they are map coordinates."
        )
    return sites


def join_site_table(sites: pd.DataFrame, runs: Reshaped, table: Table) -> tuple[pd.DataFrame, list[str]]:
    """By label, or by the part of the label that the table lists, such as the place in 'place · date'."""
    keys, rows = _best_join(sites, runs, table)
    if not (rows >= 0).any():
        labelled = find_column(table.columns, names.PLACE) or not all(
            holds_values(table, c) for c in table.columns
        )
        if (runs.labelled and labelled) or len(table) != len(sites):
            raise InputError(
                f"No column of {table.name} holds the sites' labels ({listing(sites['label'], 3)}). Add one."
            )
        if runs.labelled:
            raise InputError(
                f"{table.name} needs a column of site labels, so that it can be joined to the runs."
            )
        keys, rows = [], np.arange(len(sites))
    described = describe_from_rows(sites, table, rows, {k for k in keys if name_key(k) not in names.TIME})
    taken = {name_key(key) for keys_ in _ROLES.values() for key in keys_} | {"label", "date", MEASURE}
    for column in table.columns:
        if column not in (*keys, UNNAMED) and name_key(column) not in taken:
            try:
                values = table.numbers(column) if holds_values(table, column) else None
            except InputError:
                values = None
            labels = np.array(table.labels(column), object) if values is None else values
            described[column] = _spread(labels, rows, NO_GROUP if values is None else np.nan)
    if runs.sampled_by:
        described["group"] = sites["group"]
    notes = []
    if (absent := rows < 0).any():
        notes.append(
            f"{table.name} has no row for {count(int(absent.sum()), 'site')} "
            f"({listing(sites['label'][absent])}), which maps and the correlogram leave out."
        )
    return described, notes


def _best_join(sites: pd.DataFrame, runs: Reshaped, table: Table) -> tuple[list[str], Array]:
    twins = [find_column(table.columns, [name_key(part)]) for part in runs.parts]
    keyed = [column for column in table.columns if name_key(column) in (*names.PLACE, *names.TIME)]
    plausible = dict.fromkeys(
        [*keyed, *table.columns[:1], *(c for c in table.columns if not holds_values(table, c))]
    )
    coordinates = (*names.X, *names.Y, *names.LONGITUDE, *names.LATITUDE)
    offers = [[column] for column in plausible if name_key(column) not in coordinates]
    if len(twins) > 1 and all(twins):
        offers.insert(0, [str(twin) for twin in twins])
    best: tuple[list[str], Array] = ([], np.full(len(sites), -1))
    for keys in offers:
        available = [SEPARATOR.join(row) for row in zip(*map(table.labels, keys), strict=True)]
        for wanted in (sites["label"], *(runs.parts[part] for part in runs.parts)):
            codes, distinct = pd.factorize(wanted)
            rows = match(list(distinct), available)[codes]
            if (rows >= 0).sum() > (best[1] >= 0).sum():
                best, chosen = (keys, rows), pd.Index(available)
    if (
        best[0]
        and chosen.has_duplicates
        and len(repeats := chosen[chosen.duplicated()].intersection(sites["label"]))
    ):
        raise InputError(f"{table.name} has more than one row for {shorten(repeats[0])}. Keep one.")
    return best


def _times(labels: list[str]) -> dict[str, Array] | None:
    """`time` as numbers; for dates, days since the first, with the `date` itself beside it."""
    present = [label for label in labels if not is_missing(label)]
    if present and all(ISO.fullmatch(label) for label in present):
        dates = pd.to_datetime(pd.Series(labels), format="ISO8601", errors="coerce")
        return {
            "time": ((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy(float),
            "date": np.array(labels, object),
        }
    if present and all(is_plain_number(label.replace(",", ".")) for label in present):
        return {"time": np.array([np.nan if is_missing(t) else float(t.replace(",", ".")) for t in labels])}
    return None


def _spread(values: Array, rows: Array, absent: object) -> Array:
    return np.where(rows >= 0, values[rows], absent)  # type: ignore[call-overload]
