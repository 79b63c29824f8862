"""Checks on how groups differ: in a slope, or in how their series move together."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mcviz.core.arrays import Array, ratio
from mcviz.core.text import capital, uncapital
from mcviz.diagnose.declaration import PATTERNS, SYMPTOMS, Account, Case, Check, if_failed
from mcviz.diagnose.patterns import Pattern, in_cells
from mcviz.diagnose.pool import Pool, cell_averages, cell_means, cell_sums, mean_square, standardised
from mcviz.diagnose.profiles import Picture, profile
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.axes import Axis, Grouping, bins, placing_axes
from mcviz.diagnose.scan.pictures import along_axis
from mcviz.diagnose.scan.views import views
from mcviz.diagnose.timeline import Timeline, has_series

_MOST_DRAWN = 31


def halves(axis: Axis) -> Grouping:
    codes = bins(axis.values, 2)
    ends = [axis.values[codes == half] for half in range(codes.max() + 1)]
    return Grouping(axis.name, axis.title, codes, [axis.where(own.min(), own.max()) for own in ends])


def _within(axis: Axis, grouping: Grouping) -> Array:
    """The axis's rank, about its mean in each group."""
    ranks, codes = axis.ranks, grouping.codes
    return np.round(ranks - cell_averages(codes, ranks)[codes], 9)


def can_differ(axis: Axis, grouping: Grouping) -> bool:
    return bool(np.count_nonzero(np.bincount(grouping.codes, _within(axis, grouping) ** 2)) > 1)


def _slopes(axis: Axis, grouping: Grouping, pool: Pool) -> tuple[Array, Array]:
    """Groups × rows: each group's slope less the common one, as it is and standardised."""
    within = _within(axis, grouping)
    sums, squares = cell_sums(grouping.codes, pool.scores, within), np.bincount(grouping.codes, within**2)
    sums -= np.outer(squares / squares.sum(), sums.sum(axis=0))
    return ratio(sums, squares[:, np.newaxis], 0), standardised(sums)


def _plain_slopes(axis: Axis, grouping: Grouping, pool: Pool) -> Array:
    """Groups × rows: the least-squares slope of the values themselves."""
    codes = grouping.codes
    within = axis.values - cell_averages(codes, axis.values)[codes]
    weights = ratio(within, np.bincount(codes, within**2)[codes], 0)
    misses = cell_sums(codes, pool.z, weights * pool.sd / np.abs(weights * pool.sd).max()).astype(float)
    return misses * np.abs(weights * pool.sd).max() + np.bincount(codes, weights * pool.mean)[:, np.newaxis]


def _describe(axis: Axis, grouping: Grouping, case: Case) -> Account:
    pool, (slopes, scores) = case.pool, _slopes(axis, grouping, case.pool)
    worst, over = int(np.abs(scores[:, 0]).argmax()), "over time" if axis.is_time else f"with {axis.title}"
    if len(scores) == 2:  # each is the other's mirror; name the one whose own slope is further from 0
        worst = int(np.abs(cell_sums(grouping.codes, pool.scores[:, :1], _within(axis, grouping))).argmax())
    high, (next_largest, largest) = bool(scores[worst, 0] > 0), np.sort(np.abs(scores[:, 0]))[-2:]
    plain, unit = _plain_slopes(axis, grouping, pool), pool.shared(Timeline).unit if axis.is_time else ""
    each = f" for each {unit or f'unit of {axis.title}'}"
    if len(scores) <= 3 or largest > 1.6 * next_largest:
        fault = (
            f"The slope {over} is {'higher' if high else 'lower'} than the model's {grouping.where(worst)}"
        )
        own, rest = plain[worst], np.delete(plain, worst, axis=0).mean(axis=0)
        there = Quantity("there the data change by", own, high, case.units, each)
        if not there.stands_out():
            fault = f"Next to the rest, {uncapital(fault)}"
        quantities = [
            there,
            Quantity("it differs from the rest by", own - rest, high, case.units, each),
            Quantity("the gap between the slopes, in standard deviations, is", scores[worst], high),
        ]
    else:
        fault = f"The slope {over} differs from one {grouping.title} to another more than in the model"
        quantities = [
            Quantity("the slopes have a standard deviation of", plain.std(axis=0), True, case.units, each),
            Quantity("on the runs' scale, the slopes have a standard deviation of", slopes.std(axis=0), True),
        ]

    def picture() -> Picture:
        shown = np.sort(np.argsort(-np.abs(scores[:, 0]), kind="stable")[:_MOST_DRAWN])
        y_title = f"Slope of the misses {over}, less the common one"
        return profile(
            fault, capital(grouping.title), y_title, np.array(grouping.labels)[shown], slopes[shown]
        )

    def pattern() -> Pattern:
        """Lines that part from a common start differ in their levels too."""
        along = (axis.values - axis.values.mean()) / np.ptp(axis.values)
        levels, lines = (
            in_cells(pool, grouping.codes),
            in_cells(pool, grouping.codes, along),
        )
        return Pattern([*levels.shapes, *lines.shapes], freedom=2 * len(scores))

    return Account(fault, case.quote(quantities), picture=picture, pattern=pattern)


def check_for(axis: Axis, grouping: Grouping, weight: float) -> Check:
    def statistic(pool: Pool) -> Array:
        scores = _slopes(axis, grouping, pool)[1]
        return np.cbrt((np.abs(scores) * scores * scores).mean(axis=0))  # one far off, or many a little

    return Check(
        f"interaction: {axis.name} × {grouping.name}",
        statistic=statistic,
        tail="upper",
        describe=if_failed(partial(_describe, axis, grouping)),
        question=f"Does the slope against {axis.title} depend on {grouping.title}?",
        measure="The most unusual slopes, in standard deviations",
        weight=weight,
        kin=PATTERNS | SYMPTOMS,
        family="pattern",
        kind="interaction",
    )


def between_groups(case: Case, grouping: Grouping) -> Iterator[Quantity]:
    pool = case.pool
    lead = "the standard deviation of their average misses"
    yield Quantity(f"{lead} is", pool.cell_misses(grouping.codes).std(axis=0), True, case.units)
    for view in pool.shared(views):
        scaled = f"{lead} {view.given}".strip() + ", on the runs' scale, is"
        yield Quantity(scaled, cell_means(grouping.codes, view.misses).std(axis=0), True)


def _levels_and_slopes(pool: Pool) -> Array:
    """Each row's correlation, over the series, between a series' average miss and its slope."""
    line = pool.shared(Timeline)
    order = line.position - (line.lengths[line.series] - 1) / 2
    levels, slopes = (standardised(cell_sums(line.series, pool.scores, own)) for own in (None, order))
    levels, slopes = levels - levels.mean(axis=0), slopes - slopes.mean(axis=0)
    sizes = np.sqrt(mean_square(levels) * mean_square(slopes))
    return ratio((levels * slopes).mean(axis=0), sizes, 0).astype(np.float32)


def _describe_fanning(case: Case) -> Account:
    pool, line = case.pool, case.pool.shared(Timeline)
    fault = (
        f"The series that run high also {'rise' if case.high else 'fall'} over time, more than in the model"
    )

    def picture() -> Picture:
        is_high = cell_means(line.series, pool.scores)
        signs = np.where(is_high > np.median(is_high, axis=0), 2, -2)[line.series]
        cells = bins(line.time, 8)
        x = cell_averages(cells, line.time)
        gaps = cell_means(cells, signs * pool.scores)
        curves = gaps - gaps.mean(axis=0)
        return profile(
            fault, capital(line.title), "Gap between high and low series, less its average", x, curves
        )

    lead = "the correlation between their levels and their slopes is"
    return Account(fault, case.quote(Quantity(lead, case.statistic, case.high)), picture=picture)


def _moments(pool: Pool) -> Array:
    return np.unique(pool.shared(Timeline).time, return_inverse=True)[1]


def _synchrony(pool: Pool) -> Array:
    """The mean correlation between two series' misses at one time, given what came before."""
    misses, moments = pool.shared(views)[-1].misses, _moments(pool)
    misses = misses - misses.mean(axis=0)
    sizes, squares = np.bincount(moments), mean_square(misses)
    products = mean_square(cell_sums(moments, misses)) * len(sizes) - squares * pool.size
    return ratio(products, squares * (sizes @ (sizes - 1)), 0).astype(np.float32)


def _describe_synchrony(case: Case) -> Account:
    fault = f"The series rise and fall together {'more' if case.high else 'less'} than in the model"
    axis = case.pool.shared(placing_axes)[-1]
    return Account(
        fault,
        case.quote(
            Quantity("the correlation between their misses at one time is", case.statistic, case.high)
        ),
        "something that acts on them all at once would do this" if case.high else "",
        pattern=partial(in_cells, case.pool, _moments(case.pool)) if case.high else None,
        picture=lambda: along_axis(case, fault, axis, case.pool.shared(views)[-1], most_bins=_MOST_DRAWN),
    )


CHECKS = (
    Check(
        "fanning",
        statistic=_levels_and_slopes,
        tail="both",
        describe=_describe_fanning,
        question="Do the series' slopes go with their levels as in the model?",
        measure="Correlation between the series' levels and slopes",
        topic="correlation",
        needs=lambda pool: has_series(pool, 3) and len(pool.shared(Timeline).lengths) >= 8,
        weight=0.6,
        kin=SYMPTOMS - {"cluster"},
        symptom=True,
        family="dependence",
        kind="dynamics",
    ),
    Check(
        "synchrony",
        statistic=_synchrony,
        tail="both",
        describe=_describe_synchrony,
        question="Do the series rise and fall together as in the model?",
        measure="Correlation between series at one time",
        topic="correlation",
        needs=lambda pool: has_series(pool, 4) and _moments(pool).max() < pool.size / 2,
        weight=0.6,
        kin=SYMPTOMS | {"bend"},
        family="dependence",
    ),
)
