"""Models that the reader of groups must not dwell on."""

from itertools import combinations, product

import pytest

from fznmdd.analysis.groups import candidates, choice
from fznmdd.analysis.groups.reader import groups_of
from fznmdd.analysis.root import Root
from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.flatzinc.load import parse


def root_of(variables, constraints, goal="satisfy"):
    lines = [f"var {each};" for each in variables] + [f"constraint {each};" for each in constraints]
    text = "\n".join([*lines, f"solve {goal};"]).replace("'", "")
    session = Session(parse(text.encode(), "groups.fzn"), parse_options(["--mdd-width=1", "-"]))
    return Root(session.loader, session.strategy.state.objective)


def matrix(rows, columns):
    cells = [[f"y{row}_{column}" for column in range(columns)] for row in range(rows)]
    variables = [f"0..1: {cell}" for row in cells for cell in row]
    return cells, variables, [f"int_lin_eq({[1] * columns}, {row}, 1)" for row in cells]


def packing(rows, columns):
    cells, variables, constraints = matrix(rows, columns)
    sizes = [2 + row % 5 for row in range(rows)]
    for column in zip(*cells, strict=True):
        constraints.append(f"int_lin_le({sizes}, {list(column)}, {2 * sum(sizes) // columns})")
    return root_of(variables, constraints)


@pytest.fixture
def unread(monkeypatch):
    monkeypatch.setattr(choice.CutReader, "read", lambda _: pytest.fail("a cut was rewritten"))


def test_a_maximum_cut_is_not_rewritten(unread):
    edges = list(combinations(range(8), 2))
    variables = [f"bool: s{node}" for node in range(8)] + ["0..28: cut"]
    constraints = []
    for a, b in edges:
        variables += [f"bool: d{a}{b}", f"0..1: e{a}{b}"]
        constraints += [f"bool_xor(s{a}, s{b}, d{a}{b})", f"bool2int(d{a}{b}, e{a}{b})"]
    terms = [f"e{a}{b}" for a, b in edges]
    constraints.append(f"int_lin_eq({[1] * 28 + [-1]}, {[*terms, 'cut']}, 0)")
    assert groups_of(root_of(variables, constraints, "maximize cut")).finish() is None


def test_a_permutation_matrix_is_not_rewritten(unread):
    cells, variables, constraints = matrix(5, 5)
    constraints += [f"int_lin_eq({[1] * 5}, {list(own)}, 1)" for own in zip(*cells, strict=True)]
    assert groups_of(root_of(variables, constraints)).finish() is None


def test_a_stock_ends_the_rewriting(monkeypatch):
    monkeypatch.setattr(choice, "InequalityWriter", lambda _: pytest.fail("it was all rewritten"))
    variables, constraints = [f"1..2: x{period}" for period in range(60)], []
    for item, period in product((1, 2), range(60)):
        own, before = f"{item}_{period}", f"s{item}_{period - 1}" if period else 0
        variables += [f"bool: b{own}", f"0..1: m{own}", f"0..60: s{own}"]
        constraints += [f"int_eq_reif(x{period}, {item}, b{own})", f"bool2int(b{own}, m{own})"]
        constraints.append(f"int_lin_eq([1, 1, -1], [{before}, m{own}, s{own}], {period % 3 // 2})")
    assert groups_of(root_of(variables, constraints)).finish() is None


def test_a_matrix_with_too_many_rows_is_not_read(monkeypatch):
    monkeypatch.setattr(candidates, "MOST_ROWS", 8)
    assert groups_of(packing(8, 3)).finish() is not None
    assert groups_of(packing(9, 3)).finish() is None


def test_pauses_change_nothing(monkeypatch):
    whole, paused = groups_of(packing(12, 4)), groups_of(packing(12, 4))
    few = list(whole.steps())
    monkeypatch.setattr(choice, "PAUSE_WORK", 1)
    many = list(paused.steps())
    assert len(many) > len(few) + 12 and sum(many) == sum(few)
    assert paused.found.grouping == whole.found.grouping


def most_overrun(root):
    reader = groups_of(root)
    return max(reader.overrun() for _ in reader.steps()), reader.found


def test_a_packing_is_read_within_the_usual_work():
    overrun, found = most_overrun(packing(120, 40))
    assert overrun == 0 and found is not None


def test_reading_a_model_that_is_mostly_logic_overruns():
    """Few cells, and many connectives over the tests of their values."""
    variables = [f"1..4: x{item}" for item in range(12)]
    tests = [f"b{item}_{value}" for item in range(12) for value in range(1, 5)]
    constraints = [f"int_eq_reif(x{test[1:].replace('_', ', ')}, {test})" for test in tests]
    triples = list(combinations(tests, 3))[::4]
    for number, triple in enumerate(triples):
        constraints.append(f"array_bool_and({list(triple)}, c{number})")
    flags = [f"c{number}" for number in range(len(triples))]
    constraints += [f"bool_clause({flags[start::40]}, [])" for start in range(40)]
    variables += [f"bool: {name}" for name in tests + flags]
    overrun, found = most_overrun(root_of(variables, constraints))
    assert overrun > 0 and found is None


def test_kinds_count_against_the_memory(monkeypatch):
    """Each group bars another item, and so has its own copy of all the conflicts."""
    monkeypatch.setattr(choice, "TABLE_BYTES", 600_000)
    conflicts = [f"int_ne(x{a}, x{b})" for a, b in combinations(range(40), 2) if (a + b) % 7]
    alike = [f"1..20: x{item}" for item in range(40)]
    lists = [f"{set(range(1, 21)) - {item % 20 + 1}}: x{item}" for item in range(40)]
    assert groups_of(root_of(alike, conflicts)).finish() is not None
    assert groups_of(root_of(lists, conflicts)).finish() is None
