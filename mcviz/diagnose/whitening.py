"""Each data set against the others' correlation matrix: as a whole, and each site given the rest."""

from dataclasses import dataclass, field

import numpy as np

from mcviz.core.arrays import Array, row_dot

_SHRINKAGES = np.array([0.001, 0.003, 0.01, 0.03, 0.06, 0.12, 0.2, 0.3, 0.5, 0.7, 0.85, 1])


@dataclass(frozen=True, eq=False)
class Whitened:
    distance: Array  # each row's squared Mahalanobis distance from the others, per site
    worst: Array  # each row's largest absolute standardised miss of a site given the rest
    first_row: Array  # those misses for row 0, a site each
    given_sd: Array  # the size of a usual miss given the rest, as a share of the site's own sd
    misses: Array = field(default_factory=lambda: np.empty((0, 0)))  # those misses, sites × rows


def whiten(z: Array, blocks: list[Array]) -> Whitened:
    """`z` is sites × rows, standardised over the rows. Blocks are treated as independent of each other."""
    sites, rows = z.shape
    if len(blocks) == 1:
        return _one_block(z, sites)
    distance, worst = np.zeros(rows), np.zeros(rows, np.float32)
    misses, given_sd = np.empty_like(z), np.empty(sites)
    for block in blocks:
        own = _one_block(z[block], sites)
        misses[block], given_sd[block] = own.misses, own.given_sd
        distance += own.distance
        np.maximum(worst, own.worst, out=worst)
    return Whitened(distance.astype(np.float32), worst, misses[:, 0].astype(float), given_sd, misses)


def whitening_matrix(z: Array) -> Array:
    """The symmetric matrix that makes the sites of a run independent, with variance 1."""
    found = _shrunk(z.astype(np.float32))
    matrix = (found.directions / np.sqrt(found.spread)) @ found.directions.T
    return matrix / np.sqrt(
        max(1, np.median(found.distance) / len(z))
    )  # runs that were left out are further off


@dataclass(frozen=True, eq=False)
class _Shrunk:
    directions: Array  # this and the next are the shrunk correlation matrix's eigenvectors and eigenvalues
    spread: Array
    distance: Array  # each row's from the others, squared
    left: Array  # of the matrix, in a row's own direction, when that row is taken out (Sherman–Morrison)


def _shrunk(z: Array) -> _Shrunk:
    """Shrinks the correlations toward 0 by the amount that gives the best leave-one-out likelihood."""
    rows = z.shape[1]
    spread, directions = np.linalg.eigh((z @ z.T).astype(float) / rows)
    shrunk = np.outer(1 - _SHRINKAGES, np.maximum(spread, 0)) + _SHRINKAGES[:, np.newaxis]
    along = directions.T.astype(np.float32) @ z
    pooled = (1 / shrunk).astype(np.float32) @ np.square(along, out=along)
    left = np.maximum(1 - ((1 - _SHRINKAGES) / (rows - 1)).astype(np.float32)[:, np.newaxis] * pooled, 1e-4)
    best = (np.log(shrunk).sum(axis=1) + (np.log(left) + pooled / left).mean(axis=1)).argmin()
    return _Shrunk(directions, shrunk[best], pooled[best] / left[best], left[best])


def _one_block(z: Array, sites: int) -> Whitened:
    found = _shrunk(z)
    precision = (found.directions / found.spread) @ found.directions.T
    misses = precision.astype(np.float32) @ z
    misses /= found.left
    sd = np.sqrt(row_dot(misses, misses) / z.shape[1])
    misses /= sd[:, np.newaxis]
    worst = np.maximum(misses.max(axis=0), -misses.min(axis=0))
    return Whitened(
        found.distance / sites, worst, misses[:, 0].astype(float), sd / np.diag(precision), misses
    )
