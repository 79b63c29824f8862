"""A model file's sites, from OBSERVED and SITES."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.models.outputs import Labels, Output, counts_from, is_time, labels_of
from mcviz.readers.cells.labels import SEPARATOR, match
from mcviz.text import listing, shorten

_COORDINATES = ("x", "y", "lon", "lat", "time")
_DATE = re.compile(r"\d{4}-\d{2}-\d{2}.*")


@dataclass(frozen=True, eq=False)
class Target:
    """One observed output, in the order of its sites."""

    observed: Output
    sites: pd.DataFrame
    labels: Labels
    labelled: bool  # otherwise its labels only count the values


def targets_for(observed: Sequence[Output], declared: Any) -> list[Target]:
    described = None if declared is None else _declared_sites(declared)
    targets = []
    for output in observed:
        own = _own_sites(output)
        labelled = bool(output.axes) and not output.numbered
        if described is not None and (len(own) > 1 or len(observed) == 1):
            own, values = _with_declared(output, own, described)
            output, labelled = replace(output, values=values), labelled or "label" in described
        targets.append(Target(output, own, tuple(own["label"]), labelled))
    return targets


def site_table(targets: Sequence[Target]) -> pd.DataFrame:
    """With several outputs, a row for each of them at each of its sites."""
    tables = [target.sites if len(targets) == 1 else _with_output(target) for target in targets]
    sites = _with_time(pd.concat(tables, ignore_index=True))
    sites.attrs["labelled"] = any(target.labelled for target in targets)
    return sites


def _with_output(target: Target) -> pd.DataFrame:
    name, alone = target.observed.name, len(target.labels) == 1 and not target.labelled
    return target.sites.assign(label=name if alone else name + SEPARATOR + target.sites["label"], output=name)


def twin_column(output: Output, sites: pd.DataFrame) -> Labels | None:
    """The column of the site table that is the output's one axis under another label, such as its time."""
    axis = output.axes[0] if len(output.axes) == 1 else ""
    for column in (axis, *(("date", "time") if is_time(axis) else ())):
        if column in sites and sites[column].is_unique:
            return labels_of(sites[column])
    return None


@lru_cache(maxsize=32)
def rows_of(wanted: Labels, available: Labels) -> Array:
    return match(wanted, available)


@lru_cache(maxsize=32)
def in_numeric_order(labels: Labels) -> Array:
    return np.argsort([int(label) for label in labels])


def as_numbers(labels: Labels) -> Array | None:
    try:
        return np.array([label or "nan" for label in labels], dtype=float)
    except ValueError:
        return None


def _own_sites(output: Output) -> pd.DataFrame:
    sites = pd.DataFrame({"label": output.labels or [str(row + 1) for row in range(len(output.values))]})
    axes, others = list(zip(output.axes, output.parts, strict=True)), []
    for name, labels in [*axes, *output.coordinates.items()]:
        numbers = as_numbers(labels)
        if all(map(_DATE.fullmatch, labels)) and "date" not in sites:
            sites["date"] = labels
        elif is_time(name) and numbers is not None and "time" not in sites:
            sites["time"] = numbers
        else:
            others += [labels] * ((name, labels) in axes)
            if name in _COORDINATES and numbers is not None:
                sites[name] = numbers
            elif name not in ("", "label", "output", *_COORDINATES) and axes != [(name, labels)]:
                sites[name] = labels if numbers is None else numbers
    if len(axes) > len(others) > 0 and "group" not in sites:  # a series in time for each place
        sites["group"] = list(map(SEPARATOR.join, zip(*others, strict=True)))
    return sites


def _with_time(sites: pd.DataFrame) -> pd.DataFrame:
    if "date" not in sites or "time" in sites:
        return sites
    dates = pd.to_datetime(sites["date"], format="ISO8601", errors="coerce", utc=True)
    return sites.assign(time=(dates - dates.min()) / pd.Timedelta(days=1)) if dates.notna().any() else sites


def _declared_sites(declared: Any) -> pd.DataFrame:
    try:
        sites = pd.DataFrame(declared).rename(columns={0: "label", "site": "label"}).rename(columns=str)
        for column in set(_COORDINATES) & set(sites):
            sites[column] = sites[column].astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"SITES must be a table, with numbers for coordinates and time ({error})."
        ) from error
    if "label" in sites:
        sites["label"] = labels_of(sites["label"])
        if not sites["label"].is_unique:
            raise InputError("SITES has the same label twice.")
    return sites


def _with_declared(output: Output, own: pd.DataFrame, declared: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """The sites as SITES describes them, and the observed values in their order."""
    labels, has_labels = tuple(own["label"]), "label" in declared
    names = tuple(declared["label"]) if has_labels else labels_of(declared.index)

    def merged(own_rows: Array, declared_rows: Array) -> pd.DataFrame:
        first = declared.iloc[declared_rows].reset_index(drop=True)
        second = own.reindex(own_rows).reset_index(drop=True)
        joined = first.join(second.drop(columns=[column for column in second if column in first]))
        return joined[["label", *joined.columns.drop("label")]]

    everything = np.arange(len(declared))
    if has_labels and output.axes:
        twin = twin_column(output, declared)
        for offered in (names, *([twin] if twin else [])):
            if ((rows := rows_of(offered, labels)) >= 0).sum() == len(labels):
                return merged(rows, everything), np.where(rows >= 0, output.values[rows], np.nan)
    # One row may describe many sites: a place at every time.
    offers = [(names, part) for part in output.parts if has_labels or not counts_from(0, names)]
    for axis, part in zip(output.axes, output.parts, strict=True):
        if twin := twin_column(replace(output, axes=(axis,)), declared):
            offers.append((twin, part))
    for offered, part in offers:
        codes, distinct = pd.factorize(np.array(part, object))
        if ((rows := rows_of(tuple(distinct), offered)) >= 0).all():
            return merged(np.arange(len(own)), rows[codes]).assign(label=labels), output.values
    if has_labels and output.axes and not output.numbered:
        unknown = [label for label, row in zip(labels, rows_of(labels, names), strict=True) if row < 0]
        raise InputError(f"SITES has no row for {listing(unknown)}.")
    if len(declared) != len(own):
        of = f" of {shorten(output.name)}" if output.name else ""
        raise InputError(f"SITES has {len(declared):,} rows, but there are {len(own):,} observed values{of}.")
    order = in_numeric_order(labels) if output.numbered and has_labels else everything
    return merged(order, everything), output.values[order]
