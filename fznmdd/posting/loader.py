# compiled: warm
"""Giving each variable of a model a view in the engine, and posting the constraints.

Presolve happens on the way. A variable that is an affine function of another becomes a view of it,
and a Boolean that compares one variable with a constant becomes that variable's literal. The
constraint that said so is posted like any other, and then simplifies to nothing. Indices that
differ by a constant are views of each other too.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import FALSE, NONE, TRUE, View, to_view
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.model.comparisons import EQUAL, UNEQUAL, Comparison, compare
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.posting.sums import Sums

from fznmdd.engine import ViewTuple
from fznmdd.errors import LimitError
from fznmdd.model.comparisons import RELATIONS, isolate
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.model.validation import blame
from fznmdd.posting.cache import DiagramCache
from fznmdd.posting.matrices import Matrices
from fznmdd.posting.membership import Membership
from fznmdd.posting.posted import Records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.problem import Problem

UNVISITED = cython.declare(int32, -2)
# Views stay this far inside 64 bits, so that no arithmetic on their bounds can overflow.
LARGEST_IN_VIEW = 2**60
# With fewer short equations than this, no indices are shared.
FEWEST_EQUATIONS = 50


def watch_for_cycles(*arguments: Any) -> bool:
    """Few runs have a long propagation, so the import waits for one."""
    from fznmdd.propagators.cycles import watch

    return watch(*arguments)


@cython.final
@cython.cclass
class Loader:
    """The functions that post builtins call `view`, `literal`, `linear` and their like."""

    problem = cython.declare(object, visibility="readonly")
    model = cython.declare(object, visibility="readonly")
    engine = cython.declare(Engine, visibility="readonly")
    builtins = cython.declare(list, visibility="readonly")
    membership = cython.declare(object, visibility="readonly")
    matrices = cython.declare(object, visibility="readonly")
    # The sliding sums and the diagram constraints, which wait for the planner.
    sliding_sums = cython.declare(list, visibility="readonly")
    relations = cython.declare(list, visibility="readonly")
    records = cython.declare(object, visibility="readonly")
    diagram_cache = cython.declare(object, visibility="readonly")
    # The propagator of the rows on continuous variables, once a session has posted it.
    relaxation = cython.declare(object, visibility="public")
    sums: Sums
    variable_views: vector[View]
    definitions: vector[int32]  # for each variable, a constraint that makes it a view, or NONE
    origins: vector[int32]  # and the variable that it is then a view of
    equations: list[int]  # the constraints that might define an index
    shifts: dict[int, int]  # by variable, how far an index is from its origin: see indices.py
    channelled: set[int]  # the equations of those indices

    def __init__(self, problem: Problem):
        self.problem = problem
        self.model = problem.model
        self.engine = Engine()
        self.engine.watchdog = watch_for_cycles
        self.sums = Sums(self.engine)
        self.builtins = problem.builtins
        self.membership = Membership(self.engine)
        self.matrices = Matrices(problem)
        self.relations = []
        self.records = Records()
        self.sliding_sums = []
        self.diagram_cache = DiagramCache()
        self.equations, self.shifts, self.channelled = [], {}, set()

    def load(self) -> None:
        self.each_constraint(False)
        families = self.share_indices()
        self.variable_views.assign(len(self.model.variables), View(UNVISITED, 0, 0))
        for variable in self.model.variables:
            self.declare(variable)
        for family in families:
            self.channel_family(family)
        self.each_constraint(True)
        self.sums.posted.clear()

    @cython.cfunc
    def share_indices(self) -> list[Any]:
        if len(self.equations) < FEWEST_EQUATIONS:
            return []
        from fznmdd.posting.indices import index_families

        families = index_families(self.problem, self.equations)
        for family in families:
            first, _, start = family.members[0]
            for variable, number, offset in family.members[1:]:
                if self.define(variable, first, number):
                    self.shifts[variable.index] = offset - start
        return families

    @cython.cfunc
    def channel_family(self, family: Any) -> cython.void:
        """This precedes the constraints, so that they make no literal for an impossible value."""
        (first, number, _), *others = family.members
        strengths = [self.model.constraints[each].strength for _, each, _ in family.members]
        if family.is_counted or ("domain" in strengths and not self.matrices.is_index(first)):
            from fznmdd.posting.lookups import channel_index

            if not self.engine.is_failed:
                channel_index(self.membership, self.view, self.problem.comparison(number))
            self.channelled.add(number)
            self.channelled.update([each for v, each, _ in others if v.index in self.shifts])

    @cython.cfunc
    def each_constraint(self, is_posting: cython.bint) -> cython.void:
        constraints: list[Constraint] = self.model.constraints
        self.definitions.resize(len(self.model.variables), NONE)
        self.origins.resize(len(self.model.variables), NONE)
        index: int32 = 0
        try:
            for index in range(len(constraints)):
                if is_posting:
                    self.post(constraints[index], index)
                else:
                    self.note_definition(constraints[index], index)
        except (ValueError, OverflowError, LimitError) as error:
            raise blame(self.model, constraints[index], error) from None

    @cython.cfunc
    def note_definition(self, constraint: Constraint, index: int32) -> cython.void:
        form = self.builtins[index].form
        if form is None:
            if constraint.name == "set_in_reif":
                self.define(constraint.arguments[2], constraint.arguments[0], index)
            return
        comparison: Comparison = compare(constraint, form)
        if 3 <= len(comparison.terms) <= 4 and comparison.relation == EQUAL:
            if comparison.control is True:
                self.equations.append(index)
        if len(comparison.terms) > 3:
            return
        variables = [term for term in comparison.terms if isinstance(term, Variable)]
        if len(variables) == 1 and comparison.is_equivalence:
            self.define(comparison.control, variables[0], index)
        elif len(variables) == 2 and comparison.control is True:
            first: Variable = variables[0]
            second: Variable = variables[1]
            if first.is_defined and not second.is_defined and not first.is_boolean:
                first, second = second, first
            if affine(comparison, second, first) is None or not self.define(second, first, index):
                if affine(comparison, first, second) is not None:
                    self.define(first, second, index)

    @cython.cfunc
    def define(self, term: Any, origin: Any, index: int32) -> cython.bint:
        if not isinstance(term, Variable) or not isinstance(origin, Variable) or term is origin:
            return False
        variable: Variable = term
        if self.definitions[variable.index] != NONE:
            return False
        self.definitions[variable.index] = index
        self.origins[variable.index] = cython.cast(Variable, origin).index
        return True

    @cython.cfunc
    def declare(self, variable: Variable) -> cython.void:
        """Make the views of a variable's chain of origins, from its far end. A cycle is cut."""
        chain = cython.declare(vector[int32])
        index: int32 = variable.index
        while index != NONE and self.variable_views[index].side == UNVISITED:
            self.variable_views[index].side = NONE
            chain.push_back(index)
            index = self.origins[index]
        while not chain.empty():
            variable = self.model.variables[chain.back()]
            chain.pop_back()
            low: int64 = variable.low
            high: int64 = variable.high
            index = self.origins[variable.index]
            view: View = View(NONE, 0, 0)
            if index != NONE and self.variable_views[index].side >= 0:
                view = self.derive(variable, self.model.variables[index])
            if view.side == NONE:
                view = self.create(low, high)
            elif low > self.engine.domains.low(view) or high < self.engine.domains.high(view):
                self.engine.restrict((view.side, view.scale, view.offset), low, high)
            self.variable_views[variable.index] = view
            if variable.values is not None:
                self.membership.confine(self.view(variable), variable.values.ranges)

    @cython.cfunc
    def derive(self, variable: Variable, origin: Variable) -> View:
        index: int32 = self.definitions[variable.index]
        comparison: Comparison = self.problem.comparison(index)
        literal: int32
        if comparison is None:
            ranges = self.model.constraints[index].arguments[1].ranges
            literal = self.membership.literal(self.view(origin), ranges)
        elif comparison.control is variable:
            self.gather(comparison)
            literal = self.sums.as_literal(comparison.relation)
        else:
            if variable.index in self.shifts:
                factor, shift = 1, self.shifts[variable.index]
            else:
                factor, shift = affine(comparison, variable, origin)
            side, scale, offset = self.view(origin)
            base = (side, 1, 0)
            scale, offset = factor * scale, factor * offset + shift
            largest = max(-self.engine.low(base), self.engine.high(base), 1)
            if abs(scale) >= 2**31 or abs(scale) * largest + abs(offset) > LARGEST_IN_VIEW:
                return View(NONE, 0, 0)
            return View(side ^ (scale < 0), abs(scale), offset)
        return View(literal, 1, literal & 1)

    @cython.cfunc
    def create(self, low: int64, high: int64) -> View:
        if low > high:
            self.engine.is_failed = True
            return View(TRUE, 1, -1)
        if low == high:
            return View(TRUE, 1, low - 1)
        if low + 1 == high:
            return View(self.engine.domains.new_boolean(), 1, low)
        return View(self.engine.domains.new_integer(low, high), 1, 0)

    @cython.cfunc
    def post(self, constraint: Constraint, number: int32) -> cython.void:
        entry = self.builtins[number]
        form = entry.form
        if form is None:
            entry.post(self, constraint)
            return
        comparison: Comparison = compare(constraint, form)
        if constraint.strength == "domain" and len(comparison.terms) >= 3:
            is_new: cython.bint = number not in self.channelled
            if is_new and comparison.relation == EQUAL and comparison.control is True:
                from fznmdd.posting.lookups import channel_index

                if not any([self.matrices.is_index(term) for term in comparison.terms]):
                    channel_index(self.membership, self.view, comparison)
        control: int32 = self.literal(comparison.control)
        self.gather(comparison)
        self.sums.post(comparison.relation, control, comparison.is_equivalence)

    @cython.cfunc
    def gather(self, comparison: Comparison) -> cython.void:
        self.sums.begin(comparison.constant)
        index: int32
        for index in range(len(comparison.terms)):
            term = comparison.terms[index]
            if isinstance(term, Variable):
                self.sums.add(comparison.coefficients[index], self.typed_view(term))
            else:
                self.sums.add_constant(comparison.coefficients[index], term)
        self.sums.finish()

    @cython.cfunc
    def typed_view(self, term: Any) -> View:
        if isinstance(term, Variable):
            return self.variable_views[cython.cast(Variable, term).index]
        if abs(term) > LARGEST_VALUE:
            raise LimitError(f"the value {term} is beyond the limit of 2^62 - 1")
        return View(TRUE, 1, term - 1)

    def view(self, term: Any) -> ViewTuple:
        view: View = self.typed_view(term)
        return (view.side, view.scale, view.offset)

    def is_open(self, term: Any) -> bool:
        """Whether a term is a variable that the root has not fixed."""
        return isinstance(term, Variable) and not self.engine.domains.is_fixed(
            self.typed_view(term)
        )

    def fixed_value(self, term: Any) -> int:
        if isinstance(term, Variable):
            return self.engine.domains.low(self.typed_view(term))
        return int(term)

    def base_of(self, variable: Variable) -> Variable:
        """The variable that this one only rescales, compares with a constant or tests for a set."""
        index: int32 = variable.index
        # Definitions may form a cycle, and real chains are short.
        for _ in range(16):
            if self.origins[index] != NONE:
                index = self.origins[index]
        return self.model.variables[index]

    def views(self, terms: list[Any]) -> list[ViewTuple]:
        return [self.view(term) for term in terms]

    @cython.ccall
    def literal(self, term: Any) -> int32:
        if isinstance(term, Variable):
            return self.engine.literals.at_least(self.typed_view(term), 1)
        return TRUE if term else FALSE

    def new_integer(self, low: int, high: int) -> ViewTuple:
        """A variable that the model does not have. Its value must follow from the model's."""
        if max(-low, high) > LARGEST_VALUE:
            raise LimitError("an intermediate value could be beyond the limit of 2^62 - 1")
        view: View = self.create(low, high)
        return (view.side, view.scale, view.offset)

    def new_boolean(self) -> int:
        return self.engine.domains.new_boolean()

    def linear(
        self,
        terms: list[tuple[int, ViewTuple]],
        relation: str,
        constant: int,
        control: int32 = TRUE,
        is_equivalence: bool = False,
    ) -> None:
        """Post `control -> sum relation constant`, where the relation is "<=", "==" or "!="."""
        try:
            self.sums.begin(constant)
            for coefficient, view in terms:
                self.sums.add(coefficient, to_view(view))
        except OverflowError:
            # The planner posts sums too, outside the guard in `each_constraint`.
            raise LimitError("a sum has a constant beyond the limit of 64 bits") from None
        self.sums.finish()
        self.sums.post(RELATIONS[relation], control, is_equivalence)

    def read_solution(self) -> None:
        """Copy the engine's values to the model's variables."""
        variable: Variable
        for variable in self.model.variables:
            variable.value = self.engine.domains.low(self.variable_views[variable.index])

    def read_foreign_solution(self, lower_bounds: bytes) -> None:
        """The same from another engine's `lower_bounds`, which must cover all that we loaded."""
        bounds = cython.cast(cython.pointer[int64], cython.cast(cython.p_char, lower_bounds))
        variable: Variable
        for variable in self.model.variables:
            view: View = self.variable_views[variable.index]
            if 8 * view.side >= len(lower_bounds):
                raise ValueError("another worker's solution lacks some variables")
            variable.value = view.scale * bounds[view.side] + view.offset


@cython.cfunc
def affine(comparison: Comparison, variable: Variable, origin: Variable) -> Any:
    """The (factor, shift) that give one of a comparison's two variables from the other, or None."""
    own, others, rest = isolate(comparison, variable)
    other = others[0][0] if others else 0
    if own == 0 or other == 0:
        return None
    if comparison.relation == UNEQUAL and variable.is_boolean and origin.is_boolean:
        return (-1, 1) if own == -other and rest == 0 else None
    if comparison.relation != EQUAL or other % own or rest % own:
        return None
    return -other // own, rest // own
