"""Stochastic models, and the way from a model's name to a Study."""

from pathlib import Path
from typing import Any

from mcviz.errors import InputError
from mcviz.models.backends import Backend
from mcviz.models.base import Model
from mcviz.models.parameter import RUNS, SEED
from mcviz.models.registry import find_model, relatives
from mcviz.models.setup import Setup
from mcviz.study import Study, Truth
from mcviz.text import listing, shorten


def prepare(
    model: str | Path | Model,
    *,
    seed: int = 1,
    truth: Truth | None = None,
    backend: Backend | None = None,
    **parameters: Any,
) -> Setup:
    """A model ready to run, fit or sweep. Takes the arguments of `simulate`, less `runs`."""
    found = find_model(model)
    values = found.resolve(parameters)
    if truth is not None:
        family = [relative.name for relative in relatives(found)]
        if truth.model not in family:
            raise InputError(f"truth must be {listing(family, last='or')}; got {shorten(truth.model)}.")
        SEED.check(truth.seed)
    return Setup(found, values, found.observe(values, truth), SEED.whole(seed), truth, backend or Backend())


def simulate(
    model: str | Path | Model,
    runs: int | None = None,
    seed: int = 1,
    *,
    truth: Truth | None = None,
    backend: Backend | None = None,
    **parameters: Any,
) -> Study:
    """Run a built-in model, or the model in a .py file, and pair the runs with its observation.

    `truth` swaps the observation for a simulated one from a model of your choice.
    """
    setup = prepare(model, seed=seed, truth=truth, backend=backend, **parameters)
    return setup.study(setup.draw(setup.model.default_runs if runs is None else RUNS.whole(runs)))
