"""A model's linear constraints over views, so that a Boolean and its integer are one term."""

from __future__ import annotations

from math import gcd

from fznmdd.analysis.definitions.differences import AT_MOST, EQUAL
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root
    from fznmdd.engine import ViewTuple

    # Coefficients by open view, and the constant on the other side.
    Row = tuple[dict[ViewTuple, int], int]


class Rows:
    """`variables` has a variable of the model for each view that a row or a sum has."""

    def __init__(self, root: Root) -> None:
        self.root = root
        self.variables: dict[ViewTuple, Variable] = {}
        self.equations: list[Row] = []
        self.limits: list[Row] = []
        self.uses: dict[ViewTuple, list[int]] = {}  # places among the equations
        definitions = definitions_of(root)
        for number, builtin in enumerate(root.problem.builtins):
            operation = None if builtin.form is None else definitions.operation(number)
            if operation is None or not operation.is_required() or operation.result != 1:
                continue
            pairs = zip(operation.coefficients, operation.operands, strict=True)
            terms, limit = self.row(pairs, operation.constant)
            unit = gcd(*terms.values())
            if terms and operation.relation == AT_MOST:
                self.limits.append((terms, limit))
            elif terms and operation.relation == EQUAL and limit % unit == 0:
                for view in terms:
                    self.uses.setdefault(view, []).append(len(self.equations))
                self.equations.append(({v: c // unit for v, c in terms.items()}, limit // unit))

    def row(self, pairs: Iterable[tuple[int, Term]], limit: int) -> Row:
        terms: dict[ViewTuple, int] = {}
        for coefficient, term in pairs:
            if isinstance(term, Variable) and self.root.is_open(term):
                view = self.root.view(term)
                self.variables[view] = term
                terms[view] = terms.get(view, 0) + coefficient
            else:
                limit -= coefficient * self.root.fixed_value(term)
        return {view: each for view, each in terms.items() if each}, limit

    def most(self, terms: dict[ViewTuple, int]) -> int:
        root = self.root
        return sum([c * (root.high(v) if c > 0 else root.low(v)) for v, c in terms.items()])

    def has_at_most(self, terms: list[Term], count: int) -> bool:
        """Whether the domains, or those and one equation, keep the sum of the terms so low."""
        own, limit = self.row([(1, term) for term in terms], count)
        if self.most(own) <= limit or not own:
            return self.most(own) <= limit
        first = next(iter(own))
        for others, constant in [self.equations[each] for each in self.uses.get(first, [])]:
            if len(others) <= 2 * len(own) + 1:
                ratio = own[first] // others[first]
                left = {v: own.get(v, 0) - ratio * others.get(v, 0) for v in own | others}
                if self.most(left) + ratio * constant <= limit:
                    return True
        return False
