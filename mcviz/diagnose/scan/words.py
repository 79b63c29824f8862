"""What a scan found, in words that compose themselves: what (higher, lower, noisier, calmer) and where."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mcviz.core.arrays import Array
from mcviz.diagnose.declaration import Account, Case
from mcviz.diagnose.patterns import pattern
from mcviz.diagnose.profiles import Picture
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.pictures import along_axis, by_group
from mcviz.diagnose.scan.regions import Region
from mcviz.diagnose.scan.search import Found


def level(case: Case, found: Found) -> Account:
    pool, units = case.pool, case.units
    region, shape = found.regions.region(found.which), found.regions.shape(found.which)
    where, inside, high = _side_at_fault(region, shape > 0, found.high, pool.scores[:, 0])
    weights = inside / inside.sum()
    there = Quantity("there the average is", weights @ pool.mean + pool.weighted_misses(weights), high, units)
    if there.stands_out():
        fault, size = f"The data run {units.more(high)} than the model {where}", case.quote(there)
    else:
        fault = f"Next to the rest, the data run {units.more(high)} than in the model {where}"
        size = case.quote(_gaps(case, found, inside, high, "there", "elsewhere"))
    is_plain = np.mean(np.abs(pool.scores[inside, 0]) > 1.96) > 0.6 and region.axis and region.axis.is_time
    along = region.axis or region.cells
    return Account(
        fault,
        size,
        sites=_furthest_first(case, inside, high),
        explains=case.accounts_for_misses(inside.astype(float)),
        effect=abs(float(pool.scores[inside, 0].mean())),
        picture=None if is_plain else partial(_picture, case, fault, region, found, False, shape > 0),
        pattern=pattern(along.name if along else "place", shape, found.view.misses),
    )


def bend(case: Case, found: Found) -> Account:
    region, shape = found.regions.region(found.which), found.regions.shape(found.which)
    assert region.axis
    over = "over time" if region.axis.is_time else f"with {region.axis.title}"
    fault = (
        f"Against the model, the data curve {over}, running {case.units.more(found.high)} at both ends than "
        "in the middle"
    )
    return Account(
        fault,
        case.quote(_gaps(case, found, shape > 0, found.high, "at the ends", "in the middle")),
        explains=case.accounts_for_misses(shape),
        effect=abs(float(shape @ case.pool.scores[:, 0] / np.sqrt(shape @ shape * len(shape)))),
        picture=partial(_picture, case, fault, region, found, False, None),
        pattern=pattern(region.axis.name, shape, found.view.misses),
    )


def scatter(case: Case, found: Found) -> Account:
    pool, view = case.pool, found.view
    region, shape = found.regions.region(found.which), found.regions.shape(found.which)
    if found.which in found.regions.smooth:
        assert region.axis
        over = "over time" if region.axis.is_time else f"with {region.axis.title}"
        fault = f"Against the model's, the scatter {'grows' if found.high else 'shrinks'} {over}"
        halves = ("late", "early") if region.axis.is_time else ("where it is high", "where it is low")
        size = case.quote(_ratios(found, shape > 0, found.high, *halves))
        return Account(fault, size, picture=partial(_picture, case, fault, region, found, True, None))
    where, inside, high = _side_at_fault(region, shape > 0, found.high, view.sizes[:, 0])
    misses = pool.scores[inside, 0]
    if high and abs(misses.mean()) > 0.8 * np.abs(misses).mean() and not view.given:
        # Large misses that all lie on one side are no noise.
        shifted = replace(found, contrast=_level_contrast(pool.scores, shape > 0))
        return replace(level(case, shifted), explains=())
    there = Quantity(
        "there the average miss is", pool.average_size(pool.z, inside / inside.mean()), high, case.units
    )
    what = "noisier" if high else "calmer"
    if there.stands_out():
        fault, size = f"The data are {what} than the model {where}", case.quote(there)
    else:
        fault = f"Next to the rest, the data are {what} than in the model {where}"
        size = case.quote(_ratios(found, inside, high, "there", "elsewhere"))
    rest, part = (view.sizes[among, 0].mean() for among in (~inside, inside))
    is_all = high and abs(rest) < 0.2 * part  # elsewhere the scatter is as it should be
    return Account(
        fault,
        size,
        sites=pool.varied[inside],
        explains={"joint", "rough", "correlation", "tails", "skew"} if is_all and inside.sum() > 5 else (),
        picture=partial(_picture, case, fault, region, found, True, shape > 0),
    )


def _level_contrast(misses: Array, inside: Array) -> Array:
    gaps = misses[inside].mean(axis=0) - misses[~inside].mean(axis=0)
    return gaps / gaps.std()


def _side_at_fault(region: Region, inside: Array, high: bool, misses: Array) -> tuple[str, Array, bool]:
    """A scan sees only a difference. Of the two sides, the one to name is that further from the model."""
    if region.elsewhere and abs(misses[~inside].mean()) > 1.2 * abs(misses[inside].mean()):
        return region.elsewhere, ~inside, not high
    return region.where, inside, high


def _furthest_first(case: Case, inside: Array, high: bool) -> Array:
    misses = case.pool.z[inside, 0]
    return case.pool.varied[inside][np.argsort(-misses if high else misses, kind="stable")]


def _gaps(case: Case, found: Found, inside: Array, high: bool, here: str, there: str) -> Iterator[Quantity]:
    weights = inside / inside.sum() - ~inside / (~inside).sum()
    lead = f"the average miss {here}, less that {there}, is"
    yield Quantity(lead, case.pool.weighted_misses(weights), high, case.units)
    lead = _given(found, f"the gap between the misses {here} and {there}, in standard deviations, is")
    yield Quantity(lead, found.contrast if high == found.high else -found.contrast, high)


def _ratios(found: Found, inside: Array, high: bool, here: str, there: str) -> Iterator[Quantity]:
    part, rest = (np.abs(found.view.misses[among]).mean(axis=0) for among in (inside, ~inside))
    lead = _given(found, f"the ratio of the misses {here} to those {there} is")
    yield Quantity(lead, part / np.maximum(rest, 1e-6), high)


def _given(found: Found, lead: str) -> str:
    return f"{found.view.given}, {lead}" if found.view.given else lead


def _picture(
    case: Case, title: str, region: Region, found: Found, scatter: bool, inside: Array | None
) -> Picture:
    if region.cells:
        return by_group(case, title, region.cells, found.view, scatter=scatter)
    if region.axis and (region.axis.is_time or region.axis.name not in case.pool.axes or inside is None):
        return along_axis(case, title, region.axis, found.view, scatter=scatter, inside=inside)
    return None  # the map
