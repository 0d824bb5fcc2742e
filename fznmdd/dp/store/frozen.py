# compiled: hot
"""A store that is refined once, and then only loses arcs (Henneton 2017, sections 6.1 and 6.2).

The rules shape a wide diagram under the root's domains, and the objective gives its arcs costs. In
search no rule runs. An arc is gone when its literal is false, and a value of the first open layer
goes when it starts no path within the objective's bound.

The thesis brings every distance up to date after each deletion. Here a node keeps a lower bound on
its distance to the terminal, which is raised only when a search for a path finds it too low. So a
run costs about one path, however wide the diagram is.

Refining is paid for by counted work: a wider diagram replaces the last once search has done a few
times the work that it will take.
"""

import cython
from cython.cimports.fznmdd.dp.store.frozen import CostedArc, Raise
from cython.cimports.fznmdd.dp.store.relaxation import Node, Relaxation
from cython.cimports.fznmdd.dp.store.rule import (
    DOWN,
    KEY,
    UNION,
    WORD_LIMIT,
    Rule,
    Span,
    Step,
    as_lanes,
)
from cython.cimports.fznmdd.engine.atoms import View
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOW, Propagator
from cython.cimports.fznmdd.native import int32, int64, uint64, vector

FIRST_WIDTH = cython.declare(int32, 64)
GROWTH = cython.declare(int32, 4)
# Search must have done this many times the work of the next refinement.
PATIENCE = cython.declare(int64, 1)
# Runs may take a part of everyone else's work, and this much more for each value that they remove.
SHARE_DIVISOR = cython.declare(int64, 16)
REWARD = cython.declare(int64, 2000)


@cython.final
@cython.cclass
class RecentLabels(Rule):
    """No constraint, only a way to split nodes: by the last few labels of their paths.

    The domains will tell search all about its own prefix. What they cannot tell is that the rest of
    a path clashes with itself, and the cheapest paths do so within a few layers.
    """

    bits: int32  # for one label
    mask: uint64

    def __init__(self, most_labels: int):
        Rule.__init__(self, 1, UNION, KEY)
        self.bits = most_labels.bit_length()

    @cython.cfunc
    @cython.exceptval(check=False)
    def remember_more(self) -> cython.void:
        self.mask = ~(~self.mask << self.bits)

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        index: int32
        for index in range(step.count):
            earlier: uint64 = self.near(step, index)[0] << self.bits
            self.candidate(index)[0] = (earlier | step.arcs[index].label) & self.mask


@cython.final
@cython.cclass
class FrozenStore(Propagator):
    width = cython.declare(int32, visibility="readonly")  # 0 until it is first refined
    due = cython.declare(int64, visibility="public")  # the engine's work at the next refinement
    prunings = cython.declare(int64, visibility="readonly")
    relaxation: Relaxation
    stages: list[list[Rule]]
    recent: RecentLabels
    objective: Rule
    bound: View
    literals: vector[int32]  # as the relaxation numbers its labels
    arcs: vector[CostedArc]
    first_arc: vector[int32]  # by node, and one more
    first_terminal: int32
    least: vector[int64]  # by node: no live path to the terminal is shorter
    # Refining replaces `least`, so the engine cannot trail it. It trails the latest run's number.
    raises: vector[Raise]
    runs: int64
    latest_run: int64
    spent: int64
    deadline: int64

    def __init__(
        self,
        relaxation: Relaxation,
        literals: list[list[int]],
        stages: list[list[Rule]],
        recent: RecentLabels,
        objective: Rule,
    ):
        """The relaxation is its own, and has only constant literals. Each stage is a round in which
        those rules split nodes. `recent` is among them. `objective` is the rule whose first lane is
        to be minimised."""
        Propagator.__init__(self, relaxation.engine, SLOW)
        self.relaxation = relaxation
        self.stages = stages
        self.recent = recent
        recent.remember_more()
        recent.remember_more()
        self.objective = objective
        self.bound = objective.bound_variables[0]
        self.subscribe(self.bound.side ^ 1, ALWAYS)
        for row in literals:
            for literal in row:
                self.literals.push_back(literal)
                self.subscribe(self.literals.back() ^ 1, ALWAYS)
        self.due = self.engine.work() + FIRST_WIDTH * self.literals.size() * relaxation.effort

    @cython.cfunc
    @cython.exceptval(check=False)
    def refine(self) -> cython.void:
        relaxation: Relaxation = self.relaxation
        before: int64 = self.engine.work()
        self.width = min(max(FIRST_WIDTH, GROWTH * self.width), relaxation.most_width)
        relaxation.begin(Span(0, 0, relaxation.layers))
        rule: Rule
        lane: int32
        for rule in relaxation.rules:
            for lane in range(rule.bound_variables.size()):
                rule.limits[lane] = self.domains.root_high(rule.bound_variables[lane])
        relaxation.lay_out_domains()
        has_path: cython.bint = relaxation.first_round()
        for stage in self.stages:
            relaxation.splitting = stage
            has_path = has_path and relaxation.refine(self.width, relaxation.layers)
            if self.recent in stage and not relaxation.was_cramped:
                self.recent.remember_more()
        self.raises.clear()
        self.arcs.clear()
        self.first_arc.assign(2, 0)
        self.first_terminal = 1
        if has_path:
            self.copy_diagram()
        self.measure()
        self.due = self.engine.work() + PATIENCE * GROWTH * (self.engine.work() - before)
        if self.width == relaxation.most_width or not relaxation.was_cramped:
            self.due = WORD_LIMIT

    @cython.cfunc
    @cython.exceptval(check=False)
    def copy_diagram(self) -> cython.void:
        """An arc costs what the objective's rule adds across it."""
        relaxation: Relaxation = self.relaxation
        rule: Rule = self.objective
        self.first_arc.clear()
        layer: int32
        number: int32
        index: int32
        for layer in range(relaxation.layers):
            for number in range(
                relaxation.diagram.first_node[layer], relaxation.diagram.first_node[layer + 1]
            ):
                node: Node = relaxation.diagram.nodes[number]
                arcs = relaxation.diagram.arcs.data() + node.first_arc
                step: Step = Step(arcs, node.end_arc - node.first_arc, layer, DOWN)
                rule.transition(step)
                self.first_arc.push_back(self.arcs.size())
                for index in range(step.count):
                    if not arcs[index].is_dead:
                        cost: int64 = as_lanes(rule.candidate(index))[0]
                        cost -= as_lanes(rule.state(DOWN, number))[0]
                        literal = self.literals[relaxation.first_label[layer] + arcs[index].label]
                        self.arcs.push_back(CostedArc(literal, arcs[index].target, cost))
        self.first_terminal = self.first_arc.size()
        self.first_arc.resize(relaxation.diagram.nodes.size() + 1, self.arcs.size())

    @cython.cfunc
    @cython.exceptval(check=False)
    def measure(self) -> cython.void:
        """Find each node's distance, and put its best arc first, since that is tried first."""
        self.least.assign(self.first_arc.size() - 1, 0)
        node: int32
        index: int32
        for node in range(self.first_terminal - 1, -1, -1):
            self.least[node] = WORD_LIMIT
            for index in range(self.first_arc[node], self.first_arc[node + 1]):
                arc: CostedArc = self.arcs[index]
                if arc.cost + self.least[arc.target] < self.least[node]:
                    self.least[node] = arc.cost + self.least[arc.target]
                    self.arcs[index] = self.arcs[self.first_arc[node]]
                    self.arcs[self.first_arc[node]] = arc
        self.engine.steps += self.arcs.size()

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_path(self, node: int32, length: int64) -> cython.bint:
        """Whether a live path from a node may be this short. Past the deadline, any may be."""
        if self.least[node] > length:
            return False
        if node >= self.first_terminal or self.spent > self.deadline:
            return True
        self.spent += 1 + (self.first_arc[node + 1] - self.first_arc[node]) // 4
        least: int64 = WORD_LIMIT
        index: int32
        for index in range(self.first_arc[node], self.first_arc[node + 1]):
            arc: CostedArc = self.arcs[index]
            if not self.domains.is_false(arc.literal):
                if self.has_path(arc.target, length - arc.cost):
                    return True
                least = min(least, arc.cost + self.least[arc.target])
        self.raises.push_back(Raise(self.runs, self.least[node], node))
        self.least[node] = least
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        work: int64 = self.engine.work()
        if work >= self.due:
            self.refine()
        if not self.width or self.spent > work // SHARE_DIVISOR + REWARD * self.prunings:
            return True
        while not self.raises.empty() and self.raises.back().run > self.latest_run:
            self.least[self.raises.back().node] = self.raises.back().old
            self.raises.pop_back()
        self.runs += 1
        self.domains.set_long(cython.address(self.latest_run), self.runs)
        before: int64 = self.spent
        self.deadline = before + self.arcs.size()
        holds: cython.bint = self.prune()
        self.engine.steps += self.spent - before
        if self.domains.level == 0:
            self.raises.clear()
        return holds

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        """Follow the fixed layers, and then try each value of the first open one."""
        length: int64 = min(self.domains.high(self.bound), WORD_LIMIT // 2)
        node: int32 = 0
        layer: int32
        label: int32
        index: int32
        if not self.has_path(node, length):
            self.prunings += 1
            return self.domains.fail(self.lazily(0))
        for layer in range(self.relaxation.layers):
            for index in range(self.first_arc[node], self.first_arc[node + 1]):
                if self.domains.is_true(self.arcs[index].literal):
                    node, length = self.arcs[index].target, length - self.arcs[index].cost
                    break
            else:
                for label in range(
                    self.relaxation.first_label[layer], self.relaxation.first_label[layer + 1]
                ):
                    literal: int32 = self.literals[label]
                    if not self.domains.is_false(literal) and not self.allows(
                        node, literal, length
                    ):
                        self.prunings += 1
                        if not self.domains.assign(literal ^ 1, self.lazily(0)):
                            return False
                break
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def allows(self, node: int32, literal: int32, length: int64) -> cython.bint:
        index: int32
        for index in range(self.first_arc[node], self.first_arc[node + 1]):
            if self.arcs[index].literal == literal:
                return self.has_path(self.arcs[index].target, length - self.arcs[index].cost)
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        """The diagram holds at the root, so the lost values and the bound are all that it read."""
        index: int32
        for index in range(self.literals.size()):
            if self.domains.was_true(self.literals[index] ^ 1, position):
                self.domains.because_true(self.literals[index] ^ 1)
        self.domains.because_high(self.bound, self.domains.high_at(self.bound, position))
