"""The compiled way to `spread.arrival_times`. It gives the plain way's results, bit for bit."""

import numpy as np

from mcviz.arrays import Array
from mcviz.jit import kernel
from mcviz.lanes import BYTES, any_less, lesser, load, lowest_bit, repeated, store

_LANES = BYTES // 4
_CHUNK = 512  # words made at a time, so that they are converted while still in the nearest cache


@kernel()
def uniforms(state: Array, count: int) -> Array:
    """Two from each word of numpy's SFC64 generator, whose `state` this advances."""
    out = _aligned(count)
    a, b, c, counter = state
    for top in range(0, count, 2 * _CHUNK):
        floats = out[top : top + 2 * _CHUNK]
        words, halves = floats.view(np.uint64), floats.view(np.uint32)
        for i in range(len(words)):
            word = words[i] = a + b + counter
            a, b, c, counter = (
                b ^ (b >> np.uint64(11)),
                c + (c << np.uint64(3)),
                ((c << np.uint64(24)) | (c >> np.uint64(40))) + word,
                counter + np.uint64(1),
            )
        for i in range(len(halves)):
            floats[i] = (np.float32(halves[i]) + np.float32(0.5)) * np.float32(2.0**-32)
    state[0], state[1], state[2], state[3] = a, b, c, counter
    return out


@kernel()
def relax(
    logs: Array,
    offsets: Array,
    neighbour: Array,
    edge: Array,
    back_bit: Array,
    mean_wait: Array,
    mean_jump: np.float32,
    deadlines: Array,
    report: Array,
) -> Array:
    nodes = len(deadlines)
    edges = logs.shape[1] - nodes
    out = np.empty((len(logs) * _LANES, len(report)), np.float32)
    times = _aligned(nodes * _LANES).reshape(nodes, _LANES)
    news = np.empty(nodes, np.uint64)  # a bit for each neighbour that has changed since the node last looked
    for group in range(len(logs)):
        draws = logs[group]
        for node in range(nodes):
            jump = load(draws, edges + node) * repeated(-mean_jump)
            store(times, node, lesser(repeated(deadlines[node]), jump))
            news[node] = (1 << (offsets[node + 1] - offsets[node])) - 1
        forward = changed = True
        while changed:  # sweep out and back
            changed = False
            for step in range(nodes):
                here = np.uintp(step if forward else nodes - 1 - step)
                bits, news[here] = news[here], 0
                if not bits:
                    continue
                best = before = load(times, here)
                while bits:
                    entry = offsets[here] + lowest_bit(bits)
                    bits &= bits - np.uint64(1)
                    wait = load(draws, edge[entry]) * repeated(mean_wait[entry])
                    best = lesser(best, load(times, neighbour[entry]) - wait)
                if any_less(best, before):
                    store(times, here, best)
                    changed = True
                    for link in range(offsets[here], offsets[here + np.uintp(1)]):
                        news[neighbour[link]] |= back_bit[link]
            forward = not forward
        for lane in range(_LANES):
            run = out[group * _LANES + lane]
            for column in range(len(report)):
                run[column] = times[np.uintp(report[column]), lane]
    return out


@kernel()
def _aligned(count: int) -> Array:
    """Floats that begin at a cache line."""
    room = np.empty(count + 16, np.float32)
    skip = (64 - np.intp(room.ctypes.data % 64)) // 4
    return room[skip : skip + count]
