"""Every data set written to the same precision, so that harmless rounding in one of them is no fault.

Real data have few digits and runs have many. Without this, any real record would have more ties than a run.
"""

from dataclasses import dataclass

import numpy as np

from mcviz.core.arrays import Array, batches, evenly_spaced
from mcviz.diagnose.pool import Pool

_SAMPLE = 16  # sites that show how a data set is written
_FINEST = 1e-4  # of a typical sd: values closer than this are equal


@dataclass(frozen=True, eq=False)
class Recorded:
    values: Array  # varied sites × rows, as whole numbers of `grain`
    grain: float
    unit: float  # of which round numbers are multiples; 0 where no data set has any
    resolution: Array  # each site's: the step between the values that it can take


def recorded(pool: Pool) -> Recorded:
    sample = evenly_spaced(pool.size, _SAMPLE)
    values, typical = pool.values[pool.varied[sample]], float(np.median(pool.sd))
    step, roundest = _common_step(pool, values, typical), _roundest_row(values, pool.sd[sample])
    resolution = np.full(pool.size, step)
    if roundest is not None:
        written = _last_places(pool.values[pool.varied, roundest], pool.sd)
        resolution = np.maximum(step, np.minimum(written, _harmless(pool.sd)))
    grain = step or max(float(resolution.min()), _FINEST * typical)
    whole = np.empty(
        (pool.size, pool.rows), np.float32 if np.abs(pool.ranking.ends).max() < 1e6 * grain else float
    )
    for part in batches(pool.size, pool.rows):
        own = pool.values[pool.varied[part]].astype(
            np.promote_types(whole.dtype, pool.values.dtype), copy=False
        )
        if roundest is not None:
            place = np.maximum(resolution[part, np.newaxis], _FINEST * grain)
            own = np.rint(own / place) * place
        own /= grain
        np.rint(own, out=whole[part], casting="same_kind")
    unit = step or (0 if roundest is None else float(10 ** np.floor(np.log10(grain) + 1e-9)))
    return Recorded(whole, grain, unit, resolution)


def is_multiple(values: Array, step: Array | float) -> Array:
    steps = values.astype(float) / step
    slack = 2e-7 if values.dtype == np.float32 else 1e-12
    return np.abs(steps - np.rint(steps)) <= slack * np.abs(steps)


def _common_step(pool: Pool, values: Array, typical: float) -> float:
    """1 for counts; 0 where the values keep to no grid."""
    smallest = float(pool.step.min())
    if smallest < _FINEST * typical:
        return 0.0
    for step in (float(f"{smallest:.2g}"), smallest):
        steps = values.astype(float) / step
        if np.mean(np.abs(steps - np.rint(steps)) < 0.01) > 0.99:
            return step
    return 0.0


def _roundest_row(values: Array, sd: Array) -> int | None:
    """The one data set, if any, that has about a digit fewer than is usual."""
    scale = 10 ** np.floor(np.log10(sd))[:, np.newaxis]
    zeros = sum(is_multiple(values, scale / 10**places).sum(axis=0) for places in range(5))
    second, first = np.sort(zeros)[-2:]
    stands_out = first > second and first - np.median(zeros) >= 0.6 * len(values)
    return int(np.argmax(zeros)) if stands_out else None


def _last_places(values: Array, sd: Array) -> Array:
    """The place of each value's last digit, for a row with fixed decimals or fixed significant figures."""
    if not values.any():
        return np.zeros(len(values))
    first = np.floor(np.log10(np.where(values == 0, sd, np.abs(values.astype(float)))) + 1e-6)
    digits = 9 - np.sum([is_multiple(values, 10 ** (first - places)) for places in range(8)], axis=0)
    last = (first - digits + 1)[values != 0].min()
    return 10 ** np.maximum(last, np.where(values == 0, last, first - digits.max() + 1))


def _harmless(sd: Array) -> Array:
    """The coarsest rounding that is let pass: a tenth of the sd, or whole numbers up to 0.6 of it."""
    fine, coarse = (10 ** np.floor(np.log10(share * sd)) for share in (0.1, 0.6))
    return np.maximum(fine, np.minimum(coarse, 1))
