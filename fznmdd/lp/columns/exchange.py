"""How the workers of a portfolio share the root's pricing.

The first worker solves the master and sends its duals. The others price at points of their own
between those and the best duals so far, and send back their columns. Nobody waits, and any message
may be dropped. Workers may have read the model differently, so each message has a checksum of the
sender's programs, and only a worker with the same programs uses it. A column travels as its path
alone: the receiver checks that against its own program, and works out the cost and the weights.
"""

from __future__ import annotations

from fznmdd.channel import Message
from fznmdd.lp.columns.master_problem import smoothed
from fznmdd.lp.columns.program_pricer import ProgramPricer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.channel import Channel, Kind
    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.pricer import Column, Pricer

SMOOTHINGS, WIDTH = (0.0, 0.9, 0.4, 0.97), 32


class MasterDuals(Message):
    BACKLOG = 1

    checksum: int
    best: list[float]
    latest: list[float]
    is_final: bool
    paths: list[list[tuple[int, ...]]]  # by group, the columns of the final master


class PricedColumns(Message):
    BACKLOG = 8

    checksum: int
    paths: list[list[tuple[int, ...]]]  # by group


def checked_columns(pricer: Pricer, paths: list[tuple[int, ...]]) -> list[Column]:
    if not isinstance(pricer, ProgramPricer):
        return []
    return [pricer.column(path) for path in paths if pricer.is_path(path)]


class ColumnExchange:
    """`clock` gives all the work of this worker."""

    def __init__(
        self, channel: Channel, checksum: int, worker: int = 0, clock: Callable[[], int] = int
    ) -> None:
        self.channel = channel
        self.checksum = checksum
        self.worker = worker
        self.clock = clock
        self.is_waiting = False  # whether the shared tree has no node for this worker

    def send(self, kind: type[Message], *fields: object) -> None:
        self.channel.send(kind(self.checksum, *fields))

    def receive(self, kind: type[Kind]) -> list[Kind]:
        """Only the messages about our own programs."""
        messages = self.channel.receive(kind)
        return [each for each in messages if vars(each)["checksum"] == self.checksum]

    def trade(
        self, problem: MasterProblem, best: list[float], latest: list[float]
    ) -> list[list[list[Column]]]:
        """Send the master's duals. Returns each round of pricing that has arrived, by group."""
        self.send(MasterDuals, best, latest, False, [])
        return [
            [
                checked_columns(kind.pricer, own)
                for kind, own in zip(problem.kinds, message.paths, strict=True)
            ]
            for message in self.receive(PricedColumns)
        ]

    def finish(self, duals: list[float], columns: list[tuple[int, Column]]) -> None:
        paths: list[list[tuple[int, ...]]] = [[] for _ in range(1 + max(dict(columns), default=0))]
        for group, column in columns:
            paths[group].append(column.features)
        self.send(MasterDuals, duals, duals, True, paths)

    def assist(self, problem: MasterProblem, worker: int) -> bool:
        """Price once for the first worker, or take its final duals. False if none have arrived."""
        state = problem.state
        for duals in self.receive(MasterDuals)[-1:]:
            if duals.is_final:
                state.duals, state.has_duals = duals.best, True
                state.root_columns = [
                    (group, column)
                    for group, own in enumerate(duals.paths)
                    for column in checked_columns(problem.kinds[group].pricer, own)
                ]
            else:
                point = smoothed(duals.best, duals.latest, SMOOTHINGS[worker % len(SMOOTHINGS)])
                columns = problem.price(problem.root(), point, WIDTH).columns
                paths = [[column.features for column in own] for own in columns]
                self.send(PricedColumns, paths)
            return True
        return False
