"""Branch and price: splitting on labels until every node's exact bound passes the ceiling."""

from __future__ import annotations

from heapq import heappop, heappush

from fznmdd.budgets import MOST_OPEN_NODES
from fznmdd.dp.programs.program import UNLIMITED
from fznmdd.lp.columns.branching import choices, offer_rounded, offer_whole
from fznmdd.lp.columns.generation import WIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.branching import Choice
    from fznmdd.lp.columns.generation import Generation
    from fznmdd.lp.columns.master import Mixture
    from fznmdd.lp.columns.setting import Node

ROUNDS = 200
TRIALS = 4


class Tree:
    """Over a setting in which every block is a group of its own. Search plunges while a child is as
    promising as any open node, since the master then changes least."""

    def __init__(self, generation: Generation) -> None:
        self.generation = generation
        self.setting = generation.setting
        self.ledger = generation.ledger
        self.open: list[tuple[int, float, int, Node]] = []
        self.count = 0
        # The least bound of a node that could be neither closed nor split. A whole mixture whose
        # paths break a constraint that was left out is such a node.
        self.floor = UNLIMITED

    def search(self) -> Iterator[None]:
        ledger = self.ledger
        self.push(self.setting.root(), 0.0)
        while self.open and len(self.open) < MOST_OPEN_NODES and self.floor > ledger.bound:
            node = heappop(self.open)[-1]
            if node.bound <= ledger.ceiling:
                yield from self.expand(node)
            least = min(self.floor, self.open[0][0] if self.open else UNLIMITED)
            ledger.bound = max(ledger.bound, min(least, ledger.ceiling + 1))

    def push(self, node: Node, rank: float) -> None:
        self.count += 1
        heappush(self.open, (node.bound, rank, -self.count, node))

    def expand(self, node: Node) -> Iterator[None]:
        mixture = yield from self.generation.solve(node, ROUNDS, widest=WIDE)
        found = [] if mixture is None else choices(self.setting, mixture)
        if mixture is not None and not found:
            yield from offer_whole(self.setting, mixture)
        if mixture is None or not found:
            if node.bound <= self.ledger.ceiling:
                self.floor = min(self.floor, node.bound)
            return
        if self.count % 16 == 1:
            yield from offer_rounded(self.setting, mixture)
        _, group, layer, slot = self.best_choice(node, mixture, found)
        for is_taken in (False, True):
            child = node.child()
            self.setting.restrict(child, group, layer, slot, is_taken)
            self.push(child, 0.0)

    def best_choice(self, node: Node, mixture: Mixture, found: list[Choice]) -> Choice:
        """Strong branching on the most even splits, in the master alone, without pricing."""
        master, random = self.generation.master, self.ledger.random
        found.sort(key=lambda choice: abs(choice[0] - 0.5) + 0.2 * random.random())
        scored = []
        for choice in found[:TRIALS] if TRIALS > 1 else []:
            score = 1.0
            for is_taken in (False, True):
                child = node.child()
                self.setting.restrict(child, *choice[1:], is_taken)
                master.restrict(child)
                room = self.ledger.ceiling + 1 - mixture.value
                rise = master.solve().value - mixture.value if master.has_every_group() else room
                score *= 1e-3 + max(0.0, min(rise, 4 * room))
            scored.append((score, choice))
        return max(scored)[1] if scored else found[0]
