"""What a finding says is true, says where, and offers a cause only on evidence."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mcviz
from benchmarks import faults, record_faults
from mcviz.diagnose.quotes import Quantity, quote
from mcviz.present.report.summary_tables import family_table
from mcviz.present.sentences import diagnosis
from tests.overall.planted import DAY, DESCRIBED, HEIGHT, PLANTED, SERIES, echoes, planted

NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
QUOTE = re.compile(rf"({NUMBER})[^\d]*, where (?:\d+% of|all \d+) runs give ({NUMBER})%?(?: to ({NUMBER}))?")
# These quote a value that no run gives, and so no range.
UNREACHABLE = {"never produced", "impossible value", "gap", "reversal"}
CASES = {name: case for cases in (faults, record_faults) for name, case in cases.CASES.items()}


def assert_quotes_are_outside(result):
    failed = [check for check in result.overall.checks if check.failed and check.check not in UNREACHABLE]
    for check in failed:
        value, low, high = QUOTE.search(check.sentence.removeprefix(check.fault)).groups()
        value, low, high = (float(text.replace(",", "")) for text in (value, low, high or low))
        assert not low <= value <= high, check.sentence
    return len(failed)


@pytest.mark.parametrize("name", PLANTED)
def test_every_failed_check_quotes_a_value_outside_its_range(name):
    assert assert_quotes_are_outside(planted(name)) or name in UNREACHABLE


@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith("true")])
def test_so_do_those_of_faults_that_are_only_just_found(name):
    rng = np.random.default_rng(list(name.encode()))
    drawn = [CASES[name](rng) for _ in range(6)]
    results = [mcviz.assess(observed, runs, sites=sites) for observed, runs, sites in drawn]
    assert sum(map(assert_quotes_are_outside, results))


def test_a_plain_quantity_that_does_not_show_the_fault_gives_way_to_one_that_does():
    runs = np.linspace(0.9, 1.1, 200)
    usual, wrong_side, odd = (
        Quantity(lead, np.append(v, runs), True) for lead, v in (("a", 1), ("b", 0), ("c", 2))
    )
    assert quote([usual, wrong_side], odd, failed=True).startswith(
        "c 2, where 95% of runs give 0.905 to 1.09"
    )
    assert quote([usual, wrong_side], odd, failed=False).startswith("a 1, ")
    assert "1.09499, where" in Quantity("", np.append(1.09499, runs), True).in_words()


def first(observed, runs, sites=None):
    return mcviz.assess(observed, runs, sites=sites).findings[0]


def test_a_step_is_dated_and_is_one_finding():
    runs = echoes(np.random.default_rng(1), 300)
    (finding,) = mcviz.assess(runs[0] - 7 * (DAY >= 40), runs[1:], sites=SERIES).findings
    assert finding.fault == "The data run lower than the model from time 40 on"


@pytest.mark.parametrize(("first_day", "last_day"), [(4100, 5999), (1234, 2344)])
def test_so_is_a_stretch_of_a_long_record(first_day, last_day):
    days, runs = np.arange(6000), np.random.default_rng(16).normal(size=(40, 6000))
    observed = runs[0] + 6 * ((first_day <= days) & (days <= last_day))
    where = f"from time {first_day} " + ("on" if last_day == 5999 else f"to time {last_day}")
    assert first(observed, runs[1:], {"time": days}).fault == f"The data run higher than the model {where}"


@pytest.mark.parametrize("contact", [0.45, 0.55, 1, 1.5])
def test_an_outbreak_at_the_wrong_pace_is_one_finding_about_its_curve(contact):
    rng = np.random.default_rng(17)
    runs = faults.epidemic(rng, 299)
    for observed in faults.epidemic(rng, 3, contact):
        (finding,) = mcviz.assess(observed, runs, sites=faults.CALENDAR).findings
        assert finding.family in ("level", "pattern"), finding.sentence
        assert ("behind" if contact > 0.75 else "ahead") not in finding.fault


@pytest.mark.parametrize(("alpha", "way"), [(0.2, "later"), (2.5, "earlier")])
def test_rabies_at_the_wrong_pace_is_early_or_late(alpha, way):
    study = mcviz.simulate("river", 499, truth=mcviz.Truth("river", {"alpha": alpha}, seed=2))
    assert way in mcviz.assess(study).findings[0].fault


def test_two_faults_are_two_findings():
    runs = faults.plain(np.random.default_rng(2), 300)
    observed = runs[0] + 4 * (HEIGHT - 0.5) + 2 * (DESCRIBED["group"] == "b")
    found = mcviz.assess(observed, runs[1:], sites=DESCRIBED).findings
    assert {finding.check for finding in found} == {"covariate: height", "groups"}


def test_noise_that_the_model_lacks_is_not_called_a_rhythm_or_a_cycle():
    rng = np.random.default_rng(3)
    for _ in range(5):
        runs = echoes(rng, 300, strength=0.95)
        (finding,) = mcviz.assess(3 * rng.standard_normal(120), runs, sites=SERIES).findings
        assert "cycle" not in finding.fault and finding.family == "dependence"


def test_a_cycle_that_only_the_model_has_is_called_that():
    rng = np.random.default_rng(4)
    finding = first(
        np.exp(3 + 0.6 * rng.normal(size=80)), record_faults.cycles(rng, 299), record_faults.YEARS
    )
    assert re.fullmatch(r"The data lack the model's cycle of about (9|10) time steps", finding.fault)


def test_weekdays_are_named_where_there_are_dates(tmp_path):
    rng, days = np.random.default_rng(5), pd.date_range("2021-03-01", periods=84).astype(str)  # from a Monday
    pd.DataFrame({"date": days, "beds": record_faults.admissions(rng, 1, week=0.4)[0]}).to_csv(
        tmp_path / "seen.csv", index=False
    )
    pd.DataFrame(record_faults.admissions(rng, 199), columns=days).to_csv(tmp_path / "runs.csv", index=False)
    (finding,) = mcviz.assess(mcviz.read_study(tmp_path / "seen.csv", tmp_path / "runs.csv")).findings
    assert "lower" in finding.fault and finding.fault.endswith("on Saturdays and Sundays")


@pytest.mark.parametrize("heap", [2, 5, 10])
def test_the_round_number_is_named(heap):
    runs = record_faults.admissions(np.random.default_rng(6), 200)
    finding = first(heap * np.round(runs[0] / heap), runs[1:], record_faults.DAYS)
    assert finding.fault == f"The data are piled on multiples of {heap}"


@pytest.mark.parametrize("written", ["{:.0f}", "{:.1f}", "{:.3g}", "{:.6g}"])
def test_data_written_with_few_digits_show_no_mark(written):
    rng, marked = np.random.default_rng(7), 0
    for _ in range(8):
        runs = 100 + 4 * echoes(rng, 100, strength=0.9)
        result = mcviz.assess([float(written.format(value)) for value in runs[0]], runs[1:], sites=SERIES)
        marked += any(finding.family == "record" for finding in result.findings)
    assert marked <= 1


@pytest.mark.parametrize("step", [0.05, 0.25, 0.5, 5 / 9, 0.254, 0.02])
def test_nor_do_data_that_are_rounded_to_a_small_step_of_any_size(step):
    rng, marked = np.random.default_rng(14), 0
    for _ in range(8):
        runs = rng.normal(25, 7, (51, 224))
        result = mcviz.assess(np.round(step * np.round(runs[0] / step) + 0.3, 3), runs[1:])
        marked += any(finding.family == "record" for finding in result.findings)
    assert marked <= 1


def test_an_interaction_quotes_the_slope_in_the_datas_own_units():
    rng = np.random.default_rng(15)
    cold, after = rng.uniform(0, 10, 60), np.arange(60) % 2
    runs = 6 - 0.34 * cold + 0.2 * rng.normal(size=(200, 60))
    observed = runs[0] + 0.12 * (cold - 5) * after
    finding = first(observed, runs[1:], {"temp": cold, "wall": np.where(after, "lined", "bare")})
    assert finding.fault == "The slope with temp is higher than the model's where wall is lined"
    slope = np.polyfit(cold[after == 1], observed[after == 1], 1)[0]
    assert float(QUOTE.search(finding.sentence)[1]) == pytest.approx(slope, abs=0.006)


def test_zeros_are_blamed_on_missing_reports_only_where_the_rest_fit():
    rng = np.random.default_rng(8)
    runs = faults.counts(rng, 300)
    assert "missing reports" in first(runs[0] * (rng.random(100) > 0.3), runs[1:]).sentence
    wide = mcviz.assess(rng.poisson(runs.mean(axis=0) * rng.gamma(0.4, 2.5, 100)), runs[1:])
    assert "overdispersed" in wide.findings[0].fault
    assert not any("missing" in check.sentence for check in wide.overall.checks)


def test_data_with_no_time_are_given_no_cause_in_time():
    rng = np.random.default_rng(9)
    runs = rng.normal(np.arange(30), 1, (300, 30))
    result = mcviz.assess(np.append(runs[0, :-1], 40), runs[1:])
    said = " ".join(check.sentence for check in result.overall.checks)
    assert result.findings and not re.search("growth|peak|time", said)


def test_a_pass_says_what_was_looked_for_in_a_handful_of_rows():
    runs = faults.field(np.random.default_rng(13), 200)
    result = mcviz.assess(runs[0], runs[1:], sites={**faults.GRID, **DESCRIBED})
    said, table = str(diagnosis.standing_alone(result)), family_table(result)
    assert "No fault was found" in said and "scatter, single sites" in said and "could have missed" in said
    assert "unusual" not in said
    assert len(table) <= 7 < 20 < table["Checks"].sum() == len(result.overall.checks)
    assert set(table["Result"]) == {"No fault found"}


def test_one_fault_in_many_groups_reads_as_one():
    runs, names = np.random.default_rng(11).normal(size=(200, 24)), np.arange(24) // 4
    study = mcviz.assess(runs[0] + 9, runs[1:], sites={"group": [f"g{n}" for n in names]}).study
    result = mcviz.assess(replace(study, joint_within_groups=True))
    sentences = diagnosis.finding_sentences(result)
    assert len(sentences) <= 3 < len(result.findings) and all(f"g{n}" in "".join(sentences) for n in range(6))


def test_a_covariate_that_looks_like_site_numbers_is_still_a_covariate():
    runs = np.random.default_rng(12).normal(size=(100, 12))
    sites = mcviz.assess(runs[0], runs[1:], sites={"litter": [1, 2, 2, 3] * 3}).study.sites
    assert list(sites["litter"]) == [1, 2, 2, 3] * 3
