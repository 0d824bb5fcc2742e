# compiled: warm
"""Constraints as the compiler sees them: over functions of base variables, in four kinds.

Each has the `number` of the model's constraint that it came from, and its bases as `scope`.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.operations import MAXIMUM, MINIMUM
from fznmdd.model.comparisons import RELATIONS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.blocks.tabulated import Operand, Term
    from fznmdd.diagram.graph import Graph
    from fznmdd.model.problem import Builtin
    from fznmdd.model.terms import IntSet

    Argument = Operand | int | IntSet | list["Argument"]

AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]


class Factor:
    __slots__ = ("number", "scope")
    number: int
    scope: list[int]

    def determines(self, base: int) -> bool:
        """Whether the rest of the scope leaves this base one value. It only guides placement."""
        return False


class SumFactor(Factor):
    """`control -> terms relation constant`, or `<->` if `is_equivalence`."""

    __slots__ = ("constant", "control", "is_equivalence", "relation", "terms")

    def __init__(
        self,
        number: int,
        terms: list[Term],
        relation: int,
        constant: int,
        control: Operand | None = None,
        is_equivalence: bool = False,
    ) -> None:
        self.number = number
        self.terms = terms
        self.relation = relation
        self.constant = constant
        self.control = control
        self.is_equivalence = is_equivalence
        bases = {term[1]: None for term in terms}
        if control is not None:
            bases[control[0]] = None
        self.scope = list(bases)

    def is_plain(self) -> bool:
        return self.control is None and self.relation != UNEQUAL

    def slope_of(self, base: int) -> int:
        """Of a base that stands in one term, which is affine. Otherwise 0."""
        found = [
            coefficient * function.slope for coefficient, own, function in self.terms if own == base
        ]
        return found[0] if len(found) == 1 else 0

    def determines(self, base: int) -> bool:
        if self.control is None:
            return self.relation == EQUAL and self.slope_of(base) != 0
        return self.is_equivalence and self.control[0] == base and self.control[1].slope != 0


class Walk(Factor):
    """The operands, some of which may be constants, spell a path of a deterministic graph. If the
    graph has costs, each layer has a base in `steps` that is the cost of its arc."""

    __slots__ = ("graph", "operands", "steps")

    def __init__(
        self, number: int, graph: Graph, operands: list[Operand | int], steps: list[int]
    ) -> None:
        self.number = number
        self.graph = graph
        self.operands = operands
        self.steps = steps
        bases = [operand[0] for operand in operands if isinstance(operand, tuple)]
        self.scope = list(dict.fromkeys(bases))

    def path(self, point: Sequence[int]) -> list[tuple[int, int, int]] | None:
        """Each layer's node, value and arc cost at these values of the bases. None if the
        operands spell no path."""
        path, node = [], 0
        for operand in self.operands:
            value = operand[1].at(point[operand[0]]) if isinstance(operand, tuple) else operand
            arcs = [arc for arc in self.graph.arcs_from(node) if arc[0] <= value <= arc[1]]
            if not arcs:
                return None
            path.append((node, value, arcs[0][2]))
            node = arcs[0][3]
        return path


class Follows(Factor):
    """No constraint, only advice: the first base of the scope is known once the others are."""

    __slots__ = ()

    def __init__(self, number: int, scope: list[int]) -> None:
        self.number = number
        self.scope = scope

    def determines(self, base: int) -> bool:
        return base == self.scope[0]


class Call(Factor):
    """Any other builtin, with an operand in place of each variable. Its arrays are lists. If it
    computes a `result` from some `inputs`, `kind` says how, as an `Operation` does."""

    __slots__ = ("arguments", "builtin", "inputs", "kind", "name", "operands", "result")

    def __init__(self, number: int, name: str, builtin: Builtin, arguments: list[Argument]) -> None:
        self.number = number
        self.name = name
        self.builtin = builtin
        self.arguments = arguments
        self.kind: int | None = None
        self.inputs: list[Operand | int] = []
        self.result: Operand | int = 1
        arrays = [each if isinstance(each, list) else [each] for each in arguments]
        self.operands = [each for array in arrays for each in array if isinstance(each, tuple)]
        self.scope = list(dict.fromkeys([operand[0] for operand in self.operands]))

    def extremum(self) -> int:
        """1 if the result is the largest of the inputs, -1 if it is the least, and otherwise 0."""
        return (self.kind == MAXIMUM) - (self.kind == MINIMUM)

    def determines(self, base: int) -> bool:
        return isinstance(self.result, tuple) and self.result[0] == base
