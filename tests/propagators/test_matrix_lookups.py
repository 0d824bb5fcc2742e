"""Lookups in a matrix without a literal for each cell, against brute force."""

from itertools import product
from random import Random

import pytest
from propagators.classical_cases import Case, spell
from propagators.test_classical_globals import Driver, check

from fznmdd.posting import matrices
from fznmdd.propagators.lookup import SortedLookup
from fznmdd.propagators.matrix import MatrixLookup


@pytest.fixture(autouse=True)
def every_matrix_is_large(monkeypatch):
    monkeypatch.setattr(matrices, "SMALLEST_MATRIX", 1)
    monkeypatch.setattr(matrices, "MOST_INDEX_LITERALS", 0)


class Lookup(Case):
    """The array may be too short for some subscripts, and every domain may have holes."""

    name = "lookup"

    def __init__(self, seed):
        super().__init__(random := Random(seed))
        self.height, self.width = random.randint(2, 5), random.randint(3, 5)
        count = self.height * self.width
        self.cells = [random.randint(-4, 9) for _ in range(count - random.randint(0, 2))]
        self.sign = random.choice([1, -1])
        self.variable(random.sample(range(self.height), max(2, self.height - 1)))
        self.variable(random.sample(range(1, self.width + 1), self.width - seed % 2))
        self.variable(random.sample(range(1, count + 1), count - (seed % 3 == 0)))
        self.variable(random.sample(range(-3, 9), 9) if seed % 4 == 0 else range(-2, 8))

    def text(self):
        lines = [f"var {spell(set(v))}: {name} :: output_var;" for name, v in self.domains.items()]
        factors = [self.sign * each for each in (self.width, 1, -1)]
        lines.append(f"constraint int_lin_eq({factors}, [v0, v1, v2], 0) :: domain;")
        lines.append(f"constraint array_int_element(v2, {self.cells}, v3);")
        return "\n".join([*lines, "solve satisfy;"])

    def cell(self, row, column):
        index = row * self.width + column
        return self.cells[index - 1] if index <= len(self.cells) else None

    def solutions(self):
        rows, columns, indices, results = self.domains.values()
        found = [(r, c, r * self.width + c, self.cell(r, c)) for r, c in product(rows, columns)]
        return [each for each in found if each[2] in indices and each[3] in results]


def uses_the_propagator(text):
    case = Lookup(1)
    case.text = lambda: text
    return any(isinstance(each, MatrixLookup) for each in Driver(case).engine.propagators)


def test_solutions_and_reasons_agree_with_brute_force():
    assert all(uses_the_propagator(Lookup(seed).text()) for seed in range(60))
    assert sum(check(Lookup(seed)) for seed in range(60)) > 1000


def test_every_subscript_and_bound_that_is_left_has_a_cell():
    checked = 0
    for seed in range(60):
        case = Lookup(seed)
        for fixpoint in Driver(case).fixpoints():
            rows, columns, _, results = fixpoint.values()
            allowed = range(results[0], results[-1] + 1)
            pairs = [pair for pair in product(rows, columns) if case.cell(*pair) in allowed]
            assert [sorted(set(each)) for each in zip(*pairs, strict=True)] == [rows, columns]
            assert {results[0], results[-1]} <= {case.cell(*pair) for pair in pairs}
            checked += len(pairs) > 1
    assert checked > 200


def test_a_result_whose_every_value_matters_keeps_its_clauses():
    text = Lookup(1).text()
    assert uses_the_propagator(text.replace("solve", "constraint int_le(v3, v1);\nsolve"))
    assert not uses_the_propagator(text.replace("solve", "constraint int_ne(v3, v1);\nsolve"))


class LongLookup(Case):
    """Cells repeat, and the index and the result may have holes."""

    name = "lookup"

    def __init__(self, seed):
        super().__init__(random := Random(seed))
        self.cells = [random.randint(-4, 9) for _ in range(random.randint(4, 12))]
        self.variable(random.sample(range(len(self.cells) + 2), len(self.cells)))
        self.variable(random.sample(range(-3, 9), 9) if seed % 2 else range(-2, 8))

    def text(self):
        lines = [f"var {spell(set(v))}: {name} :: output_var;" for name, v in self.domains.items()]
        lines.append(f"constraint array_int_element(v0, {self.cells}, v1);")
        return "\n".join([*lines, "solve satisfy;"])

    def solutions(self):
        indices, results = self.domains.values()
        cells = enumerate(self.cells, 1)
        return [(index, cell) for index, cell in cells if index in indices and cell in results]


def test_a_long_lookup_agrees_with_brute_force_and_keeps_its_bounds_tight(monkeypatch):
    monkeypatch.setattr(matrices, "SHORTEST_SORTED", 1)
    monkeypatch.setattr(matrices, "MOST_LOOKUP_CELLS", 0)
    assert sum(check(LongLookup(seed)) for seed in range(60)) > 1000
    for seed in range(60):
        driver = Driver(case := LongLookup(seed))
        assert any(isinstance(each, SortedLookup) for each in driver.engine.propagators)
        for fixpoint in driver.fixpoints():
            indices, results = fixpoint.values()
            cells = [case.cells[index - 1] for index in indices]
            assert (min(cells), max(cells)) == (results[0], results[-1])
