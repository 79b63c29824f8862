"""Checking what a user's model file declares: PARAMETERS, OBSERVED and SITES."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.models.parameter import Parameter
from mcviz.text import listing

# Arguments of mcviz.simulate and keys of the dashboard's links.
_RESERVED = {"model", "runs", "seed", "truth", "backend", "rng", "present", "fitted"}


def declared_parameters(declared: Any, file: str) -> tuple[Parameter, ...]:
    """From a list of Parameter, or a dict of name to (default, low, high) or to Parameter's keywords."""
    try:
        if isinstance(declared, Mapping):
            declared = [
                Parameter(name, **spec) if isinstance(spec, Mapping) else Parameter(name, *spec)
                for name, spec in declared.items()
            ]
        parameters = tuple(_checked(parameter) for parameter in declared or ())
    except InputError as error:
        raise InputError(f"In PARAMETERS of {file}: {error}") from error
    except (TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"PARAMETERS in {file} is not understood ({error}). Write it like "
            "{'rate': {'default': 1, 'low': 0, 'high': 5}}."
        ) from error
    if len({parameter.name for parameter in parameters}) < len(parameters):
        raise InputError(f"PARAMETERS in {file} names a parameter twice.")
    return parameters


def _checked(parameter: Parameter) -> Parameter:
    name = parameter.name
    if not name.isidentifier() or name in _RESERVED:
        raise InputError(f"{name} cannot be a parameter's name. Choose another.")
    if parameter.choices and not isinstance(parameter.choices, Mapping):
        parameter = replace(parameter, choices={str(choice): str(choice) for choice in parameter.choices})
    if not (math.isfinite(parameter.high - parameter.low) and parameter.low < parameter.high):
        raise InputError(f"{name} needs a finite range with low below high.")
    if parameter.log and (parameter.low or parameter.floor) <= 0:
        raise InputError(f"{name} is on a log scale, so its low must be above 0.")
    if parameter.default is None:
        raise InputError(f"{name} needs a default.")
    return replace(parameter, default=parameter.check(parameter.default))


def labelled_values(given: Any, what: str) -> pd.Series | Array:
    """A Series if the values came with labels, otherwise an array."""
    try:
        if isinstance(given, Mapping | pd.Series):
            series = pd.Series(given, dtype=float).rename(index=str)
            if series.index.is_unique and len(series):
                return series
        elif given is not None and np.size(given):
            return np.array(given, dtype=float).ravel()
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must give one number a site: a list, an array, or a dict of distinct labels.")


def site_table(observed: pd.Series | Array, declared: Any) -> tuple[pd.DataFrame, Array]:
    """The sites, and the observed values in their order."""
    labelled = isinstance(observed, pd.Series)
    labels = list(observed.index) if labelled else [str(i + 1) for i in range(len(observed))]  # type: ignore[union-attr]
    if declared is None:
        return pd.DataFrame({"label": labels}), np.asarray(observed)
    try:
        sites = pd.DataFrame(declared).rename(columns={0: "label", "site": "label"}).rename(columns=str)
        for column in {"x", "y", "lon", "lat", "time"} & set(sites):
            sites[column] = sites[column].astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"SITES must be a table, with numbers for coordinates and time ({error})."
        ) from error
    if not (labelled and "label" in sites) and len(sites) != len(observed):
        raise InputError(f"SITES has {len(sites):,} rows, but there are {len(observed):,} observed values.")
    sites = sites.assign(label=sites["label"].astype(str) if "label" in sites else labels)
    sites = sites.reset_index(drop=True)
    if not sites["label"].is_unique:
        raise InputError("SITES has the same label twice.")
    if isinstance(observed, pd.Series):
        if unknown := [label for label in labels if label not in set(sites["label"])]:
            raise InputError(f"SITES has no row for {listing(unknown)}.")
        observed = observed.reindex(sites["label"])
    return sites, np.asarray(observed)
