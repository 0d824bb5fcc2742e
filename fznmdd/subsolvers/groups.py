"""Reading a model as items in groups, and then starting the methods for a grouping."""

from __future__ import annotations

from fznmdd.analysis.groups.reader import groups_of
from fznmdd.search import shares
from fznmdd.search.subsolver import ONCE_USEFUL, Subsolver, Turn
from fznmdd.subsolvers.deductions import Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.search.state import SearchState


class Groups(Subsolver):
    name, role, workers = "the groups", shares.READING_GROUPS, ONCE_USEFUL

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state

    def steps(self) -> Iterator[Turn]:
        reader = groups_of(self.root)
        for work in reader.steps():
            self.risk = reader.overrun()
            yield Turn(work)
        self.risk = 0
        if reader.found is None:
            return
        from fznmdd.subsolvers.groups_team import GroupsTeam
        from fznmdd.subsolvers.structure import structure_methods

        team = GroupsTeam(self.root, self.state, reader.found)
        if methods := team.methods():
            methods += structure_methods(reader.found, self.state)
            yield Turn(0, [Relaxes(reader.found.reading)], spawned=methods, has_gained=True)
