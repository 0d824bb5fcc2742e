"""Deciding which arrays get a store.

A store costs time at every node, so left to ourselves we build one only where that has been seen to
pay: where stores hold most of the model, or where several sliding windows overlap. A user who gives
a width gets a store along any array that has a rule.
"""

from __future__ import annotations

from fznmdd.structure.arrays import (
    FEWEST_LAYERS,
    array_name,
    candidate_groups,
    layer_variables,
    requested_arrays,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Variable
    from fznmdd.plan.assembly import Assembly
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Task
    from fznmdd.structure.reach import Reach

FRUITLESS_IN_A_GROUP = 2
# The share of a model's constraints that stores must hold to be its heart, and the share that one
# array must seem to hold before we look closely.
CENTRAL_SHARE = 0.6
PROMISING_SHARE = 0.85
MOST_LONE_SUMS = 12
SHORTEST_ROW = 7
LONGEST_TOUR = 300


class Found:
    """An array that is worth a store. `width` is the one that the model asked for, or 0."""

    def __init__(self, assembly: Assembly, width: int, is_requested: bool) -> None:
        self.assembly = assembly
        self.contents = assembly.contents
        self.variables = assembly.closure.variables
        self.width = width
        self.is_requested = is_requested
        self.store: Any = None


class Survey:
    def __init__(self, loader: Loader, reach: Reach, task: Task, is_eager: bool) -> None:
        self.loader = loader
        self.reach = reach
        self.task = task
        self.is_eager = is_eager
        self.found: list[Found] = []
        self.near_misses: dict[object, str] = {}
        self.taken: set[Variable] = set()
        self.tried: set[tuple[Variable, ...]] = set()
        for terms, width in requested_arrays(loader):
            variables = layer_variables(loader, terms)
            self.taken.update(variables)
            if variables and width != 1:
                self.consider(variables, width, True)
        for group in candidate_groups(loader):
            self.try_group(group)
        self.share = self.share_held()
        if self.share < CENTRAL_SHARE and not is_eager:
            self.drop_minor_stores()

    def share_held(self) -> float:
        held = set().union(*[found.contents.held for found in self.found])
        return len(held) / max(1, self.reach.open_constraints)

    def drop_minor_stores(self) -> None:
        for found in list(self.found):
            if not found.is_requested and found.assembly.sliding < 2:
                self.found.remove(found)
                why = "its store would hold too little of the model to pay its way"
                self.near_misses[array_name(self.loader, found.variables)] = why
        self.share = self.share_held()

    def is_promising(self, variables: list[Variable], siblings: int) -> bool:
        reach = self.reach
        reach.explore(variables)
        if self.is_eager or 2 * reach.windows >= len(variables) + 2:
            return True
        has_global = reach.wide > reach.lone_sums
        if reach.wide < 2 or reach.lone_sums > MOST_LONE_SUMS + has_global * len(variables) // 2:
            return False
        if siblings > 1 and has_global and len(variables) >= SHORTEST_ROW:
            return reach.held * siblings >= CENTRAL_SHARE * reach.open_constraints
        # The estimate sees nothing of time windows, which take a few constraints for each layer.
        unseen = 3 * len(variables) if has_global and len(variables) <= LONGEST_TOUR else 0
        return min(reach.held + unseen, 2 * reach.held) >= PROMISING_SHARE * reach.open_constraints

    def try_group(self, group: list[list[Any]]) -> None:
        fruitless = 0
        for terms in group:
            variables = layer_variables(self.loader, terms)
            is_new = tuple(variables) not in self.tried and self.taken.isdisjoint(variables)
            if is_new and len(variables) >= FEWEST_LAYERS:
                self.tried.add(tuple(variables))
                if not (self.is_promising(variables, len(group)) and self.consider(variables)):
                    fruitless += 1
                    if fruitless == FRUITLESS_IN_A_GROUP:
                        return

    def consider(
        self, variables: list[Variable], width: int = 0, is_requested: bool = False
    ) -> bool:
        from fznmdd.structure.closure import Closure
        from fznmdd.structure.contents import Contents

        closure = Closure(self.loader, variables)
        closure.trace()
        contents = Contents(closure, self.task.objective)
        segments = independent_segments(contents.spans)
        # A few separate counts do not make an array into several.
        is_matrix = contents.automata or contents.distinct or len(contents.spans) > len(segments)
        if len(segments) > 1 and is_matrix and not is_requested:
            count = len(self.found)
            self.try_group([variables[first:end] for first, end in segments])
            return len(self.found) > count
        if not contents.spans and not contents.sums:
            return False
        has_more = contents.windows.bounds or contents.sums or contents.distinct
        if not (contents.has_all_automata or has_more or is_requested or self.is_eager):
            why = "it has only diagrams, and too many for a store to hold"
            self.near_misses[array_name(self.loader, variables)] = why
            return False
        from fznmdd.plan.assembly import Assembly

        assembly = Assembly(contents)
        self.near_misses.update(contents.left_out.items())
        if not assembly.rules:
            return False
        if assembly.strength < 2 and not is_requested and not self.is_eager:
            why = "only one constraint runs along it, which a store cannot improve"
            self.near_misses[array_name(self.loader, variables)] = why
            return False
        if assembly.is_weak() and not is_requested and not self.is_eager:
            why = "it has only sums, and too many for a store to relate"
            self.near_misses[array_name(self.loader, variables)] = why
            return False
        self.found.append(Found(assembly, width, is_requested))
        self.taken.update(closure.known)
        return True


def independent_segments(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The runs of layers that no span joins: a flattened matrix falls back into its rows."""
    segments: list[tuple[int, int]] = []
    for first, end in sorted(spans):
        if segments and first < segments[-1][1]:
            segments[-1] = (segments[-1][0], max(end, segments[-1][1]))
        else:
            segments.append((first, end))
    return [(first, end) for first, end in segments if end - first >= FEWEST_LAYERS]
