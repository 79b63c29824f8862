import subprocess
import sys
import zlib

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import mcviz
from mcviz.models import spread
from tests.conftest import ROOT

# From release 22f685d: a checksum of 600 runs with seed 7, and the last run's first and last town.
RELEASED = [
    ("river", {}, 2535001078, [5.0409288, 46.087364]),
    ("river", {"mu": 0, "beta": 0.002}, 3528140633, [5.0409288, 82.334663]),
    ("homogeneous", {"mu": 0.05, "alpha": 0.05}, 3713421539, [38.009651, 35.496201]),
]
# numpy's single-precision log differs in its last bit between kinds of processor.
SAME_LOG = zlib.crc32(np.log(np.arange(1, 4097, dtype=np.float32) / 4096)) == 1771939046


@pytest.fixture(params=["plain", "compiled"])
def way(request, monkeypatch):
    if request.param == "compiled":
        spread.load_kernels()
    else:
        monkeypatch.setattr(spread, "_kernels", None)
        monkeypatch.setattr(spread, "_plain_runs", 0)


@pytest.mark.parametrize(("model", "values", "checksum", "last"), RELEASED)
def test_the_runs_are_those_of_the_first_release(way, model, values, checksum, last):
    runs = mcviz.simulate(model, 600, 7, **values).simulated
    assert runs[-1, [0, -1]] == pytest.approx(last, rel=1e-5)
    assert zlib.crc32(runs) == checksum or not SAME_LOG


def test_arrival_times_are_shortest_paths_on_any_network(way):
    rng, nodes = np.random.default_rng(1), 40
    first, second = np.nonzero(np.triu(rng.random((nodes - 1, nodes - 1)) < 0.12, 1))  # the last is alone
    network, rates = spread.Network.from_edges(nodes, first, second), rng.uniform(0.1, 2, len(first))
    logs, deadlines = spread.draw_logs(network, 2, rng), np.where(np.arange(nodes) == 20, 1, spread.NEVER)
    found = spread.arrival_times(network, logs, rates, 0.01, deadlines, np.arange(nodes))
    for run, draws in enumerate(-np.concatenate(logs, axis=1).T):
        waits = np.zeros((nodes + 1, nodes + 1))
        for source, target in ((first, second), (second, first)):
            waits[source, target] = draws[: len(first)] * network.degree[target] / rates
        waits[nodes, :nodes] = np.minimum(deadlines, draws[len(first) :] / 0.01)
        assert found[run] == pytest.approx(dijkstra(waits, indices=nodes)[:nodes], rel=1e-5)


def test_the_first_result_does_not_wait_for_numba():
    script = "import sys, mcviz; mcviz.simulate('river'); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0
