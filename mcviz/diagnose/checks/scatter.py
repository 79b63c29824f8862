"""Checks on the size and shape of the misses."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mcviz.core.arrays import Array, batches, is_whole, ratio
from mcviz.core.text import capital
from mcviz.diagnose.declaration import SYMPTOMS, Account, Case, Check, times_usual
from mcviz.diagnose.pool import Pool, mean_square
from mcviz.diagnose.profiles import Picture, rank_profile, sorted_profile
from mcviz.diagnose.quotes import PERCENT, Quantity

NOISE = "noise or delay in reporting would do this"
# What wider scatter also sets off.
_WIDER = frozenset({"joint", "rough", "site", "site given the rest", "ties", "pile", "scatter"})
_SAMPLE = 60  # runs that stand for the rest


def in_logs_too(check: Check) -> tuple[Check, Check]:
    """The check, and the same asked of the logs."""

    def logs(pool: Pool) -> Pool:
        assert pool.in_logs
        return pool.in_logs

    twin = replace(
        check,
        name=f"{check.name} in logs",
        statistic=lambda pool: check.statistic(logs(pool)),
        describe=lambda case: check.describe(replace(case, pool=logs(case.pool))),
        question=f"{check.question[:-1]}, in percentage terms?",
        measure=f"{check.measure}, in logs",
        needs=lambda pool: pool.in_logs is not None and check.needs(pool.in_logs),
    )
    return check, twin


def in_units(case: Case, lead: str, misses: Array, high: bool) -> Quantity:
    """Misses in the data's units. In logs they are ratios, and read as percentages."""
    if case.pool.is_logs:
        return Quantity(lead, 100 * np.expm1(np.minimum(misses, 50)), high, PERCENT)
    return Quantity(lead, misses, high, case.units)


def is_amplified(case: Case) -> bool:
    """The statistic is off by well more than the plain size of the misses would make it."""
    plain = times_usual(case.pool.squares)
    return (
        case.times_usual > 1.2 * plain
        if case.high
        else case.times_usual < min(plain, 1) / 1.2 and plain > 0.6
    )


def typical_miss(pool: Pool, z: Array) -> tuple[float, float]:
    """The mean size of `z` in the data's units: for the observation, and for a typical run."""
    sizes = pool.average_size(z[:, : _SAMPLE + 1])
    return float(sizes[0]), float(np.median(sizes[1:]))


def within_noise(pool: Pool, size: float) -> set[str]:
    """Noise of this size also moves the sites at which all runs agree."""
    departures = np.abs(pool.values[pool.lone, 0] - pool.ranking.median[pool.lone])
    if pool.is_logs:  # the size is a percentage
        departures = 100 * ratio(departures, pool.ranking.median[pool.lone], np.inf)
    return {"never produced"} if (departures < 4 * size).all() else set()


def _spread(case: Case) -> Account:
    pool, misses = case.pool, case.pool.scores[:, 0]
    together = case.times_usual, times_usual(pool.whitened.distance)
    plain = together[1] < 1.2 * max(together[0], times_usual(pool.squares)) or not case.high
    # Far too many values at both ends of the runs' range. Whatever else fails is then a sign of that.
    both_ways = min(np.mean(misses > 1.645), np.mean(misses < -1.645)) > 0.1 and pool.size >= 20
    are_counts = pool.ranking.ends.min() >= 0 and pool.ranking.tied > 0.2 and is_whole(pool.ranking.ends)
    if pool.axes and pool.size >= 6:  # a curve of the wrong shape is no overdispersion
        are_counts &= misses @ misses[pool.nearest[:, 1]] < 0.5 * (misses @ misses)
    fault = "The data lie closer to the model's average than its own runs do"
    if case.high:
        fault = "The data stray further from the model's average than its runs do"
        if are_counts and (both_ways or abs(misses.mean()) < 0.5 * misses.std()):
            fault = "The counts are overdispersed, straying further from the model's average than its runs do"

    def quantities() -> Iterator[Quantity]:
        yield in_units(case, f"on average a {case.site} misses by", pool.average_size(pool.z), case.high)
        yield Quantity("a typical miss, in standard deviations, is", np.sqrt(case.statistic), case.high)

    explains = (_WIDER if case.high else SYMPTOMS - {"site"}) if plain else frozenset()
    if case.high and both_ways and (plain or are_counts):
        explains |= SYMPTOMS | {"zeros", "peak"}
        if are_counts and not Quantity("", pool.totals, False).stands_out():
            explains |= {"bias"} if misses.mean() < 0 else set()  # most of such counts lie under their mean
    return Account(
        fault,
        case.quote(quantities()),
        explains=explains,
        effect=abs(case.times_usual - 1),
        remedy="noise" if case.high else "",
        too_close=not case.high,
        picture=partial(rank_profile, fault, case.sites, pool.scores),
    )


def _joint(case: Case) -> Account:
    pool, whitened, amplified = case.pool, case.pool.whitened, is_amplified(case)
    lead = f"on average a {case.site} differs from what the others imply by"
    size = in_units(case, lead, pool.average_size(whitened.misses, whitened.given_sd), case.high)
    sites = case.largest(np.abs(whitened.first_row)) if case.high else np.empty(0, int)
    if np.min(whitened.given_sd) > 0.95 and not amplified:  # the sites are unrelated, so it is plain scatter
        how = "stray further from" if case.high else "lie closer to"
        fault = f"The data {how} the model's average than its own runs do"
        size = replace(size, lead=f"on average a {case.site} misses by")
    elif case.high:
        fault = f"The {case.sites} do not move together as in the model, least of all {case.names(sites)}"
    else:
        fault = f"The {case.sites} move together more closely than in the model"
    ratios = Quantity(
        "given the rest, the misses over the model's own are", np.sqrt(case.statistic), case.high
    )
    return Account(
        fault,
        case.quote(size, ratios),
        NOISE if case.high and amplified else "",
        sites,
        # Where the sites have places, the check on neighbours says the same more plainly.
        explains={"spread", "tails", "skew", *within_noise(pool, size.values[0])}
        if amplified and not pool.axes
        else (),
        effect=abs(case.times_usual - 1),
        remedy="noise" if case.high else "",
        too_close=not case.high and not amplified,
        picture=None
        if pool.axes
        else partial(_sorted_misses, case, fault, whitened.misses, " given the rest"),
    )


def _sorted_misses(case: Case, title: str, misses: Array, given: str = "") -> Picture:
    x_title = f"The {case.sites}, from the lowest miss to the highest"
    return sorted_profile(title, x_title, f"Miss{given}, in sd", misses)


def _outputs_together(case: Case) -> Account:
    account = _joint(case)
    where = f", least of all at {case.names(account.sites, 2)}" if case.high else ""
    ratios = Quantity(
        "given the rest, the misses over the model's own are", np.sqrt(case.statistic), case.high
    )
    fault = f"The outputs do not move together as in the model{where}"
    return replace(account, fault=fault, size=case.quote(ratios), cause="")


def shape_of(matrix: Array) -> Array:
    """2 × rows: the skewness of each row's misses, and their sd over their mean size."""
    sites, rows = matrix.shape
    centre, sums = matrix.mean(axis=0, dtype=float).astype(np.float32), np.zeros((3, rows))
    for part in batches(sites, rows):
        misses = matrix[part] - centre
        squares = misses * misses
        sums += squares.sum(axis=0), np.einsum("ij,ij->j", squares, misses), np.abs(misses).sum(axis=0)
    variance, third, size = sums / sites
    variance[variance < 1e-10] = 0
    return np.array([ratio(third, variance**1.5, 0), ratio(np.sqrt(variance), size, 1)], np.float32)


def _shape(pool: Pool) -> Array:
    return shape_of(pool.damped)


def outliers(case: Case, sizes: Array) -> Array:
    """Those that are far out beside the observation's other misses, and not only beside the runs."""
    misses = case.pool.first_z
    usual = 1.48 * np.median(np.abs(misses - np.median(misses)))
    return case.largest(sizes, above=max(2, 5 * usual))


def _skew(case: Case) -> Account:
    pool = case.pool
    sites = outliers(case, pool.first_z * (1 if case.high else -1))
    fault = (
        f"The misses are lopsided, with the large ones {case.units.more(case.high)} than the model, such as "
        f"at {case.names(sites)}"
    )
    return Account(
        fault,
        case.quote(Quantity("their skewness is", case.statistic, case.high)),
        sites=sites,
        picture=partial(_sorted_misses, case, fault, pool.damped),
    )


def _tails(case: Case) -> Account:
    pool = case.pool
    sites = outliers(case, np.abs(pool.first_z)) if case.high else np.empty(0, int)
    fault = (
        f"A few {case.sites} miss by far more than the rest, such as {case.names(sites)}"
        if case.high
        else f"{capital(case.sites)} all miss by much the same amount"
    )
    return Account(
        fault,
        case.quote(
            Quantity(
                "the ratio of the misses' standard deviation to their average size is",
                case.statistic,
                case.high,
            )
        ),
        sites=sites,
        explains={"spread", "joint", "rough"}
        if case.high and times_usual(mean_square(pool.scores)) < 1.1
        else (),
        remedy="noise" if case.high else "",
        picture=partial(_sorted_misses, case, fault, pool.damped),
    )


def have_a_shape(pool: Pool) -> bool:
    """The misses of yes-or-no values have none of their own: it follows from how many are yes."""
    ends = pool.ranking.ends[pool.varied]
    return pool.size >= 10 and bool(np.mean(ends[:, 3] - ends[:, 0] > 1.5 * pool.step) > 0.5)


JOINT = Check(
    "joint",
    statistic=lambda pool: pool.whitened.distance,
    tail="both",
    describe=_joint,
    question="Do the {sites} move together as in the model?",
    measure="Distance from the runs, allowing for correlation",
    topic="correlation",
    weight=1.5,
    ratio=True,
    kin=SYMPTOMS - {"cluster"},
    symptom=True,
    family="dependence",
)
# For a pool of several outputs, each of which also has the checks to itself.
OUTPUTS_TOGETHER = replace(
    JOINT,
    name="outputs together",
    kind="outputs together",
    describe=_outputs_together,
    question="Do the outputs move together?",
    weight=1,
)

CHECKS = (
    Check(
        "spread",
        statistic=lambda pool: mean_square(pool.scores),
        tail="both",
        describe=_spread,
        steady=True,
        question="Are the misses too large, or too small?",
        measure="Mean squared miss, in standard deviations",
        weight=2.5,
        ratio=True,
        kin=SYMPTOMS | {"zeros"},
        symptom=True,
        family="scatter",
    ),
    *in_logs_too(JOINT),
    Check(
        "skew",
        statistic=lambda pool: pool.shared(_shape)[0],
        tail="both",
        describe=_skew,
        question="Are the misses lopsided?",
        measure="Skewness of the misses",
        needs=have_a_shape,
        family="scatter",
        weight=0.5,
        kin=SYMPTOMS - {"cluster"},
        symptom=True,
    ),
    Check(
        "tails",
        statistic=lambda pool: pool.shared(_shape)[1],
        tail="both",
        describe=_tails,
        question="Do a few misses dwarf the rest?",
        measure="Standard deviation of the misses over their mean size",
        needs=have_a_shape,
        family="scatter",
        weight=0.5,
        kin=SYMPTOMS - {"cluster"},
    ),
)
