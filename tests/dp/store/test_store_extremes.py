"""Odd but valid input: huge numbers, long arrays, and layers that are views or repeats."""

import itertools
import os

import pytest
from dp.store.mixes import Mix, answer, listed, open_session

SEEDS = int(os.environ.get("FZNMDD_MIXES", "160")) // 4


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
    assert "time windows" in session.plan.stores[0].outline.names
    orders = itertools.permutations(range(base, base + 6))
    assert answer(session) == list(filter(is_punctual, orders))


def test_a_chain_of_squares_is_tabulated_only_within_its_domains():
    squares = [f"var -1..1: s{i};" for i in range(17)]
    steps = [f"int_times(s{i},s{i},s{i + 1})" for i in range(16)]
    text = model("abc", "1..4", squares, ["int_lin_eq([1,-1,-1],[a,b,s0],0)", *steps])
    session = open_session(text, "-a", "--mdd-width", "4")
    functions = session.plan.stores[0].contents.tabulated.known.values()
    assert max(function.extremes()[1].bit_length() for function in functions) < 8
    orders = itertools.permutations(range(1, 5), 3)
    assert answer(session) == [x for x in orders if abs(x[0] - x[1]) == 1]


def disguised(mix, manner):
    """Another array that says as much as the mix's own, or less."""
    if manner == "repeated":
        return mix.rng.choices([*mix.x, 1], k=mix.n + 2)
    if manner == "reversed":
        return mix.x[::-1]
    if manner == "indicators":
        counted, weights = mix.counted(), mix.rng.choices(range(-40, 40), k=mix.n)
        names = mix.indicators(counted)

        def total(x):
            return sum(weight for weight, v in zip(weights, x, strict=True) if v in counted)

        mix.post("int_lin_le", listed(weights), listed(names), total(mix.hidden))
        mix.post("mddcp_sliding_sum", 0, 2, 3, listed(names))
        mix.tests.append(lambda x: total(x) <= total(mix.hidden))
        mix.tests.append(lambda x: all(set(x[i : i + 3]) - counted for i in range(mix.n - 2)))
        return names
    names = []
    for name in mix.x:
        scale, shift = mix.rng.choice([-3, -1, 2, 2**20]), mix.rng.choice([0, -7, 2**59])
        names.append(mix.variable(f"{shift - 20}..{shift + 2**23}"))
        mix.post("int_lin_eq", listed([scale, -1]), listed([name, names[-1]]), -shift)
    return names


@pytest.mark.parametrize("manner", ["repeated", "reversed", "indicators", "scaled"])
def test_a_store_may_run_along_any_array(manner):
    with_store = 0
    for seed in range(SEEDS):
        mix = Mix(f"{manner} {seed}")
        request = f"solve :: mdd_store({listed(disguised(mix, manner))}, {seed % 3 * 2})"
        session = open_session(mix.text().replace("solve", request), "-a", "--check-reasons")
        assert answer(session) == mix.expected(), seed
        with_store += any(found.is_requested for found in session.plan.stores)
    assert with_store >= SEEDS // 20


@pytest.mark.parametrize("refine", ["root", "search"])
def test_running_totals_along_a_long_array_stay_within_their_lanes(refine):
    """The total of the whole array is far beyond 16 bits."""
    names = [f"x{i}" for i in range(1500)]
    lines = [
        *[f"var {{0,29,30}}: {name};" for name in names],
        f"array [1..1500] of var int: x :: output_array([1..1500]) = {listed(names)};",
        "constraint mddcp_sliding_sum(118, 119, 4, x);",
        "constraint mddcp_sliding_sum(148, 149, 5, x);",
        "solve :: int_search(x, input_order, indomain_max, complete) satisfy;",
    ]
    session = open_session("\n".join(lines), "--mdd-width", "4", "--mdd-refine", refine)
    assert answer(session) == [(30, 30, 30, 29) * 375]
    assert session.plan.door.statistics.peak_width > 1


def test_a_product_of_two_wide_variables_is_not_tabulated():
    steps = ["int_times(a,b,product)", "int_lin_eq([1,-7],[product,c],5)"]
    text = model("abc", "1..900", ["var 1..810000: product;"], steps)
    session = open_session(text, "--mdd-width", "4")
    functions = session.plan.stores[0].contents.tabulated.known.values()
    assert all(function.is_unary() for function in functions)
    ((a, b, c),) = answer(session)
    assert a * b == 7 * c + 5
