"""How the scheduler divides the work, shown with subsolvers that only pretend to work."""

import pytest
from fuzz.running import Settings, opened

from fznmdd.search import shares
from fznmdd.search.shares import Role
from fznmdd.search.subsolver import Bounds, Subsolver, Turn

STEP = 1_000_000
SEARCH = Role(1.0, makes_runs=True)


class Worker(Subsolver):
    """Each turn takes a step of work. `act` may add to the turn."""

    name = "a worker"

    def __init__(self, role, act=lambda turn: None):
        self.role, self.act, self.turns = role, act, 0

    def turn(self, work):
        self.turns += 1
        self.act(turn := Turn(STEP))
        return turn


@pytest.fixture
def strategy():
    with opened("var 0..1000000000: x; solve minimize x;", Settings([]), 1) as session:
        session.strategy.scheduler.keep(lambda each: False)
        session.strategy.state.best = 10**9
        yield session.strategy


def share_out(strategy, turns, *subsolvers):
    for each in subsolvers:
        strategy.scheduler.add(each)
    for _ in range(turns):
        strategy.scheduler.next_turn()
        strategy.scheduler.settle()
    return [each.turns for each in subsolvers]


def solving(strategy):
    def act(turn):
        strategy.scheduler.solutions += 1
        strategy.state.best -= 1

    return act


def test_runs_divide_one_unit_and_others_get_multiples_of_it(strategy):
    slow = Role(0.25, makes_runs=True)
    counts = share_out(strategy, 750, Worker(SEARCH), Worker(slow), Worker(Role(2.0)))
    assert counts == pytest.approx([200, 50, 500], abs=6)


def test_a_head_start_goes_to_search_alone(strategy):
    late = Worker(Role(8.0, head_start=20 * STEP))
    assert share_out(strategy, 20, Worker(SEARCH), late) == [20, 0]
    share_out(strategy, 5)
    assert late.turns == 5


def test_a_subsolver_that_finds_solutions_is_favoured(strategy):
    lucky, idle = share_out(strategy, 200, Worker(SEARCH, solving(strategy)), Worker(SEARCH))
    assert lucky > 2 * idle > 20


@pytest.mark.parametrize(("closed", "is_rewarded"), [(0.06, True), (1e-6, False), (0, False)])
def test_a_share_fades_unless_its_bound_closes_the_gap(strategy, closed, is_rewarded):
    state = strategy.state

    def raise_bound(turn):
        rise = int(closed * state.gap())
        turn.deductions = [Bounds(state.objective, state.low(state.objective) + rise)]

    role = Role(1.0, patience=5 * STEP, least=0.05)
    searched, bounded = share_out(strategy, 200, Worker(SEARCH), Worker(role, raise_bound))
    assert bounded > 2 * searched if is_rewarded else bounded < searched / 5


@pytest.mark.parametrize(("gaining_turns", "gives_way"), [(10**6, True), (0, False), (10, False)])
def test_beams_give_way_only_while_search_gains_and_they_do_not(strategy, gaining_turns, gives_way):
    gain = solving(strategy)
    search = Worker(SEARCH, lambda turn: search.turns <= gaining_turns and gain(turn))
    beams = Worker(shares.ORDER_BEAMS)
    share_out(strategy, 800, search, beams)
    before = beams.turns
    share_out(strategy, 90)
    assert beams.turns - before < 25 if gives_way else beams.turns - before > 75


@pytest.mark.parametrize(("does_search_gain", "least", "most"), [(True, 1, 5), (False, 20, 45)])
def test_local_search_does_not_starve_a_search_that_gains_more(
    strategy, does_search_gain, least, most
):
    gain = solving(strategy)
    search = Worker(SEARCH, lambda turn: does_search_gain and gain(turn))
    moves = Worker(shares.LOCAL_SEARCH, lambda turn: moves.turns % 10 or gain(turn))
    moves.promise = shares.LOCAL_LEAD
    share_out(strategy, 1000, search, moves)
    assert least < moves.turns / search.turns < most


def test_the_beams_of_a_store_give_way_to_those_of_an_order(strategy):
    subsolvers = Worker(SEARCH), Worker(shares.ORDER_BEAMS), Worker(shares.STORE_BEAMS)
    _, orders, stores = share_out(strategy, 200, *subsolvers)
    assert orders > 20 * stores


def test_only_the_work_of_search_earns_a_risk(strategy):
    risky = Worker(Role(4.0))
    risky.risk = shares.FIRST_RISK + int(shares.RISKED_SHARE * 30 * STEP)
    share_out(strategy, 100, Worker(SEARCH), Worker(Role(4.0)), risky)
    assert risky.turns == 0
    share_out(strategy, 100)
    assert risky.turns > 0


@pytest.mark.parametrize("error", [ImportError, MemoryError])
def test_a_subsolver_that_cannot_load_is_left_out(strategy, error):
    def fail(turn):
        raise error

    assert share_out(strategy, 10, Worker(SEARCH), Worker(Role(1.0), fail)) == [10, 1]
