"""A fleet with its link to the model: solutions as routes, and routes as hints."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

from fznmdd.analysis.routes.network import NO_ARC
from fznmdd.dp.routes.fleet import routes_cost, values_along
from fznmdd.model.terms import Variable
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Fleet, Route
    from fznmdd.engine import ViewTuple
    from fznmdd.search.task import Hint

TERM_WORK, STOP_WORK = 30, 200
# The ways of sorting routes that a model may ask of alike vehicles, to break their symmetry.
ORDERS = ("lowest stop", "first stop", "last stop", "fullest", "most stops", "emptiest")


class LeftOut(Record):
    """What a fleet does not hold: the names of such constraints, the number of the objective's
    terms, and that of the ties between two stops."""

    constraints: list[str]
    terms: int
    ties: int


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
        self.network = network = routing.network
        self.root = routing.root
        self.fleet = fleet
        self.members = members
        self.left_out = left_out
        self.is_whole = not (left_out.constraints or left_out.terms or left_out.ties)
        self.orders = len(ORDERS) if max(map(len, members)) > 1 else 1
        self.conditions = network.conditions_by_arc()
        self.views = self.root.views(list(network.choices.terms))
        self.work = TERM_WORK * len(self.views) + STOP_WORK * fleet.stops * (
            2 + len(fleet.kinds[0].resources)
        )
        self.stops: list[int] = routing.stops.tolist()
        self.depots: list[int] = routing.depots.tolist()
        self.place_of = {node: place for place, node in enumerate(self.stops)}
        self.kind_of = {
            (each.layer, each.depot): kind for kind, own in enumerate(members) for each in own
        }

    def cost(self, values: Values) -> int | None:
        routes = self.routes(values)
        return None if routes is None else routes_cost(self.fleet, routes)

    def routes(self, values: Values) -> list[Route] | None:
        """Those of a solution, or None if its arcs are no set of routes."""
        terms = self.network.choices.terms
        return self.routes_of(
            [values[each.index] if isinstance(each, Variable) else each for each in terms]
        )

    def routes_by(self, value_of: Callable[[ViewTuple], int | None]) -> list[Route] | None:
        """The same for a solution that gives the values of views."""
        return self.routes_of(list(map(value_of, self.views)))

    def routes_of(self, values: Sequence[int | None]) -> list[Route] | None:
        if (arcs := self.network.driven_arcs(values)) is None:
            return None
        size, following, starts = self.network.size, dict[tuple[int, int], int](), []
        for arc in arcs:
            (layer, tail), head = divmod(arc // size, size), arc % size
            if tail in self.place_of:
                if tail != head and following.setdefault((layer, tail), head) != head:
                    return None
            elif head in self.place_of:
                starts.append((layer, tail, head))
        found: list[Route] = []
        for layer, depot, node in starts:
            stops = []
            while (layer, node) in following:
                stops.append(self.place_of[node])
                node = following.pop((layer, node))
            if node in self.place_of or (layer, depot) not in self.kind_of:
                return None
            found.append((self.kind_of[layer, depot], stops))
        return None if following else found

    def arc_hints(self, kind: int, tail: int, head: int) -> list[Hint]:
        """Any one of these says that the fleet's arc is driven. For an arc between stops, vehicles
        of other kinds may share the hint."""
        stops, conditions = self.fleet.stops, []
        for departure in self.members[kind]:
            start = self.stops[tail] if tail < stops else departure.depot
            ends = [self.stops[head]] if head < stops else self.ends(departure, tail)
            conditions += self.conditions[departure.layer, start, ends].tolist()
        return [
            self.network.choices.hint(each) for each in dict.fromkeys(conditions) if each != NO_ARC
        ]

    def ends(self, departure: Departure, last_stop: int) -> list[int]:
        found: list[int] = self.routing.depots[departure.returns[last_stop]].tolist()
        return found

    def hints(self, routes: Sequence[Route], order: int = 0) -> list[Hint]:
        """The arcs of these routes, those between the depots, and the loops of the other stops."""
        network = self.network
        driven: list[list[tuple[Departure, Sequence[int]]]] = [[] for _ in range(network.layers)]
        for kind, members in enumerate(self.members):
            own = sorted(
                [stops for each, stops in routes if each == kind],
                key=lambda stops: self.rank(kind, stops, order),
            )
            slots = [each for each in members for _ in range(each.least_count)]
            slots += [each for each in members for _ in range(each.count - each.least_count)]
            slots = sorted(slots[: len(own)], key=members.index)
            for departure, stops in zip(slots, own, strict=False):
                driven[departure.layer].append((departure, stops))
        conditions = []
        for layer, laid in enumerate(driven):
            paths = [[each.depot, *[self.stops[stop] for stop in stops]] for each, stops in laid]
            arcs = [arc for path in paths for arc in pairwise(path)] + self.closing_arcs(
                layer, laid
            )
            visited = {tail for tail, _ in arcs}
            loops = np.flatnonzero(network.allowed[layer].diagonal() & network.must_leave[layer])
            arcs += [(node, node) for node in loops.tolist() if node not in visited]
            conditions += [int(self.conditions[layer, tail, head]) for tail, head in arcs]
        return [network.choices.hint(each) for each in conditions if each != NO_ARC]

    def rank(self, kind: int, stops: Sequence[int], order: int) -> int:
        own = self.fleet.kinds[kind]
        if ORDERS[order] not in ("fullest", "emptiest") or not own.resources:
            return [min(stops), stops[0], stops[-1], 0, -len(stops), 0][order]
        resource, path = own.resources[-1], [own.first, *stops, own.last]
        load = (values_along(resource, path, int(resource.earliest[own.first])) or [0])[-1]
        return -load if ORDERS[order] == "fullest" else load

    def closing_arcs(
        self, layer: int, laid: list[tuple[Departure, Sequence[int]]]
    ) -> list[tuple[int, int]]:
        """End each route at a depot, and chain the depots that must be left into one cycle."""
        network, allowed = self.network, self.network.allowed[layer]
        arcs, lasts = [], dict[int, tuple[int, list[int]]]()
        for departure, stops in laid:
            last, ends = self.stops[stops[-1]], self.ends(departure, stops[-1])
            if (
                network.leaves_once[layer, departure.depot]
                and network.must_leave[layer, departure.depot]
            ):
                lasts[departure.depot] = last, ends
            elif ends:
                arcs.append((last, departure.depot if departure.depot in ends else ends[0]))
        for depot in self.depots:
            if (
                depot not in lasts
                and network.must_leave[layer, depot]
                and not allowed[depot, depot]
            ):
                lasts[depot] = depot, self.routing.depots[allowed[depot, self.depots]].tolist()
        waiting = dict.fromkeys(sorted(lasts))
        entered: set[int] = set()
        while waiting:
            origin = depot = next(iter(waiting))
            while depot in waiting:
                del waiting[depot]
                tail, heads = lasts[depot]
                heads = [each for each in heads if each not in entered]
                # A depot that only leads back to the origin would close the cycle too soon.
                onward = [each for each in heads if each in waiting]
                onward.sort(key=lambda each: lasts[each][1] == [origin])
                if not (choices := onward or [each for each in heads if each == origin] or heads):
                    break
                depot = choices[0]
                arcs.append((tail, depot))
                entered.update([depot] if network.leaves_once[layer, depot] else [])
        return arcs

    def describe(self) -> list[str]:
        fleet, left_out = self.fleet, self.left_out
        vehicles = sum([kind.count for kind in fleet.kinds])
        lines = [
            f"Fleet of {counted(vehicles, 'vehicle')} for {counted(fleet.stops, 'stop')}, by {self.network.spelling}"
        ]
        lines.append(
            f"  Depots: {counted(len(self.depots), 'node')}, for {counted(len(fleet.kinds), 'kind')} of vehicle"
        )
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


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
