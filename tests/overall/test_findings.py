"""Planted faults are found, named, placed and put in words."""

import re
from dataclasses import replace

import numpy as np
import pytest

import mcviz
from benchmarks import faults
from mcviz.diagnose.checks import CHECKS
from mcviz.diagnose.profiles import Profile
from mcviz.present.figures.findings import evidence_charts, picture_chart
from mcviz.present.figures.sites import boxplot_chart
from mcviz.present.sentences import diagnosis
from tests.overall.planted import PLANTED, X, planted


def test_every_declared_check_has_a_planted_fault():
    assert {check.name for check in CHECKS} <= PLANTED.keys()


@pytest.mark.parametrize("name", PLANTED)
def test_a_fault_is_one_finding_by_its_own_check_with_charts(name):
    result = planted(name)
    finding = result.overall.findings[0]
    assert (result.overall.verdict, finding.check, finding.p) == ("not consistent", name, result.overall.p)
    assert finding.sentence.startswith(f"{finding.fault}: ") and finding.family != "own"
    assert "undefined" not in " ".join(check.sentence for check in result.overall.checks)
    where, histogram = evidence_charts(result, finding)
    assert where.figure.data and histogram.table["runs"].sum() == 499
    if isinstance(finding.evidence.picture, Profile):
        assert finding.evidence.picture.outside.any()


@pytest.mark.parametrize("name", ["site", "site given the rest", "never produced", "impossible value"])
def test_the_site_at_fault_is_named(name):
    (finding,) = planted(name).overall.findings
    assert finding.sites == ("45",) and "ite 45" in finding.sentence


@pytest.mark.parametrize("runs", [19, 99])
@pytest.mark.parametrize("name", ["site", "never produced"])
def test_a_gross_fault_is_found_with_few_runs(name, runs):
    assert planted(name, runs).overall.findings[0].check == name


@pytest.mark.parametrize("delay", [2, 4, 8, 20, -10])
def test_a_delay_of_any_size_is_one_finding_that_gives_it(delay):
    rng, curve = np.random.default_rng(12), 100 * np.exp(-((np.arange(60) - 25) ** 2) / 50)
    observed, runs = rng.poisson(np.roll(curve, delay)), rng.poisson(curve, (199, 60))
    (finding,) = mcviz.assess(observed, runs, sites={"time": 7 * np.arange(60)}).overall.findings
    amount, direction = re.search(r"best (\S+) time steps (\w+)", finding.sentence).groups()
    assert (float(amount), direction) == (
        pytest.approx(abs(delay), rel=0.15),
        "late" if delay > 0 else "early",
    )


def test_a_covariate_that_changes_across_the_map_is_named_rather_than_the_trend():
    runs = faults.plain(np.random.default_rng(15), 200)
    observed, sites = runs[0] + 1.6 * (X > 4) - 0.8, {**faults.GRID, "shade": (X > 4) * 1.0}
    (finding,) = mcviz.assess(observed, runs[1:], sites=sites).overall.findings
    assert finding.check == "covariate: shade" and "trend" in finding.also


def test_too_many_yeses_are_a_matter_of_level():
    rng = np.random.default_rng(13)
    (finding,) = mcviz.assess(np.arange(100) < 90, rng.random((499, 100)) < 0.5).overall.findings
    assert finding.check in ("bias", "total") and re.search(r"is (0\.9|90),", finding.sentence)


def test_very_large_values_can_be_drawn():
    runs = 1e99 * np.random.default_rng(14).normal(size=(100, 20))
    result = mcviz.assess(runs[0] + 2e99, runs[1:])
    assert result.plot("finding 1").data


def test_too_few_runs_still_say_how_many_lie_outside():
    runs = np.random.default_rng(2).normal(size=(9, 900))
    result = mcviz.assess(runs[0], runs[1:])
    outside = ((runs[0] < runs[1:].min(axis=0)) | (runs[0] > runs[1:].max(axis=0))).sum()
    assert (result.overall.verdict, result.overall.findings) == ("too few runs to say", ())
    assert f"{outside} of 900 sites" in (said := diagnosis.headline(result).detail) and "about 22%" in said


@pytest.mark.parametrize("share", [0, 0.4])
def test_data_too_near_the_mean_are_called_that(share):
    runs = faults.plain(np.random.default_rng(3), 200)
    assert (
        mcviz.assess(runs[1:].mean(axis=0) + share * runs[0], runs[1:], sites=faults.GRID).overall.verdict
        == "closer than the model's own runs"
    )


def test_a_trifle_in_a_large_study_is_called_small():
    runs = np.random.default_rng(4).normal(size=(40, 10_000))
    assert "a small misfit" in mcviz.assess(runs[0] + 0.07, runs[1:]).overall.findings[0].sentence


def test_the_bias_that_a_pass_could_have_missed_is_found_about_four_times_in_five():
    rng = np.random.default_rng(5)
    runs = 3 * faults.plain(rng, 199)
    reach = mcviz.assess(runs[0], runs[1:]).overall.reach
    assert float(reach.bias_amount) == pytest.approx(3 * reach.bias, rel=0.05)
    found = [mcviz.assess(3 * (row + reach.bias), runs).overall.p <= 0.05 for row in faults.plain(rng, 60)]
    assert 0.62 < np.mean(found) < 0.95


def test_the_boarding_school_is_rejected_for_its_peak():
    rng, in_bed = np.random.default_rng(6), [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    well, ill, runs = np.full(5000, 762), np.ones(5000, int), np.empty((5000, 14))
    for step in range(14 * 20):
        new = rng.binomial(well, -np.expm1(-1.5 * ill / 763 / 20))
        well, ill = well - new, ill + new - rng.binomial(ill, -np.expm1(-0.5 / 20))
        runs[:, step // 20] = ill
    result = mcviz.assess(in_bed, runs, sites={"time": range(14)})
    assert (result.verdict, result.overall.findings[0].check) == ("consistent", "peak")
    assert "Y² alone passes" in diagnosis.headline(result).detail


def test_the_real_rabies_data_fail_and_the_towns_are_named_and_drawn(real_data, cli, tmp_path):
    result = mcviz.assess(mcviz.simulate("river"))
    (finding,) = result.overall.findings
    assert (result.verdict, result.overall.verdict, finding.remedy) == (
        "consistent",
        "not consistent",
        "noise",
    )
    assert finding.sites[:3] == ("Putnam", "Lisbon", "South Windsor") and "months" in finding.sentence
    assert "Putnam" in picture_chart(result, [finding]).figure.data[-1].text
    text = cli.text("check", "--model", "river", "--report", tmp_path / "r.html")
    summary = (tmp_path / "r.html").read_text("utf-8").partition('id="appendix"')[0]
    for said in (text.partition("Town ")[0], summary):
        assert "is not consistent" in said and finding.sentence in said and "978.7" in said  # U


def test_each_output_is_judged_and_drawn_by_itself():
    rng = np.random.default_rng(7)
    runs = np.hstack([rng.poisson(1000, (200, 10)), rng.normal(0.5, 0.01, (200, 10))])
    study = mcviz.assess(runs[0] + np.repeat([0, 0.03], 10), runs[1:], sites={"time": [*range(10)] * 2}).study
    sites = study.sites.assign(output=np.repeat(["sheep", "grass"], 10))
    result = mcviz.assess(replace(study, observation=replace(study.observation, sites=sites)))
    assert {finding.output for finding in result.overall.findings} == {"grass"}
    assert result.overall.findings[0].sentence.startswith("grass: ")
    layout = boxplot_chart(result).figure.layout
    assert (layout.yaxis.title.text, layout.yaxis2.title.text) == ("sheep", "grass")


@pytest.mark.parametrize(
    ("groups", "off", "verdict"),
    [
        (3, 1, "not consistent"),
        (20, 20, "not consistent"),
        (20, 1, "too few runs to say"),
        (3, 0, "consistent"),
    ],
)
def test_groups_whose_runs_are_unrelated_get_one_verdict(groups, off, verdict):
    runs, names = np.random.default_rng(8).normal(size=(100, 4 * groups)), np.arange(4 * groups) // 4
    study = mcviz.assess(
        runs[0] + 9 * (names < off), runs[1:], sites={"group": [f"g{n}" for n in names]}
    ).study
    overall = mcviz.assess(replace(study, joint_within_groups=True)).overall
    assert overall.verdict == verdict
    assert {finding.group for finding in overall.findings} == (
        {f"g{n}" for n in range(off)} if overall.p <= 0.05 else set()
    )


def test_a_declared_outcome_is_a_check():
    runs = faults.plain(np.random.default_rng(9), 200)
    study = mcviz.assess(runs[0], runs[1:]).study
    study = replace(
        study,
        outcomes={"deaths": np.arange(199.0) % 9},
        observation=replace(study.observation, outcomes={"deaths": 40}),
    )
    assert [finding.check for finding in mcviz.assess(study).overall.findings] == ["deaths"]


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (lambda values: 1 / 0, "ZeroDivisionError"),
        (lambda values: values.max(), "axis=-1"),
        (lambda values: values, "shape (200, 100)"),
        (lambda values: np.log(values.min(axis=-1)), "NaN"),
        (lambda values: ["high"] * len(values), "not numbers"),
        ("mean", "must be a function"),
    ],
)
def test_a_statistic_that_fails_is_named_and_the_others_stay(broken, cause):
    runs = faults.plain(np.random.default_rng(10), 200)
    observed = np.where(np.arange(100) % 2, 0.8, -0.8) + 0.6 * runs[0]
    zigzag = {
        "zigzag": lambda values: np.subtract(values[..., 1::2], values[..., ::2], out=values[..., ::2]).mean(
            axis=-1
        )
    }
    result = mcviz.assess(observed, runs[1:], statistics={"mine": broken, **zigzag})
    assert any("“mine”" in note and cause in note for note in result.notes)
    assert result.overall.findings[0].check == "zigzag"
    assert not mcviz.assess(runs[0], runs[1:], statistics={"mine": broken}).passed
    assert mcviz.assess(runs[0], runs[1:]).passed
    assert result.y2.p == mcviz.assess(observed, runs[1:]).y2.p


@pytest.mark.parametrize("shape", [(3, 1), (25, 1), (25, 2), (4, 30), (25, 7)])
@pytest.mark.parametrize("kind", ["zeros", "one differs", "binary", "normal"])
def test_tiny_and_flat_studies_get_a_verdict_in_words(shape, kind):
    rng = np.random.default_rng(11)
    rows = {"binary": rng.random, "normal": lambda size: rng.normal(size=size)}.get(kind, np.zeros)(
        (shape[0] + 1, shape[1])
    )
    rows = rows.round() if kind == "binary" else rows
    rows[0, 0] += kind == "one differs"
    result = mcviz.assess(rows[0], rows[1:], sites={"time": range(shape[1])})
    assert "undefined" not in str(diagnosis.standing_alone(result))
    if kind in ("zeros", "one differs") and shape[0] > 19:
        assert result.overall.verdict == ("consistent" if kind == "zeros" else "not consistent")
