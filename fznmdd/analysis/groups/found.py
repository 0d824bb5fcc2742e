"""A grouping together with its cells in the model: from solutions to placements, and back."""

from __future__ import annotations

from fznmdd.analysis.groups.dealing import Dealer
from fznmdd.analysis.reading import NO_COST
from fznmdd.dp.groups.grouping import placement_cost

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.analysis.groups.atoms import CellGrid
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.dp.groups.grouping import Grouping, Placement
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Variable
    from fznmdd.search.audit import Probe
    from fznmdd.search.state import SearchState
    from fznmdd.search.task import Hint

RULE_WORK, CELL_WORK = 12, 8


class FoundGrouping:
    """The grouping's cost is in the units of `Root.objective`.

    `left_out` has the numbers of the constraints that it lacks in whole or in part, and `orderings`
    those among the rest that it lacks because they seem only to break symmetry, or to be redundant.
    A chooser that has the value `spare_group` leaves its item out. In `sorted_items`, each pair of
    identical items has its first one in no later group than its second.
    """

    def __init__(self, root: Root, grid: CellGrid, items: list[int], grouping: Grouping) -> None:
        """`items` has the grid's number for each of the grouping's items."""
        self.root = root
        self.grid = grid
        self.grouping = grouping
        self.cells = [grid.cells[item] for item in items]
        self.left_out: list[int] = []
        self.orderings: list[int] = []
        self.has_whole_cost = True
        self.spare_group: int | None = None
        self.sorted_items: list[tuple[int, int]] = []
        self.dealer = Dealer(grouping)

    @property
    def is_whole(self) -> bool:
        """Whether a placement is probably a solution. This is advice, and no proof may use it."""
        return self.has_whole_cost and not self.left_out

    @property
    def reading(self) -> GroupReading:
        return GroupReading(self)

    def literal(self, state: SearchState, item: int, group: int) -> int | None:
        """That the group holds a copy of the item. None if the model rules that out."""
        if (cell := self.cells[item].get(group)) is None:
            return None
        view, value = self.root.view(self.grid.variables[cell]), self.grid.values[cell]
        return state.at_least(view, 1) if value is None else state.equals(view, value)

    def placement(self, value_of: Callable[[ViewTuple], int | None]) -> Placement:
        return self.placement_by(lambda variable: value_of(self.root.view(variable)))

    def placement_by(self, value_of: Callable[[Variable], int | None]) -> Placement:
        placement: Placement = {}
        variables, values = self.grid.variables, self.grid.values
        for item, cells in enumerate(self.cells):
            if values[first := next(iter(cells.values()))] is not None:
                group = value_of(variables[first])
                if group is not None and group != self.spare_group:
                    placement.setdefault(group, {})[item] = 1
                continue
            for group, cell in cells.items():
                if group != self.spare_group and (copies := value_of(variables[cell])):
                    placement.setdefault(group, {})[item] = copies
        return placement

    def hints(self, placement: Placement, probe: Probe) -> list[Hint]:
        """Alike groups are dealt in an order that propagation accepts, if one is found. The engine
        must be at the root's fixpoint, and is left there."""

        def accepts(dealt: Placement, is_complete: bool) -> bool:
            holds = all(
                probe.decide_low(view, low) and probe.decide_high(view, high)
                for view, low, high in self.cell_hints(dealt, is_complete)
            )
            holds = holds and probe.propagate()
            probe.backtrack(0)
            return holds

        dealt = self.dealer.deal(placement, self.sorted_items, accepts)
        hints, objective = self.cell_hints(dealt, True), self.root.objective
        # Nothing else may keep a flag or a peak from being larger than it need be.
        if objective is not None and (cost := placement_cost(self.grouping, dealt)) is not None:
            hints.append((objective, self.root.low(objective), cost))
        return hints

    def cell_hints(self, placement: Placement, is_complete: bool) -> list[Hint]:
        """If it is not complete, the placement says nothing of the groups that it lacks."""
        places: list[dict[int, int]] = [{} for _ in self.cells]
        for group, contents in placement.items():
            for item, copies in contents.items():
                if copies:
                    places[item][group] = copies
        hints, zeros, grid, view_of = [], [], self.grid, self.root.view
        for cells, own, rules in zip(self.cells, places, self.grouping.items, strict=True):
            if is_complete and not own and self.spare_group is not None:
                own[self.spare_group] = 1
            first = next(iter(cells.values()))
            if grid.values[first] is not None:
                hints += [(view_of(grid.variables[first]), group, group) for group in own]
                continue
            for group, copies in own.items():
                if group in cells:
                    hints.append((view_of(grid.variables[cells[group]]), copies, copies))
                else:  # The model lacks this cell, so no value of the variable will do.
                    hints.append((view_of(grid.variables[first]), 1, 0))
            if sum(own.values()) < rules.most:
                empty = cells if is_complete else cells.keys() & placement.keys()
                zeros += [cells[group] for group in empty if group not in own]
        return hints + [(view_of(grid.variables[cell]), 0, 0) for cell in zeros]


class GroupReading:
    """See analysis/reading.py. It shares no code with the reader or with the methods."""

    kind = "grouping"

    def __init__(self, found: FoundGrouping) -> None:
        self.root = found.root
        self.found = found
        self.work = CELL_WORK * len(found.grid.items) + RULE_WORK * sum(
            [
                len(kind.groups) * (50 + len(kind.allowed) + len(kind.conflicts) + len(kind.needs))
                for kind in found.grouping.kinds
            ]
        )

    def cost(self, values: Values) -> int | None:
        placement = self.found.placement_by(lambda variable: values[variable.index])
        cost = placement_cost(self.found.grouping, placement)
        return NO_COST if cost is not None and self.root.model.goal == "satisfy" else cost
