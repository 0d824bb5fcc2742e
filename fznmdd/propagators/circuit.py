# compiled: hot
"""`circuit` and `subcircuit`, after Francis and Stuckey, "Explaining circuit propagation" (2014).

Both propagators rely on an `all_different` over the successors. A node is *required* once it cannot
be its own successor, so `circuit` is `subcircuit` with every node required from the start. Reasons
cite the absent edges of a cut, not the chosen ones, because those hold for any order of its nodes.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import FALSE, NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, QUICK, SLOW, Engine
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator

from fznmdd.engine import ViewTuple


@cython.no_gc
@cython.cclass
class SuccessorGraph(RestingPropagator):
    """The possible edges, given successors that count from 0."""

    size: int32
    successors: vector[View]
    starts: vector[int32]
    sources: vector[int32]
    targets: vector[int32]
    literals: vector[int32]
    loops: vector[int32]  # by node, the literal for staying out of the circuit

    def __init__(
        self, engine: Engine, successors: list[ViewTuple], priority: int32, may_rest: cython.bint
    ):
        RestingPropagator.__init__(self, engine, priority, may_rest)
        self.size = len(successors)
        self.loops.assign(self.size, FALSE)
        self.starts.push_back(0)
        node: int32
        target: int32
        for node in range(self.size):
            self.successors.push_back(to_view(successors[node]))
            for target, literal in engine.encode(successors[node]).items():
                if target == node:
                    self.loops[node] = literal
                else:
                    self.sources.push_back(node)
                    self.targets.push_back(target)
                    self.literals.push_back(literal)
            self.starts.push_back(self.literals.size())
            self.subscribe(self.loops[node] ^ 1, ALWAYS)


@cython.final
@cython.no_gc
@cython.cclass
class Subtours(SuccessorGraph):
    """Follows the chosen edges. A chain may not close while a required node is outside it, and
    a closed one leaves every other node out."""

    following: vector[int32]
    marks: vector[int64]
    stamp: int64
    has_predecessor: vector[int32]

    def __init__(self, engine: Engine, successors: list[ViewTuple]):
        SuccessorGraph.__init__(self, engine, successors, QUICK, False)
        edge: int32
        for edge in range(self.literals.size()):
            self.subscribe(self.literals[edge], ALWAYS)
        self.following.resize(self.size)
        self.marks.assign(self.size, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        domains: Domains = self.domains
        self.engine.steps += self.size >> 1
        self.has_predecessor.assign(self.size, False)
        required: int32 = 0
        node: int32
        for node in range(self.size):
            self.following[node] = NONE
            if domains.is_false(self.loops[node]):
                required += 1
                if domains.is_fixed(self.successors[node]):
                    self.following[node] = domains.low(self.successors[node])
                    self.has_predecessor[self.following[node]] = True
        self.stamp += 1
        for node in range(self.size):
            if self.following[node] != NONE and not self.has_predecessor[node]:
                if not self.keep_open(node, required):
                    return False
        for node in range(self.size):
            if self.following[node] != NONE and self.marks[node] != self.stamp:
                return self.leave_others_out(node)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep_open(self, first: int32, required: int32) -> cython.bint:
        last: int32 = first
        while self.following[last] != NONE:
            self.marks[last] = self.stamp
            last = self.following[last]
            required -= 1
        # The last node has a predecessor, so `all_different` has made it required too.
        if required <= 1 or not self.domains.contains(self.successors[last], first):
            return True
        edge: int32 = self.starts[last]
        while self.targets[edge] != first:
            edge += 1
        return self.domains.assign(self.literals[edge] ^ 1, self.lazily(edge))

    @cython.cfunc
    @cython.exceptval(check=False)
    def leave_others_out(self, first: int32) -> cython.bint:
        self.cite_chain(first, NONE)
        self.domains.because_true(self.loops[first] ^ 1)
        reason: Reason = self.domains.reason()
        node: int32
        for node in range(self.size):
            if self.marks[node] != self.stamp and not self.domains.assign(self.loops[node], reason):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_chain(self, first: int32, last: int32) -> cython.void:
        """Mark a chain or a cycle, and cite that no edge leaves it, except from `last`."""
        self.stamp += 1
        node: int32 = first
        while self.marks[node] != self.stamp:
            self.marks[node] = self.stamp
            if node != last:
                node = self.domains.low(self.successors[node])
        edge: int32
        for node in range(self.size):
            if self.marks[node] == self.stamp and node != last:
                for edge in range(self.starts[node], self.starts[node + 1]):
                    if self.marks[self.targets[edge]] != self.stamp:
                        self.domains.because_true(self.literals[edge] ^ 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        domains: Domains = self.domains
        self.cite_chain(self.targets[data], self.sources[data])
        earliest: int32 = NONE
        node: int32
        for node in range(self.size):
            witness: int32 = self.loops[node] ^ 1
            if self.marks[node] != self.stamp and domains.was_true(witness, position):
                if earliest == NONE or domains.latest[witness] < domains.latest[earliest]:
                    earliest = witness
        domains.because_true(earliest)


@cython.final
@cython.no_gc
@cython.cclass
class Connectivity(SuccessorGraph):
    """Searches depth first from a required root, and numbers the nodes as it meets them.

    A subtree is then a range of numbers, and no edge leads from it to a later one. So the circuit
    must take the root's subtrees from the last to the first. The root changes from run to run,
    because each finds different cuts.
    """

    numbers: vector[int32]  # `size` for a node that was not reached
    nodes: vector[int32]  # by number
    lowest: vector[int32]  # by node, the least number that an edge from its subtree reaches
    cursors: vector[int32]
    path: vector[int32]
    subtrees: vector[int32]  # the first number of the root, of each of its subtrees, and the end
    runs: uint64

    def __init__(self, engine: Engine, successors: list[ViewTuple], may_rest: cython.bint):
        SuccessorGraph.__init__(self, engine, successors, SLOW, may_rest)
        edge: int32
        for edge in range(self.literals.size()):
            self.subscribe(self.literals[edge] ^ 1, ALWAYS)
        self.lowest.resize(self.size)
        self.cursors.resize(self.size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        self.engine.steps += 2 * self.size + (self.literals.size() >> 3)
        root: int32 = self.choose_root()
        return root == NONE or self.explore(root)

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose_root(self) -> int32:
        """A required node, with a choice of successors if any has."""
        self.runs += 1
        node: int32 = scramble(self.runs) % self.size
        root: int32 = NONE
        for _ in range(self.size):
            node = node + 1 if node + 1 < self.size else 0
            if self.domains.is_false(self.loops[node]):
                root = node
                if not self.domains.is_fixed(self.successors[node]):
                    break
        return root

    @cython.cfunc
    @cython.exceptval(check=False)
    def explore(self, root: int32) -> cython.bint:
        domains: Domains = self.domains
        self.numbers.assign(self.size, self.size)
        self.nodes.clear()
        self.subtrees.clear()
        self.path.assign(1, root)
        while not self.path.empty():
            node: int32 = self.path.back()
            if self.numbers[node] == self.size:
                if self.path.size() <= 2:
                    self.subtrees.push_back(self.nodes.size())
                self.numbers[node] = self.lowest[node] = self.nodes.size()
                self.nodes.push_back(node)
                self.cursors[node] = self.starts[node]
            edge: int32
            for edge in range(self.cursors[node], self.starts[node + 1]):
                if domains.is_false(self.literals[edge]):
                    continue
                number: int32 = self.numbers[self.targets[edge]]
                if number == self.size:
                    self.cursors[node] = edge
                    self.path.push_back(self.targets[edge])
                    break
                self.lowest[node] = min(self.lowest[node], number)
            else:
                self.path.pop_back()
                if node != root:
                    if self.lowest[node] == self.numbers[node]:
                        return self.isolate(self.numbers[node])
                    if not self.return_from(node, self.path.back()):
                        return False
        if self.nodes.size() < self.size and not self.leave_unreached_out():
            return False
        self.subtrees.push_back(self.nodes.size())
        return self.order_subtrees()

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_cut(self, first: int32, end: int32, low: int32, high: int32) -> cython.void:
        """No edge leads from the numbers first..end-1 to the numbers low..high."""
        number: int32
        edge: int32
        for number in range(first, end):
            node: int32 = self.nodes[number]
            self.engine.steps += (self.starts[node + 1] - self.starts[node]) >> 2
            for edge in range(self.starts[node], self.starts[node + 1]):
                if low <= self.numbers[self.targets[edge]] <= high:
                    if self.domains.is_false(self.literals[edge]):
                        self.domains.because_true(self.literals[edge] ^ 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_latest_subtree(self, first: int32, last_earlier: int32) -> cython.void:
        """The root is required, and the subtree has no edge onward or back to 0..last_earlier."""
        self.cite_cut(first, self.nodes.size(), 0, last_earlier)
        self.cite_cut(first, self.nodes.size(), self.size, self.size)
        self.domains.because_true(self.loops[self.nodes[0]] ^ 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def isolate(self, first: int32) -> cython.bint:
        """No edge leaves this subtree, so the root's circuit cannot enter it."""
        self.cite_latest_subtree(first, first - 1)
        reason: Reason = self.domains.reason()
        number: int32
        for number in range(first, self.nodes.size()):
            if not self.domains.assign(self.loops[self.nodes[number]], reason):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def return_from(self, child: int32, parent: int32) -> cython.bint:
        """A subtree that can only be left through its parent cannot be entered from there too."""
        self.lowest[parent] = min(self.lowest[parent], self.lowest[child])
        if self.numbers[parent] == 0 or self.lowest[child] < self.numbers[parent]:
            return True
        if self.numbers[child] != self.numbers[parent] + 1:
            return True
        self.cite_latest_subtree(self.numbers[child], self.numbers[parent] - 1)
        return self.domains.assign(self.literals[self.cursors[parent]] ^ 1, self.domains.reason())

    @cython.cfunc
    @cython.exceptval(check=False)
    def leave_unreached_out(self) -> cython.bint:
        reason: Reason = Reason(NONE, 0)
        node: int32
        for node in range(self.size):
            if self.numbers[node] == self.size and not self.domains.is_true(self.loops[node]):
                if reason.source == NONE:
                    self.cite_latest_subtree(0, NONE)
                    reason = self.domains.reason()
                if not self.domains.assign(self.loops[node], reason):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def witness(self, subtree: int32) -> int32:
        """A true literal that requires some node of the subtree, or NONE."""
        number: int32
        for number in range(self.subtrees[subtree], self.subtrees[subtree + 1]):
            if self.domains.is_false(self.loops[self.nodes[number]]):
                return self.loops[self.nodes[number]] ^ 1
        return NONE

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_descent(self, subtree: int32, witness: int32) -> cython.void:
        """The circuit visits this subtree. Only the root leads into it from earlier ones, or from
        it to later ones."""
        first: int32 = self.subtrees[subtree]
        end: int32 = self.subtrees[subtree + 1]
        self.domains.because_true(witness)
        if subtree > 0:
            self.cite_cut(1, first, first, self.size)
            self.cite_cut(first, end, end, self.size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def order_subtrees(self) -> cython.bint:
        """No edge may skip a required subtree, and a lone edge between two must be taken."""
        domains: Domains = self.domains
        previous: int32 = 0  # the latest subtree with a required node
        witness: int32 = self.witness(0)
        subtree: int32
        for subtree in range(1, self.subtrees.size() - 1):
            first: int32 = self.subtrees[subtree]
            end: int32 = self.subtrees[subtree + 1]
            if previous > 0 and not self.forbid_skips(first, end, 0, previous, witness):
                return False
            own_witness: int32 = self.witness(subtree)
            if own_witness == NONE:
                continue
            way_back: int32 = self.lone_edge(first, end, self.subtrees[previous])
            if way_back != NONE and not domains.is_true(self.literals[way_back]):
                self.cite_descent(previous, witness)
                domains.because_true(own_witness)
                self.cite_cut(first, end, end, self.size)
                self.cite_cut(first, end, self.subtrees[previous], first - 1)
                if not domains.assign(self.literals[way_back], domains.reason()):
                    return False
            previous = subtree
            witness = own_witness
        return previous <= 1 or self.forbid_skips(0, 1, 1, previous, witness)

    @cython.cfunc
    @cython.exceptval(check=False)
    def forbid_skips(
        self, first: int32, end: int32, low: int32, skipped: int32, witness: int32
    ) -> cython.bint:
        """Remove the edges from first..end-1 to the numbers from `low` up to a subtree."""
        reason: Reason = Reason(NONE, 0)
        number: int32
        edge: int32
        for number in range(first, end):
            for edge in range(self.starts[self.nodes[number]], self.starts[self.nodes[number] + 1]):
                if self.domains.is_false(self.literals[edge]):
                    continue
                if low <= self.numbers[self.targets[edge]] < self.subtrees[skipped]:
                    if reason.source == NONE:
                        self.cite_descent(skipped, witness)
                        reason = self.domains.reason()
                    if not self.domains.assign(self.literals[edge] ^ 1, reason):
                        return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def lone_edge(self, first: int32, end: int32, low: int32) -> int32:
        """The only edge from first..end-1 to low..first-1, or NONE."""
        found: int32 = NONE
        number: int32
        edge: int32
        for number in range(first, end):
            for edge in range(self.starts[self.nodes[number]], self.starts[self.nodes[number] + 1]):
                if not self.domains.is_false(self.literals[edge]):
                    if low <= self.numbers[self.targets[edge]] < first:
                        if found != NONE:
                            return NONE
                        found = edge
        return found
