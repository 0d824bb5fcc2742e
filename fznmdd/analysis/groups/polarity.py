"""Which value of a flag a solution could gain from.

MiniZinc states `flag -> test` in place of `flag <-> test` where a true flag can only help. Raising
every such flag whose test holds keeps a solution a solution, with the same cells and objective. So
the reader may take the equivalence, and with it the flag is a function of the cells.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.operations import COMPARE, make_comparison
from fznmdd.analysis.groups.candidates import AT_MOST
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.analysis.definitions.operations import Operation
    from fznmdd.analysis.groups.sums import AtomSums

DEEPEST_USE = 3


class Polarity:
    """`is_free` says whether a flag may be changed without changing a cell."""

    def __init__(self, known: AtomSums, is_free: Callable[[Variable], bool]) -> None:
        self.known = known
        self.is_free = is_free

    def may_help(self, flag: Variable, value: bool, test: int, depth: int = DEEPEST_USE) -> bool:
        """Whether some constraint other than `test` could need the flag to have this value."""
        statements = self.known.statements
        if not depth or flag is statements.objective or not self.is_free(flag):
            return True
        for number in statements.uses_of(flag):
            use = statements.operations[number]
            if number == test:
                continue
            if use is None or use.kind != COMPARE or use.relation != AT_MOST or use.result is flag:
                return True
            self.known.pay_for(len(use.operands) // 8)
            makes_true = (use.coefficient_of(flag) < 0) == value
            if isinstance(use.result, Variable) and not use.is_implied:
                if self.may_help(use.result, makes_true, number, depth - 1):
                    return True
            elif makes_true:
                return True
        return False

    def as_equivalence(self, half: Operation, number: int) -> Operation | None:
        """For a half-reified comparison, or a clause that MiniZinc wrote for one."""
        weights, constant = half.coefficients, half.constant
        operands: list[Any] = half.operands  # A comparison has only variables.
        flag: Any = half.result
        if not isinstance(flag, Variable):
            # A clause with one negative literal is `flag - sum(others) <= 0`.
            if constant or len(weights) < 2 or weights.count(-1) != len(weights) - 1:
                return None
            if 1 not in weights or not all([(each.low, each.high) == (0, 1) for each in operands]):
                return None
            flag = operands[weights.index(1)]
            if not flag.is_defined:
                return None
            operands = [each for each in operands if each is not flag]
            weights, constant = [-1] * len(operands), -1
        if flag in operands or self.may_help(flag, False, number):
            return None
        return make_comparison(weights, operands, half.relation, constant, flag)
