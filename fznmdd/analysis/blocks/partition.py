# compiled: warm
"""Guessing the blocks, and the order of each one's decisions. Any guess is correct; a good one
leaves few factors across blocks, and few across any layer.

Slices of an array come first, by its given or its guessed dimensions. FlatZinc keeps only the
arrays that are printed, so the other guess needs none: the parts that remain without the links.
"""

from __future__ import annotations

from collections import Counter, deque
from math import prod

from fznmdd.analysis.blocks.dimensions import guessed_sizes
from fznmdd.analysis.blocks.factors import AT_MOST, Call, SumFactor, Walk
from fznmdd.analysis.blocks.tabulated import extremes
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Output

    # For each block, for each of its layers, the bases that are decided there.
    Partition = list[list[list[int]]]

FEWEST_DECISIONS = 3
WIDEST_DECISION = 1024
# A part with this many decisions is no mere fragment, so a sum over several such links them.
WHOLE_PART = 8
# A factor over more bases than this says nothing about which of them are neighbours.
NEIGHBOURLY = 16


def partitions(network: Network) -> Iterator[Partition]:
    """The most promising first."""
    outputs = network.root.model.outputs
    arrays = [(each, decisions_of(network, each)) for each in outputs if each.ranges]
    total = sum([is_narrow_decision(network, base) for base in network.decisions])
    arrays = [pair for pair in arrays if len(pair[1]) >= max(FEWEST_DECISIONS, total // 8)]
    output, places = max(arrays, key=lambda pair: len(pair[1]), default=(None, {}))
    sizes = [high - low + 1 for low, high in output.ranges or []] if output else []
    is_list = sum([size > 1 for size in sizes]) <= 1
    if len(sizes) == 1:
        sizes = sizes_of_a_list(network, places, sizes[0])
    is_matrix = sum([size > 1 for size in sizes]) > 1
    if is_matrix:
        yield best_slices(network, places, sizes)
    parts = components(network)
    if len(parts) > 1 or (parts and (is_matrix or not places)):
        uses = network.uses()
        yield [in_layers(network, uses, first_sweep(network, uses, part)) for part in parts]
    if places and is_list:
        yield [in_layers(network, network.uses(), list(places))]


def has_narrow_decisions(root: Root) -> bool:
    """A quick test that needs no network. Without them, there is no partition."""
    declared = (v for v in root.model.variables if not (v.is_defined or v.is_introduced))
    return any(1 < root.size(root.view(variable)) <= WIDEST_DECISION for variable in declared)


def is_narrow_decision(network: Network, base: int) -> bool:
    return base in network.decisions and network.domains[base].size <= WIDEST_DECISION


def decisions_of(network: Network, output: Output) -> dict[int, int]:
    """Each base's first place in the array. A wholly derived array has none."""
    places: dict[int, int] = {}
    for place, term in enumerate(output.value):
        # A printed array may also hold floats and sets.
        operand = network.operand(term) if isinstance(term, Variable) else None
        if isinstance(operand, tuple) and is_narrow_decision(network, operand[0]):
            places.setdefault(operand[0], place)
    return places


def sizes_of_a_list(network: Network, places: dict[int, int], length: int) -> list[int]:
    scopes, exclusive = [], []
    is_boolean = all([network.domains[base].size == 2 for base in places])
    for factor in network.factors:
        bases = [base for base in factor.scope if base in places]
        if 1 < len(bases) < len(places):
            scopes.append(sorted([places[base] for base in bases]))
            if is_boolean and excludes(factor, set(bases)):
                exclusive.append(scopes[len(scopes) - 1])
    return guessed_sizes(length, scopes, exclusive)


def best_slices(network: Network, places: dict[int, int], sizes: list[int]) -> Partition:
    coordinates = []
    for axis, size in enumerate(sizes):
        stride = prod(sizes[axis + 1 :])
        if size > 1:
            coordinates.append({base: place // stride % size for base, place in places.items()})
    scopes = [[base for base in factor.scope if base in places] for factor in network.factors]
    # A sum across blocks becomes a link, but a diagram is lost, so long ones are the last to cut.
    walks = [
        scope
        for factor, scope in zip(network.factors, scopes, strict=True)
        if isinstance(factor, Walk) and len(scope) >= WHOLE_PART
    ]
    scopes = [scope for scope in scopes if len(scope) > 1]

    def crossings(coordinate: dict[int, int]) -> list[int]:
        return [
            sum([len({coordinate[base] for base in scope}) > 1 for scope in own])
            for own in (walks, scopes)
        ]

    def cut(coordinate: dict[int, int]) -> int:
        middle = (max(coordinate.values()) + 1) // 2
        return sum([len({coordinate[base] < middle for base in scope}) > 1 for scope in scopes])

    owner = min(coordinates, key=crossings)
    scopes = [scope for scope in scopes if len({owner[base] for base in scope}) == 1]
    others = [coordinate for coordinate in coordinates if coordinate is not owner]
    layer = min(others, key=cut) if len(others) > 1 else others[0]
    # Booleans of one layer mostly exclude each other. Integers would multiply its labels.
    is_grouped = all([network.domains[base].size == 2 for base in places])
    blocks: dict[int, dict[tuple[int, int], list[int]]] = {}
    for base, place in places.items():
        key = (layer[base], 0 if is_grouped else place)
        blocks.setdefault(owner[base], {}).setdefault(key, []).append(base)
    return [[layers[key] for key in sorted(layers)] for _, layers in sorted(blocks.items())]


def is_counting(factor: Factor) -> bool:
    """Whether it is a plain sum that is no clause, and so might be a link."""
    if not isinstance(factor, SumFactor) or not factor.is_plain():
        return False
    high = extremes(factor.terms)[1]
    return factor.relation != AT_MOST or high - factor.constant > 1 or len(factor.terms) > 3


def components(network: Network) -> list[list[int]]:
    """The decisions of each part. Sums join last, short ones first, and only those that do not
    look like a link: one that reads a single base of each part, or that reads many whole parts."""
    parent = list(range(len(network.domains)))
    weight = [int(is_narrow_decision(network, base)) for base in parent]
    decisions = [base for base in parent if weight[base]]

    def part_of(base: int) -> int:
        while parent[base] != base:
            parent[base] = base = parent[parent[base]]
        return base

    ranked = [(is_counting(factor) * len(factor.scope), factor) for factor in network.factors]
    for rank, factor in sorted(ranked, key=lambda pair: pair[0]):
        if isinstance(factor, Call) and factor.name.startswith("mddcp_lex"):
            continue
        parts = Counter([part_of(base) for base in factor.scope])
        grown = [part for part in parts if weight[part] > 1]
        if rank and len(grown) > 1:
            is_spread = all([parts[part] == 1 for part in grown])
            if is_spread or sum([weight[part] >= WHOLE_PART for part in grown]) > 2:
                continue
        first, *others = parts
        for part in others:
            parent[part] = first
            weight[first] += weight[part]
    members: dict[int, list[int]] = {}
    for base in decisions:
        members.setdefault(part_of(base), []).append(base)
    return [part for part in members.values() if len(part) >= FEWEST_DECISIONS]


def neighbours(factor: Factor, base: int) -> list[int]:
    if isinstance(factor, Walk):
        place = factor.scope.index(base)
        return factor.scope[max(0, place - 1) : place + 2]
    return factor.scope if len(factor.scope) <= NEIGHBOURLY else []


def first_sweep(network: Network, uses: list[list[Factor]], part: list[int]) -> list[int]:
    """A part's decisions as declared, up to where the next array starts again from the beginning.
    There the distance from the first decision falls. Placement finds layers for the rest."""
    members, distance = set(part), {part[0]: 0}
    waiting = deque(part[:1])
    while waiting:
        base = waiting.popleft()
        for factor in uses[base]:
            near = neighbours(factor, base)
            is_own = all([each in members or not network.is_decision(each) for each in near])
            if is_own and (len(near) <= 4 or not is_counting(factor)):
                for other in near:
                    if other not in distance:
                        distance[other] = distance[base] + (other in members)
                        (waiting.append if other in members else waiting.appendleft)(other)
    before = 0
    for place, base in enumerate(part):
        if distance.get(base, before) + 2 < before:
            return part[:place]
        before = distance.get(base, before)
    return part


def in_layers(network: Network, uses: list[list[Factor]], order: list[int]) -> list[list[int]]:
    """A run of Booleans of which at most one is true is one layer."""
    layers, place = [], 0
    while place < len(order):
        size = 1
        if network.domains[order[place]].size == 2:
            for factor in uses[order[place]]:
                scope = set(factor.scope)
                run = order[place : place + len(scope)]
                run = run[: next((k for k, base in enumerate(run) if base not in scope), len(run))]
                if len(run) > size and len(run) >= len(scope) - 1 and excludes(factor, set(run)):
                    size = len(run)
        layers.append(order[place : place + size])
        place += size
    return layers


def excludes(factor: Factor, run: set[int]) -> bool:
    if not isinstance(factor, SumFactor) or not factor.is_plain():
        return False
    slopes = [
        coefficient * function.slope for coefficient, base, function in factor.terms if base in run
    ]
    low, high = extremes(factor.terms)
    if min(slopes) > 0:
        return 2 * min(slopes) > factor.constant - low
    return factor.relation != AT_MOST and -2 * max(slopes) > high - factor.constant
