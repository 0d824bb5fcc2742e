"""How often each value may occur among the positions of routes, and how often it must."""

from __future__ import annotations

from collections import Counter

import numpy as np

from fznmdd.analysis.definitions.differences import inequalities
from fznmdd.analysis.orders.label_tables import as_array
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable
    from typing import Any

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.definitions.tables import Table
    from fznmdd.analysis.routes.choices import Choices

    # A table's value if it has only one. Then, by each label that it singles out, the value at the
    # other labels and that at this one.
    Test = tuple[int | None, dict[int, tuple[int, int]]]

TERM_WORK = 150


class LabelCounts:
    """`least` and `most` are by label. All the places of the choices have the same labels."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.values = choices.values[0]
        self.is_possible = choices.possible().reshape(len(choices.terms), -1)
        self.least = self.is_possible[self.is_possible.sum(axis=1) == 1].sum(axis=0)
        self.most = self.is_possible.sum(axis=0)
        self.used: set[int] = set()
        self.work = 0
        self.tests: dict[tuple[int, bytes], Test] = {}
        constraints = choices.root.model.constraints
        for number in choices.tabulation.reached_constraints():
            if number not in choices.tabulation.used:
                if self.read(number, constraints[number].name, constraints[number].arguments):
                    self.used.add(number)
        # Every place has a label, so the others' limits may leave one no choice.
        self.least = np.maximum(self.least, len(choices.terms) - self.most.sum() + self.most)

    def read(self, number: int, name: str, arguments: list[Any]) -> bool:
        if name.startswith("mddcp_all_different"):
            exempt = arguments[1] if len(arguments) > 1 else ()
            return self.limit(
                arguments[0], [(each, 0, 1) for each in self.values if each not in exempt]
            )
        root = self.choices.root
        if name == "mddcp_global_cardinality":
            counts = zip(arguments[1], root.views(arguments[2]), strict=True)
            return self.limit(
                arguments[0], [(each, root.low(n), root.high(n)) for each, n in counts]
            )
        if name == "mddcp_among":
            return self.read_among(*arguments)
        if len(self.choices.definitions.open_variables(number)) < 2:
            return False
        total = self.choices.definitions.operation(number)
        return total is not None and any([self.read_sum(*each) for each in inequalities(total)])

    def read_among(self, count: Term, terms: list[Term], members: Container[int]) -> bool:
        root, own = self.choices.root, [each for each in self.values if each in members]
        low, high = root.low(root.view(count)), root.high(root.view(count))
        others = set(terms) - set(self.choices.terms)
        is_single = all(
            [not root.is_open(x) and root.fixed_value(x) not in members for x in others]
        )
        return len(own) == 1 and self.limit(terms, [(own[0], low * is_single, high)])

    def limit(self, terms: list[Term], limits: Iterable[tuple[int, int, int]]) -> bool:
        """Each value occurs so often among these terms, which may be more than the places."""
        root, places = self.choices.root, set(self.choices.terms)
        self.work += TERM_WORK * len(terms)
        if not places <= set(terms) or len([x for x in terms if x in places]) > len(places):
            return False
        surely, maybe = Counter[int](), Counter[int]()
        for view in root.views([each for each in terms if each not in places]):
            low, high = root.low(view), root.high(view)
            surely[low] += low == high
            maybe.update([low] if low == high else [x for x in self.values if low <= x <= high])
        labels = {value: label for label, value in enumerate(self.values)}
        for value, low, high in limits:
            if (label := labels.get(value)) is not None:
                self.least[label] = max(self.least[label], low - maybe[value])
                self.most[label] = min(self.most[label], high - surely[value])
        return True

    def read_sum(self, terms: list[tuple[int, Variable]], room: int) -> bool:
        """A sum of tests of one label."""
        tests, labels = [], set(range(len(self.values)))
        for factor, term in terms:
            self.work += TERM_WORK
            table = self.choices.tables.get(term)
            if table is None or table.first < table.last or table.high - table.low > 1:
                return False
            usual, exceptions = self.tested_labels(table)
            labels &= exceptions.keys() if usual is None else labels
            tests.append((factor, table.last, usual, exceptions))
            if not labels:
                return False
        if all([usual is not None for _, _, usual, _ in tests]):
            return False
        label, weights = min(labels), np.zeros(len(self.choices.terms), object)
        for factor, place, usual, exceptions in tests:
            other, own = exceptions[label] if usual is None else (usual, usual)
            room -= factor * other
            weights[place] += factor * (own - other)
        weights = weights[self.is_possible[:, label]]
        if weights.min() > 0:
            self.most[label] = min(self.most[label], max(0, room // weights.min()))
        elif weights.min() < 0 and room < 0:
            self.least[label] = max(self.least[label], min(len(weights), -(room // -weights.min())))
        else:
            return False
        return True

    def tested_labels(self, table: Table) -> Test:
        """Among the possible labels, of which two may both be taken for the one that is tested."""
        is_possible = self.is_possible[table.last]
        if (key := (id(table.cells), is_possible.tobytes())) not in self.tests:
            cells = np.broadcast_to(as_array(table), is_possible.shape)
            sides = [np.flatnonzero(is_possible & (cells == x)) for x in (table.low, table.high)]
            found = {
                int(own[0]): ends
                for own, ends in zip(
                    sides, [(table.high, table.low), (table.low, table.high)], strict=True
                )
                if len(own) == 1
            }
            values = set(cells[is_possible].tolist())
            self.tests[key] = (values.pop() if len(values) == 1 else None), found
        return self.tests[key]
