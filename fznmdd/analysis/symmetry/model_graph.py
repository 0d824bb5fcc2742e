"""A whole model as coloured nodes and labelled facts, whose automorphisms are its symmetries.

Each variable is a node. A constraint is one fact or several, and a fact is a kind and some edges,
each a label and a node. Edges with the same label may change places. A constraint that has no rule
here labels every argument by its position, which hides its symmetries but never invents one.

A variable is *nominal* if its values are only names: it is tested for equality, counted, or used as
an index, and never ordered or added. Nominal variables that meet form a *palette*, and each value
of a palette is a node too. So one search finds interchangeable values and interchangeable rows.
"""

from __future__ import annotations

from fznmdd.budgets import MOST_SYMMETRY_EDGES, OverBudget
from fznmdd.model.comparisons import RELATIONS, isolate
from fznmdd.model.terms import IntSet, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable, Iterable, Iterator, Sequence
    from typing import Any

    from fznmdd.analysis.symmetry.peak import Peak
    from fznmdd.model.problem import Problem
    from fznmdd.model.terms import Constraint

    GraphFact = tuple[int, list[tuple[int, int]]]
    # Until the palettes are known, a value is named by a variable's node and a number.
    Target = int | tuple[int, int]

MOST_NOMINAL_VALUES = 1_000
FACT_WORK, EDGE_WORK = 300, 50
STEP_WORK = 500_000
# For each of these, the places of the arguments that may change places, or whose elements may.
UNORDERED = {"int_max": (0, 1), "int_min": (0, 1), "int_times": (0, 1), "array_bool_xor": (0,)}
UNORDERED |= {"array_int_maximum": (1,), "array_int_minimum": (1,)}
# The arrays of these have one element for each task, and the tasks may come in any order.
ON_TASKS = {"mddcp_cumulative", "mddcp_disjunctive", "mddcp_disjunctive_strict"}
ON_TASKS |= {"mddcp_diffn", "mddcp_diffn_nonstrict"}
ELEMENTS = {f"array_{kind}_element" for kind in ("int", "bool", "var_int", "var_bool")}


class ModelGraph:
    """The constraints of the `peak` are replaced by its floors. Run `build` to its end first."""

    def __init__(self, problem: Problem, peak: Peak) -> None:
        self.problem = problem
        self.peak = peak
        count = len(problem.model.variables)
        self.colours = [0] * count  # by node. A variable's node is its index.
        self.facts: list[GraphFact] = []
        # For each nominal variable, its palette: the node of each value, by rising value.
        self.palettes: dict[int, dict[int, int]] = {}
        self.orderings: list[tuple[int, int, int]] = []  # a fact, which says that a node >= a node
        self.sources: dict[int, int] = {}  # the constraint of each comparison's fact
        self.values: dict[int, int] = {}  # by node
        self.edges = 0
        self.names: dict[Hashable, int] = {}  # numbers for colours, kinds and labels
        self.constants: dict[int, int] = {}
        self.arrays: dict[int, int] = {}  # the name of each array of constants, by its identity
        self.leaders = list(range(count))  # union-find, of the variables that share a palette
        self.ordered: set[int] = set()  # the variables whose values are more than names
        self.unresolved: list[list[tuple[int, Any]]] = []

    def build(self) -> Iterator[int]:
        """Yields its work. Raises OverBudget."""
        problem, paid = self.problem, 0
        for number, constraint in enumerate(problem.model.constraints):
            if number not in self.peak.constraints:
                comparison = problem.comparison(number)
                if comparison is not None:
                    self.sources[len(self.facts)] = number
                    self.add_comparison(comparison)
                elif not self.add_nominal(constraint):
                    self.add_call(constraint)
            if self.work() - paid >= STEP_WORK:
                yield self.work() - paid
                paid = self.work()
        self.add_floors()
        self.add_domains()
        for edges in self.unresolved:
            edges[:] = [(label, self.resolved(target)) for label, target in edges]
        yield self.work() - paid

    def work(self) -> int:
        return FACT_WORK * len(self.facts) + EDGE_WORK * self.edges

    def name(self, thing: Hashable) -> int:
        return self.names.setdefault(thing, len(self.names))

    def new_node(self, colour: Hashable) -> int:
        self.colours.append(self.name(colour))
        return len(self.colours) - 1

    def add(
        self, kind: Hashable, edges: Iterable[tuple[Hashable, Target]], has_values: bool = False
    ) -> None:
        names = self.names
        named: list[tuple[int, Any]] = [
            (names.setdefault(label, len(names)), target) for label, target in edges
        ]
        self.facts.append((self.name(kind), named))
        if has_values:
            self.unresolved.append(named)
        self.count_edges(len(named))

    def count_edges(self, count: int) -> None:
        self.edges += count
        if self.edges > MOST_SYMMETRY_EDGES:
            raise OverBudget

    def number(self, term: Variable | int) -> int:
        """The node of a term whose value counts as a number."""
        if isinstance(term, Variable):
            self.ordered.add(term.index)
            return term.index
        if term not in self.constants:
            self.constants[term] = self.new_node(("constant", term))
        return self.constants[term]

    def leader(self, node: int) -> int:
        leaders = self.leaders
        while leaders[node] != node:
            leaders[node] = leaders[leaders[node]]
            node = leaders[node]
        return node

    def named(self, first: Variable, terms: Sequence[Variable | int]) -> list[Target]:
        """The nodes of terms that take their values from the same palette as the first."""
        for term in terms:
            if isinstance(term, Variable):
                self.leaders[self.leader(term.index)] = self.leader(first.index)
        return [each.index if isinstance(each, Variable) else (first.index, each) for each in terms]

    def resolved(self, target: Target) -> int:
        if isinstance(target, int):
            return target
        palette = self.palettes.get(target[0], {})
        return palette[target[1]] if target[1] in palette else self.number(target[1])

    def add_comparison(self, comparison: Any) -> None:
        _, terms, rest = isolate(comparison, None)
        relation, control = comparison.relation, comparison.control
        form = (relation, comparison.is_equivalence)
        controls = [] if control is True else [("control", self.number(control))]
        is_pair = len(terms) == 2 and rest == 0 and terms[0][0] == -terms[1][0] != 0
        if relation == RELATIONS["<="]:
            if is_pair and not controls:
                higher, lower = terms if terms[0][0] < 0 else terms[::-1]
                self.orderings.append((len(self.facts), higher[1].index, lower[1].index))
        elif is_pair or (len(terms) == 1 and abs(terms[0][0]) == 1):
            other = terms[1][1] if is_pair else rest * terms[0][0]
            sides = [("side", each) for each in self.named(terms[0][1], [terms[0][1], other])]
            self.add(("same", form), [*sides, *controls], not is_pair)
            return
        elif sorted([-weight for weight, _ in terms]) > sorted([weight for weight, _ in terms]):
            # An equation says the same with all its signs changed.
            terms, rest = [(-weight, term) for weight, term in terms], -rest
        weighted = [(weight, self.number(term)) for weight, term in terms]
        self.add(("sum", form, rest), [*weighted, *controls])

    def add_nominal(self, constraint: Constraint) -> bool:
        """False unless the constraint treats the values of some variables as names."""
        name, arguments = constraint.name, constraint.arguments
        if name in ELEMENTS:
            index, array, result = arguments
            return self.add_by_value(name, [index], [1], enumerate(array, 1), result)
        if name == "mddcp_bin_packing_load":
            loads, first, bins, weights = arguments
            return self.add_by_value(name, bins, weights, enumerate(loads, first))
        if name in ("mddcp_global_cardinality", "mddcp_nvalue"):
            terms, values, results = arguments[-3:]
            pairs = zip(values, results, strict=True)
            count = arguments[0] if name == "mddcp_nvalue" else 0
            return self.add_by_value(name, terms, [1] * len(terms), pairs, count)
        if name in ("mddcp_all_different", "mddcp_all_different_except"):
            terms, chosen = arguments[0], arguments[1] if arguments[1:] else IntSet([])
            results = ()
        elif name in ("set_in", "set_in_reif", "set_in_imp"):
            terms, chosen, results = [arguments[0]], arguments[1], arguments[2:]
        elif name == "mddcp_among":
            terms, chosen, results = arguments[1], arguments[2], arguments[:1]
        else:
            return False
        first = next((term for term in terms if isinstance(term, Variable)), None)
        if first is None or chosen.size() > MOST_NOMINAL_VALUES:
            return False
        edges: list[tuple[str, Target]] = [("member", node) for node in self.named(first, terms)]
        edges += [("chosen", (first.index, value)) for value in chosen]
        edges += [("result", self.number(each)) for each in results]
        self.add(name, edges, True)
        return True

    def add_by_value(
        self,
        name: str,
        terms: Sequence[Variable | int],
        weights: Sequence[int],
        pairs: Iterable[tuple[int, Variable | int]],
        result: Variable | int = 0,
    ) -> bool:
        """A constraint on weighted terms, which pairs some of their values with other terms."""
        first = next((term for term in terms if isinstance(term, Variable)), None)
        if first is None or first.high - first.low >= MOST_NOMINAL_VALUES:
            return False
        whole = ("whole", self.new_node(name))
        members = zip(weights, self.named(first, terms), strict=True)
        self.add("members", [whole, ("result", self.number(result)), *members], True)
        for value, term in pairs:
            named: tuple[str, Target] = ("value", (first.index, value))
            self.add("pair", [whole, named, ("term", self.number(term))], True)
        return True

    def add_call(self, constraint: Constraint) -> None:
        name, arguments = constraint.name, constraint.arguments
        edges: list[tuple[Hashable, Target]] = []
        kind: list[Hashable] = [name]
        if name in ON_TASKS:
            edges.append(("whole", self.new_node(name)))
            for task in zip(*[each for each in arguments if isinstance(each, list)], strict=True):
                self.add("task", [edges[0], *enumerate(map(self.number, task))])
            arguments = tuple([each for each in arguments if not isinstance(each, list)])
        for place, argument in enumerate(arguments):
            is_unordered = place in UNORDERED.get(name, ())
            if isinstance(argument, IntSet):
                kind.append((place, argument))
            elif not isinstance(argument, list):
                edges.append(("any" if is_unordered else place, self.number(argument)))
            elif id(argument) in self.arrays or not any(isinstance(t, Variable) for t in argument):
                if id(argument) not in self.arrays:
                    self.count_edges(len(argument) // 8)
                    self.arrays[id(argument)] = self.name(("array", *argument))
                kind.append((place, self.arrays[id(argument)]))
            else:
                for at, term in enumerate(argument):
                    edges.append(("any" if is_unordered else (place, at), self.number(term)))
        self.add(tuple(kind), edges)

    def add_floors(self) -> None:
        """A floor leaves its variable nominal: interchanges.py says why that is sound. It needs all
        the floors of a palette to have one offset."""
        offsets: dict[int, int] = {}
        for term, offset in self.peak.floors:
            if isinstance(term, Variable):
                self.add(("floor", offset), [("term", term.index)])
                if offsets.setdefault(self.leader(term.index), offset) != offset:
                    self.ordered.add(term.index)

    def add_domains(self) -> None:
        model = self.problem.model
        alone = {*self.peak.inner, *([model.objective] if model.goal != "satisfy" else [])}
        members: dict[int, list[Variable]] = {}
        for variable in model.variables:
            is_wide = variable.high - variable.low >= MOST_NOMINAL_VALUES
            if variable.is_boolean or is_wide or variable in alone:
                self.ordered.add(variable.index)
            members.setdefault(self.leader(variable.index), []).append(variable)
            own = variable.index if variable in alone else None
            self.colours[variable.index] = self.name(
                (own, variable.is_boolean, variable.low, variable.high, variable.values)
            )
        for variables in members.values():
            if self.ordered.isdisjoint([variable.index for variable in variables]):
                self.add_palette(variables)

    def add_palette(self, variables: list[Variable]) -> None:
        # The domains are paid for before they are listed, since they can dwarf the model.
        self.count_edges(sum([each.high + 1 - each.low for each in variables]) // 4)
        domains = [
            {v for v in range(each.low, each.high + 1) if each.values is None or v in each.values}
            for each in variables
        ]
        whole = ("whole", self.new_node("palette"))
        palette = {value: self.new_node("value") for value in sorted(set().union(*domains))}
        self.values |= {node: value for value, node in palette.items()}
        self.add("values", [whole, *[("value", node) for node in palette.values()]])
        for variable, domain in zip(variables, domains, strict=True):
            self.palettes[variable.index] = palette
            self.colours[variable.index] = self.name("nominal")
            holes = [("hole", node) for value, node in palette.items() if value not in domain]
            self.add("domain", [whole, ("member", variable.index), *holes])
