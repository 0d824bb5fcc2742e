"""Tree search that several workers make together, on engines that hold the same constraints."""

from __future__ import annotations

from fznmdd.channel import Message
from fznmdd.search.exchange import NogoodExchange
from fznmdd.search.pieces import Pieces

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.channel import Channel
    from fznmdd.search.strategy import Strategy

# A nogood is sent if it has so few atoms, or at most the second number of them on so few levels.
SHORT_NOGOOD, LONGEST_NOGOOD, MOST_LEVELS = 8, 40, 8
# The work for each side between two looks at the root's bounds.
SCAN_PATIENCE = 20


class SharedNogoods(Message):
    BACKLOG = 200

    packet: bytes  # see exchange.py


class SharedSearch:
    """It must be made before the engine's first run, while all engines have the same sides."""

    def __init__(self, strategy: Strategy, channel: Channel, worker: int) -> None:
        self.engine, self.objective = strategy.engine, strategy.task.objective
        self.channel = channel
        self.nogoods = NogoodExchange(
            strategy.experience, SHORT_NOGOOD, LONGEST_NOGOOD, MOST_LEVELS
        )
        self.sides = self.engine.side_count()
        self.pieces = Pieces(strategy, self.nogoods, channel, worker)
        self.next_scan = 0
        # An audit could not check a nogood that rests on another worker's.
        if strategy.searcher.listener is None:
            strategy.searcher.exchange = self.nogoods
            strategy.branchers.confine = self.pieces.confine

    def exchange(self, may_send: bool) -> None:
        """At the root. Nothing may be sent that rests on more than the others can assume."""
        if self.objective is not None:
            self.nogoods.note_root_bounds(self.objective[0], self.objective[0] + 1)
        if self.engine.work() >= self.next_scan:
            # Beams, probing and reduced costs prune at the root without learning a nogood.
            self.next_scan = self.engine.work() + SCAN_PATIENCE * self.sides
            self.nogoods.note_root_bounds(0, self.sides)
        if (packet := self.nogoods.take_packet()) and may_send:
            self.channel.send(SharedNogoods(packet))
        self.pieces.exchange(may_send)
        for message in self.channel.receive(SharedNogoods):
            self.nogoods.adopt(message.packet)
