# compiled: warm
# mypy: disable-error-code="attr-defined"
"""Following definitions outwards from some inputs, which stand at numbered places.

A derivation finds which constraint defines which variable, and which places each variable reads.
It computes no values, so it is quick enough to try on every array of a model. A `Tabulation` is a
derivation that also computes them. These are the only rules, and an earlier one goes first:

1. A function defines its result. An equation defines its one unknown, and so do a `<=` and the
   matching `>=`. A `table` defines the columns that its known ones determine. A variable defines
   the bits of its one-hot vector, and across an `inverse` the tests that mirror its own.
2. Implications bound their unknowns, and together may leave a variable only one value.
3. An equation in which the unknown has the coefficient 1 or -1 defines it as a sum. This rule alone
   reads places far apart. It comes last, or each long constraint would define its own last term.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.analysis.definitions.derivation import (
    BOUNDED,
    DEFINED,
    NARROWED,
    NONE,
    UNKNOWN,
    ConstraintState,
    VariableState,
)
from cython.cimports.fznmdd.analysis.definitions.graph import Definitions, Role
from cython.cimports.fznmdd.analysis.definitions.operations import Operation
from cython.cimports.fznmdd.model.terms import Variable
from cython.cimports.fznmdd.native import int8, int32, int64, uint64, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    pass

# Implications are followed this far, and no constraint is read more often than this for them.
DEEPEST_IMPLICATION = cython.declare(int8, 4)
MOST_READINGS = cython.declare(int8, 8)
# A constraint with more variables than this implies nothing until all but one have bounds.
SHORT_CONSTRAINT = cython.declare(int32, 6)
OPERATION_WORK = cython.declare(int64, 60)
ROLE_WORK = cython.declare(int64, 20)
TERM_WORK = cython.declare(int64, 8)
# Without values, the columns that a `table` determines are guessed from its first rows.
SAMPLED_ROWS = 2_000
SUMS = frozenset(
    ["int_lin_eq", "int_lin_le", "bool_lin_eq", "bool_lin_le", "mddcp_sliding_sum", "mddcp_among"]
)


class Derivation:
    """`first` and `last` are the places that the constraint in hand reads."""

    def __init__(self, definitions: Definitions, reach: int32 = 1):
        """A function may read places that lie at most `reach` apart."""
        self.definitions = definitions
        self.reach = reach
        self.most_rows = SAMPLED_ROWS
        self.has_sums = self.has_implications = True
        self.variables.resize(len(definitions.terms))
        self.constraints.resize(definitions.first_variable.size() - 1)
        self.work = (self.variables.size() + self.constraints.size()) // 8
        self.postponed: list[tuple[int, int, int]] = []  # sums: the unknown, and its constraints
        self.halves: dict[int, int] = {}  # by their codes, inequalities that await an opposite

    def assume(self, variable: Variable, first: int32, last: int32) -> bool:
        """Take an open variable as a function of these places. False if it is known already."""
        if self.variables[variable.index].status >= BOUNDED:
            return False
        self.first, self.last = first, last
        self.learn(variable.index, DEFINED, NONE)
        return True

    def run(self) -> None:
        """Find all that follows. More inputs may be added afterwards, for another run."""
        self.follow()
        for number in self.definitions.inverses:
            if 0 < self.constraints[number].known < self.definitions.arity(number):
                self.follow_inverse(number)
        for unknown, number, opposite in self.postponed:  # the list grows as we go
            if self.read(number, BOUNDED) == unknown:
                self.learn(unknown, DEFINED, number)
                self.constraints[number].is_defining = self.constraints[opposite].is_defining = True
                self.follow()
        self.postponed.clear()

    def follow_inverse(self, number: int32) -> None:
        tests = self.definitions.mirrored_tests(number)
        self.pay(OPERATION_WORK * (self.definitions.arity(number) + 2 * len(tests)), 0)
        for test in tests:
            state: VariableState = self.variables[test.operands[0].index]
            self.first, self.last = state.first, state.last
            if state.status == DEFINED and self.last - self.first <= self.reach:
                if self.variables[test.result.index].status < BOUNDED:
                    self.define(test, NONE)
        self.follow()

    def complete(self) -> None:
        """The last run, which goes on to the sums of variables that have only bounds."""
        self.run()
        self.has_implications = False
        if not self.narrowed.empty():
            self.set_decisions_aside()
        place: int32
        for place in range(self.narrowed.size()):
            state: VariableState = self.variables[self.narrowed[place]]
            if state.status == NARROWED:
                self.first, self.last = state.first, state.last
                self.learn(self.narrowed[place], BOUNDED, NONE)
        self.run()

    def steps(self) -> list[tuple[Variable, int]]:
        """The known variables in order, each with the constraint that alone defines it, or -1."""
        indexes = [self.known[place] for place in range(self.known.size())]
        return [(self.definitions.terms[each], self.variables[each].reason) for each in indexes]

    def is_near(self, number: int32) -> bool:
        """Whether a constraint's known variables read no more places than a table may."""
        self.read(number, BOUNDED)
        return self.last - self.first <= self.reach

    def reached_constraints(self) -> list[int]:
        """Those that have a known variable."""
        return [self.reached[place] for place in range(self.reached.size())]

    def checks(self) -> list[int]:
        """The constraints that define nothing, and have one unknown at most."""
        found = []
        place: int32
        for place in range(self.reached.size()):
            number: int32 = self.reached[place]
            if self.constraints[number].known + 1 >= self.definitions.arity(number):
                if not self.constraints[number].is_defining:
                    found.append(number)
        return found

    def learn(self, index: int32, status: int8, reason: int32) -> cython.void:
        state: cython.pointer[VariableState] = cython.address(self.variables[index])
        is_new: cython.bint = state.status == UNKNOWN
        state.first, state.last, state.status, state.reason = self.first, self.last, status, reason
        self.known.push_back(index)
        self.notice(index, is_new)

    def note_bounds(self, index: int32, depth: int8) -> cython.void:
        """An implication has given a variable bounds, or better ones."""
        state: cython.pointer[VariableState] = cython.address(self.variables[index])
        is_new: cython.bint = state.status == UNKNOWN
        state.first, state.last, state.status = self.first, self.last, NARROWED
        if is_new:
            state.depth = depth
            self.narrowed.push_back(index)
        self.notice(index, is_new)

    def notice(self, index: int32, is_new: cython.bint) -> cython.void:
        """Queue the constraints that may imply something, now that more is known of a variable."""
        place: int32
        end: int32 = self.definitions.first_constraint[index + 1]
        for place in range(self.definitions.first_constraint[index], end):
            number: int32 = self.definitions.constraints[place]
            state: cython.pointer[ConstraintState] = cython.address(self.constraints[number])
            state.seen += is_new
            self.work += 1
            arity: int32 = self.definitions.arity(number)
            if state.seen + 1 >= arity or arity <= SHORT_CONSTRAINT:
                if not state.is_queued and state.times_queued < MOST_READINGS:
                    state.is_queued = True
                    state.times_queued += 1
                    self.implications.push_back(number)

    def read(self, number: int32, status: int8) -> int32:
        """Set `first` and `last` from the variables with at least this status, and return one of
        the others, or NONE."""
        self.first, self.last = 1 << 30, -1
        other: int32 = NONE
        place: int32
        end: int32 = self.definitions.first_variable[number + 1]
        for place in range(self.definitions.first_variable[number], end):
            index: int32 = self.definitions.variables[place]
            if self.variables[index].status < status:
                other = index
            else:
                self.first = min(self.first, self.variables[index].first)
                self.last = max(self.last, self.variables[index].last)
        self.work += 1 + self.definitions.arity(number) // 4
        return other

    def follow(self) -> cython.void:
        place: int32
        number: int32
        while True:
            while self.followed < self.known.size():
                index: int32 = self.known[self.followed]
                self.followed += 1
                end: int32 = self.definitions.first_constraint[index + 1]
                for place in range(self.definitions.first_constraint[index], end):
                    number = self.definitions.constraints[place]
                    self.constraints[number].known += 1
                    known: int32 = self.constraints[number].known
                    unknown: int32 = self.definitions.arity(number) - known
                    if known == 1:
                        self.reached.push_back(number)
                    if unknown == 1:
                        self.visit(number)
                    elif unknown == 0 and not self.constraints[number].is_defining:
                        self.check(number)
                    elif unknown > 1 and known <= SHORT_CONSTRAINT:
                        self.visit_several(number)
            if self.implied == self.implications.size() or not self.has_implications:
                return
            number = self.implications[self.implied]
            self.implied += 1
            self.constraints[number].is_queued = False
            if self.constraints[number].known < self.definitions.arity(number):
                self.imply(number)

    def visit(self, number: int32) -> cython.void:
        """A constraint that has one unknown may define it."""
        unknown: int32 = self.read(number, BOUNDED)
        is_near: cython.bint = self.last - self.first <= self.reach
        if unknown == NONE or not (is_near or self.has_sums):
            return
        self.pay(ROLE_WORK, 0)
        role: Role = self.definitions.role(number)
        if role.result == unknown:
            if is_near and role.is_function:
                self.constraints[number].is_defining = self.define_result(number, unknown)
        elif self.definitions.is_table[number]:
            self.visit_several(number)
        elif role.is_equation or role.is_inequality:
            variable: Variable = self.definitions.terms[unknown]
            if (
                role.has_idle_variable
                and variable not in self.definitions.operation(number).operands
            ):
                return
            opposite: int32 = number if role.is_equation else self.opposite_of(number)
            if opposite == NONE:
                return
            if is_near and self.define_result(number, unknown):
                self.constraints[number].is_defining = True
            elif self.has_sums:
                self.pay(OPERATION_WORK + TERM_WORK * self.definitions.arity(number), 0)
                equation: Operation = self.definitions.operation(number)
                if abs(equation.coefficient_of(variable)) == 1:
                    self.postponed.append((unknown, number, opposite))

    def opposite_of(self, number: int32) -> int32:
        """An earlier inequality that makes this one an equation, or NONE."""
        code: uint64 = self.definitions.role(number).code
        opposite: int32 = self.halves.get(~code + 1, NONE)
        self.halves[code] = number
        if opposite == NONE:
            return NONE
        own: Operation = self.definitions.operation(number)
        other: Operation = self.definitions.operation(opposite)
        terms = dict(zip(own.operands, own.coefficients, strict=True))
        negated = dict(zip(other.operands, [-each for each in other.coefficients], strict=True))
        return opposite if terms == negated and own.constant == -other.constant else NONE

    def visit_several(self, number: int32) -> cython.void:
        """A `table` may define several unknowns at once, and so may a one-hot encoding."""
        graph: Definitions = self.definitions
        is_table: cython.bint = graph.is_table[number]
        if not is_table and self.constraints[number].known > 1:
            return
        chooser: int32 = NONE
        place: int32
        for place in range(0 if is_table else graph.arity(number)):
            index: int32 = graph.variables[graph.first_variable[number] + place]
            if not graph.is_binary(index):
                if chooser != NONE or self.variables[index].status != DEFINED:
                    return
                chooser = index
        if (chooser == NONE and not is_table) or self.read(number, BOUNDED) == NONE:
            return
        if self.last - self.first > self.reach:
            return
        role: Role = graph.role(number)
        if role.result != NONE or (role.is_comparison and not role.is_equation):
            return
        if (operation := graph.operation(number)) is None:
            return
        before: int64 = graph.work
        if not is_table:
            functions = graph.indicators(operation, graph.terms[chooser])
        else:
            known = graph.open_variables(number)
            known = [each for each in known if self.variables[each.index].status >= BOUNDED]
            functions = graph.dependent_columns(operation, known, self.most_rows)
        self.pay(graph.work - before + OPERATION_WORK * (4 + graph.arity(number)), 0)
        first, last = self.first, self.last
        for function in functions:
            if self.variables[function.result.index].status < BOUNDED:
                self.first, self.last = first, last
                self.define(function, NONE)

    def imply(self, number: int32) -> cython.void:
        """Let a constraint bound its unknowns, if it is a clause or holds under a condition. Other
        inequalities on integers, such as those between start times, are left to their readers."""
        graph: Definitions = self.definitions
        self.read(number, NARROWED)
        if self.last - self.first > self.reach:
            return
        open_count: int32 = 0  # the variables that are not defined
        new_count: int32 = 0  # those of them without bounds
        wide_count: int32 = 0  # and those of them that are not 0/1
        depth: int8 = 0
        place: int32
        for place in range(graph.first_variable[number], graph.first_variable[number + 1]):
            index: int32 = graph.variables[place]
            status: int8 = self.variables[index].status
            if status == UNKNOWN and graph.is_decision[index]:
                return
            open_count += status != DEFINED
            new_count += status == UNKNOWN
            wide_count += status == UNKNOWN and not graph.is_binary(index)
            depth = max(depth, self.variables[index].depth + 1 if status == NARROWED else 0)
        if (new_count and depth == DEEPEST_IMPLICATION) or (wide_count and new_count > 1):
            return
        self.pay(ROLE_WORK, 0)
        role: Role = graph.role(number)
        is_conditional: cython.bint = (
            role.result != NONE and self.variables[role.result].status != UNKNOWN
        )
        if not role.is_comparison:
            if not role.is_implied or open_count > 1 or is_conditional:
                return
        elif not is_conditional and (wide_count or new_count > 1):
            if not (role.is_equation and new_count == 1 and open_count > 1):
                return
        self.narrow(number, depth)

    def set_decisions_aside(self) -> cython.void:
        """A variable with bounds is a term only if nothing but sums ties it to the rest of the
        model. Otherwise it is a decision, and so are the others that its constraints bound."""
        graph: Definitions = self.definitions
        ties = cython.declare(vector[int32])  # the constraints whose bounded variables must go
        is_tie = cython.declare(vector[int8])
        is_tie.resize(self.constraints.size())
        place: int32
        number: int32
        for number in range(self.constraints.size()):
            state: ConstraintState = self.constraints[number]
            if state.seen > state.known and not is_sum(graph, number):
                other: int32 = self.read(number, NARROWED)
                is_closed: cython.bint = other == NONE or (
                    state.seen + 1 == graph.arity(number)
                    and graph.role(number).result == other
                    and not graph.role(number).is_comparison
                )
                if not is_closed or self.last - self.first > self.reach:
                    is_tie[number] = True
                    ties.push_back(number)
        while not ties.empty():
            tie: int32 = ties.back()
            ties.pop_back()
            for place in range(graph.first_variable[tie], graph.first_variable[tie + 1]):
                index: int32 = graph.variables[place]
                if self.variables[index].status == NARROWED:
                    self.variables[index].status = UNKNOWN
                    for other in range(
                        graph.first_constraint[index], graph.first_constraint[index + 1]
                    ):
                        number = graph.constraints[other]
                        if not is_tie[number] and not is_sum(graph, number):
                            is_tie[number] = True
                            ties.push_back(number)

    def define_result(self, number: int32, result: int32) -> cython.bint:
        """As `define`, for a constraint's result or the unknown of an equation."""
        self.learn(result, DEFINED, number)
        return True

    def define(self, operation: Operation, reason: int32) -> cython.bint:
        """Make the operation's result known, and say whether that could be done."""
        self.learn(operation.result.index, DEFINED, reason)
        return True

    def narrow(self, number: int32, depth: int8) -> cython.void:
        """Without values, assume that every unknown gets a bound."""
        place: int32
        end: int32 = self.definitions.first_variable[number + 1]
        for place in range(self.definitions.first_variable[number], end):
            if self.variables[self.definitions.variables[place]].status == UNKNOWN:
                self.note_bounds(self.definitions.variables[place], depth)

    def check(self, number: int32) -> cython.void:
        """A constraint has only known variables, and defines none."""

    def pay(self, work: int64, size: int64) -> cython.void:
        self.work += work


@cython.cfunc
@cython.exceptval(-1, check=False)
def is_sum(graph: Definitions, number: int32) -> cython.bint:
    """Two terms make a sum if they are counted alike, as in a short window."""
    constraint = graph.model_constraints[number]
    if constraint.name not in SUMS or graph.arity(number) > 2:
        return constraint.name in SUMS
    weights = constraint.arguments[0]
    return isinstance(weights, list) and len(weights) == 2 and weights[0] == weights[1]
