"""A population of job-shop schedules, each the best of one tabu search.

A new search begins about halfway between two members, since good schedules lie near one another
(Peng, Lü and Cheng 2015). Members must keep a distance, which shrinks to nothing over an *epoch*
(Constantino and Segura 2022). Each epoch is longer than the last, so no time limit need be known.
"""

from __future__ import annotations

from random import Random

from fznmdd.local.schedules.network import Network
from fznmdd.local.schedules.tabu import TabuSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.local.schedules.project import Project

# The first epoch's members, its searches for each member, and the stalls that end a search.
FIRST_MEMBERS, FIRST_GENERATIONS, FIRST_PATIENCE = 4, 12, 1_000
# Each of the three grows by this factor from one epoch to the next.
GROWTH, MOST_MEMBERS = 1.6, 32
# At first, members keep this part of the mean distance between them.
FIRST_SPACING = 0.5
TICKS_PER_TASK = 600


class Member:
    def __init__(self, length: int, starts: list[int], others: list[Member]) -> None:
        self.length = length
        self.starts = starts
        self.distances = {
            other: sum(map(abs, map(int.__sub__, starts, other.starts))) for other in others
        }


class Relinking:
    """`length` and `starts` are those of the best schedule."""

    def __init__(self, project: Project, seed: int) -> None:
        self.project = project
        self.random = Random(seed)
        self.network = Network(project, seed)
        self.search = TabuSearch(project, seed)
        self.members: list[Member] = []
        self.scale = 1.0  # of this epoch, against the first
        self.searches, self.spacing = 0, 0.0
        self.length = 2**62
        self.starts: list[int] = []
        self.search.begin(self.next_order())

    def adopt(self, starts: list[int]) -> None:
        """Go on from a schedule that was found elsewhere."""
        self.admit()
        self.search.begin(self.network.listed(starts))

    def run(self, ticks: int) -> int:
        """Go on for about so many ticks, and return how many it took."""
        search, spent = self.search, 0
        while spent < ticks:
            patience = int(FIRST_PATIENCE * self.scale)
            spent += search.run(ticks - spent, patience)
            if search.length < self.length:
                self.length, self.starts = search.length, search.starts()
            if search.stalls >= patience:
                self.admit()
                search.begin(self.next_order())
                spent += (TICKS_PER_TASK + len(self.starts)) * len(self.starts)
        return spent

    def next_order(self) -> list[int]:
        project, network = self.project, self.network
        if len(self.members) >= self.size():
            one, other = [
                network.listed(each.starts) for each in self.random.sample(self.members, 2)
            ]
            return self.search.between(one, other, self.random.uniform(0.3, 0.5))
        noise = max(project.tails) - min(project.tails) + 1
        keys = [self.random.randrange(noise) - tail for tail in project.tails]
        return network.listed(network.schedule(network.listed(keys)))

    def size(self) -> int:
        return min(round(FIRST_MEMBERS * self.scale), MOST_MEMBERS)

    def admit(self) -> None:
        """The search's best joins. Then the worse of two that are too near leaves, or the worst."""
        members, size = self.members, self.size()
        members.insert(0, Member(self.search.length, self.search.starts(), members))
        pairs = [(gap, one, other) for one in members for other, gap in one.distances.items()]
        if len(members) <= size:
            self.spacing = FIRST_SPACING * sum([pair[0] for pair in pairs]) / max(1, len(pairs))
            return
        self.searches += 1
        left = 1 - self.searches / (FIRST_GENERATIONS * self.scale * size)
        gap, newer, older = min(pairs, key=lambda pair: pair[0])
        rivals = [older, newer] if gap <= left * self.spacing else members[::-1]
        members.remove(worst := max(rivals, key=lambda each: each.length))
        for each in members:
            each.distances.pop(worst, None)
        if left <= 0:
            self.scale, self.searches = GROWTH * self.scale, 0
            members[:] = [min(members, key=lambda each: each.length)]
            members[0].distances.clear()
