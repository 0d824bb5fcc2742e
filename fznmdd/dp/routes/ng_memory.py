"""What a path remembers in the ng-route relaxation (Baldacci, Mingozzi and Roberti, 2011).

Each stop has a few *neighbours*. A path that arrives there forgets every earlier stop but those,
and it may not visit a stop that it still remembers. Paths that differ only in what they forgot
merge, as in a relaxed diagram. A route without cycles is always a path.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fznmdd.dp.routes.network import RouteNetwork

FIRST_NEIGHBOURS, MOST_NEIGHBOURS = 7, 24


class NgMemory:
    """`bits[a, b]` is the bit for a in the memory of a path at b, or 0 if b forgets a.
    `members[b, k]` is the stop that bit k stands for at b."""

    def __init__(self, network: RouteNetwork, neighbours: int = FIRST_NEIGHBOURS) -> None:
        size, allowed = network.stops + 1, network.allowed[:-1, :-1]
        self.bits = np.zeros((size, size), np.int64)
        self.members = np.zeros((size, MOST_NEIGHBOURS), np.int64)
        self.counts = [0] * size
        # Short cycles are the tempting ones. Stops that can only come in one order form none.
        cost = network.cost[:-1, :-1].astype(float)
        round_trip = np.where(allowed & allowed.T, cost + cost.T, np.inf)
        for stop, nearest in enumerate(np.argsort(round_trip, kind="stable")[:, :neighbours]):
            for other in nearest.tolist():
                if round_trip[stop, other] < np.inf:
                    self.remember(other, stop)

    def remember(self, member: int, stop: int) -> None:
        if not self.bits[member, stop] and member != stop:
            self.bits[member, stop] = 1 << self.counts[stop]
            self.members[stop, self.counts[stop]] = member
            self.counts[stop] += 1

    def allows(self, stops: Sequence[int]) -> bool:
        return not any(self.bits[stop, between].all() for stop, between in cycles(stops))

    def forbid_cycles(self, stops: Sequence[int], longest: int) -> bool:
        """Remember enough to rule out each cycle with at most so many stops between its ends,
        where there is room. Says whether that changed anything."""
        has_changed = False
        for stop, between in cycles(stops):
            forgetful = {other for other in between if not self.bits[stop, other]}
            has_room = all(self.counts[other] < MOST_NEIGHBOURS for other in forgetful)
            if forgetful and has_room and len(between) <= longest:
                has_changed = True
                for other in sorted(forgetful):
                    self.remember(stop, other)
        return has_changed


def cycles(stops: Sequence[int]) -> list[tuple[int, list[int]]]:
    """Each stop that comes again, with the stops since its last visit."""
    last_visit: dict[int, int] = {}
    found = []
    for place, stop in enumerate(stops):
        if stop in last_visit:
            found.append((stop, list(stops[last_visit[stop] + 1 : place])))
        last_visit[stop] = place
    return found
