"""A user's Python file as a model. The format is described in docs/your-model.md."""

import contextlib
import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError, ModelError
from mcviz.models.base import Model, Runs, Stream, block_rng
from mcviz.models.declarations import declared_parameters, labelled_values, site_table
from mcviz.study import Observation, Terms, Truth, Values
from mcviz.text import listing, shorten


def load_model(path: Path) -> Model:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from error
    return UserModel(str(path), str(path.resolve()), source)


class UserModel(Model):
    """Holds the file's text rather than its functions, so that any process or worker can rebuild them."""

    default_runs = 1000

    def __init__(self, name: str, path: str, source: bytes) -> None:
        self.name = self.family = name
        self._path, self._source = path, source
        if not callable(self._declared("simulate")):
            raise InputError(f"{name} has no function simulate(rng, **parameters). Add one.")
        self.title = str(self._declared("TITLE") or Path(path).stem)
        self.description = (inspect.getdoc(self._module) or "").partition("\n")[0]
        self.parameters = declared_parameters(self._declared("PARAMETERS"), name)

    @property
    def _module(self) -> ModuleType:
        return _execute(self._path, self._source)

    def _declared(self, name: str) -> Any:
        return getattr(self._module, name, getattr(self._module, name.lower(), None))

    def observe(self, values: Values, truth: Truth | None) -> Observation:
        declared = self._declared("OBSERVED")
        if truth is None and declared is not None:
            observed = labelled_values(self._call(declared) if callable(declared) else declared, "OBSERVED")
            source, description = "file", f"Observations from {Path(self._path).name}"
        else:
            truth = truth or Truth(self.name)
            rng = block_rng(truth.seed, Stream.OBSERVATION, 0)
            try:
                run = self._call(self._declared("simulate"), rng, **self.resolve(truth.values))
            except ModelError as error:
                raise ModelError(f"The model failed while drawing a simulated observation: {error}") from None
            observed = labelled_values(run, "simulate()")
            source, description = "simulated", f"Simulated observation, not real data: a run of {self.title}"
        sites, numbers = site_table(observed, self._declared("SITES"))
        return Observation(
            numbers,
            sites,
            source="file" if source == "file" else "simulated",
            description=description,
            terms=Terms(value=str(self._declared("VALUE_LABEL") or "Value")),
            conditions={"labels": list(sites["label"])},
        )

    def run_block(self, values: Values, observation: Observation, rng: np.random.Generator) -> Runs:
        labels = observation.conditions["labels"]
        returned = self._call(self._declared("simulate"), rng, **values)
        if isinstance(returned, Mapping | pd.Series):
            by_label = {str(label): value for label, value in returned.items()}
            if not any(label in by_label for label in labels):
                raise ModelError(
                    f"simulate() returned the labels {listing(by_label, 3)}, but the observations have "
                    f"{listing(labels, 3)}."
                )
            returned = [by_label.get(label, np.nan) for label in labels]
        try:
            run = np.array(returned, dtype=float).ravel()
        except (TypeError, ValueError):
            run = None
        if run is None or returned is None:
            raise ModelError(f"simulate() must return numbers; it returned {shorten(repr(returned))}.")
        if len(run) != len(labels):
            raise ModelError(f"simulate() returned {len(run):,} values for {len(labels):,} sites.")
        return Runs(run[np.newaxis])

    def estimate(self, data: Array, values: Values) -> Mapping[str, Array] | None:
        estimator = self._declared("estimate")
        if not callable(estimator):
            return None
        found = [self._call(estimator, row.copy()) for row in data]
        try:
            table = pd.DataFrame([dict(estimates) for estimates in found], dtype=float)
        except (TypeError, ValueError):
            table = pd.DataFrame()
        if table.empty or not np.isfinite(table.to_numpy()).all():
            raise ModelError("estimate(values) must return a dict of parameter names and finite numbers.")
        return {
            name: np.clip(table[name].to_numpy(), self.parameter(name).low, self.parameter(name).high)
            for name in table
        }

    def _call(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise ModelError(_describe(error, self._path)) from error


@lru_cache(maxsize=8)
def _execute(path: str, source: bytes) -> ModuleType:
    module = ModuleType(f"mcviz_model_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look their module up
    if (folder := str(Path(path).parent)) not in sys.path:
        sys.path.append(folder)  # so that the model can import its neighbours
    try:
        with contextlib.redirect_stdout(sys.stderr):
            exec(compile(source, path, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(f"Could not load {Path(path).name}: {_describe(error, path)}") from error
    return module


def _describe(error: BaseException, path: str) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    place = f" ({Path(path).name}, line {lines[-1]})" if lines else ""
    return f"{type(error).__name__}: {shorten(error, 300)}{place}."
