"""Reading a permutation as an order, with engines that judge its steps (dp/orders/steps.py)."""

from __future__ import annotations

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.operations import MAXIMUM, MINIMUM
from fznmdd.analysis.orders.aggregates import Folds
from fznmdd.analysis.orders.label_tables import LabelTables, givens_of
from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.analysis.orders.permutations import SOURCES, allowed_places, holds
from fznmdd.analysis.orders.slices import Slicer, Submodel
from fznmdd.dp.orders.steps import Aggregate, Scratch
from fznmdd.dp.orders.tour import LARGEST, NEVER
from fznmdd.engine import negative
from fznmdd.posting.loader import Loader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Sequence

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.definitions.tables import Table
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Variable

MOST_ITEMS = 128
WORK_PER_CONSTRAINT = 800


class ModelSteps:
    def __init__(self, root: Root, permutation: Permutation, most_bytes: int) -> None:
        self.root = root
        self.permutation = permutation
        self.size = permutation.size
        self.allowed = allowed_places(root, permutation)
        self.work = WORK_PER_CONSTRAINT * len(root.model.constraints)
        # A step says all that these would, and they would wake at each one.
        removed = {
            number
            for number, constraint in enumerate(root.model.constraints)
            if constraint.name in SOURCES and holds(permutation, constraint.arguments[0])
        }
        self.aggregates: dict[Variable, list[Aggregate]] = {}
        # Functions of one position that a scratch engine may not know, such as a table's columns.
        self.tabulated: dict[Variable, Table] = {}
        if permutation.forward is not None:
            givens = givens_of(permutation.forward)
            folds = Folds(LabelTables(root, self.size, False, givens, most_bytes // 4))
            self.aggregates = folds.aggregates()
            removed.update([folds.reasons[each] for each in self.aggregates if each in folds.folds])
            for variable, reason in folds.tables.tabulation.steps():
                if reason < 0 and variable not in permutation.forward.terms:
                    self.tabulated[variable] = folds.tables.known[variable]
            self.work += folds.work + folds.tables.tabulation.work
        objective = objective_sum(root, self.aggregates)
        removed |= objective.used
        self.constant = objective.constant
        self.terms: list[tuple[int, Term]] = [(a, term) for term, a in objective.terms.items()]
        self.is_bottleneck = len(self.terms) == 1
        if self.is_bottleneck:
            self.open_maximum(removed)
        self.term_count = len(self.terms)
        axes = [axis for axis in (permutation.forward, permutation.backward) if axis is not None]
        inputs = {*self.aggregates, *[term for axis in axes for term in axis.terms]}
        terms = [term for _, term in self.terms]
        self.slicer = Slicer(root, removed, inputs, terms)
        self.shared_size = len(self.slicer.behind(terms[len(terms) // 2 :][:1])) + 2 * self.size

    def open_maximum(self, removed: set[int]) -> None:
        """If the lone term is a maximum, its items become the terms."""
        (factor, variable), definitions = self.terms[0], definitions_of(self.root)
        for number in definitions.constraints_on(variable):
            extremum = definitions.operation(number)
            if extremum and extremum.kind == (MAXIMUM if factor > 0 else MINIMUM):
                if extremum.result is variable and 2 * len(extremum.operands) > self.size:
                    self.terms = [(factor, item) for item in extremum.operands]
                    removed.add(number)
                    return

    def is_safe(self) -> bool:
        """Whether it has terms, and no sum of them can overflow."""
        most = sum([abs(factor) * magnitude(term) for factor, term in self.terms])
        return 0 < most <= LARGEST << 2 and abs(self.constant) <= NEVER >> 8

    def scratch(self, terms: Sequence[int], boundaries: Container[int]) -> Scratch:
        """Constraints that wait for the planner, such as `regular`, are never posted there."""
        positions, ranks = self.permutation.forward, self.permutation.backward
        part = Submodel(self.slicer, [self.terms[term][1] for term in terms])
        own_terms = [(self.terms[term][0], part.copy(self.terms[term][1])) for term in terms]
        axes = [list(map(part.copy, axis.terms if axis else [])) for axis in (positions, ranks)]
        aggregates = [
            (variable, part.copy(variable), aggregate)
            for variable, each in self.aggregates.items()
            for aggregate in each
            if aggregate.boundary in boundaries
        ]
        loader = Loader(part.problem)
        loader.load()
        for variable in filter(part.copies.__contains__, self.tabulated):
            self.post_table(loader, part, variable)
        loader.engine.propagate()
        self.work += WORK_PER_CONSTRAINT * len(part.model.constraints) + loader.engine.work()
        scratch = Scratch(loader.engine, self.size)
        scratch.positions, scratch.ranks = map(loader.views, axes)
        scratch.item_values = positions.values if positions else []
        scratch.rank_values = ranks.values if ranks else []
        for factor, term in own_terms:
            view = loader.view(term)
            scratch.terms.append((abs(factor), view if factor > 0 else negative(view)))
        for variable, term, old in aggregates:
            is_negated = old.view != self.root.view(variable)
            view = negative(loader.view(term)) if is_negated else loader.view(term)
            scratch.aggregates.append(
                Aggregate(view, old.boundary, old.is_suffix, old.is_sum, old.constant, old.weights)
            )
        return scratch

    def post_table(self, loader: Loader, part: Submodel, variable: Variable) -> None:
        """Say that the item at a position gives the variable its tabulated value."""
        axis, table = self.permutation.forward, self.tabulated[variable]
        assert axis is not None
        item, result = loader.views([part.copy(axis.terms[table.last]), part.copy(variable)])
        for value, cell in zip(axis.values, table.values(), strict=True):
            loader.linear([(1, item)], "==", value, is_there := loader.new_boolean(), True)
            loader.linear([(1, result)], "==", cell, is_there)
        self.work += WORK_PER_CONSTRAINT * self.size


def magnitude(term: Term) -> int:
    return max(1, abs(term)) if isinstance(term, int) else max(1, -term.low, term.high)


def read_steps(root: Root, permutation: Permutation, most_bytes: int) -> ModelSteps | None:
    if permutation.is_circuit or permutation.size > MOST_ITEMS:
        return None
    steps = ModelSteps(root, permutation, most_bytes)
    return steps if steps.is_safe() else None
