"""What the workers of a portfolio tell each other: solutions, the root's bounds and short nogoods.

Each worker has a pipe as its inbox, which it reads at restarts. A message that does not fit is
dropped, since all of this is only help. A nogood travels as atoms, which mean the same in every
worker even though their threshold literals differ.

Workers also pair up, and each of a pair searches one side of an atom first. Whoever refutes its
side has a bound of the root to send, and the pair then splits what is left on another atom.
"""

from __future__ import annotations

import marshal
import os

from fznmdd import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine.engine import Engine
    from fznmdd.search.strategy import Strategy
    from fznmdd.search.task import Hint

# Longer nogoods do not help the other workers.
LONGEST_SHARED_NOGOOD = 8
# The work for each side between two looks at the root's bounds.
SCAN_PATIENCE = 20
NO_SOLUTION = 2**63 - 1


class Board:
    """Made before the fork, so that every worker has it."""

    def __init__(self, workers: int, engine: Engine) -> None:
        self.sides = engine.side_count()  # later literals differ from worker to worker
        self.inboxes = [system.open_pipe(writer_waits=False) for _ in range(workers)]
        # For each worker, its best objective and then the lower bound of every side in that
        # solution. The bounds only guide search, so it does no harm to read them half written.
        self.memory = [system.shared_memory(8 * (1 + self.sides)) for _ in range(workers)]
        self.solutions = [memory.cast("q") for memory in self.memory]
        for solution in self.solutions:
            solution[0] = NO_SOLUTION
        # For each pair of workers, the atom that it splits on. This too only guides search.
        self.splits = [system.shared_memory(16).cast("q") for _ in range(workers // 2)]


class Member:
    """One worker's use of the board."""

    def __init__(self, board: Board, number: int, strategy: Strategy) -> None:
        self.board = board
        self.number = number
        self.strategy = strategy
        self.engine = strategy.engine
        self.unsent: list[list[tuple[int, int]]] = []
        self.sent_bound = -NO_SOLUTION
        self.next_scan = 0
        strategy.searcher.new_root_bounds(board.sides)
        strategy.on_root = self.exchange
        strategy.has_news = self.has_news
        if number // 2 < len(board.splits):
            strategy.branchers.half = self.own_half
        if strategy.searcher.listener is None:
            strategy.searcher.listener = self
            strategy.searcher.longest_heard = LONGEST_SHARED_NOGOOD

    def learned(self, atoms: list[tuple[int, int]]) -> None:
        if max(atoms)[0] < self.board.sides and len(self.unsent) < 1000:
            self.unsent.append(atoms)

    def announce_solution(self) -> None:
        objective = self.strategy.task.objective
        if objective is not None:
            self.board.memory[self.number][8:] = self.engine.lower_bounds(self.board.sides)
            self.board.solutions[self.number][0] = self.engine.low(objective)

    def has_news(self) -> bool:
        """Whether another worker has a better solution."""
        best = self.strategy.state.best
        return min([each[0] for each in self.board.solutions]) < (
            NO_SOLUTION if best is None else best
        )

    def own_half(self) -> list[Hint]:
        """At the root, where to search first. The even worker of a pair chooses the atom."""
        engine, split = self.engine, self.board.splits[self.number // 2]
        is_even = self.number % 2 == 0
        side, bound = split
        if not engine.low((side, 1, 0)) < bound <= engine.high((side, 1, 0)):
            atom = self.strategy.searcher.most_active_atom(self.board.sides) if is_even else None
            if atom is None:
                return []
            side, bound = split[0], split[1] = atom
        view = (side, 1, 0)
        if is_even:
            return [(view, engine.low(view), bound - 1)]
        return [(view, bound, engine.high(view))]

    def exchange(self) -> None:
        # Nogoods come first, so that we then see every solution that they rely on.
        self.receive()
        objective = self.strategy.task.objective
        if objective is not None:
            if self.has_news():
                solution = min(self.board.solutions, key=lambda each: each[0])
                self.strategy.adopt_solution(solution[0], solution[1:].tobytes())
            side, scale, offset = objective
            bound = (self.engine.low(objective) - offset) // scale
            if bound > self.sent_bound and side < self.board.sides:
                self.sent_bound = bound
                self.unsent.append([(side ^ 1, 1 - bound)])
        if self.engine.work() >= self.next_scan:
            # Beams, probing and reduced costs prune at the root without learning a nogood.
            self.next_scan = self.engine.work() + SCAN_PATIENCE * self.board.sides
            bounds = self.strategy.searcher.new_root_bounds(self.board.sides)
            self.unsent += [[(side ^ 1, 1 - bound)] for side, bound in bounds]
        self.send()

    def send(self) -> None:
        batch_size = system.LONGEST_RECORD // (20 * LONGEST_SHARED_NOGOOD + 16)
        for start in range(0, len(self.unsent), batch_size):
            record = marshal.dumps(self.unsent[start : start + batch_size], 2)
            for number, (_, writing) in enumerate(self.board.inboxes):
                if number != self.number:
                    system.offer(writing, len(record).to_bytes(2) + record)
        self.unsent.clear()

    def receive(self) -> None:
        reading = self.board.inboxes[self.number][0]
        try:
            while header := os.read(reading, 2):
                for atoms in marshal.loads(os.read(reading, int.from_bytes(header))):
                    self.strategy.searcher.adopt_nogood(atoms)
        except BlockingIOError:
            pass
