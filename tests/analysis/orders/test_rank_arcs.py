"""A comparison of ranks is read as an arc only if it holds exactly when that arc is taken."""

from itertools import pairwise, permutations, product

import pytest
from dp.orders.order_models import Writer, root_of

from fznmdd.analysis.orders.permutations import find_permutations
from fznmdd.analysis.orders.ranks import RankArcs

SIZE = 4


@pytest.mark.parametrize("first", [-2, 0, 1])
@pytest.mark.parametrize("fixed", [None, *range(SIZE)])
def test_constants_at_and_beyond_the_ends_forbid_no_real_arc(first, fixed):
    """The root fixes item 0, if any, so comparing with its rank is comparing with a constant."""
    writer, values = Writer(), range(first, first + SIZE)
    ranks = [writer.integer(values[0], values[-1]) for _ in values]
    writer.post("mddcp_all_different", ranks)
    if fixed is not None:
        writer.post("int_lin_eq", [2], [ranks[0]], 2 * values[fixed])
    gaps = {}
    for item, gap in product(range(1, SIZE), range(-SIZE - 2, SIZE + 3)):
        gaps[writer.test("int_lin_eq_reif", [1, -1], [ranks[item], ranks[0]], gap)] = (item, gap)
        if first + gap not in values:
            writer.post("int_ne", ranks[item], first + gap)
    root = root_of(writer.finish(None))
    arcs = RankArcs(root, find_permutations(root)[0].forward)
    assert arcs.known
    for order in permutations(range(SIZE)):
        if fixed is None or order[fixed] == 0:
            successors = dict(pairwise([SIZE, *order, SIZE]))
            assert all(arcs.allowed[arc] for arc in successors.items())
            for variable, node, truths in arcs.known:
                item, gap = gaps[variable.name]
                holds = order.index(item) - order.index(0) == gap
                assert truths[successors[node]] == holds
