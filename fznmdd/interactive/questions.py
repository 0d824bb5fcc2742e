"""What one solve asks, stated as an ordinary model.

Restrictions become domains, and nearness and distance become sums. Every reader therefore sees them
as it sees the model's own rules: a program has no arc for a forbidden shift, and a symmetry that a
restriction breaks is never found.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING, Any

from fznmdd.interactive.places import Demand, Reference, term_in
from fznmdd.model.names import INTRODUCED
from fznmdd.model.terms import (
    LARGEST_VALUE,
    UNBOUNDED,
    Annotation,
    Constraint,
    FloatVariable,
    IntSet,
    Variable,
)
from fznmdd.posting.goals import listed_goals

if TYPE_CHECKING:
    from fznmdd.interactive.compiling import Compiled
    from fznmdd.interactive.results import Restriction
    from fznmdd.model.terms import Model

    # A restriction as the caller gave it, and as the flat model sees it.
    Rule = tuple[Restriction, list[Demand]]
    # For each of some places, the demands that give it a certain value.
    Pattern = list[list[Demand]]


@dataclass
class Question:
    """Without a `change_cost`, the changes from `near` rank before every goal of the model. A
    solution differs from each pattern in `apart` in at least `distance` places."""

    rules: list[Rule] = field(default_factory=list)
    near: Pattern | None = None
    change_cost: float | None = None
    apart: list[Pattern] = field(default_factory=list)
    distance: int = 0
    start: dict[int, int] = field(default_factory=dict)  # values to try first, by variable

    def is_plain(self) -> bool:
        """Whether it asks just what the model does."""
        return not (self.rules or self.apart) and self.near is None


class Statement:
    """A new copy of the model that asks a question. Variables are only ever added at the end, so
    the model's own have the same numbers in every statement."""

    def __init__(self, compiled: Compiled, question: Question) -> None:
        self.model: Model = compiled.read()
        self.changes: Variable | None = None
        self.known_differences: dict[tuple[Demand, ...], Variable | bool] = {}
        self.own_variables = len(self.model.variables)
        self.own_objective = self.model.objective if self.model.goal != "satisfy" else None
        for _, demands in question.rules:
            for demand in demands:
                self.impose(demand)
        if question.near is not None:
            self.changes = self.count(question.near)
            self.minimise_changes(self.changes, question.change_cost)
        for pattern in question.apart:
            terms, certain = self.differences(pattern)
            self.add("int_lin_le", [-1] * len(terms), terms, certain - question.distance)
        if question.start:
            variables = [self.model.variables[number] for number in question.start]
            start = Annotation("warm_start", (variables, list(question.start.values())))
            self.model.annotations.insert(0, start)

    def add(self, name: str, *arguments: Any) -> None:
        model = self.model
        constraints = model.float_constraints if "float" in name else model.constraints
        constraints.append(Constraint(name, arguments))

    def new_integer(self, low: int, high: int, is_boolean: bool = False) -> Variable:
        variables = self.model.variables
        variable = Variable(f"{INTRODUCED}session{len(variables)}", low, high, None, len(variables))
        variable.is_boolean, variable.is_introduced, variable.is_defined = is_boolean, True, True
        variables.append(variable)
        return variable

    def new_float(self) -> FloatVariable:
        variables = self.model.float_variables
        variable = FloatVariable(f"{INTRODUCED}session_float{len(variables)}", None, 0)
        variable.is_introduced = variable.is_defined = True
        variables.append(variable)
        return variable

    def impose(self, demand: Demand) -> None:
        term, allowed = term_in(self.model, demand.term), demand.allowed
        if not isinstance(allowed, IntSet):
            if isinstance(term, FloatVariable):
                self.confine_float(term, *allowed)
                return
        elif demand.condition is True and isinstance(term, Variable):
            kept = common_values(term, allowed).ranges
            if kept and not term.is_boolean:
                term.low, term.high = kept[0][0], kept[-1][1]
                term.values = IntSet(kept) if len(kept) > 1 else None
                return
            if kept and kept[0][0] == kept[0][1]:
                self.add("bool_eq", term, bool(kept[0][0]))
                return
        self.impose_if(True, demand)

    def confine_float(self, variable: FloatVariable, low: float, high: float) -> None:
        if low == high:
            self.add("float_eq", variable, low)
            return
        if low > -inf:
            self.add("float_le", low, variable)
        if high < inf:
            self.add("float_le", variable, high)

    def impose_if(self, guard: Variable | bool, demand: Demand) -> None:
        """The demand is on no float variable."""
        if (breach := self.breach(demand)) is not False:
            self.add("bool_clause", [], [guard, term_in(self.model, demand.condition), breach])

    def breach(self, demand: Demand) -> Variable | bool:
        """Whether the term is outside the allowed values. It is no float variable."""
        term, allowed = term_in(self.model, demand.term), demand.allowed
        if not isinstance(allowed, IntSet):
            return not allowed[0] <= term <= allowed[1]
        if not isinstance(term, Variable):
            return term not in allowed
        kept = common_values(term, allowed)
        if not kept.ranges or kept == domain_of(term):
            return not kept.ranges
        if term.is_boolean and 0 in kept:
            return term
        result = self.new_integer(0, 1, is_boolean=True)
        if term.is_boolean:
            self.add("bool_not", term, result)
        elif kept.size() == 1:
            self.add("int_ne_reif", term, kept.ranges[0][0], result)
        else:
            is_within = self.new_integer(0, 1, is_boolean=True)
            self.add("set_in_reif", term, allowed, is_within)
            self.add("bool_not", is_within, result)
        return result

    def differences(self, pattern: Pattern) -> tuple[list[Variable], int]:
        """A 0/1 variable for each place that may differ, and how many more are sure to."""
        known, found = self.known_differences, []
        for demands in map(tuple, pattern):
            # Solutions that must differ in some places still agree in most.
            if (difference := known.get(demands)) is None:
                difference = known[demands] = self.difference(demands)
            found.append(difference)
        terms = [each for each in found if isinstance(each, Variable)]
        return terms, sum([each is True for each in found])

    def difference(self, demands: tuple[Demand, ...]) -> Variable | bool:
        breaches = [self.breach(demand) for demand in demands]
        variables = [each for each in breaches if isinstance(each, Variable)]
        if (is_certain := any([each is True for each in breaches])) or not variables:
            return is_certain
        differs = variables[0]
        if len(variables) > 1:
            differs = self.new_integer(0, 1, is_boolean=True)
            self.add("array_bool_or", variables, differs)
        result = self.new_integer(0, 1)
        self.add("bool2int", differs, result)
        return result

    def count(self, pattern: Pattern) -> Variable:
        terms, certain = self.differences(pattern)
        total = self.new_integer(certain, certain + len(terms))
        self.add("int_lin_eq", [*[1] * len(terms), -1], [*terms, total], -certain)
        return total

    def minimise_changes(self, changes: Variable, cost: float | None) -> None:
        model = self.model
        has_ranks = bool(listed_goals(model.annotations))
        if cost is None and (has_ranks or model.goal != "satisfy"):
            first = Annotation("int_min_goal", (changes,))
            model.annotations.insert(0, Annotation("goal_hierarchy", ([first],)))
            return
        if has_ranks:
            raise ValueError("change_cost needs one objective to add to, but the goals are ranked")
        if model.goal == "satisfy":
            model.goal, model.objective = "minimize", 0
        weight = (1 if cost is None else cost) * (1 if model.goal == "minimize" else -1)
        model.objective = self.weighed(model.objective, weight, changes)

    def weighed(self, objective: Any, weight: float, changes: Variable) -> Variable | FloatVariable:
        """A variable that is `objective + weight * changes`."""
        if isinstance(objective, (float, FloatVariable)) or weight != int(weight):
            terms = [self.as_float(objective), self.as_float(changes), self.new_float()]
            self.add("float_lin_eq", [1.0, float(weight), -1.0], terms, 0.0)
            return terms[-1]  # type: ignore[return-value]
        weight, is_open = int(weight), isinstance(objective, Variable)
        low, high = (objective.low, objective.high) if is_open else (objective, objective)
        least, most = sorted([weight * changes.low, weight * changes.high])
        if max(abs(weight), -least, most) > LARGEST_VALUE:
            raise ValueError("change_cost is so large that the objective would pass 2^62")
        low = low + least if abs(low + least) <= LARGEST_VALUE >= abs(low) else -UNBOUNDED
        high = high + most if abs(high + most) <= LARGEST_VALUE >= abs(high) else UNBOUNDED
        total = self.new_integer(low, high)
        self.add("int_lin_eq", [1, weight, -1], [objective, changes, total], 0)
        return total

    def as_float(self, term: Any) -> float | FloatVariable:
        if not isinstance(term, Variable):
            return term if isinstance(term, FloatVariable) else float(term)
        result = self.new_float()
        self.add("int2float", term, result)
        return result


def domain_of(variable: Variable) -> IntSet:
    bounds = IntSet([(variable.low, variable.high)])
    return bounds if variable.values is None else intersection(variable.values, bounds)


def common_values(variable: Variable, allowed: IntSet) -> IntSet:
    return intersection(domain_of(variable), allowed)


def intersection(first: IntSet, second: IntSet) -> IntSet:
    common, rest = [], list(second.ranges[::-1])
    for low, high in first.ranges:
        while rest and rest[-1][0] <= high:
            common.append((max(low, rest[-1][0]), min(high, rest[-1][1])))
            if rest[-1][1] > high:
                break
            rest.pop()
    return IntSet(common)


def hints_in(pattern: Pattern) -> dict[int, int]:
    """The values that a pattern gives to integer variables, by their numbers."""
    return {
        term.number: allowed.ranges[0][0]
        for demands in pattern
        for term, allowed, _ in demands
        if isinstance(term, Reference) and isinstance(allowed, IntSet)
    }
