"""The ways to read a model's permutations, best first, each with its link to the model's variables.

A tour that holds the whole objective has the fast rules, and costs by time have those of one
machine. Any other objective goes to the search over sets, if its steps know something about it. A
tour that holds only constraints comes last.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.orders.order_reading import OrderReading
from fznmdd.analysis.orders.permutations import name_of, with_inverse_by_lookups
from fznmdd.analysis.orders.scratch import ModelSteps, read_steps
from fznmdd.analysis.orders.tour_reading import TourReading
from fznmdd.analysis.orders.tours import bytes_per_table, read_tour
from fznmdd.dp.orders.set_search import SetSearch
from fznmdd.dp.orders.tour import NEVER
from fznmdd.dp.orders.tour_search import TourSearch
from fznmdd.subsolvers.deductions import Relaxes, TourArcs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.orders.tours import FoundTour
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.order_search import OrderSearch
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction
    from fznmdd.search.task import Hint
    from fznmdd.subsolvers.one_machine import MachineMethod

    # Is told the work of each piece of analysis.
    Spend = Callable[[int], None]

# About what importing NumPy and these modules takes.
IMPORT_WORK = 5_000_000
# For the cells of a relaxed diagram, and for the costs of the steps that were judged.
DIAGRAM_BYTES, KNOWN_BYTES = 2**26, 2**28
SCRATCH_BYTES_PER_CONSTRAINT = 1000
# Each step of a beam over sets propagates the model. Beyond this many terms and looked-up cells,
# even the first random order takes seconds.
LARGEST_ORDER_MODEL = 3_000_000
# The factor on the share of a tour whose beams have nothing to go by.
BLIND_URGENCY = 0.05


class PermutationMethod:
    """A path lists the items in order. For a circuit those are the stops, without the depot."""

    def __init__(self, root: Root, state: SearchState, permutation: Permutation) -> None:
        self.root = root
        self.state = state
        self.permutation = permutation
        self.depot = 0
        self.urgency = 1.0  # a factor on its share of the work
        self.size = 0  # the bytes that it needs apart from its beams

    def deductions(self) -> list[Deduction]:
        """What tree search is told before the beams begin."""
        raise NotImplementedError

    def begin(self) -> OrderSearch:
        raise NotImplementedError

    def describe(self) -> list[str]:
        raise NotImplementedError

    def hints(self, path: list[int], value: int) -> list[Hint]:
        permutation, objective = self.permutation, self.state.objective
        pairs = list(enumerate(path))
        if permutation.is_circuit:
            pairs = list(pairwise([self.depot, *path, self.depot]))
        axis = permutation.forward or permutation.backward
        assert axis is not None
        hints = []
        for index, label in pairs if permutation.forward else [pair[::-1] for pair in pairs]:
            hints.append((self.root.view(axis.terms[index]), *(axis.values[label],) * 2))
        if objective is not None:
            hints.append((objective, self.state.low(objective), value))
        return hints

    def incumbent(self) -> list[int] | None:
        """The path of the best solution, if there is one."""
        permutation, best_value = self.permutation, self.state.best_value
        axis = permutation.forward or permutation.backward
        assert axis is not None
        values = [v for v in map(best_value, self.root.views(axis.terms)) if v is not None]
        # Another worker's solution may have been read half written.
        if sorted(values) != axis.values:
            return None
        labels = np.searchsorted(axis.values, values)
        following: list[int] = (labels if permutation.forward else labels.argsort()).tolist()
        if not permutation.is_circuit:
            return following
        path = [following[self.depot]]
        while path[-1] != self.depot:
            path.append(following[path[-1]])
        return path[:-1]

    def arrays(self) -> str:
        permutation, model = self.permutation, self.root.model
        words = ("successors", "predecessors") if permutation.is_circuit else ("positions", "ranks")
        axes = zip(words, (permutation.forward, permutation.backward), strict=True)
        return " and ".join(
            [f"the {word} in {name_of(model, axis.terms)}" for word, axis in axes if axis]
        )


class TourMethod(PermutationMethod):
    def __init__(self, root: Root, state: SearchState, found: FoundTour) -> None:
        super().__init__(root, state, found.permutation)
        self.tour, self.depot = found.tour, found.tour.depot
        self.found = found
        self.holds_objective = found.holds_objective
        self.has_costs = bool(self.tour.cost[self.tour.allowed].any())
        # Without costs or resources, nothing tells a beam which of its states to keep.
        if not self.has_costs and not self.tour.resources:
            self.urgency = BLIND_URGENCY
        self.diagram_bytes = min(DIAGRAM_BYTES, state.memory.available // 8)
        tables = 3 + 6 * max(1, len(self.tour.resources)) + 5 * self.tour.is_reversible()
        self.size = tables * bytes_per_table(found.permutation) + self.diagram_bytes

    def merit(self) -> tuple[bool, int]:
        """Whether it holds the objective, and how many kinds of rule it has."""
        tour = self.tour
        rules = self.has_costs + bool(tour.precedes.any()) + bool(tour.weight) + len(tour.resources)
        return self.holds_objective and self.state.objective is not None and rules > 0, rules

    def is_doubtful(self) -> bool:
        """Whether the objective is the end of a resource that often falls. A finishing time looks
        like that in a tour that is read backwards."""
        tour = self.tour
        if not tour.weight:
            return False
        delays = tour.between_stops(tour.resources[0].delay)
        return bool(4 * (delays < 0).sum() > (delays < NEVER).sum())

    def deductions(self) -> list[Deduction]:
        arcs = TourArcs(self.permutation, self.tour, self.has_costs and not self.tour.weight)
        return [Relaxes(TourReading(self.root, self.found)), arcs]

    def begin(self) -> OrderSearch:
        return TourSearch(self.tour, self.state.memory, self.diagram_bytes)

    def describe(self) -> list[str]:
        tour = self.tour
        optional = int((~tour.required).sum())
        rules = [f"limits on {name}" for name in dict.fromkeys([r.name for r in tour.resources])]
        if tour.precedes.any():
            rules.append(f"{int(tour.precedes.sum())} precedences")
        parts = ["the costs of arcs"] * self.has_costs
        if tour.weight:
            name = tour.resources[0].name
            parts.append("the largest arc" if name == "a maximum" else f"the last value of {name}")
            rules = [rule for rule in rules if rule != "limits on a maximum"]
        lines = [
            f"Tour of {self.permutation.size} stops"
            + (f", {optional} of them optional," if optional else ",")
            + f" by {self.arrays()}",
            f"  Rules: {', '.join(['each stop once', *rules])}",
        ]
        if self.state.objective is not None:
            share = "" if self.holds_objective else ", and the least that the rest can be"
            lines.append(f"  Objective: {' and '.join(parts) or 'no part'}{share}")
        return [*lines, "  Searched: by widening beams, with bounds from a relaxed diagram"]


class SetMethod(PermutationMethod):
    def __init__(
        self,
        root: Root,
        state: SearchState,
        permutation: Permutation,
        steps: ModelSteps,
        search: SetSearch,
    ):
        super().__init__(root, state, permutation)
        self.steps = steps
        self.search = search
        # Tree search gets no bounds from it, as it does from a tour, and so seldom finishes first.
        self.urgency = 2.0
        held = len(root.model.constraints) + search.repeated_constraints()
        self.size = SCRATCH_BYTES_PER_CONSTRAINT * held + search.known_bytes

    def deductions(self) -> list[Deduction]:
        return [Relaxes(OrderReading(self.root, self.permutation, self.steps))]

    def begin(self) -> OrderSearch:
        return self.search

    def describe(self) -> list[str]:
        steps = self.search.steps
        objective = f"a sum of {steps.term_count} terms"
        return [
            f"Order of {self.permutation.size} items, by {self.arrays()}",
            "  Rules: whatever propagation deduces from the set of items before each one",
            f"  Objective: {'the costliest step' if steps.is_bottleneck else objective}",
            "  Searched: by widening beams, with one state for each set",
        ]


if TYPE_CHECKING:
    OrderMethod = PermutationMethod | MachineMethod


def readings(
    root: Root,
    state: SearchState,
    permutations: list[Permutation],
    spend: Spend,
    machines: Callable[[Iterable[Permutation]], Iterator[OrderMethod]],
) -> Iterator[OrderMethod]:
    """Each is worked out only when it is asked for."""
    spend(IMPORT_WORK)
    partial: list[PermutationMethod] = []
    for permutation in permutations:
        permutation = with_inverse_by_lookups(root, permutation)
        both = (permutation, permutation.transposed())
        # A lone array is quickly found not to be ranks, and only slowly not to be positions.
        is_lone = not permutation.is_circuit and permutation.backward is None
        tour = best_tour(root, state, both[::-1] if is_lone else both, spend)
        if tour is not None and tour.merit()[0]:
            yield tour
            tour = None
        yield from machines(both)
        orders = [read_order(root, state, each, spend) for each in both if state.objective]
        promising = [each for each in orders if each is not None and each.search.promise > 0]
        if promising:
            yield max(promising, key=lambda each: each.search.promise)
        elif tour is not None and tour.merit()[1] and not partial:
            partial.append(tour)
    yield from partial


def best_tour(
    root: Root, state: SearchState, permutations: Iterable[Permutation], spend: Spend
) -> TourMethod | None:
    best = None
    for permutation in permutations:
        if (found := read_tour(root, permutation, state.memory.available // 2)) is not None:
            spend(found.work)
            tour = TourMethod(root, state, found)
            if tour.merit()[0] and not tour.is_doubtful():
                return tour
            best = tour if best is None or tour.merit() > best.merit() else best
    return best


def read_order(
    root: Root, state: SearchState, permutation: Permutation, spend: Spend
) -> SetMethod | None:
    available = state.memory.available
    if definitions_of(root).size > LARGEST_ORDER_MODEL:
        return None
    if SCRATCH_BYTES_PER_CONSTRAINT * len(root.model.constraints) > available // 4:
        return None
    if (steps := read_steps(root, permutation, available // 2)) is None:
        return None
    search = SetSearch(steps, state.memory, min(KNOWN_BYTES, available // 4))
    axes = [permutation.forward, permutation.backward]
    views = [root.views(axis.terms) if axis else [] for axis in axes]
    search.identity = tuple([hash(tuple(each)) for each in views])
    spend(search.work)
    return SetMethod(root, state, permutation, steps, search)
