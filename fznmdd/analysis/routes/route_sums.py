"""Sums along the routes: the objective, limits on a vehicle's load, and on the number of routes."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import inequalities
from fznmdd.analysis.definitions.operations import TIMES
from fznmdd.analysis.orders.label_tables import as_array, magnitude
from fznmdd.analysis.routes.network import NO_ARC
from fznmdd.dp.orders.tour import LARGEST
from fznmdd.model.terms import Variable
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable, Iterator

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.definitions.tables import Table
    from fznmdd.analysis.routes.network import Network
    from fznmdd.analysis.routes.numbering import Numbering
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Integers

MOST_SUMS_PER_VEHICLE = 4
MOST_WORK = 300_000_000
MOST_PRODUCT_CELLS = 20_000_000
TERM_WORK, SUM_WORK = 250, 10_000
# A sum of weights that are each no larger than this cannot overflow.
HEAVIEST = LARGEST >> 4


class ArcTerms:
    """The variables that are sums over arcs, which a sum is never opened beyond."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.tables = network.choices.tables

    def __contains__(self, variable: object) -> bool:
        if variable in self.tables:
            return True
        if not self.network.counters or not isinstance(variable, Variable):
            return False
        return self.network.choices.root.view(variable)[0] >> 1 in self.network.counters


class RouteSum:
    """A sum is at least `constant`, plus the weights of the driven arcs, plus the terms in `rest`.

    An arc weighs what its layer's matrix says, and what that of its vehicle's number says. The
    latter is never negative, and may be a column, which stands for all the arcs out of each node.
    """

    def __init__(self, routing: Routing, numbering: Numbering | None, constant: int) -> None:
        self.routing = routing
        self.network = routing.network
        self.numbering = numbering
        self.constant = constant
        self.by_layer: dict[int, Integers] = {}
        self.by_number: dict[int, Integers] = {}
        self.rest: dict[Variable, int] = {}
        self.work = SUM_WORK

    def add_terms(self, terms: Iterable[tuple[Variable, int]]) -> None:
        network, choices = self.network, self.network.choices
        bits: dict[int, int] = {}  # by condition, what it adds
        for variable, factor in terms:
            self.work += TERM_WORK
            table = choices.tables.get(variable)
            if table is not None and abs(factor) * magnitude(table) <= HEAVIEST:
                start = choices.first[table.last]
                if table.columns == 2:
                    off, on = table.values()
                    self.constant += factor * off
                    bits[start + 1] = bits.get(start + 1, 0) + factor * (on - off)
                else:
                    self.add_weights(
                        network.arc_of[start : start + table.columns], factor * as_array(table)
                    )
            elif not (
                self.add_counter(variable, factor, bits) or self.add_by_number(variable, factor)
            ):
                self.rest[variable] = factor
        arcs, weights = network.arc_of[list(bits)], np.array(list(bits.values()), np.int64)
        self.constant += int(np.minimum(weights, 0)[arcs == NO_ARC].sum())
        self.add_weights(arcs[arcs != NO_ARC], weights[arcs != NO_ARC])

    def add_weights(self, arcs: Integers, weights: Integers) -> None:
        """No arc may occur twice."""
        size = self.network.size
        layers, places = np.divmod(arcs, size * size)
        for layer in range(layers.min(initial=self.network.layers), layers.max(initial=-1) + 1):
            if (is_own := layers == layer).any():
                if layer not in self.by_layer:
                    self.by_layer[layer] = np.zeros((size, size), np.int64)
                    self.work += 2 * size * size
                self.by_layer[layer].reshape(-1)[places[is_own]] += weights[is_own]
            self.work += 1500 + len(arcs)

    def add_counter(self, variable: Variable, factor: int, bits: dict[int, int]) -> bool:
        side, scale, offset = self.routing.root.view(variable)
        if side >> 1 not in self.network.counters or abs(factor * scale) > HEAVIEST:
            return False
        (own_side, own_scale, own_offset), conditions = self.network.counters[side >> 1]
        if own_scale != 1:
            return False
        slope = scale if side == own_side else -scale
        self.constant += factor * (offset - slope * own_offset)
        for condition in conditions:
            bits[condition] = bits.get(condition, 0) + factor * slope
        self.work += 15 * len(conditions)
        return True

    def add_by_number(self, variable: Variable, factor: int) -> bool:
        """A function of a stop's vehicle, or that times a function of the arc that leaves it."""
        if self.numbering is None:
            return False
        choices, size = self.numbering.choices, self.network.size
        table, along = choices.tables.get(variable), None
        if table is None and (product := self.product_of(variable)) is not None:
            table, along = product
        if (
            table is None
            or abs(factor) * magnitude(table) * (1 if along is None else int(along.max()) + 1)
            > HEAVIEST
        ):
            return False
        weights = factor * as_array(table)
        least = int(weights.min()) if along is None else 0
        if weights.min() < least:
            return False
        self.constant += least
        node = self.routing.stops[self.numbering.stop_of[table.last]]
        width = 1 if along is None else size
        for label in np.flatnonzero(weights - least).tolist():
            number = choices.values[table.last][label]
            own = self.by_number.get(number, np.zeros((1, 0), np.int64))
            if own.shape[1] < width:
                own = self.by_number[number] = np.zeros((size, width), np.int64) + (
                    own if own.size else 0
                )
            own[node] += (weights[label] - least) * (1 if along is None else along)
            self.work += TERM_WORK + width
        return True

    def product_of(self, variable: Variable) -> tuple[Table, Integers] | None:
        """The factor that a stop's vehicle gives, and the other one by the stop's successor."""
        assert self.numbering is not None
        network, choices, numbering = self.network, self.network.choices, self.numbering
        if len(numbering.conditions) * network.size**2 > MOST_PRODUCT_CELLS or network.layers > 1:
            return None
        for operation in map(
            choices.definitions.operation, choices.definitions.constraints_on(variable)[:4]
        ):
            if operation is not None and operation.kind == TIMES and operation.result is variable:
                for one, other in (operation.operands, operation.operands[::-1]):
                    table, along = numbering.choices.tables.get(one), choices.tables.get(other)
                    if (
                        table is not None
                        and along is not None
                        and along.low >= 0
                        and along.columns > 2
                    ):
                        arcs = network.arc_of[
                            choices.first[along.last] : choices.first[along.last + 1]
                        ]
                        tails, heads = network.ends(arcs)
                        if (tails == self.routing.stops[numbering.stop_of[table.last]]).all():
                            return table, as_array(along)[heads.argsort()]
        return None

    def remove_loops(self) -> Integers:
        """Make every loop weigh nothing. Where either a loop or another arc must leave a node, the
        constant takes the loop's weight and the other arcs give it back. Returns that by node."""
        network, total = self.network, np.zeros(self.network.size, np.int64)
        for layer, table in self.by_layer.items():
            loops = np.where(network.allowed[layer].diagonal(), table.diagonal(), 0)
            is_exact = network.must_leave[layer] & network.leaves_once[layer]
            moved = np.where(is_exact, loops, 0)
            self.constant += int(moved.sum() + np.minimum(loops, 0)[~is_exact].sum())
            table -= moved[:, None]
            np.fill_diagonal(table, 0)
            table[~network.allowed[layer]] = 0
            total += moved
        return total

    def is_safe(self) -> bool:
        tables = [*self.by_layer.values(), *self.by_number.values()]
        return all([max(-table.min(), table.max()) <= HEAVIEST for table in tables])

    def least_of_rest(self) -> int:
        root = self.routing.root
        ends = [
            (root.low if a > 0 else root.high)(root.view(term)) for term, a in self.rest.items()
        ]
        return sum([a * end for a, end in zip(self.rest.values(), ends, strict=True)])

    def weights_for(self, departure: Departure) -> Integers:
        """A matrix, which may be a view. Do not change it."""
        size = self.network.size
        own = None if departure.number is None else self.by_number.get(departure.number)
        common = self.by_layer.get(departure.layer)
        if common is None:
            return np.broadcast_to(np.int64(0) if own is None else own, (size, size))
        return common if own is None else own + common


class LoadLimit(Record):
    """The weights along one vehicle's route add up to at most `limit`. If there is a `top`, which
    is a side, they also add up to at most that plus `headroom`."""

    weights: Integers
    limit: int
    top: int | None
    headroom: int


class SumLimits:
    """`loads` has the limits of each departure. Each of the `sizes` has a weight for a route of some
    departures, and a limit on the sum of those."""

    def __init__(self, routing: Routing, numbering: Numbering | None) -> None:
        self.routing = routing
        self.numbering = numbering
        self.loads: dict[Departure, list[LoadLimit]] = {each: [] for each in routing.departures}
        self.sizes: list[tuple[dict[Departure, int], int]] = []
        self.understood: set[int] = set()
        self.work = 0

    def read(self, skipped: Container[int], short_ones: Container[int]) -> Iterator[int]:
        """`short_ones` are skipped too, if they have three terms at most."""
        routing, waiting = self.routing, []
        definitions, atoms = routing.network.choices.definitions, ArcTerms(routing.network)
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
                    if self.read_size(total):
                        self.understood.add(number)
                    elif len(total.by_layer) <= 1 and len(waiting) < most_waiting:
                        waiting.append((number, total))
                yield total.work
        # Only now is it known which layers have a single vehicle.
        self.understood.update([number for number, total in waiting if self.read_load(total)])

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
        if (
            len(owners) != 1
            or len(total.by_layer) > 1
            or len(self.loads[owners[0]]) >= MOST_SUMS_PER_VEHICLE
        ):
            return False
        owner, room = owners[0], -total.constant
        is_alone = owner.count == 1 and not total.by_number
        for layer, table in total.by_layer.items():
            if is_alone:
                idle = routing.idle_weights(layer, table)
                room -= int(idle.sum()) - routing.saving(owner, idle)
            elif table.min() < 0:
                return False
        weights, top = total.weights_for(owner), None
        if weights.max() <= 0:
            return False
        for variable, factor in total.rest.items():
            top = 2 * variable.index + (factor > 0) if abs(factor) == 1 else None
        self.loads[owner].append(LoadLimit(weights, room - total.least_of_rest(), top, room))
        return owner.count == 1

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
