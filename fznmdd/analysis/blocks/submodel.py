"""A block's local factors as a value with no names in it, so that alike blocks compare equal."""

from __future__ import annotations

from fznmdd.analysis.blocks.factors import Call, SumFactor, Walk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.tabulated import Domain
    from fznmdd.model.problem import Builtin

# How the compiler decides a variable: every value, or only the least or the greatest that fits.
EVERY, LEAST, GREATEST = 0, 1, 2


class Submodel:
    """Variables count from 0 in the order of deciding. Each is (domain, layer, how it is decided,
    whether labels show it). The factors are tuples of their fields, over those numbers. A call
    ends with the inputs of which only the extreme matters, and then its other operands."""

    def __init__(
        self,
        variables: list[tuple[Domain, int, int, bool]],
        places: dict[int, int],
        factors: list[Factor],
    ) -> None:
        self.variables = tuple(variables)
        self.layers = variables[-1][1] + 1

        def moved(each: Any) -> Any:
            if isinstance(each, list):
                return ArrayArgument([moved(item) for item in each])
            return (places[each[0]], each[1]) if isinstance(each, tuple) else each

        sums, walks = [], []
        calls: list[tuple[str, Builtin, int, ArrayArgument, ArrayArgument, ArrayArgument]] = []
        for factor in factors:
            if isinstance(factor, SumFactor):
                terms = [(c, places[base], function) for c, base, function in factor.terms]
                terms.sort(key=lambda term: term[1])
                condition = (moved(factor.control), factor.is_equivalence)
                sums.append((tuple(terms), factor.relation, factor.constant, *condition))
            elif isinstance(factor, Walk):
                steps = tuple([places[step] for step in factor.steps])
                walks.append((factor.graph, moved(factor.operands), steps))
            elif isinstance(factor, Call):
                sign = factor.extremum()
                inputs, others = (factor.inputs, [factor.result]) if sign else ([], factor.operands)
                arguments, moved_inputs, moved_others = moved([factor.arguments, inputs, others])
                calls.append(
                    (factor.name, factor.builtin, sign, arguments, moved_inputs, moved_others)
                )
        self.sums, self.walks, self.calls = tuple(sums), tuple(walks), tuple(calls)
        self.key = (self.variables, self.sums, self.walks, self.calls)
        self.size = len(variables) + sum([len(factor.scope) for factor in factors])


class ArrayArgument(tuple):  # type: ignore[type-arg]
    """An array argument. It is hashable, and not mistaken for an operand."""

    __slots__ = ()
