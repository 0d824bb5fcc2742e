"""All different, and the time windows of a tour that it orders."""

from __future__ import annotations

from fznmdd.analysis.definitions.separable import Separable, scaled
from fznmdd.analysis.sequences.outline import RuleKind
from fznmdd.budgets import BYTES_PER_CELL, CELL_WORK, TABLE_WORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from fznmdd.analysis.sequences.evaluation import StorePath
    from fznmdd.analysis.sequences.outline import StoreRules
    from fznmdd.analysis.sequences.times import Departures, TimeResource

DISTINCT = ("mddcp_all_different", "mddcp_all_different_except")


class AllDifferentKind(RuleKind):
    def read(self) -> None:
        for number, arguments in self.contents.globals_named(DISTINCT):
            functions = self.contents.unary_functions(number, arguments[0])
            if functions is not None:
                self.read_global(number, functions, arguments[1] if len(arguments) > 1 else ())
        self.read_disequalities()

    def read_global(self, number: int, terms: list[Separable], excepted: Container[int]) -> None:
        places: dict[int, int] = {}
        rows = [[-1] * count for count in self.contents.labels]
        layers = set()
        for function in terms:
            for layer, table in function.tables.items():
                layers.add(layer)
                values = [cell + function.constant for cell in table[0]]
                rows[layer] = [
                    -1 if v in excepted else places.setdefault(v, len(places)) for v in values
                ]
        if len(layers) >= 3 and 2 * len(layers) > max(layers) - min(layers):
            self.outline.distinct.append(rows)
            self.outline.hold_global(number, min(layers), max(layers) + 1)
            self.outline.note("all different", 1)
        else:
            self.contents.leave_out(number, "it holds too few of the array's variables")

    def read_disequalities(self) -> None:
        unequal, values = self.tabulated.unequal, self.tabulated.values
        layers = sorted({layer for pair in unequal for layer in pair})
        # Where two domains do not meet, MiniZinc leaves the disequality out.
        is_clique = len(layers) >= 3 and all(
            (first, second) in unequal or self.are_disjoint(values[first], values[second])
            for index, first in enumerate(layers)
            for second in layers[index + 1 :]
        )
        if is_clique:
            self.read_global(-1, [Separable({layer: [values[layer]]}) for layer in layers], ())
        for (first, second), number in unequal.items():
            if is_clique or second == first + 1:
                self.contents.held.add(number)
            if not is_clique and second == first + 1:
                cells = len(values[first]) * len(values[second])
                self.contents.spend(6 * CELL_WORK * cells, BYTES_PER_CELL * cells)
                self.tabulated.forbid(
                    second, [[int(a == b) for b in values[second]] for a in values[first]]
                )

    def are_disjoint(self, first: list[int], second: list[int]) -> bool:
        self.contents.spend(TABLE_WORK + CELL_WORK * (len(first) + len(second)))
        return set(first).isdisjoint(second)

    def accepts(self, path: StorePath) -> bool:
        taken = [[place for place in path.along(r) if place >= 0] for r in self.outline.distinct]
        return all([len(set(places)) == len(places) for places in taken])

    def build(self, rules: StoreRules) -> None:
        for rows in self.outline.distinct:
            from fznmdd.dp.store.rules.all_different import AllDifferentRule

            rules.add(AllDifferentRule(rows))


class TimeKind(RuleKind):
    resource: TimeResource | None = None
    # The first all different that must take each of its values, by its place among the rules.
    permutation = -1
    departures: Departures

    def read(self) -> None:
        held, layers = self.contents.held, self.outline.layers
        if not self.outline.distinct or len(self.tabulated.reached) <= len(held) + layers // 2:
            return
        from fznmdd.analysis.sequences.times import find_time_resource, latest_departures

        self.resource = find_time_resource(self.tabulated)
        if self.resource is None:
            return
        held |= self.resource.constraints
        self.outline.note("time windows", 1)
        for place, rows in enumerate(self.outline.distinct):
            if min(map(min, rows)) >= 0 and max(map(max, rows)) == layers - 1:
                self.permutation, self.steps = place, layers**2
                self.departures = latest_departures(self.resource, rows)
                return

    def accepts(self, path: StorePath) -> bool:
        if self.resource is None:
            return True
        times: list[int] = []
        for layer, (delay, release, deadline) in enumerate(
            zip(*self.resource.steps(), strict=True)
        ):
            arrivals = [time + path.cell(layer, delay) for time in times[-1:]]
            times.append(max([*arrivals, path.cell(layer, release)]))
            if times[-1] > path.cell(layer, deadline):
                return False
        if self.permutation < 0:
            return True
        first, departures = self.departures
        places = path.along(self.outline.distinct[self.permutation])
        return all(
            [
                times[layer] <= departures[places[layer]][later][0]
                for layer in range(first, len(places))
                for later in places[layer + 1 :]
            ]
        )

    def build(self, rules: StoreRules) -> None:
        if self.resource is None:
            return
        from fznmdd.dp.store.rules.time_windows import TimeWindowRule

        delays, releases, deadlines = self.resource.steps()
        rule = TimeWindowRule(delays, releases, [scaled(table, -1) for table in deadlines])
        rules.add(rule)
        if self.permutation >= 0:
            (first, departures), rows = self.departures, self.outline.distinct[self.permutation]
            places = [row if at >= first else [-1] * len(row) for at, row in enumerate(rows)]
            rule.follow_permutation(rules.relaxed[self.permutation], places, departures)
