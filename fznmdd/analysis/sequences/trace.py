# compiled: warm
"""Which constraint defines which variable from an array, and which layers each of them reads.

A trace looks at no values, so it is quick enough to make for every array of every model. The
decision to give an array a store is taken on its trace, and closure.py then tabulates the same
trace, step by step. These are the only rules for what defines a variable:

- An equality defines its one unknown, and so do a `<=` and the matching `>=`.
- A function defines its result, and a reified comparison its Boolean.
- Only a sum in which the unknown has the coefficient 1 or -1 may read layers that are not
  neighbours. It comes last, or it would define its own last term and be lost as a constraint.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL, UNEQUAL, Comparison, compare
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int8, int32, int64, scramble, sort, uint64, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.root import Root

# The builtins whose last argument is a function of the others.
ARITHMETIC = ("times", "div", "mod", "pow", "pow_fixed", "abs", "min", "max")
ELEMENTS = frozenset([f"array_{kind}_element" for kind in ("int", "bool", "var_int", "var_bool")])
FUNCTIONS = frozenset([f"int_{name}" for name in ARITHMETIC] + ["set_in_reif", *ELEMENTS])
WORD_MASK = 2**64 - 1

# What a store can do with a constraint whose variables read layers far apart.
NOTHING = cython.declare(int8, 0)
SUMS = cython.declare(int8, 1)
COUNTS = cython.declare(int8, 2)
RELATES = cython.declare(int8, 3)
SLIDES = cython.declare(int8, 4)
# What a constraint can define, if not one particular variable: none, or any alone or in a pair.
NONE = cython.declare(int32, -1)
ANY = cython.declare(int32, -2)
ANY_IN_PAIR = cython.declare(int32, -3)


class Trace:
    def __init__(self, variables: list[Variable]) -> None:
        self.variables = variables
        # In order: a variable, and the numbers of the one or two constraints that define it. A
        # variable that was given as a cost has none.
        self.definitions: list[tuple[Variable, tuple[int, ...]]] = []
        self.reached: list[int] = []  # the constraints on any layer or defined variable
        self.checks: list[int] = []  # those that define nothing, and have one unknown at most
        # How many constraints a store could hold; how many of them read layers far apart; how
        # many of those are lone sums; and how many windows slide.
        self.held = self.wide = self.lone_sums = self.windows = 0
        self.long_sums = 0  # that define a variable
        self.terms = 0  # of the definitions and the checks
        self.work = 0  # that making it took


@cython.final
@cython.cclass
class ConstraintGraph:
    """The open variables of each constraint, and the constraints of each open variable."""

    root = cython.declare(object, visibility="readonly")
    open_constraints = cython.declare(int32, visibility="readonly")
    # The model's constraints, their terms and the cells that they look up, to scale budgets by.
    size = cython.declare(int64, visibility="readonly")
    longest_lookup = cython.declare(int64, visibility="readonly")
    model_variables: list[Variable]
    kinds: vector[int8]
    results: vector[int32]  # by constraint: what it can define
    first_variable: vector[int32]  # by constraint, into `variables`
    variables: vector[int32]
    first_constraint: vector[int32]  # by variable, into `constraints`
    constraints: vector[int32]
    # The rest is scratch for one trace.
    unknowns: vector[int32]  # by constraint
    is_defining: vector[int8]
    lows: vector[int32]  # by variable: the first and last layer that it reads
    highs: vector[int32]
    known: vector[int32]
    followed: int32  # how many of those have had their constraints visited
    reached: vector[int32]
    low: int32  # of the known variables of the constraint that was read last
    high: int32
    definitions: list[tuple[Variable, tuple[int, ...]]]
    postponed: list[tuple[int, tuple[int, ...]]]
    halves: dict[int, int]  # the inequalities that wait for their match, by a hash code

    def __init__(self, root: Root):
        self.root = root
        self.model_variables = root.model.variables
        builtins = root.problem.builtins
        is_open = root.is_open
        seen_in = cython.declare(vector[int32])
        for variable in self.model_variables:
            seen_in.push_back(NONE if is_open(variable) else len(builtins))
        self.first_constraint.assign(seen_in.size() + 2, 0)
        number: int32 = 0
        constraint: Constraint
        for constraint in root.model.constraints:
            self.first_variable.push_back(self.variables.size())
            entry = builtins[number]
            signature: str = entry.signature
            place: int32
            for place in range(len(signature)):
                if signature[place] in "xbXB":
                    argument = constraint.arguments[place]
                    for term in argument if isinstance(argument, list) else (argument,):
                        if isinstance(term, Variable):
                            index: int32 = cython.cast(Variable, term).index
                            if seen_in[index] < number:
                                seen_in[index] = number
                                self.variables.push_back(index)
                                self.first_constraint[index + 2] += 1
            self.unknowns.push_back(self.variables.size() - self.first_variable.back())
            self.open_constraints += self.unknowns.back() > 0
            self.size += 4 + self.unknowns.back()
            if entry.form is None:
                self.classify_function(constraint)
            else:
                self.classify_comparison(constraint, compare(constraint, entry.form))
            number += 1
        self.first_variable.push_back(self.variables.size())
        self.index_by_variable()
        self.lows.assign(seen_in.size(), NONE)
        self.highs.assign(seen_in.size(), NONE)
        self.is_defining.assign(number, False)

    @cython.cfunc
    def classify_function(self, constraint: Constraint) -> cython.void:
        name: str = constraint.name
        result = constraint.arguments[len(constraint.arguments) - 1] if name in FUNCTIONS else None
        if name in ELEMENTS:
            array = constraint.arguments[1]
            self.longest_lookup = max(self.longest_lookup, len(array))
            if "var" not in name:
                self.size += len(array)
            elif self.unknowns.back() > 2 or any(map(self.root.is_open, array)):
                result = None
        self.results.push_back(index_of(result))
        if name == "mddcp_sliding_sum":
            self.kinds.push_back(SLIDES)
        elif name == "mddcp_among":
            self.kinds.push_back(COUNTS)
        else:
            self.kinds.push_back(RELATES if name.startswith("mddcp_") else NOTHING)

    @cython.cfunc
    def classify_comparison(self, constraint: Constraint, comparison: Comparison) -> cython.void:
        control, relation = comparison.control, comparison.relation
        if control is not True and (
            self.root.is_open(control) or not self.root.fixed_value(control)
        ):
            self.results.push_back(index_of(control) if comparison.is_equivalence else NONE)
        elif relation == UNEQUAL:
            self.results.push_back(NONE)
        else:
            self.results.push_back(ANY_IN_PAIR if relation == AT_MOST else ANY)
        if control is True and constraint.name.startswith(("int_", "bool_lin")):
            self.kinds.push_back(RELATES if relation == UNEQUAL else SUMS)
        else:
            self.kinds.push_back(NOTHING)

    @cython.cfunc
    def index_by_variable(self) -> cython.void:
        index: int32
        number: int32
        place: int32
        for index in range(2, self.first_constraint.size()):
            self.first_constraint[index] += self.first_constraint[index - 1]
        self.constraints.resize(self.variables.size())
        for number in range(self.kinds.size()):
            for place in range(self.first_variable[number], self.first_variable[number + 1]):
                index = self.variables[place] + 1
                self.constraints[self.first_constraint[index]] = number
                self.first_constraint[index] += 1

    def open_variables(self, number: int32) -> list[Variable]:
        first: int32 = self.first_variable[number]
        end: int32 = self.first_variable[number + 1]
        return [self.model_variables[self.variables[place]] for place in range(first, end)]

    def trace(self, array: list[Variable], costs: Sequence[Variable] = ()) -> Trace:
        """The array's variables are distinct and open. Each of `costs` is taken to be a function
        of the whole array, unless a constraint defines it."""
        trace = Trace(array)
        self.definitions, self.postponed, self.halves = trace.definitions, [], {}
        variable: Variable
        for variable in array:
            self.low = self.high = self.known.size()
            self.learn(variable.index)
        self.follow()
        for variable in costs:
            if self.lows[variable.index] == NONE:
                self.low, self.high = 0, len(array) + 1
                self.learn(variable.index)
                self.definitions.append((variable, ()))
        self.follow()
        self.count(trace)
        index: int32
        for index in range(self.known.size()):
            self.lows[self.known[index]] = NONE
        for index in range(self.reached.size()):
            number: int32 = self.reached[index]
            self.unknowns[number] = self.first_variable[number + 1] - self.first_variable[number]
            self.is_defining[number] = False
        self.known.clear()
        self.reached.clear()
        self.followed = 0
        return trace

    @cython.cfunc
    def learn(self, index: int32) -> cython.void:
        self.lows[index], self.highs[index] = self.low, self.high
        self.known.push_back(index)

    @cython.cfunc
    def define(self, index: int32, numbers: tuple[int, ...]) -> cython.void:
        self.learn(index)
        self.definitions.append((self.model_variables[index], numbers))
        for number in numbers:
            self.is_defining[number] = True

    @cython.cfunc
    def follow(self) -> cython.void:
        self.visit_fresh()
        # The list grows as we go.
        for index, numbers in self.postponed:
            if self.read(numbers[0]) == index:
                self.define(index, numbers)
                self.visit_fresh()
        self.postponed.clear()

    @cython.cfunc
    def visit_fresh(self) -> cython.void:
        place: int32
        while self.followed < self.known.size():
            index: int32 = self.known[self.followed]
            self.followed += 1
            for place in range(self.first_constraint[index], self.first_constraint[index + 1]):
                number: int32 = self.constraints[place]
                size: int32 = self.first_variable[number + 1] - self.first_variable[number]
                if self.unknowns[number] == size:
                    self.reached.push_back(number)
                self.unknowns[number] -= 1
                if self.unknowns[number] == 1 and self.results[number] != NONE:
                    self.visit(number)

    @cython.cfunc
    @cython.exceptval(check=False)
    def read(self, number: int32) -> int32:
        """Set `low` and `high`, and return an unknown variable of the constraint, or NONE."""
        self.low, self.high = 1 << 30, 0
        unknown: int32 = NONE
        place: int32
        for place in range(self.first_variable[number], self.first_variable[number + 1]):
            index: int32 = self.variables[place]
            if self.lows[index] == NONE:
                unknown = index
            else:
                self.low = min(self.low, self.lows[index])
                self.high = max(self.high, self.highs[index])
        return unknown

    @cython.cfunc
    def visit(self, number: int32) -> cython.void:
        unknown: int32 = self.read(number)
        if unknown == NONE:
            return
        if self.results[number] >= 0:
            if self.results[number] == unknown and self.high - self.low <= 1:
                self.define(unknown, (number,))
            return
        comparison: Comparison = self.root.problem.comparison(number)
        # Matching inequalities have opposite codes. The closure checks that they do match.
        code: uint64 = 0
        factor, rest = 0, comparison.constant
        place: int32
        for place in range(len(comparison.terms)):
            coefficient, term = comparison.coefficients[place], comparison.terms[place]
            index: int32 = index_of(term)
            if index == unknown:
                factor += coefficient
            if index == NONE or (index != unknown and self.lows[index] == NONE):
                rest -= coefficient * self.root.fixed_value(term)
            else:
                code += cython.cast(uint64, coefficient & WORD_MASK) * scramble(index + 1)
        numbers: tuple[int, ...] = (number,)
        if comparison.relation != EQUAL:
            code += cython.cast(uint64, rest & WORD_MASK)
            if ~code + 1 not in self.halves:
                self.halves[code] = number
                return
            numbers = (number, self.halves[~code + 1])
        if factor != 0 and self.high - self.low <= 1:
            self.define(unknown, numbers)
        elif abs(factor) == 1:
            self.postponed.append((unknown, numbers))

    @cython.cfunc
    def count(self, trace: Trace) -> cython.void:
        runs = cython.declare(
            vector[int64]
        )  # of the sums over consecutive layers: length and start
        index: int32
        work: int64 = self.known.size()
        for index in range(self.reached.size()):
            number: int32 = self.reached[index]
            size: int32 = self.first_variable[number + 1] - self.first_variable[number]
            work += 10 + size - self.unknowns[number]
            trace.reached.append(number)
            if self.unknowns[number] > 1:
                continue
            if not self.is_defining[number]:
                trace.checks.append(number)
            trace.terms += size
            self.read(number)
            kind: int8 = self.kinds[number]
            length: int64 = self.high - self.low
            if self.is_defining[number] and length >= 3:
                trace.long_sums += 1
            # A global with a variable of its own, such as a count, is held all the same.
            if self.unknowns[number] == 1 and kind != COUNTS and (kind != RELATES or length <= 1):
                continue
            # A disequality may be one of an all-different's many, however far apart its layers.
            is_sparse: cython.bint = size > 2 and 2 * size <= length and self.unknowns[number] == 0
            if length > 1 and (kind == NOTHING or is_sparse):
                continue
            trace.held += 1
            if length > 1:
                trace.wide += 1
                if kind == SLIDES:
                    trace.windows += size
                elif kind != RELATES:
                    trace.lone_sums += 1
                    if size > length:
                        runs.push_back((length << 32) + self.low)
        trace.windows += count_sliding(cython.address(runs))
        trace.work = work


@cython.cfunc
@cython.exceptval(check=False)
def count_sliding(runs: cython.pointer[vector[int64]]) -> int32:
    """A sum slides if two more of its length start at the next two layers."""
    sort(runs.data(), runs.data() + runs.size())
    streak: int32 = 0
    count: int32 = 0
    index: int32
    for index in range(1, runs.size()):
        step: int64 = runs.data()[index] - runs.data()[index - 1]
        streak = streak + step if step <= 1 else 0
        count += streak >= 2
    return count


@cython.cfunc
def index_of(term: object) -> int32:
    return cython.cast(Variable, term).index if isinstance(term, Variable) else NONE
