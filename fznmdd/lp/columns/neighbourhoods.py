"""Improving the incumbent by diving in part of it: a few blocks, or a window of every block.

Each kind of neighbourhood grows while it is cheap to refute, and shrinks while it is slow.
"""

from __future__ import annotations

from fznmdd.lp.columns.diving import dive
from fznmdd.lp.columns.generation import ColumnGeneration
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.pricer import Restrictions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.shared_state import SharedState, Solution

ROUNDS, RETREATS = 40, 2
GROWTH = 1.1
# The size adapts so that one neighbourhood takes about this much work, and slowly more.
FIRST_TARGET_WORK = 20_000_000


class ColumnNeighbourhoods:
    def __init__(self, state: SharedState, is_window: bool) -> None:
        self.state = state
        self.is_window = is_window
        self.fraction = 0.25
        self.target_work = float(FIRST_TARGET_WORK)

    def improve(self, origin: Solution) -> Iterator[None]:
        """Search one neighbourhood, and choose the size of the next."""
        state, spent = self.state, 0
        ceiling, before = state.ceiling, state.work
        for _ in self.solve(origin):
            spent += state.work - before
            yield
            before = state.work
            if spent > 4 * self.target_work or state.ceiling < ceiling:
                break
        yield
        if spent > self.target_work:
            self.fraction /= GROWTH
        elif state.ceiling == ceiling:
            self.fraction = min(1.0, self.fraction * GROWTH)
        self.target_work *= 1.02 if state.ceiling == ceiling else 1

    def solve(self, origin: Solution) -> Iterator[None]:
        state, count = self.state, len(origin)
        free = count if self.is_window else max(2, round(self.fraction * count))
        chosen = state.random.sample(range(count), min(free, count))
        problem = MasterProblem(state, [[block] for block in chosen], origin)
        node, generation = problem.root(), ColumnGeneration(problem)
        if self.is_window:
            node.restrictions = self.outside_a_window([origin[b].features for b in chosen])
        if frame := state.frame_of(origin):
            node = problem.limited(node, frame.ranges)
        generation.add_columns([[origin[block]] for block in chosen], None)
        mixture = yield from generation.solve(node, ROUNDS)
        if mixture is not None:
            yield from dive(generation, node, mixture, RETREATS)

    def outside_a_window(self, columns: list[tuple[int, ...]]) -> list[Restrictions]:
        """Require each column's features, but for those in the same part of its length."""
        start = self.state.random.uniform(-self.fraction / 2, 1 - self.fraction / 2)
        start = min(max(start, 0.0), 1 - self.fraction)
        end = start + self.fraction
        return [
            Restrictions(required=own[: int(start * len(own))] + own[int(end * len(own)) + 1 :])
            for own in columns
        ]
