"""Decompositions and linearisations of small models, and the checks of their claims."""

from collections import Counter
from random import Random

import pytest
from fuzz import blocks
from fuzz.linked_models import draw_block

from fznmdd.analysis.blocks import master_variables, skeletons
from fznmdd.analysis.blocks.linear_reading import LinearReading
from fznmdd.analysis.blocks.linearisation import Linearisation
from fznmdd.analysis.blocks.program_reading import ProgramReading, hull_at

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


def test_a_linear_reading_keeps_the_bounds_that_it_was_made_with():
    _, reading = readings(matrix())
    program = reading.linearisation.program
    program.columns[:] = [(1, 1)] * len(program.columns)
    assert reading.cost([3, 1, 2, 1, 2, 1]) == 3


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


@pytest.mark.parametrize("seed", range(4))
def test_a_tuple_with_several_costs_has_a_path_for_those_alone(seed):
    case = draw_block(1226003022)
    assert blocks.check_case(case, blocks.along_the_row, Random(seed), Counter()) is None
