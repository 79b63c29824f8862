"""A pool's sites as one or more series in time: their steps, their past, their spectrum and their words."""

from typing import Any

import numpy as np

from mcviz.core.arrays import Array, batches, row_dot
from mcviz.core.text import number
from mcviz.diagnose import places
from mcviz.diagnose.pool import Pool, standardised

_LONGEST_PAST = 14  # earlier values that a value is regressed on
_UNITS = ("second", "minute", "hour", "day", "week", "month", "quarter", "year", "generation")


class Timeline:
    """Get it as `pool.shared(Timeline)`. The pool's sites are in order of series, and then of time."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self.time = pool, places.filled(pool.sites["time"])
        starts = np.flatnonzero(np.diff(pool.series, prepend=-1))
        self.lengths = np.diff(starts, append=pool.size)
        self.series = np.repeat(np.arange(len(starts)), self.lengths)
        self.position = np.arange(pool.size) - starts[self.series]  # how many come before it in its series
        gaps = np.diff(self.time)[self.position[1:] > 0]
        self.is_ordered = bool(len(gaps)) and np.mean(gaps > 0) > 0.9  # and not many values at each time
        self.step = float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0
        # An even grid for the spectrum: coarser than the step where that would be mostly empty.
        elapsed = self.time - self.time[starts][self.series]
        self.grid_step = max(self.step, float(elapsed.max()) * len(starts) / (4 * pool.size))
        self.slot = np.floor(np.round(elapsed / self.grid_step, 4) + 0.5).astype(int)
        self.slots = int(self.slot.max()) + 1

    def follows(self, lag: int = 1) -> Array:
        """For the sites from `lag` on, whether the one `lag` before is in the same series."""
        return self.position[lag:] >= lag

    def given_the_past(self, matrix: Array) -> Array:
        """What is left of each value after one regression on those before it, pooled over rows and times."""
        return standardised(self.past_filter(matrix) @ matrix)

    def past_filter(self, matrix: Array) -> Any:
        """Sparse, sites × sites: it takes from each value what the regression expects."""
        from scipy.sparse import dia_array

        sites = len(matrix)
        longest = int(np.clip(np.median(self.lengths) // 2, 1, min(_LONGEST_PAST, self.lengths.max() - 1)))
        products = np.zeros((longest + 1, sites))
        for lag in range(longest + 1):
            products[lag, : sites - lag] = row_dot(matrix[lag:], matrix[: sites - lag])
        diagonals = np.zeros((longest + 1, sites), np.float32)
        diagonals[0] = 1
        for order in range(1, longest + 1):
            later, lags = np.flatnonzero(self.position >= order), np.arange(order + 1)
            # Row k, column m: the sum of the products k apart whose earlier value is m before one of `later`.
            sums = np.column_stack([products[:, later - lag].sum(axis=1) for lag in lags])
            gram = sums[np.abs(lags[:, np.newaxis] - lags), np.maximum(lags[:, np.newaxis], lags)]
            ridge = 1e-4 * gram[0, 0] * np.eye(order)
            slopes = np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0])
            for lag, weight in enumerate(slopes, 1):
                diagonals[lag, later - lag] = -weight
        return dia_array((diagonals, -np.arange(longest + 1)), (sites, sites)).tocsr()

    @property
    def padded(self) -> int:
        from scipy.fft import next_fast_len

        return 2 * next_fast_len(self.slots, real=True)

    def spectrum(self, matrix: Array) -> Array:
        """Frequencies × rows: each row's power about its own mean, summed over its series.

        Frequency k is that of a period of `padded / k` steps of the grid.
        """
        from scipy.fft import rfft
        from scipy.sparse import csr_array

        (sites, rows), count = matrix.shape, len(self.lengths)
        cells = (self.series * self.slots + self.slot, np.arange(sites))
        onto_grid = csr_array((np.ones(sites, np.float32), cells), (count * self.slots, sites))
        power = np.empty((self.padded // 2 + 1, rows), np.float32)
        for part in batches(rows, count * self.slots, max(2**16, 16 * count * self.slots)):
            gridded = matrix[:, part] - matrix[:, part].mean(axis=0)
            if not np.array_equal(cells[0], cells[1]) or sites != count * self.slots:
                gridded = onto_grid @ gridded
            waves = rfft(gridded.reshape(count, self.slots, -1), self.padded, axis=1)
            power[:, part] = (np.square(waves.real) + np.square(waves.imag)).sum(axis=0)
        return power

    @property
    def unit(self) -> str:
        """Such as 'day', or empty where it is not known."""
        pool, terms = self._pool, self._pool.terms
        if "date" in pool.sites:
            return "day"
        said = (terms.time.lower(), terms.site, terms.distance_unit.removesuffix("s"))
        return next((word for word in said if word in _UNITS), "")

    @property
    def title(self) -> str:
        return self.unit if self.unit and "date" not in self._pool.sites else "time"

    def duration(self, length: float, digits: int = 2) -> str:
        unit, amount = (self.unit, length) if self.unit else ("time step", length / self.step)
        if unit == "day" and amount < 2 and self.step < 1:
            unit, amount = "hour", 24 * amount
        text = number(amount, digits)
        return f"{text} {unit}{'' if text == '1' else 's'}"

    def moment(self, time: float) -> str:
        """Such as 'week 40' or '2021-05-08'."""
        if "date" in self._pool.sites:
            return str(self._pool.sites["date"].iat[int(np.abs(self.time - time).argmin())])
        return f"{'' if self.unit == 'year' and time > 999 else self.title} {time:.6g}".strip()


def has_series(pool: Pool, least: int = 3) -> bool:
    """Most sites are in a series of at least this many times."""
    if "time" not in pool.axes:
        return False
    line = pool.shared(Timeline)
    return bool(line.is_ordered and line.lengths[line.lengths >= least].sum() >= pool.size / 2)
