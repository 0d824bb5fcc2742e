"""A resource in the form that labelling uses, and the load that it implies.

A network has the stops and one depot, which comes last. The value at the depot is always 0. So an
arc that leaves the depot holds the first stop's value, and one that returns holds minus the most
with which it may be taken. Negating every value then gives the same form for routes read backwards.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fznmdd.dp.orders.tour import NEVER
from fznmdd.dp.routes.fleet import Flags, Integers


@dataclass(frozen=True, eq=False)
class NetworkResource:
    """The arc from a to b makes it `max(value + delay[a, b], earliest[b])`, at most `latest[b]`."""

    delay: Integers
    earliest: Integers
    latest: Integers

    def reversed(self) -> NetworkResource:
        return NetworkResource(self.delay.T, -self.latest, -self.earliest)

    def forgetful(self) -> NetworkResource:
        """A relaxation in which every path is at each stop's earliest value."""
        return NetworkResource(np.full_like(self.delay, -NEVER), self.earliest, self.latest)

    def possible_arcs(self) -> Flags:
        is_open = self.earliest <= self.latest
        return (self.earliest[:, None] + self.delay <= self.latest) & is_open & is_open[:, None]

    def tightened(self, allowed: Flags) -> NetworkResource:
        """With no value that no arc can bring, and none from which no arc can go on."""
        arrival = np.where(allowed, self.earliest[:, None] + self.delay, NEVER).min(axis=0)
        departure = np.where(allowed, self.latest - self.delay, -NEVER).max(axis=1)
        is_stop = np.asarray(allowed.any(axis=0) & allowed.any(axis=1))
        is_stop[-1] = False
        earliest = np.where(is_stop, np.maximum(self.earliest, arrival), 0)
        latest = np.where(is_stop, np.minimum(self.latest, departure), 0)
        return NetworkResource(np.where(allowed, self.delay, 0), earliest, latest)

    def within_reach(self, allowed: Flags) -> NetworkResource | None:
        """With only the values that a route without cycles can have. None if all those fit."""
        is_stop, stops = allowed[:, :-1].any(axis=0), slice(0, -1)
        delay = np.where(allowed, self.delay, 0)
        starts, finishes = delay[-1][allowed[-1]], -delay[:, -1][allowed[:, -1]]
        if not len(starts) or not len(finishes):
            return None
        highest = max(starts.max(), self.earliest[stops][is_stop].max())
        highest += delay[stops, stops].max(axis=1).sum()
        if highest <= min(finishes.min(), self.latest[stops][is_stop].min()):
            return None
        lowest = starts.min() + delay[stops, stops].min(axis=1).sum()
        earliest = np.append(np.maximum(self.earliest[stops], lowest), 0)
        return NetworkResource(
            delay, earliest, np.append(np.minimum(self.latest[stops], highest), 0)
        )


@dataclass(frozen=True, eq=False)
class RouteLoad:
    """The weights of a route's stops add up to at most the capacity. None is negative.

    It `is_exact` if the resource that implies it says no more than that."""

    weights: Integers
    capacity: int
    is_exact: bool = False

    def centred(self) -> NetworkResource:
        """As a resource that reads the same in both directions. Its value is twice the distance
        from the middle of the vehicle to the middle of the latest stop's goods."""
        halves = np.append(self.weights, -self.capacity)
        earliest = np.append(self.weights - self.capacity, 0)
        return NetworkResource(halves[:, None] + halves, earliest, -earliest)

    def most_stops(self, is_stop: Flags) -> int:
        return int((np.cumsum(np.sort(self.weights[is_stop])) <= self.capacity).sum())


def implied_load(resource: NetworkResource, allowed: Flags) -> RouteLoad | None:
    """A model may add a stop's weight on leaving it or on arriving, so both ways are tried."""
    both = (load_by_tails(resource, allowed), load_by_tails(resource.reversed(), allowed.T))
    return max(
        [load for load in both if load is not None],
        key=lambda load: (load.is_exact, int(load.weights.sum()) / load.capacity),
        default=None,
    )


def load_by_tails(resource: NetworkResource, allowed: Flags) -> RouteLoad | None:
    """Split each delay between stops into `leaving[a] + entering[b]`, or less. Along a route these
    add up to the stops' weights, but for the first stop's entering and the last one's leaving."""
    inner, delay = allowed[:-1, :-1], resource.delay[:-1, :-1]
    may_start, may_finish = allowed[-1, :-1], allowed[:-1, -1]
    earliest, latest = resource.earliest[:-1], resource.latest[:-1]
    start = np.maximum(resource.delay[-1, :-1], earliest)
    finish = np.minimum(-resource.delay[:-1, -1], latest)
    has_head, has_tail = inner.any(axis=1), inner.any(axis=0)
    if not (may_start & has_tail).any() or not (may_finish & has_head).any():
        return None
    leaving = np.where(has_head, np.where(inner, delay, NEVER).min(axis=1), 0)
    entering = np.where(inner, delay - leaving[:, None], NEVER).min(axis=0)
    bottom = int((start - entering)[may_start & has_tail].min())
    top = int((finish + leaving)[may_finish & has_head].max())
    # A stop that can only be first, or only last, takes up whatever the depot's arc leaves.
    entering = np.where(has_tail, entering, start - bottom)
    leaving = np.where(has_head, leaving, top - finish)
    is_stop = (has_tail | may_start) & (has_head | may_finish)
    weights = np.where(is_stop, entering + leaving, 0)
    if top <= bottom or weights.min() < 0:
        return None
    is_exact = (
        (delay == leaving[:, None] + entering)[inner].all()
        and (start == bottom + entering)[may_start].all()
        and (finish == top - leaving)[may_finish].all()
        and ((earliest <= bottom + entering) & (latest >= top - leaving))[is_stop].all()
    )
    return RouteLoad(weights, top - bottom, bool(is_exact))
