# compiled: hot
"""Time windows along a sequence (Henneton 2017, section 5.3, after Cire and van Hoeve).

At each layer the time becomes `max(time + delay, release)`, and must not pass a deadline. All
three may depend on the layer's value and on the one before. The DOWN state is the earliest time
at a node, and the UP state is the latest, negated.
"""

import cython
from cython.cimports.fznmdd.dp.store.rule import (
    DOWN,
    LEAST_WORDS,
    RESOURCE,
    WORD_LIMIT,
    LabelledArc,
    Rule,
    Step,
    as_lanes,
    has_bit,
)
from cython.cimports.fznmdd.dp.store.rules.tables import LabelTable, look_up, read_table
from cython.cimports.fznmdd.dp.store.rules.time_windows import LatestDeparture
from cython.cimports.fznmdd.native import int32, int64, uint64, vector


@cython.final
@cython.cclass
class TimeWindowRule(Rule):
    delays: vector[LabelTable]
    releases: vector[LabelTable]
    negated_deadlines: vector[LabelTable]
    permutation: Rule
    places: vector[vector[int32]]
    latest_departures: vector[
        vector[LatestDeparture]
    ]  # by the value that we are at, most urgent first

    def __init__(
        self,
        delays: list[list[list[int]]],
        releases: list[list[list[int]]],
        negated_deadlines: list[list[list[int]]],
    ):
        """Each has the rows of a table for each layer. The time starts in the distant past."""
        Rule.__init__(self, 1, LEAST_WORDS, RESOURCE)
        self.effort = 3
        self.permutation = None
        self.delays.resize(len(delays))
        self.releases.resize(len(delays))
        self.negated_deadlines.resize(len(delays))
        layer: int32
        for layer in range(len(delays)):
            read_table(self.delays.data() + layer, delays[layer])
            read_table(self.releases.data() + layer, releases[layer])
            read_table(self.negated_deadlines.data() + layer, negated_deadlines[layer])
            for each in (delays, releases, negated_deadlines):
                self.needs_previous |= len(each[layer]) > 1

    def follow_permutation(
        self,
        permutation: Rule,
        places: list[list[int]],
        latest_departures: list[list[tuple[int, int]]],
    ) -> None:
        """Also kill an arc after which some unvisited value can no longer meet its deadline.

        `permutation` is an all-different rule, earlier in the store, that takes every one of its
        values, and `places` is what it was built from. Each entry is (departure, value).
        """
        self.permutation = permutation
        self.places.resize(len(places))
        for layer, row in enumerate(places):
            for place in row:
                self.places[layer].push_back(place)
        self.latest_departures.resize(len(latest_departures))
        for place, each in enumerate(latest_departures):
            for departure, value in sorted(each):
                self.latest_departures[place].push_back(LatestDeparture(value, departure))

    @cython.cfunc
    @cython.exceptval(check=False)
    def start(self, direction: int32, node: int32) -> cython.void:
        as_lanes(self.state(direction, node))[0] = -WORD_LIMIT

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        index: int32
        for index in range(step.count):
            arc: LabelledArc = step.arcs[index]
            if arc.is_dead:
                continue
            earliest: int64 = as_lanes(self.near(step, index))[0]
            latest: int64 = as_lanes(self.far(step, index))[0]
            if step.direction != DOWN:
                earliest, latest = latest, earliest
            delay: int64 = look_up(self.delays.data() + step.layer, arc)
            arrival: int64 = max(earliest + delay, look_up(self.releases.data() + step.layer, arc))
            deadline: int64 = -max(latest, look_up(self.negated_deadlines.data() + step.layer, arc))
            as_lanes(self.candidate(index))[0] = delay - deadline if step.direction else arrival
            step.arcs[index].is_dead = arrival > deadline or (
                step.direction == DOWN and self.misses_a_deadline(step, index, arrival)
            )

    @cython.cfunc
    @cython.exceptval(check=False)
    def misses_a_deadline(self, step: Step, index: int32, arrival: int64) -> cython.bint:
        if self.permutation is None:
            return False
        place: int32 = self.places[step.layer][step.arcs[index].label]
        if place < 0:
            return False
        perhaps_visited: cython.pointer[uint64] = self.permutation.candidate(index)
        number: int32
        for number in range(self.latest_departures[place].size()):
            visit: LatestDeparture = self.latest_departures[place][number]
            if visit.departure >= arrival:
                break
            if not has_bit(perhaps_visited, visit.value):
                return True
        return False
