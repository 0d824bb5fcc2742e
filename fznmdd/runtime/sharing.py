"""What the workers of a portfolio tell each other: solutions, the root's bounds and short nogoods.

All of it is only help, so any message may be dropped. A nogood travels as atoms, which mean the
same in every worker even though their threshold literals differ.

Workers also pair up, and each of a pair searches one side of an atom first. Whoever refutes its
side has a bound of the root to send, and the pair then splits what is left on another atom.
"""

from __future__ import annotations

from fznmdd.channel import Message

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.api.session import Session
    from fznmdd.channel import Channel
    from fznmdd.search.task import Hint

# Longer nogoods do not help the other workers, and neither do more in one run of search.
LONGEST_SHARED_NOGOOD, MOST_SHARED_NOGOODS = 8, 1000
# The work for each side between two looks at the root's bounds.
SCAN_PATIENCE = 20


class Incumbent(Message):
    """A worker's best solution, as the engine has it."""

    BACKLOG = 1

    objective: int  # to be minimised
    lower_bounds: bytes  # of the shared sides


class SharedNogoods(Message):
    BACKLOG = 200

    nogoods: list[list[tuple[int, int]]]


class SplitAtom(Message):
    pair: int
    side: int
    bound: int


class Member:
    """Makes a session that has not yet searched into one of so many workers."""

    def __init__(self, session: Session, channel: Channel, number: int, workers: int) -> None:
        self.session = session
        self.channel = channel
        self.number = number
        self.strategy = strategy = session.strategy
        self.engine = strategy.engine
        self.sides = self.engine.side_count()  # later literals differ from worker to worker
        self.unsent: list[list[tuple[int, int]]] = []
        self.sent_bound: int | None = None
        self.next_scan = 0
        self.incumbent: Incumbent | None = None
        self.split: SplitAtom | None = None
        strategy.diversify(number)
        session.plan.diversify(number)
        strategy.state.channel = channel
        strategy.searcher.new_root_bounds(self.sides)
        strategy.on_root = self.exchange
        strategy.has_news = self.has_news
        if number // 2 < workers // 2:
            strategy.branchers.half = self.own_half
        if strategy.searcher.listener is None:
            strategy.searcher.listener = self
            strategy.searcher.longest_heard = LONGEST_SHARED_NOGOOD

    def learned(self, atoms: list[tuple[int, int]]) -> None:
        if max(atoms)[0] < self.sides and len(self.unsent) < MOST_SHARED_NOGOODS:
            self.unsent.append(atoms)

    def is_in_doubt(self) -> bool:
        """What rests on a doubtful step must not become part of another worker's proof."""
        return self.session.continuous is not None and bool(self.session.own_doubt())

    def announce_solution(self) -> None:
        if (objective := self.strategy.task.objective) is not None and not self.is_in_doubt():
            value = self.engine.low(objective)
            self.channel.send(Incumbent(value, self.engine.lower_bounds(self.sides)))

    def has_news(self) -> bool:
        """Whether another worker has a better solution."""
        for incumbent in self.channel.receive(Incumbent):
            self.incumbent = incumbent
        best = self.strategy.state.best
        return self.incumbent is not None and (best is None or self.incumbent.objective < best)

    def own_half(self) -> list[Hint]:
        """At the root, where to search first. The even worker of a pair chooses the atom."""
        pair, is_even = self.number // 2, self.number % 2 == 0
        for split in self.channel.receive(SplitAtom):
            self.split = split if split.pair == pair else self.split
        if self.split is not None:
            view, bound = (self.split.side, 1, 0), self.split.bound
            low, high = self.engine.low(view), self.engine.high(view)
            if low < bound <= high:
                return [(view, low, bound - 1) if is_even else (view, bound, high)]
        atom = self.strategy.searcher.most_active_atom(self.sides) if is_even else None
        if atom is None:
            return []
        self.split = SplitAtom(pair, *atom)
        self.channel.send(self.split)
        view = (self.split.side, 1, 0)
        return [(view, self.engine.low(view), self.split.bound - 1)]

    def exchange(self) -> None:
        for message in self.channel.receive(SharedNogoods):
            for atoms in message.nogoods:
                self.strategy.searcher.adopt_nogood(atoms)
        if (objective := self.strategy.task.objective) is not None:
            if self.has_news() and self.incumbent is not None:
                self.session.adopt_solution(self.incumbent.objective, self.incumbent.lower_bounds)
            side, scale, offset = objective
            bound = (self.engine.low(objective) - offset) // scale
            if bound != self.sent_bound and side < self.sides:
                self.sent_bound = bound
                self.unsent.append([(side ^ 1, 1 - bound)])
        if self.engine.work() >= self.next_scan:
            # Beams, probing and reduced costs prune at the root without learning a nogood.
            self.next_scan = self.engine.work() + SCAN_PATIENCE * self.sides
            bounds = self.strategy.searcher.new_root_bounds(self.sides)
            self.unsent += [[(side ^ 1, 1 - bound)] for side, bound in bounds]
        if self.is_in_doubt():
            self.unsent = []
        if self.unsent:
            self.channel.send(SharedNogoods(self.unsent))
            self.unsent = []
