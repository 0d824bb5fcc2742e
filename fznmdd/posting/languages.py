"""The sets of tuples that tables, automata and listed arcs describe, as graphs and as definitions.

Constraints with equal arguments share one `Language`, and through it their graphs.
"""

from __future__ import annotations

from fznmdd.budgets import UNFOLDED_ARCS
from fznmdd.diagram import build
from fznmdd.diagram.graph import WILDCARD
from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.diagram.graph import Graph
    from fznmdd.model.terms import IntSet

    Domains = tuple[tuple[tuple[int, int], ...], ...]

MANY_CELLS = 100
# By the identity of a list of cells, which is kept so that no other list can take its place.
# Closing any session empties it, since it would otherwise keep a table of every model ever read.
packed_tables: dict[int, tuple[list[int], bytes]] = {}


class Language:
    def __init__(self) -> None:
        self.graphs: dict[Domains, Graph] = {}
        self.arcs_built = 0

    def graph(self, domains: Domains) -> Graph:
        if domains not in self.graphs:
            self.graphs[domains] = self.build(domains)
        return self.graphs[domains]

    def unrestricted(self, layers: int) -> Graph:
        return self.graph(((WILDCARD,),) * layers)

    def build(self, domains: Domains) -> Graph:
        raise NotImplementedError


class Listed(Language):
    """A table or a list of arcs, whose whole graph is no larger than its description."""

    def __init__(self, whole: Graph) -> None:
        super().__init__()
        self.whole = whole
        self.values = [whole.values(layer) for layer in range(whole.layers)]

    def build(self, domains: Domains) -> Graph:
        if all(map(is_subset, self.values, domains)):
            return self.whole
        from fznmdd.diagram.operations import restrict

        self.arcs_built += self.whole.arc_count
        return restrict(self.whole, domains)


def is_subset(inner: tuple[tuple[int, int], ...], outer: tuple[tuple[int, int], ...]) -> bool:
    place = 0
    for low, high in inner:
        while place < len(outer) and outer[place][1] < high:
            place += 1
        if place == len(outer) or outer[place][0] > low:
            return False
    return True


def table(arity: int, cells: list[int]) -> Language:
    try:
        return Listed(build.from_tuples(cells, arity))
    except ValueError:
        if -(2**63) in cells:
            raise LimitError("a table's cell is beyond the limit of -(2^63 - 1)") from None
        raise


def listed_arcs(
    layers: int,
    levels: list[int],
    sources: list[int],
    labels: list[IntSet],
    targets: list[int],
    costs: list[int] | None = None,
) -> Language:
    ranges = [label.ranges for label in labels]
    return Listed(build.from_arcs(layers, levels, sources, ranges, targets, costs))


class Automaton(Language):
    """As in MiniZinc: states count from 1, 0 rejects, and a transition may be a set of states."""

    def __init__(
        self,
        layers: int,
        states: int,
        first_symbol: int,
        symbols: int,
        transitions: list[Any],
        start: int,
        accepting: IntSet,
        costs: list[int] | None = None,
    ) -> None:
        super().__init__()
        wide = [each for each in transitions if not isinstance(each, int)]
        for each in [accepting, *wide]:
            if each.ranges and not 0 <= each.ranges[0][0] <= each.ranges[-1][1] <= states:
                what = "accepting states" if each is accepting else "a transition's targets"
                raise ValueError(f"{what} {each} lie outside the states 1..{states}")
        self.states = states
        self.symbols = range(first_symbol, first_symbol + symbols)
        self.transitions = transitions
        self.start = start
        self.accepting = accepting
        self.costs = costs
        self.arguments = (states, first_symbol, symbols, transitions, start, accepting, costs)
        self.build(())  # checks the arguments

    def build(self, domains: Domains) -> Graph:
        graph = build.from_automaton(domains, *self.arguments, UNFOLDED_ARCS)
        self.arcs_built += len(self.transitions) + graph.arc_count
        return graph

    def step(self) -> Graph:
        """The tuples (state, symbol, next state), at the cost of that transition."""
        leaving: list[list[tuple[int, int, int, int]]] = [[] for _ in range(2 * self.states + 2)]
        place = 0
        for state in range(1, self.states + 1):
            leaving[0].append((state, state, 0, 1 + state))
            leaving[self.states + state].append((state, state, 0, len(leaving)))
            for symbol in self.symbols:
                entry, cost = self.transitions[place], self.costs[place] if self.costs else 0
                for target in [entry] if isinstance(entry, int) else entry:
                    if target:
                        leaving[state].append((symbol, symbol, cost, 1 + self.states + target))
                place += 1
        return build.from_transitions(((WILDCARD,),) * 3, leaving, 1, [len(leaving)])


def is_row(values: list[int], cells: list[int]) -> bool:
    """Narrow the rows down one column at a time, from the places of the first value."""
    if not values:
        return False
    if len(cells) >= MANY_CELLS:
        return is_packed_row(values, cells)
    column, row = cells[:: len(values)], -1
    for _ in range(column.count(values[0])):
        row = column.index(values[0], row + 1)
        if cells[row * len(values) : (row + 1) * len(values)] == values:
            return True
    return False


def is_packed_row(values: list[int], cells: list[int]) -> bool:
    """Every solution is checked, and searching bytes is many times faster than searching a list."""
    from array import array

    if (packed := packed_tables.get(id(cells))) is None:
        packed = packed_tables[id(cells)] = (cells, array("q", cells).tobytes())
    table, row = packed[1], array("q", values).tobytes()
    place = table.find(row)
    while place > 0 and place % len(row):
        place = table.find(row, place + len(row) - place % len(row))
    return place >= 0


def run_costs(
    values: list[int],
    states: int,
    first_symbol: int,
    symbols: int,
    transitions: list[Any],
    start: int,
    accepting: IntSet,
    costs: list[int] | None = None,
) -> set[int]:
    """The cost of each accepting run of an automaton on a word."""
    runs = {(start, 0)}
    for value in values:
        if not 0 <= value - first_symbol < symbols:
            return set()
        longer = set()
        for state, cost in runs:
            place = (state - 1) * symbols + value - first_symbol
            entry = transitions[place]
            for target in [entry] if isinstance(entry, int) else entry:
                if target:
                    longer.add((target, cost + (costs[place] if costs else 0)))
        runs = longer
    return {cost for state, cost in runs if state in accepting}


def path_costs(
    values: list[int],
    levels: list[int],
    sources: list[int],
    labels: list[IntSet],
    targets: list[int],
    costs: list[int] | None = None,
) -> set[int]:
    """The cost of each path that spells a tuple, among listed arcs."""
    reached = {1: {0}}
    for arc in sorted(range(len(sources)), key=lambda arc: levels[sources[arc] - 1]):
        source = sources[arc]
        if source in reached and values[levels[source - 1] - 1] in labels[arc]:
            step = costs[arc] if costs else 0
            reached.setdefault(targets[arc], set()).update(
                [so_far + step for so_far in reached[source]]
            )
    return reached.get(0, set())
