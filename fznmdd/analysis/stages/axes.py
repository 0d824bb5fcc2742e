"""Guessing the axis along which a model runs. Any guess is correct; a good one has small stages,
and leaves little to remember between them."""

from __future__ import annotations

from math import prod

from fznmdd.analysis.blocks.base_placement import Placement
from fznmdd.analysis.blocks.block import OBJECTIVE, UncompiledBlock
from fznmdd.analysis.blocks.partition import (
    components,
    decisions_of,
    first_sweep,
    in_layers,
    sizes_of_a_list,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.network import Network

    # For each stage, the decisions from which its other bases are placed.
    Axis = list[list[int]]

FEWEST_STAGES, MOST_STAGES, MOST_ARRAYS = 3, 4096, 3


def axes(network: Network) -> Iterator[Axis]:
    """Each dimension of the shortest printed arrays of decisions, or else the declared order."""
    outputs = [each for each in network.root.model.outputs if each.ranges]
    arrays = [(each, decisions_of(network, each)) for each in outputs]
    arrays = [pair for pair in arrays if len(pair[1]) >= max(FEWEST_STAGES, len(pair[0].value) / 4)]
    for output, places in sorted(arrays, key=lambda pair: len(pair[1]))[:MOST_ARRAYS]:
        sizes = [high - low + 1 for low, high in output.ranges or []]
        if len(sizes) == 1:
            sizes = sizes_of_a_list(network, places, sizes[0])
        for dimension, size in enumerate(sizes):
            stride = prod(sizes[dimension + 1 :])
            stages: Axis = [[] for _ in range(size)]
            for base, place in places.items():
                stages[place // stride % size].append(base)
            if FEWEST_STAGES <= size <= MOST_STAGES:
                yield [stage for stage in stages if stage]
    if not arrays and len(parts := components(network)) == 1:
        uses = network.uses()
        yield in_layers(network, uses, first_sweep(network, uses, parts[0]))[:MOST_STAGES]


def placed_along(network: Network, axis: Axis) -> UncompiledBlock:
    """All that is connected with the axis, as one block."""
    placement = Placement(network, [axis])
    decisions = [base for stage in axis for base in stage]
    block = UncompiledBlock(decisions, placement.bases[0], placement.layers, placement.local[0])
    terms = network.objective.terms
    block.terms[OBJECTIVE] = [term for term in terms if placement.owners[term[1]] == 0]
    return block
