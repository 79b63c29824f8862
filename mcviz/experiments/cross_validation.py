"""An agent-based model's curves against those of a deterministic baseline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.models.base import Baseline
from mcviz.models.setup import Setup

_EARLIER, _LATER = "Exposed", "Infectious"


@dataclass(frozen=True, eq=False)
class CrossValidation:
    baseline: Baseline
    took_off: Array  # one flag a run; equations cannot die out by chance, so only these are compared
    features: pd.DataFrame  # feature, baseline, the runs' median, low and high (95%), and `agrees`
    same_order: float  # the share of those runs whose two peaks come in the baseline's order
    exposed_first: bool  # in the baseline


def cross_validate(setup: Setup, *, runs: int = 200, simplified: bool = False) -> CrossValidation:
    baseline = setup.model.baseline(setup.values, runs, setup.seed, simplified=simplified)
    if baseline is None:
        raise InputError(f"The {setup.model.name} model has no baseline equations.")
    took_off = baseline.size >= 0.1 * baseline.baseline_size
    if took_off.sum() < 5:
        took_off = np.ones(runs, bool)
    features = {"Final size (cases)": (baseline.baseline_size, baseline.size[took_off])}
    peak_day = {}
    for name in (_EARLIER, _LATER):
        curve, curves = baseline.curves[name], baseline.runs[name][took_off]
        peak_day[name] = baseline.days[curve.argmax()], baseline.days[curves.argmax(axis=1)]
        features[f"Day of the {name.lower()} peak"] = peak_day[name]
        features[f"Height of the {name.lower()} peak"] = (curve.max(), curves.max(axis=1))
    table = pd.DataFrame(
        [
            (name, float(own), *np.quantile(values, [0.5, 0.025, 0.975]))
            for name, (own, values) in features.items()
        ],
        columns=["feature", "baseline", "median", "low", "high"],
    )
    # The runs count whole people, and the equations do not.
    table["agrees"] = (table["low"] - 0.5 <= table["baseline"]) & (table["baseline"] <= table["high"] + 0.5)
    own_order, run_order = (peak_day[_EARLIER][i] <= peak_day[_LATER][i] for i in range(2))
    return CrossValidation(baseline, took_off, table, float(np.mean(run_order == own_order)), bool(own_order))
