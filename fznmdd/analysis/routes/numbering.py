"""The variables that say which vehicle serves each stop, and what follows from their values."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.routes.arc_paths import ArcPaths, opposites
from fznmdd.analysis.routes.choices import Choices
from fznmdd.analysis.routes.conditions import ConditionalDifferences, is_bit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterator, Sequence

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.definitions.tables import Table
    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Integers
    from fznmdd.model.terms import Variable

MOST_NUMBERS = 2000
NO_CONDITION = -1


class Numbering:
    """On a route of a departure that has a `number`, each stop's term equals that number. A stop
    may have no term. The `paths` have what follows from each condition of the `choices`."""

    def __init__(self, routing: Routing, terms: dict[int, Term], most_bytes: int) -> None:
        """`terms` is by place among the stops."""
        root = routing.root
        self.routing = routing
        self.terms = terms
        self.most_bytes = most_bytes
        places = {term: place for place, term in enumerate(dict.fromkeys(terms.values()))}
        self.place_of = {stop: places[term] for stop, term in terms.items()}
        # Stops may share a variable. Then the first of them stands for it.
        self.stop_of = {place: stop for stop, place in reversed(self.place_of.items())}
        values = [root.values(root.view(term)) for term in places]
        self.choices = Choices(root, list(places), values, most_bytes)
        self.differences = ConditionalDifferences(self.choices, 4 * MOST_NUMBERS)
        self.conditions: dict[int, Integers] = {}  # by number, the condition of each stop
        for stop, place in self.place_of.items():
            for condition, value in enumerate(values[place], self.choices.first[place]):
                if value not in self.conditions:
                    self.conditions[value] = np.full(len(routing.stops), NO_CONDITION)
                self.conditions[value][stop] = condition

    def read(self, lows: Integers, skipped: Container[int]) -> Iterator[int]:
        """Read what each number implies, and keep each vehicle from the stops that exclude it."""
        choices = self.choices
        yield choices.allowance.work + 20 * choices.count
        yield from self.differences.read(choices.tabulation.reached_constraints(), skipped)
        is_possible = np.append(choices.possible(), False)
        self.paths = ArcPaths(self.differences, np.arange(choices.count), is_possible, lows)
        for departure in self.routing.departures:
            if departure.number is not None:
                is_allowed = is_possible[self.conditions_of(departure)]
                departure.visits[list(self.terms)] &= is_allowed[list(self.terms)]
        yield self.paths.work

    @cached_property
    def joint(self) -> Choices:
        """The functions of a stop's vehicle and its successor. These stand at the places 3k and
        3k + 1, where k is the place of the vehicle's term in the `choices`."""
        network, own = self.routing.network, self.choices
        terms: list[Term] = []
        values: list[Sequence[int]] = []
        for place, term in enumerate(own.terms):
            node = int(self.routing.stops[self.stop_of[place]])
            terms += [term, network.choices.terms[node], 0]
            values += [own.values[place], network.choices.values[node], (0,)]
        return Choices(own.root, terms, values, self.most_bytes, reach=1)

    def joint_table(self, variable: Variable) -> Table | None:
        """Only successors have a place for each node, in the order of the nodes."""
        network = self.routing.network
        if network.layers > 1 or len(network.choices.values[0]) != network.size:
            return None
        table = self.joint.tables.get(variable)
        return table if table is not None and table.first % 3 <= table.last % 3 < 2 else None

    def used(self) -> set[int]:
        """The constraints that the tables stand for."""
        return self.choices.tabulation.used | (
            self.joint.tabulation.used if "joint" in vars(self) else set()
        )

    def conditions_of(self, departure: Departure) -> Integers:
        none = np.full(len(self.routing.stops), NO_CONDITION)
        return none if departure.number is None else self.conditions.get(departure.number, none)

    def lowest(self, departure: Departure, sides: Integers) -> Integers:
        """By stop, the lower bound of its side if this vehicle serves it."""
        return self.paths.lowest(self.conditions_of(departure), sides)


def number_vehicles(routing: Routing, paths: ArcPaths) -> dict[int, Term]:
    """Give the departures their numbers, and return the stops' terms, if the model has any."""
    if routing.network.layers > 1:
        return numbers_of_layers(routing, paths, 0) or numbers_of_layers(routing, paths, 1)
    for chain in routing.chains[0]:
        if chain.sign > 0 and chain.opposite is not None:
            if terms := numbers_of_chain(routing, chain, chain.opposite):
                routing.chains[0] = [
                    each for each in routing.chains[0] if each not in (chain, chain.opposite)
                ]
                return terms
    return {}


def numbers_of_chain(routing: Routing, up: Chain, down: Chain) -> dict[int, Term]:
    """A vehicle's number is a resource that never changes between stops."""
    stops, inner = routing.stops, routing.between_stops(0)
    if (up.delays()[inner] < 0).any() or (down.delays()[inner] < 0).any():
        return {}
    if (up.offsets != -down.offsets)[stops].any() or (up.high - up.low)[stops].max() > MOST_NUMBERS:
        return {}
    least, most = -down.latest[routing.homeward], up.latest[routing.homeward]
    for departure in routing.departures:
        firsts = stops[departure.starts]
        number = int(up.release[departure.depot, firsts].min())
        if number == -down.release[departure.depot, firsts].min():
            departure.number = number
            departure.returns &= (least <= number) & (number <= most)
    variables = routing.root.model.variables
    pairs = enumerate(zip(up.sides[stops].tolist(), up.offsets[stops].tolist(), strict=True))
    return {stop: value if side == ZERO else variables[side >> 1] for stop, (side, value) in pairs}


def numbers_of_layers(routing: Routing, paths: ArcPaths, end: int) -> dict[int, Term]:
    """With a layer for each vehicle, a stop's number is a variable that each of its arcs fixes.
    Those are the arcs that leave it if `end` is 0, and otherwise those that enter."""
    network, root = routing.network, routing.root
    arcs = np.flatnonzero(network.allowed & ~np.eye(network.size, dtype=bool))
    nodes = network.ends(arcs)[end]
    arcs, nodes = arcs[order := nodes.argsort(kind="stable")], nodes[order]
    raised_arcs, raised_sides, _ = paths.raised_bounds
    numbers: dict[int, int] = {}  # by layer
    terms: dict[int, Term] = {}
    for stop, node in enumerate(routing.stops.tolist()):
        own = arcs[slice(*nodes.searchsorted([node, node + 1]))]
        samples = (
            raised_sides[slice(*raised_arcs.searchsorted([own[0], own[0] + 1]))]
            if len(own)
            else own
        )
        for index in np.unique(samples >> 1).tolist():
            variable, sides = root.model.variables[index], np.full(len(own), 2 * index)
            values = paths.lowest(own, sides)
            if is_bit(variable) or (values != -paths.lowest(own, opposites(sides))).any():
                continue
            pairs = set(zip((own // network.size**2).tolist(), values.tolist(), strict=True))
            found = dict(pairs)
            if (
                len(set(found.values())) == len(pairs) == len(found) > 1
                and root.size(root.view(variable)) <= MOST_NUMBERS
            ):
                if all([numbers.get(layer, value) == value for layer, value in pairs]):
                    numbers.update(found)
                    terms[stop] = variable
                    break
    for departure in routing.departures if terms else []:
        departure.number = numbers.get(departure.layer)
    return terms
