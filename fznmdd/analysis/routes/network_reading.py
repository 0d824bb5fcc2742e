"""A fleet's link to a model that has arcs: solutions as routes, and routes as hints."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fznmdd.analysis.routes.fleet_reading import FleetReading
from fznmdd.analysis.routes.network import NO_ARC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.routes.description import LeftOut
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Fleet, Route
    from fznmdd.search.task import Hint


class NetworkReading(FleetReading):
    def __init__(
        self, routing: Routing, fleet: Fleet, members: list[list[Departure]], left_out: LeftOut
    ) -> None:
        super().__init__(routing, fleet, members, left_out)
        self.conditions = routing.network.conditions_by_arc()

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
        for departure, stops in self.dealt(routes, order):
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
