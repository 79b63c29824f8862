"""The check on whether neighbours on a map agree more along one direction."""

from dataclasses import dataclass

import numpy as np

from mcviz.core.arrays import Array, evenly_spaced, ratio
from mcviz.diagnose import places
from mcviz.diagnose.declaration import SYMPTOMS, Account, Case, Check, if_failed
from mcviz.diagnose.pool import Pool, cell_means, mean_square, standardised
from mcviz.diagnose.profiles import Picture, profile
from mcviz.diagnose.quotes import Quantity

_NEIGHBOURS, _MOST_DRAWN = 12, 2000
_COMPASS = (
    "from east to west",
    "from north-east to south-west",
    "from north to south",
    "from north-west to south-east",
)
_PLANE = ("along x", "along the rising diagonal", "along y", "along the falling diagonal")


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Sites that are near each other on the map, at one time."""

    first: Array
    second: Array
    angle: Array  # of the line between them
    length: Array  # over the median


def _pairs(pool: Pool) -> _Pairs:
    x, y = (places.filled(pool.sites[name]) for name in pool.axes[:2])
    near, own = pool.nearest[:, 1 : 1 + _NEIGHBOURS], np.arange(pool.size)[:, np.newaxis]
    first, second = np.divmod(np.unique(np.minimum(own, near) * pool.size + np.maximum(own, near)), pool.size)
    across, up = x[second] - x[first], y[second] - y[first]
    if pool.axes[0] == "lon":
        across = ((across + 180) % 360 - 180) * np.cos(np.radians(y[first]))
    length = np.hypot(across, up)
    kept = length > 0
    if "time" in pool.axes:
        time = places.filled(pool.sites["time"])
        kept &= time[first] == time[second]
    usual = np.median(length[kept]) if kept.any() else 1
    return _Pairs(first[kept], second[kept], np.arctan2(up, across)[kept], length[kept] / usual)


def _leanings(pool: Pool) -> Array:
    """2 × rows: how much more pairs agree along x than along y, and along one diagonal than the other.

    It multiplies the misses given the rest, as the score test for a stretched correlation does.
    """
    from scipy.sparse import csr_array

    pairs, misses, found = pool.shared(_pairs), (pool.in_logs or pool).whitened.misses, []
    for wave in (np.cos, np.sin):
        weights = (wave(2 * pairs.angle) / np.maximum(pairs.length, 0.25)).astype(np.float32)
        partners = csr_array((weights, (pairs.first, pairs.second)), (pool.size, pool.size)) @ misses
        products = np.einsum("ij,ij->j", partners, misses)
        found.append(products - products.mean())
    return standardised(np.array(found))


@if_failed
def _describe(case: Case) -> Account:
    pool, pairs = case.pool, case.pool.shared(_pairs)
    toward_x, toward_diagonal = pool.shared(_leanings)[:, 0]
    best = round(float(np.arctan2(toward_diagonal, toward_x)) / (np.pi / 2)) % 4
    near = np.flatnonzero(pairs.length <= 1.001)
    near = near[evenly_spaced(len(near), _MOST_DRAWN)]
    differences = np.abs(pool.scores[pairs.first[near]] - pool.scores[pairs.second[near]])
    differences /= np.maximum(differences.mean(axis=1, keepdims=True), 1e-6)
    sectors, cells = np.unique(np.round(pairs.angle[near] / (np.pi / 4)).astype(int) % 4, return_inverse=True)
    means, is_along = cell_means(cells, differences), np.cos((sectors - best) * np.pi / 2)
    lead = "the ratio of their differences across that line to those along it is"
    lean = Quantity(lead, ratio(means[is_along.argmin()], means[is_along.argmax()], 1), True)
    names = _COMPASS if pool.axes[0] == "lon" else _PLANE
    fault = f"Neighbouring {case.sites} agree more {names[best]} than across it, unlike the model's"

    def picture() -> Picture:
        y_title, labels = "Neighbours' gap, over the model's", [names[at].split(" ", 1)[1] for at in sectors]
        return profile(fault, "Direction", y_title, labels, means)

    return Account(
        fault,
        case.quote(lean),
        explains={"joint", "rough", "correlation", "cluster", "scatter"} if lean.stands_out() else (),
        picture=picture,
    )


def _is_a_map(pool: Pool) -> bool:
    if pool.size < 20 or len(set(pool.axes) - {"time"}) < 2:
        return False
    angles = pool.shared(_pairs).angle
    return len(angles) >= 20 and abs(np.exp(2j * angles).mean()) < 0.8  # and not a line


CHECKS = (
    Check(
        "direction",
        statistic=lambda pool: np.sqrt(mean_square(pool.shared(_leanings))),
        tail="upper",
        describe=_describe,
        question="Do neighbours agree more along one direction than in the model?",
        measure="Lean toward one direction, in standard deviations",
        topic="correlation",
        needs=_is_a_map,
        weight=0.6,
        kin=SYMPTOMS - {"cluster"},
        symptom=True,
        family="dependence",
    ),
)
