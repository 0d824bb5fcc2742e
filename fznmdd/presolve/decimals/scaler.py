"""Finding how the integers determine each float, and stating the model in integers alone.

A float is *known* once it is an expression over integer variables. A constraint in which one float
is not yet known may define it. One in which all are known becomes an integer constraint. What is
still `pending` at the end has a continuous variable, or is beyond a limit: see continuous/.
"""

from __future__ import annotations

from collections import deque
from fractions import Fraction

from fznmdd.budgets import FIRST_BOUND_STEPS, LAST_BOUND_STEPS, OutOfSteps, Steps
from fznmdd.errors import LimitError
from fznmdd.model.terms import Annotation, Constraint, FloatVariable, Variable
from fznmdd.model.validation import blame
from fznmdd.presolve.cases import can_all_be_false
from fznmdd.presolve.decimals import functions, scaling
from fznmdd.presolve.decimals.expressions import (
    INFINITY,
    Expression,
    combine,
    constant,
    multiple,
)
from fznmdd.presolve.decimals.float_sets import SetWriter
from fznmdd.presolve.decimals.growing_problem import GrowingProblem
from fznmdd.presolve.decimals.relations import (
    FloatComparison,
    FloatMembership,
    FloatRelation,
    Function,
    relation_of,
    value_of,
    weighted_sum,
)
from fznmdd.presolve.decimals.solutions import Decimals
from fznmdd.presolve.inference import Inference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.model.problem import Problem
    from fznmdd.presolve.decimals.growing_problem import Overloads

# The steps for showing that some equation of a variable must hold. Most need only the first.
COVER_STEPS = (500, FIRST_BOUND_STEPS, LAST_BOUND_STEPS)
# As a count of floats that are not known, this keeps a relation pending for good.
BEYOND_LIMITS = 2**62


def scale_decimals(problem: Problem, overloads: Overloads) -> Scaler:
    """Add to the problem the integer variables and constraints that stand for its floats."""
    scaler = Scaler(problem, overloads)
    try:
        scaler.run()
    except (ValueError, OverflowError, LimitError) as error:
        raise blame(problem.model, scaler.source, error) from None
    return scaler


class Scaler:
    def __init__(self, problem: Problem, overloads: Overloads) -> None:
        self.model = problem.model
        self.writer = GrowingProblem(problem, overloads)
        self.decimals = Decimals(self.model)
        self.known: dict[Any, Expression] = {}  # by variable or constant
        self.origins: dict[Any, FloatRelation] = {}  # the one relation that defined a variable
        self.own_variables = len(self.model.variables)  # the later ones are made here
        self.pending: dict[FloatRelation, int] = {}  # with how many of its floats are not known
        self.relations_on: dict[FloatVariable, list[FloatRelation]] = {}
        self.ready: deque[FloatRelation] = deque()
        self.source = Constraint("solve", ())  # to blame for an error

    def run(self) -> None:
        for constraint in self.model.float_constraints:
            self.source = constraint
            relation = relation_of(constraint)
            self.pending[relation] = len(relation.variables)
            self.ready.append(relation)
            for variable in relation.variables:
                self.relations_on.setdefault(variable, []).append(relation)
        self.follow_definitions()
        while unknown := [each for each in self.model.float_variables if each not in self.known]:
            if not self.find_more_definitions(unknown):
                break
        self.source = Constraint("solve", ())
        self.scale_goal()
        self.model.annotations = without_floats(self.model.annotations)

    def has_leftovers(self) -> bool:
        model = self.model
        if self.pending or isinstance(model.objective, FloatVariable):
            return True
        return any([each not in self.known for each in model.float_variables])

    def expression(self, term: Any) -> Any:
        if isinstance(term, list):
            return [self.expression(each) for each in term]
        if isinstance(term, float) and term not in self.known:
            self.known[term] = constant(term)
        return self.known[term] if isinstance(term, (float, FloatVariable)) else term

    def sum_of(self, pairs: list[tuple[Fraction, Any]], is_long: bool) -> Expression:
        return combine([(weight, self.expression(term)) for weight, term in pairs], is_long)

    def define(self, variable: FloatVariable, found: Expression, value: Callable[[], Any]) -> None:
        """`value` computes the variable from the model's own constraints, unscaled."""
        self.known[variable] = found
        self.decimals.definitions.append((variable, value))
        if variable.ranges is not None:
            domain = Constraint(f"the domain of {variable.name}", (), "", variable.line)
            self.confine(FloatMembership(domain, variable, variable.ranges, True))
        for relation in self.relations_on.get(variable, []):
            if relation in self.pending:
                self.pending[relation] -= 1
                if self.pending[relation] <= 1:
                    self.ready.append(relation)

    def follow_definitions(self) -> None:
        while self.ready:
            relation = self.ready.popleft()
            if self.pending.get(relation, 2) > 1:
                continue
            self.source = relation.source or self.source
            self.writer.line = self.source.line
            unknown = next((each for each in relation.variables if each not in self.known), None)
            if isinstance(relation, Function):
                self.follow_function(relation, unknown)
            elif isinstance(relation, FloatMembership) and unknown is None:
                del self.pending[relation]
                self.confine(relation)
            elif isinstance(relation, FloatComparison) and unknown is None:
                del self.pending[relation]
                self.post(relation)
            elif isinstance(relation, FloatComparison) and unknown and relation.is_equation():
                del self.pending[relation]
                self.define_by_equation(unknown, relation)

    def define_by_equation(self, variable: FloatVariable, equation: FloatComparison) -> None:
        pairs = equation.solved_for(variable)
        found = self.sum_of(pairs, equation.is_long)
        # A sum gets a variable as it would in an integer model, unless its unit is very fine.
        if len(found.terms) > 1 and not found.is_long:
            if found.size <= Expression(found.terms).unit() * scaling.PLAIN_SCALE:
                unit, (term,), error = scaling.as_integers(self.writer, [Expression(found.terms)])
                parts = [(1, multiple(unit, term)), (1, Expression({}, found.constant))]
                total = combine(parts).like([found], found.size, found.error + error)
                total.largest_constant = found.largest_constant
                found = total
        self.origins[variable] = equation
        self.define(variable, found, weighted_sum(pairs))

    def follow_function(self, function: Function, unknown: FloatVariable | None) -> None:
        assert function.source is not None
        result = function.result
        if unknown is not None and unknown in function.inputs:
            # A product with a factor that is never zero gives the other factor.
            others = [each for each in function.arguments if each is not unknown]
            if function.name != "float_times" or len(others) != 1 or unknown is result:
                return
            low, high = self.expression(others[0]).range()
            if min(low, -high) <= 0 and max(low, -high) <= self.expression(others[0]).error:
                return
            del self.pending[function]
            function = Function(function.source, "float_div", [result, others[0]], unknown)
        else:
            del self.pending[function]
        found = functions.apply(self.writer, function.name, self.expression(function.arguments))
        if unknown is not None:
            self.origins[unknown] = function
            self.define(unknown, found, function.value)
        else:
            own = FloatVariable(function.name, None, 0)
            self.origins[own] = function
            self.define(own, found, function.value)
            self.post(FloatComparison(function.source, [(1, own), (-1, result)], "eq"))

    def post(self, comparison: FloatComparison) -> None:
        total = self.sum_of([(a, x) for x, a in comparison.weights.items()], comparison.is_long)
        tolerance = 0
        if total.is_long:
            tolerance = scaling.tolerance(total, max(total.size, total.largest_constant))
        relation, is_negated = comparison.relation, comparison.relation == "ne"
        is_required = comparison.control is True and not is_negated
        try:
            truth, slack = scaling.compare(
                self.writer, total, "eq" if is_negated else relation, tolerance, is_required
            )
        except LimitError:
            self.pending[comparison] = BEYOND_LIMITS
            return
        comparison.allow(tolerance, slack)
        self.writer.state(truth, comparison.control, comparison.is_equivalence, is_negated)
        self.decimals.conditions.append(comparison)

    def confine(self, membership: FloatMembership) -> None:
        try:
            SetWriter(self.writer, membership, self.expression(membership.term)).post()
        except LimitError:
            self.pending[membership] = BEYOND_LIMITS
            return
        self.decimals.conditions.append(membership)

    def find_more_definitions(self, unknown: list[FloatVariable]) -> bool:
        """No single constraint defines another variable. Try several together."""
        count = len(self.decimals.definitions)
        # A later constraint may have shown that a product's known factor is never zero.
        self.ready.extend([each for each in self.pending if isinstance(each, Function)])
        self.follow_definitions()
        is_thorough = self.may_all_be_known(unknown) or self.has_curves()
        for steps in COVER_STEPS if is_thorough else COVER_STEPS[:1]:
            allowance = Steps(LAST_BOUND_STEPS)
            for variable in unknown:
                if variable not in self.known and allowance.left > 0:
                    self.define_by_cases(variable, steps, allowance, 1 if is_thorough else 2)
                    self.follow_definitions()
            if len(self.decimals.definitions) == count and steps == COVER_STEPS[0]:
                if is_thorough:
                    self.solve_equations()
                for variable in unknown if len(self.decimals.definitions) == count else []:
                    self.define_by_domain(variable)
                    self.follow_definitions()
            if len(self.decimals.definitions) > count:
                return True
        return False

    def may_all_be_known(self, unknown: list[FloatVariable]) -> bool:
        """An equation or a function defines one float at most. If there are too few of them, the
        model needs a linear program anyway, and should not wait for the slower ways to fail."""
        definers, cases = 0, dict.fromkeys(unknown, 0)
        for each in self.pending:
            if isinstance(each, FloatComparison) and not each.is_equation():
                ways = int(each.relation == "eq")
            elif isinstance(each, FloatMembership):
                ways = 2 * all([low >= high for low, high in each.ranges])
            else:
                definers, ways = definers + 1, 0
            for variable in each.variables if ways else []:
                cases[variable] = cases.get(variable, 0) + ways
        open_ones = [
            each
            for each in unknown
            if each not in self.known and cases[each] < 2
            if each.ranges is None or any([low < high for low, high in each.ranges])
        ]
        return len(open_ones) <= definers

    def has_curves(self) -> bool:
        """Whether some function may be refused, unless more floats become known."""

        def is_free(term: Any) -> bool:
            return isinstance(term, FloatVariable) and term not in self.known

        for each in self.pending:
            if not isinstance(each, Function):
                continue
            if each.name in ("float_times", "float_div") and is_free(each.inputs[1]):
                if is_free(each.inputs[0] if each.name == "float_times" else each.result):
                    return True
            elif not each.is_piecewise_linear():
                return True
        return False

    def define_by_domain(self, variable: FloatVariable) -> None:
        sets = [] if variable.ranges is None else [variable.ranges]
        for each in self.relations_on.get(variable, []):
            if isinstance(each, FloatMembership) and each.control is True:
                sets.append(each.ranges)
        for ranges in sets:
            self.define_by_values(variable, ranges)

    def define_by_values(self, variable: FloatVariable, ranges: Any) -> None:
        """A variable with a list of values is a decision like any other."""
        values = [float(low) for low, high in ranges if low == high]
        if variable not in self.known and all([low >= high for low, high in ranges]):
            index: Any = self.writer.integer(1, len(values)) if len(values) > 1 else 1
            if len(values) > 1:
                index.is_defined = False
            found = functions.choose(self.writer, index, self.expression(values))
            self.define(variable, found, lambda: value_of(values[value_of(index) - 1]))

    def define_by_cases(
        self, variable: FloatVariable, steps: int, allowance: Steps, fewest: int
    ) -> None:
        """`if` and `\\/` give a variable several reified equations, of which one must hold."""
        equations = [
            each
            for each in self.relations_on.get(variable, [])
            if isinstance(each, FloatComparison) and self.pending.get(each) == 1
            if each.relation == "eq" and isinstance(each.control, Variable)
        ]
        conditions = [each.control for each in equations if isinstance(each.control, Variable)]
        if len(equations) < fewest:
            return
        inference = Inference(self.writer, {})
        inference.steps = Steps(steps + 50 * len(equations))
        try:
            is_covered = not can_all_be_false(inference, conditions)
        except OutOfSteps:
            is_covered = False
        if not is_covered:
            allowance.left -= (steps - inference.steps.left) * (steps > COVER_STEPS[0])
            return
        self.source = equations[0].source or self.source
        sums = [each.solved_for(variable) for each in equations]
        items = [self.sum_of(s, each.is_long) for s, each in zip(sums, equations, strict=True)]
        index = self.writer.integer(1, len(items))
        self.writer.post("array_var_bool_element", index, conditions, True)
        values = [weighted_sum(pairs) for pairs in sums]
        found = functions.choose(self.writer, index, items)
        self.define(variable, found, lambda: values[index.value - 1]())

    def solve_equations(self) -> None:
        """Gauss-Jordan elimination, for the floats that only several equations together fix."""
        equations = [e for e in self.pending if isinstance(e, FloatComparison) and e.is_equation()]
        steps = Steps(LAST_BOUND_STEPS)
        try:
            for place in range(len(equations)):
                own = equations[place]
                pivot = next((each for each in own.variables if each not in self.known), None)
                steps.take(len(equations) // 8)
                for number, other in enumerate(equations if pivot else []):
                    if number != place and pivot in other.weights:
                        steps.take(2 * (len(own.weights) + len(other.weights)))
                        factor = -other.weights[pivot] / own.weights[pivot]
                        pairs = [(factor * a, term) for term, a in own.weights.items()]
                        pairs += [(a, term) for term, a in other.weights.items()]
                        equations[number] = FloatComparison(other.source, pairs, "eq")
                        equations[number].is_long = own.is_long or other.is_long
        except OutOfSteps:
            pass
        for equation in equations:
            unknown = [each for each in equation.variables if each not in self.known]
            if len(unknown) == 1:
                self.define_by_equation(unknown[0], equation)
        self.follow_definitions()

    def scale_goal(self) -> None:
        model, decimals = self.model, self.decimals
        if model.goal == "satisfy":
            for output in model.outputs:
                for term in output.value if output.ranges is not None else [output.value]:
                    if isinstance(term, FloatVariable) and term in self.known:
                        terms = scaling.as_integers(self.writer, [self.known[term]])[1]
                        decimals.shown += [each for each in terms if isinstance(each, Variable)]
        elif isinstance(model.objective, (float, FloatVariable)):
            if isinstance(model.objective, FloatVariable) and model.objective not in self.known:
                return
            found = self.expression(model.objective)
            moving = Expression(found.terms).like([found], found.size, found.error)
            unit, (objective,), error = scaling.as_integers(
                self.writer, [moving], precision=scaling.OBJECTIVE_PRECISION
            )
            # Without bounds, nothing limits the rounding. Then the objective counts as continuous.
            if error != INFINITY:
                decimals.unit, model.objective = unit, objective
                decimals.offset, decimals.error = found.constant, error


def without_floats(annotations: list[Any]) -> list[Any]:
    """A float is no decision, so there is nothing to start from."""
    kept = []
    for each in annotations:
        if isinstance(each, Annotation) and each.arguments and type(each.arguments[0]) is list:
            first = each.arguments[0]
            if each.name in ("seq_search", "warm_start_array"):
                each = Annotation(each.name, (without_floats(first), *each.arguments[1:]))
            elif any([isinstance(term, (float, FloatVariable)) for term in first]):
                # The solver knows no annotation by this name, and warns that it passes over it.
                each = Annotation(f"{each.name} on floats", ())
        kept.append(each)
    return kept
