"""The global constraints, each as nodes and rows of a graph."""

from __future__ import annotations

from itertools import combinations

from fznmdd.local.graph import (
    AUTOMATON,
    CIRCUIT,
    DIVIDE,
    MOST_TABLE_CELLS,
    REMAINDER,
    UNREACHED,
    bounds,
    constant,
    minus,
    scaled,
    total,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Sequence

    from fznmdd.local.graph import Form, Graph

    # Its source, its target, its lowest and its highest label, and its cost.
    Arc = tuple[int, int, int, int, int]

UNIT = constant(1)
# Values or times get a bucket each while there are at most so many for each variable.
MOST_BUCKETS_PER_FORM = 64


def span_of(forms: Sequence[Form]) -> range:
    ends = [bounds(form) for form in forms] or [(0, -1)]
    return range(min([low for low, _ in ends]), max([high for _, high in ends]) + 1)


def is_dense(span: range, count: int) -> bool:
    return span.stop - span.start <= MOST_BUCKETS_PER_FORM * count


def totals_by_value(
    graph: Graph, forms: Sequence[Form], heights: Sequence[Form], values: Sequence[int]
) -> list[Form]:
    """For each value, the sum of the heights of the forms that take it."""
    if not values or not forms:
        return [{} for _ in values]
    pairs = list(zip(forms, heights, strict=True))
    span = range(min(values), max(values) + 1)
    if is_dense(span, len(values)):
        loads = [(scaled(form, 1, -span.start), UNIT, height) for form, height in pairs]
        buckets = graph.tally(loads, len(span))
        return [buckets[value - span.start] for value in values]
    return [
        total([(1, graph.times(graph.is_zero(scaled(x, 1, -value)), h)) for x, h in pairs])
        for value in values
    ]


def counts_of(graph: Graph, forms: Sequence[Form], values: Sequence[int]) -> list[Form]:
    return totals_by_value(graph, forms, [UNIT] * len(forms), values)


def all_different(graph: Graph, forms: Sequence[Form], exempt: Container[int] = ()) -> bool:
    """False if the values are too many to count."""
    span = span_of(forms)
    if is_dense(span, len(forms)):
        for count in counts_of(graph, forms, [value for value in span if value not in exempt]):
            graph.require(count, high=1)
    return is_dense(span, len(forms))


def one_cycle(graph: Graph, successors: Sequence[Form], may_skip: bool) -> None:
    """The nodes are numbered from 0."""
    for node, successor in enumerate(successors):
        graph.require(successor, 0, len(successors) - 1)
        if not may_skip:
            graph.exclude_zero(scaled(successor, 1, -node))
    for count in counts_of(graph, successors, range(len(successors))):
        graph.require(count, high=1)
    graph.require(graph.function(CIRCUIT, list(successors), 0, len(successors)), high=0)


def cumulative(
    graph: Graph, starts: list[Form], lengths: list[Form], uses: list[Form], capacity: Form
) -> None:
    if not starts:
        return
    graph.require(capacity, low=0)
    ends = [total([(1, a), (1, b)]) for a, b in zip(starts, lengths, strict=True)]
    span = span_of(starts)
    if is_dense(span, len(starts) // 4 + 1):
        shifted = [scaled(start, 1, -span.start) for start in starts]
        heights = graph.tally(list(zip(shifted, lengths, uses, strict=True)), len(span))
    else:
        # The use is highest at some task's start.
        heights = [
            total(
                (1, graph.times(use, graph.at_most_zero(graph.maximum(outside))))
                for start, end, use in zip(starts, ends, uses, strict=True)
                for outside in [[minus(start, time), minus(time, end, 1)]]
            )
            for time in starts
        ]
    for height in heights:
        graph.require(minus(height, capacity), high=0)


def apart(
    graph: Graph,
    axes: Sequence[tuple[list[Form], list[Form]]],
    is_strict: bool,
    presences: Sequence[Form] = (),
) -> None:
    """For boxes with starts and sizes on each axis, a pair's violation is its least overlap."""
    for pair in combinations(range(len(axes[0][0])), 2):
        overlaps = []
        for starts, sizes in axes:
            for one, other in (pair, pair[::-1]):
                overlaps.append(total([(1, starts[one]), (1, sizes[one]), (-1, starts[other])]))
                if not is_strict and bounds(sizes[one])[0] <= 0:
                    overlaps.append(graph.absolute(sizes[one]))
        overlap = graph.minimum(overlaps)
        for task in pair if presences else ():
            overlap = graph.times(presences[task], overlap)
        graph.require(overlap, high=0)


def precedes(graph: Graph, left: list[Form], right: list[Form], may_tie: bool) -> None:
    """From the back, a flag says whether the rest of `left` comes too late."""
    is_late = constant(int(len(left) > len(right) or (len(left) == len(right) and not may_tie)))
    for one, other in reversed(list(zip(left, right, strict=False))):
        is_late = graph.at_most_zero(total([(2, other), (-2, one), (-1, is_late)], 1))
    graph.require(is_late, high=0)


class Automaton:
    """Layers of arcs that lead from state 0 to state 0. Layers may share their list of arcs."""

    def __init__(self, layers: Sequence[list[Arc]]) -> None:
        distinct = {id(arcs): arcs for arcs in layers}
        costs = {key: [arc[4] for arc in arcs] or [0] for key, arcs in distinct.items()}
        least = {key: min(each) for key, each in costs.items()}
        spread = {key: max(each) - least[key] for key, each in costs.items()}
        self.least_cost = sum([least[id(arcs)] for arcs in layers])
        self.fine = 1 + sum([spread[id(arcs)] for arcs in layers])
        if self.fine * (len(layers) + 1) >= 2**59:
            raise OverflowError
        states = [max(arc[:2]) for arcs in distinct.values() for arc in arcs]
        self.data = [1 + max(states, default=0), self.fine, *[0] * (2 * len(layers))]
        places = {}
        for key, arcs in distinct.items():
            places[key] = (len(self.data), len(self.data) + 5 * len(arcs))
            for source, target, low, high, cost in arcs:
                self.data += (source, target, low, high - low, cost - least[key])
        self.data[2 : 2 + 2 * len(layers)] = [end for arcs in layers for end in places[id(arcs)]]

    def run(self, graph: Graph, word: list[Form]) -> tuple[Form, Form]:
        """How many symbols would have to change, and the least cost of a path if none would."""
        most = self.fine * (len(word) + 1)
        both = graph.function(AUTOMATON, word, 0, most, self.data)
        if self.fine == 1:
            return both, constant(self.least_cost)
        cost = graph.divide(REMAINDER, both, constant(self.fine))
        return graph.divide(DIVIDE, both, constant(self.fine)), scaled(cost, 1, self.least_cost)


def mixed_radix(forms: Sequence[Form]) -> tuple[Form, list[range]] | None:
    """An index for the values of some forms together, unless they have too many."""
    spans = [span_of([form]) for form in forms]
    terms, cells = [], 1
    for form, span in zip(forms[::-1], spans[::-1], strict=True):
        terms.append((cells, scaled(form, 1, -span.start)))
        cells *= span.stop - span.start
    return (total(terms), spans) if cells <= MOST_TABLE_CELLS else None


def table_automaton(cells: Sequence[int], arity: int) -> Automaton:
    """Rows that begin alike share their arcs."""
    layers: list[dict[tuple[int, int], int]] = [{} for _ in range(arity)]
    for start in range(0, len(cells), arity):
        state = 0
        for place, layer in enumerate(layers):
            key = (state, int(cells[start + place]))
            state = layer.setdefault(key, len(layer) if place + 1 < arity else 0)
    return Automaton([[(a, b, v, v, 0) for (a, v), b in layer.items()] for layer in layers])


def reachable(
    graph: Graph,
    arcs: Sequence[tuple[int, int]],
    nodes: list[Form],
    edges: list[Form],
    roots: list[Form] | None,
) -> None:
    """Without roots, the edges have no direction and the chosen nodes must be connected."""
    leaving: list[list[int]] = [[] for _ in nodes]
    for place, (source, target) in enumerate(arcs):
        leaving[source] += (target, 2 * len(nodes) + place)
        if roots is None:
            leaving[target] += (source, 2 * len(nodes) + place)
        for end in (source, target):
            graph.require(minus(edges[place], nodes[end]), high=0)
    for root, node in zip(roots or (), nodes, strict=False):
        graph.require(minus(root, node), high=0)
    data = [len(nodes), int(roots is None), len(nodes) + 3]
    for each in leaving:
        data.append(data[-1] + len(each))
    data += [number for each in leaving for number in each]
    flags = [*nodes, *(roots or [{}] * len(nodes)), *edges]
    graph.require(graph.function(UNREACHED, flags, 0, len(nodes), data), high=0)
