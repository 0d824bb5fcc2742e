"""Slicing a model: the constraints that some variables depend on, as a small model of their own.

Once the objective is taken out, a variable that only one constraint still mentions is needed by
nothing else, and that constraint can go too. The rest falls into groups that meet only in the
permutation. A group that no term of the objective depends on is a side constraint, and those are
the *core*. A slice is the core, and all that lies behind the wanted variables. Like any part of a
model, it is a relaxation.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.model.problem import Problem
from fznmdd.model.terms import Constraint, Model, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root


class Slicer:
    def __init__(
        self, root: Root, removed: set[int], inputs: Container[Term], terms: list[Term]
    ) -> None:
        """The `inputs` get their values from outside, so no constraint lies behind them."""
        self.root = root
        self.definitions = definitions_of(root)
        self.inputs = inputs
        self.groups: dict[Term, list[int]] = {}  # the constraints right behind each
        self.core: list[int] = []
        grouped = self.group(self.peel(removed))
        needed = set(self.behind(terms))
        sides = [number for number in grouped if number not in needed]
        variables = [each for number in sides for each in self.definitions.open_variables(number)]
        self.core = sorted({*sides, *self.behind(variables)})

    def peel(self, removed: set[int]) -> list[int]:
        """Returns the constraints that are left."""
        definitions, variables = self.definitions, self.root.model.variables
        left = dict.fromkeys(range(len(self.root.model.constraints)))
        mentions = [len(definitions.constraints_on(variable)) for variable in variables]
        # An integer that was always mentioned once may be there for the sake of its bounds.
        waiting = [variable for variable in variables if variable.is_boolean]

        def remove(number: int) -> None:
            del left[number]
            for variable in definitions.open_variables(number):
                mentions[variable.index] -= 1
                waiting.append(variable)

        for number in sorted(removed):
            remove(number)
        while waiting:
            variable = waiting.pop()
            if mentions[variable.index] == 1 and variable not in self.inputs:
                number = next(each for each in definitions.constraints_on(variable) if each in left)
                self.groups[variable] = [number]
                remove(number)
        return list(left)

    def group(self, numbers: list[int]) -> list[int]:
        """Put each group behind all its variables. One that only restates an input, as `x == 3`
        does, joins no groups. Returns the constraints that say more than such a restatement."""
        root, grouped = self.root, []
        links: dict[int, list[Variable]] = {}
        mentions: dict[Variable, list[int]] = {}
        for number in numbers:
            variables = self.definitions.open_variables(number)
            own = [each for each in variables if each not in self.inputs]
            links[number] = [each for each in own if root.base_of(each) not in self.inputs]
            if own and not links[number] and len(set(map(root.base_of, variables))) == 1:
                for variable in own:
                    self.groups.setdefault(variable, []).append(number)
            elif variables:
                grouped.append(number)
                for variable in links[number]:
                    mentions.setdefault(variable, []).append(number)
        while mentions:
            group: list[int] = []
            waiting = [next(reversed(mentions))]
            while waiting:
                if (variable := waiting.pop()) in mentions:
                    self.groups[variable] = group
                    for number in mentions.pop(variable):
                        if number in links:
                            group.append(number)
                            waiting += links.pop(number)
        return grouped

    def behind(self, wanted: Iterable[Term]) -> list[int]:
        numbers, waiting = set(self.core), list(wanted)
        seen = set()
        while waiting:
            group = self.groups.get(waiting.pop())
            if group is not None and id(group) not in seen:
                seen.add(id(group))
                for number in group:
                    if number not in numbers:
                        numbers.add(number)
                        waiting += self.definitions.open_variables(number)
        return sorted(numbers)


class Submodel:
    """It has copies of just the variables that it needs, with the model's own bounds. Those that
    the root has fixed become constants."""

    def __init__(self, slicer: Slicer, wanted: Iterable[Term]) -> None:
        self.terms = slicer.definitions.terms
        self.copies: dict[Variable, Variable] = {}
        root, numbers = slicer.root, slicer.behind(wanted)
        self.model = Model(root.model.source)
        for number in numbers:
            old, signature = root.model.constraints[number], root.problem.builtins[number].signature
            arguments = [
                list(map(self.copy, argument)) if kind in "XB" else self.copy(argument)
                for kind, argument in zip(signature, old.arguments, strict=True)
            ]
            constraint = Constraint(old.name, tuple(arguments), old.strength, old.line)
            self.model.constraints.append(constraint)
        self.problem = Problem(self.model, [root.problem.builtins[number] for number in numbers])

    def copy(self, term: Term) -> Term:
        if not isinstance(term, Variable):
            return term
        if isinstance(value := self.terms[term.index], int):
            return bool(value) if term.is_boolean else value
        if term not in self.copies:
            copy = Variable(term.name, term.low, term.high, term.values, len(self.model.variables))
            copy.is_boolean, copy.is_defined = term.is_boolean, term.is_defined
            self.model.variables.append(copy)
            self.copies[term] = copy
        return self.copies[term]
