"""Finding arcs among 0/1 variables, from the degree equations alone.

FlatZinc does not say which variable is `x[i, j, k]`. But the arcs that leave a node add up to 1, or
to a variable, or to those that enter it. So each such *bundle* of bits is one half of a *vertex*,
a bit is an arc between the two vertices that have it, and the connected vertices are a layer. A bit
with only one vertex leads to or from a depot that has no equation.

Any two bundles with equal sums may be taken for a vertex: the bits then still form paths and
cycles. A wrong match only makes a network in which no resource rules the cycles out.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.orders.permutations import name_of
from fznmdd.analysis.routes.candidates import FEWEST_NODES
from fznmdd.analysis.routes.conditions import ALWAYS, is_bit
from fznmdd.analysis.routes.network import NO_ARC, Network
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root
    from fznmdd.analysis.routes.choices import Choices
    from fznmdd.dp.routes.fleet import Integers
    from fznmdd.engine import ViewTuple

    Bundle = frozenset[Variable]
    # The bundles of the arcs that leave and of those that enter.
    Vertex = tuple[int, int]
    # An equation's rank and number, the value of its sum, and its one or two bundles.
    BitSum = tuple[tuple[int, int], int, Hashable, list[Bundle]]

ONE = "one"  # the sum of a bundle that has exactly one arc
MOST_PARALLEL_DEPOTS = 50
TERM_WORK = 60


class Bundles:
    """`sums` has, for each value that a bundle's sum may equal, the bundles that do. The value is
    ONE, a variable, or the number of the equation between two bundles."""

    def __init__(self, root: Root) -> None:
        self.root = root
        self.bits: list[Bundle] = []
        self.numbers: dict[Bundle, int] = {}
        self.owners: dict[Variable, list[int]] = {}  # by bit, its one or two bundles
        self.sums: dict[Hashable, list[int]] = {}
        # Bits of which at most one is 1, whether one must be, and the constraint.
        self.covers: list[tuple[Bundle, bool, int]] = []
        self.equations: dict[int, list[int]] = {}  # by constraint, the bundles that it gave
        self.names: dict[ViewTuple, Variable] = {}  # one for all the copies of a variable
        self.component: dict[int, int] = {}  # by bundle, the first that it is connected with
        self.work = 0
        self.name_equal_bits()
        sums = sorted(self.read_sums(), key=lambda each: each[:2])
        self.add_sums([each for each in sums if each[2] != ONE])
        counts = {value for value in self.sums if isinstance(value, Variable)}
        self.add_lone_arcs()
        self.add_sums([each for each in sums if each[2] == ONE and not each[3][0] <= counts])
        self.leaves = self.colour()
        self.add_missing_bundles()

    def name_equal_bits(self) -> None:
        """A sum of one arc is left as an equation between two bits."""
        for constraint in self.root.model.constraints:
            if constraint.name == "int_lin_eq" and constraint.arguments[0] in ([1, -1], [-1, 1]):
                _, terms, constant = constraint.arguments
                if constant == 0 and all([self.root.is_open(x) and self.is_bit(x) for x in terms]):
                    views = self.root.views(terms)
                    name = self.names.get(views[0]) or self.names.get(views[1]) or terms[0]
                    for view in views:
                        self.names.setdefault(view, name)

    def add_sums(self, sums: list[BitSum]) -> None:
        for _, number, value, sides in sums:
            if self.can_add(sides):
                self.equations[number] = [self.add(bits) for bits in sides]
                self.sums.setdefault(value, []).extend(self.equations[number])

    def read_sums(self) -> list[BitSum]:
        """The equations on bits, each with a rank. The sum over all vehicles, which is no bundle,
        must come after the sums for each."""
        found: list[BitSum] = []
        for number, constraint in enumerate(self.root.model.constraints):
            if constraint.name not in ("int_lin_eq", "int_lin_le", "bool_lin_eq", "bool_lin_le"):
                continue
            if not set(constraint.arguments[0]) <= {-1, 1}:
                continue
            self.work += TERM_WORK * (5 + len(constraint.arguments[0]))
            if (sides := self.sides_of(*constraint.arguments)) is None:
                continue
            (plus, minus, constant), is_equation = sides, constraint.name.endswith("eq")
            if is_equation and len(plus) < len(minus):
                plus, minus, constant = minus, plus, -constant
            if constant == 1 and plus and not minus:
                self.covers.append((plus, is_equation, number))
                found += [((2, len(plus)), number, ONE, [plus])] if is_equation else []
            elif is_equation and constant == 0 and len(minus) > 1:
                found.append(((0, len(plus)), number, number, [plus, minus]))
            elif is_equation and constant == 0 and minus and len(plus) > 1:
                (count,) = minus
                found.append(((1, len(plus)), number, count, [plus]))
                if self.root.low(self.root.view(count)) == 1:
                    self.covers.append((minus, True, -1))
        return found

    def sides_of(
        self, signs: list[int], terms: list[Term], total: Term
    ) -> tuple[Bundle, Bundle, int] | None:
        """The bits that are added, those that are subtracted, and the constant. A bit that the
        root has fixed stays one, so that every vertex keeps its bundles and their overlaps."""
        resolved, constant = definitions_of(self.root).terms, 0
        sides: dict[int, list[Variable]] = {1: [], -1: []}
        for sign, term in [*zip(signs, terms, strict=True), (-1, total)]:
            value = resolved[term.index] if isinstance(term, Variable) else term
            if isinstance(term, Variable) and self.is_bit(term):
                is_open = isinstance(value, Variable)
                sides[sign].append(
                    self.names.setdefault(self.root.view(term), term) if is_open else term
                )
            elif isinstance(value, Variable):
                return None
            else:
                constant -= sign * value
        plus, minus = frozenset(sides[1]), frozenset(sides[-1])
        return (plus, minus, constant) if len(plus | minus) == len(sides[1] + sides[-1]) else None

    def is_bit(self, variable: Variable) -> bool:
        view = self.root.view(variable)
        return is_bit(variable) or (self.root.low(view), self.root.high(view)) == (0, 1)

    def may_be_one(self, bit: Variable) -> bool:
        return bit.low == 1 or self.root.high(self.root.view(bit)) == 1

    def twinned(self) -> set[int]:
        groups = [own for value, own in self.sums.items() if value != ONE and len(set(own)) > 1]
        return {each for own in groups for each in own}

    def add_lone_arcs(self) -> None:
        """A bit that equals the sum of a bundle with no twin is that bundle's twin: it is the only
        arc that the root has left on one side of a vertex."""
        twinned = self.twinned()
        for value, own in list(self.sums.items()):
            if isinstance(value, Variable) and twinned.isdisjoint(own):
                if self.can_add([bits := frozenset([value])]):
                    self.sums[bits] = [own[0], self.add(bits)]
                    del self.sums[value]

    def add_missing_bundles(self) -> None:
        """Where MiniZinc has fixed a node's only arc from or to the depot, that arc and its
        equation are gone. A bit that is always 1 takes its place."""
        ones = [each for each in set(self.sums.get(ONE, [])) if each in self.leaves]
        surplus = sum([1 if self.leaves[each] else -1 for each in set(ones) - self.twinned()])
        if 2 * len(ones) > len(self.leaves) and 2 * abs(surplus) < len(ones):
            for extra in range(abs(surplus)):
                bit = Variable("", 1, 1, None, len(self.root.model.variables) + extra)
                self.sums[ONE].append(bundle := self.add(frozenset([bit])))
                self.leaves[bundle] = surplus < 0
                self.covers.append((self.bits[bundle], True, -1))

    def can_add(self, sides: list[Bundle]) -> bool:
        fresh = [bits for bits in sides if bits not in self.numbers]
        return all([len(self.owners.get(bit, ())) < 2 for bits in fresh for bit in bits])

    def add(self, bits: Bundle) -> int:
        if bits not in self.numbers:
            self.numbers[bits] = len(self.bits)
            for bit in bits:
                self.owners.setdefault(bit, []).append(len(self.bits))
            self.bits.append(bits)
        return self.numbers[bits]

    def colour(self) -> dict[int, bool]:
        """Whether each bundle's arcs leave a vertex. Two bundles with a bit in common differ in
        that. Those that cannot be coloured so are left out, and so are lone ones."""
        neighbours: list[set[int]] = [set() for _ in self.bits]
        for one, other in [each for each in self.owners.values() if len(each) == 2]:
            neighbours[one].add(other)
            neighbours[other].add(one)
        twins: dict[int, list[int]] = {}
        for value, bundles in self.sums.items():
            for one, other in (
                [bundles, bundles[::-1]] if value != ONE and len(bundles) == 2 else []
            ):
                twins.setdefault(one, []).append(other)
        found: dict[int, bool] = {}
        seen: set[int] = set()
        for start in range(len(self.bits)):
            colours, waiting = {}, [(start, True)] if start not in seen else []
            # An equation between two bundles decides their colours only if shared bits do not.
            for seed, colour in waiting:
                group = [] if seed in colours else [seed]
                colours.setdefault(seed, colour)
                for bundle in group:
                    fresh = neighbours[bundle] - colours.keys()
                    colours.update(dict.fromkeys(fresh, not colours[bundle]))
                    group += sorted(fresh)
                    waiting += [(twin, not colours[bundle]) for twin in twins.get(bundle, [])]
            is_proper = all([colours[a] != colours[b] for a in colours for b in neighbours[a]])
            if is_proper and len(colours) >= FEWEST_NODES and seen.isdisjoint(colours):
                found.update(colours)
                self.component.update(dict.fromkeys(colours, start))
            seen.update(colours)
        return found

    def arc_bits(self) -> list[Variable]:
        bits = [bit for bit, owners in self.owners.items() if owners[0] in self.leaves]
        return sorted(bits, key=lambda bit: bit.index)

    def vertices(self, bits: list[Variable], edges: Integers) -> list[Vertex]:
        """Match the bundles that leave with those that enter. Where more than two have one sum,
        a match is likely if one variable has differences under the arcs of both, and if they
        share no bit."""
        found: list[Vertex] = []
        taken: set[int] = set()
        votes = None
        for bundles in sorted(self.sums.values(), key=len):
            left = [
                each for each in dict.fromkeys(bundles) if each in self.leaves and each not in taken
            ]
            outs, ins = (
                [each for each in left if self.leaves[each] == way] for way in (True, False)
            )
            scores = np.zeros((len(outs), len(ins)))
            if scores.size > 1:
                votes = self.count_votes(bits, edges) if votes is None else votes
                is_apart = [[self.bits[a].isdisjoint(self.bits[b]) for b in ins] for a in outs]
                scores += [[votes[a, b] for b in ins] for a in outs]
                scores += np.array(is_apart) / 2
                homes = [[self.component.get(each, -1) for each in own] for own in (outs, ins)]
                scores -= (scores.max() + 1) * np.not_equal.outer(*homes)
            for place in np.argsort(-scores, axis=None, kind="stable").tolist():
                pair = outs[place // len(ins)], ins[place % len(ins)]
                if taken.isdisjoint(pair):
                    taken.update(pair)
                    found.append(pair)
        return sorted(found, key=lambda pair: min([bit.index for bit in self.bits[pair[0]]]))

    def count_votes(self, bits: list[Variable], edges: Integers) -> Counter[Vertex]:
        """A variable votes for the two bundles, one of each way, that have most of its arcs. One
        with a single arc, such as a product with it, has no say."""
        edges = edges[
            (edges[:, 0] != ALWAYS) & (edges[:, 0] & 1 == 1) & (edges[:, 1:3] >= 0).all(axis=1)
        ]
        ends = np.append(edges[:, 1], edges[:, 2]) >> 1
        variables, places = np.divmod(
            np.unique(ends * len(bits) + np.tile(edges[:, 0] >> 1, 2)), len(bits)
        )
        favourites = []
        for way in (True, False):
            own = [next((b for b in self.owners[bit] if self.leaves[b] == way), -1) for bit in bits]
            bundles = np.array(own)[places]
            keys, counts = np.unique(
                (variables * len(self.bits) + bundles)[bundles >= 0], return_counts=True
            )
            voters, bundles = np.divmod(keys, len(self.bits))
            most = np.zeros(voters.max(initial=0) + 1, np.int64)
            np.maximum.at(most, voters, counts)
            is_top = counts == most[voters]
            is_top &= np.bincount(voters, is_top)[voters] == 1
            rows = np.column_stack([voters, bundles, counts])[is_top].tolist()
            favourites.append({voter: (bundle, count) for voter, bundle, count in rows})
        votes: Counter[Vertex] = Counter()
        for variable, (leaving, count) in favourites[0].items():
            if variable in favourites[1]:
                entering, other_count = favourites[1][variable]
                votes[leaving, entering] += count + other_count - 2
        return votes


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
        size = 1 + max([max(arc[1:]) for arc in arcs])
        if size > outside + MOST_PARALLEL_DEPOTS or self.layers * size**2 > 50 * len(bits) + 10**6:
            return None
        arc_of = np.full(choices.count, NO_ARC)
        arc_of[2 * np.array(list(arcs.values())) + 1] = np.array(list(arcs)) @ [
            size * size,
            size,
            1,
        ]
        network = Network(choices, self.layers, size, arc_of)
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
        network.together = [pair for pair, own in layers.items() if len(own) == self.layers > 1]
