"""Observed values, runs, a site table and outlines, joined by label into a Study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.readers.building.reshape import Reshaped, reshape
from mcviz.readers.building.site_table import describe_from_rows, join_site_table, sites_from_labels
from mcviz.readers.cells import names
from mcviz.readers.cells.labels import find_column, match, name_key
from mcviz.readers.formats.outlines import read_outlines
from mcviz.readers.roles.layout import Kind, Layout, guess_layout
from mcviz.readers.roles.observations import guess_observed, read_observed
from mcviz.readers.roles.selection import filter_rows, one_setting
from mcviz.readers.source import Source
from mcviz.readers.table import Table
from mcviz.study import Observation, Study, Terms, build_study
from mcviz.text import count, listing


class NoObservationError(InputError):
    """The runs can be read, but nothing has been given to judge against them."""


@dataclass(frozen=True, eq=False)
class Upload:
    """What the user gave, and the choices they made about it. Layouts left out are guessed."""

    simulated: Table
    observed: Table | None = None
    sites: Table | None = None
    outlines: Source | None = None
    layout: Layout | None = None
    observed_layout: Layout | None = None
    where: Mapping[str, str] = field(default_factory=dict)

    def guess(self, kind: Kind | None = None) -> Layout:
        if self.observed is None:
            return guess_layout(self.simulated, kind=kind)
        first = guess_observed(self.observed)
        if first.kind == "rows":
            known = self.observed.as_labels(first.values) if self.observed.has_header else []
        else:
            known = self.observed.codes(first.sites[0])[1] if first.sites else []
        layout = guess_layout(self.simulated, known, kind)
        if layout.kind == "rows" and kind is None and not (known and self.simulated.has_header):
            # With no labels to go by, the shape decides.
            sites = len(first.values) if first.kind == "rows" else len(self.observed)
            if len(layout.values) != sites == len(self.simulated):
                return guess_layout(self.simulated, known, "columns")
        return _settings_from_observed(layout, self.observed, first)


def assemble(upload: Upload) -> Study:
    layout = upload.layout or upload.guess()
    table = one_setting(upload.simulated, layout, upload.where)
    runs = reshape(table, layout)
    notes = [*upload.simulated.notes, *runs.notes]
    sites = sites_from_labels(runs)
    if runs.source_rows is not None:
        skip = {*layout.values, *layout.sites, *layout.settings, str(layout.run), str(layout.observed)}
        skip |= {c for c in table.columns if "time" in sites and name_key(c) in names.TIME}
        sites = describe_from_rows(sites, table, runs.source_rows, skip)

    if upload.observed is not None:
        shared = {
            k: v for k, v in upload.where.items() if find_column(upload.observed.columns, [name_key(k)])
        }
        observed_layout = upload.observed_layout or guess_observed(upload.observed, layout)
        observed_table = (
            upload.observed if observed_layout.kind == "rows" else filter_rows(upload.observed, shared)
        )
        found = read_observed(observed_table, observed_layout, table)
        observed, rows, join_notes = _join(runs, found, table.name, observed_table.name)
        notes += [*upload.observed.notes, *join_notes]
        if not runs.labelled and found.labelled:
            runs = replace(runs, parts=found.parts.iloc[rows].reset_index(drop=True), labelled=True)
            sites = sites_from_labels(runs)
        if found.source_rows is not None and len(observed_table) == len(found.parts):
            skip = {*observed_layout.values, *observed_layout.sites}
            sites = describe_from_rows(
                sites, observed_table, np.where(rows >= 0, found.source_rows[rows], -1), skip
            )
    elif runs.observed is not None:
        observed = runs.observed
    else:
        raise NoObservationError(
            f"{table.name} has no column or run called “observed”. Supply the observed values too "
            "(--observed)."
        )

    if upload.sites is not None:
        sites, site_notes = join_site_table(sites, runs, upload.sites)
        notes += [*upload.sites.notes, *site_notes]
    if runs.sampled_by:
        sites["group"] = runs.parts[runs.sampled_by].to_numpy()
    geography = None
    if upload.outlines is not None:
        geography, points, outline_notes = read_outlines(upload.outlines, list(sites["label"]))
        notes += outline_notes
        if "lon" not in sites:
            sites[["lon", "lat"]] = [points.get(label, (np.nan, np.nan)) for label in sites["label"]]

    chosen = ", ".join(f"{name} = {value}" for name, value in upload.where.items())
    observation = Observation(
        observed,
        sites,
        description=f"Your data: {(upload.observed if upload.observed is not None else table).name}",
        terms=_terms(sites, layout),
        notes=tuple(dict.fromkeys(notes)),
        geography=None if geography is None else lambda: geography,
    )
    name = Path(table.name).stem + (f" ({chosen})" if chosen else "")
    return build_study(observation, runs.values, name=name, joint_within_groups=bool(runs.sampled_by))


def _join(
    runs: Reshaped, found: Reshaped, runs_file: str, observed_file: str
) -> tuple[Array, Array, list[str]]:
    """The observed values in the runs' order of sites, where each came from, and notes."""
    values, sites = found.values[0], len(runs.parts)
    if not (runs.labelled and found.labelled) or (sites == 1 == len(values)):
        if len(values) != sites:
            raise InputError(
                f"{observed_file} has {count(len(values), 'value')} and {runs_file} has "
                f"{count(sites, 'site')}. With no labels to join them by, the counts must agree."
            )
        # Reshaping sorted the labelled side; position means position in the file.
        rows = np.argsort(found.file_order)[runs.file_order]
        notes = ["Sites were joined by position, because a file has no labels."] if sites > 1 else []
        return values[rows], rows, notes
    wanted, available = runs.labels, found.labels
    rows = match(wanted, available)
    if not (rows >= 0).any():
        raise InputError(
            f"{observed_file} and {runs_file} share no site label: one has {listing(available, 3)} and the "
            f"other {listing(wanted, 3)}. Give the sites the same labels in both."
        )
    notes = []
    if unused := [available[index] for index in np.setdiff1d(np.arange(len(available)), rows)]:
        notes.append(f"Left out {count(len(unused), 'observed site')} with no runs: {listing(unused, 10)}.")
    loose = [(a, available[row]) for a, row in zip(wanted, rows, strict=True) if row >= 0]
    if respelt := [(a, b) for a, b in loose if a.casefold() != b.casefold()]:
        notes.append(f"Labels spelt differently were matched, such as {listing(respelt[0])}.")
    return np.where(rows >= 0, values[rows], np.nan), rows, notes


def _settings_from_observed(layout: Layout, observed: Table, first: Layout) -> Layout:
    """In a long table, a 'site' column that the observations do not have must be a setting."""
    if layout.origin or len(layout.sites) <= max(len(first.sites), 1):
        return layout
    sites = tuple(column for column in layout.sites if find_column(observed.columns, [name_key(column)]))
    sites = sites or tuple(c for c in layout.sites if name_key(c) in (*names.PLACE, *names.TIME))
    if not sites:
        return layout
    return replace(
        layout, sites=sites, settings=(*layout.settings, *(c for c in layout.sites if c not in sites))
    )


def _terms(sites: pd.DataFrame, layout: Layout) -> Terms:
    named = len(layout.values) == 1 and name_key(layout.values[0]) not in names.VALUE
    dated = "date" in sites
    return Terms(
        value=layout.values[0] if named else "Value",
        time="Date" if dated else "Time",
        distance_unit="km" if "lon" in sites else "days" if dated and "x" not in sites else "",
    )
