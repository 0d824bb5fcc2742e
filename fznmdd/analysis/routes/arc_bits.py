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
from itertools import compress

import numpy as np

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.routes.candidates import FEWEST_NODES
from fznmdd.analysis.routes.conditions import ALWAYS, is_bit
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable

    from numpy.typing import NDArray

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root
    from fznmdd.dp.routes.fleet import Integers
    from fznmdd.engine import ViewTuple

    Bundle = frozenset[Variable]
    # The bundles of the arcs that leave and of those that enter.
    Vertex = tuple[int, int]
    # An equation's rank and number, the value of its sum, and its one or two bundles.
    BitSum = tuple[tuple[int, int], int, Hashable, list[Bundle]]

ONE = "one"  # the sum of a bundle that has exactly one arc
TERM_WORK, PAIR_WORK = 60, 30
# The pairs of bundles that may be compared, for each bit. In a graph, most such pairs share a bit.
MOST_PAIRS_PER_BIT, FEW_PAIRS = 50, 1_000_000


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
        return self.root.high(self.root.view(bit)) == 1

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
            colours, waiting = dict[int, bool](), [(start, True)] if start not in seen else []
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
        # In an assignment of items to groups, unlike a graph, hardly any bit is in two sums.
        inner = sum([len(self.owners[bit]) == 2 for bit in bits])
        return sorted(bits, key=lambda bit: bit.index) if 8 * inner >= len(bits) else []

    def vertices(self, bits: list[Variable], edges: Integers) -> list[Vertex]:
        """Match the bundles that leave with those that enter. Where more than two have one sum,
        a match is likely if one variable has differences under the arcs of both, and if they
        share no bit. There are none if that means too many comparisons."""
        found: list[Vertex] = []
        taken: set[int] = set()
        votes = None
        for value, bundles in sorted(self.sums.items(), key=lambda each: len(each[1])):
            left = [
                each for each in dict.fromkeys(bundles) if each in self.leaves and each not in taken
            ]
            outs, ins = (
                [each for each in left if self.leaves[each] == way] for way in (True, False)
            )
            # Where MiniZinc has fixed a stop's only arc from or to the depot, that bundle is gone.
            may_lack = value == ONE and 2 * len(set(bundles)) > len(self.leaves)
            if len(outs) * len(ins) > FEW_PAIRS + MOST_PAIRS_PER_BIT * len(bits):
                return []
            scores = np.ones((len(outs), len(ins)))
            self.work += PAIR_WORK * scores.size
            if scores.size > 1 or (scores.size and may_lack):
                votes = self.count_votes(bits, edges) if votes is None else votes
                scores = self.scores(outs, ins, *votes)
            places = np.flatnonzero((scores > 0) | (not may_lack))
            for place in places[np.argsort(-scores.ravel()[places], kind="stable")].tolist():
                pair = outs[place // len(ins)], ins[place % len(ins)]
                if taken.isdisjoint(pair):
                    taken.update(pair)
                    found.append(pair)
            for bundle in [each for each in left if may_lack and each not in taken]:
                other = len(self.bits)
                self.bits.append(frozenset())
                self.leaves[other] = not self.leaves[bundle]
                found.append((bundle, other) if self.leaves[bundle] else (other, bundle))
        return sorted(
            found,
            key=lambda pair: min([bit.index for bit in self.bits[pair[0]] or self.bits[pair[1]]]),
        )

    def scores(
        self, outs: list[int], ins: list[int], votes: Counter[Vertex], silent: set[int]
    ) -> NDArray[np.float64]:
        """Positive where anything speaks for a match. In a complete graph, only the two bundles of
        one vertex share no bit."""
        scores, is_apart = np.zeros((len(outs), len(ins))), np.ones((len(outs), len(ins)), bool)
        rows, columns = ({each: place for place, each in enumerate(own)} for own in (outs, ins))
        for (one, other), count in votes.items():
            if one in rows and other in columns:
                scores[rows[one], columns[other]] = count
        for row, bundle in enumerate(outs):
            others = [each for bit in self.bits[bundle] for each in self.owners[bit]]
            is_apart[row, [columns[each] for each in others if each in columns]] = False
        is_silent = [np.isin(own, list(silent)) for own in (outs, ins)]
        scores += (is_apart & (is_apart.sum(axis=1) == 1)[:, None]) / 2
        scores += (is_apart & np.logical_or.outer(*is_silent)) / 4
        homes = [[self.component[each] for each in own] for own in (outs, ins)]
        return scores - (scores.max() + 1) * np.not_equal.outer(*homes)

    def count_votes(
        self, bits: list[Variable], edges: Integers
    ) -> tuple[Counter[Vertex], set[int]]:
        """A variable votes for two bundles, one of each way, if they share out the arcs under which
        it has differences. The bundles with no such arc come second."""
        is_inner = (edges[:, 1:3] >= 0).all(axis=1)
        edges = edges[(edges[:, 0] != ALWAYS) & (edges[:, 0] & 1 == 1) & is_inner]
        keys = (edges[:, 1:3] >> 1) * len(bits) + (edges[:, :1] >> 1)
        variables, places = np.divmod(np.unique(keys), len(bits))
        _, voters, weights = np.unique(variables, return_inverse=True, return_counts=True)
        ends = np.full((2, len(bits)), len(self.bits))  # the bundles that leave and that enter
        for place, bit in enumerate(bits):
            for bundle in self.owners[bit]:
                ends[int(not self.leaves[bundle]), place] = bundle
        ends, span, votes = ends[:, places], len(self.bits) + 1, Counter[tuple[int, int]]()
        for way in (0, 1):
            keys, counts = np.unique(voters * span + ends[way], return_counts=True)
            keys = keys[counts.argsort(kind="stable")]
            favourites = np.zeros(len(weights), np.int64)
            favourites[keys // span] = keys % span
            is_rest = ends[way] != favourites[voters]
            least, most = np.full(len(weights), span), np.full(len(weights), -1)
            np.minimum.at(least, voters[is_rest], ends[1 - way][is_rest])
            np.maximum.at(most, voters[is_rest], ends[1 - way][is_rest])
            for own, other, weight in np.column_stack([favourites, least, weights])[
                least == most
            ].tolist():
                votes[(other, own) if way else (own, other)] += weight
        joined = np.isin([a * span + b for a, b in votes], ends[0] * span + ends[1])
        for pair in compress(list(votes), joined.tolist()):
            del votes[pair]
        return votes, set(self.leaves) - set(np.unique(ends).tolist())
