"""Fitting a model's parameters to its observation, with the same random numbers at every trial point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.experiments.criterion import Criterion
from mcviz.experiments.trials import mean_and_variance
from mcviz.models.base import Stream
from mcviz.models.parameter import Parameter
from mcviz.models.setup import Setup
from mcviz.progress import Progress
from mcviz.text import listing

MAX_FREE = 5  # the refit table grows as a power of this
STEP = 0.015  # of a parameter's range: wide enough to see past the graininess of a finite set of runs
_SCAN = np.linspace(0.05, 0.95, 7)


@dataclass(frozen=True, eq=False)
class Fit:
    setup: Setup  # at the fitted values
    free: tuple[Parameter, ...]
    criterion: Criterion
    criterion_name: str
    value: float  # of the criterion
    runs: int  # behind each trial point
    own_estimator: bool

    @property
    def parameters(self) -> dict[str, float]:
        return {parameter.name: self.setup.values[parameter.name] for parameter in self.free}  # type: ignore[misc]

    @property
    def position(self) -> Array:
        return np.array([parameter.to_unit(self.parameters[parameter.name]) for parameter in self.free])

    @property
    def observed(self) -> Array:
        return self.setup.observation.values[self.criterion.used]


def default_free(setup: Setup) -> list[str]:
    return [p.name for p in setup.model.numeric_parameters(setup.values) if p.fit][:MAX_FREE]


def values_at(free: Sequence[Parameter], position: Sequence[float] | Array) -> dict[str, float]:
    return {p.name: float(p.from_unit(unit)) for p, unit in zip(free, position, strict=True)}


def fit(
    setup: Setup,
    free: Sequence[str] | None = None,
    *,
    runs: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the `free` parameters, holding the others. A model's own estimator takes precedence."""
    progress, model, runs = progress or Progress(), setup.model, runs or setup.model.fit_runs
    observed = setup.observation.values
    criterion = Criterion.choose(observed, setup.draw(runs, stream=Stream.FITTING, progress=progress).values)
    estimates = model.estimate(observed[np.newaxis], setup.values)
    parameters = _free_parameters(setup, list(estimates) if estimates else free)
    objective = _Objective(setup, parameters, criterion, runs, progress)
    if estimates:
        position = np.array([p.to_unit(estimates[p.name][0]) for p in parameters])
    else:
        position = objective.minimise()
    # Four figures are more than the runs can tell, and make values that people can copy.
    rounded = {
        p.name: np.clip(
            float(f"{v:.4g}") if p.log else round(v, 4 - int(np.log10(p.high - p.low))), p.low, p.high
        )
        for p, v in zip(parameters, values_at(parameters, position).values(), strict=True)
    }
    fitted = replace(setup.at(rounded), fitted=True)
    deviance = model.deviance(observed[np.newaxis], fitted.values) if estimates else None
    if deviance is not None:
        return Fit(fitted, parameters, criterion, "−2 log-likelihood", float(deviance[0]), runs, True)
    return Fit(fitted, parameters, criterion, criterion.name, objective(position), runs, bool(estimates))


def _free_parameters(setup: Setup, names: Sequence[str] | None) -> tuple[Parameter, ...]:
    parameters = tuple(
        map(setup.model.parameter, dict.fromkeys(default_free(setup) if names is None else names))
    )
    if not parameters:
        raise InputError("There is no parameter to fit. Choose one, or declare one in the model.")
    if unfit := [p.name for p in parameters if p not in setup.model.numeric_parameters(setup.values)]:
        raise InputError(f"{listing(unfit)} cannot be fitted: it is not a number that these runs depend on.")
    if len(parameters) > MAX_FREE:
        raise InputError(f"At most {MAX_FREE} parameters can be fitted at once. Hold the others fixed.")
    return parameters


class _Objective:
    """The criterion over the unit cube of the free parameters."""

    def __init__(
        self, setup: Setup, free: tuple[Parameter, ...], criterion: Criterion, runs: int, progress: Progress
    ) -> None:
        self._setup, self._free, self._criterion = setup, free, criterion
        self._runs, self._progress = runs, progress
        self._seen: dict[tuple[float, ...], Array] = {}
        self._steps = np.array([max(STEP, 1 / (p.high - p.low) if p.integer else 0) for p in free])

    def __call__(self, position: Array) -> float:
        return float((self._residuals(position) ** 2).sum())

    def minimise(self) -> Array:
        """A scan along each axis to leave flat ground, Gauss–Newton to descend, a simplex to finish."""
        from scipy.optimize import least_squares, minimize

        size = len(self._free)
        best = np.array([p.to_unit(self._setup.values[p.name]) for p in self._free])
        for axis in range(size):
            best = min([best, *(np.where(np.arange(size) == axis, unit, best) for unit in _SCAN)], key=self)
        # Points spread through the whole cube (an additive recurrence), in case another valley is deeper.
        scattered = np.outer(np.arange(1, 8 * (size - 1) + 1), np.sqrt([2, 3, 5, 7, 11][:size])) % 1
        best = min([best, *scattered], key=self)
        if len({residuals.tobytes() for residuals in self._seen.values()}) == 1:
            names = listing([p.name for p in self._free], last="or")
            raise InputError(f"The fit failed: changing {names} does not change what the model expects.")
        with np.errstate(all="ignore"):
            descent = least_squares(
                self._residuals, best, self._jacobian, bounds=(0, 1), xtol=1e-3, ftol=1e-4, max_nfev=12
            )
        best = min([best, descent.x], key=self)
        simplex = np.vstack([best, best + np.diag(self._inward(best))])
        options = {
            "initial_simplex": simplex,
            "maxfev": 14 * size,
            "xatol": 1e-3,
            "fatol": 1e-4 * self(best),
        }
        return minimize(self, best, method="Nelder-Mead", bounds=[(0, 1)] * size, options=options).x

    def _inward(self, position: Array) -> Array:
        return np.where(position + self._steps <= 1, self._steps, -self._steps)

    def _jacobian(self, position: Array) -> Array:
        steps, here = self._inward(position), self._residuals(position)
        return np.column_stack([self._residuals(position + move) - here for move in np.diag(steps)]) / steps

    def _residuals(self, position: Array) -> Array:
        values = values_at(self._free, position)
        if (key := tuple(values.values())) not in self._seen:
            self._progress.report(len(self._seen) / (38 * len(self._free)))
            trial = self._setup.at(values)
            runs = trial.draw(self._runs, stream=Stream.FITTING, progress=self._progress)
            used = self._criterion.used
            expected = mean_and_variance(trial, runs)[0][used]
            residuals = self._criterion.residuals(trial.observation.values[used], expected)
            # A point where the model gives nothing is simply a very bad one.
            self._seen[key] = np.clip(np.nan_to_num(residuals, nan=1e50), -1e50, 1e50)
        return self._seen[key]
