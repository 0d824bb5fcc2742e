"""Branch and price: splitting on features until every node's exact bound passes the ceiling."""

from __future__ import annotations

from heapq import heappop, heappush

from fznmdd.budgets import MOST_OPEN_NODES
from fznmdd.lp.columns.descent import polish
from fznmdd.lp.columns.generation import WIDE
from fznmdd.lp.duals import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.generation import ColumnGeneration
    from fznmdd.lp.columns.master_problem import BranchNode
    from fznmdd.lp.columns.mixtures import Mixture

ROUNDS = 200
TRIALS = 4


class BranchAndPrice:
    """Over a master problem in which every block is a group of its own. Of the open nodes with the
    least bound the newest goes first, since the restricted master then changes least."""

    def __init__(self, generation: ColumnGeneration) -> None:
        self.generation = generation
        self.state = generation.state
        self.open: list[tuple[int, int, BranchNode]] = []
        self.count = 0
        # The least bound of a node that could be neither closed nor split. A whole mixture whose
        # columns break a constraint that was left out is such a node.
        self.floor = UNLIMITED

    def search(self) -> Iterator[None]:
        state = self.state
        self.push(self.generation.problem.root())
        while self.open and len(self.open) < MOST_OPEN_NODES and self.floor > state.bound:
            node = heappop(self.open)[-1]
            if node.bound <= state.ceiling:
                yield from self.expand(node)
            least = min(self.floor, self.open[0][0] if self.open else UNLIMITED)
            state.bound = max(state.bound, min(least, state.ceiling + 1))

    def push(self, node: BranchNode) -> None:
        self.count += 1
        heappush(self.open, (node.bound, -self.count, node))

    def expand(self, node: BranchNode) -> Iterator[None]:
        mixture = yield from self.generation.solve(node, ROUNDS, widest=WIDE)
        if mixture is not None and (choices := mixture.choices()):
            if self.count % 16 == 1:
                yield from polish(self.state, mixture.rounded())
            choices.sort(key=lambda each: abs(each[0] - 0.5) + 0.2 * self.state.random.random())
            best = max(
                [(self.score(node, mixture, each), share, each) for share, each in choices[:TRIALS]]
            )
            for is_required in (False, True):
                self.push(node.child([best[-1]], is_required))
            return
        if mixture is not None:
            yield from mixture.offer()
        if node.bound <= self.state.ceiling:
            self.floor = min(self.floor, node.bound)

    def score(self, node: BranchNode, mixture: Mixture, choice: tuple[int, int]) -> float:
        """Strong branching: how far both children raise the master's value, without pricing."""
        master, score = self.generation.master, 1.0
        room = self.state.ceiling + 1 - mixture.value
        for is_required in (False, True):
            master.restrict(node.child([choice], is_required))
            rise = master.solve().value - mixture.value if master.has_every_group() else room
            score *= 1e-3 + max(0.0, min(rise, 4 * room))
        return score
