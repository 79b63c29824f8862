"""A shape in the observation's misses, and whether it is still there once another is taken away."""

from dataclasses import dataclass

import numpy as np

from mcviz.core.arrays import Array

_CLEAR = 3.8  # standard deviations: about what a scan needs to fail


@dataclass(frozen=True, eq=False)
class Pattern:
    along: str  # the column that it follows
    shape: Array  # over the varied sites, with mean 0
    misses: Array  # the observation's, standardised
    usual: float  # the sd, over the rows, of shape · misses

    def stands_apart_from(self, other: "Pattern | None") -> bool:
        """Wide misses make any shape look strong, so it is judged against the scatter that is left."""
        if other and other.along == self.along:
            return False
        rest = _without(self.misses, other.shape) if other else self.misses
        scatter = max(1.0, float(_without(rest, self.shape).std()))
        return abs(float(self.shape @ rest)) > _CLEAR * self.usual * scatter


def pattern(along: str, shape: Array, misses: Array) -> Pattern:
    """`misses` is sites × rows."""
    shape = shape - shape.mean()
    usual = float((shape.astype(np.float32) @ misses).std())
    return Pattern(along, shape, misses[:, 0].astype(float), usual)


def _without(misses: Array, shape: Array) -> Array:
    return misses - shape * (shape @ misses) / (shape @ shape or 1)
