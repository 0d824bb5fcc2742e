# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Starting a move of any kind, and the moves that mend a broken row or belong to a shape.

A move may have several steps, of which the search keeps the best prefix. A *chain* changes a value,
and then mends what that broke. All state is on the evaluator's trail. The other kinds are in the
base classes, in value_moves.py and arrangement_moves.py.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.local.arrangement_moves import ArrangementMoves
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
from cython.cimports.fznmdd.local.moves import Term
from cython.cimports.fznmdd.local.value_moves import (
    CHAIN,
    CHANGE,
    EXCHANGE,
    MEND,
    NONE,
    OWNED,
    REINSERT,
    SHAPED,
    SWAP,
    Input,
    draw_below,
)
from cython.cimports.fznmdd.native import int32, int64, uint64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.local.layout import Layout

MOST_OPTIONS = cython.declare(int32, 16)
LONGEST_CHAIN = cython.declare(int32, 4)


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


class Moves(ArrangementMoves):
    def __init__(self, evaluator: Evaluator, layout: Layout, seed: uint64) -> None:
        ArrangementMoves.__init__(self, evaluator, layout, seed)
        self.shapes: list[ShapeMoves] = []
        for form in layout.forms:
            self.first_term.push_back(self.terms.size())
            for weight, node in form:
                self.terms.push_back(Term(weight, node))
        self.first_term.push_back(self.terms.size())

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
        self.arrange(values)
        self.evaluator.propagate()
        self.evaluator.commit()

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
        self.slide()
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
