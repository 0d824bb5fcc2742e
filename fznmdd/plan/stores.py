"""Deciding which arrays get a store."""

from __future__ import annotations

from fznmdd.plan.arrays import (
    FEWEST_LAYERS,
    array_name,
    candidate_groups,
    layer_variables,
    requested_arrays,
    scopes,
)
from fznmdd.plan.closure import Allowance, Closure
from fznmdd.plan.contents import Contents

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.loader import Loader
    from fznmdd.model.terms import Variable
    from fznmdd.plan.assembly import Assembly
    from fznmdd.search.task import Task

FIRST_VISITS = 1500
FRUITLESS_IN_A_GROUP = 2


class Found:
    """An array that is worth a store. `width` is the one that the model asked for, or 0."""

    def __init__(self, assembly: Assembly, width: int) -> None:
        self.assembly = assembly
        self.contents = assembly.contents
        self.variables = assembly.closure.variables
        self.width = width
        self.store: Any = None


class Survey:
    def __init__(self, loader: Loader, task: Task, is_eager: bool) -> None:
        """An eager survey, for a user who chose a width, takes any array with a single rule."""
        self.loader = loader
        self.task = task
        self.is_eager = is_eager
        self.found: list[Found] = []
        self.near_misses: dict[object, str] = {}
        self.taken: set[Variable] = set()
        self.tried: set[tuple[Variable, ...]] = set()
        global_scopes = scopes(loader)
        constraints = len(loader.model.constraints)
        self.allowance = Allowance(
            FIRST_VISITS + (4 * constraints if is_eager else constraints // 20)
        )
        for constraint in loader.model.constraints if global_scopes else []:
            if constraint.name == "mddcp_sliding_sum":
                self.allowance.visits += 4 * len(constraint.arguments[3])
            elif constraint.name == "mddcp_among":
                self.allowance.visits += 4
        for terms, width in requested_arrays(loader):
            variables = layer_variables(loader, terms)
            self.taken.update(variables)
            if variables and width != 1:
                self.consider(variables, Allowance(20 * constraints), width, True)
        for group in candidate_groups(loader, global_scopes):
            self.try_group(group)

    def try_group(self, group: list[list[Any]]) -> None:
        fruitless = 0
        for terms in group:
            if fruitless == FRUITLESS_IN_A_GROUP or self.allowance.is_spent():
                return
            variables = layer_variables(self.loader, terms)
            is_new = tuple(variables) not in self.tried and self.taken.isdisjoint(variables)
            if is_new and len(variables) >= FEWEST_LAYERS:
                self.tried.add(tuple(variables))
                before = self.allowance.visits
                if self.consider(variables, self.allowance):
                    # What paid once will probably pay again, for the next row.
                    self.allowance.visits = max(self.allowance.visits, before)
                else:
                    fruitless += 1

    def consider(
        self,
        variables: list[Variable],
        allowance: Allowance,
        width: int = 0,
        is_requested: bool = False,
    ) -> bool:
        closure = Closure(self.loader, variables, allowance)
        closure.trace()
        contents = Contents(closure, self.task.objective)
        segments = independent_segments(contents.spans)
        # A few separate counts do not make an array into several.
        is_matrix = contents.automata or contents.distinct or len(contents.spans) > len(segments)
        if len(segments) > 1 and is_matrix and not is_requested:
            count = len(self.found)
            allowance.visits += len(closure.unknowns)
            self.try_group([variables[first:end] for first, end in segments])
            return len(self.found) > count
        kinds = len(contents.spans) + len(contents.caps) + len(contents.automata)
        if kinds < (1 if is_requested or self.is_eager else 2):
            return False
        from fznmdd.plan.assembly import Assembly

        assembly = Assembly(contents)
        self.near_misses.update(contents.left_out.items())
        if assembly.strength < (1 if is_requested or self.is_eager else 2):
            name = array_name(self.loader, variables)
            self.near_misses[name] = (
                "only one constraint runs along it, which a store cannot improve"
            )
            return False
        self.found.append(Found(assembly, width))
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
