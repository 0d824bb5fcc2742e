"""Solving ranked goals, one *stage* at a time. docs/goals.md describes what a user sees.

A stage is a new session on the model, in which one goal is the objective and those before it may
get no worse. So every method serves every goal, and nothing that was learned for one objective can
be mistaken for a fact about another.
"""

from __future__ import annotations

from copy import copy
from math import inf
from time import monotonic

from fznmdd.api.results import (
    AT_LIMIT,
    CANCELLED,
    EXHAUSTED,
    IN_DOUBT,
    UNBOUNDED,
    WITHIN_GAP,
    Outcome,
)
from fznmdd.api.session import Session
from fznmdd.posting.goals import limit_for, read_goals

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from fznmdd.api.results import Solution
    from fznmdd.api.settings import Settings
    from fznmdd.model.terms import Model
    from fznmdd.posting.goals import Goal, Number

    # Solves a stage as `Session.solve` does, and calls `Hierarchy.progress` now and then.
    Run = Callable[[Session], Generator[Solution, None, None]]

# A float goal that a stage only holds may wander by this much of its size, or of 1.
FLOAT_TOLERANCE = 1e-6
# A linear program can return the last solution again, but for this part of its size.
ROUNDING = 1e-9
# An improvement lets a stage run for this part of its time so far again, but it takes no more than
# the second part of the time that was left when it began.
EXTENSION, LARGEST_SHARE = 0.25, 0.8


class StageIsOver(Exception):
    pass


class Standing:
    """What is known of a goal, among the solutions that are no worse in any goal before it."""

    def __init__(self, goal: Goal) -> None:
        self.sign, self.is_float, self.ideal = goal.sign, goal.is_float, goal.ideal()
        self.value: Number | None = None  # in the best solution
        self.bound: Number | None = None
        self.outcome: Outcome | None = None  # of its stage, if there is nothing more to do

    def is_proved(self) -> bool:
        return self.outcome is not None and self.outcome.status == EXHAUSTED

    def gain(self, value: Number) -> int:
        """1 if the value is clearly better than the best solution's, -1 if clearly worse, or 0."""
        assert self.value is not None
        gain = self.sign * (self.value - value)
        noise = FLOAT_TOLERANCE * max(1.0, abs(float(value))) if self.is_float else 0
        return (gain > noise) - (gain < -noise)


class Hierarchy:
    """`read_again` gives a new copy of the model. A goal that is not proved in its share of the
    `seconds` gives way to the next. It is for the caller to stop when they are over."""

    def __init__(
        self,
        model: Model,
        read_again: Callable[[], Model],
        settings: Settings,
        seconds: float = inf,
    ) -> None:
        self.unused: Model | None = model
        self.read_again = read_again
        self.settings = settings
        self.end = monotonic() + seconds
        self.standings = [Standing(goal) for goal in read_goals(model)]
        self.start: list[int] = []  # the integers of the best solution
        self.count = 0  # of the solutions so far
        self.outcome: Outcome | None = None
        # The stage under way: its goal's place, its session, and its model's goals.
        self.number = 0
        self.session: Session | None = None
        self.goals: list[Goal] = []
        self.earlier_bound: Number | None = None  # from an earlier stage of the same goal
        self.began = self.deadline = 0.0

    def solve(
        self, run: Run | None = None, on_stage_end: Callable[[Session], None] | None = None
    ) -> Generator[Solution, None, None]:
        """Solutions, each lexicographically better than the last. Then `outcome` says why there
        are no more. The caller closes the last `session`."""
        following: int | None = 0
        while following is not None:
            self.number = following
            must_tighten = yield from self.solve_stage(run or self.run_here)
            if on_stage_end is not None and self.session is not None:
                on_stage_end(self.session)
            if self.outcome is not None:
                return
            following = self.next_goal(self.number + (not must_tighten))
        outcomes = [each.outcome for each in self.standings if each.outcome is not None]
        ranks = (IN_DOUBT, WITHIN_GAP, EXHAUSTED)
        self.outcome = min(outcomes, key=lambda each: ranks.index(each.status))

    def next_goal(self, first: int) -> int | None:
        """After the last goal, any time that is left goes to those that gave way."""
        places = [*range(first, len(self.standings)), *range(first)]
        return next((each for each in places if self.standings[each].outcome is None), None)

    def run_here(self, session: Session) -> Generator[Solution, None, None]:
        session.on_progress = lambda: self.progress(session.objective_bound())
        yield from session.solve()

    def solve_stage(self, run: Run) -> Generator[Solution, None, bool]:
        """Returns whether the stage must start again, with tighter limits on earlier goals."""
        session, variables = self.open_stage()
        solutions = run(session)
        try:
            for solution in solutions:
                values = [goal.value() for goal in self.goals]
                if (gain := self.compare(values)) < 0:
                    return True
                if gain > 0:
                    self.accept(
                        values, [each.value for each in session.model.variables[:variables]]
                    )
                    yield solution
                    if self.count == self.settings.solution_limit:
                        self.outcome = Outcome(AT_LIMIT)
                        return False
        except StageIsOver:
            return False
        finally:
            solutions.close()
        self.conclude(session)
        return False

    def open_stage(self) -> tuple[Session, int]:
        """Also returns how many integer variables the model has of its own."""
        if self.session is not None:
            self.session.close()
        model, self.unused = self.unused or self.read_again(), None
        self.goals, variables = read_goals(model), len(model.variables)
        standing = self.standings[self.number]
        # A limit on a float objective would be one more dense row, and an inexact one.
        held = zip(
            self.goals[: self.number + (not standing.is_float)], self.standings, strict=False
        )
        limits = [limit_for(goal, each.value) for goal, each in held if each.value is not None]
        settings = copy(self.settings)
        settings.stage, settings.solution_limit = (self.number, limits, self.start), 0
        self.earlier_bound, self.began = standing.bound, monotonic()
        # A goal gets twice the time that it leaves for each of the later ones, or half of it all.
        share = 2 / (2 + len(self.standings) - self.number)
        self.deadline = self.began + share * (self.end - self.began)
        self.session = Session(model, settings)
        return self.session, variables

    def compare(self, values: list[Number]) -> int:
        """With the best solution: 1 if better, 0 if no better, and -1 if worse in an earlier goal.
        That takes an earlier goal that has improved since the stage set its limit."""
        own = self.standings[self.number]
        if own.value is None:
            return 1
        assert self.session is not None and self.session.settings.stage is not None
        limits = self.session.settings.stage[1]
        for standing, value, limit in zip(
            self.standings[: self.number], values, limits, strict=False
        ):
            gain = standing.gain(value)
            if gain > 0 or (gain < 0 and standing.gain(limit) < 0):
                return gain
        value = values[self.number]
        noise = ROUNDING * max(1e-3, abs(value)) if isinstance(value, float) else 0
        return int(own.sign * (own.value - value) > noise)

    def accept(self, values: list[Number], start: list[int]) -> None:
        self.start, self.count = start, self.count + 1
        for place, (standing, value) in enumerate(zip(self.standings, values, strict=True)):
            standing.value = value
            if place > self.number:
                standing.bound = standing.outcome = None
            if value == standing.ideal:
                standing.bound, standing.outcome = value, Outcome(EXHAUSTED)
        now = monotonic()
        latest = self.began + LARGEST_SHARE * (self.end - self.began)
        self.deadline = max(self.deadline, min(now + EXTENSION * (now - self.began), latest))

    def progress(self, bound: int | None) -> None:
        """Take the stage's bound, and end the stage if a later goal is due its turn."""
        self.note_bound(bound)
        if self.count and monotonic() > self.deadline:
            if any([each.outcome is None for each in self.standings[self.number + 1 :]]):
                raise StageIsOver

    def note_bound(self, bound: int | None) -> None:
        """It replaces the stage's last bound, which may have rested on a wrong reading."""
        session, standing = self.session, self.standings[self.number]
        assert session is not None
        if standing.outcome is not None:
            return
        # A bound proved within invented domains says nothing of the solutions outside them.
        present = None if session.presolved.invented else self.unscaled(session, bound)
        sign, known = standing.sign, [x for x in (self.earlier_bound, present) if x is not None]
        best = max(known, key=lambda each: sign * each, default=None)
        if best is not None and standing.value is not None:
            best = min(best, standing.value, key=lambda each: sign * each)
        standing.bound = best

    def unscaled(self, session: Session, bound: int | None) -> Number | None:
        if bound is None or session.decimals is None:
            return bound
        return session.decimals.objective(bound, -session.sign)

    def conclude(self, session: Session) -> None:
        outcome, standing = session.outcome, self.standings[self.number]
        assert outcome is not None
        is_decisive = all([each.is_proved() for each in self.standings[: self.number]])
        name = f"goal {self.number + 1}"
        if outcome.status == CANCELLED or (outcome.status == UNBOUNDED and is_decisive):
            self.outcome = outcome
        elif outcome.status == UNBOUNDED:
            standing.outcome = Outcome(IN_DOUBT, f"{name} is unbounded, unless an earlier improves")
        elif not self.count:
            self.outcome = outcome
        elif session.latest is None and outcome.status == EXHAUSTED:
            doubt = f"{name} was not improved: the limits on floats excluded the best solution"
            standing.outcome = Outcome(IN_DOUBT, doubt)
        elif standing.outcome is None:
            if outcome.status == EXHAUSTED:
                self.earlier_bound = self.unscaled(session, session.proved_bound())
                self.note_bound(None)
            standing.outcome = Outcome(outcome.status, outcome.doubt)
