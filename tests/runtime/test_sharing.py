"""What one worker learns reaches another. Both run in this process, one after the other."""

from collections import Counter, defaultdict
from itertools import product
from random import Random
from types import SimpleNamespace
from unittest.mock import patch

from dp.orders.order_models import load, random_tour
from fuzz import sharing
from fuzz.campaign import failures
from search.test_backjumps import pigeons
from solver_models import market_split, required
from turns import keep_only

from benchmarks import simulation
from fznmdd.api.settings import Settings
from fznmdd.runtime.jobs import Job
from fznmdd.runtime.pipes import seal, unseal
from fznmdd.runtime.sharing import Member
from fznmdd.search import pieces
from fznmdd.search.division import SEATS, Division
from fznmdd.search.subsolver import Run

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
        scheduler = second.strategy.scheduler
        assert scheduler.is_ours(scheduler.account_of(second.plan.orders))
        assert readings[1].incumbent() is None
        for _ in first.solutions():
            members[0].announce_solution()
        members[1].exchange()
        assert readings[1].incumbent() == readings[0].incumbent()
        compared += readings[0].incumbent() is not None
    assert compared > 5


def test_a_worker_leaves_the_gap_to_its_coordinator():
    """With continuous variables too, whose subsolvers get no channel."""
    floats = """var 0.0..1.0: g; var -99.0..99.0: z; constraint int2float(gain, g);
        constraint float_lin_le([-1.0, -0.7], [z, g], -20.0);
        solve :: bool_search([b], input_order, indomain_min, complete) minimize z;"""
    session = Job.of("m", (market_split(12, 110) + floats).encode(), Settings()).load()
    session.settings.absolute_gap = 5.0
    Member(session, Mailbox(defaultdict(list), 0), 0, 2)
    next(session.search())
    assert session.is_within_gap(session.objective_bound())
    session.pause()  # Alone, it would raise GapReached here.


def test_every_subsolver_has_one_owner_however_few_the_workers():
    accounts = [SimpleNamespace(first_role=role) for role in [*SEATS, None]]
    for workers, account in product(range(1, 10), accounts):
        assert sum(Division(each, workers).owns(account) for each in range(workers)) == 1


def piece_of(member):
    member.exchange()
    member.search.pieces.confine(Run([], 1))
    return member.search.pieces.piece


def test_workers_split_a_piece_and_split_again_what_is_left():
    sessions, (first, second) = two_workers(pigeons(10, 9, []))
    assert piece_of(first) == piece_of(second) == ()
    for session in sessions:
        searcher = session.strategy.searcher
        searcher.run(session.strategy.branchers.annotated, pieces.FIRST_FAILURES)
        searcher.restart()
    assert piece_of(second) == ()
    (atom,) = piece_of(first)
    atom = pieces.negation(atom)
    assert piece_of(second) == (atom,)

    # The second worker refutes its piece, and the first says no more, as if it had died.
    second.search.pieces.last_run[0].core = [0]
    assert piece_of(second) == (pieces.negation(atom),)
    second.search.pieces.failures = pieces.PATIENCE * pieces.SPLIT_FAILURES
    *common, last = piece_of(second)
    assert common[0] == pieces.negation(atom)
    # The first wakes up, and takes the rest.
    assert piece_of(first) == (*common, pieces.negation(last))
    assert first.engine.propagate() and first.engine.high((atom[0], 1, 0)) < atom[1]


def test_a_worker_ignores_the_claim_of_the_last_one_with_its_number():
    _, (first, second) = two_workers(pigeons(10, 9, []))
    for worker in (0, 1):
        second.channel.send(pieces.Claim(worker, 0, ()))
    first.search.pieces.hear_claims()
    assert first.search.pieces.peers(()) == [1]


def test_each_of_four_workers_fails_under_half_as_often_as_a_lone_one():
    def new_session():
        session = load(required(market_split(4, 24)))[0]
        keep_only(session)
        return session

    with patch.object(simulation, "LATENCY", 1e-5):
        one, four = [simulation.Machine(new_session, count, "work").run() for count in (1, 4)]
    assert not one.solutions and not four.solutions
    assert four.failures < 2 * one.failures


def test_answers_survive_lost_messages_and_lost_workers():
    tally = Counter()
    assert list(failures(sharing, range(20), tally)) == []
    assert all(tally[each] for each in sharing.MUST_REACH), tally


def test_second_engines_split_the_colouring_of_a_mycielski_graph():
    """With all its edges it needs five colours. Without any one of them, four will do."""
    size, edges, tally = 2, [(0, 1)], Counter()
    for _ in range(3):
        shadows = [(a, b + size) for pair in edges for a, b in (pair, pair[::-1])]
        edges = [*edges, *shadows, *[(node + size, 2 * size) for node in range(size)]]
        size = 2 * size + 1
    for seed in range(4):
        random = Random(seed)
        lines = [f"var 1..4: x{node} :: output_var;" for node in range(size)]
        kept = random.sample(edges, len(edges) - seed % 2)
        lines += [*[f"constraint int_ne(x{a}, x{b});" for a, b in kept], "solve satisfy;"]
        with sharing.hurried():
            assert bool(sharing.solve_symmetric("\n".join(lines), random, tally)) == seed % 2
    assert tally["Refuted of second engines"], tally
