# compiled: hot
"""`regular`, `table` and `mdd`, with or without costs: any constraint that is an exact diagram.

A state is the set of exact nodes that a store node stands for.
"""

import cython
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.engine.atoms import to_view
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, uint64, vector
from cython.cimports.fznmdd.store.rule import (
    DOWN,
    KEY,
    LEAST_WORDS,
    RESOURCE,
    UNION,
    UP,
    WORD_LIMIT,
    Arc,
    Rule,
    Step,
    as_lanes,
    has_bit,
    set_bit,
)

from fznmdd.engine import ViewTuple

Move = cython.struct(target=int32, cost=int64)


@cython.final
@cython.cclass
class AutomatonRule(Rule):
    labels: vector[int32]
    first_slot: vector[int32]  # by layer; its slots are by exact node and label
    first_move: vector[int32]  # by slot
    moves: vector[Move]

    def __init__(self, graph: Graph, values: list[list[int]]):
        """The graph is not empty, and has the store's layers, whose values are given by label."""
        Rule.__init__(self, (graph.width + 63) // 64, UNION, KEY)
        self.effort += 2
        layer: int32
        node: int32
        index: int32
        value: int64
        for layer in range(graph.layers):
            self.labels.push_back(len(values[layer]))
            self.first_slot.push_back(self.first_move.size())
            for node in range(graph.first_node[layer], graph.first_node[layer + 1]):
                for value in values[layer]:
                    self.first_move.push_back(self.moves.size())
                    for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                        if graph.arcs[index].low <= value <= graph.arcs[index].high:
                            target: int32 = graph.arcs[index].target - graph.first_node[layer + 1]
                            self.moves.push_back(Move(target, graph.arcs[index].cost))
        self.first_move.push_back(self.moves.size())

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
        arc: Arc = step.arcs[index]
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
    def cross(self, step: Step) -> cython.void:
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
    """`sign * (the arc costs along the path) <= cap`. Its automaton comes before it in the store."""

    automaton: AutomatonRule
    sign: int64

    def __init__(self, automaton: AutomatonRule, sign: int, cap: ViewTuple):
        Rule.__init__(self, 1, LEAST_WORDS, RESOURCE)
        self.effort = automaton.effort
        self.automaton = automaton
        self.sign = sign
        self.caps.push_back(to_view(cap))

    @cython.cfunc
    @cython.exceptval(check=False)
    def cross(self, step: Step) -> cython.void:
        index: int32
        for index in range(step.count):
            if not step.arcs[index].is_dead:
                length: int64 = as_lanes(self.near(step, index))[0]
                length += self.automaton.follow(step, index, self.sign, cython.NULL)
                as_lanes(self.candidate(index))[0] = length
                step.arcs[index].is_dead = (
                    length + as_lanes(self.far(step, index))[0] > self.limits[0]
                )
