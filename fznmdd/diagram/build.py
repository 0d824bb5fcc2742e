# compiled: hot
"""Graphs from tables, automata, lists of arcs and SEQUENCE constraints.

`domains` holds, for each layer, a tuple of sorted (low, high) ranges. `limit` bounds the arcs made
before reduction, and so the time and memory: past it comes a `LimitError`. Arguments that do not
fit together raise a `ValueError` that names the cause.
"""

from __future__ import annotations

import cython
from cython.cimports.cpython.buffer import (
    PyBUF_C_CONTIGUOUS,
    PyBuffer_Release,
    PyObject_CheckBuffer,
    PyObject_GetBuffer,
)
from cython.cimports.fznmdd.diagram.graph import (
    ANY_HIGH,
    ANY_LOW,
    Arc,
    Graph,
    LayerValues,
    make_arc,
    refuse_size,
    to_count,
    to_integer,
    to_limit,
)
from cython.cimports.fznmdd.diagram.reduction import ArcLists, Draft, Reducer
from cython.cimports.fznmdd.diagram.tables import reduce_table
from cython.cimports.fznmdd.native import int32, int64
from cython.cimports.libcpp.vector import vector

from fznmdd.diagram.graph import DEFAULT_LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


@cython.cfunc
def read_integers(values: Any, what: str, result: cython.pointer[vector[int64]]) -> cython.int:
    result.reserve(len(values))
    for value in values:
        result.push_back(to_integer(value, what))
    return 0


def from_domains(domains: Any) -> Graph:
    """Every tuple within the domains. With no layers, that is the empty tuple."""
    values: LayerValues = LayerValues(domains)
    draft: Draft = Draft(values.ranges.size())
    layer: int32
    for layer in range(values.layers):
        values.clip(layer, make_arc(ANY_LOW, ANY_HIGH, 0, 0), cython.address(draft.arcs))
        draft.end_node()
        draft.end_layer()
    return draft.reduce(0)


def from_tuples(cells: Any, arity: Any) -> Graph:
    """The rows of a table, given row by row as a flat list or a buffer of 64-bit integers."""
    columns: int32 = to_count(arity, "the number of columns")
    if not PyObject_CheckBuffer(cells):
        copied: vector[int64] = vector[int64]()
        read_integers(cells, "a table's cell", cython.address(copied))
        return reduce_table(copied.data(), copied.size(), columns)
    view = memoryview(cells)
    if view.itemsize != 8 or view.format not in ("l", "q") or not view.c_contiguous:
        raise ValueError("a table's buffer must hold 64-bit integers, row by row without gaps")
    buffer = cython.declare(Py_buffer)  # type: ignore[name-defined]  # noqa: F821
    PyObject_GetBuffer(view, cython.address(buffer), PyBUF_C_CONTIGUOUS)
    try:
        size: cython.Py_ssize_t = buffer.len // 8
        return reduce_table(cython.cast(cython.pointer[int64], buffer.buf), size, columns)
    finally:
        PyBuffer_Release(cython.address(buffer))


@cython.final
@cython.cclass
class Transitions:
    """The transitions out of each state, as arcs whose targets are states."""

    states: int32
    lowest_symbol: int64
    highest_symbol: int64
    first_arc: vector[cython.Py_ssize_t]
    arcs: vector[Arc]

    def __init__(self, states: Any) -> None:
        self.states = to_count(states, "the number of states")
        self.lowest_symbol = ANY_HIGH
        self.highest_symbol = ANY_LOW
        self.first_arc.assign(2, 0)  # state 0 has no arcs

    @cython.cfunc
    def read_table(
        self, first_symbol: int64, symbols: int32, transitions: Any, costs: Any
    ) -> cython.int:
        states: int32 = self.states
        expected: int64 = cython.cast(int64, states) * symbols
        for name, table in (("transitions", transitions), ("costs", costs)):
            if table is not None and len(table) != expected:
                raise ValueError(
                    f"{states} states and {symbols} symbols need {expected} {name}, "
                    f"not {len(table)}"
                )
        if symbols > 0 and first_symbol > ANY_HIGH - (symbols - 1):
            raise ValueError("the symbols must lie within -(2^63-1)..2^63-1")
        place: cython.Py_ssize_t = 0
        state: int32
        column: int32
        for state in range(1, states + 1):
            for column in range(symbols):
                entry = transitions[place]
                cost: int64 = 0 if costs is None else to_integer(costs[place], "a cost")
                symbol: int64 = first_symbol + column
                if isinstance(entry, int) or not hasattr(entry, "__iter__"):
                    self.add(state, symbol, symbol, cost, entry)
                else:
                    for target in entry:
                        self.add(state, symbol, symbol, cost, target)
                place += 1
            self.first_arc.push_back(self.arcs.size())
        return 0

    @cython.cfunc
    def add(self, state: int32, low: int64, high: int64, cost: int64, entry: Any) -> cython.int:
        target: int64 = to_integer(entry, "a transition's target")
        if not 0 <= target <= self.states:
            raise ValueError(
                f"the transition from state {state} on symbol {low} goes to {target}, "
                f"outside the states 0..{self.states}"
            )
        if target == 0 or low > high:
            return 0
        self.lowest_symbol = min(self.lowest_symbol, low)
        self.highest_symbol = max(self.highest_symbol, high)
        last: cython.Py_ssize_t = cython.cast(int64, self.arcs.size()) - 1
        if last >= self.first_arc[state]:
            arc: Arc = self.arcs[last]
            if arc.high == low - 1 and arc.target == target and arc.cost == cost:
                self.arcs[last].high = high
                return 0
        self.arcs.push_back(make_arc(low, high, cost, target))
        return 0

    @cython.cfunc
    def state(self, value: Any, what: str) -> int32:
        state: int64 = to_integer(value, what)
        if not 1 <= state <= self.states:
            raise ValueError(f"{what} is {state}, outside the states 1..{self.states}")
        return state

    @cython.cfunc
    def arcs_within(
        self, state: int32, domains: LayerValues, layer: int32, result: cython.pointer[vector[Arc]]
    ) -> cython.int:
        first: cython.pointer[Arc] = self.arcs.data() + self.first_arc[state]
        size: cython.Py_ssize_t = self.first_arc[state + 1] - self.first_arc[state]
        result.clear()
        index: cython.Py_ssize_t = domains.first_range[layer]
        if size > 0 and index < domains.first_range[layer + 1]:
            values = domains.ranges[index]
            if values.low <= self.lowest_symbol and self.highest_symbol <= values.high:
                result.assign(first, first + size)
                return 0
        for index in range(size):
            domains.clip(layer, first[index], result)
        return 0


def from_automaton(
    domains: Any,
    states: Any,
    first_symbol: Any,
    symbols: Any,
    transitions: Any,
    start: Any,
    accepting: Any,
    costs: Any = None,
    limit: Any = DEFAULT_LIMIT,
) -> Graph:
    """The words that an automaton accepts, unfolded over the layers (Henneton 2017, chapter 4).

    As in MiniZinc, states count from 1 and 0 rejects, and `transitions` and `costs` are flat, with
    a row for each state. A transition that is an iterable of states may go to any of them.
    """
    automaton: Transitions = Transitions(states)
    first: int64 = to_integer(first_symbol, "the first symbol")
    automaton.read_table(first, to_count(symbols, "the number of symbols"), transitions, costs)
    return unfold(automaton, LayerValues(domains), start, accepting, to_limit(limit))


def from_transitions(
    domains: Any, leaving: Any, start: Any, accepting: Any, limit: Any = DEFAULT_LIMIT
) -> Graph:
    """As `from_automaton`, from a list of (low, high, cost, target) for each state from 1."""
    automaton: Transitions = Transitions(len(leaving))
    state: int32
    for state in range(1, automaton.states + 1):
        for low, high, cost, target in leaving[state - 1]:
            first: int64 = to_integer(low, "a value")
            last: int64 = to_integer(high, "a value")
            automaton.add(state, first, last, to_integer(cost, "a cost"), target)
        automaton.first_arc.push_back(automaton.arcs.size())
    return unfold(automaton, LayerValues(domains), start, accepting, to_limit(limit))


@cython.cfunc
def unfold(
    automaton: Transitions, values: LayerValues, start: Any, accepting: Any, most: int64
) -> Graph:
    root: int32 = automaton.state(start, "the start state")
    accepts: vector[cython.char] = vector[cython.char]()
    accepts.assign(automaton.states + 1, False)
    for final in accepting:
        accepts[automaton.state(final, "an accepting state")] = True

    # Downwards, list the states that each layer reaches. Only the reducer stores arcs.
    reached: vector[int32] = vector[int32]()
    first_reached: vector[int32] = vector[int32]()
    seen_in: vector[int32] = vector[int32]()
    arcs: vector[Arc] = vector[Arc]()
    reached.push_back(root)
    first_reached.push_back(0)
    first_reached.push_back(1)
    seen_in.assign(automaton.states + 1, -1)
    total: int64 = 0
    layer: int32
    index: int32
    for layer in range(values.layers):
        for index in range(first_reached[layer], first_reached[layer + 1]):
            automaton.arcs_within(reached[index], values, layer, cython.address(arcs))
            total += arcs.size()
            if total > most:
                refuse_size(most)
            for arc in arcs:
                if seen_in[arc.target] != layer:
                    seen_in[arc.target] = layer
                    reached.push_back(arc.target)
        first_reached.push_back(reached.size())

    reducer: Reducer = Reducer(values.layers, total)
    for layer in range(values.layers, -1, -1):
        reducer.start_layer(automaton.states + 1)
        for index in range(first_reached[layer], first_reached[layer + 1]):
            if layer == values.layers:
                reducer.end_path(reached[index], accepts[reached[index]])
            else:
                automaton.arcs_within(reached[index], values, layer, cython.address(arcs))
                reducer.add_node(reached[index], arcs.data(), arcs.size())
    return reducer.finish(root, 0)


@cython.final
@cython.cclass
class ListedArcs:
    """MiniZinc's arguments of `mdd`, checked. Node 0 is the terminal."""

    layers: int32
    levels: vector[int64]
    labels: LayerValues
    costs: vector[int64]
    targets: vector[int32]
    arcs_from: vector[vector[int32]]

    def __init__(
        self, layers: int32, levels: Any, sources: Any, labels: Any, targets: Any, costs: Any
    ) -> None:
        self.layers = layers
        self.levels.push_back(layers + 1)
        read_integers(levels, "a level", cython.address(self.levels))
        nodes: int64 = self.levels.size() - 1
        if nodes == 0:
            raise ValueError("there are no nodes, but node 1 must be the root")
        if self.levels[1] != 1:
            raise ValueError(f"the root, node 1, must have level 1, not {self.levels[1]}")
        count: int32 = to_count(len(sources), "the number of arcs")
        for name, column in (("labels", labels), ("targets", targets), ("costs", costs)):
            if column is not None and len(column) != count:
                raise ValueError(f"{count} arcs need {count} {name}, not {len(column)}")
        self.labels = LayerValues(())
        self.arcs_from.resize(nodes + 1)
        arc: int32
        for arc in range(count):
            source: int64 = to_integer(sources[arc], "an arc's source")
            target: int64 = to_integer(targets[arc], "an arc's target")
            if not 1 <= source <= nodes:
                raise ValueError(f"arc {arc + 1} leaves node {source}, outside 1..{nodes}")
            if not 0 <= target <= nodes:
                raise ValueError(f"arc {arc + 1} enters node {target}, outside 0..{nodes}")
            if not 1 <= self.levels[source] < self.levels[target] <= layers + 1:
                raise ValueError(
                    f"arc {arc + 1} goes from node {source} at level {self.levels[source]} to node "
                    f"{target} at level {self.levels[target]}, but must go to a later level "
                    f"within 1..{layers + 1}"
                )
            self.labels.append(labels[arc], "a label")
            self.costs.push_back(0 if costs is None else to_integer(costs[arc], "a cost"))
            self.targets.push_back(target)
            self.arcs_from[source].push_back(arc)


def from_arcs(
    layers: Any,
    levels: Any,
    sources: Any,
    labels: Any,
    targets: Any,
    costs: Any = None,
    limit: Any = DEFAULT_LIMIT,
) -> Graph:
    """The arguments of MiniZinc's `mdd`, `mdd_nondet` and `cost_mdd`.

    Node 1 is the root, at level 1, and node 0 is the terminal, at level `layers + 1`. A label is a
    tuple of sorted ranges. An arc that skips levels allows every value in those that it skips.
    """
    count: int32 = to_count(layers, "the number of layers")
    listed: ListedArcs = ListedArcs(count, levels, sources, labels, targets, costs)
    if count == 0:
        return Graph(0)  # no arc can lead from the root to the terminal
    draft: Draft = Draft(limit)
    # A node stands in its own layer, and in each layer that a long arc crosses on the way to it.
    current: vector[int32] = vector[int32]()
    following: vector[int32] = vector[int32]()
    place: vector[int32] = vector[int32]()
    current.push_back(1)
    place.assign(listed.levels.size(), -1)
    layer: int32
    for layer in range(count):
        first: cython.Py_ssize_t = draft.arcs.size()
        for node in current:
            if listed.levels[node] > layer + 1:
                if layer + 1 < count or node == 0:
                    draft.add_arc(ANY_LOW, ANY_HIGH, 0, node)
            else:
                for arc in listed.arcs_from[node]:
                    if layer + 1 < count or listed.targets[arc] == 0:
                        whole = make_arc(ANY_LOW, ANY_HIGH, listed.costs[arc], listed.targets[arc])
                        listed.labels.clip(arc, whole, cython.address(draft.arcs))
            draft.end_node()
        draft.end_layer()
        index: cython.Py_ssize_t
        for index in range(first, cython.cast(int64, draft.arcs.size())):
            target: int32 = draft.arcs[index].target
            if place[target] < 0:
                place[target] = following.size()
                following.push_back(target)
            draft.arcs[index].target = place[target]
        for node in following:
            place[node] = -1
        current.swap(following)
        following.clear()
    return draft.reduce(0)


@cython.cfunc
def split_domain(
    values: LayerValues, layer: int32, counted: LayerValues, result: cython.pointer[vector[Arc]]
) -> cython.int:
    """A layer's values as arcs, whose target is 1 for those that are counted and otherwise 0."""
    result.clear()
    low: int64 = ANY_LOW
    for part in counted.ranges:
        if low < part.low:
            values.clip(layer, make_arc(low, part.low - 1, 0, 0), result)
        values.clip(layer, make_arc(part.low, part.high, 0, 1), result)
        if part.high == ANY_HIGH:
            return 0
        low = part.high + 1
    return values.clip(layer, make_arc(low, ANY_HIGH, 0, 0), result)


@cython.cfunc
def advance_windows(
    windows: cython.pointer[vector[Arc]], counts: int32, left: int64, following: ArcLists
) -> int32:
    """The state after one more value, or -1. The oldest window has `left` places after it."""
    arcs: cython.pointer[Arc] = windows.data()
    size: cython.Py_ssize_t = windows.size()
    index: cython.Py_ssize_t
    for index in range(size):
        arcs[index].low = max(arcs[index].low - counts, 0)
        arcs[index].high = min(arcs[index].high - counts, left + index)
        if arcs[index].low > arcs[index].high:
            return -1
    if size > 0 and left == 0:
        return following.number(arcs + 1, size - 1)
    return following.number(arcs, size)


def from_sequence(
    domains: Any, counted: Any, window: Any, low: Any, up: Any, limit: Any = DEFAULT_LIMIT
) -> Graph:
    """Every `window` consecutive layers hold between `low` and `up` of the `counted` values.

    Bergman, Cire and van Hoeve (2014, section 4) label a node with the last `window - 1` values.
    Our state is what those values mean: for each open window, the interval of how many counted
    values it may still take. That merges most equal nodes before they are made, so a long window
    with a small diagram is cheap.
    """
    values: LayerValues = LayerValues(domains)
    chosen: LayerValues = LayerValues(())
    chosen.append(counted, "the counted values")
    length: int64 = to_integer(window, "the window")
    if length < 0:
        raise ValueError(f"the window must not be negative, but is {length}")
    fresh: Arc = make_arc(max(to_integer(low, "low"), 0), min(to_integer(up, "up"), length), 0, 0)
    draft: Draft = Draft(limit)
    if length <= values.layers and fresh.low > fresh.high:
        return Graph(values.layers)
    window_count: int64 = values.layers - length + 1 if length > 0 else 0
    length = min(length, values.layers)
    states: ArcLists = ArcLists()
    following: ArcLists = ArcLists()
    states.number(cython.NULL, 0)
    pieces: vector[Arc] = vector[Arc]()
    windows: vector[Arc] = vector[Arc]()
    targets: vector[int32] = vector[int32]()
    layer: int32
    state: int32
    for layer in range(values.layers):
        split_domain(values, layer, chosen, cython.address(pieces))
        for state in range(states.count):
            targets.assign(2, -2)  # not yet worked out
            for piece in pieces:
                if targets[piece.target] == -2:
                    first: cython.pointer[Arc] = states.arcs.data()
                    windows.assign(
                        first + states.first_arc[state], first + states.first_arc[state + 1]
                    )
                    if layer < window_count:
                        windows.push_back(fresh)
                    targets[piece.target] = advance_windows(
                        cython.address(windows), piece.target, max(length - 1 - layer, 0), following
                    )
                if targets[piece.target] >= 0:
                    draft.add_arc(piece.low, piece.high, 0, targets[piece.target])
            draft.end_node()
            draft.check_states(following)
        draft.end_layer()
        states, following = following, states
        following.clear()
    return draft.reduce(0)
