"""A whole model as one linear program, which is a relaxation of it.

A base has a column. One that is read through a table also has a 0/1 column for each value, which
makes lookups, counts and all-different linear. A small diagram is a flow along its arcs.
"""

from __future__ import annotations

from fznmdd.analysis.blocks.factors import AT_MOST, EQUAL, SumFactor, Walk
from fznmdd.analysis.blocks.links import Linking
from fznmdd.analysis.blocks.network import network_of
from fznmdd.analysis.blocks.tabulated import split
from fznmdd.budgets import MOST_FLOW_ARCS, MOST_NONZEROS, OverBudget
from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.lp.cliques import merge_pairs
from fznmdd.lp.linear_program import LinearProgram

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.tabulated import Operand, TabulatedFunction, Term
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Variable

# A comparison with a constant is worth a column for each value only in a domain this small.
SMALL_DOMAIN = 64
# And a comparison of two bases only in one this small.
COMPARED_DOMAIN = 8
# Floating point cannot advise on larger numbers than this.
LARGEST_NUMBER = 10**13


class Linearisation:
    """`own` has a base's column, and `indicators` its column for each value. `loose` has the
    column of a test of a wide base, which no row ties to the base. `flows` has, for each walk, the
    column of each node and value. `sums` has each `wanted` variable as weighted columns and a
    constant. Raises OverBudget."""

    def __init__(self, root: Root, wanted: Sequence[Variable] = ()) -> None:
        self.network = network_of(root)
        self.program = LinearProgram()
        self.own: dict[int, int] = {}
        self.indicators: dict[int, dict[int, int]] = {}
        self.loose: dict[Operand, int] = {}
        self.flows: dict[Walk, dict[tuple[int, int], int]] = {}
        self.sums: dict[Variable, tuple[dict[int, int], int]] = {}
        self.left_out: set[int] = set()  # the numbers of the constraints that gave no row
        self.add_model(wanted)
        for base, columns in self.indicators.items():
            self.add_row(dict.fromkeys(columns.values(), 1), 1, 1)
            if base in self.own:
                self.add_row({self.own[base]: -1} | {c: v for v, c in columns.items() if v}, 0, 0)

    def add_model(self, wanted: Sequence[Variable]) -> None:
        """The costs, and all the rows but those that tie a base's columns together."""
        network, program = self.network, self.program
        objective = network.objective
        program.costs, shift = self.expanded(objective.terms)
        program.constant = objective.constant + shift
        if max(map(abs, program.costs.values()), default=0) > LARGEST_NUMBER:
            raise OverBudget
        others = [factor for factor in network.factors if not self.add_equality(factor)]
        linking = Linking(others, is_thorough=True)
        for link in linking.links:
            entries, shift = self.expanded(link.terms)
            low = link.low if link.low == -UNLIMITED else link.low - shift
            self.add_row(entries, low, link.high - shift)
        merge_pairs(program)
        walks = [factor for factor in network.factors if isinstance(factor, Walk)]
        if sum([walk.graph.arc_count for walk in walks]) <= MOST_FLOW_ARCS:
            for walk in walks:
                self.add_flow(walk)
        self.left_out = network.left_out | linking.left_out - {walk.number for walk in self.flows}
        for variable in wanted:
            terms, constant = split([(1, network.operand(variable))])
            entries, shift = self.expanded(terms)
            self.sums[variable] = (entries, constant + shift)

    def add_row(self, entries: dict[int, int], low: int, high: int) -> None:
        if self.program.nonzeros + len(self.program.columns) > MOST_NONZEROS:
            raise OverBudget
        if entries and max(abs(high), *map(abs, entries.values())) <= LARGEST_NUMBER:
            self.program.add_row(entries, low, high)

    def column_of(self, base: int) -> int:
        if base not in self.own:
            domain = self.network.domains[base]
            self.own[base] = self.program.add_column(domain.low, domain.high)
        return self.own[base]

    def indicators_of(self, base: int) -> dict[int, int]:
        if base not in self.indicators:
            values = self.network.domains[base].values
            self.indicators[base] = {value: self.program.add_column(0, 1) for value in values}
        return self.indicators[base]

    def parts(self, base: int, function: TabulatedFunction) -> tuple[list[tuple[int, int]], int]:
        """A function as weighted columns and a constant."""
        if function.slope:
            return [(self.column_of(base), function.slope)], function.offset
        if function.domain.size > SMALL_DOMAIN and function.high - function.low == 1:
            if len(function.exceptions) > 1:
                if (base, function) not in self.loose:
                    self.loose[base, function] = self.program.add_column(
                        function.low, function.high
                    )
                return [(self.loose[base, function], 1)], 0
        columns = self.indicators_of(base) if function.exceptions else {}
        images = function.exceptions.items()
        return [
            (columns[value], image - function.offset) for value, image in images
        ], function.offset

    def expanded(self, terms: list[Term]) -> tuple[dict[int, int], int]:
        entries: dict[int, int] = {}
        constant = 0
        for coefficient, base, function in terms:
            parts, offset = self.parts(base, function)
            constant += coefficient * offset
            for column, weight in parts:
                entries[column] = entries.get(column, 0) + coefficient * weight
        return {column: entry for column, entry in entries.items() if entry}, constant

    def add_equality(self, factor: Factor) -> bool:
        """Whether the factor says if two small bases are equal. It is then written value by value,
        since a big-M row says next to nothing. That they always differ is noted for the cuts."""
        if (
            not isinstance(factor, SumFactor)
            or factor.relation == AT_MOST
            or len(factor.terms) != 2
        ):
            return False
        (weight, first, left), (other, second, right) = sorted(factor.terms, key=lambda t: t[1])
        if first == second or not left.slope or weight * left.slope + other * right.slope:
            return False
        domains, equalities = self.network.domains, self.program.equalities
        is_small = max(domains[first].size, domains[second].size) <= COMPARED_DOMAIN
        if not is_small or weight * left.offset + other * right.offset != factor.constant:
            return False
        if factor.control is None and factor.relation != EQUAL:
            equalities.tests[first, second] = ({}, 0)
        elif factor.control is not None and factor.is_equivalence:
            sign = 1 if factor.relation == EQUAL else -1
            test, constant = self.expanded([(sign, *factor.control)])
            self.add_test(first, second, test, constant + (sign < 0))
        else:
            return False
        equalities.values |= {base: list(domains[base].values) for base in (first, second)}
        return True

    def add_test(self, first: int, second: int, test: dict[int, int], constant: int) -> None:
        """The weighted columns and the constant add up to whether the two bases are equal."""

        def add(signs: dict[int, int], sign: int, low: int, high: int) -> None:
            for column, entry in test.items():
                signs[column] = signs.get(column, 0) + sign * entry
            low = low if low == -UNLIMITED else low - sign * constant
            self.add_row({c: e for c, e in signs.items() if e}, low, high - sign * constant)

        known = self.program.equalities.tests
        if (first, second) in known and known[first, second][0]:
            entries, shift = known[first, second]
            return add(dict(entries), -1, -shift, -shift)
        known[first, second] = (test, constant)
        left, right = self.indicators_of(first), self.indicators_of(second)
        for value in sorted({*left, *right}):
            if value in left and value in right:
                add({left[value]: 1, right[value]: 1}, -1, -UNLIMITED, 1)
            for own, rival in ((left, right), (right, left)):
                if value in own:
                    add(
                        {own[value]: 1} | ({rival[value]: -1} if value in rival else {}),
                        1,
                        -UNLIMITED,
                        1,
                    )
        return None

    def add_flow(self, walk: Walk) -> None:
        if any([isinstance(each, tuple) and not each[1].domain.values for each in walk.operands]):
            return
        graph, flow = walk.graph, self.flows.setdefault(walk, {})
        balances: dict[int, dict[int, int]] = {}
        for layer, operand in enumerate(walk.operands):
            # By value, the flow that carries it, less the indicators that give it.
            carried: dict[int, dict[int, int]] = {} if isinstance(operand, tuple) else {operand: {}}
            if isinstance(operand, tuple):
                for value, column in self.indicators_of(operand[0]).items():
                    carried.setdefault(operand[1].at(value), {})[column] = -1
            costs = {self.column_of(walk.steps[layer]): -1} if walk.steps else {}
            for node in graph.nodes(layer):
                for low, high, cost, target in graph.arcs_from(node):
                    for value in [low] if low == high else carried:
                        if low <= value <= high and value in carried:
                            column = flow[node, value] = self.program.add_column(0, 1)
                            carried[value][column] = balances.setdefault(node, {})[column] = 1
                            balances.setdefault(target, {})[column] = -1
                            costs.update({column: cost} if cost and walk.steps else {})
                supply = int(layer == 0)
                self.add_row(balances.pop(node, {}), supply, supply)
            self.add_row(costs, 0, 0)
            for entries in carried.values() if isinstance(operand, tuple) else ():
                self.add_row(entries, 0, 0)
