"""Ensembles of ordinary size: one odd run, too few runs for the exact test, and many groups of few runs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mcviz
from benchmarks import ensembles
from mcviz.diagnose.few_runs import approximate_tests, chances_outside
from mcviz.present.figures.findings import evidence_charts
from mcviz.present.report.document import html_report
from mcviz.present.sentences import diagnosis
from tests.overall.test_scan_and_series import pool_of

YEARS = {"time": np.arange(60)}


@pytest.mark.parametrize("odd", ensembles.ODD_RUNS)
@pytest.mark.parametrize("runs", [11, 19, 34, 50])
def test_one_odd_run_does_not_hide_a_gross_misfit(odd, runs):
    rows = ensembles.climate(np.random.default_rng(runs), runs + 1)
    rows[1] = ensembles.ODD_RUNS[odd](rows[1])
    result = mcviz.assess(rows[0] - 4, rows[1:], sites=YEARS)
    assert result.overall.verdict == "not consistent" and result.p <= 0.05
    assert "lower" in result.findings[0].fault


def test_the_approximate_test_is_students_prediction_interval_for_the_mean_rank():
    rows = np.random.default_rng(1).normal(size=(8, 40))
    rows[0] += 0.9
    means = stats.rankdata(rows, axis=0).mean(axis=1)
    expected = stats.ttest_ind(means[:1], means[1:]).pvalue
    assert approximate_tests(pool_of(rows, {}))[0].p == pytest.approx(14 * expected, rel=1e-3)


def test_an_approximate_verdict_says_so_everywhere(cli, tmp_path):
    rows = np.random.default_rng(2).normal(size=(11, 80))
    rows[0] *= 4
    result = mcviz.assess(rows[0], rows[1:])
    assert (result.overall.verdict, result.overall.exact, result.findings[0].check) == (
        "not consistent",
        False,
        "spread",
    )
    assert "approximate" in diagnosis.headline(result).headline and "approximate" in html_report(result)
    assert "all 10 runs give" in result.findings[0].sentence
    np.savetxt(tmp_path / "seen.csv", rows[0])
    np.savetxt(tmp_path / "runs.csv", rows[1:], delimiter=",")
    found = cli.json("check", "--observed", tmp_path / "seen.csv", "--simulated", tmp_path / "runs.csv")
    assert found["overall"]["exact"] is False
    assert mcviz.assess(rows[0], np.random.default_rng(3).normal(size=(99, 80))).overall.exact


def test_a_miss_is_found_where_all_the_sites_move_as_one():
    rows = np.random.default_rng(4).normal(20, 1, (11, 1)) + np.arange(30) / 100
    assert mcviz.assess(rows[0] + 40, rows[1:]).overall.verdict == "not consistent"


@pytest.mark.parametrize("name", ["counts", "outbreaks", "three skewed values"])
def test_true_models_are_seldom_rejected_and_never_passed(name):
    (model, sites), rng = ensembles.TRUE[name], np.random.default_rng(5)
    verdicts = [mcviz.assess(*np.split(model(rng, 7), [1]), sites=sites).overall.verdict for _ in range(100)]
    assert verdicts.count("too few runs to say") >= 96 and "consistent" not in verdicts


def test_the_chances_for_groups_that_move_as_one_are_those_of_a_simulation():
    rng = np.random.default_rng(6)
    seen, runs = rng.random((20_000, 1)), rng.random((20_000, 6, 10))
    outside = ((seen < runs.min(axis=2)) | (seen > runs.max(axis=2))).sum(axis=1)
    assert chances_outside(6, 10) == pytest.approx(np.bincount(outside) / 20_000, abs=0.008)


@pytest.mark.parametrize(("shift", "scale", "exact"), [(0, 1, True), (4, 1, False), (0, 4, False)])
def test_many_groups_of_few_runs(shift, scale, exact):
    study = ensembles.grouped(np.random.default_rng(7), 10, correlation=0)
    observation = replace(study.observation, values=shift + scale * study.observed)
    result = mcviz.assess(replace(study, observation=observation))
    assert (result.overall.exact, result.overall.verdict) == (
        exact,
        "too few runs to say" if exact else "not consistent",
    )
    assert [note.kind for note in result.notes].count("too few runs") == 1
    for finding in result.findings[:1]:
        assert evidence_charts(result, finding)[0].figure.data and "far too often" in html_report(result)
