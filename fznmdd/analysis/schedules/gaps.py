"""What a model says about pairs of times: always, or where a literal is true.

A *time* is a variable of more than two values, and stands for all that are it plus a constant. So
a task's start and its end are one time. A variable of two values is a *literal* of the engine, so
that a Boolean, its negation and its 0/1 copy are one too. An implication, a reified comparison and
a big-M inequality then all say the same: this literal implies that gap.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.differences import AT_MOST, EQUAL, inequalities, inequalities_if
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.operations import COMPARE, MAXIMUM, MEMBER, MINIMUM
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.differences import Inequality
    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.root import Root

    # A time plus an offset. The time None is the constant 0.
    Point = tuple[Variable | None, int]
    # `later >= earlier + lag`, as (earlier, later, lag).
    Gap = tuple[Variable | None, Variable | None, int]

# Sums of a million such values stay far inside 64 bits.
LARGEST_TIME = 2**40
MOST_CONSEQUENCES, MOST_MENTIONS = 12, 40
VARIABLE_WORK, CONSTRAINT_WORK, INEQUALITY_WORK = 100, 150, 400


class Gaps:
    def __init__(self, root: Root) -> None:
        self.root = root
        self.definitions = definitions_of(root)
        self.points: dict[Term, Point] = {}
        self.literals: dict[Term, int] = {}  # the one that gives a variable its higher value
        self.ranges: dict[Term | None, tuple[int, int]] = {}
        self.implied: dict[int, list[int]] = {}  # by literal, what a comparison of two implies
        self.controlled: dict[int, list[int]] = {}  # by a literal's half, the other comparisons
        self.lags: dict[tuple[Variable, Variable], int] = {}  # the gaps that always hold
        self.guarded: dict[int, list[Gap]] = {}  # by literal, the gaps between two times
        self.guards: dict[tuple[Variable, Variable], list[tuple[int, int]]] = {}  # lag and literal
        # The required comparisons of literals alone, and those that have one other variable.
        self.sums: list[Operation] = []
        self.totals: list[Operation] = []
        self.switches: dict[int, Variable] = {}  # of big-M inequalities, by a literal's half
        self.distinct: dict[Variable | None, set[tuple[int, int]]] = {}  # all_different and offset
        self.local: dict[int, tuple[list[int], list[Gap]]] = {}
        self.work = VARIABLE_WORK * len(root.model.variables)
        for variable in filter(root.is_open, root.model.variables):
            self.classify(variable)

    def classify(self, variable: Variable) -> None:
        root = self.root
        side, scale, offset = view = root.view(variable)
        low, high = root.low(view), root.high(view)
        if low + scale == high:
            self.literals[variable] = side
        elif scale == 1 and max(-low, high, abs(offset)) <= LARGEST_TIME:
            if root.view(base := root.base_of(variable)) == (side, 1, 0):
                self.points[variable] = (base, offset)

    def point(self, term: Term) -> Point | None:
        if self.root.is_open(term):
            return self.points.get(term)
        value = self.root.fixed_value(term)
        return (None, value) if abs(value) <= LARGEST_TIME else None

    def bounds(self, term: Term | None) -> tuple[int, int]:
        if (found := self.ranges.get(term)) is None:
            view = self.root.view(0 if term is None else term)
            found = self.ranges[term] = (self.root.low(view), self.root.high(view))
        return found

    def read_model(self) -> None:
        constraints = self.root.model.constraints
        self.work += CONSTRAINT_WORK * len(constraints)
        for number, constraint in enumerate(constraints):
            if (operation := self.definitions.operation(number)) is None:
                if constraint.name == "mddcp_all_different":
                    for time, offset in filter(None, map(self.points.get, constraint.arguments[0])):
                        self.distinct.setdefault(time, set()).add((number, offset))
            elif operation.kind in (MAXIMUM, MINIMUM):
                for inequality in inequalities(operation):
                    self.read_inequality(inequality, None)
            elif operation.kind == MEMBER and isinstance(operation.result, Variable):
                self.controlled.setdefault(self.literals[operation.result] >> 1, []).append(number)
            elif operation.kind == COMPARE and operation.operands:
                self.read_comparison(number, operation)

    def read_comparison(self, number: int, comparison: Operation) -> None:
        """What a control implies for other literals and for single times is read on demand."""
        operands, literals = comparison.operands, self.literals
        if 2 <= len(operands) <= 3 and sum(map(self.points.__contains__, operands)) == 2:
            for guard, inequality in self.cases(comparison):
                self.read_inequality(inequality, guard)
        elif isinstance(comparison.result, Variable):
            self.controlled.setdefault(literals[comparison.result] >> 1, []).append(number)
        elif (others := len(operands) - sum(map(literals.__contains__, operands))) == 1:
            self.totals.append(comparison)
        elif not others:
            self.sums.append(comparison)
            if len(operands) == 2 and literals[operands[0]] >> 1 != literals[operands[1]] >> 1:
                self.read_clashes(comparison)

    def read_clashes(self, comparison: Operation) -> None:
        """Of two literals that the comparison rules out together, each denies the other."""
        self.work += INEQUALITY_WORK
        (one, other), (factor, other_factor) = comparison.operands, comparison.coefficients
        for is_low, value in zip((1, 0), self.bounds(one), strict=True):
            for is_other_low, other_value in zip((1, 0), self.bounds(other), strict=True):
                excess = factor * value + other_factor * other_value - comparison.constant
                is_equation = comparison.relation == EQUAL
                if excess > 0 if comparison.relation == AT_MOST else (excess == 0) != is_equation:
                    first, second = self.literals[one] ^ is_low, self.literals[other] ^ is_other_low
                    self.implied.setdefault(first, []).append(second ^ 1)
                    self.implied.setdefault(second, []).append(first ^ 1)

    def cases(self, comparison: Operation) -> list[tuple[int | None, Inequality]]:
        """Its inequalities, each with the literal under which it holds, if it does not always."""
        if not isinstance(comparison.result, Variable):
            return [(None, each) for each in inequalities(comparison)]
        literal = self.literals[comparison.result]
        if comparison.kind == MEMBER:
            term, ranges = comparison.operands[0], comparison.data.ranges  # type: ignore[attr-defined]
            if not ranges or not isinstance(term, Variable):
                return []
            return [
                (literal, ([(-1, term)], -ranges[0][0])),
                (literal, ([(1, term)], ranges[-1][1])),
            ]
        pairs = ((literal, 1), (literal ^ 1, 0))
        return [
            (own, each) for own, result in pairs for each in inequalities_if(comparison, result)
        ]

    def read_inequality(self, inequality: Inequality, guard: int | None) -> None:
        self.work += INEQUALITY_WORK
        terms, limit = inequality
        switches = [each for each in terms if each[1] in self.literals]
        if not switches:
            self.add(self.as_gap(terms, limit), guard)
        elif len(switches) == 1 and guard is None:
            factor, switch = switches[0]
            times = [each for each in terms if each[1] is not switch]
            literal = self.literals[switch]
            for case, value in zip((literal ^ 1, literal), self.bounds(switch), strict=True):
                self.add(self.as_gap(times, limit - factor * value), case)
            if literal in self.guarded and not self.root.base_of(switch).is_defined:
                self.switches[literal >> 1] = switch

    def as_gap(self, terms: list[tuple[int, Variable]], limit: int) -> Gap | None:
        """`sum(terms) <= limit` as a gap, if it is one."""
        ends: dict[bool, Variable | None] = {}
        for factor, term in terms:
            if term not in self.points or abs(factor) != abs(terms[0][0]) or (factor > 0) in ends:
                return None
            ends[factor > 0], offset = self.points[term]
            limit -= factor * offset
        if not terms or ends.get(True) is ends.get(False):
            return None
        return ends.get(True), ends.get(False), -(limit // abs(terms[0][0]))

    def add(self, gap: Gap | None, guard: int | None) -> None:
        if gap is None or abs(gap[2]) > LARGEST_TIME:
            return
        earlier, later, lag = gap
        if earlier is None or later is None:
            return
        if guard is None:
            self.lags[earlier, later] = max(lag, self.lags.get((earlier, later), lag))
        else:
            self.guarded.setdefault(guard, []).append(gap)
            self.guards.setdefault((earlier, later), []).append((lag, guard))

    def sure_lag(self, earlier: Variable, later: Variable) -> int:
        """What one precedence, or the domains, say of two times."""
        lag = self.bounds(later)[0] - self.bounds(earlier)[1]
        return max(lag, self.lags.get((earlier, later), lag))

    def consequences(self, literal: int, follows_clauses: bool) -> list[Gap]:
        """Gaps that hold where a literal is true: by what it stands for, and if asked, by a few
        steps of implication."""
        reached, gaps = [literal], []
        for each in reached:
            implied, bounds = self.read_literal(each)
            if follows_clauses:
                clauses = self.implied.get(each, [])[:MOST_MENTIONS]
                implied = implied + self.contradicted_by(each) + clauses
            gaps += bounds + self.guarded.get(each, [])
            if len(reached) < MOST_CONSEQUENCES:
                reached += [other for other in implied if other not in reached][:MOST_CONSEQUENCES]
        self.work += CONSTRAINT_WORK * len(reached)
        return gaps

    def read_literal(self, literal: int) -> tuple[list[int], list[Gap]]:
        """The literals of a conjunction that it stands for, and its bounds on single times."""
        if literal not in self.local:
            self.local[literal] = ([], [])
            for number in self.controlled.get(literal >> 1, [])[:MOST_MENTIONS]:
                for guard, inequality in self.cases(self.definitions.operation(number)):
                    if guard == literal:
                        self.read_conclusion(inequality, *self.local[literal])
        return self.local[literal]

    def contradicted_by(self, literal: int) -> list[int]:
        """The negations of the literals that put two times in the opposite order."""
        found = []
        for earlier, later, lag in self.guarded.get(literal, ()):
            assert earlier is not None and later is not None
            if lag == 0 and self.distinct.get(earlier, set()) & self.distinct.get(later, set()):
                lag = 1
            opposite = self.guards.get((later, earlier), [])[:MOST_MENTIONS]
            found += [guard ^ 1 for other, guard in opposite if lag + other > 0]
        return found

    def read_conclusion(
        self, inequality: Inequality, implied: list[int], bounds: list[Gap]
    ) -> None:
        terms, limit = inequality
        self.work += INEQUALITY_WORK * len(terms)
        if len(terms) == 1 and terms[0][1] in self.points:
            bounds += filter(None, [self.as_gap(terms, limit)])
        elif all([term in self.literals for _, term in terms]):
            ends = [sorted([a * value for value in self.bounds(term)]) for a, term in terms]
            slack = limit - sum([low for low, _ in ends])
            for (factor, term), (low, high) in zip(terms, ends, strict=True):
                if high - low > slack:
                    implied.append(self.literals[term] ^ (factor > 0))
