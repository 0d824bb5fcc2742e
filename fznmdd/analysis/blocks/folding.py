# compiled: warm
"""Reading each variable of a model as a constant, as a shape of another, or as a base of its own.

A constraint that defines one variable from one other is *folded* into a shape, and is then gone.
That is most of a flattened model: its comparisons with constants, `bool2int`s and lookups.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL, UNEQUAL, Comparison, compare
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int32

from fznmdd.analysis.blocks.shapes import Domain
from fznmdd.budgets import CELLS_PER_CONSTRAINT, FIRST_CELLS, Steps
from fznmdd.posting.functions import partial_quotient, partial_remainder, power_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.root import Root


def lookup(index: int, array: list[int]) -> int | None:
    return int(array[index - 1]) if 1 <= index <= len(array) else None


# The builtins whose last argument is a function of the others.
FUNCTIONS: dict[str, Any] = {
    "array_int_element": lookup,
    "array_bool_element": lookup,
    "array_var_int_element": None,
    "array_var_bool_element": None,
    "set_in_reif": lambda value, members: int(value in members),
    "int_abs": abs,
    "int_max": max,
    "int_min": min,
    "int_times": lambda left, right: left * right,
    "int_div": partial_quotient,
    "int_mod": partial_remainder,
    "int_pow": power_of,
    "int_pow_fixed": power_of,
}
AFFINE, COMPARISON = "affine", "comparison"


def function_of(key: tuple[Any, ...], arguments: Any) -> Any:
    if key[0] == COMPARISON:
        _, coefficient, relation, rest = key
        if relation == AT_MOST:
            return lambda value: int(coefficient * value <= rest)
        return lambda value: int((coefficient * value == rest) == (relation == EQUAL))
    function = FUNCTIONS[key[0]]
    return lambda value: function(*[value if each is None else each for each in arguments])


@cython.final
@cython.cclass
class Folding:
    """A base's number is its variable's index. `operands` and `domains` are by that index too."""

    operands = cython.declare(list, visibility="readonly")
    domains = cython.declare(list, visibility="readonly")
    folded = cython.declare(set, visibility="readonly")  # numbers of constraints
    cells = cython.declare(object, visibility="readonly")
    root: Any
    known_domains: dict[Any, Any]
    definitions: list[Any]  # (origin, constraint's number, key of the function, its arguments)

    def __init__(self, root: Root):
        self.root = root
        self.cells = Steps(FIRST_CELLS + CELLS_PER_CONSTRAINT * len(root.model.constraints))
        self.known_domains = {}
        self.folded = set()
        variables = root.model.variables
        self.definitions = [None] * len(variables)
        self.operands = [None] * len(variables)
        self.domains = [None] * len(variables)
        variable: Variable
        for variable in variables:
            view = root.view(variable)
            domain = self.domain(tuple(root.ranges(view)), view[1])
            self.domains[variable.index] = domain
            if domain.size == 1:
                self.operands[variable.index] = domain.low
        number: int32 = 0
        for constraint, builtin in zip(root.model.constraints, root.problem.builtins, strict=True):
            form = builtin.form
            if form is not None:
                self.read_comparison(number, compare(constraint, form))
            else:
                self.read_function(number, constraint)
            number += 1
        for number in range(len(variables)):
            if self.operands[number] is None:
                self.resolve(number)
        self.definitions = []

    @cython.ccall
    def domain(self, ranges: Any, step: Any) -> Any:
        found = self.known_domains.get((ranges, step))
        if found is None:
            found = self.known_domains[ranges, step] = Domain(ranges, step, self.cells)
        return found

    @cython.ccall
    def operand(self, term: Any) -> Any:
        """While definitions are being read, None for any variable that is not fixed."""
        if isinstance(term, Variable):
            return self.operands[cython.cast(Variable, term).index]
        return int(term)

    @cython.cfunc
    def define(self, variable: Variable, origin: Variable, how: Any) -> cython.bint:
        if variable is origin or self.definitions[variable.index] is not None:
            return False
        self.definitions[variable.index] = (origin.index, *how)
        return True

    @cython.cfunc
    def read_comparison(self, number: int32, comparison: Comparison) -> cython.void:
        if len(comparison.terms) > 3:
            return
        rest, opened = comparison.constant, []
        for coefficient, term in zip(comparison.coefficients, comparison.terms, strict=True):
            value = self.operand(term)
            if value is not None:
                rest -= coefficient * value
            elif coefficient:
                opened.append((coefficient, term))
        control = self.operand(comparison.control)
        if len(opened) == 1 and control is None and comparison.is_equivalence:
            key = (COMPARISON, opened[0][0], comparison.relation, rest)
            self.define(comparison.control, opened[0][1], (number, key, None))
        elif len(opened) == 2 and control == 1:
            (own, first), (other, second) = opened
            if comparison.relation == UNEQUAL and first.is_boolean and second.is_boolean:
                if own != -other or rest:
                    return
                own, other, rest = 1, 1, 1
            elif comparison.relation != EQUAL:
                return
            ways = [(own, first, other, second), (other, second, own, first)]
            if derivedness(second) > derivedness(first):
                ways.reverse()
            for own, first, other, second in ways:
                if other % own == 0 and rest % own == 0:
                    if self.define(first, second, (number, AFFINE, (-other // own, rest // own))):
                        return

    @cython.cfunc
    def read_function(self, number: int32, constraint: Constraint) -> cython.void:
        if FUNCTIONS.get(constraint.name) is None:
            return
        *inputs, result = constraint.arguments
        arguments = [self.operand(each) if isinstance(each, Variable) else each for each in inputs]
        opened = {inputs[place] for place in range(len(inputs)) if arguments[place] is None}
        if len(opened) == 1 and self.operand(result) is None:
            # A named array is one list, so its identity spares reading it.
            key = (constraint.name, *[id(a) if isinstance(a, list) else a for a in arguments])
            self.define(result, opened.pop(), (number, key, arguments))

    @cython.cfunc
    def resolve(self, index: int32) -> cython.void:
        """Follow the definitions to a base, and come back. A cycle is cut where it closes."""
        chain = []
        while self.operands[index] is None and self.definitions[index] is not None:
            chain.append((index, self.definitions[index]))
            self.definitions[index] = None
            index = chain[len(chain) - 1][1][0]
        if self.operands[index] is None:
            self.operands[index] = (index, self.domains[index].identity)
        for index, (origin, number, key, arguments) in reversed(chain):
            if self.operands[index] is not None:
                continue
            self.operands[index] = (index, self.domains[index].identity)
            if not isinstance(self.operands[origin], tuple):
                continue
            base, before = self.operands[origin]
            if key is AFFINE:
                shape = before.scaled(*arguments)
            elif key in before.images:
                shape = before.images[key]
            else:
                shape = before.then(key, function_of(key, arguments))
            # Otherwise the variable's own domain says something, and the constraint must stay.
            if shape is not None and shape.lies_in(self.domains[index]):
                self.operands[index] = (base, shape) if shape.low < shape.high else shape.low
                self.folded.add(number)


def derivedness(variable: Variable) -> tuple[bool, bool, int32]:
    """Of two variables that each give the other, the greater in this is the derived one."""
    return variable.is_defined, not variable.is_boolean, variable.index
