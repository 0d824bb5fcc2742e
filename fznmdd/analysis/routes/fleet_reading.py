"""A fleet with its link to the model, as far as that is the same for every spelling."""

from __future__ import annotations

from collections import Counter

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.dp.routes.fleet import routes_cost, values_along
from fznmdd.model.terms import Variable
from fznmdd.records import Record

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


class LeftOut(Record):
    """What a fleet does not hold: the names of such constraints, the number of the objective's
    terms, and that of the ties between two stops."""

    constraints: list[str]
    terms: int
    ties: int


def restrictions(root: Root, understood: Container[int], known: Container[Variable]) -> list[str]:
    """The names of the other constraints, but for those that only give a new variable its value."""
    definitions, names = definitions_of(root), []
    for number, constraint in enumerate(root.model.constraints):
        if number in understood or constraint.name in ("bool2int", "bool_not"):
            continue
        if len(definitions.open_variables(number)) > 1:
            result = getattr(definitions.operation(number), "result", None)
            if not (isinstance(result, Variable) and result.is_defined and result not in known):
                names.append(constraint.name)
    return names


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
        sums = [each for each in own.resources if each.name == "a sum"]
        resource, path = (sums or own.resources)[0], [own.first, *stops, own.last]
        load = (values_along(resource, path, int(resource.earliest[own.first])) or [0])[-1]
        return -load if ORDERS[order] == "fullest" else load

    def describe(self) -> list[str]:
        fleet, left_out = self.fleet, self.left_out
        vehicles = sum([kind.count for kind in fleet.kinds])
        lines = [
            f"Fleet of {counted(vehicles, 'vehicle')} for {counted(fleet.stops, 'stop')}, "
            f"by {self.network.spelling}",
            f"  Depots: {counted(max(1, len(self.depots)), 'node')}, "
            f"for {counted(len(fleet.kinds), 'kind')} of vehicle",
        ]
        names = {each.name: None for kind in fleet.kinds for each in kind.resources}
        rules = [f"a resource in {name}" for name in names if name != "nothing"]
        resources = [each for kind in fleet.kinds for each in kind.resources]
        features = [
            (any([each.longest_duration is not None for each in resources]), "a limit on duration"),
            (
                not all([kind.allowed_stops.all() for kind in fleet.kinds]),
                "stops that only some vehicles serve",
            ),
            (fleet.penalties, counted(len(fleet.penalties), "optional stop")),
            (fleet.pairs, counted(len(fleet.pairs), "pair") + " of pickup and delivery"),
        ]
        lines.append(
            f"  Rules: {', '.join(rules + [text for has, text in features if has]) or 'none'}"
        )
        costs = [
            (any([kind.cost.any() for kind in fleet.kinds]), "arcs"),
            (any([kind.fixed_cost for kind in fleet.kinds]), "fixed costs"),
            (any(fleet.penalties.values()), "penalties"),
            (any([each.due is not None for each in resources]), "lateness"),
            (fleet.longest_weight, "the longest route"),
        ]
        lines.append(f"  Objective: {', '.join([text for has, text in costs if has]) or 'nothing'}")
        missing = [
            f"{count} {name.removeprefix('mddcp_')}"
            for name, count in Counter(left_out.constraints).most_common()
        ]
        missing += [counted(left_out.ties, "tie") + " between stops"] * bool(left_out.ties)
        missing += [counted(left_out.terms, "term") + " of the objective"] * bool(left_out.terms)
        return [*lines, f"  Left out: {', '.join(missing) or 'nothing'}"]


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


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
