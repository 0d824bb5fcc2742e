# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The moves of an arrangement: swaps, insertions, slides and reversals, which all keep it whole.

An item that *slides* swaps with one neighbour after another, so each further insertion costs only
one small change.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.local.arrangement_moves import Group
from cython.cimports.fznmdd.local.evaluator import Evaluator
from cython.cimports.fznmdd.local.insertions import Insertions
from cython.cimports.fznmdd.local.value_moves import (
    INSERT,
    INSERT_BY_VALUE,
    MEND,
    RETRIES,
    SLIDE,
    SLIDE_BY_VALUE,
    SWAP,
    Input,
    ValueMoves,
)
from cython.cimports.fznmdd.native import int32, int64, uint64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.local.layout import Layout

# The evaluator follows after at most so many moves of insertions.py.
MOST_REINSERTIONS = cython.declare(int32, 10)


class ArrangementMoves(ValueMoves):
    """In an arrangement, `items` has the item at each place, `places` the place of each item, and
    `labels` each item's value. `members` has the input at each place, or 0 for a spare place. In a
    circuit, it has the input that holds each item's successor."""

    def __init__(self, evaluator: Evaluator, layout: Layout, seed: uint64) -> None:
        ValueMoves.__init__(self, evaluator, layout, seed)
        for members, values, is_circuit in layout.arrangements:
            for place, value in enumerate(values):
                node = members[place] if place < len(members) else 0
                self.members.push_back(node)
                self.labels.push_back(value)
                self.items.push_back(place)
                self.places.push_back(place)
                if node:
                    self.inputs[node] = Input(0, 0, self.groups.size(), place, 0, 0)
                    self.arranged.push_back(node)
            self.groups.push_back(Group(self.members.size() - len(values), len(values), is_circuit))

    def arrange(self, values: list[int]) -> None:
        """Bring each arrangement as near as it can come to these values, from node 1 on."""
        place: int32
        for number in range(self.groups.size()):
            self.group = self.groups[number]
            first: int32 = self.group.first
            span = range(first, first + self.group.size)
            held = [values[self.members[at] - 1] if self.members[at] else None for at in span]
            order = order_of(held, [self.labels[at] for at in span], self.group.is_circuit)
            for place in range(self.group.size):
                self.items[first + place] = order[place]
                self.places[first + order[place]] = place
            self.publish(0, self.group.size - 1, False)

    def rearrange(self, node: int32) -> cython.bint:
        self.group, self.moved = self.groups[self.inputs[node].group], node
        size: int32 = self.group.size
        items: cython.pointer[int64] = self.items.data() + self.group.first
        labels: cython.pointer[int64] = self.labels.data() + self.group.first
        is_by_value: cython.bint = INSERT_BY_VALUE <= self.kind < MEND
        if is_by_value and self.group.is_circuit:
            return False
        one: int32 = self.inputs[node].place
        if self.group.is_circuit:
            one = self.places[self.group.first + one]
        other: int32 = one
        for _ in range(RETRIES):
            other = self.below(size - 1)
            other += other >= one
            if labels[items[other]] != labels[items[one]]:
                break
        if is_by_value:
            one, other = items[one], items[other]
        if self.kind == SWAP or self.kind == MEND:
            self.trade(one, other, False)
            self.publish(one, one, False)
            self.publish(other, other, False)
            return True
        self.position, self.direction = one, 1 if other > one else -1
        if self.kind == SLIDE or self.kind == SLIDE_BY_VALUE:
            self.steps_left = abs(other - one) - 1
            self.slide()
            return True
        if self.below(2):
            other = one + self.direction * self.any_size(abs(other - one))
        first: int32 = min(one, other)
        last: int32 = max(one, other)
        step: int32
        if self.kind == INSERT or self.kind == INSERT_BY_VALUE:
            for _ in range(last - first):
                self.trade(one, one + self.direction, is_by_value)
                one += self.direction
        else:
            for step in range((last + 1 - first) // 2):
                self.trade(first + step, last - step, is_by_value)
        self.publish(first, last, is_by_value)
        return True

    def slide(self) -> cython.void:
        """The sliding item swaps with its next neighbour."""
        here: int32 = self.position
        self.position += self.direction
        self.trade(here, self.position, self.kind == SLIDE_BY_VALUE)
        self.publish(
            min(here, self.position), max(here, self.position), self.kind == SLIDE_BY_VALUE
        )

    def reinsert(self, temperature: cython.double) -> int32:
        """Let `insertions` move some items of the only arrangement. Returns how many it tried."""
        insertions: Insertions = self.insertions
        insertions.adopt(self.items.data())
        insertions.ticks = insertions.uphill = insertions.climbed = insertions.travelled = 0
        count: int32 = 0
        while count < MOST_REINSERTIONS:
            count += 1
            if insertions.reinsert(self.below(insertions.count), temperature, self.some_noise()):
                break
        self.group = self.groups[0]
        place: int32
        for place in range(insertions.count):
            if self.items[place] != insertions.order[place]:
                self.trade(place, self.places[insertions.order[place]], False)
        self.publish(0, insertions.count - 1, False)
        self.evaluator.ticks += insertions.ticks
        return count

    def trade(self, one: int32, other: int32, is_by_value: cython.bint) -> cython.void:
        """Swap the items at two places of the group, or the places of two items."""
        forward: cython.pointer[int64] = self.items.data() + self.group.first
        backward: cython.pointer[int64] = self.places.data() + self.group.first
        if is_by_value:
            forward, backward = backward, forward
        moved: int64 = forward[one]
        self.evaluator.reserve(4)
        self.evaluator.ticks += 8
        self.evaluator.write(forward + one, forward[other])
        self.evaluator.write(forward + other, moved)
        self.evaluator.write(backward + forward[one], one)
        self.evaluator.write(backward + moved, other)

    def publish(self, first: int32, last: int32, is_by_value: cython.bint) -> cython.void:
        """Assign the inputs that depend on these places of the group, or on these items."""
        items: cython.pointer[int64] = self.items.data() + self.group.first
        labels: cython.pointer[int64] = self.labels.data() + self.group.first
        members: cython.pointer[int32] = self.members.data() + self.group.first
        size: int32 = self.group.size
        at: int32
        for at in range(first - self.group.is_circuit, last + 1):
            if self.group.is_circuit:
                following: int64 = items[at + 1 if at + 1 < size else 0]
                self.evaluator.assign(
                    members[items[at if at >= 0 else size - 1]], labels[following]
                )
                continue
            place: int32 = self.places[self.group.first + at] if is_by_value else at
            if members[place]:
                self.evaluator.assign(members[place], labels[items[place]])


def order_of(held: list[int | None], labels: list[int], is_circuit: bool) -> list[int]:
    """The item at each place, where the inputs hold these values. Items that no input accounts
    for fill the places that are left."""
    items: dict[int | None, list[int]] = {}
    for item in range(len(labels) - 1, -1, -1):
        items.setdefault(labels[item], []).append(item)
    order: list[int] = []
    for value in held:
        if is_circuit:
            value = held[order[len(order) - 1]] if order else labels[0]
        order.append(items[value].pop() if items.get(value) else -1)
        if is_circuit and order[len(order) - 1] < 0:
            order[len(order) - 1] = min([each for each in items.values() if each]).pop()
    left = [item for each in items.values() for item in each]
    return [item if item >= 0 else left.pop() for item in order]
