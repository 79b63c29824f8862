"""Checks for one site that is off: by itself, or beside the others."""

from functools import partial

import numpy as np

from mcviz.core.arrays import Array
from mcviz.diagnose.checks.scatter import in_logs_too, in_units, outliers
from mcviz.diagnose.declaration import SYMPTOMS, Account, Case, Check
from mcviz.diagnose.patterns import Pattern
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.profiles import Picture, profile
from mcviz.diagnose.quotes import Quantity, quantiles

_MOST_NAMED = 10


def _furthest(pool: Pool) -> Array:
    furthest: Array = np.maximum(pool.damped.max(axis=0), -pool.damped.min(axis=0))
    extremes = np.abs(pool.extremes).astype(np.float32)
    np.maximum.at(furthest, pool.ranking.end_rows[pool.varied].ravel(), extremes.ravel())
    return furthest


def _culprits(case: Case, misses: Array, usual: float = 1) -> tuple[Array, bool]:
    """The sites that are further out than 95% of runs have any, and whether they are all that is wrong.

    `usual` is the mean square of a run's misses.
    """
    limit, sizes = quantiles(case.statistic[1:], 0.95)[0], np.abs(misses)
    beyond = sizes >= min(limit, sizes.max())
    few = beyond.sum() <= max(1, min(_MOST_NAMED, len(sizes) // 30))
    few = few and (beyond.sum() <= 2 or sizes[beyond].min() > 1.5 * limit)  # or else they are a long tail
    rest = float(np.sum(sizes[~beyond] ** 2) - usual * (~beyond).sum())
    alone = bool(few and np.sum(sizes[beyond] ** 2) > 2 * rest)
    return case.largest(sizes, _MOST_NAMED, limit), alone


def _at(pool: Pool, sites: Array) -> Pattern:
    return Pattern([(pool.varied == site).astype(float) for site in sites], float(pool.size) ** len(sites))


def _are(sites: Array) -> str:
    return "is" if len(sites) == 1 else "are"


def _site(case: Case) -> Account:
    pool = case.pool
    sites, alone = _culprits(case, pool.first_z, float(np.mean(pool.damping**2)))
    values, high = (
        pool.values[sites[0]].astype(float),
        bool(pool.values[sites[0], 0] > pool.all_means[sites[0]]),
    )
    if alone and case.failed:
        sites = np.array(list(dict.fromkeys([*sites, *outliers(case, np.abs(pool.first_z))])))
    return Account(
        f"{case.names(sites)} {_are(sites)} far from what the model gives there",
        case.quote(Quantity(f"{case.names(sites[:1])} has", values, high, case.units)),
        "check that record first, since the rest are not far off" if alone and len(sites) == 1 else "",
        sites,
        explains=SYMPTOMS | {"total", "peak"} if alone else (),
        pattern=partial(_at, pool, sites) if alone else None,
    )


def _given_the_rest(case: Case) -> Account:
    pool, whitened = case.pool, case.pool.whitened
    sites, alone = _culprits(case, whitened.first_row)
    worst = np.abs(whitened.first_row).argmax()
    misses, high = whitened.misses, bool(whitened.first_row[worst] > 0)
    lead = f"against what the rest imply, {case.names(sites[:1])} is off by"
    gaps = misses[worst].astype(float) * whitened.given_sd[worst] * pool.sd[worst]
    fault = f"{case.names(sites)} {_are(sites)} out of step with the other {case.sites}"

    def picture() -> Picture:
        shown = np.sort(np.argsort(-np.abs(whitened.first_row), kind="stable")[:_MOST_NAMED])
        names = [case.names([site]) for site in pool.varied[shown]]
        return profile(
            fault, f"The {case.sites} most out of step", "Miss given the rest, in sd", names, misses[shown]
        )

    return Account(
        fault,
        case.quote(in_units(case, lead, gaps, high)),
        "check that record first, since the rest are in step" if alone and len(sites) == 1 else "",
        sites,
        explains=SYMPTOMS - {"site", "cluster", "spread"} if alone else (),
        remedy="" if alone else "noise",
        pattern=partial(_at, pool, sites) if alone else None,
        picture=None if pool.axes else picture,
    )


def _are_related(pool: Pool) -> bool:
    """Otherwise a site given the rest is only the site again."""
    return pool.size >= 3 and bool((pool.whitened.given_sd < 0.95).any())


CHECKS = (
    Check(
        "site",
        statistic=_furthest,
        tail="upper",
        describe=_site,
        question="Is any one {site} too far off?",
        measure="The largest miss, in standard deviations",
        topic="sites",
        kin=SYMPTOMS - {"spread"},
        family="single sites",
        weight=0.7,
    ),
    *in_logs_too(
        Check(
            "site given the rest",
            statistic=lambda pool: pool.whitened.worst,
            tail="upper",
            describe=_given_the_rest,
            question="Is any {site} out of step with the others?",
            measure="The largest miss given the other {sites}, in standard deviations",
            topic="sites",
            needs=_are_related,
            kin={"site", "site given the rest", "tails", "skew", "joint", "dynamics", "scatter"},
            family="single sites",
            weight=1.2,
        )
    ),
)
