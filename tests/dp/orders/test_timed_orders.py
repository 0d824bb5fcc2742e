from random import Random

import numpy as np
import pytest
from fuzz.running import Settings, opened
from fuzz.schedule_models import Writer, least_cost
from turns import take_turns

from fznmdd.budgets import Memory
from fznmdd.dp.orders import timed_search
from fznmdd.dp.orders.timed_order import BARRED, TimedOrder
from fznmdd.dp.orders.timed_search import TimedSearch


def random_order(random):
    """Costs are flat or arbitrary, so that ties abound, and so do gains from waiting."""
    size, scale = random.randint(3, 5), random.choice((1, 1, 1, 10**8))
    durations = [random.randint(1, 3) for _ in range(size)]
    horizon = sum(durations) + random.choice((0, 0, 1, 4))
    rises = random.choice([(0, 0, 0, 1), (0, 1), (-1, 0, 0, 1)])
    costs = np.cumsum([[random.choice(rises) for _ in range(horizon + 1)] for _ in durations], 1)
    costs = (costs - costs.min()) * scale // 2
    for row, duration in zip(costs, durations, strict=True):
        row[: duration + random.choice((0, 0, 0, 2))] = BARRED
        row[random.randrange(horizon + 1)] = row[-1] if random.random() < 0.7 else BARRED
        row[:duration] = BARRED
    precedences = [tuple(random.sample(range(size), 2)) for _ in range(random.choice((0, 0, 1, 2)))]
    return TimedOrder(durations, costs.astype(np.int32), random.randint(-9, 9), precedences)


def check(seed):
    random = Random(seed)
    order = random_order(random)

    def cost(item, end):
        return None if order.costs[item, end] == BARRED else int(order.costs[item, end])

    least = least_cost(order.durations, cost, order.horizon, order.precedences)
    optimum = 2**50 if least is None else least + order.constant
    search = TimedSearch(order.trimmed(), Memory(), random.choice((0, 2**20, 2**20)))
    search.width, search.growth = 1, 2
    search.ceiling = ceiling = min(optimum, 2**40) + random.choice((-1, 0, 0, 1, 10**6))
    if random.random() < 0.5:
        search.prune()
        search.steps = 1  # so that the first beam already has the refined diagram
    for _ in search.turns():
        assert search.bound <= optimum
        if search.found is not None:
            (path, value), search.found = search.found, None
            ends = order.best_ends(path)
            assert order.constant + sum(map(cost, range(order.size), ends)) <= value
            search.ceiling = value - 1
    assert search.bound == search.ceiling + 1 == min(optimum, ceiling + 1)
    return search.diagram.is_refined


@pytest.mark.parametrize("steps", [1, 5])
def test_bounds_and_optima_agree_with_brute_force(steps, monkeypatch):
    monkeypatch.setattr(timed_search, "FIRST_STEPS", steps)
    assert sum(map(check, range(100 * steps, 100 * steps + 100))) > 15


@pytest.mark.parametrize("floor", [0, 7, 10**11])
def test_a_time_may_lie_far_above_the_sum_that_bounds_it(floor):
    """The costs once had a column for each value between the two."""
    writer, durations, items = Writer(Random(0)), [2, 3, 4, 5], range(4)
    writer.post("mddcp_all_different", ranks := [writer.new(1, 4) for _ in items])
    floors, times = [0, 0, 0, floor], []
    for item, low in enumerate(floors):
        others = [each for each in items if each != item]
        bits = [writer.bit(writer.gap(ranks[each], ranks[item], 1)) for each in others]
        times.append(writer.new(low, low + 20))
        weights = [durations[each] for each in others]
        writer.post("int_lin_le", [*weights, -1], [*bits, times[-1]], -durations[item])
    text = writer.text(writer.total([1, 1, 1, 9], times, 0, 0, 2**41))

    def cost(item, end):
        return max(end, floors[item]) * (9 if item == 3 else 1)

    with opened(text, Settings(["-f"]), 10**6) as session:
        state = session.strategy.state
        take_turns(session, session.plan.orders, 40)
        assert "timed order" in [each.kind for each in session.plan.verifier.readings]
        assert state.low(state.objective) == least_cost(durations, cost, 14, is_tight=True)
