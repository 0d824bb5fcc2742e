"""Judging hints in a second engine, for a search whose reading left some of the model's rules out.

The solver's own engine refuses whatever is no better than its best solution. This one has no bound
on the objective, so it can judge each step of a search that also goes uphill. Loading is
repeatable, so the two engines have the same views. Its verdicts only advise.
"""

from __future__ import annotations

from copy import copy

from fznmdd.model.problem import Problem
from fznmdd.posting.annotations import read_task
from fznmdd.posting.scratch import load_whole
from fznmdd.search.branching import Remaining
from fznmdd.search.searcher import SOLVED
from fznmdd.search.strategy import Strategy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Sequence

    from fznmdd.search.task import Hint

CONSTRAINT_WORK, HINT_WORK = 800, 100
MOST_FAILURES = 30


class Judge:
    """It does without the constraints of the `trusted` names, which all hints are known to keep."""

    def __init__(self, problem: Problem, trusted: Container[str]) -> None:
        model = copy(problem.model)
        kept = [n for n, each in enumerate(model.constraints) if each.name not in trusted]
        model.constraints = [model.constraints[number] for number in kept]
        self.loader = loader = load_whole(Problem(model, [problem.builtins[n] for n in kept]))
        self.engine = loader.engine
        self.engine.steps += CONSTRAINT_WORK * len(kept)
        self.strategy = Strategy(self.engine, read_task(loader), True, True, 0)
        self.probe = self.strategy.state.probe()
        self.engine.propagate()

    def assume(self, hints: Sequence[Hint]) -> bool:
        """Decide all of these hints, or else none of them. They stay until `retract`."""
        probe, level = self.probe, self.probe.level
        self.engine.steps += HINT_WORK * len(hints)
        decided = (
            probe.decide_low(v, low) and probe.decide_high(v, high) for v, low, high in hints
        )
        if all(decided) and probe.propagate():
            return True
        probe.backtrack(level)
        return False

    def retract(self) -> None:
        self.probe.backtrack(0)

    def faults(self, hints: Sequence[Hint], most: int) -> list[Hint]:
        """The hints that fail, given the earlier ones that do not. It stops at one too many."""
        found: list[Hint] = []
        waiting = [hints]
        while waiting and len(found) <= most:
            part = waiting.pop()
            if self.assume(part):
                continue
            if len(part) == 1:
                found += part
            elif part:
                waiting += [part[len(part) // 2 :], part[: len(part) // 2]]
        self.retract()
        return found

    def solution(self, hints: Sequence[Hint], searches: bool) -> tuple[int, list[Hint]] | None:
        """The objective and the decisions of a solution that keeps the hints. Unless it `searches`,
        it tries only the least objective that they allow, with each variable nearest to zero."""
        strategy, engine = self.strategy, self.engine
        searcher, branchers, task = strategy.searcher, strategy.branchers, strategy.task
        if not engine.propagate():
            return None
        engine.steps += HINT_WORK * len(hints)
        first = branchers.hints(hints)
        order = [first, branchers.completion[1], Remaining(strategy.experience)]
        if searches:
            order = [first, branchers.active, *branchers.completion]
        is_solved = (
            searcher.run(order, MOST_FAILURES) == SOLVED if searches else searcher.plunge(order)
        )
        found = None
        if is_solved and all([low <= engine.low(view) <= high for view, low, high in hints]):
            values = list(map(engine.low, task.decisions))
            engine.steps += HINT_WORK * len(values) // 4
            cost = 0 if task.objective is None else engine.low(task.objective)
            found = cost, list(zip(task.decisions, values, values, strict=True))
        searcher.restart()
        engine.propagate()
        return found
