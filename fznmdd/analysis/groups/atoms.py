"""The unknowns that a model is rewritten in, and sums of them.

A *cell* is the number of copies of one item in one group, most often a literal. A *presence* is 1
if any of some cells of one group is not 0. Any other *atom* is a variable of the model that is no
function of those, such as a flag that is only bounded by them. Atoms are numbered, cells first.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fznmdd.model.terms import Variable

    Weights = dict[int, int]  # by atom, none of them 0. They are shared, so never change them.
    AtomSum = tuple[Weights, int]  # with a constant
    Inequality = tuple[Weights, int, int]  # the sum's upper limit, and its constraint's number

NO_ITEM = -1


class CellGrid:
    """One way to cut a model. A cell is `variable == value`, or the variable itself if the value
    is None. Every solution gives each item from `least` to `most` copies."""

    def __init__(self) -> None:
        self.items: list[int] = []  # by cell, like the next three
        self.groups: list[int] = []
        self.variables: list[Variable] = []
        self.values: list[int | None] = []
        self.highs: list[int] = []
        self.cells: list[dict[int, int]] = []  # by item, like the next two, and then by group
        self.least: list[int] = []
        self.most: list[int] = []

    @property
    def has_choosers(self) -> bool:
        """Whether each item is one variable, whose value is its group."""
        return self.values[0] is not None

    def add_item(self, least: int, most: int) -> None:
        self.cells.append({})
        self.least.append(least)
        self.most.append(most)

    def add_cell(self, group: int, variable: Variable, value: int | None, high: int) -> None:
        """It belongs to the latest item."""
        self.cells[-1][group] = len(self.items)
        self.items.append(len(self.cells) - 1)
        self.groups.append(group)
        self.variables.append(variable)
        self.values.append(value)
        self.highs.append(high)


class AtomTable:
    """By atom: its item if it is a cell, its group unless it is a variable, and its range."""

    def __init__(self, grid: CellGrid) -> None:
        self.grid = grid
        self.items = list(grid.items)
        self.groups: list[int | None] = list(grid.groups)
        self.lows = [0] * len(grid.items)
        self.highs = list(grid.highs)
        self.members: dict[int, frozenset[int]] = {}  # the cells of each presence
        self.presences: dict[frozenset[int], int] = {}
        self.variables: dict[int, Variable] = {}

    def add(self, group: int | None, low: int, high: int) -> int:
        self.items.append(NO_ITEM)
        self.groups.append(group)
        self.lows.append(low)
        self.highs.append(high)
        return len(self.items) - 1

    def add_variable(self, variable: Variable, low: int, high: int) -> int:
        self.variables[atom := self.add(None, low, high)] = variable
        return atom

    def cells_of(self, atom: int) -> Iterable[int]:
        return self.members.get(atom, (atom,))

    def presence(self, atoms: Iterable[int]) -> int:
        """The atom that is 1 if any of these is positive. They belong to one group."""
        cells = frozenset([cell for atom in atoms for cell in self.cells_of(atom)])
        first = min(cells)
        if len(cells) == 1 and self.highs[first] == 1:
            return first
        if cells not in self.presences:
            self.presences[cells] = atom = self.add(self.groups[first], 0, 1)
            self.members[atom] = cells
        return self.presences[cells]

    def is_bit(self, atom: int) -> bool:
        return self.lows[atom] == 0 and self.highs[atom] == 1

    def group_of(self, atoms: Iterable[int]) -> int | None:
        """The group that all of them belong to, if there is one."""
        groups = set(map(self.groups.__getitem__, atoms))
        return groups.pop() if len(groups) == 1 else None

    def single_item_of(self, atoms: Iterable[int]) -> int:
        """The item that all are cells of, if it has one copy at most, or else NO_ITEM."""
        items = set(map(self.items.__getitem__, atoms))
        item = items.pop() if len(items) == 1 else NO_ITEM
        return item if item != NO_ITEM and self.grid.most[item] == 1 else NO_ITEM

    def covers(self, item: int, cell_count: int) -> bool:
        """Whether one of so many of the item's cells is always positive."""
        return self.grid.least[item] > 0 and cell_count == len(self.grid.cells[item])

    def range_of(self, total: AtomSum) -> tuple[int, int]:
        weights, low = total
        high, items, most = low, self.items, self.grid.most
        by_item: dict[int, list[int]] = {}
        for atom, weight in weights.items():
            item = items[atom]
            if item != NO_ITEM and most[item] == 1:
                by_item.setdefault(item, []).append(weight)
            elif weight > 0:
                low, high = low + weight * self.lows[atom], high + weight * self.highs[atom]
            else:
                low, high = low + weight * self.highs[atom], high + weight * self.lows[atom]
        for item, own in by_item.items():
            if not self.covers(item, len(own)):
                own.append(0)
            low, high = low + min(own), high + max(own)
        return low, high

    def most_by_copies(self, weights: Weights) -> int:
        """Another upper limit of a sum, which knows how many copies each item has."""
        by_item: dict[int, list[int]] = {}
        for atom, weight in weights.items():
            by_item.setdefault(self.items[atom], []).append(weight)
        others = {atom: weight for atom, weight in weights.items() if self.items[atom] == NO_ITEM}
        high, grid = self.range_of((others, 0))[1], self.grid
        for item in by_item.keys() - {NO_ITEM}:
            best = max(by_item[item] + [0] * (len(by_item[item]) < len(grid.cells[item])))
            high += best * (grid.most if best > 0 else grid.least)[item]
        return high


def combined(parts: Iterable[tuple[int, AtomSum]], constant: int = 0) -> AtomSum:
    """A weighted sum of sums."""
    total: Weights = {}
    for factor, (weights, own) in parts:
        constant += factor * own
        for atom, weight in weights.items():
            total[atom] = total.get(atom, 0) + factor * weight
    if 0 in total.values():
        total = {atom: weight for atom, weight in total.items() if weight}
    return total, constant


def negated_bit(bit: AtomSum) -> AtomSum:
    return combined([(-1, bit)], 1)
