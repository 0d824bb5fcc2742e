"""Checking a solution against everything that a store and its beams are built from.

Each check is the plain meaning of one kind of rule, on one path. See analysis/reading.py.
"""

from __future__ import annotations

from itertools import accumulate

from fznmdd.analysis.reading import NO_COST
from fznmdd.analysis.sequences.evaluation import (
    STEP_WORK,
    least_objective,
    path_costs,
    path_work,
    view_value,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.definitions.separable import Table
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.sequences.outline import Outline


class StoreReading:
    kind = "store"

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.root = outline.contents.root

    @property
    def work(self) -> int:
        contents = self.outline.contents
        lanes = 4 + len(contents.distinct) + len(contents.sums) + len(contents.windows.totals)
        lanes += 2 * len(contents.demands.loads)
        steps = lanes * self.outline.layers + 2 * len(contents.windows.bounds)
        if contents.time_resource is not None:
            steps += self.outline.layers**2
        return STEP_WORK * steps + sum([path_work(each.graph) for each in contents.automata])

    def cost(self, values: Values) -> int | None:
        path = StorePath(self.outline, values)
        return None if path.broken_rule() else path.cost


class StorePath:
    """The labels that a solution gives to the layers. `broken_rule` also sets the `cost`."""

    def __init__(self, outline: Outline, values: Values) -> None:
        self.outline = outline
        self.contents = outline.contents
        self.root = outline.contents.root
        self.values = values
        closure = outline.contents.closure
        self.word = [values[variable.index] for variable in closure.variables]
        self.labels = [
            row.index(value) if value in row else -1
            for row, value in zip(closure.values, self.word, strict=True)
        ]
        self.cost = NO_COST

    def broken_rule(self) -> str:
        """The name of the first kind of rule that rejects the path, or nothing."""
        if -1 in self.labels:
            return "labels"
        checks = {
            "forbidden labels": self.avoids_forbidden_labels,
            "all different": self.is_distinct,
            "diagrams": self.follows_diagrams,
            "sums": self.keeps_sums,
            "windows": self.keeps_windows,
            "demands": self.meets_demands,
            "time windows": self.is_punctual,
        }
        return next((name for name, check in checks.items() if not check()), "")

    def cell(self, layer: int, table: Table) -> int:
        return int(table[self.labels[layer - 1] if len(table) > 1 else 0][self.labels[layer]])

    def along(self, rows: list[list[int]]) -> Iterator[int]:
        """The entry of each layer's label."""
        return map(list.__getitem__, rows, self.labels)

    def avoids_forbidden_labels(self) -> bool:
        return not any([self.cell(*each) for each in self.contents.closure.forbidden.items()])

    def is_distinct(self) -> bool:
        taken = [[place for place in self.along(r) if place >= 0] for r in self.contents.distinct]
        return all([len(set(places)) == len(places) for places in taken])

    def follows_diagrams(self) -> bool:
        for automaton in self.contents.automata:
            relation, graph = automaton.relation, automaton.graph
            word = [
                self.word[layer] if layer >= 0 else self.root.fixed_value(term)
                for layer, term in zip(automaton.positions, relation.terms, strict=True)
            ]
            costs = path_costs(graph, word)
            layers = [layer for layer in automaton.positions if layer >= 0]
            if costs is None or layers != sorted(set(layers)):
                return False
            for sign, bound in self.outline.cost_bounds.get(automaton, []):
                least = min([sign * (cost - graph.offset) for cost in costs])
                if not self.is_within(least, bound, relation.cost):
                    return False
        return True

    def is_within(self, total: int, bound: tuple[int, int, int], variable: object) -> bool:
        """Whether `total <= bound`, a view of the variable. The objective is a cost instead."""
        if self.contents.is_objective(bound):
            self.cost = max(self.cost, least_objective(self.root, bound, total))
            return True
        return total <= view_value(self.root, bound, variable, self.values)

    def keeps_sums(self) -> bool:
        for bounded in self.contents.sums.values():
            total = sum([self.cell(*each) for each in bounded.function.tables.items()])
            if not self.is_within(total, bounded.view, bounded.variable):
                return False
            if bounded in self.outline.equalities and total != self.root.low(bounded.view):
                return False
        return True

    def keeps_windows(self) -> bool:
        windows, layers = self.contents.windows, self.outline.layers
        running = [[0, *accumulate(self.along(rows))] for rows in windows.weights()]
        spans = windows.listed()
        if self.outline.has_windows and windows.is_loose():
            spans += windows.implied()
        spans += [(total, 0, layers, *ends) for total, ends in self.contents.demands.totals.items()]
        return all(
            [
                low <= running[total][end] - running[total][first] <= up
                for total, first, end, low, up in spans
            ]
        )

    def meets_demands(self) -> bool:
        demands = self.contents.demands
        counts = dict.fromkeys(demands.counts, 0)
        for value in self.word:
            counts[value] += 1
        for load in demands.loads:
            running = [0, *accumulate(self.along(load.weights))]
            left = [running[-1] - total for total in running]
            if running[-1] < load.need or any(map(int.__gt__, left, load.room)):
                return False
        return all([low <= counts[value] <= up for value, (low, up) in demands.counts.items()])

    def is_punctual(self) -> bool:
        resource = self.contents.time_resource
        if resource is None:
            return True
        from fznmdd.analysis.sequences.times import NEVER, latest_departures

        times = [-4 * NEVER]
        for layer, delays in enumerate(resource.delays):
            releases, deadlines = resource.releases[layer], resource.deadlines[layer]
            time = times[-1] + self.cell(layer, delays)
            times.append(max(time, self.cell(layer, releases) if releases else -NEVER))
            if deadlines and times[-1] > self.cell(layer, deadlines):
                return False
        rows = self.contents.permutation()
        if rows is None:
            return True
        first, departures = latest_departures(resource, rows)
        places = list(self.along(rows))
        return all(
            [
                times[layer + 1] <= departures[places[layer]][later][0]
                for layer in range(first, len(places))
                for later in places[layer + 1 :]
            ]
        )
