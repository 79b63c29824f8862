"""Does a larger model fit better than the one nested in it, by more than its extra freedom would give?"""

from dataclasses import dataclass, replace

import numpy as np

from mcviz.checks.monte_carlo import MonteCarloTest, Verdict, monte_carlo_test
from mcviz.errors import InputError
from mcviz.experiments.fit import Fit, fit
from mcviz.experiments.refit import REPLICATES, draw_replicates
from mcviz.experiments.surface import tabulate
from mcviz.models.base import Model
from mcviz.models.registry import relatives
from mcviz.models.setup import Setup
from mcviz.progress import Progress


@dataclass(frozen=True, eq=False)
class NestedComparison:
    simple: Fit
    full: Fit
    test: MonteCarloTest  # of the drop in the criterion
    p_either_direction: float  # counting improvements against the full model's claim too

    @property
    def improvement(self) -> float:
        return self.test.observed

    @property
    def preferred(self) -> Model:
        return (self.full if self.test.verdict is Verdict.NOT_CONSISTENT else self.simple).setup.model


def nested_pair(model: Model) -> tuple[Model, Model] | None:
    """The (simple, full) pair that this model belongs to."""
    family = relatives(model)
    return next(((a, b) for a in family for b in family if a.special_case_of == b.name), None)


def compare_nested(
    setup: Setup, *, replicates: int = 1000, runs: int | None = None, progress: Progress | None = None
) -> NestedComparison:
    """Fit both models; the null comes from refitting both to runs of the fitted simple one."""
    progress, replicates = progress or Progress(), REPLICATES.whole(replicates)
    if (pair := nested_pair(setup.model)) is None:
        raise InputError(f"The {setup.model.name} model is not nested with another.")
    progress.stage("Fitting both models", 0, 0.1)
    simple = fit(setup.for_model(pair[0]), runs=runs, progress=progress)
    # Starting from the simple fit, the full model cannot end up worse.
    as_full = setup.for_model(pair[1], pair[0].embed(simple.setup.values))
    progress.stage("Fitting both models", 0.1, 0.25)
    full = fit(as_full, runs=runs, progress=progress)

    data = draw_replicates(simple, replicates, progress)[:, simple.criterion.used]
    progress.stage("Refitting both to simulated data sets", 0.25, 0.45)
    simple_values = tabulate(simple, data, progress).refit(data, progress)[1]
    progress.stage("Refitting both to simulated data sets", 0.45, 1)
    # The replicates come from the simple model, so that is where the full model's table must be fine.
    surface = tabulate(replace(full, setup=as_full), data, progress)
    points, full_values = surface.refit(data, progress)
    refits = {
        p.name: p.from_unit(unit) for p, unit in zip(full.free, surface.positions(points).T, strict=True)
    }
    name, drop = f"Drop in {simple.criterion_name}", max(simple.value - full.value, 0)
    null = np.maximum(simple_values - full_values, 0)
    # A better fit in the direction that the full model rules out is no evidence for it.
    as_claimed = pair[1].departs_as_claimed
    test = monte_carlo_test(name, drop * as_claimed(full.setup.values), null * as_claimed(refits))
    return NestedComparison(simple, full, test, monte_carlo_test(name, drop, null).p)
