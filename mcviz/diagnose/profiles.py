"""What a finding's picture is drawn from: a curve for the data, and the band of that curve in the runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcviz.core.arrays import Array, evenly_spaced

_MOST_POINTS = 200


@dataclass(frozen=True, eq=False)
class Profile:
    title: str
    x_title: str
    y_title: str
    x: Array  # numbers along a line, or names
    observed: Array
    low: Array  # the runs' middle 95%, point by point
    middle: Array
    high: Array

    @property
    def outside(self) -> Array:
        return (self.observed < self.low) | (self.observed > self.high)

    def select(self, points: Array) -> "Profile":
        arrays = (self.x, self.observed, self.low, self.middle, self.high)
        return Profile(self.title, self.x_title, self.y_title, *(values[points] for values in arrays))


# A rhythm that each run keeps in its own time shows best in the data beside a few single runs.
Picture = Profile | Literal["single runs"] | None


def profile(title: str, x_title: str, y_title: str, x: Array | Sequence[str], curves: Array) -> Profile:
    """`curves` is points × rows."""
    shown = evenly_spaced(len(curves), _MOST_POINTS)
    curves = curves[shown].astype(float)
    low, middle, high = np.quantile(curves[:, 1:], [0.025, 0.5, 0.975], axis=1, method="nearest")
    return Profile(title, x_title, y_title, np.asarray(x)[shown], curves[:, 0], low, middle, high)


def rank_profile(title: str, noun: str, scores: Array) -> Picture:
    """How many sites lie in each part of the runs' range. None where the plain picture shows as much."""
    if len(scores) < 20 or scores.shape[1] < 40 or np.mean(np.abs(scores[:, 0]) > 1.96) > 0.3:
        return None
    parts = ["Lowest 5%", "5 to 25%", "25 to 50%", "50 to 75%", "75 to 95%", "Highest 5%"]
    below = [(scores < cut).sum(axis=0) for cut in (-np.inf, -1.645, -0.674, 0, 0.674, 1.645, np.inf)]
    found = profile(
        title, "Where the value falls among the runs", f"Number of {noun}", parts, np.diff(below, axis=0)
    )
    if found.outside.sum() > 1:
        return found
    return sorted_profile(title, f"The {noun}, from the lowest miss to the highest", "Miss, in sd", scores)


def sorted_profile(title: str, x_title: str, y_title: str, matrix: Array) -> Profile:
    """Each row's values from the lowest to the highest, which shows piles, gaps and long tails."""
    return profile(title, x_title, y_title, np.arange(1, len(matrix) + 1), np.sort(matrix, axis=0))
