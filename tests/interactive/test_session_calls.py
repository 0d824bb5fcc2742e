"""Stopping a call, what passes from one call to the next, and what does not pile up."""

import gc
import signal
import subprocess
import sys
import threading
from collections import Counter

import pytest
from fuzz import sessions
from fuzz.campaign import failures
from solver_models import ENDLESS_PROOF

from fznmdd import Session
from fznmdd.analysis.blocks.skeletons import ScratchEngine
from fznmdd.api.session import Cancelled
from fznmdd.interactive.calls import Call
from fznmdd.lp import highs
from fznmdd.lp.polling import poll
from fznmdd.posting.languages import packed_tables
from fznmdd.search.scheduler import Scheduler
from fznmdd.subsolvers.heritage import Heritage


@pytest.fixture(autouse=True)
def few_objects():
    """Each solve ends with a collection, which need not search all that the tests have imported."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture
def opened(tmp_path):
    def opened(text):
        (tmp_path / "model.fzn").write_text(text, "utf-8")
        return Session(tmp_path / "model.fzn")

    return opened


def test_random_sequences_of_calls_agree_with_brute_force():
    tally = Counter()
    assert list(failures(sessions, range(30), tally)) == []
    assert tally["optimal"] > 40 and tally["several solutions"] > 5


def test_a_bound_that_leaks_from_a_restricted_solve_is_found(monkeypatch):
    solve = Call.solve

    def leaking(self, *given):
        solution = solve(self, *given)
        if given[0].near is None:
            self.kept.bounds = self.bounds
        return solution

    monkeypatch.setattr(Call, "solve", leaking)
    assert next(failures(sessions, range(30), Counter()), None) is not None


def test_a_call_ends_at_its_limit_or_when_another_thread_cancels_it(opened):
    session, has_solution = opened(ENDLESS_PROOF), threading.Event()
    assert session.solve(time_limit=0).status == "unknown"
    thread = threading.Thread(
        target=lambda: session.solve(on_solution=lambda _: has_solution.set())
    )
    thread.start()
    assert has_solution.wait(60)
    with pytest.raises(RuntimeError, match="solving already"):
        session.solve()
    session.cancel()
    thread.join(60)
    assert [each.status for each in session.results] == ["feasible"]
    session.cancel()
    assert session.solve(fix={"b": False}).status == "optimal"
    session.close()
    with pytest.raises(RuntimeError, match="closed"):
        session.solve()


def test_ctrl_c_leaves_the_best_solution_and_a_usable_session(opened):
    session, before = (
        opened(ENDLESS_PROOF),
        signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            session.solve(on_solution=lambda _: signal.raise_signal(signal.SIGINT))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    (result,) = session.results
    assert (result.status, result.solution.objective) == ("feasible", 0)
    with pytest.raises(ZeroDivisionError):
        session.solve(on_solution=lambda _: 1 / 0)
    assert session.solve(fix={"b": False}).status == "optimal"


def test_a_long_run_of_highs_can_be_stopped_and_otherwise_ends_the_same(monkeypatch):
    def program():
        solver, size = highs.Highs.simplex(highs.DUAL, 10_000), 40
        solver.add_columns([1 + n * n % 7 for n in range(size)], [(0, 9)] * size, [{}] * size)
        rows = [{n: 2, (n + 1) % size: 1, (3 * n + 5) % size: 1} for n in range(size)]
        solver.add_rows([(3, 2**62)] * size, rows)
        return solver

    def stop():
        raise Cancelled

    value, polls = program().solve().value, []
    monkeypatch.setattr(highs, "SLICE_WORK", 0)
    monkeypatch.setattr(highs, "FEWEST_SLICED_PIVOTS", 5)
    token = poll.set(lambda: polls.append(None))
    try:
        assert program().solve().value == pytest.approx(value) and len(polls) > 2
        limited = program()
        assert limited.run(12) == highs.UNKNOWN and limited.pivots == 12
        poll.set(stop)
        with pytest.raises(Cancelled):
            program().solve()
    finally:
        poll.reset(token)


def test_a_gap_ends_a_solve_without_a_proof(opened):
    result = opened(ENDLESS_PROOF).solve(absolute_gap=1)
    assert (result.status, result.goals) == ("feasible", ((0, 1),))


def test_a_search_that_proves_nothing_says_so(opened):
    session = opened(
        "var int: x :: output_var; var int: y; constraint int_times(y, y, x); solve maximize x;"
    )
    with pytest.warns(UserWarning, match="has no bounds"):
        result = session.solve()
    assert (result.status, result.bound) == ("feasible", None)
    assert session.solve(restrict={"x": range(-(10**30), 50)}).solution["x"] == 49


def test_later_solves_inherit_programs_and_columns(root, monkeypatch):
    compiled, families = [], []
    compile_block, give_turn, keep = ScratchEngine.__init__, Scheduler.give_turn, Heritage.keep

    def counted(self, submodel):
        compiled.append(submodel)
        compile_block(self, submodel)

    def noted(self, account):
        families.extend([account.family] * (not account.subsolver.role.makes_runs))
        return give_turn(self, account)

    monkeypatch.setattr(ScratchEngine, "__init__", counted)
    monkeypatch.setattr(Scheduler, "give_turn", noted)
    data = {
        "Nurse": list("ABCDEFG"),
        "seniors": set("ABC"),
        "weeks": 2,
        "hours": [0, 8, 8, 10],
        "demand": [[2] * 7, [2] * 5 + [1] * 2, [1] * 7],
        "contract": [38, 36, 32, 38, 36, 32, 28],
        "most_nights": [0, 2, 2, 4, 4, 3, 3],
        "leave": [{n + 3} for n in range(7)],
        "wished_off": [{n + 1, 13} for n in range(7)],
    }
    session = Session(root / "models/ward.mzn", data=data)
    heritage = session._kept.settings.heritage
    heritage.leaders["solution"] = "the programs"
    monkeypatch.setattr(Heritage, "keep", lambda *given: (keep(*given), session.cancel()))
    first = session.solve().solution
    assert compiled and heritage.columns and any(heritage.duals.values())
    del compiled[:], families[:]
    kept = heritage.columns
    session.solve(near=first, change_cost=0)
    assert set(families) == {"the programs"} and not compiled and heritage.columns is not kept


def test_many_solves_leave_nothing_behind(opened):
    cells = ",".join(str(value) for n in range(60) for value in (n, n * n % 60))
    session = opened(
        "var 0..59: x :: output_var; var 0..59: y :: output_var;"
        f"constraint mddcp_table_int([x, y], [{cells}]); solve maximize y;"
    )

    def objects_after(count):
        for n in range(count):
            assert session.solve(fix={"x": n}, near={"y": n}).solution["y"] == n * n % 60
        gc.collect()  # which also empties the lists of freed objects
        return sys.getallocatedblocks()

    before = objects_after(20)
    assert objects_after(60) < before + 100 and not packed_tables and gc.isenabled()


def test_importing_the_package_imports_no_session():
    code = "import sys, fznmdd.cli.solve, fznmdd.api.session; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "api.session" in loaded and "interactive" not in loaded and "heritage" not in loaded
