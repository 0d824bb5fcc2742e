# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""How much effort a store gets: its width, its horizon, and how often it runs.

All of it follows from counted work and from what the store found, never from a clock, so a run of
the solver can be repeated. A store earns a small `share` of everyone else's work, and a `reward`
of several runs for each run that helped: one that failed, or whose pruning a conflict relied on.
One that never helps fades to its share.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.store.relaxation import Relaxation
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32, int64

NARROWEST = cython.declare(int32, 4)
REVIEW_RUNS = cython.declare(int32, 32)
MOST_CREDIT_RUNS = cython.declare(cython.double, 300.0)
# A store that takes turns rests after so many failures, for as much work as they took.
TURN_FAILURES = cython.declare(int32, 16)


class Pacing:
    def __init__(self, engine: Engine, width: int32, horizon: int32) -> None:
        """Width and horizon stay as they are until the planner gives them room to move."""
        self.engine = engine
        self.width = width
        self.widest = 0
        self.horizon = self.shortest_horizon = self.longest_horizon = horizon
        self.may_skip = False
        self.is_resting = False  # set while search goes in no order, where a store finds little
        self.takes_turns = False  # for one whose failures teach less than the constraints' own do
        self.rest_end = engine.work()
        self.share, self.reward, self.credit = 0.01, 0.5, 200_000.0
        self.work_seen = engine.work()

    def be_generous(self) -> None:
        """For a store that holds the heart of the model, rather than a corner of it."""
        self.share, self.reward, self.credit = 0.1, 8.0, 3_000_000

    def divide(self, parts: float) -> None:
        """Keep a part of the share and the credit. The reward stays, since that is earned."""
        self.share /= parts
        self.credit /= parts

    def take_limits(self, other: Pacing) -> None:
        """For a store of the same rules, in an engine that has nothing else to do."""
        self.be_generous()
        self.may_skip, self.widest = other.may_skip, other.widest
        self.shortest_horizon, self.longest_horizon = other.shortest_horizon, other.longest_horizon

    def runs_often(self) -> bool:
        return self.reward > 1 or not self.may_skip

    def allows_run(self) -> cython.bint:
        work: int64 = self.engine.work()
        self.credit += self.share * (work - self.work_seen)
        self.work_seen = work
        is_ready: cython.bint = self.credit > 0 and work >= self.rest_end and not self.is_resting
        return is_ready or not self.may_skip

    def note_run(self, is_consistent: cython.bint, relaxation: Relaxation) -> cython.void:
        cost: int64 = self.engine.work() - self.work_seen
        self.work_seen += cost
        self.credit -= cost
        self.typical_cost += (cost - self.typical_cost) / 8
        self.runs += 1
        self.cramped_runs += relaxation.was_cramped
        if not is_consistent:
            self.failures += 1
            depth: int32 = relaxation.failed_layer - relaxation.span.open
            self.late_failures += 4 * depth >= 3 * self.horizon
            self.note_use()
            self.turn_failures += self.takes_turns
            if self.turn_failures == TURN_FAILURES:
                self.turn_failures = 0
                self.rest_end = 2 * self.work_seen - self.rest_end
        if self.runs == REVIEW_RUNS:
            self.adapt()

    def note_use(self) -> cython.void:
        self.uses += 1
        if self.credit < MOST_CREDIT_RUNS * self.typical_cost:
            self.credit += self.reward * self.typical_cost

    def adapt(self) -> cython.void:
        is_useful: cython.bint = 8 * self.uses >= self.runs
        if is_useful and 2 * self.cramped_runs > self.runs and self.width < self.widest:
            self.width *= 2
        elif self.credit <= 0 and not is_useful and self.widest and self.width > NARROWEST:
            self.width //= 2
        # Failures that show only at the edge of the horizon suggest more just beyond it.
        if 2 * self.late_failures > self.failures:
            self.horizon = min(self.horizon + self.horizon // 8 + 1, self.longest_horizon)
        elif 5 * self.late_failures < self.failures:
            self.horizon = max(self.horizon - self.horizon // 8 - 1, self.shortest_horizon)
        self.runs = self.failures = self.late_failures = self.cramped_runs = self.uses = 0
