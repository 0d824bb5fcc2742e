"""Search does not undo many decisions that it would only make again."""

from itertools import combinations, permutations

import pytest
from fuzz.running import Settings, opened

from fznmdd.search.scheduler import TURN_WORK

IDLE = [f"b{number}" for number in range(200)]


def pigeons(count, holes, idle):
    """Half of the pigeons are placed, then the idle variables, and then the other pigeons."""
    names = [f"p{pigeon}" for pigeon in range(count)]
    lines = [f"var 1..{holes}: {name} :: output_var;" for name in names]
    lines += [f"var 0..1: {name};" for name in idle]
    lines += [f"constraint int_ne({a}, {b});" for a, b in combinations(names, 2)]
    order = ",".join([*names[: count // 2], *idle, *names[count // 2 :]])
    lines += [f"solve :: int_search([{order}], input_order, indomain_min, complete) satisfy;"]
    return "\n".join(lines)


def test_a_long_backjump_keeps_the_decisions_that_it_would_repeat():
    pairs = range(100)
    lines = ["var bool: first :: output_var;"] + [f"var bool: {name};" for name in IDLE]
    lines += [f"var bool: x{k}; var bool: y{k};" for k in pairs]
    # Each x fails for the first decision alone, far below all the idle ones.
    for k in pairs:
        lines += [f"constraint bool_clause([first, x{k}, y{k}], []);"]
        lines += [f"constraint bool_clause([first, x{k}], [y{k}]);"]
    order = ",".join(["first", *IDLE, *[f"x{k}" for k in pairs]])
    lines += [f"solve :: bool_search([{order}], input_order, indomain_min, complete) satisfy;"]

    def work(**changes):
        with opened("\n".join(lines), Settings(["--mdd-width=1"]), 10**6) as session:
            for name, value in changes.items():
                setattr(session.strategy.searcher, name, value)
            next(session.strategy.solutions())
            assert session.strategy.searcher.failures == len(pairs)
            return session.engine.work() - TURN_WORK

    assert 10 * work() < work(longest_jump=10**6)


@pytest.mark.parametrize("flags", [[], ["-f"], ["--check-reasons"]])
@pytest.mark.parametrize(("count", "holes"), [(5, 5), (6, 5)])
def test_short_backjumps_lose_and_repeat_no_solution(flags, count, holes):
    with opened(pigeons(count, holes, IDLE[:3]), Settings(flags), 10**6) as session:
        session.strategy.searcher.longest_jump = 1
        variables = session.model.variables[:count]
        found = [tuple(each.value for each in variables) for _ in session.solutions()]
    assert sorted(found) == list(permutations(range(1, holes + 1), count))
