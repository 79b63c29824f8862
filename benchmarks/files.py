"""Reading and judging a large upload."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

import mcviz
from benchmarks.measure import Row, in_new_process, memory, race

_RUNS, _SITES = 5000, 1000
_MATRIX_MB = _RUNS * _SITES * 8 / 1e6


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        observed, large, small = (Path(folder, f"{name}.csv") for name in ("observed", "large", "small"))
        values = np.random.default_rng(1).normal(50, 10, (_RUNS + 1, _SITES)).round(6)
        frame = pd.DataFrame(values, columns=[f"site {site}" for site in range(_SITES)])
        frame.iloc[0].rename_axis("site").rename("observed").to_csv(observed)
        frame.iloc[1:].to_csv(large, index=False)
        frame.iloc[1 : 1 + _RUNS // 10].to_csv(small, index=False)

        ours, theirs = race(lambda: mcviz.read_study(observed, large), lambda: pd.read_csv(large))
        detail = f"{ours:.2f} s against {theirs:.2f} s"
        yield Row(
            "Reading a 5,000 × 1,000 CSV: time over `pandas.read_csv`", ours / theirs, "×", ("≤", 2), detail
        )
        study = mcviz.read_study(observed, large)
        ours, theirs = race(lambda: mcviz.assess(study), lambda: np.var(study.simulated))
        detail = f"{1000 * ours:.0f} ms against {1000 * theirs:.0f} ms"
        yield Row("Its Y² and EF: time over one `numpy.var`", ours / theirs, "×", ("≤", 10), detail)
        growth = in_new_process(_growth, observed, large)
        detail = f"{growth:.0f} MB beyond the idle process"
        yield Row("Peak memory for both, over the matrix", growth / _MATRIX_MB, "×", ("≤", 5), detail)
        few, many = race(lambda: _judge(observed, small), lambda: _judge(observed, large))
        yield Row("Both: ten times the values", many / few, "×", ("≤", 12), f"{many:.2f} s and {few:.2f} s")
    yield from _other_shapes()
    growth = in_new_process(_correlogram_growth)
    detail = f"sites² × runs would take {_MATRIX_MB * _SITES / 1000:.0f} GB"
    yield Row("Peak memory that its correlogram adds", growth, " MB", None, detail)


def _other_shapes() -> Iterator[Row]:
    rng = np.random.default_rng(2)

    def outbreaks(runs: int, days: int) -> pd.DataFrame:
        run, day = np.divmod(np.arange(runs * days), days)
        return pd.DataFrame({"run": run + 1, "day": day + 1, "ill": rng.gamma(5, 9, runs * days).round(3)})

    with tempfile.TemporaryDirectory() as name:
        observed, long, folder = (Path(name, part) for part in ("observed.csv", "long.csv", "runs"))
        outbreaks(1, _SITES).drop(columns="run").to_csv(observed, index=False)
        options = arrow_csv.WriteOptions(quoting_header="none")
        arrow_csv.write_csv(pa.Table.from_pandas(outbreaks(_RUNS, _SITES)), long, options)
        folder.mkdir()
        for run, days in outbreaks(2000, 100).groupby("run"):
            days.drop(columns="run").to_csv(folder / f"run_{run}.csv", index=False)
        shapes = {
            "a long table of 5 million rows": (long, lambda: pd.read_csv(long)),
            "a folder of 2,000 files": (folder, lambda: pd.concat(map(pd.read_csv, folder.iterdir()))),
        }
        for what, (path, with_pandas) in shapes.items():
            ours, theirs = race(partial(mcviz.read_study, observed, path), with_pandas, rounds=3)
            detail = f"{ours:.2f} s against {theirs:.2f} s"
            yield Row(f"Reading {what}: time over pandas", ours / theirs, "×", ("≤", 3), detail)


def _judge(observed: Path, simulated: Path) -> None:
    mcviz.assess(mcviz.read_study(observed, simulated))


def _growth(observed: Path, simulated: Path) -> float:
    idle = memory("VmRSS")
    _judge(observed, simulated)
    return memory() - idle


def _correlogram_growth() -> float:
    rng = np.random.default_rng(1)

    def result(runs: int, sites: int) -> mcviz.Assessment:
        places = pd.DataFrame(rng.random((sites, 2)), columns=["x", "y"])
        return mcviz.assess(rng.random(sites), rng.random((runs, sites)), sites=places)

    result(20, 10).correlogram_of()  # loads the compiled kernel
    large = result(_RUNS, _SITES)
    before = memory("VmRSS")
    large.correlogram_of()
    return memory() - before
