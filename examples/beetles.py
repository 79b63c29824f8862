"""Beetles in a flour jar: logistic growth with chance births and deaths."""

import numpy as np

TITLE = "Beetle model"
VALUE_LABEL = "Beetles"
PARAMETERS = {
    "growth": {"default": 0.4, "low": 0.05, "high": 2, "unit": "per week", "log": True},
    "capacity": {"default": 300, "low": 50, "high": 1000, "unit": "beetles"},
}
SITES = {"label": [f"Week {week}" for week in range(1, 13)], "time": range(1, 13)}
# Made-up counts. Leave OBSERVED out to judge the model against one of its own runs.
OBSERVED = [10, 21, 25, 41, 71, 102, 139, 169, 210, 220, 257, 252]


def simulate(rng: np.random.Generator, growth: float, capacity: float) -> list[int]:
    """One run: a number for each site. Take all randomness from `rng`."""
    beetles, counts = 10, []
    for _ in range(12):
        beetles = int(rng.poisson(beetles * np.exp(growth * (1 - beetles / capacity))))
        counts.append(beetles)
    return counts
