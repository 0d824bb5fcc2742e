"""Bounds that implications give, and the sums of such bounds, against brute force."""

from itertools import product
from operator import eq, le, ne
from random import Random

import pytest
from dp.orders.order_models import Writer, root_of

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.tabulation import Tabulation
from fznmdd.analysis.sequences.array_tables import ArrayTables
from fznmdd.budgets import Allowance

VALUES = range(-2, 4)


@pytest.mark.parametrize("suffix", ["reif", "imp"])
@pytest.mark.parametrize("relation", [le, eq, ne])
def test_a_conditional_comparison_leaves_just_the_ends_of_its_solutions(relation, suffix):
    narrowed = 0
    for factor, constant in product((1, -1, 2, -3), range(-4, 5)):
        writer = Writer()
        choice, term = writer.integer(1, 2), writer.integer(VALUES[0], VALUES[-1])
        control = writer.test("int_eq_reif", choice, 2)
        writer.linear(f"int_lin_{relation.__name__}_{suffix}", [(factor, term)], constant, control)
        root = root_of(writer.finish(None))
        choice, term, _ = root.model.variables
        if not (root.is_open(choice) and root.is_open(term)):
            continue
        tabulation = Tabulation(definitions_of(root), Allowance(10**8, 10**8), 0)
        tabulation.add_input(choice)
        tabulation.run()
        for label in (0, 1):
            agrees = eq if suffix == "reif" else le
            left = [v for v in VALUES if agrees(label, relation(factor * v, constant))]
            for end, bounds in ((min, tabulation.lower), (max, tabulation.upper)):
                table = tabulation.tables.get(term) or bounds.get(term)
                narrowed += table is not None
                assert (table.values()[label] if table else end(VALUES)) == end(left)
    assert narrowed


def test_a_sum_of_bounded_terms_is_at_least_the_sum_of_the_ends_that_its_signs_pick():
    for seed in range(10):
        random, writer = Random(seed), Writer()
        array = [writer.integer(1, 2) for _ in range(4)]
        ranges = [random.sample([(0, 1), (1, 3), (2, 4)], 2) for _ in array]
        terms = [(factor, writer.integer(0, 4)) for factor in random.sample([1, -1, 2, -2], 4)]
        for choice, (_, term), own in zip(array, terms, ranges, strict=True):
            for value, (low, high) in enumerate(own, 1):
                is_chosen = writer.test("int_eq_reif", choice, value)
                writer.post("int_le_imp", low, term, is_chosen)
                writer.post("int_le_imp", term, high, is_chosen)
        writer.linear("int_lin_le", terms, 2)
        root = root_of(writer.finish(None))
        variables = root.model.variables[: len(array)]
        tabulated = ArrayTables(definitions_of(root), variables, Allowance(10**8, 10**8))
        tabulated.follow()
        (limit,) = tabulated.limits
        for labels in product((0, 1), repeat=len(array)):
            ends = [own[label] for own, label in zip(ranges, labels, strict=True)]
            least = sum(a * own[a < 0] for (a, _), own in zip(terms, ends, strict=True))
            cells = [table[0][labels[layer]] for layer, table in limit.function.tables.items()]
            assert limit.function.constant + sum(cells) == least - 2, seed
