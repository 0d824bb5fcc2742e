"""Choosing a model's decisions, and ordering all else as definitions and rows.

A function defines its result once its operands are known, and an equation defines its last unknown
if that has room to take up the others. When nothing more follows, another decision is chosen: a
shape or an encoding if there is one, and else the first variable that nothing would compute.
"""

from __future__ import annotations

from fznmdd.analysis.decisions.decisions import Decisions
from fznmdd.analysis.decisions.encodings import Encodings
from fznmdd.analysis.decisions.functions import EQUAL, Functions
from fznmdd.analysis.decisions.globals import Globals, results_of
from fznmdd.analysis.decisions.scatters import Scatter, find_scatters
from fznmdd.analysis.decisions.statements import Statements
from fznmdd.analysis.decisions.task_lists import find_task_lists
from fznmdd.analysis.decisions.terms import Terms
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.operations import ROW
from fznmdd.local.graph import Graph, scaled, total
from fznmdd.local.tightening import tighten

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.analysis.decisions.shape import Shape
    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.analysis.definitions.operations import Operation
    from fznmdd.analysis.root import Root
    from fznmdd.local.graph import Node
    from fznmdd.model.terms import Variable

# Each finds shapes among the variables that the earlier ones have not taken.
FINDERS: list[Callable[[Definitions, set[Variable]], list[Shape]]] = [find_task_lists]
# A decision with a wider domain is searched within this distance of its value nearest to 0.
REACH = 2**40
MOST_LISTED_VALUES = 10_000
CONSTRAINTS_PER_STEP = 1_000
VARIABLE_WORK, STATEMENT_WORK, SIZE_WORK = 300, 700, 200


class Reader:
    """Run its `steps`, and then take its `decisions`. The steps raise TooLargeError at a graph of
    more than `most_size` nodes and terms."""

    def __init__(self, root: Root, most_size: int) -> None:
        self.root = root
        self.graph = Graph(most_size)
        self.decisions = Decisions(root, self.graph)
        self.definitions = definitions_of(root)
        self.terms = Terms(self.definitions, self.graph)
        self.statements = Statements(self.terms)
        self.functions, self.globals = Functions(self.terms), Globals(self.terms)
        self.free: list[Node] = []
        self.scatters: dict[int, list[Scatter]] = {}  # by the unknowns that they wait for
        self.paid_size = 0

    def steps(self) -> Iterator[int]:
        """Each yields its work."""
        root, graph, statements = self.root, self.graph, self.statements
        yield VARIABLE_WORK * len(root.model.variables)
        for number in range(len(root.model.constraints)):
            statements.add(number)
            if number % CONSTRAINTS_PER_STEP == CONSTRAINTS_PER_STEP - 1:
                yield STATEMENT_WORK * CONSTRAINTS_PER_STEP
        self.find_shapes()
        for number, missing in enumerate(statements.missing):
            if missing <= 1:
                self.visit(number)
        yield from self.follow()
        for _ in Encodings(statements, self.decisions).find():
            yield from self.follow()
        for scatter in find_scatters(statements, graph):
            self.add_scatter(scatter)
        yield from self.follow()
        for unknown in self.candidates():
            if self.terms.forms[unknown] is None:
                self.decide(unknown)
                yield from self.follow()
        if root.objective is not None:
            sign = 1 if root.model.goal == "minimize" else -1
            graph.objective = scaled(self.terms.form(root.model.objective), sign)
        tighten(graph, self.free)
        yield SIZE_WORK * graph.size

    def find_shapes(self) -> None:
        taken: set[Variable] = set()
        for finder in FINDERS:
            for shape in finder(self.definitions, taken):
                taken.update(shape.variables)
                nodes = []
                for variable, view in zip(
                    shape.variables, self.root.views(shape.variables), strict=True
                ):
                    nodes.append(self.graph.input(self.root.low(view), self.root.high(view)))
                    self.decisions.note_variable(variable, {nodes[-1]: 1})
                    self.terms.own(variable, nodes[-1])
                self.decisions.shapes.append((shape, nodes))
                self.statements.keep(shape.kept)

    def candidates(self) -> list[int]:
        """All unknowns, with those that a function or an equation is likely to define last."""
        terms, statements = self.terms, self.statements
        solvable = set()
        for number, (weights, _) in statements.sums.items():
            if statements.relation(number) == EQUAL and not statements.is_done[number]:
                able = [each for each in weights if self.can_solve(each, weights)]
                if able:
                    solvable.add(max(able, key=self.derivedness))
        return sorted(
            terms.members,
            key=lambda each: (bool(statements.computed.get(each)), each in solvable, each),
        )

    def derivedness(self, unknown: int) -> tuple[bool, int, int]:
        return self.is_marked(unknown), self.statements.widths[unknown], unknown

    def is_marked(self, unknown: int) -> bool:
        """Whether MiniZinc says that something defines the unknown, and not just a view of it."""
        return all([self.terms.variables[each].is_defined for each in self.terms.members[unknown]])

    def can_solve(self, unknown: int, weights: dict[int, int]) -> bool:
        statements = self.statements
        if abs(weights[unknown]) != 1 or not statements.is_free(unknown):
            return False
        if len(weights) <= 2 or self.is_marked(unknown):
            return True
        width = statements.widths[unknown]
        return width > 1 and all([2 * width >= statements.widths[each] for each in weights])

    def decide(self, unknown: int) -> None:
        root, variable = self.root, self.terms.variables[unknown]
        view = root.view(variable)
        low, high = root.low(view), root.high(view)
        has_holes = root.size(view) <= high - low
        if is_listed := has_holes and root.size(view) <= MOST_LISTED_VALUES:
            node = self.graph.input(low, high, root.values(view))
            self.graph.grow(root.size(view) // 16)
        else:
            centre = max(low, min(0, high))
            node = self.graph.input(max(low, centre - REACH), min(high, centre + REACH))
        self.free.append(node)
        self.decisions.note_variable(variable, {node: 1})
        self.terms.define(unknown, {node: 1}, is_listed or not has_holes)

    def add_scatter(self, scatter: Scatter) -> None:
        for unknown in scatter.missing:
            self.scatters.setdefault(unknown, []).append(scatter)
        if not scatter.missing:
            scatter.define()
        for unknown in list(scatter.missing):
            for number in self.terms.readers.get(unknown, ()):
                self.visit(number)

    def follow(self) -> Iterator[int]:
        learnt, readers, missing = self.terms.learnt, self.terms.readers, self.statements.missing
        operations = self.statements.operations
        while learnt:
            unknown = learnt.pop()
            for number in readers.get(unknown, ()):
                missing[number] -= 1
                operation = operations[number]
                if missing[number] <= 1 or (operation is not None and operation.kind == ROW):
                    self.visit(number)
            for scatter in self.scatters.get(unknown, ()):
                scatter.missing.remove(unknown)
                if not scatter.missing:
                    scatter.define()
            if self.graph.size > self.paid_size + 5 * CONSTRAINTS_PER_STEP:
                yield SIZE_WORK * (self.graph.size - self.paid_size)
                self.paid_size = self.graph.size

    def visit(self, number: int) -> None:
        statements, terms = self.statements, self.terms
        operation, missing = statements.operations[number], statements.missing[number]
        if statements.is_done[number]:
            return
        if missing:
            if missing == 1 and number in statements.sums and statements.relation(number) == EQUAL:
                self.solve(number)
            elif operation is not None and operation.kind == ROW and operation.result == 1:
                self.look_up_columns(operation)
            return
        statements.is_done[number] = True
        if operation is None:
            constraint = self.root.model.constraints[number]
            for term, form in zip(
                results_of(constraint), self.globals.add(constraint), strict=False
            ):
                terms.equate(term, form)
        elif number in statements.sums:
            self.functions.require_sum(*statements.sums[number], operation.relation)
        elif terms.is_known(operation.result):
            self.functions.require(operation)
        else:
            terms.equate(operation.result, self.functions.value(operation))

    def solve(self, number: int) -> None:
        weights, constant = self.statements.sums[number]
        forms = self.terms.forms
        for unknown in [each for each in weights if forms[each] is None]:
            if self.can_solve(unknown, weights):
                sign = weights[unknown]
                others = [(-sign * w, forms[each] or {}) for each, w in weights.items()]
                self.statements.is_done[number] = True
                self.terms.define(unknown, total(others, sign * constant))

    def look_up_columns(self, table: Operation) -> None:
        terms = self.terms
        known = [
            each for each in table.operands if self.root.is_open(each) and terms.is_known(each)
        ]
        if 0 < len(known) <= 2:
            for column in self.definitions.dependent_columns(table, known):
                unknown = terms.leaders[column.result.index]
                if terms.can_define(column.result) and self.statements.is_free(unknown):
                    if (form := self.functions.column(column)) is not None:
                        terms.equate(column.result, form)
