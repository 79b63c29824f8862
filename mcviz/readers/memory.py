"""A Study from arrays or pandas objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mcviz.errors import InputError
from mcviz.readers.building.reshape import Reshaped
from mcviz.readers.building.site_table import join_site_table
from mcviz.readers.cells.labels import clean, match
from mcviz.readers.formats.binary import table_from_object
from mcviz.study import Observation, Study, build_study
from mcviz.text import count, listing


def study_from_arrays(observed: Any, simulated: Any, sites: Any = None) -> Study:
    """Runs are rows. The sites keep the order that the runs have them in."""
    if isinstance(observed, Mapping):
        observed = pd.Series(observed)
    values, runs = np.atleast_1d(np.squeeze(_floats(observed, "observed"))), _floats(simulated, "simulated")
    if runs.ndim == 1 and values.size == 1:
        runs = runs[:, np.newaxis]
    if values.ndim != 1 or runs.ndim != 2 or not runs.size:
        raise InputError(
            f"observed must be a vector and simulated a runs × sites matrix; got shapes {values.shape} and "
            f"{runs.shape}."
        )
    run_labels = _labels(simulated.columns) if isinstance(simulated, pd.DataFrame) else None
    own_labels = _labels(observed.index) if isinstance(observed, pd.Series) else None
    notes = []
    if run_labels and own_labels:
        rows = match(run_labels, own_labels)
        if not (rows >= 0).any():
            raise InputError(
                f"No label is shared: observed has {listing(own_labels, 3)}, simulated "
                f"{listing(run_labels, 3)}."
            )
        if unused := [own_labels[index] for index in np.setdiff1d(np.arange(len(values)), rows)]:
            notes.append(
                f"Left out {count(len(unused), 'observed site')} with no runs: {listing(unused, 10)}."
            )
        values = np.where(rows >= 0, values[rows], np.nan)
    elif len(values) != runs.shape[1]:
        raise InputError(
            f"There are {len(values):,} observed values but {runs.shape[1]:,} columns of runs. Each row of "
            "simulated must be one run, with a column for each site."
        )
    labels = run_labels or own_labels or [str(position + 1) for position in range(len(values))]
    table = pd.DataFrame({"label": labels})
    if sites is not None:
        known = Reshaped(runs, table, np.arange(len(table)), labelled=bool(run_labels or own_labels))
        described = pd.DataFrame(sites)
        if not known.labelled and "label" in described and len(described) == len(table):
            table["label"] = described["label"].map(clean).to_numpy()
        table, site_notes = join_site_table(table, known, table_from_object(described, "sites"))
        notes += site_notes
    return build_study(Observation(values, table, notes=tuple(notes)), runs)


def _floats(given: Any, name: str) -> np.ndarray:
    try:
        array = given.to_numpy(float, na_value=np.nan) if hasattr(given, "iloc") else np.asarray(given)
        return array if array.dtype == np.float32 and name == "simulated" else array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only, in rows of equal length ({error}).") from error


def _labels(index: pd.Index) -> list[str] | None:
    if isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1):
        return None
    if index.has_duplicates:
        raise InputError(
            f"The label {listing(index[index.duplicated()], 3)} is used twice. Give each site its own."
        )
    return [clean(label) for label in index]
