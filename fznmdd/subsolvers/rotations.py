"""Suggesting a whole cyclic sequence, such as a rotating roster, from one period of its skeleton.

Short words give a skeleton, and the counts a walk round it. If the engine rejects the walk, the
shortest piece of it that fails says how long the words must be, and we start again.
"""

from __future__ import annotations

from fznmdd.budgets import (
    CONSTRAINT_WORK,
    FLOW_ARC_WORK,
    HEAD_START,
    LONGEST_WORD,
    PERIOD_WORK,
    OverBudget,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.periods import Count, Periodic
    from fznmdd.lp.circulation import Limit
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Hint, Task
    from fznmdd.subsolvers.words import WordProbe

FIRST_WORD_LENGTH = 4
# Words multiply as they grow, and a long piece may have failed only because of the counts.
LONGEST_STEP = 3
# Most rosters need few attempts, and a grid that only looks like one would take all there are.
FIRST_SHARE, FADING_WORK = 8.0, 12_000_000
MOST_SOLVES = 20  # of one flow, with more cuts each time, until it is connected


class Rotation:
    """A root heuristic. Its first run looks for an array, and each later one tries a length."""

    def __init__(self, loader: Loader, task: Task) -> None:
        self.loader = loader
        self.engine = loader.engine
        self.task = task
        self.share = 2.0
        self.found: Periodic | None = None
        self.length = FIRST_WORD_LENGTH
        self.spent = 0
        # It gets no head start, so an easy model never waits for it.
        self.work: int | None = HEAD_START + CONSTRAINT_WORK * len(loader.model.constraints)

    @property
    def estimated_work(self) -> int | None:
        return self.work if self.task.takes_hints else None

    def run(self) -> list[Hint]:
        if self.found is None:
            from fznmdd.analysis.root import Root
            from fznmdd.analysis.sequences.periods import find_periodic

            self.found = find_periodic(Root(self.loader))
            self.work, self.share = HEAD_START if self.found else None, FIRST_SHARE
            return []
        from fznmdd.subsolvers.words import WordProbe

        views = self.loader.views(self.found.terms)
        literals = [self.engine.encode(view) for view in views]
        before, self.work = self.engine.work(), None
        if not self.engine.propagate():
            return []
        reader = WordProbe(self.engine, literals, PERIOD_WORK - self.spent)
        sequence: list[int] = []
        try:
            sequence = self.find_sequence(self.found, reader)
            is_rejected = bool(sequence) and self.lengthen(reader, sequence)
        except OverBudget:
            is_rejected = False
        work = self.engine.work() - before
        self.spent += work
        self.share = FIRST_SHARE / (1 + self.spent / FADING_WORK) ** 2
        if is_rejected:
            self.work = 2 * work
            return []
        return [(view, value, value) for view, value in zip(views, sequence, strict=False)]

    def find_sequence(self, found: Periodic, reader: WordProbe) -> list[int]:
        """The values of a walk, or nothing."""
        from fznmdd.subsolvers.words import ring

        period, layers = found.period, len(found.terms)
        # The ends of an array are the likeliest to have rules of their own.
        first = (layers - period - self.length) // 2 // period * period
        if first < 0:
            return []
        arcs = ring([reader.words(first + phase, self.length) for phase in range(period)])
        most_solves = (reader.deadline - self.engine.work()) // (FLOW_ARC_WORK * len(arcs) + 1)
        if not arcs or most_solves < 1:
            return []
        from fznmdd.lp.circulation import Circulation

        limits = [self.weigh(count, reader, first, period) for count in found.counts]
        circulation = Circulation(arcs, layers // period, limits)
        walk = circulation.walk(min(most_solves, MOST_SOLVES)) or []
        self.engine.steps += FLOW_ARC_WORK * len(arcs) * circulation.solves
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
                            count.worth(coefficient, self.engine.low(self.loader.view(term)))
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
