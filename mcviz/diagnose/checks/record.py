"""Checks for the marks that recording leaves: limits, ties, a stuck value and round numbers.

They are gross when they are present, so they take little weight.
"""

from functools import partial
from typing import Any

import numpy as np

from mcviz.core.arrays import Array, batches
from mcviz.core.text import number
from mcviz.diagnose.checks.scatter import have_a_shape
from mcviz.diagnose.declaration import SYMPTOMS, Account, Case, Check, if_failed
from mcviz.diagnose.pool import Pool, in_sds
from mcviz.diagnose.precision import recorded
from mcviz.diagnose.profiles import Picture, profile, sorted_profile
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.axes import placing_axes
from mcviz.diagnose.timeline import Timeline, has_series

_SPANS = (2, 4)  # in steps of rank, over which the density of the values is taken
_HEAPS = np.outer(10.0 ** np.arange(7), (1, 2, 5)).ravel()[1:]


def _in_order(case: Case, title: str) -> Picture:
    x_title = f"The {case.sites}, from the lowest value to the highest"
    return sorted_profile(title, x_title, case.pool.output or case.pool.terms.value, case.pool.values)


def _limit(is_upper: bool, case: Case) -> Account:
    pool, values = case.pool, case.pool.shared(recorded).values[:, 0]
    sites = pool.varied[values == (values.max() if is_upper else values.min())]
    counts = np.unique(values, return_counts=True)[1][:: -1 if is_upper else 1]
    is_wall = len(counts) > 3 and counts[0] >= max(4, 2 * counts[1:4].max())  # and not the edge of a heap
    end, cause = (
        ("highest", "an instrument or a rule that caps them")
        if is_upper
        else ("lowest", "a limit of detection")
    )
    fault = f"The data pile up at their {end} value, {case.units.amount(pool.values[sites[0], 0], 5)}"
    return Account(
        fault,
        case.quote(Quantity("", case.statistic, True, after=f" {case.sites} share it")),
        f"{cause} would do this" if is_wall else "",
        sites,
        explains=SYMPTOMS - {"site"} | {"heaping", "stuck", "peak", "zeros", "amplitude"} if is_wall else (),
        picture=partial(_in_order, case, fault),
    )


def _ties(case: Case) -> Account:
    pool, values = case.pool, case.pool.shared(recorded).values[:, 0]
    distinct, counts = np.unique(values[values != pool.shared(recorded).floor], return_counts=True)
    fault, sites = "Values repeat more often than in the model", np.empty(0, int)
    is_inside = len(counts) and 0 < counts.argmax() < len(counts) - 1  # a pile at an end has its own check
    if is_inside and counts.max() >= 3 * np.sort(counts)[-2]:
        sites = pool.varied[values == distinct[counts.argmax()]]
        fault = f"The value {case.units.amount(pool.values[sites[0], 0], 5)} comes up again and again"
    return Account(
        fault,
        case.quote(Quantity("", case.statistic, True, after=" values repeat another")),
        "check whether it stands in for missing values" if len(sites) else "",
        sites,
        explains={"heaping", "stuck", "ties"} if len(sites) else (),
        picture=partial(_in_order, case, fault),
    )


def _bunchings(pool: Pool) -> list[Array]:
    """For each span, places × rows: how much denser a row's values are just above a mark than just below."""
    marks, floor, found = pool.shared(recorded).piles.marks, pool.shared(recorded).resolution.max(), []
    floor = max(1, floor / pool.shared(recorded).grain)
    for span in _SPANS:
        widths = np.log(marks[span:] - marks[:-span] + floor, dtype=np.float32)
        steps = (widths[:-span] - widths[span:])[1:-1]  # the ends are for the checks on tails
        found.append(in_sds(steps))
    return found


@if_failed
def _bunching(case: Case) -> Account:
    pool, record, marks = case.pool, case.pool.shared(recorded), case.pool.shared(recorded).piles.marks[:, 0]
    span, scores = max(
        zip(_SPANS, pool.shared(_bunchings), strict=True), key=lambda own: abs(own[1][:, 0]).max()
    )
    place = int(np.abs(scores[:, 0]).argmax())
    is_above, (low, mark, high) = bool(scores[place, 0] > 0), marks[place + 1 + span * np.arange(3)]
    width, said = max(min(high - mark, mark - low), 1), case.units.amount(mark * record.grain)
    side = 1 if is_above else -1
    offsets = side * (record.values - mark)
    excess = ((offsets >= 0) & (offsets <= width)).sum(axis=0) - ((offsets < 0) & (offsets >= -width)).sum(
        axis=0
    )
    here, there = ("above", "below")[::side]
    fault = f"The values bunch just {here} {said}, and are scarce just {there} it"

    def picture() -> Picture:
        edges = mark + width * np.arange(-5, 6) - side / 2
        counts = np.diff([(record.values < edge).sum(axis=0) for edge in edges], axis=0)
        x = (edges[:-1] + width / 2) * record.grain
        return profile(fault, pool.output or pool.terms.value, f"Number of {case.sites}", x, counts)

    lead = f"within {number(width * record.grain, 2)} of it, those {here} outnumber those {there} by"
    return Account(fault, case.quote(Quantity(lead, excess, True)), picture=picture)


def _repeats(pool: Pool) -> Array:
    """Steps × rows: whether the value equals the one before. A spell of zeros is for the check on zeros."""
    values = pool.shared(recorded).values
    follows = pool.shared(Timeline).follows()[:, np.newaxis]
    return (values[1:] == values[:-1]) & follows & (values[1:] != pool.shared(recorded).floor)


def _spells(repeats: Array, rarity: Array) -> Array:
    """At each step, the summed rarity of the unbroken repeats that end there."""
    running = (repeats * rarity[:, np.newaxis]).cumsum(axis=0)
    return running - np.maximum.accumulate(np.where(repeats, 0, running), axis=0)


def _rarity(pool: Pool) -> Array:
    """Of a repeat at each step, as a share of the rarest."""
    chances = (np.count_nonzero(pool.shared(_repeats), axis=1) + 1) / (pool.rows + 1)
    return (np.log(np.maximum(chances, 0.05)) / np.log(0.05)).astype(np.float32)


def _longest_spells(pool: Pool) -> Array:
    """Repeats are few, so only they are visited."""
    steps, rows = np.divmod(np.flatnonzero(pool.shared(_repeats)), pool.rows)
    by_row = rows.argsort(kind="stable")
    steps, rows = steps[by_row], rows[by_row]
    starts = np.flatnonzero((np.diff(steps, prepend=-2) != 1) | (np.diff(rows, prepend=-1) != 0))
    longest = np.zeros(pool.rows, np.float32)
    if len(starts):
        np.maximum.at(longest, rows[starts], np.add.reduceat(_rarity(pool)[steps], starts))
    return np.round(longest, 3)


@if_failed
def _stuck(case: Case) -> Account:
    pool, repeats = case.pool, case.pool.shared(_repeats)
    lengths = _spells(repeats, np.ones(len(repeats), np.float32)) + 1
    last = int(_spells(repeats[:, :1], _rarity(pool)).argmax()) + 1
    spell = np.arange(last - int(lengths[last - 1, 0]) + 1, last + 1)
    sites, time = pool.varied[spell], pool.shared(placing_axes)[-1]
    ends = [
        case.names([sites[end]]) if pool.series.any() else time.say(time.values[spell[end]])
        for end in (0, -1)
    ]
    value = case.units.amount(pool.values[sites[0], 0], 5)
    # Small counts repeat by themselves. A record is stuck only if it moves freely on either side.
    record = pool.shared(recorded)
    steps = np.abs(np.diff(record.values[max(0, spell[0] - 4) : spell[-1] + 5, 0])) * record.grain
    is_stuck = (
        len(steps) >= len(spell) and steps.sum() / (len(steps) - len(spell) + 1) > 2 * record.resolution[last]
    )
    return Account(
        f"{'The record is stuck' if is_stuck else 'The data stay'} at {value} from {ends[0]} to {ends[1]}",
        case.quote(
            Quantity("it has", lengths.max(axis=0), True, after=" equal values in a row"),
            Quantity("the number of repeats in that time is", repeats[spell[1:] - 1].sum(axis=0), True),
        ),
        "a jammed instrument, or a value carried forward, would do this" if is_stuck else "",
        sites,
        explains=SYMPTOMS - {"site"} | {"heaping"} if is_stuck else (),
    )


def _heaps(pool: Pool) -> dict[float, Array]:
    """Each round number that could matter, and the sites where it could: not too fine, and not too coarse."""
    record, found = pool.shared(recorded), {}
    for heap in record.unit * _HEAPS if record.unit else ():
        sites = np.flatnonzero(
            (pool.sd <= 50 * heap) & (heap <= 6 * pool.sd) & (heap > 1.5 * record.resolution)
        )
        if len(sites) >= max(8, pool.size / 5):
            found[float(heap)] = sites
    return found


def _multiples(pool: Pool) -> tuple[Array, Array]:
    """Heaps × rows: how many values are multiples, zeros apart; and the excess in standard deviations."""
    record, heaps = pool.shared(recorded), pool.shared(_heaps)
    counts, totals = np.zeros((2, len(heaps), pool.rows), np.float32)
    for place, (heap, sites) in enumerate(heaps.items()):
        grains = heap / record.grain
        for part in batches(len(sites), pool.rows):
            values = record.values[sites[part]]
            nearest = np.rint(values * (1 / grains)) * grains
            counts[place] += ((np.abs(values - nearest) <= 0.5) & (values != 0)).sum(axis=0, dtype=np.int32)
            totals[place] += (values != 0).sum(axis=0, dtype=np.int32)
    shares = (counts.sum(axis=1) + 1) / (totals.sum(axis=1) + 2)
    excess = np.sqrt(counts + 1) - np.sqrt(shares[:, np.newaxis] * totals + 1)  # steady even where few are
    excess -= excess.mean(axis=1, keepdims=True)
    return counts, excess / np.maximum(excess.std(axis=1, keepdims=True), 0.45)


@if_failed
def _heaping(case: Case) -> Account:
    pool, record, (counts, scores) = case.pool, case.pool.shared(recorded), case.pool.shared(_multiples)
    # Multiples of 10 are multiples of 5 too, so the finer is named only if it holds values of its own.
    best = int(scores[:, 0].argmax())
    heaps = list(pool.shared(_heaps))
    extra = counts[:, 0] - counts[:, 1:].mean(axis=1)
    best = max(
        place for place in range(best, len(heaps)) if extra[place] >= 0.85 * extra[best] or place == best
    )
    heap, sites = heaps[best], pool.shared(_heaps)[heaps[best]]
    repeats = np.unique(record.values[record.values[:, 0] != 0, 0], return_counts=True)[1]
    is_one_value = repeats.max() > 0.7 * extra[best] + np.median(repeats)  # which only happens to be round
    fault = f"The data are piled on multiples of {number(heap)}"

    def picture() -> Picture:
        parts = int(min(10, round(heap / np.median(record.resolution[sites].clip(record.unit)))))
        remainders = np.floor(np.round(record.values[sites] * (record.grain / heap * parts), 4)) % parts
        curves = np.array([(remainders == part).sum(axis=0) for part in range(parts)])
        labels = [number(part * heap / parts) for part in range(parts)]
        return profile(
            fault, f"Amount over a multiple of {number(heap)}", f"Number of {case.sites}", labels, curves
        )

    return Account(
        fault,
        case.quote(Quantity(f"of {case.count(len(sites))},", counts[best], True, after=" are on one")),
        "rounding in the record would do this",
        explains=() if is_one_value else {"ties", "pile", "stuck", "joint", "rough"},
        picture=picture,
    )


def _mark(name: str, **declared: Any) -> Check:
    usual: dict[str, Any] = {
        "needs": have_a_shape,
        "weight": 0.1,
        "grain": 1,
        "kin": {"ties", "pile", "skew", "tails"},
    }
    return Check(name, tail="upper", family="record", **(usual | declared))


CHECKS = (
    _mark(
        "lower limit",
        statistic=lambda pool: pool.shared(recorded).piles.lowest,
        describe=partial(_limit, False),
        question="Do the data pile up at their lowest value?",
        measure="{sites} at the lowest value",
        kind="pile",
    ),
    _mark(
        "upper limit",
        statistic=lambda pool: pool.shared(recorded).piles.highest,
        describe=partial(_limit, True),
        question="Do the data pile up at their highest value?",
        measure="{sites} at the highest value",
        kind="pile",
    ),
    _mark(
        "ties",
        statistic=lambda pool: pool.shared(recorded).piles.repeats,
        describe=_ties,
        question="Do values repeat too often?",
        measure="Values that repeat another",
        symptom=True,
    ),
    _mark(
        "bunching",
        statistic=lambda pool: np.abs(np.vstack(pool.shared(_bunchings))).max(axis=0),
        describe=_bunching,
        question="Do the values bunch on one side of some mark?",
        measure="The sharpest change in the values' density, in standard deviations",
        needs=lambda pool: pool.size >= 50 and pool.ranking.tied < 0.2,
        weight=0.4,
        grain=0,
        kind="ties",
        symptom=True,
    ),
    _mark(
        "stuck",
        statistic=_longest_spells,
        describe=_stuck,
        question="Does the record stick at one value?",
        measure="The longest spell of equal values, weighted by its rarity",
        topic="sites",
        needs=lambda pool: have_a_shape(pool) and has_series(pool, 4),
        grain=0.6,
    ),
    _mark(
        "heaping",
        statistic=lambda pool: pool.shared(_multiples)[1].max(axis=0),
        describe=_heaping,
        question="Do the data favour round numbers?",
        measure="Excess of round numbers, in standard deviations",
        needs=lambda pool: have_a_shape(pool) and bool(pool.shared(_heaps)),
        weight=0.2,
        grain=0,
    ),
)
