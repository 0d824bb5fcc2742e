# compiled: warm
"""The parts of a model, as the file states them.

An argument of a constraint is a `bool`, an `int`, an `IntSet`, a `Variable`, or a list of those.
A constraint on floats also has those, and sets of them as tuples of (low, high) pairs.
A named array is one list, shared by all its uses, so nothing may change a list in place.
"""

from __future__ import annotations

from cython.cimports.fznmdd.native import int32, int64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

# The bounds of a variable declared without any: no real domain reaches them.
UNBOUNDED = 2**63 - 1
# No variable takes a value beyond this, so the sum or difference of two bounds fits in 64 bits.
LARGEST_VALUE = 2**62 - 1


class IntSet:
    """A constant set, as sorted (low, high) ranges that neither overlap nor touch."""

    def __init__(self, ranges: Iterable[tuple[int, int]]) -> None:
        joined: list[tuple[int, int]] = []
        for low, high in sorted(ranges):
            if low > high:
                continue
            if joined and low <= joined[len(joined) - 1][1] + 1:
                low, reached = joined.pop()
                high = max(high, reached)
            joined.append((low, high))
        self.ranges = tuple(joined)

    @staticmethod
    def of(values: Iterable[int]) -> IntSet:
        return IntSet([(value, value) for value in values])

    def size(self) -> Any:
        """The number of values, which may be too large for `len`."""
        return sum([high - low + 1 for low, high in self.ranges])

    def __contains__(self, value: Any) -> bool:
        first: int32 = 0
        end: int32 = len(self.ranges)
        while first < end:
            middle: int32 = (first + end) // 2
            low, high = self.ranges[middle]
            if value < low:
                end = middle
            elif value > high:
                first = middle + 1
            else:
                return True
        return False

    def __iter__(self) -> Iterator[int]:
        return iter([value for low, high in self.ranges for value in range(low, high + 1)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, IntSet) and self.ranges == other.ranges

    def __hash__(self) -> int:
        return hash(self.ranges)

    def __repr__(self) -> str:
        parts = [str(low) if low == high else f"{low}..{high}" for low, high in self.ranges]
        return "{" + ",".join(parts) + "}"


class Variable:
    """An integer or Boolean variable; a Boolean ranges over 0..1.

    `values` is the domain when it has holes, and otherwise None. `index` is the place in
    `Model.variables`, and `value` is the value in the latest solution.
    """

    def __init__(
        self, name: str, low: int64, high: int64, values: IntSet | None = None, index: int32 = 0
    ) -> None:
        self.name = name
        self.low = low
        self.high = high
        self.values = values
        self.index = index
        self.is_boolean = False
        self.is_introduced = False
        self.is_defined = False
        self.value = 0

    def __repr__(self) -> str:
        return self.name


class Constraint:
    """A call of a builtin. `strength` is "domain", "bounds", "value" or "", as annotated."""

    def __init__(
        self, name: str, arguments: tuple[Any, ...], strength: str = "", line: int32 = 0
    ) -> None:
        self.name = name
        self.arguments = arguments
        self.strength = strength
        self.line = line

    def __repr__(self) -> str:
        return f"{self.name}({', '.join([repr(argument) for argument in self.arguments])})"


class FloatVariable:
    """It never reaches the engine: presolve/decimals/ expresses it by integer variables.

    `ranges` is the domain as (low, high) pairs, or None. `value` is as for a `Variable`.
    """

    def __init__(self, name: str, ranges: Any, line: int) -> None:
        self.name = name
        self.ranges = ranges
        self.line = line
        self.is_introduced = self.is_defined = False
        self.value: Any = 0

    def __repr__(self) -> str:
        return self.name


class Annotation:
    """A name with arguments, which may also be floats, strings and annotations."""

    def __init__(self, name: str, arguments: tuple[Any, ...] = ()) -> None:
        self.name = name
        self.arguments = arguments


class Output:
    """A name that each solution prints: one term, or a list of them with its index ranges."""

    def __init__(self, name: str, value: Any, ranges: list[tuple[int, int]] | None = None) -> None:
        self.name = name
        self.value = value
        self.ranges = ranges


class Model:
    """A whole file. `goal` is "satisfy", "minimize" or "maximize"."""

    def __init__(self, source: str = "") -> None:
        self.source = source
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.float_variables: list[FloatVariable] = []
        self.float_constraints: list[Constraint] = []
        self.outputs: list[Output] = []
        self.arrays: dict[str, list[Any]] = {}  # the named arrays of variables
        self.goal = "satisfy"
        self.objective: Any = 0  # a variable or an integer, once presolve has scaled any float
        self.annotations: list[Annotation] = []
        self.is_rewritten = False  # whether presolve has scaled its floats or supplied bounds
