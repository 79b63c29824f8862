"""Could these observed data have come from this stochastic model, and if not, where does it go wrong?

Start with `assess` (data against runs), `simulate` (runs of a model) or `diff` (runs against runs).
Each name is imported when it is first used.
"""

# ruff: noqa: F401
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from mcviz import moved  # forwards the names that have left their first modules
from mcviz.version import __version__

if TYPE_CHECKING:  # for editors and type checkers; a test holds this against _NAMES
    from mcviz.assessment import Assessment, assess
    from mcviz.change.diff import diff
    from mcviz.change.result import Change
    from mcviz.checks.convergence import convergence, p_value_convergence
    from mcviz.checks.distributions.families import find_family
    from mcviz.checks.distributions.fitting import fit_law
    from mcviz.checks.distributions.goodness import goodness_of_fit
    from mcviz.checks.pairs import compare_pairs
    from mcviz.checks.scores import crps, energy_score
    from mcviz.checks.summaries import place
    from mcviz.errors import InputError
    from mcviz.experiments.cross_validation import cross_validate
    from mcviz.experiments.fitting import FittedModel, fit_model
    from mcviz.experiments.nested import compare_nested
    from mcviz.experiments.power import power_curve, power_study
    from mcviz.experiments.refit import fit_and_test
    from mcviz.experiments.scenarios import run_scenarios
    from mcviz.experiments.sobol import sobol
    from mcviz.experiments.sweep import sweep, sweep_two
    from mcviz.layer import Layer
    from mcviz.layer.studies import observe
    from mcviz.models import prepare, simulate
    from mcviz.models.backends import Backend
    from mcviz.models.base import ScenarioSet
    from mcviz.models.parameter import Parameter
    from mcviz.readers import read_study
    from mcviz.readers.options import ReadOptions
    from mcviz.readers.standalone.sample import read_sample
    from mcviz.report.study_file import open_study, save_study
    from mcviz.study import Study, Truth

_NAMES = {
    "assessment": ["Assessment", "assess"],
    "change.diff": ["diff"],
    "change.result": ["Change"],
    "checks.convergence": ["convergence", "p_value_convergence"],
    "checks.distributions.families": ["find_family"],
    "checks.distributions.fitting": ["fit_law"],
    "checks.distributions.goodness": ["goodness_of_fit"],
    "checks.pairs": ["compare_pairs"],
    "checks.scores": ["crps", "energy_score"],
    "checks.summaries": ["place"],
    "errors": ["InputError"],
    "experiments.cross_validation": ["cross_validate"],
    "experiments.fitting": ["FittedModel", "fit_model"],
    "experiments.nested": ["compare_nested"],
    "experiments.power": ["power_curve", "power_study"],
    "experiments.refit": ["fit_and_test"],
    "experiments.scenarios": ["run_scenarios"],
    "experiments.sobol": ["sobol"],
    "experiments.sweep": ["sweep", "sweep_two"],
    "layer": ["Layer"],
    "layer.studies": ["observe"],
    "models": ["prepare", "simulate"],
    "models.backends": ["Backend"],
    "models.base": ["ScenarioSet"],
    "models.parameter": ["Parameter"],
    "readers": ["read_study"],
    "readers.options": ["ReadOptions"],
    "readers.standalone.sample": ["read_sample"],
    "report.study_file": ["open_study", "save_study"],
    "study": ["Study", "Truth"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
_MODULES = {
    "bundled": "datasets.bundled",
    "examples": "datasets.examples",
    "intuition": "checks.intuition",
    "published": "experiments.published",
    "testing": "testing",
}

__all__ = ["__version__", *sorted(_HOMES)]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        found = getattr(import_module(f"mcviz.{_HOMES[name]}"), name)
    elif name in _MODULES:
        found = import_module(f"mcviz.{_MODULES[name]}")
    elif name.isidentifier() and not name.startswith("_") and find_spec(f"mcviz.{name}"):
        # Programs may write mcviz.checks.moments after a bare `import mcviz`, which once loaded all of these.
        for module in ("assessment", "models", "readers", "report.study_file"):
            import_module(f"mcviz.{module}")
        found = import_module(f"mcviz.{name}")
    else:
        raise AttributeError(f"module 'mcviz' has no attribute {name!r}")
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return sorted([*__all__, *_MODULES])
