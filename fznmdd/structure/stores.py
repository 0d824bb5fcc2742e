"""Deciding which arrays get a store.

A store costs time at every node, so left to ourselves we build one only where that has been seen to
pay: where stores hold most of the model, or where several sliding windows overlap. A user who gives
a width gets a store along any array that has a rule.
"""

from __future__ import annotations

from fznmdd.structure.arrays import (
    FEWEST_LAYERS,
    candidate_groups,
    layer_variables,
    requested_arrays,
)
from fznmdd.structure.findings import StoredArray, Stores
from fznmdd.structure.reach import Reach

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Variable
    from fznmdd.posting.diagrams import Relation
    from fznmdd.posting.root import Root

FRUITLESS_IN_A_GROUP = 2
# The share of a model's constraints that stores must hold to be its heart, and the share that one
# array must seem to hold before we look closely.
CENTRAL_SHARE = 0.6
PROMISING_SHARE = 0.85
MOST_LONE_SUMS = 12
SHORTEST_ROW = 7
LONGEST_TOUR = 300


def find_stores(root: Root, carrying: set[Relation], is_eager: bool) -> Stores:
    """`carrying` has the relations whose diagrams carry a sum. If `is_eager`, the user gave a
    width."""
    return Survey(root, carrying, is_eager).stores


class Survey:
    def __init__(self, root: Root, carrying: set[Relation], is_eager: bool) -> None:
        self.root = root
        self.reach = Reach(root)
        self.carrying = carrying
        self.is_eager = is_eager
        self.stores = Stores()
        self.found = self.stores.arrays
        self.taken: set[Variable] = set()
        self.tried: set[tuple[Variable, ...]] = set()
        for terms, width in requested_arrays(root):
            variables = layer_variables(root, terms)
            self.taken.update(variables)
            if variables and width != 1:
                self.consider(variables, width, True)
        for group in candidate_groups(root):
            self.try_group(group)
        self.stores.share = self.share_held()
        if self.stores.share < CENTRAL_SHARE and not is_eager:
            self.drop_minor_stores()

    def share_held(self) -> float:
        held = set().union(*[found.contents.held for found in self.found])
        return len(held) / max(1, self.reach.open_constraints)

    def drop_minor_stores(self) -> None:
        for found in list(self.found):
            if not found.is_requested and found.outline.sliding < 2:
                self.found.remove(found)
                why = "its store would hold too little of the model to pay its way"
                self.stores.missed_arrays[tuple(found.variables)] = why
        self.stores.share = self.share_held()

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
            variables = layer_variables(self.root, terms)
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

        closure = Closure(self.root, variables)
        closure.trace()
        contents = Contents(closure)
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
            self.stores.missed_arrays[tuple(variables)] = why
            return False
        from fznmdd.structure.outline import Outline

        outline = Outline(contents, self.carrying)
        self.stores.missed_constraints.update(contents.left_out)
        if not outline.names:
            return False
        if outline.strength < 2 and not is_requested and not self.is_eager:
            why = "only one constraint runs along it, which a store cannot improve"
            self.stores.missed_arrays[tuple(variables)] = why
            return False
        if outline.is_weak() and not is_requested and not self.is_eager:
            why = "it has only sums, and too many for a store to relate"
            self.stores.missed_arrays[tuple(variables)] = why
            return False
        self.found.append(StoredArray(outline, width, is_requested))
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
