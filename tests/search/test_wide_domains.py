"""Wide domains take few failures and few solutions, counted rather than timed."""

import pytest
from fuzz.running import Settings, opened

FLAGS = [[], ["-f"], ["--learning=off"]]


@pytest.mark.parametrize("flags", FLAGS)
def test_tiny_improvements_grow(flags):
    text = """var 0..1000000000: x; var 0..1000000000: y; var 0..3000000000: gain;
        constraint int_lin_le([1, 1], [x, y], 1500000000);
        constraint int_lin_eq([2, 1, -1], [x, y, gain], 0);
        solve :: int_search([x, y], input_order, indomain_min) maximize gain;"""
    with opened(text, Settings(flags), 10**4) as session:
        objectives = [gain for gain, _ in zip(session.solutions(), range(2000), strict=False)]
    assert objectives[-1] == 2_500_000_000 and len(objectives) < 2000


@pytest.mark.parametrize(("choice", "first"), [("min", 700_000_000), ("max", 700_000_009)])
def test_halving_keeps_the_order_of_values(choice, first):
    """The root cannot see through the disjunction, but a stretch of x refutes both branches."""
    text = f"""var 0..1000000000: x; var 0..1000000000: y; var bool: a; var bool: b;
        constraint int_lin_le([1, -1], [x, y], 0); constraint int_lin_le([-1, 1], [x, y], 0);
        constraint set_in_reif(y, 700000000..700000004, a); constraint bool_clause([a, b], []);
        constraint set_in_reif(y, 700000005..700000009, b);
        solve :: int_search([x], input_order, indomain_{choice}) satisfy;"""
    with opened(text, Settings(["--learning=off"]), 500) as session:
        next(session.strategy.solutions())
        assert session.engine.low(session.loader.view(session.model.variables[0])) == first
        assert 16 < session.strategy.searcher.failures < 500


@pytest.mark.parametrize("flags", FLAGS)
@pytest.mark.parametrize("domain", ["int", "-1000000000..1000000000"])
def test_the_first_solution_is_near_zero(flags, domain):
    text = f"""var {domain}: x; var {domain}: y;
        constraint int_lin_eq([3, 5], [x, y], 1); solve satisfy;"""
    with opened(text, Settings(flags), 100) as session:
        next(session.solutions())
        assert all(abs(variable.value) <= 16 for variable in session.model.variables)
