"""For a series with a covariate: whether the misses follow that covariate's earlier values."""

from functools import partial
from typing import Any

import numpy as np

from mcviz.core.arrays import Array
from mcviz.diagnose.declaration import PATTERNS, SYMPTOMS, Account, Case, Check, if_failed
from mcviz.diagnose.patterns import Pattern
from mcviz.diagnose.pool import Pool, standardised
from mcviz.diagnose.quotes import Quantity
from mcviz.diagnose.scan.axes import Axis
from mcviz.diagnose.scan.pictures import along_axis
from mcviz.diagnose.scan.views import views
from mcviz.diagnose.timeline import Timeline, has_series

_WINDOWS = ((1, 1), (2, 2), (3, 3), (1, 3), (4, 7), (1, 7), (8, 14))  # the first and last lag of an average


def _earlier(axis: Axis, pool: Pool) -> Array:
    """Windows × sites: the covariate's earlier values, less what its present value implies."""
    line = pool.shared(Timeline)
    now = (axis.values - axis.values.mean()) / axis.values.std()
    windows = [(first, last) for first, last in _WINDOWS if 3 * last <= np.median(line.lengths)]
    found = np.zeros((len(windows), pool.size))
    for own, (first, last) in zip(found, windows, strict=True):
        for lag in range(first, last + 1):
            own += now[np.arange(pool.size) - np.minimum(line.position, lag)] / (last - first + 1)
        own -= own.mean() + now * (own @ now) / pool.size
    return found


def _slopes(axis: Axis, pool: Pool) -> Array:
    """Windows × rows. The covariate goes through the same filter as the misses, as in Box and Jenkins."""
    past = pool.shared(_past_filter)
    shapes, now = (past @ _earlier(axis, pool).T).T, past @ (axis.values - axis.values.mean())
    shapes -= np.outer(shapes @ now, now) / max(now @ now, 1e-300)
    return standardised((shapes @ past).astype(np.float32) @ pool.scores)


def _past_filter(pool: Pool) -> Any:
    return pool.shared(Timeline).past_filter(pool.scores)


def _scores(axis: Axis, pool: Pool) -> Array:
    """A lag of one is far the likeliest, so the others must be further out to count as much."""
    sizes = np.abs(_slopes(axis, pool))
    sizes[1:] -= 0.3
    return sizes


def _describe(axis: Axis, case: Case) -> Account:
    pool, line, slopes = case.pool, case.pool.shared(Timeline), _slopes(axis, case.pool)
    best = int(_scores(axis, pool)[:, 0].argmax())
    (first, last), shape, high = _WINDOWS[best], _earlier(axis, pool)[best], bool(slopes[best, 0] > 0)
    ago = line.duration(last * line.step)
    ago = ago if first == last else f"{line.duration(first * line.step).split()[0]} to {ago}"
    fault = f"Against the model, the data run {case.units.more(high)} {ago} after {axis.title} is high"
    above = shape > 0
    gaps = pool.weighted_misses(above / above.sum() - ~above / (~above).sum())
    earlier = Axis("earlier", f"{axis.title} {ago} before, in sd", shape)
    return Account(
        fault,
        case.quote(
            Quantity("the average miss then, less that at other times, is", gaps, high, case.units),
            Quantity("the slope, in standard deviations, is", slopes[best], high),
        ),
        picture=partial(along_axis, case, fault, earlier, pool.shared(views)[-1]),
        pattern=partial(Pattern, [shape, axis.values - axis.values.mean()], rivals=len(slopes)),
    )


def check_for(axis: Axis, weight: float) -> Check:
    return Check(
        f"lag: {axis.name}",
        statistic=lambda pool: _scores(axis, pool).max(axis=0),
        tail="upper",
        describe=if_failed(partial(_describe, axis)),
        question=f"Do the misses follow earlier values of {axis.title}?",
        measure="The strongest slope, in standard deviations",
        # A covariate that hardly changes within a series has no past apart from its present.
        needs=lambda pool: has_series(pool, 4) and bool((_earlier(axis, pool).std(axis=1) > 0.1).any()),
        weight=weight,
        kin=PATTERNS | SYMPTOMS,
        family="pattern",
        kind="covariate",
    )
