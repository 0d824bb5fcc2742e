"""What a ward's totals, limits and joint rules become."""

from itertools import islice, product
from random import Random
from unittest.mock import patch

import pytest
from fuzz import blocks

from fznmdd.analysis.blocks import decomposition
from fznmdd.analysis.blocks.joint_rules import covering_boxes, without_implied
from fznmdd.budgets import JOINT_RULE_WORK, OverBudget
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.program_pricer import program_pricers
from fznmdd.lp.columns.proof import prove
from fznmdd.lp.columns.shared_state import SharedState

DAYS = 10
ROWS = [[f"{name}{day}" for day in range(DAYS)] for name in "abc"]


def listed(items):
    return f"[{', '.join(map(str, items))}]"


def total(row, result):
    return f"int_lin_eq({[1] * len(row) + [-1]}, {listed([*row, result])}, 0)"


def decomposed(results, constraints, objective, values="0..1"):
    """Three rows, each with a rule of its own. `results` has the domain of each other variable."""
    cells = [cell for row in ROWS for cell in row]
    lines = [f"var {values}: {cell};" for cell in cells]
    lines += [f"var {domain}: {name} :: is_defined_var;" for name, domain in results.items()]
    shape = f"output_array([1..3, 1..{DAYS}])"
    lines.append(f"array [1..{len(cells)}] of var int: x :: {shape} = {listed(cells)};")
    rules = [f"int_le({row[day]}, {row[day + 1]})" for row in ROWS for day in range(0, DAYS, 2)]
    lines += [f"constraint {each};" for each in (*rules, *constraints)]
    text = "\n".join([*lines, f"solve minimize {objective};"])
    return blocks.decomposition_of(blocks.root_of(text))


def test_a_total_that_is_only_printed_is_no_link_unless_its_domain_is_a_rule():
    day = [row[0] for row in ROWS]
    assert not decomposed({"t": "0..3"}, [total(day, "t")], "a1").links
    assert len(decomposed({"t": "0..2"}, [total(day, "t")], "a1").links) == 1


def test_the_copies_of_a_sum_in_a_square_and_a_limit_are_one_resource():
    row = ROWS[0]
    limit = f"int_lin_le({[2] * DAYS}, {listed(row)}, 9)"
    constraints = [total(row, "s"), total(row, "t"), "int_times(s, t, square)", limit]
    found = decomposed({"s": "0..10", "t": "0..10", "square": "0..100"}, constraints, "square")
    program = found.linked.blocks[0].program
    assert len(program.resources) == 1 and program.sizes[-1] == 5


def test_a_preceptors_rule_is_one_link_for_each_shift():
    tests = ["int_eq_reif(a0, 0, off)", "int_eq_reif(a0, b0, p)", "int_eq_reif(a0, c0, q)"]
    results = dict.fromkeys(("off", "p", "q"), "bool")
    found = decomposed(results, [*tests, "bool_clause([off, p, q], [])"], "a1", "0..3")
    assert len(found.links) == 3 and not found.left_out and not found.linked.master_variables


def test_a_rule_with_hundreds_of_prices_is_given_up_within_its_budget():
    constraints = ["int_le(1, b0)", "int_le(b0, 2)", "int_times(a0, b0, p)"]
    with patch.object(decomposition, "compile_blocks", side_effect=OverBudget) as compiling:
        decomposed({"p": "0..3000"}, constraints, "p", "0..600")
    found, _, skeletons, _ = compiling.call_args_list[0].args
    assert not found.tabulated and 0 < skeletons.work < JOINT_RULE_WORK


def test_boxes_forbid_exactly_their_members():
    dropped = 0
    for seed in range(200):
        random = Random(seed)
        axes = [list(range(random.randint(1, 4))) for _ in range(random.randint(1, 3))]
        members = {each for each in product(*axes) if random.random() < 0.6}
        boxes = list(dict.fromkeys(covering_boxes(axes, members)))
        kept = without_implied(axes, boxes)
        assert {each for box in kept for each in product(*box)} == members
        dropped += len(kept) < len(boxes)
    assert dropped > 10


def test_the_tree_proves_a_spread_that_the_average_hides():
    """Thirteen shifts cannot be shared equally by three, but a mixture of paths can do it."""
    results = dict.fromkeys(("ta", "tb", "tc", "most", "least"), "0..10") | {"spread": "-10..10"}
    constraints = [total(row, f"t{row[0][0]}") for row in ROWS]
    constraints += [total([cell for row in ROWS for cell in row], "13")]
    constraints += [
        "array_int_maximum(most, [ta, tb, tc])",
        "array_int_minimum(least, [ta, tb, tc])",
    ]
    constraints += ["int_lin_eq([1, -1, -1], [most, least, spread], 0)"]
    linked = decomposed(results, constraints, "spread").linked
    pricers = program_pricers(linked.blocks)
    state = SharedState(pricers, linked.master_variables, linked.links, 0, linked.link_blocks())
    bounds = [state.bound for _ in prove(MasterProblem.whole(state)) if state.has_duals]
    assert (bounds[0] + linked.constant, state.bound + linked.constant) == (0, 1)
    best = min(state.frames, key=lambda frame: frame.bound)
    assert sorted(best.ranges.values()) == [(4, 4), (5, 5)]


@pytest.mark.parametrize(("sign", "optimum"), [(1, 5 * 4800), (-1, -4 * 4800)])
def test_a_limit_in_small_units_is_not_split_one_unit_at_a_time(sign, optimum):
    """The largest or the least time of a row, where a shift takes 4,800 units."""
    weights = [sign * 4800] * DAYS + [-1]
    constraints = [f"int_lin_le({weights}, {listed([*row, 'limit'])}, 0)" for row in ROWS]
    constraints += [total([cell for row in ROWS for cell in row], "13")]
    linked = decomposed({"limit": "-99999..99999"}, constraints, "limit").linked
    pricers = program_pricers(linked.blocks)
    state = SharedState(pricers, linked.master_variables, linked.links, 0, linked.link_blocks())
    state.ceiling = optimum
    assert len(list(islice(prove(MasterProblem.whole(state)), 500))) < 500
    assert state.bound + linked.constant == optimum
