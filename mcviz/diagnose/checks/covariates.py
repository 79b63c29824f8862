"""The checks that the site table generates: for each covariate, each grouping, and each pair of them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from mcviz.diagnose.checks import interactions, lags
from mcviz.diagnose.checks.level import along, has_shape, slope
from mcviz.diagnose.declaration import PATTERNS, SYMPTOMS, Account, Case, Check
from mcviz.diagnose.patterns import in_cells
from mcviz.diagnose.pool import Pool, cell_sums
from mcviz.diagnose.scan import axes, regions, words
from mcviz.diagnose.scan.axes import Axis, Grouping, centred_ranks
from mcviz.diagnose.scan.declare import scan_check
from mcviz.diagnose.scan.search import Found

_MOST_PAIRS = 10


def checks_for(pool: Pool) -> Iterator[Check]:
    if pool.size < 4:
        return
    numbers, groupings = axes.covariates(pool), axes.groupings(pool)
    # A table of many columns must not crowd out the other checks.
    weight = min(1, 3 / max(1, len(numbers) + len(groupings)))
    generated = [_slope(axis, weight) for axis in numbers]
    for axis in numbers:
        generated += [*_along(pool, axis, weight), lags.check_for(axis, 0.6 * weight)]
    expected = axes.expected_axis(pool)
    # Where it only repeats another axis, that one is the better name for what is found.
    others = [*numbers, *pool.shared(axes.placing_axes)]
    if (
        pool.size >= 20
        and has_shape(pool)
        and all(abs(expected.ranks @ axis.ranks) < 0.95 * pool.size for axis in others)
    ):
        generated += _along(pool, expected, 0.5)
    for grouping in groupings:
        generated += _between(pool, grouping, weight)
    generated += _pairs(pool, numbers, groupings)
    yield from (check for check in generated if check.needs(pool))


def _slope(axis: Axis, weight: float) -> Check:
    def describe(case: Case) -> Account:
        return along(case, axis.title, case.pool.table[axis.name].to_numpy(float), name=axis.name)

    return Check(
        f"covariate: {axis.name}",
        statistic=lambda pool: slope(pool, centred_ranks(pool.sites[axis.name].to_numpy(float))),
        tail="both",
        describe=describe,
        question=f"Do the misses change with {axis.title}?",
        measure=f"Slope of the misses against {axis.title}",
        weight=weight,
        kin=PATTERNS | SYMPTOMS,
        family="pattern",
        steady=True,
        kind="covariate",
    )


def _along(pool: Pool, axis: Axis, weight: float) -> Iterator[Check]:
    if pool.size < 10:
        return
    if len(np.unique(axis.values)) > 2:  # otherwise the slope says it all
        yield scan_check(
            f"stretch: {axis.name}",
            lambda _: regions.stretches(axis),
            f"Do the data run high or low over any range of {axis.title}?",
            weight=0.4 * weight,
            symptom=True,
        )
    yield scan_check(
        f"bend: {axis.name}",
        lambda _: regions.bends(axis),
        f"Do the misses curve with {axis.title}?",
        describe=words.bend,
        weight=0.6 * weight,
        kind="bend",
    )
    yield scan_check(
        f"scatter: {axis.name}",
        lambda _: regions.stretches(axis, least=5, with_slope=True),
        f"Does the scatter change with {axis.title} as in the model?",
        scatter=True,
        weight=0.6 * weight,
    )


def _between(pool: Pool, grouping: Grouping, weight: float) -> Iterator[Check]:
    yield scan_check(
        "groups" if grouping.name == "group" else f"groups: {grouping.name}",
        lambda _: regions.groups(grouping),
        f"Does any {grouping.title} run high or low?",
        pooled=True,
        describe=partial(_groups, grouping),
        measure="The most unusual groups, in standard deviations",
        weight=weight,
        kind="groups",
    )
    if pool.size >= 4 * len(grouping.labels):
        yield scan_check(
            f"scatter: {grouping.name}",
            lambda _: regions.groups(grouping),
            f"Is any {grouping.title} noisier or calmer than in the model?",
            scatter=True,
            pooled=True,
            weight=0.5 * weight,
        )


def _groups(grouping: Grouping, case: Case, found: Found) -> Account:
    sizes = np.abs(cell_sums(grouping.codes, found.view.misses[:, :1])[:, 0]) / np.sqrt(
        np.bincount(grouping.codes)
    )
    next_largest, largest = np.sort(sizes)[-2:]
    account = words.level(case, found)
    if len(sizes) == 2 or largest > 1.6 * next_largest:
        return account
    # No one group stands out: it is how much they all differ.
    fault = f"The data differ from one {grouping.title} to another more than the model's runs do"
    size = case.quote(interactions.between_groups(case, grouping))
    return replace(
        account, fault=fault, size=size, sites=(), pattern=partial(in_cells, case.pool, grouping.codes)
    )


def _pairs(pool: Pool, numbers: list[Axis], groupings: list[Grouping]) -> list[Check]:
    """A slope that differs between groups, or between the high and the low half of another number."""
    lines = [*(axis for axis in pool.shared(axes.placing_axes) if axis.is_time), *numbers]
    pairs = [(axis, grouping) for axis in lines for grouping in groupings]
    pairs += [(first, interactions.halves(second)) for first, second in combinations(lines, 2)]
    pairs = (
        [pair for pair in pairs if interactions.can_differ(*pair)][:_MOST_PAIRS] if pool.size >= 12 else []
    )
    return [interactions.check_for(*pair, weight=min(0.7, 1.5 / len(pairs))) for pair in pairs]
