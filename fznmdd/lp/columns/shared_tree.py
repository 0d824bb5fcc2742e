"""One tree of branch and price, of which every worker keeps a copy.

A worker claims an open node, expands it, and sends its children. That message is a fact: each
solution of the node that is still wanted lies in one of the children. A worker's bound comes only
from its own copy, in which a node stays open until such a fact has arrived. So when a message or a
worker is lost, the claim runs out and another worker expands the node.
"""

from __future__ import annotations

from hashlib import blake2b
from heapq import heapify

from fznmdd.channel import Message
from fznmdd.lp.columns.pricer import UNRESTRICTED, Restrictions
from fznmdd.lp.columns.tree import BranchAndPrice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.lp.columns.exchange import ColumnExchange
    from fznmdd.lp.columns.generation import ColumnGeneration
    from fznmdd.lp.columns.nodes import BranchNode

    Numbers = tuple[int, ...]
    # For each restricted group, its number and its banned features, required ones and room. Then
    # the ranges of the shared limits.
    Description = tuple[
        tuple[tuple[int, Numbers, Numbers, tuple[tuple[int, int], ...]], ...],
        tuple[tuple[int, tuple[int, int]], ...],
    ]

# A worker with no other node takes one whose claim is this old, in its own work.
CLAIM_WORK = 60_000_000
# Of two workers that claim one node, the later in number gives way, unless it has done this much.
HEAD_START = 5_000_000
ROOT_NAME = 0


class NodeClaim(Message):
    checksum: int
    worker: int
    name: int


class NodeChildren(Message):
    BACKLOG = 2000

    checksum: int
    name: int
    children: list[tuple[Description, int, list[float]]]  # each with its bound and duals


def description_of(node: BranchNode) -> Description:
    restrictions = [
        (group, *[tuple(sorted(each)) for each in (own.banned, own.required, own.room.items())])
        for group, own in enumerate(node.restrictions)
        if own is not UNRESTRICTED
    ]
    return tuple(restrictions), tuple(sorted(node.ranges.items()))  # type: ignore[arg-type]


def name_of(parent: int, description: Description) -> int:
    """The same in every worker. Python's own hash would not tell -1 from -2."""
    return int.from_bytes(blake2b(repr((parent, description)).encode(), digest_size=15).digest())


class SharedTree(BranchAndPrice):
    """For a plain problem, whose nodes differ only in restrictions and ranges."""

    def __init__(self, generation: ColumnGeneration, exchange: ColumnExchange) -> None:
        super().__init__(generation, generation.problem.root())
        self.exchange = exchange
        self.whole = generation.problem.root()  # never changed, unlike the root
        self.names = {self.root: ROOT_NAME}  # of the open nodes, whoever has them
        self.nodes = {ROOT_NAME: self.root}
        self.claimed: dict[BranchNode, int] = {}  # by others, with our work when we heard of it
        self.current, self.began = None, 0
        self.keep(self.root)

    def bound(self) -> int:
        return min([super().bound(), *[node.bound for node in self.claimed]])

    def steps(self) -> Iterator[None]:
        while self.nodes and not self.is_hopeless():
            self.listen()
            self.exchange.is_waiting = not self.choose()
            if (node := self.current) is None:
                yield
                continue
            children: list[BranchNode] = []
            if not self.problem.is_closed(node):
                self.began = self.exchange.clock()
                self.exchange.send(NodeClaim, self.exchange.worker, self.names[node])
                children = yield from self.expand_unless_lost(node)
            if self.current is not node:
                continue
            if node not in self.waiting:
                # Another worker may manage a node that we could neither close nor split.
                self.replace(node, children, bool(children) or self.problem.is_closed(node))
            self.go_on(node, children)
        self.exchange.is_waiting = False

    def choose(self) -> bool:
        """Whether there is a current node, which may be one whose claim has run out."""
        self.take_next()
        for node, since in self.claimed.items() if self.current is None else ():
            if self.problem.is_closed(node) or self.exchange.clock() > since + CLAIM_WORK:
                self.current = node
                del self.claimed[node]
                break
        return self.current is not None

    def expand_unless_lost(self, node: BranchNode) -> Generator[None, None, list[BranchNode]]:
        steps = self.expand(node)
        while self.current is node:
            try:
                yield next(steps)
            except StopIteration as stop:
                return list(stop.value)
            self.listen()
        return []

    def replace(self, node: BranchNode, children: list[BranchNode], is_told: bool) -> None:
        name = self.names.pop(node)
        del self.nodes[name]
        described = [(description_of(each), each.bound, each.duals) for each in children]
        for child, (description, _, _) in zip(children, described, strict=True):
            self.register(child, name_of(name, description))
        if is_told:
            self.exchange.send(NodeChildren, name, described)

    def register(self, node: BranchNode, name: int) -> None:
        self.names[node], self.nodes[name] = name, node

    def withdraw(self, node: BranchNode) -> None:
        self.claimed.pop(node, None)
        self.current = None if self.current is node else self.current
        self.open[:] = [each for each in self.open if each[-1] is not node]
        heapify(self.open)
        self.waiting = [each for each in self.waiting if each is not node]

    def listen(self) -> None:
        for split in self.exchange.receive(NodeChildren):
            if (node := self.nodes.pop(split.name, None)) is not None:
                del self.names[node]
                self.withdraw(node)
                for description, bound, duals in split.children:
                    child = self.described(description)
                    child.bound, child.duals = max(bound, node.bound), duals
                    self.register(child, name_of(split.name, description))
                    self.keep(child)
        for claim in self.exchange.receive(NodeClaim):
            node = self.nodes.get(claim.name)
            is_fresh = self.exchange.clock() < self.began + HEAD_START
            if node and (
                node is not self.current or (is_fresh and claim.worker < self.exchange.worker)
            ):
                self.withdraw(node)
                self.claimed[node] = self.exchange.clock()

    def described(self, description: Description) -> BranchNode:
        node = self.whole.child()
        node.restrictions, node.ranges = [UNRESTRICTED] * len(node.counts), dict(description[1])
        for group, banned, required, room in description[0]:
            node.restrictions[group] = Restrictions(banned, required, room=dict(room))
        return node
