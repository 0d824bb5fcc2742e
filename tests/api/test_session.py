"""The session as a library: values in and out, cancelling, and nothing left behind."""

import gc
import signal
import sys
import threading
from random import Random

import pytest
from dp.orders.order_models import random_order, random_tour
from fuzz.linked_models import draw_linked
from solver_models import ENDLESS_PROOF, THREE_VALUES, UPWARD
from turns import subsolvers_of, take_turns

from fznmdd.api.results import AT_LIMIT, CANCELLED, EXHAUSTED, IN_DOUBT, Outcome, Solution
from fznmdd.api.session import Cancelled, Session
from fznmdd.api.settings import Settings
from fznmdd.engine.engine import Engine
from fznmdd.errors import SolverError
from fznmdd.flatzinc.load import parse
from fznmdd.search.shares import Role
from fznmdd.search.subsolver import Subsolver, Turn
from fznmdd.subsolvers.store_beams import StoreBeams


def opened(text, **settings):
    return Session(parse(text.encode(), "test"), Settings(**settings))


def test_solutions_are_values_that_outlast_the_session(capfd):
    handlers = list(map(signal.getsignal, signal.valid_signals()))
    outputs = (
        "var bool: b :: output_var; array [1..2] of var int: a :: output_array([1..2]) = [x,7];"
    )
    model = f"{THREE_VALUES}{outputs} constraint int_le_reif(2, x, b); {UPWARD} maximize x;"
    with opened(model) as session:
        found = list(session.solve())
        assert session.outcome == Outcome(EXHAUSTED)
    assert found == [Solution((x, x >= 2, (x, 7)), x) for x in (1, 2, 3)]
    assert len(set(found)) == 3 and found[0].values[1] is False
    with pytest.raises(AttributeError):
        found[0].objective = 0
    with pytest.raises(SolverError, match="closed"):
        next(session.solve())
    session.close()
    assert capfd.readouterr() == ("", "")
    assert handlers == list(map(signal.getsignal, signal.valid_signals()))


@pytest.mark.parametrize(
    "model, settings, count, status",
    [
        (THREE_VALUES, {}, 1, AT_LIMIT),
        (THREE_VALUES, {"solution_limit": 2}, 2, AT_LIMIT),
        (THREE_VALUES, {"all_solutions": True}, 3, EXHAUSTED),
        (THREE_VALUES + "constraint int_lt(x, 1);", {}, 0, EXHAUSTED),
    ],
)
def test_the_outcome_says_why_a_solve_ended(model, settings, count, status):
    session = opened(model + "solve satisfy;", **settings)
    assert (len(list(session.solve())), session.outcome.status) == (count, status)


def test_an_optimum_within_invented_bounds_is_in_doubt():
    session = opened("var int: x; solve maximize x;")
    assert list(session.solve()) and session.outcome.status == IN_DOUBT
    assert "x has no bounds" in session.outcome.doubt


@pytest.mark.parametrize(
    "text",
    [
        "var int: x; solve maximize x;",
        "var 0..3: x; var 0.0..3.0: f; constraint int2float(x, f); solve maximize f;",
    ],
)
def test_a_model_that_presolve_has_rewritten_is_not_taken_for_the_original(text):
    model = parse(text.encode(), "test")
    Session(model, Settings())
    with pytest.raises(SolverError, match="read it again"):
        Session(model, Settings())


class Endless(Subsolver):
    """It takes nearly all the work, and never has anything to say."""

    name, role = "an endless method", Role(1e9)

    def __init__(self, has_started):
        self.has_started = has_started

    def steps(self):
        while True:
            self.has_started.set()
            yield Turn(10_000)


@pytest.mark.parametrize("is_in_a_subsolver", [False, True])
def test_another_thread_can_cancel_a_solve(is_in_a_subsolver):
    session, has_started = opened(ENDLESS_PROOF), threading.Event()
    if is_in_a_subsolver:
        session.plan.add(Endless(has_started))
    cancelled_at = []

    def cancel():
        has_started.wait()
        session.cancel()
        cancelled_at.append(session.engine.work())

    thread = threading.Thread(target=cancel)
    thread.start()
    for _ in session.solve():
        if not is_in_a_subsolver:
            has_started.set()
    thread.join()
    assert session.outcome == Outcome(CANCELLED)
    assert session.engine.work() - cancelled_at[0] < 10_000_000


def test_a_stores_beam_is_cancelled_within_its_turn_and_can_be_made_again():
    random, names = Random(0), [f"x{index}" for index in range(30)]
    model = "".join(f"var 0..1: {name};" for name in names)
    model += f"array [1..30] of var int: x :: output_array([1..30]) = [{','.join(names)}];"
    for _ in range(4):
        weights = [random.randrange(1, 100) for _ in names]
        model += f"constraint int_lin_eq({weights}, x, {sum(weights) // 2});"
    session = opened(model + "solve satisfy;", mdd_width=8_000)
    (beams,) = subsolvers_of(session, StoreBeams)
    beams.search.width, beams.search.estimated_work = 8_000, 10**9
    session.cancel()
    with pytest.raises(Cancelled):
        take_turns(session, beams, 1)
    take_turns(session, beams, 1)
    assert beams.search.latest is not None


@pytest.mark.parametrize("learning", [True, False])
def test_a_solve_that_is_cancelled_again_and_again_still_reaches_the_optimum(learning):
    model = """var 0..9: x; var 0..9: y; var 0..99: gain;
        constraint int_lin_eq([10, 1, -1], [x, y, gain], 0); constraint int_ne(x, y);
        solve :: int_search([x, y], input_order, indomain_min, complete) maximize gain;"""
    session, found, solves = opened(model, learning=learning), [], 0
    while session.outcome != Outcome(EXHAUSTED):
        solves += 1
        for solution in session.solve():
            found.append(solution.objective)
            session.cancel()
    assert found == sorted(set(found)) and found[-1] == 98 and solves > 50


def engines():
    return sum(type(each) is Engine for each in gc.get_objects())


def test_closed_sessions_leave_nothing_behind_even_without_the_collector():
    models = [random_tour(3, "lookups")[1], random_order(3, "any")[1]]
    models += [draw_linked(seed).text() for seed in range(3)]

    def solve_all():
        for number, model in enumerate(models):
            with opened(model, free_search=True, check_reasons=number == 0) as session:
                session.strategy.scheduler.free_turns = 20
                list(session.solve())

    # Frozen objects are not scanned at each close, and are not counted.
    gc.freeze()
    gc.disable()
    try:
        solve_all()
        before = sys.getallocatedblocks()
        solve_all()
        solve_all()
        assert engines() == 0 and sys.getallocatedblocks() - before < 500
        # The count is no empty check: a session that is only dropped does leave its engine.
        opened(models[0])
        assert engines() > 0
    finally:
        gc.enable()
        gc.unfreeze()
