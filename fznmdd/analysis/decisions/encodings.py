"""Decisions that a model spells with several variables, and the inputs that stand for them.

Each finder looks at unknowns that nothing computes. It makes inputs whose moves keep some
constraints true, and defines the model's variables from those inputs.
"""

from __future__ import annotations

from fznmdd.analysis.decisions.pairwise import find_pairwise_orders
from fznmdd.local.graph import ONE, constant, minus, scaled
from fznmdd.local.violations import totals_by_value
from fznmdd.model.terms import IntSet, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.analysis.decisions.decisions import Decisions, Literal
    from fznmdd.analysis.decisions.statements import Statements
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.local.graph import Form

# An `all_different` is an arrangement if it has at most so many values for each variable, and its
# domains allow this part of all placements.
MOST_VALUES_PER_PLACE, LEAST_FREEDOM = 4, 0.3
FEWEST_PLACES = 3


class Encodings:
    def __init__(self, statements: Statements, decisions: Decisions) -> None:
        self.statements = statements
        self.decisions = decisions
        self.terms, self.graph, self.root = statements.terms, decisions.graph, decisions.root

    def find(self) -> Iterator[None]:
        """Pauses after each find, so that what follows from it is not taken for a decision too."""
        constraints = self.root.model.constraints
        finders: dict[str, Callable[..., bool]] = {
            "mddcp_circuit": self.circuit,
            "mddcp_inverse": self.inverse,
            "mddcp_all_different": self.all_different,
            "mddcp_global_cardinality": self.fixed_counts,
        }
        for name, finder in finders.items():
            numbers = [n for n in self.statements.globals if constraints[n].name == name]
            for number in sorted(numbers, key=lambda n: -len(constraints[n].arguments[0])):
                if not self.statements.is_done[number] and finder(*constraints[number].arguments):
                    self.statements.is_done[number] = True
                    yield
        for literals, numbers in find_pairwise_orders(self.statements):
            self.pairwise_order(literals)
            self.statements.keep(numbers)
            yield
        yield from self.subsets()

    def free_variables(self, terms: list[Term]) -> list[Variable] | None:
        """The open ones, if they are enough, and each is an unknown that nothing else defines."""
        variables = [
            term for term in terms if isinstance(term, Variable) and self.root.is_open(term)
        ]
        unknowns = {self.terms.leaders[each.index] for each in variables}
        if len(unknowns) < max(len(variables), FEWEST_PLACES):
            return None
        is_free = all(map(self.terms.can_define, variables))
        return variables if is_free and all(map(self.statements.is_free, unknowns)) else None

    def fixed_values(self, terms: list[Term]) -> list[int]:
        return [self.root.fixed_value(term) for term in terms if not self.root.is_open(term)]

    def arrange(self, variables: list[Term], values: list[int], is_circuit: bool = False) -> bool:
        sizes = [self.root.size(view) for view in self.root.views(variables)]
        if sum(sizes) < LEAST_FREEDOM * len(sizes) * len(set(values)) or len(values) < len(sizes):
            return False
        forms = self.graph.arrange(len(variables), values, is_circuit)
        for term, form in zip(variables, forms, strict=True):
            self.decisions.note_variable(term, form)
            self.terms.equate(term, form)
        return True

    def circuit(self, successors: list[Term], first: int) -> bool:
        values = list(range(first, first + len(successors)))
        return bool(self.free_variables(successors)) and self.arrange(successors, values, True)

    def all_different(self, terms: list[Term]) -> bool:
        variables = self.free_variables(terms)
        values: set[int] = set()
        if variables is None:
            return False
        most = MOST_VALUES_PER_PLACE * len(terms)
        for view in self.root.views(variables):
            if self.root.size(view) > most or len(values) > most:
                return False
            values.update(self.root.values(view))
        return self.arrange([*variables], sorted(values.difference(self.fixed_values(terms))))

    def inverse(self, there: list[Term], first: int, back: list[Term], back_first: int) -> bool:
        """One side may be a circuit or a permutation already. The other follows from it."""
        if len(there) != len(back):
            return False
        if self.free_variables(back) is None:
            there, first, back, back_first = back, back_first, there, first
        if self.free_variables(back) is None or set(there) & set(self.free_variables(back) or ()):
            return False
        if not all(map(self.terms.is_known, there)) and not self.all_different(there):
            return False
        arranged = {node for each in self.graph.arrangements[-1:] for node in each.nodes} | {ONE}
        forms = self.terms.forms_of(there)
        if not all([arranged.issuperset(form) for form in forms]):
            return False
        places = [constant(first + place) for place in range(len(there))]
        values = range(back_first, back_first + len(back))
        totals = totals_by_value(self.graph, forms, places, values)
        for term, form in zip(back, totals, strict=True):
            for bucket in form:
                bucket.low, bucket.high = first, first + len(there) - 1
            self.terms.equate(term, form)
        return True

    def fixed_counts(self, terms: list[Term], cover: list[int], counts: list[Term]) -> bool:
        variables = self.free_variables(terms)
        if variables is None or any(map(self.root.is_open, counts)) or len(set(cover)) < len(cover):
            return False
        fixed = self.fixed_values(terms)
        values = [
            value
            for value, count in zip(cover, self.fixed_values(counts), strict=True)
            for _ in range(count - fixed.count(value))
        ]
        return len(values) == len(variables) and self.arrange([*variables], values)

    def define_literal(self, literal: Literal, form: Form) -> None:
        unknown, value = literal
        low = self.statements.lows[unknown]
        self.terms.define(
            unknown, scaled(form, 1, low) if value > low else scaled(form, -1, low + 1)
        )

    def pairwise_order(self, before: dict[tuple[int, int], Literal]) -> None:
        """`before` has a literal for each pair of items, the smaller first."""
        count = max(before)[1] + 1
        ranks = self.graph.arrange(count, list(range(count)))
        for (one, other), literal in before.items():
            self.define_literal(literal, self.graph.at_most_zero(minus(ranks[one], ranks[other])))
        self.decisions.note_order(ranks, before)

    def subsets(self) -> Iterator[None]:
        """Sums that say how many of some literals hold. Those with one are taken first, since two
        families of them may be the rows and the columns of a permutation's matrix."""
        counted = self.statements.counted_literals()
        ones = {number: literals for number, (literals, count) in counted.items() if count == 1}
        homes: dict[Literal, list[int]] = {}
        for number, literals in ones.items():
            for literal in literals:
                homes.setdefault(literal, []).append(number)
        for number in sorted(counted, key=lambda each: counted[each][1] != 1):
            literals, count = counted[number]
            if not all([self.statements.is_free(unknown) for unknown, _ in literals]):
                continue
            if count != 1:
                values = [1] * count + [0] * (len(literals) - count)
                for literal, form in zip(
                    literals, self.graph.arrange(len(values), values), strict=True
                ):
                    self.define_literal(literal, form)
                    self.decisions.note_choice(form, {1: literal})
            elif not self.matrix(number, ones, homes):
                self.choose({self.graph.input(0, len(literals) - 1): 1}, dict(enumerate(literals)))
            self.statements.keep([number])
            yield

    def choose(self, choice: Form, literals: dict[int, Literal]) -> None:
        for value, literal in literals.items():
            self.define_literal(literal, self.graph.is_zero(scaled(choice, 1, -value)))
        self.decisions.note_choice(choice, literals)

    def matrix(
        self, first: int, ones: dict[int, list[Literal]], homes: dict[Literal, list[int]]
    ) -> bool:
        """Each literal must lie in one row and one column, and the matrix must be square."""
        lines: list[dict[int, int]] = [{first: 0}, {}]
        pending = [(first, 0)]
        for number, side in pending:
            for literal in ones[number]:
                crossing = [each for each in homes[literal] if each != number]
                if len(crossing) != 1 or crossing[0] in lines[side]:
                    return False
                if not self.statements.is_free(literal[0]):
                    return False
                if crossing[0] not in lines[1 - side]:
                    lines[1 - side][crossing[0]] = len(lines[1 - side])
                    pending.append((crossing[0], 1 - side))
        rows, columns = lines
        cells = [
            {columns[sum(homes[literal]) - row]: literal for literal in ones[row]} for row in rows
        ]
        filled = sum(map(len, cells))
        if len(rows) != len(columns) or filled != sum([len(ones[row]) for row in rows]):
            return False
        if filled < LEAST_FREEDOM * len(rows) ** 2:
            return False
        graph = self.graph
        for form, row in zip(graph.arrange(len(rows), list(range(len(rows)))), cells, strict=True):
            self.choose(form, row)
            graph.require(graph.is_within(form, IntSet.of(row).ranges), low=1)
        self.statements.keep([*rows, *columns])
        return True
