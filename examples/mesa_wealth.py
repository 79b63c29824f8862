"""A Mesa model: agents give money away at random, and inequality grows."""

from mesa.examples import BoltzmannWealth

PARAMETERS = {"agents": {"default": 50, "low": 10, "high": 200, "integer": True}}
OBSERVED = {"step": [2, 5, 10, 20], "Gini": [0.46, 0.61, 0.58, 0.67]}  # made up


def simulate(rng, agents):
    model = BoltzmannWealth(n=agents, seed=int(rng.integers(2**31)))
    for _ in range(20):
        model.step()
    return model.datacollector.get_model_vars_dataframe()
