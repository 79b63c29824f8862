"""Layouts that people have reported, and other people's real files, against their reference figures."""

import numpy as np
import pytest

import mcviz
from tests.readers.outbreak import CASES, Y2, advice


@pytest.fixture
def check(cli, monkeypatch):
    monkeypatch.chdir(CASES)
    return lambda words: cli.json("check", *words.split())


@pytest.mark.parametrize(
    ("words", "sites", "y2"),
    [
        ("--observed seen.csv --simulated compartments.csv", 6, Y2),
        ("--simulated summary_columns.csv", 6, Y2),
        ("--observed missing_code_seen.csv --simulated clean.csv", 5, 2.096156),
        ("--observed seen.csv --simulated early_ends.csv --ended carry", 6, 1.903628),
        ("--observed seen.csv --simulated early_ends.csv --ended zero", 6, 1.903628),
        ("--observed seen.csv --simulated one_file_a_run", 6, Y2),
        ("--observed seen.csv --simulated one_file_a_run/run_*.csv", 6, Y2),
        ("--observed r_vector_seen.csv --simulated draws.csv", 6, Y2),
        ("--observed r_vector_seen.csv --simulated calibration_log.csv", 6, Y2),
        ("--observed seen.csv --simulated calibration_log.csv", 6, Y2),
        ("--simulated data_among_runs.csv", 6, Y2),
        ("--observed seen.csv --simulated mesa_seeds.csv", 6, Y2),
        ("--observed seen.csv --simulated netlogo_seeds.csv", 6, Y2),
        ("--observed seen.csv --simulated netlogo_rows_in_one_cell.csv", 6, Y2),
    ],
)
def test_the_right_result_with_no_doubt(check, words, sites, y2):
    found = check(words)
    assert (found["runs"], found["sites"], found["y2"]["observed"]) == (
        24,
        sites,
        pytest.approx(y2, abs=1e-6),
    )
    assert not found["reading"]["doubts"]


def read(observed, simulated, **more):
    return mcviz.read_study(observed and CASES / observed, CASES / simulated, **more)


def test_the_reading_says_what_was_used():
    study = read("seen.csv", "compartments.csv")
    assert (
        study.reading.sentence
        == "Judging ill at 6 sites (day) over 24 runs (sim). Not used: well and recoveries."
    )
    assert study.unobserved_outputs == study.reading.ignored == ("well", "recoveries")
    assert list(read(None, "summary_columns.csv").sites) == ["label", "time", "altitude"]
    assert "-9999" in read("missing_code_seen.csv", "clean.csv").observation.notes[0]
    assert "parameters differ by run" in read("r_vector_seen.csv", "calibration_log.csv").observation.notes[0]


def test_each_observed_output_is_judged(check):
    found = check("--observed two_outputs_seen.csv --simulated compartments.csv")
    assert (found["sites"], found["reading"]["values"]) == (12, ["ill", "recoveries"])
    assert "not consistent" in found["overall"]["verdict"]
    assert "ill" in found["overall"]["findings"][0]["sentence"]
    assert "observed ill" in found["reading"]["doubts"][0]


def test_a_square_matrix_is_a_doubt_that_its_flags_settle(check):
    words = "--observed square_seen.csv --simulated square.csv"
    (doubt,) = check(words)["reading"]["doubts"]
    rows, columns = (check(f"{words} {' '.join(flag)}") for flag in advice(doubt))
    assert columns["y2"]["observed"] == pytest.approx(21.378099) != rows["y2"]["observed"]
    assert rows["reading"]["doubts"] == columns["reading"]["doubts"] == []


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("netlogo_stats.csv", "no single runs.*table output"),
        ("quantiles.csv", "quantiles are not runs"),
        ("early_ends.csv", "6 of 24 runs end early.*--ended carry"),
    ],
)
def test_what_holds_no_usable_runs_is_refused(file, cause):
    with pytest.raises(mcviz.InputError, match=cause):
        read("seen.csv", file)


@pytest.mark.parametrize(
    ("observed", "simulated", "shape", "site", "value", "mean"),
    [
        ("obs_data.rda", "sim_data.rda", (100, 550), "1 · 0.21576", 37.3, 32.98649),
        ("sdtab45", "simtab45", (100, 384), "1 · 60", 0, 1.18),
        ("theopp.tab.gz", "simtheopp.tab.gz", (100, 120), "1 · 0.25", 2.84, 2.923864),
        (None, "srft.rda", (8, 36_826), "KCQV · 2004010100", 272.039, 265.69025),
        (None, "file1_ens.txt", (3, 16), "3 · 20120101 · 0", 3, 4),
        (None, "centered_eight.nc", (2000, 8), "Choate", 28, 6.653462),
        ("eight_schools.data.json", "eight_schools_output?.csv", (400, 8), "1", 28, 5.803822),
        (
            "aquatics-targets.csv.gz",
            "aquatics-2021*",
            (2000, 21),
            "oxygen · BARC · 2021-05-01",
            7.492118,
            7.565059,
        ),
        (None, "example_sample_discrete.rda", (40, 256), "DE · Cases · 2021-05-08 · 1", 106_987, 122_165.825),
    ],
)
def test_real_files(external, observed, simulated, shape, site, value, mean):
    where = {"model": "EuroCOVIDhub-ensemble"} if "discrete" in simulated else None
    seen = observed and next(external.glob(f"*/{observed}"))
    study = mcviz.read_study(seen, list(external.glob(f"*/{simulated}")), where=where)
    at = next(index for index, label in enumerate(study.labels) if label.startswith(site))
    assert study.simulated.shape == shape
    assert [doubt.split()[0] for doubt in study.reading.doubts] == ["sample_id"] * bool(where)
    assert max(map(len, study.labels)) < 20 or "_data" not in simulated
    np.testing.assert_allclose([study.observed[at], study.simulated[:, at].mean()], [value, mean], rtol=1e-6)
    assert {"PRED", "IPRED", "WRES", "fcst", "oxygen_sd", "chla"}.isdisjoint(study.sites)
