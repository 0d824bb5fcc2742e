# mypy: disable-error-code="attr-defined"
"""The linear relaxation as a propagator.

At a node it solves the program within the engine's bounds. The duals, or the ray of an infeasible
program, become one exact inequality, which fails the node or fixes variables by reduced cost.

A continuous variable lives only here. So with continuous columns the propagator is *mandatory*: at
each leaf, where their integers are all fixed, it must find their values or refute the leaf.
"""

from __future__ import annotations

from math import ceil

import numpy as np

from fznmdd.engine import constant
from fznmdd.lp.highs import INFEASIBLE, OPTIMAL, UNBOUNDED
from fznmdd.lp.relaxation.certificates import Certifier
from fznmdd.lp.relaxation.hook import Hook
from fznmdd.lp.relaxation.simplex import Simplex

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine import ViewTuple
    from fznmdd.engine.engine import Engine
    from fznmdd.lp.highs import Floats
    from fznmdd.lp.mixed_program import MixedProgram
    from fznmdd.lp.relaxation.certificates import Inequality
    from fznmdd.lp.relaxation.matrix import Integers
    from fznmdd.lp.relaxation.simplex import Outcome

TOLERANCE = 1e-6
# A leaf is solved afresh if its point misses a row by more than this. Its exact bound must reach
# its value, but for the second number, which is relative, and one unit of the objective.
LEAF_VIOLATION, LEAF_SHORTFALL = 2e-7, 1e-8
# The most work of one solve, except at a leaf.
NODE_WORK = 10_000_000
# Under another brancher, it rests after each solve for a multiple of that solve's work. The
# multiple falls after a conflict and otherwise grows, within these limits.
LEAST_MANDATORY_REST, LEAST_REST, MOST_REST = 0.5, 8.0, 2_000.0
REST_AFTER_CONFLICT, REST_OTHERWISE = 0.5, 1.25
WORD_BITS, ENDLESS = 62, 2**62


class Relaxation:
    """Building one posts it. `views` has the engine's view for each integer column. Without a
    program it is optional, and has nothing to do until it is given a simplex to `adopt`.

    `has_guessed` says that a leaf was judged in floating point alone, so that the end of search
    proves nothing. The engine cannot pass an exception on, so one is kept as the `error`."""

    def __init__(
        self, engine: Engine, program: MixedProgram | None, views: dict[int, ViewTuple]
    ) -> None:
        self.engine = engine
        self.program = program
        self.views = views
        self.has_guessed = self.is_unbounded = False
        self.error: BaseException | None = None
        self.outcome: Outcome | None = None  # of the node whose stamp is `solves`
        self.solves = self.conflicts = self.paid = 0
        self.accepted: Floats = np.zeros(0)
        self.least_rest = self.rest = LEAST_REST if program is None else LEAST_MANDATORY_REST
        self.serves_others = True
        self.objective = constant(0)
        self.needed = 0  # how many of the known columns make a leaf
        self.known: list[ViewTuple] = []
        if program is None:
            self.hook = Hook(engine, None)
        else:
            self.hook = self.post_mandatory(program)
        self.hook.run = self.run

    def post_mandatory(self, program: MixedProgram) -> Hook:
        columns, objective = dict(self.views), program.objective
        if objective is not None and not any([objective in row.entries for row in program.rows]):
            del columns[objective]
        self.hook = Hook(self.engine, list(columns.values()))
        self.needed = len(columns)
        view = None if objective is None else self.views[objective]
        self.adopt(Simplex(program, list(columns)), list(columns.values()), view)
        if any(
            [low is not None and high is not None and low > high for low, high in program.bounds]
        ):
            self.engine.is_failed = True
        return self.hook

    def adopt(self, simplex: Simplex, known: list[ViewTuple], objective: ViewTuple | None) -> None:
        """At the root. The simplex's columns must begin with those of the last one, if any, and
        its known columns too. Its costs bound the objective, if there is one."""
        self.simplex, self.certifier, self.outcome = simplex, Certifier(simplex), None
        self.objective, self.has_objective = objective or constant(0), objective is not None
        self.known, self.paid = known, simplex.work
        self.hook.watch([*known, self.objective])

    def point(self) -> list[float]:
        """While the engine holds a solution: the value of each of the program's columns."""
        return self.accepted.tolist()

    def ceiling(self) -> int:
        return self.engine.high(self.objective) if self.has_objective else ENDLESS

    def serve_other_runs(self, is_wanted: bool) -> None:
        """Whether to run, at a pace, under other branchers than its own."""
        if is_wanted != self.serves_others:
            self.serves_others, self.hook.next_work = is_wanted, 0 if is_wanted else ENDLESS

    def is_at_hand(self) -> bool:
        """Whether `outcome` is that of this node or of an ancestor, with the rows as they are."""
        outcome = self.outcome
        if outcome is None or self.hook.stamp != self.solves:
            return False
        return outcome.version == self.simplex.version

    def ends(self, is_at_root: bool = False) -> Integers:
        """The lower bound of each term of hook.py. The objective's two come last."""
        return np.frombuffer(self.hook.lows(is_at_root), dtype=np.int64)

    def pay(self) -> int:
        """Add the work of the simplex to that of the engine."""
        work, self.paid = self.simplex.work - self.paid, self.simplex.work
        self.engine.steps += work
        return work

    def run(self) -> bool:
        is_leaf = self.hook.is_leaf()
        if self.error is None:
            try:
                solves = self.solves
                is_consistent = self.settle_leaf() if is_leaf else self.prune()
                self.conflicts += not is_consistent
                self.pace(self.pay(), self.solves > solves and not is_leaf, is_consistent)
                return is_consistent
            except BaseException as error:
                self.error = error
        return self.guess(None) if is_leaf else True

    def pace(self, work: int, has_solved: bool, is_consistent: bool) -> None:
        if not self.hook.is_asked and has_solved:
            self.rest *= REST_OTHERWISE if is_consistent else REST_AFTER_CONFLICT
            self.rest = min(max(self.rest, self.least_rest), MOST_REST)
        if self.serves_others and (has_solved or not self.hook.is_asked):
            self.hook.next_work = self.engine.work() + int(self.rest * work)

    def current(self, ends: Integers) -> Outcome:
        """The outcome at this node. An ancestor's optimum serves while the bounds admit it."""
        simplex, outcome = self.simplex, self.outcome
        simplex.work += 2_000 + len(ends)
        if outcome is not None and self.is_at_hand() and outcome.status == OPTIMAL:
            values = outcome.point[simplex.known]
            is_within = (values > ends[:-2:2] - TOLERANCE) & (-values > ends[1:-2:2] - TOLERANCE)
            if (
                is_within.all()
                and (simplex.guards_at(ends) == outcome.is_on[simplex.guarded]).all()
            ):
                return outcome
        return self.note(simplex.solve(ends[:-2], simplex.pivots_for(NODE_WORK)))

    def note(self, outcome: Outcome) -> Outcome:
        self.outcome, self.solves = outcome, (self.solves + 1) % 2**30
        self.hook.set_stamp(self.solves)
        return outcome

    def prune(self) -> bool:
        ends = self.ends()
        outcome = self.current(ends)
        if outcome.status == INFEASIBLE:
            return not self.refute(outcome, ends, False)
        if outcome.status != OPTIMAL or not self.has_objective or not self.may_prune(outcome, ends):
            return True
        outcome.pruned_below = -int(ends[-1])
        found = self.certifier.certify(outcome.duals, outcome.is_on, False)
        return found is None or self.impose(found, ends)

    def may_prune(self, outcome: Outcome, ends: Integers) -> bool:
        """Floating point says whether the exact inequality is worth working out."""
        ceiling = -int(ends[-1])
        if outcome.pruned_below == ceiling:
            return False
        room = ceiling - outcome.value + TOLERANCE
        if room < 0 or (self.engine.domains.level == 0 and outcome.value > ends[-2]):
            return True
        spans = -(ends[:-2:2].astype(float) + ends[1:-2:2])
        return bool((np.abs(outcome.reduced_costs[self.simplex.known]) * spans > room).any())

    def refute(self, outcome: Outcome, ends: Integers, is_thorough: bool) -> bool:
        """Whether the outcome's ray, which is checked exactly, has failed the node."""
        ray = outcome.duals if len(outcome.duals) else self.simplex.lone_ray()
        found = self.certifier.certify(ray, outcome.is_on, True, is_thorough)
        return found is not None and not self.impose(found, ends)

    def impose(self, found: Inequality, ends: Integers) -> bool:
        """Prune by the inequality. False means a conflict."""
        weights = np.append(found.weights, np.array([-found.scale], dtype=object))
        places = np.flatnonzero(weights)
        terms = 2 * places + (weights[places] < 0)
        sizes, lows = np.abs(weights[places]), ends[terms]
        slack = -found.least - int(sizes.dot(lows.astype(object)))
        # The hook counts in 64 bits. The objective's weight stays exact, and so does its bound.
        divisor = (max(abs(slack), sizes.max(initial=0)) >> WORD_BITS) + 1
        if found.scale >= divisor:
            divisor = found.scale >> min(
                (found.scale // divisor).bit_length() - 1,
                (found.scale & -found.scale).bit_length() - 1,
            )
        sizes, slack = (sizes // divisor).astype(np.int64), slack // divisor
        rises, spans = lows - self.ends(True)[terms], -(lows.astype(float) + ends[terms ^ 1])
        # A term matters if a reason may need its bound, or if it may be pruned.
        kept = np.flatnonzero((rises != 0) | (sizes * spans >= 0.999 * slack))
        kept = kept[np.argsort((sizes * rises.astype(float))[kept], kind="stable")]
        self.simplex.work += 8_000 + 30 * len(places)
        return bool(
            self.hook.impose(found.conditions, terms[kept].tolist(), sizes[kept].tolist(), slack)
        )

    def settle_leaf(self) -> bool:
        """Find the continuous values and bound the objective by them, or refute the leaf."""
        if self.hook.stamp == self.solves and self.outcome is not None and self.outcome.is_accepted:
            return True
        simplex, ends = self.simplex, self.ends()
        outcome = simplex.solve(ends[:-2])
        for is_last in (False, True):
            if is_last:
                ends = self.ends()
                outcome = simplex.solve_afresh(ends[:-2], LEAF_VIOLATION)
            self.note(outcome)
            self.is_unbounded = False
            if outcome.status not in (OPTIMAL, INFEASIBLE) and is_last:
                outcome = self.examine_unbounded(outcome, ends)
            if outcome.status == INFEASIBLE:
                if self.refute(outcome, ends, False) or self.refute(outcome, self.ends(), True):
                    return False
            elif outcome.status == OPTIMAL:
                verdict = True if self.is_unbounded else self.bound_leaf(outcome, is_last)
                if verdict is False:
                    return False
                if verdict and self.accept(outcome, is_last):
                    return True
        return self.guess(None)

    def examine_unbounded(self, outcome: Outcome, ends: Integers) -> Outcome:
        """HiGHS may call a program unbounded without a point of it, or even with none to give."""
        direction = self.simplex.highs.primal_ray()
        feasible = self.simplex.solve_without_costs(ends[:-2])
        lows, highs = self.simplex.bounds[: len(direction)].T
        stops = np.where(direction > 0, highs, lows)[np.abs(direction) > 1e-9]
        is_endless = outcome.status == UNBOUNDED and not np.isfinite(stops).any()
        self.is_unbounded = is_endless and feasible.status == OPTIMAL
        self.has_guessed |= feasible.status == OPTIMAL and not self.is_unbounded
        return feasible if self.is_unbounded or feasible.status != OPTIMAL else outcome

    def bound_leaf(self, outcome: Outcome, may_guess: bool) -> bool | None:
        """False for a conflict, and None if the exact bound falls short of the leaf's value."""
        if not self.has_objective:
            return True
        wanted = outcome.value - LEAF_SHORTFALL * abs(outcome.value) - 1
        # An objective that the model's integers define needs no bound from here.
        is_needed = self.program is not None and self.program.objective is not None
        for is_thorough in (False, True):
            found = self.certifier.certify(outcome.duals, outcome.is_on, False, is_thorough)
            if found is not None and not self.impose(found, self.ends()):
                return False
            if not is_needed or self.engine.low(self.objective) >= wanted:
                return True
        return self.guess(ceil(wanted)) if may_guess else None

    def accept(self, outcome: Outcome, is_last: bool) -> bool:
        assert self.program is not None
        point = outcome.point.clip(*self.simplex.bounds.T)
        if not is_last and self.simplex.violation(point) > LEAF_VIOLATION:
            return False
        self.accepted = point[: len(self.program.bounds)]
        self.note(outcome).is_accepted = True
        return True

    def guess(self, least: int | None) -> bool:
        """Without proof, drop this leaf, or say that its objective is at least so much."""
        self.has_guessed = True
        conditions = list(range(2 * self.needed))
        if least is None:
            return bool(self.hook.impose(conditions, [], [], -1))
        slack = max(self.engine.high(self.objective) - least, -1)
        return bool(self.hook.impose(conditions, [2 * len(self.known) + 1], [1], slack))
