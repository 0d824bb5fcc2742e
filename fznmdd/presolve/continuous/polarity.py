"""Which half of an equivalence a model needs.

MiniZinc writes `a <= b \\/ c` with a Boolean that is true exactly if `a <= b`. But nothing there
gains from that Boolean being false, so only "if it is true, then `a <= b`" needs a row. That spares
the strict opposite, with its margin, and for an equation a choice between two sides.
"""

from __future__ import annotations

from collections import Counter

from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from fznmdd.model.problem import Problem

BOTH = frozenset([True, False])
DEEPEST = 50
# For each builtin: the places of the arguments that raise its truth, of those that lower it, and of
# the result that holds its truth, if it has one.
CONNECTIVES: dict[tuple[str, int], tuple[tuple[int, ...], tuple[int, ...], int | None]] = {
    ("bool_clause", 2): ((0,), (1,), None),
    ("bool_clause_reif", 3): ((0,), (1,), 2),
    ("array_bool_or", 2): ((0,), (), 1),
    ("array_bool_and", 2): ((0,), (), 1),
    ("bool_or", 3): ((0, 1), (), 2),
    ("bool_and", 3): ((0, 1), (), 2),
    ("bool_not", 2): ((), (0,), 1),
}


class Polarity:
    """`controls` has the Boolean of each float relation that is not yet an integer constraint."""

    def __init__(self, problem: Problem, controls: Iterable[Any]) -> None:
        self.problem = problem
        self.controls = Counter([each for each in controls if isinstance(each, Variable)])
        self.seen = {problem.model.objective}
        for output in problem.model.outputs:
            terms = output.value if output.ranges is not None else [output.value]
            self.seen.update([term for term in terms if isinstance(term, Variable)])
        self.known: dict[tuple[Variable, int], frozenset[bool]] = {}

    def needs(self, control: Variable | bool) -> frozenset[bool]:
        """The values of a relation's Boolean on which the rest of the model may rely."""
        if isinstance(control, bool):
            return frozenset([control])
        return BOTH if self.controls[control] > 1 else self.relied_on(control, -1, 0)

    def relied_on(self, variable: Variable, definition: int, depth: int) -> frozenset[bool]:
        """By all constraints but the one with this number."""
        if variable in self.seen or variable.low >= variable.high or depth > DEEPEST:
            return BOTH
        key = (variable, definition)
        if key not in self.known:
            # A circle of definitions meets this first answer.
            self.known[key] = BOTH
            numbers = self.problem.constraints_on(variable)
            if definition in numbers:
                numbers.remove(definition)
            uses = [self.use(variable, number, depth) for number in numbers]
            self.known[key] = frozenset().union(*uses)
        return self.known[key]

    def use(self, variable: Variable, number: int, depth: int) -> frozenset[bool]:
        constraint = self.problem.model.constraints[number]
        arguments = constraint.arguments
        connective = CONNECTIVES.get((constraint.name, len(arguments)))
        if connective is None:
            return BOTH
        raising, lowering, place = connective
        result = True if place is None else arguments[place]
        if result is variable or result in self.controls:
            return BOTH
        values = {result} if isinstance(result, bool) else self.relied_on(result, number, depth + 1)

        def is_among(places: tuple[int, ...]) -> bool:
            lists = [arguments[at] for at in places]
            return any(
                [variable in each if type(each) is list else variable is each for each in lists]
            )

        found = set(values) if is_among(raising) else set()
        return frozenset(found | {not value for value in values} if is_among(lowering) else found)
