"""The overall test's time, beside the last release, and how its time and memory grow."""

from functools import partial

import numpy as np

import mcviz
from benchmarks.measure import Row, in_new_process, memory, race, seconds
from benchmarks.released import LAST_RELEASE, ROOT, python, released
from mcviz.diagnose.overall import overall_test


def scattered(runs, sites):
    """Sites on a map that share a common factor."""
    rng = np.random.default_rng(1)
    values = rng.standard_normal((runs + 1, sites))
    values += rng.standard_normal((runs + 1, 1))
    places = {"x": rng.random(sites), "y": rng.random(sites)}
    return mcviz.assess(values[0], values[1:], sites=places).study


def judge(study):
    return partial(overall_test, study, 0.05)


def series(runs, sites):
    values = np.random.default_rng(1).standard_normal((runs + 1, sites))
    values[:, 1:] += 0.5 * values[:, :-1]
    return mcviz.assess(values[0], values[1:], sites={"time": range(sites)}).study


def widest(make):
    return seconds(judge(make(200, 100_000))), memory()


_TIMED = """
import time, numpy as np, mcviz
rng = np.random.default_rng(1)
study = river = mcviz.simulate("river", 5000)
{prepare}
times = []
for _ in range(8):
    result = mcviz.Assessment(study)
    began = time.perf_counter()
    result.overall
    times.append(time.perf_counter() - began)
print(min(times))
"""
STUDIES = {
    "the river model": "",
    "the same in double precision": (
        "study = mcviz.assess(river.observed, river.simulated.astype(float), sites=river.sites).study"
    ),
    "one series": (
        "walks = rng.normal(size=(5001, 157)).cumsum(axis=1)\n"
        "study = mcviz.assess(walks[0], walks[1:], sites={'time': range(157)}).study"
    ),
}


def rows():
    with released(LAST_RELEASE) as old:
        for name, prepare in STUDIES.items():
            script = _TIMED.format(prepare=prepare)
            ours, theirs = np.min(
                [[float(python(tree, script)) for tree in (ROOT, old)] for _ in range(8)], axis=0
            )
            what = f"Overall test of 5,000 × 157, {name}: over {LAST_RELEASE}"
            yield Row(what, ours / theirs, "×", ("≤", 2), f"{1000 * ours:.0f} ms and {1000 * theirs:.0f} ms")
    base, taller, wider = race(*(judge(scattered(*s)) for s in ((5000, 157), (50_000, 157), (5000, 1570))))
    yield Row("Ten times the runs", taller / base, "×", ("≤", 15))
    yield Row("Ten times the sites", wider / base, "×", ("≤", 15))
    for name, make in (("on a map", scattered), ("in one series", series)):
        took, peak = in_new_process(widest, make)
        yield Row(f"Peak memory at 200 × 100,000 {name}", peak, " MB", ("<", 2000), f"{took:.1f} s")
