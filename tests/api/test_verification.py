"""A wrong reading is noticed, dropped, and leaves no false proof behind."""

from itertools import product

import pytest

from fznmdd.analysis.reading import NO_COST
from fznmdd.analysis.root import Root
from fznmdd.api.planner import Plan
from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.errors import LimitError, SolverError
from fznmdd.flatzinc.load import parse
from fznmdd.search.shares import Role
from fznmdd.search.subsolver import Bounds, Subsolver, Turn
from fznmdd.subsolvers.deductions import Relaxes

# Search goes upwards from x = 0, so it meets the worst solutions first.
MODEL = """
var 0..9: x :: output_var; var 0..3: y :: output_var; var 0..99: gain;
constraint int_lin_eq([10, 1, -1], [x, y, gain], 0);
solve :: int_search([x, y], input_order, indomain_min, complete) """


class Misreader(Subsolver):
    """Its reading gives each solution the `cost`, and it wrongly deduces that x is at most 5."""

    name, kind, role, work = "a misreader", "tour", Role(1.0), 1

    def __init__(self, loader, state, cost, waits):
        self.root, self.state, self.cost = Root(loader), state, cost
        self.x, self.waits = loader.view(loader.model.variables[0]), waits

    def steps(self):
        while self.waits and self.state.best is None:
            yield None
        yield Turn(deductions=[Relaxes(self), Bounds(self.x, 0, 5)])


@pytest.fixture
def solve(monkeypatch):
    def solve(goal, cost, *flags, waits=False):
        build = Plan.build

        def with_a_misreader(plan, *given):
            build(plan, *given)
            if plan.verifier.trusts("tour"):
                plan.strategy.scheduler.free_turns = 10
                plan.add(Misreader(plan.loader, plan.state, cost, waits))

        monkeypatch.setattr(Plan, "build", with_a_misreader)
        session = Session(parse(f"{MODEL}{goal};".encode(), "test"), parse_options([*flags, "-"]))
        x, y, _ = session.model.variables
        return [(x.value, y.value) for _ in session.solutions()], session

    return solve


def excluding(value):
    return lambda values: None if values[0] == value else NO_COST


def test_the_planted_deduction_gives_a_false_optimum_if_no_solution_shows_the_fault(solve):
    found, session = solve("maximize gain", excluding(9))
    assert found[-1] == (5, 3) and not session.misreadings


@pytest.mark.parametrize("value", [0, 5])
def test_the_first_solution_and_the_last_are_always_tested(solve, value, monkeypatch):
    monkeypatch.setattr("fznmdd.api.verification.VERIFYING_SHARE", 0)
    found, session = solve("maximize gain", excluding(value))
    assert found == sorted(set(found)) and found[-1] == (9, 3)
    (warning,) = session.misreadings
    assert "tour" in warning and "excludes a solution" in warning


def test_a_reading_that_overstates_a_cost_is_dropped(solve):
    found, session = solve("maximize gain", lambda values: 1 - values[2])
    assert found[-1] == (9, 3) and "overstates" in session.misreadings[0]


def test_a_reading_whose_costs_are_exact_is_kept(solve):
    _, session = solve("maximize gain", lambda values: -values[2])
    assert not session.misreadings and session.verifier.tests > 1


def test_a_late_reading_is_tested_before_anything_rests_on_it(solve):
    found, session = solve("maximize gain", lambda values: None, waits=True)
    assert found[-1] == (9, 3) and len(session.misreadings) == 1


@pytest.mark.parametrize("error", [ImportError, MemoryError, LimitError])
def test_a_test_that_cannot_run_loses_no_solution(solve, error):
    def cost(values):
        raise error

    found, session = solve("maximize gain", cost)
    assert found[-1] == (5, 3) and not session.misreadings and session.verifier.work


def test_an_enumeration_that_starts_again_lists_each_solution_once(solve):
    found, session = solve("satisfy", excluding(0), "-a", "-f")
    assert sorted(found) == list(product(range(10), range(4))) and session.misreadings


def test_checking_reasons_finds_what_the_solutions_of_search_cannot_show(solve):
    with pytest.raises(SolverError, match="misread as a tour"):
        solve("maximize gain", excluding(9), "--check-reasons")
