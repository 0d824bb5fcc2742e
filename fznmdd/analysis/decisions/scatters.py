"""Arrays that a model fills through a permutation, as in `centre[item[place]] = ...`.

Such lookups read every cell just once. So their results can be computed first, place by place, and
each cell then takes the result of the lookup that points to it.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.operations import SELECT
from fznmdd.local.graph import ONE, bounds
from fznmdd.local.violations import totals_by_value
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.decisions.statements import Statements
    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.local.graph import Graph, Node


class Scatter:
    """`missing` has the unknowns among the results."""

    def __init__(self, statements: Statements, lookups: list[Operation]) -> None:
        self.terms = statements.terms
        self.lookups = lookups
        self.missing = set(statements.unknowns([each.result for each in lookups]))

    def define(self) -> None:
        terms, cells = self.terms, self.lookups[0].operands[1:]
        indices = terms.forms_of([each.operands[0] for each in self.lookups])
        results = terms.forms_of([each.result for each in self.lookups])
        ends = [end for form in results for end in bounds(form)]
        low, high = min(ends), max(ends)
        totals = totals_by_value(terms.graph, indices, results, range(1, len(cells) + 1))
        for cell, form in zip(cells, totals, strict=True):
            for bucket in form:
                bucket.low, bucket.high = low, high
            terms.equate(cell, form)


def find_scatters(statements: Statements, graph: Graph) -> list[Scatter]:
    """From now on the lookups of each do not compute their results, and its cells are computed."""
    terms, found = statements.terms, []
    by_array: dict[tuple[Term, ...], dict[int, Operation]] = {}
    for number, operation in enumerate(statements.operations if graph.arrangements else ()):
        if operation is not None and operation.kind == SELECT and not statements.is_done[number]:
            if terms.is_known(operation.operands[0]):
                by_array.setdefault(tuple(operation.operands[1:]), {})[number] = operation
    for cells, by_number in by_array.items():
        lookups = list(by_number.values())
        variables = [cell for cell in cells if isinstance(cell, Variable)]
        unknowns = statements.unknowns(variables)
        if len(unknowns) < len(variables) or not all(map(terms.can_define, variables)):
            continue
        results = statements.unknowns([each.result for each in lookups])
        # Cells with few values are more likely to be decisions that belong to their items.
        is_wide = not results or min([statements.widths[each] for each in unknowns], default=0) > 8
        if is_wide and all(map(statements.is_free, unknowns)) and not results.keys() & unknowns:
            if read_each_cell_once(statements, graph, lookups):
                statements.keep(by_number)
                statements.computed.update(dict.fromkeys(results, 0) | dict.fromkeys(unknowns, 1))
                found.append(Scatter(statements, lookups))
    return found


def read_each_cell_once(statements: Statements, graph: Graph, lookups: list[Operation]) -> bool:
    by_image: dict[tuple[int, int], list[Node]] = {}
    for lookup in lookups:
        form = statements.terms.form(lookup.operands[0])
        nodes = [node for node in form if node is not ONE]
        if len(nodes) > 1:
            return False
        image = (form[nodes[0]] if nodes else 0, form.get(ONE, 0))
        by_image.setdefault(image, []).extend(nodes or [ONE])
    arrangements = {frozenset(each.nodes): each.values for each in graph.arrangements}
    arrangements[frozenset([ONE])] = [0]
    read: list[int] = []
    for (factor, shift), nodes in by_image.items():
        values = arrangements.get(frozenset(nodes), [])
        if len(values) != len(nodes):
            return False
        read += [factor * value + shift for value in values]
    return sorted(read) == list(range(1, len(lookups[0].operands)))
