"""Compiling one block: its resources, its layers, its skeleton, and its weights in outer sums."""

from __future__ import annotations

from itertools import accumulate
from math import log2

from fznmdd.analysis.blocks.alike_sums import with_sums_shared
from fznmdd.analysis.blocks.factors import Call, Follows, SumFactor, Walk
from fznmdd.analysis.blocks.partition import is_counting
from fznmdd.analysis.blocks.submodel import EVERY, GREATEST, LEAST, Submodel
from fznmdd.analysis.blocks.substitution import Linear
from fznmdd.analysis.blocks.tabulated import extremes
from fznmdd.analysis.blocks.totals import Totals
from fznmdd.budgets import LOCAL_SPANS, OverBudget
from fznmdd.dp.programs.block_program import LARGEST_SUM, Block, BlockProgram, Resource
from fznmdd.dp.programs.normalisation import normalised

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.skeletons import Skeletons
    from fznmdd.analysis.blocks.tabulated import Domain, Term
    from fznmdd.analysis.blocks.totals import RunningSum

# The objective's place among the sums that a block has terms in. The links have theirs from 0.
OBJECTIVE = -1


class UncompiledBlock:
    """A block before it is compiled. `terms` has its terms in the objective and in each link."""

    def __init__(
        self, decisions: list[int], bases: list[int], layers: list[int], factors: list[Factor]
    ) -> None:
        self.decisions = decisions
        self.bases = bases
        self.layers = layers
        self.factors = factors
        self.terms: dict[int, list[Term]] = {}

    def state_bits(self, domains: list[Domain]) -> float:
        """About how much a skeleton must remember at its widest: the node of each open walk, and
        either the decided bases of the other open factors or their partial sums. Sums that count
        are ignored, since they can become resources."""
        layers, ends = self.layers, {base: self.layers[base] for base in self.bases}
        of_bases, of_factors = [[0.0] * (max(ends.values()) + 1) for _ in range(2)]

        def remember(changes: list[float], start: int, end: int, values: int) -> None:
            changes[start] += log2(values)
            changes[end] -= log2(values)

        for factor in self.factors:
            own = [layers[base] for base in factor.scope]
            start, end = min(own), max(own)
            if start == end or isinstance(factor, Follows) or is_counting(factor):
                continue
            if isinstance(factor, Walk):
                remember(of_bases, start, end, factor.graph.width)
                remember(of_factors, start, end, factor.graph.width)
                continue
            for base in factor.scope:
                ends[base] = max(ends[base], end)
                remember(
                    of_factors,
                    layers[base],
                    end,
                    domains[base].size if isinstance(factor, Call) else 1,
                )
            if isinstance(factor, SumFactor):
                low, high = extremes(factor.terms)
                remember(of_factors, start, end, 2 if factor.is_plain() else high - low + 2)
        for base, end in ends.items():
            remember(of_bases, layers[base], end, domains[base].size)
        return max(map(min, accumulate(of_bases), accumulate(of_factors)))


class CompiledBlock:
    """A block of a model. `shown` has each layer's bases, and `labels` their values in each label.

    A base that is `dominated` has only its cheapest value in each label, so a solution may have
    another. `held` and `left_out` are numbers of constraints, and `sums` has each resource's.
    """

    # Of a penalty with more values than this, a skeleton has only the cheapest that fits.
    narrow_penalty = 16

    def __init__(self, network: Network, source: UncompiledBlock, skeletons: Skeletons) -> None:
        self.domains = network.domains
        self.source = source
        self.decisions = source.decisions
        kept = {*source.decisions}
        kept.update([t[1] for terms in source.terms.values() for t in terms if not t[2].slope])
        kept.update([s for each in source.factors if isinstance(each, Walk) for s in each.steps])
        shared = with_sums_shared(source.factors, source.bases, kept)
        for longest, factors in self.attempts(shared):
            totals = Totals(network, factors, source.bases, source.layers, kept, longest)
            outer_sums = {
                row: totals.substitutions.applied(Linear(terms))
                for row, terms in source.terms.items()
            }
            skeleton = skeletons.of(self.submodel(totals, outer_sums))
            if skeleton is not None:
                break
        else:
            raise OverBudget
        graph, self.labels = skeleton
        self.left_out = {factor.number for factor in {*shared} - {*factors}}
        self.is_empty = graph.is_empty
        if self.is_empty:
            return
        self.program = BlockProgram(graph, [len(labels) for labels in self.labels], [])
        self.index_labels()
        self.sums: list[list[int]] = []
        self.add_resources(totals.sums)
        self.held = {factor.number for factor in factors} - self.left_out
        self.block = self.weighed(outer_sums)

    def attempts(self, factors: list[Factor]) -> Iterator[tuple[int, list[Factor]]]:
        """When a skeleton is too large, more sums become resources, and then factors are left out:
        those that span the most layers, which are likeliest to be what makes it wide."""
        layers = self.source.layers
        for longest in LOCAL_SPANS:
            yield longest, factors

        def span(factor: Factor) -> int:
            own = [layers[base] for base in factor.scope]
            return 0 if isinstance(factor, (Walk, Follows)) else max(own) - min(own)

        for most in (LOCAL_SPANS[0], 1):
            fewer = [f for f in factors if span(f) <= most or getattr(f, "control", 0) is None]
            if len(fewer) < len(factors):
                yield LOCAL_SPANS[-1], fewer
        walks = [factor for factor in factors if isinstance(factor, Walk)]
        yield LOCAL_SPANS[-1], [*sorted(walks, key=lambda walk: -len(walk.scope))[:1]]

    def submodel(self, totals: Totals, outer_sums: dict[int, Linear]) -> Submodel:
        source = self.source
        weighed = {term[1] for running in totals.sums for term in running.terms}
        for row, total in outer_sums.items():
            if row != OBJECTIVE:
                weighed.update([term[1] for term in total.terms])
        slopes: dict[int, int] = {}
        for coefficient, base, function in outer_sums.get(OBJECTIVE, Linear([])).terms:
            slopes[base] = slopes.get(base, 0) + coefficient * function.slope
            if not function.slope:
                weighed.add(base)
        weighed.update(source.decisions)
        factors = [factor for factor in totals.local if not isinstance(factor, Follows)]
        walked = {b for f in factors if isinstance(f, Walk) for b in (*f.scope, *f.steps)}
        used = weighed.union(slopes, walked, *[factor.scope for factor in factors])
        layer_of = self.arrange(totals, [base for base in source.bases if base in used])
        order = sorted(layer_of, key=layer_of.__getitem__)
        places = {base: place for place, base in enumerate(order)}
        # Once all that it is constrained with is decided, a variable's other values add no path.
        needed = weighed | walked
        for factor in factors:
            last = max(factor.scope, key=places.__getitem__)
            needed.update([base for base in factor.scope if base != last])
        self.layer_of, self.dominated = layer_of, set()
        self.shown: list[list[int]] = [[] for _ in range(layer_of[order[-1]] + 1)]
        variables = []
        for base in order:
            how, is_shown = EVERY, base in weighed or base in slopes
            is_wide = self.domains[base].size > self.narrow_penalty
            if base not in needed and (not is_shown or is_wide):
                how = GREATEST if slopes.get(base, 0) < 0 else LEAST
                self.dominated.add(base)
            self.shown[layer_of[base]] += [base] * is_shown
            variables.append((self.domains[base], layer_of[base], how, is_shown))
        return Submodel(variables, places, factors)

    def arrange(self, totals: Totals, bases: list[int]) -> dict[int, int]:
        """The final layers. Variables that only resources tie to the decisions, such as totals, get
        layers of their own, so that their values do not multiply the labels of another."""
        groups = dict.fromkeys(self.source.decisions, 0)
        seen: set[Factor] = set(totals.taken)

        def spread(reached: list[int], group: int) -> None:
            for base in reached:
                for factor in totals.uses[base]:
                    if factor not in seen:
                        seen.add(factor)
                        fresh = [other for other in factor.scope if other not in groups]
                        groups.update(dict.fromkeys(fresh, group))
                        reached += fresh

        spread(list(groups), 0)
        for base in bases:
            if base not in groups:
                groups[base] = len(groups)
                spread([base], groups[base])
        keys = {base: (self.source.layers[base], groups[base]) for base in bases}
        numbers = {key: number for number, key in enumerate(sorted(set(keys.values())))}
        return {base: numbers[key] for base, key in keys.items()}

    def index_labels(self) -> None:
        self.slots: dict[int, dict[int, list[int]]] = {}  # by base and value
        for layer, bases in enumerate(self.shown):
            for place, base in enumerate(bases):
                slots = self.slots[base] = {}
                for slot, label in enumerate(self.labels[layer], self.program.first_slot[layer]):
                    slots.setdefault(label[place], []).append(slot)

    def weights(self, total: Linear) -> dict[int, int]:
        """By slot. The constant goes to the first layer."""
        found = dict.fromkeys(range(self.program.sizes[0] if total.constant else 0), total.constant)
        for coefficient, base, function in total.terms:
            slots = self.slots[base]
            for value in slots if function.slope or function.offset else function.exceptions:
                weight = coefficient * function.at(value)
                for slot in slots.get(value, ()) if weight else ():
                    found[slot] = found.get(slot, 0) + weight
        return found

    def add_resources(self, sums: list[RunningSum]) -> None:
        """Two limits on one sum, such as the least and the most hours, are one resource."""
        distinct: dict[str, tuple[Resource, list[int]]] = {}
        for running in sums:
            if sum([max(map(abs, extremes([term]))) for term in running.terms]) > LARGEST_SUM:
                self.left_out.update(running.numbers)
                continue
            rows, limits = self.tabulated(running)
            resource, numbers = distinct.setdefault(repr(rows), (Resource(rows, {}), []))
            numbers += running.numbers
            for layer, low, high in limits:
                before = resource.limits.get(layer, (low, high))
                resource.limits[layer] = (max(low, before[0]), min(high, before[1]))
        for resource, numbers in distinct.values():
            if (smallest := normalised(resource)) is not None:
                self.program.resources.append(smallest)
                self.sums.append(numbers)

    def tabulated(
        self, running: RunningSum
    ) -> tuple[dict[int, list[int]], list[tuple[int, int, int]]]:
        """Its rows, with the sign that makes the first weight positive, and its limits by layer."""
        weights, first = self.weights(Linear(running.terms)), self.program.first_slot
        sign = -1 if weights and weights[min(weights)] < 0 else 1
        layers = [self.layer_of[term[1]] for term in running.terms]
        rows = {
            layer: [sign * weights.get(slot, 0) for slot in range(first[layer], first[layer + 1])]
            for layer in sorted(set(layers))
        }
        limits, start, layer = [], 0, 0
        for count, low, high in running.limits:
            layer, start = max([layer, *layers[start:count]]), count
            limits.append((layer, low, high) if sign > 0 else (layer, -high, -low))
        return rows, limits

    def weighed(self, outer_sums: dict[int, Linear]) -> Block:
        costs, entries = [0] * self.program.slots, []
        for row, total in outer_sums.items():
            for slot, weight in self.weights(total).items():
                if row == OBJECTIVE:
                    costs[slot] = weight
                elif weight:
                    entries.append((slot, row, weight))
        if max(sum(map(abs, costs)), sum([abs(entry[2]) for entry in entries])) > LARGEST_SUM:
            raise OverBudget
        return Block(self.program, costs, sorted(entries))
