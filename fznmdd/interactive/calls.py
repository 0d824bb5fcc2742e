"""What passes from one solve to the next, and one call of a session, which may make several."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import inf
from time import monotonic
from typing import TYPE_CHECKING

from fznmdd.interactive.arguments import pattern_of
from fznmdd.interactive.clashes import Clash
from fznmdd.interactive.results import Result, Solution
from fznmdd.interactive.solving import KnownBound, Solve
from fznmdd.search.scheduler import BOUND
from fznmdd.subsolvers.programs import Programs

if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.api.settings import Settings
    from fznmdd.interactive.compiling import Compiled
    from fznmdd.interactive.questions import Question
    from fznmdd.interactive.stops import Stop


@dataclass
class Kept:
    """None of it grows with the number of solves. The settings hold the `Heritage`."""

    compiled: Compiled
    settings: Settings
    bounds: list[KnownBound] = field(default_factory=list)  # on the objective, with no restriction
    # The decisions of the latest solution, and of the best that a solve with no restriction found.
    latest: dict[int, int] = field(default_factory=dict)
    best: dict[int, int] = field(default_factory=dict)
    has_finished: bool = False  # whether any solve has proved its optimum


@dataclass
class Call:
    kept: Kept
    settings: Settings
    stop: Stop
    on_solution: Callable[[Result], object] | None
    results: list[Result]
    # What the last solve of this call proved. Each question of a call only adds to the one before.
    bounds: list[KnownBound] = field(default_factory=list)

    def solve(
        self,
        question: Question,
        content_at: float = inf,
        tolerance: float | None = None,
    ) -> Solution | None:
        """Its result joins the `results`. With a tolerance, it ends at a solution that is so near
        to the call's first."""
        kept, results = self.kept, self.results
        earlier = kept.best if question.is_plain() and kept.best else kept.latest
        # What the caller gave comes first, since a hint gives way to those before it.
        rest = {number: earlier[number] for number in earlier if number not in question.start}
        question = replace(question, start=question.start | rest)
        heritage = self.settings.heritage
        if heritage is not None and question.near is not None and not kept.has_finished:
            # Tree search mends a plan at once, but seldom proves much. Until a method has given a
            # bound, the programs go first: costs of changes suit them, and they give up soon.
            heritage.leaders.setdefault(BOUND, Programs.name)
        solve = Solve(kept.compiled, question, self.settings, self.stop)
        solve.known_bounds, solve.content_at = kept.bounds + self.bounds, content_at

        def on_solution(solve: Solve, result: Result) -> bool:
            results[-1], kept.latest = result, solve.decisions
            if question.is_plain():
                kept.best = solve.decisions
            if self.on_solution is not None:
                self.on_solution(result)
            return tolerance is not None and solve.is_within(tolerance, results[0])

        solve.on_solution = on_solution
        results.append(Result(status="unknown"))
        began = monotonic()
        result = results[-1] = solve.run()
        kept.has_finished |= result.status == "optimal"
        if solve.was_misled:
            kept.bounds, self.bounds = [], []
        if solve.new_bound is not None:
            self.bounds = [solve.new_bound]
            if question.is_plain():
                kept.bounds = self.bounds
        if result.status == "infeasible" and question.rules and not question.apart:
            # Until fewer are found, all the restrictions together are the clash.
            results[-1] = replace(result, clash=tuple([each for each, _ in question.rules]))
            clash = Clash(kept.compiled, question, self.settings, self.stop, monotonic() - began)
            results[-1] = replace(result, clash=clash.restrictions())
        return result.solution

    def solve_many(
        self, question: Question, count: int, name: str, tolerance: float
    ) -> list[Solution]:
        """Each solution is the next solve's pattern to differ from."""
        compiled, stop, found = self.kept.compiled, self.stop, list[Solution]()
        if not compiled.is_refuted and compiled.shape(name).is_float:
            raise ValueError(f"differ_in counts changes, and cannot for the floats of {name}")
        while len(found) < count and not (found and stop.is_due()):
            # The first solution gets half of the time, since all the others start from it.
            share = 1 / (count - len(found) if found else min(count, 2))
            content_at = monotonic() + share * stop.seconds_left()
            solution = self.solve(question, content_at, tolerance if found else None)
            if solution is None:
                break
            found.append(solution)
            pattern = pattern_of(compiled, {name: solution[name]}, "differ_in")
            question = replace(question, apart=[*question.apart, pattern], start={})
        return found
