"""The methods for a grouping as subsolvers. Placements become hints, and bounds become facts."""

from __future__ import annotations

from itertools import takewhile

from fznmdd.budgets import MOST_RELAYING
from fznmdd.dp.groups.grouping import placement_cost
from fznmdd.dp.groups.priced_beams import suits_beams
from fznmdd.dp.groups.simplification import is_within_range
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, ONE_WORKER, Disjunction, Turn
from fznmdd.subsolvers.groups_methods import (
    EASY_WORK,
    generate_columns,
    improve,
    search_beams,
    search_neighbourhoods,
)
from fznmdd.subsolvers.groups_progress import GroupsProgress
from fznmdd.subsolvers.teams import Team, TeamMethod

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.groups.found import FoundGrouping
    from fznmdd.analysis.root import Root
    from fznmdd.dp.groups.grouping import Placement
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction, Subsolver
    from fznmdd.search.task import Hint

HINT_WORK, EXCLUSION_WORK = 300, 150
MOST_REJECTIONS = 3
# Where beams apply to a sum of costs, they soon find better placements than moves do.
MOVES_BESIDE_BEAMS = 0.4
# The other workers of a portfolio also do the beams' work that the first one leaves to them.
RELAYED_BEAMS = 2.5


class GroupsTeam(Team):
    name, workers = "the groups", ALL_WORKERS

    def __init__(self, root: Root, state: SearchState, found: FoundGrouping) -> None:
        super().__init__(root, state)
        self.found = found
        self.progress = GroupsProgress(found.grouping)
        # The first worker of a portfolio has the columns, so only the others relay the beams.
        self.progress.worker = max(0, state.worker - 1)
        self.progress.workers = max(1, state.workers - 1)
        self.hinted: tuple[Placement, int] | None = None  # the candidate that search is trying
        self.followed: int | None = None  # the objective of the last solution that was taken over
        self.members: dict[Subsolver, shares.Role] = {}  # each with its role while trusted
        self.rejections = 0  # in a row

    def methods(self) -> list[Subsolver]:
        progress, state = self.progress, self.state
        if not is_within_range(progress.simplified.grouping):
            return []
        methods = []
        if state.takes_hints:
            methods.append((shares.GROUP_MOVES, improve(progress, state.memory, state.worker)))
            parts = search_neighbourhoods(progress, state.memory, state.worker)
            methods.append((shares.GROUP_NEIGHBOURHOODS, parts))
        beams = search_beams(progress, state.memory)
        if state.worker == 0 and state.workers > 1:
            beams = takewhile(lambda _: not progress.duals or progress.work < EASY_WORK, beams)
        elif progress.worker >= MOST_RELAYING:
            # The neighbourhoods need the duals of the first ascent.
            beams = takewhile(lambda _: not progress.duals, beams)
        methods.append((shares.GROUP_BEAMS, beams))
        methods.append((shares.GROUP_COLUMNS, generate_columns(progress)))
        self.members = {TeamMethod(self, role, steps): role for role, steps in methods}
        for member, role in self.members.items():
            member.workers = ONE_WORKER if role is shares.GROUP_COLUMNS else ALL_WORKERS
        if not progress.weight and suits_beams(progress.simplified.grouping):
            for member, role in self.members.items():
                member.promise = MOVES_BESIDE_BEAMS if role is shares.GROUP_MOVES else 1.0
        for member, role in self.members.items():
            if role is shares.GROUP_BEAMS and state.worker:
                member.promise = RELAYED_BEAMS
        self.set_roles(self.found.is_whole and state.takes_hints)
        return list(self.members)

    def set_roles(self, is_trusted: bool) -> None:
        """If the grouping lacks rules that matter, the other subsolvers need most of the work."""
        for member, role in self.members.items():
            is_moves = role in (shares.GROUP_MOVES, shares.GROUP_NEIGHBOURHOODS)
            lesser = shares.PARTIAL_GROUP_MOVES if is_moves else shares.PARTIAL_GROUP_BOUNDS
            member.role = role if is_trusted else lesser

    def note_verdict(self, is_accepted: bool) -> None:
        """What the reading left out may be redundant, and what seemed redundant may not be."""
        self.rejections = 0 if is_accepted else self.rejections + 1
        if is_accepted:
            self.set_roles(self.found.has_whole_cost)
        elif self.rejections >= MOST_REJECTIONS or not self.found.is_whole:
            self.set_roles(False)

    def report(self, spawned: list[Subsolver]) -> Turn:
        progress = self.progress
        deductions = self.raised_bound(progress.bound) + self.exclusions()
        hints = self.suggest()
        return Turn(self.new_work(progress.work), deductions, hints)

    def exclusions(self) -> list[Deduction]:
        progress, state = self.progress, self.state
        pairs, progress.exclusions = progress.exclusions, []
        progress.work += EXCLUSION_WORK * len(pairs)
        literals = [self.found.literal(state, item, group) for item, group in pairs]
        return [Disjunction([each ^ 1]) for each in literals if each is not None]

    def suggest(self) -> list[Hint]:
        """The candidate as hints, if it is due."""
        progress, state = self.progress, self.state
        is_urgent, progress.needs_verdict = progress.needs_verdict, False
        if progress.candidate is None:
            return []
        placement, cost = progress.candidate
        is_urgent |= cost <= max(progress.bound, state.low(self.objective)) or state.best is None
        if not self.may_hand_over(progress.work, is_urgent):
            return []
        progress.candidate = None
        if not state.takes_hints or cost > progress.ceiling:
            return []
        self.hinted = (placement, cost)
        hints = self.found.hints(placement, state.probe())
        progress.work += HINT_WORK * len(hints) + 20 * progress.size
        return hints

    def follow_search(self) -> None:
        progress, state = self.progress, self.state
        hinted, self.hinted = self.hinted, None
        progress.ceiling = state.high(self.objective)
        if hinted is not None:
            self.note_verdict(hinted[1] > progress.ceiling)
        if progress.candidate is not None and progress.candidate[1] > progress.ceiling:
            progress.candidate = None
        if state.best is None or state.best == self.followed:
            return
        self.followed = state.best
        if hinted is not None and hinted[1] == state.best:
            progress.incumbent = hinted
            return
        placement = self.found.placement(state.best_value)
        progress.work += self.found.reading.work
        if (cost := placement_cost(progress.grouping, placement)) is not None:
            progress.incumbent = (placement, cost)
            progress.relaxed_ceiling = min(
                progress.relaxed_ceiling, progress.relaxed.ceiling(cost - 1)
            )
