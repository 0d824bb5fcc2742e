"""Arithmetic on separable functions, against their value on every sequence."""

from itertools import product
from random import Random

from fznmdd.analysis.definitions.separable import Separable

LAYERS, LABELS = 3, 2


def draw(random):
    """The cells are so few and so small that tables often cancel each other."""
    tables = {}
    for layer in random.sample(range(LAYERS), random.randint(0, LAYERS)):
        rows = random.choice((1, 1, LABELS)) if layer else 1
        tables[layer] = [[random.randint(0, 2) for _ in range(LABELS)] for _ in range(rows)]
    return Separable(tables, random.randint(-3, 3))


def values_of(function):
    return [
        function.constant
        + sum(
            table[labels[layer - 1] % len(table)][labels[layer]]
            for layer, table in function.tables.items()
        )
        for labels in product(range(LABELS), repeat=LAYERS)
    ]


def test_a_weighted_sum_keeps_its_values_where_tables_cancel():
    cancelled = 0
    for seed in range(300):
        random = Random(seed)
        total, other, factor = draw(random), draw(random), random.choice((-2, -1, 1, 2))
        expected = [a + factor * b for a, b in zip(values_of(total), values_of(other), strict=True)]
        layers = {*total.tables, *other.tables}
        total.add(other, factor)
        cancelled += len(total.tables) < len(layers)
        assert values_of(total) == values_of(total.grounded()) == expected, seed
        low, high = total.extremes()
        assert low <= min(expected) and max(expected) <= high, seed
    assert cancelled > 10
