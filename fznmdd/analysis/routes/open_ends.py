"""Successors of the stops alone, in which one value stands for the depot and may repeat.

No variable says which stops the depot leads to: they are those that are nobody's successor.
"""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import AT_MOST
from fznmdd.analysis.definitions.operations import COMPARE
from fznmdd.analysis.orders.label_tables import as_array
from fznmdd.analysis.orders.permutations import name_of
from fznmdd.analysis.routes.choices import Choices
from fznmdd.analysis.routes.label_counts import LabelCounts
from fznmdd.analysis.routes.network import NO_ARC, Network
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterator

    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.root import Root


def open_ended_network(
    root: Root, terms: list[Term], exempt: Container[int], most_bytes: int
) -> Network | None:
    """From `all_different_except`. The depot is the last node."""
    views, stops = root.views(terms), len(terms)
    low, high = min(map(root.low, views)), max(map(root.high, views))
    # The root may have found that no arc enters the first stop or the last.
    declared = [(each.low, each.high) for each in terms if isinstance(each, Variable)]
    ends = [low, high, *[end for pair in declared for end in pair]]
    if max(ends) - min(ends) == stops:
        low, high = min(ends), max(ends)
    values = list(range(low, min(high, low + stops + 1) + 1))
    if len(values) != stops + 1 or [each for each in values if each in exempt] not in (
        [low],
        [high],
    ):
        return None
    values = [*values[1:], low] if low in exempt else values
    choices = Choices(root, terms, [values] * stops, most_bytes)
    size, arc_of = stops + 1, list(range(choices.count))
    firsts, used = first_stop_tests(choices)
    for stop, (_, value) in firsts.items():
        arc_of += [stops * size + stop if each == value else NO_ARC for each in (0, 1)]
    if firsts:
        bits: list[Term] = [bit for bit, _ in firsts.values()]
        choices = Choices(root, terms + bits, [values] * stops + [(0, 1)] * len(bits), most_bytes)
    network = Network(choices, 1, size, np.array(arc_of))
    network.is_shared[stops] = True
    network.leaves_once[0, stops] = network.must_leave[0, stops] = False
    network.unstated = np.array(
        [stops * size + each for each in range(stops) if each not in firsts], int
    )
    network.allowed.reshape(-1)[network.unstated] = True
    network.used.update(used)
    network.spelling = f"the successors in {name_of(root.model, terms)}"
    return network


def networks_with_firsts(
    root: Root, terms: list[Term], exempt: Container[int], most_bytes: int
) -> Iterator[Network]:
    """The terms also have each vehicle's first stop, before the successors or after them. The nodes
    are the stops, the depot at which routes end, and one for each vehicle to leave."""
    views = root.views(terms)
    low, high = min(map(root.low, views)), max(map(root.high, views))
    stops, vehicles = high - low, len(terms) - (high - low)
    if not 0 < vehicles <= stops or [x for x in range(low, high + 1) if x in exempt] not in (
        [low],
        [high],
    ):
        return
    values = [*range(low + 1, high + 1), low] if low in exempt else list(range(low, high + 1))
    for own in (terms[vehicles:] + terms[:vehicles], terms):
        choices = Choices(root, own, [values] * len(own), most_bytes)
        counts, size = LabelCounts(choices), len(own) + 1
        if (counts.least[:stops] < 1).any():
            return
        tails = np.delete(np.arange(size), stops)
        network = Network(choices, 1, size, (tails[:, None] * size + np.arange(stops + 1)).ravel())
        network.is_shared[stops:] = True
        network.leaves_once[0, stops] = network.must_leave[0, stops] = False
        network.used.update(counts.used)
        network.spelling = f"the successors in {name_of(root.model, terms)}"
        yield network


def first_stop_tests(choices: Choices) -> tuple[dict[int, tuple[Variable, int]], list[int]]:
    """By stop, a Boolean and the value that it has just if no stop leads there. Their constraints
    come second."""
    stops, definitions = len(choices.terms), choices.definitions
    is_possible = choices.possible().reshape(stops, -1)
    found, used = dict[int, tuple[Variable, int]](), []
    for number in choices.tabulation.reached_constraints():
        test = None if number in choices.tabulation.used else definitions.operation(number)
        if test is None or test.kind != COMPARE or test.relation != AT_MOST or test.is_implied:
            continue
        if isinstance(test.result, Variable) and (read := entry_test(choices, test)) is not None:
            stop, tails, value = read
            if stop < stops and tails >= set(np.flatnonzero(is_possible[:, stop]).tolist()):
                found[stop] = test.result, value
                used.append(number)
    return found, used


def entry_test(choices: Choices, test: Operation) -> tuple[int, set[int], int] | None:
    """For a test of whether one of some arcs to one head is driven: the head, the tails, and the
    test's value if none is."""
    heads, tails, idle, changes = set(), set(), 0, []
    for factor, term in zip(test.coefficients, test.operands, strict=True):
        if (table := choices.tables.get(term)) is None or table.last in tails:
            return None
        cells = as_array(table)
        usual = int(np.median(cells))
        if len(special := np.flatnonzero(cells != usual)) != 1:
            return None
        heads.add(int(special[0]))
        tails.add(table.last)
        idle += factor * usual
        changes.append(factor * (int(cells[special[0]]) - usual))
    value = idle <= test.constant
    if len(heads) != 1 or any([(idle + each <= test.constant) == value for each in changes]):
        return None
    return heads.pop(), tails, int(value)
