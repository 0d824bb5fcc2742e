"""Several methods that work on one relaxation, and report to tree search together."""

from __future__ import annotations

from fznmdd.engine import constant
from fznmdd.search.subsolver import Bounds, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.search.shares import Role
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction

    # A method yields None to pause, False to pass, or the subsolvers that it brings in.
    Steps = Iterator[list[Subsolver] | bool | None]

# Handing over a solution costs about this much, and this for each constraint. A method may find
# many in a row, so each waits until the team has worked as long.
HANDOVER_WORK, WORK_PER_CONSTRAINT = 1_000_000, 200


class Team:
    """What the methods have in common, kept in step with tree search. Its `name` and `workers` are
    those of its methods."""

    name: str
    workers: str

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state
        self.objective = state.objective or constant(0)
        self.reported_work, self.hints_due = 0, HANDOVER_WORK

    def follow_search(self) -> None:
        """Take over a better solution, whether hints, search or another worker found it."""
        raise NotImplementedError

    def report(self, spawned: list[Subsolver]) -> Turn:
        """A turn with all that is new since the last one."""
        raise NotImplementedError

    def foresee(self, method: Subsolver, turn: Turn) -> None:
        """After a method's turn, tell the scheduler what the next steps will take or promise."""

    def new_work(self, total: int) -> int:
        work, self.reported_work = total - self.reported_work, total
        return work

    def raised_bound(self, bound: int) -> list[Deduction]:
        bound = min(bound, self.state.high(self.objective) + 1)
        return [Bounds(self.objective, bound)] if bound > self.state.low(self.objective) else []

    def may_hand_over(self, work: int, is_urgent: bool) -> bool:
        """Whether a solution may go to search after so much work. If so, the next must wait."""
        if work < self.hints_due and not is_urgent:
            return False
        pause = max(HANDOVER_WORK, WORK_PER_CONSTRAINT * len(self.root.model.constraints))
        self.hints_due = work + pause
        return True


class TeamMethod(Subsolver):
    def __init__(self, team: Team, role: Role, method: Steps) -> None:
        self.team = self.own_team = team
        self.name, self.workers = team.name, team.workers
        self.role = role
        self.method = method

    def steps(self) -> Iterator[Turn | None]:
        team = self.own_team
        team.follow_search()
        for step in self.method:
            turn = None if step is False else team.report(step if isinstance(step, list) else [])
            if turn is not None:
                team.foresee(self, turn)
            yield turn
            team.follow_search()
        yield team.report([])
