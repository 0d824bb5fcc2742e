"""Finding a time that runs along the array: each is at least the one before plus a delay.

`t[i] = max(early[x[i]], t[i - 1] + leg[i])` and two inequalities that say as much both imply the
same *edges*, `later >= earlier + function`. We take the longest chain of edges that never goes back
a layer, and fold it into one delay, release and deadline for each layer.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.differences import inequalities
from fznmdd.analysis.definitions.separable import Separable, combine, least, most
from fznmdd.budgets import (
    BYTES_PER_CELL,
    CELL_WORK,
    CONSTRAINT_WORK,
    LONGEST_TIME_CHAIN,
    MOST_DEPARTURE_VALUES,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.separable import Table
    from fznmdd.analysis.sequences.array_tables import ArrayTables
    from fznmdd.model.terms import Variable

    # The last layer and the length of a chain. Then its first edge: the later time, the delay, the
    # constraint, and the layer that the delay reaches.
    Chain = tuple[int, int, tuple[Variable, Separable, int, int] | None]
    Departures = tuple[int, list[list[tuple[int, int]]]]

# Stands for infinity. Real times are refused well before this.
NEVER = 2**58
MOST_TERMS_OF_AN_EDGE = 6


class TimeResource:
    """At each layer the time becomes `max(time + delay, release)`, at most the deadline."""

    def __init__(self, labels: list[int]) -> None:
        self.labels = labels
        self.delays: list[Table] = [[[0] * count] for count in labels]
        self.releases: list[Table | None] = [None] * len(labels)
        self.deadlines: list[Table | None] = [None] * len(labels)
        self.constraints: set[int] = set()
        self.layer = 0  # what is added from now on happens at this layer or a later one

    def delay(self, function: Separable) -> None:
        parts = sorted(function.tables.items()) or [(self.layer, [[0] * self.labels[self.layer]])]
        for index, (layer, table) in enumerate(parts):
            self.layer = layer
            table = Separable({layer: table}, 0 if index else function.constant).as_table(layer, 0)
            for tables in (self.delays, self.releases, self.deadlines):
                if (old := tables[layer]) is not None:
                    tables[layer] = combine(int.__add__, old, table)

    def place(self, function: Separable) -> Table | None:
        """The table of a release or a deadline, if it reads what the resource can still see."""
        layer = max(function.tables, default=self.layer)
        if not function.is_local() or layer < self.layer:
            return None
        self.layer = layer
        return function.as_table(layer, self.labels[layer])

    def release(self, function: Separable) -> None:
        if (table := self.place(function)) is not None:
            self.releases[self.layer] = combine(max, table, self.releases[self.layer] or table)
            # An earlier deadline held before the wait, so it cannot count against the wait.
            if (deadline := self.deadlines[self.layer]) is not None:
                self.deadlines[self.layer] = combine(max, table, deadline)

    def deadline(self, function: Separable) -> None:
        if (table := self.place(function)) is not None:
            self.deadlines[self.layer] = combine(min, table, self.deadlines[self.layer] or table)

    def steps(self) -> tuple[list[Table], list[Table], list[Table]]:
        """The delays, the releases and the deadlines, each with a table for every layer."""
        releases, deadlines = [
            [table or [[absent] * count] for table, count in zip(tables, self.labels, strict=True)]
            for tables, absent in ((self.releases, -NEVER), (self.deadlines, NEVER))
        ]
        return self.delays, releases, deadlines


class Edges:
    def __init__(self, tabulated: ArrayTables) -> None:
        self.tabulated = tabulated
        self.after: dict[Variable, list[tuple[Variable, Separable, int]]] = {}
        self.releases: dict[Variable, list[tuple[Separable, int]]] = {}
        self.deadlines: dict[Variable, list[tuple[Separable, int]]] = {}
        self.chains: dict[tuple[Variable, int], Chain] = {}
        unknowns = [
            tabulated.unknowns(n) for n in tabulated.reached if n not in tabulated.explained
        ]
        times = {variable for each in unknowns if len(each) <= 2 for variable in each}
        numbers = {number for time in times for number in tabulated.occurrences.of(time)[:16]}
        for number in sorted(numbers - tabulated.explained):
            self.read(number)

    def read(self, number: int) -> None:
        self.tabulated.allowance.spend(CONSTRAINT_WORK)
        operation = self.tabulated.graph.operation(number)
        if operation is not None and len(operation.operands) <= MOST_TERMS_OF_AN_EDGE:
            for terms, limit in inequalities(operation):
                self.note(number, terms, limit)

    def note(self, number: int, terms: list[tuple[int, Variable]], limit: int) -> None:
        """Note `sum(terms) <= limit`, if it bounds a time by the array and perhaps another."""
        functions = [self.tabulated.function_of(term) for _, term in terms]
        times = [term for term, function in zip(terms, functions, strict=True) if function is None]
        times.sort(key=lambda term: term[0])
        signs = [sign for sign, _ in times]
        if signs not in ([-1], [1], [-1, 1]):
            return
        total = Separable(None, -limit)
        for (coefficient, _), function in zip(terms, functions, strict=True):
            if function is not None:
                self.tabulated.allowance.spend(function.work(8), BYTES_PER_CELL * function.cells())
                total.add(function, coefficient)
        total = total.grounded()
        if max(map(abs, total.extremes())) > NEVER >> 14:
            return
        if signs == [-1]:
            self.releases.setdefault(times[0][1], []).append((total, number))
        elif signs == [1]:
            self.deadlines.setdefault(times[0][1], []).append((total.times(-1), number))
        else:
            self.after.setdefault(times[1][1], []).append((times[0][1], total, number))

    def chain_from(self, time: Variable, layer: int, on_path: set[Variable]) -> Chain:
        """The last layer and the length of the best chain on from a time, and its first edge."""
        if (time, layer) not in self.chains:
            best: Chain = (layer, 0, None)
            on_path.add(time)
            for later, function, number in self.after.get(time, []):
                if later not in on_path and len(on_path) < LONGEST_TIME_CHAIN:
                    if min(function.tables, default=layer) >= layer:
                        reached = max(function.tables, default=layer)
                        last, length, _ = self.chain_from(later, reached, on_path)
                        if (last, length + 1) > best[:2]:
                            best = (last, length + 1, (later, function, number, reached))
            on_path.discard(time)
            self.chains[time, layer] = best
        return self.chains[time, layer]


def find_time_resource(tabulated: ArrayTables) -> TimeResource | None:
    edges = Edges(tabulated)
    layers = len(tabulated.variables)
    starts = [
        (max(function.tables, default=0), -len(function.tables), time.index, index)
        for time, releases in edges.releases.items()
        for index, (function, _) in enumerate(releases)
    ]
    starts += [(0, 0, time.index, -1) for time, after in edges.after.items() if starts_early(after)]
    for layer, _, number, index in sorted(starts)[:4]:
        time = tabulated.root.model.variables[number]
        if 2 * (edges.chain_from(time, layer, set())[0] - layer) >= layers:
            start = edges.releases[time][index][0] if index >= 0 else None
            return fold_chain(edges, time, layer, start)
    return None


def starts_early(after: list[tuple[Variable, Separable, int]]) -> bool:
    return any([function.tables and max(function.tables) <= 1 for _, function, _ in after])


def fold_chain(
    edges: Edges, time: Variable, layer: int, start: Separable | None
) -> TimeResource | None:
    tabulated = edges.tabulated
    resource = TimeResource([len(values) for values in tabulated.values])
    if start is not None:
        resource.layer = min(start.tables, default=0)
        resource.release(Separable())
        resource.delay(start)
    seen = set()
    while time not in seen:
        seen.add(time)
        view = tabulated.root.view(time)
        low, high = tabulated.root.low(view), tabulated.root.high(view)
        for function, number in edges.releases.get(time, []):
            resource.release(function)
            resource.constraints.add(number)
        for function, number in edges.deadlines.get(time, []):
            resource.deadline(function)
            resource.constraints.add(number)
        edge = edges.chains[time, layer][2]
        # The bounds of a mere intermediate sum add nothing, and would make the tables larger.
        is_landmark = len(seen) == 1 or edge is None or time in edges.releases
        if is_landmark and max(-low, high) < NEVER >> 14:
            resource.release(Separable(None, low))
            resource.deadline(Separable(None, high))
        if edge is None or min(edge[1].tables, default=resource.layer) < resource.layer:
            break
        time, function, number, layer = edge
        resource.delay(function)
        resource.constraints.add(number)
    if (layers := len(tabulated.values)) <= MOST_DEPARTURE_VALUES:
        tabulated.allowance.spend(4 * CELL_WORK * layers**3)  # for the latest departures
    return resource if any(resource.deadlines) else None


def latest_departures(resource: TimeResource, places: list[list[int]]) -> Departures:
    """For a permutation: the first layer at which they apply, and for each value that we are at,
    the last time to set out for each other value. They are (departure, value)."""
    count = len(places)
    first = count - 1
    while first > 0 and (each := resource.deadlines[first]) and most(each) < NEVER:
        first -= 1
    # Over the layers after `first`: the quickest step between two values, and the last departure.
    quickest = [[NEVER] * count for _ in range(count)]
    latest = [[-NEVER] * count for _ in range(count)]
    for layer in range(first + 1, count):
        delays = resource.delays[layer]
        if least(delays) < 0 or count > MOST_DEPARTURE_VALUES:
            return count, []
        departures = combine(int.__sub__, resource.deadlines[layer] or delays, delays)
        for row, origin in enumerate(places[layer - 1]):
            delay, departure = delays[row % len(delays)], departures[row % len(departures)]
            quick, late = quickest[origin], latest[origin]
            for label, target in enumerate(places[layer]):
                if delay[label] < quick[target]:
                    quick[target] = delay[label]
                if departure[label] > late[target]:
                    late[target] = departure[label]
    for origin in range(count):
        latest[origin][origin] = -NEVER
    # A detour can be quicker than the direct step, so close the table under detours.
    is_changing = True
    while is_changing:
        is_changing = False
        for origin in range(count):
            best = latest[origin]
            for via, step in enumerate(quickest[origin]):
                best = list(map(max, best, [time - step for time in latest[via]]))
            best[origin] = -NEVER
            is_changing |= best != latest[origin]
            latest[origin] = best
    return first, [[(time, value) for value, time in enumerate(row)] for row in latest]
