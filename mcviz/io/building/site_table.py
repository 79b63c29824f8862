"""What is known about the sites: from their labels, from other columns, and from a site table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array
from mcviz.core.errors import InputError
from mcviz.core.notes import Note
from mcviz.core.text import count, listing, shorten
from mcviz.io.building.labelled import MEASURE, PART_NAMES, Labelled, joined
from mcviz.io.building.missing_codes import far_out_codes
from mcviz.io.cells import names
from mcviz.io.cells.dates import ISO, times_of
from mcviz.io.cells.labels import SEPARATOR, find_column, match, name_key
from mcviz.io.roles.evidence import holds_values
from mcviz.io.roles.stated import Stated
from mcviz.io.table import UNNAMED, Table

_ROLES = {
    "lon": names.LONGITUDE,
    "lat": names.LATITUDE,
    "x": names.X,
    "y": names.Y,
    "time": names.TIME,
    "group": names.GROUP,
}
_TAKEN = {key for keys in _ROLES.values() for key in keys} | {"label", "output", MEASURE}
NO_GROUP = "(none)"


def sites_from_labels(runs: Labelled) -> pd.DataFrame:
    """A label such as 'ill · Ohio · 2022-11-19' holds an output, a group and a time."""
    parts = runs.parts
    sites = pd.DataFrame({"label": runs.labels})
    if parts.shape[1] > 1 or runs.labelled:
        sites.attrs[PART_NAMES] = list(map(str, parts))
    timed = time_part(parts)
    if timed:
        sites = sites.assign(**(times_of(list(parts[timed]), timed) or {}))
    if runs.output and parts[runs.output].nunique() > 1:
        sites["output"] = parts[runs.output].to_numpy()
    others = [column for column in parts if column not in (timed, runs.output)]
    placed = {role: find_column(others, _ROLES[role]) for role in ("lon", "lat", "x", "y")}
    for pair in (("lon", "lat"), ("x", "y")):
        numbers = [times_of(list(parts[column])) for role in pair if (column := placed[role])]
        if len(numbers) == 2 and all(numbers):
            sites = sites.assign(
                **{role: found["time"] for role, found in zip(pair, numbers, strict=True) if found}
            )
            others = [column for column in others if column not in map(placed.get, pair)]
    grouping = list(runs.sampled_by) or (others if timed else others[:1] if len(others) > 1 else [])
    if grouping:
        sites["group"] = joined(parts[grouping])
    return sites


def time_part(parts: pd.DataFrame) -> str | None:
    """The part of the labels that is a time. A date comes before the lead time that goes with it."""
    timed = [c for c in parts if names.is_time(c) or all(ISO.fullmatch(label) for label in parts[c])]
    timed.sort(key=lambda part: (parts[part].nunique() == 1, name_key(part) in names.LEAD))
    return next((part for part in timed if times_of(list(parts[part].unique()), part)), None)


def add_covariates(
    sites: pd.DataFrame, table: Table, rows: Array, columns: Sequence[str], unlike: Sequence[Array]
) -> pd.DataFrame:
    """Add the columns that describe the sites, and none that follows one of `unlike`.

    A residual or a mean of the runs is no description of a site, whatever it is called.
    """
    stated, sites = Stated.of(table).covariates, sites.copy()
    for column in columns:
        if (
            column in sites
            or name_key(column) in _TAKEN
            or (names.is_derived(column) and column not in stated)
        ):
            continue
        values = _cells(table, column, rows)
        sure, levels = column in stated or names.is_covariate(column), len(pd.unique(values))
        if column not in stated and (
            pd.isna(values).mean() > 0.25 or _same_groups(values, sites.get("group"))
        ):
            continue
        if values.dtype != object:
            values = np.where(np.isin(values, far_out_codes(values)), np.nan, values)
            sure = sure or not any(_follows(values, other) for other in unlike)
        if levels > 1 and (sure or (values.dtype == object and levels <= len(sites) / 2)):
            sites[column] = values
    return sites


def _same_groups(values: Array, groups: pd.Series | None) -> bool:
    """As a place's name is to its code."""
    if groups is None or values.dtype != object:
        return False
    return len(set(values)) == groups.nunique() == len(set(zip(values, groups, strict=True)))


def _follows(values: Array, other: Array) -> bool:
    pairs = pd.DataFrame({"a": values, "b": other}).dropna().rank()
    return bool(pairs.nunique().min() > 1 and abs(pairs["a"].corr(pairs["b"])) > 0.95)


def _cells(table: Table, column: str, rows: Array) -> Array:
    try:
        if holds_values(table, column):
            return _spread(table.numbers(column), rows, np.nan)
    except InputError:
        pass
    return _labels_at(table, column, rows)


def _labels_at(table: Table, column: str, rows: Array) -> Array:
    codes, labels = table.codes(column)
    return _spread(
        np.array([label or NO_GROUP for label in labels], object),
        np.where(rows >= 0, codes[rows], -1),
        NO_GROUP,
    )


def _roles_among(columns: Sequence[str]) -> dict[str, str]:
    found = {role: column for role, keys in _ROLES.items() if (column := find_column(columns, keys))}
    for pair in (("lon", "lat"), ("x", "y")):
        if not set(pair) <= set(found):
            found = {role: column for role, column in found.items() if role not in pair}
    return found


def describe_from_rows(sites: pd.DataFrame, table: Table, rows: Array, skip: set[str]) -> pd.DataFrame:
    """Add coordinates, time and group from a table that has a row for each site (−1 where it has none)."""
    found = _roles_among([column for column in table.columns if column not in skip])
    sites = sites.copy()
    for role, column in found.items():
        if role == "group":
            sites[role] = _labels_at(table, column, rows)
        elif role != "time" or holds_values(table, column):
            sites[role] = _spread(table.numbers(column), rows, np.nan)
        elif time := times_of(table.labels(column), column):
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


def join_site_table(sites: pd.DataFrame, runs: Labelled, table: Table) -> tuple[pd.DataFrame, list[str]]:
    """By label, or by the part of the label that the table lists, such as the place in 'place · date'."""
    keys, rows = rows_for_sites(sites, runs, table)
    numbers_them = (rows >= 0).all() and any(name_key(key) in names.PLACE for key in keys)
    # Times 0, 1, 2 are not sites 1, 2.
    if not runs.labelled and len(table) == len(sites) and not numbers_them:
        keys, rows = [key for key in keys if name_key(key) in names.PLACE], np.arange(len(sites))
        if "label" in table.columns:
            sites = sites.assign(label=table.labels("label"))
    elif not (rows >= 0).any():
        raise InputError(
            f"No column of {table.name} holds the sites' labels ({listing(sites['label'], 3)}). Add one."
        )
    described = with_columns_of(table, sites, rows, keys)
    if runs.sampled_by:
        described["group"] = sites["group"]
    notes = list(table.notes)
    if (absent := rows < 0).any():
        text = (
            f"{table.name} has no row for {count(int(absent.sum()), 'site')} "
            f"({listing(sites['label'][absent])}), which maps and the correlogram leave out."
        )
        notes.append(Note("sites not described", text))
    return described, notes


def with_columns_of(table: Table, sites: pd.DataFrame, rows: Array, keys: Sequence[str] = ()) -> pd.DataFrame:
    """With all that a site table says in each site's row. `keys` are its columns that only name the sites."""
    skip = {key for key in keys if not names.is_time(key)}
    described = describe_from_rows(sites, table, rows, skip)
    used = {*keys, UNNAMED, *_roles_among([c for c in table.columns if c not in skip]).values()}
    for column in table.columns:
        if column not in used and name_key(column) not in ("label", "output", "date", MEASURE):
            described[column] = _cells(table, column, rows)
    if (outputs := find_column(table.columns, ["output"])) and "output" not in sites:
        described = _with_outputs(described, table, outputs, rows)
    return described


def _with_outputs(sites: pd.DataFrame, table: Table, column: str, rows: Array) -> pd.DataFrame:
    """Words or a few codes name the outputs. Other numbers, such as a plant's output, describe the sites."""
    labels = _labels_at(table, column, rows)
    if holds_values(table, column) and not (
        len(set(labels)) <= len(labels) / 2 and all(map(str.isdigit, labels))
    ):
        return sites.assign(Output=_cells(table, column, rows))
    return sites.assign(output=labels) if len(set(labels)) > 1 else sites


def rows_for_sites(sites: pd.DataFrame, runs: Labelled, table: Table) -> tuple[list[str], Array]:
    """The table's columns that name the most sites, and each site's row in it, or −1."""
    twins = [find_column(table.columns, [name_key(part)]) for part in runs.parts]
    keyed = [column for column in table.columns if name_key(column) in (*names.PLACE, *names.TIME)]
    plausible = dict.fromkeys(
        [
            *keyed,
            *filter(None, twins),
            *table.columns[:1],
            *(c for c in table.columns if not holds_values(table, c)),
        ]
    )
    offers = [[column] for column in plausible if name_key(column) not in names.COORDINATES]
    if len(twins) > 1 and all(twins):
        offers.insert(0, [str(twin) for twin in twins])
    best: tuple[list[str], Array] = ([], np.full(len(sites), -1))
    for keys in offers:
        available = [SEPARATOR.join(row) for row in zip(*map(table.labels, keys), strict=True)]
        # Beside unlabelled runs, a covariate or a subject's number may look like the sites' numbers.
        if not runs.labelled and len(table) == len(sites) and len(set(available)) < len(table):
            is_named = all(name_key(key) in names.PLACE for key in keys)
            if not is_named or len(set(available)) <= len(table) / 2:
                continue
        for wanted in (sites["label"], *(runs.parts[part] for part in runs.parts)):
            codes, distinct = pd.factorize(wanted)
            rows = match(list(distinct), available)[codes]
            # Row numbers are labels only if they are all there is to the sites' own.
            if (
                keys == [UNNAMED]
                and holds_values(table, UNNAMED)
                and not (runs.labelled and (rows >= 0).all())
            ):
                continue
            if (rows >= 0).sum() > (best[1] >= 0).sum():
                best, chosen = (keys, rows), pd.Index(available)
    if (
        best[0]
        and chosen.has_duplicates
        and len(repeats := chosen[chosen.duplicated()].intersection(sites["label"]))
    ):
        raise InputError(f"{table.name} has more than one row for {shorten(repeats[0])}. Keep one.")
    return best


def _spread(values: Array, rows: Array, absent: object) -> Array:
    return np.where(rows >= 0, values[rows], absent)  # type: ignore[call-overload]
