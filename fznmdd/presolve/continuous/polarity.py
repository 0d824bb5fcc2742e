"""Which half of an equivalence a model needs.

MiniZinc writes `a <= b \\/ c` with a Boolean that is true exactly if `a <= b`. But nothing there
gains from that Boolean being false, so only "if it is true, then `a <= b`" needs a row. That spares
the strict opposite, with its margin, and for an equation a choice between two sides.

Such a Boolean is often wanted only when another one is, as in `open -> a <= b`. The row can then
have that other one for its switch, which leaves fewer integers and a tighter relaxation.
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
        self.switches: set[Variable] = set()  # the Booleans that the other of a clause is tied to
        self.known: dict[tuple[Variable, int], frozenset[bool]] = {}

    def needs(self, control: Variable | bool) -> frozenset[bool]:
        """The values of a relation's Boolean on which the rest of the model may rely."""
        if isinstance(control, bool):
            return frozenset([control])
        return BOTH if self.controls[control] > 1 else self.relied_on(control, -1, 0)

    def switch(self, control: Variable, truth: bool) -> tuple[Variable, bool]:
        """A Boolean, and the value at which it has the model rely on this truth of the control.
        The control may be tied to it, and have the other value whenever it does."""
        variable, definition = control, -1
        if self.needs(control) != {truth}:
            return variable, truth
        while variable not in self.switches:
            uses = [each for each in self.problem.constraints_on(variable) if each != definition]
            if len(uses) != 1:
                break
            constraint, definition = self.problem.model.constraints[uses[0]], uses[0]
            name, (first, last) = (
                constraint.name,
                (constraint.arguments[0], constraint.arguments[-1]),
            )
            if name == ("array_bool_and" if truth else "array_bool_or") and type(last) is Variable:
                variable = last
                continue
            literals = []
            if name == "bool_clause" or (name == "array_bool_or" and last is True):
                literals = [(each, True) for each in first]
                literals += [(each, False) for each in last] if name == "bool_clause" else []
            others = [(each, sign) for each, sign in literals if each is not variable]
            if len(literals) == 2 and len(others) == 1 and isinstance(others[0][0], Variable):
                self.switches.add(others[0][0])
                return others[0][0], not others[0][1]
            break
        return variable, truth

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
