import pytest

BOARDING_SCHOOL = """
import numpy as np
PARAMETERS = {"beta": (1.5, 0.5, 4), "gamma": (0.5, 0.1, 1.5)}
SITES = {"label": [f"Day {day}" for day in range(1, 15)], "time": range(1, 15)}
OBSERVED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]

def simulate(rng, beta, gamma):
    well, ill, in_bed = 762, 1, []
    for _ in range(14):
        for _ in range(2):
            new = rng.binomial(well, 1 - np.exp(-beta * ill / 763 / 2))
            well, ill = well - new, ill + new - rng.binomial(ill, 1 - np.exp(-gamma / 2))
        in_bed.append(ill)
    return in_bed
"""


@pytest.fixture
def school(write):
    """Influenza in a boarding school of 763 (BMJ 1978), against an SIR model whose runs often die out."""
    return write("school.py", BOARDING_SCHOOL)
