"""Sorting what a closure found into the kinds of rule that a store can hold."""

from __future__ import annotations

from functools import partial

from fznmdd.analysis.definitions.separable import Separable, least, most, scaled
from fznmdd.analysis.sequences.array_tables import Limit
from fznmdd.analysis.sequences.demands import Demands
from fznmdd.analysis.sequences.sliding import HEAVIEST_WINDOW_WEIGHT, LONGEST_WINDOW, SlidingWindows
from fznmdd.analysis.sequences.windows import Windows
from fznmdd.budgets import (
    BYTES_PER_CELL,
    CELL_WORK,
    CONSTRAINT_WORK,
    MOST_AUTOMATA,
    MOST_SUMS,
    MOST_TOTALS,
    MOST_TRANSITIONS,
    TABLE_WORK,
    WIDEST_AUTOMATON,
)
from fznmdd.engine import TRUE, constant, negative, shifted
from fznmdd.errors import LimitError
from fznmdd.model.terms import IntSet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.analysis.sequences.array_tables import ArrayTables
    from fznmdd.analysis.sequences.times import TimeResource
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Variable
    from fznmdd.posting.diagrams import Relation

LARGEST_SUM = 2**56
# The counts of more values than this slow a store down more than they prune.
MOST_COUNTS_AS_SUMS = 4
COUNTING = ("mddcp_sliding_sum", "mddcp_among", "mddcp_global_cardinality")
DISTINCT = ("mddcp_all_different", "mddcp_all_different_except")


class BoundedSum:
    """`function <= view`. The function has no constant, and the view rescales the variable."""

    def __init__(self, function: Separable, view: ViewTuple, variable: Variable | None) -> None:
        self.function = function
        self.view = view
        self.variable = variable
        self.opposite: BoundedSum | None = None

    def is_weighted(self) -> bool:
        """Whether it is more than a count."""
        return any([most(table) > 1 for table in self.function.tables.values()])


class HeldDiagram:
    """A relation's diagram. `positions` has each of its layers' layer in the store, or -1."""

    def __init__(self, relation: Relation, positions: list[int], graph: Graph) -> None:
        self.relation = relation
        self.positions = positions
        self.graph = graph


class Contents:
    def __init__(self, closure: ArrayTables, sliding: SlidingWindows) -> None:
        self.sliding = sliding
        self.closure = closure
        self.root = closure.root
        self.spend = closure.allowance.spend
        self.objective: ViewTuple | None = closure.root.objective
        self.labels = [len(values) for values in closure.values]
        self.held = closure.explained - {-1}  # the constraints that the store stands for
        self.left_out: dict[int, str] = {}  # near misses, and why
        self.windows = Windows(self.labels)
        self.demands = Demands(closure.values)
        # The counts that the demands stand for: each one's constraint, and how to make it a sum.
        self.counts: list[tuple[int, Callable[[], None]]] = []
        self.sums: dict[object, BoundedSum] = {}
        self.distinct: list[list[list[int]]] = []  # each as AllDifferentRule takes it
        self.automata: list[HeldDiagram] = []
        self.has_all_automata = True
        self.time_resource: TimeResource | None = None
        self.spans: list[tuple[int, int]] = []  # of the rules that give the array its structure
        self.read_globals()
        self.read_families()
        self.read_relations()
        self.read_pairwise_differences()
        for limit in closure.limits + self.variable_limits():
            self.read_limit(limit)
        self.read_demands()
        if self.distinct and len(closure.reached) > len(self.held) + len(self.labels) // 2:
            from fznmdd.analysis.sequences.times import find_time_resource

            self.time_resource = find_time_resource(closure)
            self.held |= self.time_resource.constraints if self.time_resource else set()
        # Pay in advance for the rules, each lane of which has a weight for every label.
        labels, lanes = sum(self.labels), len(self.sums) + len(self.windows.totals)
        work = 4 * CELL_WORK * len(self.sums) * labels + self.windows.work()
        self.spend(work, BYTES_PER_CELL * lanes * labels)

    def leave_out(self, number: int, why: str) -> None:
        if number >= 0:
            self.held.discard(number)
            self.left_out[number] = why

    def unary_functions(self, number: int, terms: list[Any]) -> list[Separable] | None:
        """What each term of a global constraint is, if each reads at most one layer."""
        functions = [self.closure.function_of(term) for term in terms]
        known = [f for f in functions if f is not None and len(f.tables) <= 1 and f.is_unary()]
        if len(known) == len(functions):
            self.spend(sum([function.work(4) for function in known]))
            return known
        if 2 * len([function for function in known if function.tables]) > len(functions):
            self.leave_out(
                number, "some of its terms are not functions of one variable of the array"
            )
        return None

    def read_globals(self) -> None:
        for number in self.closure.reached:
            constraint = self.root.model.constraints[number]
            name, arguments = constraint.name, constraint.arguments
            if name not in COUNTING and name not in DISTINCT:
                continue
            if name == "mddcp_among" and self.sliding.take_among(number):
                self.held.add(number)
                continue
            terms = arguments[{"mddcp_sliding_sum": 3, "mddcp_among": 1}.get(name, 0)]
            functions = self.unary_functions(number, terms)
            if functions is None:
                continue
            self.held.add(number)
            if name == "mddcp_sliding_sum":
                self.read_sliding_sum(number, functions, *arguments[:3])
            elif name == "mddcp_among":
                self.read_count(number, functions, arguments[2], arguments[0])
            elif name == "mddcp_global_cardinality":
                self.read_cardinality(number, functions, *arguments)
            else:
                self.read_distinct(number, functions, arguments[1] if len(arguments) > 1 else ())

    def read_families(self) -> None:
        for family in self.sliding.families.values():
            self.spend(TABLE_WORK * len(family.spans))
            for function, spans in family.stretches():
                self.add_windows(family.numbers[0], function, spans)
            for number in family.numbers if family.numbers[0] in self.left_out else ():
                self.leave_out(number, self.left_out[family.numbers[0]])

    def read_sliding_sum(
        self, number: int, functions: list[Separable], low: int, up: int, window: int
    ) -> None:
        layers = [min(function.tables) for function in functions if function.tables]
        if layers != sorted(set(layers)):
            functions, layers = functions[::-1], layers[::-1]
        tables = {
            layer: table for function in functions for layer, table in function.tables.items()
        }
        if layers != sorted(set(layers)):
            self.leave_out(number, "its terms do not follow the array's order")
        elif layers and 2 * len(layers) <= layers[-1] - layers[0]:
            self.leave_out(number, "it holds too few of the array's variables")
        elif any(
            [most(table) - least(table) > HEAVIEST_WINDOW_WEIGHT for table in tables.values()]
        ):
            self.leave_out(number, "its terms range too widely")
        elif 0 < window <= len(functions):
            # For each term, the constants and the number of layers before it.
            constants, counts = [0], [0]
            for function in functions:
                constants.append(constants[-1] + function.constant)
                counts.append(counts[-1] + bool(function.tables))
            spans = []
            for start in range(len(functions) - window + 1):
                fixed = constants[start + window] - constants[start]
                if counts[start + window] > counts[start]:
                    first, last = layers[counts[start]], layers[counts[start + window] - 1]
                    spans.append((first, last + 1, low - fixed, up - fixed))
            if spans:
                self.add_windows(number, Separable(tables), spans)

    def add_windows(
        self, number: int, function: Separable, spans: list[tuple[int, int, int, int]]
    ) -> None:
        self.spend(CONSTRAINT_WORK + function.work(2) + TABLE_WORK * len(self.windows.totals))
        if self.windows.add(function, spans):
            self.spans += [span[:2] for span in spans]
        else:
            self.leave_out(number, f"a store holds at most {MOST_TOTALS} running totals")

    def read_cardinality(
        self, number: int, functions: list[Separable], terms: list[Any], *columns: list[Any]
    ) -> None:
        counts = list(zip(*columns, strict=True))
        layers = [self.closure.layer_of.get(term, -1) for term in terms if self.root.is_open(term)]
        if sorted(layers) != list(range(len(self.labels))):
            for value, count in counts[:MOST_SUMS]:
                self.read_count(number, functions, IntSet.of([value]), count)
            return
        # It counts the array's own values, so the demands need no tables.
        fixed = [function.constant for function in functions if not function.tables]
        for place, (value, count) in enumerate(counts):
            view, taken = self.root.view(count), fixed.count(value)
            self.demands.limit(value, self.root.low(view) - taken, self.root.high(view) - taken)
            read = partial(self.read_count, number, functions, IntSet.of([value]), count)
            if place < MOST_SUMS and self.is_bare(count):
                self.counts.append((number, read))
            elif place < MOST_SUMS:
                read()

    def is_bare(self, count: Any) -> bool:
        """A count that nothing else mentions is only a way to write its two bounds."""
        return not self.root.is_open(count) or self.closure.occurrences.count(count) == 1

    def read_count(
        self, number: int, functions: list[Separable], values: IntSet, count: Any
    ) -> None:
        total = Separable()
        for function in functions:
            self.spend(function.work(4))
            tables = {
                layer: [[int(cell + function.constant in values) for cell in table[0]]]
                for layer, table in function.tables.items()
            }
            total.add(Separable(tables, int(not tables and function.constant in values)), 1)
        is_bare = self.is_bare(count)
        view = self.root.view(count)
        for sign, side in ((1, view), (-1, negative(view))):
            beyond = total.times(sign)
            if is_bare:
                beyond.constant -= self.root.high(side)
                if beyond.is_local():
                    self.closure.forbid_unless((0).__ge__, beyond)
            self.read_limit(Limit(beyond, None if is_bare else count, -sign, number))

    def read_distinct(self, number: int, functions: list[Separable], excepted: Any) -> None:
        places: dict[int, int] = {}
        rows = [[-1] * count for count in self.labels]
        layers = set()
        for function in functions:
            for layer, table in function.tables.items():
                layers.add(layer)
                values = [cell + function.constant for cell in table[0]]
                rows[layer] = [
                    -1 if v in excepted else places.setdefault(v, len(places)) for v in values
                ]
        if len(layers) >= 3 and 2 * len(layers) > max(layers) - min(layers):
            self.distinct.append(rows)
            self.spans.append((min(layers), max(layers) + 1))
        else:
            self.leave_out(number, "it holds too few of the array's variables")

    def read_pairwise_differences(self) -> None:
        unequal, values = self.closure.unequal, self.closure.values
        layers = sorted({layer for pair in unequal for layer in pair})
        # Where two domains do not meet, MiniZinc leaves the disequality out.
        is_clique = len(layers) >= 3 and all(
            (first, second) in unequal or self.are_disjoint(first, second)
            for index, first in enumerate(layers)
            for second in layers[index + 1 :]
        )
        if is_clique:
            self.read_distinct(-1, [Separable({layer: [values[layer]]}) for layer in layers], ())
        for (first, second), number in unequal.items():
            if is_clique or second == first + 1:
                self.held.add(number)
            if not is_clique and second == first + 1:
                cells = self.labels[first] * self.labels[second]
                self.spend(6 * CELL_WORK * cells, BYTES_PER_CELL * cells)
                self.closure.forbid(
                    second, [[int(a == b) for b in values[second]] for a in values[first]]
                )

    def are_disjoint(self, first: int, second: int) -> bool:
        self.spend(TABLE_WORK + CELL_WORK * (self.labels[first] + self.labels[second]))
        return set(self.closure.values[first]).isdisjoint(self.closure.values[second])

    def read_relations(self) -> None:
        layer_of = self.closure.layer_of
        numbers = {id(self.root.model.constraints[n]): n for n in self.closure.reached}
        for relation in self.root.relations:
            number = numbers.get(id(relation.constraint))
            if number is None or number in self.closure.explained or relation.control != TRUE:
                continue
            terms = [term for term in relation.terms if self.root.is_open(term)]
            layers = [layer_of.get(term, -1) for term in terms]
            if len(layers) < 2 or -1 in layers:
                continue
            if layers != sorted(set(layers)) or 2 * len(layers) <= layers[-1] - layers[0]:
                self.leave_out(number, "its variables do not follow the array's order closely")
            elif len(self.automata) == MOST_AUTOMATA:
                self.has_all_automata = False
                self.leave_out(number, f"a store holds at most {MOST_AUTOMATA} diagrams")
            else:
                self.read_relation(number, relation, [layer_of.get(t, -1) for t in relation.terms])

    def read_relation(self, number: int, relation: Relation, positions: list[int]) -> None:
        try:
            automaton = HeldDiagram(relation, positions, relation.graph(self.root.ranges))
        except LimitError:
            automaton = None
        if automaton is None or not 0 < automaton.graph.width <= WIDEST_AUTOMATON:
            self.leave_out(number, f"its diagram is wider than {WIDEST_AUTOMATON}")
            return
        if automaton.graph.node_count * max(self.labels) > MOST_TRANSITIONS:
            self.leave_out(number, f"its diagram has more than {MOST_TRANSITIONS} transitions")
            return
        # The rule has a move for each node and label, which it finds among the node's arcs.
        transitions = automaton.graph.node_count * max(self.labels)
        self.spend(
            4 * transitions + automaton.graph.arc_count * max(self.labels) // 8, 32 * transitions
        )
        self.automata.append(automaton)
        self.held.add(number)
        self.spans.append((min([each for each in positions if each >= 0]), max(positions) + 1))

    def variable_limits(self) -> list[Limit]:
        """Tie a sum to its variable, if search or a constraint outside the store can bound that."""
        limits = []
        for variable, function in self.closure.known.items():
            if len(function.tables) < 3:
                continue
            view = self.root.view(variable)
            signs = []
            if self.objective is not None and view[0] >> 1 == self.objective[0] >> 1:
                signs = [1 if view[0] == self.objective[0] else -1]
            elif 2 * len(function.tables) > len(self.labels):
                if any([n not in self.held for n in self.closure.occurrences.of(variable)]):
                    signs = [1, -1]
            self.spend(function.work(len(signs)), BYTES_PER_CELL * len(signs) * function.cells())
            limits += [Limit(function.times(sign), variable, -sign, -1) for sign in signs]
        return limits

    def read_limit(self, limit: Limit) -> None:
        function = limit.function
        self.spend(CONSTRAINT_WORK + function.work(3))
        # A constant limit on two neighbours is among the closure's forbidden labels already.
        if function.is_local() and (limit.variable is not None or not function.counts_neighbours()):
            return
        first, end = function.first_layer(), max(function.tables) + 1
        low, high = function.extremes()
        if limit.variable is None and high <= 0:
            return
        slack = 0
        if limit.variable is not None:
            view = self.root.view(limit.variable)
            slack = -min(limit.factor * self.root.low(view), limit.factor * self.root.high(view))
        is_count = self.demands.read(function, slack)
        if 2 * len(function.tables) < end - first and 4 * len(function.tables) < len(self.labels):
            self.leave_out(limit.number, "it holds too few of the array's variables")
        elif max(-low, high, high - low) > LARGEST_SUM:
            self.leave_out(limit.number, "its values are too large")
        elif limit.variable is None and self.is_window(function, end - first):
            span = (first, end, low - function.constant, -function.constant)
            self.add_windows(limit.number, function, [span])
        elif is_count and limit.variable is None:
            self.counts.append((limit.number, partial(self.read_bounded_sum, limit)))
        else:
            self.read_bounded_sum(limit)

    def read_demands(self) -> None:
        """Give the windows the totals that the counts imply. If there are any, many counts need
        not be sums as well."""
        if self.demands.limited() and self.windows.bounds:
            cells = CELL_WORK * sum(self.labels) + TABLE_WORK * len(self.labels)
            self.spend(8 * cells * len(self.windows.totals))
            self.demands.derive(self.windows)
        if self.demands.loads and self.demands.limited() > MOST_COUNTS_AS_SUMS:
            self.held.update([number for number, _ in self.counts if number >= 0])
            return
        while self.counts:
            self.counts.pop(0)[1]()

    def is_window(self, function: Separable, length: int) -> bool:
        spreads = [most(table) - least(table) for table in function.tables.values()]
        is_short = length <= LONGEST_WINDOW and length < len(self.labels)
        return is_short and function.is_unary() and max(spreads) <= HEAVIEST_WINDOW_WEIGHT

    def read_bounded_sum(self, limit: Limit) -> None:
        self.spend(limit.function.work(6), 2 * BYTES_PER_CELL * limit.function.cells())
        function = limit.function.grounded()
        shift, function.constant = function.constant, 0
        view = constant(0)
        if limit.variable is not None:
            side, scale, offset = self.root.view(limit.variable)
            view = (side ^ (limit.factor > 0), scale * abs(limit.factor), -offset * limit.factor)
            base = (side, 1, 0)
            largest = max(-self.root.low(base), self.root.high(base))
            if view[1] >= 2**31 or view[1] * largest + abs(view[2]) > LARGEST_SUM:
                self.leave_out(limit.number, "its values are too large")
                return
        bounded = BoundedSum(function, shifted(view, -shift), limit.variable)
        key = (view[0], tables_key(function))
        if (
            key not in self.sums
            and len(self.sums) >= MOST_SUMS
            and not self.is_objective(bounded.view)
        ):
            self.leave_out(limit.number, f"a store holds at most {MOST_SUMS} sums")
            return
        if limit.number >= 0:
            self.held.add(limit.number)
        if key not in self.sums or bounded.view[2] < self.sums[key].view[2]:
            self.sums[key] = bounded

    def permutation(self) -> list[list[int]] | None:
        """The first of `distinct` that must take each of its values, if there is one."""
        for rows in self.distinct:
            if min(map(min, rows)) >= 0 and max(map(max, rows)) == len(rows) - 1:
                return rows
        return None

    def is_objective(self, view: ViewTuple) -> bool:
        return self.objective is not None and view[0] == self.objective[0] > 1

    def paired_sums(self) -> list[BoundedSum]:
        """All the sums, each knowing the one that bounds the same sum from the other side."""
        by_tables = {tables_key(bounded.function): bounded for bounded in self.sums.values()}
        for bounded in self.sums.values():
            mirrored = Separable(
                {
                    layer: scaled(table, -1, most(table))
                    for layer, table in bounded.function.tables.items()
                }
            )
            bounded.opposite = by_tables.get(tables_key(mirrored))
        return list(self.sums.values())


def tables_key(function: Separable) -> object:
    return tuple([(layer, *map(tuple, table)) for layer, table in function.tables.items()])
