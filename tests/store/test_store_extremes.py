"""Tables may hold numbers far larger than anything that a solution uses."""

import itertools

import pytest
from mixes import answer, listed, open_session


def model(names, domain, declarations, constraints):
    size = len(names)
    lines = [f"var {domain}: {name};" for name in names] + declarations
    lines.append(f"array [1..{size}] of var int: x :: output_array([1..{size}]) = {listed(names)};")
    lines.append("constraint mddcp_all_different(x);")
    return "\n".join([*lines, *[f"constraint {each};" for each in constraints], "solve satisfy;"])


@pytest.mark.parametrize("factor", [1, 8])
@pytest.mark.parametrize("base", [0, 2**60, -(2**60)])
def test_a_delay_may_be_the_difference_of_two_huge_values(base, factor):
    names = [f"x{i}" for i in range(6)]
    times = [f"var 0..{4 * factor}: t{i};" for i in range(4)]
    steps = [
        f"int_lin_le([1,{-factor},{factor},-1],[t{i},x{2 * i},x{2 * i + 1},t{i + 1}],{limit})"
        for i in range(3)
        for limit in (-factor, 0)
    ]
    text = model(names, f"{base}..{base + 5}", times, steps)

    def is_punctual(x):
        now = 0
        for i in range(3):
            now = max(0, now + x[2 * i + 1] - x[2 * i] + 1)
            if now > 4:
                return False
        return True

    session = open_session(text, "-a", "--mdd-width", "4")
    assert "time windows" in session.plan.stores[0].assembly.names
    orders = itertools.permutations(range(base, base + 6))
    assert answer(session) == list(filter(is_punctual, orders))


def test_a_chain_of_squares_is_tabulated_only_within_its_domains():
    squares = [f"var -1..1: s{i};" for i in range(17)]
    steps = [f"int_times(s{i},s{i},s{i + 1})" for i in range(16)]
    text = model("abc", "1..4", squares, ["int_lin_eq([1,-1,-1],[a,b,s0],0)", *steps])
    session = open_session(text, "-a", "--mdd-width", "4")
    functions = session.plan.stores[0].assembly.closure.known.values()
    assert max(function.extremes()[1].bit_length() for function in functions) < 8
    orders = itertools.permutations(range(1, 5), 3)
    assert answer(session) == [x for x in orders if abs(x[0] - x[1]) == 1]
