# compiled: warm
"""A quick estimate of how much of a model a store along some array could hold.

This follows the same trail as closure.py, but notes only which layers each variable reads, and no
values. It is fast enough to try on every array of every model, so that the real analysis, which
costs a hundred times as much, is spent only where it is likely to pay.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.comparisons import EQUAL, UNEQUAL, Comparison, compare
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int8, int32, int64, sort, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.posting.root import Root

# What a constraint can do with variables that read layers far apart.
NOTHING = cython.declare(int8, 0)
SUMS = cython.declare(int8, 1)
RELATES = cython.declare(int8, 2)
SLIDES = cython.declare(int8, 3)
UNKNOWN = cython.declare(int32, -1)
ANY = cython.declare(int32, -2)


@cython.final
@cython.cclass
class Reach:
    open_constraints = cython.declare(int32, visibility="readonly")
    # Of the latest `explore`: the constraints that a store could hold; how many of them read layers
    # far apart; how many of those are lone sums; and how many are windows that slide.
    held = cython.declare(int32, visibility="readonly")
    wide = cython.declare(int32, visibility="readonly")
    lone_sums = cython.declare(int32, visibility="readonly")
    windows = cython.declare(int32, visibility="readonly")
    long_sums = cython.declare(int32, visibility="readonly")  # those that define a variable
    kinds: vector[int8]
    first_variable: vector[int32]  # by constraint, into `variables`
    variables: vector[int32]
    first_constraint: vector[int32]  # by variable, into `constraints`
    constraints: vector[int32]
    results: vector[int32]  # by constraint: the variable that it can define, or ANY or UNKNOWN
    unknowns: vector[int32]  # by constraint
    lows: vector[int32]  # by variable: the first and last layer that it reads
    highs: vector[int32]
    found: vector[int32]
    runs: vector[int64]  # the length and the first layer of each sum over consecutive layers

    def __init__(self, root: Root):
        count: int32 = len(root.model.variables)
        seen_in = cython.declare(vector[int32])
        for variable in root.model.variables:
            seen_in.push_back(UNKNOWN if root.is_open(variable) else len(root.problem.builtins))
        self.first_constraint.assign(count + 2, 0)
        number: int32 = 0
        constraint: Constraint
        for constraint in root.model.constraints:
            self.first_variable.push_back(self.variables.size())
            entry = root.problem.builtins[number]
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
            comparison = None if entry.form is None else compare(constraint, entry.form)
            self.kinds.push_back(kind_of(constraint, comparison))
            self.results.push_back(result_of(constraint, comparison))
            number += 1
        self.first_variable.push_back(self.variables.size())
        for index in range(2, count + 2):
            self.first_constraint[index] += self.first_constraint[index - 1]
        self.constraints.resize(self.variables.size())
        for number in range(self.kinds.size()):
            for place in range(self.first_variable[number], self.first_variable[number + 1]):
                index = self.variables[place] + 1
                self.constraints[self.first_constraint[index]] = number
                self.first_constraint[index] += 1
        self.lows.assign(count, UNKNOWN)
        self.highs.assign(count, UNKNOWN)

    def explore(self, array: list[Variable]) -> None:
        self.held = self.wide = self.lone_sums = self.windows = self.long_sums = 0
        variable: Variable
        for variable in array:
            self.lows[variable.index] = self.highs[variable.index] = self.found.size()
            self.found.push_back(variable.index)
        done: int32 = 0
        index: int32
        place: int32
        while done < self.found.size():
            index = self.found[done]
            done += 1
            for place in range(self.first_constraint[index], self.first_constraint[index + 1]):
                self.unknowns[self.constraints[place]] -= 1
                if self.unknowns[self.constraints[place]] <= 1:
                    self.visit(self.constraints[place], len(array))
        for done in range(self.found.size()):
            index = self.found[done]
            self.lows[index] = UNKNOWN
            for place in range(self.first_constraint[index], self.first_constraint[index + 1]):
                self.unknowns[self.constraints[place]] += 1
        self.found.clear()
        self.count_windows()

    @cython.cfunc
    @cython.exceptval(check=False)
    def visit(self, number: int32, layers: int32) -> cython.void:
        low: int32 = layers
        high: int32 = 0
        unknown: int32 = UNKNOWN
        place: int32
        for place in range(self.first_variable[number], self.first_variable[number + 1]):
            index: int32 = self.variables[place]
            if self.lows[index] == UNKNOWN:
                unknown = index
            else:
                low, high = min(low, self.lows[index]), max(high, self.highs[index])
        is_wide: cython.bint = high - low > 1
        if is_wide and self.kinds[number] == NOTHING:
            return
        if unknown != UNKNOWN:
            if self.results[number] != unknown and self.results[number] != ANY:
                # A global with variables of its own, such as counts, is held all the same.
                if self.kinds[number] == RELATES and is_wide:
                    self.held += 1
                    self.wide += 1
                return
            self.lows[unknown], self.highs[unknown] = low, high
            self.found.push_back(unknown)
            self.long_sums += self.kinds[number] == SUMS and high - low >= 3
        elif self.unknowns[number] == 0:
            size: int32 = self.first_variable[number + 1] - self.first_variable[number]
            # A disequality may be one of an all-different's many, however far apart its layers.
            if is_wide and size > 2 and 2 * size <= high - low:
                return
            self.held += 1
            self.wide += is_wide
            if is_wide and self.kinds[number] == SLIDES:
                self.windows += size
            elif is_wide and self.kinds[number] == SUMS:
                self.lone_sums += 1
                if size > high - low:
                    self.runs.push_back((cython.cast(int64, high - low) << 32) + low)

    @cython.cfunc
    @cython.exceptval(check=False)
    def count_windows(self) -> cython.void:
        """A sum slides if two more of its length start at the next two layers."""
        sort(self.runs.data(), self.runs.data() + self.runs.size())
        streak: int32 = 0
        index: int32
        for index in range(1, self.runs.size()):
            step: int64 = self.runs[index] - self.runs[index - 1]
            streak = streak + step if step <= 1 else 0
            self.windows += streak >= 2
        self.runs.clear()


@cython.cfunc
def result_of(constraint: Constraint, comparison: Comparison | None) -> int32:
    result = constraint.arguments[len(constraint.arguments) - 1]
    if comparison is not None:
        if comparison.control is True and comparison.relation == EQUAL:
            return ANY
        result = comparison.control if comparison.is_equivalence else None
    elif constraint.name == "mddcp_among":
        result = constraint.arguments[0]
    elif constraint.name.startswith("array_var"):
        return UNKNOWN
    return cython.cast(Variable, result).index if isinstance(result, Variable) else UNKNOWN


@cython.cfunc
def kind_of(constraint: Constraint, comparison: Comparison | None) -> int8:
    if comparison is not None:
        if comparison.control is True:
            if constraint.name.startswith("int_") or constraint.name.startswith("bool_lin"):
                return RELATES if comparison.relation == UNEQUAL else SUMS
    elif constraint.name == "mddcp_sliding_sum":
        return SLIDES
    elif constraint.name == "mddcp_among":
        return SUMS
    elif constraint.name.startswith("mddcp_"):
        return RELATES
    return NOTHING
