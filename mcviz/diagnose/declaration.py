"""What a check declares: its statistic, what it needs, and how its result is put in words and drawn."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcviz.core.arrays import Array
from mcviz.core.study import Terms
from mcviz.core.text import listing, site_name, span, without_output
from mcviz.core.units import Units
from mcviz.diagnose.patterns import Pattern
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.profiles import Picture
from mcviz.diagnose.quotes import Quantity, quantiles, quote
from mcviz.stats.monte_carlo import Tail

Topic = Literal["sites", "correlation", "residuals"]  # the page that shows the check
Family = Literal["level", "pattern", "scatter", "single sites", "dependence", "record", "own"]

BARE_SCORE = "on this check the data score"

# The kinds of check that nearly any gross fault also sets off.
SYMPTOMS = frozenset(
    {"spread", "joint", "rough", "correlation", "skew", "tails", "site", "site given the rest", "cluster"}
    | {"scatter", "dynamics", "direction", "synchrony", "ties", "pile"}
)
# Ways of being too high or too low, which overlap: one of them is usually the cause of the others.
PATTERNS = frozenset(
    {"bias", "total", "peak", "zeros", "amplitude", "timing", "trend", "cluster", "bend"}
    | {"covariate", "groups", "interaction", "rhythm", "latest"}
)


@dataclass(frozen=True, eq=False)
class Account:
    """A check's result in words. A fault reads "{fault}: {size}; {cause}." """

    fault: str  # what is off, and where
    size: str  # from `Case.quote`; true whether or not the check fails
    cause: str = ""  # only where the evidence points to one
    sites: Sequence[int] | Array = ()  # to name and mark, as rows of the pool's table
    against: tuple[str, Array] | None = None  # draw the misses against this: a title, and a value a site
    explains: Collection[str] = ()  # kinds of check whose failure it accounts for, however surprising
    effect: float | None = None  # the misfit in the runs' standard deviations, to tell a trifle
    remedy: str = ""  # "noise", where observation noise would explain it
    too_close: bool = False
    picture: Callable[[], Picture] | None = None  # where the plain picture would not show the fault
    pattern: Callable[[], Pattern] | None = None  # where the fault is a shape in the misses


@dataclass(frozen=True, eq=False)
class Check:
    name: str
    statistic: Callable[[Pool], Array]  # one number for each of the pool's rows
    tail: Tail
    describe: Callable[["Case"], Account]
    question: str  # what it asks; {site} and {sites} stand for the study's own nouns, here and below
    measure: str  # the statistic's name, for an axis
    topic: Topic = "residuals"
    needs: Callable[[Pool], bool] = lambda pool: pool.size >= 2
    weight: float = 1  # its share of the false alarms, against the other checks'
    ratio: bool = False  # the statistic is positive, and is judged by its logarithm
    grain: float = 0  # for a statistic that counts things, what one more adds
    kin: Collection[str] = ()  # kinds of check whose failure it accounts for if it is the more surprising
    symptom: bool = False  # a check that names a pattern is preferred to it as the cause
    outcome: bool = False  # one of a model's, which may be another check under its own name
    family: Family = "own"  # the heading under which a reader sees it
    steady: bool = False  # an average of normal scores, whose tail can be trusted past the last run
    kind: str = ""  # what `kin` and `explains` call it, if not by its name

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", self.kind or self.name)


@dataclass(frozen=True, eq=False)
class Case:
    """What `describe` has to work with. Row 0 of the pool is the observation."""

    pool: Pool
    statistic: Array
    high: bool  # the observation is on the high side
    failed: bool = True

    def quote(self, *quantities: Quantity | Iterable[Quantity]) -> str:
        """The first of these that shows the fault, beside the runs' range. Failing all, the statistic."""
        return quote(quantities, Quantity(BARE_SCORE, self.statistic, self.high), self.failed)

    @property
    def units(self) -> Units:
        return Units.of(self.pool.terms, self.pool.output)

    @property
    def site(self) -> str:
        return self.pool.terms.site

    @property
    def sites(self) -> str:
        return self.pool.terms.sites

    @property
    def times_usual(self) -> float:
        return times_usual(self.statistic)

    def count(self, how_many: int) -> str:
        return self.pool.terms.count(how_many)

    def names(self, sites: Sequence[int] | Array, most: int = 3) -> str:
        labels = [
            without_output(label, self.pool.output) for label in self.pool.labels[np.asarray(sites, int)]
        ]
        return listing([site_name(label, self.site) for label in labels], most)

    def largest(self, sizes: Array, most: int = 3, above: float = -np.inf) -> Array:
        """The table's rows for the varied sites with the largest `sizes`: one, and more if `above` that."""
        order = np.argsort(-sizes, kind="stable")[:most]
        return self.pool.varied[order[: max(1, int((sizes[order] > above).sum()))]]

    def usual(self, values: Array | None = None) -> str:
        """The range of the middle 95% of the runs."""
        low, high = quantiles((self.statistic if values is None else values)[1:], 0.025, 0.975)
        return span(low, high)

    def accounts_for_misses(self, pattern: Array) -> frozenset[str]:
        """The symptoms, if this pattern over the varied sites makes up most of the excess in the misses."""
        misses = self.pool.scores[:, 0].astype(float)
        explained = float(pattern @ misses) ** 2 / max(float(pattern @ pattern), 1e-300)
        return (
            SYMPTOMS - {"correlation"}
            if explained > 0.5 * abs(misses @ misses - len(misses))
            else frozenset()
        )


def if_failed(describe: Callable[[Case], Account]) -> Callable[[Case], Account]:
    """For a check that searches for a place or a shape. A pass found none, so it gives only its score."""
    return lambda case: describe(case) if case.failed else Account("", case.quote())


def with_nouns(text: str, terms: Terms) -> str:
    return text.replace("{sites}", terms.sites).replace("{site}", terms.site)


def times_usual(statistic: Array) -> float:
    """For a mean square: how many times as large the observation's root is as a typical run's."""
    return float(np.sqrt(max(float(statistic[0]), 0) / max(quantiles(statistic[1:], 0.5)[0], 1e-30)))
