"""Guessing the axis along which a model runs. Any guess is correct; a good one has small stages,
and leaves little to remember between them."""

from __future__ import annotations

from collections import Counter
from copy import copy
from math import gcd, prod

from fznmdd.analysis.blocks.base_placement import Placement
from fznmdd.analysis.blocks.block import OBJECTIVE, UncompiledBlock
from fznmdd.analysis.blocks.factors import SumFactor
from fznmdd.analysis.blocks.partition import (
    components,
    decisions_of,
    first_sweep,
    in_layers,
    sizes_of_a_list,
)
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network

    # For each stage, the decisions from which its other bases are placed.
    Axis = list[list[int]]

FEWEST_STAGES, MOST_STAGES, MOST_ARRAYS, MOST_GUESSES = 3, 4096, 3, 4
LONGEST_ACROSS, FEWEST_PREFIXES = 48, 5


def axes(network: Network) -> list[Axis]:
    """A few guesses of different shapes, those with the smallest stages first."""
    found: dict[tuple[int, int], Axis] = {}
    for axis in dimensions(network):
        if FEWEST_STAGES <= len(axis) <= MOST_STAGES:
            found.setdefault((sum(map(len, axis)), len(axis)), axis)
    return [found[key] for key in sorted(found, key=lambda key: key[0] / key[1])[:MOST_GUESSES]]


def dimensions(network: Network) -> Iterator[Axis]:
    """Each dimension of the shortest printed arrays of decisions, or else the declared order."""
    outputs = [each for each in network.root.model.outputs if each.ranges]
    arrays = [(each, decisions_of(network, each)) for each in outputs]
    arrays = [pair for pair in arrays if len(pair[1]) >= max(FEWEST_STAGES, len(pair[0].value) / 4)]
    for output, places in sorted(arrays, key=lambda pair: len(pair[1]))[:MOST_ARRAYS]:
        sizes = [high - low + 1 for low, high in output.ranges or []]
        if len(sizes) == 1:
            yield [[base] for base in places]
            sizes = sizes_by_columns(network, places, sizes[0])
        for dimension, size in enumerate(sizes):
            stride = prod(sizes[dimension + 1 :])
            stages: Axis = [[] for _ in range(size)]
            for base, place in places.items():
                stages[place // stride % size].append(base)
            yield [stage for stage in stages if stage]
    if not arrays and len(parts := components(network)) == 1:
        uses = network.uses()
        yield in_layers(network, uses, first_sweep(network, uses, parts[0]))


def sizes_by_columns(network: Network, places: dict[int, int], length: int) -> list[int]:
    """A factor on one column of a matrix, such as a period's capacity, shows its rows' length.
    Printed arrays of one length are taken to have one shape."""
    alike = {
        operand[0]: place
        for output in network.root.model.outputs
        if output.ranges and len(output.value) == length
        for place, term in enumerate(output.value)
        if isinstance(term, Variable) and isinstance(operand := network.operand(term), tuple)
    }
    strides: Counter[int] = Counter()
    for factor in network.factors:
        own = [alike[base] for base in factor.scope if base in alike]
        stride = gcd(*[place - own[0] for place in own])
        if stride >= FEWEST_STAGES and length % stride == 0:
            strides[stride] += len(own) - 1
    stride, links = max(strides.items(), key=lambda pair: pair[1], default=(1, 0))
    if 3 * links >= len(places):
        return [length // stride, stride]
    return sizes_of_a_list(network, places, length)


def without_sums_along(factors: list[Factor]) -> list[Factor]:
    """Such a sum is long, or is one of many that begin alike and differ in length."""
    firsts = {f: min(f.scope) for f in factors if isinstance(f, SumFactor) and f.is_plain()}
    lengths: dict[int, set[int]] = {}
    for factor, first in firsts.items():
        lengths.setdefault(first, set()).add(len(factor.scope))
    return [
        factor
        for factor in factors
        if not (isinstance(factor, SumFactor) and factor in firsts)
        or (len(factor.scope) <= LONGEST_ACROSS and len(lengths[firsts[factor]]) < FEWEST_PREFIXES)
    ]


def placed_along(network: Network, axis: Axis) -> UncompiledBlock:
    """All that is connected with the axis, as one block. Sums along the axis would draw their
    terms into one stage, so they have no say until the other factors have placed what they can."""
    nearby = copy(network)
    nearby.factors = without_sums_along(network.factors)
    placement = Placement(nearby, [axis])
    if len(nearby.factors) < len(network.factors):
        stages: Axis = [[] for _ in axis]
        for base in placement.bases[0]:
            stages[placement.layers[base]].append(base)
        placement = Placement(network, [stages])
    decisions = [base for stage in axis for base in stage]
    block = UncompiledBlock(decisions, placement.bases[0], placement.layers, placement.local[0])
    terms = network.objective.terms
    block.terms[OBJECTIVE] = [term for term in terms if placement.owners[term[1]] == 0]
    return block
