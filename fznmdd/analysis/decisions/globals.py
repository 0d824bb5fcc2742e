"""The global builtins, as the pieces of local/violations.py."""

from __future__ import annotations

from itertools import combinations

from fznmdd.local import violations
from fznmdd.local.graph import constant, minus, scaled, total
from fznmdd.local.violations import Automaton, counts_of, totals_by_value
from fznmdd.model.terms import IntSet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Hashable, Sequence
    from typing import Any

    from fznmdd.analysis.decisions.terms import Terms
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.local.graph import Form
    from fznmdd.local.violations import Arc
    from fznmdd.model.terms import Constraint

# The places of the arguments that a builtin computes from its others.
RESULTS = {
    "mddcp_among": (0,),
    "mddcp_global_cardinality": (2,),
    "mddcp_bin_packing_load": (0,),
    "mddcp_nvalue": (0, 3),
    "mddcp_cost_regular": (8,),
    "mddcp_cost_mdd": (6,),
}
# These steer search, and constrain nothing.
CONTROLS = ("mddcp_assume", "mddcp_on_restart")


def results_of(constraint: Constraint) -> list[Term]:
    name, arguments = constraint.name, constraint.arguments
    places = (len(arguments) - 1,) if name.endswith("_reif") else RESULTS.get(name, ())
    return [term for place in places for term in as_list(arguments[place])]


def operands_of(constraint: Constraint, signature: str) -> list[Term]:
    name = constraint.name
    results = (len(signature) - 1,) if name.endswith("_reif") else RESULTS.get(name, ())
    places = [at for at, letter in enumerate(signature) if letter in "xbXB" and at not in results]
    return [term for place in places for term in as_list(constraint.arguments[place])]


def as_list(argument: Any) -> list[Any]:
    return argument if isinstance(argument, list) else [argument]


class Globals:
    """A method is named after its builtin, takes its arguments, and returns the forms of its
    results. All its other terms are known."""

    def __init__(self, terms: Terms) -> None:
        self.graph = terms.graph
        self.form, self.forms = terms.form, terms.forms_of
        self.automata: dict[Hashable, Automaton] = {}

    def add(self, constraint: Constraint) -> Sequence[Form]:
        name = constraint.name.removeprefix("mddcp_")
        if constraint.name.startswith(CONTROLS):
            return ()
        if name.startswith("lex_"):
            left, right = map(self.forms, constraint.arguments)
            violations.precedes(self.graph, left, right, "lesseq" in name)
            return ()
        if "regular" in name or "mdd" in name:
            return self.diagram(name, *constraint.arguments)
        # A builtin without a method is left to the engine, which judges every hint anyway.
        method: Callable[..., Sequence[Form] | None] | None = getattr(self, name, None)
        return (method and method(*constraint.arguments)) or ()

    def shifted(self, terms: list[Term], first: int) -> list[Form]:
        return [scaled(form, 1, -first) for form in self.forms(terms)]

    def all_different(self, terms: list[Term]) -> None:
        self.all_different_except(terms, IntSet([]))

    def all_different_except(self, terms: list[Term], exempt: IntSet) -> None:
        graph, forms = self.graph, self.forms(terms)
        if not violations.all_different(graph, forms, exempt):
            for one, other in combinations(forms, 2):
                excuse = graph.is_within(one, exempt.ranges)
                graph.require(minus(graph.is_zero(minus(one, other)), excuse), high=0)

    def among(self, _: Term, terms: list[Term], values: IntSet) -> list[Form]:
        return [total([(1, self.graph.is_within(x, values.ranges)) for x in self.forms(terms)])]

    def global_cardinality(self, terms: list[Term], cover: list[int], _: object) -> list[Form]:
        return counts_of(self.graph, self.forms(terms), cover)

    def bin_packing_load(
        self, loads: list[Term], first: int, bins: list[Term], weights: list[int]
    ) -> list[Form]:
        forms = self.shifted(bins, first)
        for form in forms:
            self.graph.require(form, 0, len(loads) - 1)
        return totals_by_value(self.graph, forms, list(map(constant, weights)), range(len(loads)))

    def nvalue(self, _: Term, terms: list[Term], values: list[int], __: object) -> list[Form]:
        graph, forms, allowed = self.graph, self.forms(terms), IntSet.of(values)
        for form in forms:
            graph.require(graph.is_within(form, allowed.ranges), low=1)
        used = [graph.at_most_zero(scaled(each, -1, 1)) for each in counts_of(graph, forms, values)]
        return [total([(1, flag) for flag in used]), *used]

    def sliding_sum(self, low: int, high: int, window: int, terms: list[Term]) -> None:
        forms = self.forms(terms)
        for start in range(len(forms) + 1 - window):
            self.graph.require(total([(1, x) for x in forms[start : start + window]]), low, high)

    def inverse(self, there: list[Term], first: int, back: list[Term], back_first: int) -> None:
        graph, forms = self.graph, self.shifted(there, back_first)
        graph.require(constant(len(there) - len(back)), 0, 0)
        if back and len(there) == len(back):
            array = graph.array(self.shifted(back, first))
            for place, form in enumerate(forms):
                graph.require(form, 0, len(back) - 1)
                graph.require(graph.is_zero(scaled(graph.select(form, array), 1, -place)), low=1)

    def circuit(self, successors: list[Term], first: int) -> None:
        violations.one_cycle(self.graph, self.shifted(successors, first), False)

    def subcircuit(self, successors: list[Term], first: int) -> None:
        violations.one_cycle(self.graph, self.shifted(successors, first), True)

    def amounts(self, terms: list[Term]) -> list[Form]:
        forms = self.forms(terms)
        for form in forms:
            self.graph.require(form, low=0)
        return forms

    def cumulative(self, starts: list[Term], *others: Any) -> None:
        self.cumulative_opt([True] * len(starts), starts, *others)

    def cumulative_opt(
        self,
        presences: list[Term],
        starts: list[Term],
        lengths: list[Term],
        uses: list[Term],
        capacity: Term,
    ) -> None:
        heights = list(map(self.graph.times, self.forms(presences), self.amounts(uses)))
        violations.cumulative(
            self.graph, self.forms(starts), self.amounts(lengths), heights, self.form(capacity)
        )

    def disjunctive(self, starts: list[Term], lengths: list[Term]) -> None:
        self.disjunctive_opt([], starts, lengths)

    def disjunctive_strict(self, starts: list[Term], lengths: list[Term]) -> None:
        self.disjunctive_opt([], starts, lengths, True)

    def disjunctive_strict_opt(self, *arguments: list[Term]) -> None:
        self.disjunctive_opt(arguments[0], arguments[1], arguments[2], True)

    def disjunctive_opt(
        self,
        presences: list[Term],
        starts: list[Term],
        lengths: list[Term],
        is_strict: bool = False,
    ) -> None:
        axis = (self.forms(starts), self.amounts(lengths))
        violations.apart(self.graph, [axis], is_strict, self.forms(presences))

    def diffn(self, *arguments: list[Term], is_strict: bool = True) -> None:
        xs, ys, widths, heights = map(self.forms, arguments)
        violations.apart(self.graph, [(xs, widths), (ys, heights)], is_strict)

    def diffn_nonstrict(self, *arguments: list[Term]) -> None:
        self.diffn(*arguments, is_strict=False)

    def diffn_k(self, dimensions: int, *arguments: list[Term], is_strict: bool = True) -> None:
        starts, sizes = map(self.forms, arguments)
        if starts:
            axes = [(starts[k::dimensions], sizes[k::dimensions]) for k in range(dimensions)]
            violations.apart(self.graph, axes, is_strict)

    def diffn_nonstrict_k(self, dimensions: int, *arguments: list[Term]) -> None:
        self.diffn_k(dimensions, *arguments, is_strict=False)

    def connected(self, *arguments: Any) -> None:
        self.reachable(*arguments)

    def reachable(self, sources: list[int], targets: list[int], *flags: list[Term]) -> None:
        arcs = [(source - 1, target - 1) for source, target in zip(sources, targets, strict=True)]
        nodes, edges, *roots = map(self.forms, flags)
        violations.reachable(self.graph, arcs, nodes, edges, roots[0] if roots else None)

    def diagram(self, name: str, word: list[Term], *others: Any) -> Sequence[Form]:
        graph, is_reified, has_cost = self.graph, name.endswith("_reif"), name.startswith("cost")
        given = others[: len(others) - is_reified - has_cost]
        key = (len(word), *[id(each) if isinstance(each, list) else each for each in given])
        if key not in self.automata:
            layers = (mdd_layers if "mdd" in name else regular_layers)(len(word), *given)
            self.automata[key] = Automaton(layers)
            graph.grow(len(self.automata[key].data) // 10)
        distance, cost = self.automata[key].run(graph, self.forms(word) or [{}])
        if not is_reified:
            graph.require(distance, high=0)
            return [cost] * has_cost
        if has_cost:
            distance = total(
                [(1, distance), (1, graph.absolute(minus(cost, self.form(others[-2]))))]
            )
        return [graph.at_most_zero(distance)]


def regular_layers(
    length: int,
    states: int,
    first: int,
    symbols: int,
    moves: list[Any],
    start: int,
    accepting: IntSet,
    costs: list[int] | None = None,
) -> list[list[Arc]]:
    """An empty word is read as the one symbol 0."""
    if not length:
        return [[(0, 0, 0, 0, 0)] * (start in accepting)]
    arcs: list[Arc] = []
    for place, move in enumerate(moves):
        source, symbol, cost = (
            place // symbols + 1,
            first + place % symbols,
            costs[place] if costs else 0,
        )
        for target in move if isinstance(move, IntSet) else [move] * (0 < move <= states):
            if arcs and arcs[-1][:2] == (source, target) and arcs[-1][3:] == (symbol - 1, cost):
                arcs[-1] = (source, target, arcs[-1][2], symbol, cost)
            else:
                arcs.append((source, target, symbol, symbol, cost))
    layers = [arcs] * length
    layers[0] = [(0, *arc[1:]) for arc in arcs if arc[0] == start]
    layers[-1] = [(arc[0], 0, *arc[2:]) for arc in layers[-1] if arc[1] in accepting]
    return layers


def mdd_layers(
    length: int,
    levels: list[int],
    sources: list[int],
    labels: list[IntSet],
    targets: list[int],
    costs: list[int] | None = None,
) -> list[list[Arc]]:
    states, widths = [0], [0] * (length + 2)
    for level in levels:
        states.append(widths[level])
        widths[level] += 1
    layers: list[list[Arc]] = [[] for _ in range(length)]
    for place, (source, target) in enumerate(zip(sources, targets, strict=True)):
        for low, high in labels[place].ranges:
            arc = (states[source], states[target], low, high, costs[place] if costs else 0)
            layers[levels[source - 1] - 1].append(arc)
    return layers
