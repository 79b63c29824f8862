"""The overall test is exact, and agrees with plain slow versions of its parts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcviz
from benchmarks import faults, record_faults
from mcviz.core.study import Terms
from mcviz.diagnose.checks import CHECKS, checks_for
from mcviz.diagnose.combiner import step_down, surprise
from mcviz.diagnose.groups import across_groups
from mcviz.diagnose.pool import Pool, side_by_side
from mcviz.diagnose.ranking import rank
from mcviz.diagnose.whitening import _SHRINKAGES, whiten
from tests.overall.planted import PLANTED, SUBJECTS, subjects


def sparse(rng, runs):
    return rng.poisson(np.geomspace(0.002, 2, 100), (runs, 100)).astype(float)


def dying_out(rng, runs):
    return faults.epidemic(rng, runs) * (rng.random((runs, 1)) < 0.5)


def nearly_all_or_nothing(rng, runs):
    """Running totals, of which one falls once and one lies between the two kinds."""
    totals = rng.poisson(1, (runs, 30)).cumsum(axis=1) + 500.0 * (rng.random((runs, 1)) < 0.5)
    totals[3, 20], totals[4] = totals[3, 19] - 1, 250 + np.arange(30)
    return totals


DESCRIBED = {**faults.GRID, "height": np.arange(100) % 7, "group": list("abcd") * 25}
MODELS = {
    "field": (faults.field, DESCRIBED),
    "sparse": (sparse, faults.GRID),
    "dying out": (dying_out, faults.CALENDAR),
    "all or nothing": (nearly_all_or_nothing, faults.CALENDAR),
    "spread": (faults.spread, None),
    "admissions": (record_faults.admissions, record_faults.DAYS),
    "nitrate": (record_faults.nitrate, record_faults.WELLS),
    "seasons": PLANTED["swings"][:2],
    "subjects": (subjects, SUBJECTS),
}


@pytest.mark.parametrize("name", MODELS)
def test_with_each_run_in_turn_as_the_data_no_more_than_the_level_are_rejected(name):
    model, sites = MODELS[name]
    rows = model(np.random.default_rng(1), 40)
    p = np.array([mcviz.assess(rows[i], np.delete(rows, i, 0), sites=sites).overall.p for i in range(40)])
    for level in np.arange(1, 41) / 40:
        assert np.mean(p <= level + 1e-9) <= level + 1e-9
    assert p.min() == pytest.approx(1 / 40)  # and it can reject


def test_every_declared_statistic_treats_the_rows_alike():
    rng, seen = np.random.default_rng(2), set()
    for model, sites in MODELS.values():
        rows, order = model(rng, 200), rng.permutation(200)
        table = pd.DataFrame({"label": np.arange(rows.shape[1]).astype(str), **(sites or {})})
        pool, shuffled = (Pool(side_by_side([part]), table, Terms()) for part in (rows, rows[order]))
        for check in checks_for(pool):
            seen.add(check.name)
            expected = check.statistic(pool)[order]
            assert check.statistic(shuffled) == pytest.approx(expected, rel=2e-3, abs=5e-3), check.name
    assert seen >= {check.name for check in CHECKS}


@pytest.mark.parametrize("name", ["true field", "true counts", "early peak", "missed barrier"])
def test_units_and_the_order_of_sites_change_nothing(name):
    rng = np.random.default_rng(3)
    observed, runs, sites = faults.CASES[name](rng)
    runs, sites, order = runs[:199], pd.DataFrame(sites), rng.permutation(len(observed))

    def p_values(observed, runs, sites):
        return {check.check: check.p for check in mcviz.assess(observed, runs, sites=sites).overall.checks}

    plain = p_values(observed, runs, sites)
    assert p_values(observed[order], runs[:, order], sites.iloc[order].reset_index(drop=True)) == plain
    for scale in (1e-40, 1e40, 1.8):
        assert p_values(observed * scale, runs * scale, sites * 0.3048) == plain


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_normal_scores_are_those_of_scipys_ranks(kind):
    rng = np.random.default_rng(4)
    values = np.vstack([rng.normal(size=(3, 50)), rng.integers(-2, 3, (3, 50))]).astype(kind)
    untied = stats.norm.ppf((stats.rankdata(values, "ordinal", axis=1) - 0.5) / 50)
    expected = [
        pd.Series(own).groupby(site).transform("mean") for own, site in zip(untied, values, strict=True)
    ]
    found = rank(values)
    assert found.scores == pytest.approx(np.array(expected), abs=1e-6)
    assert found.median == pytest.approx(np.median(values, axis=1))
    assert list(found.step[3:]) == [1, 1, 1]


def test_the_joint_distance_is_that_from_the_other_rows():
    z = stats.zscore(faults.field(np.random.default_rng(5), 60)[:, :12])

    def slow(shrinkage):
        distances, sizes = [], []
        for row in z:
            others = z.T @ z / 60 - np.outer(row, row) / 59
            matrix = (1 - shrinkage) * others + shrinkage * np.eye(12)
            distances.append(row @ np.linalg.solve(matrix, row))
            sizes.append(np.linalg.slogdet(matrix)[1])
        return np.mean(distances) + np.mean(sizes), np.array(distances) / 12

    expected = min(map(slow, _SHRINKAGES), key=lambda found: found[0])[1]
    assert whiten(z.T.astype(np.float32), [np.arange(12)]).distance == pytest.approx(expected, rel=1e-3)


def test_the_step_down_is_westfall_and_youngs():
    scores = np.random.default_rng(6).exponential(size=(5, 200)) * np.r_[3, np.ones(199)]
    order, expected, floor = np.argsort(-scores[:, 0]), np.empty(5), 0
    for place, check in enumerate(order):
        floor = expected[check] = max(floor, np.mean(scores[order[place:]].max(axis=0) >= scores[check, 0]))
    assert step_down(scores)[0] == pytest.approx(expected)


def test_surprise_is_near_minus_log_p_and_goes_on_past_the_last_run():
    values = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    assert surprise(values, "upper")[0][600:] == pytest.approx(-stats.norm.logsf(values[600:]), abs=0.1)
    assert surprise(np.append(1e6, values), "both")[0][0] > 1000


def test_groups_that_are_perfectly_related_or_opposed_keep_the_level():
    part = mcviz.assess(*np.split(np.random.default_rng(7).normal(size=(100, 3)), [1])).overall
    for groups in (5, 20):
        for shift in (0, 1, 100 // groups):
            combined = [
                across_groups(
                    {str(g): replace(part, p=((draw + g * shift) % 100 + 1) / 100) for g in range(groups)},
                    0.05,
                ).p
                for draw in range(100)
            ]
            assert np.mean(np.array(combined) <= 0.05 + 1e-9) <= 0.05
