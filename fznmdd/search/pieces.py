"""Splitting a proof among workers, with nobody in charge.

A *piece* is a path of atoms, under which a worker makes its runs of tree search, as assumptions.
Each worker tells the others which piece it has. Those paths form a tree, in which a worker that has
refuted its piece walks down to where the fewest others are. Two that meet on one piece split it.

Claims are only advice. A refuted piece travels as a nogood, and search ends only when some worker's
own engine fails at the root. So a lost message costs time and nothing else, and the piece of a
worker that has died or stalled is finished by those who come to share it.
"""

from __future__ import annotations

from fznmdd.channel import Message
from fznmdd.search.assumptions import Assumptions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.channel import Channel
    from fznmdd.search.audit import Probe
    from fznmdd.search.exchange import NogoodExchange
    from fznmdd.search.strategy import Strategy
    from fznmdd.search.subsolver import Run

    Atom = tuple[int, int]
    Piece = tuple[Atom, ...]

# The first split waits for so many failures, and any other for so many within the piece, so that
# activity can tell which atom matters there.
FIRST_FAILURES, SPLIT_FAILURES = 200, 50
# Of those who share a piece, the first splits it. The others wait this many times as long.
PATIENCE = 4
# Workers hear from each other only between runs, so a run in a piece has at most so many failures.
LONGEST_RUN = 400
# The tree is begun again when the first of its workers has failed this many times as often as
# before it. The early splits knew least, and what was refuted under them is kept.
RENEWAL = 3


class Claim(Message):
    BACKLOG = 256

    worker: int
    tree: int  # how often the tree has been begun again
    piece: tuple[tuple[int, int], ...]


class Refuted(Message):
    """No solution that is still wanted has all of these atoms."""

    atoms: list[tuple[int, int]]


def negation(atom: Atom) -> Atom:
    return atom[0] ^ 1, 1 - atom[1]


class Pieces:
    """One worker's part. Its methods are called at the root."""

    def __init__(
        self, strategy: Strategy, nogoods: NogoodExchange, channel: Channel, worker: int
    ) -> None:
        self.strategy = strategy
        self.engine = strategy.engine
        self.random = strategy.experience.random
        self.nogoods = nogoods
        self.channel = channel
        self.worker = worker
        self.tree, self.tree_began = 0, FIRST_FAILURES
        self.piece: Piece = ()
        self.claims: dict[int, Piece] = {}  # of the other workers, in the present tree
        self.announced: Claim | None = None
        self.failures = 0  # within the piece
        self.last_run: tuple[Run, Piece, int] | None = None  # with the failures before it

    def literals(self, atoms: Piece | list[Atom]) -> list[int]:
        return [self.engine.at_least((side, 1, 0), bound) for side, bound in atoms]

    def forbid(self, atoms: list[Atom]) -> None:
        """For good: the learned clauses that showed it may be forgotten."""
        self.engine.add_clause([literal ^ 1 for literal in self.literals(atoms)])

    def exchange(self, may_send: bool) -> None:
        """Tell the others if the last run refuted our piece, and hear which they have refuted."""
        if self.last_run is not None:
            (run, piece, before), self.last_run = self.last_run, None
            self.failures += self.strategy.searcher.failures - before
            if run.core:
                atoms = [piece[place] for place in run.core]
                self.forbid(atoms)
                if may_send:
                    self.channel.send(Refuted(atoms))
                self.move_to(())
        for refuted in self.channel.receive(Refuted):
            self.forbid(refuted.atoms)

    def confine(self, run: Run) -> Run:
        """Make a run search only our piece."""
        searcher = self.strategy.searcher
        if self.strategy.assumptions is not None or searcher.failures < FIRST_FAILURES:
            return run
        self.hear_claims()
        self.choose_piece()
        claim = Claim(self.worker, self.tree, self.piece)
        if claim != self.announced:
            self.announced = claim
            self.channel.send(claim)
        is_alone = not self.peers(self.piece) or self.failures > 2 * PATIENCE * SPLIT_FAILURES
        run.failures = min(run.failures, LONGEST_RUN if is_alone else SPLIT_FAILURES)
        if self.piece:
            run.assumptions = Assumptions(self.strategy.experience, self.literals(self.piece))
        self.last_run = (run, self.piece, searcher.failures)
        return run

    def hear_claims(self) -> None:
        if self.strategy.searcher.failures > RENEWAL * self.tree_began:
            self.begin_tree(self.tree + 1)
        for claim in self.channel.receive(Claim):
            if claim.tree > self.tree:
                self.begin_tree(claim.tree)
            # A worker that joins late also hears what the last holder of its number claimed.
            if claim.tree == self.tree and claim.worker != self.worker:
                self.claims[claim.worker] = claim.piece

    def begin_tree(self, number: int) -> None:
        self.tree, self.tree_began = number, self.strategy.searcher.failures
        self.claims = dict.fromkeys(self.claims, ())
        self.move_to(())

    def move_to(self, piece: Piece) -> None:
        if piece != self.piece:
            self.piece, self.failures = piece, 0

    def split_of(self, node: Piece) -> Atom | None:
        """The atom on which others have split a node. If they disagree, the least one counts."""
        depth = len(node)
        below = [each for each in self.claims.values() if each[:depth] == node != each]
        return min([min(each[depth], negation(each[depth])) for each in below], default=None)

    def agreed_part(self) -> Piece:
        """Our piece, up to any split of ours that has lost to another worker's."""
        for depth, atom in enumerate(self.piece):
            split = self.split_of(self.piece[:depth])
            if split is not None and split < min(atom, negation(atom)):
                return self.piece[:depth]
        return self.piece

    def peers(self, node: Piece) -> list[int]:
        return [worker for worker, piece in self.claims.items() if piece == node]

    def choose_piece(self) -> None:
        node = self.agreed_part()
        is_first = all(peer > self.worker for peer in self.peers(node))
        is_ready = self.failures >= SPLIT_FAILURES * (bool(node) if is_first else PATIENCE)
        if self.split_of(node) is None and not (is_ready and self.peers(node)):
            self.move_to(node)
            return
        if not self.engine.propagate():
            return
        probe = self.strategy.state.probe()
        try:
            self.move_to(self.descend(probe, node, is_ready))
        finally:
            probe.backtrack(0)

    def descend(self, probe: Probe, node: Piece, may_split: bool) -> Piece:
        """The piece that we should take within a node. One that propagation refutes is returned
        as it is, since the next run then finds the nogood that says so."""
        if not all(enter(probe, atom) for atom in node):
            return node
        # Workers that leave one node at the same time take turns at the sides of each split.
        rank = sum([peer < self.worker for peer in self.peers(node)])
        company = len(self.peers(node)) + 1
        objective = self.strategy.task.objective or (-2, 1, 0)
        while True:
            if (split := self.split_of(node)) is not None:
                may_split = False
            elif may_split and company > 1:
                split = self.nogoods.most_active_atom(objective[0])
            if split is None:
                return node
            sides = [split, negation(split)]
            crowds = [self.crowd((*node, atom)) for atom in sides]
            is_tied = crowds[0] == crowds[1] and company == 1
            if (crowds[0] > crowds[1]) != bool(self.random(2) if is_tied else rank % 2):
                sides.reverse()
            level = probe.level
            is_other_open = enter(probe, sides[1])
            probe.backtrack(level)
            if not enter(probe, sides[0]):
                probe.backtrack(level)
                sides.reverse()
                if not enter(probe, sides[0]):
                    return (*node, sides[0])
            elif is_other_open:
                rank, company = rank // 2, (company + 1 - rank % 2) // 2
            node = (*node, sides[0])

    def crowd(self, node: Piece) -> int:
        return sum([piece[: len(node)] == node for piece in self.claims.values()])


def enter(probe: Probe, atom: Atom) -> bool:
    side, bound = atom
    return probe.engine.low((side, 1, 0)) >= bound or (probe.decide(*atom) and probe.propagate())
