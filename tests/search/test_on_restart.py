"""`on_restart`, as FlatZinc, which needs no particular MiniZinc."""

from itertools import pairwise, product
from random import Random

import pytest
from fuzz.running import Settings, opened

from fznmdd.search.restarts import SAT, START, STUCK, UNSAT

FLAGS = [[], ["-f"], ["--learning=off"], ["--check-reasons"]]
STATUS = f"""
var 1..5: status :: output_var; var bool: started; var bool: failed;
constraint mddcp_on_restart_status(status);
constraint int_ne_reif(status, {START}, started); constraint int_eq_reif(status, {UNSAT}, failed);
"""


def solve(text, flags, *names):
    """The named values of each solution, and the doubt at the end."""
    with opened(text, Settings(flags), 10**5) as session:
        named = {variable.name: variable for variable in session.model.variables}
        rows, best = [], None
        for best in session.solutions():  # noqa: B007
            rows.append(tuple(named[name].value for name in names))
        return rows, session.doubt(best)


def upwards(*names):
    return f":: int_search([{', '.join(names)}], input_order, indomain_min, complete)"


@pytest.mark.parametrize("flags", FLAGS)
@pytest.mark.parametrize("function", ["sol", "last_val"])
def test_each_solution_sees_the_one_before(function, flags):
    text = f"""{STATUS} var 0..6: x; var 0..6: before; var bool: odd; var bool: was_odd;
    constraint mddcp_on_restart_{function}_int(x, before);
    constraint mddcp_on_restart_{function}_bool(odd, was_odd);
    constraint set_in_reif(x, {{1, 3, 5}}, odd);
    constraint int_lin_eq_imp([1, -1], [x, before], 1, started);
    solve {upwards("x")} maximize x;"""
    rows, doubt = solve(text, flags, "status", "x", "before", "was_odd")
    assert rows[0][:2] == (START, 0) and not doubt
    assert rows[1:] == [(SAT, x, x - 1, (x - 1) % 2) for x in range(1, 7)]


@pytest.mark.parametrize("flags", FLAGS)
def test_a_counter_moves_past_neighbourhoods_that_fail(flags):
    """Only every fourth neighbourhood lets x grow."""
    text = f"""{STATUS} var 0..5: x; var 0..5: best; var 1..4: turn; var 1..4: last;
    var 1..4: next; var bool: is_frozen;
    constraint mddcp_on_restart_sol_int(x, best);
    constraint mddcp_on_restart_last_val_int(turn, last);
    constraint array_int_element(last, [2, 3, 4, 1], next);
    constraint int_eq_imp(turn, next, started);
    constraint int_ne_reif(turn, 1, is_frozen); constraint int_eq_imp(x, best, is_frozen);
    constraint int_lin_le_imp([1, -1], [x, best], 1, started);
    solve {upwards("x", "turn")} maximize x;"""
    assert solve(text, flags, "x", "turn") == ([(x, 1) for x in range(6)], "")


@pytest.mark.parametrize("flags", FLAGS)
def test_complete_ends_search_only_when_it_is_forced(flags):
    text = f"""var 0..9: x; var bool: small; var bool: done;
    constraint mddcp_on_restart_complete(done);
    constraint int_le_reif(x, 2, small); constraint bool_clause([small, done], []);
    solve {upwards("x")} maximize x;"""
    rows, doubt = solve(text, flags, "x")
    assert rows[-1] > (2,) and max(rows[:-1]) <= (2,) and not doubt


# Steps of one from 0 never cross the gap.
GAP = f"""{STATUS} var {{0, 1, 2, 7}}: x :: output_var; var 0..7: best;
constraint mddcp_on_restart_sol_int(x, best);
constraint int_lin_le_imp([1, -1], [x, best], 1, started);
"""


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_dead_end_is_no_proof_unless_the_model_says_so(solver, workers):
    goal = f"solve {upwards('x')} maximize x;"
    stuck = solver.run(GAP + goal, "-p", workers)
    assert "x = 2;" in stuck.stdout and "=====" not in stuck.stdout and STUCK in stuck.stderr
    told = solver.run(f"{GAP} constraint mddcp_on_restart_complete(failed); {goal}", "-p", workers)
    assert "x = 2;" in told.stdout and "==========" in told.stdout and not told.stderr


def test_random_numbers_cover_their_range_and_follow_the_seed():
    text = f"""var 0..99: x; var int: draw; constraint mddcp_on_restart_uniform_int(-2, 2, draw);
    solve {upwards("x")} maximize x;"""
    first, again, other = (solve(text, ["-r", seed], "draw")[0] for seed in "112")
    assert set(first) == {(value,) for value in range(-2, 3)} and first == again != other


@pytest.mark.parametrize("seed", range(40))
def test_random_neighbourhoods_are_obeyed_and_a_proof_is_true(seed):
    """A knapsack, in which each item keeps its last value unless a draw frees it."""
    random, items = Random(seed), range(5)
    weights, profits = ([random.randint(1, 9) for _ in items] for _ in "wp")
    xs, kept = [f"x{i}" for i in items], [f"kept{i}" for i in items]
    text = STATUS + "var 0..99: profit;"
    for i in items:
        text += f"""var 0..2: x{i}; var 0..2: old{i}; var 0..2: draw{i}; var bool: is_zero{i};
        var bool: kept{i}; constraint mddcp_on_restart_sol_int(x{i}, old{i});
        constraint mddcp_on_restart_uniform_int(0, 2, draw{i});
        constraint int_eq_reif(draw{i}, 0, is_zero{i});
        constraint bool_and(started, is_zero{i}, kept{i});
        constraint int_eq_imp(x{i}, old{i}, kept{i});"""
    text += f"""constraint int_lin_le({weights}, [{", ".join(xs)}], 20);
    constraint int_lin_eq({[*profits, -1]}, [{", ".join(xs)}, profit], 0);
    solve {upwards(*xs)} :: restart_linear(1) maximize profit;"""
    rows, doubt = solve(text, [*FLAGS[seed % 4], "-r", str(seed)], *xs, *kept, "profit")
    for old, new in pairwise(rows):
        assert all(old[i] == new[i] for i in items if new[len(items) + i])

    def total(factors, values):
        return sum(factor * value for factor, value in zip(factors, values, strict=True))

    fitting = [each for each in product(range(3), repeat=5) if total(weights, each) <= 20]
    assert rows[-1][-1] == max(total(profits, each) for each in fitting) and not doubt
