"""A grouping that has only conflicts, written as a plain model with a colour for each item.

The reader of groups sees through spellings that hide a symmetry from the model's own graph, such as
a limit of `g * used[g]` or `colour[v] <= v`. The plain model shows that symmetry again.
"""

from __future__ import annotations

from math import gcd

from fznmdd.dp.groups.least_costs import least_costs
from fznmdd.model.terms import Constraint, IntSet, Model, Variable
from fznmdd.posting.signatures import resolve

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.groups.grouping import Grouping, Placement


def common_conflicts(grouping: Grouping) -> list[tuple[int, int]]:
    """The pairs of items that no group may hold together."""
    rules = [
        (set(kind.allowed), {(min(pair), max(pair)) for pair in kind.conflicts})
        for kind in grouping.kinds
    ]
    return [
        pair
        for pair in sorted(set().union(*[conflicts for _, conflicts in rules]))
        if all([pair in conflicts or not allowed.issuperset(pair) for allowed, conflicts in rules])
    ]


class Colouring:
    """A relaxation of the grouping, which places one copy of each item that must be placed. The
    grouping costs at least `offset` plus `scale` times this model's objective."""

    def __init__(self, grouping: Grouping, has_objective: bool) -> None:
        self.model = model = Model()
        homes: dict[int, list[int]] = {}
        for kind in grouping.kinds:
            for item in kind.allowed:
                homes.setdefault(item, []).extend(kind.groups)
        self.items = [item for item in sorted(homes) if grouping.items[item].least]
        colours = {item: self.variable(sorted(homes[item])) for item in self.items}
        for first, second in common_conflicts(grouping):
            if first in colours and second in colours:
                model.constraints.append(Constraint("int_ne", (colours[first], colours[second])))
        self.costs = least_costs(grouping)  # by the number of groups that are used
        self.openings = {
            group: max(kind.opening_cost, 0) for kind in grouping.kinds for group in kind.groups
        }
        self.scale = grouping.highest_group_weight or gcd(*self.openings.values()) or 1
        self.offset = self.costs[0] - grouping.highest_group_weight * grouping.least_peak
        if has_objective:
            model.goal, model.objective = "minimize", self.cost(grouping, list(colours.values()))
        self.problem = resolve(model)

    def variable(self, values: list[int]) -> Variable:
        low, high = values[0], values[-1]
        has_holes = high - low >= len(values)
        return self.interval(low, high, IntSet.of(values) if has_holes else None)

    def interval(self, low: int, high: int, values: IntSet | None = None) -> Variable:
        variables = self.model.variables
        variables.append(Variable(f"v{len(variables)}", low, high, values, len(variables)))
        return variables[-1]

    def cost(self, grouping: Grouping, colours: list[Variable]) -> Variable:
        post = self.model.constraints.append
        groups = sorted(self.openings)
        if grouping.highest_group_weight:
            highest = self.interval(grouping.least_peak, max(grouping.least_peak, groups[-1]))
            for colour in colours:
                post(Constraint("int_le", (colour, highest)))
            return highest
        used = [self.interval(0, 1) for _ in groups]
        costs = [self.openings[group] // self.scale for group in groups]
        count, total = self.interval(0, len(groups)), self.interval(0, sum(costs))
        for flag in used:
            flag.is_boolean = flag.is_defined = True
        count.is_defined = total.is_defined = True
        post(Constraint("mddcp_nvalue", (count, colours, groups, used)))
        post(Constraint("bool_lin_eq", (costs, used, total)))
        return total

    def placement(self, values: list[int]) -> Placement:
        """The values are those of the decisions, which begin with the items' colours."""
        placement: Placement = {}
        for item, group in zip(self.items, values, strict=False):
            placement.setdefault(group, {})[item] = 1
        return placement
