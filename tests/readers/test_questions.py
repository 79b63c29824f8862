"""What the files leave open is asked or doubted, and every flag that is offered leads somewhere right."""

import argparse

import numpy as np
import pandas as pd
import pytest

import mcviz
from mcviz.cli import reading
from tests.readers.outbreak import (
    EACH_RUN,
    LONG,
    LONG_2,
    MATRIX,
    NOISE,
    SEEN,
    SEEN_2,
    VECTOR,
    WIDE,
    advice,
    is_clean,
    netcdf,
    npy,
    put,
)  # fmt: skip
from tests.readers.test_other_layouts import (
    BY_DAY,
    CUBE,
    REPORTS,
    THETA,
    VALUES,
    WELL,
    draws,
    hub,
    named,
    numbered,
)

ANONYMOUS = named(SEEN, ill="observed")


@pytest.fixture
def read(tmp_path):
    """As the command reads them."""

    def read(observed, simulated, *flags):
        parser = argparse.ArgumentParser()
        reading.add_study_files(parser)
        files = ["--simulated", put(tmp_path / "out", simulated)]
        files += ["--observed", put(tmp_path / "seen", observed)] * (observed is not None)
        return reading.study_from_files(parser.parse_args([*map(str, files), *flags]))

    return read


def cured_by(read, observed, simulated, message):
    """The offered flags that give the clean study."""
    cures = []
    for flag in advice(message):
        try:
            cures += [" ".join(flag)] * is_clean(read(observed, simulated, *flag))
        except mcviz.InputError:
            continue
    return cures


DOUBLED = [run * [1, 2] for run in EACH_RUN]
QUESTIONS = {
    "several outputs, stacked": (ANONYMOUS, WELL.drop(columns="run"), "--value-column ill"),
    "several outputs in a folder": (
        ANONYMOUS,
        {f"{n}.csv": r.assign(well=r["ill"] * 2) for n, r in enumerate(EACH_RUN)},
        "--value-column ill",
    ),
    "several observed columns": (
        SEEN.assign(a=VECTOR, b=VECTOR + 1).drop(columns="ill"),
        LONG,
        "--observed-column a",
    ),
    "a run or a setting": (SEEN, named(LONG, run="k").assign(k=LONG["run"] / 10), "--run-column k"),
    "sorted by site, with no run": (
        SEEN,
        LONG.sort_values(["day", "run"]).drop(columns="run"),
        "--layout long",
    ),
    "draws with no telling name": (
        VALUES,
        draws(THETA, numbered("z.{}"), lp__=NOISE[:24, 0]),
        "--value-column z",
    ),
    "one family, which may be a parameter": (
        VALUES,
        draws(numbered("mu.{}"), lp__=NOISE[:24, 0]),
        "--value-column mu",
    ),
    "observations at two depths": (
        pd.concat([SEEN.assign(depth=1), SEEN.assign(depth=5, ill=3)]),
        LONG,
        "--where depth=1",
    ),
    "a site column that was not observed": (
        SEEN,
        pd.concat([LONG.assign(age="old"), LONG.assign(age="young", ill=1)]),
        "--where age=old",
    ),
    "files named for scenarios": (
        SEEN,
        {"base.csv": LONG, "lockdown.csv": LONG.assign(ill=0)},
        "--where file=base",
    ),
    "folders named for scenarios": (
        SEEN,
        {
            f"{k}/{n}.csv": r
            for k, runs in (("base", EACH_RUN), ("high", DOUBLED))
            for n, r in enumerate(runs)
        },
        "--where files=base",
    ),
    "a parameter in the files' names": (
        SEEN,
        {
            f"beta{k}_run{n}.csv": r
            for k, runs in ((0.1, EACH_RUN), (0.2, DOUBLED))
            for n, r in enumerate(runs)
        },
        "--where beta=0.1",
    ),
    "a parameter inside the files": (
        SEEN,
        {f"{n}.csv": run.assign(beta=1 + n // 24) for n, run in enumerate(EACH_RUN + DOUBLED)},
        "--where beta=1",
    ),
    "a sweep with seeds": (
        SEEN,
        pd.concat([LONG.assign(n=3), LONG.assign(n=4, ill=1, run=LONG["run"] + 24)])
        .assign(iteration=0, seed=lambda r: r["run"] * 7)[["run", "iteration", "day", "seed", "n", "ill"]]
        .rename(columns={"run": "RunId", "day": "Step"}),
        "--where n=3",
    ),
    "a dimension of scenarios": (
        SEEN,
        netcdf(CUBE.expand_dims(scenario=["a", "b"]).cumsum("scenario")),
        "--where scenario=a",
    ),
    "a text code": (pd.concat([SEEN, pd.DataFrame({"day": [7], "ill": ["BLQ"]})]), LONG, "--missing BLQ"),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_question_offers_the_flag_that_answers_it(read, name):
    observed, simulated, cure = QUESTIONS[name]
    with pytest.raises(mcviz.InputError) as asked:
        read(observed, simulated)
    assert cure in cured_by(read, observed, simulated, str(asked.value)), asked.value


MEMBERS = WIDE.T.set_axis([f"{a}{b}" for a in "ABCD" for b in "PQWXYZ"], axis=1).reset_index()
DOUBTS = {
    "a first row that may be times": (VALUES, WIDE.rename(columns=lambda day: day / 4), "--header"),
    "several outputs": (ANONYMOUS, WELL, "--value-column ill"),
    "a shared name beside 'observed'": (ANONYMOUS.assign(well=450 + VECTOR), WELL, "--value-column ill"),
    "two observed columns": (SEEN.assign(data=1), LONG, "--observed-column ill"),
    "a column unlike the members": (SEEN, MEMBERS.assign(HGT=SEEN["day"] * 900), "--ignore-column HGT"),
    "two families of runs": (
        ANONYMOUS,
        pd.concat([BY_DAY, WIDE.T.add_prefix("b").reset_index(drop=True)], axis=1),
        "--value-column sim",
    ),
    "a positive code": (
        pd.concat([SEEN, pd.DataFrame({"day": [7], "ill": [9999]})]),
        pd.concat([LONG, LONG[::6].assign(day=7)]),
        "--missing 9999",
    ),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_the_doubt_offers_the_flag_that_settles_it(read, name):
    observed, simulated, cure = DOUBTS[name]
    doubts = " ".join(read(observed, simulated).reading.doubts)
    assert cure in cured_by(read, observed, simulated, doubts), doubts


@pytest.mark.parametrize(
    ("observed", "simulated", "doubt"),
    [
        (SEEN.assign(ill=VECTOR + 273), LONG, "wholly different scales"),
        (SEEN.assign(ill=VECTOR / 1000), LONG, "wholly different scales"),
        (SEEN, LONG.assign(ill=np.tile(VECTOR, 24)), "compared with itself"),
        (SEEN, pd.concat([LONG, SEEN.assign(run=0)]), "Run 1 equals the observations"),
        (SEEN, LONG.assign(day=LONG["day"] - 1), "one site out"),
        (
            VALUES,
            LONG.assign(day=LONG["day"].map(" abcdef".__getitem__)).sample(frac=1, random_state=1),
            "not in the order",
        ),
        (SEEN[::-1], npy(MATRIX), "not in the order of their labels"),
    ],
)
def test_the_numbers_themselves_raise_doubts(read, observed, simulated, doubt):
    assert doubt in " ".join(read(observed, simulated).reading.doubts)


def test_a_true_model_raises_no_doubt_even_when_most_outbreaks_die_out():
    rng = np.random.default_rng(2)
    for _ in range(100):
        runs = rng.poisson(np.where(rng.random((60, 1)) < 0.8, 0.05, 80) * np.ones(5))
        assert mcviz.assess(runs[0], runs[1:]).study.reading is None


def test_every_role_can_be_stated(read):
    misleading = LONG_2.set_axis(["day", "run", "place", "value"], axis=1).assign(
        noise=NOISE[:, 0], mean=np.tile(NOISE[:6, 1], 24), k=1
    )
    seen = SEEN_2.set_axis(["run", "b", "value"], axis=1).assign(observed=0)
    flags = "--run-column day --site-column value --site-column run --value-column place --observed-column b"
    both = pd.concat([misleading, misleading.assign(k=2, place=0)])
    study = read(
        seen,
        both,
        *f"{flags} --setting-column k --where k=1 --covariate-column mean --ignore-column noise".split(),
    )
    assert is_clean(study) and "mean" in study.sites
    assert (study.reading.run, study.reading.site, study.reading.ignored) == (
        ("day",),
        ("value", "run"),
        ("noise",),
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--value-column il", "no column il .*has run, day and ill"),
        ("--run-column day --site-column day", "two roles"),
    ],
)
def test_a_slip_in_a_flag_is_named(read, flags, cause):
    with pytest.raises(mcviz.InputError, match=cause):
        read(SEEN, LONG, *flags.split())


def test_a_cube_whose_sides_are_equal_asks_which_is_the_runs(read):
    cube = np.random.default_rng(1).normal(size=(4, 4, 4))
    with pytest.raises(mcviz.InputError, match="--run-column axis3"):
        read(npy(cube[..., 0] + 1), npy(cube))
    study = read(npy(cube[..., 0] + 1), npy(cube), "--run-column", "axis3")
    np.testing.assert_array_equal(study.simulated[0] + 1, study.observed)


@pytest.mark.parametrize(
    "simulated",
    [
        SEEN.assign(q05=1, q50=VECTOR, q95=99).drop(columns="ill"),
        SEEN.assign(mean=4, sd=1).drop(columns="ill"),
        hub(LONG).assign(output_type="quantile"),
        WIDE.quantile([0.05, 0.5, 0.95]).T.reset_index(),
        WIDE.quantile([0.05, 0.5, 0.95]).rename_axis("quantile").reset_index(),
        WIDE.quantile([0.05, 0.5, 0.95]).set_axis(["5%", "50%", "95%"]).to_csv(),
    ],
)
def test_summaries_are_not_runs(read, simulated):
    with pytest.raises(mcviz.InputError, match=r"not runs|only samples are runs"):
        read(SEEN, simulated)


# Gaps

CUT = LONG[(LONG["run"] > 4) | (LONG["day"] <= 3)]


@pytest.mark.parametrize(
    "simulated",
    [
        CUT,
        CUT.drop(columns="run"),
        CUT.pivot(index="run", columns="day", values="ill"),
        CUT.pivot(index="day", columns="run", values="ill").add_prefix("run ").reset_index().fillna(-99),
        {f"{run}.csv": rows.drop(columns="run") for run, rows in CUT.groupby("run")},
    ],
    ids=["long", "stacked", "rows", "columns padded with a code", "folder"],
)
def test_runs_that_end_early_are_asked_about(read, simulated):
    with pytest.raises(mcviz.InputError, match="4 of 24 runs end early") as asked:
        read(SEEN, simulated)
    carry, zero, drop = (read(SEEN, simulated, *flag).simulated for flag in advice(str(asked.value)))
    assert (carry[:4, 3:] == MATRIX[:4, 2:3]).all() and not zero[:4, 3:].any()
    assert carry[4:].tolist() == zero[4:].tolist() == drop.tolist() == MATRIX[4:].tolist()


def test_an_end_after_the_last_observation_does_not_matter(read):
    assert read(SEEN[:3], CUT).simulated.tolist() == MATRIX[:, :3].tolist()


def test_what_was_observed_after_the_longest_run_is_judged_too(read):
    study = read(SEEN, CUT[CUT["day"] <= 5], "--ended", "zero")
    assert (study.observed.tolist(), study.simulated[:, 5].any()) == (VECTOR.tolist(), False)
    assert study.sites["time"].tolist() == [1, 2, 3, 4, 5, 6]


def test_a_last_step_that_only_some_runs_reach_costs_the_step_and_no_run(read):
    ragged = LONG[(LONG["run"] > 2) | (LONG["day"] < 6)]
    study = read(SEEN, ragged)
    assert study.simulated.tolist() == MATRIX[:, :5].tolist()
    assert read(SEEN, ragged, *advice(study.observation.notes[0])[0]).simulated.shape == (24, 6)


def test_a_code_is_a_number_where_the_values_reach_it_or_the_user_says_so(read):
    shifted = [frame.assign(ill=frame["ill"] - 111) for frame in (SEEN, LONG)]
    assert -99 in read(*shifted).observed
    coded = SEEN.replace(31, -99)
    assert -99 in read(coded, LONG, *advice(read(coded, LONG).observation.notes[0])[0]).observed
    assert len(read(SEEN.replace(31, -1), LONG, "--missing", "-1").observed) == 5


def test_nothing_worked_out_from_the_values_describes_a_site(read):
    mean = WIDE.mean().to_numpy()
    table = BY_DAY.assign(
        observed=VECTOR, gap=VECTOR - mean, twice=2 * VECTOR, best=mean, rain=[3, 1, 4, 1, 5, 9]
    )
    assert list(read(None, table).sites) == ["label", "time", "rain"]


def test_samples_that_are_numbered_apart_for_each_task_are_judged_apart(read):
    apart = pd.concat([hub(LONG), hub(LONG).assign(location="02")])
    apart["output_type_id"] = (
        apart["location"]
        + "-"
        + (apart["horizon"] > 0).astype(str)
        + apart["horizon"].astype(str)
        + "-"
        + apart["output_type_id"].astype(str)
    )
    study = read(pd.concat([REPORTS, REPORTS.assign(location="02")]), apart)
    assert (study.joint_within_groups, study.sites["group"].nunique()) == (True, 12)
    assert study.simulated.tolist() == np.hstack([MATRIX, MATRIX]).tolist()
