"""A sum of a model's variables as weights on the arcs that are driven."""

from __future__ import annotations

import operator

import numpy as np

from fznmdd.analysis.definitions.differences import AT_MOST, EQUAL, UNEQUAL
from fznmdd.analysis.definitions.operations import COMPARE
from fznmdd.analysis.orders.label_tables import as_array, magnitude
from fznmdd.analysis.orders.opened_sums import MOST_MENTIONS
from fznmdd.analysis.routes.lines import Lines
from fznmdd.analysis.routes.network import NO_ARC
from fznmdd.dp.orders.tour import LARGEST
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable, Sequence

    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.routes.choices import Choices
    from fznmdd.analysis.routes.numbering import Numbering
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Integers

COMPARISONS = {AT_MOST: operator.le, EQUAL: operator.eq, UNEQUAL: operator.ne}
TERM_WORK, SUM_WORK = 250, 10_000
# A sum of weights that are each no larger than this cannot overflow.
HEAVIEST = LARGEST >> 4


class ArcTerms:
    """The variables that a sum is never opened beyond: sums over arcs."""

    def __init__(self, choices: Choices, counters: Container[int] = ()) -> None:
        self.choices = choices
        self.counters = counters

    def __contains__(self, variable: object) -> bool:
        if not isinstance(variable, Variable):
            return False
        if variable in self.choices.tables:
            return True
        return self.choices.root.view(variable)[0] >> 1 in self.counters


class ObjectiveTerms(ArcTerms):
    """A slack, as in `late >= time - due`, is not opened either: that would lose its floor."""

    def __contains__(self, variable: object) -> bool:
        if super().__contains__(variable):
            return True
        definitions = self.choices.definitions
        if not isinstance(variable, Variable) or variable is self.choices.root.model.objective:
            return False
        if len(numbers := definitions.constraints_on(variable)) != 2:
            return False
        bounds = [each for each in numbers if len(definitions.open_variables(each)) == 2]
        operations = filter(None, map(definitions.operation, bounds))
        return any([each.is_required() and each.relation == AT_MOST for each in operations])


class RouteSum:
    """A sum is at least `constant`, plus the weights of the driven arcs, plus the terms in `rest`.

    An arc weighs what its layer's matrix says, and what that of its vehicle's number says. The
    latter is never negative, and may be a column, which stands for all the arcs out of each node.
    """

    def __init__(
        self, routing: Routing, numbering: Numbering | None, constant: int, depth: int = 0
    ) -> None:
        self.routing = routing
        self.network = routing.network
        self.depth = depth  # how many tests this sum lies within
        self.is_loose = False  # whether it may be above what its weights say
        self.used: set[int] = set()
        self.numbering = numbering
        self.constant = constant
        self.by_layer: dict[int, Integers] = {}
        self.by_number: dict[int, Integers] = {}
        self.rest: dict[Variable, int] = {}
        self.work = SUM_WORK

    def add_terms(self, terms: Iterable[tuple[Variable, int]]) -> None:
        network, choices = self.network, self.network.choices
        bits: dict[int, int] = {}  # by condition, what it adds
        if isinstance(network, Lines):
            return self.add_along_lines(network, terms)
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
                self.add_counter(variable, factor, bits)
                or self.add_by_number(variable, factor)
                or self.add_visit_test(variable, factor)
            ):
                self.rest[variable] = factor
        arcs, weights = network.arc_of[list(bits)], np.array(list(bits.values()), np.int64)
        self.constant += int(np.minimum(weights, 0)[arcs == NO_ARC].sum())
        self.is_loose |= bool(weights[arcs == NO_ARC].any())
        self.add_weights(arcs[arcs != NO_ARC], weights[arcs != NO_ARC])

    def add_along_lines(self, network: Lines, terms: Iterable[tuple[Variable, int]]) -> None:
        summands, before = [], network.work
        for variable, factor in terms:
            table = network.choices.tables.get(variable)
            if table and network.holds(table) and abs(factor) * magnitude(table) <= HEAVIEST:
                summands.append((factor, table))
            else:
                self.rest[variable] = factor
        constant, self.by_layer = network.spread(summands, self.routing.is_stop)
        self.constant += constant
        self.work += TERM_WORK * len(summands) + network.work - before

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
        """A function of a stop's vehicle, and maybe of the arc that leaves it."""
        if (numbering := self.numbering) is None:
            return False
        own = numbering.choices.tables.get(variable)
        table = own or numbering.joint_table(variable)
        if table is None or abs(factor) * magnitude(table) > HEAVIEST:
            return False
        network, cells = self.network, factor * as_array(table)
        place = table.last if own else table.first // 3
        node = int(self.routing.stops[numbering.stop_of[place]])
        term, values = numbering.choices.terms[place], numbering.choices.values[place]
        if own and term in network.drivers:
            self.add_by_driver(term, values, cells)
            return True
        if own or table.last % 3 == 0:
            self.constant += int(cells.min())
            extras = (cells - cells.min())[:, None]
        else:
            arcs = network.arc_of[network.choices.first[node] : network.choices.first[node + 1]]
            tails, heads = network.ends(arcs)
            if (tails != node).any() and (heads != node).any():
                return False
            cells = np.broadcast_to(cells, (len(values), len(arcs)))
            if (least := cells.min(axis=0)).any():
                self.add_weights(arcs, least)
            extras = (cells - least)[:, (tails + heads).argsort()]
            if (tails != node).any():  # the variable is the stop's predecessor
                for label in np.flatnonzero(extras.any(axis=1)).tolist():
                    self.by_vehicle(values[label], network.size)[:, node] += extras[label]
                return True
        for label in np.flatnonzero(extras.any(axis=1)).tolist():
            self.by_vehicle(values[label], extras.shape[1])[node] += extras[label]
        return True

    def by_vehicle(self, number: int, width: int) -> Integers:
        size = self.network.size
        own = self.by_number.get(number, np.zeros((size, 1), np.int64))
        self.by_number[number] = own = own if own.shape[1] >= width else own.repeat(size, 1)
        self.work += TERM_WORK + width
        return own

    def add_by_driver(self, driver: Term, values: Sequence[int], cells: Integers) -> None:
        """With a circuit for each vehicle, any other value says that the stop is left out."""
        network, weights = self.network, dict(zip(values, cells.tolist(), strict=True))
        node, numbers = network.drivers[driver]
        others = [weight for value, weight in weights.items() if value not in numbers.values()]
        idle = min(others or weights.values())
        self.constant += idle
        for layer, number in numbers.items():
            if extra := weights.get(number, idle) - idle:
                heads = np.flatnonzero(np.arange(network.size) != node)
                arcs = (layer * network.size + node) * network.size + heads
                self.add_weights(arcs, np.full(len(arcs), extra))

    def add_visit_test(self, variable: Variable, factor: int) -> bool:
        """A test of a sum over the arcs out of one stop, or into it, such as `exists` makes. At
        most one of them is driven, so the test is a sum over them too."""
        network, definitions = self.network, self.network.choices.definitions
        if (
            self.depth > 0
            or abs(factor) > HEAVIEST
            or (test := test_behind(definitions, variable)) is None
        ):
            return False
        (number, comparison, is_negated), total = (
            test,
            RouteSum(self.routing, None, 0, self.depth + 1),
        )
        terms = zip(comparison.operands, comparison.coefficients, strict=True)
        total.add_terms([(term, a) for term, a in terms if isinstance(term, Variable)])
        self.work += total.work
        if total.rest or total.is_loose or not total.by_layer:
            return False
        total.remove_loops()
        places = [np.nonzero(table) for table in total.by_layer.values()]
        nodes = [set(np.concatenate([each[end] for each in places]).tolist()) for end in (0, 1)]
        if total.is_loose or not any(
            [len(own) == 1 and not network.is_shared[min(own)] for own in nodes]
        ):
            return False
        holds = COMPARISONS[comparison.relation]
        idle = holds(total.constant, comparison.constant) != is_negated
        self.constant += factor * idle
        for layer, table in total.by_layer.items():
            arcs = np.flatnonzero(table)
            truths = (
                holds(total.constant + table.reshape(-1)[arcs], comparison.constant) != is_negated
            )
            self.add_weights(layer * table.size + arcs, factor * (truths.astype(int) - idle))
        self.used.add(number)
        return True

    def remove_loops(self) -> Integers:
        """Make every loop weigh nothing. Where either a loop or another arc must leave a node, the
        constant takes the loop's weight and the other arcs give it back. Returns that by node."""
        network, total = self.network, np.zeros(self.network.size, np.int64)
        for layer, table in self.by_layer.items():
            loops = np.where(network.allowed[layer].diagonal(), table.diagonal(), 0)
            is_exact = network.must_leave[layer] & network.leaves_once[layer]
            moved = np.where(is_exact, loops, 0)
            self.constant += int(moved.sum() + np.minimum(loops, 0)[~is_exact].sum())
            self.is_loose |= bool(loops[~is_exact].any())
            table -= moved[:, None]
            np.fill_diagonal(table, 0)
            table[~network.allowed[layer]] = 0
            total += moved
        return total

    def remove_visits(self) -> None:
        """If the arcs between stops only count the required stops that they leave or enter, let the
        constant do that. The arcs at the depots make up the difference."""
        routing, network = self.routing, self.network
        if network.layers > 1 or self.by_number or not self.by_layer:
            return
        table, inner, moves = self.by_layer[0], routing.between_stops(0), network.moves(0)
        for axis in (0, 1):
            own = table.max(axis=axis, where=inner, initial=-HEAVIEST)
            own = np.where(inner.any(axis=axis) & network.required(), own, 0)
            rest = table - np.expand_dims(own, axis) * moves
            if own.any() and not rest[inner].any():
                self.by_layer[0] = rest
                self.constant += int(own.sum())
                return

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


def test_behind(definitions: Definitions, bit: Variable) -> tuple[int, Operation, bool] | None:
    """The number of the comparison whose truth a bit is, that one, and whether it is negated."""
    root, copies = definitions.root, [bit]
    view = root.view(bit)
    if (root.low(view), root.high(view)) != (0, 1):
        return None
    for copy in copies:  # the list grows as we go
        for number in definitions.constraints_on(copy)[:MOST_MENTIONS]:
            test, others = definitions.operation(number), definitions.open_variables(number)
            if test and test.kind == COMPARE and test.result is copy and len(others) > 2:
                return None if test.is_implied else (number, test, root.view(copy) != view)
            for other in others if len(others) == 2 else ():
                own = root.view(other)
                is_bit = (root.low(own), root.high(own)) == (0, 1)
                if (
                    is_bit
                    and own[0] >> 1 == view[0] >> 1
                    and root.size(own) == 2
                    and other not in copies
                ):
                    copies.append(other)
    return None
