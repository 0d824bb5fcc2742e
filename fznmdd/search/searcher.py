# compiled: hot
"""The search loop: decide, propagate, and on a conflict either learn or flip the last decision."""

import cython
from cython.cimports.fznmdd.engine.analysis import Analysis
from cython.cimports.fznmdd.engine.atoms import (
    CLAUSE,
    DECISION,
    IMPLIED,
    INTEGER,
    NONE,
    PLAIN,
    TRUE,
    Atom,
    Reason,
    View,
    to_view,
)
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.fznmdd.search.branching import REFUTED, Brancher, Experience
from cython.cimports.fznmdd.search.exchange import NogoodExchange
from cython.cimports.libc.stdint import INT64_MAX

from fznmdd.engine import ViewTuple

PAUSED, SOLVED, EXHAUSTED = "paused", "solved", "exhausted"

# The learned clauses are halved when they reach a limit, which creeps up to a ceiling.
FIRST_CLAUSE_LIMIT = cython.declare(int64, 10_000)
CLAUSE_LIMIT_STEP = cython.declare(int64, 1_000)
MOST_CLAUSES = cython.declare(int64, 60_000)
MOST_LITERALS = cython.declare(int64, 8_000_000)
# A backjump over more levels than this undoes only one: see `level_to_resume`.
LONGEST_JUMP = cython.declare(int32, 12)
# Where a run asks for it, search restarts once its clauses are this much worse than usual.
WORSE_QUALITY = cython.declare(cython.double, 1.1)
FEWEST_BETWEEN_RESTARTS = cython.declare(int64, 10)


@cython.cfunc
def address_of(counter: cython.pointer[int64]) -> cython.Py_ssize_t:
    return cython.cast(cython.Py_ssize_t, counter)


@cython.final
@cython.cclass
class Searcher:
    """Depth-first search, in runs. Between runs the strategy may restart, or change branchers.

    A `listener`, if set, hears `learned(atoms)` for each nogood of at most `longest_heard` atoms,
    and, if it `hears_propagation`, `propagated(first entry, is consistent)` at each node.
    """

    engine = cython.declare(Engine, visibility="readonly")
    experience = cython.declare(Experience, visibility="readonly")
    is_learning = cython.declare(cython.bint, visibility="readonly")
    failures = cython.declare(int64, visibility="readonly")
    restarts = cython.declare(int64, visibility="readonly")
    listener = cython.declare(object, visibility="public")
    exchange = cython.declare(NogoodExchange, visibility="public")  # with other workers, if any
    longest_heard = cython.declare(int32, visibility="public")
    hears_propagation = cython.declare(cython.bint, visibility="public")
    clause_limit = cython.declare(int64, visibility="public")  # tests lower it
    longest_jump = cython.declare(int32, visibility="public")  # and this
    domains: Domains
    analysis: Analysis
    nodes: int64
    nogoods: int64
    backjumps: int64
    peak_depth: int64
    decisions: vector[Atom]
    # In an enumeration, a level whose decision is the negation of a finished one is `flipped`.
    # Nothing else records that, so search never jumps back over the last such level, the floor.
    flipped: vector[int8]
    floor: int32
    first_unheard: int32
    clause: vector[int32]
    ceiling: Atom
    must_fail: cython.bint
    # How many levels the learned clauses have spanned, lately and in the long run.
    recent_quality: cython.double
    usual_quality: cython.double
    next_restart: int64

    def __init__(self, experience: Experience, is_learning: bool):
        self.experience = experience
        self.engine = experience.engine
        self.domains = self.engine.domains
        self.analysis = Analysis(self.engine, experience.activity)
        self.is_learning = is_learning
        self.clause_limit = FIRST_CLAUSE_LIMIT
        self.longest_jump = LONGEST_JUMP
        self.ceiling = Atom(0, 1)
        self.listener = None

    def addresses(self) -> dict[bytes, int]:
        """Where the counters are, for a signal handler to read."""
        return {
            b"nodes": address_of(cython.address(self.nodes)),
            b"failures": address_of(cython.address(self.failures)),
            b"restarts": address_of(cython.address(self.restarts)),
            b"nogoods": address_of(cython.address(self.nogoods)),
            b"backjumps": address_of(cython.address(self.backjumps)),
            b"peakDepth": address_of(cython.address(self.peak_depth)),
            b"propagations": address_of(cython.address(self.engine.propagations)),
        }

    def run(self, branchers: list[Brancher], failures: int64, work: int64 = INT64_MAX // 2) -> str:
        """Search until a solution, the end, or this many more failures or this much more work."""
        last_failure: int64 = self.failures + failures
        last_work: int64 = self.engine.work() + work
        while True:
            is_consistent: cython.bint = not self.must_fail and self.engine.propagate()
            if self.hears_propagation and not self.must_fail:
                self.listener.propagated(self.first_unheard, is_consistent)
                self.first_unheard = self.domains.trail.size()
            if not is_consistent:
                self.failures += 1
                if self.domains.level == 0 or not self.recover():
                    self.engine.is_failed = True
                    return EXHAUSTED
                continue
            if self.failures >= last_failure or self.engine.work() >= last_work:
                return PAUSED
            if self.experience.restarts_by_quality and self.failures >= self.next_restart:
                if self.recent_quality > WORSE_QUALITY * self.usual_quality:
                    self.next_restart = self.failures + FEWEST_BETWEEN_RESTARTS
                    self.restart()
            decision: Atom = Atom(NONE, 0)
            brancher: Brancher
            for brancher in branchers:
                decision = brancher.choose()
                if decision.side != NONE:
                    break
            if decision.side == NONE:
                return SOLVED
            if decision.side == REFUTED:
                return EXHAUSTED
            self.decide(decision)

    def plunge(self, branchers: list[Brancher]) -> bool:
        """From the root's fixpoint, try to reach a solution with no failure, or else stay there.

        The first brancher's decisions are all propagated together, which on a large model is many
        times faster. Their levels are then no fixpoints, so search must never resume at one."""
        brancher: Brancher = branchers[0]
        decision: Atom = brancher.choose()
        while decision.side != NONE:
            self.decide(decision)
            decision = brancher.choose()
        while self.engine.propagate():
            for brancher in branchers:
                decision = brancher.choose()
                if decision.side != NONE:
                    break
            if decision.side == NONE:
                return True
            self.decide(decision)
        self.backtrack(0)
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def decide(self, decision: Atom) -> cython.void:
        self.nodes += 1
        self.decisions.resize(self.domains.level)
        self.decisions.push_back(decision)
        self.flipped.resize(self.domains.level)
        self.flipped.push_back(False)
        self.domains.open_level()
        self.peak_depth = max(self.peak_depth, self.domains.level)
        self.domains.raise_side(decision.side, decision.bound, Reason(DECISION, 0))

    @cython.cfunc
    @cython.exceptval(check=False)
    def backtrack(self, level: int32) -> cython.void:
        self.engine.backtrack(level)
        self.first_unheard = min(self.first_unheard, self.domains.trail.size())
        self.experience.activity.lowest_level = min(self.experience.activity.lowest_level, level)

    @cython.cfunc
    def recover(self) -> cython.bint:
        """Leave a failed node for the next one; False if there is none."""
        if self.experience.needs_weights and not self.must_fail:
            self.weigh_conflict()
        if not self.is_learning:
            return self.flip_in_place()
        self.engine.clauses.clock = self.failures & 0x3FFFFFFF
        if not self.analysis.analyse():
            return False
        self.experience.activity.age()
        if self.analysis.conflict_level <= self.floor:
            return self.flip(self.analysis.conflict_level)
        self.learn()
        if (
            self.engine.clauses.learned >= self.clause_limit
            or self.engine.clauses.learned_literals >= MOST_LITERALS
        ):
            self.forget()
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def flip_in_place(self) -> cython.bint:
        """Without learning, the negation of the last decision is a fact of the level before."""
        decision: Atom = self.decisions[self.domains.level - 1]
        self.backtrack(self.domains.level - 1)
        self.nodes += 1
        self.domains.raise_side(decision.side ^ 1, 1 - decision.bound, Reason(DECISION, 0))
        self.impose_ceiling()
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def impose_ceiling(self) -> cython.void:
        self.must_fail = not self.domains.raise_side(
            self.ceiling.side, self.ceiling.bound, Reason(DECISION, 0)
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh_conflict(self) -> cython.void:
        first: int32 = self.domains.atoms.size()
        self.engine.explain_conflict()
        self.experience.weights.resize(self.domains.links.size(), 0.0)
        index: int32
        for index in range(first, self.domains.atoms.size()):
            variable: int32 = self.domains.atoms[index].side >> 1
            kind: int32 = self.domains.links[variable].kind
            self.experience.weights[variable] += 1.0
            if kind != PLAIN and kind != INTEGER:
                self.experience.weights[self.domains.links[variable].owner >> 1] += 1.0
        self.domains.atoms.resize(first)

    @cython.cfunc
    def learn(self) -> cython.void:
        analysis: Analysis = self.analysis
        size: int32 = analysis.nogood.size()
        index: int32
        if size <= self.longest_heard:
            atoms = [(analysis.nogood[i].side, analysis.nogood[i].bound) for i in range(size)]
            self.listener.learned(atoms)
        if self.exchange is not None:
            self.exchange.note(analysis)
        self.nogoods += 1
        self.recent_quality += (analysis.quality - self.recent_quality) / 32
        self.usual_quality += (analysis.quality - self.usual_quality) / min(self.nogoods, 4096)
        level: int32 = self.level_to_resume()
        self.backjumps += level < self.domains.level - 1
        self.backtrack(level)
        self.clause.clear()
        for index in range(size):
            side: int32 = analysis.nogood[index].side
            bound: int64 = analysis.nogood[index].bound
            is_new: cython.bint = (
                self.domains.links[side >> 1].kind == INTEGER
                and self.engine.literals.find_threshold(side, bound) == NONE
            )
            self.clause.push_back(self.engine.literals.for_atom(side, bound) ^ 1)
            if is_new:
                self.experience.activity.bump(self.clause.back() >> 1)
        self.assert_clause(analysis.quality)

    @cython.cfunc
    @cython.exceptval(check=False)
    def level_to_resume(self) -> int32:
        """After a long backjump, search would mostly make the same decisions again. So it undoes
        only the conflict's level, and the new clause prunes later than it could have. If that
        pruning is undone too, the clause still watches the literal and fails when it must."""
        level: int32 = self.analysis.backjump_level
        # A fact of the root has no clause to remember it.
        if level > 0 and self.analysis.conflict_level - level > self.longest_jump:
            level = self.analysis.conflict_level - 1
        return max(level, self.floor)

    @cython.cfunc
    @cython.exceptval(check=False)
    def assert_clause(self, quality: int32) -> cython.void:
        """Store `clause`, whose first literal is the only one that is not false, and imply it."""
        reason: Reason = Reason(IMPLIED, TRUE)
        if self.clause.size() > 1:
            stored: int32 = self.engine.clauses.attach(
                self.clause.data(), self.clause.size(), quality
            )
            reason = Reason(IMPLIED, self.clause[1] ^ 1)
            if stored != NONE:
                reason = Reason(CLAUSE, stored)
        self.domains.assign(self.clause[0], reason)

    @cython.cfunc
    @cython.exceptval(check=False)
    def forget(self) -> cython.void:
        self.engine.clauses.choose_deletions()
        self.engine.clauses.compact()
        self.clause_limit = min(self.clause_limit + CLAUSE_LIMIT_STEP, MOST_CLAUSES)
        is_used = cython.declare(vector[int8])
        is_used.resize(self.domains.links.size(), False)
        self.engine.clauses.mark_used(is_used.data())
        self.engine.literals.release_thresholds(is_used.data())

    def restart(self) -> None:
        self.restarts += self.domains.level > self.floor
        self.backtrack(self.floor)

    @cython.cfunc
    @cython.exceptval(check=False)
    def flip(self, level: int32) -> cython.bint:
        """All below this level is finished: turn to the nearest branch that is not, if any."""
        while level > 0 and self.flipped[level - 1]:
            level -= 1
        if level == 0:
            return False
        decision: Atom = self.decisions[level - 1]
        self.backtrack(level - 1)
        self.decide(Atom(decision.side ^ 1, 1 - decision.bound))
        self.flipped[level - 1] = True
        self.floor = level
        return True

    def leave_solution(self, outputs: list[ViewTuple]) -> cython.bint:
        """Move on to other values of the outputs, on which search must have branched first.

        This needs no clause, so enumeration does not slow down. False if no branch is left.
        """
        level: int32 = 0
        for output in outputs:
            side: int32 = output[0]
            entry: int32 = max(self.domains.latest[side], self.domains.latest[side ^ 1])
            if entry != NONE:
                level = max(level, self.domains.trail[entry].level)
        if self.is_learning:
            return self.flip(max(level, self.floor))
        self.backtrack(level)
        return level > 0 and self.flip_in_place()

    def demand_below(self, objective: ViewTuple, value: int64) -> None:
        """From now on, accept only solutions whose objective is less than the value."""
        view: View = to_view(objective)
        if self.is_learning or self.domains.level == 0:
            self.backtrack(0)
            self.engine.restrict(objective, -INT64_MAX, value - 1)
        else:
            self.ceiling = Atom(view.side ^ 1, 1 - self.domains.side_bound(view, value))
            self.impose_ceiling()
