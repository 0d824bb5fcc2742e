"""Slicing a model: the constraints that some variables depend on, as a small model of their own.

Once the objective is taken out, a variable that only one constraint still mentions is needed by
nothing else, and that constraint can go too. What cannot be peeled off in this way is the *core*.
A slice is the core, and what was peeled off behind the wanted variables. Like any part of a model,
it is a relaxation.
"""

from __future__ import annotations

from fznmdd.model.problem import Problem
from fznmdd.model.terms import Constraint, Model, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable
    from typing import Any

    from fznmdd.posting.root import Root


class Slicer:
    def __init__(self, root: Root, removed: set[int], inputs: Container[Variable]) -> None:
        """The `inputs` get their values from outside, so no constraint is peeled off for them."""
        self.root = root
        self.constant_arrays: set[int] = set()
        self.definitions: dict[Variable, int] = {}
        occurrences, gone = root.problem.occurrences(), set(removed)
        mentions = [occurrences.count(variable) for variable in root.model.variables]
        for number in removed:
            for variable in self.variables_of(number):
                mentions[variable.index] -= 1
        # An integer that was always mentioned once may be there for the sake of its bounds.
        waiting = [
            v
            for v in root.model.variables
            if v.is_boolean or mentions[v.index] < occurrences.count(v)
        ]
        while waiting:
            variable = waiting.pop()
            if mentions[variable.index] == 1 and variable not in inputs and root.is_open(variable):
                number = next(each for each in occurrences.of(variable) if each not in gone)
                gone.add(number)
                self.definitions[variable] = number
                for other in self.variables_of(number):
                    mentions[other.index] -= 1
                    waiting.append(other)
        self.core = [number for number in range(len(root.model.constraints)) if number not in gone]

    def variables_of(self, number: int) -> list[Variable]:
        found = []
        for argument in self.root.model.constraints[number].arguments:
            if isinstance(argument, Variable):
                found.append(argument)
            elif isinstance(argument, list) and id(argument) not in self.constant_arrays:
                variables = [term for term in argument if isinstance(term, Variable)]
                found += variables
                if not variables:
                    self.constant_arrays.add(id(argument))
        return found

    def behind(self, wanted: Iterable[Variable]) -> list[int]:
        numbers, waiting = set(self.core), list(wanted)
        while waiting:
            number = self.definitions.get(waiting.pop())
            if number is not None and number not in numbers:
                numbers.add(number)
                waiting += self.variables_of(number)
        return sorted(numbers)


class Slice:
    """It has copies of just the variables that it needs. They have the model's own bounds, under
    which a step is judged alike whatever the best solution so far."""

    def __init__(self, slicer: Slicer, wanted: Iterable[Variable]) -> None:
        self.slicer = slicer
        self.copies: dict[Variable, Variable] = {}
        root, numbers = slicer.root, slicer.behind(wanted)
        self.model = Model(root.model.source)
        for number in numbers:
            old = root.model.constraints[number]
            arguments = tuple([self.copy(argument) for argument in old.arguments])
            self.model.constraints.append(Constraint(old.name, arguments, old.strength, old.line))
        self.problem = Problem(self.model, [root.problem.builtins[number] for number in numbers])

    def copy(self, term: Any) -> Any:
        if isinstance(term, list) and id(term) not in self.slicer.constant_arrays:
            return [self.copy(each) for each in term]
        if not isinstance(term, Variable):
            return term
        if term not in self.copies:
            copy = Variable(term.name, term.low, term.high, term.values, len(self.model.variables))
            copy.is_boolean, copy.is_defined = term.is_boolean, term.is_defined
            self.model.variables.append(copy)
            self.copies[term] = copy
        return self.copies[term]
