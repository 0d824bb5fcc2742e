"""Suggesting a whole cyclic sequence, such as a rotating roster, from one period of its diagram.

Short words give a ring, and the counts a walk round it. If the engine rejects the walk, the
shortest piece of it that fails says how long the words must be, and we start again.
"""

from __future__ import annotations

from fznmdd.budgets import (
    FLOW_ARC_WORK,
    LONGEST_WORD,
    PERIOD_WORK,
    OverBudget,
)
from fznmdd.search import shares
from fznmdd.search.subsolver import Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.analysis.sequences.periods import Count, Periodic
    from fznmdd.lp.circulation import Limit
    from fznmdd.search.state import SearchState
    from fznmdd.subsolvers.words import WordProbe

FIRST_WORD_LENGTH, FIRST_ATTEMPT_WORK = 4, 14_000_000
# Words multiply as they grow, and a long piece may have failed only because of the counts.
LONGEST_STEP = 3
MOST_SOLVES = 20  # of one flow, with more cuts each time, until it is connected


class Rotation(Subsolver):
    """Its first step looks for an array, and each later one tries a length of words."""

    name, role = "a walk round one period", shares.ROTATION
    is_for_free_search = True  # it gives only hints, and an annotation decides the first solution

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state
        self.length = FIRST_WORD_LENGTH

    def steps(self) -> Iterator[Turn]:
        from fznmdd.analysis.sequences.periods import find_periodic

        found = find_periodic(self.root)
        if found is None:
            return
        from fznmdd.subsolvers.words import WordProbe

        views, left = self.root.views(found.terms), PERIOD_WORK
        self.next_work = FIRST_ATTEMPT_WORK
        for view in views:
            self.state.encode(view)
        yield Turn()
        while True:
            reader = WordProbe(self.state, [self.state.encode(view) for view in views], left)
            sequence: list[int] = []
            try:
                sequence = self.find_sequence(found, reader)
                is_rejected = bool(sequence) and self.lengthen(reader, sequence)
            except OverBudget:
                is_rejected = False
            if not is_rejected:
                self.is_finished = True
                yield Turn(
                    reader.own_work, hints=list(zip(views, sequence, sequence, strict=False))
                )
                return
            self.next_work, left = 2 * reader.spent(), left - reader.spent()
            yield Turn(reader.own_work)

    def find_sequence(self, found: Periodic, reader: WordProbe) -> list[int]:
        """The values of a walk, or nothing."""
        from fznmdd.subsolvers.words import ring

        period, layers = found.period, len(found.terms)
        # The ends of an array are the likeliest to have rules of their own.
        first = (layers - period - self.length) // 2 // period * period
        if first < 0:
            return []
        arcs = ring([reader.words(first + phase, self.length) for phase in range(period)])
        most_solves = (reader.most_work - reader.spent()) // (FLOW_ARC_WORK * len(arcs) + 1)
        if not arcs or most_solves < 1:
            return []
        from fznmdd.lp.circulation import Circulation

        limits = [self.weigh(count, reader, first, period) for count in found.counts]
        circulation = Circulation(arcs, layers // period, limits)
        walk = circulation.walk(min(most_solves, MOST_SOLVES)) or []
        reader.own_work += FLOW_ARC_WORK * len(arcs) * circulation.solves
        # The walk may start in any period, so take one that suits the values that are left.
        narrow = sorted(range(layers), key=lambda layer: len(reader.literals[layer]))
        for start in range(0, len(walk), period):
            if all(walk[(start + at) % layers] in reader.literals[at] for at in narrow):
                return walk[start:] + walk[:start]
        return walk

    def weigh(self, count: Count, reader: WordProbe, first: int, period: int) -> Limit:
        """What a count makes of each value, seen in the period nearest to the first layer."""
        weights: dict[tuple[int, int], int] = {}
        phases = {layer % period for layer in count.by_layer}
        for phase in phases:
            own = [layer for layer in count.by_layer if layer % period == phase]
            layer = min(own, key=lambda each: abs(each - first))
            for value in reader.literals[layer]:
                if reader.take(layer, value):
                    weights[phase, value] = sum(
                        [
                            count.worth(coefficient, self.state.low(self.root.view(term)))
                            for coefficient, term in count.by_layer[layer]
                        ]
                    )
                reader.probe.backtrack(0)
        # The walk goes through the fixed layers too, which the count has left out.
        fixed = sum(
            [
                weights.get((layer % period, min(literals)), 0)
                for layer, literals in enumerate(reader.literals)
                if layer not in count.by_layer
            ]
        )
        return weights, count.low + fixed, count.up + fixed

    def lengthen(self, reader: WordProbe, sequence: list[int]) -> bool:
        """If the engine rejects a short piece of the sequence, make the words that long."""
        layers = len(sequence)
        end = reader.accepted(list(range(layers)), sequence)
        if end == layers:
            return False
        # Propagation looks ahead, so the piece may reach beyond the layer that failed.
        for last in range(end, end + LONGEST_WORD):
            back = [(last - step) % layers for step in range(min(layers, LONGEST_WORD))]
            length = reader.accepted(back, sequence) + 1
            if length <= len(back):
                self.length = max(self.length + 1, min(length, self.length + LONGEST_STEP))
                return self.length <= LONGEST_WORD
        return False
