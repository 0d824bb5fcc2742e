"""Turning the vertices of arc_bits.py into a network: layers, stops and depots."""

from __future__ import annotations

from collections import Counter

import numpy as np

from fznmdd.analysis.orders.permutations import name_of
from fznmdd.analysis.routes.arc_bits import ONE
from fznmdd.analysis.routes.network import NO_ARC, Network
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.arc_bits import Bundle, Bundles, Vertex
    from fznmdd.analysis.routes.choices import Choices

MOST_PARALLEL_DEPOTS = 50


class BitGraph:
    """The vertices by layer, and the node of each. A stop has a vertex in each layer that may visit
    it. The other vertices are depots."""

    def __init__(self, bundles: Bundles, vertices: list[Vertex]) -> None:
        self.bundles = bundles
        self.vertices = vertices
        self.vertex_of = {bundle: number for number, pair in enumerate(vertices) for bundle in pair}
        self.layer_of = self.find_layers()
        self.layers = max(self.layer_of) + 1
        self.counted = {  # by variable, a bundle whose sum it is
            value: next(each for each in members if each in self.vertex_of)
            for value, members in bundles.sums.items()
            if isinstance(value, Variable) and not self.vertex_of.keys().isdisjoint(members)
        }
        # By vertex that at most one arc leaves, whether exactly one does.
        self.is_exact = {self.vertex_of[bundle]: False for bundle in self.counted.values()}
        self.node_of: dict[int, int] = {}
        self.is_covered: list[bool] = []  # by stop
        self.used = {n for n, own in bundles.equations.items() if self.vertex_of.keys() >= set(own)}
        self.find_stops()

    def ends(self, bit: Variable) -> list[int | None]:
        """The vertices that it leaves and enters."""
        found: list[int | None] = [None, None]
        for bundle in self.bundles.owners[bit]:
            if bundle in self.vertex_of:
                found[not self.bundles.leaves[bundle]] = self.vertex_of[bundle]
        return found

    def find_layers(self) -> list[int]:
        layer_of, layers = [-1] * len(self.vertices), 0
        for start in range(len(self.vertices)):
            if layer_of[start] < 0:
                layer_of[start], group = layers, [start]
                for vertex in group:
                    bits = [
                        bit for bundle in self.vertices[vertex] for bit in self.bundles.bits[bundle]
                    ]
                    for bundle in {each for bit in bits for each in self.bundles.owners[bit]}:
                        other = self.vertex_of.get(bundle, vertex)
                        if layer_of[other] < 0:
                            layer_of[other] = layers
                            group.append(other)
                layers += 1
        return layer_of

    def covered_by(self, bits: Bundle) -> tuple[list[int], bool]:
        """The vertices that have a whole bundle among the bits, and whether that leaves no bit."""
        bundles = self.bundles
        counts = Counter([each for bit in bits for each in bundles.owners.get(bit, ())])
        whole = [each for each, count in counts.items() if count == len(bundles.bits[each])]
        whole = sorted(
            [each for each in whole if each in self.vertex_of], key=lambda each: -counts[each]
        )
        left, found = set(bits), []
        for bundle in whole:
            if bundles.bits[bundle] <= left:
                left -= bundles.bits[bundle]
                found.append(self.vertex_of[bundle])
        for bit in left & self.counted.keys():
            left.remove(bit)
            found.append(self.vertex_of[self.counted[bit]])
        return found, not any([bundles.may_be_one(bit) for bit in left])

    def partners(self) -> dict[int, int]:
        """By vertex, another of its layer that is visited as often."""
        found = {}
        for value, members in self.bundles.sums.items():
            own = sorted({self.vertex_of[each] for each in members if each in self.vertex_of})
            if value != ONE and len(own) == 2 and self.layer_of[own[0]] == self.layer_of[own[1]]:
                found[own[0]], found[own[1]] = own[1], own[0]
        return found

    def find_stops(self) -> None:
        groups = []
        for bits, is_equation, number in self.bundles.covers:
            vertices, is_all = self.covered_by(bits)
            for vertex in vertices:
                is_exact = is_equation and is_all and len(vertices) == 1
                self.is_exact[vertex] = self.is_exact.get(vertex, False) or is_exact
            if vertices and len({self.layer_of[each] for each in vertices}) == len(vertices):
                groups.append((sorted(vertices), is_equation and is_all))
                self.used.update([number] if is_all else [])
        partners = self.partners()
        for vertices, is_covered in list(groups):
            if partners.keys() >= set(vertices):
                groups.append((sorted([partners[each] for each in vertices]), is_covered))
                for vertex in vertices:
                    self.is_exact.setdefault(partners[vertex], False)
        groups += [([vertex], False) for vertex in self.is_exact]
        lone: dict[int, list[tuple[int, bool]]] = {}
        for vertices, is_covered in sorted(
            groups, key=lambda each: (-len(each[0]), not each[1], each[0])
        ):
            if len(vertices) == 1 and self.layers > 1:
                lone.setdefault(self.layer_of[vertices[0]], []).append((vertices[0], is_covered))
            elif self.node_of.keys().isdisjoint(vertices):
                self.node_of.update(dict.fromkeys(vertices, len(self.is_covered)))
                self.is_covered.append(is_covered)
        # What one vehicle alone must visit is a stop, unless it is all that could be its depot.
        for layer, own in lone.items():
            exact = [
                vertex for vertex, is_covered in own if is_covered and vertex not in self.node_of
            ]
            exact = sorted(
                set(exact), key=lambda each: -len(self.bundles.bits[self.vertices[each][0]])
            )
            for vertex in exact[0 if self.has_depot(layer, exact) else 1 :]:
                self.node_of[vertex] = len(self.is_covered)
                self.is_covered.append(True)

    def has_depot(self, layer: int, stops: list[int]) -> bool:
        for vertex, own in enumerate(self.layer_of):
            if own == layer:
                if vertex not in self.node_of and vertex not in stops:
                    return True
                if any(
                    [None in self.ends(bit) for bit in self.bundles.bits[self.vertices[vertex][0]]]
                ):
                    return True
        return False

    def network(self, choices: Choices, bits: list[Variable]) -> Network | None:
        """Each bit is a place of the choices, whose second label is 1."""
        stops, node_of = len(self.is_covered), dict(self.node_of)
        depots = [0] * self.layers  # those that have a vertex
        for vertex, layer in enumerate(self.layer_of):
            if vertex not in node_of:
                node_of[vertex] = stops + depots[layer]
                depots[layer] += 1
        outside = stops + max(depots)
        arcs: dict[tuple[int, int, int], int] = {}
        parallel: Counter[tuple[int | None, int | None]] = Counter()
        for place, bit in enumerate(bits):
            tail, head = self.ends(bit)
            if (inner := head if tail is None else tail) is not None:
                other = outside + parallel[tail, head]
                parallel[tail, head] += 1
                arc = (
                    self.layer_of[inner],
                    *[other if end is None else node_of[end] for end in (tail, head)],
                )
                if arcs.setdefault((arc[0], arc[1], arc[2]), place) != place:
                    return None
        unstated = [
            (
                self.layer_of[vertex],
                *[node_of[vertex] if self.bundles.bits[each] else outside for each in pair[::-1]],
            )
            for vertex, pair in enumerate(self.vertices)
        ]
        unstated = [arc for arc in unstated if arc[1] != arc[2]]
        size = 1 + max([max(arc[1:]) for arc in [*arcs, *unstated]])
        if size > outside + MOST_PARALLEL_DEPOTS or self.layers * size**2 > 50 * len(bits) + 10**6:
            return None
        arc_of = np.full(choices.count, NO_ARC)
        arc_of[2 * np.array(list(arcs.values())) + 1] = np.array(list(arcs)) @ [
            size * size,
            size,
            1,
        ]
        network = Network(choices, self.layers, size, arc_of)
        network.unstated = np.array([(a * size + b) * size + c for a, b, c in unstated], np.int64)
        network.allowed.reshape(-1)[network.unstated] = True
        network.is_shared[stops:] = True
        network.is_covered[:stops] = self.is_covered
        network.leaves_once[:, stops:] = network.must_leave[:] = False
        for vertex, is_exact in self.is_exact.items():
            network.leaves_once[self.layer_of[vertex], node_of[vertex]] = True
            network.must_leave[self.layer_of[vertex], node_of[vertex]] = is_exact
        self.add_counters(network, bits, node_of)
        network.used = self.used
        network.spelling = f"the 0/1 arcs in {name_of(choices.root.model, list(choices.terms))}"
        return network

    def add_counters(self, network: Network, bits: list[Variable], node_of: dict[int, int]) -> None:
        """Note the variables that count a vertex's visits, and the stops with equal counts."""
        places = {bit: place for place, bit in enumerate(bits)}
        for variable, bundle in self.counted.items():
            if not self.bundles.root.is_open(variable):
                continue
            view = self.bundles.root.view(variable)
            own = [2 * places[bit] + 1 for bit in self.bundles.bits[bundle]]
            network.counters[view[0] >> 1] = (view, sorted(own))
        layers: dict[tuple[int, int], set[int]] = {}
        for vertex, partner in self.partners().items():
            one, other = sorted([node_of[vertex], node_of[partner]])
            layers.setdefault((one, other), set()).add(self.layer_of[vertex])
        is_idle = ~np.asarray(network.allowed.any(axis=2))
        for pair, own_layers in layers.items() if self.layers > 1 else ():
            if len(own_layers.union(np.flatnonzero(is_idle[:, pair].all(axis=1)))) == self.layers:
                network.together.append(pair)
