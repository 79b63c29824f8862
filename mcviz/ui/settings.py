"""What the user has chosen, and the link that carries it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mcviz.errors import InputError
from mcviz.models.base import Model
from mcviz.models.parameter import RUNS, SEED
from mcviz.models.registry import relatives
from mcviz.study import Truth, Value
from mcviz.text import listing, shorten
from mcviz.ui.launch import offered_models, opening_model

VIEW, TRUTH = "view.", "truth."  # prefixes of link keys
PRIVATE = "own."  # view keys that are about the user's files, and stay out of links
_OWN_KEYS = ("model", "runs", "seed", "truth", "truth_seed", "fitted", "present")


@dataclass
class Settings:
    model_name: str = field(default_factory=lambda: opening_model().name)
    changed: dict[str, dict[str, Value]] = field(default_factory=dict)  # by model: values set by the user
    chosen_runs: int | None = None
    seed: int = 1
    truths: dict[str, Truth] = field(default_factory=dict)  # by family of models
    fitted: set[tuple[Any, ...]] = field(default_factory=set)  # settings that a fit to the data produced
    view: dict[str, str] = field(default_factory=dict)  # the pages' own controls, where not at their defaults
    presenting: bool = False
    linked: dict[str, str] = field(default_factory=dict)  # the view as a link gave it, for its first page

    @property
    def model(self) -> Model:
        return offered_models()[self.model_name]

    @property
    def runs(self) -> int:
        return self.chosen_runs or self.model.default_runs

    @property
    def truth(self) -> Truth | None:
        return self.truths.get(self.model.family)

    def values(self, model: Model | None = None) -> dict[str, Value]:
        model = model or self.model
        return model.resolve(self.changed.get(model.name, {}))

    def set_values(self, values: Mapping[str, Any]) -> None:
        checked = {name: self.model.parameter(name).check(value) for name, value in values.items()}
        self.changed[self.model_name] = self.changed.get(self.model_name, {}) | checked

    def fingerprint(self, model: Model | None = None) -> tuple[Any, ...]:
        """Names a model's values and the observation they face."""
        model = model or self.model
        return (model.name, tuple(self.values(model).items()), repr(self.truth))

    def to_link(self, runs: int) -> dict[str, str]:
        """Defaults are left out."""
        model, values = self.model, self.values()
        defaults = model.defaults(values)
        link: dict[str, Any] = {"model": model.name} if model is not opening_model() else {}
        link |= {name: value for name, value in values.items() if value != defaults[name]}
        link |= {"runs": runs} if runs != model.default_runs else {}
        link |= {"seed": self.seed} if self.seed != 1 else {}
        if truth := self.truth:
            link |= {"truth": truth.model, "truth_seed": truth.seed}
            link |= {TRUTH + name: value for name, value in truth.values.items() if value is not None}
        link |= {"fitted": 1} if self.fingerprint() in self.fitted else {}
        link |= {"present": 1} if self.presenting else {}
        link |= {VIEW + key: value for key, value in self.view.items() if not key.startswith(PRIVATE)}
        return {key: str(value) for key, value in link.items()}

    def follow(self, link: Mapping[str, str]) -> list[str]:
        """Take on a link's settings. Returns what was wrong with it; those parts keep their defaults."""
        problems = []

        def attempt(step: Callable[[], Any]) -> Any:
            try:
                return step()
            except InputError as error:
                problems.append(f"Part of this link was ignored: {error}")
                return None

        self.model_name = attempt(lambda: _named("model", link, offered_models())) or opening_model().name
        self.changed[self.model_name] = {}
        known = {parameter.name for model in offered_models().values() for parameter in model.parameters}
        for key, value in link.items():
            if key in known and key not in _OWN_KEYS:
                attempt(lambda: self.set_values({key: value}))  # noqa: B023 (called at once)
        self.chosen_runs = attempt(lambda: RUNS.whole(link["runs"])) if "runs" in link else None
        seed = attempt(lambda: SEED.whole(link.get("seed", 1)))
        self.seed = 1 if seed is None else seed
        self.truths.pop(self.model.family, None)
        if "truth" in link and (truth := attempt(lambda: self._truth_in(link))):
            self.truths[self.model.family] = truth
        if link.get("fitted") == "1":
            self.fitted.add(self.fingerprint())
        self.presenting = link.get("present") == "1"
        self.view = {key.removeprefix(VIEW): value for key, value in link.items() if key.startswith(VIEW)}
        self.linked = {key: value for key, value in self.view.items() if value}
        return problems

    def _truth_in(self, link: Mapping[str, str]) -> Truth:
        family = {model.name: model for model in relatives(self.model)}
        model = family[_named("truth", link, family) or self.model_name]
        given = {key.removeprefix(TRUTH): value for key, value in link.items() if key.startswith(TRUTH)}
        values = {name: model.parameter(name).check(value) for name, value in given.items()}
        return Truth(model.name, values, SEED.whole(link.get("truth_seed", 1)))


def _named(key: str, link: Mapping[str, str], models: Mapping[str, Model]) -> str | None:
    name = link.get(key)
    if name is not None and name not in models:
        raise InputError(f"{key} must be {listing(models, last='or')}; got {shorten(name, 30)}.")
    return name
