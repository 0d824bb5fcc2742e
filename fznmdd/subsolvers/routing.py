"""What the methods for a fleet share: the best routes, and the way to tree search."""

from __future__ import annotations

from fznmdd.dp.routes.fleet import routes_cost
from fznmdd.search.subsolver import ALL_WORKERS, Turn
from fznmdd.subsolvers.teams import Team

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.analysis.routes.fleet_reading import FleetReading
    from fznmdd.dp.routes.fleet import Route
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction, Subsolver
    from fznmdd.search.task import Hint

# Checking routes and turning them into hints, or reading them from a solution.
WORK_PER_STOP = 1_500


class RoutesTeam(Team):
    """`incumbent` has the routes of the best solution, whoever found it. A method adds its `work`
    and its `deductions` here before it pauses."""

    name, workers = "the fleet", ALL_WORKERS

    def __init__(self, reading: FleetReading, state: SearchState) -> None:
        super().__init__(reading.root, state)
        self.reading = reading
        self.fleet = reading.fleet
        self.incumbent: list[Route] | None = None
        self.followed: int | None = None  # the objective of the incumbent's solution
        self.order = 0  # the way of dealing routes to alike vehicles that last worked
        self.is_doubted = False  # whether the model refuses the fleet's best routes
        self.work = 0
        self.deductions: list[Deduction] = []
        self.hints: list[Hint] = []
        self.has_gained = False

    def follow_search(self) -> None:
        if self.state.best != self.followed:
            self.followed = self.state.best
            self.work += WORK_PER_STOP * self.fleet.stops
            routes = self.reading.routes_by(self.state.best_value)
            # Another worker's solution may have been read half written.
            if routes is not None and routes_cost(self.fleet, routes) is not None:
                self.incumbent = routes

    def report(self, spawned: list[Subsolver]) -> Turn:
        turn = Turn(self.new_work(self.work), self.deductions, self.hints, spawned=spawned)
        turn.has_gained = self.has_gained
        self.deductions, self.hints, self.has_gained = [], [], False
        return turn

    def wanted_cost(self, routes: list[Route]) -> int | None:
        """Their cost, if they keep the fleet's rules and would be a better solution."""
        self.work += WORK_PER_STOP * self.fleet.stops // 2
        cost = routes_cost(self.fleet, routes)
        if cost is None or not self.state.takes_hints:
            return None
        return cost if cost <= self.state.high(self.objective) else None

    def hand_over(self, routes: list[Route], cost: int, order: int) -> Generator[None, None, bool]:
        """Pause while search tries the routes. Returns whether it took them at this cost."""
        state = self.state
        self.work += WORK_PER_STOP * self.fleet.stops // 2
        objective = (self.objective, state.low(self.objective), cost)
        self.hints = [*self.reading.hints(routes, order), objective]
        yield
        is_taken = state.best is not None and state.best <= cost
        self.order = order if is_taken else self.order
        return is_taken
