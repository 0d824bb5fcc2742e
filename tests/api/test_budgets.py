"""Optional steps keep to their work and memory, and no limit changes an answer."""

import random

import pytest
from dp.store.mixes import RULES, Mix, answer, listed, open_session
from dp.store.rosters import Roster
from turns import subsolvers_of, take_turns

from fznmdd import budgets
from fznmdd.analysis.sequences import stores
from fznmdd.dp.beam import bytes_per_width
from fznmdd.search import shares, state
from fznmdd.subsolvers.store_beams import CostBeams

TWO_TENTHS_OF_A_SECOND = 20_000_000


def model(count, top, constraints, goal="satisfy", declarations=()):
    names = [f"x{i}" for i in range(count)]
    return "\n".join(
        [
            *[f"var 0..{top}: {name};" for name in names],
            *declarations,
            f"array [1..{count}] of var int: x :: output_array([1..{count}]) = {listed(names)};",
            *[f"constraint {each};" for each in constraints],
            f"solve :: int_search(x, input_order, indomain_min, complete) {goal};",
        ]
    )


def weighted_sum(relation, weights, constant, first=0):
    names = [f"x{first + i}" for i in range(len(weights))]
    return f"int_lin_{relation}({listed(weights)},{listed(names)},{constant})"


def with_profit(count, constraints):
    prices = [1 + i**3 * 11 % 83 for i in range(count)]
    names = [f"x{i}" for i in range(count)]
    total = f"int_lin_eq({listed([*prices, -1])},{listed([*names, 'profit'])},0)"
    declared = [f"var 0..{1000 * sum(prices)}: profit :: is_defined_var;"]
    return model(count, 1000, [*constraints, total], "maximize profit", declared)


def stock_balance(days):
    stocks = ["var 0..0: s0;"] + [f"var 0..3000: s{t + 1};" for t in range(days)]
    balances = [
        f"int_lin_eq([1,-1,-1],[s{t + 1},s{t},x{t}],{-(t * t * 37 % 500)})" for t in range(days)
    ]
    return model(days, 1000, [*balances, "mddcp_sliding_sum(0,4000,7,x)"], declarations=stocks)


def weighted_windows(count):
    rows = [[1 + (7 * i * i + 3 * k * k + i * k) % 9 for k in range(8)] for i in range(count - 7)]
    return model(count, 3, [weighted_sum("le", row, 60, i) for i, row in enumerate(rows)])


def knapsack(count):
    rows = [[1 + (i * i * factor + i) % 97 for i in range(count)] for factor in (37, 53)]
    return with_profit(count, [weighted_sum("le", row, 10_000 * count) for row in rows])


def equalities(count):
    """The last two variables can make up any difference, so search finds a solution at once."""
    rows = [[1 + i * i * factor % 13 for i in range(count - 2)] for factor in (37, 53)]
    sums = [weighted_sum("eq", rows[0] + [1, 0], 900), weighted_sum("eq", rows[1] + [0, 1], 950)]
    return with_profit(count, sums)


def spent_on_first_solution(text, *flags):
    session = open_session(text, *flags)
    next(session.solutions())
    return (
        session.engine.work() + session.plan.structure.stores.work,
        session.strategy.state.memory.peak,
    )


EASY = [
    (stock_balance, 36),
    (stock_balance, 365),
    (stock_balance, 3650),
    (weighted_windows, 1000),
    (weighted_windows, 10_000),
    (knapsack, 30),
    (knapsack, 300),
    (knapsack, 3000),
    (equalities, 8),
    (equalities, 80),
]


@pytest.mark.parametrize(("make", "size"), EASY)
def test_an_easy_model_does_not_wait_for_diagrams(make, size):
    plain, _ = spent_on_first_solution(make(size), "--mdd-width", "1")
    work, peak = spent_on_first_solution(make(size))
    assert work <= 2 * plain + TWO_TENTHS_OF_A_SECOND
    assert peak <= budgets.MEMORY_LIMIT


def test_analysis_of_ten_years_of_stock_is_put_off_before_it_starts():
    found = open_session(stock_balance(3650)).plan.structure.stores
    assert list(found.missed_arrays.values()) == [stores.POSTPONED]
    assert found.work < 1_000_000 and found.bytes == 0


def test_a_store_that_is_asked_for_holds_only_so_many_totals():
    rows = [[1 + (i + 1) // 3**k % 3 for k in range(8)] for i in range(1000)]
    text = model(20, 3, [weighted_sum("le", row, 20, i % 12) for i, row in enumerate(rows)])
    (found,) = open_session(text, "--mdd-width", "4").plan.stores
    assert len(found.contents.windows.totals) == budgets.MOST_TOTALS
    assert any("running totals" in why for why in found.contents.left_out.values())


def test_a_beam_gives_up_when_its_work_runs_out():
    session = open_session(knapsack(30))
    heuristic, engine = subsolvers_of(session, CostBeams)[0], session.engine
    assert engine.propagate()
    search, estimate = heuristic.search, budgets.LEAST_BEAM_WORK
    search.width, search.widest_guide, search.estimated_work = 4096, 1, estimate
    turn = heuristic.turn(0)
    assert search.latest is None and turn.is_only_work()
    assert turn.work <= 1.01 * budgets.FIRST_BEAM_OVERRUN * estimate
    assert heuristic.next_work > estimate


def test_a_beam_keeps_to_the_memory_that_is_free():
    rows = [[1 + i * i * factor % 13 for i in range(8)] for factor in (37, 53)]
    session = open_session(with_profit(8, [weighted_sum("eq", r, 501 * sum(r)) for r in rows]))
    search = subsolvers_of(session, CostBeams)[0].search
    search.memory = memory = budgets.Memory(3_000_000)
    search.width, search.estimated_work, search.ceiling = 2**20, 2**40, 2**40
    assert session.engine.propagate()
    search.run()
    assert search.is_at_widest and 100 < search.peak_width < 2**20
    assert memory.used < memory.limit // 2 < memory.peak


@pytest.mark.parametrize("seed", range(3))
def test_a_beam_without_room_for_its_prefixes_still_bounds_the_optimum(seed):
    rng = random.Random(seed)
    weights, prices = [[rng.randint(1, 3000) for _ in range(14)] for _ in range(2)]
    goal = sum(weight * rng.randrange(4) for weight in weights)
    best = {0: 0}  # the least price of each weight
    for weight, price in zip(weights, prices, strict=True):
        pairs = [(w + v * weight, p + v * price) for w, p in best.items() for v in range(4)]
        best = dict(sorted(pairs, reverse=True))
    names = [f"x{i}" for i in range(14)]
    total = f"int_lin_eq({listed([*prices, -1])},{listed([*names, 'price'])},0)"
    constraints = [weighted_sum("eq", weights, goal), total]
    session = open_session(model(14, 3, constraints, "minimize price", ["var 0..999999: price;"]))
    beams = subsolvers_of(session, CostBeams)[0]
    program = beams.search.program
    beams.search.memory = budgets.Memory(program.batch_bytes + 3 * bytes_per_width(program))
    take_turns(session, beams)
    assert beams.search.peak_width <= 3 and not beams.search.latest.is_exact
    assert session.objective_bound() <= best[goal]
    assert answer(session) == [best[goal]]


@pytest.mark.parametrize("flags", [[], ["-f"], ["--check-reasons"]])
def test_a_store_that_is_planned_during_search_keeps_the_answer(flags, monkeypatch):
    monkeypatch.setattr(stores, "FIRST_ANALYSIS_WORK", 100)
    monkeypatch.setattr(stores, "FIRST_WORK_PER_TERM", 0)
    late = 0
    for seed in range(60):
        mix = Mix(seed, ["cost", RULES[seed % len(RULES)], "sequence"])
        session = open_session(mix.text(), *flags)
        assert not session.plan.stores
        # Hold it back until the objective has a bound, and the root is no longer the model's.
        analysis = session.plan.store_analysis
        if analysis is not None:
            analysis.role = shares.Role(1.0, head_start=2**60)
        found = []
        for objective in session.solutions():
            found.append(objective)
            if analysis is not None:
                analysis.role = shares.LIKELY_ANALYSIS
        assert found[-1:] == mix.expected(), seed
        late += bool(session.plan.stores)
    assert late > 10


@pytest.mark.parametrize("work", [30_000, 100_000, 300_000])
def test_a_store_of_what_could_be_tabulated_loses_no_solution(work, monkeypatch):
    monkeypatch.setattr(stores, "MOST_ANALYSIS_WORK", work)
    monkeypatch.setattr(stores, "MOST_WORK_PER_TERM", 0)
    for seed in range(40):
        mix = Mix(seed)
        session = open_session(mix.text(), "-a", "--mdd-width", "4")
        assert answer(session) == mix.expected(), seed
        assert session.plan.structure.stores.work <= work + 10_000


@pytest.mark.parametrize("limit", [0, 20_000, 200_000])
def test_all_diagrams_together_keep_to_the_limit(limit, monkeypatch):
    monkeypatch.setattr(state, "Memory", lambda: budgets.Memory(limit))
    for seed in range(20):
        for case in Mix(seed), Roster(seed, 0):
            session = open_session(case.text(), "-a")
            structure = session.plan.structure
            assert answer(session) == case.expected(), seed
            assert structure.exact_bytes() <= session.strategy.state.memory.used <= limit
            assert limit or not (session.plan.stores or structure.carried)
