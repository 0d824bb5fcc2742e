"""The columns of the program, and each float as a *form*: a weighted sum of columns."""

from __future__ import annotations

from collections import deque
from fractions import Fraction
from math import inf

from fznmdd.lp.mixed_program import MixedProgram
from fznmdd.model.comparisons import RELATIONS, isolate
from fznmdd.model.terms import UNBOUNDED, FloatVariable, Variable
from fznmdd.presolve.decimals.constants import EXACT_DIGITS, LAST_DIGIT, is_infinite, is_short, read
from fznmdd.presolve.decimals.expressions import ONE, Expression, Lookup
from fznmdd.presolve.decimals.float_sets import NEXT_TO_ZERO
from fznmdd.presolve.decimals.relations import Function
from fznmdd.presolve.decimals.scaling import power_of_ten
from fznmdd.presolve.inference import opened

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from fznmdd.lp.mixed_program import Exact
    from fznmdd.presolve.decimals.relations import FloatRelation
    from fznmdd.presolve.decimals.scaler import Scaler

    Form = dict[int, Exact]

# The key of a form's constant.
CONSTANT = -1
# The simplex method has absolute tolerances. So a variable that stays nearer to zero than this has
# its column in a smaller unit, and no row reads an integer that stands for a finer step than this.
SMALL, FINEST_STEP = 0.01, Fraction(1, 10**6)
# Sums within sums are written out to this depth, unless that makes them much longer.
DEEPEST_SUM, SHORT_SUM = 20, 20
EQUAL = RELATIONS["=="]


def is_bounded(variable: Variable) -> bool:
    return variable.low > -UNBOUNDED and variable.high < UNBOUNDED


def combined(parts: Iterable[tuple[Exact, Form]]) -> Form:
    total: Form = {}
    for factor, form in parts:
        for column, weight in form.items():
            weight = factor if weight is ONE else factor * weight
            total[column] = total[column] + weight if column in total else weight
    return {column: weight for column, weight in total.items() if weight}


def difference(left: Form, right: Form) -> Form:
    return combined([(1, left), (-1, right)])


def value_at(form: Form, point: list[float]) -> float:
    return sum([float(a) * (1 if c == CONSTANT else point[c]) for c, a in form.items()])


def read_limit(limit: float, outwards: int) -> Fraction | None:
    """MiniZinc computes most bounds in floats, and no solution may be lost to its last digit."""
    if is_infinite(limit):
        return None
    value, is_long = read(0.0 if abs(limit) == NEXT_TO_ZERO else limit)
    if is_long and not is_short(limit, EXACT_DIGITS):
        value += outwards * Fraction(LAST_DIGIT) * abs(value)
    return value


class Columns:
    """A float that the integers determine is a form over their columns. Where scaling has hidden
    its structure or made its steps too fine, it gets a continuous *twin* instead, and the relation
    that defined it joins those that are `waiting` to become rows."""

    def __init__(self, scaler: Scaler) -> None:
        self.scaler = scaler
        self.writer = scaler.writer
        self.program = MixedProgram()
        self.integers: dict[Variable, int] = {}
        self.variables: dict[int, Variable] = {}  # the same, by column
        self.continuous: dict[FloatVariable, tuple[int, Fraction]] = {}  # a column and its unit
        self.forms: dict[Any, Form] = {}
        self.waiting: deque[FloatRelation] = deque(scaler.pending)
        self.choices: dict[Variable, dict[int, int]] = {}

    def declare(self, variable: FloatVariable) -> None:
        """Its column lies within the hull of its domain."""
        low, high, unit = None, None, ONE
        if variable.ranges:
            least = float(min([each[0] for each in variable.ranges]))
            most = float(max([each[1] for each in variable.ranges]))
            low, high = read_limit(least, -1), read_limit(most, 1)
            if low is not None and high is not None and 0 < max(-least, most) < SMALL:
                unit = power_of_ten(max(-low, high)) if max(-low, high) > 0 else ONE
                low, high = low / unit, high / unit
        column = self.program.add_continuous(low, high)
        self.continuous[variable], self.forms[variable] = (column, unit), {column: unit}

    def integer(self, variable: Variable) -> int:
        if variable not in self.integers:
            self.integers[variable] = self.program.add_integer(variable.low, variable.high)
            self.variables[self.integers[variable]] = variable
        return self.integers[variable]

    def new_decision(self) -> Variable:
        decision = self.writer.boolean()
        decision.is_defined = False
        return decision

    def form(self, term: float | FloatVariable) -> Form:
        if term not in self.forms:
            found = self.scaler.expression(term)
            origin = self.scaler.origins.get(term)
            if origin is not None and self.needs_twin(found, origin):
                low, high = found.range()
                low, high = low - found.error, high + found.error
                ends = (None if low == -inf else low, None if high == inf else high)
                self.forms[term] = {self.program.add_continuous(*ends): ONE}
                self.waiting.append(origin)
            else:
                self.forms[term] = self.over_integers(found)
        return self.forms[term]

    def needs_twin(self, found: Expression, origin: FloatRelation) -> bool:
        steps = [
            abs(weight)
            for atom, weight in found.terms.items()
            if isinstance(atom, Variable) and atom.index >= self.scaler.own_variables
        ]
        if isinstance(origin, Function):
            return origin.is_piecewise_linear() and min(steps, default=ONE) < FINEST_STEP
        return bool(steps)

    def over_integers(self, found: Expression) -> Form:
        parts: list[tuple[Exact, Form]] = [(found.constant, {CONSTANT: ONE})]
        for atom, weight in found.terms.items():
            if isinstance(atom, Lookup):
                places = self.places(atom.index, len(atom.values)).items()
                parts.append((weight, {column: atom.values[at - 1] for at, column in places}))
            else:
                parts.append((weight, self.expanded(atom)))
        return combined(parts)

    def expanded(self, variable: Variable, depth: int = 0) -> Form:
        """MiniZinc names a sum of integers, even `183 * open`, before it makes a float of it. The
        rows read that sum's terms instead, or the program would not know how they are tied."""
        if variable not in self.forms:
            parts = self.definition(variable) if depth < DEEPEST_SUM else []
            form = combined(
                [
                    (a, self.expanded(x, depth + 1) if isinstance(x, Variable) else {CONSTANT: x})
                    for a, x in parts
                ]
            )
            is_useful = parts and len(form) <= 2 * len(parts) + SHORT_SUM
            self.forms[variable] = form if is_useful else {self.integer(variable): ONE}
        return self.forms[variable]

    def definition(self, variable: Variable) -> list[tuple[Fraction, Any]]:
        """As a sum of constants and earlier variables; empty if it has none."""
        is_named = variable.is_defined and variable.index < self.scaler.own_variables
        for number in self.writer.constraints_on(variable) if is_named else []:
            equation = self.writer.comparison(number)
            if equation is None or equation.control is not True or equation.relation != EQUAL:
                continue
            own, others, rest = isolate(equation, variable)
            if own and all([x.index < variable.index and is_bounded(x) for _, x in others]):
                return [(Fraction(-a, own), x) for a, x in others] + [(Fraction(rest, own), 1)]
        return []

    def places(self, index: Variable, count: int) -> dict[int, int]:
        """A 0/1 column for each value of an index, which is confined to an array of this length."""
        if index.low < 1 or index.high > count:
            self.writer.member(index, list(range(1, count + 1)), True)
        if index not in self.choices:
            self.choices[index] = columns = {}
            for place in range(max(1, index.low), min(count, index.high) + 1):
                if index.values is None or place in index.values:
                    is_chosen = self.writer.boolean()
                    self.writer.post("int_eq_reif", index, place, is_chosen)
                    columns[place] = self.integer(is_chosen)
            if columns:
                weighted: Form = {column: place for place, column in columns.items()}
                self.program.add_row(dict.fromkeys(columns.values(), 1), 1, 1)
                self.program.add_row(weighted | {self.integer(index): -1}, 0, 0)
        return {place: column for place, column in self.choices[index].items() if place <= count}

    def ends(self, column: int) -> tuple[float, float]:
        low, high = self.program.bounds[column]
        if self.program.is_integer[column]:
            return opened(int(low or 0), int(high or 0))
        return -inf if low is None else float(low), inf if high is None else float(high)

    def implies_floor(self, form: Form, floor: float) -> bool:
        """Whether the columns' bounds keep the form at or above this, but for rounding."""
        terms = [
            float(weight) * (1 if column == CONSTANT else self.ends(column)[weight < 0])
            for column, weight in form.items()
        ]
        return floor == -inf or floor <= sum(terms) + 1e-12 * sum(map(abs, terms))

    def range(self, form: Form) -> tuple[float, float, float]:
        """In floating point: its least and greatest value, and how far rounding may have moved
        either."""
        low = high = size = 0.0
        for column, exact in form.items():
            weight, ends = float(exact), (1.0, 1.0) if column == CONSTANT else self.ends(column)
            least, most = weight * ends[weight < 0], weight * ends[weight >= 0]
            low, high = low + least, high + most
            size += max([abs(end) for end in (least, most) if abs(end) < inf], default=0.0)
        # An overflow can leave a sum that is no number, and that compares as false.
        return low if low < inf else -inf, high if high > -inf else inf, 1e-12 * size
