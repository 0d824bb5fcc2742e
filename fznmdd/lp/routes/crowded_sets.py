# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Looking for sets of stops that a mixture of routes enters less often than their load requires.

A set grows from each stop in turn, always by the stop that is most tightly tied to it. So it passes
through the connected component of its seed. At each size, the sets that have one stop more or one
less are looked at too, and so are the stops outside. All of this only advises.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import ceiling_divide, int8, int32, int64, vector

LEAST_SHORTFALL = cython.declare(cython.double, 0.02)
LEAST_THINNESS = cython.declare(cython.double, 0.05)


@cython.final
@cython.cclass
class CrowdedSets:
    """`flows` has (a, b, share) for each arc in use, where the node after the stops is the depot.
    Each visit to a set crosses its border twice. `found` has the shortfall of each set's visits.
    `thin` has it for the sets of up to `most_thin` stops that one vehicle can carry, as if they
    needed two."""

    size: int32
    capacity: int64
    weight: int64  # of the set
    total_weight: int64
    border: cython.double  # the flow across the set's border
    home_flow: cython.double  # between the depot and the stops outside the set, less those inside
    weights: vector[int64]
    flows: vector[cython.double]
    degrees: vector[cython.double]
    ties: vector[cython.double]  # the flow between each stop and the set
    is_member: vector[int8]
    found = cython.declare(dict, visibility="readonly")
    most_thin: int32
    thin = cython.declare(dict, visibility="readonly")
    work = cython.declare(int64, visibility="readonly")

    def __init__(
        self, flows: list[tuple[int, int, float]], weights: list[int], capacity: int, most_thin: int
    ) -> None:
        self.size, self.capacity, self.total_weight = len(weights), capacity, sum(weights)
        self.found, self.thin, self.most_thin = {}, {}, most_thin
        for weight in weights:
            self.weights.push_back(weight)
        self.flows.assign((self.size + 1) * (self.size + 1), 0)
        self.degrees.assign(self.size + 1, 0)
        tail: int32
        head: int32
        share: cython.double
        for tail, head, share in flows:
            self.flows[tail * (self.size + 1) + head] += share
            self.flows[head * (self.size + 1) + tail] += share
            self.degrees[tail] += share
            self.degrees[head] += share

    def grow(self, seed: int32, appetite: cython.double) -> None:
        """A full vehicle's weight attracts the set as much as a flow of `appetite` does."""
        self.ties.assign(self.size, 0)
        self.is_member.assign(self.size, 0)
        self.weight, self.border, self.home_flow = 0, 0, self.degrees[self.size]
        pull: cython.double = appetite / self.capacity
        stop: int32
        count: int32 = 0
        while seed >= 0:
            row: cython.pointer[cython.double] = self.flows.data() + seed * (self.size + 1)
            self.border += self.degrees[seed] - 2 * self.ties[seed]
            self.home_flow -= 2 * row[self.size]
            self.weight += self.weights[seed]
            self.is_member[seed] = 1
            best: cython.double = -1e9
            seed = -1
            for stop in range(self.size):
                self.ties[stop] += row[stop]
                if self.ties[stop] > 0 and not self.is_member[stop]:
                    score: cython.double = 2 * self.ties[stop] - self.degrees[stop]
                    score += pull * self.weights[stop]
                    if score > best:
                        best, seed = score, stop
            self.look_around(self.weight, self.border, 1)
            self.look_around(self.total_weight - self.weight, self.border + self.home_flow, 0)
            self.work += 10 + self.size // 2
            count += 1
            is_light: cython.bint = 1 < count <= self.most_thin and self.weight <= self.capacity
            if is_light and 2 - self.border / 2 > LEAST_THINNESS:
                self.thin[self.members(1, -1)] = 2 - self.border / 2

    @cython.cfunc
    def look_around(self, weight: int64, border: cython.double, side: int8) -> cython.void:
        """At the set, or with a side of 0 at the stops outside it."""
        vehicles: int64 = ceiling_divide(weight, self.capacity)
        best: cython.double = vehicles - border / 2
        moved: int32 = -1
        stop: int32
        for stop in range(self.size if side and best > -1 else 0):
            change: cython.double = self.degrees[stop] / 2 - self.ties[stop]
            shortfall: cython.double = vehicles - border / 2
            if self.is_member[stop]:
                is_lighter = weight - self.weights[stop] <= (vehicles - 1) * self.capacity
                shortfall += change - is_lighter
            else:
                shortfall += (weight + self.weights[stop] > vehicles * self.capacity) - change
            if shortfall > best + 1e-6:
                best, moved = shortfall, stop
        if best > LEAST_SHORTFALL:
            self.found[self.members(side, moved)] = best

    @cython.cfunc
    def members(self, side: int8, moved: int32) -> tuple[int, ...]:
        found = []
        stop: int32
        for stop in range(self.size):
            if (self.is_member[stop] == side) != (stop == moved):
                found.append(stop)
        self.work += 30 + 3 * len(found)
        return tuple(found)
