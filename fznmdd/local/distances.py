# compiled: hot
"""How far some values are from satisfying the constraints that are recomputed whole.

violations.py writes the `data` that these read.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64, uint64

UNREACHABLE = cython.declare(int64, 1 << 60)


def automaton_distance(
    word: cython.pointer[int64],
    length: int32,
    data: cython.pointer[int64],
    scratch: cython.pointer[int64],
    ticks: cython.pointer[int64],
) -> int64:
    """The cheapest path from state 0 to state 0, where an arc that the word does not follow costs
    a fine more. The data has the width, the fine, and where each layer's arcs begin and end.
    An arc is its source, its target, its lowest label, how many more it has, and its cost."""
    width: int64 = data[0]
    fine: int64 = data[1]
    here: cython.pointer[int64] = scratch
    there: cython.pointer[int64] = scratch + width
    state: int64
    layer: int32
    for state in range(width):
        here[state] = UNREACHABLE
    here[0] = 0
    for layer in range(length):
        for state in range(width):
            there[state] = UNREACHABLE
        arc: cython.pointer[int64] = data + data[2 + 2 * layer]
        end: cython.pointer[int64] = data + data[3 + 2 * layer]
        ticks[0] += 3 + (end - arc) // 3
        while arc != end:
            is_off: int64 = cython.cast(uint64, word[layer] - arc[2]) > cython.cast(uint64, arc[3])
            there[arc[1]] = min(there[arc[1]], here[arc[0]] + arc[4] + (fine & -is_off))
            arc += 5
        here, there = there, here
    return min(here[0], fine * (length + 1))


def circuit_distance(successors: cython.pointer[int64], count: int32) -> int64:
    """How many nodes are neither their own successors nor on the first cycle. It can be 0 for a
    walk that never closes, so the successors must also be required to differ."""
    members: int32 = 0
    first: int32 = 0
    node: int64
    for node in range(count - 1, -1, -1):
        if successors[node] != node:
            members, first = members + 1, node
    node = first
    while members:
        members -= 1
        node = successors[node]
        if node == first or node < 0 or node >= count:
            break
    return members


def unreached_nodes(
    flags: cython.pointer[int64], data: cython.pointer[int64], scratch: cython.pointer[int64]
) -> int64:
    """How many chosen nodes no chosen arcs lead to from a root.

    The flags are those of the nodes, of the roots, and of the arcs. The data has the number of
    nodes, whether the first chosen node is a root, and where each node's arcs begin. An arc is its
    target and the place of its flag."""
    count: int64 = data[0]
    is_reached: cython.pointer[int64] = scratch
    queue: cython.pointer[int64] = scratch + count
    queued: int64 = 0
    node: int64
    for node in range(count):
        is_reached[node] = flags[count + node] or (data[1] and flags[node] and not queued)
        if is_reached[node]:
            queue[queued] = node
            queued += 1
    while queued:
        queued -= 1
        node = queue[queued]
        arc: int64 = data[2 + node]
        while arc < data[3 + node]:
            if flags[data[arc + 1]] and not is_reached[data[arc]]:
                is_reached[data[arc]] = True
                queue[queued] = data[arc]
                queued += 1
            arc += 2
    unreached: int64 = 0
    for node in range(count):
        unreached += flags[node] != 0 and not is_reached[node]
    return unreached
