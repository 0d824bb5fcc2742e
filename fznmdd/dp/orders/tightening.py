"""What follows from a tour's resources and precedences: more precedences, and fewer arcs."""

from __future__ import annotations

import numpy as np

from fznmdd.dp.orders.tour import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.tour import Array, Tour, TourResource


def tighten(tour: Tour) -> None:
    """Lose no tour. Afterwards only resources that can matter remain."""
    size = tour.size
    tour.allowed[:, range(size), range(size)] = False
    for resource in tour.resources:
        bound_delays(tour, resource)
    departures = [read_windows(tour, resource) for resource in tour.resources]
    close_precedences(tour)
    counters = fold_counters(tour)
    kept = [
        index
        for index, resource in enumerate(tour.resources)
        if (index == 0 and tour.weight) or (index not in counters and can_bind(tour, resource))
    ]
    tour.resources = [tour.resources[index] for index in kept]
    tour.latest_departures = np.array([departures[index] for index in kept], np.int64)


def bound_delays(tour: Tour, resource: TourResource) -> None:
    """An arc that is taken by `latest` and ends no sooner than `release` takes the difference."""
    np.maximum(resource.delay, resource.release - resource.latest, out=resource.delay)


def quickest_paths(delays: Array) -> Array:
    """A detour can be quicker than the direct arc. No delay may be negative."""
    for via in range(len(delays)):
        delays = np.minimum(delays, delays[:, via, None] + delays[None, via, :])
    return delays


def read_windows(tour: Tour, resource: TourResource) -> Array:
    """If the resource never falls between stops, its windows give precedences. Returns the most
    that it may be at one stop if another is still to be visited."""
    delays = tour.between_stops(resource.delay)
    if delays.min() < 0:
        return np.full(delays.shape, NEVER)
    quickest = quickest_paths(delays)
    earliest = tour.least(resource.release).min(axis=0)
    latest = tour.most(resource.latest).max(axis=1)
    departures = latest[None, :] - quickest
    is_pair = tour.required[None, :] & ~np.eye(tour.size, dtype=bool)
    is_pair[tour.depot, :] = is_pair[:, tour.depot] = False
    tour.precedes |= (is_pair & (earliest[:, None] > departures)).T
    for earlier, later, gap in resource.gaps:
        if is_pair[later, earlier] and gap + quickest[later, earlier] > 0:
            tour.precedes[earlier, later] = True
    earliest[tour.depot] = resource.start
    tour.allowed &= earliest[:, None] <= resource.latest
    return np.where(is_pair, departures, NEVER)


def close_precedences(tour: Tour) -> None:
    precedes, depot = tour.precedes, tour.depot
    for via in range(tour.size):
        precedes |= precedes[:, via, None] & precedes[None, via, :]
    # The arcs that would skip a stop, or go against a precedence.
    is_cut = precedes.T.copy()
    for via in np.flatnonzero(tour.required).tolist():
        is_cut |= precedes[:, via, None] & precedes[None, via, :]
    before, after = precedes.sum(axis=0), (precedes & tour.required).sum(axis=1)
    is_cut[depot, :] |= before > 0
    is_cut[:, depot] |= after > 0
    tour.allowed &= ~is_cut
    number = np.arange(tour.size)[:, None]
    tour.places &= (number > before) & (number < tour.size - after)
    tour.places[:, depot] = False


def fold_counters(tour: Tour) -> set[int]:
    """A resource that only counts the stops says where each can be, and needs no place in a state.
    It comes as two, for its lower and its upper limits, whose delays are opposite."""
    steps = [int(tour.between_stops(resource.delay).min()) for resource in tour.resources]
    folded = set()
    for index, resource in enumerate(tour.resources):
        step = steps[index]
        pairs = zip(tour.resources, steps, strict=True)
        if 0 < abs(step) < NEVER >> 12 and any(
            other.variables == resource.variables != frozenset() and own == -step
            for other, own in pairs
        ):
            first = tour.least(resource.release)[tour.depot].min()
            values = first + step * (np.arange(tour.size)[:, None] - 1)
            tour.places &= values <= tour.most(resource.latest).max(axis=1)
            folded.add(index)
    return folded


def can_bind(tour: Tour, resource: TourResource) -> bool:
    """False if even the largest value that the resource can reach stops no arc."""
    delays, latest = tour.most(resource.delay), tour.least(resource.latest)
    highest = max(resource.start, int(tour.most(resource.release).max()))
    highest += sum(np.maximum(delays.max(axis=1), 0).tolist())
    return bool(highest > latest.min())
