import pytest
from solver_models import COMPLETE, END, market_split, statistics

from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.flatzinc.load import parse

# `gain` is 0 in a solution that is found at once, and nothing can show that it is never 1.
STUCK = market_split(12, 110)
SEARCH = "solve :: bool_search([b], input_order, indomain_min, complete)"
INTEGER = "var -99..99: z; constraint int_lin_eq([1, {}], [z, gain], {});"
DECIMAL = (
    "var 0.0..1.0: g; var -99.0..99.0: z; constraint int2float(gain, g);"
    "constraint float_lin_eq([1.0, {}], [z, g], {});"
)
CONTINUOUS = DECIMAL.replace("float_lin_eq([1.0, {}]", "float_lin_le([-1.0, -{}]")


def outcome_of(text, **gaps):
    """Search is cancelled if it goes on for long after the first solution."""
    with Session(parse(text.encode(), "model"), Settings(**gaps)) as session:
        for _ in session.solve():
            pauses = iter(range(2))
            session.on_progress = lambda p=pauses: next(p, None) is None and session.cancel()
        return session.outcome.status


@pytest.mark.parametrize(
    ("goal", "items", "flag", "enough", "too_little"),
    [
        ("minimize", INTEGER.format(3, 10), "relative_gap", 0.3, 0.2999999999999),
        ("minimize", INTEGER.format(3, -10), "relative_gap", 0.3, 0.29),
        ("maximize", INTEGER.format(-3, 10), "relative_gap", 0.3, 0.29),
        ("minimize", INTEGER.format(3, 0), "absolute_gap", 3, 2.99),
        ("minimize", DECIMAL.format(0.7, 20.0), "relative_gap", 0.035, 0.0349),
        ("maximize", DECIMAL.format(-0.7, 20.0), "absolute_gap", 0.7, 0.699),
        ("minimize", CONTINUOUS.format(0.7, -20.0), "absolute_gap", 0.701, 0.699),
    ],
)
def test_search_stops_exactly_when_the_gap_is_met(goal, items, flag, enough, too_little):
    model = f"{STUCK}{items}{SEARCH} {goal} z;"
    assert outcome_of(model, **{flag: enough}) == "within the gap"
    assert outcome_of(model, **{flag: too_little}) == "cancelled"


def test_no_relative_gap_is_met_by_a_value_of_zero():
    model = f"{STUCK}{INTEGER.format(3, 0)}{SEARCH} minimize z;"
    assert outcome_of(model, relative_gap=1e9) == "cancelled"


def test_a_proof_in_hand_is_not_given_up_for_a_gap():
    for declaration in ("var 5..9: z;", "var 5.0..9.0: z;"):
        assert outcome_of(f"{declaration} solve minimize z;", relative_gap=0.5) == "exhausted"


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_run_that_stops_at_a_gap_claims_no_proof(solver, workers):
    model = f"{STUCK}{INTEGER.format(3, 10)}{SEARCH} minimize z;"
    done = solver.run(model, "--relGap", "0.3", "-s", "-p", workers)
    assert END in done.stdout and COMPLETE not in done.stdout and done.returncode == 0
    figures = statistics(done.stdout)
    assert (figures["objective"], figures["objectiveBound"]) == ("10", "7")


def test_invented_bounds_prove_no_gap(solver):
    model = "var int: z; constraint int_le(z, 7); solve minimize z;"
    assert "no gap can be proved" in solver.run(model, "--absGap", "1e30").stderr
