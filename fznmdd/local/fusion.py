"""Rewriting a graph so that a move has fewer nodes to recompute.

1. The tests `x == value` of one node become buckets, so that a change touches only two of them.
2. A chain of functions of two small nodes becomes one table.
3. A term of the objective that reads two nodes becomes a table, which layout.py makes a pair.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product

from fznmdd.local.graph import (
    ABSOLUTE,
    AT_MOST,
    BUCKET,
    MAXIMUM,
    MOST_TABLE_CELLS,
    ONE,
    SUM,
    TABLE,
    TIMES,
    ZERO,
    bounds,
    constant,
    scaled,
    total,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fznmdd.local.graph import Form, Graph, Node

FUNCTIONS: dict[int, Callable[..., int]] = {
    SUM: lambda value: value,
    AT_MOST: lambda value: int(value <= 0),
    ZERO: lambda value: int(value == 0),
    ABSOLUTE: abs,
    MAXIMUM: max,
    TIMES: lambda left, right: left * right,
}
FEWEST_TALLIED_TESTS, MOST_BUCKETS_PER_TEST = 4, 32
MOST_FUSED_CELLS, MOST_FUSED_NODES = 16, 12


def fuse(graph: Graph) -> None:
    order = graph.in_order()
    tally_tests(graph, order)
    tables: dict[Sequence[int], Sequence[int]] = {}
    for node in graph.objective:
        if node.uses == 1 and (node.kind in FUNCTIONS or node.kind == TABLE):
            if not tabulate_function(node):
                tabulate_chain(node, tables)


def tally_tests(graph: Graph, order: list[Node]) -> None:
    tests: dict[Node, dict[int, Node]] = {}
    for node in order:
        if node.kind == ZERO and len(form := node.forms[0]) == 1 + (ONE in form):
            for tested, weight in form.items():
                if tested is not ONE and abs(weight) == 1:
                    tests.setdefault(tested, {}).setdefault(-weight * form.get(ONE, 0), node)
    for tested, by_value in tests.items():
        first, count = min(by_value), max(by_value) + 1 - min(by_value)
        if len(by_value) >= FEWEST_TALLIED_TESTS and count <= MOST_BUCKETS_PER_TEST * len(by_value):
            start = scaled({tested: 1}, 1, -first)
            joined, buckets = graph.loads([(start, constant(1), constant(1))])
            buckets += [by_value.get(first + place) for place in range(count)]
            for value, node in by_value.items():
                node.kind, node.forms, node.data, node.after = BUCKET, [], value - first, (joined,)


@lru_cache(maxsize=64)
def centred_table(kind: int, reach: int) -> list[int]:
    return [FUNCTIONS[kind](value) for value in range(-reach, reach + 1)]


def tabulate_function(node: Node) -> bool:
    """For a function of one form. Its table is widened so that many nodes can share it."""
    if node.kind not in (AT_MOST, ZERO, ABSOLUTE):
        return False
    form = node.forms[0]
    low, high = bounds(form)
    reach = 1 << max(high, -low).bit_length()
    if len(form) - (ONE in form) != 2 or 2 * reach > MOST_TABLE_CELLS:
        return False
    node.data = centred_table(node.kind, reach)
    node.kind, node.forms = TABLE, [scaled(form, 1, reach)]
    return True


def tabulate_chain(last: Node, tables: dict[Sequence[int], Sequence[int]]) -> bool:
    """For a node that, with the functions that only it reads, depends on two small nodes."""
    chain, bases = [last], {}
    for node in chain:
        for form in node.forms:
            for operand in form:
                if operand.uses == 1 and (operand.kind in FUNCTIONS or operand.kind == TABLE):
                    chain.append(operand)
                elif operand is not ONE:
                    bases[operand] = range(operand.low, operand.high + 1)
        if len(bases) > 2 or len(chain) > MOST_FUSED_NODES:
            return False
    terms, cells = [], 1
    for base in reversed(bases):
        terms.append((cells, scaled({base: 1}, 1, -base.low)))
        cells *= base.high + 1 - base.low
    if cells > MOST_FUSED_CELLS or (last.kind == TABLE and len(chain) == 1):
        return False
    table = []
    for point in product(*bases.values()):
        values = dict(zip(bases, point, strict=True))
        values[ONE] = 1
        for node in reversed(chain):
            values[node] = computed(node, [value_of(form, values) for form in node.forms])
        table.append(values[last])
    last.kind, last.forms = TABLE, [total(terms)]
    last.data = tables.setdefault(tuple(table), table)
    return True


def value_of(form: Form, values: dict[Node, int]) -> int:
    return sum([weight * values[node] for node, weight in form.items()])


def computed(node: Node, operands: list[int]) -> int:
    if node.kind == TABLE:
        return node.data[max(0, min(operands[0], len(node.data) - 1))]
    return FUNCTIONS[node.kind](*operands)
