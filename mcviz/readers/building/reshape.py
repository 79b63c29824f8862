"""A table and its layout, to a runs × sites matrix in an order that does not depend on the file's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.readers.cells.labels import SEPARATOR, natural_order, setting_key
from mcviz.readers.roles.layout import Layout, combine
from mcviz.readers.table import Table, numbered
from mcviz.study import check_size
from mcviz.text import count, listing, shorten

MEASURE = "measure"


@dataclass(frozen=True, eq=False)
class Reshaped:
    values: Array  # runs × sites
    parts: pd.DataFrame  # a row a site: the pieces of its label, by the column they came from
    file_order: Array  # each site's position in the file
    labelled: bool  # otherwise the sites are known only by position
    observed: Array | None = None
    source_rows: Array | None = None  # for each site, a row of the table that describes it
    notes: tuple[str, ...] = ()
    sampled_by: str | None = None  # the part whose groups each have runs of their own

    @property
    def labels(self) -> list[str]:
        return [SEPARATOR.join(row) for row in self.parts.itertuples(index=False)]


def reshape(table: Table, layout: Layout) -> Reshaped:
    if not layout.values:
        raise InputError(
            f"{table.name} has no column of numbers to use as values. It has {listing(table.columns)}."
        )
    return _runs_in_columns(table, layout) if layout.kind == "columns" else _runs_in_rows(table, layout)


def _runs_in_columns(table: Table, layout: Layout) -> Reshaped:
    check_size(len(layout.values), len(table))
    if layout.sites:
        codes, parts, rows = _sites(table, layout.sites)
        if len(parts) < len(table):
            repeated = parts.iloc[int(np.bincount(codes).argmax())]
            raise InputError(
                f"{table.name} has more than one row for {shorten(SEPARATOR.join(repeated))}. Remove the "
                "repeats, or choose one setting (--where)."
            )
    else:
        parts, rows = pd.DataFrame({"site": numbered(len(table))}), np.arange(len(table))
    observed = table.numbers(layout.observed)[rows] if layout.observed else None
    values = np.array([table.numbers(layout.values[index])[rows] for index in natural_order(layout.values)])
    return Reshaped(values, parts, rows, bool(layout.sites), observed, rows)


def _runs_in_rows(table: Table, layout: Layout) -> Reshaped:
    """Wide and long alike: each row gives one run's values for one combination of the site columns."""
    run_codes, run_labels = _runs(table, layout)
    measures = table.as_labels(layout.values)
    order = natural_order(measures)
    columns, measures = [layout.values[index] for index in order], [measures[index] for index in order]
    if layout.sites:
        site_codes, parts, rows = _sites(table, layout.sites)
    else:
        site_codes, parts, rows = np.zeros(len(table), int), pd.DataFrame(index=[0]), np.zeros(1, int)
    group = _separately_sampled(run_codes, site_codes, parts)
    if group is not None:
        run_codes, run_labels = _renumber_within(run_codes, pd.factorize(parts[group])[0][site_codes])
    check_size(len(run_labels), len(parts) * len(columns))

    cells = run_codes * len(parts) + site_codes
    first = _first_of_each(table, layout, cells, columns)
    if len(first) == len(run_labels) * len(parts):
        grid = table.matrix(columns, first)
    else:
        grid = np.full((len(run_labels) * len(parts), len(columns)), np.nan)
        grid[cells[first]] = table.matrix(columns, first)
    values = (
        grid.reshape(len(run_labels), len(parts), len(columns))
        .transpose(0, 2, 1)
        .reshape(len(run_labels), -1)
    )

    observed = None
    if layout.observed in run_labels and layout.observed not in table.columns:
        at = run_labels.index(layout.observed)
        observed, values = values[at], np.delete(values, at, axis=0)
    elif layout.observed:
        observed = np.tile(_observed_column(table, layout.observed, site_codes, parts), len(columns))
    if len(columns) > 1 or not layout.sites:
        repeated = parts.iloc[np.tile(np.arange(len(parts)), len(columns))].reset_index(drop=True)
        repeated.insert(
            0, MEASURE if layout.sites else "site", np.repeat(measures, len(parts)), allow_duplicates=True
        )
        parts, rows = repeated, np.tile(rows, len(columns))
    notes: tuple[str, ...] = ()
    if repeats := len(table) - len(first):
        why = "one for each agent" if layout.origin == "Mesa" else "with the same values"
        notes = (f"{table.name} repeats {count(repeats, 'row')}, {why}. Each was counted once.",)
    labelled = table.has_header or bool(layout.sites)
    file_order = np.argsort(np.lexsort([rows, np.repeat(order, len(parts) // len(columns))]))
    return Reshaped(
        values, parts, file_order, labelled, observed, rows if layout.sites else None, notes, group
    )


def _runs(table: Table, layout: Layout) -> tuple[Array, list[str]]:
    """Each row's run, numbered in the natural order of the runs' labels."""
    if layout.run is None:
        return np.arange(len(table)), numbered(len(table))
    codes, labels = table.codes(layout.run)
    if "" in labels and layout.sites:
        row = table.frame.index[codes == labels.index("")][0]
        raise InputError(
            f"Row {row:,} of {table.name} has nothing in its {shorten(layout.run)} column. Fill it in."
        )
    # Settings that the user has pooled may each number their runs from 1.
    for setting in layout.settings:
        more, distinct = table.codes(setting)
        if len(set(map(setting_key, distinct))) > 1:
            joint = combine(codes, more)
            first = np.unique(joint, return_index=True)[1]
            codes, labels = joint, [f"{labels[codes[row]]}{SEPARATOR}{distinct[more[row]]}" for row in first]
    order = natural_order(labels)
    return np.argsort(order)[codes], [labels[index] for index in order]


def _sites(table: Table, columns: tuple[str, ...]) -> tuple[Array, pd.DataFrame, Array]:
    """Each row's site, the sites' label parts in natural order, and each site's first row."""
    coded = [_merge_spellings(*table.codes(column)) for column in columns]
    joint = combine(*(codes for codes, _ in coded))
    first = np.unique(joint, return_index=True)[1]
    parts = pd.DataFrame(
        {c: np.array(labels, object)[codes[first]] for c, (codes, labels) in zip(columns, coded, strict=True)}
    )
    if (blank := (parts == "").all(axis=1)).any():
        row = table.frame.index[first[blank.to_numpy()][0]]
        raise InputError(
            f"Row {row:,} of {table.name} has nothing in its {listing(columns)} column. Fill it in."
        )
    order = natural_order([SEPARATOR.join(row) for row in parts.itertuples(index=False)])
    return np.argsort(order)[joint], parts.iloc[order].reset_index(drop=True), first[order]


def _merge_spellings(codes: Array, labels: list[str]) -> tuple[Array, list[str]]:
    """Hartford and HARTFORD are one site, under the commoner spelling; 'a' and 'A' used equally are two."""
    uses = pd.DataFrame({"label": labels, "uses": np.bincount(codes)})
    uses["key"] = uses["label"].str.casefold()
    if uses["key"].is_unique:
        return codes, labels
    alone = uses[~uses["key"].duplicated(keep=False)]["uses"]
    complete = alone.max() if len(alone) else uses["uses"].max() + (uses["uses"].nunique() > 1)
    uses["key"] = uses["key"].where(
        uses.groupby("key")["uses"].transform("min") < complete, uses["label"] + "\0"
    )
    spelling = uses.sort_values(["uses", "label"], ascending=[False, True]).groupby("key")["label"].first()
    merged, names = pd.factorize(uses["key"].map(spelling))
    return merged[codes], list(names)


def _separately_sampled(run_codes: Array, site_codes: Array, parts: pd.DataFrame) -> str | None:
    """The site column, if any, whose groups share no run: hubverse numbers each location's samples apart."""
    runs = int(run_codes.max()) + 1
    for column in parts:
        groups = pd.factorize(parts[column])[0][site_codes]
        if 0 < groups.max() < runs / 2 and combine(run_codes, groups).max() + 1 == runs:
            return str(column)
    return None


def _renumber_within(run_codes: Array, groups: Array) -> tuple[Array, list[str]]:
    codes = pd.Series(run_codes).groupby(groups).rank(method="dense").to_numpy(int) - 1
    return codes, numbered(int(codes.max()) + 1)


def _first_of_each(table: Table, layout: Layout, cells: Array, columns: list[str]) -> Array:
    """One row for each run and site, in that order. Repeats must agree."""
    _, first, back = np.unique(cells, return_index=True, return_inverse=True)
    for column in columns if len(first) < len(cells) else ():
        values = table.numbers(column)
        differs = (values != values[first][back]) & ~(np.isnan(values) & np.isnan(values[first][back]))
        if differs.any():
            row = int(differs.argmax())
            keys = [key for key in (layout.run, *layout.sites) if key]
            what = listing([f"{key} {table.frame[key].iloc[row]}" for key in keys])
            raise InputError(
                f"Rows {table.frame.index[first[back[row]]]:,} and {table.frame.index[row]:,} of "
                f"{table.name} give different values for {what}. Remove one, or pick the rows to use "
                "(--where)."
            )
    return first


def _observed_column(table: Table, column: str, site_codes: Array, parts: pd.DataFrame) -> Array:
    by_site = pd.Series(table.numbers(column)).groupby(site_codes)
    if (differs := by_site.nunique() > 1).any():
        site = SEPARATOR.join(parts.iloc[int(differs.argmax())])
        raise InputError(
            f"Column {shorten(column)} of {table.name} has more than one value for "
            f"{shorten(site) or 'a site'}, so it cannot be the observation."
        )
    return by_site.first().to_numpy(float)
