"""The public `Diagram`: an immutable set of tuples, each with a cost. See docs/python-api.md."""

from __future__ import annotations

import os
import random
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, final

from fznmdd.diagram import arguments, build, draw, export, grammar, operations, sketch
from fznmdd.diagram.arguments import EVERY_VALUE, Ranges, integer, items
from fznmdd.diagram.graph import DEFAULT_LIMIT, Graph

Values = int | Iterable[int]
Transition = tuple[Hashable, Values, Hashable] | tuple[Hashable, Values, Hashable, int]
Symbol = str | Values | tuple[str, int, int | None]
Production = tuple[str, Sequence[Symbol]] | tuple[str, Sequence[Symbol], int]


@final
class Diagram:
    """A set of integer tuples of one length, held as a reduced decision diagram.

    Each position is a layer, counted from 0. Each tuple has a cost, which is 0 unless one is
    given. A diagram never changes: every operation returns a new one.
    """

    __slots__ = ("_counts", "_domains", "_graph")
    _graph: Graph  # always deterministic, so that a tuple has one path and one cost
    _domains: list[Ranges]
    _counts: list[int] | None

    def __init__(self) -> None:
        raise TypeError(
            "make a Diagram with from_tuples, from_automaton, from_sequence or from_grammar"
        )

    @staticmethod
    def _of(graph: Graph, domains: list[Ranges]) -> Diagram:
        diagram = object.__new__(Diagram)
        diagram._graph, diagram._domains, diagram._counts = graph, domains, None
        return diagram

    @staticmethod
    def from_tuples(
        tuples: Iterable[Iterable[int]], *, domains: Iterable[Iterable[int]] | None = None
    ) -> Diagram:
        """The given tuples, or the rows of a NumPy array. Without `domains`, any value goes."""
        cells, rows, layers = arguments.table_of(tuples)
        if domains is not None:
            declared = arguments.domains_of(domains)
        elif layers is not None:
            declared = [EVERY_VALUE] * layers
        else:
            raise ValueError("without tuples, the domains must say how many layers there are")
        if layers not in (None, len(declared)):
            raise ValueError(f"the tuples have {layers} values, but {len(declared)} domains")
        if rows and not declared:
            return Diagram._of(build.from_domains([]), [])
        graph = build.from_tuples(cells, len(declared))
        for layer, domain in enumerate(declared):
            if domain != EVERY_VALUE:
                arguments.check_within(graph.values(layer), domain, layer)
        return Diagram._of(graph, declared)

    @staticmethod
    def from_automaton(
        domains: Iterable[Iterable[int]],
        transitions: Iterable[Transition],
        *,
        start: Hashable,
        accepting: Iterable[Hashable],
        limit: int = DEFAULT_LIMIT,
    ) -> Diagram:
        """The words of an automaton, which need not be deterministic, at their least costs.

        A transition is (state, values, next state), with an optional fourth part, its cost.
        """
        declared = arguments.domains_of(domains)
        numbers: dict[Hashable, int] = {}
        leaving: dict[int, list[tuple[int, int, int, int]]] = {}
        for transition in items(transitions, "the transitions"):
            if not isinstance(transition, tuple | list) or len(transition) not in (3, 4):
                raise ValueError(
                    "a transition must be (state, values, next state) with an optional cost, "
                    f"not {transition!r}"
                )
            source, target = (numbers.setdefault(transition[i], len(numbers) + 1) for i in (0, 2))
            cost = integer(transition[3], "a cost") if len(transition) == 4 else 0
            for low, high in arguments.one_or_more(transition[1], "a transition"):
                leaving.setdefault(source, []).append((low, high, cost, target))
        if numbers and start not in numbers:
            raise ValueError(f"the start state {start!r} is in no transition")
        numbers.setdefault(start, 1)
        finals = []
        for state in items(accepting, "the accepting states"):
            if state not in numbers:
                raise ValueError(f"the accepting state {state!r} is in no transition")
            finals.append(numbers[state])
        arcs = [leaving.get(number, []) for number in numbers.values()]
        limit = _limit(limit)
        graph = build.from_transitions(declared, arcs, numbers[start], finals, limit)
        return Diagram._of(operations.determinise(graph, limit), declared)

    @staticmethod
    def from_sequence(
        domains: Iterable[Iterable[int]],
        counted: Iterable[int],
        window: int,
        low: int,
        up: int,
        *,
        limit: int = DEFAULT_LIMIT,
    ) -> Diagram:
        """The tuples with `low` to `up` of the `counted` values in every `window` layers."""
        declared = arguments.domains_of(domains)
        bounds = integer(window, "window"), integer(low, "low"), integer(up, "up")
        values = arguments.ranges_of(counted, "counted")
        return Diagram._of(build.from_sequence(declared, values, *bounds, _limit(limit)), declared)

    @staticmethod
    def from_grammar(
        domains: Iterable[Iterable[int]],
        productions: Iterable[Production],
        *,
        start: str,
        limit: int = DEFAULT_LIMIT,
    ) -> Diagram:
        """The words of a context-free grammar, each at the cost of its cheapest derivation.

        A production is (head, body), with an optional third part, its cost. In a body, a string is
        a nonterminal, an integer or a set of them is a terminal, and (name, shortest, longest) is
        a nonterminal that must cover that many layers.
        """
        declared = arguments.domains_of(domains)
        graph = grammar.from_grammar(declared, productions, start, _limit(limit))
        return Diagram._of(graph, declared)

    @property
    def layers(self) -> int:
        """The length of the tuples."""
        return self._graph.layers

    @property
    def width(self) -> int:
        """The most nodes in one layer."""
        return self._graph.width

    @property
    def node_count(self) -> int:
        """The number of nodes, with the root and the terminal."""
        return self._graph.node_count

    @property
    def arc_count(self) -> int:
        """The number of arcs, each of which carries an interval of values."""
        return self._graph.arc_count

    def intersection(self, other: Diagram, *, limit: int = DEFAULT_LIMIT) -> Diagram:
        """The tuples in both, at the sum of their two costs."""
        graph = operations.intersect(self._graph, _graph_of(other), _limit(limit))
        return Diagram._of(graph, list(map(arguments.common, self._domains, other._domains)))

    def union(self, other: Diagram, *, limit: int = DEFAULT_LIMIT) -> Diagram:
        """The tuples in either, at the lower of their costs."""
        graph = operations.unite(self._graph, _graph_of(other), _limit(limit))
        pairs = zip(self._domains, other._domains, strict=True)
        return Diagram._of(graph, [arguments.joined(first + second) for first, second in pairs])

    def difference(self, other: Diagram, *, limit: int = DEFAULT_LIMIT) -> Diagram:
        """The tuples that the other lacks, at their own costs."""
        graph = operations.subtract(self._graph, _graph_of(other), _limit(limit))
        return Diagram._of(graph, self._domains)

    def __and__(self, other: Diagram) -> Diagram:
        return self.intersection(other) if isinstance(other, Diagram) else NotImplemented

    def __or__(self, other: Diagram) -> Diagram:
        return self.union(other) if isinstance(other, Diagram) else NotImplemented

    def __sub__(self, other: Diagram) -> Diagram:
        return self.difference(other) if isinstance(other, Diagram) else NotImplemented

    def with_tuple(self, values: Iterable[int], *, cost: int = 0) -> Diagram:
        """This diagram and one more tuple. A tuple already there keeps the lower cost."""
        graph = operations.add_tuple(self._graph, self._within(values), integer(cost, "a cost"))
        return Diagram._of(graph, self._domains)

    def without_tuple(self, values: Iterable[int]) -> Diagram:
        """This diagram without one tuple, which need not be in it."""
        graph = operations.remove_tuple(self._graph, self._within(values))
        return Diagram._of(graph, self._domains)

    def with_costs(self, costs: Iterable[Mapping[int, int]]) -> Diagram:
        """Add a cost for each value in each layer. A value that is left out adds nothing."""
        tables = []
        for layer, table in enumerate(self._one_for_each_layer(costs, "the costs")):
            if not isinstance(table, Mapping):
                raise TypeError(f"the costs of layer {layer} must map values to costs: {table!r}")
            values = arguments.ranges_of(table.keys(), "the costs")
            arguments.check_within(values, self._domains[layer], layer)
            tables.append({int(value): integer(cost, "a cost") for value, cost in table.items()})
        return Diagram._of(operations.with_costs(self._graph, tables), self._domains)

    def without_costs(self) -> Diagram:
        """The same tuples, each at cost 0."""
        return Diagram._of(operations.without_costs(self._graph), self._domains)

    def count(self) -> int:
        """The exact number of tuples, however large."""
        return self._suffix_counts()[0] if self else 0

    def valid_values(self, assignment: Mapping[int, Values] | None = None) -> list[set[int]]:
        """For each layer, the values of the tuples that agree with the assignment.

        The assignment gives some layers a value, or a collection of values to choose from.
        """
        if assignment is not None and not isinstance(assignment, Mapping):
            raise TypeError(f"an assignment must map layers to values, unlike {assignment!r}")
        allowed = [EVERY_VALUE] * self.layers
        for key, values in (assignment or {}).items():
            layer = integer(key, "a layer")
            if not 0 <= layer < self.layers:
                raise ValueError(f"there is no layer {layer} among 0..{self.layers - 1}")
            allowed[layer] = arguments.one_or_more(values, f"layer {layer}")
            arguments.check_within(allowed[layer], self._domains[layer], layer)
        graph = operations.restrict(self._graph, allowed) if assignment else self._graph
        return [arguments.value_set(graph.values(layer)) for layer in range(self.layers)]

    def cost(self, values: Iterable[int]) -> int:
        """The cost of a tuple, which must be in the diagram."""
        row = self._within(values)
        cost = self._follow(row)
        if cost is None:
            raise ValueError(f"the tuple {row} is not in the diagram")
        return cost

    def cheapest(self) -> tuple[tuple[int, ...], int]:
        """The first tuple of least cost, and that cost."""
        if not self:
            raise ValueError("an empty diagram has no cheapest tuple")
        # Costs are normalised, so the cheapest paths are those whose arcs all cost 0.
        row, node = [], 0
        for _ in range(self.layers):
            value, _, _, node = next(arc for arc in self._graph.arcs_from(node) if arc[2] == 0)
            row.append(value)
        return tuple(row), self._graph.offset

    def sample(self, generator: random.Random | None = None) -> tuple[int, ...]:
        """A tuple chosen uniformly, by `generator` or else by the `random` module."""
        if generator is not None and not isinstance(generator, random.Random):
            raise TypeError(f"the generator must be a random.Random, not {generator!r}")
        if not self:
            raise ValueError("an empty diagram has no tuple to sample")
        counts = self._suffix_counts()
        rank = (generator or random).randrange(counts[0])
        row, node = [], 0
        for _ in range(self.layers):
            for low, high, _, target in self._graph.arcs_from(node):
                through = (high - low + 1) * counts[target]
                if rank < through:
                    step, rank = divmod(rank, counts[target])
                    row.append(low + step)
                    node = target
                    break
                rank -= through
        return tuple(row)

    def to_minizinc(self, *, costs: bool = False) -> dict[str, Any]:
        """The arguments of MiniZinc's `mdd`, or with `costs` of its `cost_mdd`, by name."""
        return export.to_data((self if costs else self.without_costs())._graph, costs)

    def to_dzn(self, *, costs: bool = False, prefix: str = "") -> str:
        """`to_minizinc` as the text of a data file, with `prefix` before each name."""
        return export.to_dzn((self if costs else self.without_costs())._graph, costs, prefix)

    def draw(
        self,
        path: str | os.PathLike[str],
        *,
        names: Iterable[str] | None = None,
        value_names: Mapping[int, str] | None = None,
        layers: range | None = None,
    ) -> None:
        """Write a picture as SVG, PNG or DOT, by the file's ending."""
        labels = None if names is None else map(str, self._one_for_each_layer(names, "the names"))
        if value_names is not None and not isinstance(value_names, Mapping):
            raise TypeError(f"value_names must map values to names, unlike {value_names!r}")
        draw.write(sketch.from_graph(self._graph, labels, value_names), path, layers)

    def _repr_svg_(self) -> str:
        return draw.render(sketch.from_graph(self._graph), "svg").decode()

    def __contains__(self, values: Iterable[int]) -> bool:
        return self._follow(self._tuple(values)) is not None

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        """The tuples in lexicographic order, each made when it is asked for."""
        if self.layers == 0 and self:
            yield ()
        row = [0] * self.layers
        choices = [self._choices(0)] if self and self.layers else []
        while choices:
            choice = next(choices[-1], None)
            if choice is None:
                choices.pop()
                continue
            row[len(choices) - 1], target = choice
            if len(choices) == len(row):
                yield tuple(row)
            else:
                choices.append(self._choices(target))

    def __bool__(self) -> bool:
        return not self._graph.is_empty

    def __eq__(self, other: object) -> bool:
        return self._graph.same_as(other._graph) if isinstance(other, Diagram) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.layers, self.node_count, self.arc_count, self._graph.offset))

    def __deepcopy__(self, memo: object) -> Diagram:
        return self

    def __repr__(self) -> str:
        return (
            f"<Diagram: {self.layers} layers, width {self.width}, "
            f"{self.node_count} nodes, {self.arc_count} arcs>"
        )

    def _suffix_counts(self) -> list[int]:
        if self._counts is None:
            self._counts = self._graph.suffix_counts()
        return self._counts

    def _choices(self, node: int) -> Iterator[tuple[int, int]]:
        for low, high, _, target in self._graph.arcs_from(node):
            for value in range(low, high + 1):
                yield value, target

    def _follow(self, row: tuple[int, ...]) -> int | None:
        """The cost of a tuple, or None if it has no path."""
        if not self:
            return None
        total, node = self._graph.offset, 0
        for value in row:
            for low, high, cost, target in self._graph.arcs_from(node):
                if low <= value <= high:
                    total, node = total + cost, target
                    break
            else:
                return None
        return total

    def _one_for_each_layer(self, values: Any, what: str) -> list[Any]:
        found = list(items(values, what))
        if len(found) != self.layers:
            raise ValueError(f"{what} must have {self.layers} items, one a layer, not {len(found)}")
        return found

    def _tuple(self, values: Any) -> tuple[int, ...]:
        row = self._one_for_each_layer(values, "the tuple")
        return tuple(integer(value, "a value of a tuple") for value in row)

    def _within(self, values: Any) -> tuple[int, ...]:
        row = self._tuple(values)
        for layer, value in enumerate(row):
            arguments.check_within(((value, value),), self._domains[layer], layer)
        return row


def _graph_of(other: object) -> Graph:
    if not isinstance(other, Diagram):
        raise TypeError(f"expected a Diagram, not {type(other).__name__}")
    return other._graph


def _limit(limit: object) -> int:
    arcs = integer(limit, "the limit")
    if arcs < 0:
        raise ValueError(f"the limit must not be negative, but is {arcs}")
    return arcs
