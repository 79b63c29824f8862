"""Named settings or studies side by side, each with the interval of its difference from the first."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from mcviz.arrays import Array
from mcviz.checks.intervals import Kind, difference, estimate, natural_kind
from mcviz.errors import InputError
from mcviz.experiments.trials import each_setting, outcomes, until_stopped
from mcviz.models.base import ScenarioSet
from mcviz.models.setup import Setup
from mcviz.progress import Progress


@dataclass(frozen=True, eq=False)
class Contrast:
    outcomes: Mapping[str, Mapping[str, Array]]  # scenario to outcome to runs; the first is the baseline
    paired: bool  # the scenarios share their random numbers

    @property
    def baseline(self) -> str:
        return next(iter(self.outcomes))

    @property
    def outcome_names(self) -> list[str]:
        return [
            name for name in self.outcomes[self.baseline] if all(name in o for o in self.outcomes.values())
        ]

    def kind(self, outcome: str) -> Kind:
        return natural_kind(*(found[outcome] for found in self.outcomes.values()))

    def table(self, outcome: str) -> pd.DataFrame:
        kind, base, rows = self.kind(outcome), self.outcomes[self.baseline][outcome], []
        for name, found in self.outcomes.items():
            runs = found[outcome]
            own = estimate(runs, kind)
            row = {"scenario": name, "runs": len(runs), "mean": own.value, "low": own.low, "high": own.high}
            if name != self.baseline:
                gap = difference(base, runs, paired=self.paired and len(base) == len(runs), kind=kind)
                row |= {"difference": gap.value, "difference_low": gap.low, "difference_high": gap.high}
            rows.append(row)
        return pd.DataFrame(rows)


def starting_point(setup: Setup, scenarios: ScenarioSet) -> Setup:
    """The current settings if they suit the scenarios, otherwise the defaults that do."""
    if all(setup.values[name] == value for name, value in scenarios.base.items()):
        return setup
    values = setup.model.resolve(scenarios.base)
    return replace(
        setup, values=values, observation=setup.model.observe(values, None), truth=None, fitted=False
    )


def run_scenarios(
    setup: Setup, scenarios: ScenarioSet, *, runs: int = 1000, progress: Progress | None = None
) -> Contrast:
    if len(scenarios.scenarios) < 2:
        raise InputError("Name at least two scenarios: a baseline, and a change to compare with it.")
    start, settings = starting_point(setup, scenarios), list(scenarios.scenarios.values())
    for changes in settings:
        start.at(changes)  # a bad value is reported before any work is done
    finished = until_stopped(each_setting(start, settings, runs, outcomes, progress or Progress()), 2)
    return Contrast(dict(zip(scenarios.scenarios, finished, strict=False)), paired=True)
