"""Layouts of the same kinds as the reported ones. Each holds the same numbers, and needs no flag."""

import json

import numpy as np
import pandas as pd
import pytest
import rdata
import xarray as xr

import mcviz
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
    is_clean,
    netcdf,
    npy,
    put,
    saved,
    zipped,
)  # fmt: skip

WELL = LONG.assign(well=500 - LONG["ill"])
VALUES = "\n".join(map(str, VECTOR))
BY_DAY = WIDE.T.add_prefix("sim").rename_axis(columns=None).reset_index()
CUBE = xr.DataArray(MATRIX, {"day": SEEN["day"].to_numpy()}, ("member", "day"), "ill")
LINE = xr.DataArray(VECTOR, {"day": SEEN["day"].to_numpy()}, name="ill")
CHAINS = {"chain": np.repeat([1, 2], 12), "draw": np.tile(np.arange(1, 13), 2)}
DATES = pd.date_range("2024-03-13", periods=6).strftime("%Y-%m-%d").to_numpy()


def named(frame, **names):
    return frame.rename(columns=names)


def numbered(pattern, values=MATRIX, start=1):
    return pd.DataFrame(values, columns=[pattern.format(site + start) for site in range(values.shape[1])])


def draws(*families, **columns):
    return pd.concat([pd.DataFrame(columns), *families], axis=1)


def stan(frame, warmup=0):
    lines = frame.to_csv(index=False).splitlines()
    top = ["# stan_version_major = 2", f"# save_warmup = {int(warmup > 0)}", *["# setting"] * 70, lines[0]]
    return "\n".join(
        [*top, *lines[1 : 1 + warmup], "# Adaptation terminated", "# 1, 2", *lines[1:], "# ", "#  Elapsed"]
    )


def nonmem(blocks):
    def table(rows):
        doses = rows.iloc[:1].assign(ill=0, MDV=1)
        rows = pd.concat([doses, rows.assign(MDV=0)]).assign(
            ID=1, PRED=2.5, WRES=lambda rows: rows["ill"] / 9
        )
        body = (
            rows[["ID", "day", "ill", "MDV", "PRED", "WRES"]]
            .astype(float)
            .to_csv(sep=" ", header=False, index=False, float_format="%.4E")
        )
        return f"TABLE NO.  1\n ID TIME DV MDV PRED WRES\n{body}"

    return "".join(map(table, blocks))


def inference_data(predicted="ill", **more):
    drawn = xr.Dataset({predicted: (("chain", "draw", "day"), MATRIX.reshape(2, 12, 6)), **more}, LINE.coords)
    groups = {"posterior": drawn * 3, "posterior_predictive": drawn, "observed_data": LINE.to_dataset()}
    return xr.DataTree.from_dict(groups)


def hub(frame, **tasks):
    rows = named(frame, run="output_type_id", ill="value").assign(output_type="sample", target="flu", **tasks)
    return rows.assign(target_end_date=DATES[rows["day"] - 1], location="01").rename(
        columns={"day": "horizon"}
    )


def workbook(frame, formats):
    def save(file):
        with pd.ExcelWriter(file, engine="xlsxwriter") as writer:
            frame.to_excel(writer, index=False, sheet_name="A & B")
            for column, code in formats.items():
                shown = writer.book.add_format({"num_format": code})
                for row, value in enumerate(frame[column], 1):
                    writer.sheets["A & B"].write(row, frame.columns.get_loc(column), value, shown)

    return saved(save)


def a_sheet_a_run(file):
    with pd.ExcelWriter(file, engine="xlsxwriter") as writer:
        pd.DataFrame({"Notes": ["Made up"]}).to_excel(writer, sheet_name="About", index=False)
        for number, run in enumerate(EACH_RUN):
            run.to_excel(writer, sheet_name=f"Run {number}", index=False)


def rds(value, **options):
    return lambda path: rdata.write_rds(path, value, **options)


REPORTS = pd.DataFrame({"date": DATES, "location": "01", "target": "flu", "observation": VECTOR})
THETA = numbered("theta.{}", NOISE[:24, :6])
NETLOGO = '"BehaviorSpace results (NetLogo 6.4.0)"\n"a.nlogo"\n"b"\n"c"\n"min-pxcor"\n"0"\n'
LAYOUTS = {
    # Long tables
    "the output comes first": (SEEN, WELL[["ill", "well", "day", "run"]]),
    "a name with a suffix": (named(SEEN, ill="ill_obs"), named(WELL, ill="ill_sim")),
    "a run with an unusual name": (SEEN, named(WELL, run="world")),
    "a run named in words": (SEEN, named(WELL, run="Simulation Nr.")),
    "a time with an unusual name": (named(SEEN, day="gen"), named(WELL, day="gen")),
    "nothing has a usual name": (SEEN.set_axis(["q", "w"], axis=1), WELL.set_axis(list("kqwz"), axis=1)),
    "time under two names": (named(SEEN, day="t"), named(WELL, day="step")),
    "sites under two names, in another order": (
        SEEN_2.set_axis(["when", "ill", "where"], axis=1)[::-1],
        named(LONG_2, day="tick", place="patch"),
    ),
    "a shared column that is no output": (
        SEEN.assign(rain=NOISE[:6, 0]),
        WELL.assign(rain=np.tile(NOISE[:6, 0], 24)),
    ),
    "a shared sd": (SEEN.assign(sd=1.5 + NOISE[:6, 0]), LONG.assign(sd=NOISE[:, 1])),
    "a parameter for each run": (SEEN, WELL.assign(beta=np.repeat(NOISE[:24, 0], 6))),
    "a seed beside the run": (SEEN, WELL.assign(random_state=LONG["run"] * 7919)),
    "chains that each count from 1": (
        SEEN,
        LONG.assign(chain=(LONG["run"] - 1) // 12, run=(LONG["run"] - 1) % 12),
    ),
    "outputs named in a column": (SEEN, WELL.melt(["run", "day"])),
    "observed outputs named in a column": (SEEN.melt("day"), WELL),
    "both with outputs in a column": (
        SEEN.melt("day", var_name="what"),
        WELL.melt(["run", "day"], var_name="species"),
    ),
    "a run and a value only": (VALUES, LONG[["run", "ill"]]),
    "the observations repeat a row": (pd.concat([SEEN, SEEN[2:3]]), LONG),
    "coordinates name the sites": (
        named(SEEN_2, day="y", place="x").replace({"east": 10, "west": 20})[::-1],
        named(LONG_2, day="y", place="x").replace({"east": 10, "west": 20})[["run", "x", "y", "ill"]],
    ),
    "compact dates": (SEEN.assign(day=DATES), LONG.assign(day=LONG["day"] + 20240312)),
    "a column for each place": (
        SEEN_2,
        LONG_2.pivot(index=["run", "day"], columns="place", values="ill").reset_index(),
    ),
    # Observations in the runs' file
    "rows marked as observed": (None, pd.concat([LONG.assign(kind="model"), SEEN.assign(kind="observed")])),
    "a column ill_obs": (None, LONG.assign(ill_obs=np.tile(VECTOR, 24))),
    "ill_obs beside another output": (None, WELL.assign(ill_obs=np.tile(VECTOR, 24))),
    "the observed run in two spellings": (None, pd.concat([SEEN.assign(run=["data", "DATA"] * 3), LONG])),
    "a run called truth": (None, pd.concat([SEEN.assign(who="truth"), named(LONG, run="who")])),
    "observed rows with no forecast": (
        None,
        pd.concat(
            [
                pd.DataFrame({"day": [0], "observed": [3]}),
                named(LONG, ill="predicted", run="draw").assign(observed=np.tile(VECTOR, 24)),
            ]
        ),
    ),
    # Stacked blocks
    "stacked": (SEEN, WELL.drop(columns="run")),
    "stacked, with other names": (
        named(SEEN_2, day="Time", ill="Conc"),
        named(LONG_2, day="xs", ill="ys").drop(columns="run"),
    ),
    "stacked, with unusual names": (named(SEEN, day="gen"), named(LONG, day="gen").drop(columns="run")),
    "stacked under repeated headers": (SEEN, "".join(run.to_csv(index=False) + "\n" for run in EACH_RUN)),
    "NONMEM": (nonmem([SEEN]), nonmem(EACH_RUN)),
    # A column for each run
    "summaries on both sides": (
        SEEN,
        BY_DAY.assign(q05=1, q95=50, median=WIDE.median().to_numpy(), rain=NOISE[:6, 0]),
    ),
    "a summary with no telling name": (SEEN, BY_DAY.assign(best=WIDE.mean().to_numpy())),
    "named members and their mean": (
        None,
        WIDE.T.set_axis([*"ABCDEFGHIJKLMNOPQRSZ", "ZA", "ZB", "ZC", "ZD"], axis=1)
        .reset_index()
        .assign(obs=VECTOR, ENS=WIDE.mean().to_numpy(), elevation=900),
    ),
    "V1, V2 beside a time": (SEEN, WIDE.T.add_prefix("V").reset_index()),
    "two families of runs": (
        SEEN,
        pd.concat([WIDE.T.add_prefix("ill_"), (500 - WIDE.T).add_prefix("well_")], axis=1).reset_index(),
    ),
    "a row of means under the runs": (
        SEEN,
        pd.concat([WIDE, WIDE.agg(["mean", "std"])]).rename_axis("run").reset_index(),
    ),
    "X1, X2 beside days 1, 2": (SEEN, WIDE.T.add_prefix("X").reset_index()),
    "a header of numbers, which only the observations show up": (
        SEEN.assign(day=SEEN["day"] / 4),
        WIDE.rename(columns=lambda day: day / 4),
    ),
    # Draws
    "draws, in any order of columns": (VALUES, draws(numbered("yrep[{}]").iloc[:, ::-1], THETA, **CHAINS)),
    "draws named after the data": (
        SEEN,
        draws(THETA, numbered("ill_pred.{}"), numbered("log_lik.{}", -MATRIX), lp__=NOISE[:24, 0]),
    ),
    "draws of a matrix": (
        json.dumps({"N": 6, "x": [1, 2], "y": VECTOR.reshape(2, 3).tolist()}),
        pd.DataFrame(MATRIX, columns=[f"y_rep.{i}.{j}" for i in (1, 2) for j in (1, 2, 3)]).iloc[
            :, [0, 3, 1, 4, 2, 5]
        ],
    ),
    "draws beside the model's data frame": (
        pd.DataFrame({"x": NOISE[:6, 0], "group": list("aabbcc"), "y": VECTOR}),
        draws(numbered("y_rep[{}]"), **CHAINS),
    ),
    "draws beside named sites": (
        SEEN.assign(day=list("fedcba")).rename(columns={"day": "school"}),
        numbered("y_rep[{}]"),
    ),
    "CmdStan with warm-up": (
        f"N <- 6\nx <- c(1, 2, 3, 4, 5, 6)\ncases <- c({VALUES.replace(chr(10), ', ')})",
        {
            f"fit_{n}.csv": stan(
                draws(THETA, numbered("cases_rep.{}"), lp__=NOISE[:24, 0])[12 * n : 12 * n + 12], 5
            )
            for n in (0, 1)
        },
    ),
    "days in the header": (SEEN[::-1], draws(numbered("day_{}"), run=WIDE.index, rate=NOISE[:24, 0])),
    "two outputs in the header": (SEEN, draws(numbered("ill_{}"), numbered("well_{}", 500 - MATRIX))),
    "outputs from 0, beside days from 1": (SEEN, draws(numbered("out{}", start=0), k=NOISE[:24, 0])),
    # Several files
    "a zip": (
        SEEN,
        zipped({f"out/run{n}.csv": run for n, run in enumerate(EACH_RUN)} | {"out/README.md": "Hi"}),
    ),
    "a folder for each run": (SEEN, {f"seed={n}/data.csv": run for n, run in enumerate(EACH_RUN)}),
    "a folder with the observations": (
        None,
        {f"{n}.csv": run for n, run in enumerate(EACH_RUN)} | {"observed.csv": SEEN},
    ),
    "a folder with a stray table": (
        SEEN,
        {f"r{n}.csv": run for n, run in enumerate(EACH_RUN)} | {"params.csv": "a,b\n1,2"},
    ),
    "files whose columns swap": (
        SEEN,
        {f"r{n}.csv": run.iloc[:, :: (-1) ** n] for n, run in enumerate(EACH_RUN)},
    ),
    "files of bare values": (VALUES, {f"r{n}.txt": "\n".join(map(str, run)) for n, run in enumerate(MATRIX)}),
    "files of one row": (SEEN, {f"r{n}.csv": WIDE[n : n + 1].add_prefix("day ") for n in range(24)}),
    "files with no header": (
        SEEN,
        {f"r{n}.dat": run.to_csv(header=False, index=False, sep=" ") for n, run in enumerate(EACH_RUN)},
    ),
    "files that all say run 1": (SEEN, {f"r{n}.csv": run.assign(run=1) for n, run in enumerate(EACH_RUN)}),
    "files with a seed each": (
        SEEN,
        {f"r{n}.csv": run.assign(seed=n + 40, well=n) for n, run in enumerate(EACH_RUN)},
    ),
    "batches of runs": (
        SEEN,
        {f"part{n}.csv": LONG[:72].assign(ill=LONG["ill"][72 * n : 72 * n + 72].to_numpy()) for n in (0, 1)},
    ),
    "a file for each place": (
        SEEN_2,
        {f"{place}.csv": rows.drop(columns="place") for place, rows in LONG_2.groupby("place")},
    ),
    "a zip of npy files": (npy(VECTOR), zipped({f"run_{n}.npy": npy(run) for n, run in enumerate(MATRIX)})),
    "Parquet parts": (
        SEEN,
        {f"part-{n}.parquet": saved(LONG[72 * n : 72 * n + 72].to_parquet) for n in (0, 1)},
    ),
    "a sheet for each run": (SEEN, saved(a_sheet_a_run)),
    # Arrays
    "runs × rows × columns": (npy(VECTOR.reshape(2, 3)), npy(MATRIX.reshape(24, 2, 3))),
    "rows × columns × runs": ("7,12,31\n" + ",".join(map(str, VECTOR[3:])), npy(MATRIX.T.reshape(2, 3, 24))),
    "chains × draws × sites": (VALUES, npy(MATRIX.reshape(2, 12, 6))),
    "four dimensions in an npz": (
        None,
        saved(lambda file: np.savez(file, sims=MATRIX.reshape(4, 6, 1, 2, 3), obs=VECTOR.reshape(2, 3))),
    ),
    "netCDF": (netcdf(LINE[::-1]), netcdf(CUBE.T)),
    "classic netCDF beside a table": (SEEN, netcdf(xr.Dataset({"well": 500 - CUBE, "ill": CUBE}), "scipy")),
    "netCDF that holds both": (None, netcdf(xr.Dataset({"ill": CUBE.rename(member="k"), "observed": LINE}))),
    "netCDF with a larger variable": (
        SEEN,
        netcdf(xr.Dataset({"ill": CUBE, "soil": CUBE.expand_dims(depth=[1, 2])})),
    ),
    "netCDF with dates": (
        SEEN.assign(day=DATES),
        netcdf(CUBE.assign_coords(day=pd.to_datetime(DATES)).rename(day="time")),
    ),
    "InferenceData": (
        None,
        netcdf(inference_data("ill_rep", mu=(("chain", "draw", "day"), NOISE[:, 0].reshape(2, 12, 6)))),
    ),
    # R, Excel and JSON
    "an ASCII rds": (rds(VECTOR, file_format="ascii", compression=None), rds(MATRIX, compression=None)),
    "an ASCII workspace": (
        None,
        lambda path: rdata.write_rda(
            path, {"y": VECTOR, "yrep": MATRIX}, file_format="ascii", compression=None
        ),
    ),
    "an R list of runs": (SEEN, rds([run.reset_index(drop=True) for run in EACH_RUN])),
    "an R array": (rds(VECTOR), rds(MATRIX.reshape(12, 2, 6))),
    "a vector as R prints it": (" [1]  7 12 31\n [4] " + " ".join(map(str, VECTOR[3:])), LONG),
    "a vector as R writes it": ('"x"\n' + VALUES, LONG),
    "numbers shown as dates": (workbook(SEEN, {"ill": "d-mmm"}), LONG),
    "dates in a Japanese format": (
        workbook(SEEN.assign(day=SEEN["day"] + 45363), {"day": 31}),
        LONG.assign(day=DATES[LONG["day"] - 1]),
    ),
    "percentages beside points": (workbook(SEEN.assign(ill=VECTOR / 100), {"ill": "0.0%"}), LONG),
    "rows in one cell of a workbook": (
        SEEN,
        workbook(pd.DataFrame({"run,day,ill": LONG.to_csv(index=False).split()[1:]}), {}),
    ),
    "JSON records": (SEEN.to_json(orient="records"), json.dumps(MATRIX.tolist())),
    # Tools
    "NetLogo's reporters": (
        named(SEEN, ill="sheep"),
        NETLOGO
        + WELL.assign(s=LONG["run"] * 104_729_311 % 999_999_937)[["run", "s", "day", "ill", "well"]]
        .set_axis(["[run number]", "s", "[step]", "count sheep", "count wolves"], axis=1)
        .to_csv(index=False),
    ),
    "Mesa's reporters": (
        SEEN,
        WELL.assign(iteration=0, seed=LONG["run"] + 5, n=3)[
            ["run", "iteration", "day", "seed", "n", "ill", "well"]
        ].rename(columns={"run": "RunId", "day": "Step"}),
    ),
    "hubverse with revised data": (
        pd.concat([REPORTS.assign(as_of="2024-05-01"), REPORTS.assign(as_of="2024-04-01", observation=1)]),
        pd.concat([hub(LONG), hub(LONG[:6]).assign(output_type="quantile", output_type_id=0.5)]),
    ),
    "the forecasting initiative's standard": (
        named(SEEN, ill="observation", day="datetime").assign(variable="ill", site_id="A"),
        WELL.melt(["run", "day"], value_name="prediction")
        .rename(columns={"run": "parameter", "day": "datetime"})
        .assign(family="ensemble", site_id="A"),
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_layout_gives_the_clean_study(tmp_path, name):
    observed, simulated = LAYOUTS[name]
    study = mcviz.read_study(put(tmp_path / "seen", observed), put(tmp_path / "out", simulated))
    assert is_clean(study), (study.reading, study.labels)
    assert "at 6 sites" in study.reading.sentence and "over 24 runs" in study.reading.sentence
