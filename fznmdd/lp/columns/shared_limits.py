"""Master variables that limit each of several blocks, such as the most nights that any nurse works.

The master alone holds such a *shared limit* badly: a block that mixes a column of 6 nights with one
of 10 seems to keep a limit of 8. So the tree branches on the limit's few values. Within a node,
each block is then told the room that it has, and prices only the columns that fit.
"""

from __future__ import annotations

from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.lp.columns.pricer import Column, Restrictions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping

    from fznmdd.dp.programs.block_program import MasterVariable

    # By master variable: its lowest and its highest value.
    Ranges = dict[int, tuple[int, int]]


class SharedLimits:
    """A link is *private* if it is an inequality on one block and one master variable. A shared
    limit stands in several private links, and otherwise only in links that have no block.

    `private` has the (link, block, coefficient) of each limit, by its place among the variables.
    """

    def __init__(
        self,
        variables: list[MasterVariable],
        links: list[tuple[int, int]],
        link_blocks: list[list[int]] | None,
    ) -> None:
        """`link_blocks` has the blocks of each link. Without it, no variable is a limit."""
        self.variables = variables
        self.links = links
        self.private: dict[int, list[tuple[int, int, int]]] = {}
        counts = [0] * len(links)
        for variable in variables:
            for link, _ in variable.entries:
                counts[link] += 1
        for place, variable in enumerate(variables if link_blocks else ()):
            assert link_blocks is not None
            own = [(n, link_blocks[n], each) for n, each in variable.entries if link_blocks[n]]
            is_private = [len(b) == 1 == counts[n] and links[n][0] == -UNLIMITED for n, b, _ in own]
            if len(own) > 1 and all(is_private) and len(variable.corners) > 1:
                self.private[place] = [(link, blocks[0], each) for link, blocks, each in own]

    def full_ranges(self) -> Ranges:
        corners = {place: self.variables[place].corners for place in self.private}
        return {place: (own[0][0], own[-1][0]) for place, own in corners.items()}

    def restrictions(self, ranges: Ranges) -> dict[int, Restrictions]:
        """By block: the most room that any value within the ranges leaves it."""
        rooms: dict[int, dict[int, int]] = {}
        for place, (low, high) in ranges.items():
            for link, block, coefficient in self.private[place]:
                taken = min(coefficient * low, coefficient * high)
                rooms.setdefault(block, {})[link] = self.links[link][1] - taken
        return {block: Restrictions(room=room) for block, room in rooms.items()}

    def fitting(self, place: int, block_columns: Mapping[int, Iterable[Column]]) -> tuple[int, int]:
        """The lowest and the highest value of a limit that leave room for each of the columns."""
        low, high = -UNLIMITED, UNLIMITED
        for link, block, coefficient in self.private[place]:
            for column in block_columns.get(block, ()):
                weight = column.weights[column.links.index(link)] if link in column.links else 0
                left = self.links[link][1] - weight
                if coefficient > 0:
                    high = min(high, left // coefficient)
                else:
                    low = max(low, -(left // -coefficient))
        return low, high

    def values(self, solution: list[Column]) -> dict[int, int] | None:
        """Each limit's cheapest value that the solution fits, and among equally cheap ones the
        tightest. None if some limit has no such value."""
        values, block_columns = {}, {block: [each] for block, each in enumerate(solution)}
        for place, (first, last) in self.full_ranges().items():
            variable, (low, high) = self.variables[place], self.fitting(place, block_columns)
            tightest = high if low == -UNLIMITED else low
            low, high = max(low, first), min(high, last)
            if low > high:
                return None
            choices = [(cost, abs(v - tightest), v) for v, cost in variable.within(low, high, 1)]
            values[place] = min(choices)[2]
        return values

    def column(self, values: dict[int, int]) -> Column:
        """What the limits cost at these values, and their weights in the links."""
        cost, weights = 0, dict[int, int]()
        for place, value in values.items():
            variable = self.variables[place]
            cost += variable.within(value, value, 1)[0][1]
            for link, coefficient in variable.entries:
                weights[link] = weights.get(link, 0) + coefficient * value
        return Column((), cost, weights)


class Frame:
    """Values of the shared limits within which a heuristic may search: their cost and weights as a
    column, the restrictions that they put on each block, and the bound and duals of their node."""

    def __init__(
        self, limits: SharedLimits, values: dict[int, int], bound: int, duals: list[float]
    ) -> None:
        self.column = limits.column(values)
        self.ranges = {place: (value, value) for place, value in values.items()}
        self.restrictions = limits.restrictions(self.ranges)
        self.bound = bound
        self.duals = duals
