# compiled: hot
"""`regular`, `table` and `mdd`, with or without costs: any constraint that is an exact diagram.

A state is the set of exact nodes that a store node stands for.
"""

import cython
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.dp.store.rule import (
    DOWN,
    KEY,
    LEAST_WORDS,
    RESOURCE,
    UNION,
    UP,
    WORD_LIMIT,
    LabelledArc,
    Rule,
    Step,
    as_lanes,
    has_bit,
    set_bit,
)
from cython.cimports.fznmdd.dp.store.rules.automaton import Move
from cython.cimports.fznmdd.engine.atoms import to_view
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, uint64, vector

from fznmdd.engine import ViewTuple


@cython.cfunc
@cython.exceptval(check=False)
def add_move(moves: cython.pointer[vector[Move]], move: Move) -> cython.void:
    """Skip a repeat, or the ways through a nondeterministic diagram would multiply."""
    index: int32
    for index in range(moves.size()):
        if moves.data()[index].target == move.target and moves.data()[index].cost == move.cost:
            return
    moves.push_back(move)


@cython.final
@cython.cclass
class AutomatonRule(Rule):
    labels: vector[int32]
    first_slot: vector[int32]  # by layer; its slots are by exact node and label
    first_move: vector[int32]  # by slot
    moves: vector[Move]

    def __init__(self, graph: Graph, positions: list[int], values: list[list[int]]):
        """The graph is not empty. `positions` has the store's layer for each of the graph's, in
        increasing order, or -1 where the variable is fixed. `values` is by layer and label."""
        Rule.__init__(self, (graph.width + 63) // 64, UNION, KEY)
        self.effort += 2
        own = {position: layer for layer, position in enumerate(positions)}
        first: int32 = 0
        for layer in range(len(values)):
            # A layer of the store takes its own layer of the graph, and the fixed ones around it.
            tested: int32 = own.get(layer, -1)
            end: int32 = max(first, tested + 1)
            while tested >= 0 and end < graph.layers and positions[end] < 0:
                end += 1
            self.labels.push_back(len(values[layer]))
            self.first_slot.push_back(self.first_move.size())
            for node in range(graph.first_node[first], graph.first_node[first + 1]):
                for value in values[layer]:
                    self.first_move.push_back(self.moves.size())
                    self.add_moves(graph, node, first, end, tested, value)
            first = end
        self.first_move.push_back(self.moves.size())

    @cython.cfunc
    def add_moves(
        self, graph: Graph, node: int32, first: int32, end: int32, tested: int32, value: int64
    ) -> cython.void:
        """Add a move for each way from a node through the graph's layers `first` to `end`."""
        reached = cython.declare(vector[Move])
        following = cython.declare(vector[Move])
        reached.push_back(Move(node, 0))
        layer: int32
        place: int32
        index: int32
        for layer in range(first, end):
            following.clear()
            for place in range(reached.size()):
                move: Move = reached[place]
                for index in range(graph.first_arc[move.target], graph.first_arc[move.target + 1]):
                    if layer != tested or graph.arcs[index].low <= value <= graph.arcs[index].high:
                        add_move(
                            cython.address(following),
                            Move(graph.arcs[index].target, move.cost + graph.arcs[index].cost),
                        )
            reached.swap(following)
        for place in range(reached.size()):
            reached[place].target -= graph.first_node[end]
            self.moves.push_back(reached[place])

    @cython.cfunc
    @cython.exceptval(check=False)
    def start(self, direction: int32, node: int32) -> cython.void:
        Rule.start(self, direction, node)
        set_bit(self.state(direction, node), 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def follow(
        self, step: Step, index: int32, sign: int64, reached: cython.pointer[uint64]
    ) -> int64:
        """The least signed cost of the exact arcs that a store arc stands for, or WORD_LIMIT if it
        has none. Their far ends are added to `reached`, unless that is null."""
        arc: LabelledArc = step.arcs[index]
        sources: cython.pointer[uint64] = self.state(DOWN, arc.source)
        targets: cython.pointer[uint64] = self.state(UP, arc.target)
        least: int64 = WORD_LIMIT
        word: int32
        number: int32
        for word in range(self.words):
            bits: uint64 = sources[word]
            while bits:
                source: int32 = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                slot: int32 = self.first_slot[step.layer] + source * self.labels[step.layer]
                slot += arc.label
                for number in range(self.first_move[slot], self.first_move[slot + 1]):
                    move: Move = self.moves[number]
                    if has_bit(targets, move.target):
                        least = min(least, sign * move.cost)
                        if reached:
                            set_bit(reached, source if step.direction else move.target)
        return least

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        index: int32
        word: int32
        for index in range(step.count):
            if not step.arcs[index].is_dead:
                state: cython.pointer[uint64] = self.candidate(index)
                for word in range(self.words):
                    state[word] = 0
                step.arcs[index].is_dead = self.follow(step, index, 0, state) == WORD_LIMIT


@cython.final
@cython.cclass
class AutomatonCostRule(Rule):
    """`sign * (the arc costs along the path) <= bound`. Its automaton precedes it in the store."""

    automaton: AutomatonRule
    sign: int64

    def __init__(self, automaton: AutomatonRule, sign: int, bound: ViewTuple):
        Rule.__init__(self, 1, LEAST_WORDS, RESOURCE)
        self.effort = automaton.effort
        self.automaton = automaton
        self.sign = sign
        self.bound_variables.push_back(to_view(bound))

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        index: int32
        for index in range(step.count):
            if not step.arcs[index].is_dead:
                length: int64 = as_lanes(self.near(step, index))[0]
                length += self.automaton.follow(step, index, self.sign, cython.NULL)
                as_lanes(self.candidate(index))[0] = length
                step.arcs[index].is_dead = (
                    length + as_lanes(self.far(step, index))[0] > self.limits[0]
                )
