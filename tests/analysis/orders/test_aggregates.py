"""An aggregate gives its variable's value in every order, however weakly the root propagates."""

from itertools import permutations

import pytest
from dp.orders.order_models import Writer, root_of

from fznmdd.analysis.orders.permutations import find_permutations
from fznmdd.analysis.orders.scratch import read_steps

WEIGHTS = [7, 12, 3, 18, 9, 5]
SIZE = len(WEIGHTS)


def fix_unseen(writer, position, item):
    """Two lookups whose sum is right only for the item. Bounds propagation does not see that."""
    ups = [each % 3 for each in range(SIZE)]
    downs = [3 - up + (0 if each == item else (-1) ** each) for each, up in enumerate(ups)]
    writer.linear("int_lin_eq", [(1, writer.lookup(position, table)) for table in (ups, downs)], 3)


@pytest.mark.parametrize("is_suffix", [False, True])
@pytest.mark.parametrize("chain", [(3, 2), (2, 3), (5, 4), (0, 1), (3, 2, 4), (4, 1, 2)])
def test_a_fixed_item_that_fixes_further_positions_is_in_no_other_sum(chain, is_suffix):
    """The chain's first position has item 1. Each later one has the next item, or a taken one."""
    writer = Writer()
    items = [writer.integer(1, SIZE) for _ in WEIGHTS]
    writer.post("mddcp_all_different", items)
    fix_unseen(writer, items[chain[0]], 1)
    for item, position in enumerate(chain[1:], 2):
        writer.post("set_in", items[position], f"2..{item + 1}")
    totals, covered = [0], {}
    for count, item in enumerate(items[::-1] if is_suffix else items, 1):
        totals.append(writer.total([(1, totals[-1]), (1, writer.lookup(item, WEIGHTS))]))
        covered[totals[-1]] = slice(SIZE - count, SIZE) if is_suffix else slice(count)
    costs = [writer.function("int_times", *pair) for pair in zip(items, totals[1:], strict=True)]
    root = root_of(writer.finish(writer.total([(1, cost) for cost in costs])))
    permutation = find_permutations(root)[0]
    assert root.is_open(permutation.forward.terms[chain[0]])
    found = read_steps(root, permutation, 2**28).aggregates
    found = [(key.name, each) for key in found if key.name in covered for each in found[key]]
    assert len(found) > 2
    for order in permutations(range(SIZE)):
        if all(order[position] == item for item, position in enumerate(chain, 1)):
            for name, each in found:
                members = order[each.boundary :] if each.is_suffix else order[: each.boundary]
                total = each.constant + sum(each.weights[item] for item in members)
                assert total == sum(WEIGHTS[item] for item in order[covered[name]])
