"""A fleet with its link to the model, as far as that is the same for every spelling."""

from __future__ import annotations

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.routes.description import LeftOut, describe
from fznmdd.analysis.routes.gauges import SUM
from fznmdd.dp.routes.fleet import routes_cost, values_along
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container, Sequence

    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Fleet, Route
    from fznmdd.engine import ViewTuple
    from fznmdd.search.task import Hint

TERM_WORK, STOP_WORK = 30, 200
MOST_SWAPS = 200
# The ways of sorting routes that a model may ask of alike vehicles, to break their symmetry.
ORDERS = [
    "lowest stop",
    "first stop",
    "fullest",
    "highest first stop",
    "most stops",
    "last stop",
    "emptiest",
]


def restrictions(root: Root, understood: Container[int], known: Container[Variable]) -> list[int]:
    """The other constraints, but for those that only give a new variable its value."""
    definitions, found = definitions_of(root), []
    for number, constraint in enumerate(root.model.constraints):
        if number in understood or constraint.name in ("bool2int", "bool_not"):
            continue
        if len(definitions.open_variables(number)) > 1:
            operation = definitions.operation(number)
            result = operation and operation.result
            if isinstance(result, Variable) and result.is_defined and result not in known:
                continue
            found += [number] if operation is None or operation.operands else []
    return found


class FleetReading:
    """See analysis/reading.py. `members` has the departures of each kind.

    `is_whole` says that nothing is known to be left out. That guides the sharing of work, and is
    no promise that the engine accepts every solution of the fleet.
    """

    kind = "fleet"

    def __init__(
        self, routing: Routing, fleet: Fleet, members: list[list[Departure]], left_out: LeftOut
    ) -> None:
        self.routing = routing
        self.network = routing.network
        self.root = root = routing.root
        self.terms = terms = list(routing.network.choices.terms)  # these choose the routes
        self.fleet = fleet
        self.members = members
        self.left_out = left_out
        self.is_whole = not (left_out.constraints or left_out.terms or left_out.ties)
        self.orders = len(ORDERS) if max(map(len, members)) > 1 else 1
        self.views = root.views(terms)
        self.stops: list[int] = routing.stops.tolist()
        self.depots: list[int] = routing.depots.tolist()
        self.place_of = {node: place for place, node in enumerate(self.stops)}
        self.kind_of = {
            (each.layer, each.depot): kind for kind, own in enumerate(members) for each in own
        }
        rules = 2 + len(fleet.kinds[0].resources)
        self.work = TERM_WORK * len(terms) + STOP_WORK * fleet.stops * rules

    def routes_of(self, values: Sequence[int | None]) -> list[Route] | None:
        """Those that these values of the terms choose, or None if they are no set of routes."""
        raise NotImplementedError

    def hints(self, routes: Sequence[Route], order: int = 0) -> list[Hint]:
        """Values that choose these routes. Alike vehicles get them in one of `orders` ways."""
        raise NotImplementedError

    def arc_hints(self, kind: int, tail: int, head: int) -> list[Hint]:
        """Any one of these says that the fleet's arc is driven. For an arc between stops, vehicles
        of other kinds may share the hint. There are none if no single value says so."""
        return []

    def cost(self, values: Values) -> int | None:
        routes = self.routes(values)
        return None if routes is None else routes_cost(self.fleet, routes)

    def routes(self, values: Values) -> list[Route] | None:
        """Those of a solution."""
        return self.routes_of(
            [values[each.index] if isinstance(each, Variable) else each for each in self.terms]
        )

    def routes_by(self, value_of: Callable[[ViewTuple], int | None]) -> list[Route] | None:
        """The same for a solution that gives the values of views."""
        return self.routes_of(list(map(value_of, self.views)))

    def dealt(self, routes: Sequence[Route], order: int) -> list[tuple[Departure, Sequence[int]]]:
        """Each route with the vehicle that drives it. Those that must set out get one first."""
        found = []
        for kind, members in enumerate(self.members):
            own = [stops for each, stops in routes if each == kind]
            own.sort(key=lambda stops: self.rank(kind, stops, order))
            slots = [each for each in members for _ in range(each.least_count)]
            slots += [each for each in members for _ in range(each.count - each.least_count)]
            slots[: len(own)] = sorted(slots[: len(own)], key=members.index)
            drivers: dict[int, Sequence[int]] = {}
            for stops in own:
                give_route(stops, slots, drivers, set())
            found += [(slots[place], stops) for place, stops in sorted(drivers.items())]
        return found

    def rank(self, kind: int, stops: Sequence[int], order: int) -> int:
        own = self.fleet.kinds[kind]
        if ORDERS[order] not in ("fullest", "emptiest") or not own.resources:
            return [min(stops), stops[0], 0, -stops[0], -len(stops), stops[-1], 0][order]
        sums = [each for each in own.resources if each.name == SUM]
        resource, path = (sums or own.resources)[0], [own.first, *stops, own.last]
        load = (values_along(resource, path, int(resource.earliest[own.first])) or [0])[-1]
        return -load if ORDERS[order] == "fullest" else load

    def describe(self) -> list[str]:
        return describe(self.fleet, self.network, self.depots, self.left_out)


def give_route(
    stops: Sequence[int], slots: list[Departure], drivers: dict[int, Sequence[int]], seen: set[int]
) -> bool:
    """To the first free vehicle that may drive it, or else to one whose route can go elsewhere."""
    for is_taken in (False, True):
        for place, departure in enumerate(slots):
            if (place in drivers) == is_taken and place not in seen and departure.may_drive(stops):
                seen.add(place)
                if not is_taken or (
                    len(seen) < MOST_SWAPS and give_route(drivers[place], slots, drivers, seen)
                ):
                    drivers[place] = stops
                    return True
    return False
