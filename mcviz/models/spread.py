"""Arrival times on a network, as shortest paths under exponential edge lengths."""

from dataclasses import dataclass

import numpy as np

from mcviz.arrays import Array
from mcviz.jit import kernel

LANES = 64  # runs relaxed side by side, so that the compiler vectorises the inner loop
NEVER = 1e20  # stands for infinity, which would turn a zero draw into NaN


@dataclass(frozen=True, eq=False)
class Network:
    """Undirected edges between nodes that are numbered roughly in the order the spread reaches them."""

    nodes: int
    edges: int
    degree: Array
    offsets: Array  # node j's neighbours are entries offsets[j] to offsets[j + 1] of the arrays below
    neighbour: Array
    edge: Array

    @staticmethod
    def from_edges(nodes: int, first: Array, second: Array) -> "Network":
        target, source = np.concatenate([first, second]), np.concatenate([second, first])
        order = np.argsort(target, kind="stable")
        degree = np.bincount(target, minlength=nodes)
        offsets = np.concatenate([[0], np.cumsum(degree)])
        return Network(nodes, len(first), degree, offsets, source[order], order % len(first))


def draw_logs(network: Network, groups: int, rng: np.random.Generator) -> Array:
    """Logs of uniforms (minus exponentials): one an edge and one a node, for each of groups × LANES runs.

    One draw serves both directions of an edge, since only the end reached first ever uses it.
    """
    shape = (groups, network.edges + network.nodes, LANES)
    # Raw bits and a vectorised log take a fraction of the time of the ziggurat method.
    bits = rng.bit_generator.random_raw(int(np.prod(shape)) // 2).view(np.uint32)
    uniforms = _to_uniform(bits)
    return np.log(uniforms, out=uniforms).reshape(shape)


def arrival_times(
    network: Network, logs: Array, edge_rates: Array, jump_rate: float, deadlines: Array, report: Array
) -> Array:
    """Runs × `report` arrival times. Node j is reached over an edge at its rate / degree(j)."""
    mean_wait = np.repeat(network.degree, network.degree) / np.maximum(edge_rates[network.edge], 1 / NEVER)
    return _relax(
        logs,
        network.offsets,
        network.neighbour,
        network.edge,
        mean_wait.astype(np.float32),
        np.float32(1 / max(jump_rate, 1 / NEVER)),
        deadlines.astype(np.float32),
        report,
    )


@kernel()
def _to_uniform(bits: Array) -> Array:
    uniforms = bits.view(np.float32)
    for i in range(len(bits)):
        uniforms[i] = (np.float32(bits[i]) + np.float32(0.5)) * np.float32(2.0**-32)
    return uniforms


@kernel(fastmath={"nnan", "ninf", "nsz"})
def _relax(
    logs: Array,
    offsets: Array,
    neighbour: Array,
    edge: Array,
    mean_wait: Array,
    mean_jump: np.float32,
    deadlines: Array,
    report: Array,
) -> Array:
    nodes = len(deadlines)
    edges = logs.shape[1] - nodes
    out = np.empty((len(logs) * LANES, len(report)), np.float32)
    times = np.empty((nodes, LANES), np.float32)
    best = np.empty(LANES, np.float32)
    stale = np.empty(nodes, np.bool_)
    for group in range(len(logs)):
        draws = logs[group]
        for node in range(nodes):
            for lane in range(LANES):
                times[node, lane] = min(deadlines[node], -draws[edges + node, lane] * mean_jump)
        stale[:] = True
        forward = True
        # Sweep out and back, revisiting only nodes whose neighbours changed, until none has.
        while stale.any():
            for step in range(nodes):
                node = step if forward else nodes - 1 - step
                if not stale[node]:
                    continue
                stale[node] = False
                for lane in range(LANES):
                    best[lane] = times[node, lane]
                for entry in range(offsets[node], offsets[node + 1]):
                    source, link, wait = neighbour[entry], edge[entry], mean_wait[entry]
                    for lane in range(LANES):
                        best[lane] = min(best[lane], times[source, lane] - draws[link, lane] * wait)
                changed = 0
                for lane in range(LANES):
                    changed += best[lane] < times[node, lane]
                    times[node, lane] = best[lane]
                if changed:
                    for entry in range(offsets[node], offsets[node + 1]):
                        stale[neighbour[entry]] = True
            forward = not forward
        for lane in range(LANES):
            for column in range(len(report)):
                out[group * LANES + lane, column] = times[report[column], lane]
    return out
