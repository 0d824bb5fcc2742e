"""The restricted master's optimum: a solution if it is whole, and otherwise choices to make."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.pricer import Column
    from fznmdd.lp.columns.shared_state import Solution

TOLERANCE = 1e-5


class Mixture:
    def __init__(
        self,
        problem: MasterProblem,
        shares: list[list[tuple[float, Column]]],
        value: float,
        duals: list[float],
        breach: float,
    ) -> None:
        self.problem = problem
        self.shares = shares  # each group's columns in use, with their shares
        self.value = value
        self.duals = duals  # of the links, and then of the groups
        self.breach = breach  # by how much the links are broken

    def is_whole(self) -> bool:
        return all([abs(s - round(s)) < TOLERANCE for own in self.shares for s, _ in own])

    def choices(self) -> list[tuple[float, tuple[int, int]]]:
        """Each (group, feature) that a group of one block takes only in part, after its share."""
        found = []
        for group, own in enumerate(self.shares):
            if len(own) > 1 and len(self.problem.groups[group]) == 1:
                shares: dict[int, float] = {}
                for share, column in own:
                    for feature in column.features:
                        shares[feature] = shares.get(feature, 0.0) + share
                found += [(s, (group, each)) for each, s in shares.items() if s < 1 - TOLERANCE]
                self.problem.state.work += 15 * len(own) * len(own[0][1].features)
        return found

    def rounded(self) -> Solution:
        """Each block in turn takes the column with the largest share that is left."""
        chosen: list[list[Column]] = []
        for group, own in zip(self.problem.groups, self.shares, strict=True):
            left = [share for share, _ in own]
            chosen.append([])
            for _ in group:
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
