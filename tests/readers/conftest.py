import numpy as np
import pandas as pd
import pytest

import mcviz

SITES = ["01", "Köln", "New Haven", "São Paulo"]
RUNS = pd.DataFrame(
    np.random.default_rng(1).normal(900, 700, (20, 4)).round(2), pd.RangeIndex(1, 21, name="run"), SITES
)
OBSERVED = pd.Series([1200.5, -15.75, 800.25, 2100.0], pd.Index(SITES, name="site"), name="observed")


@pytest.fixture
def read(write):
    """Reads the runs and the observations, each clean unless it is given."""

    def read(runs=None, observed=None, **options):
        observed = write("observed.csv", observed or OBSERVED.to_csv())
        return mcviz.read_study(observed, write("runs.csv", runs or RUNS.to_csv()), **options)

    return read


def is_the_clean_study(study):
    return (
        [label.casefold() for label in study.labels] == [label.casefold() for label in SITES]
        and study.observed.tolist() == OBSERVED.tolist()
        and study.simulated.tolist() == RUNS.to_numpy().tolist()
    )
