"""What the workers of a portfolio tell each other: solutions, gains, the root's bounds and nogoods.

All of it is only help, so any message may be dropped. docs/methods/parallel.md has the whole story.
"""

from __future__ import annotations

from fznmdd.channel import Message
from fznmdd.search.shared_search import SharedSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.api.session import Session
    from fznmdd.channel import Channel


class Incumbent(Message):
    """A worker's best solution, as the engine has it."""

    BACKLOG = 1

    objective: int  # to be minimised
    lower_bounds: bytes  # of the shared sides


class Gains(Message):
    """These families of subsolvers have just gained, so other workers should give them a part."""

    families: dict[str, bool]  # each with whether it has found a solution


class Member:
    """Makes a session that has not yet searched into one of so many workers."""

    def __init__(self, session: Session, channel: Channel, number: int, workers: int) -> None:
        self.session = session
        self.channel = channel
        self.number = number
        self.strategy = strategy = session.strategy
        self.engine = strategy.engine
        self.search = SharedSearch(strategy, channel, number)
        self.sides = self.search.sides  # later literals differ from worker to worker
        self.incumbent: Incumbent | None = None
        strategy.diversify(number, workers)
        session.plan.diversify(number)
        # The subsolvers' own messages would not stop when this worker falls into doubt.
        strategy.state.channel = channel if session.continuous is None else None
        strategy.on_root = self.exchange
        strategy.has_news = self.has_news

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
            if self.incumbent is None or incumbent.objective < self.incumbent.objective:
                self.incumbent = incumbent
        best = self.strategy.state.best
        return self.incumbent is not None and (best is None or self.incumbent.objective < best)

    def exchange(self) -> None:
        self.search.exchange(not self.is_in_doubt())
        if self.has_news() and self.incumbent is not None:
            self.session.adopt_solution(self.incumbent.objective, self.incumbent.lower_bounds)
        self.exchange_gains()

    def exchange_gains(self) -> None:
        division = self.strategy.scheduler.division
        assert division is not None
        if division.unannounced:
            self.channel.send(Gains(division.unannounced))
            division.unannounced = {}
        for message in self.channel.receive(Gains):
            for family, is_solution in message.families.items():
                self.strategy.scheduler.hear_gain(family, is_solution)
