"""The restricted master's optimum: a solution if it is whole, and otherwise choices to make."""

from __future__ import annotations

from functools import cached_property

from fznmdd.lp.columns.pricer import EMPTY
from fznmdd.lp.columns.rows import entries_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.pricer import Column
    from fznmdd.lp.columns.rows import MasterRow
    from fznmdd.lp.columns.shared_state import Solution

TOLERANCE = 1e-5


class Mixture:
    def __init__(
        self,
        problem: MasterProblem,
        rows: list[MasterRow],
        shares: list[list[tuple[float, Column]]],
        value: float,
        duals: list[float],
        group_duals: list[float],
        breach: float,
    ) -> None:
        self.problem = problem
        self.rows = rows
        self.shares = shares  # each group's columns in use, with their shares
        self.value = value
        self.duals = duals  # of the links, and then of the rows
        self.group_duals = group_duals
        self.breach = breach  # by how much the links and rows are broken
        self.limit_values: dict[int, float] = {}  # of the shared limits

    @cached_property
    def binding_rows(self) -> tuple[list[MasterRow], list[float]]:
        """The rows whose duals are not 0, and those duals."""
        duals = self.duals[len(self.duals) - len(self.rows) :]
        rows = [row for row, dual in zip(self.rows, duals, strict=True) if dual]
        return rows, [dual for dual in duals if dual]

    def reduced_cost(self, group: int, column: Column) -> float:
        problem = self.problem
        reduced = column.cost - self.group_duals[group] - column.earning(self.duals)
        if problem.origin:
            reduced += problem.origin[problem.groups[group][0]].earning(self.duals)
        if self.rows:
            rows, duals = self.binding_rows
            for place, coefficient in entries_in(rows, 0, group, column).items():
                reduced -= duals[place] * coefficient
            problem.state.work += 3 * len(rows) * len(column.features)
        problem.state.work += 150
        return reduced

    def is_whole(self) -> bool:
        return all([abs(s - round(s)) < TOLERANCE for own in self.shares for s, _ in own])

    def totals(self, group: int) -> dict[int, float]:
        """How often the group's blocks have each feature."""
        totals: dict[int, float] = {}
        for share, column in self.shares[group]:
            for feature in column.features:
                totals[feature] = totals.get(feature, 0.0) + share
            self.problem.state.work += 15 * len(column.features)
        return totals

    def choices(self) -> list[tuple[float, tuple[int, int]]]:
        """Each (group, feature) that a lone block takes only in part, after its share."""
        return [
            (share, (group, feature))
            for group, kind in enumerate(self.problem.kinds)
            if len(self.shares[group]) > 1 and kind.count == 1 and not kind.may_be_empty
            for feature, share in self.totals(group).items()
            if share < 1 - TOLERANCE
        ]

    def rounded(self) -> Solution:
        """Each block in turn takes the column with the largest share that is left."""
        chosen: list[list[Column]] = []
        for kind, own in zip(self.problem.kinds, self.shares, strict=True):
            if kind.may_be_empty:
                own = [*own, (kind.count - sum([share for share, _ in own]), EMPTY)]
            left = [share for share, _ in own]
            chosen.append([])
            for _ in range(kind.count):
                place = left.index(max(left))
                left[place] -= 1
                chosen[-1].append(own[place][1])
        return self.problem.solution(chosen)

    def offer(self) -> Iterator[None]:
        """For a whole mixture. Its value has the master variables' exact costs."""
        if self.breach < TOLERANCE:
            self.problem.state.offer(self.rounded(), self.value)
            self.problem.state.needs_verdict = True
        yield
