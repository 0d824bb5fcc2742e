"""A block's program, with only the paths that fit the room left in some links."""

from __future__ import annotations

from bisect import bisect_right

from fznmdd.dp.programs.block_program import UNLIMITED, BlockProgram, Resource
from fznmdd.dp.programs.normalisation import normalised

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.block_program import Block


def narrowed(block: Block, room: dict[int, int]) -> tuple[BlockProgram, list[int]]:
    """The program, and slots to ban. A link's weights become a resource, or tighten the resource
    that has them already. If they lie in one layer, banning the heavy slots is enough."""
    program, banned = block.program, []
    rows: dict[int, dict[int, list[int]]] = {link: {} for link in room}
    for slot, link, weight in block.entries:
        if link in room:
            layer = bisect_right(program.first_slot, slot) - 1
            if layer not in rows[link]:
                rows[link][layer] = [0] * program.sizes[layer]
            rows[link][layer][slot - program.first_slot[layer]] += weight
    resources = list(program.resources)
    for link, most in room.items():
        varying = {layer: row for layer, row in rows[link].items() if min(row) < max(row)}
        most -= sum([row[0] for layer, row in rows[link].items() if layer not in varying])
        if len(varying) == 1:
            ((layer, row),) = varying.items()
            first = program.first_slot[layer]
            banned += [slot for slot, weight in enumerate(row, first) if weight > most]
        elif varying:
            add_limit(resources, varying, most)
        elif most < 0:
            banned += range(program.sizes[0])
    if resources == program.resources:
        return program, banned
    return BlockProgram(program.skeleton, program.sizes, resources), banned


def add_limit(resources: list[Resource], rows: dict[int, list[int]], most: int) -> None:
    """A sum and its negation normalise to different weights, and either may be there already."""
    negated = {layer: [-weight for weight in row] for layer, row in rows.items()}
    upper = normalised(Resource(rows, {max(rows): (-UNLIMITED, most)}))
    lower = normalised(Resource(negated, {max(rows): (-most, UNLIMITED)}))
    if upper is None or lower is None:
        return
    for place, known in enumerate(resources):
        for new in (upper, lower):
            if new.weights == known.weights:
                limits = dict(known.limits)
                for layer, (low, high) in new.limits.items():
                    before = limits.get(layer, (low, high))
                    limits[layer] = (max(low, before[0]), min(high, before[1]))
                resources[place] = Resource(known.weights, limits)
                return
    # The lighter of the two has the smaller totals, and so the smaller table.
    resources.append(min(upper, lower, key=lambda each: sum(map(sum, each.weights.values()))))
