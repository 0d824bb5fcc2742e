"""What one worker learns reaches another. Both run in this process, one after the other."""

from collections import defaultdict
from random import Random

from dp.orders.order_models import load, random_tour
from search.test_backjumps import pigeons
from solver_models import market_split, required

from fznmdd.runtime.pipes import seal, unseal
from fznmdd.runtime.sharing import Member

MODEL = """
    var 0..99: x; var 0..99: y; var bool: b; var 0..200: cost;
    constraint int_lin_eq([1, 1, -1], [x, y, cost], 0); constraint int_le_reif(y, 50, b);
    solve minimize cost;"""


class Mailbox:
    """A channel within one process, whose messages are still encoded."""

    def __init__(self, post, number):
        self.post, self.number = post, number

    def send(self, message):
        self.post[1 - self.number, type(message)].append(seal(message))

    def receive(self, kind):
        waiting = self.post.pop((self.number, kind), [])
        return [unseal(each, kind) for each in waiting[-kind.BACKLOG :]]


def two_workers(text):
    """Each loads the model itself."""
    sessions, post = [load(text)[0], load(text)[0]], defaultdict(list)
    return sessions, [Member(each, Mailbox(post, n), n, 2) for n, each in enumerate(sessions)]


def test_bounds_at_the_root_reach_the_other_worker():
    (first, second), members = two_workers(MODEL)
    x, y, b, _ = views = first.loader.views(first.model.variables)
    first.engine.restrict(x, 5, 40)
    first.engine.restrict(y, 60, 99)
    assert first.engine.propagate()
    for member in members:
        member.exchange()
    assert second.engine.propagate() and second.engine.high(b) == 0
    bounds = [[(s.engine.low(v), s.engine.high(v)) for v in views] for s in (first, second)]
    assert bounds[0] == bounds[1]


def test_a_later_worker_searches_around_the_first_workers_tour():
    compared = 0
    for seed in Random(0).sample(range(1000), 20):
        (first, second), members = two_workers(random_tour(seed, "lookups")[1])
        if first.plan.orders is None or first.task.objective is None:
            continue
        readings = [next(each.plan.orders.readings(), None) for each in (first, second)]
        if None in readings:
            continue
        assert second.strategy.is_wanted(second.plan.orders)
        assert readings[1].incumbent() is None
        for _ in first.solutions():
            members[0].announce_solution()
        members[1].exchange()
        assert readings[1].incumbent() == readings[0].incumbent()
        compared += readings[0].incumbent() is not None
    assert compared > 5


def test_a_pair_of_workers_searches_opposite_sides_of_one_atom():
    (first, second), members = two_workers(pigeons(9, 8, []))
    assert [member.own_half() for member in members] == [[], []]
    searcher = first.strategy.searcher
    searcher.run(first.strategy.branchers.annotated, 50)
    searcher.restart()
    ((view, low, below),), ((same, above, high),) = [member.own_half() for member in members]
    assert (same, above) == (view, below + 1) and low <= below < high
    assert (low, high) == (first.engine.low(view), first.engine.high(view))

    # The second worker has refuted its half.
    second.engine.restrict(view, low, below)
    assert members[1].own_half() == []
    for member in members[::-1]:
        member.exchange()
    assert first.engine.high(view) == below and first.engine.propagate()
    assert members[0].own_half() not in ([], [(view, low, below)]) and members[1].own_half()


def test_a_pair_of_workers_fails_less_often_than_one_that_does_not_split():
    """The nogoods of long sums are too long to share, so both would do all of the work."""

    def failures(columns, splits):
        sessions, _ = two_workers(required(market_split(4, columns)))
        for session in sessions:
            session.strategy.branchers.half = session.strategy.branchers.half if splits else list
        while True:
            # Whoever has done less goes next, as if both ran at once.
            number = min((0, 1), key=lambda each: sessions[each].engine.work())
            strategy = sessions[number].strategy
            strategy.on_root()
            if strategy.engine.propagate():
                strategy.choose_subsolvers()
                if run := strategy.scheduler.next_turn().run:
                    assert list(strategy.make_run(run)) == []
                strategy.scheduler.settle()
            if strategy.engine.is_failed:
                return sum(session.strategy.searcher.failures for session in sessions)

    with_it, without = [sum(failures(n, splits) for n in range(18, 23)) for splits in (True, False)]
    assert with_it < 0.85 * without
