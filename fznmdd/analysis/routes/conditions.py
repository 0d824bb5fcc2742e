"""The differences `later >= earlier + weight` that hold under each condition of some `Choices`.

The nodes are the sides of definitions/differences.py, for the variables that have no table. That
module gives each edge a table of weights, which suits a tour's few hundred arcs per constraint.
Here an edge is four numbers, so that a model may have a variable and a constraint for every arc.
"""

from __future__ import annotations

from array import array

import numpy as np

from fznmdd.analysis.definitions.differences import EQUAL, inequalities, inequalities_if
from fznmdd.analysis.definitions.longest_paths import LARGEST_WEIGHT, ZERO
from fznmdd.analysis.definitions.operations import COMPARE, SELECT, TIMES
from fznmdd.analysis.orders.label_tables import as_array, magnitude
from fznmdd.model.terms import Variable
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable, Iterator

    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.definitions.tables import Table
    from fznmdd.analysis.routes.choices import Choices
    from fznmdd.dp.routes.fleet import Integers

    Terms = list[tuple[int, Variable]]
    Pair = frozenset[tuple[int, Variable]]
    # Conditions, each with the most that some terms add up to under it.
    Rooms = list[tuple[int, int]]

ALWAYS = -1  # in place of a condition
DEEPEST_IMPLICATION = 5
SHORT_CONSTRAINT = 12
LONG_TABLE = 6
CONSTRAINT_WORK, EDGE_WORK, CELL_WORK = 900, 30, 3
INSTALMENT = 1_000_000


class ArrayLookup(Record):
    """Under each of the `conditions`, a lookup reads one of the `places`, counted from 0. Each of
    the array's `items` is a side and an offset. Its `result` is a side."""

    conditions: Integers
    places: Integers
    items: Integers
    result: int


class ConditionalDifferences:
    """Each row of `edges()` is a condition, a tail, a head and a weight. Mirror images are left
    out. `understood` has the constraints that gave an edge."""

    def __init__(self, choices: Choices, longest: int) -> None:
        """An inequality that depends on more than `longest` conditions is left to the sums."""
        self.choices = choices
        self.definitions = choices.definitions
        self.root = choices.root
        self.tables = choices.tables
        self.longest = longest
        self.is_possible = choices.possible()
        self.rows = array("q")
        self.blocks: list[Integers] = []  # more rows
        self.equations: list[Integers] = []  # rows from long lookups, which also hold backwards
        self.lookups: list[ArrayLookup] = []
        self.understood: set[int] = set()
        self.work = 0
        # For a 0/1 variable and a value, the conditions that force it: all, and the unread ones.
        self.forced: dict[tuple[Variable, int], set[int]] = {}
        self.newly_forced: dict[tuple[Variable, int], list[int]] = {}
        self.excesses: dict[tuple[int, int], tuple[int, list[tuple[int, int]]]] = {}
        # Inequalities, after their constraints, whose third variable may depend on the vehicle.
        self.open_delays: list[tuple[int, Terms, int]] = []
        self.number = 0  # of the constraint in hand
        self.pair_limits: dict[Pair, int] = {}  # limits on sums of two terms that always hold
        # Inequalities on three variables: one term, the negation of the others, and the limits.
        self.triples: list[tuple[tuple[int, Variable], Pair, Rooms]] = []
        self.arrays: dict[int, Integers] = {}  # by identity, the sides and offsets of its items

    def read(self, numbers: Iterable[int], skipped: Container[int]) -> Iterator[int]:
        """Read these constraints, and what follows from them. Yields the work as it goes."""
        definitions, used = self.definitions, self.choices.tabulation.used
        for number in numbers:
            if number not in used and number not in skipped:
                if (operation := definitions.operation(number)) is not None:
                    self.work, self.number = self.work + CONSTRAINT_WORK, number
                    if self.read_operation(number, operation):
                        self.understood.add(number)
                if self.work > INSTALMENT:
                    yield self.take_work()
        for node, opposite_pair, rooms in self.triples:
            if (limit := self.pair_limits.get(opposite_pair)) is not None:
                self.add_edges([node], [(each, room + limit) for each, room in rooms])
        for _ in range(DEEPEST_IMPLICATION):
            forced, self.newly_forced = self.newly_forced, {}
            for (variable, value), conditions in forced.items():
                for number in definitions.constraints_on(variable):
                    if number not in skipped and self.follow(number, variable, value, conditions):
                        self.understood.add(number)
                if self.work > INSTALMENT:
                    yield self.take_work()
        yield self.take_work()

    def take_work(self) -> int:
        work, self.work = self.work, 0
        return work

    def edge_count(self) -> int:
        return len(self.rows) // 4 + sum(map(len, self.blocks + self.equations))

    def edges(self) -> Integers:
        if self.rows or len(self.blocks) != 1:
            found = np.vstack([np.array(self.rows, np.int64).reshape(-1, 4), *self.blocks])
            # The cell of an impossible label is arbitrary, and so are the edges that it gave.
            is_kept = np.append(self.is_possible, True)[found[:, 0]]
            self.rows, self.blocks = array("q"), [found if is_kept.all() else found[is_kept]]
        return np.ascontiguousarray(self.blocks[0])

    def read_operation(self, number: int, operation: Operation) -> bool:
        if operation.kind == SELECT:
            return self.read_lookup(number, operation)
        if operation.kind == TIMES:
            return self.read_product(operation)
        found = [self.read_inequality(*each, None) for each in inequalities(operation)]
        if operation.kind == COMPARE and isinstance(control := operation.result, Variable):
            for result in (0, 1):
                for terms, limit in inequalities_if(operation, result):
                    if control in self.tables:
                        conditions = self.choices.conditions_where(self.tables[control], result)
                        found.append(self.read_inequality(terms, limit, conditions))
                    else:
                        found.append(self.refute(terms, limit, None, control, result))
        return any(found)

    def read_product(self, product: Operation) -> bool:
        """Where one factor is 0 or 1, the result is 0 or the other factor."""
        result = product.result
        for factor, other in (product.operands, product.operands[::-1]):
            table = self.tables.get(factor)
            if table is not None and isinstance(other, Variable) and other is not result:
                for value in (0, 1):
                    conditions = self.choices.conditions_where(table, value)
                    terms = [(1, result)] if isinstance(result, Variable) else []
                    terms += [(-1, other)] * value
                    total = -result if isinstance(result, int) else 0
                    if value and (parts := self.parts_of(other)) is not None:
                        # A product such as `arc * (earlier + delay - later)` is kept below 0.
                        view, (summands, constant) = self.root.view(result), parts
                        self.read_inequality(summands, self.root.high(view) - constant, conditions)
                        negated = [(-a, term) for a, term in summands]
                        self.read_inequality(negated, constant - self.root.low(view), conditions)
                    self.read_inequality(terms, total, conditions)
                    self.read_inequality([(-a, term) for a, term in terms], -total, conditions)
                return table.low >= 0 and table.high <= 1
        return False

    def parts_of(self, variable: Variable) -> tuple[Terms, int] | None:
        """The terms and the constant of a short sum that a variable was made to stand for."""
        numbers = self.definitions.constraints_on(variable)
        for number in numbers if len(numbers) == 2 else []:
            total = self.definitions.operation(number)
            if total and total.is_required() and total.relation == EQUAL:
                if abs(sign := total.coefficient_of(variable)) == 1:
                    pairs = zip(total.coefficients, total.operands, strict=True)
                    terms = [
                        (-sign * a, x)
                        for a, x in pairs
                        if isinstance(x, Variable) and x is not variable
                    ]
                    self.understood.add(number)
                    return terms, sign * total.constant
        return None

    def follow(self, number: int, variable: Variable, value: int, conditions: list[int]) -> bool:
        """Read a constraint again, now that these conditions give one of its variables a value."""
        constraint = self.root.model.constraints[number]
        first = constraint.arguments[0]
        if isinstance(first, list) and len(first) > SHORT_CONSTRAINT and "lin" in constraint.name:
            return False
        operation = self.definitions.operation(number)
        self.work += CONSTRAINT_WORK
        if operation is None or operation.kind != COMPARE:
            return False
        control = operation.result
        if control is variable:
            implied = inequalities_if(operation, value)
            return any([self.read_inequality(*each, conditions) for each in implied])
        found = False
        for result in (0, 1) if isinstance(control, Variable) else (1,):
            for terms, limit in inequalities_if(operation, result):
                factor = sum([factor for factor, term in terms if term is variable])
                if (factor > 0) != bool(value):  # the value leaves the other terms the most room
                    continue
                rest, limit = (
                    [each for each in terms if each[1] is not variable],
                    limit - factor * value,
                )
                if not isinstance(control, Variable):
                    found |= self.read_inequality(rest, limit, conditions)
                elif control not in self.tables:
                    found |= self.refute(rest, limit, conditions, control, result)
        return found

    def refute(
        self, terms: Terms, limit: int, conditions: list[int] | None, control: Variable, result: int
    ) -> bool:
        """Where the inequality cannot hold, its control does not have this result."""
        known = [each for each in terms if each[1] in self.tables]
        if (not known and conditions is None) or (least := self.least_sums(known)) is None:
            return False
        root, (total, excess) = self.root, least
        for factor, term in terms:
            if term not in self.tables:
                total += factor * (root.low if factor > 0 else root.high)(root.view(term))
        candidates = excess if conditions is None else conditions
        failing = [each for each in candidates if total + excess.get(each, 0) > limit]
        return self.force(control, 1 - result, failing)

    def force(self, variable: Variable, value: int, conditions: list[int]) -> bool:
        if not conditions:
            return False
        known = self.forced.setdefault((variable, value), set())
        if fresh := [each for each in conditions if each not in known]:
            known.update(fresh)
            self.newly_forced.setdefault((variable, value), []).extend(fresh)
            side = 2 * variable.index + 1 - value
            self.rows.extend([cell for each in fresh for cell in (each, ZERO, side, value)])
            self.work += 2 * EDGE_WORK * len(fresh)
        return True

    def least_sums(self, terms: Terms) -> tuple[int, dict[int, int]] | None:
        """The least sum of variables that have tables, and what each condition adds to that."""
        total, excess, first = 0, dict[int, int](), self.choices.first
        for factor, term in terms:
            table = self.tables[term]
            key = (id(table.cells), factor)
            least, labels = self.excesses.get(key) or self.excesses.setdefault(
                key, above_least(table, factor)
            )
            total += least
            start = first[table.last]
            for label, amount in labels:
                excess[start + label] = excess.get(start + label, 0) + amount
            self.work += EDGE_WORK * len(labels)
            if len(excess) > self.longest:
                return None
        return total, excess

    def read_inequality(self, terms: Terms, limit: int, conditions: list[int] | None) -> bool:
        """It holds under the conditions, or always. Tables at other places count as their least."""
        tables = self.tables
        nodes = [each for each in terms if each[1] not in tables]
        are_bits = all([is_bit(term) for _, term in nodes])
        if not nodes or (len(nodes) > 3 and (conditions is None or not are_bits)):
            return False
        known = [each for each in terms if each[1] in tables]
        if len(nodes) < 3 and not are_bits and self.read_row(nodes, known, limit, conditions):
            return True
        if (least := self.least_sums(known)) is None:
            return False
        room, excess = limit - least[0], least[1]
        if conditions is None:
            rooms = [(ALWAYS, room), *[(each, room - amount) for each, amount in excess.items()]]
        else:
            rooms = [(each, room - excess.get(each, 0)) for each in conditions]
        if are_bits:
            return self.force_bits(nodes, rooms)
        if len(nodes) == 3:
            if conditions is None and any([self.is_computed(term) for _, term in nodes]):
                self.open_delays.append((self.number, terms, limit))
            elif len(rooms) < 2:
                return False
            return self.read_triple(nodes, rooms)
        if len(nodes) == 2 and conditions is None and not excess:
            self.pair_limits[frozenset(nodes)] = room
        return self.add_edges(nodes, rooms)

    def read_row(
        self, nodes: Terms, known: Terms, limit: int, conditions: list[int] | None
    ) -> bool:
        """The usual case, all at once: the tables and the conditions are those of one successor."""
        tables, choices = [self.tables[term] for _, term in known], self.choices
        if not tables or tables[0].columns <= LONG_TABLE or len({each.last for each in tables}) > 1:
            return False
        start, end = choices.first[tables[0].last : tables[0].last + 2]
        own = np.arange(start, end) if conditions is None else np.array(conditions, np.int64)
        largest = sum(
            [abs(a) * magnitude(each) for (a, _), each in zip(known, tables, strict=True)]
        )
        if largest + abs(limit) > LARGEST_WEIGHT or ((own < start) | (own >= end)).any():
            return False
        if (ends := ends_of(nodes)) is None:
            return False
        rooms = np.full(end - start, limit)
        for (factor, _), table in zip(known, tables, strict=True):
            rooms -= factor * as_array(table)
        rows = np.column_stack(
            np.broadcast_arrays(own, *ends[1:], -(rooms[own - start] // ends[0]))
        )
        self.blocks.append(rows)
        self.work += 4 * CONSTRAINT_WORK + CELL_WORK * len(own)
        return conditions is not None or self.add_edges(nodes, [(ALWAYS, int(rooms.max()))])

    def force_bits(self, bits: Terms, rooms: Rooms) -> bool:
        least, found = sum([min(0, factor) for factor, _ in bits]), False
        for factor, bit in bits:
            tight = [each for each, room in rooms if least + abs(factor) > room and each != ALWAYS]
            found |= self.force(bit, int(factor < 0), tight)
        self.work += EDGE_WORK * len(bits) * len(rooms) // 4
        # With two vehicles, their numbers may be bits. An edge also carries a bound to another bit.
        if len(bits) == 2:
            are_numbers = not (bits[0][1].is_boolean or bits[1][1].is_boolean)
            self.add_edges(bits, [each for each in rooms if are_numbers or each[0] == ALWAYS])
        return found

    def is_computed(self, variable: Variable) -> bool:
        """Whether a product or a lookup of constants gives it its value."""
        numbers = self.definitions.constraints_on(variable)[:3]
        names = [self.root.model.constraints[each].name for each in numbers]
        return "int_times" in names or "array_int_element" in names

    def read_triple(self, nodes: Terms, rooms: Rooms) -> bool:
        """A third variable, such as a wait, counts as its least. Two of the variables may also have
        a limit of their own, which is known once all constraints have been read."""
        for place, (factor, term) in enumerate(nodes):
            least = factor * (self.root.low if factor > 0 else self.root.high)(self.root.view(term))
            others = nodes[:place] + nodes[place + 1 :]
            if (
                others[0][0] == -others[1][0]
                and factor > 0
                and not (self.is_computed(others[0][1]) or self.is_computed(others[1][1]))
            ):
                self.add_edges(others, [(each, room - least) for each, room in rooms])
            self.triples.append((nodes[place], frozenset([(-a, x) for a, x in others]), rooms))
        return False

    def add_edges(self, nodes: Terms, rooms: Rooms) -> bool:
        if (ends := ends_of(nodes)) is None:
            return False
        scale, tail, head = ends
        for each, room in rooms:
            if -LARGEST_WEIGHT <= (weight := -(room // scale)) <= LARGEST_WEIGHT:
                self.rows.extend((each, tail, head, weight))
        self.work += EDGE_WORK * len(rooms)
        return True

    def read_lookup(self, number: int, lookup: Operation) -> bool:
        """Under each condition that gives the index a value, the result equals one item."""
        index, items = lookup.operands[0], lookup.operands[1:]
        if isinstance(index, int):
            conditions, places, labels = np.array([ALWAYS]), np.array([index]), None
        else:
            tabulation = self.choices.tabulation
            table = self.tables.get(index) or tabulation.lower.get(index)
            upper = self.tables.get(index) or tabulation.upper.get(index)
            if table is None or upper is None or upper.last != table.last:
                return False
            start = self.choices.first[table.last]
            is_possible = self.is_possible[start : start + table.columns]
            labels = np.flatnonzero(is_possible & (as_array(table) == as_array(upper)))
            conditions, places = start + labels, as_array(table)[labels]
        if not ((places >= 1) & (places <= len(items))).all():
            return False
        key = id(self.root.model.constraints[number].arguments[1])
        if key not in self.arrays:
            self.arrays[key] = np.array([point_of(item) for item in items], np.int64)
        sides, offsets = self.arrays[key][places - 1].T
        side, shift = point_of(lookup.result)
        shifts = np.full(len(places), shift)
        result = self.tables.get(lookup.result)
        if result is not None and labels is not None and result.last == table.last:
            side, shifts = ZERO, as_array(result)[labels]
        if max(np.abs(offsets).max(initial=0), np.abs(shifts).max(initial=0)) > LARGEST_WEIGHT:
            return False
        results = np.full(len(places), side)
        rows = np.column_stack([conditions, sides, results, offsets - shifts])
        if len(rows) > LONG_TABLE:
            self.equations.append(rows)
        else:
            self.blocks += [rows, rows[:, [0, 2, 1, 3]] * [1, 1, 1, -1]]
        if labels is not None and len(places) > 1:
            self.lookups.append(ArrayLookup(conditions, places - 1, self.arrays[key], side))
        self.work += 8 * CONSTRAINT_WORK + CELL_WORK * (len(places) + len(items))
        return True


def ends_of(nodes: Terms) -> tuple[int, int, int] | None:
    """The scale, the tail and the head of an edge that limits the sum of one or two terms."""
    (factor, variable), (other_factor, other) = nodes[0], nodes[-1]
    if not abs(factor) == abs(other_factor) <= LARGEST_WEIGHT:
        return None
    head = 2 * other.index + (other_factor > 0) if len(nodes) == 2 else ZERO
    return abs(factor), 2 * variable.index + (factor < 0), head


def is_bit(variable: Variable) -> bool:
    return variable.low == 0 and variable.high == 1


def point_of(term: Term) -> tuple[int, int]:
    """A side and an offset. A constant that is too large for a weight stays so."""
    if isinstance(term, Variable):
        return 2 * term.index, 0
    return ZERO, max(-2 * LARGEST_WEIGHT, min(term, 2 * LARGEST_WEIGHT))


def above_least(table: Table, factor: int) -> tuple[int, list[tuple[int, int]]]:
    """The least of a multiple of a table, and the labels where it is more, with how much."""
    values = as_array(table)
    least = int(values.min() if factor > 0 else values.max())
    labels = np.flatnonzero(values != least)
    pairs = zip(labels.tolist(), values[labels].tolist(), strict=True)
    return factor * least, [(label, factor * (value - least)) for label, value in pairs]
