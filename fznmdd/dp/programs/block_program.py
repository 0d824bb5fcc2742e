"""One form for any constraints along an order, and for many of those that sums link.

Each layer of a program has *labels*, counted from 0. A *slot* numbers the labels of all layers in
turn, so a path is one slot from each layer, and any cost or weight is a list by slot.
"""

from __future__ import annotations

from itertools import pairwise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.diagram.graph import Graph

    Path = tuple[int, ...]

UNLIMITED = 2**62
# No sum of a program's weights or costs may pass this, which leaves room to price them in 64 bits.
LARGEST_SUM = 2**36


class Resource:
    """A running total along a path. `weights` has a row of labels for some layers, and `limits`
    has the lowest and the highest total after some."""

    def __init__(self, weights: dict[int, list[int]], limits: dict[int, tuple[int, int]]) -> None:
        self.weights = weights
        self.limits = limits


class BlockProgram:
    """The paths of a skeleton, whose arcs carry labels, that keep every resource within limits."""

    def __init__(self, skeleton: Graph, sizes: list[int], resources: list[Resource]) -> None:
        """`sizes` has the number of labels in each layer. The resources are normalised."""
        self.skeleton = skeleton
        self.sizes = sizes
        self.resources = resources
        self.first_slot = [0]
        for size in sizes:
            self.first_slot.append(self.first_slot[-1] + size)
        self.slots = self.first_slot[-1]


class Block:
    """A program with a cost for each slot, and its (slot, link, weight) in the linking sums."""

    def __init__(
        self, program: BlockProgram, costs: list[int], entries: list[tuple[int, int, int]]
    ) -> None:
        self.program = program
        self.costs = costs
        self.entries = entries


class MasterVariable:
    """A variable outside every block, such as a slack, with its (link, coefficient) in the sums.

    `corners` are the (value, cost) of the lower convex hull of its costs, by increasing value.
    """

    def __init__(self, corners: list[tuple[int, int]], entries: list[tuple[int, int]]) -> None:
        self.corners = corners
        self.entries = entries

    def segments(self) -> list[tuple[float, int]]:
        """The slope and the length from each corner to the next."""
        return [
            ((dearer - cost) / (after - value), after - value)
            for (value, cost), (after, dearer) in pairwise(self.corners)
        ]

    def within(self, low: int, high: int, scale: int) -> list[tuple[int, int]]:
        """The corners of its part from low to high, with `scale` times each cost, rounded down."""
        costs = {value: scale * cost for value, cost in self.corners if low <= value <= high}
        for (value, cost), (after, dearer) in pairwise(self.corners):
            for end in [end for end in (low, high) if value < end < after]:
                rise = scale * (dearer - cost) * (end - value) // (after - value)
                costs[end] = scale * cost + rise
        return sorted(costs.items())

    def priced_corners(
        self, multipliers: list[int], scale: int, ends: tuple[int, int] | None = None
    ) -> list[tuple[int, int]]:
        """With `scale` times each cost, less what the value earns in the links."""
        earning = sum([coefficient * multipliers[link] for link, coefficient in self.entries])
        if ends is not None:
            return [(value, cost - earning * value) for value, cost in self.within(*ends, scale)]
        return [(value, scale * cost - earning * value) for value, cost in self.corners]


class LinkedPrograms:
    """Minimise the constant plus the cost of one path in each block and of the master variables,
    with each link's sum within its (low, high). Interchangeable blocks are one object."""

    def __init__(
        self,
        blocks: list[Block],
        master_variables: list[MasterVariable],
        links: list[tuple[int, int]],
        constant: int,
    ) -> None:
        self.blocks = blocks
        self.master_variables = master_variables
        self.links = links
        self.constant = constant

    def link_blocks(self) -> list[list[int]]:
        """For each link, the blocks that have a weight in it."""
        found: list[list[int]] = [[] for _ in self.links]
        for number, block in enumerate(self.blocks):
            for link in {entry[1] for entry in block.entries}:
                found[link].append(number)
        return found


def lower_hull(points: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The corners below points that are sorted by value, by Andrew's monotone chain."""
    hull: list[tuple[int, int]] = []
    for value, cost in points:
        while len(hull) >= 2:
            (first, first_cost), (second, second_cost) = hull[-2:]
            if (second_cost - first_cost) * (value - first) < (cost - first_cost) * (
                second - first
            ):
                break
            hull.pop()
        hull.append((value, cost))
    return hull
