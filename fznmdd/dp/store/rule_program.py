# compiled: hot
"""A store's rules as a program, with exact states in place of merged ones.

Each rule is one part of the state, and its `role` says which kind. The store's relaxed diagram is
the *guide*: a state takes only the arcs of its node there, and that node's UP states cut off what
cannot be completed and bound the cost of the rest.

Children are offered in lexicographic order. Without an objective they all rank alike, so the path
found is the first of all, unless a state gave way to a later one. Or a rule may rank them by how
likely they are to be completed.

The store rebuilds the same diagram whenever it runs, so a beam over this program cannot be paused
for tree search.
"""

import cython
from cython.cimports.fznmdd.dp.frontier import Frontier, StatePointer, words_of
from cython.cimports.fznmdd.dp.program import Program
from cython.cimports.fznmdd.dp.store.relaxation import Node, Relaxation
from cython.cimports.fznmdd.dp.store.rule import (
    DOWN,
    KEY,
    PASSENGER,
    RESOURCE,
    UP,
    LabelledArc,
    Rule,
    Span,
    Step,
    as_lanes,
)
from cython.cimports.fznmdd.engine.atoms import NONE, View
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.libc.string import memcpy

from fznmdd.engine import ViewTuple

GUIDE_ROUNDS = cython.declare(int32, 2)
# States are expanded a few at a time, so that the rules' arrays stay in cache.
STATES_AT_ONCE = cython.declare(int32, 128)
ARCS_AT_ONCE = cython.declare(int32, 8192)


@cython.final
@cython.cclass
class RuleProgram(Program):
    starts_high = cython.declare(cython.bint, visibility="public")  # of the order of labels
    guide_width = cython.declare(int32, visibility="public")
    effort = cython.declare(int32, visibility="readonly")  # for each arc
    relaxation = cython.declare(Relaxation, visibility="readonly")
    rules: list[Rule]
    objective: Rule
    ranking: Rule
    offsets: vector[int32]  # by rule: where its part of a state begins
    guide_word: int32  # the last passenger, which holds the state's node in the guide
    arcs: vector[LabelledArc]

    def __init__(
        self,
        relaxation: Relaxation,
        rules: list[Rule],
        objective: Rule | None,
        ranking: Rule | None = None,
    ):
        """The rules must be exact together. They include the relaxation's, or imply them. The first
        lane of `objective` is the cost. Without one, that of `ranking` is the rank, from 0 up."""
        self.relaxation = relaxation
        self.rules = rules
        self.objective = objective
        self.ranking = ranking
        self.guide_width = 1
        self.effort = 1 + sum([rule.effort for rule in rules]) if ranking else relaxation.effort
        self.offsets.resize(len(rules))
        words = dict.fromkeys([KEY, RESOURCE, PASSENGER], 0)
        for role in words:
            for index, rule in enumerate(rules):
                if rule.role == role:
                    self.offsets[index] = self.guide_word
                    self.guide_word += rule.words
                    words[role] += rule.words
        labels = max([relaxation.labels(layer) for layer in range(relaxation.layers)])
        Program.__init__(
            self, relaxation.layers, labels, words[KEY], words[RESOURCE], words[PASSENGER] + 1
        )
        self.remembers_label = relaxation.needs_previous
        self.batch_size = max(1, min(STATES_AT_ONCE, ARCS_AT_ONCE // labels))
        self.batch_bytes = self.batch_size * labels * (48 + 32 * self.guide_word)

    def cost_view(self) -> ViewTuple | None:
        """The view that is at least the cost of a solution's path, if paths have costs."""
        if self.objective is None:
            return None
        view: View = self.objective.bound_variables[0]
        return view.side, view.scale, view.offset

    def tabulate(self, width: int64, most_bytes: int64) -> int:
        """Let the rules prepare for a beam this wide. Returns the bytes that they keep for good."""
        added: int64 = 0
        rule: Rule
        for rule in self.rules:
            added += rule.widen(width, most_bytes - added)
        return added

    @cython.cfunc
    @cython.exceptval(check=False)
    def build_guide(self) -> cython.bint:
        relaxation: Relaxation = self.relaxation
        relaxation.begin(Span(0, 0, relaxation.layers))
        relaxation.lay_out_domains()
        has_path: cython.bint = relaxation.first_round()
        for _ in range(GUIDE_ROUNDS):
            has_path = has_path and relaxation.refine(self.guide_width, relaxation.layers)
        return has_path

    @cython.ccall
    def start(self, frontier: Frontier) -> cython.void:
        # The relaxed diagram charges its work to the engine, but here it is the beam's.
        steps: int64 = self.relaxation.engine.steps
        has_path: cython.bint = self.build_guide()
        frontier.work += self.relaxation.engine.steps - steps
        self.relaxation.engine.steps = steps
        if not has_path:
            return
        words: cython.pointer[int64] = frontier.begin_child(NONE, 0)
        index: int32
        for index in range(len(self.rules)):
            rule: Rule = self.rules[index]
            rule.fill(DOWN, 0, STATES_AT_ONCE, False)
            rule.start(DOWN, 0)
            memcpy(words + self.offsets[index], rule.state(DOWN, 0), 8 * rule.words)
        words[self.guide_word] = 0
        bound: int64 = 0 if self.objective is None else as_lanes(self.objective.state(UP, 0))[0]
        frontier.offer(bound, 0)

    @cython.ccall
    def expand(self, frontier: Frontier, layer: int32, first: int32, end: int32) -> cython.void:
        # In lexicographic order, a layer that is full has no use for the later parents.
        if self.objective is None and frontier.would_ignore(0, 0):
            return
        step: Step = self.load(frontier, layer, first, end - first)
        rule: Rule
        for rule in self.rules:
            if rule.candidates.size() < step.count * rule.words:
                rule.candidates.resize(2 * step.count * rule.words)
            rule.transition(step)
        frontier.work += step.count * self.effort // 2
        index: int32
        for index in range(step.count):
            if not step.arcs[index].is_dead:
                self.offer(frontier, index, first)

    @cython.cfunc
    @cython.exceptval(check=False)
    def load(self, frontier: Frontier, layer: int32, first: int32, count: int32) -> Step:
        """Hand some parents to the rules as nodes, each with the arcs of its node in the guide."""
        node: int32
        index: int32
        for index in range(len(self.rules)):
            rule: Rule = self.rules[index]
            for node in range(count):
                words: cython.pointer[int64] = words_of(frontier.parent(first + node))
                memcpy(rule.state(DOWN, node), words + self.offsets[index], 8 * rule.words)
        self.arcs.clear()
        for node in range(count):
            parent: StatePointer = frontier.parent(first + node)
            guide: Node = self.relaxation.diagram.nodes[words_of(parent)[self.guide_word]]
            for index in range(guide.first_arc, guide.end_arc):
                mirrored: int32 = guide.first_arc + guide.end_arc - 1 - index
                arc: LabelledArc = self.relaxation.diagram.arcs[
                    mirrored if self.starts_high else index
                ]
                self.arcs.push_back(LabelledArc(node, arc.target, arc.label, parent.label, False))
        return Step(self.arcs.data(), self.arcs.size(), layer, DOWN)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def offer(self, frontier: Frontier, arc_index: int32, first: int32) -> cython.void:
        arc: LabelledArc = self.arcs[arc_index]
        bound: int64 = 0
        rank: cython.double = 0
        if self.objective is not None:
            bound = as_lanes(self.objective.candidate(arc_index))[0]
            bound += as_lanes(self.objective.state(UP, arc.target))[0]
            rank = bound
        elif self.ranking is not None:
            rank = as_lanes(self.ranking.candidate(arc_index))[0]
        if frontier.would_ignore(bound, rank):
            return
        words: cython.pointer[int64] = frontier.begin_child(first + arc.source, arc.label)
        index: int32
        for index in range(len(self.rules)):
            rule: Rule = self.rules[index]
            memcpy(words + self.offsets[index], rule.candidate(arc_index), 8 * rule.words)
        words[self.guide_word] = arc.target
        frontier.offer(bound, rank)
