"""What a scan found, in words that compose themselves: what (higher, lower, noisier, calmer) and where."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mcviz.core.arrays import Array
from mcviz.diagnose.declaration import SYMPTOMS, Account, Case
from mcviz.diagnose.patterns import Pattern, in_cells
from mcviz.diagnose.profiles import Picture
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.axes import EXPECTED
from mcviz.diagnose.scan.pictures import along_axis, by_group
from mcviz.diagnose.scan.regions import MEMBER, Region
from mcviz.diagnose.scan.search import Found
from mcviz.diagnose.scan.sharpening import sharpened


def level(case: Case, found: Found) -> Account:
    pool, units = case.pool, case.units
    region, shape = sharpened(pool, found)
    where, inside, high = _side_at_fault(region, shape > MEMBER, found.high, pool.scores[:, 0])
    weights = inside / inside.sum()
    there = Quantity("there the average is", weights @ pool.mean + pool.weighted_misses(weights), high, units)
    if there.stands_out():
        rest = Quantity("", pool.weighted_misses(~inside / (~inside).sum()), high)
        most = ", most of all" if rest.stands_out() else ""
        fault, size = f"The data run {units.more(high)} than the model{most} {where}", case.quote(there)
    else:
        fault = f"Next to the rest, the data run {units.more(high)} than in the model {where}"
        size = case.quote(_gaps(case, found, inside, high, "there", "elsewhere"))
    is_plain = np.mean(np.abs(pool.scores[inside, 0]) > 1.96) > 0.6 and region.axis and region.axis.is_time

    def pattern() -> Pattern:
        if region.cells and region.cells.name == "phase" and len(region.cells.labels) > 7:
            return replace(in_cells(pool, region.cells.codes), rivals=10)  # a season has no edges
        shapes = [inside.astype(float)] if np.isin(shape, (0, 1)).all() else [shape, shape**3]
        return Pattern(shapes, 3 * found.rivals)

    return Account(
        fault,
        size,
        sites=_furthest_first(case, inside, high),
        effect=abs(float(pool.scores[inside, 0].mean())),
        picture=None if is_plain else partial(_picture, case, fault, region, found, False, shape > MEMBER),
        pattern=pattern,
    )


def bend(case: Case, found: Found) -> Account:
    region, shape = found.region, found.shape
    assert region.axis
    over = "over time" if region.axis.is_time else f"with {region.axis.title}"
    could_multiply = region.axis.name == EXPECTED and found.high and case.pool.first_values.min() > 0
    fault = (
        f"Against the model, the data curve {over}, running {case.units.more(found.high)} at both ends than "
        "in the middle"
    )
    return Account(
        fault,
        case.quote(_gaps(case, found, shape > 0, found.high, "at the ends", "in the middle")),
        "effects that multiply, where the model adds them, would do this" if could_multiply else "",
        effect=abs(float(shape @ case.pool.scores[:, 0] / np.sqrt(shape @ shape * len(shape)))),
        picture=partial(_picture, case, fault, region, found, False, None),
        pattern=partial(Pattern, [shape, region.axis.ranks], rivals=2),
    )


def scatter(case: Case, found: Found) -> Account:
    pool, view = case.pool, found.view
    region, shape = found.region, found.shape
    # Wide misses make any difference in their size look large. Overdispersed counts always fan out.
    widening = max(1, np.abs(view.misses[:, 0]).mean() / np.abs(view.misses[:, 1:50]).mean())
    is_overdispersion = region.axis and region.axis.name == EXPECTED and pool.ranking.tied > 0.2
    is_clear = abs(found.contrast[0]) > 3.5 * widening and (shape > 0).sum() > 5 and not is_overdispersion
    explains = SYMPTOMS - {"ties", "pile"} | {"peak"} if is_clear else frozenset()
    if found.which in found.regions.smooth:
        assert region.axis
        over = "over time" if region.axis.is_time else f"with {region.axis.title}"
        fault = f"Against the model's, the scatter {'grows' if found.high else 'shrinks'} {over}"
        halves = ("late", "early") if region.axis.is_time else ("where it is high", "where it is low")
        size = case.quote(_ratios(found, shape > 0, found.high, *halves))
        return Account(
            fault, size, explains=explains, picture=partial(_picture, case, fault, region, found, True, None)
        )
    where, inside, high = _side_at_fault(region, shape > 0, found.high, view.sizes[:, 0])
    if high and _are_one_sided(view.misses[inside, 0]):
        shifted = replace(found, contrast=_level_contrast(view.misses, shape > 0))
        if abs(shifted.contrast[0]) > 2.5:
            return level(case, shifted)
    there = Quantity(
        "there a typical miss is", pool.average_size(pool.z, inside / inside.mean()), high, case.units
    )
    what = "noisier" if high else "calmer"
    if there.stands_out():
        fault, size = f"The data are {what} than the model {where}", case.quote(there)
    else:
        fault = f"Next to the rest, the data are {what} than in the model {where}"
        size = case.quote(_ratios(found, inside, high, "there", "elsewhere"))
    return Account(
        fault,
        size,
        sites=pool.varied[inside],
        explains=explains,
        picture=partial(_picture, case, fault, region, found, True, shape > 0),
    )


def _are_one_sided(misses: Array) -> bool:
    """Large misses that all lie on one side are no noise."""
    cubes = misses**3
    return bool((np.abs(misses) > 1.5).sum() >= 3 and abs(cubes.sum()) > 0.85 * np.abs(cubes).sum())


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
