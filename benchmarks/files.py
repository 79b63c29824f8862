"""Reading and judging a large upload."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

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
    growth = in_new_process(_correlogram_growth)
    detail = f"sites² × runs would take {_MATRIX_MB * _SITES / 1000:.0f} GB"
    yield Row("Peak memory that its correlogram adds", growth, " MB", None, detail)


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
