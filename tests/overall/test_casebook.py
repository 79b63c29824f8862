"""Real problems with a known answer."""

import re

import numpy as np
import pandas as pd
import pytest

import mcviz


def test_the_roaches_are_overdispersed(external):
    table = pd.read_csv(external / "casebook" / "roaches.csv")
    effects = 3.089 + 0.698 * table["roach1"] / 100 - 0.517 * table["treatment"] - 0.38 * table["senior"]
    runs = np.random.default_rng(1).poisson(table["exposure2"] * np.exp(effects), (999, len(table)))
    for sites in (None, table.drop(columns="y")):
        found = mcviz.assess(table["y"].to_numpy(), runs, sites=sites).findings
        assert "overdispersed" in found[0].fault
        assert not re.search("missing|growth", " ".join(finding.sentence for finding in found))


def test_newcomb_is_rejected_for_his_two_low_outliers(external):
    values = pd.read_csv(external / "casebook" / "newcomb.csv")["y"].to_numpy()
    (finding,) = mcviz.assess(values, np.random.default_rng(2).normal(26.2, 10.7, (999, 66))).findings
    assert [values[int(site) - 1] for site in finding.sites] == [-44, -2]


def test_the_blowflies_cycle_about_every_38_days(external):
    table = pd.read_csv(external / "casebook" / "bf1.csv").dropna()
    roots, days = np.sqrt(table["pop"].to_numpy()), (table["day"] - table["day"].min()).to_numpy()
    memory = np.corrcoef(roots[1:], roots[:-1])[0, 1]
    runs = np.random.default_rng(3).normal(size=(499, days.max() + 1))
    for day in range(1, days.max() + 1):
        runs[:, day] = memory * runs[:, day - 1] + np.sqrt(1 - memory**2) * runs[:, day]
    runs = roots.mean() + roots.std() * runs[:, days]
    for power in (1, 2):
        finding = mcviz.assess(roots**power, runs**power, sites={"time": days}).findings[0]
        assert re.fullmatch(
            r"The data have a cycle of about 3[789] time steps that the model lacks", finding.fault
        )


def test_the_climate_runs_are_too_cold(external):
    files = ("ERSSTv4.global.mean.nc", "CESM-LE.global_mean.SST.1955-2015.nc")
    result = mcviz.assess(mcviz.read_study(*(external / "climate" / name for name in files)))
    assert (result.overall.verdict, result.overall.exact) == ("not consistent", True)
    assert result.findings[0].check == "bias" and "higher" in result.findings[0].fault


def test_the_weather_is_warmer_than_eleven_members(external, cli):
    found = cli.json("check", "--simulated", external / "weather" / "temp.rda", "--observed-column", "temp")[
        "overall"
    ]
    assert (found["verdict"], found["exact"]) == ("not consistent", False)
    value, low = re.search(
        r"higher.* is (\S+), where all 11 runs give (\S+)", found["findings"][0]["sentence"]
    ).groups()
    assert float(value) - float(low) == pytest.approx(8.9, abs=0.1)


def test_flusight_lies_outside_its_samples_too_often(external):
    files = ("target-hospital-admissions.csv.gz", "2026-01-10-FluSight-baseline.csv.gz")
    result = mcviz.assess(mcviz.read_study(*(external / "hubverse" / name for name in files)))
    assert (result.overall.verdict, result.overall.exact) == ("not consistent", False)
    assert "86 of 212" in result.findings[0].sentence
