"""How often each test rejects, when the data come from a model that we choose."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.assessment import Assessment
from mcviz.checks.intervals import estimate
from mcviz.checks.monte_carlo import LEVEL
from mcviz.experiments.trials import until_stopped
from mcviz.models.base import Stream
from mcviz.models.parameter import Parameter
from mcviz.models.setup import Setup
from mcviz.progress import Progress

TEXTBOOK = "Textbook χ²"


@dataclass(frozen=True, eq=False)
class PowerStudy:
    p_values: pd.DataFrame  # a row a simulated data set, a column a test
    runs: int  # behind each test
    model_is_true: bool

    @property
    def rates(self) -> pd.DataFrame:
        """Each test's rejection rate at the 5% level, with its Wilson interval."""
        found = {name: estimate((p <= LEVEL).to_numpy(), "proportion") for name, p in self.p_values.items()}
        rows = [(name, rate.value, rate.low, rate.high) for name, rate in found.items()]
        return pd.DataFrame(rows, columns=["test", "rate", "low", "high"])


def power_study(
    true: Setup, tested: Setup, *, data_sets: int = 300, runs: int = 199, progress: Progress | None = None
) -> PowerStudy:
    """Each data set meets fresh runs, so the rejections are independent and their interval is honest."""
    progress = progress or Progress()
    data = true.draw(data_sets, stream=Stream.CALIBRATION, progress=progress).values
    rows = until_stopped(_p_values(data, tested, runs, progress), at_least=20)
    return PowerStudy(pd.DataFrame(rows).dropna(axis=1, how="all"), runs, _same_runs(true, tested))


def power_curve(
    true: Setup,
    tested: Setup,
    parameter: Parameter,
    values: Sequence[float] | Array,
    *,
    data_sets: int = 100,
    runs: int = 99,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Rejection rates as one parameter of the tested model moves, while the truth stays where it is."""
    progress = progress or Progress()

    def rates() -> Iterator[pd.DataFrame]:
        for step, value in enumerate(values):
            progress.stage(f"{parameter.title} = {value:g}", step / len(values), (step + 1) / len(values))
            moved = tested.at({parameter.name: value})
            study = power_study(true, moved, data_sets=data_sets, runs=runs, progress=progress)
            yield study.rates.assign(value=value)

    return pd.concat(until_stopped(rates()), ignore_index=True)


def _p_values(data: Array, tested: Setup, runs: int, progress: Progress) -> Iterator[dict[str, float]]:
    gaps = ~np.isfinite(tested.observation.values)
    for trial in progress.each(range(len(data))):
        observation = replace(tested.observation, values=np.where(gaps, np.nan, data[trial].astype(float)))
        fresh = tested.draw(runs, stream=len(Stream) + trial, progress=progress)
        result = Assessment(replace(tested, observation=observation).study(fresh))
        yield {
            "Y²": result.y2.p,
            "EF": result.ef.p,
            "Envelope over sites": result.envelope.p,
            "Correlogram envelope": result.correlogram.envelope.p if result.correlogram else np.nan,
            TEXTBOOK: result.y2.p_chi2,
        }


def _same_runs(first: Setup, second: Setup) -> bool:
    def in_full(setup: Setup) -> dict[str, object]:
        shaping = {p.name: setup.values[p.name] for p in setup.model.parameters if not p.observation_only}
        return setup.model.embed(shaping)

    return in_full(first) == in_full(second)
