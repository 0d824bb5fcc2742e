"""Finding arcs in successors: a giant circuit, a permutation, or a circuit for each vehicle."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.operations import SELECT
from fznmdd.analysis.orders.permutations import CIRCUITS, SOURCES, name_of, shared_values
from fznmdd.analysis.routes.candidates import ALL_BUT, FEWEST_NODES
from fznmdd.analysis.routes.choices import Choices
from fznmdd.analysis.routes.network import Network
from fznmdd.analysis.routes.open_ends import networks_with_firsts, open_ended_network
from fznmdd.analysis.routes.visits import read_visits
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root

    # An array, and the value that stands for its first node.
    Successors = tuple[list[Term], int]

MOST_ARCS = 30_000_000
MOST_TRIES = 2


def successor_networks(root: Root, most_bytes: int) -> Iterator[Network]:
    """Each is made only when it is asked for."""
    most_arcs = min(MOST_ARCS, most_bytes // 100)
    sources = {
        number: each
        for number, each in enumerate(root.model.constraints)
        if each.name in SOURCES and len(each.arguments[0]) >= FEWEST_NODES
    }
    ranked = sorted(sources.values(), key=lambda each: -len(each.arguments[0]))
    circuits = [(each.arguments[0], each.arguments[1]) for each in ranked if each.name in CIRCUITS]
    alike = [each for each in circuits if len(each[0]) == len(circuits[0][0])]
    if len(alike) > 1 and inverse_of(root, alike[0]) is None:
        if len(alike) * len(alike[0][0]) ** 2 <= most_arcs:
            network = layered_network(root, alike, most_bytes)
            network.used.update([key for key, each in sources.items() if each.name in CIRCUITS])
            if read_visits(network):
                yield network
        return
    arrays = circuits[:1]
    for source in [] if circuits else ranked[:MOST_TRIES]:
        if source.name == "mddcp_inverse":
            arrays.append((source.arguments[0], source.arguments[1]))
        elif (values := shared_values(root, source.arguments[0])) is not None:
            terms = source.arguments[0]
            arrays += [(terms, first) for first in first_nodes(root, terms, values)]
    for array in arrays:
        if len(array[0]) ** 2 <= most_arcs:
            network = giant_network(root, array, bool(circuits), most_bytes)
            given = set(network.choices.terms)
            network.used.update([k for k in sources if given >= set(sources[k].arguments[0])])
            yield network
    for number, source in enumerate([] if circuits else root.model.constraints):
        if source.name == ALL_BUT and FEWEST_NODES**2 <= len(source.arguments[0]) ** 2 <= most_arcs:
            terms, exempt = source.arguments
            if (open_ended := open_ended_network(root, terms, exempt, most_bytes)) is not None:
                open_ended.used.add(number)
                yield open_ended
            else:
                yield from networks_with_firsts(root, terms, exempt, most_bytes)
            return


def first_nodes(root: Root, terms: list[Term], values: list[int]) -> list[int]:
    """`all_different` loses the array's indices. Any guess gives a true network, if a useless one.
    If the values are the stops, and then the depots at which routes end, they begin too high."""
    domains = [root.ranges(view) for view in root.views(terms)]

    def loops(first: int) -> int:
        pairs = enumerate(domains, first)
        return sum([low <= own <= high for own, ranges in pairs for low, high in ranges])

    lowest = values[0]
    others = [each for each in (1, 0) if lowest > 1 and lowest - each <= len(terms) // 2 + 1]
    return sorted([*others, lowest], key=loops)


def inverse_of(root: Root, successors: Successors) -> tuple[Successors, list[int]] | None:
    """The predecessors, if `inverse` or lookups `x[y[j]] = j` give any, and those constraints."""
    terms, first = successors
    definitions = definitions_of(root)
    for number in definitions.inverses:
        left, left_first, right, right_first = root.model.constraints[number].arguments
        if left_first == right_first == first and terms in (left, right):
            return ((right if left == terms else left), first), [number]
    resolved = [term if root.is_open(term) else root.fixed_value(term) for term in terms]
    sample = next(filter(root.is_open, terms), None)
    if first != 1 or not isinstance(sample, Variable):
        return None
    indices: dict[Term, Term] = {term: node for node, term in enumerate(resolved, 1)}
    numbers = []
    for number in definitions.constraints_on(sample):
        lookup = definitions.operation(number)
        if lookup and lookup.kind == SELECT and lookup.operands[1:] == resolved:
            indices[lookup.result] = lookup.operands[0]
            numbers.append(number)
    if any([node not in indices for node in range(1, len(terms) + 1)]):
        return None
    return ([indices[node] for node in range(1, len(terms) + 1)], 1), numbers


def giant_network(root: Root, successors: Successors, is_circuit: bool, most_bytes: int) -> Network:
    """If the values are not the indices, as when routes end at nodes that have no successor, each
    such value shares a node with an index that is no value. That node is both ends of a depot."""
    terms, first = successors
    size = len(terms)
    indices = range(first, first + size)
    values = indices if is_circuit else shared_values(root, terms) or indices
    spare = iter(sorted(set(indices) - set(values)))
    heads = np.array([(each if each in indices else next(spare)) - first for each in values])
    arcs = np.arange(size)[:, None] * size + heads
    arrays, numbers = [terms], []
    if list(values) == list(indices) and (inverse := inverse_of(root, successors)) is not None:
        arrays.append(inverse[0][0])
        arcs, numbers = np.vstack([arcs, arcs.T]), inverse[1]
    all_terms = [term for array in arrays for term in array]
    choices = Choices(root, all_terms, [values] * len(all_terms), most_bytes)
    network = Network(choices, 1, size, arcs.reshape(-1))
    network.is_circuit = is_circuit
    network.is_shared[heads] = [value not in indices for value in values]
    network.used.update(numbers)
    network.spelling = f"the successors in {name_of(root.model, terms)}"
    for source in root.model.constraints:
        if source.name == "mddcp_circuit" and source.arguments[0] == terms:
            np.fill_diagonal(network.allowed[0], False)
    return network


def layered_network(root: Root, circuits: list[Successors], most_bytes: int) -> Network:
    size = len(circuits[0][0])
    terms = [term for array, _ in circuits for term in array]
    values = [range(first, first + size) for array, first in circuits for _ in array]
    choices = Choices(root, terms, values, most_bytes)
    network = Network(choices, len(circuits), size, np.arange(choices.count))
    network.is_circuit = True
    network.spelling = f"a circuit for each vehicle in {name_of(root.model, terms)}"
    return network
