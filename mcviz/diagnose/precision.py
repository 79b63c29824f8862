"""Every data set written to the same precision, so that harmless rounding in one of them is no fault.

Real data have few digits and runs have many. Without this, any real record would have more ties than a run.
"""

from dataclasses import dataclass

import numpy as np

from mcviz.core.arrays import Array, batches, evenly_spaced
from mcviz.core.lazy import lazy
from mcviz.diagnose.pool import Pool

_SAMPLE = 16  # sites that show how a data set is written
_FINEST = 1e-4  # of a typical sd: values closer than this are equal
_MARKS = 41


@dataclass(frozen=True, eq=False)
class Piles:
    """For each row, how many values are equal. Those at the floor have their own check, and do not count."""

    lowest: Array  # to its lowest
    highest: Array
    repeats: Array  # to any other
    marks: Array  # marks × rows: its values at even steps of rank


@dataclass(frozen=True, eq=False)
class Recorded:
    values: Array  # varied sites × rows, as whole numbers of `grain`
    grain: float
    unit: float  # of which round numbers are multiples; 0 where no data set has any
    resolution: Array  # each site's: the step between the values that it can take

    @lazy
    def floor(self) -> float:
        """The lowest of all the values if data sets share it, as counts share zero. Otherwise NaN."""
        lowest = self.values.min(axis=0)
        return float(lowest.min()) if (lowest == lowest.min()).sum() > 1 or lowest.min() == 0 else np.nan

    @lazy
    def piles(self) -> Piles:
        sites, rows = self.values.shape
        ranks = evenly_spaced(sites, min(_MARKS, sites // 3))
        counts, marks = np.zeros((3, rows)), np.empty((len(ranks), rows))
        for part in batches(rows, sites, max(2**16, 16 * sites)):
            ordered = np.array(self.values[:, part].T, order="C")
            ordered.sort(axis=1)
            marks[:, part] = ordered[:, ranks].T
            repeats = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != self.floor)
            counts[2, part] = repeats.view(np.uint8).sum(axis=1, dtype=np.int32)
            for place, end in enumerate((0, -1)):
                piled = np.flatnonzero(repeats[:, end])
                counts[place, part.start + piled] = (ordered[piled] == ordered[piled, end, None]).sum(
                    axis=1
                ) - 1
        return Piles(counts[0] + 1, counts[1] + 1, counts[2], marks)


def recorded(pool: Pool) -> Recorded:
    """The roundest data set is the one with the fewest decimals, or else the one with the most ties."""
    sample = evenly_spaced(pool.size, _SAMPLE)
    values = pool.values[pool.varied[sample]]
    step = _common_step(pool, values)
    as_given = _written(pool, step, np.full(pool.size, step), unit=step)
    decimal = _stands_out(_trailing_zeros(values, pool.sd[sample]), by=0.6 * len(values))
    repeats = as_given.piles.repeats
    row = _stands_out(repeats, by=2) if decimal is None else decimal
    if row is None:
        return as_given
    own = pool.values[pool.varied, row]
    resolution = np.zeros(pool.size) if decimal is None else _last_places(own, pool.sd)
    gaps = np.diff(np.unique(own)).astype(float)
    if repeats[row] > np.median(repeats) and len(gaps) >= 4:  # a step such as 0.25, or 5/9 of a degree
        resolution = np.maximum(resolution, float(f"{gaps.min():.4g}"))
    resolution = np.maximum(step, _harmless(resolution, pool.sd))
    unit = step or (
        0 if decimal is None else 10 ** np.floor(np.log10(max(resolution.min(), as_given.grain)) + 1e-9)
    )
    return _written(pool, step, resolution, float(unit))


def _written(pool: Pool, step: float, resolution: Array, unit: float) -> Recorded:
    grain = step or max(float(resolution.min()), _FINEST * float(np.median(pool.sd)))
    kind = np.float32 if np.abs(pool.ranking.ends).max() < 1e6 * grain else np.float64
    whole, is_coarser = np.empty((pool.size, pool.rows), kind), (resolution > grain).any()
    for part in batches(pool.size, pool.rows):
        own = pool.values[pool.varied[part]].astype(np.promote_types(kind, pool.values.dtype), copy=False)
        if is_coarser:
            place = np.maximum(resolution[part, np.newaxis], grain)
            own = np.rint(own / place) * place
        own /= grain
        np.rint(own, out=whole[part], casting="same_kind")
    return Recorded(whole, grain, unit, resolution)


def _stands_out(roundness: Array, by: float) -> int | None:
    """The one row, if any, that is rounder than all the others, and than is usual by so much."""
    second, first = np.sort(roundness)[-2:]
    return int(np.argmax(roundness)) if first > second and first - np.median(roundness) >= by else None


def _is_multiple(values: Array, step: Array | float) -> Array:
    steps = values.astype(float) / step
    slack = 2e-7 if values.dtype == np.float32 else 1e-12
    return np.abs(steps - np.rint(steps)) <= slack * np.abs(steps)


def _common_step(pool: Pool, values: Array) -> float:
    """1 for counts; 0 where the values keep to no grid."""
    smallest = float(pool.step.min())
    if smallest < _FINEST * np.median(pool.sd):
        return 0.0
    for step in (float(f"{smallest:.2g}"), smallest):
        steps = values.astype(float) / step
        if np.mean(np.abs(steps - np.rint(steps)) < 0.01) > 0.99:
            return step
    return 0.0


def _trailing_zeros(values: Array, sd: Array) -> Array:
    """For each row, summed over the sites, among the five digits from the sd's first."""
    scale = 10 ** np.floor(np.log10(sd))[:, np.newaxis]
    return np.sum([_is_multiple(values, scale / 10**places).sum(axis=0) for places in range(5)], axis=0)


def _last_places(values: Array, sd: Array) -> Array:
    """The step of each value's last digit, for a row with fixed decimals or fixed significant figures."""
    if not values.any():
        return np.zeros(len(values))
    first = np.floor(np.log10(np.where(values == 0, sd, np.abs(values.astype(float)))) + 1e-6)
    digits = 9 - np.sum([_is_multiple(values, 10 ** (first - places)) for places in range(8)], axis=0)
    last = (first - digits + 1)[values != 0].min()
    places = 10 ** np.maximum(last, np.where(values == 0, last, first - digits.max() + 1))
    if digits.max() > 8 or np.abs(values).max() > 10 ** (last + 15):
        return places
    return np.maximum(places, 10**last * np.gcd.reduce(np.rint(values / 10**last).astype(np.int64)))


def _harmless(resolution: Array, sd: Array) -> Array:
    """Rounding up to a tenth of the sd is let pass, as are whole numbers up to 0.6 of it.

    Where it is coarser, a power of ten that would pass stands in, and the rounding then shows as heaps.
    """
    most = np.maximum(0.1 * sd, np.minimum(1, 0.6 * sd))
    return np.where(resolution <= most * 1.001, resolution, 10 ** np.floor(np.log10(most)))
