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
    from fznmdd.channel import Channel
    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.pricer import Column, Pricer

SMOOTHINGS, WIDTH = (0.0, 0.9, 0.4, 0.97), 32


class MasterDuals(Message):
    BACKLOG = 1

    checksum: int
    best: list[float]
    latest: list[float]
    is_final: bool


class PricedColumns(Message):
    BACKLOG = 8

    checksum: int
    paths: list[list[tuple[int, ...]]]  # by group


def checked_columns(pricer: Pricer, paths: list[tuple[int, ...]]) -> list[Column]:
    if not isinstance(pricer, ProgramPricer):
        return []
    return [pricer.column(path) for path in paths if pricer.is_path(path)]


class ColumnExchange:
    def __init__(self, channel: Channel, checksum: int) -> None:
        self.channel = channel
        self.checksum = checksum

    def trade(
        self, problem: MasterProblem, best: list[float], latest: list[float]
    ) -> list[list[list[Column]]]:
        """Send the master's duals. Returns each round of pricing that has arrived, by group."""
        self.channel.send(MasterDuals(self.checksum, best, latest, False))
        return [
            [
                checked_columns(kind.pricer, own)
                for kind, own in zip(problem.kinds, message.paths, strict=True)
            ]
            for message in self.channel.receive(PricedColumns)
            if message.checksum == self.checksum
        ]

    def finish(self, duals: list[float]) -> None:
        self.channel.send(MasterDuals(self.checksum, duals, duals, True))

    def assist(self, problem: MasterProblem, worker: int) -> bool:
        """Price once for the first worker, or take its final duals. False if none have arrived."""
        state = problem.state
        for duals in self.channel.receive(MasterDuals)[-1:]:
            if duals.checksum != self.checksum:
                break
            if duals.is_final:
                state.duals, state.has_duals = duals.best, True
            else:
                point = smoothed(duals.best, duals.latest, SMOOTHINGS[worker % len(SMOOTHINGS)])
                columns = problem.price(problem.root(), point, WIDTH).columns
                paths = [[column.features for column in own] for own in columns]
                self.channel.send(PricedColumns(self.checksum, paths))
            return True
        return False
