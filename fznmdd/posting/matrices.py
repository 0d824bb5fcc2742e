"""Lookups such as `travel[x[i], x[i + 1]]`, in a model that has too many cells for literals.

MiniZinc turns the two subscripts into one index. Clauses with a literal for each value of the index
are best for learning, but a tour of n stops has n^3 of those. So a large model's lookups read the
subscripts themselves, and the index is only a sum that nothing else uses.

A lookup such as `travel[i, next[i]]` has one subscript, whose literals are needed anyway. In a
large model it does without the clauses, and without a literal for each value of its result.
"""

from __future__ import annotations

from fznmdd.budgets import MOST_INDEX_LITERALS, MOST_LOOKUP_CELLS, SHORTEST_SORTED, SMALLEST_MATRIX
from fznmdd.model.comparisons import RELATIONS, isolate
from fznmdd.model.terms import LARGEST_VALUE, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.engine import ViewTuple
    from fznmdd.engine.engine import Engine
    from fznmdd.model.problem import Problem
    from fznmdd.model.terms import Constraint

    # A constant, and a coefficient for each of the two subscripts.
    Index = tuple[int, list[tuple[int, Variable]]]

EXTREMA = ("int_max", "int_min", "array_int_maximum", "array_int_minimum")


class Matrices:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.indices: dict[Variable, Index] | None = None
        self.cells: dict[int, Any] = {}  # by the identity of the array
        self.long_lookups: set[int] | None = None  # by the identity of the constraint

    def is_long(self, constraint: Constraint) -> bool:
        if constraint.name != "array_int_element" or len(constraint.arguments[1]) < SHORTEST_SORTED:
            return False
        if self.long_lookups is None:
            self.long_lookups = self.find_long_lookups()
        return id(constraint) in self.long_lookups

    def find_long_lookups(self) -> set[int]:
        found, cells = set(), 0
        for number, constraint in enumerate(self.problem.model.constraints):
            if constraint.name == "array_int_element":
                index, array, result = constraint.arguments
                if not isinstance(index, Variable) or self.is_index(index):
                    continue
                size = min(len(array), index.high - index.low + 1)
                if size >= SHORTEST_SORTED and is_quantity(self.problem, result, number):
                    found.add(id(constraint))
                    cells += size
        return found if cells > MOST_LOOKUP_CELLS else set()

    def is_index(self, term: Any) -> bool:
        if self.indices is None:
            self.indices = find_indices(self.problem)
        return isinstance(term, Variable) and term in self.indices

    def post(
        self, engine: Engine, view_of: Callable[[Any], ViewTuple], constraint: Constraint
    ) -> None:
        """The constraint's first argument `is_index`."""
        from fznmdd.propagators.matrix import Cells, MatrixLookup

        assert self.indices is not None
        index, array, result = constraint.arguments
        constant, subscripts = self.indices[index]
        if id(array) not in self.cells:
            beyond = LARGEST_VALUE + 1
            self.cells[id(array)] = Cells([max(-beyond, min(cell, beyond)) for cell in array])
        rows, columns = (
            [
                (literal, factor * value + shift)
                for value, literal in engine.encode(view_of(term)).items()
            ]
            for (factor, term), shift in zip(subscripts, (constant - 1, 0), strict=True)
        )
        MatrixLookup(engine, rows, columns, self.cells[id(array)], view_of(result))


def post_sorted_lookup(
    engine: Engine, index: ViewTuple, array: list[int], result: ViewTuple
) -> None:
    from fznmdd.propagators.lookup import SortedLookup

    choices = engine.encode(index)
    values = [array[place - 1] for place in choices]
    if max(map(abs, values)) > LARGEST_VALUE:
        values = [max(-LARGEST_VALUE - 1, min(value, LARGEST_VALUE + 1)) for value in values]
    SortedLookup(engine, list(choices.values()), values, result)


def find_indices(problem: Problem) -> dict[Variable, Index]:
    candidates = {
        constraint.arguments[0]
        for constraint in problem.model.constraints
        if constraint.name == "array_int_element"
        and isinstance(constraint.arguments[0], Variable)
        and len(constraint.arguments[1]) >= SMALLEST_MATRIX
    }
    found, literals = {}, 0
    for variable in candidates:
        if (index := read_index(problem, variable)) is not None:
            (_, row), (_, column) = index[1]
            cells = (row.high - row.low + 1) * (column.high - column.low + 1)
            if SMALLEST_MATRIX <= cells <= 4 * (variable.high - variable.low + 1):
                found[variable] = index
                literals += cells
    return found if literals > MOST_INDEX_LITERALS else {}


def read_index(problem: Problem, variable: Variable) -> Index | None:
    """None unless one equation gives it from two variables, and all else only looks numbers up."""
    equations = []
    for number in problem.occurrences().of(variable):
        constraint = problem.model.constraints[number]
        if constraint.name != "array_int_element":
            equations.append(problem.comparison(number))
        elif not is_quantity(problem, constraint.arguments[2], number):
            return None
        elif constraint.arguments[0] is not variable:
            return None
    if len(equations) != 1 or (equation := equations[0]) is None:
        return None
    if equation.relation != RELATIONS["=="] or equation.control is not True:
        return None
    sign, pairs, rest = isolate(equation, variable)
    others = [(-sign * a, x) for a, x in pairs]
    largest = abs(rest) + sum([abs(a) * max(-x.low, x.high) for a, x in others])
    is_index = abs(sign) == 1 and len(others) == 2 and largest < LARGEST_VALUE
    return (sign * rest, others) if is_index else None


def is_quantity(problem: Problem, term: Any, lookup: int) -> bool:
    """Whether only its bounds matter. The next state of an automaton needs every value pruned."""
    for number in problem.occurrences().of(term) if isinstance(term, Variable) else []:
        constraint, comparison = problem.model.constraints[number], problem.comparison(number)
        if comparison is None:
            if number != lookup and constraint.name not in EXTREMA:
                return False
        elif comparison.relation != RELATIONS["<="]:
            is_sum = comparison.relation == RELATIONS["=="] and len(comparison.terms) > 2
            if not is_sum or constraint.strength == "domain":
                return False
    return True
