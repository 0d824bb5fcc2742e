"""A whole model as one block, and that block as stages."""

from __future__ import annotations

from collections import Counter
from math import gcd

import numpy as np

from fznmdd.analysis.blocks.block import OBJECTIVE, CompiledBlock
from fznmdd.analysis.blocks.substitution import Linear
from fznmdd.analysis.blocks.tabulated import extremes
from fznmdd.budgets import SKELETON_ARCS, OverBudget
from fznmdd.dp.programs.block_program import BlockProgram
from fznmdd.dp.stages.stages import LARGEST, Stages, Total

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.skeletons import Skeletons
    from fznmdd.analysis.blocks.tabulated import Term
    from fznmdd.analysis.blocks.totals import RunningSum
    from fznmdd.analysis.stages.balances import Balances
    from fznmdd.dp.stages.stages import Array


class StageBlock(CompiledBlock):
    """The labels of its `stages` are its slots. Without a path, it has no stages."""

    narrow_penalty = 0

    def __init__(self, network: Network, balances: Balances, skeletons: Skeletons) -> None:
        self.domains, self.source = network.domains, balances.source
        self.decisions = self.source.decisions
        held = {base for running in balances.sums for base in running.holders}
        # A cost that is not affine in a total, such as that of a backlog, is the price of a level.
        self.priced: dict[int, list[Term]] = {}
        costs: list[Term] = []
        for term in self.source.terms[OBJECTIVE]:
            is_priced = term[1] in held and not term[2].slope
            (self.priced.setdefault(term[1], []) if is_priced else costs).append(term)
        objective = collected(balances.substitutions.applied(Linear(costs)))
        for terms in [objective.terms, network.objective.terms, *[s.terms for s in balances.sums]]:
            if sum([max(map(abs, extremes([term]))) for term in terms]) > LARGEST:
                raise OverBudget
        skeleton = skeletons.of(self.submodel(balances, {OBJECTIVE: objective}))
        if skeleton is None:
            raise OverBudget
        graph, self.labels = skeleton
        self.stages: Stages | None = None
        if graph.is_empty:
            return
        self.program = BlockProgram(graph, [len(labels) for labels in self.labels], [])
        self.index_labels()
        self.stages = stages = self.unfolded()
        stages.costs = self.by_slot(objective.terms)[stages.labels]
        outside = [term for term in network.objective.terms if term[1] not in balances.rank]
        stages.constant = network.objective.constant + objective.constant + extremes(outside)[0]
        stages.totals = [self.total(stages, running) for running in balances.sums]
        if abs(stages.constant) > LARGEST << 16:
            raise OverBudget
        stages.complete()

    def unfolded(self) -> Stages:
        """With an arc for each slot, where the skeleton has one for a range."""
        graph, layers, count = self.program.skeleton, [], 0
        for layer, first in enumerate(self.program.first_slot[:-1]):
            layers.append(
                [
                    (node, target, first + label)
                    for node in graph.nodes(layer)
                    for low, high, _, target in graph.arcs_from(node)
                    for label in range(low, high + 1)
                ]
            )
            if (count := count + len(layers[-1])) > SKELETON_ARCS:
                raise OverBudget
        starts = [graph.nodes(layer).start for layer in range(graph.layers + 1)]
        return Stages(layers, [*starts, graph.node_count])

    def by_slot(self, terms: list[Term]) -> Array:
        weights, found = np.zeros(self.program.slots, np.int64), self.weights(Linear(terms))
        weights[list(found)] = list(found.values())
        return weights

    def total(self, stages: Stages, running: RunningSum) -> Total:
        """In its smallest integers, and with the sign that most of its terms have, so that alike
        balances can be added. The running sum is `unit * level + shifts[boundary]`."""
        weights, first = self.by_slot(running.terms), self.program.first_slot
        signs = [c * (f.slope or f.low + f.high - 2 * f.offset) for c, _, f in running.terms]
        sign = 1 if np.sign(signs).sum() >= 0 else -1
        least = sign * np.minimum.reduceat(sign * weights, first[:-1])
        weights -= np.repeat(least, self.program.sizes)
        unit, shifts = sign * (gcd(*set(weights.tolist())) or 1), [0, *least.cumsum().tolist()]
        total = Total(weights[stages.labels] // unit, {})
        boundaries = np.maximum.accumulate(
            [self.layer_of[t[1]] + 1 for t in running.terms]
        ).tolist()
        for count, *ends in running.limits:
            boundary = boundaries[count - 1]
            low, high = sorted([sign * (end - shifts[boundary]) for end in ends])
            low, high = -(-low // abs(unit)), high // abs(unit)
            before = total.limits.get(boundary, (low, high))
            total.limits[boundary] = (max(low, before[0]), min(high, before[1]))
        for base, (count, slope, offset) in running.holders.items():
            boundary = boundaries[count - 1]
            low, high = total.limits[boundary]
            if base in self.priced and low <= high:
                prices = total.prices.setdefault(boundary, dict.fromkeys(range(low, high + 1), 0))
                for level in prices:
                    value = slope * (unit * level + shifts[boundary]) + offset
                    prices[level] += sum([c * f.at(value) for c, _, f in self.priced[base]])
                cheapest = min(prices.values())
                total.prices[boundary] = {level: each - cheapest for level, each in prices.items()}
                stages.constant += cheapest
        return total


def collected(total: Linear) -> Linear:
    """With one term for each function of a base."""
    coefficients: Counter[tuple[int, object]] = Counter()
    for coefficient, base, function in total.terms:
        coefficients[base, function] += coefficient
    terms = [(coefficients.pop(term[1:], 0), term[1], term[2]) for term in total.terms]
    return Linear([term for term in terms if term[0]], total.constant)
