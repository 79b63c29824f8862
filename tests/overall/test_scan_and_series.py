"""The scan and the statistics of a series agree with plain slow versions, and take any site table."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcviz
from mcviz.core.study import Terms
from mcviz.diagnose.checks import cycles
from mcviz.diagnose.pool import Pool, side_by_side
from mcviz.diagnose.scan import regions
from mcviz.diagnose.scan.axes import placing_axes
from mcviz.diagnose.scan.search import search
from mcviz.diagnose.scan.views import View
from mcviz.diagnose.timeline import Timeline
from mcviz.present.figures.findings import evidence_charts
from mcviz.present.sentences import diagnosis
from tests.overall.planted import SUBJECTS, echoes, subjects


def pool_of(rows, sites):
    table = pd.DataFrame({"label": np.arange(rows.shape[1]).astype(str), **sites})
    return Pool(side_by_side([rows]), table, Terms())


@pytest.mark.parametrize("sites", [60, 240])  # few cells and many
def test_a_scan_is_the_largest_standardised_gap_between_a_region_and_the_rest(sites):
    rng = np.random.default_rng(1)
    pool = pool_of(rng.normal(size=(50, sites)), {"x": rng.random(sites), "y": rng.random(sites)})
    choices = [*regions.stretches(placing_axes(pool)[0]), *regions.patches(pool, 5)]
    scores = []
    for own in choices:
        for which, rivals in enumerate(own.rivals):
            inside = own.shape(which) > 0
            gaps = pool.scores[inside].mean(axis=0) - pool.scores[~inside].mean(axis=0)
            scores.append(abs(gaps) / gaps.std() - np.sqrt(2 + 2 * np.log(rivals)) + np.sqrt(2))
    found = search(choices, [View(pool.scores)], scatter=False)
    assert found.statistic == pytest.approx(np.max(scores, axis=0), abs=1e-3)


def test_a_value_given_its_past_is_the_residual_of_one_regression_within_its_subject():
    pool = pool_of(subjects(np.random.default_rng(2), 80), SUBJECTS)
    by_subject = pool.z.reshape(15, 8, 80)
    past = np.stack([by_subject[:, 4 - lag : 8 - lag] for lag in range(1, 5)], axis=-1)
    slopes = np.linalg.lstsq(past.reshape(-1, 4), by_subject[:, 4:].ravel())[0]
    left = by_subject[:, 4:] - past @ slopes
    found = pool.shared(Timeline).given_the_past(pool.z).reshape(15, 8, 80)
    assert found[:, 4:] == pytest.approx(left / left.std(axis=-1, keepdims=True), abs=2e-3)
    assert found[:, 0] == pytest.approx(by_subject[:, 0], abs=1e-4)


def test_autocorrelations_go_by_real_time_where_days_are_missing():
    rng = np.random.default_rng(3)
    days = np.sort(rng.choice(120, 95, replace=False))
    pool = pool_of(echoes(rng, 30)[:, days], {"time": 7 * days})
    misses = pool.scores - pool.scores.mean(axis=0)
    for lag in (1, 2, 9):
        first, second = np.nonzero(days[:, np.newaxis] + lag == days)
        expected = (misses[first] * misses[second]).sum(axis=0) / (misses**2).sum(axis=0)
        assert cycles._autocorrelations(pool)[lag] == pytest.approx(expected, abs=1e-4)


VALUES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "walks": lambda rng, shape: rng.normal(size=shape).cumsum(axis=1),
    "counts": lambda rng, shape: rng.poisson(rng.lognormal(1, 2, shape[1]), shape),
    "yes or no": lambda rng, shape: rng.random(shape) < 0.3,
    "skewed": lambda rng, shape: rng.lognormal(0, 3, shape) * 1e-30,
    "as one": lambda rng, shape: rng.random((shape[0], 1)) * np.arange(shape[1]),
    "single floats": lambda rng, shape: (1e4 + rng.normal(size=shape)).astype(np.float32),
}
COLUMNS = {
    "time": [lambda r, n: np.arange(n), lambda r, n: np.arange(n) % 5, lambda r, n: r.lognormal(0, 4, n)],
    "x": [lambda r, n: r.random(n), lambda r, n: np.arange(n) // 5, lambda r, n: np.zeros(n)],
    "group": [lambda r, n: [f"g{i // 5}" for i in range(n)], lambda r, n: ["<b>", *["b"] * (n - 1)]],
    "dose": [
        lambda r, n: r.integers(2, size=n),
        lambda r, n: np.where(r.random(n) < 0.3, np.nan, r.random(n)),
    ],
    "age": [lambda r, n: r.lognormal(0, 5, n), lambda r, n: np.arange(n) == 0],
}
FAULTS = [
    lambda x, r: x,
    lambda x, r: 3 * x + x.std(),
    lambda x, r: r.permutation(x),
    lambda x, r: np.full(len(x), x[0]),
    lambda x, r: np.round(x * (np.arange(len(x)) % 3)),
    lambda x, r: np.where(np.arange(len(x)) > len(x) * 0.7, x.max() * 5, x),
]


@settings(max_examples=120)
@given(
    st.sampled_from(list(VALUES)),
    st.sampled_from([4, 7, 13, 25, 60]),
    st.sampled_from([6, 12, 25, 60]),
    st.integers(0, 10**6),
)
def test_any_site_table_gets_a_verdict_in_words_and_pictures(kind, sites, runs, seed):
    rng = np.random.default_rng(seed)
    rows = VALUES[kind](rng, (runs + 1, sites))
    table = {name: rng.choice(ways)(rng, sites) for name, ways in COLUMNS.items() if rng.random() < 0.5}
    if "x" in table:
        table["y"] = rng.choice(COLUMNS["x"])(rng, sites)
    result = mcviz.assess(rng.choice(FAULTS)(rows[0].astype(float), rng), rows[1:], sites=table or None)
    said = [str(diagnosis.standing_alone(result)), *(check.sentence for check in result.overall.checks)]
    assert "undefined" not in " ".join(said)
    assert bool(result.findings) == (result.p <= 0.05)
    for finding in result.findings[:1]:
        assert all(chart.figure.data for chart in evidence_charts(result, finding))
