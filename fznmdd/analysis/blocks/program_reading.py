"""The claim of a decomposition, for a solution to test. See analysis/reading.py.

A solution is a path of each block's skeleton that keeps the block's resources. Together with the
values of the master variables, those paths keep every link. This check shares no code with pricing.
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from math import ceil

from fznmdd.analysis.reading import NO_COST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fractions import Fraction

    from fznmdd.analysis.blocks.block import CompiledBlock
    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.dp.programs.block_program import Block, Resource

WORK_PER_BASE, WORK_PER_LAYER, WORK_PER_SLOT, WORK_PER_RESOURCE_LAYER = 20, 500, 15, 30


class ProgramReading:
    kind = "program"

    def __init__(self, root: Root, decomposition: Decomposition) -> None:
        self.root = root
        self.decomposition = decomposition
        self.work = WORK_PER_BASE * len(decomposition.network.domains)
        for block in decomposition.linked.blocks if decomposition.linked else ():
            program = block.program
            per_layer = WORK_PER_LAYER + WORK_PER_RESOURCE_LAYER * len(program.resources)
            self.work += per_layer * len(program.sizes) + WORK_PER_SLOT * program.slots

    def cost(self, values: Values) -> int | None:
        found, linked = self.decomposition, self.decomposition.linked
        point = found.network.point(values)
        if linked is None or point is None:
            return None
        cost: Fraction | int = linked.constant
        sums = [0] * len(linked.links)
        for compiled, block in zip(found.blocks, linked.blocks, strict=True):
            labels = cheapest_labels(block, matching_slots(compiled, point))
            if labels is None or not all([keeps(each, labels) for each in block.program.resources]):
                return None
            for first, label in zip(block.program.first_slot, labels, strict=False):
                cost += block.costs[first + label]
                start, end = [bisect_left(block.entries, (first + label + k,)) for k in (0, 1)]
                for _, link, weight in block.entries[start:end]:
                    sums[link] += weight
        for base, variable in zip(found.master_bases, linked.master_variables, strict=True):
            if base < len(point):
                value = point[base]
            else:
                # A variable that breaks a link comes after all the others in that link.
                ((link, _),) = variable.entries
                value = max(0, sums[link] - linked.links[link][1])
            height = hull_at(variable.corners, value)
            if height is None:
                return None
            cost += height
            for link, coefficient in variable.entries:
                sums[link] += coefficient * value
        for total, (low, high) in zip(sums, linked.links, strict=True):
            if not low <= total <= high:
                return None
        return NO_COST if self.root.model.goal == "satisfy" else ceil(cost)


def matching_slots(block: CompiledBlock, point: list[int]) -> list[set[int]]:
    """For each layer, the slots that show the solution's values. A dominated base may show another
    value, since it has a weight in the cost alone."""
    matching = []
    for bases, (start, end) in zip(block.shown, pairwise(block.program.first_slot), strict=True):
        slots = set(range(start, end))
        for base in bases:
            if base not in block.dominated:
                slots.intersection_update(block.slots[base].get(point[base], ()))
        matching.append(slots)
    return matching


def cheapest_labels(block: Block, allowed: list[set[int]]) -> list[int] | None:
    """The labels of the skeleton's cheapest path through the allowed slots."""
    skeleton = block.program.skeleton
    # For each layer and each node reached: the least cost, the node before, and the label.
    reached = [{0: (0, 0, 0)}]
    for first, slots in zip(block.program.first_slot, allowed, strict=False):
        after: dict[int, tuple[int, int, int]] = {}
        for node, (cost, _, _) in reached[-1].items():
            for low, high, _, target in skeleton.arcs_from(node):
                for slot in slots:
                    if low <= slot - first <= high:
                        way = (cost + block.costs[slot], node, slot - first)
                        after[target] = min(way, after.get(target, way))
        reached.append(after)
    if not reached[-1]:
        return None
    (node,), labels = reached[-1], []
    for ways in reached[:0:-1]:
        _, node, label = ways[node]
        labels.append(label)
    return labels[::-1]


def keeps(resource: Resource, labels: list[int]) -> bool:
    total = 0
    for layer, label in enumerate(labels):
        if layer in resource.weights:
            total += resource.weights[layer][label]
        low, high = resource.limits.get(layer, (total, total))
        if not low <= total <= high:
            return False
    return True


def hull_at(corners: list[tuple[int, int]], value: int) -> Fraction | int | None:
    """The height of the lines between the corners. None beyond the first or the last."""
    for (left, low), (right, high) in pairwise(corners):
        if left < value < right:
            from fractions import Fraction  # which takes 10 ms, and few models need

            return low + Fraction((high - low) * (value - left), right - left)
    return dict(corners).get(value)
