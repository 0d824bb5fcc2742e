# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""A graph in flat arrays, which recomputes only what a move touches.

Each form has a slot with its current value. A node that changes adds the difference to the slots
that read it, and marks their nodes as stale. Nodes are numbered after their operands, so one pass
over the stale ones settles everything. Every write goes on a trail, and undoing replays the trail.

A tick is about a nanosecond. Arithmetic may wrap round, but no index can leave its array.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.local.distances import (
    automaton_distance,
    circuit_distance,
    unreached_nodes,
)
from cython.cimports.fznmdd.local.evaluator import (
    ABSOLUTE,
    AT_MOST,
    AUTOMATON,
    BUCKET,
    CELL,
    CIRCUIT,
    DIVIDE,
    INPUT,
    LOAD,
    MAXIMUM,
    POWER,
    REMAINDER,
    SELECT,
    SUM,
    TABLE,
    TIMES,
    UNREACHED,
    ZERO,
    Change,
    Edge,
    Mark,
    Node,
    Pair,
    Row,
    violation,
)
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, uint32, uint64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.local.layout import Layout

# After its one form, a SELECT keeps its cell and its neighbours in that cell's list of watchers.
# A CELL keeps the first of that list. Node 0 is the constant, so 0 can stand for none.
WATCHED = cython.declare(int32, 1)
NEXT = cython.declare(int32, 2)
PREVIOUS = cython.declare(int32, 3)
FIRST_WATCHER = cython.declare(int32, 1)


class Evaluator:
    """`cost` is the objective. `penalty` is how much the weighted violation has grown since the
    last `commit`, which is also when the list of `broken` rows was brought up to date. `worsened`
    is a row whose violation has lately grown."""

    def __init__(self, layout: Layout) -> None:
        """Every node starts at 0, and then takes its value as in any other move."""
        for value in layout.tables:
            self.tables.push_back(value)
        for value in layout.sums:
            self.sums.push_back(value)
        for value, low, high, is_excluded, weight in layout.rows:
            self.rows.push_back(Row(value, low, high, weight, -1, is_excluded, False))
        number: int32
        for number, (price, kind, slot, arity, data, size) in enumerate(layout.nodes):
            self.nodes.push_back(Node(price, kind, slot, arity, data, size, 0, 0, 0))
            self.nodes.back().first_edge = self.edges.size()
            self.nodes.back().first_check = self.checks.size()
            self.nodes.back().first_pair = self.pairs.size()
            for weight, target, slot in layout.edges[number]:
                self.edges.push_back(Edge(weight, target, slot))
            for weight, target in layout.checks[number]:
                self.checks.push_back(Edge(weight, target, 0))
            for weight, base, step, other_step, other in layout.pairs[number]:
                self.pairs.push_back(Pair(weight, base, step, other_step, other))
        count: int32 = self.nodes.size()
        self.nodes.push_back(
            Node(0, INPUT, 0, 0, 0, 0, self.edges.size(), self.checks.size(), self.pairs.size())
        )
        self.values.resize(count)
        self.scratch.resize(layout.scratch)
        self.stale.resize(count // 64 + 1)
        self.stale_words.resize(count // 4096 + 1)
        self.cost = layout.cost
        for number in range(count):
            if self.nodes[number].kind != INPUT:
                self.touch(number)
        self.propagate()
        self.commit()
        for number in range(self.rows.size()):
            self.note(number)

    def value(self, number: int32) -> int:
        return self.values[number]

    def forget_breaks(self) -> None:
        number: int32
        for number in range(self.rows.size()):
            self.rows[number].has_broken = self.rows[number].place >= 0

    def has_broken(self, number: int32) -> bool:
        """Whether a row has been broken at any commit since `forget_breaks`."""
        return self.rows[number].has_broken

    def broken_count(self) -> int:
        return self.broken.size()

    def reserve(self, count: int64) -> cython.void:
        """Make room on the trail for so many writes."""
        if self.changes + count > self.trail.size():
            self.trail.resize(2 * (self.changes + count))

    def write(self, address: cython.pointer[int64], value: int64) -> cython.void:
        change: cython.pointer[Change] = self.trail.data() + self.changes
        change.address, change.old = address, address[0]
        self.changes += 1
        address[0] = value

    def touch(self, number: int32) -> cython.void:
        self.stale[number >> 6] |= cython.cast(uint64, 1) << (number & 63)
        self.stale_words[number >> 12] |= cython.cast(uint64, 1) << (number >> 6 & 63)

    def assign(self, number: int32, value: int64) -> cython.void:
        """Give an input a value. What depends on it is right only after `propagate`."""
        if value != self.values[number]:
            self.spread(number, value)

    def spread(self, number: int32, value: int64) -> cython.void:
        node: cython.pointer[Node] = self.nodes.data() + number
        edge: cython.pointer[Edge] = self.edges.data() + node.first_edge
        count: int64 = node[1].first_edge - node.first_edge
        old: int64 = self.values[number]
        self.reserve(count + 1)
        self.write(self.values.data() + number, value)
        self.cost += node.price * (value - old)
        self.ticks += 6 + 3 * count
        sums: cython.pointer[int64] = self.sums.data()
        for _ in range(count):
            self.write(sums + edge.slot, sums[edge.slot] + edge.weight * (value - old))
            self.touch(edge.target)
            edge += 1
        if node[1].first_check > node.first_check:
            self.check_rows(node, value - old)
        if node[1].first_pair > node.first_pair:
            self.price_pairs(node, old, value)

    def check_rows(self, node: cython.pointer[Node], change: int64) -> cython.void:
        count: int64 = node[1].first_check - node.first_check
        self.reserve(count)
        edge: cython.pointer[Edge] = self.checks.data() + node.first_check
        rows: cython.pointer[Row] = self.rows.data()
        entry: cython.pointer[Change] = self.trail.data() + self.changes
        penalty: cython.double = 0
        worsened: int32 = self.worsened
        for _ in range(count):
            row: cython.pointer[Row] = rows + edge.target
            old: int64 = row.value
            entry.address, entry.old = cython.address(row.value), old
            row.value = old + edge.weight * change
            growth: int64 = violation(row, row.value) - violation(row, old)
            penalty += row.weight * growth
            worsened = edge.target if growth > 0 else worsened
            edge += 1
            entry += 1
        self.changes += count
        self.penalty += penalty
        self.worsened = worsened
        self.ticks += 4 + 5 * count

    def price_pairs(self, node: cython.pointer[Node], old: uint32, new: uint32) -> cython.void:
        """Pairs keep no state. If both of their nodes change, the two differences add up."""
        count: int64 = node[1].first_pair - node.first_pair
        pair: cython.pointer[Pair] = self.pairs.data() + node.first_pair
        values: cython.pointer[int64] = self.values.data()
        tables: cython.pointer[int64] = self.tables.data()
        last: uint32 = self.tables.size() - 1
        growth: int64 = 0
        for _ in range(count):
            base: uint32 = pair.base + pair.other_step * cython.cast(uint32, values[pair.other])
            before: uint32 = base + pair.step * old
            after: uint32 = base + pair.step * new
            growth += pair.weight * (tables[min(after, last)] - tables[min(before, last)])
            pair += 1
        self.cost += growth
        self.ticks += 4 + 2 * count

    def propagate(self) -> cython.void:
        stale: cython.pointer[uint64] = self.stale.data()
        words: cython.pointer[uint64] = self.stale_words.data()
        values: cython.pointer[int64] = self.values.data()
        group: int32
        for group in range(self.stale_words.size()):
            while words[group]:
                word: int32 = 64 * group + lowest_bit(words[group])
                while stale[word]:
                    number: int32 = 64 * word + lowest_bit(stale[word])
                    stale[word] &= stale[word] - 1
                    value: int64 = self.compute(number)
                    self.ticks += 6
                    if value != values[number]:
                        self.spread(number, value)
                words[group] &= words[group] - 1

    def compute(self, number: int32) -> int64:
        node: cython.pointer[Node] = self.nodes.data() + number
        forms: cython.pointer[int64] = self.sums.data() + node.slot
        if node.kind == MAXIMUM:
            return max(forms[0], forms[1])
        if node.kind == TABLE:
            return self.tables[node.data + max(0, min(forms[0], node.size - 1))]
        if node.kind == SUM or node.kind == BUCKET:
            return forms[0]
        if node.kind == AT_MOST:
            return forms[0] <= 0
        if node.kind == ZERO:
            return forms[0] == 0
        if node.kind == TIMES:
            return forms[0] * forms[1]
        if node.kind == ABSOLUTE:
            return max(forms[0], -forms[0])
        return self.compute_rare(number)

    def compute_rare(self, number: int32) -> int64:
        node: cython.pointer[Node] = self.nodes.data() + number
        forms: cython.pointer[int64] = self.sums.data() + node.slot
        data: cython.pointer[int64] = self.tables.data() + node.data
        scratch: cython.pointer[int64] = self.scratch.data()
        if node.kind == LOAD:
            # Its three forms are followed by the values that it last poured.
            self.pour(node, forms[3], forms[4], -forms[5])
            self.pour(node, forms[0], forms[1], forms[2])
            self.reserve(3)
            self.write(forms + 3, forms[0])
            self.write(forms + 4, forms[1])
            self.write(forms + 5, forms[2])
        elif node.kind == CELL:
            watcher: int32 = forms[FIRST_WATCHER]
            while watcher:
                self.touch(watcher)
                watcher = self.sums[self.nodes[watcher].slot + NEXT]
            return forms[0]
        elif node.kind == SELECT:
            return self.select(number)
        elif node.kind == DIVIDE:
            return forms[0] * forms[1] if -1 <= forms[1] <= 1 else forms[0] // forms[1]
        elif node.kind == REMAINDER:
            return 0 if -1 <= forms[1] <= 1 else forms[0] % forms[1]
        elif node.kind == POWER:
            return power(forms[0], forms[1])
        elif node.kind == AUTOMATON:
            return automaton_distance(forms, node.arity, data, scratch, cython.address(self.ticks))
        elif node.kind == CIRCUIT:
            self.ticks += 4 * node.arity
            return circuit_distance(forms, node.arity)
        elif node.kind == UNREACHED:
            self.ticks += 3 * node.size
            return unreached_nodes(forms, data, scratch)
        return 0

    def select(self, number: int32) -> int64:
        """Watch the cell that the index points to, and no other."""
        nodes: cython.pointer[Node] = self.nodes.data()
        sums: cython.pointer[int64] = self.sums.data()
        own: cython.pointer[int64] = sums + nodes[number].slot
        cell: int32 = self.tables[nodes[number].data + max(0, min(own[0], nodes[number].size - 1))]
        if cell != own[WATCHED]:
            self.reserve(7)
            self.ticks += 25
            if own[PREVIOUS]:
                self.write(sums + nodes[own[PREVIOUS]].slot + NEXT, own[NEXT])
            elif own[WATCHED]:
                self.write(sums + nodes[own[WATCHED]].slot + FIRST_WATCHER, own[NEXT])
            if own[NEXT]:
                self.write(sums + nodes[own[NEXT]].slot + PREVIOUS, own[PREVIOUS])
            first: cython.pointer[int64] = sums + nodes[cell].slot + FIRST_WATCHER
            if first[0]:
                self.write(sums + nodes[first[0]].slot + PREVIOUS, number)
            self.write(own + WATCHED, cell)
            self.write(own + NEXT, first[0])
            self.write(own + PREVIOUS, 0)
            self.write(first, number)
        return self.values[cell]

    def pour(
        self, node: cython.pointer[Node], first: int64, length: int64, height: int64
    ) -> cython.void:
        begin: int64 = max(0, first)
        end: int64 = min(first + length, node.size)
        if height == 0 or begin >= end:
            return
        self.reserve(end - begin)
        self.ticks += 6 * (end - begin)
        place: int64
        for place in range(begin, end):
            bucket: int32 = self.tables[node.data + place]
            if bucket:
                address: cython.pointer[int64] = self.sums.data() + self.nodes[bucket].slot
                self.write(address, address[0] + height)
                self.touch(bucket)

    def mark(self) -> Mark:
        """A state to return to. No node may be stale."""
        return Mark(self.changes, self.cost, self.penalty)

    def undo(self, mark: Mark) -> cython.void:
        trail: cython.pointer[Change] = self.trail.data()
        place: int64
        for place in range(self.changes - 1, mark.changes - 1, -1):
            trail[place].address[0] = trail[place].old
        self.changes, self.cost, self.penalty = mark.changes, mark.cost, mark.penalty

    def commit(self) -> cython.void:
        """Keep all changes. The addresses on the trail show which rows have changed."""
        first: cython.size_t = cython.cast(cython.size_t, self.rows.data())
        place: int64
        for place in range(0 if self.rows.empty() else self.changes):
            offset: cython.size_t = cython.cast(cython.size_t, self.trail[place].address) - first
            if offset < self.rows.size() * cython.sizeof(Row):
                self.note(offset // cython.sizeof(Row))
        self.ticks += 0 if self.rows.empty() else 2 * self.changes
        self.changes, self.penalty = 0, 0

    def note(self, number: int32) -> cython.void:
        row: cython.pointer[Row] = self.rows.data() + number
        if violation(row, row.value) > 0:
            if row.place < 0:
                row.place, row.has_broken = self.broken.size(), True
                self.broken.push_back(number)
        elif row.place >= 0:
            self.broken[row.place] = self.broken.back()
            self.rows[self.broken.back()].place = row.place
            self.broken.pop_back()
            row.place = -1


@cython.cfunc
@cython.exceptval(check=False)
def power(base: int64, exponent: int64) -> int64:
    """A negative exponent divides and rounds towards zero. A huge result stops growing."""
    if base == 1 or base == -1:
        return base if exponent & 1 else 1
    if exponent <= 0 or base == 0:
        return exponent == 0
    result: int64 = 1
    for _ in range(min(exponent, 64)):
        if abs(cython.cast(cython.double, result) * base) > 4e18:
            return 1 << 62
        result *= base
    return result
