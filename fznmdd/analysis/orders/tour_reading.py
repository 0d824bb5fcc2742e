"""Checking a solution against a tour, by the plain meaning of each rule: see analysis/reading.py.

This shares no code with the beams, and it sees the tour as they do, after tightening.
"""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.reading import NO_COST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.tours import FoundTour
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.tour import TourResource

    Arc = tuple[int, int, int]  # a layer and two nodes

WORK_PER_RULE, WORK_PER_STOP = 2000, 100


class TourReading:
    kind = "tour"

    def __init__(self, root: Root, found: FoundTour) -> None:
        self.root = root
        self.permutation = found.permutation
        self.tour = tour = found.tour
        rules = 2 + len(tour.resources)
        self.work = rules * (WORK_PER_RULE + WORK_PER_STOP * tour.size + tour.size**2 // 4)

    def cost(self, values: Values) -> int | None:
        tour = self.tour
        stops = self.permutation.path_in(values, tour.depot)
        if not stops or not self.is_in_order(stops):
            return None
        ends = enumerate(zip([tour.depot, *stops], [*stops, tour.depot], strict=True))
        arcs = [(layer % len(tour.allowed), *nodes) for layer, nodes in ends]
        if not all([tour.allowed[arc] for arc in arcs]):
            return None
        cost = tour.constant + sum([int(tour.cost[arc]) for arc in arcs])
        for number, resource in enumerate(tour.resources):
            levels = levels_along(resource, arcs)
            if levels is None or not self.leaves_time(number, stops, levels[:-1]):
                return None
            cost += tour.weight * levels[-1] if number == 0 else 0
        return NO_COST if self.root.model.goal == "satisfy" else cost

    def is_in_order(self, stops: list[int]) -> bool:
        """Whether the required stops are there, each in a possible place and after those that
        must precede it."""
        tour, numbers = self.tour, np.arange(1, len(stops) + 1)
        # A stop that is left out counts as coming after all the others.
        places = np.full(tour.size, tour.size)
        places[stops], places[tour.depot] = numbers, 0
        is_too_late = places[:, None] >= numbers
        return bool(
            (places[tour.required] < tour.size).all()
            and tour.places[numbers, stops].all()
            and not (tour.precedes[:, stops] & is_too_late).any()
        )

    def leaves_time(self, resource: int, stops: list[int], levels: list[int]) -> bool:
        """Whether each stop is left by the latest departure for every later one."""
        departures = self.tour.latest_departures[resource][np.ix_(stops, stops)]
        return not np.triu(np.array(levels)[:, None] > departures, 1).any()


def levels_along(resource: TourResource, arcs: list[Arc]) -> list[int] | None:
    """The resource's value after each arc, or None if it comes to an arc too late."""
    levels = [resource.start]
    for arc in arcs:
        if levels[-1] > resource.latest[arc]:
            return None
        levels.append(int(max(levels[-1] + resource.delay[arc], resource.release[arc])))
    return levels[1:]
