"""Checks that need to know where the sites are, in space or in time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mcviz.core.arrays import Array, ratio
from mcviz.diagnose import places
from mcviz.diagnose.checks.level import along, slope
from mcviz.diagnose.checks.scatter import NOISE, in_logs_too, in_units, is_amplified, within_noise
from mcviz.diagnose.declaration import PATTERNS, SYMPTOMS, Account, Case, Check, times_usual
from mcviz.diagnose.patterns import Pattern
from mcviz.diagnose.pool import Pool, mean_square, standardised, sum_over
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan import regions, words
from mcviz.diagnose.scan.axes import TIME_CELLS, inward_axis, placing_axes
from mcviz.diagnose.scan.declare import scan_check
from mcviz.diagnose.scan.phases import phases, stripes
from mcviz.diagnose.scan.regions import Regions
from mcviz.diagnose.scan.search import Found
from mcviz.diagnose.timeline import has_series


def _parts(pool: Pool, *, scatter: bool = False) -> Iterator[Regions]:
    """Stretches of time, bands and blocks of the map, and patches of either."""
    axes = pool.shared(placing_axes)
    is_one_series = pool.axes == ["time"] and not pool.series.any()
    for axis in axes:
        least = 6 if scatter or (is_one_series and pool.size >= 30) else 2
        yield from regions.stretches(axis, least=least, with_slope=scatter)
    least = 9 if scatter else 5 if len(pool.axes) > 1 and pool.size >= 20 else 3
    are_stretched = is_one_series and pool.size <= TIME_CELLS  # the longer ones are in hand
    yield from regions.patches(pool, least, 5 if are_stretched else np.inf)
    if len(space := [axis for axis in axes if not axis.is_time]) == 2:
        yield from regions.blocks(pool, *space)


def _latest(case: Case, found: Found) -> Account:
    account = words.level(case, found)
    are_late = not found.high and case.pool.ranking.ends.min() >= 0 and case.pool.ranking.tied > 0.2
    return replace(
        account, cause="reports that are not yet in would do this" if are_late else "", picture=None
    )


def _slopes(pool: Pool) -> Array:
    """Axes × rows, each standardised."""
    return standardised(np.array([slope(pool, axis.ranks) for axis in pool.shared(placing_axes)]))


def _trend(case: Case) -> Account:
    pool = case.pool
    axis = pool.shared(placing_axes)[int(np.abs(pool.shared(_slopes)[:, 0]).argmax())]
    values = places.filled(pool.table[axis.name])
    account = along(case, axis.title, values, in_time=axis.is_time, name=axis.name)
    # A covariate that changes across the map is the better name for the same slope.
    return replace(
        account, pattern=lambda: Pattern([own.ranks for own in pool.shared(placing_axes)], rivals=2)
    )


@dataclass(frozen=True, eq=False)
class _Neighbours:
    """For each row, how its sites compare with their neighbours' mean."""

    gap: Array  # on average, in the data's units
    roughness: Array  # the mean square of the standardised gaps
    correlation: Array  # the slope of the neighbours' mean miss on a site's own: Moran's I


def _neighbours(pool: Pool) -> _Neighbours:
    contrasts = pool.contrasts
    del pool.contrasts  # they are as large as the pool, and are about to be overwritten
    own = np.einsum("ij,ij->j", pool.z, contrasts) / pool.size
    gap, correlation = pool.average_size(contrasts), 1 - ratio(own, pool.squares, 1)
    if len(pool.axes) > 1 and pool.size >= 20:  # on a map, the next four neighbours count for half as much
        further = np.einsum("ij,ij->j", pool.z, sum_over(pool.nearest[:, 5:9], pool.z)) / (4 * pool.size)
        correlation = (2 * correlation + ratio(further, pool.squares, 0)) / 3
    return _Neighbours(gap, mean_square(standardised(contrasts)), correlation.astype(np.float32))


def _rough(case: Case) -> Account:
    pool, amplified = case.pool, is_amplified(case)
    lead = f"on average a {case.site} is out of step with its neighbours by"
    size = in_units(case, lead, pool.shared(_neighbours).gap, case.high)
    sites = case.largest(np.abs(pool.whitened.first_row)) if case.high else np.empty(0, int)
    return Account(
        f"Neighbouring {case.sites} differ more than the model allows, most of all {case.names(sites)}"
        if case.high
        else f"Neighbouring {case.sites} are more alike than in the model",
        case.quote(
            size, Quantity("their squared differences, over the model's, average", case.statistic, case.high)
        ),
        NOISE if case.high and amplified else "",
        sites,
        explains=SYMPTOMS - {"cluster"} | within_noise(pool, size.values[0]) if amplified else (),
        effect=abs(case.times_usual - 1),
        remedy="noise" if case.high else "",
    )


def _correlation(case: Case) -> Account:
    is_rougher = times_usual(case.pool.shared(_neighbours).roughness) > 1.1
    return Account(
        f"Neighbouring {case.sites} miss together {'more' if case.high else 'less'} than in the model",
        case.quote(Quantity("their correlation is", case.statistic, case.high)),
        NOISE if is_rougher and not case.high else "",
        explains={"rough", "joint"} if case.high else (),
        effect=abs(float(case.statistic[0] - np.median(case.statistic))),
        remedy="" if case.high else "noise",
    )


def _are_placed(pool: Pool) -> bool:
    return pool.size >= 6 and bool(pool.axes)


def _have_room(pool: Pool) -> bool:
    return pool.size >= 12 and bool(pool.axes)


CHECKS = (
    scan_check(
        "cluster",
        _parts,
        "Is any patch or period too high or too low?",
        topic="sites",
        needs=_are_placed,
        weight=1,
        symptom=True,
    ),
    scan_check(
        "bend",
        lambda pool: [curves for axis in pool.shared(placing_axes) for curves in regions.bends(axis)],
        "Do the misses curve across space or time?",
        describe=words.bend,
        needs=_have_room,
        weight=0.3,
        kind="bend",
    ),
    scan_check(
        "scatter: time",
        lambda pool: _parts(pool, scatter=True),
        "Is any period noisier or calmer than in the model?",
        scatter=True,
        needs=lambda pool: _have_room(pool) and pool.axes == ["time"],
        weight=0.7,
    ),
    scan_check(
        "scatter: place",
        lambda pool: _parts(pool, scatter=True),
        "Is any patch noisier or calmer than in the model?",
        scatter=True,
        needs=lambda pool: _have_room(pool) and pool.axes != ["time"],
        weight=0.4,
    ),
    scan_check(
        "rhythm",
        phases,
        "Do the misses follow the calendar, or any other fixed period?",
        last_view_only=True,
        needs=lambda pool: pool.size >= 20 and "time" in pool.axes,
        weight=1,
        kind="rhythm",
    ),
    scan_check(
        "stripes",
        lambda pool: [
            rows for axis in pool.shared(placing_axes) if not axis.is_time for rows in stripes(axis)
        ],
        "Do the misses follow the rows of the grid?",
        last_view_only=True,
        needs=_have_room,
        weight=0.3,
        kind="rhythm",
    ),
    scan_check(
        "scatter: rhythm",
        lambda pool: phases(pool, calendar_only=True),
        "Does the scatter follow the calendar?",
        scatter=True,
        needs=lambda pool: pool.size >= 40 and "time" in pool.axes,
        weight=0.2,
    ),
    scan_check(
        "latest",
        lambda pool: regions.last_few(pool.shared(placing_axes)[-1]),
        "Do the last few values follow from those before?",
        last_view_only=True,
        describe=_latest,
        topic="sites",
        needs=lambda pool: has_series(pool, 8),
        weight=0.5,
        family="record",
        kind="latest",
    ),
    Check(
        "trend",
        statistic=lambda pool: np.sqrt((pool.shared(_slopes) ** 2).sum(axis=0)),
        tail="upper",
        describe=_trend,
        question="Do the misses drift across space or time?",
        measure="Strength of the drift, in standard deviations",
        needs=lambda pool: pool.size >= 4 and bool(pool.axes),
        kin=PATTERNS | SYMPTOMS,
        family="pattern",
    ),
    scan_check(
        "edge",
        lambda pool: regions.rings(inward_axis(pool)),
        "Do the data run high or low near the edge of the map?",
        needs=lambda pool: pool.size >= 20 and len(set(pool.axes) - {"time"}) == 2,
        weight=0.4,
        kind="bend",
    ),
    *in_logs_too(
        Check(
            "rough",
            statistic=lambda pool: pool.shared(_neighbours).roughness,
            tail="both",
            describe=_rough,
            question="Do neighbours differ too much, or too little?",
            measure="Mean squared difference from neighbours, in standard deviations",
            topic="correlation",
            needs=_are_placed,
            ratio=True,
            kin=SYMPTOMS - {"cluster"},
            symptom=True,
            family="dependence",
        )
    ),
    Check(
        "correlation",
        statistic=lambda pool: pool.shared(_neighbours).correlation,
        tail="both",
        describe=_correlation,
        question="Do neighbours miss together as in the model?",
        measure="Correlation between neighbours' misses",
        topic="correlation",
        needs=_are_placed,
        kin=SYMPTOMS
        | {"trend", "bend", "bias", "total"},  # misses that move together make patterns by chance
        symptom=True,
        family="dependence",
    ),
)
