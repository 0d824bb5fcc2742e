"""docs/limits.md states the code's own figures, and passing one is refused by name."""

import re

import pytest
from fuzz.running import Settings, opened
from solver_models import CREEPING, END, WITHOUT_THEN_WITH

from fznmdd.errors import LimitError
from fznmdd.propagators import cycles

LARGEST = 2**62 - 1
# The start of each row of the document's tables, with the module and the constant that it states.
CONSTANTS = {
    "A variable's value": ("model/terms", "LARGEST_VALUE"),
    "Nesting of annotations": ("flatzinc/builder", "DEEPEST_NESTING"),
    "`--mdd-width`": ("cli/options", "WIDEST"),
    "All optional diagrams together": ("budgets", "MEMORY_LIMIT"),
    "Of that, the stores' diagrams": ("budgets", "STORE_BYTES"),
    "Of that, the tables": ("budgets", "TABLE_BYTES"),
    "Workers": ("cli/options", "MOST_WORKERS"),
    "Arcs of one diagram": ("budgets", "PROPAGATED_ARCS"),
    "Arcs of a reified diagram": ("budgets", "REIFIED_ARCS"),
    "Cost of a path": ("posting/paths", "LARGEST_COST"),
    "Changes of bounds": ("propagators/cycles", "MOST_CHANGES"),
    "Invented bound": ("presolve/bounds", "SMALLEST_INVENTED_BOUND"),
    "Significant digits": ("presolve/decimals/constants", "EXACT_DIGITS"),
    "Values of the argument": ("presolve/decimals/functions", "MOST_TABULATED"),
    "Failures spent on one claim": ("search/auditor", "MOST_FAILURES"),
}


def number(text):
    """The value of a figure such as 1,000, 1_000, 2^62 - 1 or 2**24."""
    text = re.sub("[,_±() ]", "", text).replace("^", "**")
    base, exponent, less = re.fullmatch(r"(\d+)(?:\*\*(\d+))?(?:-(\d+))?", text).groups()
    return int(base) ** int(exponent or 1) - int(less or 0)


@pytest.mark.parametrize("row", CONSTANTS)
@pytest.mark.checkout
def test_the_document_states_the_figure_in_the_code(pytestconfig, row):
    module, name = CONSTANTS[row]
    source = (pytestconfig.rootpath / f"fznmdd/{module}.py").read_text()
    coded = re.search(rf"(?m)^{name} = (?:cython.declare\(\w+, )?([\d_*\- ]+)", source)[1]
    document = (pytestconfig.rootpath / "docs/limits.md").read_text()
    stated = re.search(rf"(?m)^\| {re.escape(row)}[^|]*\| ([^|]+) \|", document)[1]
    assert number(stated) == number(coded)


def test_values_at_the_limit_are_solved(solver):
    model = f"var -{LARGEST}..{LARGEST}: x :: output_var; var -{LARGEST}..{LARGEST}: y;"
    model += f"constraint int_lin_eq([1, -1], [x, y], {2 * LARGEST}); solve satisfy;"
    assert solver.run(model).stdout == f"x = {LARGEST};\n{END}"


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (f"var 0..{LARGEST + 1}: y;", str(LARGEST)),
        (f"constraint int_le(x, {2**63});", "64 bits"),
        (f"constraint int_times(x, x, {LARGEST + 1});", "2^62 - 1"),
        ("var int: y; constraint int_times(x, x, y);", "y needs a value beyond"),
        (f"constraint int_lin_le([{2**63 - 1}, 1], [x, x], 0);", "64 bits"),
        (f"constraint int_lin_le({[2**63 - 1] * 3}, {[LARGEST] * 3}, 0);", "126 bits"),
        (f"constraint mddcp_sliding_sum({-(2**63)}, 0, 1, [x]);", "64 bits"),
    ],
)
def test_a_number_past_a_limit_is_refused(solver, items, message):
    done = solver.run(f"var {2**40}..{2**41}: x :: output_var; {items} solve satisfy;")
    assert (done.stdout, done.returncode) == ("", 1) and message in done.stderr


def test_creeping_bounds_are_refused_before_they_take_all_memory(monkeypatch):
    monkeypatch.setattr(cycles, "MOST_CHANGES", 50_000)
    with opened(CREEPING + WITHOUT_THEN_WITH, Settings([]), 10**6) as session:
        with pytest.raises(LimitError, match="more than the limit of 50000 times"):
            list(session.solutions())


def test_the_lowest_cell_is_beyond_a_limit():
    text = f"var 0..1: x; constraint mddcp_table_int([x], [0, {-(2**63)}]); solve satisfy;"
    with pytest.raises(LimitError, match="cell"), opened(text, Settings([]), 1):
        pass


def test_search_pauses_in_time_while_it_tries_random_values_of_a_wide_domain():
    """Each try adds a literal that the next must walk past, and that counts as work."""
    text = """var {-4, 3000000000}: x; var int: y; constraint int_plus(x, x, y);
        solve :: int_search([y], input_order, indomain_random) satisfy;"""
    with opened(text, Settings([]), 10**6) as session:
        searcher = session.strategy.searcher
        searcher.run(session.strategy.branchers.annotated, 20_000, 1_000_000)
        assert 100 < searcher.failures < 2_000
