"""The second stage of reading a fleet, where its routes are given by positions."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.routes.arc_paths import ArcPaths
from fznmdd.analysis.routes.conditions import SHORT_CONSTRAINT
from fznmdd.analysis.routes.fleet_reader import FleetReader
from fznmdd.analysis.routes.limits import LoadLimit
from fznmdd.analysis.routes.line_chains import line_differences, read_line_chains
from fznmdd.analysis.routes.line_reading import LineReading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.conditions import ConditionalDifferences
    from fznmdd.analysis.routes.description import LeftOut
    from fznmdd.analysis.routes.fleet_reading import FleetReading
    from fznmdd.analysis.routes.limits import SumLimits
    from fznmdd.analysis.routes.lines import Lines
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Flags, Fleet


class LineReader(FleetReader):
    def __init__(self, lines: Lines, differences: ConditionalDifferences, most_bytes: int) -> None:
        super().__init__(lines, differences, most_bytes)
        self.lines = lines

    def find_chains(self) -> Generator[int, None, list[list[Chain]]]:
        lines = self.lines
        self.paths = ArcPaths(
            self.differences, np.zeros(0, np.int64), lines.allowed.reshape(-1), self.lows
        )
        differences, chains, paid = line_differences(lines), [], 0
        for layer in range(lines.layers):
            chains.append(read_line_chains(lines, differences, layer))
            yield lines.work - paid
            paid = lines.work
        # Any other inequality that the chains' variables have is taken to be among their rules.
        held = {side >> 1 for own in chains for chain in own for side, _ in chain.points}
        definitions, tables = lines.choices.definitions, lines.choices.tables
        waiting = [self.root.model.variables[index] for index in held if index >= 0]
        self.differences.understood = understood = set[int]()
        for variable in waiting:  # the list grows as we go
            for number in set(definitions.constraints_on(variable)) - understood:
                if len(others := definitions.open_variables(number)) <= SHORT_CONSTRAINT:
                    understood.add(number)
                    fresh = [x for x in others if x not in tables and x.index not in held]
                    held.update([each.index for each in fresh])
                    waiting += fresh
        return [list(own) for own in chains]

    def cut(self, is_depot: Flags, chains: list[list[Chain]]) -> Routing:
        """A route that begins within a line comes after all those that begin one."""
        routing, lines = super().cut(is_depot, chains), self.lines
        for departure in routing.departures:
            if departure.depot < lines.labelled:
                departure.count = lines.most_routes(departure.layer, departure.depot)
        routing.departures.sort(key=lambda each: each.depot < lines.labelled)
        return routing

    def is_relaxation(self, routing: Routing) -> bool:
        """Positions cannot form a subtour."""
        return True

    def add_loads(self, limits: SumLimits) -> None:
        """A route has no more stops than its line has positions."""
        size = self.lines.size
        visits = np.broadcast_to(limits.routing.is_stop.astype(np.int64), (size, size))
        for departure, loads in limits.loads.items():
            loads.append(LoadLimit(visits, len(self.lines.lines[departure.layer]), None, 0))

    def reading(
        self, routing: Routing, fleet: Fleet, members: list[list[Departure]], left_out: LeftOut
    ) -> FleetReading:
        return LineReading(self.lines, routing, fleet, members, left_out)
