"""One half of a study: runs with no observation, or an observation for a model's sites."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.readers.building.assemble import Upload, _join
from mcviz.readers.building.reshape import Reshaped, reshape
from mcviz.readers.building.site_table import sites_from_labels
from mcviz.readers.formats.binary import table_from_object
from mcviz.readers.formats.files import read_table
from mcviz.readers.options import ReadOptions
from mcviz.readers.roles import observations
from mcviz.readers.roles.selection import one_setting
from mcviz.readers.source import Source
from mcviz.readers.table import Table
from mcviz.reading import Reading
from mcviz.study import Study


@dataclass(frozen=True, eq=False)
class RunSet:
    values: Array  # runs × sites, NaN where a run has a gap
    sites: pd.DataFrame  # as in a Study
    labelled: bool  # otherwise the labels are only positions
    joint_within_groups: bool = False
    reading: Reading | None = None
    notes: tuple[str, ...] = ()


class Observed(NamedTuple):
    values: Array  # in the order of the sites, NaN where there is none
    sites: pd.DataFrame
    notes: tuple[str, ...]


def read_runs(
    source: Any,
    *,
    where: Mapping[str, object] | None = None,
    layout: Any = None,
    options: ReadOptions | None = None,
) -> RunSet:
    """Runs with no observation."""
    if isinstance(source, Study):
        return RunSet(source.simulated, source.sites, True, source.joint_within_groups, source.reading)
    table = _table(source, options, "simulated")
    found = Upload(table).guess(layout)
    runs = reshape(one_setting(table, found, {k: str(v) for k, v in (where or {}).items()}), found)
    notes = (*table.notes, *runs.notes)
    return RunSet(
        runs.values, sites_from_labels(runs), runs.labelled, bool(runs.sampled_by), Reading(), notes
    )


def read_observed(source: Any, sites: pd.DataFrame | None, *, options: ReadOptions | None = None) -> Observed:
    """An observation, joined by label to a model's sites."""
    table = _table(pd.Series(source) if isinstance(source, Mapping) else source, options, "observed")
    found = observations.read_observed(table, observations.guess_observed(table), table)
    if sites is None:
        return Observed(found.values[0], sites_from_labels(found), table.notes)
    wanted = Reshaped(np.empty((0, len(sites))), sites[["label"]], np.arange(len(sites)), True)
    values, _, notes = _join(wanted, found, "the model", table.name)
    return Observed(values, sites, (*table.notes, *notes))


def _table(source: Any, options: ReadOptions | None, role: str) -> Table:
    if isinstance(source, str | Path):
        source = Source.from_path(source)
    return (
        read_table(source, options, role)
        if isinstance(source, Source)
        else table_from_object(source, role, options)
    )
