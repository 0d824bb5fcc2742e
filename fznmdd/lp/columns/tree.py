"""Branch and price: splitting nodes until every exact bound passes the ceiling.

A node whose gap is small has its columns listed. A tree of its own then finishes it on that pool.
"""

from __future__ import annotations

from heapq import heappop, heappush
from math import inf

from fznmdd.budgets import MOST_LISTED_COLUMNS, MOST_LISTING_WORK, MOST_OPEN_NODES
from fznmdd.lp.columns.branching import limit_halves, splits_of
from fznmdd.lp.columns.cutting import drop_useless, gap_of, solve_node, tighten
from fznmdd.lp.columns.descent import polish
from fznmdd.lp.columns.generation import ColumnGeneration
from fznmdd.lp.columns.listing import listed_node
from fznmdd.lp.columns.pricer import SCALE
from fznmdd.lp.columns.shared_limits import Frame
from fznmdd.lp.columns.strong_branching import StrongBranching
from fznmdd.lp.duals import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.lp.columns.mixtures import Mixture
    from fznmdd.lp.columns.nodes import BranchNode

ROUNDS = 200
# A master converges slowly while a shared limit is open, and its node is split in any case.
LIMIT_ROUNDS = 25
POLISHING_INTERVAL = 8
# After a listing has failed, the next is for a gap of at most this part of that one's.
LISTING_STEP = 0.75
# The first listing at the root is for this part of the gap, and each next for so much more of it.
FIRST_GUESS, GUESS_GROWTH = 1 / 8, 2
# A guess is searched only if its pool has so many columns.
FEWEST_GUESSED = 1_000


class BranchAndPrice:
    """The search goes on to a child while its bound is among the lower ones, since the restricted
    master then changes least. Otherwise it takes the newest of the nodes with the least bound."""

    def __init__(self, generation: ColumnGeneration, root: BranchNode) -> None:
        self.generation = generation
        self.problem = generation.problem
        self.state = generation.state
        self.root = root
        self.branching = StrongBranching(generation)
        self.open: list[tuple[int, int, BranchNode]] = []
        # Nodes that became frames. They wait for all other values of the shared limits, since the
        # best solution may lie in any frame, and search in the core is quicker to find it.
        self.waiting: list[BranchNode] = []
        self.current: BranchNode | None = root
        self.count = 0  # of the nodes that were expanded
        self.kept = 0  # and of those that were put among the open ones
        # The least bound of a node that could be neither closed nor split. A whole mixture whose
        # columns break a constraint that was left out is such a node.
        self.floor = UNLIMITED
        can_list = not root.pools and all([kind.can_list for kind in self.problem.kinds])
        self.listing_gap = inf if can_list else -inf  # the largest that is worth a listing

    def bound(self) -> int:
        """On the solutions within the root."""
        bounds = [self.floor, self.problem.ceiling(self.root) + 1]
        bounds += [self.open[0][0]] if self.open else []
        bounds += [node.bound for node in self.waiting]
        return min(bounds + ([self.current.bound] if self.current else []))

    def search(self) -> Iterator[None]:
        """The shared bound follows, if the root is the whole problem's."""
        for _ in self.steps():
            self.share_bound()
            yield
        self.share_bound()

    def share_bound(self) -> None:
        if self.root.is_root:
            self.state.bound = max(self.state.bound, self.bound())

    def steps(self) -> Iterator[None]:
        while (node := self.current) is not None:
            children: list[BranchNode] = []
            if not self.problem.is_closed(node):
                children = yield from self.expand(node)
            self.go_on(node, children)
            if self.is_hopeless():
                return

    def go_on(self, node: BranchNode, children: list[BranchNode]) -> None:
        least = self.open[0][0] if self.open else node.bound
        is_promising = 2 * node.bound <= least + self.problem.ceiling(node)
        if children and children[0].ranges != node.ranges:
            is_promising = node.bound <= least
        is_crowded = len(self.open) >= MOST_OPEN_NODES
        self.current = children.pop() if children and (is_promising or is_crowded) else None
        for child in children:
            self.keep(child)
        self.take_next()

    def keep(self, node: BranchNode) -> None:
        """Nodes cannot be compared, so each entry of the heap has a number of its own."""
        self.kept += 1
        heappush(self.open, (node.bound, -self.kept, node))

    def take_next(self) -> None:
        if self.current is None and not self.open:
            self.open = sorted([(node.bound, n, node) for n, node in enumerate(self.waiting, 1)])
            self.waiting = []
        if self.current is None and self.open:
            self.current = heappop(self.open)[-1]

    def is_hopeless(self) -> bool:
        return len(self.open) > 2 * MOST_OPEN_NODES or self.floor <= self.state.bound

    def expand(self, node: BranchNode) -> Generator[None, None, list[BranchNode]]:
        """The node's children, the more promising last."""
        generation, before = self.generation, self.state.work
        self.count += 1
        if node.ranges and not node.is_framed:
            return (yield from self.settle_limits(node))
        mixture = yield from solve_node(generation, node, ROUNDS if self.count > 1 else 5 * ROUNDS)
        if mixture is not None:
            mixture = yield from tighten(generation, node, mixture, node is self.root)
        if mixture is not None and mixture.limit_values:
            if halves := limit_halves(node, mixture):
                return halves
            self.add_frame(node, mixture)
        while mixture is not None and not mixture.is_whole():
            work = self.state.work - before
            if (yield from self.finish_by_listing(node)):
                return []
            yield from drop_useless(self.problem, node)
            if splits := splits_of(node, mixture):
                yield from self.polish(mixture)
                return (yield from self.branching.children(node, mixture, splits, work))
            if not node.is_covering:
                break
            node.is_covering = False
            mixture = yield from solve_node(generation, node, ROUNDS)
        if mixture is not None and mixture.is_whole():
            yield from mixture.offer()
        return self.leave(node)

    def leave(self, node: BranchNode) -> list[BranchNode]:
        """The node gets no children. Unless it is closed, the tree's bound stops at its own."""
        if not self.problem.is_closed(node):
            self.floor = min(self.floor, node.bound)
        return []

    def settle_limits(self, node: BranchNode) -> Generator[None, None, list[BranchNode]]:
        """Solve the node roughly, and either split a shared limit or make the node a frame."""
        mixture = yield from solve_node(self.generation, node, LIMIT_ROUNDS)
        if mixture is None:
            return self.leave(node)
        if not (halves := limit_halves(node, mixture)):
            self.add_frame(node, mixture)
            node.is_framed = True
            self.waiting.append(node)
        return halves

    def add_frame(self, node: BranchNode, mixture: Mixture) -> None:
        if not node.has_decided():
            # Floating point may put a large limit's value outside its range.
            values = {
                place: max(low, min(round(mixture.limit_values[place]), high))
                for place, (low, high) in node.ranges.items()
            }
            self.state.add_frame(Frame(self.state.limits, values, node.bound, node.duals))

    def polish(self, mixture: Mixture) -> Iterator[None]:
        if self.problem.is_plain and self.count % POLISHING_INTERVAL == 1:
            yield from polish(self.state, mixture.rounded())

    def finish_by_listing(self, node: BranchNode) -> Generator[None, None, bool]:
        """Whether the node needs no children. At the root the best solution may be far from the
        optimum, so smaller gaps go first: each finds a solution, or raises the bound."""
        problem = self.problem
        if node.lagrangian is None or self.listing_gap < 0:
            return False
        lagrangian = node.lagrangian.total / SCALE
        guess = FIRST_GUESS * min(gap_of(problem, node), 1 + abs(node.bound) / 100)
        while not problem.is_closed(node):
            ceiling, most = problem.ceiling(node), MOST_LISTED_COLUMNS
            if node is self.root and GUESS_GROWTH * guess < gap_of(problem, node):
                ceiling = min(ceiling, max(node.bound, int(lagrangian + guess)))
                guess = GUESS_GROWTH * max(guess, ceiling - lagrangian)
            if ceiling - lagrangian > self.listing_gap:
                return False
            listed = yield from listed_node(problem, node, ceiling, most, MOST_LISTING_WORK)
            if listed is None:
                self.listing_gap = LISTING_STEP * (ceiling - lagrangian) - 1e-3
                return False
            is_guess = ceiling < problem.ceiling(node)
            if is_guess and sum(map(len, listed.pools)) < FEWEST_GUESSED:
                continue
            tree = BranchAndPrice(ColumnGeneration(problem), listed)
            for _ in tree.steps():
                node.bound = max(node.bound, tree.bound())
                yield
            node.bound = max(node.bound, tree.bound())
            if node.bound <= min(ceiling, problem.ceiling(node)):
                self.floor = min(self.floor, node.bound)
                break
        return True
