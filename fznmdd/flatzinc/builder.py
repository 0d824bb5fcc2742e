# compiled: warm
# mypy: disable-error-code="attr-defined"
"""What declarations and constraints mean, whether they were written as text or as JSON.

A set of floats is a tuple of (low, high) pairs.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.terms import Constraint, IntSet, Variable
from cython.cimports.fznmdd.native import int64

from fznmdd.errors import InputError, LimitError
from fznmdd.model.terms import LARGEST_VALUE, UNBOUNDED, Annotation, FloatVariable, Model, Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Calls and arrays within one annotation. Nothing else in FlatZinc nests.
DEEPEST_NESTING = 256
TOO_DEEP = f"an annotation is nested beyond the limit of {DEEPEST_NESTING} levels"
STRENGTHS = {
    "domain": "domain",
    "domain_propagation": "domain",
    "bounds": "bounds",
    "bounds_propagation": "bounds",
    "value_propagation": "value",
}
NO_SETS = (
    "compile the model with this solver's library, which turns sets into Booleans:"
    " minizinc --solver mddcp model.mzn"
)


def inner_call(name: str, arguments: list[Any]) -> Any:
    """A call within an annotation. MiniZinc writes a slice there as `array1d(2..4, [...])`, and a
    matrix as `array2d(...)`. Only the elements matter."""
    dimensions = len(arguments) - 1
    if name == f"array{dimensions}d" and arguments and isinstance(arguments[dimensions], list):
        return arguments[dimensions]
    return Annotation(name, tuple(arguments))


class Declaration:
    """A name with its type. `kind` is "bool", "int", "float", "set of int" or "set of float".

    `length` is None unless this is an array, and `value` is None unless one was given.
    """

    def __init__(self) -> None:
        self.name = ""
        self.kind = "int"
        self.domain: Any = None
        self.value: Any = None
        self.length: int | None = None
        self.output_ranges: Any = None
        self.is_variable = self.is_introduced = self.is_defined = self.is_output = False


class Builder:
    """Checks each item and adds it to `model`. `line` is 0 in a format without lines."""

    def __init__(self, source: str) -> None:
        self.model = Model(source)
        self.variables = self.model.variables
        self.constraints = self.model.constraints
        self.line = 0
        self.last_domain = None

    def locate(self, message: str) -> str:
        place = f"{self.model.source}:{self.line}" if self.line else self.model.source
        return f"{place}: {message}"

    def declare(self, declaration: Declaration) -> Any:
        """Return what the name stands for from now on."""
        name = declaration.name
        if declaration.is_variable and declaration.kind.startswith("set"):
            self.refuse_set(declaration)
        if declaration.value is None and (
            declaration.length is not None or not declaration.is_variable
        ):
            raise InputError(self.locate(f"{name} is declared without a value"))
        value: Any
        if declaration.length is not None:
            value = self.declare_array(declaration)
        elif declaration.is_variable and declaration.kind == "float":
            value = self.declare_float(declaration)
        elif declaration.is_variable:
            value = self.declare_variable(declaration)
        else:
            value = self.checked(declaration, declaration.value)
        if declaration.is_output or declaration.output_ranges is not None:
            self.model.outputs.append(Output(name, value, self.index_ranges(declaration)))
        return value

    def refuse_set(self, declaration: Declaration) -> None:
        # MiniZinc writes empty and fixed arrays for output with their `var` type.
        if declaration.length is None:
            raise InputError(self.locate(f"{declaration.name} is a set variable; {NO_SETS}"))
        declaration.is_variable = False

    def declare_float(self, declaration: Declaration) -> Any:
        domain = declaration.domain
        ranges = domain.ranges if isinstance(domain, IntSet) else domain
        variable = FloatVariable(declaration.name, ranges, self.line)
        variable.is_introduced = declaration.is_introduced
        variable.is_defined = declaration.is_defined
        self.model.float_variables.append(variable)
        if declaration.value is not None:
            other = self.checked(declaration, declaration.value)
            self.constrain_floats("float_eq", (variable, other))
        return variable

    def declare_variable(self, declaration: Declaration) -> Variable:
        is_boolean: cython.bint = declaration.kind == "bool"
        self.measure(declaration)
        variable: Variable = Variable(
            declaration.name, self.last_low, self.last_high, None, len(self.variables)
        )
        variable.is_boolean = is_boolean
        variable.is_introduced = declaration.is_introduced
        variable.is_defined = declaration.is_defined
        self.variables.append(variable)
        domain: IntSet = declaration.domain
        if domain is not None and len(domain.ranges) > 1:
            if variable.low == -UNBOUNDED or variable.high == UNBOUNDED:
                # This keeps `values` finite for those who enumerate it.
                self.constrain("set_in", (variable, domain), "")
            else:
                variable.values = domain
        if declaration.value is not None:
            other = self.checked(declaration, declaration.value)
            self.constrain("bool_eq" if is_boolean else "int_eq", (variable, other), "")
        return variable

    def measure(self, declaration: Declaration) -> cython.int:
        """Put the declared bounds in `last_low` and `last_high`."""
        domain: IntSet = declaration.domain
        if domain is None:
            is_boolean: cython.bint = declaration.kind == "bool"
            self.last_low = 0 if is_boolean else -UNBOUNDED
            self.last_high = 1 if is_boolean else UNBOUNDED
        elif not domain.ranges:
            self.last_low, self.last_high = 1, 0
        elif domain is not self.last_domain:
            for low, high in domain.ranges:
                for bound, allowed in ((low, -UNBOUNDED), (high, UNBOUNDED)):
                    if abs(bound) > LARGEST_VALUE and bound != allowed:
                        message = (
                            f"the bound {bound} of {declaration.name} is beyond the limit on a"
                            f" variable's values, -{LARGEST_VALUE}..{LARGEST_VALUE}"
                        )
                        raise LimitError(self.locate(message))
            self.last_low = domain.ranges[0][0]
            self.last_high = domain.ranges[len(domain.ranges) - 1][1]
        self.last_domain = domain
        return 0

    def declare_array(self, declaration: Declaration) -> list[Any]:
        name = declaration.name
        if not isinstance(declaration.value, list):
            raise InputError(self.locate(f"{name} is an array, but its value is not"))
        given: list[Any] = declaration.value
        if len(given) != declaration.length:
            message = f"{name} is declared with {declaration.length} elements but has {len(given)}"
            raise InputError(self.locate(message))
        elements = [self.checked(declaration, element) for element in given]
        if declaration.is_variable and declaration.kind == "float":
            for element in elements if declaration.domain is not None else []:
                self.constrain_floats("float_set_in", (element, declaration.domain))
        elif declaration.is_variable:
            self.model.arrays[name] = elements
            if declaration.domain is not None:
                self.confine(elements, declaration)
        return elements

    def confine(self, elements: list[Any], declaration: Declaration) -> cython.int:
        self.measure(declaration)
        low: int64 = self.last_low
        high: int64 = self.last_high
        domain: IntSet = declaration.domain
        for element in elements:
            if not isinstance(element, Variable):
                is_implied = element in domain
            elif len(domain.ranges) == 1:
                variable: Variable = element
                is_implied = low <= variable.low and variable.high <= high
            else:
                own = element.values or IntSet([(element.low, element.high)])
                is_implied = is_subset(own, domain)
            if not is_implied:
                self.constrain("set_in", (element, domain), "")
        return 0

    def checked(self, declaration: Declaration, value: Any) -> Any:
        """The value as the declared kind, of which an integer may stand for a float."""
        found: str = kind_of(value)
        if found != declaration.kind:
            if found == "int" and declaration.kind == "float" and type(value) is int:
                value = float(value)
            elif found == "set of int" and declaration.kind == "set of float":
                value = tuple([(float(low), float(high)) for low, high in value.ranges])
            else:
                message = f"{declaration.name} is of type {declaration.kind}, but is given {found}"
                raise InputError(self.locate(message))
        if declaration.is_variable:
            return value
        if isinstance(value, (Variable, FloatVariable)):
            message = f"the parameter {declaration.name} is given the variable {value.name}"
            raise InputError(self.locate(message))
        if declaration.domain is not None and not is_within(value, declaration.domain):
            message = f"{declaration.name} is given {value}, which is outside its declared domain"
            raise InputError(self.locate(message))
        return value

    def index_ranges(self, declaration: Declaration) -> list[tuple[int, int]] | None:
        sets = declaration.output_ranges
        if sets is None:
            return None if declaration.length is None else [(1, declaration.length)]
        ranges = []
        size: Any = 1
        if isinstance(sets, list):
            for indices in sets:
                if isinstance(indices, IntSet) and len(indices.ranges) <= 1:
                    ranges.append(indices.ranges[0] if indices.ranges else (1, 0))
                    size *= indices.size()
        if not ranges or len(ranges) != len(sets) or size != declaration.length:
            message = f"output_array needs index ranges that match the size of {declaration.name}"
            raise InputError(self.locate(message))
        return ranges

    def constrain(self, name: str, arguments: tuple[Any, ...], strength: str) -> cython.int:
        # Passing by `__init__` saves a tuple and its unpacking for every constraint.
        constraint: Constraint = Constraint.__new__(Constraint)
        constraint.name = name
        constraint.arguments = arguments
        constraint.strength = strength
        constraint.line = self.line
        self.constraints.append(constraint)
        return 0

    def constrain_floats(self, name: str, arguments: tuple[Any, ...]) -> None:
        """Add a constraint that has floats in its name or among its arguments."""
        if "float" not in name:
            raise InputError(self.locate(f"{name} has a float argument, but takes none"))
        self.model.float_constraints.append(Constraint(name, arguments, "", self.line))

    def optimise(self, goal: str, objective: Any) -> None:
        kind = kind_of(objective)
        if kind not in ("int", "bool", "float"):
            raise InputError(self.locate(f"the objective must be a number, but is {kind}"))
        self.model.goal = goal
        self.model.objective = int(objective) if isinstance(objective, bool) else objective


@cython.ccall
def kind_of(value: Any) -> str:
    if type(value) is int:
        return "int"
    if isinstance(value, Variable):
        return "bool" if cython.cast(Variable, value).is_boolean else "int"
    if value is True or value is False:
        return "bool"
    if isinstance(value, IntSet):
        return "set of int"
    if isinstance(value, (float, FloatVariable)):
        return "float"
    return "set of float" if isinstance(value, tuple) else "an array"


def is_subset(inner: IntSet, outer: IntSet) -> bool:
    return inner is outer or IntSet(inner.ranges + outer.ranges) == outer


def is_within(value: Any, domain: Any) -> bool:
    if isinstance(value, IntSet):
        return is_subset(value, domain)
    if type(value) is int:
        return value in domain
    for low, high in value if isinstance(value, tuple) else [(value, value)]:
        if not any([first <= low and high <= last for first, last in domain]):
            return False
    return True
