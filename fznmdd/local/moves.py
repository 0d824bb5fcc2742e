# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The moves: changes to the inputs that keep every arrangement whole.

A move may have several steps, of which the search keeps the best prefix. An item that *slides*
swaps with one neighbour after another, so each further insertion costs only one small change.
A *chain* changes a value, and then mends what that broke. All state is on the evaluator's trail.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.local.evaluator import (
    ABSOLUTE,
    AT_MOST,
    BUCKET,
    CELL,
    INPUT,
    MAXIMUM,
    SELECT,
    SUM,
    TIMES,
    ZERO,
    Evaluator,
    Node,
    Row,
    violation,
)
from cython.cimports.fznmdd.local.insertions import Insertions
from cython.cimports.fznmdd.local.moves import (
    CHAIN,
    CHANGE,
    EXCHANGE,
    INSERT,
    INSERT_BY_VALUE,
    MEND,
    REINSERT,
    SHAPED,
    SLIDE,
    SLIDE_BY_VALUE,
    SWAP,
    Group,
    Input,
    Term,
    draw_below,
)
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64
from cython.cimports.libc.math import log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.local.layout import Layout

MOST_OPTIONS = cython.declare(int32, 16)
NOISE_SAMPLES = cython.declare(int32, 4096)
# The evaluator follows after at most so many moves of insertions.py.
MOST_REINSERTIONS = cython.declare(int32, 10)
LONGEST_CHAIN = cython.declare(int32, 4)
# How often a random choice is repeated if it would change nothing.
RETRIES = cython.declare(int32, 12)
# A domain with more values than this is mostly crossed in steps, not in jumps.
FEW_VALUES = cython.declare(int64, 40)
NONE = cython.declare(int32, -1)
OWNED = cython.declare(int32, -2)


class ShapeMoves:
    """The base of moves that keep a shape of their own, such as a list of tasks. With `below` as
    their only source of chance, they must repeat a move whenever `state` repeats."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator

    def load(self) -> None:
        """The inputs hold any values. Take the nearest state that has the shape, and assign it."""

    def below(self, count: uint64) -> uint64:
        return draw_below(cython.address(self.state), count)

    def start(self) -> cython.bint:
        """Assign the first step of a random move. False if nothing was changed."""
        return False

    def extend(self) -> cython.bint:
        """Assign a further step of that move, if it has one."""
        return False

    def finish(self, kept: int32) -> cython.void:
        """Only so many steps of the move are kept. The evaluator has already undone the others."""


class Moves:
    """In an arrangement, `items` has the item at each place, `places` the place of each item, and
    `labels` each item's value. `members` has the input at each place, or 0 for a spare place. In a
    circuit, it has the input that holds each item's successor."""

    def __init__(self, evaluator: Evaluator, layout: Layout, seed: uint64) -> None:
        self.evaluator = evaluator
        self.shapes: list[ShapeMoves] = []
        self.state = scramble(seed + 1)
        for _ in range(NOISE_SAMPLES + layout.input_count):
            self.noise.push_back(-log((self.below(1 << 20) + 0.5) / (1 << 20)))
        for low, high in layout.bounds:
            self.lows.push_back(low)
            self.highs.push_back(high)
        for form in layout.forms:
            self.first_term.push_back(self.terms.size())
            for weight, node in form:
                self.terms.push_back(Term(weight, node))
        self.first_term.push_back(self.terms.size())
        self.inputs.resize(layout.input_count + 1)
        for family, values in layout.families:
            for node in family:
                self.inputs[node] = Input(
                    self.domains.size(), len(values), NONE, 0, self.peers.size(), len(family)
                )
                self.free.push_back(node)
            for node in family:
                self.peers.push_back(node)
            for value in values:
                self.domains.push_back(value)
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

    def add_shape(self, shape: ShapeMoves, nodes: list[int]) -> None:
        for node in nodes:
            self.inputs[node] = Input(0, 0, OWNED, len(self.shapes), 0, 0)
            self.owned.push_back(node)
        self.shapes.append(shape)

    def load(self, values: list[int]) -> None:
        """Give the inputs these values, from node 1 on, as far as the arrangements allow."""
        place: int32
        for place in range(self.free.size()):
            self.evaluator.assign(self.free[place], values[self.free[place] - 1])
        for place in range(self.owned.size()):
            self.evaluator.assign(self.owned[place], values[self.owned[place] - 1])
        for shape in self.shapes:
            shape.load()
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
        self.evaluator.propagate()
        self.evaluator.commit()

    def below(self, count: uint64) -> uint64:
        return draw_below(cython.address(self.state), count)

    def some_noise(self) -> cython.pointer[cython.double]:
        """Samples of the exponential distribution, as many as there are inputs."""
        return self.noise.data() + self.below(NOISE_SAMPLES)

    def any_size(self, most: int64) -> int64:
        """From 1 to `most`, with every order of magnitude about as likely."""
        bits: int32 = 1
        while most >> bits:
            bits += 1
        return 1 + self.below(min(most, cython.cast(int64, 1) << self.below(bits + 1)))

    def is_possible(self, kind: int32) -> cython.bint:
        if kind == MEND:
            return not self.evaluator.rows.empty()
        if kind == REINSERT:
            return self.insertions is not None
        if kind == SHAPED:
            return not self.owned.empty()
        if kind == CHAIN and self.evaluator.rows.empty():
            return False
        return not (self.free.empty() if kind <= CHAIN else self.arranged.empty())

    def simplest_kind(self) -> int32:
        """The plainest move of a random input."""
        group: int32 = self.inputs[1 + self.below(self.inputs.size() - 1)].group
        return CHANGE if group == NONE else SHAPED if group == OWNED else SWAP

    def start(self, kind: int32) -> cython.bint:
        """Assign the first step of a random move. False if nothing was changed."""
        evaluator: Evaluator = self.evaluator
        if not self.is_possible(kind):
            return False
        self.kind, self.steps_left = kind, 0
        evaluator.ticks += 25
        evaluator.worsened = NONE
        if kind == MEND:
            if evaluator.broken.empty():
                return False
            self.steps_left = self.below(LONGEST_CHAIN)
            return self.mend(evaluator.broken[self.below(evaluator.broken.size())], NONE, NONE)
        if kind == SHAPED:
            return self.reshape(self.owned[self.below(self.owned.size())])
        if kind == REINSERT:
            return self.reinsert(0) > 0
        if kind > CHAIN:
            return self.rearrange(self.arranged[self.below(self.arranged.size())])
        self.moved = self.free[self.below(self.free.size())]
        if kind == EXCHANGE:
            return self.exchange(self.moved)
        if kind != CHANGE:
            self.steps_left = 1 + self.below(LONGEST_CHAIN)
        return self.change(self.moved, 0)

    def extend(self) -> cython.bint:
        """Assign the move's next step, if it has one. The last step must have been propagated."""
        if self.kind == SHAPED:
            return self.shape.extend()
        if self.steps_left == 0:
            return False
        self.steps_left -= 1
        if self.kind == CHAIN or self.kind == MEND:
            row: int32 = self.evaluator.worsened
            self.evaluator.worsened = NONE
            return row != NONE and self.mend(row, self.moved, NONE)
        here: int32 = self.position
        self.position += self.direction
        self.trade(here, self.position, self.kind == SLIDE_BY_VALUE)
        self.publish(
            min(here, self.position), max(here, self.position), self.kind == SLIDE_BY_VALUE
        )
        return True

    def finish(self, kept: int32) -> cython.void:
        """So many steps are kept, and the evaluator has undone the others."""
        if self.kind == SHAPED:
            self.shape.finish(kept)
        self.kind = MEND

    def reshape(self, node: int32) -> cython.bint:
        self.shape = self.shapes[self.inputs[node].place]
        self.shape.state = self.below(1 << 62)
        self.kind = SHAPED if self.shape.start() else MEND
        self.steps_left, self.moved = 0, 0
        return self.kind == SHAPED

    def change(self, node: int32, wanted: int64) -> cython.bint:
        """Change a free input by the wanted amount if its domain allows, and else at random."""
        own: Input = self.inputs[node]
        old: int64 = self.evaluator.values[node]
        low: int64 = self.lows[node]
        high: int64 = self.highs[node]
        value: int64 = max(low, min(old + wanted, high))
        if own.value_count:
            values: cython.pointer[int64] = self.domains.data() + own.first_value
            place: int32 = self.below(own.value_count - 1)
            if value != old:
                place = 0
                self.evaluator.ticks += own.value_count // 2
                while values[place] < value:
                    place += 1
            value = values[own.value_count - 1 if values[place] == old else place]
        elif value == old and (high - low < FEW_VALUES or self.below(4) == 0):
            value = low + self.below(high - low)
            value += value >= old
        elif value == old and (old == low or (old < high and self.below(2))):
            value += self.any_size(high - old)
        elif value == old:
            value -= self.any_size(old - low)
        self.evaluator.assign(node, value)
        return value != old

    def exchange(self, node: int32) -> cython.bint:
        own: Input = self.inputs[node]
        value: int64 = self.evaluator.values[node]
        for _ in range(RETRIES):
            other: int32 = self.peers[own.first_peer + self.below(own.peer_count)]
            if self.evaluator.values[other] != value:
                self.evaluator.assign(node, self.evaluator.values[other])
                self.evaluator.assign(other, value)
                return True
        return False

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
            self.steps_left = abs(other - one)
            return self.extend()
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

    def mend(self, number: int32, spared: int32, turn: int32) -> cython.bint:
        """Move an input that a broken row depends on, other than the spared one. Successive turns
        begin at successive terms of the row, and NONE at any."""
        row: cython.pointer[Row] = self.evaluator.rows.data() + number
        if violation(row, row.value) == 0:
            return False
        for _ in range(3):
            self.wanted = max(row.low, min(row.value, row.high)) - row.value
            node: int32 = self.culprit(self.evaluator.sums.size() + number, turn)
            turn = NONE
            if node == NONE or node == spared:
                continue
            self.moved = node
            wanted: int64 = self.wanted if self.below(4) else 0
            if self.inputs[node].group == NONE:
                return self.change(node, wanted)
            if self.inputs[node].group == OWNED:
                # A shape counts its own steps, so it cannot go on with a chain.
                return spared == NONE and self.reshape(node)
            self.kind = MEND
            return self.rearrange(node)
        return False

    def options(self, row: int32) -> int32:
        """How many ways to mend a row are worth trying."""
        slot: int32 = self.evaluator.sums.size() + row
        count: int32 = 0
        place: int32
        for place in range(self.first_term[slot], self.first_term[slot + 1]):
            node: int32 = self.terms[place].node
            is_bit: cython.bint = node < self.inputs.size() and self.inputs[node].group == NONE
            count += 1 if is_bit and self.highs[node] == self.lows[node] + 1 else 5
            if count >= MOST_OPTIONS:
                break
        return count

    def culprit(self, slot: int32, turn: int32) -> int32:
        """Walk down from a form to a random input that could change it by the `wanted` amount,
        which becomes the amount for that input. An amount of 0 stands for any change."""
        while slot != NONE:
            number: int32 = self.operand(slot, turn)
            turn = NONE
            if number == NONE or self.evaluator.nodes[number].kind == INPUT:
                return number
            slot = self.slot_to_change(number)
        return NONE

    def operand(self, slot: int32, turn: int32) -> int32:
        """A node of a form that has room to move in the wanted direction."""
        terms: cython.pointer[Term] = self.terms.data() + self.first_term[slot]
        count: int32 = self.first_term[slot + 1] - self.first_term[slot]
        place: int32 = 0 if count <= 1 else self.below(count) if turn == NONE else turn % count
        self.evaluator.ticks += 15
        for _ in range(count):
            term: Term = terms[place]
            is_up: cython.bint = (self.wanted > 0) == (term.weight > 0)
            limit: int64 = self.highs[term.node] if is_up else self.lows[term.node]
            if self.wanted == 0 or self.evaluator.values[term.node] != limit:
                if self.wanted:
                    size: int64 = (abs(self.wanted) - 1) // abs(term.weight) + 1
                    self.wanted = size if is_up else -size
                return term.node
            place = place + 1 if place + 1 < count else 0
            self.evaluator.ticks += 2
        return NONE

    def slot_to_change(self, number: int32) -> int32:
        node: cython.pointer[Node] = self.evaluator.nodes.data() + number
        forms: cython.pointer[int64] = self.evaluator.sums.data() + node.slot
        value: int64 = self.evaluator.values[number]
        if node.kind == BUCKET:
            return self.load_to_change(number)
        if node.kind == SELECT and self.below(2):
            return self.evaluator.nodes[forms[1]].slot
        side: int32 = self.below(node.arity)
        if self.first_term[node.slot + side] == self.first_term[node.slot + side + 1]:
            side = node.arity - 1 - side
        if node.kind == AT_MOST:
            self.wanted = value - forms[0]
        elif node.kind == ZERO:
            self.wanted = -forms[0]
        elif node.kind == ABSOLUTE:
            self.wanted *= 1 if forms[0] > 0 or (forms[0] == 0 and self.below(2)) else -1
        elif node.kind == MAXIMUM and self.wanted:
            side ^= self.wanted < 0 and forms[side] < value
            self.wanted += value - forms[side]
        elif node.kind == TIMES:
            side ^= forms[1 - side] == 0 and forms[side] != 0
            self.wanted = 0 if -1 <= forms[1 - side] <= 0 else self.wanted // forms[1 - side]
        elif node.kind != SUM and node.kind != CELL:
            self.wanted = 0
        return node.slot + side

    def load_to_change(self, number: int32) -> int32:
        """To lower a bucket, move or shrink a load that is in it. To raise it, bring one in.
        A bucket keeps its place after its total."""
        evaluator: Evaluator = self.evaluator
        node: cython.pointer[Node] = evaluator.nodes.data() + number
        own: int64 = evaluator.sums[node.slot + 1]
        is_lowered: cython.bint = self.wanted < 0 or (self.wanted == 0 and evaluator.values[number])
        place: int32 = self.below(node.size)
        for _ in range(node.size):
            slot: int32 = evaluator.nodes[evaluator.tables[node.data + place]].slot
            forms: cython.pointer[int64] = evaluator.sums.data() + slot
            is_inside: cython.bint = forms[0] <= own < forms[0] + forms[1] and forms[2] != 0
            evaluator.ticks += 3
            if is_inside == is_lowered:
                side: int32 = self.below(3)
                if self.first_term[slot + side] < self.first_term[slot + side + 1] and side:
                    return slot + side
                self.wanted = 0 if is_lowered else own - forms[0]
                return slot if self.first_term[slot] < self.first_term[slot + 1] else slot + 2
            place = place + 1 if place + 1 < node.size else 0
        return NONE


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
