"""The number that a finding quotes, beside the range of the same number in the runs.

A check ranks data sets by a statistic that is hard to read, so it offers plainer quantities that measure
the same thing. One is quoted for a fault only if it, too, is outside the runs' range on the side claimed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mcviz.core.arrays import Array
from mcviz.core.text import number
from mcviz.core.units import Units

_SHARES = (0.95, 0.9, 0.8, 0.5)  # of the runs; the narrower ranges are for tests at a lax level
PLAIN, PERCENT = Units(), Units("%")


@dataclass(frozen=True, eq=False)
class Quantity:
    lead: str  # the words before the number, such as "the average is"
    values: Array  # for each row of the pool
    high: bool  # the fault says that the observation is above the runs
    units: Units = PLAIN
    after: str = ""  # any words after the number

    def usual(self, share: float = 0.95) -> list[float]:
        return quantiles(self.values[1:], (1 - share) / 2, (1 + share) / 2)

    def stands_out(self, share: float = 0.95) -> bool:
        (low, high), seen = self.usual(share), float(self.values[0])
        slack = 1e-6 * (high - low)
        return seen > high + slack if self.high else seen < low - slack

    def in_words(self, share: float = 0.95) -> str:
        (low, high), seen, runs = self.usual(share), float(self.values[0]), len(self.values) - 1
        low, high = (0.0 if abs(end) < 1e-5 * (high - low) else end for end in (low, high))  # rounding
        # Figures enough to tell the value from the ends of the range, and those from each other.
        distinct = len({seen, low, high})
        enough = (n for n in range(3, 9) if len({number(v, n) for v in (seen, low, high)}) == distinct)
        digits = next(enough, 9)
        digits = (
            2 if digits == 3 and abs(seen) < 1 and abs(seen - np.clip(seen, low, high)) > 0.02 else digits
        )
        whole_range = round((1 - share) / 2 * (runs - 1)) == 0
        which = f"all {runs} runs" if whole_range else f"{share:.0%} of runs"
        ends = [number(end, digits) + ("%" if self.units is PERCENT else "") for end in (low, high)]
        value = f"{number(seen, digits)}%" if self.units is PERCENT else self.units.amount(seen, digits)
        return (
            f"{self.lead} {value}{self.after}, where {which} give {' to '.join(dict.fromkeys(ends))}".lstrip()
        )


def quote(offered: Iterable[Quantity | Iterable[Quantity]], statistic: Quantity, failed: bool) -> str:
    """`offered` has the plainest first. Those in a generator are computed only if they are needed."""
    for quantity in _each(offered):
        if not failed or quantity.stands_out():
            return quantity.in_words()
    shares = [share for share in _SHARES if failed and statistic.stands_out(share)]
    return statistic.in_words(*shares[:1])


def _each(offered: Iterable[Quantity | Iterable[Quantity]]) -> Iterator[Quantity]:
    for item in offered:
        yield from [item] if isinstance(item, Quantity) else item


def quantiles(values: Array, *shares: float) -> list[float]:
    """The nearest values to those quantiles. It takes a tenth of np.quantile's time."""
    ordered = np.sort(values)
    return [float(ordered[round(share * (len(values) - 1))]) for share in shares]
