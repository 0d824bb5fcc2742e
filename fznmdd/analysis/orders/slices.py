"""Slicing a model: the constraints that some variables depend on, as a small model of their own.

Once the objective is taken out, a variable that only one constraint still mentions is needed by
nothing else, and that constraint can go too. The rest falls into groups that meet only in the
permutation. A group that no term of the objective depends on is a side constraint, and those are
the *core*. A slice is the core, and all that lies behind the wanted variables. Like any part of a
model, it is a relaxation.
"""

from __future__ import annotations

from fznmdd.model.problem import Problem
from fznmdd.model.terms import Constraint, Model, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable
    from typing import Any

    from fznmdd.analysis.root import Root


class Slicer:
    def __init__(
        self, root: Root, removed: set[int], inputs: Container[Variable], terms: list[Any]
    ) -> None:
        """The `inputs` get their values from outside, so no constraint lies behind them."""
        self.root = root
        self.constant_arrays: set[int] = set()
        self.inputs = inputs
        self.definitions: dict[Variable, list[int]] = {}  # the constraints right behind each
        self.core: list[int] = []
        grouped = self.group(self.peel(removed))
        needed = set(self.behind(terms))
        sides = [number for number in grouped if number not in needed]
        behind_sides = self.behind([each for number in sides for each in self.variables_of(number)])
        self.core = sorted({*sides, *behind_sides})

    def peel(self, removed: set[int]) -> list[int]:
        """Returns the constraints that are left."""
        root, inputs = self.root, self.inputs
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
                self.definitions[variable] = [number]
                for other in self.variables_of(number):
                    mentions[other.index] -= 1
                    waiting.append(other)
        return [number for number in range(len(root.model.constraints)) if number not in gone]

    def group(self, numbers: list[int]) -> list[int]:
        """Put each group behind all its variables. One that only restates an input, as `x == 3`
        does, joins no groups. Returns the constraints that say more than such a restatement."""
        root, grouped = self.root, []
        links: dict[int, list[Variable]] = {}
        mentions: dict[Variable, list[int]] = {}
        for number in numbers:
            variables = [each for each in self.variables_of(number) if root.is_open(each)]
            own = [each for each in variables if each not in self.inputs]
            links[number] = [each for each in own if root.base_of(each) not in self.inputs]
            if own and not links[number] and len(set(map(root.base_of, variables))) == 1:
                for variable in own:
                    self.definitions.setdefault(variable, []).append(number)
            else:
                grouped.append(number)
                for variable in links[number]:
                    mentions.setdefault(variable, []).append(number)
        while mentions:
            group: list[int] = []
            waiting = [next(reversed(mentions))]
            while waiting:
                if (variable := waiting.pop()) in mentions:
                    self.definitions[variable] = group
                    for number in mentions.pop(variable):
                        if number in links:
                            group.append(number)
                            waiting += links.pop(number)
        return grouped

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
        seen = set()
        while waiting:
            group = self.definitions.get(waiting.pop())
            if group is not None and id(group) not in seen:
                seen.add(id(group))
                for number in group:
                    if number not in numbers:
                        numbers.add(number)
                        waiting += self.variables_of(number)
        return sorted(numbers)


class Submodel:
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
