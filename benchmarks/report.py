"""`mcviz check --report` on a very wide study, beside the first release."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row
from benchmarks.released import ROOT, python, released

_SCRIPT = """
import contextlib, io, time
from benchmarks.measure import memory
from mcviz.cli.main import main

began = time.perf_counter()
with contextlib.redirect_stdout(io.StringIO()):
    assert main({words!r}) == 0
print(time.perf_counter() - began, memory())
"""


def rows():
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as name, released() as first:
        files = {"observed": "seen.csv", "simulated": "runs.csv", "report": "report.html"}
        paths = {flag: Path(name) / file for flag, file in files.items()}
        labels, (observed, *runs) = (
            [f"s{site}" for site in range(100_000)],
            rng.normal(50, 10, (201, 100_000)).round(2),
        )
        pd.DataFrame({"site": labels, "observed": observed}).to_csv(paths["observed"], index=False)
        np.savetxt(paths["simulated"], runs, "%.2f", ",", header=",".join(labels), comments="")
        script = _SCRIPT.format(words=["check", *(f"--{flag}={path}" for flag, path in paths.items())])
        (now, peak), (before, old_peak) = (map(float, python(tree, script).split()) for tree in (ROOT, first))
    what = "`check --report` of a 200 × 100,000 CSV"
    yield Row(
        f"{what}, speed over the first release",
        before / now,
        "×",
        ("≥", 3),
        f"{now:.0f} s and {before:.0f} s",
    )
    yield Row(f"{what}, peak memory", peak, " MB", ("<", 2000), f"the first release takes {old_peak:,.0f} MB")
