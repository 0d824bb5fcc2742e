"""A model as local search sees it: inputs, nodes that are computed from them, and rows to satisfy.

Every operand is a *form*, a weighted sum of nodes. So a linear step between two functions needs no
node of its own, and the evaluator pays nothing for it.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any, TypeAlias

    Form: TypeAlias = "dict[Node, int]"  # never changed in place; ONE carries the constant

# The kinds of node. evaluator.pxd has the same list.
INPUT, SUM, TABLE, AT_MOST, ZERO, ABSOLUTE, MAXIMUM, TIMES, DIVIDE, REMAINDER, POWER = range(11)
# An array is a CELL for each member. A SELECT has the value of the cell that its index points to.
CELL, SELECT = 11, 12
# A LOAD adds a height to some neighbouring BUCKETs. It has no value of its own.
LOAD, BUCKET = 13, 14
# These are recomputed whole, in distances.py.
AUTOMATON, CIRCUIT, UNREACHED = 15, 16, 17
JOIN = 18  # only comes after some nodes, so that many others can come after them all

# No bound of a row. Values that reach this far may overflow, which can only spoil a hint.
FAR = 2**61
MOST_TABLE_CELLS = 1 << 16


class TooLargeError(Exception):
    """The graph has outgrown its budget."""


class Node:
    """It is computed from its `forms`, once the nodes in `after` have been computed too."""

    __slots__ = ("after", "data", "forms", "high", "kind", "low", "number", "uses")

    def __init__(self, kind: int, forms: list[Form], low: int, high: int, data: Any = None) -> None:
        self.kind = kind
        self.forms = forms
        self.low = low
        self.high = high
        self.data = data
        self.after: Sequence[Node] = ()
        self.number = self.uses = 0


ONE = Node(INPUT, [], 1, 1)


class Row:
    """`low <= form <= high`, or with `is_excluded`, `form != low`."""

    __slots__ = ("form", "high", "is_excluded", "low")

    def __init__(self, form: Form, low: int, high: int, is_excluded: bool = False) -> None:
        self.form = form
        self.low = low
        self.high = high
        self.is_excluded = is_excluded


class Arrangement:
    """Inputs that always hold these values, in some order. There may be values to spare.

    In a circuit, the input at each place holds the value of the next place on one cycle."""

    def __init__(self, nodes: list[Node], values: list[int], is_circuit: bool = False) -> None:
        self.nodes = nodes
        self.values = values
        self.is_circuit = is_circuit


def constant(value: int) -> Form:
    return {ONE: value} if value else {}


def is_constant(form: Form) -> bool:
    return len(form) == (ONE in form)


def total(terms: Iterable[tuple[int, Form]], offset: int = 0) -> Form:
    result = {ONE: offset}
    for factor, form in terms:
        for node, weight in form.items():
            result[node] = result.get(node, 0) + factor * weight
    if 0 in result.values():
        return {node: weight for node, weight in result.items() if weight}
    return result


def scaled(form: Form, factor: int, offset: int = 0) -> Form:
    return form if factor == 1 and not offset else total([(factor, form)], offset)


def minus(left: Form, right: Form, offset: int = 0) -> Form:
    return total([(1, left), (-1, right)], offset)


def bounds(form: Form) -> tuple[int, int]:
    low = high = 0
    for node, weight in form.items():
        if weight > 0:
            low += weight * node.low
            high += weight * node.high
        else:
            low += weight * node.high
            high += weight * node.low
    return low, high


class Graph:
    """Its methods return the form of a function, and make a node only where one is needed."""

    def __init__(self, most_size: int) -> None:
        self.inputs: list[Node] = []  # `data` has the values of each, or None for a whole range
        self.arrangements: list[Arrangement] = []
        self.rows: list[Row] = []
        self.objective: Form = {}  # to be minimised
        self.size = 0  # nodes, rows and their terms
        self.most_size = most_size
        self.extremes: dict[tuple[int, int, int], tuple[int, int, Sequence[int]]] = {}

    def grow(self, size: int) -> None:
        self.size += size
        if self.size > self.most_size:
            raise TooLargeError

    def node(self, kind: int, forms: list[Form], low: int, high: int, data: Any = None) -> Node:
        self.grow(2 + sum(map(len, forms)))
        return Node(kind, forms, low, high, data)

    def function(self, kind: int, forms: list[Form], low: int, high: int, data: Any = None) -> Form:
        return constant(low) if low == high else {self.node(kind, forms, low, high, data): 1}

    def input(self, low: int, high: int, values: list[int] | None = None) -> Node:
        self.inputs.append(self.node(INPUT, [], low, high, values))
        return self.inputs[-1]

    def arrange(self, count: int, values: list[int], is_circuit: bool = False) -> list[Form]:
        low, high = min(values), max(values)
        nodes = [self.input(low, high) for _ in range(count)]
        self.arrangements.append(Arrangement(nodes, values, is_circuit))
        return [{node: 1} for node in nodes]

    def require(self, form: Form, low: int = -FAR, high: int = FAR) -> None:
        least, most = bounds(form)
        if least < low or most > high:
            self.grow(1 + len(form))
            self.rows.append(Row(form, low if least < low else -FAR, high if most > high else FAR))

    def exclude_zero(self, form: Form) -> None:
        low, high = bounds(form)
        if low == 0 or high == 0:
            self.require(form, 1 if low == 0 else -FAR, -1 if high == 0 else FAR)
        elif low < 0 < high:
            self.grow(1 + len(form))
            self.rows.append(Row(form, 0, 0, True))

    def stored(self, form: Form) -> Form:
        """The same value in one node, so that each of its many readers has only one term."""
        return self.function(SUM, [form], *bounds(form))

    def decoded(self, form: Form) -> Form:
        """A weighted sum of tests `node == value` on one node, as a lookup. Any other stays."""
        tested = ONE
        weights: dict[int, int] = {}
        for test, weight in form.items():
            if test is ONE:
                continue
            operands = (
                [each for each in test.forms[0] if each is not ONE] if test.kind == ZERO else []
            )
            if (
                len(operands) != 1
                or test.forms[0][operands[0]] != 1
                or tested not in (ONE, *operands)
            ):
                return form
            tested, value = operands[0], -test.forms[0].get(ONE, 0)
            weights[value] = weight + weights.get(value, 0)
        if tested.kind != INPUT or tested.high - tested.low > 4 * len(weights):
            return form
        values = range(tested.low, tested.high + 1)
        cells = [form.get(ONE, 0) + weights.get(value, 0) for value in values]
        return self.lookup(scaled({tested: 1}, 1, -tested.low), cells)

    def at_most_zero(self, form: Form) -> Form:
        low, high = bounds(form)
        if (low, high) == (0, 1):
            return scaled(form, -1, 1)
        return self.function(AT_MOST, [form], int(high <= 0), int(low <= 0))

    def is_zero(self, form: Form) -> Form:
        low, high = bounds(form)
        if high == low + 1 and low in (0, -1):
            return scaled(form, 1 if low else -1, 1)
        return self.function(ZERO, [form], int(low == high == 0), int(low <= 0 <= high))

    def is_within(self, form: Form, ranges: Sequence[tuple[int, int]]) -> Form:
        low, high = bounds(form)
        ranges = [(max(a, low), min(b, high)) for a, b in ranges if a <= high and b >= low]
        if len(ranges) > 1 and high - low < min(MOST_TABLE_CELLS, 64 * len(ranges)):
            self.grow((high - low) // 16)
            cells = [0] * (high + 1 - low)
            for first, last in ranges:
                cells[first - low : last + 1 - low] = [1] * (last + 1 - first)
            return self.lookup(scaled(form, 1, -low), cells)
        terms = []
        for first, last in ranges:
            terms.append((1, self.at_most_zero(scaled(form, 1, -last))))
            terms.append((-1, self.at_most_zero(scaled(form, 1, 1 - first))))
        return total(terms)

    def lookup(self, index: Form, cells: Sequence[int]) -> Form:
        """Indices count from 0, here and below. One beyond an end is taken for that end."""
        first, last = [max(0, min(each, len(cells) - 1)) for each in bounds(index)]
        key = (id(cells), first, last)
        if key not in self.extremes:
            self.grow((last - first) // 64)
            reached = cells[first : last + 1]
            self.extremes[key] = (int(min(reached)), int(max(reached)), cells)
        return self.function(TABLE, [index], *self.extremes[key][:2], cells)

    def absolute(self, form: Form) -> Form:
        low, high = bounds(form)
        if low >= 0 or high <= 0:
            return scaled(form, 1 if low >= 0 else -1)
        return self.function(ABSOLUTE, [form], 0, max(high, -low))

    def maximum(self, forms: Sequence[Form]) -> Form:
        """A balanced tree of pairs, so that one change passes few nodes."""
        if len(forms) == 1:
            return forms[0]
        left, right = self.maximum(forms[: len(forms) // 2]), self.maximum(forms[len(forms) // 2 :])
        (low, high), (other_low, other_high) = bounds(left), bounds(right)
        if low >= other_high or other_low >= high:
            return left if low >= other_high else right
        return self.function(MAXIMUM, [left, right], max(low, other_low), max(high, other_high))

    def minimum(self, forms: Sequence[Form]) -> Form:
        return scaled(self.maximum([scaled(form, -1) for form in forms]), -1)

    def times(self, left: Form, right: Form) -> Form:
        for one, other in ((left, right), (right, left)):
            if is_constant(one):
                return scaled(other, one.get(ONE, 0))
        corners = [a * b for a in bounds(left) for b in bounds(right)]
        return self.function(TIMES, [left, right], min(corners), max(corners))

    def either(self, condition: Form, then: Form, otherwise: Form) -> Form:
        return total([(1, self.times(condition, minus(then, otherwise))), (1, otherwise)])

    def divide(self, kind: int, left: Form, right: Form) -> Form:
        """A quotient that is rounded towards zero, or its remainder."""
        self.exclude_zero(right)
        (low, high), (least, most) = bounds(left), bounds(right)
        if kind == REMAINDER:
            limit = max(1, most, -least) - 1
            low, high = max(min(low, 0), -limit), min(max(high, 0), limit)
        elif low >= 0 and least > 0:
            low, high = low // most, high // least
        else:
            low, high = min(low, -high), max(high, -low)
        return self.function(kind, [left, right], low, high)

    def join(self, nodes: Sequence[Node]) -> Node:
        self.grow(len(nodes))
        joined = self.node(JOIN, [], 0, 0)
        joined.after = nodes
        return joined

    def array(self, members: Sequence[Form]) -> Node:
        """For `select`. Many selections may share it."""
        cells = [self.node(CELL, [form], *bounds(form)) for form in members]
        array = self.join(cells)
        array.low, array.high = min([c.low for c in cells]), max([c.high for c in cells])
        return array

    def select(self, index: Form, array: Node) -> Form:
        node = self.node(SELECT, [index], array.low, array.high)
        node.after = (array,)
        return {node: 1}

    def loads(self, loads: Sequence[tuple[Form, Form, Form]]) -> tuple[Node, list[Node | None]]:
        """The node that their buckets must come after, and the list to put those buckets in."""
        buckets: list[Node | None] = []
        return self.join([self.node(LOAD, list(each), 0, 0, buckets) for each in loads]), buckets

    def tally(self, loads: Sequence[tuple[Form, Form, Form]], count: int) -> list[Form]:
        """The totals of so many buckets. Each load has a first bucket, a length and a height."""
        joined, buckets = self.loads(loads)
        heights = [bounds(height) for _, _, height in loads]
        low = sum([min(0, least) for least, _ in heights])
        high = sum([max(0, most) for _, most in heights])
        totals = [self.node(BUCKET, [], low, high, place) for place in range(count)]
        for bucket in totals:
            bucket.after = (joined,)
        buckets += totals
        return [{bucket: 1} for bucket in totals]

    def in_order(self) -> list[Node]:
        """The inputs and all that the rows and the objective read, each after its operands. This
        also sets each node's `number`, which is its place, and counts its `uses`."""
        order, placed = [ONE, *self.inputs], {ONE, *self.inputs}
        for node in self.inputs:
            node.uses = 0
        opened: set[Node] = set()
        pending = [node for row in self.rows for node in row.form]
        pending += self.objective
        pending.reverse()
        while pending:
            node = pending[-1]
            if node in placed:
                pending.pop().uses += 1
            elif node in opened:
                node.uses = 0
                placed.add(node)
                order.append(node)
            else:
                opened.add(node)
                pending += node.after
                for form in node.forms:
                    pending += form
        for number, node in enumerate(order):
            node.number = number
        return order
