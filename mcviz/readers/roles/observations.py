"""The observed values: one a site, in a column or in a row."""

from dataclasses import replace

from mcviz.errors import InputError
from mcviz.readers.building.reshape import Reshaped, reshape
from mcviz.readers.cells import names
from mcviz.readers.cells.labels import find_column, name_key
from mcviz.readers.roles.layout import Layout, holds_values
from mcviz.readers.roles.selection import filter_rows, varying
from mcviz.readers.table import UNNAMED, Table, numbered
from mcviz.text import listing, shorten

_DESCRIBING = (*names.PLACE, *names.TIME, *names.GROUP, *names.LONGITUDE, *names.LATITUDE, *names.X)


def guess_observed(table: Table, simulated: Layout | None = None) -> Layout:
    """As a layout with one run: 'rows' for a single row of sites, 'columns' for a column of values."""
    columns = table.columns
    shared = [find_column(columns, [name_key(column)]) for column in (simulated.sites if simulated else ())]
    numeric = [column for column in columns if holds_values(table, column) and column not in shared]
    is_label = len(columns) == 2 and not holds_values(table, columns[0]) and columns[0] != UNNAMED
    named = find_column(numeric, (*names.OBSERVED, *names.VALUE)) if table.has_header else None
    if len(table) == 1 and not is_label and not (named and len(columns) > 1):
        index = find_column(columns, names.RUN)
        return Layout("rows", tuple(column for column in numeric if column not in (UNNAMED, index)))

    if simulated and shared and all(shared):
        sites = [str(column) for column in shared]
        measures = [c for value in simulated.values if (c := find_column(numeric, [name_key(value)]))]
        if simulated.kind == "long" and len(simulated.values) > 1 and measures:
            return Layout("long", tuple(measures), sites=tuple(sites))
    else:
        keyed = [
            c
            for c in columns
            if c != named and table.has_header and name_key(c) in (*names.PLACE, *names.TIME)
        ]
        words = [c for c in columns if c not in numeric and name_key(c) not in ("target", *names.SETTING)]
        sites = sorted(dict.fromkeys([*keyed, *words]), key=lambda column: name_key(column) in names.TIME)
        sites = next(([column] for column in sites if table.frame[column].is_unique), sites)
    candidates = [c for c in numeric if c not in (*sites, UNNAMED) and name_key(c) not in _DESCRIBING]
    if find_column(columns, names.X):
        candidates = [column for column in candidates if name_key(column) not in names.Y]
    if not sites and len(candidates) == 2:
        sites, candidates = candidates[:1], candidates[1:]
    if not named and len(candidates) != 1:
        wanted = (
            find_column(candidates, [name_key(value) for value in simulated.values]) if simulated else None
        )
        candidates = [wanted] if wanted else candidates
    if not sites and UNNAMED in columns and not _counts_rows(table):
        sites = [UNNAMED]
    return Layout("columns", (named,) if named else tuple(candidates), sites=tuple(sites))


def read_observed(table: Table, layout: Layout, simulated: Table) -> Reshaped:
    """Rows about other targets or settings than those of the `simulated` table are passed over."""
    for column in table.columns if layout.kind != "rows" and table.has_header else ():
        twin = find_column(simulated.columns, [name_key(column)])
        if twin is None or column in (*layout.values, UNNAMED):
            continue
        if len(setting := simulated.codes(twin)[1]) == 1 and varying(table, [column]):
            table = filter_rows(table, {column: setting[0]})
    if layout.kind == "columns" and len(layout.values) != 1:
        found = (
            f"several columns of numbers ({listing(layout.values)})"
            if layout.values
            else "no column of numbers"
        )
        raise InputError(f"{table.name} has {found}. Call the one with the observations “observed”.")
    if layout.kind == "long":
        one_run = replace(table, frame=table.frame.assign(**{"(run)": 1}))
        return reshape(one_run, replace(layout, run="(run)"))
    if layout.kind == "rows" and len(table) > 1:
        raise InputError(
            f"{shorten(table.name)} has {len(table):,} rows, but observations across columns take one."
        )
    return reshape(table, layout)


def _counts_rows(table: Table) -> bool:
    """R's and pandas's row numbers are not labels."""
    return table.labels(UNNAMED) in (numbered(len(table)), ["0", *numbered(len(table) - 1)])
