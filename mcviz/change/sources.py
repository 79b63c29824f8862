"""Whatever a user gives as a set of runs, read as one."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.assessment import Assessment
from mcviz.change.sets import Side
from mcviz.errors import InputError
from mcviz.models.setup import Setup
from mcviz.readers import ReadOptions, Source, read_runs, read_table
from mcviz.readers.building.reshape import Reshaped
from mcviz.readers.building.site_table import join_site_table
from mcviz.readers.cells.labels import clean
from mcviz.readers.memory import table_from_object
from mcviz.report.study_file import SUFFIX, open_study
from mcviz.study import Observation, Study, check_size


def read_side(
    source: Any,
    sites: Any,
    where: Mapping[str, object] | None,
    layout: str | None,
    options: ReadOptions | None,
) -> Side:
    if isinstance(source, str | Path) and Path(source).suffix.lower() == SUFFIX:
        source = open_study(source)
    if isinstance(source, Setup):
        raise InputError("diff takes runs, and this is a model. Make some with its .simulate(runs).")
    if isinstance(source, Mapping) and all(np.ndim(column) == 1 for column in source.values()):
        source = pd.DataFrame({name: pd.Series(column) for name, column in source.items()})
    if isinstance(source, Assessment):
        source = source.study
    if isinstance(source, np.ndarray | list | tuple) and (matrix := _as_matrix(source)) is not None:
        labels = pd.DataFrame({"label": [str(place + 1) for place in range(matrix.shape[1])]})
        side = Side(matrix, Observation(np.zeros(len(labels)), labels), labelled=False)
    elif isinstance(source, Study):
        side = Side.of(source)
    else:
        runs = read_runs(source, where=where, layout=layout, options=options)
        side = Side(
            runs.values,
            Observation(np.zeros(len(runs.sites)), runs.sites),
            runs.labelled,
            runs.joint_within_groups,
            notes=runs.notes,
            doubts=runs.reading.doubts if runs.reading else (),
        )
    return side if sites is None else _with_site_table(side, sites, options)


def _as_matrix(source: Any) -> Array | None:
    """Plain numbers in one or two dimensions leave nothing to guess: each row is a run."""
    try:
        matrix = np.ma.asarray(source)
    except ValueError as error:
        raise InputError("The runs differ in length. Each needs one value for every site, or NaN.") from error
    if matrix.dtype.kind not in "biuf" or matrix.ndim not in (1, 2) or not matrix.size:
        return None
    check_size(len(matrix), matrix[0].size)
    values: Array = np.ma.filled(
        matrix.astype(np.float32 if matrix.dtype == np.float32 else float, copy=False), np.nan
    )
    return np.asarray(values).reshape(len(values), -1)


def _with_site_table(side: Side, sites: Any, options: ReadOptions | None) -> Side:
    known = side.described.sites
    if isinstance(sites, str | Path):
        table = read_table(Source.from_path(sites), options, "sites")
    else:
        sites = pd.DataFrame(sites)
        if not side.labelled and len(sites) == len(known):  # row for row
            labels = sites["label"].map(clean) if "label" in sites else known["label"]
            known, sites = (frame.assign(label=labels.to_numpy()) for frame in (known, sites))
        table = table_from_object(sites, "sites")
    runs = Reshaped(side.values, known[["label"]], np.arange(len(known)), side.labelled)
    known, notes = join_site_table(known, runs, table)
    return replace(side, described=replace(side.described, sites=known), notes=(*side.notes, *notes))
