"""Decompositions and linearisations of small models, and the checks of their claims."""

from collections import Counter
from random import Random

import pytest
from fuzz import blocks
from fuzz.linked_models import draw_block

from fznmdd.analysis.blocks import decomposition, master_variables, skeletons
from fznmdd.analysis.blocks.linear_reading import LinearReading
from fznmdd.analysis.blocks.linearisation import Linearisation
from fznmdd.analysis.blocks.network import network_of
from fznmdd.analysis.blocks.program_reading import ProgramReading, hull_at
from fznmdd.budgets import FIRST_SKELETON_WORK

CELLS = "a1 a2 a3 b1 b2 b3".split()


def matrix(declarations="", constraints=(), goal="minimize a1"):
    """Two rows of three cells, with a rule in each row."""
    lines = [f"var 1..3: {name};" for name in CELLS]
    lines.append(f"array [1..6] of var int: x :: output_array([1..2, 1..3]) = [{','.join(CELLS)}];")
    rules = [f"int_ne({row}{k}, {row}{k + 1})" for row in "ab" for k in (1, 2)]
    posted = [f"constraint {each};" for each in (*rules, *constraints)]
    return "\n".join([*lines, declarations, *posted, f"solve {goal};"])


def readings(text):
    root = blocks.root_of(text)
    return ProgramReading(root, blocks.decomposition_of(root)), LinearReading(Linearisation(root))


def test_a_solution_has_its_cost_and_whatever_breaks_a_rule_or_a_link_has_none():
    text = matrix("", ["int_lin_le([1, 1], [a1, b1], 4)", "int_lt(a2, a3)"], "maximize a1")
    for reading in readings(text):
        assert reading.work > 0
        assert reading.cost([3, 1, 2, 1, 2, 1]) == -3
        assert reading.cost([3, 2, 1, 1, 2, 1]) is None
        assert reading.cost([3, 1, 2, 2, 1, 2]) is None


def test_a_decomposition_without_paths_has_none_for_any_solution():
    reading, _ = readings(matrix("", ["mddcp_table_int([a1, a2], [1, 1, 2, 2, 3, 3])"]))
    assert reading.decomposition.linked is None and reading.cost([1, 2, 1, 1, 2, 1]) is None


def test_a_hull_is_straight_between_its_corners_and_ends_with_them():
    heights = [hull_at([(0, 4), (2, 1), (3, 5)], value) for value in range(-1, 5)]
    assert heights == [None, 4, 2.5, 1, 5, None]


def test_the_cost_of_a_walk_may_be_a_decision_of_another_block():
    walk = "mddcp_cost_regular([a2, a3], 1, 1, 3, [1, 1, 1], 1, {1}, [0, 1, 2], b1)"
    for reading in readings(matrix("", [walk])):
        assert reading.cost([2, 1, 3, 2, 1, 2]) == 2
        assert reading.cost([2, 1, 3, 1, 2, 1]) is None


@pytest.mark.parametrize(
    "declarations",
    [
        "var 0.0..9.0: f; array [1..3] of var float: y :: output_array([1..3]) = [f, 0.5, f];"
        "constraint int2float(a1, f);",
        "array [1..3] of var set of int: y :: output_array([1..3]) = [{1}, 1..2, {}];",
    ],
)
def test_a_printed_array_need_not_hold_integers(declarations):
    reading, _ = readings(matrix(declarations))
    assert reading.decomposition.found_blocks == 2


def test_a_penalty_whose_propagation_takes_long_is_left_to_the_links(monkeypatch):
    monkeypatch.setattr(skeletons, "FIRST_SKELETON_WORK", 1)
    monkeypatch.setattr(master_variables, "PENALTY_WORK", 1)
    text = matrix(
        "var 0..9: n; var 0..99999: p; var 0..99999: q;",
        ["int_lin_eq([1, 1, -1], [a1, b1, n], 0)", "int_le(n, p)", "int_le(p, q)"],
    )
    reading, _ = readings(text)
    assert reading.cost([1, 2, 1, 1, 2, 1, 2, 5, 5]) == 1


TERM_SPELLINGS = {
    "lookup": ["array_int_element(X, [4, 0, 7], T)"],
    "table": ["mddcp_table_int([X, T], [1, 4, 2, 0, 3, 7])"],
    "implications": [
        each
        for value, image in ((1, 4), (2, 0), (3, 7))
        for each in (f"int_eq_reif(X, {value}, T_{value})", f"int_eq_imp(T, {image}, T_{value})")
    ],
    "channel": [
        *(f"bool2int(T_{value}, T_is_{value})" for value in (1, 2, 3)),
        "int_lin_eq([1, 1, 1], [T_is_1, T_is_2, T_is_3], 1)",
        "int_lin_eq([1, 2, 3, -1], [T_is_1, T_is_2, T_is_3, X], 0)",
        "int_lin_eq([4, 7, -1], [T_is_1, T_is_3, T], 0)",
    ],
}


@pytest.mark.parametrize("spelling", TERM_SPELLINGS)
def test_a_term_is_the_same_function_of_its_base_however_it_is_spelled(spelling):
    helpers = [f"var bool: t_{value}; var 0..1: t_is_{value};" for value in (1, 2, 3)]
    rules = [each.replace("X", "a1").replace("T", "t") for each in TERM_SPELLINGS[spelling]]
    root = blocks.root_of(matrix("var 0..9: t :: var_is_introduced;" + "".join(helpers), rules))
    network = network_of(root)
    base, function = network.operand(root.model.variables[len(CELLS)])
    assert base == 0 and [function.at(value) for value in (1, 2, 3)] == [4, 0, 7]
    assert len(network.factors) == 4 and network_of(root) is network


def test_an_equation_between_tests_of_two_rows_stays_a_link():
    declarations = "var bool: p; var bool: q; var 0..1: i; var 0..1: j;"
    rules = ["int_eq_reif(a1, 2, p)", "int_eq_reif(b1, 2, q)", "bool2int(p, i)", "bool2int(q, j)"]
    reading, _ = readings(matrix(declarations, [*rules, "int_lin_eq([1, 1], [i, j], 1)"]))
    found = reading.decomposition
    assert [sorted(term[1] for term in link.terms) for link in found.links] == [[0, 3]]
    assert not found.left_out


def test_copies_of_a_wide_variable_are_functions_of_it():
    declarations = "var 0..99999: w; var -999999..999999: copy :: is_defined_var;"
    root = blocks.root_of(matrix(declarations, ["int_lin_eq([3, 1], [w, copy], 5)"]))
    network = network_of(root)
    base, function = network.operand(root.model.variables[-1])
    assert (base, function.at(10), len(network.factors)) == (len(CELLS), -25, 4)


@pytest.mark.parametrize("reach", [2, 40])
def test_a_lone_block_is_given_up_at_once_if_it_must_remember_too_much(reach):
    names = [f"x{place}" for place in range(40)]
    lines = [f"var 1..50: {name};" if reach > 2 else f"var 1..3: {name};" for name in names]
    lines.append(f"array [1..40] of var int: x :: output_array([1..40]) = [{','.join(names)}];")
    pairs = [(a, b) for k, a in enumerate(names) for b in names[k + 1 : k + 1 + reach]]
    lines += [f"constraint int_ne({a}, {b});" for a, b in pairs]
    steps, work = (
        decomposition.decompose(blocks.root_of("".join(lines) + "solve satisfy;"), 2**28),
        0,
    )
    with pytest.raises(StopIteration) as stop:
        while True:
            work += next(steps)[0]
    assert (stop.value.value == decomposition.TOO_LARGE) == (reach > 2)
    assert work < FIRST_SKELETON_WORK


@pytest.mark.parametrize("seed", range(4))
def test_a_tuple_with_several_costs_has_a_path_for_those_alone(seed):
    case = draw_block(1226003022)
    assert blocks.check_case(case, blocks.along_the_row, Random(seed), Counter()) is None
