"""The check on zeros, or on whatever lowest value the sites share."""

from collections.abc import Iterator

import numpy as np

from mcviz.core.arrays import Array
from mcviz.core.text import capital, number
from mcviz.diagnose.declaration import PATTERNS, SYMPTOMS, Account, Case, Check
from mcviz.diagnose.pool import Pool, cell_averages, cell_sums
from mcviz.diagnose.profiles import Picture, profile
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.axes import bins


def _floor(pool: Pool) -> Array:
    """The sites where some row is at the lowest of all the values, which for counts is zero."""
    lowest = pool.ranking.ends[:, 0]
    return np.flatnonzero((lowest == lowest.min()) & (lowest < pool.ranking.ends[:, 3]))


def _at_floor(pool: Pool) -> Array:
    return pool.values[_floor(pool)] == pool.values.dtype.type(pool.ranking.ends.min())


def _zeros(pool: Pool) -> Array:
    """A zero counts for more where zeros are rarer."""
    at_floor = _at_floor(pool)
    return np.einsum("i,ij->j", -np.log(at_floor.mean(axis=1)), at_floor)


def _describe_zeros(case: Case) -> Account:
    pool, floor, at_floor = case.pool, _floor(case.pool), _at_floor(case.pool)
    lowest, chances = float(pool.ranking.ends.min()), at_floor[:, 1:].mean(axis=1)
    what = "zero" if lowest == 0 else f"at the lowest value, {number(lowest)}"
    rarest = [site for site in np.argsort(chances, kind="stable") if at_floor[site, 0]][:3]
    sites = floor[rarest] if case.high else np.empty(0, int)
    fault = f"Too few {case.sites} are {what}"
    if len(sites):
        seldom = chances[rarest[0]] < 0.2
        fault = (
            f"The data are {what} where the model seldom is"
            if seldom
            else f"Too many {case.sites} are {what}"
        )
        fault += f", such as at {case.names(sites)}"

    def quantities() -> Iterator[Quantity]:
        yield Quantity("", at_floor.sum(axis=0), case.high, after=f" are {what}")
        for odds in (5, 20, 100):
            lead = f"of the {case.sites} where under 1 run in {odds} is so,"
            yield Quantity(lead, at_floor[chances < 1 / odds].sum(axis=0), case.high, after=" are")

    def picture() -> Picture:
        cells = bins(pool.all_means[floor], 5)
        x = cell_averages(cells, pool.all_means[floor])
        counts = cell_sums(cells, at_floor.astype(np.float32))
        return profile(
            fault, "Expected value", f"{capital(case.sites)} that are {what}", [*map(number, x)], counts
        )

    # Zeros that come with too many high values are a sign of wider scatter, and not of missing reports.
    rest = pool.scores[pool.first_values != lowest, 0]
    are_many = at_floor[:, 0].sum() - chances.sum() > max(3, pool.size / 20)
    is_rest_usual = len(rest) >= 10 and np.mean(rest > 1.645) < 0.1 and np.mean(rest < -1.645) < 0.1
    are_rare = chances[at_floor[:, 0]].min(initial=1) < 0.05
    stand_alone = case.high and lowest == 0 and are_many and are_rare and is_rest_usual
    return Account(
        fault,
        case.quote(quantities()),
        "the other values are not too high, so check for missing reports entered as zeros"
        if stand_alone
        else "",
        sites,
        explains=(PATTERNS | SYMPTOMS) - {"covariate", "groups", "rhythm"} if stand_alone else (),
        picture=picture,
    )


CHECKS = (
    Check(
        "zeros",
        statistic=_zeros,
        tail="both",
        describe=_describe_zeros,
        question="Are there too many or too few zeros?",
        measure="Zeros, weighted by how rare each is",
        needs=lambda pool: len(_floor(pool)) > 1,
        grain=2,
        kin=PATTERNS | SYMPTOMS,
        family="level",
    ),
)
