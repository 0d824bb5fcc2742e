"""Sorting the sums and counts along an array into windows, demands and sums of the store.

One constraint may be any of the three, so they are read together. The other kinds of rule read for
themselves, in kinds/, and share the record here of what is held and what is left out.
"""

from __future__ import annotations

from functools import partial

from fznmdd.analysis.definitions.separable import Separable, least, most
from fznmdd.analysis.sequences.array_tables import Limit
from fznmdd.analysis.sequences.demands import Demands
from fznmdd.analysis.sequences.sliding import HEAVIEST_WINDOW_WEIGHT, LONGEST_WINDOW, SlidingWindows
from fznmdd.analysis.sequences.windows import Windows
from fznmdd.budgets import (
    BYTES_PER_CELL,
    CELL_WORK,
    CONSTRAINT_WORK,
    MOST_SUMS,
    MOST_TOTALS,
    TABLE_WORK,
)
from fznmdd.engine import constant, negative, shifted
from fznmdd.model.terms import IntSet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.definitions.separable import Table
    from fznmdd.analysis.sequences.array_tables import ArrayTables
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Variable

LARGEST_SUM = 2**56
# The counts of more values than this slow a store down more than they prune.
MOST_COUNTS_AS_SUMS = 4
UNLIMITED = 2**80  # beyond the sum of any window


class BoundedSum:
    """`function <= view`. The function has no constant, and the view rescales the variable."""

    def __init__(self, function: Separable, view: ViewTuple, variable: Variable | None) -> None:
        self.function = function
        self.view = view
        self.variable = variable


class Contents:
    def __init__(self, tabulated: ArrayTables, sliding: SlidingWindows) -> None:
        """May raise OverBudget."""
        self.sliding = sliding
        self.tabulated = tabulated
        self.root = tabulated.root
        self.spend = tabulated.allowance.spend
        self.objective: ViewTuple | None = tabulated.root.objective
        self.labels = [len(values) for values in tabulated.values]
        self.held = set(tabulated.explained)  # the constraints that the store stands for
        if tabulated.uses_bounds:
            self.held.update(tabulated.implications)
        self.left_out: dict[int, str] = {}  # near misses, and why
        self.windows = Windows(self.labels)
        self.demands = Demands(tabulated.values)
        # The counts that the demands stand for: each one's constraint, and how to make it a sum.
        self.counts: list[tuple[int, Callable[[], None]]] = []
        self.sums: dict[object, BoundedSum] = {}
        self.spans: list[tuple[int, int]] = []  # of the rules that give the array its structure
        self.read_globals()
        self.read_families()
        for limit in tabulated.limits + self.variable_limits():
            self.read_limit(limit)
        self.read_demands()
        # Pay in advance for the rules, each lane of which has a weight for every label.
        labels, lanes = sum(self.labels), len(self.sums) + len(self.windows.totals)
        work = 4 * CELL_WORK * len(self.sums) * labels + self.windows.work()
        self.spend(work, BYTES_PER_CELL * lanes * labels)

    def leave_out(self, number: int, why: str) -> None:
        if number >= 0:
            self.held.discard(number)
            self.left_out[number] = why

    def unary_functions(
        self, number: int, terms: list[Term], sign: int = 0
    ) -> list[Separable] | None:
        """What each term of a global constraint is, if each reads at most one layer. With the sign
        1 it is what each term is at least, and with -1 at most."""
        tabulated = self.tabulated
        functions = [tabulated.bound(t, sign) if sign else tabulated.function_of(t) for t in terms]
        known = [f for f in functions if f is not None and len(f.tables) <= 1 and f.is_unary()]
        if len(known) == len(functions):
            self.spend(sum([function.work(4) for function in known]))
            return known
        if 2 * len([function for function in known if function.tables]) > len(functions):
            self.leave_out(
                number, "some of its terms are not functions of one variable of the array"
            )
        return None

    def globals_named(self, names: tuple[str, ...]) -> Iterator[tuple[int, tuple[Any, ...]]]:
        """The number and the arguments of each such constraint that the array reaches."""
        constraints = self.root.model.constraints
        for number in self.tabulated.reached:
            if constraints[number].name in names:
                yield number, constraints[number].arguments

    def read_globals(self) -> None:
        readers: dict[str, Callable[..., None]] = {
            "mddcp_sliding_sum": self.read_sliding_sum,
            "mddcp_among": self.read_among,
            "mddcp_global_cardinality": self.read_cardinality,
        }
        for number, arguments in self.globals_named(tuple(readers)):
            readers[self.root.model.constraints[number].name](number, *arguments)

    def read_among(self, number: int, count: Term, terms: list[Term], values: IntSet) -> None:
        if self.sliding.take_among(count, terms, values, number):
            self.held.add(number)
        elif (functions := self.unary_functions(number, terms)) is not None:
            self.held.add(number)
            self.read_count(number, functions, values, count)

    def read_families(self) -> None:
        for family in self.sliding.families.values():
            self.spend(TABLE_WORK * len(family.spans))
            for function, spans in family.stretches():
                self.add_windows(family.numbers[0], function, spans)
            for number in family.numbers if family.numbers[0] in self.left_out else ():
                self.leave_out(number, self.left_out[family.numbers[0]])

    def read_sliding_sum(
        self, number: int, low: int, up: int, window: int, terms: list[Term]
    ) -> None:
        """If implications only bound the terms, each limit applies to one side's bounds."""
        is_bounded = any([term in self.tabulated.bounds for term in terms])
        sides = [(1, -UNLIMITED, up), (-1, low, UNLIMITED)] if is_bounded else [(0, low, up)]
        for sign, *limits in sides:
            if (functions := self.unary_functions(number, terms, sign)) is not None:
                self.held.update([number], self.tabulated.implications if is_bounded else ())
                self.slide(number, functions, limits[0], limits[1], window)

    def slide(
        self, number: int, functions: list[Separable], low: int, up: int, window: int
    ) -> None:
        layers = [min(function.tables) for function in functions if function.tables]
        if layers != sorted(set(layers)):
            functions, layers = functions[::-1], layers[::-1]
        tables = {
            layer: table for function in functions for layer, table in function.tables.items()
        }
        if layers != sorted(set(layers)):
            self.leave_out(number, "its terms do not follow the array's order")
        elif layers and 2 * len(layers) <= layers[-1] - layers[0]:
            self.leave_out(number, "it holds too few of the array's variables")
        elif any(
            [most(table) - least(table) > HEAVIEST_WINDOW_WEIGHT for table in tables.values()]
        ):
            self.leave_out(number, "its terms range too widely")
        elif 0 < window <= len(functions):
            # For each term, the constants and the number of layers before it.
            constants, counts = [0], [0]
            for function in functions:
                constants.append(constants[-1] + function.constant)
                counts.append(counts[-1] + bool(function.tables))
            spans = []
            for start in range(len(functions) - window + 1):
                fixed = constants[start + window] - constants[start]
                if counts[start + window] > counts[start]:
                    first, last = layers[counts[start]], layers[counts[start + window] - 1]
                    spans.append((first, last + 1, low - fixed, up - fixed))
            if spans:
                self.add_windows(number, Separable(tables), spans)

    def add_windows(
        self, number: int, function: Separable, spans: list[tuple[int, int, int, int]]
    ) -> None:
        self.spend(CONSTRAINT_WORK + function.work(2) + TABLE_WORK * len(self.windows.totals))
        if self.windows.add(function, spans):
            self.spans += [span[:2] for span in spans]
        else:
            self.leave_out(number, f"a store holds at most {MOST_TOTALS} running totals")

    def read_cardinality(
        self, number: int, terms: list[Term], cover: list[int], occurrences: list[Term]
    ) -> None:
        functions = self.unary_functions(number, terms)
        if functions is None:
            return
        self.held.add(number)
        counts = list(zip(cover, occurrences, strict=True))
        layers = [
            self.tabulated.layer_of.get(term, -1) for term in terms if self.root.is_open(term)
        ]
        if sorted(layers) != list(range(len(self.labels))):
            for value, count in counts[:MOST_SUMS]:
                self.read_count(number, functions, IntSet.of([value]), count)
            return
        # It counts the array's own values, so the demands need no tables.
        fixed = [function.constant for function in functions if not function.tables]
        for place, (value, count) in enumerate(counts):
            view, taken = self.root.view(count), fixed.count(value)
            self.demands.limit(value, self.root.low(view) - taken, self.root.high(view) - taken)
            read = partial(self.read_count, number, functions, IntSet.of([value]), count)
            if place < MOST_SUMS and self.is_bare(count):
                self.counts.append((number, read))
            elif place < MOST_SUMS:
                read()

    def is_bare(self, count: Term) -> bool:
        """A count that nothing else mentions is only a way to write its two bounds."""
        return not self.root.is_open(count) or self.tabulated.occurrences.count(count) == 1

    def read_count(
        self, number: int, functions: list[Separable], values: IntSet, count: Term
    ) -> None:
        total = Separable()
        for function in functions:
            self.spend(function.work(4))
            tables = {
                layer: [[int(cell + function.constant in values) for cell in table[0]]]
                for layer, table in function.tables.items()
            }
            total.add(Separable(tables, int(not tables and function.constant in values)), 1)
        is_bare = self.is_bare(count)
        view = self.root.view(count)
        for sign, side in ((1, view), (-1, negative(view))):
            beyond = total.times(sign)
            if is_bare:
                beyond.constant -= self.root.high(side)
                if beyond.is_local():
                    self.tabulated.forbid_unless((0).__ge__, beyond)
            variable = None if is_bare or isinstance(count, int) else count
            self.read_limit(Limit(beyond, variable, -sign, number))

    def variable_limits(self) -> list[Limit]:
        """Tie a sum to its variable, if search or a constraint outside the store can bound that."""
        limits = []
        for variable, function in self.tabulated.known.items():
            if len(function.tables) < 3:
                continue
            view = self.root.view(variable)
            signs = []
            if self.objective is not None and view[0] >> 1 == self.objective[0] >> 1:
                signs = [1 if view[0] == self.objective[0] else -1]
            elif 2 * len(function.tables) > len(self.labels):
                if any([n not in self.held for n in self.tabulated.occurrences.of(variable)]):
                    signs = [1, -1]
            self.spend(function.work(len(signs)), BYTES_PER_CELL * len(signs) * function.cells())
            limits += [Limit(function.times(sign), variable, -sign, -1) for sign in signs]
        return limits

    def read_limit(self, limit: Limit) -> None:
        function = limit.function
        self.spend(CONSTRAINT_WORK + function.work(3))
        # A constant limit on two neighbours is among the forbidden labels already.
        if function.is_local() and (limit.variable is not None or not function.counts_neighbours()):
            return
        first, end = function.first_layer(), max(function.tables) + 1
        low, high = function.extremes()
        if limit.variable is None and high <= 0:
            return
        slack = 0
        if limit.variable is not None:
            view = self.root.view(limit.variable)
            slack = -min(limit.factor * self.root.low(view), limit.factor * self.root.high(view))
        is_count = self.demands.read(function, slack)
        if 2 * len(function.tables) < end - first and 4 * len(function.tables) < len(self.labels):
            self.leave_out(limit.number, "it holds too few of the array's variables")
        elif max(-low, high, high - low) > LARGEST_SUM:
            self.leave_out(limit.number, "its values are too large")
        elif limit.variable is None and self.is_window(function, end - first):
            span = (first, end, low - function.constant, -function.constant)
            self.add_windows(limit.number, function, [span])
        elif is_count and limit.variable is None:
            self.counts.append((limit.number, partial(self.read_bounded_sum, limit)))
        else:
            self.read_bounded_sum(limit)

    def read_demands(self) -> None:
        """Give the windows the totals that the counts imply. If there are any, many counts need
        not be sums as well."""
        if self.demands.limited() and self.windows.bounds:
            cells = CELL_WORK * sum(self.labels) + TABLE_WORK * len(self.labels)
            self.spend(8 * cells * len(self.windows.totals))
            self.demands.derive(self.windows)
        if self.demands.loads and self.demands.limited() > MOST_COUNTS_AS_SUMS:
            self.held.update([number for number, _ in self.counts if number >= 0])
            return
        while self.counts:
            self.counts.pop(0)[1]()

    def is_window(self, function: Separable, length: int) -> bool:
        spreads = [most(table) - least(table) for table in function.tables.values()]
        is_short = length <= LONGEST_WINDOW and length < len(self.labels)
        return is_short and function.is_unary() and max(spreads) <= HEAVIEST_WINDOW_WEIGHT

    def read_bounded_sum(self, limit: Limit) -> None:
        self.spend(limit.function.work(6), 2 * BYTES_PER_CELL * limit.function.cells())
        function = limit.function.grounded()
        shift, function.constant = function.constant, 0
        view = constant(0)
        if limit.variable is not None:
            side, scale, offset = self.root.view(limit.variable)
            view = (side ^ (limit.factor > 0), scale * abs(limit.factor), -offset * limit.factor)
            base = (side, 1, 0)
            largest = max(-self.root.low(base), self.root.high(base))
            if view[1] >= 2**31 or view[1] * largest + abs(view[2]) > LARGEST_SUM:
                self.leave_out(limit.number, "its values are too large")
                return
        bounded = BoundedSum(function, shifted(view, -shift), limit.variable)
        key = (view[0], tables_key(function.tables))
        if (
            key not in self.sums
            and len(self.sums) >= MOST_SUMS
            and not self.is_objective(bounded.view)
        ):
            self.leave_out(limit.number, f"a store holds at most {MOST_SUMS} sums")
            return
        if limit.number >= 0:
            self.held.add(limit.number)
        if key not in self.sums or bounded.view[2] < self.sums[key].view[2]:
            self.sums[key] = bounded

    def is_objective(self, view: ViewTuple) -> bool:
        return self.objective is not None and view[0] == self.objective[0] > 1


def tables_key(tables: dict[int, Table]) -> object:
    return tuple([(layer, *map(tuple, table)) for layer, table in tables.items()])
