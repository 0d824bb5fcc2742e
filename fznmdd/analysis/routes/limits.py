"""The sums that limit a vehicle's load, or the number of routes."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import inequalities
from fznmdd.analysis.routes.route_sums import HEAVIEST, ArcTerms, RouteSum
from fznmdd.model.terms import Variable
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterator

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.routes.numbering import Numbering
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Integers

MOST_SUMS_PER_VEHICLE = 4
MOST_WORK = 300_000_000


class LoadLimit(Record):
    """The weights along one vehicle's route add up to at most `limit`. If there is a `top`, which
    is a side, they also add up to at most that plus `headroom`."""

    weights: Integers
    limit: int
    top: int | None
    headroom: int


class SumLimits:
    """`loads` has the limits of each departure. Each of the `sizes` has a weight for a route of
    some departures, and a limit on the sum of those."""

    def __init__(self, routing: Routing, numbering: Numbering | None) -> None:
        self.routing = routing
        self.numbering = numbering
        self.loads: dict[Departure, list[LoadLimit]] = {each: [] for each in routing.departures}
        self.sizes: list[tuple[dict[Departure, int], int]] = []
        self.understood: set[int] = set()
        self.work = 0

    def read(self, skipped: Container[int], short_ones: Container[int]) -> Iterator[int]:
        """`short_ones` are skipped too, if they have three terms at most."""
        routing, waiting = self.routing, list[tuple[int, RouteSum]]()
        definitions = routing.network.choices.definitions
        atoms = ArcTerms(routing.network.choices, routing.network.counters)
        most_waiting = 2 * MOST_SUMS_PER_VEHICLE * len(routing.departures)
        by_number = self.numbering.choices.tables if self.numbering else {}
        for number, constraint in enumerate(routing.root.model.constraints):
            if constraint.name == "mddcp_bin_packing_load":
                self.read_bins(number, *constraint.arguments)
            if constraint.name not in ("int_lin_le", "int_lin_eq", "bool_lin_le", "bool_lin_eq"):
                continue
            if number in skipped or (number in short_ones and len(constraint.arguments[0]) <= 3):
                continue
            operation = definitions.operation(number)
            if self.work > MOST_WORK or not operation.is_required() or len(operation.operands) < 2:
                continue
            others = [
                term for term in operation.operands if term not in atoms and term not in by_number
            ]
            self.work += 20 * len(operation.operands) + 200
            if len(others) > 1 and not (by_number and len(others) > 2):
                continue
            for terms, limit in inequalities(operation):
                total = RouteSum(routing, self.numbering, -limit)
                total.add_terms([(term, factor) for factor, term in terms])
                total.remove_loops()
                self.work += total.work
                if len(total.rest) <= 1 and total.is_safe():
                    if sum([each.count for each in routing.departures]) > 1:
                        total.remove_visits()
                    if self.read_size(total):
                        self.understood.add(number)
                    elif self.may_be_load(total) and len(waiting) < most_waiting:
                        waiting.append((number, total))
                yield total.work
        # Only now is it known which layers have a single vehicle.
        self.understood.update([number for number, total in waiting if self.read_load(total)])

    def may_be_load(self, total: RouteSum) -> bool:
        """Not if it is about the whole fleet. Such a sum is not kept, since it holds a matrix."""
        routing = self.routing
        is_one_for_all = routing.network.layers == 1 and len(routing.departures) > 1
        return len(total.by_layer) <= 1 and bool(total.by_number or not is_one_for_all)

    def read_size(self, total: RouteSum) -> bool:
        """Whether only the arcs at the depots count."""
        routing = self.routing
        if (
            total.by_number
            or not total.by_layer
            or any([table[routing.inner].any() for table in total.by_layer.values()])
        ):
            return False
        limit, weights = -total.constant - total.least_of_rest(), {}
        for layer, table in total.by_layer.items():
            idle = routing.idle_weights(layer, table)
            limit -= int(idle.sum())
            for departure in routing.departures:
                if departure.layer == layer and departure.returns.any():
                    least, refund = self.weight_of_route(departure, table)
                    limit += refund
                    if weight := least - routing.saving(departure, idle):
                        weights[departure] = weight
        if len(weights) == 1:
            ((departure, weight),) = weights.items()
            if weight > 0:
                departure.count = max(0, min(departure.count, limit // weight))
            else:
                departure.least_count = max(departure.least_count, -(limit // -weight))
        elif weights:
            self.sizes.append((weights, limit))
        return len(weights) == 1 and not total.rest

    def weight_of_route(self, departure: Departure, table: Integers) -> tuple[int, int]:
        """The least that a route's first and last arcs weigh together. An arc that the root has
        chosen is missing from the sum, so it is given the same weight, whose total comes second."""
        routing, network = self.routing, self.routing.network
        is_required = network.required()[routing.stops] & (len(routing.departures) == 1)
        least = refund = 0
        for weights, is_arc, axis in (
            (routing.first_weights(departure, table), departure.starts, 0),
            (routing.last_weights(departure, table), departure.returns.any(axis=1), 1),
        ):
            is_chosen = is_required & is_arc
            if is_chosen.any():
                is_chosen &= network.moves(departure.layer).sum(axis=axis)[routing.stops] == 1
                is_chosen &= network.layers == 1
            own = int(weights[is_arc & ~is_chosen].min()) if (is_arc & ~is_chosen).any() else 0
            least, refund = least + own, refund + int((own - weights[is_chosen]).sum())
        return least, refund

    def read_load(self, total: RouteSum) -> bool:
        """Whether the sum is about one vehicle. Then it limits each route of that one."""
        routing = self.routing
        if total.by_number:
            owners = [each for each in routing.departures if each.number in total.by_number]
        else:
            owners = [each for each in routing.departures if each.layer in total.by_layer]
        if len({each.number for each in owners if total.by_number}) > 1:
            return False
        if not owners or max([len(self.loads[each]) for each in owners]) >= MOST_SUMS_PER_VEHICLE:
            return False
        owner, room = owners[0], -total.constant
        is_single = len(owners) == 1 == owner.count
        for layer, table in total.by_layer.items():
            if is_single and not total.by_number:
                idle = routing.idle_weights(layer, table)
                room -= int(idle.sum()) - routing.saving(owner, idle)
            elif table.min() < 0:
                return False
        weights, top = total.weights_for(owner), None
        if weights.max() <= 0 or len({each.layer for each in owners}) > 1:
            return False
        for variable, factor in total.rest.items():
            top = 2 * variable.index + (factor > 0) if abs(factor) == 1 else None
        for each in owners:
            self.loads[each].append(LoadLimit(weights, room - total.least_of_rest(), top, room))
        return is_single

    def read_bins(
        self, number: int, loads: list[Term], first: int, bins: list[Term], sizes: list[int]
    ) -> None:
        """A `bin_packing` of the stops into the vehicles."""
        routing, root = self.routing, self.routing.root
        if self.numbering is None or min(sizes, default=-1) < 0 or sum(sizes) > HEAVIEST:
            return
        stop_of = {term: stop for stop, term in reversed(self.numbering.terms.items())}
        column, fixed = np.zeros((routing.network.size, 1), np.int64), dict[int, int]()
        for term, size in zip(bins, sizes, strict=True):
            if isinstance(term, Variable) and term in stop_of:
                column[routing.stops[stop_of[term]]] += size
            elif not root.is_open(term):
                fixed[root.fixed_value(term)] = fixed.get(root.fixed_value(term), 0) + size
            elif size:
                return
        weights = np.broadcast_to(column, (len(column),) * 2)
        for departure in routing.departures:
            if departure.number is not None and 0 <= departure.number - first < len(loads):
                load, taken = loads[departure.number - first], fixed.get(departure.number, 0)
                top = 2 * load.index if isinstance(load, Variable) else None
                limit = root.high(root.view(load)) - taken
                self.loads[departure].append(LoadLimit(weights, limit, top, -taken))
        self.understood.add(number)
