"""The river model against other ways to run it, and how the simulators scale."""

import json
from collections.abc import Callable, Iterator

import numpy as np

import mcviz
from benchmarks.measure import Row, in_new_process, memory, race
from benchmarks.released import RELEASE, ROOT, python, released
from mcviz.models import spread
from mcviz.models.rabies import state

ONE_CORE = mcviz.Backend(workers=1)
_RUNS, _EON_RUNS, _DIJKSTRA_RUNS = 20_480, 100, 2000
_CHECKS = (
    "pearson",
    "feldman",
    "boxes",
    "envelope",
    "residuals",
    "dispersion",
    "zeros",
    "correlogram",
    "per_site",
)
_FIRST_RESULT = """
import time, mcviz
began = time.perf_counter()
mcviz.simulate("river")
print(time.perf_counter() - began)
"""
_CORRELOGRAM = """
import time, numpy as np
from mcviz.checks.correlogram import correlogram
from mcviz.checks.moments import moments
rng = np.random.default_rng(1)
values, points = rng.random((15_001, 1570), dtype=np.float32), rng.random((1570, 2))
correlogram(values[0], moments(values[1:30]), points)
runs, began = moments(values[1:]), time.perf_counter()
found = correlogram(values[0], runs, points)
print(np.hstack([time.perf_counter() - began, found.observed, found.boxes.low, found.boxes.high]).tolist())
"""


def rows() -> Iterator[Row]:
    yield from _against_peers()
    yield from _against_release()
    yield from _scaling()


def _against_peers() -> Iterator[Row]:
    spread.load_kernels()
    rng, setup = np.random.default_rng(1), mcviz.prepare("river", backend=ONE_CORE)
    network, block = state().network, setup.model.block_size
    times = race(
        lambda: setup.draw(_RUNS),
        _eon(),
        _dijkstra(rng),
        lambda: [spread.draw_logs(network, block // spread.LANES, rng).size for _ in range(_RUNS // block)],
    )
    ours, eon, dijkstra, draws = 1e6 * np.array(times) / [_RUNS, _EON_RUNS, _DIJKSTRA_RUNS, _RUNS]
    yield Row(
        "River model: speed over EoN `fast_SIR`",
        eon / ours,
        "×",
        ("≥", 700),
        f"{ours:.1f} µs a run against {eon:,.0f}",
    )
    yield Row(
        "Speed over a loop of scipy `dijkstra`",
        dijkstra / ours,
        "×",
        ("≥", 12),
        f"against {dijkstra:.0f} µs",
    )
    yield Row("Time over drawing its random numbers alone", ours / draws, "×", None, f"{draws:.1f} µs")


def _against_release() -> Iterator[Row]:
    with released() as old:
        firsts = [[float(python(tree, _FIRST_RESULT)) for tree in (ROOT, old)] for _ in range(4)]
        now, before = (np.array(json.loads(python(tree, _CORRELOGRAM))) for tree in (ROOT, old))
    ours, theirs = np.min(firsts, axis=0)
    detail = f"{ours:.2f} s against {theirs:.2f}, after `import mcviz`, with numba's cache filled"
    yield Row(
        f"A new process's first 5,000 river runs: speed over {RELEASE}", theirs / ours, "×", None, detail
    )
    detail = f"{now[0]:.1f} s against {before[0]:.1f}; results within {np.abs(now - before)[1:].max():.0e}"
    what = f"Correlogram of 15,000 runs × 1,570 sites: speed over {RELEASE}"
    yield Row(what, before[0] / now[0], "×", ("≥", 4), detail)


def _scaling() -> Iterator[Row]:
    for what, work in (
        ("Simulating", _simulate),
        ("Simulating, Y² and EF", _assess),
        ("Simulating and every check", _check_all),
    ):
        few, many = race(lambda work=work: work(10_000), lambda work=work: work(100_000), rounds=3)
        yield Row(
            f"{what}: 100,000 runs over 10,000", many / few, "×", ("≤", 12), f"{many:.2f} s and {few:.2f} s"
        )
    yield Row(
        "Peak memory, 100,000 runs with every check",
        in_new_process(_peak),
        " MB",
        ("<", 1500),
        "whole process",
    )

    small, large = race(lambda: _measles(987), lambda: _measles(9548), rounds=3)
    yield Row("Measles: 1,000 runs of 9,548 people, none immune", large, " s", ("<", 5), "both cores")
    yield Row("Measles: 9,548 people over 987", large / small, "×", ("≤", 15), "9.7 times the people")


def _directed_edges() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Source, target and rate. One more node stands for the outside, from which long jumps come."""
    network, values = state().network, mcviz.prepare("river").values
    towns = np.arange(network.nodes)
    target = np.repeat(towns, network.degree)
    rate = (
        np.where(state().crosses_river[network.edge], values["beta"], values["alpha"])
        / network.degree[target]
    )
    return (
        np.concatenate([network.neighbour, np.full(network.nodes, network.nodes)]),
        np.concatenate([target, towns]),
        np.concatenate([rate, np.full(network.nodes, values["mu"])]),
    )


def _eon() -> Callable[[], object]:
    import EoN
    import networkx

    graph = networkx.DiGraph()
    graph.add_weighted_edges_from(zip(*(part.tolist() for part in _directed_edges()), strict=True))
    first = [0, state().network.nodes]
    return lambda: [
        EoN.fast_SIR(graph, 1, 0, initial_infecteds=first, transmission_weight="weight")
        for _ in range(_EON_RUNS)
    ]


def _dijkstra(rng: np.random.Generator) -> Callable[[], None]:
    from scipy.sparse import csgraph, csr_array

    (source, target, rate), outside = _directed_edges(), state().network.nodes
    graph = csr_array(
        (1 / rate, (source.astype(np.int32), target.astype(np.int32))), shape=(outside + 1,) * 2
    )
    waits = graph.data.copy()

    def loop() -> None:
        for _ in range(_DIJKSTRA_RUNS):
            graph.data[:] = rng.standard_exponential(len(waits)) * waits
            csgraph.dijkstra(graph, indices=[0, outside], min_only=True)

    return loop


def _simulate(runs: int) -> mcviz.Study:
    return mcviz.simulate("river", runs, backend=ONE_CORE)


def _assess(runs: int) -> mcviz.Assessment:
    return mcviz.assess(_simulate(runs))


def _check_all(runs: int) -> None:
    result = _assess(runs)
    for check in _CHECKS:
        getattr(result, check)


def _peak() -> float:
    _check_all(100_000)
    return memory()


def _measles(people: int) -> None:
    mcviz.simulate("measles", 1000, population=f"town-{people}", immunity=0)
