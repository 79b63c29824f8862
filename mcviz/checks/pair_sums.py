"""The correlogram's inner loop."""

import numpy as np

from mcviz.arrays import Array
from mcviz.jit import kernel

_LANES = 32


@kernel()
def pair_sums(scores: Array, first: Array, second: Array, starts: Array) -> Array:
    """Rows × classes: the sum of score products over each class's pairs, a few rows side by side."""
    rows, sites = scores.shape
    sums = np.empty((rows, len(starts) - 1))
    lanes, total = np.zeros((sites, _LANES)), np.empty(_LANES)
    for top in range(0, rows, _LANES):
        height = min(_LANES, rows - top)
        for lane in range(height):
            for site in range(sites):
                lanes[site, lane] = scores[top + lane, site]
        for group in range(len(starts) - 1):
            total[:] = 0
            for pair in range(starts[group], starts[group + 1]):
                one, other = lanes[first[pair]], lanes[second[pair]]
                for lane in range(len(total)):
                    total[lane] += one[lane] * other[lane]
            for lane in range(height):
                sums[top + lane, group] = total[lane]
    return sums
