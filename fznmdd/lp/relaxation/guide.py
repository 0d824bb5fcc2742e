# mypy: disable-error-code="attr-defined"
"""Searching by the relaxation's optimum: the decisions of a tree, or of a dive.

Search returns to the root whenever another subsolver has a turn. A *walk* remembers its decisions,
and its next run makes them again without solving, so that it goes on from where it was.
"""

from __future__ import annotations

from math import floor

import numpy as np

from fznmdd.engine import negative
from fznmdd.lp.highs import OPTIMAL
from fznmdd.lp.relaxation.pseudo_costs import DOWN, UP, PseudoCosts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.engine import ViewTuple
    from fznmdd.lp.highs import Floats
    from fznmdd.lp.relaxation.matrix import Integers
    from fznmdd.lp.relaxation.relaxation import Relaxation

    # A term of hook.py, and a lower bound for it.
    Decision = tuple[int, int]

TOLERANCE = 1e-6
# Columns with more values than this are branched on only when all the others are whole.
NARROW_SPAN = 10
# A dive rounds up one in so many of the fractional columns at each step.
DIVE_PACE = 10
DECISION_WORK, CHOICE_WORK = 300, 10_000


class Walk:
    """`queue` has the decisions to make next, the last first. `path` has those that have been made,
    each with the level at which it was."""

    def __init__(self, is_dive: bool, failures: int, first: list[Decision]) -> None:
        self.is_dive = is_dive
        self.failures = failures  # that are left to it
        self.queue = first
        self.stalls = 0  # the runs that ended before it had made its old decisions again
        self.path: list[tuple[int, Decision]] = []


class Guide:
    """`advise` is a brancher's function. `best_value` gives a view's value in the best solution."""

    def __init__(
        self, relaxation: Relaxation, best_value: Callable[[ViewTuple], int | None], seed: int
    ) -> None:
        self.relaxation = relaxation
        self.engine, self.simplex = relaxation.engine, relaxation.simplex
        self.best_value = best_value
        self.terms = [term for view in relaxation.known for term in (view, negative(view))]
        self.is_narrow = -relaxation.ends(True)[:-2].reshape(-1, 2).sum(axis=1) <= NARROW_SPAN
        self.costs = PseudoCosts(self.simplex)
        self.random = np.random.default_rng(seed)
        self.walk = Walk(True, 0, [])
        self.last_level = -1  # at which it was last asked
        self.is_done = False  # whether it had nothing more to say there
        # The last branch: its place, direction and distance, and the bound before it.
        self.branch: tuple[int, int, float, float] | None = None

    def resume(self, walk: Walk) -> None:
        """Before each run."""
        walk.queue += [decision for _, decision in reversed(walk.path)]
        walk.path = []
        self.walk, self.last_level, self.is_done, self.branch = walk, -1, False, None

    def advise(self) -> tuple[ViewTuple, int] | None:
        level, relaxation = self.engine.domains.level, self.relaxation
        if (self.is_done and level > self.last_level) or relaxation.error is not None:
            return None
        try:
            self.learn_from_branch(has_failed=level <= self.last_level)
            if level <= self.last_level:
                self.retreat_to(level)
            self.last_level = level
            decision = self.next_decision()
            self.simplex.work += DECISION_WORK
            relaxation.pay()
        except BaseException as error:
            relaxation.error, decision = error, None
        self.is_done = decision is None
        if decision is None:
            return None
        self.walk.path.append((level, decision))
        relaxation.hook.ask(self.has_queued())
        return self.terms[decision[0]], decision[1]

    def retreat_to(self, level: int) -> None:
        walk = self.walk
        walk.failures -= 1
        walk.queue = []
        while walk.path and walk.path[-1][0] >= level:
            walk.path.pop()

    def learn_from_branch(self, has_failed: bool) -> None:
        outcome, branch, self.branch = self.relaxation.outcome, self.branch, None
        if branch is not None and outcome is not None:
            place, direction, distance, bound = branch
            room = self.engine.high(self.relaxation.objective) - bound
            rise = np.inf if has_failed else outcome.value - bound
            self.costs.note(place, direction, distance, rise, room)

    def has_queued(self) -> bool:
        """Decisions that have become true or impossible are passed over."""
        queue, engine = self.walk.queue, self.engine
        while queue:
            view, low = self.terms[queue[-1][0]], queue[-1][1]
            if engine.low(view) < low <= engine.high(view):
                return True
            queue.pop()
            engine.steps += 30
        return False

    def next_decision(self) -> Decision | None:
        if not self.has_queued() and not self.relaxation.hook.is_leaf():
            self.walk.queue = self.plan()
        return self.walk.queue.pop() if self.has_queued() else None

    def plan(self) -> list[Decision]:
        """The decisions that this node's optimum suggests, the last first."""
        ends = self.relaxation.ends()
        lows, highs = ends[:-2:2], -ends[1:-2:2]
        opened = np.flatnonzero(lows < highs)
        if not len(opened):
            return []
        outcome = self.relaxation.current(ends)
        self.simplex.work += CHOICE_WORK + 5 * len(lows)
        if outcome.status != OPTIMAL or outcome.value > TOLERANCE - ends[-1]:
            # Any decision lets the propagator run, which fails the node or goes on solving it.
            return [
                (2 * int(opened[0]) + 1, -((int(lows[opened[0]]) + int(highs[opened[0]])) // 2))
            ]
        values = outcome.point[self.simplex.known].clip(lows, highs)
        is_fractional = np.abs(values - np.rint(values)) > TOLERANCE
        if not is_fractional.any():
            return self.whole_point(np.rint(values).astype(np.int64).clip(lows, highs), ends)
        if (is_fractional & self.is_narrow).any():
            is_fractional &= self.is_narrow
        places = np.flatnonzero(is_fractional)
        if self.walk.is_dive:
            return self.roundings(places, values[places])
        ceiling = -int(ends[-1]) if self.relaxation.has_objective else 2**62
        place, failed = self.costs.choose(places, values[places], ends[:-2], outcome.value, ceiling)
        value = float(values[place])
        direction = self.direction(place, value) if failed is None else failed
        target = floor(value) + direction
        self.branch = (place, direction, abs(value - target), outcome.value)
        return [(2 * place, target) if direction == UP else (2 * place + 1, -target)]

    def direction(self, place: int, value: float) -> int:
        """Towards the best solution. Without one mostly up, which more often stays feasible."""
        best = self.best_value(self.relaxation.known[place])
        return UP if (value % 1 > 0.3 if best is None else best > value) else DOWN

    def roundings(self, places: Integers, values: Floats) -> list[Decision]:
        merits = values % 1 + 0.2 * self.random.random(len(places))
        chosen = np.argsort(merits)[-1 - len(places) // DIVE_PACE :].tolist()
        return [(2 * int(places[index]), floor(values[index]) + 1) for index in chosen]

    def whole_point(self, values: Integers, ends: Integers) -> list[Decision]:
        """What the point raises comes before what it leaves low."""
        targets = np.column_stack([values, -values]).ravel()
        terms = np.flatnonzero(targets > ends[:-2])
        terms = terms[np.argsort(-(terms & 1), kind="stable")]
        return list(zip(terms.tolist(), targets[terms].tolist(), strict=True))
