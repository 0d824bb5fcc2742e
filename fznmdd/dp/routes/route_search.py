"""Rounds of annealing, each longer than the last, so that there are good routes at any time."""

from __future__ import annotations

from itertools import pairwise
from math import inf
from random import Random

from fznmdd.dp.routes.annealer import Annealer
from fznmdd.dp.routes.fleet_tables import FleetTables

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.dp.routes.fleet import Fleet, Route

# The moves for each stop in the first round and in the longest, and the growth between rounds.
FIRST_ROUND, LONGEST_ROUND, GROWTH = 20, 5_000, 2.0
# A round begins at a temperature in this range and ends at the third, all in usual arcs.
COOLEST_START, HOTTEST_START, LAST_TEMPERATURE = 0.25, 1.5, 0.01
# What a required stop's absence costs at least, in usual arcs.
LEAST_PRESSURE = 3.0
SHORT_ROUND = 200
# The length and the first temperature of a round after new clashes.
REPAIRING_ROUND, REPAIRING_START = 30, 0.2
ROUND_WORK_PER_STOP = 200


class RouteSearch:
    """The fleet must have a stop and a kind of vehicle."""

    def __init__(self, fleet: Fleet, seed: int) -> None:
        self.fleet = fleet
        self.tables = FleetTables(fleet)
        self.annealer = Annealer(self.tables, seed)
        self.random = Random(seed)
        self.rounds = 0
        self.round_length: float = FIRST_ROUND
        self.last_move = 0  # of this round
        self.annealer.load([])

    def work(self) -> int:
        between_rounds = ROUND_WORK_PER_STOP * self.fleet.stops * self.rounds
        return self.tables.work + self.annealer.work() + between_rounds

    def best_cost(self) -> float:
        """It is infinite until there is a solution."""
        return self.annealer.best_cost

    def best_routes(self) -> list[Route] | None:
        return self.annealer.best_routes()

    def is_between_rounds(self) -> bool:
        return self.annealer.moves >= self.last_move

    def run(self, work: int) -> None:
        """Go on for about this much work, or to the end of the round."""
        if self.is_between_rounds():
            self.begin_round()
        self.annealer.run(self.last_move, work)

    def shorten_rounds(self) -> None:
        self.round_length = min(self.round_length, SHORT_ROUND)

    def begin_round(self) -> None:
        if (best := self.best_routes()) is not None:
            self.annealer.load(best)
        start = COOLEST_START * (HOTTEST_START / COOLEST_START) ** self.random.random()
        self.heat(start, self.round_length)
        self.round_length = min(self.round_length * GROWTH, LONGEST_ROUND)

    def heat(self, start: float, length: float) -> None:
        annealer, kinds = self.annealer, self.fleet.kinds
        paths = [
            [kinds[kind].first, *stops, kinds[kind].last]
            for kind, stops in annealer.routes.routes()
        ]
        usual_arc = self.tables.usual_arc([arc for path in paths for arc in pairwise(path)])
        annealer.ruin.usual_arc = usual_arc
        annealer.set_pressure(LEAST_PRESSURE * usual_arc)
        moves = int(length * self.fleet.stops)
        annealer.temperature = start * usual_arc
        annealer.cooling = (LAST_TEMPERATURE / start) ** (1 / moves)
        self.last_move = annealer.moves + moves
        self.rounds += 1

    def adopt(self, routes: Sequence[Route]) -> None:
        """Take a solution from elsewhere as the best, if it is. The next round starts from it."""
        current = self.annealer.routes.routes()
        self.annealer.load(routes)
        self.annealer.load(current)

    def set_clashes(self, clashes: Sequence[Route]) -> None:
        """From now on no route holds all the stops of a clash of its kind. The best routes are
        forgotten, and a short, cool round begins from what is left of them."""
        self.annealer.inserter.set_clashes(clashes)
        routes = self.best_routes() or self.annealer.routes.routes()
        self.annealer.best_cost = inf
        self.annealer.load(routes)
        self.heat(REPAIRING_START, REPAIRING_ROUND)
