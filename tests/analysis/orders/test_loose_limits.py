"""Limits that say less than a reader might take them to, against every solution of small tours."""

from collections import Counter
from itertools import permutations
from random import Random

import pytest
from dp.orders.order_models import Writer, root_of
from fuzz.tours import readings_of

SIZE = 4
ORDERS = list(permutations(range(1, SIZE + 1)))


def is_circuit(successors):
    node, seen = 1, set()
    while node not in seen:
        seen.add(node)
        node = successors[node - 1]
    return len(seen) == SIZE


class Circuit:
    """Its arcs have weights of either sign. `paths` has each circuit's successors and weights."""

    def __init__(self, seed):
        random, self.writer = Random(seed), Writer()
        successors = [self.writer.integer(1, SIZE) for _ in range(SIZE)]
        self.writer.post("mddcp_circuit", successors, 1)
        tables = [[random.randint(-9, 9) for _ in range(SIZE)] for _ in range(SIZE)]
        self.weights = list(map(self.writer.lookup, successors, tables))
        self.paths = [
            (list(order), [table[node - 1] for table, node in zip(tables, order, strict=True)])
            for order in filter(is_circuit, ORDERS)
        ]


def tour_readings(text):
    found = [each for each in readings_of(root_of(text), Counter()) if each.kind == "tour"]
    assert found
    return found


@pytest.mark.parametrize("gap", [-2, -1, 0, 1])
def test_ranks_give_a_precedence_only_if_their_gap_cannot_be_negative(gap):
    writer = Writer()
    items, ranks = ([writer.integer(1, SIZE) for _ in range(SIZE)] for _ in range(2))
    writer.post("mddcp_inverse", items, 1, ranks, 1)
    writer.linear("int_lin_le", [(1, ranks[0]), (-1, ranks[1])], -gap)
    readings = tour_readings(writer.finish(None))
    assert any(each.tour.precedes[0, 1] for each in readings) == (gap >= 0)
    for order in ORDERS:
        places = [order.index(item) + 1 for item in range(1, SIZE + 1)]
        if places[1] >= places[0] + gap:
            assert all(each.cost([*order, *places]) is not None for each in readings)


def test_a_sum_may_pass_its_limit_on_the_way_if_later_arcs_take_that_back():
    with_a_resource = 0
    for seed in range(12):
        circuit = Circuit(seed)
        limit = sorted(sum(weights) for _, weights in circuit.paths)[2]
        circuit.writer.linear("int_lin_le", [(1, each) for each in circuit.weights], limit)
        for reading in tour_readings(circuit.writer.finish(None)):
            with_a_resource += bool(reading.tour.resources)
            for successors, weights in circuit.paths:
                assert sum(weights) > limit or reading.cost(successors + weights) is not None, seed
    assert with_a_resource


@pytest.mark.parametrize("sign", [1, -1])
def test_an_objective_is_its_sum_only_if_the_sum_bounds_it_from_below(sign):
    circuit = Circuit(0)
    objective = circuit.writer.integer(-50, 50)
    terms = [*[(sign, each) for each in circuit.weights], (-sign, objective)]
    circuit.writer.linear("int_lin_le", terms, 0)
    reading, *_ = tour_readings(circuit.writer.finish(objective))
    for successors, weights in circuit.paths:
        least = sum(weights) if sign > 0 else -50
        assert reading.cost([*successors, *weights, least]) == least
