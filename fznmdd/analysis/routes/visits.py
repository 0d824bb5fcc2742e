"""With a circuit for each vehicle, finding the nodes that at most one of the circuits visits."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import AT_MOST, inequalities, inequalities_if
from fznmdd.analysis.definitions.operations import COMPARE
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.analysis.definitions.operations import Operation
    from fznmdd.analysis.routes.network import Network

    # A layer, a node, and a variable's values if that layer skips the node and if it visits it.
    VisitTest = tuple[int, int, int, int]


MOST_PROBES, MOST_STEPS_PER_NODE = 200, 20


def read_visits(network: Network) -> bool:
    """Set which nodes are shared and which are covered. False if most nodes are shared.

    A sum of tests such as `succ[v, i] != i` may say so, or their being tests of one variable.
    """
    definitions, tests = network.choices.definitions, visit_tests(network)
    is_loop = np.eye(network.size, dtype=bool)
    may_visit = np.asarray((network.allowed & ~is_loop).any(axis=2))
    must_visit = ~network.allowed.diagonal(axis1=1, axis2=2)
    network.is_shared = may_visit.sum(axis=0) > 1
    network.is_covered[:] = must_visit.any(axis=0)
    # By node and variable: for each layer, the value that it has just if that layer visits.
    numbers: dict[tuple[int, Variable], dict[int, int]] = {}
    reached = {number for each in tests for number in definitions.constraints_on(each)}
    for number in sorted(reached - network.choices.tabulation.used):
        operation = definitions.operation(number)
        if operation is None or operation.kind != COMPARE:
            continue
        if operation.is_required():
            if read_sum(network, operation, tests, may_visit.sum(axis=0).tolist()):
                network.used.add(number)
        elif operation.result in tests and operation.coefficients == [1]:
            layer, node, _, visited = tests[operation.result]
            says_equal = (operation.relation == RELATIONS["=="]) == bool(visited)
            if operation.relation != AT_MOST and says_equal and not operation.is_implied:
                variable = operation.operands[0]
                assert isinstance(variable, Variable)
                numbers.setdefault((node, variable), {})[layer] = operation.constant
    root = network.choices.root
    for (node, variable), values in numbers.items():
        if len(set(values.values())) == len(values):
            if values.keys() >= set(np.flatnonzero(may_visit[:, node]).tolist()):
                network.is_shared[node] = False
                network.drivers[variable] = node, values
            if root.size(view := root.view(variable)) <= len(values):
                network.is_covered[node] |= set(root.values(view)) <= set(values.values())
    for layer, depot in np.argwhere(~must_visit & network.is_shared)[:MOST_PROBES].tolist():
        network.needs[layer, depot] = skipped_with(network, tests, layer, depot)
    return bool(2 * network.is_shared.sum() <= network.size)


def visit_tests(network: Network) -> dict[Variable, VisitTest]:
    """The variables that depend only on whether one layer visits one node."""
    found, is_possible = {}, network.choices.possible().reshape(-1, network.size)
    for variable, table in network.choices.tables.items():
        if table.high - table.low == 1 and table.last < network.layers * network.size:
            layer, node = divmod(table.last, network.size)
            cells, is_arc = (
                np.frombuffer(table.cells, np.int64),
                is_possible[table.last].copy(),
            )
            may_skip, is_arc[node] = is_arc[node], False
            if may_skip and is_arc.any() and (cells[is_arc] != cells[node]).all():
                found[variable] = (layer, node, int(cells[node]), int(cells[is_arc][0]))
    return found


def read_sum(
    network: Network, total: Operation, tests: dict[Variable, VisitTest], visitors: list[int]
) -> bool:
    """Whether it limits the visits of one node, in which case the network is told."""
    is_read = False
    for terms, limit in inequalities(total):
        if not all([term in tests for _, term in terms]):
            return False
        nodes = {tests[term][1] for _, term in terms}
        weights: dict[int, int] = {}  # by layer, what its visit adds
        for factor, term in terms:
            layer, _, skipped, visited = tests[term]
            limit -= factor * skipped
            weights[layer] = weights.get(layer, 0) + factor * (visited - skipped)
        if len(nodes) != 1:
            return False
        node, least = nodes.pop(), min(weights.values())
        if least > 0 and 2 * least > limit and len(weights) == visitors[node]:
            network.is_shared[node], is_read = False, True
        elif limit < 0:
            network.is_covered[node] = is_read = True
    return is_read


def skipped_with(
    network: Network, tests: dict[Variable, VisitTest], layer: int, depot: int
) -> list[int]:
    """The nodes that a layer must skip if it skips this one, by propagation among the bits."""
    choices = network.choices
    definitions, root = choices.definitions, choices.root
    own: dict[int, dict[Variable, int]] = {}  # by node, its tests' values if it is skipped
    for variable, (its_layer, node, skipped, _) in tests.items():
        if its_layer == layer:
            own.setdefault(node, {})[variable] = skipped
    known = dict(own.pop(depot, {}))
    numbers = [number for variable in known for number in definitions.constraints_on(variable)]
    found, steps = [], 0
    for number in numbers:  # the list grows as we go
        steps += 1
        if steps > MOST_STEPS_PER_NODE * network.size or not own:
            break
        if (test := definitions.operation(number)) is None or test.kind != COMPARE:
            continue
        result = known.get(test.result) if isinstance(test.result, Variable) else 1
        for terms, limit in inequalities_if(test, result) if result is not None else []:
            ends = [
                known.get(term, (root.low if factor > 0 else root.high)(root.view(term)))
                for factor, term in terms
            ]
            slack = limit - sum(
                [factor * end for (factor, _), end in zip(terms, ends, strict=True)]
            )
            for (factor, term), end in zip(terms, ends, strict=True):
                if abs(factor) > slack and term not in known:
                    network.consulted.add(number)
                    for copy, value in with_copies(definitions, term, end):
                        known[copy] = value
                        numbers += definitions.constraints_on(copy)
                        if copy in tests and (tests[copy][0], tests[copy][2]) == (layer, value):
                            found += [tests[copy][1]] if own.pop(tests[copy][1], None) else []
    return found


def with_copies(definitions: Definitions, bit: Variable, value: int) -> list[tuple[Variable, int]]:
    """With those of the tests that say the same or the opposite, as `x = 1` and `x != 1` do."""
    found, base = {bit: value}, definitions.root.base_of(bit)
    tests = [
        test
        for test in map(definitions.operation, definitions.constraints_on(base))
        if test and test.kind == COMPARE and test.operands == [base] and test.coefficients == [1]
    ]
    tests = [test for test in tests if test.relation != AT_MOST and not test.is_implied]
    for own in [test for test in tests if test.result is bit]:
        for test in tests:
            if test.constant == own.constant and isinstance(test.result, Variable):
                found[test.result] = value ^ (test.relation != own.relation)
    return list(found.items())
