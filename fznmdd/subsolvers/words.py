"""The words of a sequence whose rules repeat, and the ring that they form for one period.

The engine knows what the rules mean, however they are spelled. So we ask it which words of some
length it accepts in the middle of the array, in each phase of the period. Two words that overlap in
all but one value can follow each other, and that makes a graph whose closed walks are the cyclic
sequences. A rule that is longer than the words is missed, so a walk is only a suggestion.
"""

from __future__ import annotations

from fznmdd.budgets import OverBudget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.circulation import RingArc
    from fznmdd.search.state import SearchState

    Word = tuple[int, ...]

# What plain Python adds to the engine's own work for one decision.
DECISION_WORK = 300


class WordProbe:
    """Tries values on an array, in an engine that is at the root before and after each call."""

    def __init__(self, state: SearchState, literals: list[dict[int, int]], most_work: int) -> None:
        """`literals` is by layer and value. Past that much work, a call raises OverBudget."""
        self.state = state
        self.probe = state.probe()
        self.literals = literals
        self.most_work = most_work
        self.started = state.work()
        self.own_work = 0  # beyond what the engine counts

    def spent(self) -> int:
        return self.state.work() - self.started + self.own_work

    def take(self, layer: int, value: int) -> bool:
        """Open a level with this value, unless it is false. The caller backtracks."""
        self.own_work += DECISION_WORK
        if self.spent() > self.most_work:
            self.probe.backtrack(0)
            raise OverBudget
        literal = self.literals[layer].get(value)
        return literal is not None and self.probe.decide_literal(literal) and self.probe.propagate()

    def accepted(self, layers: list[int], sequence: list[int]) -> int:
        """How many of these layers, in this order, can take their values in the sequence."""
        count = 0
        while count < len(layers) and self.take(layers[count], sequence[layers[count]]):
            count += 1
        self.probe.backtrack(0)
        return count

    def words(self, first: int, length: int) -> list[Word]:
        """All that propagation accepts from a layer on."""
        found: list[Word] = []

        def extend(word: Word) -> None:
            layer, level = first + len(word), self.probe.level
            for value, literal in self.literals[layer].items():
                if self.state.truth(literal) < 0:
                    continue
                if self.take(layer, value):
                    if len(word) + 1 == length:
                        found.append((*word, value))
                    else:
                        extend((*word, value))
                self.probe.backtrack(level)

        extend(())
        return found


def ring(words: list[list[Word]]) -> list[RingArc]:
    """The reduced graph of the words that start in each phase. Nodes are numbered from 0."""
    period = len(words)
    numbers: dict[tuple[int, Word], int] = {}
    arcs = [
        (
            numbers.setdefault((phase, word[:-1]), len(numbers)),
            (phase + len(word) - 1) % period,
            word[-1],
            numbers.setdefault(((phase + 1) % period, word[1:]), len(numbers)),
        )
        for phase in range(period)
        for word in words[phase]
    ]
    return merged(without_ends(arcs))


def without_ends(arcs: list[RingArc]) -> list[RingArc]:
    """A closed walk has no node without an arc in, or without one out."""
    while True:
        inner = {arc[0] for arc in arcs} & {arc[3] for arc in arcs}
        kept = [arc for arc in arcs if arc[0] in inner and arc[3] in inner]
        if len(kept) == len(arcs):
            return kept
        arcs = kept


def merged(arcs: list[RingArc]) -> list[RingArc]:
    """Join the nodes that have the same futures: split one class until it is stable (Moore)."""
    leaving: dict[int, list[RingArc]] = {}
    for arc in sorted(arcs):
        leaving.setdefault(arc[0], []).append(arc)
    classes, count = dict.fromkeys(leaving, 0), 1
    while True:
        keys: dict[object, int] = {}
        finer = {
            node: keys.setdefault(tuple([(p, v, classes[to]) for _, p, v, to in out]), len(keys))
            for node, out in leaving.items()
        }
        if len(keys) <= count:
            return sorted({(finer[a], phase, value, finer[b]) for a, phase, value, b in arcs})
        classes, count = finer, len(keys)
