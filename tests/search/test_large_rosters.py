"""Rosters over many days. Effort is counted work, never time."""

from contextlib import contextmanager

import pytest
from turns import keep_only, take_turns

from fznmdd.analysis import findings
from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.flatzinc.load import parse
from fznmdd.lp.columns import descent, opening
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.program_pricer import program_pricers
from fznmdd.lp.columns.shared_state import SharedState
from fznmdd.search import shares

NURSES, DAYS = 10, 150


def roster(cover=6):
    """Each nurse works 60% of the days or more, and at most three in a row. Each day wants the
    cover or one more, and some nurses have wishes. With a cover of six, all of that can be met."""
    cells = [[f"x{nurse}_{day}" for day in range(DAYS)] for nurse in range(NURSES)]
    lines = [f"var 0..1: {cell};" for row in cells for cell in row]
    rules, costs, constant = [], {}, 0

    def add(name, terms, limit):
        rules.append(f"constraint {name}({list(terms.values())}, [{', '.join(terms)}], {limit});")

    for nurse, row in enumerate(cells):
        add("int_lin_le", dict.fromkeys(row, -1), -DAYS * 6 // 10)
        for day, cell in enumerate(row):
            add("int_lin_le", dict.fromkeys(row[day : day + 4], 1), 3)
            if (nurse * 3 + day) % 5 == 0:
                costs[cell] = 1 if (nurse + day) % 3 == 0 else -1
                constant += costs[cell] < 0
    for day, column in enumerate(zip(*cells, strict=True)):
        lines += [f"var 0..{NURSES}: {slack}{day};" for slack in ("under", "over")]
        slacks = {f"under{day}": 1, f"over{day}": -1}
        add("int_lin_eq", dict.fromkeys(column, 1) | slacks, cover + (day % 3 == 0))
        costs |= dict.fromkeys(slacks, 20)
    add("int_lin_eq", costs | {"cost": -1}, -constant)
    printed = ", ".join(cell for row in cells for cell in row)
    lines += [
        "var 0..100000: cost :: is_defined_var;",
        f"array [1..{NURSES * DAYS}] of var int: x"
        f" :: output_array([1..{NURSES}, 1..{DAYS}]) = [{printed}];",
    ]
    return "\n".join([*lines, *rules, "solve minimize cost;"])


@contextmanager
def started(*flags, cover=6):
    with Session(parse(roster(cover).encode(), "test"), parse_options([*flags, "-"])) as session:
        yield session


def test_a_quota_that_the_least_values_leave_too_late_is_met_at_once():
    with started("--mdd-width=1") as session:

        def check_failures():
            assert session.strategy.searcher.failures < 2_000

        session.on_progress = check_failures
        next(session.solve())
        assert session.strategy.scheduler.current[0].subsolver.name.endswith("declared order")


@pytest.mark.parametrize("cells, role", [(1_500, "LARGE_COMPILING"), (1_501, "COMPILING")])
def test_a_large_grid_is_compiled_before_the_other_readers(monkeypatch, cells, role):
    monkeypatch.setattr(findings, "LARGE_GRID", cells)
    with started() as session:
        assert session.plan.programs.role is getattr(shares, role)


def test_descent_softens_until_it_meets_every_wish_and_then_proves_that(monkeypatch):
    with started() as session:
        linked = session.plan.programs.decomposition().linked

    def descended():
        state = SharedState(program_pricers(linked.blocks), linked.master_variables, linked.links)
        for _ in descent.first_solution(state):
            pass
        steps = descent.descend(MasterProblem.whole(state), state.candidate[0])
        for _ in zip(range(150), steps, strict=False):
            pass
        return state.bound + linked.constant, state.candidate[1] + linked.constant

    assert descended() == (0, 0)
    monkeypatch.setattr(descent, "SOFTENING", 1)
    assert descended()[1] > 0


def test_settled_duals_prove_a_short_ward_and_each_roster_is_taken_in_one_plunge(monkeypatch):
    monkeypatch.setattr(opening, "MANY_LINKS", DAYS)
    with started("-f", cover=8) as session:
        strategy, programs = session.strategy, session.plan.programs
        keep_only(session, programs)
        take_turns(session, programs)
        columns, search = programs.columns, strategy.search

        def search_without_hints(branchers, failures):
            assert strategy.scheduler.current[0].subsolver is not columns.descent
            return search(branchers, failures)

        def stop_at_the_master():
            if columns.is_open():
                session.cancel()

        strategy.search, session.on_progress = search_without_hints, stop_at_the_master
        *_, best = session.solve()
        assert not columns.shared.has_duals
        assert best.objective == columns.shared.bound + columns.constant > 2_000
