"""A model's constraints, indexed by the unknowns that they wait for and those that they compute."""

from __future__ import annotations

from fznmdd.analysis.decisions.functions import AT_MOST, EQUAL
from fznmdd.analysis.decisions.globals import operands_of, results_of
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fznmdd.analysis.decisions.decisions import Literal
    from fznmdd.analysis.decisions.terms import Terms
    from fznmdd.analysis.definitions.operations import Operation, Term


class Statements:
    """`missing` counts the unknowns that each constraint still waits for. It does not wait for a
    result, which it defines itself if nothing else has. `sums` has each required comparison, as
    weights on unknowns and the constant that their sum is compared with."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.definitions = terms.definitions
        self.root = root = terms.definitions.root
        self.operations: list[Operation | None] = []
        self.missing: list[int] = []
        self.is_done: list[bool] = []
        self.globals: list[int] = []
        self.sums: dict[int, tuple[dict[int, int], int]] = {}
        self.computed: dict[int, int] = {}  # by unknown: how many constraints have it as a result
        views = root.views(terms.variables)
        self.lows = [root.low(view) for view in views]
        self.widths = [root.high(view) - low for view, low in zip(views, self.lows, strict=True)]

    def add(self, number: int) -> None:
        terms, operation = self.terms, self.definitions.operation(number)
        results: list[Term] = []
        if operation is None:
            constraint = self.root.model.constraints[number]
            signature = self.root.problem.builtins[number].signature
            unknowns = self.unknowns(operands_of(constraint, signature))
            results = results_of(constraint)
            self.globals.append(number)
        elif operation.is_required():
            pairs = zip(operation.coefficients, operation.operands, strict=True)
            unknowns, offset = terms.over_unknowns(pairs)
            self.sums[number] = (unknowns, operation.constant - offset)
        else:
            unknowns, results = self.unknowns(operation.operands), [operation.result]
        waited = list(unknowns)
        for result in results:
            if isinstance(result, Variable) and not terms.is_known(result):
                unknown = terms.leaders[result.index]
                if unknown not in unknowns and terms.can_define(result):
                    self.computed[unknown] = self.computed.get(unknown, 0) + 1
                elif unknown not in waited:
                    waited.append(unknown)
        for unknown in waited:
            terms.readers.setdefault(unknown, []).append(number)
        self.operations.append(operation)
        self.missing.append(len(waited))
        self.is_done.append(False)

    def unknowns(self, terms: Iterable[Term]) -> dict[int, int]:
        leaders, forms = self.terms.leaders, self.terms.forms
        indices = [term.index for term in terms if isinstance(term, Variable)]
        return {leaders[index]: 1 for index in indices if forms[index] is None}

    def is_free(self, unknown: int) -> bool:
        return self.terms.forms[unknown] is None and not self.computed.get(unknown)

    def keep(self, numbers: Iterable[int]) -> None:
        """The moves keep these constraints true."""
        for number in numbers:
            self.is_done[number] = True

    def relation(self, number: int) -> int:
        return self.operations[number].relation  # type: ignore[union-attr]

    def are_free_bits(self, unknowns: Iterable[int]) -> bool:
        return all([self.widths[each] == 1 and self.is_free(each) for each in unknowns])

    def counted_literals(self) -> dict[int, tuple[list[Literal], int]]:
        """The equations that say how many of three or more free literals hold."""
        found, lows = {}, self.lows
        for number, (weights, constant) in self.sums.items():
            if (
                self.relation(number) != EQUAL
                or len(weights) < 3
                or not self.are_free_bits(weights)
            ):
                continue
            unit, *others = {abs(weight) for weight in weights.values()}
            literals = [(each, lows[each] + (weight > 0)) for each, weight in weights.items()]
            count = len(literals) - (sum([weights[u] * v for u, v in literals]) - constant) // unit
            if 2 * count > len(literals):
                literals = [(each, 2 * lows[each] + 1 - value) for each, value in literals]
                count = len(literals) - count
            if not others and count > 0:
                found[number] = (literals, count)
        return found

    def forbidden_triples(self) -> dict[tuple[int, ...], list[int]]:
        """The constraints that forbid just one assignment of three free bits, by those literals."""
        found: dict[tuple[int, ...], list[int]] = {}
        lows = self.lows
        bits = {each for each in self.terms.members if self.are_free_bits([each])}
        for number, (weights, constant) in self.sums.items():
            if len(weights) == 3 and bits.issuperset(weights) and self.relation(number) == AT_MOST:
                most = sum([w * (lows[each] + (w > 0)) for each, w in weights.items()])
                if 0 < most - constant <= min(map(abs, weights.values())):
                    literals = sorted([2 * each + (w > 0) for each, w in weights.items()])
                    found.setdefault(tuple(literals), []).append(number)
        return found
