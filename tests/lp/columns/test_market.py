import subprocess
from random import Random

from fuzz.blocks import decomposed
from fuzz.linked_models import draw_linked

from fznmdd.lp.columns.ledger import Ledger
from fznmdd.lp.columns.market import Market
from fznmdd.lp.columns.solver import Solver


def test_paths_arrive_whole_and_in_order_until_the_pipe_is_full():
    market, random = Market(), Random(0)
    sent = [(n, tuple(random.sample(range(9999), random.randint(1, 900)))) for n in range(400)]
    for group, path in sent:
        market.send(group, path)
    received = list(market.received())
    assert 10 < len(received) < len(sent) and received == [s for s in sent if s in received]
    assert list(market.received()) == []


def test_a_helper_prices_for_the_root_and_then_takes_its_duals():
    helped = 0
    for seed in range(40):
        found = decomposed(draw_linked(seed))
        if not getattr(found, "linked", None) or not found.links:
            continue
        market = Market()
        ledgers = [Ledger(found.linked, 10**6, -(10**6), variant) for variant in range(2)]
        sent, send = [], market.send
        market.send = lambda *record, sent=sent, send=send: (sent.append(record), send(*record))
        leader, helper = Solver(ledgers[0], 0, market), Solver(ledgers[1], 1, market)
        assisting = helper.assist(market)
        for _ in leader.prove_root():
            next(assisting)
        if market.is_final:
            assert list(assisting) == [] and ledgers[1].duals == ledgers[0].duals
            helped += bool(sent)
    assert helped > 10


def test_two_workers_prove_the_ward_roster(solver, root):
    files = [root / "models/ward.mzn", root / "models/ward.dzn"]
    command = ["minizinc", "--solver", solver.configuration, "-p", "2", *files]
    printed = subprocess.check_output(command, text=True, timeout=120)
    assert printed.endswith("wishes refused: 2\n----------\n==========\n")
