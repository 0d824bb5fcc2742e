"""Reading a model as a fleet, as a subsolver. Routing and its bounds then take over.

Nothing is read or imported before its first turn, so an easy model pays for neither.
"""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, Subsolver, Turn
from fznmdd.subsolvers.deductions import Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.analysis.routes.fleet_reading import FleetReading
    from fznmdd.search.state import SearchState


class Fleets(Subsolver):
    name, role, workers = "the fleet", shares.READING_FLEETS, ALL_WORKERS

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state
        self.reading: FleetReading | None = None
        self.is_read = False

    def read(self) -> Iterator[Turn]:
        from fznmdd.analysis.routes.candidates import may_be_fleet

        if self.is_read or not may_be_fleet(self.root):
            return
        from fznmdd.analysis.routes.fleets import read_fleet

        steps = read_fleet(self.root, self.state.memory.available // 2)
        while not self.is_read:
            try:
                yield Turn(next(steps))
            except StopIteration as stop:
                self.reading, self.is_read = stop.value, True

    def steps(self) -> Iterator[Turn]:
        yield from self.read()
        reading = self.reading
        if reading is None or not (reading.fleet.stops and reading.fleet.kinds):
            return
        from fznmdd.dp.routes.fleet_tables import table_bytes
        from fznmdd.subsolvers.route_moves import RouteMoves
        from fznmdd.subsolvers.routing import RoutesTeam

        if self.state.memory.reserve(table_bytes(reading.fleet)):
            self.is_finished = True
            moves = RouteMoves(RoutesTeam(reading, self.state))
            yield Turn(deductions=[Relaxes(reading)], spawned=[moves])

    def describe(self) -> list[str]:
        """What would be searched, in a few lines. This analyses the model at once."""
        for _ in self.read():
            pass
        return [] if self.reading is None else self.reading.describe()
